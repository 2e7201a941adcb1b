//! Recurrent sets of runs whose remainders repeat, although their states do not.
//!
//! No solver sees that `x * x mod 7` is never 3. But seven rounds of `x' = x + 1` leave every
//! remainder by 7 as it is, and `x mod 7` settles the guard of those seven rounds.

use super::fixpoint::Sample;
use crate::algebra::{Atom, Literal, Model, Poly, Var};
use crate::search::Move;
use crate::smt::Solver;
use crate::system::{Preference, Transition};
use crate::tuning::MAX_RESIDUE_PERIOD;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::One;
use std::collections::BTreeSet;
use std::sync::Arc;

/// Whether the transition tests a remainder of a non-linear term.
pub(crate) fn has_residues(transition: &Transition) -> bool {
    let (mut found, mut is_residue) =
        (false, |atom: &Atom| matches!(atom, Atom::Div(dividend, _) if !dividend.is_linear()));
    transition.each_literal(&mut |literal| found |= literal.poly.any_atom(&mut is_residue));
    found
}

/// One move that repeats the end of a run, if its guards have remainders of non-linear terms.
pub(crate) fn in_residues(samples: &[Sample], solver: &Solver) -> Option<Move> {
    let mut remainders = BTreeSet::new();
    let recent = &samples[samples.len().saturating_sub(2 * MAX_RESIDUE_PERIOD)..];
    for literal in recent.iter().flat_map(|sample| &sample.transition.guard) {
        literal.poly.any_atom(&mut |atom| {
            if let Atom::Div(dividend, divisor) = atom
                && !dividend.is_linear()
            {
                remainders.insert((dividend.clone(), divisor.clone()));
            }
            false
        });
    }
    if remainders.is_empty() {
        return None;
    }
    let modulus = remainders.iter().fold(BigInt::one(), |all, (_, divisor)| all.lcm(divisor));
    let remainders: Vec<Poly> = remainders.iter().map(|(p, divisor)| p.modulo(divisor)).collect();
    let residues = |sample: &Sample| -> Vec<_> {
        remainders.iter().map(|remainder| remainder.value(&sample.state)).collect()
    };
    solver.spend(10 * recent.len() * remainders.len());
    let marks: Vec<_> = recent.iter().map(|s| (Arc::as_ptr(&s.transition), residues(s))).collect();
    let period = (1..=marks.len() / 2).find(|&n| marks[n..] == marks[..marks.len() - n])?;
    let round = &recent[recent.len() - period..];
    let parts: Vec<_> = round.iter().map(|sample| sample.transition.clone()).collect();
    let (cycle, state) = (Transition::chain(&parts)?, &round[0].state);
    [in_classes(&cycle, state, &modulus), Some(cycle)].into_iter().flatten().find_map(|cycle| {
        let found = super::recurrent_sets(&cycle, state, Preference::Unchanged, solver)?;
        let holds = |set: &Vec<Literal>| set.iter().all(|literal| literal.holds(state));
        Some(Move::new(found.sets.into_iter().find(holds)?, Arc::new(cycle)))
    })
}

/// The part of the cycle in which its variables have the remainders that they have in `state`, in
/// place of the non-linear literals that those settle. `None` if they settle none.
fn in_classes(cycle: &Transition, state: &Model, modulus: &BigInt) -> Option<Transition> {
    let residue = |var: Var| Some(state.get(&var)?.mod_floor(modulus));
    let in_class = |var: Var| Some(Poly::var(var).scale(modulus, &1.into()).plus(residue(var)?));
    let (settled, mut guard): (Vec<_>, Vec<_>) = cycle.guard.iter().cloned().partition(|literal| {
        !literal.poly.is_linear() && literal.substitute(&in_class).truth() == Some(true)
    });
    let mut vars = BTreeSet::new();
    settled.iter().for_each(|literal| literal.poly.each_var(|var| _ = vars.insert(var)));
    for var in vars {
        guard.push(Literal::equal(&Poly::var(var).modulo(modulus), &residue(var)?.into()));
    }
    (!settled.is_empty()).then(|| Transition { guard, ..cycle.clone() })
}
