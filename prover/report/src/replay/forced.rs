//! The runs that inputs alone can force.
//!
//! Each uninitialised value is the greatest of its type, and no rule may compute with that number
//! where it can be an uninitialised value. So it is only ever copied.

use super::plan::variables;
use nonterm_format::{BigInt, Node, Op, Problem, Rule, Term};
use nonterm_frontend::Input;

/// For each argument: the least number that stands for an uninitialised value in it, if any does.
type Marks = Vec<Option<BigInt>>;

/// The problem with stronger guards, under which no run depends on an uninitialised value. So a
/// certificate for it is one for `input` too.
pub fn forced(input: &Input) -> Option<Problem> {
    let (program, mut problem) = (input.program.as_ref()?, input.problem.clone());
    let unset = |index: usize, rule: &Rule| {
        let (argument, _) = program.input(index).filter(|_| !program.is_supplied(index))?;
        Some((argument, greatest(rule)))
    };
    let mut marks: Vec<Marks> = problem.locations.iter().map(|own| vec![None; own.arity]).collect();
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        for (index, rule) in problem.rules.iter().enumerate() {
            let copied = |term: &Term| match term.node() {
                Node::Variable(own) => mark(&marks, rule, *own),
                _ => None,
            };
            let mut after: Marks = rule.rhs.iter().map(copied).collect();
            unset(index, rule).into_iter().for_each(|(at, number)| after[at] = Some(number));
            for (known, new) in marks[rule.to].iter_mut().zip(after) {
                let least = known.iter().cloned().chain(new).min();
                has_grown |= *known != least;
                *known = least;
            }
        }
    }
    for (index, rule) in problem.rules.iter_mut().enumerate() {
        let computed = rule.rhs.iter().filter(|term| !matches!(term.node(), Node::Variable(_)));
        let is_set = |own: usize| {
            Some(Term::apply(Op::Lt, [Term::variable(own), Term::number(mark(&marks, rule, own)?)]))
        };
        let mut guard: Vec<Term> =
            computed.chain([&rule.guard]).flat_map(variables).filter_map(is_set).collect();
        if let Some((argument, number)) = unset(index, rule) {
            // An equation would let the certificate leave the choice out.
            let sides = [rule.rhs[argument].clone(), Term::number(number)];
            guard.extend([Op::Ge, Op::Le].map(|op| Term::apply(op, sides.clone())));
        }
        if !guard.is_empty() {
            rule.guard = Term::apply(Op::And, guard.into_iter().chain([rule.guard.clone()]));
        }
    }
    Some(problem)
}

fn mark(marks: &[Marks], rule: &Rule, variable: usize) -> Option<BigInt> {
    marks[rule.from][rule.lhs.iter().position(|own| *own == variable)?].clone()
}

/// The upper bound on the value that the rule reads. An unbounded `int` has that of a machine's.
fn greatest(rule: &Rule) -> BigInt {
    let is_choice =
        |term: &Term| matches!(term.node(), Node::Variable(own) if !rule.lhs.contains(own));
    let bound = rule.guard.conjuncts().into_iter().find_map(|atom| match atom.node() {
        Node::Apply(Op::Le, sides) if is_choice(&sides[0]) => crate::evaluate(&sides[1], &|_| None),
        _ => None,
    });
    bound.unwrap_or(i32::MAX.into())
}
