#include <stdbool.h>
#define LIMIT (3 * 4)
typedef enum { IDLE, BUSY = 2, DONE } state;
extern int __VERIFIER_nondet_int(void);
extern void __VERIFIER_assume(int);
long total = 0x10;

static int next(int value, bool wrap) {
  static int calls;
  calls++;
  return wrap && value >= LIMIT ? 0 : value + 1;
}

int main(void) {
  state s = IDLE;
  int i = __VERIFIER_nondet_int();
  __VERIFIER_assume(i > 5);
again:
  switch (s) {
    case IDLE: s = BUSY; /* falls through */
    case BUSY: do { total += i--; } while (i % 4); break;
    default: return 0;
  }
  i = next(i, (bool) total);
  if (i != 100) goto again;
  return 1;
}
