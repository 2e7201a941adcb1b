//! One application of a rule.

use crate::arithmetic::Fraction;
use crate::evaluate::{Value, evaluate};
use crate::limits::weight;
use crate::proof::{Proof, SHOWN, Wording};
use crate::verdict::{Checked, reject};
use nonterm_format::{Memo, Node, Rule, Sort, Term};
use std::collections::{BTreeSet, HashMap};

/// Binds a rule's variables, proves its conditions, and gives its right-hand side.
pub(crate) fn apply_rule(
    proof: &mut Proof<'_>,
    rule: &Rule,
    label: &str,
    chosen: HashMap<&str, Value>,
    arguments: &[Fraction],
) -> Checked<Vec<Fraction>> {
    let values = bind(proof, rule, chosen, arguments)?;
    for (&variable, argument) in rule.lhs.iter().zip(arguments) {
        let claim = values[variable].clone().number()?.value.equals(argument, &proof.run.meter)?;
        let name = &rule.variables[variable].name;
        proof.require(claim, || {
            format!("the arguments that {label} calls `{name}` are equal").into()
        })?;
    }
    let mut memo = Memo::default();
    for conjunct in rule.guard.conjuncts() {
        let claim = evaluate(conjunct, &values, &mut memo, &mut proof.unknowns)?.holds()?;
        proof.require(claim, || {
            rule_wording(&format!("the guard of {label} holds"), conjunct, rule, &values)
        })?;
    }
    let rhs = rule.rhs.iter().map(|term| {
        let number = evaluate(term, &values, &mut memo, &mut proof.unknowns)?.number()?;
        let what = || format!("the right-hand side of {label} is defined");
        proof.require(number.defined, || rule_wording(&what(), term, rule, &values))?;
        Ok(number.value)
    });
    rhs.collect()
}

/// The value of each variable of a rule: an argument, chosen, filled in, or else 0 or false.
fn bind(
    proof: &mut Proof<'_>,
    rule: &Rule,
    mut chosen: HashMap<&str, Value>,
    arguments: &[Fraction],
) -> Checked<Vec<Value>> {
    let meter = &proof.run.meter;
    meter.spend(weight(rule.variables.iter().map(|v| &v.name)) + rule.lhs.len())?;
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
            (Sort::Bool, None) => false.into(),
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

fn rule_wording(what: &str, term: &Term, rule: &Rule, values: &[Value]) -> Wording {
    let mut mentioned = BTreeSet::new();
    let Ok(()) = term.fold(&mut Memo::default(), &mut |node, _| {
        if let Node::Variable(variable) = node {
            mentioned.insert(*variable);
        }
        Ok::<(), std::convert::Infallible>(())
    });
    let shown = |v: usize| {
        Some((rule.variables[v].name.to_string(), values[v].clone().number().ok()?.value))
    };
    let text = format!("{what}: {}", term.show(&rule.variables, SHOWN));
    Wording { text, terms: mentioned.into_iter().filter_map(shown).collect() }
}
