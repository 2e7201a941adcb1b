//! The two ways for an unrolled run to go on for ever: into a recurrent set, or back to a state.

use super::unrolling::{Choice, Place};
use super::{Abmc, Query};
use crate::algebra::{Formula, Literal, Model, Poly};
use crate::graph;
use crate::recurrent::repeating_steps;
use crate::search::Witness;
use crate::system::{LocationId, System, Use};
use std::collections::BTreeMap;

/// The state that a run comes back to is guessed once, so that each step adds only one comparison.
#[derive(Default)]
pub(super) struct Lasso {
    /// For each location: the guessed state, and that the run was in it before its last step.
    guesses: BTreeMap<LocationId, (Vec<(usize, Poly)>, Formula)>,
    /// For each recurrent set in the last goal: its recurrence, its index there, and its temps.
    targets: Vec<(usize, usize, Vec<Poly>)>,
}

impl Abmc<'_> {
    /// Makes the next query ask for an endless run at the present depth, if there could be one.
    pub(super) fn aim(&mut self) {
        let goal = Formula::or([self.in_recurrent_set(), self.in_earlier_state()]);
        self.query = match goal.truth() {
            Some(false) => Query::Run,
            _ => Query::Goal(self.unrolling.name(goal)),
        };
    }

    fn in_recurrent_set(&mut self) -> Formula {
        self.lasso.targets.clear();
        for (index, found) in self.recurrences.iter().enumerate() {
            if self.unrolling.places(self.unrolling.depth()).contains_key(&found.cycle.from) {
                let temps = (0..found.cycle.temps).map(|_| Poly::var(self.unrolling.unknown()));
                let temps: Vec<Poly> = temps.collect();
                let is_linear = |set: &usize| found.sets[*set].iter().all(|l| l.poly.is_linear());
                let sets = (0..found.sets.len()).filter(is_linear);
                self.lasso.targets.extend(sets.map(|set| (index, set, temps.clone())));
            }
        }
        Formula::or(self.lasso.targets.iter().map(|target| self.in_target(target)))
    }

    fn in_target(&self, (index, set, temps): &(usize, usize, Vec<Poly>)) -> Formula {
        let found = &self.recurrences[*index];
        let place = &self.unrolling.places(self.unrolling.depth())[&found.cycle.from];
        let inside = found.sets[*set].iter().map(|l| l.substitute(&place.state.with(temps)));
        Formula::and([place.reached.clone(), Formula::and(inside)])
    }

    fn in_earlier_state(&mut self) -> Formula {
        let (system, knowledge) = (self.context.system, self.context.knowledge);
        let depth = self.unrolling.depth();
        let on_cycle = |at: &LocationId| {
            self.may_recur[*at] && system.outgoing[*at].iter().any(|&id| knowledge.may_repeat(id))
        };
        let before: Vec<_> =
            self.unrolling.places(depth - 1).keys().copied().filter(on_cycle).collect();
        for location in before {
            let (guess, seen) = self.lasso.guesses.remove(&location).unwrap_or_else(|| {
                let live = self.unrolling.places(depth - 1)[&location].live.clone();
                let args = (0..live.len()).filter(|&arg| live[arg]);
                (args.map(|arg| (arg, Poly::var(self.unrolling.unknown()))).collect(), false.into())
            });
            let now = is_in(&self.unrolling.places(depth - 1)[&location], &guess);
            let seen = self.unrolling.name(Formula::or([seen, now]));
            self.lasso.guesses.insert(location, (guess, seen));
        }
        let places = self.unrolling.places(depth).iter().filter(|(at, _)| on_cycle(at));
        Formula::or(places.filter_map(|(location, place)| {
            let (guess, seen) = self.lasso.guesses.get(location)?;
            Some(Formula::and([seen.clone(), is_in(place, guess)]))
        }))
    }

    pub(super) fn run_to_recurrent_set(&self, model: &Model) -> Option<Witness> {
        let mut targets = self.lasso.targets.iter();
        let (index, set, temps) = targets.find(|target| self.in_target(target).holds(model))?;
        let found = &self.recurrences[*index];
        let prefix = self.prefix(&self.unrolling.run(model, found.cycle.from)?, model)?;
        let step =
            found.fixed(&found.sets[*set], &constants(temps, model)?, self.context.solver)?;
        Some(Witness { start: model.clone(), prefix, moves: vec![step] })
    }

    pub(super) fn run_to_repeat(&self, model: &Model) -> Option<Witness> {
        let places = self.unrolling.places(self.unrolling.depth()).iter();
        places.filter(|(_, place)| place.reached.holds(model)).find_map(|(&end, _)| {
            let run = self.unrolling.run(model, end)?;
            let state = self.unrolling.values(run.len(), end, model)?;
            let first = (1..run.len()).rfind(|&step| {
                run[step].used.transition.from == end
                    && self.unrolling.values(step, end, model).as_ref() == Some(&state)
            })?;
            let mut prefix = self.prefix(&run, model)?;
            let cycle = prefix.drain(first..).zip(first..).map(|(used, step)| {
                let before = self.unrolling.values(step, used.transition.from, model)?;
                Some((used, before))
            });
            let moves = repeating_steps(&cycle.collect::<Option<Vec<_>>>()?, self.context.solver)?;
            Some(Witness { start: model.clone(), prefix, moves })
        })
    }

    fn prefix(&self, run: &[&Choice], model: &Model) -> Option<Vec<Use>> {
        let fixed = |choice: &&Choice| {
            let temps = constants(&choice.used.temps, model)?;
            Some(Use { transition: choice.used.transition.clone(), temps })
        };
        run.iter().map(fixed).collect()
    }
}

/// For each location, whether its component lacks a counter: an argument that every transition
/// moves by a constant, in one direction. With a counter no state comes back.
pub(super) fn may_recur(system: &System) -> Vec<bool> {
    let component = graph::components(system.locations(), &system.edges());
    let mut counters: BTreeMap<usize, Vec<_>> = BTreeMap::new();
    for step in system.transitions.iter().filter(|t| component[t.from] == component[t.to]) {
        let direction = |(&arg, value): (&usize, &Poly)| {
            Some((arg, (value - &Poly::arg(arg)).as_integer()?.sign()))
        };
        let own: Vec<_> = step.update.0.iter().filter_map(direction).collect();
        let common = counters.entry(component[step.from]).or_insert_with(|| own.clone());
        common.retain(|counter| own.contains(counter));
    }
    component.iter().map(|number| counters.get(number).is_some_and(Vec::is_empty)).collect()
}

fn is_in(place: &Place, state: &[(usize, Poly)]) -> Formula {
    let same = state.iter().map(|(arg, value)| Literal::equal(&place.state.get(*arg), value));
    Formula::and([place.reached.clone(), Formula::and(same)])
}

fn constants(terms: &[Poly], model: &Model) -> Option<Vec<Poly>> {
    terms.iter().map(|term| Some(term.value(model)?.into())).collect()
}
