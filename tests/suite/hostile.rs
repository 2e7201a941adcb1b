//! Inputs that are built to exhaust memory, stack or time.

use crate::support::Scratch;
use serde_json::json;

fn problem(rule: &str) -> String {
    format!("(format LCTRS) (theory Ints) (fun f (-> Int Int)) (entrypoint f) {rule}")
}

fn certificate(steps: serde_json::Value, loops: serde_json::Value) -> Vec<u8> {
    let (enter, prefix) =
        (json!({"region": "r"}), json!({"start": ["2"], "steps": steps, "enter": {"region": "r"}}));
    let region = json!({"name": "r", "location": "f", "vars": ["x"], "invariant": "(> x 1)", "moves": [{"steps": [{"rule": 1}], "enter": enter}]});
    json!({"version": 1, "loops": loops, "prefix": prefix, "recurrent_set": [region]})
        .to_string()
        .into()
}

#[test]
fn both_binaries_name_the_limit_within_4_gb() {
    let guarded = |guard: String| problem(&format!("(rule (f x) (f x) :guard {guard})"));
    let lets = |first: &str, next: &str, last: &str| {
        guarded(format!(
            "(let ((a {first})) {}{last}{}",
            format!("(let ((a {next})) ").repeat(200),
            ")".repeat(201)
        ))
    };
    let (plain, still) = (certificate(json!([]), json!([])), problem("(rule (f x) (f x))"));
    let doubling = json!([{"name": "l", "location": "f", "vars": ["x"], "body": [{"rule": 1}], "counter": "k", "closed_form": {"x": "(* x (** 2 k))"}, "facts": []}]);
    let lying = |fields: &[u8]| {
        [b"\x89NONTERM\x01", fields, &[0xfd], &(1_u64 << 40).to_le_bytes()].concat()
    };
    let cases = [
        (
            guarded("(not ".repeat(1_000_000) + "true" + &")".repeat(1_000_000)),
            plain.clone(),
            2,
            "nesting limit",
        ),
        (still.clone(), "[".repeat(1_000_000).into(), 2, "expected an object"),
        (
            still.clone(),
            format!("{{\"version\": 1, \"loops\": {}", "[".repeat(1_000_000)).into(),
            2,
            "EOF",
        ),
        (
            problem("(rule (f x) (f (* x x)))"),
            certificate(json!(vec![json!({"rule": 1}); 100]), json!([])),
            3,
            "bits in a number",
        ),
        (problem("(rule (f x) (f (** (+ x 1) 100000000)))"), plain.clone(), 3, "degree limit"),
        (lets("x", "(+ a a a)", "(> a 0)"), plain.clone(), 0, "CERTIFIED"),
        (lets("x", "(* a a a)", "(> a 0)"), plain.clone(), 3, "degree limit"),
        (
            lets("(> x 0)", "(or (and a (> x 1)) (and a (< x 9)) (not a))", "a"),
            plain.clone(),
            0,
            "CERTIFIED",
        ),
        (
            problem("(rule (f x) (f x) :guard (> (+ x (** (+ x (abs x) (div x 2)) 250)) 0))"),
            plain.clone(),
            3,
            "work limit",
        ),
        (
            problem("(rule (f x) (f (* 2 x)))"),
            certificate(json!([{"loop": "l", "times": "1000000000000000"}]), doubling),
            3,
            "bits in a number",
        ),
        (guarded(format!("(> x {})", "9".repeat(100_000))), plain.clone(), 2, "digits"),
        (
            problem(&format!("(rule (f x) (f (+ {})))", "1 ".repeat(6_000_000))),
            plain.clone(),
            2,
            "tokens",
        ),
        (
            format!("(STARTTERM (FUNCTIONSYMBOLS f)) (RULES f(x) -> f({}x))", "-(".repeat(500_000)),
            plain,
            2,
            "nesting limit",
        ),
        (still.clone(), lying(&[1]), 2, "length fields"),
        (still, lying(&[0, 0]), 2, "length fields"),
    ];
    let scratch = Scratch::new();
    for (problem, certificate, status, cause) in cases {
        scratch.write("p", problem);
        scratch.write("c", certificate);
        let checked = scratch.run("ulimit -v 4000000; nonterm-check p c");
        assert!(
            checked.status == status && (checked.out.clone() + &checked.err).contains(cause),
            "{cause}: {checked}"
        );
        let proved = scratch.run("ulimit -v 4000000; nonterm prove p --threads 2 --timeout 1");
        assert!(
            [0, 2].contains(&proved.status) && !proved.err.contains("internal"),
            "{cause}: {proved}"
        );
    }
}

#[test]
fn c_programs_have_limits_too() {
    let scratch = Scratch::new();
    let macros: String = (0..60).map(|i| format!("#define M{} M{i} M{i}\n", i + 1)).collect();
    let calls: String =
        (0..40).map(|i| format!("void f{}() {{ f{i}(); f{i}(); }}\n", i + 1)).collect();
    for program in [
        format!("int main() {{ return {}1; }}", "(".repeat(100_000)),
        format!("int main() {{ return {}1; }}", "!".repeat(100_000)),
        format!("int main() {{ int x; {}@ }}", "++".repeat(60)),
        format!("#define M0\n{macros}int main() {{ M60 }}"),
        format!("void f0() {{}}\n{calls}int main() {{ f40(); }}"),
    ] {
        scratch.write("p.c", program);
        let output = scratch.run("ulimit -v 4000000; nonterm convert p.c");
        assert!(output.status == 2 && output.err.contains("limit"), "{output}");
    }
}

#[test]
fn a_shared_formula_is_written_out_once() {
    let (scratch, step) =
        (Scratch::new(), "(let ((a (or (and a (> x 1)) (and a (< x 9)) (not a)))) ");
    let guard = format!("(let ((a (> x 0))) {}a{}", step.repeat(60), ")".repeat(61));
    scratch.write("p", problem(&format!("(rule (f x) (f x) :guard {guard})")));
    scratch.write("c", certificate(json!([]), json!([])));
    let script = scratch.ok("ulimit -v 4000000; nonterm obligations p c");
    assert!(script.len() < 500_000 && script.contains("(define-fun |part 1| () Bool (and "));
}
