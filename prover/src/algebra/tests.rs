//! Polynomials, literals and their written terms, against plain arithmetic on random expressions.

use super::{Atom, Formula, Literal, Model, Naming, Poly, Var, tidy};
use fastrand::Rng;
use nonterm_format::Expression;
use num_bigint::BigInt;
use num_integer::Integer;

const VARS: usize = 3;

fn point(rng: &mut Rng) -> Model {
    (0..VARS).map(|arg| (Var::Arg(arg), rng.i64(-9..=9).into())).collect()
}

/// A random polynomial, and its value at `point` as computed without polynomials.
fn random(rng: &mut Rng, point: &Model, depth: usize) -> (Poly, BigInt) {
    if depth == 0 {
        let (arg, constant) = (rng.usize(..=VARS), rng.i64(-7..=7));
        let known = point.get(&Var::Arg(arg)).map(|value| (Poly::arg(arg), value.clone()));
        return known.unwrap_or_else(|| (constant.into(), constant.into()));
    }
    let ((left, a), (right, b)) = (random(rng, point, depth - 1), random(rng, point, depth - 1));
    let divisor = BigInt::from(rng.i64(1..=6) * if rng.bool() { 1 } else { -1 });
    let remainder = a.mod_floor(&divisor.magnitude().clone().into());
    match rng.u8(..8) {
        0 | 1 => (&left + &right, a + b),
        2 => (&left - &right, a - b),
        3 => (&left * &right, a * b),
        4 => (left.div(&divisor), (a - remainder) / divisor),
        5 => (left.modulo(&divisor), remainder),
        6 => (left.scale(&divisor, &1.into()), a * divisor),
        _ => (left.plus(divisor.clone()), a + divisor),
    }
}

fn each_case(mut test: impl FnMut(&mut Rng, &Model, Poly, BigInt)) {
    let mut rng = Rng::with_seed(1);
    for case in 0..4000 {
        let point = point(&mut rng);
        let (poly, value) = random(&mut rng, &point, 1 + case % 3);
        test(&mut rng, &point, poly, value);
    }
}

fn naming() -> Naming {
    Naming::new((0..VARS).map(|arg| format!("x{arg}")).collect())
}

fn evaluate(written: &Expression, point: &Model) -> BigInt {
    let value = |index: usize| {
        let arg = written.variables()[index].name[1..].parse().ok()?;
        point.get(&Var::Arg(arg)).cloned()
    };
    nonterm_report::evaluate(written.term(), &value).unwrap()
}

#[test]
fn arithmetic_agrees_with_the_integers() {
    each_case(|_, point, poly, value| assert_eq!(poly.value(point), Some(value), "{poly:?}"));
}

#[test]
fn substitution_agrees_with_evaluation() {
    each_case(|rng, point, poly, value| {
        let (inner, inner_value) = random(rng, point, 2);
        let mut moved = point.clone();
        moved.insert(Var::Arg(0), inner_value);
        let substituted = poly.substitute(&|var| (var == Var::Arg(0)).then(|| inner.clone()));
        assert_eq!(substituted.value(point), poly.value(&moved));
        let mut quotient = Atom::Var(Var::Arg(1));
        poly.any_atom(&mut |atom| {
            quotient = atom.clone();
            matches!(atom, Atom::Div(..))
        });
        let replaced = poly.replace(&quotient, &quotient.value(point).unwrap().into());
        assert_eq!(replaced.value(point), Some(value));
    });
}

#[test]
fn literals_keep_their_meaning() {
    each_case(|rng, point, poly, value| {
        let bound = &value + rng.i64(-1..=1);
        let (equal, at_least) = (value == bound, value >= bound);
        let bound = Poly::from(bound);
        let literals = [Literal::equal(&poly, &bound), Literal::at_least(&poly, &bound)];
        for (literal, truth) in literals.iter().zip([equal, at_least]) {
            assert_eq!(literal.holds(point), truth);
            assert_eq!(Formula::or(literal.negations()).holds(point), !truth);
        }
        let opposite = Literal::at_least(&bound.plus(rng.i64(-1..=1)), &poly);
        let pair = [literals[rng.usize(..2)].clone(), opposite];
        let all_hold = |literals: &[Literal]| literals.iter().all(|literal| literal.holds(point));
        assert_eq!(tidy(pair.clone()).is_some_and(|tidy| all_hold(&tidy)), all_hold(&pair));
        assert!(!pair[0].subsumes(&pair[1]) || !pair[0].holds(point) || pair[1].holds(point));
    });
}

#[test]
fn written_terms_keep_their_meaning() {
    each_case(|rng, point, poly, value| {
        assert_eq!(evaluate(&naming().term(&poly).unwrap(), point), value, "{poly:?}");
        let bound = Poly::from(value + rng.i64(-1..=1));
        for (left, right) in [(&poly, &bound), (&bound, &poly)] {
            for literal in [Literal::equal(left, right), Literal::at_least(left, right)] {
                let written = naming().literal(&literal).unwrap();
                assert_eq!(evaluate(&written, point), u8::from(literal.holds(point)).into());
            }
        }
    });
}

#[test]
fn remainders_are_written_as_mod() {
    let remainder = Poly::arg(0).plus(4).modulo(&10.into());
    let written = |literal: Literal| naming().literal(&literal).unwrap().to_string();
    assert_eq!(written(Literal::at_least(&0.into(), &remainder)), "(= (mod x0 10) 6)");
    assert_eq!(written(Literal::at_least(&remainder, &4.into())), "(>= (mod (+ x0 4) 10) 4)");
}

#[test]
fn a_result_past_the_limits_is_refused() {
    assert!(naming().term(&Poly::arg(0).pow(&1000.into())).is_err());
}
