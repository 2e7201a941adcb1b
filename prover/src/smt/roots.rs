//! Integer solutions of a polynomial literal in one variable, by bisection.

use crate::algebra::{Atom, Literal, Model, Poly, Var};
use crate::tuning::{MAX_ROOT_BITS, MAX_ROOT_DEGREE};
use num_bigint::BigInt;
use num_traits::{Signed, Zero};

/// The values of `var` next to a root at which `literal` holds, while the other variables are as
/// in `model`. Those nearest to its own value come first. `work` counts evaluations.
pub(super) fn solutions(
    literal: &Literal,
    var: Var,
    model: &Model,
    work: &mut usize,
) -> Vec<BigInt> {
    let value = |var: Var| model.get(&var).cloned().unwrap_or_default();
    let poly = literal.poly.substitute(&|other| (other != var).then(|| value(other).into()));
    let Some(coefficients) = coefficients(&poly) else { return Vec::new() };
    let mut points = near_roots(&coefficients, work);
    points.retain(|point| {
        let value = evaluate(&coefficients, point);
        if literal.is_equation() { value.is_zero() } else { !value.is_negative() }
    });
    points.sort_by_key(|point| (point - value(var)).abs());
    points
}

/// The coefficients of a polynomial in one variable, the constant first.
fn coefficients(poly: &Poly) -> Option<Vec<BigInt>> {
    let mut all = Vec::new();
    for (monomial, coefficient) in poly.terms() {
        let is_plain = monomial.iter().all(|atom| matches!(atom, Atom::Var(_)));
        if !is_plain || monomial.len() > MAX_ROOT_DEGREE || coefficient.bits() > MAX_ROOT_BITS {
            return None;
        }
        all.resize(all.len().max(monomial.len() + 1), BigInt::ZERO);
        all[monomial.len()] = coefficient.clone();
    }
    Some(all)
}

fn evaluate(coefficients: &[BigInt], point: &BigInt) -> BigInt {
    coefficients.iter().rev().fold(BigInt::ZERO, |sum, coefficient| sum * point + coefficient)
}

/// Sorted integers that include both neighbours of every real root. Between two that are not
/// adjacent the polynomial is monotone, since they include those of its derivative.
fn near_roots(coefficients: &[BigInt], work: &mut usize) -> Vec<BigInt> {
    if coefficients.len() < 2 {
        return Vec::new();
    }
    let derivative: Vec<BigInt> = (1..coefficients.len()).map(|n| &coefficients[n] * n).collect();
    // Cauchy's bound.
    let bound: BigInt = coefficients.iter().map(Signed::abs).max().unwrap_or_default() + 1;
    let mut points = near_roots(&derivative, work);
    let mut ends = [&points[..], &[-&bound, bound]].concat();
    ends.sort();
    for pair in ends.windows(2) {
        let (mut low, mut high) = (pair[0].clone(), pair[1].clone());
        let sign = evaluate(coefficients, &low).sign();
        if sign == evaluate(coefficients, &high).sign() {
            continue;
        }
        while &high - &low > 1.into() {
            *work += 2 * coefficients.len();
            let middle: BigInt = (&low + &high) >> 1;
            if evaluate(coefficients, &middle).sign() == sign {
                low = middle
            } else {
                high = middle
            }
        }
        points.extend([&high + 1, low, high]);
    }
    points.sort();
    points.dedup();
    points
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_integer_root_is_found() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let size = [3, 40, 1_000_000][rng.usize(..3)];
            let mut roots: Vec<i64> = (0..rng.usize(1..6)).map(|_| rng.i64(-size..size)).collect();
            let x = Poly::arg(0);
            let rootless = (&x * &x).plus(rng.i64(1..9));
            let poly = roots.iter().fold(rootless, |product, root| &product * &x.plus(-root));
            let literal = Literal::equal(&poly, &0.into());
            let mut found = solutions(&literal, Var::Arg(0), &Model::default(), &mut 0);
            found.sort();
            roots.sort_unstable();
            roots.dedup();
            assert_eq!(found, roots.into_iter().map(BigInt::from).collect::<Vec<_>>());
        }
    }
}
