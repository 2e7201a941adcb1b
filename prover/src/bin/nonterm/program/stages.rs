//! The searches for one C program: in its first copy, then in the copy with higher bounds, and
//! last for a run that a harness can force.

use crate::Failure;
use crate::search::{Finding, Request};
use nonterm_checker::{Limits, Verdict, check};
use nonterm_format::{Certificate, Problem, Step, Term};
use nonterm_frontend::{Input, SourceMap};
use nonterm_prover::{Decision, Error, Event, Reason, decide_observed, prove_observed};
use nonterm_report::replay;
use std::sync::Arc;
use std::sync::mpsc::channel;
use std::thread::Scope;
use std::time::{Duration, Instant};

/// The part of the time that the first copy gets, if there may be a second.
const FIRST_SHARE: f64 = 0.7;
/// An answer is at hand, so a better one is not waited for long.
const FORCING_TIME: Duration = Duration::from_secs(2);

struct Stages<'scope, 'env> {
    request: &'env Request,
    scope: &'scope Scope<'scope, 'env>,
    start: Instant,
}

/// `input` is what [`Input::read_first`] gave, and the time limit counts from `start`.
pub fn search(
    request: &Request,
    input: Input,
    start: Instant,
    found: &(dyn Fn(Finding) + Sync),
) -> Result<(), Failure> {
    std::thread::scope(|scope| {
        let stages = Stages { request, scope, start };
        let (input, mut decision) = stages.decide(input)?;
        if let Decision::NonTerminating(certificate) = &mut decision
            && request.prefers_inputs
            && let Some(better) = stages.forced(&input, certificate)
        {
            *certificate = better;
        } else if let Decision::Maybe(reason @ (Reason::NoCycleLeft | Reason::Exhausted)) =
            &mut decision
            && let Some(gaps) = input.program.as_ref().and_then(SourceMap::left_out)
        {
            *reason = Reason::Limit(format!("no endless run was found. Left out: {gaps}"));
        }
        found(request.finding(&Arc::new(input), decision));
        Ok(())
    })
}

/// The problem without the way into its first copy.
fn second_copy(mut problem: Problem) -> Problem {
    problem.rules[0].guard = Term::truth(false);
    problem
}

impl Stages<'_, '_> {
    fn time_left(&self) -> Duration {
        self.request.options.timeout.saturating_sub(self.start.elapsed())
    }

    /// It returns in time even if Z3 does not.
    fn run(&self, mut problem: Problem, decides: bool, time: Duration) -> Result<Decision, Error> {
        let ((sender, receiver), request) = (channel(), self.request);
        let mut options = request.options.clone();
        options.timeout = time;
        // What is left out is told in the program's own terms.
        problem.doubts.clear();
        let search = move || {
            let observer = |event: Event<'_>| match event {
                Event::Decided(outcome) => _ = sender.send(Ok(outcome.clone().into())),
                Event::Concluded(decision) => _ = sender.send(Ok(decision.clone())),
                other => request.trace(other),
            };
            _ = sender.send(match decides {
                true => decide_observed(&problem, &options, &observer),
                false => prove_observed(&problem, &options, &observer).map(Decision::from),
            });
        };
        let builder = std::thread::Builder::new().stack_size(128 << 20);
        builder.spawn_scoped(self.scope, search).map_err(Error::Thread)?;
        receiver.recv_timeout(time).unwrap_or(Ok(Decision::Maybe(Reason::Timeout)))
    }

    fn decide(&self, first: Input) -> Result<(Input, Decision), Error> {
        let is_bounded = first.program.as_ref().is_some_and(SourceMap::is_bounded);
        let time = self.time_left().mul_f64(if is_bounded { FIRST_SHARE } else { 1.0 });
        let decides = self.request.decides;
        let decision = self.run(first.problem.clone(), decides, time)?;
        let is_late = decision == Decision::Maybe(Reason::Timeout);
        if !is_bounded || matches!(decision, Decision::NonTerminating(_)) {
            return Ok((first, decision));
        }
        let Some(whole) = first.raised() else {
            let again = || self.run(first.problem.clone(), decides, self.time_left());
            let decision = if is_late { again()? } else { decision };
            return Ok((first, decision));
        };
        let second = match decision {
            // A proof of termination must cover both copies.
            Decision::Terminating(_) => self.run(whole.problem.clone(), true, self.time_left())?,
            _ => self.run(second_copy(whole.problem.clone()), false, self.time_left())?,
        };
        Ok(match second {
            Decision::Maybe(_) if is_late => (first, decision),
            Decision::Maybe(_) => (first, second),
            _ => (whole, second),
        })
    }

    /// A run that needs no uninitialised value, if that of `certificate` does.
    fn forced(&self, input: &Input, certificate: &Certificate) -> Option<Box<Certificate>> {
        replay::uninitialised(input, certificate)?;
        let mut problem = replay::forced(input)?;
        if !is_of_first_copy(certificate) {
            problem = second_copy(problem);
        }
        match self.run(problem, false, FORCING_TIME.min(self.time_left() / 2)).ok()? {
            Decision::NonTerminating(better) => (check(&input.problem, &better, Limits::default())
                == Verdict::Certified)
                .then_some(better),
            _ => None,
        }
    }
}

pub fn is_of_first_copy(certificate: &Certificate) -> bool {
    matches!(certificate.prefix.steps.first(), Some(Step::Rule { rule: 1, .. }))
}
