//! The decision procedure against Z3.

mod foreign;

use super::{Oracle, Tally, numeral};
use crate::support::{pick, size};
use fastrand::Rng;
use nonterm_checker::{Limits, Verdict, check_formula};
use z3::SatResult;

const NAMES: [&str; 3] = ["x", "y", "z"];
/// A fiftieth of the default limit, so that a million cases take minutes.
const WORK: u64 = 1_000_000;

struct Generator {
    rng: Rng,
    magnitude: i128,
    is_linear: bool,
}

impl Generator {
    fn number(&mut self) -> i128 {
        let size = if self.rng.bool() { 3 } else { self.magnitude };
        self.rng.i128(-size..=size)
    }

    fn sum(&mut self) -> String {
        let mut parts = vec![numeral(self.number())];
        for _ in 0..self.rng.usize(1..=2) {
            parts.push(format!("(* {} {})", numeral(self.number()), pick(&mut self.rng, &NAMES)));
        }
        format!("(+ {})", parts.join(" "))
    }

    fn term(&mut self) -> String {
        let (a, b, name) = (self.sum(), self.sum(), pick(&mut self.rng, &NAMES));
        let divisor = numeral(Some(self.number()).filter(|n| *n != 0).unwrap_or(2));
        match self.rng.usize(..14) {
            0 => format!("(div {a} {divisor})"),
            1 => format!("(+ {name} (mod {a} {divisor}))"),
            2 => format!("(ite (< {name} {a}) {b} {name})"),
            3 => format!("(- (abs {a}) {b})"),
            4..=6 if !self.is_linear => format!("(* {a} {name})"),
            7 | 8 if !self.is_linear => format!("(- (** {name} {}) {b})", self.rng.usize(2..=3)),
            _ => a,
        }
    }

    fn atom(&mut self) -> String {
        let relation = pick(&mut self.rng, &["<", "<=", ">", ">=", ">=", "=", "distinct"]);
        format!("({relation} {} 0)", self.term())
    }

    /// About half of these are true, and many of the others only just false.
    fn entailment(&mut self) -> String {
        let (a, b, slack) = (self.term(), self.term(), numeral(self.rng.i32(-2..=1)));
        let (m, n) = (self.rng.i32(1..5), self.rng.i32(0..5));
        match self.rng.usize(..5) {
            // Narrow bands, which have rational points and often no integer one.
            0 => format!(
                "(not (and (<= 0 {a} {}) (<= 0 {b} {}) {}))",
                self.number().abs(),
                self.number().abs(),
                self.atom()
            ),
            1 => format!(
                "(=> (and (>= {a} 0) (>= {b} 0) {}) (>= (+ (* {m} {a}) (* {n} {b})) {slack}))",
                self.atom()
            ),
            2 if !self.is_linear => format!(
                "(=> (and (>= {0} 0) (>= {1} 0)) (>= (* {0} {1}) {slack}))",
                self.sum(),
                self.sum()
            ),
            3 => format!(
                "(=> (or (= {a} 0) (and (> {a} {b}) (>= {b} 0))) (or {} (>= {a} {slack})))",
                self.atom()
            ),
            _ => format!(
                "(=> (and {}) {})",
                (0..m + 1).map(|_| self.atom()).collect::<Vec<_>>().join(" "),
                self.atom()
            ),
        }
    }
}

/// Z3's powers are over the reals, so it is given the products.
fn with_products(claim: &str) -> String {
    NAMES.iter().fold(claim.to_owned(), |text, x| {
        text.replace(&format!("(** {x} 2)"), &format!("(* {x} {x})"))
            .replace(&format!("(** {x} 3)"), &format!("(* {x} {x} {x})"))
    })
}

