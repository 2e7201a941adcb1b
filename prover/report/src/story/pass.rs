//! One pass over a line of a C program: its rules, chained into one guard and one update. The
//! translation's temporaries disappear, unless they come from another line.

use super::Span;
use super::quote::{conjunction, variables};
use super::wording::{listed, say};
use crate::names::Names;
use nonterm_format::{Memo, Node, Rule, Sort, Term, Variable};
use std::collections::HashMap;
use std::convert::Infallible;

pub struct Pass<'a> {
    names: &'a Names<'a>,
    /// The arguments before the pass, and then its choices.
    variables: Vec<Variable>,
    choices: HashMap<&'static str, usize>,
    guard: Vec<Term>,
    /// The location so far, and its arguments.
    end: Option<(usize, Vec<Term>)>,
}

impl<'a> Pass<'a> {
    pub fn new(names: &'a Names<'a>) -> Self {
        Self { names, variables: Vec::new(), choices: HashMap::new(), guard: Vec::new(), end: None }
    }

    fn variable(&mut self, name: &str) -> Term {
        self.variables.push(Variable { name: name.into(), sort: Sort::Int });
        Term::variable(self.variables.len() - 1)
    }

    /// Appends a rule that starts where the last one ends. If it makes a choice, which is a `kind`
    /// of value, this gives its name.
    pub fn take(&mut self, rule: &Rule, kind: &'static str) -> Option<String> {
        let state = match self.end.take() {
            Some((_, state)) => state,
            None => self.names.arguments(rule.from).iter().map(|own| self.variable(own)).collect(),
        };
        let mut values: HashMap<usize, Term> = rule.lhs.iter().copied().zip(state).collect();
        let mut choice = None;
        for used in rule.rhs.iter().chain([&rule.guard]).flat_map(variables) {
            values.entry(used).or_insert_with(|| {
                let count = self.choices.entry(kind).and_modify(|count| *count += 1).or_insert(1);
                // No name in C has such brackets.
                let name =
                    if *count == 1 { format!("[{kind}]") } else { format!("[{kind} {count}]") };
                self.variable(choice.insert(name))
            });
        }
        let mut memo = Memo::default();
        let mut substitute = |term: &Term| {
            let Ok(result) = term.fold(&mut memo, &mut |node, parts| {
                Ok::<_, Infallible>(match node {
                    Node::Variable(index) => values[index].clone(),
                    Node::Apply(op, _) => Term::new(Node::Apply(*op, parts)),
                    leaf => Term::new(leaf.clone()),
                })
            });
            result
        };
        let conjuncts = rule.guard.conjuncts().into_iter();
        let needed = conjuncts.filter(|part| !matches!(part.node(), Node::Truth(true)));
        self.guard.extend(needed.map(&mut substitute));
        self.end = Some((rule.to, rule.rhs.iter().map(substitute).collect()));
        choice
    }

    /// The guard, and the update without what is unchanged.
    pub fn lines(self) -> Vec<Span> {
        let Self { names, variables, guard, end, .. } = self;
        let Some((location, state)) = end else { return Vec::new() };
        let targets = names.arguments(location);
        let plain = names.plain(targets.iter().map(String::as_str));
        let changes = |name: &str, value: &Term| !matches!(value.node(), Node::Variable(index) if *variables[*index].name == *name);
        let update: Vec<Span> = (targets.iter().zip(plain).zip(&state).enumerate())
            .filter(|(index, ((name, _), value))| {
                changes(name, value)
                    && (!names.is_temporary(name) || is_read(names, location, *index))
            })
            .map(|(_, ((_, plain), value))| say![plain, " := ", names.term(value, &variables)])
            .collect();
        let guard =
            conjunction(guard).map(|guard| say!["guard:  ", names.term(&guard, &variables)]);
        guard.into_iter().chain((!update.is_empty()).then(|| listed("update: ", update))).collect()
    }
}

/// Whether a rule looks at this argument. An input that nothing uses is kept in a temporary.
fn is_read(names: &Names<'_>, location: usize, index: usize) -> bool {
    let mut leaving = names.input.problem.rules.iter().filter(|rule| rule.from == location);
    leaving.any(|rule| {
        rule.rhs.iter().chain([&rule.guard]).any(|term| variables(term).contains(&rule.lhs[index]))
    })
}
