//! Concrete runs. One that lasts either repeats a state or gives samples of a recurrent set.

use crate::algebra::{Formula, Model, Poly, Var};
use crate::options::Technique;
use crate::recurrent::{Constants, Sample, in_residues, learn, repeating};
use crate::search::{Context, Move, Progress, Search, Witness, luby};
use crate::system::{LocationId, Preference, Transition, TransitionId, Use};
use crate::trace::Trace;
use crate::tuning::{
    MAX_MOVES, MAX_RUN_BITS, MAX_RUN_VALUES, MAX_SAMPLES, MAX_VARIANTS, MAX_WALK_ROUNDS,
    NON_LINEAR_RUNS, RUN_STEPS, RUNS_PER_TRANSITION,
};
use num_bigint::BigInt;
use rustc_hash::FxHashMap;
use std::sync::Arc;

pub(crate) struct Simulation<'a> {
    context: Context<'a>,
    trace: Trace<'a>,
    rng: fastrand::Rng,
    runs: usize,
    /// How this run chooses: the transitions by priority, with this much noise at each step.
    priorities: Vec<f64>,
    noise: f64,
    preference: Preference,
    /// Free values are drawn from around 0, up to this size.
    magnitude: i64,
    /// The deterministic moves that this run has made of each transition.
    moves: FxHashMap<TransitionId, Vec<Arc<Transition>>>,
}

impl Search for Simulation<'_> {
    fn advance(&mut self) -> Progress {
        let runs = RUNS_PER_TRANSITION * (4 + self.context.system.transitions.len());
        if self.runs >= runs * if self.context.system.is_linear { 1 } else { NON_LINEAR_RUNS } {
            self.context.knowledge.give_up("random runs");
            return Progress::Exhausted;
        }
        self.priorities = self.context.system.transitions.iter().map(|_| self.rng.f64()).collect();
        self.noise = [0.0, 0.3, 5.0][self.rng.usize(..3)];
        self.preference = Preference::ALL[self.rng.usize(..Preference::ALL.len())];
        self.magnitude = [1, 3, 12, 100, 2000][self.rng.usize(..5)];
        self.moves.clear();
        self.context.solver.spend(20 + self.priorities.len() / 4);
        self.runs += 1;
        // Short cycles of a non-linear system hang on the start values, so most of its runs are short.
        let patience = if self.context.system.is_linear {
            luby(self.runs - 1)
        } else if self.runs.is_multiple_of(4) {
            luby(self.runs / 4)
        } else {
            0
        };
        self.attempt(patience).map_or(Progress::Working, Progress::Found)
    }
}

impl<'a> Simulation<'a> {
    pub fn new(context: Context<'a>, seed: u64) -> Self {
        let (trace, rng, moves) =
            (Trace::new(context.solver), fastrand::Rng::with_seed(seed), FxHashMap::default());
        Self {
            context,
            trace,
            rng,
            runs: 0,
            priorities: Vec::new(),
            noise: 0.0,
            preference: Preference::Unchanged,
            magnitude: 1,
            moves,
        }
    }

    fn attempt(&mut self, patience: usize) -> Option<Witness> {
        let rounds = self.rng.usize(..=MAX_WALK_ROUNDS.min(6 * patience));
        let location = self.walk(rounds)?;
        let (run, repeat) =
            self.run(location, self.trace.values(self.trace.len())?, RUN_STEPS * patience.max(1))?;
        let moves = match repeat {
            Some(first) => repeating(&run[first..], self.preference, self.context.solver)?,
            None => {
                let samples = &run[run.len() - MAX_SAMPLES.min(run.len().div_ceil(2))..];
                self.in_residues(samples).or_else(|| self.generalise(samples))?
            }
        };
        self.context.report("Simulate", || {
            format!("a run reaches a recurrent set with {} moves", moves.len())
        });
        Some(Witness {
            start: self.trace.model.clone(),
            prefix: self.trace.run().into_iter().chain(steps(run)).collect(),
            moves,
        })
    }

    fn generalise(&mut self, samples: &[Sample]) -> Option<Vec<Move>> {
        self.with_constants(samples).or_else(|| {
            learn(samples, self.context.solver, &mut |at, state| self.any_move(at, state))
        })
    }

    /// A recurrent set of a non-linear run, in which what the run never changed is fixed.
    fn with_constants(&mut self, samples: &[Sample]) -> Option<Vec<Move>> {
        if self.context.system.is_linear
            || !self.context.options.uses(Technique::SmallValues)
            || samples.iter().all(|sample| sample.transition.is_linear())
        {
            return None;
        }
        let constants = Constants::of(samples);
        learn(&constants.linear_run(samples)?, self.context.solver, &mut |at, state| {
            constants.linear_part(&*self.any_move(at, state)?)
        })
    }

