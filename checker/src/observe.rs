//! Reports of the checker's work, for tools that explain it. No verdict depends on this file.

use crate::arithmetic::{Fraction, Literal, Node, Polynomial, Query};
use crate::claim::{Claim, Wording};
use crate::path::Path;
use crate::proof::Proof;
use crate::verdict::Position;
use nonterm_format::{BigInt, Op, Term};

pub(crate) type Observer<'o> = &'o (dyn Fn(Event) + Sync);

/// What [`check_observed`](crate::check_observed) reports.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Event {
    /// A path starts here, or its conditions are proved up to here.
    #[non_exhaustive]
    State {
        /// The step that led here; there is none at the start.
        position: Position,
        /// The index of the location.
        location: usize,
        /// The arguments, where they are constants.
        arguments: Vec<Option<BigInt>>,
    },
    /// The checker is about to decide a claim that normal forms alone do not settle.
    #[non_exhaustive]
    Entailment {
        /// Where the claim comes from.
        position: Position,
        /// The claim in words.
        claim: String,
        /// The same claim as data.
        obligation: Claim,
        /// The index of each integer variable of the formula, and its name if it has one.
        unknowns: Vec<(usize, Option<String>)>,
        /// The hypotheses, the negated claim, and the definitions of the unknowns without a name.
        /// The claim is proved if this has no solution.
        counterexample: Term,
    },
}

impl Path<'_> {
    pub fn report_state(&self) {
        if let Some(observer) = self.proof.run.observer.filter(|_| self.proof.proving) {
            let arguments = self.state.iter().map(Fraction::as_integer).collect();
            let position = self.proof.run.position.borrow().clone();
            observer(Event::State { position, location: self.location, arguments });
        }
    }
}

impl Proof<'_> {
    pub fn report_entailment(&self, query: &Query, wording: &impl Fn() -> Wording) {
        if let Some(observer) = self.run.observer.filter(|_| !self.run.muted.get()) {
            let (obligation, position) = (wording().claim, self.run.position.borrow().clone());
            let named = |&unknown| (unknown, self.unknowns.name(unknown).map(str::to_owned));
            let unknowns = query.unknowns.iter().map(named).collect();
            let (claim, counterexample) = (obligation.to_string(), query_term(query));
            observer(Event::Entailment { position, claim, obligation, unknowns, counterexample });
        }
    }
}

fn query_term(query: &Query) -> Term {
    let all = |literals: &[Literal], terms: &[Term]| {
        let signed = |&Literal { node, holds }| match terms[node].clone() {
            term if holds => term,
            term => Term::apply(Op::Not, [term]),
        };
        join(Op::And, literals.iter().map(signed))
    };
    let mut terms = Vec::new();
    for node in &query.nodes {
        terms.push(match node {
            Node::Atom(p) => join(Op::Ge, [polynomial_term(p), Term::number(0)]),
            Node::All(parts) => all(parts, &terms),
        });
    }
    all(&query.roots, &terms)
}

fn polynomial_term(polynomial: &Polynomial) -> Term {
    let products = polynomial.terms().iter().map(|(monomial, coefficient)| {
        let unknowns = monomial.iter().map(|&unknown| Term::variable(unknown));
        join(Op::Mul, [Term::number(coefficient.clone())].into_iter().chain(unknowns))
    });
    join(Op::Add, products)
}

/// Only a conjunction can be empty.
fn join(op: Op, parts: impl IntoIterator<Item = Term>) -> Term {
    match Vec::from_iter(parts) {
        parts if parts.is_empty() => Term::truth(true),
        mut parts if parts.len() == 1 => parts.remove(0),
        parts => Term::apply(op, parts),
    }
}
