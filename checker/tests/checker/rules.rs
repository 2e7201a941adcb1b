//! The meaning of rules, and the format's rules on prefixes and regions.

use crate::{expect, judge, reaching_spin, system, with};
use serde_json::{Value, json};

/// Takes a rule with this guard and these choices from `f(3, 0)`.
fn step(guard: &str, choices: Value) -> String {
    let problem = system(&format!("(rule spin spin) (rule (f x y) spin :guard {guard})"));
    judge(&problem, &reaching_spin(["3", "0"], json!([{"rule": 2, "with": choices}])))
}

#[test]
fn an_undefined_literal_holds_neither_way() {
    for literal in [
        "(= (div x y) (div x y))",
        "(= (mod x y) x)",
        "(> (** 2 (- x)) 0)",
        "(forall ((z Int)) (= z z))",
    ] {
        for guard in [
            "L",
            "(not L)",
            "(=> L false)",
            "(= L L)",
            "(distinct L true)",
            "(ite L true true)",
            "(= (ite L 1 1) 1)",
            "(not (and L true))",
        ] {
            expect(
                &step(&guard.replace('L', literal), json!({})),
                "REJECTED",
                "the guard of rule 2",
            );
        }
        for guard in [
            "(or L true)",
            "(not (and L false))",
            "(=> false L)",
            "(ite (= y 0) true L)",
            "(not (ite (= y 1) L false))",
        ] {
            assert_eq!(step(&guard.replace('L', literal), json!({})), "CERTIFIED", "{guard}");
        }
    }
    assert_eq!(step("(= (ite (= y 0) 1 (div x y)) 1)", json!({})), "CERTIFIED");
    assert_eq!(step("(= (** y y) (div x x) (- (** 2 x) 7))", json!({})), "CERTIFIED");
    expect(&step("(>= (* 0 (ite (= y 0) (div x y) 1)) 0)", json!({})), "REJECTED", "guard");
}

#[test]
fn an_undefined_right_hand_side_is_no_step() {
    let problem =
        system("(rule spin spin) (rule (f x y) (g (* 0 (div x y)) y)) (rule (g x y) spin)");
    let steps = json!([{"rule": 2}, {"rule": 3}]);
    expect(
        &judge(&problem, &reaching_spin(["3", "0"], steps.clone())),
        "REJECTED",
        "right-hand side of rule 2",
    );
    assert_eq!(judge(&problem, &reaching_spin(["3", "1"], steps)), "CERTIFIED");
}

#[test]
fn choices_are_named_and_filled_in_as_the_format_says() {
    for (guard, choices) in [
        ("(and (= a (+ b 1)) (= x (- 5 b)) (= a 3))", json!({})),
        ("(and (= x a (- b)) (= (+ a b) 0) (> a 0))", json!({})),
        (
            "(let ((d (* (- 1) a))) (exists ((b Int)) (and (= d x) (= b (* 2 a)) (< b -5))))",
            json!({}),
        ),
        ("(and (= (- (* 2 a) a) x) (> a 0))", json!({})),
        (
            "(and (exists ((a Int)) (= a 1)) (> a 5) (or false (exists ((a Int)) (< a 0))))",
            json!({"a": "6", "a#2": "1", "a#3": "-1"}),
        ),
        ("(and (let ((a 1)) (= a 1)) (exists ((a Int)) (> a 1)))", json!({"a": "(- $1 $2)"})),
        (
            "(and (or true (forall ((z Int)) (> z a))) (exists ((a Int)) (> a 1)))",
            json!({"a#2": "2"}),
        ),
        ("(and b (not c))", json!({"b": "(> $1 2)"})),
    ] {
        assert_eq!(step(guard, choices), "CERTIFIED", "{guard}");
    }
    for (guard, choices, cause) in [
        ("(= (* 3 a) x)", json!({}), "a = 0"),
        ("(= (* x a) x)", json!({}), "a = 0"),
        ("(= (+ a (* 0 b)) x)", json!({}), "a = 0"),
        ("(or (= a x))", json!({}), "a = 0"),
        ("(let ((e (exists ((a Int)) (> a 1)))) e)", json!({"a": "2"}), "`a` is not a choice"),
        ("(not (not (exists ((a Int)) (> a 1))))", json!({"a": "2"}), "`a` is not a choice"),
        ("b", json!({"b": "1"}), "another sort"),
        ("(> a 0)", json!({"a": "true"}), "another sort"),
        ("(> a 0)", json!({"a": "x"}), "`x` means nothing"),
        ("(> a 0)", json!({"a": "$0"}), "`$0` means nothing"),
        ("(> a 0)", json!({"a": "$01"}), "`$01` means nothing"),
        ("(> a 0)", json!({"a": "$3"}), "`$3` means nothing"),
        ("(> a 0)", json!({"a": "(div 3 $1)"}), "a divisor must be"),
        ("(> a 0)", json!({"a": "(** 2 $1)"}), "an exponent must be"),
        ("(> a 0)", json!({"a": "(** 2 -1)"}), "an exponent must be"),
        ("(> a 0)", json!({"a": "(/ 4 2)"}), "is for closed forms"),
    ] {
        expect(&step(guard, choices), "REJECTED", cause);
    }
}

