//! Exploration of concrete states, on machine integers and without a solver.
//!
//! Short random runs go on from the most novel states found so far. One that comes back to one of
//! its states is a proof. Neither the size of a guard nor a product in it costs more here than
//! evaluating it, but a value that a later guard needs is found only by luck.

mod archive;
mod blocks;
mod circuit;
mod habits;
mod propagation;
mod stepper;
mod survey;
#[cfg(test)]
mod tests;

use crate::algebra::{Model, Var};
use crate::recurrent::repeating_steps;
use crate::search::{Context, Move, Progress, Search, Witness, luby};
use crate::simulate::Simulation;
use crate::system::{TransitionId, Use};
use crate::tuning::{
    EXPLORED_ROUNDS, EXPLORED_RUNS, EXPLORED_STEPS, GENERALISING_DELAY, MAX_EXPLORED_CYCLE,
    RUNNING_PER_GENERALISING, RUNS_PER_LONG_RUN, SHORT_RUN_STEPS, STALE_RUNS, STALE_STEPS,
};
use archive::{Archive, Position, Step};
use circuit::Number;
use fastrand::Rng;
use habits::{Choice, Habits};
use rustc_hash::FxHashMap;
use std::cell::OnceCell;
use std::sync::Arc;
use stepper::Stepper;
use survey::Survey;

pub(crate) struct Exploration<'a> {
    context: Context<'a>,
    survey: Survey,
    /// For each transition. It is made at the first use.
    steppers: Vec<OnceCell<Option<Stepper>>>,
    is_taken: Vec<bool>,
    /// The locations that have a transition. One round of a loop may pass them all.
    heads: usize,
    /// The work of the runs, less a multiple of that of generalising them.
    credit: i64,
    archive: Archive,
    rng: Rng,
    /// How many runs there have been, and which was the last to reach a new state.
    runs: usize,
    last_news: usize,
    run: Option<Run>,
}

struct Run {
    position: Position,
    habits: Habits,
    /// The steps so far and in all, and how many of the last found nothing new.
    length: usize,
    limit: usize,
    stale: usize,
    /// The hashes of its states, each with the length at which it was there.
    visited: FxHashMap<u64, usize>,
}

impl Search for Exploration<'_> {
    fn advance(&mut self) -> Progress {
        let mut run = match self.run.take() {
            Some(run) => run,
            None if self.runs < EXPLORED_RUNS.min(self.last_news + STALE_RUNS) => self.begin(),
            None => {
                self.context.knowledge.give_up("states that it did not explore");
                return Progress::Exhausted;
            }
        };
        let before = self.context.solver.work();
        let is_new = self.step(&mut run);
        self.credit += (self.context.solver.work() - before) as i64;
        let Some(is_new) = is_new else { return Progress::Working };
        if is_new {
            self.last_news = self.runs;
        }
        let hash = run.position.hash(|_| true);
        let period = run.visited.insert(hash, run.length).map(|before| run.length - before);
        let witness = match period {
            Some(period) if period <= MAX_EXPLORED_CYCLE => self.repeating(&run.position, period),
            None if run.length >= run.limit => self.lasting(&run),
            _ => {
                run.stale = if is_new { 0 } else { run.stale + 1 };
                let is_fresh = period.is_none() && run.stale < STALE_STEPS + run.limit / 8;
                self.run = (is_fresh && !self.archive.is_full()).then_some(run);
                None
            }
        };
        witness.map_or(Progress::Working, Progress::Found)
    }
}

impl<'a> Exploration<'a> {
    pub fn new(context: Context<'a>, seed: u64) -> Self {
        let system = context.system;
        Self {
            context,
            survey: Survey::new(system),
            steppers: system.ids().map(|_| OnceCell::new()).collect(),
            is_taken: vec![false; system.transitions.len()],
            heads: system.outgoing.iter().filter(|leaving| !leaving.is_empty()).count(),
            credit: -GENERALISING_DELAY,
            archive: Archive::default(),
            rng: Rng::with_seed(seed),
            runs: 0,
            last_news: 0,
            run: None,
        }
    }

    fn begin(&mut self) -> Run {
        self.archive.end_run();
        if self.archive.is_full() {
            self.archive = Archive::default();
        }
        self.runs += 1;
        let long =
            (EXPLORED_STEPS + EXPLORED_ROUNDS * self.heads) * luby(self.runs / RUNS_PER_LONG_RUN);
        // Most runs only look around a kept state. Long ones reach what lies behind a counter.
        let (known, limit) = match self.runs % RUNS_PER_LONG_RUN {
            0 => (None, long),
            1 => (self.archive.pick(self.rng.bool()), long),
            _ => (self.archive.pick(self.rng.bool()), SHORT_RUN_STEPS),
        };
        Run {
            position: known.unwrap_or_else(|| self.origin()),
            habits: Habits::new(&mut self.rng),
            length: 0,
            limit,
            stale: 0,
            visited: FxHashMap::default(),
        }
    }

    /// `init`, with values for the arguments of the entry.
    fn origin(&self) -> Position {
        Position { location: self.context.system.init, state: Vec::new(), last: None }
    }

