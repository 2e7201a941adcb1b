//! Equations in non-linear queries: substituting them, and making them out of remainders.

use super::products::{degree, divide};
use super::rows::floor;
use super::{Polynomial, Row, Search};
use crate::arithmetic::polynomial::Term;
use crate::verdict::Checked;
use nonterm_format::BigInt;
use num_traits::{One, Signed, Zero};
use std::collections::BTreeSet;

/// The most cases that remainders may split the search into.
const MAX_REMAINDER_CASES: u32 = 256;

/// Chooses the term that an equation is solved for.
type Lead = fn(&Polynomial) -> Option<&Term>;

/// An unknown that is in none of the products. Solving for it shows what a product divides.
pub fn outsider(p: &Polynomial) -> Option<&Term> {
    let is_alone = |x: usize| p.unknowns().filter(|&other| other == x).count() == 1;
    p.terms().iter().find(|(monomial, _)| matches!(monomial[..], [x] if is_alone(x)))
}

impl Search<'_> {
    /// The rows with the equations in force substituted, so that equal products are one monomial.
    pub(super) fn substitute(&mut self, rows: &[Row], lead: Lead) -> Checked<Vec<Row>> {
        let (mut pairs, mut equations) = (Vec::new(), Vec::new());
        for row in &self.rows.0 {
            let opposite = self.rows.above(row, self.meter)?.filter(|(_, width)| width.is_zero());
            pairs.extend(opposite.map(|(other, _)| [row.clone(), other.clone()]));
        }
        pairs.sort_by_key(|[up, _]| (degree(up), up.terms().len()));
        for [up, down] in pairs {
            let [up, down] = [self.reduce(up, &equations)?, self.reduce(down, &equations)?];
            if *up == down.affine(-1, 0, self.meter)? {
                equations.extend(lead(&up).cloned().map(|lead| (lead, [up, down])));
            } else {
                [up, down].into_iter().try_for_each(|row| self.offer(row))?;
            }
        }
        rows.iter().map(|row| self.reduce(row.clone(), &equations)).collect()
    }

    /// Cancels each term of `row` that the lead of an equation divides.
    fn reduce(&self, mut row: Row, equations: &[(Term, [Row; 2])]) -> Checked<Row> {
        loop {
            self.meter.spend(row.terms().len() * equations.len() / 4)?;
            let found = equations.iter().find_map(|((lead, a), equation)| {
                row.terms().iter().find_map(|(m, c)| Some((equation, a, divide(m, lead)?, c)))
            });
            let Some((equation, a, rest, c)) = found else { return Ok(row) };
            let factor = Polynomial::term(rest, -(a * c).signum());
            let multiple = self.kernel.multiple(equation, &factor)?;
            row = self.kernel.sum(&[(a.abs(), &row), (c.abs(), &multiple)])?;
        }
    }

    /// Fixes the remainder of one factor of a product, by a number that looks like a modulus.
    pub(super) fn split_remainder(&mut self, rows: &[Row]) -> Checked<()> {
        let mut wanted = BTreeSet::new();
        for row in rows {
            let (linear, products): (Vec<_>, Vec<_>) =
                row.variable_terms().iter().partition(|(m, _)| m.len() == 1);
            let factors: BTreeSet<_> = products.iter().flat_map(|(m, _)| m.iter()).collect();
            let others = linear.iter().filter(|(m, _)| !factors.contains(&m[0]));
            // A quotient is bounded from both sides.
            if let Some(modulus) = others.map(|(_, c)| c.abs()).rfind(|c| !c.is_one())
                && self.rows.above(row, self.meter)?.is_some()
            {
                wanted.extend(factors.into_iter().map(|&x| (modulus.clone(), x)));
            }
        }
        let mut cases = BigInt::one();
        for (modulus, x) in wanted {
            cases *= &modulus;
            if cases > MAX_REMAINDER_CASES.into() {
                break;
            }
            let key = (x, modulus);
            let Some(remainder) = self.progress.remainders.get(&key).cloned() else {
                let bounds = self.kernel.remainder(x, &key.1)?;
                self.progress.remainders.insert(key, bounds[0].clone());
                self.lemmas.extend(bounds);
                break;
            };
            let value = floor(&remainder, &self.simplex.point, self.meter)?;
            let is_new = self.decide(&remainder.affine(1, -&value, self.meter)?)?;
            if self.decide(&remainder.affine(-1, value, self.meter)?)? || is_new {
                break;
            }
        }
        Ok(())
    }
}
