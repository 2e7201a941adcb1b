//! Proves that an integer transition system can run for ever, with a certificate that
//! [`nonterm_checker`] has accepted.
//!
//! ```
//! use nonterm_format::{Problem, Source};
//! use nonterm_prover::{Options, Outcome, prove};
//!
//! let text = "(format LCTRS) (theory Ints) (fun f (-> Int Int)) (entrypoint f)
//!             (rule (f x) (f (+ x 1)) :guard (> x 0))";
//! let problem = Problem::read(&Source::new("up.ari", text), None)?;
//! match prove(&problem, &Options::default())? {
//!     Outcome::NonTerminating(certificate) => assert_eq!(certificate.recurrent_set.len(), 1),
//!     Outcome::Maybe(reason) => panic!("no proof: {reason}"),
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![deny(missing_docs)]

mod abmc;
mod accelerate;
mod adcl;
mod algebra;
mod certify;
mod decide;
mod explore;
mod graph;
mod knowledge;
mod options;
mod outcome;
mod portfolio;
mod ranking;
mod recurrent;
mod search;
mod simulate;
mod smt;
mod stop;
mod system;
mod trace;
mod tuning;

pub use decide::*;
pub use options::{Options, Strategy, Technique};
pub use outcome::{Error, Event, Outcome, Reason};

use nonterm_format::Problem;

/// Searches for an infinite run of `problem`. Every thread that it starts has ended when it
/// returns, which is later than the timeout only if Z3 ignores an interrupt.
///
/// # Errors
/// If the system refuses a thread, or the search has a bug.
pub fn prove(problem: &Problem, options: &Options) -> Result<Outcome, Error> {
    prove_observed(problem, options, &|_| {})
}

/// [`prove`], which also reports its progress, from any of its threads.
///
/// # Errors
/// As for [`prove`].
pub fn prove_observed(
    problem: &Problem,
    options: &Options,
    observer: &(dyn Fn(Event<'_>) + Sync),
) -> Result<Outcome, Error> {
    portfolio::run(problem, options, observer)
}
