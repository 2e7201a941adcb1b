//! A loop's closed form and facts, as values.

use crate::arithmetic::{Formula, Fraction};
use crate::claim::Obligation;
use crate::limits::weight;
use crate::proof::{Names, Proof};
use crate::verdict::Checked;
use nonterm_format::{BigInt, Fact, Loop};
use std::collections::HashSet;

/// A loop whose names and closed form are well formed.
pub(crate) struct Accelerated<'a> {
    pub definition: &'a Loop,
    pub location: usize,
    pub untracked: HashSet<&'a String>,
    /// The `c` of each `(** c counter)`.
    pub bases: Vec<BigInt>,
    /// Whether it is a total function on the integers, and so may stand in a loop's body.
    pub is_total: bool,
    /// Whether a round is `g`, which is `C(1)` in the tracked vars, in place of the body's `f`.
    pub relies_on_facts: bool,
}

impl<'a> Accelerated<'a> {
    /// `names`, with the loop's vars standing for `arguments`.
    pub fn at(&self, arguments: &[Fraction], names: &Names<'a>) -> Names<'a> {
        let mut names = names.clone();
        names
            .extend(self.definition.vars.iter().map(String::as_str).zip(arguments.iter().cloned()));
        names
    }

    /// `C(k)`, where `names` has the start values and the params.
    pub fn closed_form(
        &self,
        proof: &mut Proof<'_>,
        names: &Names<'a>,
        k: &Fraction,
    ) -> Checked<Vec<Fraction>> {
        let lookups = weight(names.keys().chain([&&*self.definition.counter]));
        proof.run.meter.spend(lookups.saturating_mul(2))?;
        let mut names = names.clone();
        names.insert(&self.definition.counter, k.clone());
        let each =
            self.definition.vars.iter().map(|var| match self.definition.closed_form.get(var) {
                _ if self.untracked.contains(var) => {
                    proof.unknowns.free(&format!("{var} (untracked)"))
                }
                Some(form) => Ok(proof.evaluate(form, &names, &[])?.number()?.value),
                None => Ok(names[var.as_str()].clone()),
            });
        each.collect()
    }

    /// The two states agree in every tracked var.
    pub fn require_equal(
        &self,
        proof: &mut Proof<'_>,
        states: [&[Fraction]; 2],
        kind: fn(String, String) -> Obligation,
    ) -> Checked<()> {
        for ((var, left), right) in self.definition.vars.iter().zip(states[0]).zip(states[1]) {
            if !self.untracked.contains(var) {
                let terms =
                    || vec![("left".to_owned(), left.clone()), ("right".to_owned(), right.clone())];
                let claim = left.equals(right, &proof.run.meter)?;
                let name = &self.definition.name;
                proof.require(claim, || kind(name.clone(), var.clone()).showing(terms()))?;
            }
        }
        Ok(())
    }
}

/// A fact as a formula about the state in `names`.
pub(crate) fn fact_holds(
    proof: &mut Proof<'_>,
    fact: &Fact,
    names: &Names<'_>,
) -> Checked<Formula> {
    match fact {
        Fact::Forward(formula) | Fact::Backward(formula) => proof.formula(formula, names),
        Fact::Concave(term) => {
            Ok(Formula::non_negative(proof.integer(term, names, &[])?.numerator))
        }
    }
}
