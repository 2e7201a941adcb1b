/* What each line of corners.txt can use. */
#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

int any(void), g, *lookup(void);
extern int limit;
struct Loose { char c; int i; };
struct Tight { char c, d; int i; };
struct Flags { unsigned a : 3, : 0, b : 1; int c : 4; _Bool d : 1; };

static int set(void) { g = 1; return 0; }
static int bump(int *p) { return ++*p; }
static int quit(void) { exit(0); }
static int spin(void) { for (;;); }
static int two(int a, int b) { return a + b; }
static int lost(int x) { if (x) return 1; }
static int depth(int n) { return n ? 1 + depth(n - 1) : 0; }
inline int same(int x) { return x; }
