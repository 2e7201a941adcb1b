//! Shortens the prefix of a witness, so that a person can read it.

use crate::accelerate::accelerate;
use crate::algebra::{Formula, Literal, Model, Poly, Var};
use crate::search::Witness;
use crate::smt::Solver;
use crate::system::{Preference, Transition, Use};
use crate::tuning::{LARGE_GUARD, LONG_PREFIX, MAX_PERIOD, MAX_SHORTCUT, MIN_REPEATS};
use std::sync::Arc;

/// Gives the witness a shorter prefix, where one is found.
pub(crate) fn shorten(witness: &mut Witness, solver: &Solver) {
    trim_and_merge(witness, solver);
    if let Some((start, path)) = shortcut(witness, solver) {
        (witness.start, witness.prefix) = (start, vec![path]);
    }
}

/// The prefix without its cycles, if other start values and choices take that into the recurrent
/// set. A run from arbitrary values may spend many rounds on settling where it could have begun.
fn shortcut(witness: &Witness, solver: &Solver) -> Option<(Model, Use)> {
    let Witness { prefix, moves, .. } = witness;
    if prefix.len() < LONG_PREFIX {
        return None;
    }
    let end = prefix.last()?.transition.to;
    let (mut path, mut at) = (Vec::new(), prefix[0].transition.from);
    while at != end && path.len() < MAX_SHORTCUT {
        let last_exit = &prefix.iter().rfind(|used| used.transition.from == at)?.transition;
        at = last_exit.to;
        path.push(last_exit.clone());
    }
    let is_large = |transition: &Arc<Transition>| transition.clauses.len() > LARGE_GUARD;
    if at != end || 2 * path.len() > prefix.len() || path.iter().any(is_large) {
        return None;
    }
    let transition = Transition::chain(&path)?;
    let inside = moves.iter().filter(|step| step.transition.from == end).map(|step| {
        Formula::and(step.states.iter().map(|literal| transition.update.after(literal)))
    });
    let mut arriving = transition.clone();
    Formula::or(inside).split_into(&mut arriving.guard, &mut arriving.clauses);
    // A non-linear query could cost the proof that is already in hand.
    if !arriving.is_linear() {
        return None;
    }
    let mut start =
        solver.satisfy(&arriving.guard, &arriving.clauses, &Model::default()).model()?;
    let temps = (0..transition.temps)
        .map(|temp| start.remove(&Var::Temp(temp)).unwrap_or_default().into())
        .collect();
    Some((start, Use { transition: Arc::new(transition), temps }))
}

/// The state after a step with constant temps.
pub(crate) fn state_after(used: &Use, state: &Model) -> Option<Model> {
    let mut model = state.clone();
    for (temp, value) in used.temps.iter().enumerate() {
        model.insert(Var::Temp(temp), value.as_integer()?.clone());
    }
    used.transition.update.apply(&model, &used.transition.live)
}

/// Ends the prefix where it first meets the recurrent set, and merges its repetitions.
fn trim_and_merge(witness: &mut Witness, solver: &Solver) {
    let mut states = vec![witness.start.clone()];
    for (index, used) in witness.prefix.iter().enumerate() {
        let Some(next) = state_after(used, &states[index]) else { return };
        let to = &used.transition.to;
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
    if solver.is_over() || round.iter().any(|used| !used.transition.clauses.is_empty()) {
        return None;
    }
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
