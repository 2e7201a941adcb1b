//! Every step that a rule may take. Where the rule is in doubt, it is read as larger.

use crate::arithmetic::{Formula, Fraction};
use crate::evaluate::{Value, evaluate};
use crate::proof::{Proof, State};
use crate::verdict::Checked;
use nonterm_format::{Memo, Node, Op, Rule, Sort};
use num_traits::{One, Signed};
use std::collections::BTreeMap;

/// Assumes that `rule` takes a step from `arguments`, with any choices, and gives the state after
/// it. There is none if the guard plainly fails.
pub(crate) fn assume_step(
    proof: &mut Proof<'_>,
    rule: &Rule,
    arguments: &State,
) -> Checked<Option<Vec<Fraction>>> {
    let values = any_values(proof, rule, arguments)?;
    let mut memo = Memo::default();
    let guard = evaluate(&rule.guard, &values, &mut memo, &mut proof.unknowns)?.may_hold()?;
    if matches!(guard, Formula::Constant(false)) {
        return Ok(None);
    }
    proof.assume(guard);
    let rhs = rule.rhs.iter().map(|term| {
        let number = evaluate(term, &values, &mut memo, &mut proof.unknowns)?.number()?;
        if number.defined.is_true() {
            return Ok(number.value);
        }
        let any = proof.unknowns.free("(a term that may be undefined)")?;
        proof.assume(number.defined.implies(any.equals(&number.value, &proof.run.meter)?));
        Ok(any)
    });
    rhs.collect::<Checked<_>>().map(Some)
}

/// The value of each variable of a rule: an argument, or any value that the guard may allow.
fn any_values(proof: &mut Proof<'_>, rule: &Rule, arguments: &State) -> Checked<Vec<Value>> {
    let meter = &proof.run.meter;
    meter.spend(rule.variables.len().strict_add(rule.lhs.len()).strict_add(1))?;
    let mut given = vec![None; rule.variables.len()];
    for (&variable, argument) in rule.lhs.iter().zip(arguments) {
        if let Some(earlier) = given[variable].replace(argument) {
            proof.assume(earlier.equals(argument, meter)?);
        }
    }
    let (mut values, mut unsolved) = (Vec::new(), BTreeMap::new());
    for (variable, argument) in rule.variables.iter().zip(given) {
        let mut choice = || proof.unknowns.free(&variable.name);
        values.push(match (argument, variable.sort) {
            (Some(argument), _) => argument.clone().into(),
            (None, Sort::Bool) => Formula::non_negative(choice()?.numerator).into(),
            (None, Sort::Int) => {
                let choice = choice()?;
                unsolved.insert(choice.numerator.terms()[0].0.clone(), values.len());
                choice.into()
            }
        });
    }
    // Most guards copy most arguments, so solving their equations keeps the claims small. In a
    // real step the difference of two equal sides is 0, so adding it to a choice changes nothing.
    for conjunct in rule.guard.conjuncts() {
        if unsolved.is_empty() {
            break;
        }
        meter.spend(1)?;
        let Node::Apply(Op::Eq, sides) = conjunct.node() else { continue };
        let [left, right, ..] = &sides[..] else { continue };
        let mut memo = Memo::default();
        let mut side = |term| evaluate(term, &values, &mut memo, &mut proof.unknowns);
        let (Value::Number(left), Value::Number(right)) = (side(left)?, side(right)?) else {
            continue;
        };
        if !Formula::all([left.defined, right.defined]).is_true() {
            continue;
        }
        let zero = left.value.minus(&right.value, meter)?;
        let mut units = zero.numerator.terms().iter().rev().filter(|(_, c)| c.abs().is_one());
        if let Some((variable, c)) = units.find_map(|(u, c)| Some((unsolved.remove(u)?, c))) {
            let choice = values[variable].clone().number()?.value;
            let sign = if c.is_one() { -1 } else { 1 };
            values[variable] = Fraction::sum(&[(1, &choice), (sign, &zero)], meter)?.into();
        }
    }
    Ok(values)
}
