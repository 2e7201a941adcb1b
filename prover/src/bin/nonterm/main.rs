//! `nonterm`: the command line.

mod arguments;
mod batch;
mod completions;
mod evidence;
mod explain;
mod import;
mod obligations;
mod output;
mod program;
mod prove;
mod search;
mod solver;

use arguments::{Arguments, Command, File};
use clap::Parser;
use nonterm_format::Format;
use std::io::Write;

/// The search allocates many small terms.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// An exit status, or the message for exit status 2.
type Status = Result<u8, Failure>;
type Failure = Box<dyn std::error::Error + Send + Sync>;

fn main() {
    // SAFETY: no other thread runs yet. A write past the file size limit is now an error.
    unsafe { libc::signal(libc::SIGXFSZ, libc::SIG_IGN) };
    let status = nonterm_format::with_deep_stack(|| match solver::is_invoked() {
        true => solver::run(),
        false => run(Arguments::parse().command),
    });
    let status = status.unwrap_or_else(|error| Err(error.into()));
    let status = status.unwrap_or_else(|failure| {
        _ = writeln!(std::io::stderr(), "error: {failure}");
        2
    });
    // SAFETY: `_exit` has no precondition. `exit` would run Z3's destructors under threads that
    // are still inside it.
    unsafe { libc::_exit(status.into()) }
}

fn run(command: Command) -> Status {
    match command {
        Command::Prove(arguments) => prove::run(&arguments, false),
        Command::Decide(arguments) => prove::run(&arguments, true),
        Command::Explain(arguments) => explain::run(&arguments),
        Command::Obligations(pair) => obligations::run(&pair),
        Command::Convert(file) => convert(&file),
        Command::ImportCpf(arguments) => import::run(&arguments),
        Command::Batch(arguments) => batch::run(&arguments),
        Command::Merge { folders, out } => batch::merge(&folders, &out),
        Command::Completions { shell, checker } => completions::run(shell, checker),
        Command::Check { .. } => Err("certificates are checked by a small program of its own: \
                                      run `nonterm-check PROBLEM CERTIFICATE`"
            .into()),
    }
}

fn convert(file: &File) -> Status {
    let input = file.read()?;
    let text = match input.format {
        Some(Format::Ari) => input.source.text().trim_end().to_owned() + "\n",
        _ => input.problem.to_ari(),
    };
    output::print(text).map(|()| 0)
}
