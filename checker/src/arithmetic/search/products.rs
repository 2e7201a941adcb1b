//! Lemmas about products: of rows, of a sum with itself, and of bounds on two factors.

use super::rows::{dot, floor};
use super::{Row, Search};
use crate::arithmetic::polynomial::{Monomial, Polynomial, Term};
use crate::verdict::Checked;
use nonterm_format::BigInt;
use num_traits::Signed;
use std::collections::BTreeSet;

/// The most products of over two rows that are tried at once.
const MAX_PRODUCTS: usize = 300;

impl Search<'_> {
    /// Handelman's products of rows, where the product of their leading monomials is wanted.
    pub fn multiply(&mut self, rows: &[Row], wanted: impl Fn(&Monomial) -> bool) -> Checked<()> {
        let mut all: Vec<_> = rows.iter().cloned().enumerate().collect();
        let mut next = 0;
        while next < rows.len() || next < all.len() && all.len() < MAX_PRODUCTS {
            let (last, first) = all[next].clone();
            self.meter.spend(4 * rows.len())?;
            for (index, second) in rows.iter().enumerate().skip(last) {
                let leads = [&first, second].into_iter().filter_map(|row| leading(row));
                let mut lead: Vec<_> = leads.flat_map(|(m, _)| m.iter().copied()).collect();
                lead.sort_unstable();
                if wanted(&lead.into()) {
                    all.push((index, self.kernel.product(&first, second)?));
                }
            }
            next += 1;
        }
        all.into_iter().try_for_each(|(_, row)| self.offer(row))
    }

    /// Offers the squares that cancel the negative square terms of a row.
    pub fn complete_squares(&mut self, row: &Row) -> Checked<()> {
        let mut rest = Polynomial::clone(row);
        for _ in 0..row.terms().len() {
            let negative = rest.variable_terms().iter().filter(|(_, c)| c.is_negative());
            let squares = negative.filter_map(|(m, c)| Some((square_root(m)?, -c)));
            let Some((root, a)) = squares.max_by_key(|(root, _)| root.len()) else { break };
            // 4a * (-a * root^2 + root * others) + (2a * root - others)^2 is free of the root.
            // With a root of higher degree, the square of the others calls for further rounds.
            let (mut base, scale) = (Polynomial::term(root.clone(), &a * 2), a * 4);
            let with_square = |base: &Polynomial| {
                rest.combine(&scale, &base.times(base, self.meter)?, &1.into(), self.meter)
            };
            for _ in 0..root.len().min(4) {
                let sum = with_square(&base)?;
                let others = sum.terms().iter().filter_map(|(m, c)| {
                    Some((divide(m, &root).filter(|other| other.len() <= root.len())?, -c / &scale))
                });
                base = Polynomial::sum(others.chain(base.terms().to_vec()), self.meter)?;
            }
            rest = with_square(&base)?.rounded(self.meter)?;
            for offset in -1..=1 {
                let near = base.rounded(self.meter)?.affine(1, offset, self.meter)?;
                self.offer(self.kernel.square(&near)?)?;
            }
        }
        Ok(())
    }

    /// For each product of two factors, a lemma from their signs and bounds, or else a tangent plane.
    pub fn bound_products(&mut self, rows: &[Row], tangent: bool) -> Checked<()> {
        let unit = |monomial: &Monomial| Polynomial::term(monomial.clone(), 1);
        let mut wholes: BTreeSet<_> = rows.iter().map(|row| Polynomial::clone(row)).collect();
        wholes.extend(products(&self.rows.0).map(unit));
        let mut pairs = BTreeSet::new();
        for whole in wholes.iter().map(Polynomial::terms) {
            let products = whole.iter().map(|(m, _)| m).filter(|m| m.len() > 1);
            let unknowns = products.clone().flat_map(|m| m.iter().map(|&x| Monomial::from([x])));
            for factor in BTreeSet::from_iter(unknowns.chain(products.filter_map(square_root))) {
                let rest = whole.iter().filter_map(|(m, c)| Some((divide(m, &factor)?, c.clone())));
                pairs.insert([Polynomial::sum(rest, self.meter)?, Polynomial::term(factor, 1)]);
            }
        }
        for [first, second] in pairs {
            let (sides, mut products) = (self.sides(&second, tangent)?, Vec::new());
            for p in self.sides(&first, tangent)? {
                for q in &sides {
                    let value = dot(&p.times(q, self.meter)?, &self.simplex.point, self.meter)?;
                    products.push((value, p.clone(), q));
                }
            }
            if let Some((_, p, q)) = products.into_iter().min().filter(|(v, ..)| v.is_negative()) {
                let [p, q] = [self.assumed(&p)?, self.assumed(q)?];
                self.lemmas.push(self.kernel.product(&p, &q)?);
            }
        }
        Ok(())
    }

    /// Bounds on `p` that hold at the point: those in force, and some that tell its sign or value.
    fn sides(&self, p: &Polynomial, tangent: bool) -> Checked<Vec<Polynomial>> {
        let mut sides = Vec::new();
        for p in [p.rounded(self.meter)?, p.affine(-1, 0, self.meter)?.rounded(self.meter)?] {
            let value = floor(&p, &self.simplex.point, self.meter)?;
            let mut marks = BTreeSet::from([BigInt::ZERO, value.signum()]);
            marks.extend(tangent.then(|| value.clone()));
            for mark in marks.range(..=&value) {
                sides.push(p.affine(1, -mark, self.meter)?);
            }
            sides.extend(self.rows.below(&p).map(|row| Polynomial::clone(row)));
        }
        sides.retain(|side| degree(side) > 0);
        Ok(sides)
    }

    /// The row `p`, which holds at the point. It is decided unless it is in force.
    fn assumed(&mut self, p: &Polynomial) -> Checked<Row> {
        if let Some(row) = self.rows.below(p).filter(|row| row.terms() == p.terms()) {
            return Ok(row.clone());
        }
        let literal = self.literal(p)?;
        self.trail.decide(literal);
        self.kernel.row(literal)
    }
}

pub fn products(rows: &[Row]) -> impl Iterator<Item = &Monomial> {
    rows.iter().flat_map(|row| row.terms()).map(|(m, _)| m).filter(|m| m.len() > 1)
}

/// The term of the highest degree. Among those, the earliest unknowns lead, as quotients are late.
pub fn leading(p: &Polynomial) -> Option<&Term> {
    p.variable_terms().iter().rev().max_by_key(|(m, _)| m.len())
}

pub fn degree(p: &Polynomial) -> usize {
    leading(p).map_or(0, |(monomial, _)| monomial.len())
}

pub fn divide(monomial: &Monomial, divisor: &Monomial) -> Option<Monomial> {
    let mut rest = divisor.iter().peekable();
    let quotient = monomial.iter().filter(|x| rest.next_if_eq(x).is_none()).copied().collect();
    rest.peek().is_none().then_some(quotient)
}

fn square_root(monomial: &Monomial) -> Option<Monomial> {
    monomial.chunks(2).map(|pair| (pair.get(1) == pair.first()).then_some(pair[0])).collect()
}
