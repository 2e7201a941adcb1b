// A binary search that can stop making progress.
extern int __VERIFIER_nondet_int(void);

int main(void) {
  int low = 0, high = __VERIFIER_nondet_int();
  int wanted = __VERIFIER_nondet_int();
  while (low < high) {
    int middle = (low + high) / 2;
    if (middle < wanted) low = middle;
    else high = middle;
  }
  return low;
}
