//! A certificate, with all that the checker says of it.

use nonterm_checker::{Event, Limits, Verdict, check_observed};
use nonterm_format::{Certificate, Problem};
use nonterm_frontend::Input;

/// A problem and a certificate, and all that the checker says of them.
pub struct Checked {
    pub input: Input,
    pub certificate: Certificate,
    pub verdict: Verdict,
    pub events: Vec<Event>,
}

impl Checked {
    pub fn new(input: Input, certificate: Certificate, limits: Limits) -> Self {
        let (verdict, events) = observe(&input.problem, &certificate, limits);
        Self { input, certificate, verdict, events }
    }

    /// The checker's first line and exit status.
    pub fn answer(&self) -> (&'static str, u8) {
        match self.verdict {
            Verdict::Certified => ("CERTIFIED", 0),
            Verdict::Rejected(_) => ("REJECTED", 1),
            Verdict::Unsupported(_) => ("UNSUPPORTED", 3),
        }
    }

    pub fn failure(&self) -> Option<&nonterm_checker::Failure> {
        match &self.verdict {
            Verdict::Certified => None,
            Verdict::Rejected(failure) | Verdict::Unsupported(failure) => Some(failure),
        }
    }
}

/// The checker's verdict, and all that it reports on the way.
pub fn observe(
    problem: &Problem,
    certificate: &Certificate,
    limits: Limits,
) -> (Verdict, Vec<Event>) {
    let (sender, events) = std::sync::mpsc::channel();
    let verdict = check_observed(problem, certificate, limits, &|event| _ = sender.send(event));
    (verdict, events.try_iter().collect())
}
