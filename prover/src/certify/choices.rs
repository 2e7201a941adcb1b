//! Which choices a step spells out. The rest are left to the guard's equations.

use crate::algebra::Poly;
use crate::tuning::MAX_FILLING_WORK;
use nonterm_format::{Bindings, Memo, Node, Op, Rule, Solved, Term};
use std::convert::Infallible;

fn fill(rule: &Rule, given: impl IntoIterator<Item = usize>) -> (Vec<bool>, Vec<Solved>) {
    let mut set = vec![false; rule.variables.len()];
    rule.lhs.iter().copied().chain(given).for_each(|variable| set[variable] = true);
    let Ok(order) = rule.fill_order(&mut set, &mut |_| Ok::<(), Infallible>(()));
    (set, order)
}

/// Indices into `choices` of enough choices for the checker to fill in the others as they are.
/// In a loop they must come out the same even where the guard fails.
pub(super) fn explicit(rule: &Rule, choices: &[(usize, Poly)], in_loop: bool) -> Vec<usize> {
    let mut values: Vec<Option<Poly>> = vec![None; rule.variables.len()];
    rule.lhs
        .iter()
        .enumerate()
        .rev()
        .for_each(|(arg, &variable)| values[variable] = Some(Poly::arg(arg)));
    choices.iter().for_each(|(variable, value)| values[*variable] = Some(value.clone()));
    let mut in_equation = vec![false; rule.variables.len()];
    for conjunct in
        rule.guard.conjuncts().into_iter().filter(|c| matches!(c.node(), Node::Apply(Op::Eq, _)))
    {
        let mut own = Vec::new();
        let Ok(()) = conjunct.fold(&mut Memo::default(), &mut |node, _| {
            own.extend(if let Node::Variable(variable) = node { Some(*variable) } else { None });
            Ok::<(), Infallible>(())
        });
        own.dedup();
        let is_trivial = matches!(conjunct.node(), Node::Apply(_, sides) if own.len() == 1 && sides.iter().all(|s| matches!(s.node(), Node::Variable(_))));
        own.into_iter().for_each(|variable| in_equation[variable] |= !is_trivial);
    }
    let mut chosen: Vec<usize> =
        (0..choices.len()).filter(|&choice| !in_equation[choices[choice].0]).collect();
    let mut work = choices.len();
    loop {
        let (set, order) = fill(rule, chosen.iter().map(|&choice| choices[choice].0));
        let differs = |solved: &&Solved| {
            polynomial(&solved.value, &values, solved.variable) != values[solved.variable]
        };
        let unset = (0..choices.len()).filter(|&choice| !set[choices[choice].0]);
        let next = match order.iter().filter(|_| in_loop).find(differs) {
            Some(solved) => choices.iter().position(|(variable, _)| *variable == solved.variable),
            None if work > MAX_FILLING_WORK && !in_loop => {
                chosen.extend(unset);
                return chosen;
            }
            None => unset.min_by_key(|&choice| choices[choice].1.size()),
        };
        work += choices.len();
        match next {
            Some(choice) => chosen.push(choice),
            None => return chosen,
        }
    }
}

/// Leaves out the choices that are 0 or false, if nothing is filled in differently for it.
pub(super) fn drop_defaults(rule: &Rule, with: &mut Bindings) {
    let is_default = |term: &Term| {
        matches!(term.node(), Node::Truth(false))
            || matches!(term.node(), Node::Number(n) if *n == 0.into())
    };
    if !with.values().any(|value| is_default(value.term())) {
        return;
    }
    let filled = |keep_defaults: bool| {
        let is_given = |v: &usize| {
            with.get(&*rule.variables[*v].name)
                .is_some_and(|value| keep_defaults || !is_default(value.term()))
        };
        fill(rule, (0..rule.variables.len()).filter(is_given))
            .1
            .iter()
            .map(|solved| solved.variable)
            .collect::<Vec<_>>()
    };
    if filled(true) == filled(false) {
        with.retain(|_, value| !is_default(value.term()));
    }
}

/// The term as a polynomial, with the variable `zero` read as 0, if it is plainly one.
fn polynomial(term: &Term, values: &[Option<Poly>], zero: usize) -> Option<Poly> {
    let value =
        term.fold(&mut Memo::default(), &mut |node, parts: Vec<Poly>| match (node, &parts[..]) {
            (Node::Number(number), _) => Ok(number.clone().into()),
            (Node::Variable(variable), _) if *variable == zero => Ok(0.into()),
            (Node::Variable(variable), _) => values[*variable].clone().ok_or(()),
            (Node::Apply(Op::Add, _), _) => Ok(Poly::sum(&parts)),
            (Node::Apply(Op::Sub, _), [only]) => Ok(-only),
            (Node::Apply(Op::Sub, _), [first, rest @ ..]) => Ok(first - &Poly::sum(rest)),
            (Node::Apply(Op::Mul, _), _) => {
                Ok(parts.iter().fold(1.into(), |product, factor| &product * factor))
            }
            _ => Err(()),
        });
    value.ok()
}
