/* What a harness has in place of the library. The inputs are those that `lower` asks for. */

//// scanning
static int nonterm_scan(const char *at, __builtin_va_list list) {
  for (int done = 0;; done++) {
    while (*at && *at != '%') at++;
    if (!*at++) return done;
    int found = nonterm_input();
    if (*at == 'c') return found < 0 ? -1 : (*__builtin_va_arg(list, char *) = found, 1);
    if (found < 1) return done ? done : found;
    void *to = __builtin_va_arg(list, void *);
    unsigned long long number = nonterm_input();
    if (at[0] == 'h' && at[1] == 'h') *(char *)to = number;
    else if (at[0] == 'h') *(short *)to = number;
    else if (at[0] == 'l' && at[1] == 'l') *(long long *)to = number;
    else if (at[0] == 'l' || at[0] == 'z') *(long *)to = number;
    else *(int *)to = number;
  }
}
#define NONTERM_SCAN(name, ...) \
  int nonterm_own_##name(__VA_ARGS__, ...) NONTERM_AS(#name); \
  int nonterm_own_##name(__VA_ARGS__, ...) { \
    __builtin_va_list list; \
    __builtin_va_start(list, format); \
    int done = nonterm_scan(format, list); \
    __builtin_va_end(list); \
    return done; \
  }

//// scanf
NONTERM_SCAN(scanf, const char *format)
NONTERM_SCAN(__isoc99_scanf, const char *format)
NONTERM_SCAN(__isoc23_scanf, const char *format)

//// fscanf
NONTERM_SCAN(fscanf, void *stream, const char *format)
NONTERM_SCAN(__isoc99_fscanf, void *stream, const char *format)
NONTERM_SCAN(__isoc23_fscanf, void *stream, const char *format)

//// fopen
void *nonterm_own_fopen(void) NONTERM_AS("fopen");
void *nonterm_own_fopen(void) { static char file; return nonterm_input() ? &file : 0; }
void *nonterm_own_fopen64(void) NONTERM_AS("fopen64");
void *nonterm_own_fopen64(void) { return nonterm_own_fopen(); }

//// fclose
int nonterm_own_fclose(void) NONTERM_AS("fclose");
int nonterm_own_fclose(void) { return 0; }

//// fgets
char *nonterm_own_fgets(char *to, int room) NONTERM_AS("fgets");
char *nonterm_own_fgets(char *to, int room) {
  int n = 0, c = 0;
  while (n + 1 < room && c != '\n' && (c = nonterm_input()) >= 0) to[n++] = c;
  if (room < 1 || (c < 0 && n == 0)) return 0;
  to[n] = 0;
  return to;
}

//// fread
unsigned long nonterm_own_fread(char *to, unsigned long size, unsigned long count) NONTERM_AS("fread");
unsigned long nonterm_own_fread(char *to, unsigned long size, unsigned long count) {
  unsigned long n = 0;
  for (int c; n < size * count && (c = nonterm_input()) >= 0; n++) to[n] = c;
  return size ? n / size : 0;
}

//// errno
int *nonterm_errno(void) NONTERM_AS("__errno_location");
static long nonterm_count(void) {
  long n = nonterm_input();
  if (n < 0) *nonterm_errno() = nonterm_input();
  return n;
}

//// no errno
static long nonterm_count(void) { return nonterm_input(); }

//// read
long nonterm_own_read(int descriptor, char *to) NONTERM_AS("read");
long nonterm_own_read(int descriptor, char *to) {
  long n = nonterm_count();
  for (long i = 0; i < n; i++) to[i] = nonterm_input();
  return n;
}

//// write
long nonterm_own_write(void) NONTERM_AS("write");
long nonterm_own_write(void) { return nonterm_count(); }

//// sqrt
/* So that no -lm is needed. The whole part is exact, and no run depends on the rest. */
double nonterm_own_sqrt(double x) NONTERM_AS("sqrt");
double nonterm_own_sqrt(double x) {
  if (!(x > 0 && x < 1e30)) return 0;
  double root = x + 1;
  for (int i = 0; i < 100; i++) root = (root + x / root) / 2;
  long long whole = root + 0.5;
  return (double)whole * whole <= x ? whole : whole - 0.5;
}

//// words
static char **nonterm_words(int count, int longest) {
  char **words = __builtin_calloc(count + 1, sizeof *words);
  words[0] = "a.out";
  for (int i = 1; i < count; i++) {
    char word[longest];
    int n = 0;
    while (n < longest && (word[n] = nonterm_input())) n++;
    words[i] = __builtin_memcpy(__builtin_calloc(n + 1, 1), word, n);
  }
  return words;
}
