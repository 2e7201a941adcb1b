//! The commands in the README and the manual do what those pages say.

use crate::support::{Scratch, binaries, root};

/// The fenced blocks of a page: the words after the fence, and the content.
fn blocks(page: &str) -> Vec<(String, String)> {
    let text = std::fs::read_to_string(root().join(page)).unwrap();
    let fenced = text.split("```").skip(1).step_by(2);
    fenced
        .map(|block| {
            block
                .split_once('\n')
                .map(|(info, content)| (info.to_owned(), content.to_owned()))
                .unwrap()
        })
        .collect()
}

/// Saves each block that names a file, and runs each `console` block against its output.
/// A line `...` stands for the rest of an output.
fn follow(page: &str) -> usize {
    let (scratch, mut commands) = (Scratch::new(), 0);
    std::fs::create_dir(scratch.path("target")).unwrap();
    std::os::unix::fs::symlink(binaries(), scratch.path("target/release")).unwrap();
    for (info, content) in blocks(page) {
        if let Some((_, file)) = info.split_once(" file=") {
            scratch.write(file, &content);
        }
        for example in format!("\n{content}").split("\n$ ").skip(1).filter(|_| info == "console") {
            let (command, expected) = example.split_once('\n').unwrap_or((example, ""));
            // These tests run inside cargo, which has built the binaries. `.ci/run` runs the
            // README's cargo commands as they stand.
            if command.starts_with("cargo test") {
                continue;
            }
            let output =
                scratch.run(command.strip_prefix("cargo build --release && ").unwrap_or(command));
            let (found, expected) = (output.out.clone() + &output.err, expected.trim_end());
            let agrees = expected
                .strip_suffix("...")
                .map_or(found.trim_end() == expected, |start| found.starts_with(start));
            assert!(agrees, "{page} expects:\n{expected}\n\n{output}");
            commands += 1;
        }
    }
    commands
}

#[test]
fn the_pages_are_true() {
    for page in [
        "README.md",
        "docs/usage.md",
        "docs/c.md",
        "docs/deciding.md",
        "docs/explanations.md",
        "docs/inputs.md",
        "docs/termination.md",
        "docs/writing-certificates.md",
    ] {
        assert!(follow(page) >= 2, "{page}");
    }
}

#[test]
fn every_command_has_an_example_and_completions() {
    let scratch = Scratch::new();
    let completions = scratch.ok("nonterm completions bash | tee script && bash -n script");
    for command in [
        "prove",
        "decide",
        "explain",
        "obligations",
        "convert",
        "import-cpf",
        "batch",
        "merge",
        "completions",
    ] {
        assert!(
            scratch.ok(&format!("nonterm {command} --help")).contains("Example")
                && completions.contains(command),
            "{command}"
        );
    }
    assert!(scratch.ok("nonterm-check --help").contains("Examples"));
}

#[test]
fn completions_know_values_and_every_flag_of_the_checker() {
    let scratch = Scratch::new();
    let prover = scratch.ok("nonterm completions bash");
    assert!(prover.contains("adcl directed") && prover.contains("slicing chaining"));
    let flags =
        |command: &str| scratch.ok(&format!("{command} | grep -oE -e '--[a-z][a-z-]+' | sort -u"));
    let completed = flags("nonterm completions bash --checker | grep ' opts='");
    assert!(completed.contains("--answer"));
    assert_eq!(completed, flags("nonterm-check --help"));
}
