//! Parts of a cycle in which a quotient of a counter, as in `i mod 10 = 9`, is no obstacle.
//!
//! Between two multiples of the divisor the quotient stands still. Over a whole lap the remainder does.

use crate::algebra::{Atom, Literal, Model, Poly, Var};
use crate::system::Transition;
use crate::tuning::MAX_PHASED_REMAINDERS;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed};

/// A part of a deterministic cycle, and a model of its guard.
pub(super) struct Part {
    pub body: Transition,
    pub model: Model,
    /// The quotients that its last temps stand for.
    pub frozen: Vec<Poly>,
}

struct Quotient {
    atom: Atom,
    dividend: Poly,
    divisor: BigInt,
}

/// The quotients in these terms whose dividends are linear, have none themselves, and change.
fn moving<'a>(body: &Transition, terms: impl Iterator<Item = &'a Poly>) -> Vec<Quotient> {
    let mut found: Vec<Quotient> = Vec::new();
    for term in terms {
        term.any_atom(&mut |atom| {
            if let Atom::Div(dividend, divisor) = atom
                && dividend.is_linear()
                && !dividend.any_atom(&mut |inner| matches!(inner, Atom::Div(..)))
                && body.update.changes(dividend)
                && !found.iter().any(|known| known.atom == *atom)
            {
                let (atom, dividend, divisor) =
                    (atom.clone(), dividend.clone(), (**divisor).clone());
                found.push(Quotient { atom, dividend, divisor });
            }
            false
        });
    }
    found
}

/// The record of how the body was made stays, since a certificate's choices can hold no fraction.
fn replace(body: &mut Transition, atom: &Atom, value: &Poly) {
    for literal in &mut body.guard {
        *literal = Literal::new(literal.relation, &literal.poly.replace(atom, value));
    }
    for (arg, poly) in std::mem::take(&mut body.update.0) {
        body.update.set(arg, poly.replace(atom, value));
    }
}

/// The rounds in which no quotient of a counter changes. Each becomes a temp.
pub(super) fn within_lap(body: &Transition, model: &Model) -> Option<Part> {
    let terms = body.guard.iter().map(|literal| &literal.poly).chain(body.update.0.values());
    let mut quotients = moving(body, terms);
    // A lap of two rounds gains nothing.
    quotients.retain(|Quotient { dividend, divisor, .. }| {
        body.update.difference(dividend).as_integer().is_some_and(|step| step.abs() * 2 < *divisor)
    });
    if !(1..=MAX_PHASED_REMAINDERS).contains(&quotients.len()) {
        return None;
    }
    let (mut body, mut model, mut frozen) = (body.clone(), model.clone(), Vec::new());
    for Quotient { atom, dividend, divisor } in quotients {
        let (temp, quotient) = (Poly::temp(body.temps), Poly::atom(atom.clone()));
        model.insert(Var::Temp(body.temps), quotient.value(&model)?);
        body.temps += 1;
        replace(&mut body, &atom, &temp);
        let least = temp.scale(&divisor, &BigInt::one());
        body.guard.push(Literal::at_least(&dividend, &least));
        body.guard.push(Literal::greater(&least.plus(divisor), &dividend));
        frozen.push(quotient);
    }
    Some(Part { body, model, frozen })
}

/// The rounds that start with the remainders of `model`, where the update has their quotients.
pub(super) fn whole_laps(body: &Transition, model: &Model) -> Option<Part> {
    let (mut body, mut remainders) = (body.clone(), Vec::new());
    while let Some(Quotient { atom, dividend, divisor }) =
        moving(&body, body.update.0.values()).pop()
    {
        if remainders.len() == MAX_PHASED_REMAINDERS {
            return None;
        }
        let remainder = dividend.value(model)?.mod_floor(&divisor);
        replace(&mut body, &atom, &dividend.plus(-&remainder).scale(&BigInt::one(), &divisor));
        remainders.push(Literal::equal(&dividend.modulo(&divisor), &remainder.into()));
    }
    let is_whole = body.update.0.values().all(|value| value.denominator().is_one());
    let is_new = !remainders.is_empty();
    body.guard.splice(0..0, remainders);
    (is_whole && is_new).then(|| Part { body, model: model.clone(), frozen: Vec::new() })
}
