//! Accelerated bounded model checking (Frohn and Giesl, *Integrating Loop Acceleration into Bounded
//! Model Checking*, FM 2024).
//!
//! The solver sees all runs of one length at once, so it chooses among the cases of a large guard
//! by its own clause learning. A cycle at the end of a model's run gives recurrent sets to aim at,
//! and an accelerated loop for the next step.

mod goals;
mod learning;
mod unrolling;

use crate::algebra::{Formula, Literal, Model, overflows};
use crate::recurrent::Recurrence;
use crate::search::{Context, Progress, Search, Witness};
use crate::smt::Answer;
use crate::system::{LocationId, Numbers, Transition};
use crate::tuning::{
    ABMC_ATTEMPTS, ABMC_EFFORT, ABMC_GOAL_ATTEMPTS, ABMC_PLAIN_DEPTH, ABMC_ROUNDS,
    MAX_UNROLLED_DEPTH, MAX_UNROLLED_SIZE,
};
use goals::{Lasso, may_recur};
use learning::Cycle;
use rustc_hash::FxHashMap;
use std::sync::Arc;
use unrolling::Unrolling;

/// A conjunctive transition: the number of one in `Abmc::transitions`, and an implicant of it.
type Letter = (usize, Vec<Literal>);

/// What the next query asks for.
enum Query {
    /// A run that ends in a recurrent set, or in a state that it has been in.
    Goal(Formula),
    /// Any run.
    Run,
}

pub(crate) struct Abmc<'a> {
    context: Context<'a>,
    seed: u64,
    /// The system's transitions under their own numbers, and then the learned ones.
    transitions: Vec<Arc<Transition>>,
    numbers: Numbers,
    /// For each location, whether a run might come back to one of its states.
    may_recur: Vec<bool>,
    cycles: FxHashMap<Vec<Letter>, Cycle>,
    recurrences: Vec<Recurrence>,
    /// How often the unrolling has begun again. What was learned stays.
    round: u32,
    unrolling: Unrolling<'a>,
    lasso: Lasso,
    query: Query,
    /// How often the present query was left undecided.
    attempts: u32,
    /// Cycles whose learned loops exclude them from a step on, once the unrolling is long enough.
    blocked: Vec<(usize, usize, Vec<Letter>)>,
    /// Whether this round has excluded a run.
    has_gaps: bool,
}

impl Search for Abmc<'_> {
    fn advance(&mut self) -> Progress {
        if matches!(self.query, Query::Run) && !self.may_learn() {
            return self.unroll(None);
        }
        let goal = if let Query::Goal(goal) = &self.query { Some(goal) } else { None };
        let is_goal = goal.is_some();
        let answer = self.unrolling.check(goal, ABMC_EFFORT << self.round.min(4));
        let is_patient = is_goal && self.context.system.is_linear;
        let attempts = if is_patient { ABMC_GOAL_ATTEMPTS } else { ABMC_ATTEMPTS } + self.round;
        if matches!(answer, Answer::Unknown) && self.attempts + 1 < attempts {
            self.attempts += 1;
            return Progress::Working;
        }
        self.attempts = 0;
        match answer {
            answer if is_goal => {
                self.query = Query::Run;
                let witness = answer.model().and_then(|model| self.witness(&model));
                witness.map_or(Progress::Working, Progress::Found)
            }
            Answer::Sat(model) => self.deepen(&model),
            Answer::Unsat if !self.has_gaps && self.context.system.is_whole => {
                Progress::EveryRunEnds
            }
            Answer::Unsat | Answer::Unknown => self.restart(),
        }
    }
}

impl<'a> Abmc<'a> {
    pub fn new(context: Context<'a>, seed: u64) -> Self {
        let numbers = Numbers::of(&context.system.transitions);
        let mut abmc = Self {
            context,
            seed,
            transitions: context.phased_transitions(),
            cycles: FxHashMap::default(),
            recurrences: Vec::new(),
            round: 0,
            unrolling: Unrolling::new(context, numbers.clone(), fold(seed)),
            numbers,
            may_recur: may_recur(context.system),
            lasso: Lasso::default(),
            query: Query::Run,
            attempts: 0,
            blocked: Vec::new(),
            has_gaps: false,
        };
        abmc.learn_from_self_loops();
        abmc
    }

    /// Learns from the run in `model`, and adds a step.
    fn deepen(&mut self, model: &Model) -> Progress {
        let known = self.recurrences.len();
        let learned = self.examine(model);
        if self.recurrences.len() > known {
            self.aim();
            return Progress::Working;
        }
        self.unroll(learned)
    }

    /// Whether to ask for a run at this depth. That costs as much as asking for a goal, so while
    /// there are goals and no loops are wanted, it is done seldom.
    fn may_learn(&self) -> bool {
        let depth = self.unrolling.depth();
        self.recurrences.is_empty()
            || self.may_accelerate()
            || depth > 0 && depth.is_multiple_of(ABMC_PLAIN_DEPTH / 2)
    }

    /// Adds a step, in which a learned loop may stand in for its cycle.
    fn unroll(&mut self, learned: Option<(usize, Vec<Letter>)>) -> Progress {
        let Context { system, knowledge, .. } = self.context;
        let depth = self.unrolling.depth();
        let leaving = self.unrolling.places(depth).keys().flat_map(|&at| &system.outgoing[at]);
        let mut ids: Vec<usize> =
            leaving.filter(|&&id| knowledge.is_useful(id)).map(|id| id.0).collect();
        let size: usize = ids.iter().map(|&id| self.transitions[id].size()).sum();
        if self.unrolling.size + size > MAX_UNROLLED_SIZE
            || depth >= MAX_UNROLLED_DEPTH * (1 + self.round as usize)
        {
            return self.restart();
        } else if let Some((id, cycle)) = learned {
            ids.push(id);
            self.blocked.extend([depth, depth + 1].map(|first| (first, id, cycle.clone())));
        }
        let step = ids.into_iter().map(|id| (id, self.transitions[id].clone()));
        let overflows_before = overflows();
        self.unrolling.extend(step.collect());
        self.has_gaps |= overflows() > overflows_before;
        self.block();
        self.context.report("Unroll", || format!("{} steps", depth + 1));
        self.aim();
        Progress::Working
    }

    /// Loops make the formula harder, so every other round does without them at first.
    fn may_accelerate(&self) -> bool {
        self.round % 2 == 1 || self.unrolling.depth() >= ABMC_PLAIN_DEPTH << (self.round / 2)
    }

    fn restart(&mut self) -> Progress {
        self.round += 1;
        if self.round == ABMC_ROUNDS {
            self.context.knowledge.give_up("runs too long to unroll");
            return Progress::Exhausted;
        }
        let seed = fold(self.seed).wrapping_add(self.round);
        self.unrolling = Unrolling::new(self.context, self.numbers.clone(), seed);
        (self.lasso, self.query, self.has_gaps) = (Lasso::default(), Query::Run, false);
        self.blocked.clear();
        Progress::Working
    }

    /// A location at which a run in `model` ends.
    fn end(&self, model: &Model) -> Option<LocationId> {
        let mut places = self.unrolling.places(self.unrolling.depth()).iter();
        places.find(|(_, place)| place.reached.holds(model)).map(|(&location, _)| location)
    }

    fn witness(&self, model: &Model) -> Option<Witness> {
        self.run_to_recurrent_set(model).or_else(|| self.run_to_repeat(model))
    }
}

/// Z3 takes a seed of 32 bits, and the upper half of ours is the thread.
fn fold(seed: u64) -> u32 {
    (seed ^ seed >> 24) as u32
}
