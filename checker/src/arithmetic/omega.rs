//! Pugh's Omega test: whether rows `p >= 0` have a solution in the integers.
//!
//! Each monomial counts as one unknown. Only the answer `None` is ever trusted.

use super::polynomial::{Model, Monomial, Polynomial, gcd};
use crate::limits::Meter;
use crate::verdict::{Checked, Stop};
use nonterm_format::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};
use std::collections::BTreeMap;

/// A solution, or `None` if there is none.
pub(super) fn solve(rows: &[Polynomial], depth: usize, meter: &Meter) -> Checked<Option<Model>> {
    Meter::admit_depth(depth)?;
    // For each left-hand side in lowest terms, the tightest constant.
    let mut tightest: BTreeMap<Polynomial, BigInt> = BTreeMap::new();
    for row in rows {
        let (terms, constant) = (row.variable_terms(), row.coefficient(&[]));
        let common = gcd(terms.iter().map(|(_, c)| c), meter)?;
        if !common.is_zero() {
            let side = Polynomial::sum(terms.iter().map(|(m, c)| (m.clone(), c / &common)), meter)?;
            let constant = constant.div_floor(&common);
            let known = tightest.entry(side).or_insert_with(|| constant.clone());
            *known = constant.min(known.clone());
        } else if constant.is_negative() {
            return Ok(None);
        }
    }
    let mut rows = Vec::new();
    // The row that has the fewest values between itself and its opposite, and how many more than 1.
    let mut narrowest: Option<(BigInt, Polynomial)> = None;
    for (side, constant) in &tightest {
        let row = side.affine(1, constant.clone(), meter)?;
        if let Some(opposite) = tightest.get(&side.affine(-1, 0, meter)?) {
            let width = constant + opposite;
            if narrowest.as_ref().is_none_or(|(least, _)| width < *least) {
                narrowest = Some((width, row.clone()));
            }
        }
        rows.push(row);
    }
    match narrowest {
        Some((width, _)) if width.is_negative() => Ok(None),
        Some((width, equality)) if width.is_zero() => {
            eliminate_equality(rows, equality, depth, meter)
        }
        _ => eliminate_unknown(rows, narrowest, depth, meter),
    }
}

/// Runs Euclid's algorithm on the coefficients of `equality = 0`, whose gcd is 1. Each round
/// shifts one unknown by an integer term over the others, which loses no solution.
fn eliminate_equality(
    mut rows: Vec<Polynomial>,
    mut equality: Polynomial,
    depth: usize,
    meter: &Meter,
) -> Checked<Option<Model>> {
    let mut shifts = Vec::new();
    while let Some((x, a)) =
        equality.variable_terms().iter().min_by_key(|(_, c)| c.magnitude()).cloned()
    {
        // x becomes x - shift. A unit coefficient leaves x in the shift, so that x vanishes.
        let terms = equality.terms().iter().filter(|(m, _)| *m != x || a.magnitude().is_one());
        let shift = Polynomial::sum(terms.map(|(m, c)| (m.clone(), c.div_floor(&a))), meter)?;
        meter.spend(rows.len())?;
        for row in rows.iter_mut().chain([&mut equality]) {
            let factor = -row.coefficient(&x);
            if !factor.is_zero() {
                *row = row.combine(&BigInt::one(), &shift, &factor, meter)?;
            }
        }
        shifts.push((x, shift));
    }
    let Some(mut model) = solve(&rows, depth + 1, meter)? else { return Ok(None) };
    for (x, shift) in shifts.into_iter().rev() {
        let amount = shift.linear_value(&model, meter)?;
        *model.entry(x).or_default() -= amount;
    }
    Ok(Some(model))
}

/// The rows that bound an unknown from one side, each with the size of its coefficient.
type Bounds<'a> = Vec<(BigInt, &'a Polynomial)>;

fn eliminate_unknown(
    rows: Vec<Polynomial>,
    narrowest: Option<(BigInt, Polynomial)>,
    depth: usize,
    meter: &Meter,
) -> Checked<Option<Model>> {
    let mut bounds: BTreeMap<&Monomial, [Bounds<'_>; 2]> = BTreeMap::new();
    for row in &rows {
        for (x, c) in row.variable_terms() {
            bounds.entry(x).or_default()[usize::from(c.is_negative())].push((c.abs(), row));
        }
    }
    let cheapest = bounds.iter().min_by_key(|(_, [lower, upper])| {
        (largest(lower).min(largest(upper)), lower.len() * upper.len())
    });
    let Some((&x, [lower, upper])) = cheapest else { return Ok(Some(Model::new())) };
    for dark in [false, true] {
        let mut shadow: Vec<_> =
            rows.iter().filter(|row| row.coefficient(x).is_zero()).cloned().collect();
        for (a, below) in lower {
            for (b, above) in upper {
                let margin = if dark { (a - 1) * (b - 1) } else { BigInt::zero() };
                shadow.push(below.combine(b, above, a, meter)?.affine(1, -margin, meter)?);
            }
        }
        match solve(&shadow, depth + 1, meter)? {
            // Every solution casts a real shadow.
            None if !dark => return Ok(None),
            None => {}
            Some(model) => match extend(model, x, lower, upper, meter)? {
                Some(model) => return Ok(Some(model)),
                // It cannot happen, and must not pass for "no solution" if it does.
                None if dark => return Err(Stop::Unsupported("a dark shadow misled".to_owned())),
                None => {}
            },
        }
    }
    // A solution outside the dark shadow lies close to a bound, on whichever side we look.
    let (near, far) =
        if largest(lower) <= largest(upper) { (lower, upper) } else { (upper, lower) };
    let m = largest(far);
    let mut splinters: Vec<_> =
        near.iter().map(|(a, row)| ((a * &m - a - &m).div_floor(&m), (*row).clone())).collect();
    // Every solution lies between two opposite rows, which may be fewer cases.
    if let Some(band) =
        narrowest.filter(|(width, _)| *width < splinters.iter().map(|(n, _)| n).sum())
    {
        splinters = vec![band];
    }
    for (last, row) in splinters {
        let mut value = BigInt::zero();
        while value <= last {
            let equality = [row.affine(1, -&value, meter)?, row.affine(-1, value.clone(), meter)?];
            if let Some(model) = solve(&[&rows[..], &equality].concat(), depth + 1, meter)? {
                return Ok(Some(model));
            }
            value += 1;
        }
    }
    Ok(None)
}

fn largest(bounds: &Bounds<'_>) -> BigInt {
    bounds.iter().map(|(size, _)| size).max().cloned().unwrap_or_else(BigInt::one)
}

/// Gives `x` the integer nearest to 0 within its bounds, if there is one.
fn extend(
    mut model: Model,
    x: &Monomial,
    lower: &Bounds<'_>,
    upper: &Bounds<'_>,
    meter: &Meter,
) -> Checked<Option<Model>> {
    let slack = |bounds: &Bounds<'_>| -> Checked<Option<BigInt>> {
        let each =
            bounds.iter().map(|(size, row)| Ok(row.linear_value(&model, meter)?.div_floor(size)));
        Ok(each.collect::<Checked<Vec<_>>>()?.into_iter().min())
    };
    let (least, most) = (slack(lower)?.map(|slack| -slack), slack(upper)?);
    let value =
        least.into_iter().fold(most.iter().cloned().fold(BigInt::zero(), Ord::min), Ord::max);
    if most.is_some_and(|most| value > most) {
        return Ok(None);
    }
    meter.spend(model.len())?;
    model.insert(x.clone(), value);
    Ok(Some(model))
}
