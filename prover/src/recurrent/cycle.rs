//! Recurrent sets of a single cycle, by strengthening its guard until the update keeps it.

use super::Sample;
use crate::algebra::{Literal, Model, Poly, Var, tidy};
use crate::search::{Ghost, Move};
use crate::smt::Solver;
use crate::system::{Preference, Transition, Update, Use};
use crate::tuning::{
    MAX_GENERALISED_GUARD, MAX_NON_LINEAR_SIZE, MAX_SETS, MAX_STRENGTHENINGS, STRENGTHENING_DEPTHS,
};
use num_bigint::BigInt;
use std::sync::Arc;

/// A deterministic part of a cycle, and sets that it never leaves. Both may speak of its temps.
pub(crate) struct Recurrence {
    pub cycle: Arc<Transition>,
    pub sets: Vec<Vec<Literal>>,
    /// The next value of each temp. It is empty if they all stay constant.
    pub ghosts: Vec<Poly>,
}

impl Recurrence {
    /// The move that repeats the cycle within `set`, from these constants for the temps.
    pub fn fixed(&self, set: &[Literal], temps: &[Poly], solver: &Solver) -> Option<Move> {
        if !self.ghosts.is_empty() {
            let ghosts = temps.iter().cloned().zip(self.ghosts.iter().cloned());
            let ghosts = ghosts.map(|(first, next)| Ghost { first, next }).collect();
            return Some(Move { ghosts, ..Move::new(set.to_vec(), self.cycle.clone()) });
        }
        let mut transition = Transition { temps: 0, ..(*self.cycle).clone() };
        transition.bind(&|index| temps.get(index).cloned());
        let states = tidy(set.iter().map(|l| l.substitute(&Update::default().with(temps))))?;
        Some(Move::new(solver.without_implied(states), Arc::new(transition)))
    }
}

/// The moves of a run without temps that leads from its first state back to it.
pub(crate) fn repeating(
    run: &[Sample],
    preference: Preference,
    solver: &Solver,
) -> Option<Vec<Move>> {
    let multiplies = |sample: &&Sample| !sample.transition.update.0.values().all(Poly::is_linear);
    // In a chain, each such step would multiply the degree.
    if run.iter().filter(multiplies).count() > 1 {
        return Some(
            run.iter().map(|own| Move::new(pins(&own.state), own.transition.clone())).collect(),
        );
    }
    let parts: Vec<_> = run.iter().map(|sample| sample.transition.clone()).collect();
    let (cycle, state) = (Transition::chain(&parts)?, &run.first()?.state);
    // The guard often keeps itself, and says more to a reader than one state does. But the checker
    // follows a non-linear or large cycle best on numbers.
    let is_plain = cycle.is_linear() && cycle.guard.len() <= MAX_GENERALISED_GUARD;
    let general = is_plain.then(|| recurrent_sets(&cycle, state, preference, solver));
    let mut general = general.flatten().into_iter().flat_map(|found| found.sets);
    let states = match general.find(|set| set.iter().all(|literal| literal.holds(state))) {
        Some(mut set) => {
            set.sort();
            solver.without_implied(set)
        }
        None => pins(state),
    };
    Some(vec![Move::new(states, Arc::new(cycle))])
}

/// The literals that hold at `state` alone.
pub(crate) fn pins(state: &Model) -> Vec<Literal> {
    let pin =
        |(var, value): (&Var, &BigInt)| Literal::equal(&Poly::var(*var), &value.clone().into());
    let mut pins: Vec<Literal> = state.iter().map(pin).collect();
    pins.sort();
    pins
}

/// [`repeating`] for steps with constant temps, each with the state before it.
pub(crate) fn repeating_steps(steps: &[(Use, Model)], solver: &Solver) -> Option<Vec<Move>> {
    let parts = steps.iter().map(|(Use { transition, temps }, state)| {
        let mut fixed = (**transition).clone();
        fixed.bind(&|temp| temps.get(temp).cloned());
        let mut literals = Vec::new();
        fixed.clauses.iter().for_each(|clause| clause.implicant(state, &mut literals));
        Some(Sample { state: state.clone(), transition: Arc::new(fixed.restricted(&literals)?) })
    });
    repeating(&parts.collect::<Option<Vec<_>>>()?, Preference::Unchanged, solver)
}

