//! Rules out transitions that cannot repeat for ever, by invariants and ranking functions.
//!
//! A mistake here can lose an answer, and never give a wrong one: `decide` has the checker judge
//! the ranks, and `prove` only skips what they rule out.

mod engine;
mod farkas;
mod hull;
mod image;
mod invariants;
mod measures;
mod nodes;
mod refine;
#[cfg(test)]
mod tests;

pub(crate) use engine::{Engine, Turn};
pub(crate) use nodes::{NodeId, Nodes};

use crate::algebra::{Literal, Model};
use crate::search::{Context, Progress, Search};
use crate::smt::Solver;
use crate::system::TransitionId;
use crate::tuning::termination::QUICK;
use std::collections::BTreeSet;

/// The engine as a member of the portfolio, which tells the others what it finds.
pub(crate) struct Ranking<'a> {
    context: Context<'a>,
    engine: Engine<'a>,
    has_news: bool,
}

impl Search for Ranking<'_> {
    fn advance(&mut self) -> Progress {
        let Context { system, knowledge, .. } = self.context;
        match self.engine.advance() {
            Turn::Working => return Progress::Working,
            Turn::Possible(possible) => self.begin(&possible),
            Turn::Ranked(ids) => ids.into_iter().for_each(|id| self.publish(id)),
            Turn::Stuck(ids) => {
                self.context.report("Unranked", || ids.iter().map(|id| format!("τ{id} ")).collect())
            }
            Turn::Proved => return Progress::NoCycleLeft,
            Turn::Failed => {
                knowledge.update_useful(system);
                return Progress::Exhausted;
            }
        }
        // The update takes time in the size of the system, so it is not done for every component.
        if self.engine.open_components().is_power_of_two() && std::mem::take(&mut self.has_news) {
            knowledge.update_useful(system);
        }
        Progress::Working
    }
}

impl<'a> Ranking<'a> {
    pub fn new(context: Context<'a>) -> Self {
        Self {
            context,
            engine: Engine::new(context.system, QUICK, context.solver),
            has_news: false,
        }
    }

    fn begin(&mut self, possible: &BTreeSet<TransitionId>) {
        let Context { system, knowledge, .. } = self.context;
        let invariants = self.engine.nodes.0.iter().map(|node| node.invariant.clone());
        knowledge.set_invariants(invariants.map(Option::unwrap_or_default).collect());
        for id in system.ids() {
            if !possible.contains(&id) {
                knowledge.rule_out(id);
            }
            self.publish(id);
        }
    }

    fn publish(&mut self, id: TransitionId) {
        if !self.engine.may_repeat(id) && self.context.knowledge.may_repeat(id) {
            self.context.knowledge.rule_out_repetition(id);
            self.context.report("Ranked", || {
                format!("τ{id} = {}", self.context.show(&self.context.system.transitions[id]))
            });
            self.has_news = true;
        }
    }
}

fn is_possible(literals: &[Literal], solver: &Solver) -> bool {
    !solver.quick(literals, &[], &Model::default()).is_unsat()
}
