//! The atoms with their rows, and what each implies for the others over the same terms.

use super::{Literal, Polynomial, Query, Row, Search};
use crate::arithmetic::polynomial::Term;
use crate::verdict::Checked;
use nonterm_format::BigInt;
use std::collections::BTreeMap;

#[derive(Default)]
pub(super) struct Atoms {
    rows: BTreeMap<Literal, Row>,
    /// One literal for each row, by its variable terms and then its constant.
    ladders: BTreeMap<Vec<Term>, BTreeMap<BigInt, Literal>>,
}

impl Atoms {
    pub fn row(&self, literal: Literal) -> Option<&Row> {
        self.rows.get(&literal)
    }

    /// The literals on the atoms of the query.
    pub fn given(&self, query: &Query) -> Vec<Literal> {
        self.rows.keys().copied().filter(|literal| literal.node < query.nodes.len()).collect()
    }
}

impl Search<'_> {
    /// Files a new atom and its negation, each below the next weaker one that it implies.
    pub(super) fn register(&mut self, atom: Literal) -> Checked<()> {
        for literal in [atom, !atom] {
            let row = self.kernel.row(literal)?;
            self.meter.spend(20 + row.terms().len())?;
            let ladder = self.atoms.ladders.entry(row.variable_terms().to_vec()).or_default();
            if let Some((_, &weaker)) = ladder.range(row.constant_term()..).next() {
                let both = [&row, &self.atoms.rows[&!weaker]].map(|row| (1.into(), row));
                self.trail.add(self.kernel.sum(&both)?.refute()?);
            }
            ladder.entry(row.constant_term()).or_insert(literal);
            self.atoms.rows.insert(literal, row);
        }
        Ok(())
    }

    /// The literal that means `p >= 0`, which must not be constant.
    pub(super) fn literal(&mut self, p: &Polynomial) -> Checked<Literal> {
        let p = p.rounded(self.meter)?;
        let ladder = self.atoms.ladders.get(p.variable_terms());
        if let Some(&known) = ladder.and_then(|ladder| ladder.get(&p.constant_term())) {
            return Ok(known);
        }
        let atom = self.kernel.atom(p);
        self.register(atom).map(|()| atom)
    }

    /// Assumes `p >= 0`, unless that is settled. Returns whether it was not.
    pub(super) fn decide(&mut self, p: &Polynomial) -> Checked<bool> {
        self.literal(p).map(|literal| self.trail.decide(literal))
    }
}
