//! `prove` as a library. This is one test in a process of its own, since it counts threads.

use nonterm_format::{Problem, Source};
use nonterm_prover::{Options, Outcome, Reason, Technique, prove};
use std::time::Duration;

fn problem(rules: &str) -> Problem {
    let text = format!("(format LCTRS) (theory Ints) (fun f (-> Int Int)) (entrypoint f) {rules}");
    Problem::read(&Source::new("test.ari", text), None).unwrap()
}

/// A line of /proc/self/status, or 0 where there is no such file.
fn status(key: &str) -> u64 {
    let text = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    text.lines()
        .find_map(|line| line.strip_prefix(key)?.split_whitespace().next()?.parse().ok())
        .unwrap_or(0)
}

#[test]
fn many_calls_from_several_threads_leak_nothing() {
    let rising = problem("(rule (f x) (f (+ x 1)) :guard (> x 0))");
    let falling = problem("(rule (f x) (f (- x 1)) :guard (> x 0))");
    let collatz = problem(
        "(rule (f x) (f y) :guard (and (> x 1) (or (= x (* 2 y)) (and (= (mod x 2) 1) (= y (+ (* 3 x) 1))))))",
    );
    let calls = || {
        let mut options = Options::default();
        // Without the fast path, each call makes Z3 contexts.
        (options.threads, options.without) = (2, vec![Technique::FastPath]);
        assert!(matches!(prove(&rising, &options).unwrap(), Outcome::NonTerminating(_)));
        assert_eq!(prove(&falling, &options).unwrap(), Outcome::Maybe(Reason::NoCycleLeft));
        options.timeout = Duration::from_millis(30);
        assert_eq!(prove(&collatz, &options).unwrap(), Outcome::Maybe(Reason::Timeout));
    };
    let rounds = |count| {
        std::thread::scope(|scope| {
            let callers = [(); 2].map(|()| scope.spawn(|| (0..count).for_each(|_| calls())));
            callers.into_iter().for_each(|caller| caller.join().unwrap());
        });
    };
    let threads = status("Threads:");
    rounds(4);
    let memory = status("VmRSS:");
    rounds(20);
    // The kernel may still list a thread that has been joined.
    std::thread::sleep(Duration::from_millis(200));
    assert_eq!(status("Threads:"), threads);
    // The 200 contexts of these calls would take over 3 GB if they were kept.
    assert!(status("VmRSS:") < memory + 300_000, "{memory} kB grew to {} kB", status("VmRSS:"));
}
