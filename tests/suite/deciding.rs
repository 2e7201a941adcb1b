//! Tests of `nonterm decide`.

mod formats;

use crate::support::{Scratch, fixture, fixtures};
use nonterm_format::{Problem, Source};
use nonterm_prover::{Decision, Options, Strategy, Technique, decide};
use std::time::Duration;

fn problem(text: &str) -> Problem {
    Problem::read(&Source::new("p.ari", text), None).unwrap()
}

/// Whether the search for termination, run alone, has a proof within the time.
fn ends(text: &str, timeout: Duration) -> bool {
    let mut options = Options::default();
    (options.strategy, options.timeout) = (Some(Strategy::Ranking), timeout);
    matches!(decide(&problem(text), &options).unwrap(), Decision::Terminating(_))
}

fn terminating() -> Vec<String> {
    let examples = fixtures("examples", ".ari").into_iter().filter(|path| path.contains("ends-"));
    examples.chain(fixtures("certificates/termination/valid", ".ari")).collect()
}

#[test]
fn a_yes_is_accepted_with_the_flag_and_never_without() {
    let scratch = Scratch::new();
    for (path, out) in terminating().iter().zip(["c.json", "c.bin"].iter().cycle()) {
        let answer = scratch.ok(&format!("nonterm decide tests/{path} --certificate {out}"));
        assert!(answer.starts_with("YES\n"), "{path}: {answer}");
        let check = format!("nonterm-check tests/{path} {out}");
        assert_eq!(scratch.ok(&format!("{check} --answer YES")), "CERTIFIED\n");
        assert_eq!(scratch.run(&check).status, 2, "{path}");
    }
}

#[test]
fn prove_never_says_yes_and_decide_gives_its_no() {
    let scratch = Scratch::new();
    assert!(scratch.ok("nonterm prove tests/examples/ends-in-phases.ari").starts_with("MAYBE\n"));
    let [proved, decided] = ["prove", "decide"].map(|command| {
        scratch.ok(&format!(
            "nonterm {command} tests/examples/leading.ari --threads 1 --certificate -"
        ))
    });
    assert!(proved.starts_with("NO\n"));
    assert_eq!(proved, decided);
}

#[test]
fn neither_side_alone_gives_the_answer_of_the_other() {
    let short = Duration::from_millis(100);
    for folder in ["certificates/valid", "certificates/termination/forged"] {
        for path in fixtures(folder, ".ari") {
            assert!(!ends(&fixture(&path), short), "{path}");
        }
    }
    let mut options = Options::default();
    (options.without, options.timeout) = (vec![Technique::Strategy(Strategy::Ranking)], short);
    for path in terminating() {
        let decision = decide(&problem(&fixture(&path)), &options).unwrap();
        assert!(matches!(decision, Decision::Maybe(_)), "{path}");
    }
}

#[test]
fn a_rule_in_doubt_is_read_as_larger() {
    let answer = |rule: &str| {
        let text = format!("(format LCTRS) (fun f (-> Int Int Int)) (entrypoint f) {rule}");
        ends(&text, Duration::from_secs(60))
    };
    assert!(answer("(rule (f x y) (f (- x 1) (div y 0)) :guard (> x 0))"));
    assert!(!answer("(rule (f x y) (f (- x 1 (* 0 (div y 0))) y) :guard (> x 0))"));
    assert!(!answer("(rule (f x y) (f x y) :guard (> (div x 0) 0))"));
}

#[test]
fn a_long_row_of_branches_does_not_multiply_the_checkers_paths() {
    let branch = |i: usize| {
        let (from, to) = (format!("(l{i} x y)"), format!("l{}", i + 1));
        format!("(fun {to} (-> Int Int Int)) (rule {from} ({to} x 0)) (rule {from} ({to} x 1))")
    };
    let row: String = (0..80).map(branch).collect();
    // The first half is the body of a loop, and the second lies behind it.
    let text = format!(
        "(format LCTRS) (fun l0 (-> Int Int Int)) (entrypoint l0) {row}
         (rule (l40 x y) (l0 (- x 1) y) :guard (> x 0))"
    );
    assert!(ends(&text, Duration::from_secs(60)));
}

#[test]
fn a_program_gets_no_yes_if_a_run_is_left_out() {
    let scratch = Scratch::new();
    let program = |step: &str| {
        format!(
            "extern int __VERIFIER_nondet_int(void);
             int main(void) {{ int x = __VERIFIER_nondet_int(); while (x > 0) {step}; return 0; }}"
        )
    };
    scratch.write("down.c", program("x--"));
    scratch.write("overflows.c", program("x++"));
    let decide = |file| {
        scratch.ok(&format!("nonterm decide {file} --data-model lp64 --timeout 3 --certificate -"))
    };
    let proof = decide("down.c");
    assert!(proof.starts_with("YES\n") && proof.contains("\"comment\""), "{proof}");
    assert!(decide("overflows.c").starts_with("MAYBE\n"));
}
