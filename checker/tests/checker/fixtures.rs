use crate::show;
use nonterm_checker::{Event, Limits, check, check_observed};
use nonterm_format::{Certificate, MAX_FILE_BYTES, Problem, Source};
use std::path::{Path, PathBuf};

pub fn folder(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/certificates").join(name)
}

fn pair(path: &Path) -> (Problem, Certificate) {
    let open = |extension| Source::open(&path.with_extension(extension), MAX_FILE_BYTES).unwrap();
    (Problem::read(&open("ari"), None).unwrap(), Certificate::read(&open("json")).unwrap())
}

fn verdicts(name: &str) -> Vec<String> {
    let files = folder(name).read_dir().unwrap().map(|entry| entry.unwrap().path());
    let mut lines: Vec<_> = files
        .filter(|path| path.extension().unwrap() == "ari")
        .map(|path| {
            let (problem, certificate) = pair(&path);
            format!(
                "{}: {}",
                path.file_stem().unwrap().display(),
                show(check(&problem, &certificate, Limits::default()))
            )
        })
        .collect();
    lines.sort();
    lines
}

fn all_are_certified(name: &str, count: usize) {
    let verdicts = verdicts(name);
    let certified = verdicts.iter().filter(|line| line.ends_with(": CERTIFIED"));
    assert_eq!(certified.count(), count, "{verdicts:#?}");
}

#[test]
fn valid_certificates_are_certified() {
    all_are_certified("valid", 15);
    all_are_certified("non-linear", 9);
}

#[test]
fn large_linear_certificates_are_certified() {
    all_are_certified("linear", 8);
}

#[test]
fn forged_certificates_fail_for_their_flaw() {
    let verdicts = verdicts("forged").join("\n");
    assert!(!verdicts.contains("CERTIFIED"));
    insta::assert_snapshot!(verdicts);
}

#[test]
fn an_observer_sees_the_states_and_entailments() {
    let (problem, certificate) = pair(&folder("valid/loop-in-move"));
    let (sender, lines) = std::sync::mpsc::channel();
    let report = |line| sender.send(line).unwrap();
    let verdict = check_observed(&problem, &certificate, Limits::default(), &|event| match event {
        Event::State { position, location, arguments, .. } => {
            report(format!("{position}: {location} {arguments:?}"))
        }
        Event::Entailment { position, claim, unknowns, counterexample, .. } => {
            let name = |index| nonterm_format::Variable {
                name: format!("u{index}").into(),
                sort: nonterm_format::Sort::Int,
            };
            let variables: Vec<_> = (0..4).map(name).collect();
            report(format!(
                "{position}: {claim} {unknowns:?} {}",
                counterexample.show(&variables, 1000)
            ));
        }
        _ => {}
    });
    assert_eq!(show(verdict), "CERTIFIED");
    insta::assert_snapshot!(lines.try_iter().collect::<Vec<_>>().join("\n"));
}
