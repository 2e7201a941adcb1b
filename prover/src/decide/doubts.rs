//! Reads a rule that is in doubt as larger, as the checker does for termination.

use nonterm_format::{Memo, Node, Op, Problem, Rule, Sort, Term, Variable};
use num_traits::{Signed, Zero};
use std::borrow::Cow;
use std::convert::Infallible;

/// The problem with a new choice wherever a term may be undefined or a formula is quantified. So
/// nothing in it is in doubt, and the translation for the search loses none of its steps.
pub(super) fn enlarged(problem: &Problem) -> Cow<'_, Problem> {
    if !problem.rules.iter().chain(&problem.start).any(is_in_doubt) {
        return Cow::Borrowed(problem);
    }
    let mut larger = problem.clone();
    let rules = larger.rules.iter_mut().chain(&mut larger.start);
    rules.filter(|rule| is_in_doubt(rule)).for_each(enlarge);
    Cow::Owned(larger)
}

fn is_in_doubt(rule: &Rule) -> bool {
    let mut memo = Memo::default();
    let mut visit = |node: &Node, _| match node {
        Node::Quantified => Err(()),
        Node::Apply(op, arguments) if undefined(*op, arguments).is_some() => Err(()),
        _ => Ok(()),
    };
    rule.rhs.iter().chain([&rule.guard]).any(|term| term.fold(&mut memo, &mut visit).is_err())
}

/// When the operation has no value, unless it plainly has one.
fn undefined(op: Op, arguments: &[Term]) -> Option<Term> {
    let [_, right] = arguments else { return None };
    let relation = match (op, right.node()) {
        (Op::Div | Op::Mod, Node::Number(divisor)) if !divisor.is_zero() => return None,
        (Op::Pow, Node::Number(exponent)) if !exponent.is_negative() => return None,
        (Op::Div | Op::Mod, _) => Op::Eq,
        (Op::Pow, _) => Op::Lt,
        _ => return None,
    };
    Some(Term::apply(relation, [right.clone(), Term::number(0)]))
}

/// A term, and when it is undefined. A formula never is: its literals have been replaced.
#[derive(Clone)]
struct Part {
    term: Term,
    undefined: Option<Term>,
}

fn enlarge(Rule { variables, rhs, guard, .. }: &mut Rule) {
    let mut memo = Memo::default();
    for term in rhs.iter_mut().chain([guard]) {
        let Ok(part) = term.fold(&mut memo, &mut |node, parts| {
            Ok::<_, Infallible>(match node {
                Node::Apply(op, _) => applied(*op, parts, variables),
                Node::Quantified => Part { term: choice(Sort::Bool, variables), undefined: None },
                leaf => Part { term: Term::new(leaf.clone()), undefined: None },
            })
        });
        *term = total(part, Sort::Int, variables);
    }
}

fn applied(op: Op, parts: Vec<Part>, variables: &mut Vec<Variable>) -> Part {
    let terms: Vec<Term> = parts.iter().map(|part| part.term.clone()).collect();
    let causes: Vec<Term> = match &parts[..] {
        [test, then, otherwise] if op == Op::Ite => {
            let branches = [then, otherwise].map(|branch| branch.undefined.clone());
            let cause = branches.iter().any(Option::is_some).then(|| {
                let [a, b] = branches.map(|cause| cause.unwrap_or_else(|| Term::truth(false)));
                Term::apply(Op::Ite, [test.term.clone(), a, b])
            });
            cause.into_iter().collect()
        }
        _ => parts
            .into_iter()
            .filter_map(|part| part.undefined)
            .chain(undefined(op, &terms))
            .collect(),
    };
    let term = match (op, &terms[..]) {
        // The search has no term for such a power, so it may be anything.
        (Op::Pow, [base, exponent]) if !is_modelled(base, exponent) => choice(Sort::Int, variables),
        _ => Term::apply(op, terms),
    };
    let undefined = (!causes.is_empty()).then(|| Term::apply(Op::Or, causes));
    let part = Part { term, undefined };
    if matches!(op, Op::Eq | Op::Distinct | Op::Lt | Op::Le | Op::Gt | Op::Ge) {
        Part { term: total(part, Sort::Bool, variables), undefined: None }
    } else {
        part
    }
}

fn is_modelled(base: &Term, exponent: &Term) -> bool {
    matches!(exponent.node(), Node::Number(_))
        || matches!(base.node(), Node::Number(base) if *base > 1.into())
}

/// The term where it is defined, and any value elsewhere.
fn total(Part { term, undefined }: Part, sort: Sort, variables: &mut Vec<Variable>) -> Term {
    match undefined {
        Some(cause) => Term::apply(Op::Ite, [cause, choice(sort, variables), term]),
        None => term,
    }
}

fn choice(sort: Sort, variables: &mut Vec<Variable>) -> Term {
    variables.push(Variable { name: "any".into(), sort });
    Term::variable(variables.len() - 1)
}
