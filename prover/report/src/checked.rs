//! A certificate, with all that the checker says of it.

use crate::names::State;
use nonterm_checker::{
    Event, Failure, Limits, Part, Verdict, check_observed, check_termination_observed,
};
use nonterm_format::{Certificate, Problem, TerminationCertificate};
use nonterm_frontend::Input;

/// A problem and a certificate, and all that the checker says of them.
pub struct Checked {
    pub(crate) input: Input,
    pub(crate) proof: Proof,
    pub(crate) verdict: Verdict,
    pub(crate) events: Vec<Event>,
}

pub(crate) enum Proof {
    Endless(Certificate),
    Ending(TerminationCertificate),
}

impl Checked {
    /// Checks a certificate of non-termination.
    pub fn new(input: Input, certificate: Certificate, limits: Limits) -> Self {
        let (verdict, events) = observe(&input.problem, &certificate, limits);
        Self { input, proof: Proof::Endless(certificate), verdict, events }
    }

    /// Checks a certificate of termination.
    pub fn termination(input: Input, certificate: TerminationCertificate, limits: Limits) -> Self {
        let problem = &input.problem;
        let (verdict, events) =
            record(|observer| check_termination_observed(problem, &certificate, limits, observer));
        Self { input, proof: Proof::Ending(certificate), verdict, events }
    }

    /// The checker's first line and exit status.
    pub fn answer(&self) -> (&'static str, u8) {
        match self.verdict {
            Verdict::Certified => ("CERTIFIED", 0),
            Verdict::Rejected(_) => ("REJECTED", 1),
            Verdict::Unsupported(_) => ("UNSUPPORTED", 3),
        }
    }

    /// Where and why the check stopped, unless the proof holds.
    pub fn failure(&self) -> Option<&Failure> {
        match &self.verdict {
            Verdict::Certified => None,
            Verdict::Rejected(failure) | Verdict::Unsupported(failure) => Some(failure),
        }
    }

    /// The certificate's producer and comment.
    pub(crate) fn notes(&self) -> [Option<&str>; 2] {
        match &self.proof {
            Proof::Endless(proof) => [&proof.producer, &proof.comment],
            Proof::Ending(proof) => [&proof.producer, &proof.comment],
        }
        .map(Option::as_deref)
    }
}

/// The checker's verdict, and all that it reports on the way.
pub(crate) fn observe(
    problem: &Problem,
    certificate: &Certificate,
    limits: Limits,
) -> (Verdict, Vec<Event>) {
    record(|observer| check_observed(problem, certificate, limits, observer))
}

fn record(check: impl FnOnce(&(dyn Fn(Event) + Sync)) -> Verdict) -> (Verdict, Vec<Event>) {
    let (sender, events) = std::sync::mpsc::channel();
    let verdict = check(&|event| _ = sender.send(event));
    (verdict, events.try_iter().collect())
}

/// The states of the prefix, as far as the checker got.
pub(crate) fn prefix_states(events: &[Event]) -> Vec<State<'_>> {
    let states = events.iter().filter_map(|event| match event {
        Event::State { position, location, arguments, .. } if position.part == Part::Prefix => {
            Some((*location, &arguments[..]))
        }
        _ => None,
    });
    states.collect()
}
