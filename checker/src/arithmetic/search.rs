//! The search for a refutation or for values. Neither this file nor its folder is trusted.
//!
//! It learns nogoods as a SAT solver does, over a simplex. It decides only what the simplex's
//! point gets wrong, so clauses that play no part cost little.

mod atoms;
mod equations;
mod lattice;
mod non_linear;
mod products;
mod rows;
mod simplex;
mod trail;

use super::kernel::{Kernel, Nogood, Row};
use super::{Literal, Model, Node, Polynomial, Query};
use crate::limits::Meter;
use crate::verdict::Checked;
use rows::{Rows, dot, nearest};
use std::cmp::Reverse;

/// The number of conflicts after which it pays to try each atom on its own.
const FIRST_PROBE: usize = 10;

pub(super) enum Finding {
    Refutation(Nogood),
    Values(Model),
    Nothing,
}

struct Search<'a> {
    query: &'a Query,
    kernel: Kernel<'a>,
    meter: &'a Meter,
    trail: trail::Trail,
    atoms: atoms::Atoms,
    /// Rows that follow from the trail, and that some point broke.
    lemmas: Vec<Row>,
    /// The rows of the trail and the lemmas, as the simplex last saw them.
    rows: Rows,
    simplex: simplex::Simplex<'a>,
    splits: lattice::Splits,
    progress: non_linear::Progress,
}

pub(super) fn search(query: &Query, kernel: Kernel<'_>, given: Vec<Nogood>) -> Checked<Finding> {
    let meter = kernel.meter;
    let (trail, simplex) = (trail::Trail::new(given), simplex::Simplex::new(meter));
    let (atoms, lemmas, rows, splits, progress) = Default::default();
    Search { query, kernel, meter, trail, atoms, lemmas, rows, simplex, splits, progress }.run()
}

impl Search<'_> {
    fn run(mut self) -> Checked<Finding> {
        for (node, shape) in self.query.nodes.iter().enumerate() {
            if let Node::Atom(_) = shape {
                self.register(Literal { node, holds: true })?;
            }
        }
        let (mut conflicts, mut next_probe, mut probes) = (0, FIRST_PROBE, Vec::new());
        loop {
            while let Some(conflict) = self.conflict()? {
                let learned = self.trail.learn(conflict, self.meter)?;
                if learned.literals().is_empty() {
                    return Ok(Finding::Refutation(learned));
                }
                self.trail.add(learned);
                conflicts += 1;
            }
            if conflicts >= next_probe && probes.is_empty() {
                (probes, next_probe) = (self.atoms.given(self.query), next_probe * 8);
            }
            // A probe learns a bound that holds in every case, as `x <= 1` does where `x` is 0
            // or 1. A sum of many such unknowns then needs no cases.
            if let Some(literal) = probes.pop() {
                self.trail.return_to(0);
                self.trail.decide(literal);
                continue;
            }
            let truths = self.query.truths(|p| dot(p, &self.simplex.point, self.meter))?;
            if self.split_clause(|clause| truths[clause]) {
                continue;
            }
            for point in self.splits.guess.take().iter().chain([&self.simplex.point]) {
                if self.query.holds(&model(point), self.meter)? {
                    return Ok(Finding::Values(model(point)));
                }
            }
            if !self.refine()? {
                return Ok(Finding::Nothing);
            }
        }
    }

    /// A nogood that the trail breaks. If there is none, the point satisfies all the rows.
    fn conflict(&mut self) -> Checked<Option<Nogood>> {
        if let Some(conflict) = self.trail.propagate(self.meter)? {
            return Ok(Some(conflict));
        }
        self.meter.spend(self.trail.entries.len() + 2 * self.lemmas.len())?;
        self.lemmas.retain(|lemma| lemma.premises().iter().all(|&l| self.trail.has(l)));
        let assumed = self.trail.entries.iter().filter_map(|entry| self.atoms.row(entry.literal));
        self.rows = Rows::new(assumed.chain(&self.lemmas), self.meter)?;
        let contradiction = self.simplex.solve(&self.rows, &self.kernel)?;
        contradiction.as_ref().map(Row::refute).transpose()
    }

    /// Decides how to meet one of the wanted clauses, which are the conjunctions that must fail.
    /// Literals of recent conflicts go first, and then those of short clauses.
    fn split_clause(&mut self, is_wanted: impl Fn(usize) -> bool) -> bool {
        let (trail, mut choices) = (&self.trail, Vec::new());
        for &trail::Entry { literal: Literal { node, holds }, .. } in &trail.entries {
            if let Some(Node::All(parts)) = self.query.nodes.get(node)
                && !holds
                && is_wanted(node)
                && !parts.iter().any(|&part| trail.has(!part))
            {
                let open = parts.iter().filter(|&&part| !trail.has(part));
                let urgency = Reverse(open.clone().count());
                choices.extend(open.map(|&part| (trail.activity(part), urgency, part)));
            }
        }
        choices.into_iter().max().is_some_and(|(.., part)| self.trail.decide(!part))
    }
}

/// The unknowns at a point, rounded.
fn model(point: &Polynomial) -> Model {
    let unknowns = point.terms().iter().filter(|(monomial, _)| monomial.len() == 1);
    unknowns.map(|(x, value)| (x[0], nearest(value, &point.constant_term()))).collect()
}
