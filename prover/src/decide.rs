//! Decides termination: the search for an infinite run, and beside it one for a proof that there
//! is none.

mod cutting;
mod doubts;
mod pruning;
pub(crate) mod termination;
mod writing;

use crate::options::Options;
use crate::outcome::{Error, Event, Outcome, Reason};
use crate::portfolio::{self, Question};
use nonterm_format::{Certificate, Problem, TerminationCertificate};

/// The answer of [`decide`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Decision {
    /// Every run ends. The checker has accepted this certificate of it.
    Terminating(Box<TerminationCertificate>),
    /// There is an infinite run. The checker has accepted this certificate of it.
    NonTerminating(Box<Certificate>),
    /// Neither was proved.
    Maybe(Reason),
}

impl From<Outcome> for Decision {
    fn from(outcome: Outcome) -> Self {
        match outcome {
            Outcome::NonTerminating(certificate) => Self::NonTerminating(certificate),
            Outcome::Maybe(reason) => Self::Maybe(reason),
        }
    }
}

/// As [`prove`](crate::prove), but it also searches for a proof that every run of `problem` ends.
/// That search belongs to [`Strategy::Ranking`](crate::Strategy::Ranking), so the options can run
/// either side alone.
///
/// ```
/// use nonterm_format::{Problem, Source};
/// use nonterm_prover::{Decision, Options, decide};
///
/// let text = "(format LCTRS) (theory Ints) (fun f (-> Int Int)) (entrypoint f)
///             (rule (f x) (f (- x 1)) :guard (>= x 0))";
/// let problem = Problem::read(&Source::new("down.ari", text), None)?;
/// match decide(&problem, &Options::default())? {
///     Decision::Terminating(proof) => assert_eq!(proof.nodes[0].rank[0].to_string(), "x"),
///     other => panic!("no proof of termination: {other:?}"),
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// As for [`prove`](crate::prove).
pub fn decide(problem: &Problem, options: &Options) -> Result<Decision, Error> {
    decide_observed(problem, options, &|_| {})
}

/// [`decide`], which also reports its progress, from any of its threads. The answer is reported
/// as [`Event::Concluded`].
///
/// # Errors
/// As for [`prove`](crate::prove).
pub fn decide_observed(
    problem: &Problem,
    options: &Options,
    observer: &(dyn Fn(Event<'_>) + Sync),
) -> Result<Decision, Error> {
    let announce = |decision: Decision| {
        observer(Event::Concluded(&decision));
        Ok(decision)
    };
    portfolio::search(Question::Either, problem, options, observer, announce)
}