    fn any_move(&mut self, location: LocationId, state: &Model) -> Option<Arc<Transition>> {
        self.options(location).into_iter().find_map(|id| self.concrete_move(id, state))
    }

    /// A recurrent set that holds `state`, learned from a run that starts there.
    pub fn set_around(&mut self, location: LocationId, state: Model) -> Option<Vec<Move>> {
        self.priorities = vec![0.0; self.context.system.transitions.len()];
        let (run, _) = self.run(location, state, RUN_STEPS)?;
        self.generalise(&run)
    }

    /// A recurrent set and the steps into it, from a run that keeps to the `usual` transitions
    /// where it can. It leaves alone what stays non-linear, where one query can take seconds.
    pub fn plain_set_after(
        &mut self,
        location: LocationId,
        state: Model,
        usual: &[TransitionId],
    ) -> Option<(Vec<Use>, Vec<Move>)> {
        self.priorities = vec![2.0; self.context.system.transitions.len()];
        usual.iter().for_each(|&id| self.priorities[id] = self.rng.f64());
        let (run, _) = self.run(location, state, RUN_STEPS)?;
        let moves = match run.iter().all(|sample| sample.transition.is_linear()) {
            true => self.generalise(&run),
            false => self.in_residues(&run).or_else(|| self.with_constants(&run)),
        };
        Some((steps(run).collect(), moves?))
    }

    fn in_residues(&self, samples: &[Sample]) -> Option<Vec<Move>> {
        let is_wanted = self.context.options.uses(Technique::Residues);
        Some(vec![is_wanted.then(|| in_residues(samples, self.context.solver))??])
    }

    fn draw(&mut self) -> BigInt {
        self.rng.i64(-self.magnitude..=self.magnitude).into()
    }

    /// The useful transitions from a location, the preferred one first.
    fn options(&mut self, location: LocationId) -> Vec<TransitionId> {
        let Context { system, knowledge, .. } = self.context;
        let useful = system.outgoing[location].iter().filter(|&&id| knowledge.is_useful(id));
        let mut ranked: Vec<_> =
            useful.map(|&id| (self.priorities[id] + self.noise * self.rng.f64(), id)).collect();
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        ranked.into_iter().map(|(_, id)| id).collect()
    }

    /// A random symbolic run that takes `rounds` transitions on cycles, so that the choices made
    /// on the way fit the guards that follow. It gives the location where it ends.
    fn walk(&mut self, rounds: usize) -> Option<LocationId> {
        let Context { system, knowledge, problem, solver, .. } = self.context;
        self.trace.truncate(0);
        let takes_loops = self.rng.bool();
        // A guard moves most draws onto its bound. Drawing around the last run's values gets past it.
        let mut last = std::mem::take(&mut self.trace.model);
        if self.context.system.is_linear || self.rng.u8(..4) == 0 {
            last.clear();
        }
        let near_last = |var: Var, offset: BigInt| last.get(&var).unwrap_or(&BigInt::ZERO) + offset;
        self.trace.model = (0..problem.locations[problem.entry].arity)
            .map(|arg| (Var::Arg(arg), near_last(Var::Arg(arg), self.draw())))
            .collect();
        // For each step: the transitions still to try, the rounds so far, and the trace's length.
        let mut levels = vec![(self.options(system.init), 0, 0)];
        for _ in 0..4 * (rounds + system.transitions.len().min(200)) {
            let (options, done, length) = levels.last_mut().filter(|_| !solver.is_over())?;
            if options.is_empty() {
                levels.pop();
                continue;
            }
            self.trace.truncate(*length);
            let id = options.remove(0);
            let done = *done + usize::from(knowledge.may_repeat(id));
            let mut transition = system.transitions[id].clone();
            for temp in self.trace.next_temp()..self.trace.next_temp() + transition.temps {
                let hint = near_last(Var::Temp(temp), self.draw());
                self.trace.model.insert(Var::Temp(temp), hint);
            }
            if !transition.clauses.is_empty() {
                let Some(part) =
                    self.trace.implicant(&transition, &[]).and_then(|l| transition.restricted(&l))
                else {
                    continue;
                };
                transition = Arc::new(part);
            }
            if self.trace.push(&transition) {
                if done >= rounds
                    && system.outgoing[transition.to].iter().any(|&next| knowledge.may_repeat(next))
                {
                    return Some(transition.to);
                }
                // A loop that ADCL has learned takes the walk further than any number of steps.
                let loops = knowledge.loops(transition.to);
                if takes_loops
                    && self.rng.bool()
                    && let Some(learned) = self.rng.choice(&loops)
                {
                    self.trace.push(learned);
                }
                levels.push((self.options(transition.to), done, self.trace.len()));
            }
        }
        None
    }

