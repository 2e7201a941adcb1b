//! Mistakes get the exit status of `nonterm-check`, and hostile files a refusal.

use super::{LEADING, recurrence, scratch, system};
use crate::support::{Scratch, fixture, fixtures};
use serde_json::json;

fn guarded(guard: &str) -> String {
    system(1, &format!("(rule (f x) (f x) :guard {guard})"))
}

fn plain() -> serde_json::Value {
    recurrence(&["x".into()], &[2], "(> x 1)", 1)
}

/// Both checkers end with `status`, and the verified one names the cause.
#[track_caller]
fn both_refuse(scratch: &Scratch, arguments: &str, status: i32, cause: &str) {
    let rust = scratch.run(&format!("nonterm-check {arguments}"));
    let lean = scratch.run(&format!("./verified {arguments}"));
    assert_eq!((rust.status, lean.status), (status, status), "{rust}{lean}");
    let (said, silent) = if status == 2 { (&lean.err, &lean.out) } else { (&lean.out, &lean.err) };
    assert!(said.contains(cause) && silent.is_empty(), "{cause}: {lean}");
    assert_eq!(rust.out.lines().next(), lean.out.lines().next());
}

#[test]
fn mistakes_on_the_command_line() {
    let Some(scratch) = scratch() else { return };
    scratch.ok(&format!("cp {LEADING}.ari p && cp {LEADING}.json c && echo MAYBE > maybe"));
    for (arguments, cause) in [
        ("p", "expected a problem and a certificate"),
        ("p c c", "expected a problem and a certificate"),
        ("p c -x", "unknown option -x"),
        ("p c --answer", "--answer takes NO or YES"),
        ("p c --answer=maybe", "--answer takes NO or YES"),
        ("p c --answer NO --answer NO", "--answer is given twice"),
        ("p c --answer YES", "c: this certificate does not claim termination"),
        ("missing c", "missing: no such file"),
        ("p tests", "is a directory"),
        ("- - < p", "only one file"),
        ("c p", "c: this is a certificate"),
        ("p p", "p: this is a problem"),
        ("/dev/null c", "the file is empty"),
        ("p /dev/null", "the file is empty"),
        ("p maybe", "maybe: the answer is MAYBE"),
    ] {
        both_refuse(&scratch, arguments, 2, cause);
    }
    for (arguments, advice) in
        [("tests/inputs/or-and.koat c", "nonterm convert"), ("p tests/golden/v1.bin", "only JSON")]
    {
        let output = scratch.run(&format!("./verified {arguments}"));
        assert!(output.status == 2 && output.err.contains(advice), "{output}");
    }
}

#[test]
fn mistakes_in_a_problem() {
    let Some(scratch) = scratch() else { return };
    scratch.write("c", plain().to_string());
    for (rule, cause) in [
        ("(rule (f x) (f 1.5))", "`1.5` is not a name"),
        ("(rule (f x) (f -x))", "`-x` is not a name"),
        ("(rule (f 0) (f 0))", "`0` is not a name"),
        ("(rule (f x) (f (/ x 2)))", "`/` is not an operator"),
        ("(rule (f x) (g x))", "`g` is not a location"),
        ("(rule (f x) (f x x))", "`f` is not a location of arity 2"),
        ("(rule (f x) (f x) :guard x)", "an integer term stands for a formula"),
        ("(rule (f x) (f x) :gaurd false)", "expected one :guard"),
        ("(rule (f x) (f x) :guard false :guard true)", "a rule has one guard"),
        ("(rule (f x) (f x) :guard (exists ((r Real)) true))", "expected the sort"),
        ("(rule (f x) (f x) :guard (let ((y 1) (y 2)) true))", "a name is bound twice"),
        ("(rule (f x) (f x)))", "this parenthesis closes nothing"),
        ("(rule (f x) (f |x))", "a parenthesis, bar or quote is never closed"),
        ("(fun f Int)", "`f` is declared twice"),
    ] {
        scratch.write("p.ari", system(1, rule));
        both_refuse(&scratch, "p.ari c", 2, &format!("p.ari: line 2: {cause}"));
    }
    for path in fixtures("inputs", ".ari") {
        let is_read = |checker| scratch.run(&format!("{checker} tests/{path} c")).status != 2;
        assert_eq!(is_read("./verified"), is_read("nonterm-check"), "{path}");
    }
}

