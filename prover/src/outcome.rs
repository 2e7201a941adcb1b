//! What a search answers and reports.

use nonterm_checker::Failure;
use nonterm_format::Certificate;
use std::fmt;

/// The answer of [`prove`](crate::prove).
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// There is an infinite run. The checker has accepted this certificate of it.
    NonTerminating(Box<Certificate>),
    /// No infinite run was found.
    Maybe(Reason),
}

/// Why a search ended without a proof.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason {
    /// The time ran out.
    Timeout,
    /// Every run was followed to its end. This claim is not certified.
    Exhausted,
    /// No cycle is left that could run for ever. This claim is not certified.
    NoCycleLeft,
    /// The problem is past the limit that the text names.
    Limit(String),
    /// Every strategy has stopped, but they left out what the text names.
    GaveUp(String),
}

impl fmt::Display for Reason {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Timeout => "time ran out",
            Self::Exhausted => "search exhausted",
            Self::NoCycleLeft => {
                "ranking functions leave no cycle that could run for ever (not certified)"
            }
            Self::Limit(text) => text,
            Self::GaveUp(text) => return write!(out, "the search gave up on {text}"),
        })
    }
}

/// What [`prove_observed`](crate::prove_observed) reports.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// A step of the search, in the paper's notation.
    Derivation(&'a str),
    /// The checker refused a certificate, and the search goes on.
    Refused(&'a Failure),
    /// The answer is known. It is returned once all threads have ended.
    Decided(&'a Outcome),
    /// A proof has a term that the format cannot hold, and the search goes on.
    Unwritten(&'a nonterm_format::Error),
    /// What [`decide_observed`](crate::decide_observed) reports in place of `Decided`.
    Concluded(&'a crate::Decision),
}

/// A search that could not be carried out.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// The system refused a thread.
    Thread(std::io::Error),
    /// A bug in the search, with its message.
    Internal(String),
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Thread(error) => write!(out, "cannot start a thread: {error}"),
            Self::Internal(message) => write!(out, "internal error: {message}"),
        }
    }
}

impl std::error::Error for Error {}