    /// Runs on concretely, backtracking a little at dead ends. If the run comes back to one of
    /// its states, it ends there and gives that state's index.
    fn run(
        &mut self,
        mut location: LocationId,
        mut state: Model,
        steps: usize,
    ) -> Option<(Vec<Sample>, Option<usize>)> {
        let steps = steps.min(MAX_RUN_VALUES / (1 + state.len()));
        let (mut run, mut untried): (Vec<Sample>, Vec<Vec<TransitionId>>) =
            (Vec::new(), Vec::new());
        let (mut seen, mut options, mut backtracks) =
            (FxHashMap::default(), self.options(location), steps / 4);
        while run.len() < steps
            && state.values().all(|value| value.bits() < MAX_RUN_BITS)
            && !self.context.solver.is_over()
        {
            self.context.solver.spend(10 + state.len());
            if options.is_empty() {
                backtracks = backtracks.checked_sub(1)?;
                let last = run.pop()?;
                (location, state, options) = (last.transition.from, last.state, untried.pop()?);
                continue;
            }
            let Some(transition) = self.concrete_move(options.remove(0), &state) else { continue };
            let Some(next) = transition.update.apply(&state, &transition.live) else { continue };
            seen.insert(fingerprint(location, &state), run.len());
            location = transition.to;
            run.push(Sample { state: std::mem::replace(&mut state, next), transition });
            untried.push(std::mem::replace(&mut options, self.options(location)));
            let is_same = |index: &&usize| {
                run.get(**index)
                    .is_some_and(|old| old.transition.from == location && old.state == state)
            };
            if let Some(&first) = seen.get(&fingerprint(location, &state)).filter(is_same) {
                return Some((run, Some(first)));
            }
        }
        (!run.is_empty()).then_some((run, None))
    }

    /// A part of the transition without temps or clauses that applies at `state`.
    fn concrete_move(&mut self, id: TransitionId, state: &Model) -> Option<Arc<Transition>> {
        let (transition, solver) = (&self.context.system.transitions[id], self.context.solver);
        solver.spend(2 + transition.guard.len());
        if !transition.guard.iter().all(|literal| literal.poly.has_temp() || literal.holds(state)) {
            return None;
        } else if transition.temps == 0 && transition.clauses.is_empty() {
            return Some(transition.clone());
        }
        let known = self.moves.get(&id).map_or(&[][..], Vec::as_slice);
        if let Some(fitting) =
            known.iter().find(|known| known.guard.iter().all(|literal| literal.holds(state)))
        {
            return Some(fitting.clone());
        }
        // A quotient by a variable needs a move for each of its values.
        let is_full = known.len() >= MAX_VARIANTS * (1 + transition.clauses.len());
        if is_full && (transition.is_linear() || known.len() >= MAX_MOVES) {
            return None;
        }
        let mut hint = state.clone();
        hint.extend((0..transition.temps).map(|temp| (Var::Temp(temp), self.draw())));
        let (model, mut literals) = (transition.model_at(&hint, solver)?, Vec::new());
        Formula::and(transition.clauses.iter().cloned()).implicant(&model, &mut literals);
        let part = transition.restricted(&literals)?;
        let reads_state = |bound: &Poly| bound.any_var(|var| matches!(var, Var::Arg(_)));
        let (part, mut model) = part.determinised(
            &part.model_at(&hint, solver)?,
            self.preference,
            &reads_state,
            solver,
        )?;
        model.extend((0..part.temps).map(|temp| (Var::Temp(temp), self.draw())));
        let result = Arc::new(part.fixed(&part.model_at(&model, solver)?)?);
        self.moves.entry(id).or_default().push(result.clone());
        Some(result)
    }
}

fn steps(run: Vec<Sample>) -> impl Iterator<Item = Use> {
    run.into_iter().map(|sample| Use { transition: sample.transition, temps: Vec::new() })
}

/// A hash that does not depend on the order of the entries.
fn fingerprint(location: LocationId, state: &Model) -> u64 {
    use std::hash::BuildHasher;
    let hash = |entry| rustc_hash::FxBuildHasher.hash_one(entry);
    state
        .iter()
        .map(hash)
        .fold(location.0 as u64, |sum, hash| sum.wrapping_add(hash.wrapping_mul(hash | 1)))
}
