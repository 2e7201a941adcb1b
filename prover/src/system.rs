//! The simplified transition system that the strategies search.

mod booleans;
mod chaining;
mod determinise;
mod eliminate;
mod ids;
mod phases;
pub(crate) mod slicing;
mod transition;
pub(crate) mod translate;

pub(crate) use booleans::Numbers;
pub(crate) use determinise::Preference;
pub(crate) use ids::{LocationId, TransitionId};
pub(crate) use transition::{Origin, Transition, Update, Use};

use crate::algebra::overflows;
use crate::graph;
use crate::options::{Options, Technique};
use crate::outcome::Reason;
use crate::smt::Solver;
use nonterm_format::Problem;
use std::sync::Arc;

pub(crate) struct System {
    /// The paper's `init`: one more location, whose only transition checks the start condition.
    pub init: LocationId,
    pub transitions: Vec<Arc<Transition>>,
    /// The transitions that leave each location.
    pub outgoing: Vec<Vec<TransitionId>>,
    pub is_linear: bool,
    /// Whether no rule was left out because solving its equations gave too big a term.
    pub is_whole: bool,
}

impl System {
    pub fn new(problem: &Problem, options: &Options, solver: &Solver) -> Result<Self, Reason> {
        let init = LocationId(problem.locations.len());
        let edges: Vec<_> = problem.rules.iter().map(|rule| (rule.from, rule.to)).collect();
        let overflows_before = overflows();
        let mut transitions: Vec<_> = translate::start(problem)?.into_iter().collect();
        for (index, useful) in
            graph::on_infinite_paths(init.0, &edges, problem.entry).into_iter().enumerate()
        {
            if solver.stop.is_set() {
                return Err(Reason::Timeout);
            } else if useful {
                transitions.extend(translate::rule(problem, index)?);
            }
        }
        transitions = without_dead_ends(init, transitions, |t| (t.from, t.to));
        if options.uses(Technique::Phases) {
            // Version 2 of the format lets a closed form rely on the facts, which fix the case.
            transitions.iter_mut().for_each(|transition| transition.nestable = true);
        }
        if options.uses(Technique::Slicing) {
            transitions = slicing::slice(init.0 + 1, transitions);
        }
        let is_whole = overflows() == overflows_before;
        let mut transitions: Vec<_> = transitions.into_iter().map(Arc::new).collect();
        if options.uses(Technique::Chaining) {
            transitions = chaining::eliminate_locations(init, transitions, solver);
            transitions = without_dead_ends(init, transitions, |t| (t.from, t.to));
        }
        Ok(Self { is_whole, ..Self::of(init, transitions) })
    }

    pub fn of(init: LocationId, transitions: Vec<Arc<Transition>>) -> Self {
        let mut outgoing = vec![Vec::new(); init.0 + 1];
        for (index, transition) in transitions.iter().enumerate() {
            outgoing[transition.from].push(TransitionId(index));
        }
        let is_linear = transitions.iter().all(|transition| transition.is_linear());
        Self { init, transitions, outgoing, is_linear, is_whole: true }
    }

    /// The paper's `err`, which a run reaches by the rule Nonterm.
    pub fn err(&self) -> LocationId {
        LocationId(self.init.0 + 1)
    }

    /// How many locations there are, with `init` and `err`.
    pub fn locations(&self) -> usize {
        self.err().0 + 1
    }

    pub fn ids(&self) -> impl Iterator<Item = TransitionId> + use<> {
        (0..self.transitions.len()).map(TransitionId)
    }

    pub fn edges(&self) -> Vec<(LocationId, LocationId)> {
        self.transitions.iter().map(|t| (t.from, t.to)).collect()
    }
}

/// Drops what cannot be reached, or cannot reach a cycle.
fn without_dead_ends<T>(
    init: LocationId,
    transitions: Vec<T>,
    edge: impl Fn(&T) -> (LocationId, LocationId),
) -> Vec<T> {
    let useful = graph::on_infinite_paths(
        init.0 + 1,
        &transitions.iter().map(edge).collect::<Vec<_>>(),
        init,
    );
    transitions.into_iter().zip(useful).filter(|(_, useful)| *useful).map(|(t, _)| t).collect()
}
