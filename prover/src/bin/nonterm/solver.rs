//! The termination competition's calling convention, under the name `solver`.

use crate::Status;
use crate::arguments::{File, cores, seconds};
use crate::output::print;
use crate::search::{Finding, Proof, Request};
use clap::Parser;
use nonterm_format::{Format, MAX_FILE_BYTES};
use nonterm_prover::Options;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// Nonterm, as the termination competition calls it.
#[derive(Parser)]
#[command(
    name = "solver",
    after_help = "Example:\n  solver --timeout=60 --category=Integer_Transition_Systems --cert problem.ari"
)]
struct Arguments {
    /// Print the name of the tool
    #[arg(long)]
    name: bool,
    /// The answer comes before this much time is up
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    timeout: Duration,
    /// Integer_Transition_Systems or C_Integer; any other gets MAYBE
    #[arg(long, default_value = "Integer_Transition_Systems")]
    category: String,
    /// Print the certificate in place of the readable proof
    #[arg(long)]
    cert: bool,
    /// The problem
    #[arg(required_unless_present = "name")]
    file: Option<PathBuf>,
}

pub fn is_invoked() -> bool {
    std::env::args_os()
        .next()
        .is_some_and(|program| Path::new(&program).file_name().is_some_and(|name| name == "solver"))
}

pub fn run() -> Status {
    let arguments = Arguments::parse();
    let (Some(file), false) = (arguments.file, arguments.name) else {
        return print("Nonterm\n").map(|()| 0);
    };
    let format = match arguments.category.as_str() {
        "Integer_Transition_Systems" => None,
        "C_Integer" => Some(Format::C),
        _ => {
            return print("MAYBE\nReason: Nonterm does not take part in this category.\n")
                .map(|()| 0);
        }
    };
    let mut options = Options::default();
    options.timeout = arguments.timeout - (arguments.timeout / 5).min(Duration::from_secs(1));
    options.threads = cores();
    let problem =
        File { file, format, max_file_bytes: MAX_FILE_BYTES, reading: Default::default() };
    let describe =
        if arguments.cert { |_: &_, proof: &Proof| proof.to_json() } else { Proof::story };
    let text = match (Request { problem, options, decides: true, admits: |_| Ok(()), describe })
        .search()?
    {
        Finding::Maybe(reason) => format!("MAYBE\nReason: {reason}.\n"),
        Finding::Proof(_, proof, text) => format!("{}\n{text}", proof.answer()),
    };
    print(text).map(|()| 0)
}
