//! Reads a problem and searches it in another thread, so the deadline depends on neither.

use crate::Failure;
use crate::arguments::File;
use nonterm_batch::Answer;
use nonterm_format::{Certificate, escape};
use nonterm_frontend::Input;
use nonterm_prover::{Error, Event, Options, Outcome, Reason, prove_observed};
use std::io::Write;
use std::sync::mpsc::{RecvTimeoutError, channel};

pub struct Request {
    pub problem: File,
    pub options: Options,
    /// The text that follows the answer. It is made within the deadline too.
    pub describe: fn(&Input, &Proof) -> String,
}

pub enum Finding {
    Proof(Proof, String),
    Maybe(Reason),
}

pub enum Proof {
    No(Box<Certificate>),
}

impl Proof {
    pub fn answer(&self) -> Answer {
        match self {
            Self::No(_) => Answer::No,
        }
    }

    pub fn to_json(&self) -> String {
        match self {
            Self::No(certificate) => certificate.to_json(),
        }
    }

    pub fn summary(input: &Input, proof: &Self) -> String {
        match proof {
            Self::No(certificate) => nonterm_report::summary(input, certificate),
        }
    }

    pub fn story(input: &Input, proof: &Self) -> String {
        match proof {
            Self::No(certificate) => nonterm_report::proof(input, certificate),
        }
    }

    pub fn to_binary(&self) -> Vec<u8> {
        match self {
            Self::No(certificate) => certificate.to_binary(),
        }
    }
}

impl Request {
    pub fn search(self) -> Result<Finding, Failure> {
        let ((sender, receiver), timeout) = (channel(), self.options.timeout);
        std::thread::Builder::new().stack_size(128 << 20).spawn(move || {
            if let Err(failure) = self.work(&|finding| _ = sender.send(Ok(finding))) {
                _ = sender.send(Err(failure));
            }
        })?;
        receiver.recv_timeout(timeout).unwrap_or_else(|error| match error {
            RecvTimeoutError::Timeout => Ok(Finding::Maybe(Reason::Timeout)),
            RecvTimeoutError::Disconnected => {
                Err(Error::Internal("the search ended without an answer".to_owned()).into())
            }
        })
    }

    /// `found` is called as soon as the answer is known, which can be long before Z3 gives up.
    fn work(&self, found: &(dyn Fn(Finding) + Sync)) -> Result<(), Failure> {
        let input = self.problem.read()?;
        let proved = |proof: Proof| {
            let text = (self.describe)(&input, &proof);
            found(Finding::Proof(proof, text));
        };
        prove_observed(&input.problem, &self.options, &|event| match event {
            Event::Decided(Outcome::Maybe(reason)) => found(Finding::Maybe(reason.clone())),
            Event::Decided(Outcome::NonTerminating(certificate)) => {
                proved(Proof::No(certificate.clone()));
            }
            other => self.trace(other),
        })?;
        Ok(())
    }

    fn trace(&self, event: Event<'_>) {
        let line = match event {
            Event::Derivation(line) => escape(line) + "\n",
            Event::Refused(failure) if self.options.derivation => format!("Refused    {failure}\n"),
            Event::Unwritten(error) => format!("warning: a proof cannot be written: {error}\n"),
            _ => return,
        };
        _ = std::io::stderr().write_all(line.as_bytes());
    }
}
