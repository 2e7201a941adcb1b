//! What the cycles at the end of a model's run teach: recurrent sets, loops and blocking clauses.

use super::unrolling::Choice;
use super::{Abmc, Letter};
use crate::accelerate::accelerate;
use crate::algebra::{Formula, Model, Var};
use crate::options::Technique;
use crate::recurrent::recurrent_sets;
use crate::system::{Origin, Preference, Transition};
use crate::tuning::{ABMC_CYCLES, MAX_LEARNED, MAX_SUFFIXES};
use std::sync::Arc;

/// What is known of a cycle.
#[derive(Clone, Copy, Default)]
pub(super) struct Cycle {
    /// The number of its accelerated loop.
    learned: Option<usize>,
    is_tried: bool,
}

impl Abmc<'_> {
    /// A location that spins is a goal from the start, before any run has come by.
    pub(super) fn learn_from_self_loops(&mut self) {
        let system = self.context.system;
        for transition in system.transitions.iter().filter(|t| t.from == t.to) {
            if transition.clauses.is_empty() && self.recurrences.len() < MAX_LEARNED {
                self.learn_recurrent_sets(transition, &Model::default());
            }
        }
    }

    fn learn_recurrent_sets(&mut self, cycle: &Transition, state: &Model) {
        let found = recurrent_sets(cycle, state, Preference::Unchanged, self.context.solver);
        if let Some(found) = found.filter(|found| !found.sets.is_empty()) {
            self.context.report("Nonterm", || self.context.show(&found.cycle));
            self.recurrences.push(found);
        }
    }

    /// The implicant of the run's choice at `step` that `model` satisfies.
    pub(super) fn letter(&self, step: usize, choice: &Choice, model: &Model) -> Option<Letter> {
        let (transition, mut literals) = (&choice.used.transition, Vec::new());
        if !transition.clauses.is_empty() {
            let mut local = self.unrolling.values(step, transition.from, model)?;
            for (temp, term) in choice.used.temps.iter().enumerate() {
                local.insert(Var::Temp(temp), term.value(model)?);
            }
            transition.clauses.iter().for_each(|clause| clause.implicant(&local, &mut literals));
        }
        Some((choice.id, literals))
    }

    fn chain(&self, letters: &[Letter]) -> Option<Arc<Transition>> {
        let parts = letters.iter().map(|(id, literals)| match &self.transitions[*id] {
            whole if whole.clauses.is_empty() => Some(whole.clone()),
            whole => whole.restricted(literals).map(Arc::new),
        });
        Transition::chain(&parts.collect::<Option<Vec<_>>>()?).map(Arc::new)
    }

    /// Learns from the cycles at the end of the run. Gives a loop to offer next, and its cycle.
    pub(super) fn examine(&mut self, model: &Model) -> Option<(usize, Vec<Letter>)> {
        let end = self.end(model)?;
        let run = self.unrolling.run(model, end)?;
        let starts = (0..run.len()).rev().filter(|&step| run[step].used.transition.from == end);
        let starts: Vec<usize> = starts.take(MAX_SUFFIXES).collect();
        let first = *starts.last()?;
        let letters = (first..run.len()).map(|step| self.letter(step, run[step], model));
        let letters: Vec<Letter> = letters.collect::<Option<_>>()?;
        let (originals, may_accelerate) = (
            self.context.system.transitions.len(),
            self.may_accelerate() && self.context.options.uses(Technique::Acceleration),
        );
        if self.cycles.len() > ABMC_CYCLES {
            self.cycles.retain(|_, cycle| cycle.learned.is_some());
        }
        for start in starts {
            let letters = &letters[start - first..];
            if matches!(letters, [(id, _)] if *id >= originals) || self.is_covered(letters) {
                continue;
            }
            let known = self.cycles.get(letters).copied();
            let mut cycle = known.unwrap_or_default();
            if (known.is_none() || may_accelerate && !cycle.is_tried)
                && let Some(chain) = self.chain(letters)
            {
                let state = self.unrolling.values(start, end, model)?;
                if known.is_none() && self.recurrences.len() < 2 * MAX_LEARNED {
                    self.learn_recurrent_sets(&chain, &state);
                }
                if may_accelerate {
                    cycle = Cycle { learned: self.learn_loop(&chain, &state), is_tried: true };
                }
            }
            self.cycles.insert(letters.to_vec(), cycle);
            if let Some(id) = cycle.learned.filter(|_| may_accelerate) {
                return Some((id, letters.to_vec()));
            }
        }
        None
    }

    /// Whether the letters are only a loop and one more round of its own cycle.
    fn is_covered(&self, letters: &[Letter]) -> bool {
        let is_loop_of = |(id, _): &Letter, cycle: &[Letter]| {
            self.cycles.get(cycle).is_some_and(|cycle| cycle.learned == Some(*id))
        };
        [letters.split_first(), letters.split_last()]
            .into_iter()
            .flatten()
            .any(|(letter, rest)| is_loop_of(letter, rest))
    }

    fn learn_loop(&mut self, cycle: &Arc<Transition>, state: &Model) -> Option<usize> {
        let solver = self.context.solver;
        if self.transitions.len() >= self.context.system.transitions.len() + ABMC_CYCLES / 2 {
            return None;
        }
        let model = cycle.model_at(state, solver)?;
        let learned = accelerate(cycle, &model, Preference::Unchanged, solver)?.transition;
        // One product would make every later query non-linear.
        if !learned.is_linear() {
            return None;
        }
        self.context.report("Accelerate", || self.context.show(&learned));
        self.transitions.push(Arc::new(learned));
        Some(self.transitions.len() - 1)
    }

    /// The paper's blocking clauses: where a loop is offered, its cycle is not unrolled, neither
    /// in its place nor right after it. They are kept to cycles whose loop can stand in for them.
    pub(super) fn block(&mut self) {
        let depth = self.unrolling.depth();
        let is_due =
            |(first, _, cycle): &mut (usize, usize, Vec<Letter>)| *first + cycle.len() <= depth;
        for (first, id, cycle) in self.blocked.extract_if(.., is_due).collect::<Vec<_>>() {
            let after_loop = match self.unrolling.choice(first, id) {
                Some(_) => Some(true.into()),
                None => self.unrolling.choice(first - 1, id).map(Choice::is_taken),
            };
            let steps = cycle.iter().zip(first..).map(|((id, literals), step)| {
                let choice = self.unrolling.choice(step, *id)?;
                let before = &self.unrolling.places(step)[&choice.used.transition.from].state;
                let value = before.with(&choice.used.temps);
                let literals = Formula::and(literals.iter().map(|l| l.substitute(&value)));
                Some(Formula::and([choice.is_taken(), literals]))
            });
            let unrolled = steps.chain([after_loop]).collect::<Option<Vec<_>>>();
            if let Some(unrolled) = unrolled.filter(|_| self.is_exact(id)) {
                self.unrolling.assert(&Formula::and(unrolled).negated());
                self.has_gaps = true;
            }
        }
    }

    /// Whether a learned transition is a loop alone, which needs no plain round before it.
    fn is_exact(&self, id: usize) -> bool {
        matches!(self.transitions[id].origin, Origin::Loop { .. })
    }
}
