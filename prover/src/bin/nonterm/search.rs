//! Reads a problem and searches it in another thread, so the deadline depends on neither.

use crate::Failure;
use crate::arguments::File;
use nonterm_batch::Answer;
use nonterm_format::{Certificate, TerminationCertificate, escape};
use nonterm_frontend::Input;
use nonterm_prover::{Decision, Error, Event, Options, Reason, decide_observed, prove_observed};
use std::io::Write;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, OnceLock};
use std::time::Instant;

pub struct Request {
    pub problem: File,
    pub options: Options,
    /// Whether `YES` is searched for too.
    pub decides: bool,
    /// Whether a C program's run should need no uninitialised value.
    pub prefers_inputs: bool,
    /// Refuses an input before it is searched.
    pub admits: fn(&Input) -> Result<(), Failure>,
    /// The text that follows the answer. It is made within the deadline too.
    pub describe: fn(&Input, &Proof) -> String,
}

pub enum Finding {
    Proof(Arc<Input>, Proof, String),
    Maybe(Reason),
    /// Time ran out on a C program, whose translation leaves these runs out.
    Late(String),
}

pub enum Proof {
    No(Box<Certificate>),
    Yes(Box<TerminationCertificate>),
}

impl Proof {
    pub fn answer(&self) -> Answer {
        match self {
            Self::No(_) => Answer::No,
            Self::Yes(_) => Answer::Yes,
        }
    }

    pub fn to_json(&self) -> String {
        match self {
            Self::No(certificate) => certificate.to_json(),
            Self::Yes(certificate) => certificate.to_json(),
        }
    }

    pub fn summary(input: &Input, proof: &Self) -> String {
        match proof {
            Self::No(certificate) => nonterm_report::summary(input, certificate),
            Self::Yes(certificate) => nonterm_report::termination_summary(input, certificate),
        }
    }

    pub fn story(input: &Input, proof: &Self) -> String {
        match proof {
            Self::No(certificate) => nonterm_report::proof(input, certificate),
            Self::Yes(certificate) => nonterm_report::termination_proof(input, certificate),
        }
    }

    pub fn to_binary(&self) -> Vec<u8> {
        match self {
            Self::No(certificate) => certificate.to_binary(),
            Self::Yes(certificate) => certificate.to_binary(),
        }
    }
}

impl Request {
    pub fn search(self) -> Result<Finding, Failure> {
        let ((sender, receiver), timeout) = (channel(), self.options.timeout);
        let gaps = Arc::new(OnceLock::new());
        let noted = gaps.clone();
        std::thread::Builder::new().stack_size(128 << 20).spawn(move || {
            if let Err(failure) = self.work(&noted, &|finding| _ = sender.send(Ok(finding))) {
                _ = sender.send(Err(failure));
            }
        })?;
        let finding = receiver.recv_timeout(timeout).unwrap_or_else(|error| match error {
            RecvTimeoutError::Timeout => Ok(Finding::Maybe(Reason::Timeout)),
            RecvTimeoutError::Disconnected => {
                Err(Error::Internal("the search ended without an answer".to_owned()).into())
            }
        })?;
        Ok(match (finding, gaps.get()) {
            (Finding::Maybe(Reason::Timeout), Some(gaps)) => Finding::Late(gaps.clone()),
            (finding, _) => finding,
        })
    }

    /// `found` is called as soon as the answer is known, which can be long before Z3 gives up.
    fn work(
        &self,
        gaps: &OnceLock<String>,
        found: &(dyn Fn(Finding) + Sync),
    ) -> Result<(), Failure> {
        let (start, input) = (Instant::now(), self.problem.read_with(Input::read_first)?);
        (self.admits)(&input)?;
        if let Some(program) = &input.program {
            _ = program.left_out().map(|text| gaps.set(text));
            return crate::program::stages::search(self, input, start, found);
        }
        let input = Arc::new(input);
        let observer = |event: Event<'_>| match event {
            Event::Decided(outcome) => found(self.finding(&input, outcome.clone().into())),
            Event::Concluded(decision) => found(self.finding(&input, decision.clone())),
            other => self.trace(other),
        };
        if self.decides {
            decide_observed(&input.problem, &self.options, &observer)?;
        } else {
            prove_observed(&input.problem, &self.options, &observer)?;
        }
        Ok(())
    }

    pub fn finding(&self, input: &Arc<Input>, decision: Decision) -> Finding {
        let stamp = input.program.as_ref().map(|program| program.stamp());
        let proof = match decision {
            Decision::NonTerminating(mut certificate) => {
                certificate.comment = stamp;
                Proof::No(certificate)
            }
            Decision::Terminating(mut certificate) => {
                certificate.comment = stamp;
                Proof::Yes(certificate)
            }
            Decision::Maybe(reason) => return Finding::Maybe(reason),
            _ => return Finding::Maybe(Reason::Exhausted),
        };
        let text = (self.describe)(input, &proof);
        Finding::Proof(input.clone(), proof, text)
    }

    pub fn trace(&self, event: Event<'_>) {
        let line = match event {
            Event::Derivation(line) => escape(line) + "\n",
            Event::Refused(failure) if self.options.derivation => format!("Refused    {failure}\n"),
            Event::Unwritten(error) => format!("warning: a proof cannot be written: {error}\n"),
            _ => return,
        };
        _ = std::io::stderr().write_all(line.as_bytes());
    }
}