fn staying(invariant: &str, start: [&str; 2]) -> Value {
    let region = json!({"name": "r", "location": "f", "vars": ["x", "y"], "invariant": invariant, "moves": [{"steps": [{"rule": 1}], "enter": {"region": "r"}}]});
    with(reaching_spin(start, json!([])), "/recurrent_set/0", region)
}

#[test]
fn variable_divisors_and_exponents_say_only_what_is_true() {
    for (guard, invariant, start, verdict) in [
        ("(<= 0 (mod x y) (- y 1))", "(> y 0)", ["0", "1"], "CERTIFIED"),
        ("(<= 0 (mod x y) (- -1 y))", "(< y 0)", ["0", "-1"], "CERTIFIED"),
        ("(= (mod x y) 0)", "(and (= y 2) (<= 0 x 1))", ["0", "2"], "REJECTED"),
        ("(= (mod x y) 0)", "(and (= y -2) (<= 0 x 1))", ["0", "-2"], "REJECTED"),
        ("(>= (mod x y) 0)", "(>= y 0)", ["0", "1"], "REJECTED"),
        ("(>= (** 2 x) 1)", "(>= x 0)", ["0", "0"], "CERTIFIED"),
        ("(>= (** 2 x) 2)", "(>= x 0)", ["1", "0"], "REJECTED"),
        ("(>= (** 2 x) 2)", "(>= x 1)", ["1", "0"], "CERTIFIED"),
        ("(>= (** 2 x) 3)", "(>= x 1)", ["2", "0"], "REJECTED"),
        ("(> (** y x) x)", "(and (>= x 0) (>= y 1))", ["0", "1"], "REJECTED"),
        ("(distinct (** 2 x) 6)", "(>= x 0)", ["0", "0"], "CERTIFIED"),
        ("(distinct (** 2 x) 8)", "(>= x 0)", ["0", "0"], "REJECTED"),
        ("(> (** 3 x) (** 2 x))", "(>= x 1)", ["1", "0"], "UNSUPPORTED"),
        ("(>= (** 2 x) 1)", "(>= x -1)", ["0", "0"], "REJECTED"),
        ("(>= (** y x) 1)", "(and (>= x 1) (>= y 0))", ["1", "1"], "REJECTED"),
    ] {
        expect(
            &judge(
                &system(&format!("(rule (f x y) (f x y) :guard {guard})")),
                &staying(invariant, start),
            ),
            verdict,
            "",
        );
    }
}