#[test]
fn mistakes_in_a_certificate() {
    let Some(scratch) = scratch() else { return };
    let text = fixture("certificates/valid/leading.json");
    for (old, new, status, cause) in [
        ("\"version\": 1", "\"version\": 3, \"new\": [true, -1.5]", 3, "has version 3"),
        ("\"version\": 1", "\"version\": \"1\"", 2, "c: line 2: expected a natural number"),
        ("\"version\": 1", "\"version\": 1, \"version\": 1", 2, "the key `version` repeats"),
        ("\"version\": 1", "\"version\": 1, \"comment\": null", 2, "line 2: expected a string"),
        ("\"version\": 1", "\"version\": 1, \"loop\": []", 2, "line 2: unknown field `loop`"),
        ("\"version\": 1", "\"version\": 1, \"answer\": \"YES\"", 2, "version 1 has no"),
        ("\"counter\": \"k\",", "", 2, "line 4: missing field `counter`"),
        ("{", "YES\n{", 2, "for the opposite answer"),
        ("{", "NO{", 2, "line 1: expected a value"),
        ("(+ x k)", "(plus x k)", 2, "line 10: in this term, `plus` is not an operator"),
        ("(+ x k)", "(+ x k", 2, "line 10: in this term, a parenthesis"),
        ("(+ x k)", "(+ x j)", 1, "the name `j` means nothing"),
        ("\"rule\": 1", "\"rule\": 99999999999999999999", 2, "expected a natural number"),
        ("\"rule\": 1", "\"rule\": 0", 1, "there is no rule 0"),
        (&text[300..], "", 2, "the file ends too early"),
    ] {
        assert!(text.contains(old), "{old}");
        scratch.write("c", text.replacen(old, new, 1));
        both_refuse(&scratch, &format!("{LEADING}.ari c"), status, cause);
    }
}

/// The limit on CPU time only stands in for a hang.
#[test]
fn hostile_files_are_refused_within_1_gb() {
    let Some(scratch) = scratch() else { return };
    let nested = |open: &str, core: &str, close: &str, depth| {
        open.repeat(depth) + core + &close.repeat(depth)
    };
    let lets = |first: &str, next: &str, last: &str| {
        let inner = nested(&format!("(let ((a {next})) "), last, ")", 200);
        guarded(&format!("(let ((a {first})) {inner})"))
    };
    let (still, plain_text) = (guarded("true"), plain().to_string());
    let with = |pointer: &str, value| {
        let mut certificate = plain();
        *certificate.pointer_mut(pointer).unwrap() = value;
        certificate.to_string()
    };
    let invariant = |text: String| with("/recurrent_set/0/invariant", json!(text));
    let squares = with("/prefix/steps", json!(vec![json!({"rule": 1}); 100]));
    let (huge, deep) =
        (format!("(> x {})", "9".repeat(100_000)), nested("(not ", "true", ")", 100_000));
    for (problem, certificate, status, cause) in [
        (guarded(&deep), plain_text.clone(), 2, "nesting limit"),
        (still.clone(), invariant(deep), 2, "nesting limit"),
        (still.clone(), "[".repeat(1 << 20), 2, "nesting limit"),
        (guarded(&huge), plain_text.clone(), 2, "20000 digits"),
        (still.clone(), invariant(huge), 2, "20000 digits"),
        (still.clone(), format!("{{\"version\": {}}}", "9".repeat(1 << 20)), 2, "too long"),
        (" ".repeat(33 << 20), plain_text.clone(), 2, "size limit"),
        (still.clone(), " ".repeat(33 << 20), 2, "size limit"),
        (lets("x", "(+ a a a)", "(> a 0)"), plain_text.clone(), 3, "2000000 symbols"),
        (lets("x", "(* a a a)", "(> a 0)"), plain_text.clone(), 3, "2000000 symbols"),
        (
            lets("(> x 0)", "(or (and a (> x 1)) (not a))", "a"),
            plain_text.clone(),
            3,
            "2000000 symbols",
        ),
        (
            still,
            invariant(format!("(> {} 0)", nested("(abs ", "x", ")", 100))),
            3,
            "2000000 symbols",
        ),
        (system(1, "(rule (f x) (f (* x x)))"), squares, 3, "2000000 symbols"),
        (guarded("(> (** 2 (** 9 30)) (** 3 (** 8 30)))"), plain_text, 3, "leaves open"),
    ] {
        scratch.write("p", problem);
        scratch.write("c", certificate);
        let output = scratch.run("ulimit -v 1000000 -t 10; ./verified p c");
        let said = output.out.clone() + &output.err;
        assert!(output.status == status && said.contains(cause), "{cause}: {output}");
    }
    let output = scratch.run("ulimit -v 1000000 -t 10; ./verified /dev/zero c");
    assert!(output.status == 2 && output.err.contains("size limit"), "{output}");
}

