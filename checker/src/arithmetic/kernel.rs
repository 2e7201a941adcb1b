//! The steps of a refutation. The search says which to take, and this file takes them.
//!
//! A [`Row`] and a [`Nogood`] are theorems about every solution of the query. Their fields are
//! private, so each one that exists was made by the steps below, from the query alone.

use super::search::{Finding, search};
use super::{Literal, Model, Node, Polynomial, Query};
use crate::limits::Meter;
use crate::verdict::{Checked, Stop};
use nonterm_format::BigInt;
use num_traits::Signed;
use std::collections::BTreeSet;
use std::rc::Rc;

pub(crate) enum Answer {
    /// No integers satisfy the query. This is the only answer that proves anything.
    Impossible,
    /// These values do.
    Possible(Model),
    /// The search gave up on non-linear arithmetic.
    Undecided,
}

pub(super) fn satisfy(query: &Query, meter: &Meter) -> Checked<Answer> {
    let fresh = query.unknowns.last().map_or(0, |last| last.strict_add(1));
    let kernel = Kernel { nodes: query.nodes.clone(), fresh, meter };
    accept(search(query, kernel, given(query))?, query, meter)
}

fn accept(finding: Finding, query: &Query, meter: &Meter) -> Checked<Answer> {
    Ok(match finding {
        Finding::Refutation(Nogood(literals)) if literals.is_empty() => Answer::Impossible,
        Finding::Values(model) if query.holds(&model, meter)? => Answer::Possible(model),
        _ => Answer::Undecided,
    })
}

/// Each root holds, and a conjunction holds exactly if its parts do.
fn given(query: &Query) -> Vec<Nogood> {
    let mut nogoods: Vec<_> = query.roots.iter().map(|&root| Nogood([!root].into())).collect();
    for (node, shape) in query.nodes.iter().enumerate() {
        let (Node::All(parts), whole) = (shape, Literal { node, holds: true }) else { continue };
        nogoods.extend(parts.iter().map(|&part| Nogood([whole, !part].into())));
        nogoods.push(Nogood(parts.iter().copied().chain([!whole]).collect()));
    }
    nogoods
}

/// These literals do not all hold.
#[derive(Clone)]
pub(super) struct Nogood(BTreeSet<Literal>);

impl Nogood {
    pub fn literals(&self) -> &BTreeSet<Literal> {
        &self.0
    }

    /// Resolution: this nogood covers the case that `pivot` holds, and `other` that it fails.
    pub fn resolve(&mut self, other: &Self, pivot: Literal) {
        self.0.remove(&pivot);
        self.0.extend(other.0.iter().filter(|&&literal| literal != !pivot));
    }
}

/// The polynomial is not negative where the premises hold.
#[derive(Clone)]
pub(super) struct Row(Polynomial, Rc<BTreeSet<Literal>>);

/// A row reads as its polynomial.
impl std::ops::Deref for Row {
    type Target = Polynomial;

    fn deref(&self) -> &Polynomial {
        &self.0
    }
}

impl Row {
    pub fn premises(&self) -> &BTreeSet<Literal> {
        &self.1
    }

    /// A negative constant shows that the premises do not all hold.
    pub fn refute(&self) -> Checked<Nogood> {
        ensure(self.as_constant().is_some_and(|constant| constant.is_negative()))?;
        Ok(Nogood(self.premises().clone()))
    }
}

pub(super) struct Kernel<'a> {
    /// Those of the query, then the atoms that the search splits on.
    nodes: Vec<Node>,
    /// Neither the query nor a quotient has this unknown, or a later one.
    fresh: usize,
    pub meter: &'a Meter,
}

impl Kernel<'_> {
    /// A new literal that means `p >= 0`.
    pub fn atom(&mut self, p: Polynomial) -> Literal {
        let node = self.nodes.len();
        self.nodes.push(Node::Atom(p));
        Literal { node, holds: true }
    }

    /// What a literal on an atom says. Over the integers, `p < 0` is `-p - 1 >= 0`.
    pub fn row(&self, literal: Literal) -> Checked<Row> {
        let Some(Node::Atom(p)) = self.nodes.get(literal.node) else { return Err(faulty()) };
        let p = if literal.holds { p.clone() } else { p.affine(-1, -1, self.meter)? };
        Ok(Row(p.rounded(self.meter)?, Rc::new([literal].into())))
    }

    /// The sum of the rows, each times a factor that is not negative.
    pub fn sum(&self, parts: &[(BigInt, &Row)]) -> Checked<Row> {
        ensure(parts.iter().all(|(factor, _)| !factor.is_negative()))?;
        let terms = parts.iter().flat_map(|(factor, row)| row.scaled_terms(factor));
        self.conclude(Polynomial::sum(terms, self.meter)?, parts.iter().map(|(_, row)| *row))
    }

    pub fn product(&self, first: &Row, second: &Row) -> Checked<Row> {
        self.conclude(first.times(second, self.meter)?, [first, second])
    }

    /// `t * (t + 1)` is not negative, as no integer lies between -1 and 0.
    pub fn square(&self, t: &Polynomial) -> Checked<Row> {
        self.conclude(t.times(&t.affine(1, 1, self.meter)?, self.meter)?, [])
    }

    /// Two opposite rows are both 0, so any multiple of one is.
    pub fn multiple(&self, [up, down]: &[Row; 2], factor: &Polynomial) -> Checked<Row> {
        ensure(up.0 == down.affine(-1, 0, self.meter)?)?;
        self.conclude(up.times(factor, self.meter)?, [up, down])
    }

    /// `0 <= x - divisor * q < divisor`, which defines a new unknown `q`.
    pub fn remainder(&mut self, x: usize, divisor: &BigInt) -> Checked<[Row; 2]> {
        ensure(x < self.fresh && divisor.is_positive())?;
        let [x, q] = [x, self.fresh].map(Polynomial::unknown);
        self.fresh = self.fresh.strict_add(1);
        let remainder = x.combine(&1.into(), &q, &-divisor, self.meter)?;
        let room = remainder.affine(-1, divisor - 1, self.meter)?;
        Ok([self.conclude(remainder, [])?, self.conclude(room, [])?])
    }

    fn conclude<'r>(&self, p: Polynomial, from: impl IntoIterator<Item = &'r Row>) -> Checked<Row> {
        let premises: Vec<_> = from.into_iter().flat_map(Row::premises).copied().collect();
        self.meter.spend(premises.len().saturating_add(4))?;
        Ok(Row(p.rounded(self.meter)?, Rc::new(premises.into_iter().collect())))
    }
}

fn ensure(holds: bool) -> Checked<()> {
    if holds { Ok(()) } else { Err(faulty()) }
}

fn faulty() -> Stop {
    Stop::Unsupported("the search asked for a faulty step, which is a bug".to_owned())
}

#[cfg(test)]
#[path = "../../tests/unit/kernel.rs"]
mod tests;
