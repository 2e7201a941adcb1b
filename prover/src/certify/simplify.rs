//! Makes a recurrent set easier to read: weaker bounds, and one invariant for several moves.

use crate::algebra::{Formula, Literal, Model};
use crate::search::Move;
use crate::smt::Solver;
use crate::tuning::MAX_WEAKENED_LITERALS;
use num_traits::Signed;

fn is_small(literals: &[Literal]) -> bool {
    literals.len() <= MAX_WEAKENED_LITERALS && literals.iter().all(|l| l.poly.is_linear())
}

/// Drops or loosens the literals of a lone move, as far as it still applies and keeps its set.
pub(crate) fn weaken(step: &mut Move, solver: &Solver) {
    let transition = &step.transition;
    let is_linear = transition.update.0.values().all(|value| value.is_linear());
    if !is_linear || !is_small(&step.states) || !is_small(&transition.guard) {
        return;
    }
    let is_recurrent = |set: &[Literal]| {
        transition.guard.iter().all(|literal| solver.entails(set, literal))
            && set.iter().all(|literal| solver.entails(set, &transition.update.after(literal)))
    };
    for index in (0..step.states.len()).rev() {
        if transition.guard.contains(&step.states[index]) {
            continue;
        }
        let looser = looser(&step.states[index]);
        let mut sets = std::iter::once(None).chain(looser.into_iter().map(Some)).map(|literal| {
            let mut set = step.states.clone();
            set.splice(index..=index, literal);
            set
        });
        if let Some(set) = sets.find(|set| is_recurrent(set)) {
            step.states = set;
        }
    }
}

/// Literals that `literal` implies, the weakest first: the sign of its term, and its sides.
fn looser(literal: &Literal) -> Vec<Literal> {
    let mut found = Vec::new();
    for bound in literal.inequalities() {
        let offset = bound.poly.offset();
        if offset.is_negative() {
            found.extend(
                [0, 1].map(|least| Literal::non_negative(&bound.poly.plus(-offset - least))),
            );
        }
        found.push(bound);
    }
    found.retain(|other| other != literal);
    found.dedup();
    found
}

/// Gives several moves at one location just the literals that they share, if those are recurrent.
pub(crate) fn widen(moves: &mut [Move], solver: &Solver) {
    let is_plain = |step: &Move| {
        let transition = &step.transition;
        [transition.from, transition.to] == [moves[0].transition.from; 2]
            && is_small(&transition.guard)
            && transition.update.0.values().all(|value| value.is_linear())
    };
    if !moves.iter().all(is_plain) {
        return;
    }
    let Some(set) = shared(&moves.iter().collect::<Vec<_>>(), solver) else { return };
    let states = |step: &Move| [&set[..], &step.transition.guard].concat();
    let stays = |step: &Move| {
        let states = states(step);
        set.iter().all(|literal| solver.entails(&states, &step.transition.update.after(literal)))
    };
    let stuck: Vec<_> = moves.iter().map(|step| Formula::not_all(&step.transition.guard)).collect();
    if solver.quick(&set, &stuck, &Model::default()).is_unsat() && moves.iter().all(stays) {
        moves.iter_mut().for_each(|step| step.states = states(step));
    }
}

/// The literals of several moves that hold in the states of them all.
fn shared(moves: &[&Move], solver: &Solver) -> Option<Vec<Literal>> {
    let mut shared: Vec<Literal> = moves.iter().flat_map(|step| step.states.clone()).collect();
    shared.sort_by_key(|literal| (literal.poly.size(), literal.clone()));
    shared.dedup();
    if moves.len() < 2 || !is_small(&shared) {
        return None;
    }
    shared.retain(|literal| moves.iter().all(|step| solver.entails(&step.states, literal)));
    Some(shared)
}

/// The union of the moves' states as a conjunction, if the literals that they share make one.
pub(super) fn hull(moves: &[&Move], solver: &Solver) -> Option<Vec<Literal>> {
    let shared = shared(moves, solver)?;
    let outside: Vec<Formula> = moves.iter().map(|step| Formula::not_all(&step.states)).collect();
    let is_exact = solver.quick(&shared, &outside, &Model::default()).is_unsat();
    is_exact.then(|| solver.without_implied(shared))
}
