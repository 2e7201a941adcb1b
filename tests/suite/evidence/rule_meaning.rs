//! Our reading of a guard against Z3's reading of the same text.

use super::{Oracle, Tally, judge, numeral};
use crate::support::{pick, size};
use fastrand::Rng;
use nonterm_checker::{Limits, Verdict, check_termination};
use nonterm_format::{Problem, Source, TerminationCertificate};
use serde_json::json;
use z3::SatResult;

/// `x` and `y` are arguments and `c` is a choice. Binders shadow them, also under other spellings.
const NAMES: [&str; 6] = ["x", "y", "c", "|x|", "|x#2|", "|a ;b|"];

struct Generator {
    rng: Rng,
    /// Whether it has used a quantifier or a divisor that may be 0.
    may_shrink: bool,
    has_flag: bool,
}

impl Generator {
    fn term(&mut self, depth: u8) -> String {
        if depth == 0 {
            return if self.rng.usize(..3) == 0 {
                numeral(self.rng.i32(-2..=3))
            } else {
                pick(&mut self.rng, &NAMES).to_owned()
            };
        }
        let (a, b) = (self.term(depth - 1), self.term(0));
        match self.rng.usize(..10) {
            0 => format!("(+ {a} {b})"),
            1 => format!("(- {a} {b} 1)"),
            2 => format!("(* (- 2) (abs {a}))"),
            3 => format!(
                "({} {a} {})",
                pick(&mut self.rng, &["div", "mod"]),
                pick(&mut self.rng, &["2", "(- 3)"])
            ),
            4 => {
                self.may_shrink = true;
                format!(
                    "({} {a} {})",
                    pick(&mut self.rng, &["div", "mod"]),
                    pick(&mut self.rng, &["0", "y", "(- x x)"])
                )
            }
            5 => format!("(ite {} {a} {b})", self.formula(depth - 1)),
            6 => format!("(let (({} {a})) {b})", pick(&mut self.rng, &NAMES)),
            _ => a,
        }
    }

    fn formula(&mut self, depth: u8) -> String {
        let name = pick(&mut self.rng, &NAMES);
        match if depth == 0 { 0 } else { self.rng.usize(..12) } {
            0 if self.has_flag && self.rng.bool() => "flag".to_owned(),
            0 | 1 => {
                let operands: Vec<_> = (0..pick(&mut self.rng, &[2, 2, 3]))
                    .map(|_| self.term(depth.min(1) + 1 - u8::from(depth == 0)))
                    .collect();
                format!(
                    "({} {})",
                    pick(&mut self.rng, &["=", "distinct", "<", "<=", ">", ">="]),
                    operands.join(" ")
                )
            }
            2 | 3 => format!("(not {})", self.formula(depth - 1)),
            4 => format!(
                "(let ((y {}) ({} {})) {})",
                self.term(1),
                if name == "y" { "x" } else { name },
                self.term(1),
                self.formula(depth - 1)
            ),
            5 => {
                let value = self.formula(depth - 1);
                let had_flag = std::mem::replace(&mut self.has_flag, true);
                let body = self.formula(depth - 1);
                self.has_flag = had_flag;
                format!("(let ((flag {value})) {body})")
            }
            6 | 7 => {
                self.may_shrink = true;
                format!(
                    "({} (({name} Int)) {})",
                    pick(&mut self.rng, &["exists", "exists", "forall"]),
                    self.formula(depth - 1)
                )
            }
            _ => {
                let op = pick(&mut self.rng, &["and", "or", "or", "=>", "=", "distinct", "ite"]);
                let count = if op == "ite" { 3 } else { pick(&mut self.rng, &[2, 2, 3]) };
                format!(
                    "({op} {})",
                    (0..count).map(|_| self.formula(depth - 1)).collect::<Vec<_>>().join(" ")
                )
            }
        }
    }
}

