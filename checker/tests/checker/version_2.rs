use crate::fixtures::folder;
use std::process::Command;

/// The exit status and message for each pair of a folder.
fn verdicts(name: &str, flags: &[&str]) -> Vec<(i32, String)> {
    let files = folder(name).read_dir().unwrap().map(|entry| entry.unwrap().file_name());
    let mut problems: Vec<_> =
        files.map(std::path::PathBuf::from).filter(|p| p.extension().unwrap() != "json").collect();
    problems.sort();
    assert!(problems.len() >= 5);
    let judge = |problem: &std::path::PathBuf| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_nonterm-check"));
        command.current_dir(folder(name)).args(flags).arg(problem);
        let output = command.arg(problem.with_extension("json")).output().unwrap();
        let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        let line = format!("{}: {}", problem.display(), text.trim().replace('\n', " "));
        (output.status.code().unwrap(), line)
    };
    problems.iter().map(judge).collect()
}

#[test]
fn valid_certificates_pass_for_their_own_answer_alone() {
    let yes = &["--answer", "YES"][..];
    for (name, flags, expected) in [
        ("version-2/valid", &[][..], 0),
        ("version-2/valid", yes, 2),
        ("termination/valid", yes, 0),
        ("termination/valid", &[], 2),
    ] {
        for (status, line) in verdicts(name, flags) {
            assert_eq!(status, expected, "{line}");
        }
    }
}

#[test]
fn forged_certificates_fail_for_their_flaw() {
    let all =
        [verdicts("version-2/forged", &[]), verdicts("termination/forged", &["--answer=YES"])];
    let (statuses, lines): (Vec<_>, Vec<_>) = all.concat().into_iter().unzip();
    assert!(statuses.iter().all(|status| [1, 3].contains(status)), "{lines:#?}");
    insta::assert_snapshot!(lines.join("\n"));
}

#[test]
fn no_file_with_two_readings_is_certified() {
    for (status, line) in verdicts("forged", &[]) {
        assert!((1..=3).contains(&status), "{line}");
    }
}
