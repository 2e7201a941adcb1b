//! Which rule to try when the point satisfies the rows and is no solution.

use super::equations::outsider;
use super::products::{degree, divide, leading, products};
use super::{Node, Row, Rows, Search, dot};
use crate::arithmetic::polynomial::Monomial;
use crate::verdict::Checked;
use nonterm_format::BigInt;
use num_traits::Signed;
use std::collections::{BTreeMap, BTreeSet};

/// Non-linear arithmetic is undecidable, so the rules that may never end get this many rounds,
const MAX_ROUNDS: usize = 200;
/// and all the rules get a tenth of the work limit, but no less than this.
const LEAST_WORK: u64 = 5_000_000;
/// The most splits before the first lemma.
const FIRST_SPLITS: usize = 100;

/// It may add lemmas, or make decisions.
type Rule<'r> = &'r dyn Fn(&mut Search<'_>) -> Checked<()>;

#[derive(Default)]
pub(super) struct Progress {
    rounds: usize,
    /// The count of work at which the search gives up.
    end: Option<u64>,
    /// The remainder of an unknown by a modulus.
    pub remainders: BTreeMap<(usize, BigInt), Row>,
}

impl Search<'_> {
    /// Adds lemmas or makes a decision, cheapest first. Returns `false` if nothing is left to try.
    pub(super) fn refine(&mut self) -> Checked<bool> {
        if !self.query.nodes.iter().any(|node| matches!(node, Node::Atom(p) if degree(p) > 1)) {
            return self.split_fraction();
        }
        let spent = self.meter.spent.get();
        let Some(end) = self.progress.end else {
            // Lemmas would only distract from a claim that holds whatever the products are.
            if self.splits.count >= FIRST_SPLITS || !self.split_fraction()? {
                self.progress.end = Some(spent + LEAST_WORK.max(self.meter.limits.work / 10));
                self.trail.return_to(0);
            }
            return Ok(true);
        };
        if spent > end {
            return Ok(false);
        }
        let size = |search: &Self| search.lemmas.len() + search.trail.entries.len();
        let given = self.atoms.given(self.query).into_iter().filter(|&l| self.trail.has(l));
        let given: Vec<_> = given.filter_map(|literal| self.atoms.row(literal).cloned()).collect();
        let (before, reduced) = (size(self), self.substitute(&given, leading)?);
        let open = given.iter().chain(&reduced).filter(|row| degree(row) > 0);
        let rows = Rows::new(open, self.meter)?.0;
        let linear = self.rows.0.iter().filter(|row| degree(row) == 1);
        let with_splits = Rows::new(linear.chain(&rows), self.meter)?.0;
        let known: BTreeSet<_> = products(&rows).collect();
        let is_known = |m: &Monomial| known.iter().any(|whole| divide(whole, m).is_some());
        let top = known.iter().map(|monomial| monomial.len()).max().unwrap_or(0);
        let rules: [Rule<'_>; _] = [
            &|s| reduced.iter().try_for_each(|row| s.offer(row.clone())),
            &|s| rows.iter().try_for_each(|row| s.complete_squares(row)),
            &|s| s.multiply(&rows, is_known),
            &|s| s.bound_products(&rows, false),
            &|s| s.substitute(&given, outsider).and_then(|rows| s.bound_products(&rows, false)),
            &|s| s.split_remainder(&given),
            &|s| Ok(_ = s.split_clause(|_| true)),
            &|s| s.multiply(&rows, |monomial| monomial.len() <= top),
            &|s| s.multiply(&with_splits, is_known),
            &|s| s.take_turns(&rows),
            &|s| s.multiply(&rows, |monomial| monomial.len() <= 2 * top),
            &|s| s.split_fraction().map(drop),
        ];
        for rule in rules {
            if size(self) == before {
                rule(self)?;
            }
        }
        Ok(size(self) > before)
    }

    /// Integers and tangents take turns, so that neither keeps the other waiting.
    fn take_turns(&mut self, rows: &[Row]) -> Checked<()> {
        self.progress.rounds += 1;
        let rounds = self.progress.rounds;
        if rounds > MAX_ROUNDS || rounds % 2 == 1 && self.split_fraction()? {
            return Ok(());
        }
        self.bound_products(rows, true)
    }

    /// Keeps `row` as a lemma if the point breaks it.
    pub(super) fn offer(&mut self, row: Row) -> Checked<()> {
        if dot(&row, &self.simplex.point, self.meter)?.is_negative() {
            self.lemmas.push(row);
        }
        Ok(())
    }
}