#[test]
fn a_rule_is_never_wider_than_z3_reads_it() {
    let (mut tally, mut oracle, cases) = (Tally::default(), Oracle::new(), size(1_000, 100_000));
    for seed in 0..cases {
        let mut generator =
            Generator { rng: Rng::with_seed(seed as u64), may_shrink: false, has_flag: false };
        let guard = generator.formula(3);
        let problem = format!(
            "(format LCTRS) (theory Ints) (fun f (-> Int Int Int)) (entrypoint f) (rule (f x y) (f x y) :guard {guard}\n)"
        );
        let variables = Problem::read(&Source::new("p.ari", &*problem), None)
            .unwrap()
            .rules
            .remove(0)
            .variables;
        let values: Vec<_> = variables
            .iter()
            .map(|variable| (variable.name.to_string(), generator.rng.i32(-2..=2)))
            .collect();
        // Half of the time x is a range, so that the symbolic path is tested too.
        let within = format!(
            "(and (<= {} x {}) (= y {}))",
            numeral(values[0].1),
            numeral(values[0].1 + i32::from(generator.rng.bool())),
            numeral(values[1].1)
        );
        let with: serde_json::Map<_, _> =
            values[2..].iter().map(|(name, value)| (name.clone(), numeral(value).into())).collect();
        let enter = json!({"region": "r"});
        let certificate = json!({
            "version": 1,
            "prefix": {"start": [numeral(values[0].1), numeral(values[1].1)], "steps": [], "enter": enter},
            "recurrent_set": [{"name": "r", "location": "f", "vars": ["x", "y"], "invariant": within, "moves": [{"steps": [{"rule": 1, "with": with}], "enter": enter}]}],
        });
        let is_taken = judge(&problem, &certificate.to_string()).unwrap() == Verdict::Certified;
        if !is_taken && generator.may_shrink {
            tally.add("not taken");
            continue;
        } else if seed % 100 == 0 {
            oracle = Oracle::new();
        }
        // Z3 looks for a state and a meaning of division by 0 at which the guard is false.
        let chosen: String = values[2..]
            .iter()
            .map(|(name, value)| format!("(|{name}| {})", numeral(value)))
            .collect();
        let answer =
            oracle.ask(&format!("(and {within} (let ((unused 0) {chosen}) (not {guard})))"));
        tally.add(match (is_taken, answer) {
            (true, SatResult::Unsat) => "taken, as Z3 allows",
            (false, SatResult::Sat) => "not taken, as Z3 demands",
            (_, SatResult::Unknown) => "Z3 gave up",
            _ => panic!("seed {seed}: we say {is_taken} for {guard} at {values:?}"),
        });
    }
    println!("rule meaning: {:?}", tally.0);
    assert!(
        tally.count("taken, as Z3 allows") > cases / 8 && tally.count("Z3 gave up") < cases / 20
    );
}

#[test]
fn for_termination_a_rule_is_never_narrower_than_z3_reads_it() {
    let (mut tally, mut oracle, cases) = (Tally::default(), Oracle::new(), size(300, 100_000));
    let no_nodes = Source::new("c.json", r#"{"version": 2, "answer": "YES", "nodes": []}"#);
    let certificate = TerminationCertificate::read(&no_nodes).unwrap();
    let mut limits = Limits::default();
    limits.work = 200_000;
    for seed in 0..cases {
        let mut generator =
            Generator { rng: Rng::with_seed(seed as u64), may_shrink: false, has_flag: false };
        // Equations at the top are solved for choices, and an update may be undefined.
        let (left, right, update) = (generator.term(1), generator.term(1), generator.term(2));
        let guard = format!("(and (= {left} {right}) {})", generator.formula(3));
        let [x, y, result] = [(); 3].map(|()| generator.rng.i32(-2..=2));
        let (least, most) = (numeral(x), numeral(x + i32::from(generator.rng.bool())));
        let within = format!("(and (<= {least} x {most}) (= y {}))", numeral(y));
        let goal = format!("(>= z {})", numeral(result));
        // This terminates exactly if no step of the second rule reaches the goal.
        let problem = format!(
            "(format LCTRS) (theory Ints) (fun s (-> Int Int Int)) (fun f (-> Int Int Int))
             (fun g (-> Int Int)) (entrypoint s)
             (rule (s x y) (f x y) :guard {within})
             (rule (f x y) (g {update}) :guard {guard})
             (rule (g z) (g z) :guard {goal})"
        );
        let system = Problem::read(&Source::new("p.ari", &*problem), None).unwrap();
        let verdict = check_termination(&system, &certificate, limits);
        let is_excluded = verdict == Verdict::Certified;
        if matches!(verdict, Verdict::Unsupported(_)) {
            tally.add("unsupported");
            continue;
        } else if !is_excluded && generator.may_shrink {
            tally.add("allowed");
            continue;
        } else if seed % 100 == 0 {
            oracle = Oracle::new();
        }
        // Z3 looks for a state, choices and a meaning of division by 0 that make such a step.
        let choices = "((c Int) (|x#2| Int) (|a ;b| Int))";
        let step = format!("(and {within} {goal} (exists {choices} (and {guard} (= z {update}))))");
        tally.add(match (is_excluded, oracle.ask(&step)) {
            (true, SatResult::Unsat) => "excluded, as Z3 allows",
            (false, SatResult::Sat) => "allowed, as Z3 demands",
            (_, SatResult::Unknown) => "Z3 gave up",
            _ => panic!("seed {seed}: we say {is_excluded} for {problem}"),
        });
    }
    println!("larger rule meaning: {:?}", tally.0);
    assert!(tally.count("excluded, as Z3 allows") > cases / 8);
    assert!(tally.count("allowed, as Z3 demands") > cases / 50);
}
