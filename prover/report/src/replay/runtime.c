/* No header is included, since the program may have declarations of its own. */
#define NONTERM_QUOTE(word) #word
#define NONTERM_TEXT(word) NONTERM_QUOTE(word)
#define NONTERM_AS(name) __asm__(NONTERM_TEXT(__USER_LABEL_PREFIX__) name)
int nonterm_print(int, const char *, ...) NONTERM_AS("dprintf");
void nonterm_exit(int) NONTERM_AS("_Exit");

static void nonterm_stop(int status, const char *why) {
  nonterm_print(2, "harness: %s\n", why);
  nonterm_exit(status);
}

static void nonterm_fail(const char *why) { nonterm_stop(1, why); }

/* Gives an input. The next call of nonterm_input goes on from here. */
#define NONTERM_GIVE(value) nonterm_resume = __LINE__; return (value); case __LINE__:
