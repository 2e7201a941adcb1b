//! The integer unknowns of a proof, and the definitions of those that stand for a term.
//!
//! Every definition has a solution for all values of the earlier unknowns, even where an operand
//! is a fraction. So a definition can be assumed anywhere, and never makes a claim vacuous.

use super::formula::Formula;
use super::fraction::Fraction;
use super::polynomial::{Model, Polynomial};
use crate::limits::Meter;
use crate::verdict::Checked;
use nonterm_format::{BigInt, Op};
use num_integer::Integer;
use num_traits::{Euclid, Signed, Zero};
use std::collections::{BTreeMap, BTreeSet};

enum Meaning {
    /// Any integer, with a name for messages.
    Free(String),
    Defined(Formula),
    /// `base ** exponent`, of which the formula says only a little.
    Power(Formula, Fraction, Fraction),
}

pub(crate) struct Unknowns<'a> {
    pub meter: &'a Meter,
    meanings: Vec<Meaning>,
    /// So that equal applications are the same unknown.
    applications: BTreeMap<(Op, Fraction, Fraction), Fraction>,
}

impl<'a> Unknowns<'a> {
    pub fn new(meter: &'a Meter) -> Self {
        Self { meter, meanings: Vec::new(), applications: BTreeMap::new() }
    }

    fn next(&self) -> Fraction {
        Polynomial::term(vec![self.meanings.len()], 1).into()
    }

    pub fn free(&mut self, name: &str) -> Checked<Fraction> {
        self.meter.spend(4 + name.len() / 16)?;
        let unknown = self.next();
        self.meanings.push(Meaning::Free(name.to_owned()));
        Ok(unknown)
    }

    pub fn name(&self, unknown: usize) -> Option<&str> {
        if let Meaning::Free(name) = &self.meanings[unknown] { Some(name) } else { None }
    }

    pub fn if_then_else(
        &mut self,
        condition: &Formula,
        then: &Fraction,
        otherwise: &Fraction,
    ) -> Checked<Fraction> {
        if let Formula::Constant(truth) = condition {
            return Ok(if *truth { then } else { otherwise }.clone());
        }
        let (denominator, meter) = (&then.denominator * &otherwise.denominator, self.meter);
        let result = Fraction::new(self.next().numerator, denominator, meter)?;
        self.meanings.push(Meaning::Defined(Formula::all([
            condition.clone().implies(result.equals(then, meter)?),
            (!condition.clone()).implies(result.equals(otherwise, meter)?),
        ])));
        Ok(result)
    }

    /// `Abs` of the first operand, or `Div` or `Pow` of both.
    pub fn apply(&mut self, op: Op, first: &Fraction, second: &Fraction) -> Checked<Fraction> {
        self.meter.spend(4 * (first.numerator.terms().len() + second.numerator.terms().len()))?;
        let key = (op, first.clone(), second.clone());
        if let Some(known) = self.applications.get(&key) {
            return Ok(known.clone());
        }
        let result = match op {
            Op::Div => self.quotient(first, second)?,
            Op::Pow => self.power(first, second)?,
            _ => {
                let negated = first.negated(self.meter)?;
                self.if_then_else(&Formula::non_negative(first.numerator.clone()), first, &negated)?
            }
        };
        self.applications.insert(key, result.clone());
        Ok(result)
    }

    /// From now on `base ** (k + 1)` is `base * base ** k`. The caller assumes `k >= 0`.
    pub fn unfold_power(&mut self, base: &Fraction, k: &Fraction) -> Checked<()> {
        let product = self.apply(Op::Pow, base, k)?.times(base, self.meter)?;
        let successor = k.plus(&Fraction::constant(1), self.meter)?;
        self.applications.insert((Op::Pow, base.clone(), successor), product);
        Ok(())
    }

    fn quotient(&mut self, dividend: &Fraction, divisor: &Fraction) -> Checked<Fraction> {
        let (zero, meter) = (Fraction::constant(0), self.meter);
        if let (Some(a), Some(b)) = (dividend.as_integer(), divisor.as_integer())
            && !b.is_zero()
        {
            meter.admit(&a)?;
            return Ok(Fraction::constant(a.div_euclid(&b)));
        }
        let quotient = self.next();
        let remainder = dividend.minus(&divisor.times(&quotient, meter)?, meter)?;
        let mut cases = Vec::new();
        for size in [divisor.clone(), divisor.negated(meter)?] {
            let in_range = [remainder.at_least(&zero, meter)?, !remainder.at_least(&size, meter)?];
            // Nothing is said where the divisor is 0.
            cases.push((!zero.at_least(&size, meter)?).implies(Formula::all(in_range)));
        }
        self.meanings.push(Meaning::Defined(Formula::all(cases)));
        Ok(quotient)
    }

    fn power(&mut self, base: &Fraction, exponent: &Fraction) -> Checked<Fraction> {
        let (one, meter) = (Fraction::constant(1), self.meter);
        if let Some(exponent) = exponent.as_integer()
            && let Some(value) = base.power(&exponent, meter)?
        {
            return Ok(value);
        }
        let power = self.next();
        let premises =
            [base.at_least(&one, meter)?, Formula::non_negative(exponent.numerator.clone())];
        let known = Formula::all(premises).implies(power.at_least(&one, meter)?);
        self.meanings.push(Meaning::Power(known, base.clone(), exponent.clone()));
        Ok(power)
    }

    /// The unknowns that `formula` depends on, and their definitions.
    pub fn support(&self, formula: &Formula) -> Checked<(BTreeSet<usize>, Formula)> {
        let (mut found, mut definitions, mut pending) = (BTreeSet::new(), Vec::new(), Vec::new());
        formula.unknowns(&mut pending, self.meter)?;
        while let Some(unknown) = pending.pop() {
            if found.insert(unknown)
                && let Meaning::Defined(known) | Meaning::Power(known, ..) = &self.meanings[unknown]
            {
                known.unknowns(&mut pending, self.meter)?;
                definitions.push(known.clone());
            }
        }
        Ok((found, Formula::all(definitions)))
    }

    /// The value of `term` in `model`, if it is an integer.
    pub fn value(&self, term: &Fraction, model: &Model) -> Checked<Option<BigInt>> {
        let (quotient, remainder) =
            term.numerator.value(model, self.meter)?.div_rem(&term.denominator);
        Ok(remainder.is_zero().then_some(quotient))
    }

    /// Whether `model` gives each power in `support` its true value, as a refutation must.
    pub fn powers_are_exact(&self, support: &BTreeSet<usize>, model: &Model) -> Checked<bool> {
        for &unknown in support {
            let Meaning::Power(_, base, exponent) = &self.meanings[unknown] else { continue };
            let (Some(base), Some(exponent)) =
                (self.value(base, model)?, self.value(exponent, model)?)
            else {
                return Ok(false);
            };
            let given = Fraction::constant(model.get(&vec![unknown]).cloned().unwrap_or_default());
            if !exponent.is_negative()
                && Fraction::constant(base).power(&exponent, self.meter)? != Some(given)
            {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
