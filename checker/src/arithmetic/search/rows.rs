//! The rows in force, and polynomials as vectors with one coordinate for each monomial.
//!
//! A direction has no constant term. That of a point is positive: the denominator of the others.

use crate::arithmetic::kernel::Row;
use crate::arithmetic::polynomial::{Polynomial, gcd};
use crate::limits::Meter;
use crate::verdict::Checked;
use nonterm_format::BigInt;
use num_integer::Integer;

/// The strongest row over each list of variable terms, sorted by those.
#[derive(Clone, Default)]
pub(super) struct Rows(pub Vec<Row>);

impl Rows {
    pub fn new<'r>(rows: impl Iterator<Item = &'r Row>, meter: &Meter) -> Checked<Self> {
        let mut rows: Vec<_> = rows.map(|r| (r.variable_terms(), r.constant_term(), r)).collect();
        meter.spend(4 * rows.len())?;
        rows.sort_by(|a, b| (a.0, &a.1).cmp(&(b.0, &b.1)));
        rows.dedup_by_key(|(terms, ..)| *terms);
        Ok(Self(rows.into_iter().map(|(.., row)| row.clone()).collect()))
    }

    /// The row that bounds `p` from below.
    pub fn below(&self, p: &Polynomial) -> Option<&Row> {
        let place = self.0.binary_search_by_key(&p.variable_terms(), |row| row.variable_terms());
        place.ok().map(|place| &self.0[place])
    }

    /// The row that bounds `row` from above, and the most that it allows.
    pub fn above(&self, row: &Row, meter: &Meter) -> Checked<Option<(&Row, BigInt)>> {
        let opposite = self.below(&row.affine(-1, 0, meter)?);
        Ok(opposite.map(|other| (other, other.constant_term() + row.constant_term())))
    }
}

/// The slope of `p` along a direction, or its value at a point times the denominator.
pub fn dot(p: &Polynomial, vector: &Polynomial, meter: &Meter) -> Checked<BigInt> {
    let (p, vector) = (p.terms(), vector.terms());
    let (few, many) = if p.len() < vector.len() { (p, vector) } else { (vector, p) };
    let mut sum = BigInt::ZERO;
    for (monomial, c) in few {
        if let Ok(place) = many.binary_search_by_key(&monomial, |(other, _)| other) {
            sum += c * &many[place].1;
        }
        meter.admit(&sum)?;
    }
    meter.spend(1).map(|()| sum)
}

/// The value of `p` at a point, rounded down.
pub fn floor(p: &Polynomial, point: &Polynomial, meter: &Meter) -> Checked<BigInt> {
    Ok(dot(p, point, meter)?.div_floor(&point.constant_term()))
}

/// `a * p - b * q`, divided by the factor that all its terms share.
pub fn eliminate(
    [a, b]: [&BigInt; 2],
    [p, q]: [&Polynomial; 2],
    meter: &Meter,
) -> Checked<Polynomial> {
    let result = p.combine(a, q, &-b, meter)?;
    meter.spend(result.terms().iter().map(|(_, c)| c.bits() / 32).sum::<u64>())?;
    result.divided(&gcd(result.terms().iter().map(|(_, c)| c), meter)?, meter)
}

/// The number of bits in the largest coefficient.
pub fn size(p: &Polynomial) -> u64 {
    p.variable_terms().iter().map(|(_, c)| c.bits()).max().unwrap_or(0)
}

/// The integer nearest to a fraction.
pub fn nearest(numerator: &BigInt, denominator: &BigInt) -> BigInt {
    (numerator * 2_u8 + denominator).div_floor(&(denominator * 2_u8))
}
