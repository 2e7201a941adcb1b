//! The dual simplex method, in exact integers. Each monomial counts as one variable.
//!
//! It keeps a point and the edges that leave it. A row costs nothing until the point breaks it.

use super::rows::{Rows, dot, eliminate, size};
use crate::arithmetic::kernel::{Kernel, Row};
use crate::arithmetic::polynomial::{Monomial, Polynomial, lcm};
use crate::limits::Meter;
use crate::verdict::Checked;
use nonterm_format::BigInt;
use num_traits::{Signed, Zero};
use std::collections::BTreeSet;

struct Edge {
    /// What grows along this edge and is constant along all others, and its negation.
    forms: [Polynomial; 2],
    direction: Polynomial,
}

pub(super) struct Simplex<'a> {
    meter: &'a Meter,
    pub point: Polynomial,
    edges: Vec<Edge>,
    /// The monomials that the edges span.
    spanned: BTreeSet<Monomial>,
}

impl<'a> Simplex<'a> {
    pub fn new(meter: &'a Meter) -> Self {
        Self { meter, point: Polynomial::constant(1), edges: Vec::new(), spanned: BTreeSet::new() }
    }

    /// Moves to a point that satisfies all rows, or returns a sum of them that is negative.
    pub fn solve(&mut self, rows: &Rows, kernel: &Kernel<'_>) -> Checked<Option<Row>> {
        self.meet_bounds(rows)?;
        let mut greedy_steps = 4 * rows.0.len();
        loop {
            // Greedy choices can cycle. Bland's rule, to take the first candidate, cannot.
            greedy_steps = greedy_steps.saturating_sub(1);
            let (is_greedy, mut broken) = (greedy_steps > 0, Vec::new());
            for row in &rows.0 {
                let value = dot(row, &self.point, self.meter)?;
                if value.is_negative() {
                    broken.push((is_greedy.then(|| steepness(&value, row)), value, row));
                }
            }
            let worst = broken.into_iter().rev().max_by_key(|(depth, ..)| *depth);
            let Some((_, value, row)) = worst else { return Ok(None) };
            let slopes = self.slopes(row)?;
            let (mut ways, mut walls) = (Vec::new(), Vec::new());
            for (index, (edge, slope)) in self.edges.iter().zip(&slopes).enumerate() {
                if slope.is_zero() {
                    continue;
                }
                let [behind, ahead] = [slope.is_negative(), slope.is_positive()]
                    .map(|side| self.wall(&edge.forms[usize::from(side)], rows));
                if let Some(wall) = ahead? {
                    walls.push((slope.abs(), dot(wall, &edge.direction, self.meter)?.abs(), wall));
                } else {
                    let (behind, gain) = (behind?, -steepness(slope, &edge.direction));
                    let order = behind.map(|wall| wall.variable_terms());
                    ways.push((behind.is_some(), is_greedy.then_some(gain), order, index));
                }
            }
            match ways.into_iter().min() {
                Some((.., index)) => self.pivot(row, &value, index, &slopes)?,
                None => return contradiction(row, &walls, kernel).map(Some),
            }
        }
    }

    /// Meets all at once the rows on a single monomial that no edge moves yet.
    fn meet_bounds(&mut self, rows: &Rows) -> Checked<()> {
        let mut terms = self.point.terms().to_vec();
        for row in &rows.0 {
            if let [(monomial, sign)] = row.variable_terms()
                && !self.spanned.contains(monomial)
            {
                let lack = -dot(row, &self.point, self.meter)?;
                terms.extend(lack.is_positive().then(|| (monomial.clone(), lack * sign)));
            }
        }
        Polynomial::sum(terms, self.meter).map(|point| self.point = point)
    }

    /// How `row` changes along each edge.
    fn slopes(&mut self, row: &Row) -> Checked<Vec<BigInt>> {
        for (monomial, _) in row.variable_terms() {
            if self.spanned.insert(monomial.clone()) {
                let forms = [1, -1].map(|sign| Polynomial::term(monomial.clone(), sign));
                self.edges.push(Edge { direction: forms[0].clone(), forms });
            }
        }
        self.edges.iter().map(|edge| dot(row, &edge.direction, self.meter)).collect()
    }

    /// The row that keeps `form` from falling any further.
    fn wall<'r>(&self, form: &Polynomial, rows: &'r Rows) -> Checked<Option<&'r Row>> {
        let Some(row) = rows.below(form) else { return Ok(None) };
        Ok((!dot(row, &self.point, self.meter)?.is_positive()).then_some(row))
    }

    /// Follows an edge until `row` is 0, and turns the other edges so that they leave it at 0.
    fn pivot(&mut self, row: &Row, value: &BigInt, index: usize, slopes: &[BigInt]) -> Checked<()> {
        let sign = if slopes[index].is_positive() { 1 } else { -1 };
        let direction = self.edges[index].direction.affine(sign, 0, self.meter)?;
        let rate = slopes[index].abs();
        self.point = eliminate([&rate, value], [&self.point, &direction], self.meter)?;
        for (edge, slope) in self.edges.iter_mut().zip(slopes).filter(|(_, s)| !s.is_zero()) {
            edge.direction = eliminate([&rate, slope], [&edge.direction, &direction], self.meter)?;
        }
        let forms = [Polynomial::clone(row), row.affine(-1, 0, self.meter)?];
        self.edges[index] = Edge { forms, direction };
        Ok(())
    }
}

/// Roughly the logarithm of `change` over the length of `p`.
fn steepness(change: &BigInt, p: &Polynomial) -> i128 {
    i128::from(change.bits()) - i128::from(size(p))
}

/// Farkas's sum. Along each edge `row` gains some amount while the wall ahead loses another.
fn contradiction(row: &Row, walls: &[(BigInt, BigInt, &Row)], kernel: &Kernel<'_>) -> Checked<Row> {
    let scale = lcm(walls.iter().map(|(_, loss, _)| loss), kernel.meter)?;
    let parts = walls.iter().map(|(gain, loss, wall)| (gain * (&scale / loss), *wall));
    kernel.sum(&parts.chain([(scale.clone(), row)]).collect::<Vec<_>>())
}
