use crate::{expect, judge, reaching_spin, show, system};
use nonterm_checker::{Limits, check_formula};
use serde_json::json;

fn decide(formula: &str, work: u64, number_bits: u64) -> String {
    let mut limits = Limits::default();
    (limits.work, limits.number_bits) = (work, number_bits);
    show(check_formula(&formula.parse().unwrap(), limits))
}

#[test]
fn each_limit_is_named() {
    expect(&decide("(> (** 2 64) 0)", 10_000, 64), "UNSUPPORTED", "limit of 64 bits");
    assert_eq!(decide("(> (** 2 63) 0)", 10_000, 64), "CERTIFIED");
    expect(&decide("(>= (** x 257) 0)", 10_000, 64), "UNSUPPORTED", "degree limit of 256");
    assert_eq!(decide("(>= (** x 256) 0)", 10_000, 64), "CERTIFIED");
    expect(
        &decide("(>= (** (+ x y z) 40) 0)", 10_000, 640),
        "UNSUPPORTED",
        "work limit of 10000 steps",
    );
}

/// A verdict must not change between machines, or by accident, so the count is pinned.
#[test]
fn work_is_counted_the_same_everywhere() {
    let least = |passes: &dyn Fn(u64) -> bool| {
        (0..20)
            .rev()
            .fold(0, |work, bit| if passes(work | 1 << bit) { work } else { work | 1 << bit })
            + 1
    };
    let formula = "(=> (> x (** 3 700)) (distinct y 0) (> (* x x x x (abs y)) -1))";
    let mut counts = vec![least(&|work| decide(formula, work, 1 << 17) == "CERTIFIED")];
    for name in ["leading", "nested", "parity"] {
        let text = |extension| {
            std::fs::read_to_string(
                crate::fixtures::folder("valid").join(name).with_extension(extension),
            )
            .unwrap()
        };
        let (problem, certificate) =
            crate::read(&text("ari"), &serde_json::from_str(&text("json")).unwrap());
        counts.push(least(&|work| {
            let mut limits = Limits::default();
            limits.work = work;
            show(nonterm_checker::check(&problem, &certificate, limits)) == "CERTIFIED"
        }));
    }
    insta::assert_debug_snapshot!(counts);
}

#[test]
fn shared_terms_are_not_expanded() {
    for (first, next, last) in [("x", "(+ a a a)", "(> a 0)"), ("(> x 0)", "(and a a a)", "a")] {
        let guard = format!(
            "(let ((a {first})) {} {last}{})",
            format!("(let ((a {next})) ").repeat(200),
            ")".repeat(200)
        );
        let problem = system(&format!("(rule spin spin) (rule (f x y) spin :guard {guard})"));
        assert_eq!(judge(&problem, &reaching_spin(["1", "0"], json!([{"rule": 2}]))), "CERTIFIED");
    }
}
