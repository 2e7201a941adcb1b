//! Small values for the factors of a product: `p' = p * r` is linear for each value of `r`.

use crate::algebra::{Atom, Literal, Poly, Var};
use crate::system::Transition;
use crate::tuning::{MAX_SMALL_FACTORS, SMALL_VALUES};
use std::collections::BTreeSet;

/// The parts of a conjunctive `cycle` in which a factor that it never changes has a small value.
pub(super) fn with_small_factors(cycle: &Transition) -> Vec<Transition> {
    let monomials = cycle.update.0.values().flat_map(Poly::terms).map(|(monomial, _)| monomial);
    let atoms = monomials.filter(|monomial| monomial.len() > 1).flatten();
    let factors: BTreeSet<Var> = atoms
        .filter_map(|atom| if let Atom::Var(var) = atom { Some(*var) } else { None })
        .filter(|&var| cycle.update.of(var).is_none())
        .collect();
    let factors = factors.into_iter().take(MAX_SMALL_FACTORS);
    let choices = factors.flat_map(|var| SMALL_VALUES.map(|value| (var, Poly::from(value))));
    choices.filter_map(|(var, value)| with_value(cycle, var, &value)).collect()
}

fn with_value(cycle: &Transition, var: Var, value: &Poly) -> Option<Transition> {
    let mut part = cycle.clone();
    if let Var::Temp(temp) = var {
        part.bind(&|other| (other == temp).then(|| value.clone()));
    } else {
        let known = |other: Var| (other == var).then(|| value.clone());
        part.guard.iter_mut().for_each(|literal| *literal = literal.substitute(&known));
        part.guard.push(Literal::equal(&Poly::var(var), value));
        part.rewrite_results(&|poly| poly.substitute(&known));
    }
    part.simplified()
}
