//! The line that `nonterm prove --json` prints, and that a batch reads.

use serde::{Deserialize, Serialize};

/// The result of one run of the prover.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Reply {
    /// The answer.
    pub answer: Answer,
    /// The class of the reason, for `MAYBE` and `ERROR`.
    pub cause: Option<Cause>,
    /// The reason in words, for `MAYBE` and `ERROR`.
    pub reason: Option<String>,
    /// The wall time.
    pub seconds: f64,
    /// The file to which a certificate was written.
    pub certificate: Option<String>,
}

impl Reply {
    /// A reply with nothing but its answer.
    pub fn new(answer: Answer) -> Self {
        Self { answer, cause: None, reason: None, seconds: 0.0, certificate: None }
    }
}

/// What the prover says of a problem.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
#[non_exhaustive]
pub enum Answer {
    /// It does not terminate.
    No,
    /// It terminates.
    Yes,
    /// There is no proof.
    Maybe,
    /// The search could not be carried out.
    Error,
}

impl std::fmt::Display for Answer {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.serialize(out)
    }
}

/// Why there is no proof.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Cause {
    /// The time ran out.
    Timeout,
    /// Every strategy has tried all that it can.
    Exhausted,
    /// No cycle is left that could run for ever, which is not certified.
    NoCycleLeft,
    /// The search gave up on something, or left runs out.
    Limit,
    /// The problem cannot be read.
    Input,
    /// A file cannot be written, or the system refused a resource.
    Machine,
    /// A bug.
    Internal,
}
