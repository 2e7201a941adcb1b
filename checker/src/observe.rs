//! Reports of the checker's work, for tools that explain it. No verdict depends on this file.

use crate::arithmetic::{Formula, Fraction, Polynomial, Shape};
use crate::claim::{Claim, Wording};
use crate::path::Path;
use crate::proof::Proof;
use crate::verdict::Position;
use nonterm_format::{BigInt, Node, Op, Term};
use std::collections::BTreeSet;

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
    /// `query` is the formula that must have no solution, over the unknowns in `support`.
    pub fn report_entailment(
        &self,
        query: &Formula,
        support: &BTreeSet<usize>,
        wording: &impl Fn() -> Wording,
    ) {
        if let Some(observer) = self.run.observer.filter(|_| !self.run.muted.get()) {
            let obligation = wording().claim;
            observer(Event::Entailment {
                position: self.run.position.borrow().clone(),
                claim: obligation.to_string(),
                obligation,
                unknowns: support
                    .iter()
                    .map(|&u| (u, self.unknowns.name(u).map(str::to_owned)))
                    .collect(),
                counterexample: formula_term(query),
            });
        }
    }
}

fn formula_term(formula: &Formula) -> Term {
    Term::new(match formula {
        Formula::Constant(truth) => Node::Truth(*truth),
        Formula::Signed(false, _) => Node::Apply(Op::Not, vec![formula_term(&!formula.clone())]),
        Formula::Signed(true, shape) => match &**shape {
            Shape::All(parts) => Node::Apply(Op::And, parts.iter().map(formula_term).collect()),
            Shape::NonNegative(p) => {
                Node::Apply(Op::Ge, vec![polynomial_term(p), Term::new(Node::Number(BigInt::ZERO))])
            }
        },
    })
}

fn polynomial_term(polynomial: &Polynomial) -> Term {
    let join = |op: Op, mut parts: Vec<Term>| {
        if parts.len() == 1 { parts.remove(0) } else { Term::new(Node::Apply(op, parts)) }
    };
    let products = polynomial.terms().iter().map(|(monomial, coefficient)| {
        let unknowns = monomial.iter().map(|&unknown| Node::Variable(unknown));
        join(
            Op::Mul,
            [Node::Number(coefficient.clone())]
                .into_iter()
                .chain(unknowns)
                .map(Term::new)
                .collect(),
        )
    });
    join(Op::Add, products.collect())
}