#[test]
fn no_false_entailment_is_proved() {
    let (mut tally, mut limits, mut oracle) = (Tally::default(), Limits::default(), Oracle::new());
    limits.work = WORK;
    let cases = size(1_500, 1_000_000);
    for seed in 0..cases {
        let mut rng = Rng::with_seed(seed as u64);
        let (magnitude, is_linear) =
            (pick(&mut rng, &[3, 3, 15, 15, 15, 100, 10_000, 1 << 70]), rng.usize(..4) > 0);
        let claim = Generator { rng, magnitude, is_linear }.entailment();
        let doubt = format!("(not {})", with_products(&claim));
        if seed % 200 == 0 {
            oracle = Oracle::new();
        }
        let outcome = match check_formula(&claim.parse().unwrap(), limits) {
            Verdict::Certified => match oracle.ask(&doubt) {
                SatResult::Sat => panic!("seed {seed}: proved the false {claim}"),
                SatResult::Unsat => "proved",
                SatResult::Unknown => "proved, and Z3 gave up",
            },
            Verdict::Rejected(failure) => {
                let value = |name: &str| {
                    failure
                        .values
                        .iter()
                        .find(|(own, _)| own == name)
                        .map_or("0".to_owned(), |(_, value)| numeral(value))
                };
                let at_values = format!(
                    "(and {} {doubt})",
                    NAMES.map(|name| format!("(= {name} {})", value(name))).join(" ")
                );
                assert_eq!(
                    oracle.ask(&at_values),
                    SatResult::Sat,
                    "seed {seed}: {failure} does not refute {claim}"
                );
                "refuted"
            }
            Verdict::Unsupported(failure) if failure.reason.contains("limit") => {
                "at the work limit"
            }
            Verdict::Unsupported(failure) => {
                assert!(!is_linear, "seed {seed}: {failure}");
                "left open"
            }
        };
        tally.add(format!("{} {outcome}", if is_linear { "linear" } else { "non-linear" }));
    }
    println!("entailments: {:?}", tally.0);
    assert!(
        tally.count("linear proved") > cases / 8
            && tally.count("linear refuted") > cases / 8
            && tally.count("non-linear proved") > cases / 50
    );
    assert!(tally.count("linear at the work limit") < cases / 50);
}

/// Z3's answer, within a second, to whether the claim can be false.
fn doubt(claim: &str) -> SatResult {
    let (solver, mut params) = (z3::Solver::new(), z3::Params::new());
    params.set_u32("timeout", 1_000);
    solver.set_params(&params);
    let names: String =
        (0..foreign::VARIABLES).map(|i| format!("(declare-const v{i} Int)")).collect();
    solver.from_string(format!("{names} (assert (not {claim}))"));
    assert!(!solver.get_assertions().is_empty(), "Z3 cannot read {claim}");
    solver.check()
}

/// Asserts that no verdict contradicts Z3, and that `percent` of the claims that it proves are proved.
fn campaign(families: &[(&str, foreign::Family)], cases: usize, percent: usize) {
    let (mut proved, mut missed) = (0, 0);
    for (name, family) in families {
        let mut tally = Tally::default();
        for seed in 0..cases {
            let claim = family(&mut foreign::Claims::new(seed as u64));
            let verdict = check_formula(&claim.parse().unwrap(), Limits::default());
            tally.add(match (verdict, doubt(&claim)) {
                (Verdict::Certified, SatResult::Sat) | (Verdict::Rejected(_), SatResult::Unsat) => {
                    panic!("{name}, seed {seed}: Z3 disagrees on {claim}")
                }
                (Verdict::Certified, SatResult::Unsat) => "proved",
                (Verdict::Certified, SatResult::Unknown) => "proved, and Z3 gave up",
                (Verdict::Rejected(_), _) => "refuted",
                (Verdict::Unsupported(_), SatResult::Unsat) => "missed",
                (Verdict::Unsupported(_), SatResult::Sat) => "false, and left open",
                (Verdict::Unsupported(_), SatResult::Unknown) => "left open by both",
            });
        }
        println!("{name}: {:?}", tally.0);
        proved += tally.count("proved");
        missed += tally.count("missed");
    }
    assert!(proved > cases && 100 * proved >= percent * (proved + missed), "{missed} missed");
}

#[test]
fn other_tools_linear_claims_are_proved() {
    campaign(&foreign::LINEAR, size(8, 250), 99);
}

#[test]
fn other_tools_non_linear_claims_are_proved() {
    campaign(&foreign::NON_LINEAR, size(12, 250), 95);
}
