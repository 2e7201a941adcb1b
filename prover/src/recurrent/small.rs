//! Small values for the factors of a product: `p' = p * r` is linear for each value of `r`.

use super::fixpoint::Sample;
use crate::algebra::{Atom, Literal, Model, Poly, Var};
use crate::system::{LocationId, Transition};
use crate::tuning::{MAX_SMALL_FACTORS, SMALL_VALUES};
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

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
        pin(&mut part, var, value);
    }
    part.simplified()
}

fn pin(part: &mut Transition, arg: Var, value: &Poly) {
    let known = |other: Var| (other == arg).then(|| value.clone());
    part.guard.iter_mut().for_each(|literal| *literal = literal.substitute(&known));
    part.guard.push(Literal::equal(&Poly::var(arg), value));
    part.rewrite_results(&|poly| poly.substitute(&known));
}

/// For each location, the arguments that have one value throughout a run. With those values in
/// their place, a non-linear loop is often a linear one.
pub(crate) struct Constants(BTreeMap<LocationId, Model>);

impl Constants {
    pub fn of(samples: &[Sample]) -> Self {
        let mut all = BTreeMap::new();
        for Sample { state, transition } in samples {
            let known: &mut Model = all.entry(transition.from).or_insert_with(|| state.clone());
            known.retain(|var, value| state.get(var) == Some(value));
        }
        Self(all)
    }

    /// The part of a transition without temps that has the constants, if that is linear.
    pub fn linear_part(&self, transition: &Transition) -> Option<Arc<Transition>> {
        let mut part = transition.clone();
        let constants: BTreeMap<_, _> = self.0.get(&transition.from)?.iter().collect();
        for (&arg, value) in constants {
            pin(&mut part, arg, &value.clone().into());
        }
        part.simplified().filter(Transition::is_linear).map(Arc::new)
    }

    /// The same run through the linear parts, if each transition has one.
    pub fn linear_run(&self, samples: &[Sample]) -> Option<Vec<Sample>> {
        let mut parts = FxHashMap::default();
        let linear = |Sample { state, transition }: &Sample| {
            let part = parts.entry(Arc::as_ptr(transition));
            let part = part.or_insert_with(|| self.linear_part(transition));
            Some(Sample { state: state.clone(), transition: part.clone()? })
        };
        samples.iter().map(linear).collect()
    }
}
