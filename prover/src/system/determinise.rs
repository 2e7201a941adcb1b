//! Picks a term for each temp of a conjunctive transition, since a certificate must name one.

use super::transition::Transition;
use crate::algebra::{Literal, Model, Poly, Var};
use crate::smt::Solver;
use num_bigint::BigInt;
use num_traits::Signed;

/// What to do with a temp that has bounds which move with the state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Preference {
    /// Leave the argument that it is written to as it is, if possible; else as `Lowest`.
    Unchanged,
    Lowest,
    Highest,
}

impl Preference {
    pub const ALL: [Self; 3] = [Self::Unchanged, Self::Highest, Self::Lowest];
}

impl Transition {
    /// Values for the temps, and the arguments if possible as in `state`, that satisfy the condition.
    pub fn model_at(&self, state: &Model, solver: &Solver) -> Option<Model> {
        let (mut guard, mut clauses) = (Vec::new(), Vec::new());
        let known = |var: Var| {
            matches!(var, Var::Arg(_)).then(|| state.get(&var).cloned().unwrap_or_default().into())
        };
        self.instantiate(&known, &mut guard, &mut clauses)?;
        let mut model = state.clone();
        model.extend(solver.satisfy(&guard, &clauses, state).model()?);
        Some(model)
    }

    /// A part of the transition that still applies at the state in `model`, which must satisfy
    /// the guard. The temps that remain have no bound that `moves`, so they can stay constant.
    pub fn determinised(
        &self,
        model: &Model,
        preference: Preference,
        moves: &impl Fn(&Poly) -> bool,
        solver: &Solver,
    ) -> Option<(Self, Model)> {
        let (mut result, mut model) = (self.clone(), model.clone());
        for _ in 0..self.temps {
            solver.spend(result.size());
            if solver.is_over() {
                return None;
            }
            let mut options = (0..result.temps).flat_map(|temp| {
                result
                    .candidates(temp, &model, preference, moves)
                    .into_iter()
                    .map(move |value| (temp, value))
            });
            let Some(next) = options.find_map(|(temp, value)| {
                let mut bound = result.clone();
                bound.bind(&|index| (index == temp).then(|| value.clone()));
                let bound = bound.simplified()?;
                let mut state = model.clone();
                state.retain(|var, _| matches!(var, Var::Arg(_)));
                let model = bound.model_at(&state, solver)?;
                Some((bound, model))
            }) else {
                break;
            };
            drop(options);
            (result, model) = next;
        }
        Some((result, model))
    }

    /// The cycle in which each temp follows a bound that runs away, as it must to go on for ever.
    /// It keeps the distance that its other bounds ask for in `model`.
    pub fn following_bounds(&self, model: &Model) -> Option<Self> {
        let follow = |temp: usize| {
            let bounds = self.guard.iter().filter_map(|literal| literal.bound(Var::Temp(temp)));
            let sides: (Vec<_>, Vec<_>) = bounds.partition(|(_, is_lower)| *is_lower);
            let mut moving = [sides.0, sides.1]
                .into_iter()
                .filter(|side| side.iter().any(|(bound, _)| self.update.changes(bound)));
            let side = moving.next().filter(|_| moving.next().is_none())?;
            let sign = BigInt::from(if side[0].1 { 1 } else { -1 });
            let speeds =
                side.iter().filter(|(bound, _)| !bound.has_temp()).filter_map(|(bound, _)| {
                    Some((self.update.difference(bound).as_integer()? * &sign, bound))
                });
            let (_, fastest) = speeds.max().filter(|(speed, _)| speed.is_positive())?;
            let distances = side.iter().filter_map(|(bound, _)| (bound - fastest).value(model));
            Some(fastest.plus(distances.max_by_key(|distance| distance * &sign)?))
        };
        let values: Vec<Option<Poly>> = (0..self.temps).map(follow).collect();
        let mut result = values.iter().any(Option::is_some).then(|| self.clone())?;
        result.bind(&|temp| values[temp].clone());
        result.simplified()
    }

    /// Terms to try for a temp, the most promising first.
    fn candidates(
        &self,
        temp: usize,
        model: &Model,
        preference: Preference,
        moves: &impl Fn(&Poly) -> bool,
    ) -> Vec<Poly> {
        let var = Var::Temp(temp);
        let mut candidates = Vec::new();
        if preference == Preference::Unchanged {
            // An argument that is not live at the start has no value to keep.
            let is_live = |arg: usize| self.from == self.to || model.contains_key(&Var::Arg(arg));
            let written =
                self.update.0.iter().filter(|(arg, value)| {
                    is_live(**arg) && value.linear_coefficient(var).is_some()
                });
            let kept = written
                .filter_map(|(&arg, value)| Literal::equal(value, &Poly::arg(arg)).bound(var));
            candidates.extend(
                kept.map(|(value, _)| value).filter(|value| value.as_var().is_some()).take(1),
            );
        }
        let bounds: Vec<_> = self.guard.iter().filter_map(|literal| literal.bound(var)).collect();
        for lower in if preference == Preference::Highest { [false, true] } else { [true, false] } {
            let side =
                || bounds.iter().filter(|(_, is_lower)| *is_lower == lower).map(|(bound, _)| bound);
            if side().any(moves) {
                let tightness = |bound: &&Poly| {
                    (bound.value(model).map(|v| if lower { v } else { -v }), moves(bound))
                };
                candidates.extend(side().max_by_key(tightness).cloned());
            }
        }
        candidates
    }

    /// The transition with each temp fixed to its value in `model`.
    pub fn fixed(&self, model: &Model) -> Option<Self> {
        let mut result = self.clone();
        result
            .bind(&|index| Some(model.get(&Var::Temp(index)).cloned().unwrap_or_default().into()));
        result.simplified()
    }
}
