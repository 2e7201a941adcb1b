//! What holds after a step, by eliminating the old values from its guard.

use crate::algebra::{Atom, Literal, Poly, Var, tidy};
use crate::system::Update;
use crate::tuning::termination::MAX_COMBINATIONS;
use num_bigint::BigInt;
use num_traits::{One, Signed};
use std::collections::BTreeSet;

/// Literals over the live arguments that hold after the update, if `premises` held before it.
pub(super) fn image(premises: &[Literal], update: &Update, live: &[bool]) -> Vec<Literal> {
    let is_live = |arg: usize| live.get(arg) == Some(&true);
    let is_gone = |var: Var| match var {
        Var::Arg(arg) => !is_live(arg) || update.0.contains_key(&arg),
        Var::Current(_) => false,
        _ => true,
    };
    // `Current` stands for the new value of an argument that changes.
    let assignments = update.0.iter().filter(|(arg, _)| is_live(**arg));
    let assignments =
        assignments.map(|(&arg, value)| Literal::equal(&Poly::var(Var::Current(arg)), value));
    let (mut open, mut done): (Vec<_>, Vec<_>) = assignments
        .chain(premises.iter().cloned())
        .partition(|literal| literal.poly.any_var(is_gone));
    while let Some((var, value)) = open.iter().find_map(|literal| solved(literal, is_gone)) {
        for literal in open.iter_mut().filter(|literal| literal.poly.mentions(var)) {
            *literal = literal.substitute(&|v| (v == var).then(|| value.clone()));
        }
        done.extend(open.extract_if(.., |literal| !literal.poly.any_var(is_gone)));
    }
    open.extend(quotient_bounds(open.iter().map(|literal| &literal.poly)));
    while let Some(column) = cheapest_column(&open, is_gone) {
        open = eliminated(open, &column);
        done.extend(open.extract_if(.., |literal| !literal.poly.any_var(is_gone)));
    }
    let renamed = |var| if let Var::Current(arg) = var { Some(Poly::arg(arg)) } else { None };
    done.retain(|literal| literal.truth().is_none() && literal.poly.is_linear());
    done.iter().map(|literal| literal.substitute(&renamed)).collect()
}

/// That the remainder of each quotient in the polynomials lies within its bounds.
pub(super) fn quotient_bounds<'a>(polys: impl Iterator<Item = &'a Poly>) -> Vec<Literal> {
    let mut quotients = BTreeSet::new();
    for poly in polys {
        poly.any_atom(&mut |atom| {
            if let Atom::Div(dividend, divisor) = atom {
                quotients.insert((dividend.clone(), divisor.clone()));
            }
            false
        });
    }
    let bounds = quotients.into_iter().flat_map(|(dividend, divisor)| {
        let remainder = dividend.modulo(&divisor);
        let divisor = Poly::from((*divisor).clone());
        [Literal::non_negative(&remainder), Literal::greater(&divisor, &remainder)]
    });
    bounds.collect()
}

/// A variable that is to go, and its value by an equation.
fn solved(literal: &Literal, is_gone: impl Fn(Var) -> bool) -> Option<(Var, Poly)> {
    let terms = literal.poly.variable_terms().iter().filter(|_| literal.is_equation());
    terms.rev().find_map(|(monomial, coefficient)| match monomial[..] {
        [Atom::Var(var)] if is_gone(var) && coefficient.magnitude().is_one() => {
            Some((var, literal.bound(var)?.0))
        }
        _ => None,
    })
}

fn coefficient<'a>(literal: &'a Literal, column: &[Atom]) -> Option<&'a BigInt> {
    literal.poly.terms().iter().find(|(monomial, _)| monomial[..] == *column).map(|(_, c)| c)
}

/// The monomial to eliminate next: the one in the fewest literals.
fn cheapest_column(literals: &[Literal], is_gone: impl Fn(Var) -> bool) -> Option<Vec<Atom>> {
    let mut counts = std::collections::BTreeMap::new();
    for (monomial, _) in literals.iter().flat_map(|literal| literal.poly.variable_terms()) {
        *counts.entry(&monomial[..]).or_insert(0) += 1;
    }
    let goes = |atom: &Atom| match atom {
        Atom::Var(var) => is_gone(*var),
        _ => Poly::atom(atom.clone()).any_var(&is_gone),
    };
    let columns = counts.into_iter().filter(|(monomial, _)| monomial.iter().any(goes));
    columns.min_by_key(|(_, count)| *count).map(|(monomial, _)| monomial.to_vec())
}

/// One round of Gauss's or of Fourier and Motzkin's elimination.
fn eliminated(literals: Vec<Literal>, column: &[Atom]) -> Vec<Literal> {
    let (mut with, mut rest): (Vec<_>, Vec<_>) =
        literals.into_iter().partition(|literal| coefficient(literal, column).is_some());
    // Scaled so that the column's coefficient is 1 or -1.
    let unit = |literal: &Literal| {
        let own = coefficient(literal, column).cloned().unwrap_or_else(BigInt::one);
        (own.is_positive(), literal.poly.scale(&BigInt::one(), &own.abs()))
    };
    if let Some(index) = with.iter().position(Literal::is_equation) {
        let (sign, pivot) = unit(&with.swap_remove(index));
        rest.extend(with.iter().map(|literal| {
            let (own, poly) = unit(literal);
            let sum = if own == sign { &poly - &pivot } else { &poly + &pivot };
            Literal::new(literal.relation, &sum)
        }));
    } else {
        let (lower, upper): (Vec<_>, Vec<_>) = with.iter().map(unit).partition(|(sign, _)| *sign);
        let sums = lower.iter().flat_map(|(_, a)| upper.iter().map(move |(_, b)| a + b));
        rest.extend(sums.take(MAX_COMBINATIONS).map(|sum| Literal::non_negative(&sum)));
    }
    tidy(rest).unwrap_or_default()
}
