//! Random systems that terminate by construction, and the same with an infinite run planted.

use super::mutation::mutate;
use super::{Tally, judge, numeral};
use crate::support::{pick, size};
use fastrand::Rng;
use nonterm_checker::Verdict;
use nonterm_format::{Problem, Source};
use nonterm_prover::{Event, Options, Outcome, prove_observed};
use serde_json::Value;

/// Loops at `g` that run for ever from `g(n, n, n)` for n > 0 if `FALL` is 0. If it is 1, `x`
/// falls in each round and stays positive, so they end.
const GADGETS: [&str; 6] = [
    "(rule (g x y z) (g (- x FALL) (+ y z) z) :guard (and (> x 0) (> y 0)))",
    "(rule (g x y z) (g (- x FALL) (- y) (- 1 z)) :guard (and (> x 0) (distinct y 0)))",
    "(rule (g x y z) (g (- x FALL) (- y 1) z) :guard (and (> x 0) (> y 0)))
     (rule (g x y z) (g (- x FALL) z (+ z 1)) :guard (and (> x 0) (= y 0)))",
    "(rule (g x y z) (g (- x FALL) (- y 1) z) :guard (and (> x 0) (> y 0) (= y (* 2 q))))
     (rule (g x y z) (g (- x FALL) (+ y 3) z) :guard (and (> x 0) (> y 0) (= y (+ (* 2 q) 1))))",
    "(rule (g x y z) (g (- x FALL) (* y z) (+ z 1)) :guard (and (> x 0) (> y 0)))",
    "(rule (g x y z) (g (- x FALL) c (* 2 z)) :guard (and (> x 0) (>= y z) (> c y)))",
];

fn linear(rng: &mut Rng) -> String {
    format!(
        "(+ (* {} {}) {} {})",
        numeral(rng.i32(-2..=2)),
        pick(rng, &["x", "y", "z", "c"]),
        pick(rng, &["x", "y", "z", "0"]),
        numeral(rng.i32(-5..=5))
    )
}

/// A rule among `a`, `b` and `f` under which `(x, y, the location)` falls lexicographically.
fn ranked_rule(rng: &mut Rng) -> String {
    let (from, to) = (pick(rng, &["f", "a", "b"]), pick(rng, &["f", "a", "b"]));
    let (bound, drop) = (numeral(rng.i32(-3..=3)), rng.i32(1..=3));
    let (x, y, guard) = match rng.usize(..4) {
        0 => (format!("(- x {drop})"), linear(rng), format!("(> x {bound})")),
        1 => ("c".to_owned(), linear(rng), format!("(and (< c x) (> x {bound}))")),
        2 if from < to => ("x".to_owned(), "y".to_owned(), "true".to_owned()),
        _ => ("x".to_owned(), format!("(- y {drop})"), format!("(> y {bound})")),
    };
    let extra =
        format!("(or ({} {} 0) (< {} 0))", pick(rng, &["=", "<", ">="]), linear(rng), linear(rng));
    format!("(rule ({from} x y z) ({to} {x} {y} {}) :guard (and {guard} {extra}))", linear(rng))
}

/// Ranked rules, a way out through a loop of up to `rounds` rounds, and a gadget behind it.
pub fn planted(rng: &mut Rng, runs_for_ever: bool, rounds: u64) -> String {
    let mut rules: Vec<String> = (0..rng.usize(2..8)).map(|_| ranked_rule(rng)).collect();
    let (rounds, stride) = (rng.u64(1..=rounds), rng.u64(1..=3));
    rules.push(format!(
        "(rule (f x y z) (h 0 0 z) :guard (> {} 0))",
        format_args!("(+ d {})", linear(rng))
    ));
    rules.push(format!(
        "(rule (h x y z) (h (+ x 1) (+ y {stride}) {}) :guard (< x {rounds}))",
        pick(rng, &["z", "x", "(+ z y)"])
    ));
    rules.push(format!("(rule (h x y z) (g x x x) :guard (= y {}))", rounds * stride));
    rules.push(pick(rng, &GADGETS).replace("FALL", if runs_for_ever { "0" } else { "1" }));
    rng.shuffle(&mut rules);
    let declarations = ["f", "a", "b", "g", "h"]
        .map(|name| format!("(fun {name} (-> Int Int Int Int))"))
        .join(" ");
    format!("(format LCTRS) (theory Ints) {declarations} (entrypoint f)\n{}", rules.join("\n"))
}

/// The prover's certificate. The checker must refuse none on the way.
pub fn proof(problem: &str) -> Option<Value> {
    let mut options = Options::default();
    options.timeout = std::time::Duration::from_secs(2);
    let refusals = std::sync::Mutex::new(Vec::new());
    let note = |event: Event<'_>| {
        if let Event::Refused(failure) = event {
            refusals.lock().unwrap().push(failure.to_string())
        }
    };
    let outcome = prove_observed(
        &Problem::read(&Source::new("p.ari", problem), None).unwrap(),
        &options,
        &note,
    )
    .unwrap();
    assert_eq!(refusals.into_inner().unwrap(), [""; 0], "{problem}");
    match outcome {
        Outcome::NonTerminating(certificate) => {
            Some(serde_json::from_str(&certificate.to_json()).unwrap())
        }
        Outcome::Maybe(_) => None,
    }
}

#[test]
fn terminating_twins_are_never_certified_and_planted_runs_are_found() {
    let (mut tally, cases) = (Tally::default(), size(20, 1_000));
    for seed in 0..cases {
        let rounds = pick(&mut Rng::with_seed(seed as u64), &[20, 1_000_000_000]);
        let [terminating, endless] = [false, true]
            .map(|runs_for_ever| planted(&mut Rng::with_seed(seed as u64), runs_for_ever, rounds));
        assert_eq!(proof(&terminating), None, "seed {seed}: {terminating}");
        let Some(mut certificate) = proof(&endless) else {
            tally.add("planted, missed");
            continue;
        };
        tally.add("planted, proved");
        // The twin's certificate is the nearest thing to a proof for the terminating system.
        let (mut rng, original) = (Rng::with_seed(seed as u64), certificate.clone());
        for round in 0..100 {
            assert_ne!(
                judge(&terminating, &certificate.to_string()),
                Some(Verdict::Certified),
                "seed {seed}: {terminating}\n{certificate}"
            );
            tally.add("certificates refused for terminating systems");
            certificate = mutate(if round % 3 == 0 { &original } else { &certificate }, &mut rng);
        }
    }
    println!("systems: {:?}", tally.0);
    assert!(tally.count("planted, proved") >= cases / 2);
}
