/* The parts of the C library that are inlined like the program's own code. Results of which C
   fixes only the sign or the truth are -1, 0 and 1. `apart` leaves out the runs in which its
   arguments are into one object. */

int abs(int x) { return x < 0 ? -x : x; }
long labs(long x) { return x < 0 ? -x : x; }
long long llabs(long long x) { return x < 0 ? -x : x; }

int isdigit(int c) { return c >= '0' && c <= '9'; }
int isupper(int c) { return c >= 'A' && c <= 'Z'; }
int islower(int c) { return c >= 'a' && c <= 'z'; }
int isalpha(int c) { return isupper(c) || islower(c); }
int isalnum(int c) { return isalpha(c) || isdigit(c); }
int isxdigit(int c) { return isdigit(c) || (c >= 'a' && c <= 'f') || (c >= 'A' && c <= 'F'); }
int isspace(int c) { return c == ' ' || (c >= '\t' && c <= '\r'); }
int isprint(int c) { return c >= ' ' && c <= '~'; }
int ispunct(int c) { return c > ' ' && c <= '~' && !isalnum(c); }
int toupper(int c) { return islower(c) ? c - 32 : c; }
int tolower(int c) { return isupper(c) ? c + 32 : c; }

unsigned long strlen(const char *s) {
  long n = 0;
  while (s[n]) n++;
  return n;
}

unsigned long strnlen(const char *s, unsigned long most) {
  unsigned long n = 0;
  while (n < most && s[n]) n++;
  return n;
}

int strcmp(const unsigned char *a, const unsigned char *b) {
  for (long i = 0;; i++) {
    if (a[i] != b[i]) return a[i] < b[i] ? -1 : 1;
    if (!a[i]) return 0;
  }
}

int strncmp(const unsigned char *a, const unsigned char *b, unsigned long n) {
  for (unsigned long i = 0; i < n; i++) {
    if (a[i] != b[i]) return a[i] < b[i] ? -1 : 1;
    if (!a[i]) break;
  }
  return 0;
}

int memcmp(const unsigned char *a, const unsigned char *b, unsigned long n) {
  a + n, b + n; /* All n bytes must exist, wherever the first difference is. */
  for (unsigned long i = 0; i < n; i++)
    if (a[i] != b[i]) return a[i] < b[i] ? -1 : 1;
  return 0;
}

char *strcpy(char *to, const char *from) {
  apart(to, from);
  for (long i = 0;; i++) {
    char c = from[i];
    to[i] = c;
    if (!c) return to;
  }
}

char *strncpy(char *to, const char *from, unsigned long n) {
  unsigned long i = 0;
  apart(to, from);
  for (; i < n && from[i]; i++) to[i] = from[i];
  for (; i < n; i++) to[i] = 0;
  return to;
}

char *strcat(char *to, const char *from) {
  strcpy(to + strlen(to), from);
  return to;
}

char *strchr(char *s, int c) {
  for (; *s != (char)c; s++)
    if (!*s) return 0;
  return s;
}

char *strrchr(char *s, int c) {
  char *last = 0;
  do
    if (*s == (char)c) last = s;
  while (*s++);
  return last;
}

void *memchr(unsigned char *s, int c, unsigned long n) {
  for (unsigned long i = 0; i < n; i++)
    if (s[i] == (unsigned char)c) return s + i;
  return 0;
}
