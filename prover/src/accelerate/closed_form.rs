//! Closed forms of triangular updates `x' = c * x + p`, by undetermined coefficients.

use super::at_round;
use crate::algebra::{Atom, Monomial, Poly, Var};
use crate::system::Update;
use crate::tuning::MAX_CLOSED_FORM_SIZE;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};
use std::collections::BTreeMap;

/// `C` with `C(k + 1) = update(C(k))`. `C(0)` is the state itself after `delay` rounds.
pub(super) struct ClosedForm {
    pub forms: Update,
    pub delay: usize,
}

impl ClosedForm {
    pub fn of(update: &Update) -> Option<Self> {
        let (mut forms, mut delays) = (Update::default(), BTreeMap::new());
        while delays.len() < update.0.len() {
            let is_open = |arg: usize| update.0.contains_key(&arg) && !delays.contains_key(&arg);
            let waits = |arg: usize, value: &Poly| {
                value.any_var(|v| matches!(v, Var::Arg(other) if other != arg && is_open(other)))
            };
            let (&arg, value) =
                update.0.iter().find(|(arg, value)| is_open(**arg) && !waits(**arg, value))?;
            let own = Var::Arg(arg);
            let coefficient = if value.mentions(own) {
                value.linear_coefficient(own)?.clone()
            } else {
                BigInt::ZERO
            };
            let (factor, fraction) = coefficient.div_rem(value.denominator());
            if factor.is_negative() || !fraction.is_zero() || value.has_power() {
                return None;
            }
            let mut delay = 0;
            value.each_var(|v| {
                if let Var::Arg(other) = v {
                    delay = delay.max(delays.get(&other).copied().unwrap_or(0))
                }
            });
            delays.insert(arg, delay + usize::from(factor.is_zero()));
            let form = solve(own, &factor, &value.without(own).substitute(&|v| forms.of(v)))?;
            forms.set(arg, form);
        }
        Some(Self { forms, delay: delays.into_values().max().unwrap_or(0) })
    }

    pub fn at(&self, round: &Poly) -> Update {
        let mut state = Update::default();
        self.forms.0.iter().for_each(|(&arg, form)| state.set(arg, at_round(form, round)));
        state
    }
}

/// Solves `x(k + 1) = factor * x(k) + input(k)`, with `x(0) = own` unless the factor is 0.
fn solve(own: Var, factor: &BigInt, input: &Poly) -> Option<Poly> {
    let (counter, one) = (Poly::var(Var::Counter), BigInt::one());
    let hides_counter =
        |atom: &Atom| matches!(atom, Atom::Div(inner, _) if inner.mentions(Var::Counter));
    if input.size() > MAX_CLOSED_FORM_SIZE
        || input.is_too_big()
        || input.any_atom(&mut |atom| hides_counter(atom))
    {
        return None;
    }
    let degree = |monomial: &Monomial| {
        monomial.iter().filter(|atom| **atom == Atom::Var(Var::Counter)).count()
    };
    let (mut residue, mut solution) = (input.clone(), Poly::from(0));
    // Each round cancels a term of the highest degree, and leaves only lower ones in its place.
    while let Some((monomial, coefficient)) = residue.terms().iter().max_by_key(|(m, _)| degree(m))
    {
        let term =
            Poly::new(vec![(monomial.clone(), coefficient.clone())], residue.denominator().clone());
        let growth: BigInt = monomial
            .iter()
            .filter_map(|atom| if let Atom::Pow(base, _) = atom { Some(&**base) } else { None })
            .product();
        let part = if growth == *factor {
            (&term * &counter).scale(&one, &(&growth * (degree(monomial) + 1)))
        } else {
            term.scale(&one, &(&growth - factor))
        };
        residue = &residue - &(&next_round(&part) - &part.scale(factor, &one));
        solution = &solution + &part;
        if solution.size() > MAX_CLOSED_FORM_SIZE || residue.is_too_big() {
            return None;
        }
    }
    let gap = &Poly::var(own) - &at_round(&solution, &0.into());
    Some(match factor {
        _ if factor.is_zero() => solution,
        _ if factor.is_one() => &solution + &gap,
        _ => &solution + &(&gap * &Poly::exponential(factor, &counter)),
    })
}

/// `poly` at `k + 1`, with `c ** (k + 1)` written as `c * c ** k`.
fn next_round(poly: &Poly) -> Poly {
    let shifted = |atom: &Atom| match atom {
        Atom::Var(Var::Counter) => Poly::var(Var::Counter).plus(1),
        Atom::Pow(base, _) => Poly::atom(atom.clone()).scale(base, &BigInt::one()),
        _ => Poly::atom(atom.clone()),
    };
    let products = poly
        .terms()
        .iter()
        .map(|(m, c)| m.iter().fold(Poly::from(c.clone()), |p, atom| &p * &shifted(atom)));
    Poly::sum(&products.collect::<Vec<_>>()).scale(&BigInt::one(), poly.denominator())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algebra::Model;
    use quickcheck::{Gen, QuickCheck};

    fn equals_iteration(seeds: Vec<(u8, i8, i8, i8, i8)>) -> bool {
        let (mut update, mut state) = (Update::default(), Model::default());
        for (arg, &(factor, linear, square, constant, start)) in seeds.iter().take(3).enumerate() {
            let below = if arg == 0 { Poly::temp(0) } else { Poly::arg(arg - 1) };
            let input = (&below * &(&below * &(square % 2).into()).plus(linear % 3)).plus(constant);
            update.set(arg, &(&Poly::arg(arg) * &(factor % 4).into()) + &input);
            state.insert(Var::Arg(arg), start.into());
        }
        let round = |state: &Model| {
            let mut state = state.clone();
            state.insert(Var::Temp(0), 7.into());
            let mut next = update.apply(&state, &[true; 3]).unwrap();
            next.insert(Var::Temp(0), 7.into());
            next
        };
        state.insert(Var::Temp(0), 7.into());
        let Some(closed) = ClosedForm::of(&update) else {
            return seeds.len() > 2 && seeds[2].2 % 2 != 0;
        };
        let start = (0..closed.delay).fold(state, |state, _| round(&state));
        let mut state = start.clone();
        (0..6).all(|k| {
            let agrees = (0..3).all(|arg| {
                closed.at(&k.into()).get(arg).value(&start) == Poly::arg(arg).value(&state)
            });
            state = round(&state);
            agrees
        })
    }

    #[test]
    fn closed_forms_equal_iteration() {
        QuickCheck::new()
            .rng(Gen::from_size_and_seed(8, 1))
            .tests(500)
            .quickcheck(equals_iteration as fn(_) -> bool);
    }

    #[test]
    fn a_swap_has_none() {
        assert!(ClosedForm::of(&Update([(0, Poly::arg(1)), (1, Poly::arg(0))].into())).is_none());
    }
}
