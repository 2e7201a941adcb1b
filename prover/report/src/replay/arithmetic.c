#ifdef __SIZEOF_INT128__
typedef __int128 nonterm_int;
#else
typedef long long nonterm_int;
#endif
#define NONTERM_CHECKED(op) \
  static inline nonterm_int nonterm_##op(nonterm_int a, nonterm_int b) { \
    if (__builtin_##op##_overflow(a, b, &a)) \
      nonterm_stop(77, "the next input needs a number that is too wide for this harness"); \
    return a; \
  }
NONTERM_CHECKED(add)
NONTERM_CHECKED(sub)
NONTERM_CHECKED(mul)
static inline nonterm_int nonterm_abs(nonterm_int a) { return a < 0 ? nonterm_sub(0, a) : a; }
static inline nonterm_int nonterm_mod(nonterm_int a, nonterm_int b) {
  return b == 0 || b == -1 ? 0 : a % b < 0 ? a % b + nonterm_abs(b) : a % b;
}
static inline nonterm_int nonterm_div(nonterm_int a, nonterm_int b) {
  return b == 0 ? 0 : b == -1 ? nonterm_sub(0, a) : nonterm_sub(a, nonterm_mod(a, b)) / b;
}
static inline nonterm_int nonterm_pow(nonterm_int a, nonterm_int b) {
  return b <= 0 ? 1 : nonterm_mul(a, nonterm_pow(a, b - 1));
}
