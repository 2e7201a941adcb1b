//! `nonterm completions`. It serves the checker too, which is kept free of that dependency.

use crate::Status;
use crate::arguments::Arguments;
use crate::output::print;
use clap::{Arg, ArgAction, Command, CommandFactory, ValueHint};
use clap_complete::{Shell, generate};

pub fn run(shell: Shell, for_checker: bool) -> Status {
    let mut grammar = if for_checker { checker_grammar() } else { Arguments::command() };
    let (name, mut script) = (grammar.get_name().to_owned(), Vec::new());
    generate(shell, &mut grammar, name, &mut script);
    print(&script).map(|()| 0)
}

/// A test holds this against `nonterm-check --help`.
fn checker_grammar() -> Command {
    let option = |name: &'static str| Arg::new(name).long(name);
    Command::new("nonterm-check")
        .version(env!("CARGO_PKG_VERSION"))
        .args(["FILE", "CERTIFICATE"].map(|name| Arg::new(name).value_hint(ValueHint::FilePath)))
        .arg(option("answer").value_parser(["NO", "YES"]))
        .arg(option("format").value_parser(["ari", "smt2", "koat"]))
        .arg(option("json").action(ArgAction::SetTrue))
        .args(["max-work", "max-number-bits", "max-file-bytes"].map(option))
}
