//! `nonterm-verified`, the checker in Lean. These tests are skipped until it is built.

use crate::support::{Scratch, fixture, fixtures, root, skipped};

const COUNTDOWN: &str = "(format LCTRS) (theory Ints) (fun f (-> Int Int)) (entrypoint f)
(rule (f x) (f y) :guard (and (> x 0) (< y x)))\n";
const RANKED: &str = r#"{"version": 2, "answer": "YES", "nodes": [
    {"name": "n", "location": "f", "vars": ["x"], "invariant": "true", "rank": ["x"]}]}"#;
const LEADING: &str = "tests/certificates/valid/leading";

/// A folder in which `./verified` is the checker, if that is built.
fn scratch() -> Option<Scratch> {
    let binary = root().join("checker/lean/.lake/build/bin/nonterm-verified");
    if !binary.exists() {
        assert!(std::env::var_os("NONTERM_VERIFIED").is_none(), "nonterm-verified is not built");
        skipped("checker/lean/build has not been run");
        return None;
    }
    let scratch = Scratch::new();
    std::os::unix::fs::symlink(binary, scratch.path("verified")).unwrap();
    Some(scratch)
}

/// The exit status for each pair of a kind, under the answer that its certificate claims.
fn statuses(scratch: &Scratch, kind: &str) -> Vec<(String, i32)> {
    let check = |path: String| {
        let answer = if fixture(&path).contains("\"answer\"") { "YES" } else { "NO" };
        let stem = path.trim_end_matches(".json");
        let script = format!("./verified tests/{stem}.ari tests/{path} --answer {answer}");
        (path, scratch.run(&script).status)
    };
    let is_ari = |path: &String| root().join("tests").join(path).with_extension("ari").exists();
    let folders = ["", "version-2/", "termination/"].map(|f| format!("certificates/{f}{kind}"));
    folders.iter().flat_map(|f| fixtures(f, ".json")).filter(is_ari).map(check).collect()
}

#[test]
fn valid_certificates_are_certified() {
    let Some(scratch) = scratch() else { return };
    for (path, status) in statuses(&scratch, "valid") {
        assert_eq!(status, 0, "{path}");
    }
}

#[test]
fn forged_certificates_are_not() {
    let Some(scratch) = scratch() else { return };
    for (path, status) in statuses(&scratch, "forged") {
        assert!((1..=3).contains(&status), "{path}: {status}");
    }
}

#[test]
fn termination_takes_the_flag_and_every_rule() {
    let Some(scratch) = scratch() else { return };
    scratch.write("yes.json", RANKED);
    for (more, flags, status) in [
        ("", "--answer YES", 0),
        ("", "", 2),
        ("", "--answer NO", 2),
        ("(rule (f x) (f x) :guard (= x 7))", "--answer YES", 1),
        ("(rule (f x) (f (- x 1)))", "--answer YES", 1),
        ("(rule (f x) (f x) :guard (= (div x 0) 1))", "--answer YES", 1),
        ("(rule (f x) (f x) :guard (forall ((y Int)) (= y y)))", "--answer YES", 1),
        ("(rule (f x) (f (div x y)) :guard (and (> x 0) (= y 2)))", "--answer YES", 0),
        ("(rule (f x) (f x) :guard (and (= p q) (xor p q)))", "--answer YES", 0),
    ] {
        scratch.write("p.ari", format!("{COUNTDOWN}{more}"));
        let output = scratch.run(&format!("./verified p.ari yes.json {flags}"));
        assert_eq!(output.status, status, "{more}: {output}");
    }
    let output = scratch.run(&format!("./verified {LEADING}.ari {LEADING}.json --answer YES"));
    assert_eq!(output.status, 2, "{output}");
}

#[test]
fn a_prefix_of_ten_to_the_thirty_rounds_is_counted_exactly() {
    let Some(scratch) = scratch() else { return };
    let rounds = format!("1{}", "0".repeat(30));
    let triangle = format!("5{}", "0".repeat(29)).repeat(2);
    let problem = fixture("certificates/valid/nested.ari").replace("1000000", &rounds);
    let problem = problem.replace("500000500000", &triangle);
    let certificate = fixture("certificates/valid/nested.json").replace("1000000", &rounds);
    let (right, wrong) = (format!("\"{rounds}\""), format!("\"(+ {rounds} 1)\""));
    scratch.write("right.json", &certificate);
    scratch.write("wrong.json", certificate.replace(&right, &wrong));
    scratch.write("p.ari", problem);
    assert_eq!(scratch.run("./verified p.ari right.json").status, 0);
    assert_eq!(scratch.run("./verified p.ari wrong.json").status, 1);
}

#[test]
fn bad_input_is_refused_with_its_cause() {
    let Some(scratch) = scratch() else { return };
    let (problem, certificate) = (format!("{LEADING}.ari"), format!("{LEADING}.json"));
    scratch.write("deep.ari", "(".repeat(1 << 20));
    scratch.write("deep.json", "[".repeat(1 << 20));
    scratch.write("number.ari", COUNTDOWN.replace('0', &"9".repeat(30_000)));
    scratch.write("sort.ari", COUNTDOWN.replace("(> x 0)", "x"));
    scratch.write("twice.json", r#"{"version": 1, "version": 1}"#);
    for (arguments, cause) in [
        (format!("deep.ari {certificate}"), "deep.ari: line 1: over the nesting limit"),
        (format!("number.ari {certificate}"), "number.ari: line 2: over the limit of 20000 digits"),
        (format!("sort.ari {certificate}"), "sort.ari: line 2: an integer term stands for"),
        (format!("/dev/zero {certificate}"), "over the size limit"),
        (format!("missing.ari {certificate}"), "missing.ari"),
        (format!("{problem} deep.json"), "deep.json: line 1: over the nesting limit"),
        (format!("{problem} twice.json"), "a key repeats"),
        (format!("{problem} {certificate} --answer maybe"), "--answer takes NO or YES"),
    ] {
        let output = scratch.run(&format!("ulimit -v 1000000; ./verified {arguments}"));
        assert!(output.status == 2 && output.err.contains(cause), "{output}");
    }
}

#[test]
fn a_batch_can_take_it_as_the_judge() {
    let Some(scratch) = scratch() else { return };
    scratch.ok(
        "mkdir in && cp tests/examples/{leading,ends-by-invariant}.ari tests/inputs/or-and.koat in",
    );
    scratch.ok("ln -s verified nonterm-verified");
    let summary = scratch.ok("PATH=$PATH:$PWD nonterm batch in --out out --decide --verified");
    assert!(summary.contains("3 certified"), "{summary}");
}
