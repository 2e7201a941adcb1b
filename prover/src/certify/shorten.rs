//! Shortens the prefix of a witness, so that a person can read it.

use crate::accelerate::accelerate;
use crate::algebra::{Literal, Model, Poly, Var};
use crate::search::Witness;
use crate::smt::Solver;
use crate::system::{Preference, Transition, Use};
use std::sync::Arc;

/// A sequence of up to this many transitions becomes a loop if it is taken this often in a row.
const MAX_PERIOD: usize = 6;
const MIN_REPEATS: usize = 5;

/// Ends the prefix where it first meets the recurrent set, and merges its repetitions.
pub(crate) fn shorten(witness: &mut Witness, solver: &Solver) {
    let mut states = vec![witness.start.clone()];
    for (index, used) in witness.prefix.iter().enumerate() {
        let mut model = states[index].clone();
        model.extend(
            used.temps
                .iter()
                .enumerate()
                .filter_map(|(temp, value)| Some((Var::Temp(temp), value.as_integer()?.clone()))),
        );
        let Transition { update, live, to, .. } = &*used.transition;
        let Some(next) = update.apply(&model, live) else { return };
        let is_inside = witness
            .moves
            .iter()
            .any(|step| step.transition.from == *to && step.states.iter().all(|l| l.holds(&next)));
        states.push(next);
        if is_inside {
            break;
        }
    }
    let (old, mut index) = (std::mem::take(&mut witness.prefix), 0);
    let old = &old[..states.len() - 1];
    while index < old.len() {
        let repetition = (1..=MAX_PERIOD)
            .map(|period| (period, repeats(&old[index..], period)))
            .find(|(_, count)| *count >= MIN_REPEATS);
        let length = repetition.map_or(1, |(period, count)| period * count);
        match repetition.and_then(|(period, _)| {
            merged(&old[index..index + period], &states[index], &states[index + length], solver)
        }) {
            Some(accelerated) => witness.prefix.push(accelerated),
            None => witness.prefix.extend_from_slice(&old[index..index + length]),
        }
        index += length;
    }
}

/// How often `steps` starts with its first `period` transitions.
fn repeats(steps: &[Use], period: usize) -> usize {
    let is_same = |round: &&[Use]| {
        round.iter().zip(steps).all(|(a, b)| Arc::ptr_eq(&a.transition, &b.transition))
    };
    steps.chunks_exact(period).take_while(is_same).count()
}

/// Accelerated rounds that lead from `start` to `end`.
fn merged(round: &[Use], start: &Model, end: &Model, solver: &Solver) -> Option<Use> {
    let cycle = Arc::new(Transition::chain(
        &round.iter().map(|used| used.transition.clone()).collect::<Vec<_>>(),
    )?);
    let transition =
        accelerate(&cycle, &cycle.model_at(start, solver)?, Preference::Unchanged, solver)?
            .transition;
    let mut arriving = transition.clone();
    for (&var, value) in end {
        let reached = transition.update.of(var).unwrap_or_else(|| Poly::var(var));
        arriving.guard.push(Literal::equal(&reached, &value.clone().into()));
    }
    let model = arriving.model_at(start, solver)?;
    let temps = (0..transition.temps)
        .map(|temp| Some(Poly::temp(temp).value(&model)?.into()))
        .collect::<Option<_>>()?;
    Some(Use { transition: Arc::new(transition), temps })
}
