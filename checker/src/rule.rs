//! One application of a rule.

use crate::arithmetic::{Formula, Fraction};
use crate::claim::Obligation;
use crate::evaluate::{Value, evaluate};
use crate::limits::weight;
use crate::proof::{Proof, State};
use crate::verdict::{Checked, reject};
use nonterm_format::{Memo, Rule, Sort};
use std::collections::HashMap;

/// Binds a rule's variables, proves its conditions, and gives its right-hand side. The start
/// condition has no `number`.
pub(crate) fn apply_rule(
    proof: &mut Proof<'_>,
    rule: &Rule,
    number: Option<usize>,
    chosen: HashMap<&str, Value>,
    arguments: &State,
) -> Checked<Vec<Fraction>> {
    let values = bind(proof, rule, chosen, arguments)?;
    for (&variable, argument) in rule.lhs.iter().zip(arguments) {
        let claim = values[variable].clone().number()?.value.equals(argument, &proof.run.meter)?;
        let name = || rule.variables[variable].name.to_string();
        let kind = || Obligation::EqualArguments { rule: number, name: name() };
        proof.require(claim, || kind().showing(Vec::new()))?;
    }
    let about = |kind: Obligation, term| kind.in_rule(term, rule, &values);
    let mut memo = Memo::default();
    for conjunct in rule.guard.conjuncts() {
        let claim = evaluate(conjunct, &values, &mut memo, &mut proof.unknowns)?.holds()?;
        proof.require(claim, || about(Obligation::Guard { rule: number }, conjunct))?;
    }
    let rhs = rule.rhs.iter().map(|term| {
        let result = evaluate(term, &values, &mut memo, &mut proof.unknowns)?.number()?;
        proof.require(result.defined, || about(Obligation::Defined { rule: number }, term))?;
        Ok(result.value)
    });
    rhs.collect()
}

/// The value of each variable of a rule: an argument, chosen, filled in, or else 0 or false.
fn bind(
    proof: &mut Proof<'_>,
    rule: &Rule,
    mut chosen: HashMap<&str, Value>,
    arguments: &State,
) -> Checked<Vec<Value>> {
    let meter = &proof.run.meter;
    meter.spend(weight(rule.variables.iter().map(|v| &v.name)).saturating_add(rule.lhs.len()))?;
    let mut given: Vec<Option<Value>> = vec![None; rule.variables.len()];
    for (&variable, argument) in rule.lhs.iter().zip(arguments) {
        given[variable].get_or_insert_with(|| argument.clone().into());
    }
    let (mut values, mut set) = (Vec::new(), Vec::new());
    for (variable, argument) in rule.variables.iter().zip(given) {
        let value = argument.or_else(|| chosen.remove(&*variable.name));
        set.push(value.is_some());
        values.push(match (variable.sort, value) {
            (Sort::Int, None) => Fraction::constant(0).into(),
            (Sort::Bool, None) => Formula::Constant(false).into(),
            (Sort::Int, Some(value @ Value::Number(_)))
            | (Sort::Bool, Some(value @ Value::Truth(_))) => value,
            _ => return reject(format!("the choice `{}` has another sort", variable.name)),
        });
    }
    if let Some(name) = chosen.keys().min() {
        return reject(format!("`{name}` is not a choice of the rule"));
    }
    for solved in rule.fill_order(&mut set, &mut |steps| meter.spend(steps))? {
        let value = evaluate(&solved.value, &values, &mut Memo::default(), &mut proof.unknowns)?;
        values[solved.variable] = value.number()?.value.into();
    }
    Ok(values)
}
