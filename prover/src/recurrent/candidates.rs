//! Literals that hold in all the sampled states, and so may belong to a recurrent set.

use crate::algebra::{Atom, Literal, Model, Poly, Var};
use crate::system::{LocationId, Transition};
use crate::tuning::MAX_RELATED;
use num_bigint::BigInt;
use num_traits::Signed;
use std::collections::BTreeSet;
use std::sync::Arc;

/// The terms and literals to try at one location.
pub(super) struct Templates {
    /// Terms whose bounds and remainders are read off the samples.
    terms: Vec<Poly>,
    moduli: BTreeSet<BigInt>,
    literals: BTreeSet<Literal>,
}

impl Templates {
    /// `states` are all samples at `location`, and `transitions` all the moves.
    pub fn new(location: LocationId, states: &[&Model], transitions: &[Arc<Transition>]) -> Self {
        let (mut terms, mut literals) = (BTreeSet::new(), BTreeSet::new());
        let mut moduli = BTreeSet::from([BigInt::from(2)]);
        for transition in transitions.iter().filter(|t| t.from == location) {
            let next_guards = transitions
                .iter()
                .filter(|next| next.from == transition.to)
                .flat_map(|next| &next.guard);
            for literal in transition
                .guard
                .iter()
                .cloned()
                .chain(next_guards.map(|l| transition.update.after(l)))
            {
                literal.poly.any_atom(&mut |atom| {
                    if let Atom::Div(_, divisor) = atom {
                        moduli.insert((**divisor).clone());
                    }
                    false
                });
                terms.insert(literal.poly.plus(-literal.poly.offset()));
                if transition.to == location {
                    literals.insert(Literal::non_negative(
                        &transition.update.difference(&literal.poly),
                    ));
                }
                literals.extend(literal.inequalities().chain(literal.negations()));
            }
        }
        let vars: BTreeSet<Var> = states.iter().flat_map(|state| state.keys().copied()).collect();
        let varies = |var: &&Var| states.iter().any(|state| state.get(var) != states[0].get(var));
        let changing: Vec<Poly> =
            vars.iter().filter(varies).take(MAX_RELATED).map(|&var| Poly::var(var)).collect();
        for (index, first) in changing.iter().enumerate() {
            terms.extend(
                changing[..index].iter().flat_map(|second| [first + second, first - second]),
            );
        }
        terms.extend(vars.into_iter().map(Poly::var));
        let mut terms: Vec<Poly> = terms.into_iter().filter(|term| term.size() > 0).collect();
        terms.sort_by_key(Poly::size);
        Self { terms, moduli, literals }
    }

    /// The candidates that hold in all of `states`, the plainest first.
    pub fn holding(&self, states: &[&Model]) -> Vec<Literal> {
        let mut found: Vec<Literal> = Vec::new();
        let mut exact = Vec::new();
        for term in &self.terms {
            let Some(values) =
                states.iter().map(|state| term.value(state)).collect::<Option<Vec<_>>>()
            else {
                continue;
            };
            let (Some(least), Some(greatest)) = (values.iter().min(), values.iter().max()) else {
                continue;
            };
            for (side, bound) in [(term.clone(), least.clone()), (-term, -greatest)] {
                if term.as_var().is_some() || least != greatest {
                    found.extend(
                        (0..=1)
                            .filter(|&sign| bound >= sign.into())
                            .map(|sign| Literal::non_negative(&side.plus(-sign))),
                    );
                }
                // A bound that is huge only says where the samples began.
                if bound.abs().bits() < 64 {
                    exact.push(Literal::non_negative(&side.plus(-bound)));
                }
            }
            for modulus in self
                .moduli
                .iter()
                .filter(|_| least != greatest && term.is_linear() && term.size() <= 2)
            {
                if values.iter().all(|value| (value - least) % modulus == BigInt::ZERO) {
                    exact.push(Literal::equal(
                        &(term - &least.clone().into()).modulo(modulus),
                        &0.into(),
                    ));
                }
            }
        }
        found.extend(
            self.literals
                .iter()
                .filter(|literal| states.iter().all(|state| literal.holds(state)))
                .cloned(),
        );
        let mut seen = BTreeSet::new();
        found
            .into_iter()
            .chain(exact)
            .filter(|literal| literal.truth().is_none() && seen.insert(literal.clone()))
            .collect()
    }
}
