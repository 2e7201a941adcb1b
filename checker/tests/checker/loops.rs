use crate::{expect, judge, reaching_spin, system, with};
use serde_json::{Value, json};

/// Rule 2 is `body`, and rule 3 leaves for `spin` where `exit` holds.
fn problem(body: &str, exit: &str) -> String {
    system(&format!("(rule spin spin) (rule (f x y) {body}) (rule (f x y) spin :guard {exit})"))
}

fn looping(start: [&str; 2], times: &str, closed_form: Value, facts: Value) -> Value {
    let definition = json!({"name": "l", "location": "f", "vars": ["x", "y"], "body": [{"rule": 2}], "counter": "k", "closed_form": closed_form, "facts": facts});
    with(
        reaching_spin(start, json!([{"loop": "l", "times": times}, {"rule": 3}])),
        "/loops",
        json!([definition]),
    )
}

#[test]
fn a_loop_is_never_unrolled() {
    let end = format!("1{}", "0".repeat(30));
    let certificate = looping(
        ["0", "0"],
        &end,
        json!({"x": "(+ x k)"}),
        json!([{"backward": format!("(< x {end})")}]),
    );
    let (problem, certificate) = crate::read(
        &problem(&format!("(f (+ x 1) y) :guard (< x {end})"), &format!("(= x {end})")),
        &certificate,
    );
    let mut limits = nonterm_checker::Limits::default();
    limits.work = 2_000;
    assert_eq!(crate::show(nonterm_checker::check(&problem, &certificate, limits)), "CERTIFIED");
}

#[test]
fn facts_are_tested_at_the_right_ends() {
    let ball = problem("(f (+ x y) (- y 1)) :guard (>= x 0)", "true");
    let thrown = |start, times| {
        looping(
            start,
            times,
            json!({"x": "(- (+ x (* k y)) (/ (* k (- k 1)) 2))", "y": "(- y k)"}),
            json!([{"concave": "x"}]),
        )
    };
    assert_eq!(judge(&ball, &thrown(["0", "3"], "8")), "CERTIFIED");
    expect(&judge(&ball, &thrown(["0", "3"], "9")), "REJECTED", "before its last round");
    expect(&judge(&ball, &thrown(["-1", "3"], "3")), "REJECTED", "before its first round");
    let rising = problem("(f (+ x 1) y) :guard (> x 0)", "true");
    let climb =
        |start| looping(start, "5", json!({"x": "(+ x k)"}), json!([{"forward": "(> x 0)"}]));
    assert_eq!(judge(&rising, &climb(["1", "0"])), "CERTIFIED");
    expect(&judge(&rising, &climb(["0", "0"])), "REJECTED", "before its first round");
}

#[test]
fn a_fact_may_assume_only_the_earlier_ones() {
    let problem = problem("(f (+ x y) y) :guard (> x 0)", "true");
    let ordered = |facts| looping(["1", "1"], "5", json!({"x": "(+ x (* k y))"}), facts);
    assert_eq!(
        judge(&problem, &ordered(json!([{"forward": "(> y 0)"}, {"forward": "(> x 0)"}]))),
        "CERTIFIED"
    );
    expect(
        &judge(&problem, &ordered(json!([{"forward": "(> x 0)"}, {"forward": "(> y 0)"}]))),
        "REJECTED",
        "fact 1",
    );
    expect(
        &judge(&problem, &ordered(json!([{"forward": "(> y 0)"}, {"backward": "(> x 0)"}]))),
        "REJECTED",
        "fact 2",
    );
}

#[test]
fn the_closed_form_may_assume_neither_the_guard_nor_the_facts() {
    let certificate =
        looping(["0", "1"], "5", json!({"x": "(+ x k)"}), json!([{"forward": "(= y 1)"}]));
    expect(
        &judge(&problem("(f (+ x y) y) :guard (= y 1)", "true"), &certificate),
        "REJECTED",
        "C(k + 1) = f(C(k)) in `x`",
    );
    let from_zero = looping(["0", "0"], "5", json!({"x": "k"}), json!([]));
    assert_eq!(judge(&problem("(f (+ (abs x) 1) y)", "(= x 5)"), &from_zero), "CERTIFIED");
}

#[test]
fn fractions_are_exact() {
    let thirds = json!({"x": "(+ x (* k y y) (* y k (- k 1)) (/ (* k k k) 3) (- (/ (* k k) 2)) (/ k 6))", "y": "(+ y k)"});
    let squares = |exit| {
        judge(
            &problem("(f (+ x (* y y)) (+ y 1))", exit),
            &looping(["0", "0"], "11", thirds.clone(), json!([])),
        )
    };
    assert_eq!(squares("(= x 385)"), "CERTIFIED");
    expect(&squares("(= x 386)"), "REJECTED", "x = 385");
    let halves = json!({"x": "(+ x (* (/ k 2) (/ 6 3)))"});
    assert_eq!(
        judge(&problem("(f (+ x 1) y)", "(= x 7)"), &looping(["0", "0"], "7", halves, json!([]))),
        "CERTIFIED"
    );
    // A fraction under `abs` must not make the closed form's obligation vacuous.
    let shifted = looping(["0", "0"], "1", json!({"x": "(+ x (/ 1 2))"}), json!([]));
    expect(
        &judge(&problem("(f (+ (abs x) 1) y)", "true"), &shifted),
        "REJECTED",
        "C(k + 1) = f(C(k))",
    );
}

