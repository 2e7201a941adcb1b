//! The search for a certificate of termination: runs of the ranking engine, each deeper than the last.

use super::cutting::Rules;
use super::{doubts, pruning, writing};
use crate::options::{Options, Technique};
use crate::outcome::Event;
use crate::ranking::{Engine, Nodes, Turn};
use crate::smt::Solver;
use crate::system::System;
use crate::tuning::termination::{ATTEMPTS, Cutting, Depth, NO_CHAINING};
use nonterm_checker::{Limits, Verdict, check_termination};
use nonterm_format::{Problem, TerminationCertificate};

pub(crate) struct Termination<'a> {
    problem: &'a Problem,
    options: &'a Options,
    solver: &'a Solver,
    observer: &'a (dyn Fn(Event<'_>) + Sync),
    /// They are translated at the first turn.
    rules: Option<Rules>,
    attempts: &'static [(Cutting, Depth)],
    current: Option<(System, Engine<'a>)>,
}

impl<'a> Termination<'a> {
    pub fn new(
        problem: &'a Problem,
        options: &'a Options,
        solver: &'a Solver,
        observer: &'a (dyn Fn(Event<'_>) + Sync),
    ) -> Self {
        Self { problem, options, solver, observer, rules: None, attempts: ATTEMPTS, current: None }
    }

    pub fn is_exhausted(&self) -> bool {
        self.attempts.is_empty() && self.current.is_none() || self.solver.stop.is_set()
    }

    /// Does a small piece of work. The checker has accepted what it returns.
    pub fn advance(&mut self) -> Option<TerminationCertificate> {
        let Some((system, mut engine)) = self.current.take() else {
            self.begin();
            return None;
        };
        match engine.advance() {
            Turn::Proved => return self.certified(&system, &engine.nodes),
            Turn::Stuck(ids) => self.report("Stuck", || {
                let sources = ids.iter().map(|&id| system.transitions[id].from.0);
                let places = sources.collect::<std::collections::BTreeSet<_>>().into_iter();
                let names: Vec<_> = places.map(|at| &*self.problem.locations[at].name).collect();
                format!("at {}", names.join(", "))
            }),
            Turn::Failed => {}
            _ => self.current = Some((system, engine)),
        }
        None
    }

    /// Goes on until it has a proof or nothing left to try.
    pub fn finish(&mut self) -> Option<TerminationCertificate> {
        std::iter::from_fn(|| (!self.is_exhausted()).then(|| self.advance())).flatten().next()
    }

    fn begin(&mut self) {
        let Self { problem, options, solver, .. } = *self;
        let Some(rules) = &self.rules else {
            match Rules::new(&doubts::enlarged(problem), options, solver) {
                Ok(rules) => self.rules = Some(rules),
                Err(_) => self.attempts = &[],
            }
            return;
        };
        let Some((&(cutting, depth), later)) = self.attempts.split_first() else { return };
        let cutting = if options.uses(Technique::Chaining) { cutting } else { NO_CHAINING };
        let system = rules.cut(cutting, solver);
        self.attempts = later;
        self.report("Attempt", || {
            let number = ATTEMPTS.len() - later.len();
            format!("{number} at termination, on {} transitions", system.transitions.len())
        });
        let engine = Engine::new(&system, depth, solver);
        self.current = Some((system, engine));
    }

    fn certified(&self, system: &System, nodes: &Nodes) -> Option<TerminationCertificate> {
        let kept = pruning::needed(system, nodes, self.solver);
        if self.solver.stop.is_set() {
            return None;
        }
        let certificate = writing::certificate(self.problem, nodes, &kept)
            .inspect_err(|error| (self.observer)(Event::Unwritten(error)))
            .ok()?;
        match check_termination(self.problem, &certificate, Limits::default()) {
            Verdict::Certified => {
                self.report("Certified", || format!("with {} nodes", certificate.nodes.len()));
                Some(certificate)
            }
            Verdict::Rejected(failure) | Verdict::Unsupported(failure) => {
                (self.observer)(Event::Refused(&failure));
                None
            }
        }
    }

    fn report(&self, rule: &str, detail: impl FnOnce() -> String) {
        if self.options.derivation {
            (self.observer)(Event::Derivation(&format!("{rule:<11}{}", detail())));
        }
    }
}
