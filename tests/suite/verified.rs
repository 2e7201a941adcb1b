//! `nonterm-verified`, the checker in Lean. These tests are skipped until it is built.

mod arithmetic;
mod bad_input;
mod mutants;

use crate::support::{Scratch, fixture, fixtures, root, skipped};
use serde_json::{Value, json};
use std::path::PathBuf;

const COUNTDOWN: &str = "(format LCTRS) (theory Ints) (fun f (-> Int Int)) (entrypoint f)
(rule (f x) (f y) :guard (and (> x 0) (< y x)))\n";
const RANKED: &str = r#"{"version": 2, "answer": "YES", "nodes": [
    {"name": "n", "location": "f", "vars": ["x"], "invariant": "true", "rank": ["x"]}]}"#;
const LEADING: &str = "tests/certificates/valid/leading";

/// The path of one of the programs that `checker/lean/build` makes.
fn built(name: &str) -> Option<PathBuf> {
    let binary = root().join("checker/lean/.lake/build/bin").join(name);
    if !binary.exists() {
        assert!(std::env::var_os("NONTERM_VERIFIED").is_none(), "{name} is not built");
        skipped("checker/lean/build has not been run");
        return None;
    }
    Some(binary)
}

/// A folder in which `./verified` is the checker, if that is built.
fn scratch() -> Option<Scratch> {
    let (binary, scratch) = (built("nonterm-verified")?, Scratch::new());
    std::os::unix::fs::symlink(binary, scratch.path("verified")).unwrap();
    Some(scratch)
}

/// A system with one location `f`, which has `arity` arguments.
fn system(arity: usize, rules: &str) -> String {
    let sorts = "Int ".repeat(arity);
    format!("(format LCTRS) (theory Ints) (fun f (-> {sorts}Int)) (entrypoint f)\n{rules}")
}

/// A certificate that starts inside the invariant, which `steps` steps of the first rule keep.
fn recurrence(vars: &[String], start: &[i64], invariant: &str, steps: usize) -> Value {
    let (start, enter) = (Vec::from_iter(start.iter().map(i64::to_string)), json!({"region": "r"}));
    let moves = json!([{"steps": vec![json!({"rule": 1}); steps], "enter": enter}]);
    json!({
        "version": 2,
        "prefix": {"start": start, "steps": [], "enter": enter},
        "recurrent_set":
            [{"name": "r", "location": "f", "vars": vars, "invariant": invariant, "moves": moves}],
    })
}

/// The exit status for each pair in these folders, under the answer that its certificate claims.
fn statuses(scratch: &Scratch, folders: &[&str]) -> Vec<(String, i32)> {
    let check = |path: String| {
        let answer = if fixture(&path).contains("\"answer\"") { "YES" } else { "NO" };
        let stem = path.trim_end_matches(".json");
        let script = format!("./verified tests/{stem}.ari tests/{path} --answer {answer}");
        (path, scratch.run(&script).status)
    };
    let is_ari = |path: &String| root().join("tests").join(path).with_extension("ari").exists();
    let paths = folders.iter().flat_map(|f| fixtures(&format!("certificates/{f}"), ".json"));
    paths.filter(is_ari).map(check).collect()
}

#[test]
fn valid_certificates_are_certified() {
    let Some(scratch) = scratch() else { return };
    let folders = ["valid", "linear", "non-linear", "version-2/valid", "termination/valid"];
    for (path, status) in statuses(&scratch, &folders) {
        assert_eq!(status, 0, "{path}");
    }
}

#[test]
fn forged_certificates_are_rejected() {
    let Some(scratch) = scratch() else { return };
    for (path, status) in statuses(&scratch, &["forged", "version-2/forged", "termination/forged"])
    {
        assert_eq!(status, 1, "{path}");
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
fn a_batch_can_take_it_as_the_judge() {
    let Some(scratch) = scratch() else { return };
    scratch.ok(
        "mkdir in && cp tests/examples/{leading,ends-by-invariant}.ari tests/inputs/or-and.koat in",
    );
    scratch.ok("ln -s verified nonterm-verified");
    let summary = scratch.ok("PATH=$PATH:$PWD nonterm batch in --out out --decide --verified");
    assert!(summary.contains("3 certified"), "{summary}");
}

#[test]
fn it_has_the_version_of_the_other_binaries() {
    let Some(scratch) = scratch() else { return };
    let expected = scratch.ok("nonterm-check --version").replace("check", "verified");
    assert_eq!(scratch.ok("./verified --version"), expected);
}

#[test]
#[cfg(target_os = "linux")]
fn the_archive_carries_it_and_needs_no_lean() {
    let Some(scratch) = scratch() else { return };
    let (root, binaries) = (root().display(), crate::support::binaries());
    scratch.ok(&format!("'{root}/.ci/bundle' --binaries '{}' a.tar.gz", binaries.display()));
    scratch.ok("mkdir 'some where' && tar -xf a.tar.gz -C 'some where' && rm verified");
    let run = |script: &str| scratch.ok(&format!("cd 'some where/nonterm' && {script}"));
    for library in run("env -i /usr/bin/ldd ./nonterm-verified").lines() {
        let is_brought = ["gmp", "uv", "stdc++", "gcc"].iter().any(|name| library.contains(name));
        assert!(!is_brought || library.contains("some where"), "{library}");
    }
    let check = format!("env -i ./nonterm-verified ../../{LEADING}.{{ari,json}}");
    assert_eq!(run(&check), "CERTIFIED\n");
    let summary = run(&format!("env -i ./nonterm batch ../../{LEADING}.ari --out out --verified"));
    assert!(summary.contains("1 certified"), "{summary}");
    run("cd licences/nonterm-verified && test -s NOTICE -a -s lean.txt -a -s libuv.txt");
    run("grep -q 'LESSER GENERAL PUBLIC' licences/nonterm-verified/lean-libraries.txt");
}
