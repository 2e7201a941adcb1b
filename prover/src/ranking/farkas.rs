//! Linear ranking functions, one for each location, by Farkas' lemma and Z3.

use super::Step;
use crate::algebra::{Atom, Literal, Monomial, Poly, Var};
use crate::smt::{Solver, number};
use crate::system::LocationId;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;
use z3::SatResult;
use z3::ast::{Bool, Real};

/// Larger linear programs are not tried.
const MAX_UNKNOWNS: usize = 40_000;

/// For each monomial, the parts of its coefficient.
type Coefficients = BTreeMap<Monomial, Vec<Real>>;

/// The steps in which a function falls and is bounded, if one exists that no step raises.
pub(super) fn ranked(steps: &[Rc<Step>], solver: &Solver) -> Option<Vec<bool>> {
    let mut args = BTreeSet::new();
    let guards: Vec<Vec<Literal>> = steps.iter().map(|step| relevant_guard(step, steps)).collect();
    for poly in guards
        .iter()
        .flatten()
        .map(|literal| &literal.poly)
        .chain(steps.iter().flat_map(|step| step.update.0.values()))
    {
        poly.each_var(|var| {
            if let Var::Arg(arg) = var {
                _ = args.insert(arg)
            }
        });
    }
    let size: usize = guards.iter().map(|guard| 2 * (guard.len() + args.len())).sum();
    if size > MAX_UNKNOWNS {
        return None;
    }
    solver.spend(100 * size);
    let z3 = solver.z3();
    let mut templates: BTreeMap<LocationId, Vec<Real>> = BTreeMap::new();
    for step in steps {
        templates
            .entry(step.from)
            .or_insert_with(|| (0..=args.len()).map(|_| Real::fresh_const("c")).collect());
    }
    let strict: Vec<Bool> = steps.iter().map(|_| Bool::fresh_const("strict")).collect();
    for ((step, guard), strict) in steps.iter().zip(&guards).zip(&strict) {
        let (mut value, one) = (Coefficients::new(), Poly::from(1));
        for (term, factor) in
            args.iter().map(|&arg| Poly::arg(arg)).chain([one.clone()]).zip(&templates[&step.from])
        {
            add(&mut value, &term, factor);
        }
        let mut drop = value.clone();
        for (term, factor) in args
            .iter()
            .map(|&arg| step.update.get(arg))
            .chain([one.clone()])
            .zip(&templates[&step.to])
        {
            add(&mut drop, &-&term, factor);
        }
        add(&mut drop, &-&one, &strict.ite(&Real::from_rational(1, 1), &Real::from_rational(0, 1)));
        z3.assert(follows(drop, guard));
        z3.assert(strict.implies(follows(value, guard)));
    }
    z3.assert(Bool::or(&strict));
    let model = (solver.run_z3(&z3) == SatResult::Sat).then(|| z3.get_model())??;
    strict.iter().map(|strict| model.eval(strict, true)?.as_bool()).collect()
}

/// The literals that touch what some step changes or reads, and the bounds of the quotients.
fn relevant_guard(step: &Step, all: &[Rc<Step>]) -> Vec<Literal> {
    let matters = |poly: &Poly| {
        poly.has_temp()
            || all.iter().any(|other| {
                other.update.changes(poly)
                    || poly.any_var(|v| other.update.0.values().any(|value| value.mentions(v)))
            })
    };
    let mut guard: Vec<Literal> =
        step.guard.iter().filter(|literal| matters(&literal.poly)).cloned().collect();
    let mut quotients = BTreeSet::new();
    for poly in guard.iter().map(|literal| &literal.poly).chain(step.update.0.values()) {
        poly.any_atom(&mut |atom| {
            if let Atom::Div(dividend, divisor) = atom {
                quotients.insert((dividend.clone(), divisor.clone()));
            }
            false
        });
    }
    for (dividend, divisor) in quotients {
        let remainder = dividend.modulo(&divisor);
        guard.extend([
            Literal::non_negative(&remainder),
            Literal::greater(&(*divisor).clone().into(), &remainder),
        ]);
    }
    guard
}

fn add(sum: &mut Coefficients, poly: &Poly, factor: &Real) {
    for (monomial, coefficient) in poly.terms() {
        sum.entry(monomial.clone())
            .or_default()
            .push(Real::mul(&[&Real::from_int(&number(coefficient)), factor]));
    }
}

/// That `sum` is a combination of the guard's literals, plus something that is not negative.
fn follows(mut sum: Coefficients, guard: &[Literal]) -> Bool {
    let (zero, mut conditions) = (Real::from_rational(0, 1), Vec::new());
    for literal in guard {
        let multiplier = Real::fresh_const("m");
        add(&mut sum, &-&literal.poly, &multiplier);
        conditions.extend((!literal.is_equation()).then(|| multiplier.ge(&zero)));
    }
    for (monomial, parts) in sum {
        let rest = Real::add(&parts);
        conditions.push(if monomial.is_empty() { rest.ge(&zero) } else { rest.eq(&zero) });
    }
    Bool::and(&conditions)
}
