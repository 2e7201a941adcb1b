//! What a strategy is given, and what it gives back.

use crate::algebra::{Literal, Model, Naming, Poly};

use crate::knowledge::Knowledge;
use crate::options::{Options, Technique};
use crate::outcome::Event;
use crate::smt::Solver;
use crate::system::{LocationId, System, Transition, Use};
use nonterm_format::Problem;
use std::sync::Arc;

/// A member of the portfolio. To add one, implement this and list it in `portfolio/members.rs`.
pub(crate) trait Search {
    /// Does a small piece of work, and counts it with `Solver::spend`.
    fn advance(&mut self) -> Progress;
}

pub(crate) enum Progress {
    Working,
    /// A proof, for the checker to judge. If it is refused, the search goes on.
    Found(Witness),
    /// It has nothing left to try, and has told `Knowledge::give_up` what it left out.
    Exhausted,
    /// It has followed every run to its end.
    EveryRunEnds,
    NoCycleLeft,
}

/// A run into a recurrent set.
#[derive(Clone)]
pub(crate) struct Witness {
    pub start: Model,
    /// The run from `init`, with a constant for every temp.
    pub prefix: Vec<Use>,
    pub moves: Vec<Move>,
}

/// From each state in `states`, the transition leads into the `states` of some move.
#[derive(Clone)]
pub(crate) struct Move {
    pub states: Vec<Literal>,
    /// Its temps are the ghosts.
    pub transition: Arc<Transition>,
    pub ghosts: Vec<Ghost>,
}

/// A temp of a move that the region keeps beside the state. Only a lone move has any.
#[derive(Clone)]
pub(crate) struct Ghost {
    /// Its value at the end of the prefix, and a term for its value after the move.
    pub first: Poly,
    pub next: Poly,
}

impl Move {
    pub fn new(states: Vec<Literal>, transition: Arc<Transition>) -> Self {
        Self { states, transition, ghosts: Vec::new() }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub problem: &'a Problem,
    pub options: &'a Options,
    pub system: &'a System,
    pub knowledge: &'a Knowledge,
    pub solver: &'a Solver,
    pub observer: &'a (dyn Fn(Event<'_>) + Sync),
}

impl Context<'_> {
    pub fn report(&self, rule: &str, detail: impl FnOnce() -> String) {
        if self.options.derivation {
            (self.observer)(Event::Derivation(format!("{rule:<11}{}", detail()).trim_end()));
        }
    }

    /// The transitions of the system, with their remainders split into phases.
    pub fn phased_transitions(&self) -> Vec<Arc<Transition>> {
        let phased = |whole: &Arc<Transition>| {
            let split = self.options.uses(Technique::Phases).then(|| whole.with_phases());
            split.flatten().map_or_else(|| whole.clone(), Arc::new)
        };
        self.system.transitions.iter().map(phased).collect()
    }

    pub fn location_name(&self, location: LocationId) -> &str {
        match self.problem.locations.get(location.0) {
            Some(location) => &location.name,
            None if location == self.system.init => "init",
            None => "err",
        }
    }

    /// A transition in the paper's notation.
    pub fn show(&self, transition: &Transition) -> String {
        let at = if transition.from == self.system.init {
            self.problem.entry
        } else {
            transition.from.0
        };
        let naming = Naming::new(self.problem.argument_names(at));
        let [from, to] =
            [transition.from, transition.to].map(|location| self.location_name(location));
        format!("{from} → {to} ⟦{}⟧", transition.condition(&naming))
    }
}

/// The Luby sequence 1, 1, 2, 1, 1, 2, 4, ..., from index 0.
pub(crate) fn luby(index: usize) -> usize {
    let block = (index + 2).next_power_of_two();
    if index + 2 == block { block / 2 } else { luby(index + 1 - block / 2) }
}
