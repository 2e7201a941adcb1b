//! Intervals of integers, and the interval of a term.

use super::expr::{Expr, Operator, Var};
use super::graph::{INVALID, REACH};
use num_bigint::BigInt;
use num_traits::Signed;

/// Stands for infinity. Sums of two bounds cannot overflow.
const FAR: i128 = 1 << 120;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Range {
    pub low: i128,
    pub high: i128,
}

impl Range {
    pub const ALL: Self = Self { low: -FAR, high: FAR };

    /// Bounds that are too large to hold move outwards.
    pub fn new(low: i128, high: i128) -> Self {
        let low = if low < -FAR / 4 { -FAR } else { low.min(FAR / 8) };
        Self { low, high: if high > FAR / 4 { FAR } else { high.max(-FAR / 8) } }
    }

    fn exactly(value: &BigInt) -> Self {
        let value = value.try_into().unwrap_or(if value.is_negative() { -FAR } else { FAR });
        Self::new(value, value)
    }

    /// The pointers into the object at `base`.
    pub fn object(base: i128) -> Self {
        Self::new(base, base + i128::from(REACH))
    }

    pub fn is_finite(self) -> bool {
        self.low > -FAR && self.high < FAR
    }

    pub fn single(self) -> Option<i128> {
        (self.low == self.high).then_some(self.low)
    }

    pub fn contains(self, other: Self) -> bool {
        self.low <= other.low && other.high <= self.high
    }

    pub fn join(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub fn meet(self, other: Self) -> Option<Self> {
        let (low, high) = (self.low.max(other.low), self.high.min(other.high));
        (low <= high).then_some(Self { low, high })
    }

    pub fn plus(self, other: Self) -> Self {
        Self::new(self.low + other.low, self.high + other.high)
    }

    pub fn minus(self, other: Self) -> Self {
        Self::new(self.low - other.high, self.high - other.low)
    }

    fn times(self, other: Self) -> Self {
        let [a, b] = [self.low, self.high];
        let [p, q, r, s] = [(a, other.low), (a, other.high), (b, other.low), (b, other.high)]
            .map(|(x, y)| x.saturating_mul(y));
        Self::new(p.min(q).min(r).min(s), p.max(q).max(r).max(s))
    }

    /// The quotients by a positive number, rounded down.
    pub fn floor(self, divisor: i128) -> Self {
        let part = |bound: i128| if bound.abs() == FAR { bound } else { bound.div_euclid(divisor) };
        Self { low: part(self.low), high: part(self.high) }
    }

    /// The numbers whose product with `factor`, which is not 0, is in this range.
    pub fn over(self, factor: i128) -> Self {
        let negated = |range: Self| Self { low: -range.high, high: -range.low };
        if factor < 0 {
            return negated(self).over(-factor);
        }
        Self { low: -negated(self).floor(factor).high, high: self.floor(factor).high }
    }

    pub fn of(term: &Expr, variable: &impl Fn(Var) -> Self) -> Self {
        let (operator, a, b) = match term {
            Expr::Number(value) => return Self::exactly(value),
            Expr::Var(name) => return variable(*name),
            Expr::Choice => return Self::ALL,
            Expr::Binary(operator, parts) => {
                (operator, Self::of(&parts.0, variable), Self::of(&parts.1, variable))
            }
        };
        match (operator, b.single()) {
            (Operator::Add, _) => a.plus(b),
            (Operator::Mul, _) => a.times(b),
            (Operator::Div, Some(divisor)) => a.floor(divisor),
            (Operator::Mod, Some(divisor)) => match a.floor(divisor).single() {
                Some(_) => Self::new(a.low.rem_euclid(divisor), a.high.rem_euclid(divisor)),
                None => Self::new(0, divisor - 1),
            },
            (Operator::And, _) if a.low >= 0 && b.low >= 0 => Self::new(0, a.high.min(b.high)),
            (Operator::And, _) if a.low >= 0 => Self::new(0, a.high),
            (Operator::And, _) if b.low >= 0 => Self::new(0, b.high),
            (Operator::Dangle, Some(base)) => {
                let (object, invalid) =
                    (Self::object(base), Self::new(INVALID.into(), INVALID.into()));
                if object.contains(a) {
                    invalid
                } else {
                    a.meet(object).map_or(a, |_| a.join(invalid))
                }
            }
            _ => Self::ALL,
        }
    }
}