    /// Takes the first transition that applies, and says whether that gives a new state. Those
    /// that no run has taken yet are tried first.
    fn step(&mut self, run: &mut Run) -> Option<bool> {
        let Context { system, knowledge, solver, .. } = self.context;
        let leaving = system.outgoing[run.position.location].iter().copied();
        let rank = |id: TransitionId| {
            let order = run.habits.source(Choice::Transition(id.0), &mut self.rng).u32(..);
            (self.is_taken[id], order, id)
        };
        let mut ranked: Vec<_> = leaving.filter(|&id| knowledge.is_useful(id)).map(rank).collect();
        ranked.sort_unstable();
        solver.spend(16 + ranked.len() / 2 + run.position.state.len() / 2);
        let (step, state, way) = ranked.into_iter().find_map(|(_, _, id)| {
            let (previous, seed) = (run.position.last, self.rng.u64(..));
            let step = Step { previous, id, habits: run.habits, seed };
            let (state, stepper) = self.take(&step, &run.position.state)?;
            Some((step, state, stepper.way()))
        })?;
        if !std::mem::replace(&mut self.is_taken[step.id], true) {
            self.context.report("Explore", || format!("run {} takes τ{}", self.runs, step.id));
        }
        self.archive.steps.push(step);
        let (location, last) = (system.transitions[step.id].to, Some(self.archive.steps.len() - 1));
        let before = std::mem::replace(&mut run.position, Position { location, state, last });
        run.length += 1;
        let way = mix(mix(way, 0), step.id.0 as Number);
        Some(self.archive.add(&run.position, &before.state, way, &self.survey))
    }

    /// The state after the step, and the stepper, which holds its choices.
    fn take(&mut self, step: &Step, state: &[Number]) -> Option<(Vec<Number>, &Stepper)> {
        let (transition, solver) = (&self.context.system.transitions[step.id], self.context.solver);
        self.steppers[step.id].get_or_init(|| {
            solver.spend(3 * transition.size());
            Stepper::new(transition, transition.from == self.context.system.init, &self.survey)
        });
        let stepper = self.steppers[step.id].get_mut()?.as_mut()?;
        let solved =
            stepper.solve(state, &self.survey, &step.habits, &mut Rng::with_seed(step.seed));
        solver.spend(1 + stepper.take_visits() / 10);
        Some((solved.and_then(|()| stepper.next_state(state, &transition.live))?, stepper))
    }

    /// The run up to a position: each step with its choices, and the state before it.
    fn replay(&mut self, position: &Position) -> Option<Vec<(Use, Model)>> {
        let (mut run, mut state) = (Vec::new(), Vec::new());
        let mut live: Arc<[bool]> = [].into();
        let steps: Vec<Step> = self.archive.backwards(position.last).collect();
        for step in steps.into_iter().rev() {
            let transition = self.context.system.transitions[step.id].clone();
            let (next, stepper) = self.take(&step, &state)?;
            let mut before = stepper.model();
            let temps = (0..transition.temps).map(|temp| before.remove(&Var::Temp(temp)));
            let temps = temps.map(|value| value.unwrap_or_default().into()).collect();
            before.extend(model(&state, &live));
            (state, live) = (next, transition.live.clone());
            run.push((Use { transition, temps }, before));
        }
        Some(run)
    }

    /// The proof for a run whose last `period` steps are a cycle.
    fn repeating(&mut self, position: &Position, period: usize) -> Option<Witness> {
        let run = self.replay(position)?;
        let (cycle, live) = (&run[run.len() - period..], &run.last()?.0.transition.live);
        // So far only their hashes were compared.
        if cycle[0].1 != model(&position.state, live) {
            return None;
        }
        let moves = repeating_steps(cycle, self.context.solver)?;
        self.context.report("Explore", || format!("a state comes back after {period} steps"));
        Some(witness(run, moves))
    }

    /// A proof for a run that has not ended, if simulation finds a set around its last state.
    fn lasting(&mut self, run: &Run) -> Option<Witness> {
        let Context { system, solver, .. } = self.context;
        let position @ Position { location, state, last } = &run.position;
        let live = &system.transitions[self.archive.steps[(*last)?].id].live;
        if self.credit < 0
            || run.limit == SHORT_RUN_STEPS
            || (0..live.len()).any(|arg| live[arg] && self.survey.is_budget(arg))
        {
            return None;
        }
        let recent = self.archive.backwards(*last).take(run.length / 2);
        let (usual, before): (Vec<_>, _) = (recent.map(|step| step.id).collect(), solver.work());
        let mut simulation = Simulation::new(self.context, self.rng.u64(..));
        let found = simulation.plain_set_after(*location, model(state, live), &usual);
        self.credit -= RUNNING_PER_GENERALISING * (solver.work() - before) as i64;
        let (rest, moves) = found?;
        self.context.report("Explore", || "a run reaches a recurrent set".to_owned());
        let mut witness = witness(self.replay(position)?, moves);
        witness.prefix.extend(rest);
        Some(witness)
    }
}

fn witness(run: Vec<(Use, Model)>, moves: Vec<Move>) -> Witness {
    let start = run.first().map(|(_, state)| state.clone()).unwrap_or_default();
    Witness { start, prefix: run.into_iter().map(|(used, _)| used).collect(), moves }
}

fn model(state: &[Number], live: &[bool]) -> Model {
    let live = (0..live.len()).filter(|&arg| live[arg]);
    live.map(|arg| (Var::Arg(arg), state[arg].into())).collect()
}

/// Both halves of the value go through a full product, since runs are full of powers of 2.
fn mix(hash: u64, value: Number) -> u64 {
    [value as u64, (value >> 64) as u64].into_iter().fold(hash, |hash, half| {
        let product = u128::from(hash ^ half ^ 0x2d35_8dcc_aa6c_78a5) * 0x8bb8_4b93_962e_acc9;
        product as u64 ^ (product >> 64) as u64
    })
}
