/* The loop goes on only while each input is the last one plus 7. */
unsigned __VERIFIER_nondet_uint(void);
int main(void) {
  unsigned last = 0;
  while (__VERIFIER_nondet_uint() == last + 7) last += 7;
  return 0;
}
