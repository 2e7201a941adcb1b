//! `nonterm`: the command line.

mod arguments;
mod ari;
mod batch;
mod convert;
mod explain;
mod import;
mod obligations;
mod output;
mod program;
mod prove;
mod solver;

use arguments::{Arguments, Command};
use clap::{CommandFactory, Parser};
use std::io::Write;

/// The search allocates many small terms.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// An exit status, or the message for exit status 2.
type Status = Result<u8, Failure>;
type Failure = Box<dyn std::error::Error + Send + Sync>;

fn main() {
    let status = if solver::is_invoked() { solver::run() } else { run(Arguments::parse().command) };
    let status = status.unwrap_or_else(|failure| {
        _ = writeln!(std::io::stderr(), "error: {failure}");
        2
    });
    // SAFETY: `_exit` has no precondition. `exit` would run Z3's destructors under threads that
    // are still inside it.
    unsafe { libc::_exit(status.into()) }
}

fn run(command: Command) -> Status {
    nonterm_format::with_deep_stack(|| match command {
        Command::Prove(arguments) => prove::run(arguments),
        Command::Explain(arguments) => explain::run(&arguments),
        Command::Obligations(pair) => obligations::run(&pair),
        Command::Convert(file) => convert::run(&file),
        Command::ImportCpf(arguments) => import::run(&arguments),
        Command::Batch(arguments) => batch::run(&arguments),
        Command::Merge { folders, out } => batch::merge(&folders, &out),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "nonterm", &mut script);
            output::print(&script).map(|()| 0)
        }
    })?
}
