//! `nonterm-check`: the command line.

#![forbid(unsafe_code)]

mod json;

use clap::{Parser, ValueEnum};
use json::{ascii, describe};
use nonterm_checker::{Limits, Verdict, check, check_termination};
use nonterm_format::{
    Certificate, Error, ErrorKind, Format, MAX_FILE_BYTES, Note, Problem, Source,
    TerminationCertificate, escape,
};
use serde_json::json;
use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

const AFTER_HELP: &str = "\
Exit status: 0 CERTIFIED, 1 REJECTED, 2 a file cannot be read, 3 UNSUPPORTED.

Examples:
  nonterm-check problem.ari proof.json
  nonterm-check --json problem.koat proof.bin
  nonterm-check --answer YES problem.ari termination.json";

/// Checks that a certificate proves an infinite run of a transition system, or that it has none.
#[derive(Parser)]
#[command(name = "nonterm-check", version, after_help = AFTER_HELP)]
struct Arguments {
    /// The problem (.ari, .smt2 or .koat), or - for standard input
    file: PathBuf,
    /// The certificate (JSON or binary), or - for standard input
    certificate: PathBuf,
    /// What the certificate must prove
    #[arg(long, value_enum, ignore_case = true, default_value = "NO")]
    answer: Answer,
    /// The problem's format: ari, smt2 or koat [default: by extension, then content]
    #[arg(long)]
    format: Option<Format>,
    /// Print the verdict, reason and position as one line of JSON
    #[arg(long)]
    json: bool,
    /// The limit on steps of work
    #[arg(long, value_name = "STEPS", default_value_t = Limits::default().work)]
    max_work: u64,
    /// The limit on the size of computed numbers
    #[arg(long, value_name = "BITS", default_value_t = Limits::default().number_bits)]
    max_number_bits: u64,
    /// The limit on the size of each file
    #[arg(long, value_name = "BYTES", default_value_t = MAX_FILE_BYTES)]
    max_file_bytes: u64,
}

#[derive(Clone, Copy, ValueEnum)]
#[value(rename_all = "UPPER")]
enum Answer {
    /// Some run never ends
    No,
    /// Every run ends
    Yes,
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let (status, verdict, reason, mut report) = match run(&arguments) {
        Ok(Verdict::Certified) => (0, "CERTIFIED", String::new(), json!({})),
        Ok(Verdict::Rejected(why)) => (1, "REJECTED", format!("{why}\n"), describe(&why)),
        Ok(Verdict::Unsupported(why)) => (3, "UNSUPPORTED", format!("{why}\n"), describe(&why)),
        Err(error) => {
            let (line, column) = error.position.unzip();
            let position = json!({ "file": error.file, "line": line, "column": column });
            let report = json!({ "reason": escape(&error.message), "position": position });
            match error.kind {
                ErrorKind::UnknownVersion => (3, "UNSUPPORTED", format!("{error}\n"), report),
                _ => (2, "ERROR", format!("{error}\n"), report),
            }
        }
    };
    // The status carries the verdict, so a closed pipe changes nothing.
    if status == 2 {
        _ = write!(std::io::stderr(), "error: {reason}");
    }
    if arguments.json {
        report["verdict"] = verdict.into();
        _ = writeln!(std::io::stdout(), "{}", ascii(&report.to_string()));
    } else if status != 2 {
        _ = write!(std::io::stdout(), "{verdict}\n{reason}");
    }
    ExitCode::from(status)
}

fn run(arguments: &Arguments) -> Result<Verdict, Error> {
    let source = Source::open(&arguments.file, arguments.max_file_bytes)?;
    // The process is about to end, and freeing a large problem takes a tenth of its time.
    let problem = std::mem::ManuallyDrop::new(Problem::read(&source, arguments.format)?);
    for Note { line, message, .. } in &problem.warnings {
        let (file, message) = (escape(source.name()), escape(message));
        _ = writeln!(std::io::stderr(), "warning: {file}:{line}: {message}");
    }
    let proof = Source::open(&arguments.certificate, arguments.max_file_bytes)?;
    let mut limits = Limits::default();
    (limits.work, limits.number_bits) = (arguments.max_work, arguments.max_number_bits);
    Ok(match arguments.answer {
        Answer::No => check(&problem, &Certificate::read(&proof)?, limits),
        Answer::Yes => check_termination(&problem, &TerminationCertificate::read(&proof)?, limits),
    })
}
