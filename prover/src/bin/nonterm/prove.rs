//! `nonterm prove` and `nonterm decide`.

use crate::arguments::Prove;
use crate::output::{Destination, Misuse, print};
use crate::search::{Finding, Proof, Request};
use crate::{Failure, Status};
use nonterm_batch::{Answer, Cause, Reply};
use nonterm_prover::Reason;
use std::path::Path;
use std::time::Instant;

pub fn run(arguments: &Prove, decides: bool) -> Status {
    let start = Instant::now();
    let result = answer(arguments, decides);
    if arguments.json {
        let mut reply = result.as_ref().map_or_else(failed, |(reply, _)| reply.clone());
        reply.seconds = start.elapsed().as_micros() as f64 / 1e6;
        print(serde_json::to_string(&reply)? + "\n")?;
        return result.map(|_| 0);
    }
    let (reply, text) = result?;
    print(format!("{}\n{text}", reply.answer)).map(|()| 0)
}

/// The answer for scripts, and the text that follows its first line.
fn answer(arguments: &Prove, decides: bool) -> Result<(Reply, String), Failure> {
    let to_stdout = arguments.certificate.as_deref() == Some(Path::new("-"));
    if to_stdout && arguments.json {
        return Err(Misuse("--json needs a file for --certificate".to_owned()).into());
    }
    let file = arguments.certificate.as_deref().filter(|_| !to_stdout);
    let destination =
        file.map(|path| Destination::new(path, &[&arguments.problem.file])).transpose()?;
    let evidence = arguments.evidence.open(&arguments.problem.file, file)?;
    let describe: fn(&_, &Proof) -> String = match (arguments.json, to_stdout) {
        (true, _) => |_, _| String::new(),
        (_, true) => |_, proof| proof.to_json(),
        _ => Proof::summary,
    };
    let (problem, options) = (arguments.problem.clone(), arguments.options());
    let (admits, prefers_inputs) = (arguments.evidence.admits(), arguments.evidence.has_harness());
    let request = Request { problem, options, decides, prefers_inputs, admits, describe };
    let (input, proof, text) = match request.search()? {
        Finding::Proof(input, proof, text) => (input, proof, text),
        Finding::Maybe(reason) => return Ok((maybe(&reason), format!("Reason: {reason}.\n"))),
        Finding::Late(gaps) => {
            let text = format!("Reason: {}. Left out: {gaps}.\n", Reason::Timeout);
            return Ok((maybe(&Reason::Timeout), text));
        }
    };
    if let Some(destination) = destination {
        destination.write_certificate(&proof)?;
    }
    evidence.write(&input, &proof)?;
    let mut reply = Reply::new(proof.answer());
    reply.certificate = file.map(|path| path.display().to_string());
    Ok((reply, text))
}

fn maybe(reason: &Reason) -> Reply {
    let cause = match reason {
        Reason::Timeout => Cause::Timeout,
        Reason::Exhausted => Cause::Exhausted,
        Reason::NoCycleLeft => Cause::NoCycleLeft,
        _ => Cause::Limit,
    };
    without_proof(Answer::Maybe, cause, reason.to_string())
}

fn failed(failure: &Failure) -> Reply {
    let cause = match failure.downcast_ref() {
        Some(nonterm_prover::Error::Internal(_)) => Cause::Internal,
        _ if failure.is::<nonterm_format::Error>() || failure.is::<Misuse>() => Cause::Input,
        _ => Cause::Machine,
    };
    without_proof(Answer::Error, cause, failure.to_string())
}

fn without_proof(answer: Answer, cause: Cause, reason: String) -> Reply {
    let mut reply = Reply::new(answer);
    (reply.cause, reply.reason) = (Some(cause), Some(reason));
    reply
}
