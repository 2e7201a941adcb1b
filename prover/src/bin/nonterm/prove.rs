//! `nonterm prove`. The search runs in another thread, so the deadline does not depend on it.

use crate::arguments::{Prove, cores};
use crate::output::{Destination, print};
use crate::{Failure, Status};
use nonterm_format::{Certificate, escape};
use nonterm_frontend::Input;
use nonterm_prover::{Event, Options, Outcome, Reason, prove_observed};
use std::io::Write;
use std::path::Path;
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};

enum Answer {
    /// The certificate, and a few lines about it.
    No(Box<Certificate>, String),
    Maybe(Reason),
}

pub fn run(arguments: Prove) -> Status {
    let to_stdout = arguments.certificate.as_deref() == Some(Path::new("-"));
    let file = arguments.certificate.as_deref().filter(|_| !to_stdout);
    let destination =
        file.map(|path| Destination::new(path, &[&arguments.problem.file])).transpose()?;
    match answer(arguments, nonterm_report::summary)? {
        Answer::Maybe(reason) => print(format!("MAYBE\nReason: {reason}.\n"))?,
        Answer::No(certificate, _) if to_stdout => print(format!("NO\n{}", certificate.to_json()))?,
        Answer::No(certificate, summary) => {
            if let Some(destination) = destination {
                destination.write_certificate(&certificate)?;
            }
            print(format!("NO\n{summary}"))?;
        }
    }
    Ok(0)
}

/// The text of the answer, with `describe` for what follows `NO`.
pub fn text(
    arguments: Prove,
    describe: fn(&Input, &Certificate) -> String,
) -> Result<String, Failure> {
    Ok(match answer(arguments, describe)? {
        Answer::No(_, description) => format!("NO\n{description}"),
        Answer::Maybe(reason) => format!("MAYBE\nReason: {reason}.\n"),
    })
}

fn answer(
    arguments: Prove,
    describe: fn(&Input, &Certificate) -> String,
) -> Result<Answer, Failure> {
    let ((sender, receiver), timeout) = (channel(), arguments.timeout);
    std::thread::Builder::new().stack_size(128 << 20).spawn(move || {
        if let Err(failure) = search(&arguments, describe, &sender) {
            _ = sender.send(Err(failure));
        }
    })?;
    receiver.recv_timeout(timeout).unwrap_or_else(|error| match error {
        RecvTimeoutError::Timeout => Ok(Answer::Maybe(Reason::Timeout)),
        RecvTimeoutError::Disconnected => {
            Err("internal error: the search ended without an answer".into())
        }
    })
}

fn search(
    arguments: &Prove,
    describe: fn(&Input, &Certificate) -> String,
    answers: &Sender<Result<Answer, Failure>>,
) -> Result<(), Failure> {
    let input = arguments.problem.read()?;
    let mut options = Options::default();
    options.timeout = arguments.timeout;
    options.threads = arguments.threads.map_or_else(cores, usize::from);
    options.seed = arguments.seed;
    options.strategy = arguments.strategy;
    options.without.clone_from(&arguments.without);
    options.derivation = arguments.verbose;
    let trace = |line: String| _ = std::io::stderr().write_all(line.as_bytes());
    prove_observed(&input.problem, &options, &|event| match event {
        Event::Derivation(line) => trace(escape(line) + "\n"),
        Event::Refused(failure) if arguments.verbose => trace(format!("Refused    {failure}\n")),
        Event::Decided(Outcome::Maybe(reason)) => {
            _ = answers.send(Ok(Answer::Maybe(reason.clone())))
        }
        Event::Decided(Outcome::NonTerminating(certificate)) => {
            _ = answers.send(Ok(Answer::No(certificate.clone(), describe(&input, certificate))));
        }
        _ => {}
    })?;
    Ok(())
}
