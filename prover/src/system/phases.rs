//! Phases of remainders. `(x + 1) mod m` has no closed form, but `x + 1` and `x + 1 - m` have.

use super::transition::Transition;
use crate::algebra::{Atom, Formula, Literal, Poly, Var};
use crate::tuning::{MAX_PHASED_REMAINDERS, WRAPPING_MODULUS};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::One;

impl Transition {
    /// The same transition, with a clause for each remainder whose cases are: no wrap-around, one
    /// in either direction, and more. `None` if it has no such remainder.
    pub fn with_phases(&self) -> Option<Self> {
        let mut quotients = Vec::new();
        for value in self.update.0.values() {
            remainders(value, &BigInt::ZERO, &mut quotients);
        }
        self.each_literal(&mut |literal| {
            let defines =
                |var| matches!(var, Var::Temp(_)) && literal.poly.linear_coefficient(var).is_some();
            let is_update = literal.is_equation() && literal.poly.any_var(defines);
            let least = if is_update { 0 } else { WRAPPING_MODULUS };
            remainders(&literal.poly, &least.into(), &mut quotients);
        });
        if !(1..=MAX_PHASED_REMAINDERS).contains(&quotients.len()) {
            return None;
        }
        let mut result = self.clone();
        result.clauses.extend(quotients.into_iter().map(|atom| {
            let quotient = Poly::atom(atom);
            let near = (-1..=1).map(|value| Literal::equal(&quotient, &value.into()));
            let far = [&quotient, &-&quotient].map(|side| Literal::at_least(side, &2.into()));
            Formula::or(near.chain(far))
        }));
        Some(result)
    }

    /// Replaces each quotient that the guard sets to a constant, and bounds its dividend instead.
    /// `false` if there is none.
    pub(super) fn pin_quotients(&mut self) -> bool {
        let count = self.guard.len();
        while let Some((atom, value)) = self.guard.iter().find_map(pinned) {
            let Atom::Div(dividend, divisor) = &atom else { break };
            let least = &value * &**divisor;
            let bounds = [
                Literal::at_least(dividend, &least.clone().into()),
                Literal::greater(&(least + &**divisor).into(), dividend),
            ];
            let pin = |poly: &Poly| poly.replace(&atom, &value.clone().into());
            for literal in &mut self.guard {
                *literal = Literal::new(literal.relation, &pin(&literal.poly));
            }
            self.guard.extend(bounds);
            self.rewrite_results(&pin);
        }
        self.guard.len() > count
    }
}

/// The quotient and the constant of a literal `p div m = c`.
fn pinned(literal: &Literal) -> Option<(Atom, BigInt)> {
    match literal.poly.variable_terms() {
        [(monomial, coefficient)] if literal.is_equation() && coefficient.is_one() => {
            let [atom @ Atom::Div(..)] = &monomial[..] else { return None };
            Some((atom.clone(), -literal.poly.offset()))
        }
        _ => None,
    }
}

/// Adds the quotients that are part of a remainder in `poly`, by `least` or more.
fn remainders(poly: &Poly, least: &BigInt, found: &mut Vec<Atom>) {
    for (monomial, coefficient) in poly.terms() {
        if let [atom @ Atom::Div(dividend, divisor)] = &monomial[..]
            && coefficient.is_multiple_of(divisor)
            && **divisor >= *least
            && dividend.is_linear()
            && !found.contains(atom)
        {
            found.push(atom.clone());
            remainders(dividend, least, found);
        }
    }
}
