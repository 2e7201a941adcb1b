/* The parts of the C library that are inlined like the program's own code. Results of which C
   fixes only the sign or the truth are -1, 0 and 1. `apart` leaves out the runs in which its
   arguments are into one object. `any` is an input between its arguments. */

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
int isgraph(int c) { return c > ' ' && c <= '~'; }
int isblank(int c) { return c == ' ' || c == '\t'; }
int iscntrl(int c) { return (c >= 0 && c < ' ') || c == 127; }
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

char *strncat(char *to, const char *from, unsigned long n) {
  char *end = to + strlen(to);
  unsigned long i = 0;
  apart(to, from);
  for (; i < n && from[i]; i++) end[i] = from[i];
  end[i] = 0;
  return to;
}

char *strdup(const char *s) { return strcpy((char *)malloc(strlen(s) + 1), s); }

unsigned long strspn(const char *s, char *set) {
  long n = 0;
  while (s[n] && strchr(set, s[n])) n++;
  return n;
}

unsigned long strcspn(const char *s, char *set) {
  long n = 0;
  while (!strchr(set, s[n])) n++;
  return n;
}

char *strpbrk(char *s, char *set) {
  s += strcspn(s, set);
  return *s ? s : 0;
}

char *strstr(char *s, const char *part) {
  for (;; s++) {
    long n = 0;
    while (part[n] && s[n] == part[n]) n++;
    if (!part[n]) return s;
    if (!*s) return 0;
  }
}

/* A number that does not fit is undefined. `fitting` converts it to the type of a sample. */
long long atoll(const char *s) {
  long long n = 0;
  int i = 0, sign = 0;
  for (int c = s[0];; c = s[++i])
    if (c >= '0' && c <= '9') {
      if (sign < 0) n = 10 * n - (c - '0');
      else n = 10 * n + (c - '0'), sign = 1;
    } else if (sign || !(c == '-' || c == '+' || isspace(c))) return n;
    else if (c > ' ') sign = c == '-' ? -1 : 1;
}

long atol(const char *s) { return fitting(atoll(s), 0L); }
int atoi(const char *s) { return fitting(atoll(s), 0); }

/* `only` leaves out the runs in which its argument is 0. */
long strtol(char *s, char **end, int base) {
  long long n = atoll(s);
  only(base == 10);
  if (end) {
    int i = 0;
    while (isspace(s[i])) i++;
    if (s[i] == '-' || s[i] == '+') i++;
    *end = s;
    while (isdigit(s[i])) *end = s + ++i;
  }
  only(n == (long)n);
  return n;
}

unsigned short htons(unsigned short x) { return x % 256 * 256 + x / 256; }
unsigned short ntohs(unsigned short x) { return htons(x); }
unsigned htonl(unsigned x) { return htons(x % 65536) * 65536u + htons(x / 65536); }
unsigned ntohl(unsigned x) { return htonl(x); }

char *fgets(char *to, int room, void *stream) {
  int n = 0, c = 0;
  while (n + 1 < room && c != '\n' && (c = fgetc(stream)) >= 0) to[n++] = c;
  if (room < 1 || (c < 0 && n == 0)) return 0;
  to[n] = 0;
  return to;
}

unsigned long fread(char *to, unsigned long size, unsigned long count, void *stream) {
  unsigned long n = 0;
  for (int c; n < size * count && (c = fgetc(stream)) >= 0; n++) to[n] = c;
  return size ? n / size : 0;
}

/* `failure` sets `errno` to an input. */
long read(int descriptor, char *to, unsigned long most) {
  only(descriptor >= 0);
  long n = any(-1, most);
  if (n < 0) failure();
  for (long i = 0; i < n; i++) to[i] = any(-128, 127);
  return n;
}

long write(int descriptor, const char *from, unsigned long most) {
  from + most; /* All these bytes must exist. */
  only(descriptor >= 0);
  long n = any(-1, most);
  if (n < 0) failure();
  return n;
}
