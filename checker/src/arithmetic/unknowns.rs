//! The integer unknowns of a proof, and the definitions of those that stand for a term.
//!
//! Every definition has a solution for all values of the earlier unknowns, even where an operand
//! is a fraction. So a definition can be assumed anywhere, and never makes a claim vacuous.

use super::kernel::{Answer, satisfy};
use super::{Formula, Fraction, Model, Polynomial, Query};
use crate::limits::{Meter, weight};
use crate::verdict::Checked;
use nonterm_format::Op;
use num_traits::{Euclid, Zero};
use std::collections::BTreeMap;

/// How often a query is tried with more values of its powers.
const MAX_POWER_ROUNDS: usize = 20;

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
        Polynomial::unknown(self.meanings.len()).into()
    }

    pub fn free(&mut self, name: &str) -> Checked<Fraction> {
        self.meter.spend(weight([name]).saturating_add(2))?;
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
        let terms = first.numerator.terms().len().saturating_add(second.numerator.terms().len());
        self.meter.spend(terms.saturating_mul(4))?;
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
        // Bernoulli's inequality, in a form that stays linear.
        let is_large = base.at_least(&Fraction::constant(2), meter)?;
        let growth = is_large.implies(power.at_least(&exponent.plus(&one, meter)?, meter)?);
        let bounds = Formula::all([power.at_least(&one, meter)?, growth]);
        let known = Formula::all(premises).implies(bounds);
        self.meanings.push(Meaning::Power(known, base.clone(), exponent.clone()));
        Ok(power)
    }

    /// Adds `formula` to `query`, with the definitions that it depends on.
    pub fn assume(&self, formula: &Formula, query: &mut Query) -> Checked<()> {
        let definition = |unknown: usize| match &self.meanings[unknown] {
            Meaning::Defined(known) | Meaning::Power(known, ..) => Some(known),
            Meaning::Free(_) => None,
        };
        query.assume(formula, definition, self.meter)
    }

    /// Values are given only if each power has its true value. Where one has not, that value is
    /// added to the query, a few times over.
    pub fn satisfy(&self, query: &mut Query) -> Checked<Answer> {
        for _ in 0..MAX_POWER_ROUNDS {
            let (answer, unknowns) = (satisfy(query, self.meter)?, query.unknowns.len());
            let Answer::Possible(model) = &answer else { return Ok(answer) };
            let Some(facts) = self.power_facts(query, model)? else { break };
            self.assume(&facts, query)?;
            if query.unknowns.len() == unknowns && query.holds(model, self.meter)? {
                return Ok(answer);
            }
        }
        Ok(Answer::Undecided)
    }

    /// What each power is where its operands are as in `model`. `None` if one is a fraction there.
    fn power_facts(&self, query: &Query, model: &Model) -> Checked<Option<Formula>> {
        let (mut facts, meter) = (Vec::new(), self.meter);
        for &unknown in &query.unknowns {
            let Meaning::Power(_, base, exponent) = &self.meanings[unknown] else { continue };
            let operands = base.value(model, meter)?.zip(exponent.value(model, meter)?);
            let Some((b, e)) = operands else { return Ok(None) };
            let b = Fraction::constant(b);
            let Some(value) = b.power(&e, meter)? else { continue };
            let here = [base.equals(&b, meter)?, exponent.equals(&Fraction::constant(e), meter)?];
            let power = Fraction::from(Polynomial::unknown(unknown));
            facts.push(Formula::all(here).implies(power.equals(&value, meter)?));
        }
        Ok(Some(Formula::all(facts)))
    }
}
