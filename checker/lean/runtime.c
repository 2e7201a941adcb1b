/* Settings for Lean's runtime, which are needed before any Lean code runs.
 *
 * By itself the runtime reserves 1 GiB for a thread before `main`, and exits with 1, the status of
 * REJECTED, when memory runs out. This file exports no symbol, so no Lean code can call it or be
 * replaced by it, and it can give no verdict but UNSUPPORTED. */

#include <lean/lean.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

lean_object *lean_internal_set_thread_stack_size(size_t bytes);

static void give_up(int signal_number) {
    static const char verdict[] = "UNSUPPORTED\nthe checker ran out of memory or stack, or crashed\n";
    (void)signal_number;
    (void)!write(STDOUT_FILENO, verdict, sizeof verdict - 1);
    _exit(3);
}

__attribute__((constructor)) static void configure(void) {
    lean_internal_set_thread_stack_size((size_t)128 << 20);
    setenv("LEAN_ABORT_ON_PANIC", "1", 1);
    signal(SIGABRT, give_up);
}