#[test]
#[cfg(target_os = "linux")]
fn a_lack_of_memory_is_no_rejection() {
    let Some(scratch) = scratch() else { return };
    scratch.write("p", guarded(&format!("(> (+ {}) 0)", "1 ".repeat(4_000_000))));
    scratch.write("c", plain().to_string());
    for kilobytes in [100_000, 600_000] {
        let output = scratch.run(&format!("ulimit -v {kilobytes}; ./verified p c"));
        assert!(output.status == 3 && output.out.contains("out of memory"), "{output}");
    }
}

#[test]
fn a_crash_is_no_rejection() {
    let Some(scratch) = scratch() else { return };
    // The pipe opens for writing only once the checker is running and has opened it too.
    let script = "mkfifo p; ./verified p p & exec 3> p; kill -ABRT $!; wait $!";
    let output = scratch.run(script);
    assert!(output.status == 3 && output.out.starts_with("UNSUPPORTED\n"), "{output}");
}

#[test]
fn too_many_paths_end_at_the_timeout() {
    let Some(scratch) = scratch() else { return };
    let fork = |i: usize| {
        let (from, to) = (if i == 0 { "f".into() } else { format!("g{i}") }, i + 1);
        format!("(fun g{to} (-> Int Int)) (rule ({from} x) (g{to} x)) (rule ({from} x) (g{to} 0))")
    };
    scratch.write("p", system(1, &String::from_iter((0..60).map(fork))));
    scratch.write("c", r#"{"version": 2, "answer": "YES", "nodes": []}"#);
    let output = scratch.run("./verified p c --answer YES --timeout 1");
    assert!(output.status == 3 && output.out.contains("over the limit of 1 s"), "{output}");
}

#[test]
fn encodings_and_spaces() {
    let Some(scratch) = scratch() else { return };
    scratch.write("c", plain().to_string());
    let text = guarded("(and (= |A| 1) (= |B| 2))");
    let [head, middle, tail] = Vec::from_iter(text.split(['A', 'B']))[..] else { panic!("{text}") };
    let (utf8, latin1): (&[u8], &[u8]) = ("é".as_bytes(), b"\xe9");
    for (a, b, status) in [(utf8, utf8, 1), (latin1, latin1, 1), (utf8, latin1, 2)] {
        scratch.write("p", [head.as_bytes(), a, middle.as_bytes(), b, tail.as_bytes()].concat());
        both_refuse(&scratch, "p c", status, if status == 2 { "mixes encodings" } else { "guard" });
    }
    scratch.write("p", guarded("(>\x0bx\x0c0)") + "\x0c");
    assert_eq!(scratch.ok("nonterm-check p c"), scratch.ok("./verified p c"));
}
