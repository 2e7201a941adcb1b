use crate::fixtures::folder;
use std::io::Write;
use std::process::{Command, Stdio};

/// The exit status and both outputs, when run among the fixtures.
fn run(arguments: &str, input: &str) -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_nonterm-check"));
    command
        .args(arguments.split(' '))
        .current_dir(folder(""))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    _ = child.stdin.take().unwrap().write_all(input.as_bytes());
    let output = child.wait_with_output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    format!(
        "$ nonterm-check {arguments}\nexit {}\n{out}{}",
        output.status.code().unwrap(),
        err.lines().map(|l| format!("! {l}\n")).collect::<String>()
    )
}

#[test]
fn outputs_and_exit_codes() {
    let leading = std::fs::read_to_string(folder("valid/leading.json")).unwrap();
    let sly = leading
        .replacen("\"x_alone\"", "\"a\\nCERTIFIED\\u001b[2J\\u0085\\u202e\"", 1)
        .replacen("(< x z)", "(< x y)", 1);
    let cases = [
        ("valid/leading.ari valid/leading.json", ""),
        ("--json valid/leading.ari valid/leading.json", ""),
        ("valid/leading.ari -", &format!("NO\n{leading}")),
        ("valid/leading.ari -", "MAYBE\nReason: time ran out.\n"),
        ("forged/not-closed.ari forged/not-closed.json", ""),
        ("--json forged/not-closed.ari forged/not-closed.json", ""),
        ("--json forged/one-too-many.ari forged/one-too-many.json", ""),
        ("valid/leading.ari -", &sly),
        ("--json valid/leading.ari -", &sly),
        ("--max-work 100 valid/leading.ari valid/leading.json", ""),
        ("--max-number-bits 200 valid/exponential.ari valid/exponential.json", ""),
        ("--max-file-bytes 100 valid/leading.ari valid/leading.json", ""),
        ("valid/leading.ari -", r#"{"novelty": [], "version": 3}"#),
        ("--json valid/leading.ari -", r#"{"version": 1, "novelty": []}"#),
        ("valid/leading.json valid/leading.ari", ""),
        ("valid/leading.ari valid/leading.ari", ""),
        ("valid missing.json", ""),
        ("valid/leading.ari missing.json", ""),
        ("../inputs/c-continue.c valid/leading.json", ""),
        ("--format koat valid/leading.ari valid/leading.json", ""),
    ];
    insta::assert_snapshot!(cases.map(|(arguments, input)| run(arguments, input)).join("\n"));
}
