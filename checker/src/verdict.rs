//! What the checker answers.

use crate::claim::Claim;
use nonterm_format::{BigInt, escape};
use std::fmt;

/// The outcome of a check.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub enum Verdict {
    /// Every obligation is proved.
    Certified,
    /// The certificate breaks a rule of the format, or an obligation is false.
    Rejected(Failure),
    /// An obligation is neither proved nor refuted, or a limit was reached.
    Unsupported(Failure),
}

/// Where and why a check stopped. Its `Display` escapes control characters; its fields do not.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Failure {
    /// The place in the certificate.
    pub position: Position,
    /// The broken rule, the failed obligation or the limit.
    pub reason: String,
    /// Values that refute the obligation, by name.
    pub values: Vec<(String, BigInt)>,
    /// The obligation that is false or open. A broken rule of the format and a limit have none.
    pub claim: Option<Box<Claim>>,
}

/// A place in a certificate. Numbers count from 1.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Position {
    /// The prefix, loop, region, start or node.
    pub part: Part,
    /// The move of a region.
    pub move_number: Option<usize>,
    /// The fact of a loop.
    pub fact: Option<usize>,
    /// The step of a path.
    pub step: Option<usize>,
    /// The rules that lead on from the start or a node.
    pub rules: Vec<usize>,
}

/// The parts of a certificate.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Part {
    /// The certificate as a whole.
    #[default]
    Whole,
    /// The prefix.
    Prefix,
    /// The loop of this name.
    Loop(String),
    /// The region of this name.
    Region(String),
    /// The start states, in a certificate of termination.
    Start,
    /// The node of this name.
    Node(String),
}

impl fmt::Display for Position {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.part {
            Part::Whole => write!(out, "certificate")?,
            Part::Prefix => write!(out, "prefix")?,
            Part::Loop(name) => write!(out, "loop `{}`", escape(name))?,
            Part::Region(name) => write!(out, "region `{}`", escape(name))?,
            Part::Start => write!(out, "start")?,
            Part::Node(name) => write!(out, "node `{}`", escape(name))?,
        }
        for (label, number) in
            [("move", self.move_number), ("fact", self.fact), ("step", self.step)]
        {
            if let Some(number) = number {
                write!(out, ", {label} {number}")?;
            }
        }
        self.rules.iter().try_for_each(|number| write!(out, ", rule {number}"))
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}: {}", self.position, escape(&self.reason))?;
        for (i, (name, value)) in self.values.iter().enumerate() {
            write!(out, "{}{} = {value}", if i == 0 { "\n  with " } else { ", " }, escape(name))?;
        }
        Ok(())
    }
}

/// The end of a check that is not `CERTIFIED`, before its position is added.
#[derive(Debug)]
pub(crate) enum Stop {
    Rejected(String),
    Unsupported(String),
    Refuted(Box<Claim>, Vec<(String, BigInt)>),
    Open(Box<Claim>),
}

pub(crate) type Checked<T> = Result<T, Stop>;

impl Stop {
    pub fn at(self, position: Position) -> Verdict {
        let failure = |reason, values, claim| Failure { position, reason, values, claim };
        match self {
            Self::Rejected(reason) => Verdict::Rejected(failure(reason, Vec::new(), None)),
            Self::Unsupported(reason) => Verdict::Unsupported(failure(reason, Vec::new(), None)),
            Self::Refuted(claim, values) => {
                Verdict::Rejected(failure(format!("it is false that {claim}"), values, Some(claim)))
            }
            Self::Open(claim) => {
                let reason = format!("non-linear arithmetic leaves open whether {claim}");
                Verdict::Unsupported(failure(reason, Vec::new(), Some(claim)))
            }
        }
    }
}

pub(crate) fn reject<T>(reason: impl Into<String>) -> Checked<T> {
    Err(Stop::Rejected(reason.into()))
}