#[test]
fn loops_must_be_well_formed() {
    let problem = problem("(f (+ x 1) y)", "true");
    let good = looping(["0", "0"], "5", json!({"x": "(+ x k)"}), json!([]));
    assert_eq!(judge(&problem, &good), "CERTIFIED");
    let form = |term: &str| ("/loops/0/closed_form/y", json!(term));
    for ((pointer, value), cause) in [
        (("/loops/-", good["loops"][0].clone()), "two loops"),
        (("/loops/0/counter", json!("x")), "used twice"),
        (("/loops/0/params", json!(["k"])), "used twice"),
        (("/loops/0/params", json!(["p"])), "exactly the params [p]"),
        (("/prefix/steps/0/with", json!({"p": "1"})), "exactly the params []"),
        (("/loops/0/untracked", json!(["x"])), "`x` is not a var, or is listed twice"),
        (("/loops/0/untracked", json!(["z"])), "`z` is not a var"),
        (("/loops/0/closed_form/k", json!("0")), "`k` is not a var"),
        (("/loops/0/facts", json!([{"forward": "(>= k 0)"}])), "`k` means nothing"),
        (("/loops/0/location", json!("g")), "rule 2 is at `f`"),
        (
            ("/prefix/steps", json!([{"rule": 3}, {"loop": "l", "times": "1"}])),
            "loop `l` is at `f`",
        ),
        (("/prefix/steps/0/times", json!("-1")), "at least once"),
        (form("(+ y (* 0 (div k 2)))"), "the counter stands under"),
        (form("(+ y (* 0 (mod (+ k 1) 2)))"), "the counter stands under"),
        (form("(+ y (* 0 (abs (** 2 k))))"), "the counter stands under"),
        (form("(ite (> k 0) y y)"), "the counter stands under"),
        (form("(+ y (* 0 (abs (/ y 2))))"), "is for closed forms"),
        (form("(/ (- y) -1)"), "is for closed forms"),
        (form("(/ y 0)"), "is for closed forms"),
        (form("(/ (* y y) y)"), "is for closed forms"),
        (form("(* y (** 1 k))"), "an exponent must be"),
        (form("(+ y (* 0 (** y k)))"), "an exponent must be"),
        (form("(+ y (* 0 (** 2 y)))"), "an exponent must be"),
        (form("(+ y (* 0 (** 2 (+ k 1))))"), "an exponent must be"),
        (form("$2"), "`$2` means nothing"),
    ] {
        expect(&judge(&problem, &with(good.clone(), pointer, value)), "REJECTED", cause);
    }
    let renamed = with(
        with(good, "/loops/0/params", json!(["p"])),
        "/prefix/steps/0/with",
        json!({"q": "1"}),
    );
    expect(&judge(&problem, &renamed), "REJECTED", "exactly the params [p]");
}

#[test]
fn a_loop_in_a_body_must_be_total_on_the_integers() {
    for (body, form) in [("(f (* 2 x) y)", "(* x (** 2 k))"), ("(f (+ x 1) y)", "(+ x k (/ y 2))")]
    {
        let inner = looping(["0", "0"], "1", json!({"x": form}), json!([]));
        assert_eq!(judge(&problem(body, "true"), &inner), "CERTIFIED");
        let outer = json!({"name": "m", "location": "f", "vars": ["x", "y"], "body": [{"loop": "l", "times": "1"}], "counter": "k", "closed_form": {}, "untracked": ["x"], "facts": []});
        expect(
            &judge(&problem(body, "true"), &with(inner, "/loops/-", outer)),
            "REJECTED",
            "cannot be in a body",
        );
    }
}

#[test]
fn an_untracked_var_is_a_new_unknown_at_each_use() {
    let falling = problem("(f x (- y 1)) :guard (> y 0)", "true");
    let certificate = with(
        looping(["0", "1"], "5", json!({}), json!([{"backward": "(> y 0)"}])),
        "/loops/0/untracked",
        json!(["y"]),
    );
    expect(&judge(&falling, &certificate), "REJECTED", "before its last round");
    let reading = with(
        looping(["0", "1"], "5", json!({"x": "(+ x (* k y))"}), json!([])),
        "/loops/0/untracked",
        json!(["y"]),
    );
    expect(
        &judge(&problem("(f (+ x y) (* 2 y))", "true"), &reading),
        "REJECTED",
        "C(k + 1) = f(C(k)) in `x`",
    );
}
