//! The simplified transition system that the strategies search.

mod chaining;
mod determinise;
mod eliminate;
mod slicing;
mod transition;
mod translate;

pub(crate) use determinise::Preference;
pub(crate) use transition::{Origin, Transition, Update, Use};

use crate::graph;
use crate::options::{Options, Technique};
use crate::outcome::Reason;
use crate::smt::Solver;
use nonterm_format::Problem;
use std::sync::Arc;

pub(crate) struct System {
    /// The paper's `init`: one more location, whose only transition checks the start condition.
    pub init: usize,
    pub transitions: Vec<Arc<Transition>>,
    /// The transitions that leave each location.
    pub outgoing: Vec<Vec<usize>>,
}

impl System {
    pub fn new(problem: &Problem, options: &Options, solver: &Solver) -> Result<Self, Reason> {
        let init = problem.locations.len();
        let edges: Vec<_> = problem.rules.iter().map(|rule| (rule.from, rule.to)).collect();
        let mut transitions: Vec<_> = translate::start(problem)?.into_iter().collect();
        for (index, useful) in
            graph::on_infinite_paths(init, &edges, problem.entry).into_iter().enumerate()
        {
            if solver.stop.is_set() {
                return Err(Reason::Timeout);
            } else if useful {
                transitions.extend(translate::rule(problem, index)?);
            }
        }
        transitions = without_dead_ends(init, transitions, |t| (t.from, t.to));
        if options.uses(Technique::Slicing) {
            transitions = slicing::slice(init + 1, transitions);
        }
        let mut transitions: Vec<_> = transitions.into_iter().map(Arc::new).collect();
        if options.uses(Technique::Chaining) {
            transitions = chaining::eliminate_locations(init, transitions, solver);
            transitions = without_dead_ends(init, transitions, |t| (t.from, t.to));
        }
        let mut outgoing = vec![Vec::new(); init + 1];
        for (index, transition) in transitions.iter().enumerate() {
            outgoing[transition.from].push(index);
        }
        Ok(Self { init, transitions, outgoing })
    }

    pub fn edges(&self) -> Vec<(usize, usize)> {
        self.transitions.iter().map(|t| (t.from, t.to)).collect()
    }
}

/// Drops what cannot be reached, or cannot reach a cycle.
fn without_dead_ends<T>(
    init: usize,
    transitions: Vec<T>,
    edge: impl Fn(&T) -> (usize, usize),
) -> Vec<T> {
    let useful =
        graph::on_infinite_paths(init + 1, &transitions.iter().map(edge).collect::<Vec<_>>(), init);
    transitions.into_iter().zip(useful).filter(|(_, useful)| *useful).map(|(t, _)| t).collect()
}
