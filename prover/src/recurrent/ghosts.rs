//! Recurrent sets with a ghost that changes, such as "x is the square of r".
//!
//! A temp that only a non-linear literal pins down cannot be written as a term over the state. But
//! its next value may be a term over its last, which a few concrete rounds reveal.

use super::cycle::Recurrence;
use crate::algebra::{Literal, Model, Poly, Var};
use crate::smt::Solver;
use crate::system::Transition;
use crate::tuning::MAX_GHOSTS;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::Zero;
use std::sync::Arc;

/// The guard of a conjunctive `cycle` as a recurrent set, in which each temp goes from `t` to
/// `a * t + b`.
pub(crate) fn with_ghosts(
    cycle: &Arc<Transition>,
    state: &Model,
    solver: &Solver,
) -> Option<Recurrence> {
    let hides_temp = |literal: &Literal| literal.poly.has_temp() && !literal.poly.is_linear();
    if cycle.temps > MAX_GHOSTS || !cycle.guard.iter().any(hides_temp) {
        return None;
    }
    let round = |before: &Model| cycle.model_at(&cycle.update.apply(before, &cycle.live)?, solver);
    let first = cycle.model_at(state, solver)?;
    let second = round(&first)?;
    let third = round(&second)?;
    let next = (0..cycle.temps).map(|temp| {
        let values = [&first, &second, &third].map(|model| model.get(&Var::Temp(temp)).cloned());
        affine(&Poly::temp(temp), values.map(Option::unwrap_or_default))
    });
    let next: Vec<Poly> = next.collect::<Option<_>>()?;
    let is_kept = |literal: &Literal| {
        solver.entails(&cycle.guard, &literal.substitute(&cycle.update.with(&next)))
    };
    let sets = cycle.guard.iter().all(is_kept).then(|| vec![cycle.guard.clone()])?;
    Some(Recurrence { cycle: cycle.clone(), sets, ghosts: next })
}

/// The term `a * ghost + b` that takes each of the values to the next.
fn affine(ghost: &Poly, [first, second, third]: [BigInt; 3]) -> Option<Poly> {
    if first == second {
        return Some(ghost.clone());
    }
    let (factor, rest) = (third - &second).div_rem(&(&second - &first));
    rest.is_zero().then(|| ghost.scale(&factor, &1.into()).plus(second - factor * first))
}
