//! Polynomials with integer coefficients over integer unknowns, in normal form.

use crate::limits::Meter;
use crate::verdict::Checked;
use nonterm_format::BigInt;
use num_traits::{One, Signed, Zero};
use std::collections::BTreeMap;
use std::rc::Rc;

/// A product of unknowns, sorted, with repetition. The empty one is 1.
pub(crate) type Monomial = Vec<usize>;

/// Values of monomials. One that is missing is 0.
pub(crate) type Model = BTreeMap<Monomial, BigInt>;

/// Its terms are sorted by monomial, and no coefficient is 0.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Polynomial(Rc<[(Monomial, BigInt)]>);

impl Polynomial {
    pub fn term(monomial: Monomial, coefficient: impl Into<BigInt>) -> Self {
        let coefficient = coefficient.into();
        Self(if coefficient.is_zero() { Rc::new([]) } else { Rc::new([(monomial, coefficient)]) })
    }

    pub fn constant(value: impl Into<BigInt>) -> Self {
        Self::term(Monomial::new(), value)
    }

    /// The sum of the terms. All arithmetic passes through here, and is paid for here.
    pub fn sum(terms: impl Iterator<Item = (Monomial, BigInt)>, meter: &Meter) -> Checked<Self> {
        let mut all = Vec::new();
        for (monomial, coefficient) in terms {
            meter.admit(&coefficient)?;
            meter.admit_degree(monomial.len())?;
            all.push((monomial, coefficient));
        }
        all.sort_by(|a, b| a.0.cmp(&b.0));
        all.dedup_by(|later, kept| {
            let same = later.0 == kept.0;
            if same {
                kept.1 += &later.1;
            }
            same
        });
        all.retain(|(_, coefficient)| !coefficient.is_zero());
        Ok(Self(all.into()))
    }

    pub fn terms(&self) -> &[(Monomial, BigInt)] {
        &self.0
    }

    /// All terms but the constant one.
    pub fn variable_terms(&self) -> &[(Monomial, BigInt)] {
        match &self.0[..] {
            [(first, _), rest @ ..] if first.is_empty() => rest,
            all => all,
        }
    }

    pub fn coefficient(&self, monomial: &[usize]) -> BigInt {
        let found = self.0.binary_search_by(|(other, _)| other[..].cmp(monomial));
        found.map_or_else(|_| BigInt::zero(), |i| self.0[i].1.clone())
    }

    pub fn as_constant(&self) -> Option<BigInt> {
        self.variable_terms().is_empty().then(|| self.coefficient(&[]))
    }

    pub fn scaled_terms<'a>(
        &'a self,
        factor: &'a BigInt,
    ) -> impl Iterator<Item = (Monomial, BigInt)> {
        self.0.iter().map(move |(monomial, coefficient)| (monomial.clone(), coefficient * factor))
    }

    /// `a * self + b * other`
    pub fn combine(&self, a: &BigInt, other: &Self, b: &BigInt, meter: &Meter) -> Checked<Self> {
        Self::sum(self.scaled_terms(a).chain(other.scaled_terms(b)), meter)
    }

    /// `factor * self + offset`
    pub fn affine(
        &self,
        factor: impl Into<BigInt>,
        offset: impl Into<BigInt>,
        meter: &Meter,
    ) -> Checked<Self> {
        Self::sum(
            self.scaled_terms(&factor.into()).chain([(Monomial::new(), offset.into())]),
            meter,
        )
    }

    pub fn times(&self, other: &Self, meter: &Meter) -> Checked<Self> {
        let products = self.0.iter().flat_map(|(m, a)| {
            other.0.iter().map(move |(n, b)| {
                let mut monomial = [&m[..], &n[..]].concat();
                monomial.sort_unstable();
                (monomial, a * b)
            })
        });
        Self::sum(products, meter)
    }

    /// Its value where each monomial is an unknown of its own.
    pub fn linear_value(&self, model: &Model, meter: &Meter) -> Checked<BigInt> {
        let mut sum = self.coefficient(&[]);
        for (monomial, coefficient) in self.variable_terms() {
            sum += model.get(monomial).map_or_else(BigInt::zero, |value| coefficient * value);
            meter.admit(&sum)?;
        }
        Ok(sum)
    }

    /// Its true value, from the values of single unknowns alone.
    pub fn value(&self, model: &Model, meter: &Meter) -> Checked<BigInt> {
        let mut sum = BigInt::zero();
        for (monomial, coefficient) in self.terms() {
            let mut product = coefficient.clone();
            for unknown in monomial {
                product *= model.get(std::slice::from_ref(unknown)).unwrap_or(&BigInt::ZERO);
                meter.admit(&product)?;
            }
            sum += product;
        }
        Ok(sum)
    }
}

/// The greatest common divisor of the numbers, or 0 if there are none.
pub(crate) fn gcd<'a>(numbers: impl Iterator<Item = &'a BigInt>, meter: &Meter) -> Checked<BigInt> {
    let mut divisor = BigInt::zero();
    for number in numbers {
        let mut other = number.abs();
        while !other.is_zero() {
            meter.spend(1 + other.bits() / 256)?;
            (divisor, other) = (other.clone(), divisor % other);
        }
        if divisor.is_one() {
            break;
        }
    }
    Ok(divisor)
}
