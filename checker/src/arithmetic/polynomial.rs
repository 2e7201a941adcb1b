//! Polynomials with integer coefficients over integer unknowns, in normal form.

use crate::limits::Meter;
use crate::verdict::Checked;
use nonterm_format::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};
use std::rc::Rc;

/// A product of unknowns, sorted, with repetition. The empty one is 1.
pub(crate) type Monomial = Rc<[usize]>;

/// A monomial and its coefficient.
pub(crate) type Term = (Monomial, BigInt);

/// Its terms are sorted by monomial, and no coefficient is 0.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Polynomial(Rc<[Term]>);

impl Polynomial {
    pub fn term(monomial: Monomial, coefficient: impl Into<BigInt>) -> Self {
        let coefficient = coefficient.into();
        Self(if coefficient.is_zero() { Rc::new([]) } else { Rc::new([(monomial, coefficient)]) })
    }

    pub fn constant(value: impl Into<BigInt>) -> Self {
        Self::term(Monomial::default(), value)
    }

    pub fn unknown(index: usize) -> Self {
        Self::term([index].into(), 1)
    }

    /// The sum of the terms. All arithmetic passes through here, and is paid for here.
    pub fn sum(terms: impl IntoIterator<Item = Term>, meter: &Meter) -> Checked<Self> {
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

    pub fn terms(&self) -> &[Term] {
        &self.0
    }

    /// All terms but the constant one.
    pub fn variable_terms(&self) -> &[Term] {
        match &self.0[..] {
            [(first, _), rest @ ..] if first.is_empty() => rest,
            all => all,
        }
    }

    /// With repetition.
    pub fn unknowns(&self) -> impl Iterator<Item = usize> {
        self.0.iter().flat_map(|(monomial, _)| monomial.iter().copied())
    }

    pub fn constant_term(&self) -> BigInt {
        let first = self.0.first().filter(|(monomial, _)| monomial.is_empty());
        first.map_or(BigInt::ZERO, |(_, constant)| constant.clone())
    }

    pub fn as_constant(&self) -> Option<BigInt> {
        self.variable_terms().is_empty().then(|| self.constant_term())
    }

    pub fn scaled_terms(&self, factor: &BigInt) -> impl Iterator<Item = Term> {
        self.0.iter().map(move |(monomial, coefficient)| (monomial.clone(), coefficient * factor))
    }

    /// `a * self + b * other`
    pub fn combine(&self, a: &BigInt, other: &Self, b: &BigInt, meter: &Meter) -> Checked<Self> {
        Self::sum(self.scaled_terms(a).chain(other.scaled_terms(b)), meter)
    }

    /// `factor * self + offset`
    pub fn affine(&self, factor: i8, offset: impl Into<BigInt>, meter: &Meter) -> Checked<Self> {
        let constant = (Monomial::default(), offset.into());
        Self::sum([constant].into_iter().chain(self.scaled_terms(&factor.into())), meter)
    }

    /// Each coefficient over `divisor`, rounded down. A divisor of 0 counts as 1.
    pub fn divided(&self, divisor: &BigInt, meter: &Meter) -> Checked<Self> {
        if divisor.is_zero() || divisor.is_one() {
            return Ok(self.clone());
        }
        Self::sum(self.0.iter().map(|(m, c)| (m.clone(), c.div_floor(divisor))), meter)
    }

    /// The same as `self >= 0` over the integers, in lowest terms: `2x - 1` gives `x - 1`.
    pub fn rounded(&self, meter: &Meter) -> Checked<Self> {
        self.divided(&gcd(self.variable_terms().iter().map(|(_, c)| c), meter)?, meter)
    }

    pub fn times(&self, other: &Self, meter: &Meter) -> Checked<Self> {
        let products = self.0.iter().flat_map(|(m, a)| {
            other.0.iter().map(move |(n, b)| {
                let mut monomial = [&m[..], &n[..]].concat();
                monomial.sort_unstable();
                (monomial.into(), a * b)
            })
        });
        Self::sum(products, meter)
    }
}

/// The greatest common divisor of the numbers, or 0 if there are none.
pub(crate) fn gcd<'a>(all: impl IntoIterator<Item = &'a BigInt>, meter: &Meter) -> Checked<BigInt> {
    let mut divisor = BigInt::zero();
    for number in all {
        let mut other = number.abs();
        while !other.is_zero() {
            meter.spend((other.bits() / 256).saturating_add(1))?;
            let remainder = divisor % &other;
            (divisor, other) = (other, remainder);
        }
        if divisor.is_one() {
            break;
        }
    }
    Ok(divisor)
}

/// The least common multiple of positive numbers.
pub(crate) fn lcm<'a>(all: impl IntoIterator<Item = &'a BigInt>, meter: &Meter) -> Checked<BigInt> {
    all.into_iter().filter(|number| !number.is_one()).try_fold(BigInt::one(), |multiple, number| {
        meter.admit(&multiple)?;
        Ok(number / gcd([&multiple, number], meter)? * multiple)
    })
}