#[test]
fn a_shared_formula_means_the_same_at_each_use() {
    for (body, verdict) in [
        ("(not (and a a))", "REJECTED"),
        ("(or (not a) (not a))", "REJECTED"),
        ("(or a (not a))", "CERTIFIED"),
    ] {
        let problem = system(&format!("(rule (f x y) (f x y) :guard (let ((a (> x 5))) {body}))"));
        expect(&judge(&problem, &staying("true", ["0", "0"])), verdict, "");
    }
}

#[test]
fn a_condition_may_assume_the_earlier_ones() {
    let problem = system("(rule (f x y) (f x y) :guard (and (> (* x y) 0) (> (* x x y) 0)))");
    assert_eq!(judge(&problem, &staying("(and (> x 0) (> y 0))", ["1", "1"])), "CERTIFIED");
}

#[test]
fn a_run_starts_where_the_start_condition_allows() {
    let problem = include_str!("../../../tests/inputs/initial-condition.smt2");
    let certificate = with(
        with(staying("(> x 0)", ["", ""]), "/prefix/start", json!(["1"])),
        "/recurrent_set/0/vars",
        json!(["x"]),
    );
    let certificate = with(certificate, "/recurrent_set/0/location", json!("l0"));
    expect(&judge(problem, &certificate), "REJECTED", "the start condition");
    assert_eq!(judge(&problem.replace("(< x 0)", "(< x 2)"), &certificate), "CERTIFIED");
}

#[test]
fn prefixes_and_regions_must_be_well_formed() {
    let (problem, good) = (
        system("(rule (f x y) (f x y) :guard (> x 0)) (rule (g x y) (f 1 1))"),
        staying("(> x 0)", ["1", "0"]),
    );
    assert_eq!(judge(&problem, &good), "CERTIFIED");
    let stuck = json!({"name": "unused", "location": "g", "vars": ["x", "y"], "invariant": "true", "moves": []});
    for (pointer, value, cause) in [
        ("/prefix/start", json!(["1"]), "`start` must give the 2"),
        ("/prefix/start/1", json!("$1"), "means nothing"),
        ("/prefix/start/1", json!("true"), "a formula stands for an integer"),
        ("/prefix/steps", json!([{"rule": 0}]), "prefix, step 1: there is no rule 0"),
        ("/prefix/steps", json!([{"rule": 1}, {"rule": 3}]), "prefix, step 2: there is no rule 3"),
        ("/prefix/steps", json!([{"rule": 2}]), "rule 2 is at `g`"),
        ("/prefix/enter/region", json!("s"), "no region `s`"),
        ("/prefix/enter/ghosts", json!({"z": "1"}), "exactly the ghosts []"),
        ("/recurrent_set/0/ghosts", json!(["z"]), "exactly the ghosts [z]"),
        ("/recurrent_set/0/location", json!("h"), "no location `h`"),
        ("/recurrent_set/0/vars", json!(["x"]), "`vars` must name the 2"),
        ("/recurrent_set/0/vars", json!(["x", "x"]), "used twice"),
        ("/recurrent_set/0/vars", json!(["x", "$1"]), "starts with `$`"),
        ("/recurrent_set/0/invariant", json!("(> $1 0)"), "means nothing"),
        ("/recurrent_set/0/invariant", json!("x"), "an integer stands for a formula"),
        (
            "/recurrent_set/0/moves/-",
            json!({"steps": [{"rule": 2}], "enter": {"region": "r"}}),
            "move 2, step 1",
        ),
        ("/recurrent_set/-", good["recurrent_set"][0].clone(), "two regions"),
        ("/recurrent_set/-", stuck, "region `unused`"),
    ] {
        expect(&judge(&problem, &with(good.clone(), pointer, value)), "REJECTED", cause);
    }
}

#[test]
fn a_certificate_built_with_a_later_version_is_unsupported() {
    let (problem, mut certificate) =
        crate::read(&system("(rule (f x y) (f x y))"), &staying("true", ["0", "0"]));
    certificate.version = 3;
    expect(
        &crate::show(nonterm_checker::check(&problem, &certificate, Default::default())),
        "UNSUPPORTED",
        "version 3",
    );
}
