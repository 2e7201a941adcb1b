//! The rules of the format that need no arithmetic.

use crate::claim::SHOWN;
use crate::verdict::{Checked, reject};
use nonterm_format::{BigInt, Bindings, Expression, Location, Node, Op, Problem, Term};
use num_traits::{Signed, Zero};
use std::collections::{HashMap, HashSet};

/// The index of each location, by name.
pub(crate) struct Locations<'a>(HashMap<&'a str, usize>);

impl<'a> Locations<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        Self(problem.locations.iter().map(|location| location.name.as_str()).zip(0..).collect())
    }

    pub fn find(&self, name: &str) -> Checked<usize> {
        let missing = || reject(format!("there is no location `{name}`"));
        self.0.get(name).copied().map_or_else(missing, Ok)
    }
}

/// The names of a loop, region or node differ, none starts with `$`, and `vars` fit the location.
pub(crate) fn names<'a>(
    location: &Location,
    vars: &'a [String],
    others: impl IntoIterator<Item = &'a String>,
) -> Checked<()> {
    let Location { name, arity, .. } = location;
    if vars.len() != *arity {
        return reject(format!("`vars` must name the {arity} arguments of `{name}`"));
    }
    let mut seen = HashSet::new();
    match vars.iter().chain(others).find(|name| name.starts_with('$') || !seen.insert(*name)) {
        Some(name) => reject(format!("the name `{name}` is used twice or starts with `$`")),
        None => Ok(()),
    }
}

/// `given` sets all of the distinct names `wanted`, and nothing else.
pub(crate) fn sets_exactly(given: &Bindings, wanted: &[String], what: &str) -> Checked<()> {
    if given.len() == wanted.len() && wanted.iter().all(|name| given.contains_key(name)) {
        return Ok(());
    }
    reject(format!("exactly the {what} [{}] must be set", wanted.join(", ")))
}

/// Checks the operators of a certificate term, which in version 1 makes it defined everywhere.
/// `counter` is given for a closed form. The result is the bases of its powers of the counter.
pub(crate) fn term(
    expression: &Expression,
    counter: Option<&str>,
    version: u32,
) -> Checked<Vec<BigInt>> {
    let variables = expression.variables();
    let is_counter =
        |t: &Term| matches!(t.node(), Node::Variable(v) if Some(&*variables[*v].name) == counter);
    let mut bases = Vec::new();
    // Each subterm, and whether what only closed forms may use is allowed there.
    let mut pending = vec![(expression.term(), counter.is_some())];
    while let Some((term, open)) = pending.pop() {
        let refuse = |rule: &str| reject(format!("{rule}: {}", term.show(variables, SHOWN)));
        let Node::Apply(op, operands) = term.node() else {
            if is_counter(term) && !open {
                return refuse("the counter stands under div, mod, abs or ite");
            }
            continue;
        };
        match (op, operands.first().and_then(number), operands.last().and_then(number)) {
            (Op::Div | Op::Mod, _, divisor) if divisor.map_or(version == 1, Zero::is_zero) => {
                return refuse("a divisor must be a constant other than 0");
            }
            (Op::Ratio, _, divisor) if !open || !divisor.is_some_and(Signed::is_positive) => {
                return refuse(
                    "`/` is for closed forms, by a positive constant, outside div, mod, abs and ite",
                );
            }
            (Op::Pow, Some(base), _) if is_counter(&operands[1]) && *base >= 2.into() => {
                bases.push(base.clone())
            }
            (Op::Pow, _, exponent) if exponent.is_none_or(Signed::is_negative) => {
                return refuse(
                    "an exponent must be a constant of 0 or more, or a closed form's counter over a constant of 2 or more",
                );
            }
            _ => {}
        }
        let open = open && !matches!(op, Op::Div | Op::Mod | Op::Abs | Op::Ite);
        pending.extend(operands.iter().map(|operand| (operand, open)));
    }
    Ok(bases)
}

fn number(term: &Term) -> Option<&BigInt> {
    if let Node::Number(number) = term.node() { Some(number) } else { None }
}
