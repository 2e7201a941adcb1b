//! The two checkers on mutants. NONTERM_PAIRS may list more folders of seeds, as a PATH does.

use super::built;
use crate::evidence::mutation::{mutate, mutate_text};
use crate::support::{Scratch, root, size};
use fastrand::Rng;
use nonterm_checker::{Limits, Verdict, check, check_termination};
use nonterm_format::{Certificate, ErrorKind, Problem, Source, TerminationCertificate};
use serde_json::Value;
use std::collections::{BTreeMap, HashSet};
use std::hash::{BuildHasher, RandomState};
use std::iter::repeat_with;
use std::path::{Path, PathBuf};

const VERDICTS: [&str; 4] = ["CERTIFIED", "REJECTED", "ERROR", "UNSUPPORTED"];
/// Larger seeds cost more and show no more.
const MOST_BYTES: usize = 10_000;
/// A tenth of the default, since a few hard mutants would take most of the time.
const WORK: u64 = 5_000_000;
const BATCH: usize = 1_000;

/// The answer, the problem and the certificate.
type Case = [String; 3];

fn rust_status([answer, problem, certificate]: &Case) -> usize {
    let (source, mut limits) = (Source::new("c.json", certificate.as_str()), Limits::default());
    limits.work = WORK;
    let verdict =
        Problem::read(&Source::new("p.ari", problem.as_str()), None).and_then(|problem| {
            Ok(match answer == "YES" {
                true => {
                    check_termination(&problem, &TerminationCertificate::read(&source)?, limits)
                }
                false => check(&problem, &Certificate::read(&source)?, limits),
            })
        });
    match verdict {
        Ok(Verdict::Certified) => 0,
        Ok(Verdict::Rejected(_)) => 1,
        Err(error) if error.kind != ErrorKind::UnknownVersion => 2,
        _ => 3,
    }
}

/// The pairs below a folder, each problem on one line.
fn seeds(folder: &Path) -> Vec<(String, Value)> {
    let mut paths = Vec::from_iter(folder.read_dir().unwrap().map(|entry| entry.unwrap().path()));
    paths.sort();
    let pair = |path: &PathBuf| {
        let [problem, certificate] = ["ari", "json"]
            .map(|extension| std::fs::read_to_string(path.with_extension(extension)));
        let (problem, certificate) = (problem.ok()?, certificate.ok()?);
        let code = problem.lines().filter(|line| !line.starts_with(';'));
        let is_seed =
            path.extension()? == "json" && problem.len() + certificate.len() <= MOST_BYTES;
        is_seed
            .then(|| (Vec::from_iter(code).join(" "), serde_json::from_str(&certificate).unwrap()))
    };
    let below =
        |path: &PathBuf| if path.is_dir() { seeds(path) } else { Vec::from_iter(pair(path)) };
    paths.iter().flat_map(below).collect()
}

/// One or two changes to the certificate, and sometimes one to the problem.
fn mutant((problem, seed): &(String, Value), rng: &mut Rng) -> Option<Case> {
    let (mut problem, mut certificate) = (problem.clone(), mutate(seed, rng));
    match rng.usize(..4) {
        0 => certificate = mutate(&certificate, rng),
        1 => {
            let (head, rules) = problem.split_at(problem.find("(rule")?);
            problem = format!("{head}{}", mutate_text(rules, rng));
        }
        _ => {}
    }
    let answer = if seed.get("answer").is_some() { "YES" } else { "NO" };
    (certificate != *seed).then(|| [answer.into(), problem, certificate.to_string()])
}

fn lean_statuses(judge: &Path, cases: &[Case]) -> Vec<usize> {
    let scratch = Scratch::new();
    scratch.write("cases", cases.concat().join("\n") + "\n");
    // Without the variable, Lean would go on after a panic.
    let output = scratch.ok(&format!("LEAN_ABORT_ON_PANIC=1 '{}' < cases", judge.display()));
    output.lines().map(|status| status.parse().unwrap()).collect()
}

#[test]
fn neither_checker_rejects_what_the_other_certifies() {
    let Some(judge) = built("judge") else { return };
    let mut folders = vec![root().join("tests/certificates")];
    folders.extend(std::env::var_os("NONTERM_PAIRS").iter().flat_map(std::env::split_paths));
    let seeds = Vec::from_iter(folders.iter().flat_map(|folder| seeds(folder)));
    let (mut rng, count) = (Rng::with_seed(0), size(BATCH, 100 * BATCH));
    let (hasher, mut seen) = (RandomState::new(), HashSet::new());
    let mut mutants = repeat_with(|| mutant(&seeds[rng.usize(..seeds.len())], &mut rng))
        .flatten()
        .filter(|case| seen.insert(hasher.hash_one(case)));
    let mut tally = BTreeMap::<_, usize>::new();
    for _ in 0..count / BATCH {
        let cases = Vec::from_iter(mutants.by_ref().take(BATCH));
        let statuses = lean_statuses(&judge, &cases);
        assert_eq!(statuses.len(), BATCH);
        for (case, lean) in cases.iter().zip(statuses) {
            let (rust, lean) = (VERDICTS[rust_status(case)], VERDICTS[lean]);
            let report = format!("Rust {rust}, Lean {lean} on {}", case.join("\n"));
            assert!(![[rust, lean], [lean, rust]].contains(&["CERTIFIED", "REJECTED"]), "{report}");
            if rust != lean {
                println!("{report}");
            }
            *tally.entry((rust, lean)).or_default() += 1;
        }
    }
    println!("{count} mutants of {} seeds, by Rust and Lean: {tally:?}", seeds.len());
    assert!(tally[&("CERTIFIED", "CERTIFIED")] > count / 20);
    assert!(tally[&("REJECTED", "REJECTED")] > count / 2);
}
