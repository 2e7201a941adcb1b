/* Each round before the hang needs an input of its own. */
int __VERIFIER_nondet_int(void);
int main(void) {
  for (int i = 0; i < 300; i++)
    if (__VERIFIER_nondet_int() != i) return 0;
  int a = __VERIFIER_nondet_int(),   b = __VERIFIER_nondet_int( /* ) */ );
  while (a == -5 && b == 9) { a = -5; }
}
