//! Values at a counterexample. A fault here could refute a true claim, but not prove a false one.

use super::query::{Node, Query};
use super::{Fraction, Polynomial};
use crate::limits::Meter;
use crate::verdict::Checked;
use nonterm_format::BigInt;
use num_integer::Integer;
use num_traits::{Signed, Zero};

/// Values of unknowns. One that is missing is 0.
pub(crate) type Model = std::collections::BTreeMap<usize, BigInt>;

impl Polynomial {
    /// Its value, with every product computed in full.
    pub fn value(&self, model: &Model, meter: &Meter) -> Checked<BigInt> {
        let mut sum = BigInt::zero();
        for (monomial, coefficient) in self.terms() {
            let mut product = coefficient.clone();
            for unknown in monomial.iter() {
                product *= model.get(unknown).unwrap_or(&BigInt::ZERO);
                meter.admit(&product)?;
            }
            sum += product;
        }
        Ok(sum)
    }
}

impl Fraction {
    /// Its value, if that is an integer.
    pub fn value(&self, model: &Model, meter: &Meter) -> Checked<Option<BigInt>> {
        let (quotient, remainder) = self.numerator.value(model, meter)?.div_rem(&self.denominator);
        Ok(remainder.is_zero().then_some(quotient))
    }
}

impl Query {
    /// Whether each node holds, given the value of each polynomial.
    pub fn truths(&self, value: impl Fn(&Polynomial) -> Checked<BigInt>) -> Checked<Vec<bool>> {
        let mut truths: Vec<bool> = Vec::new();
        for node in &self.nodes {
            truths.push(match node {
                Node::Atom(p) => !value(p)?.is_negative(),
                Node::All(parts) => parts.iter().all(|part| truths[part.node] == part.holds),
            });
        }
        Ok(truths)
    }

    /// Whether the roots hold in `model`, with every product computed in full.
    pub fn holds(&self, model: &Model, meter: &Meter) -> Checked<bool> {
        let truths = self.truths(|p| p.value(model, meter))?;
        Ok(self.roots.iter().all(|root| truths[root.node] == root.holds))
    }
}
