//! Checks that a certificate proves an infinite run of a transition system, or that it has none,
//! with no solver.
//!
//! ```
//! use nonterm_checker::{Limits, Verdict, check};
//! use nonterm_format::{Certificate, Problem, Source};
//!
//! let problem = "(format LCTRS) (theory Ints) (fun f (-> Int Int)) (entrypoint f)
//!                (rule (f x) (f (+ x 1)) :guard (> x 0))";
//! let certificate = r#"{
//!   "version": 1,
//!   "prefix": {"start": ["1"], "steps": [], "enter": {"region": "up"}},
//!   "recurrent_set": [{"name": "up", "location": "f", "vars": ["x"], "invariant": "(> x 0)",
//!                      "moves": [{"steps": [{"rule": 1}], "enter": {"region": "up"}}]}]
//! }"#;
//! let problem = Problem::read(&Source::new("up.ari", problem), None)?;
//! let certificate = Certificate::read(&Source::new("up.json", certificate))?;
//! assert_eq!(check(&problem, &certificate, Limits::default()), Verdict::Certified);
//! # Ok::<(), nonterm_format::Error>(())
//! ```

#![forbid(unsafe_code)]
// An install from a package has no `overflow-checks`, so each operation says what overflow does.
#![deny(missing_docs, clippy::as_conversions, clippy::arithmetic_side_effects)]

mod accelerated;
mod any_step;
mod arithmetic;
mod claim;
mod evaluate;
mod limits;
mod obligations;
mod observe;
mod path;
mod proof;
mod rule;
mod termination;
mod verdict;
mod wellformed;

pub use claim::{Claim, Obligation};
pub use limits::Limits;
pub use observe::Event;
pub use verdict::{Failure, Part, Position, Verdict};

use limits::Meter;
use nonterm_format::{Certificate, Expression, Problem, TerminationCertificate, with_deep_stack};
use observe::Observer;
use proof::{Proof, Run};
use verdict::{Checked, Stop};

/// Decides whether `certificate` proves that `problem` has an infinite run.
pub fn check(problem: &Problem, certificate: &Certificate, limits: Limits) -> Verdict {
    judge(certificate.version, limits, None, |run| obligations::check(problem, certificate, run))
}

/// [`check`], which also reports each state and entailment. `observer` cannot change the verdict.
pub fn check_observed(
    problem: &Problem,
    certificate: &Certificate,
    limits: Limits,
    observer: &(dyn Fn(Event) + Sync),
) -> Verdict {
    judge(certificate.version, limits, Some(observer), |run| {
        obligations::check(problem, certificate, run)
    })
}

/// Decides whether `certificate` proves that every run of `problem` ends.
pub fn check_termination(
    problem: &Problem,
    certificate: &TerminationCertificate,
    limits: Limits,
) -> Verdict {
    judge(certificate.version, limits, None, |run| termination::check(problem, certificate, run))
}

/// [`check_termination`], which also reports each entailment. `observer` cannot change the verdict.
pub fn check_termination_observed(
    problem: &Problem,
    certificate: &TerminationCertificate,
    limits: Limits,
    observer: &(dyn Fn(Event) + Sync),
) -> Verdict {
    judge(certificate.version, limits, Some(observer), |run| {
        termination::check(problem, certificate, run)
    })
}

/// Decides whether `formula` holds for all integers, as [`check`] decides an obligation.
pub fn check_formula(formula: &Expression, limits: Limits) -> Verdict {
    judge(2, limits, None, |run| {
        let mut proof = Proof::new(run);
        let names = proof.unknowns(formula.variables().iter().map(|v| &*v.name))?;
        proof.require_formula(&Obligation::Formula, formula, &names)
    })
}

fn judge(
    version: u32,
    limits: Limits,
    observer: Option<Observer<'_>>,
    task: impl FnOnce(&Run<'_>) -> Checked<()> + Send,
) -> Verdict {
    let outcome = with_deep_stack(move || {
        let (position, muted, spent) = Default::default();
        let run = Run { meter: Meter { limits, spent }, position, version, observer, muted };
        task(&run).map_or_else(|stop| stop.at(run.position.take()), |()| Verdict::Certified)
    });
    outcome
        .unwrap_or_else(|e| Stop::Unsupported(format!("cannot start: {e}")).at(Position::default()))
}
