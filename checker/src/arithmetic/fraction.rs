//! Polynomials with rational coefficients, which closed forms need.

use super::formula::Formula;
use super::polynomial::{Polynomial, gcd, lcm};
use crate::limits::Meter;
use crate::verdict::Checked;
use nonterm_format::BigInt;
use num_traits::{One, Signed};

/// In lowest terms, with a positive denominator.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Fraction {
    pub numerator: Polynomial,
    pub denominator: BigInt,
}

impl From<Polynomial> for Fraction {
    fn from(numerator: Polynomial) -> Self {
        Self { numerator, denominator: BigInt::one() }
    }
}

impl Fraction {
    pub fn constant(value: impl Into<BigInt>) -> Self {
        Polynomial::constant(value).into()
    }

    /// `denominator` must be positive.
    pub fn new(numerator: Polynomial, denominator: BigInt, meter: &Meter) -> Checked<Self> {
        if denominator.is_one() {
            return Ok(numerator.into());
        }
        meter.admit(&denominator)?;
        let common = gcd(numerator.terms().iter().map(|(_, c)| c).chain([&denominator]), meter)?;
        Ok(Self {
            numerator: numerator.divided(&common, meter)?,
            denominator: denominator / common,
        })
    }

    pub fn as_integer(&self) -> Option<BigInt> {
        self.numerator.as_constant().filter(|_| self.denominator.is_one())
    }

    /// The sum of the parts, each times its sign.
    pub fn sum(parts: &[(i8, &Self)], meter: &Meter) -> Checked<Self> {
        let denominator = lcm(parts.iter().map(|(_, part)| &part.denominator), meter)?;
        let terms = parts.iter().flat_map(|(sign, part)| {
            let factor = &denominator / &part.denominator * sign;
            part.numerator.terms().iter().map(move |(monomial, c)| (monomial.clone(), c * &factor))
        });
        Self::new(Polynomial::sum(terms, meter)?, denominator, meter)
    }

    pub fn plus(&self, other: &Self, meter: &Meter) -> Checked<Self> {
        Self::sum(&[(1, self), (1, other)], meter)
    }

    pub fn minus(&self, other: &Self, meter: &Meter) -> Checked<Self> {
        Self::sum(&[(1, self), (-1, other)], meter)
    }

    pub fn negated(&self, meter: &Meter) -> Checked<Self> {
        Self::sum(&[(-1, self)], meter)
    }

    pub fn times(&self, other: &Self, meter: &Meter) -> Checked<Self> {
        let numerator = self.numerator.times(&other.numerator, meter)?;
        Self::new(numerator, &self.denominator * &other.denominator, meter)
    }

    /// `None` for a negative exponent.
    pub fn power(&self, exponent: &BigInt, meter: &Meter) -> Checked<Option<Self>> {
        if exponent.is_negative() {
            return Ok(None);
        }
        meter.spend(exponent.bits())?;
        let mut result = Self::constant(1);
        for bit in (0..exponent.bits()).rev() {
            result = result.times(&result, meter)?;
            if exponent.bit(bit) {
                result = result.times(self, meter)?;
            }
        }
        Ok(Some(result))
    }

    /// `self >= other`. The denominator is dropped here, so that every atom is over the integers.
    pub fn at_least(&self, other: &Self, meter: &Meter) -> Checked<Formula> {
        Ok(Formula::non_negative(self.minus(other, meter)?.numerator))
    }

    pub fn equals(&self, other: &Self, meter: &Meter) -> Checked<Formula> {
        meter.spend(self.numerator.terms().len())?;
        if self == other {
            return Ok(Formula::Constant(true));
        }
        Ok(Formula::all([self.at_least(other, meter)?, other.at_least(self, meter)?]))
    }
}