/// `None` if no run repeats the conjunctive `cycle` for ever, whatever it chooses. The choices
/// are made to fit `state` where they can.
pub(crate) fn recurrent_sets(
    cycle: &Transition,
    state: &Model,
    preference: Preference,
    solver: &Solver,
) -> Option<Recurrence> {
    solver.spend(cycle.size());
    let falls = |literal: &Literal| {
        let change = cycle.update.difference(&literal.poly);
        change
            .as_integer()
            .is_some_and(|c| *c < 0.into() || literal.is_equation() && *c != 0.into())
    };
    let (tests, _): (Vec<_>, Vec<_>) =
        cycle.guard.iter().partition(|literal| !literal.poly.has_temp());
    if tests.iter().any(|literal| is_hopeless(literal) || falls(literal))
        || cycle.guard.iter().map(|l| &l.poly).chain(cycle.update.0.values()).any(Poly::has_power)
    {
        return None;
    }
    // The next round's tests say what the choices of this one must achieve.
    let ahead = tests.iter().map(|literal| cycle.update.after(literal));
    let twice =
        Transition { guard: cycle.guard.iter().cloned().chain(ahead).collect(), ..cycle.clone() }
            .simplified()?;
    let model = twice
        .model_at(state, solver)
        .or_else(|| solver.satisfy(&twice.guard, &[], state).model())?;
    let following = twice.following_bounds(&model).and_then(|following| {
        let mut args = model.clone();
        args.retain(|var, _| matches!(var, Var::Arg(_)));
        Some((following.model_at(&args, solver)?, following))
    });
    let (model, twice) = following.unwrap_or((model, twice));
    let (cycle, _) =
        twice.determinised(&model, preference, &|bound| twice.update.changes(bound), solver)?;
    let mut search =
        Strengthening { update: &cycle.update, solver, depth: 0, tries: 0, sets: Vec::new() };
    for depth in STRENGTHENING_DEPTHS {
        (search.depth, search.tries) = (depth, MAX_STRENGTHENINGS);
        search.close(cycle.guard.clone(), vec![0; cycle.guard.len()], 0);
    }
    search.sets.sort_by_key(|set| set.iter().map(|literal| literal.poly.size()).sum::<usize>());
    let sets = search.sets;
    Some(Recurrence { cycle: Arc::new(cycle), sets, ghosts: Vec::new() })
}

fn is_hopeless(literal: &Literal) -> bool {
    literal.poly.size() > MAX_NON_LINEAR_SIZE && !literal.poly.is_linear()
}

struct Strengthening<'a> {
    update: &'a Update,
    solver: &'a Solver,
    depth: usize,
    tries: usize,
    sets: Vec<Vec<Literal>>,
}

impl Strengthening<'_> {
    /// Extends `set`, whose first `kept` literals the update is known to keep.
    fn close(&mut self, set: Vec<Literal>, depths: Vec<usize>, kept: usize) {
        let is_lost = |literal: &Literal| {
            self.update.changes(&literal.poly)
                && !self.solver.entails(&set, &self.update.after(literal))
        };
        let Some(index) = (kept..set.len()).find(|&index| is_lost(&set[index])) else {
            self.sets.extend(tidy(set).filter(|set| !self.sets.contains(set)));
            return;
        };
        let found = self.sets.len();
        let (first_resorts, fixpoint) = self.strengthenings(&set[index], depths[index]);
        for extra in first_resorts.into_iter().map(|literal| vec![literal]).chain([fixpoint]) {
            if self.tries == 0
                || self.sets.len() >= MAX_SETS
                || extra.len() > 1 && self.sets.len() > found
            {
                return;
            }
            self.tries -= 1;
            let depths = [depths.clone(), vec![depths[index] + 1; extra.len()]].concat();
            let stronger = [set.clone(), extra].concat();
            if stronger.iter().any(is_hopeless) {
                continue;
            }
            let next: Vec<_> = stronger.iter().map(|literal| self.update.after(literal)).collect();
            if !next.iter().any(is_hopeless)
                && tidy([stronger.clone(), next].concat()).is_some_and(|both| {
                    !self.solver.quick(&both, &[], &Model::default()).is_unsat()
                })
                && self.solver.model(&stronger).is_some()
            {
                self.close(stronger, depths, index + 1);
            }
        }
    }

    /// Literals that each make the update keep `literal`, and the fixpoint of all it depends on.
    fn strengthenings(&self, literal: &Literal, depth: usize) -> (Vec<Literal>, Vec<Literal>) {
        let next = self.update.after(literal);
        let rises = Literal::non_negative(&self.update.difference(&literal.poly));
        let is_overwritten =
            !next.poly.any_var(|v| self.update.of(v).is_some() && literal.poly.mentions(v));
        let options = match depth {
            _ if depth >= self.depth => vec![],
            _ if literal.is_equation() => vec![next],
            _ if is_overwritten => vec![next, rises],
            _ => vec![rises, next],
        };
        let (mut args, mut pending) = (Vec::new(), vec![literal.poly.clone()]);
        while let Some(poly) = pending.pop() {
            poly.each_var(|var| {
                if let (Var::Arg(arg), Some(value)) = (var, self.update.of(var))
                    && !args.contains(&arg)
                {
                    args.push(arg);
                    pending.push(value);
                }
            });
        }
        (
            options,
            args.into_iter()
                .map(|arg| Literal::equal(&Poly::arg(arg), &self.update.get(arg)))
                .collect(),
        )
    }
}
