//! Problems and terms that a program builds as values. They pass the checks of a reader.

use crate::draft::Draft;
use crate::elaborate::{Dialect, Scope, Sorted};
use crate::error::{Error, Fault, Parsed, fault};
use crate::problem::{Location, Problem, Rule};
use crate::sexp::{Sexp, Shape};
use crate::sorts::{BOOL, Class, INT};
use crate::source::Source;
use crate::term::{Memo, Node, Op, Sort, Term, Variable};
use std::collections::HashMap;

/// Where a value is said to be written.
const NOWHERE: Sexp<'static> = Sexp { offset: 0, shape: Shape::Word("") };

impl Problem {
    /// The problem that starts at `entry` with any arguments.
    ///
    /// Each rule's variables are numbered afresh, in order of first use, and unused ones are
    /// dropped. Their names stay.
    ///
    /// # Errors
    /// If an index, a sort or a number of arguments is wrong, if a name repeats or cannot be
    /// written, or if a term is past [`MAX_NESTING`](crate::MAX_NESTING).
    pub fn new(locations: Vec<Location>, entry: usize, rules: Vec<Rule>) -> Result<Self, Error> {
        let (source, mut draft) = (Source::new("<problem>", ""), Draft::default());
        for Location { name, arity } in &locations {
            let declaration = written(name).and_then(|at| draft.declare(&at, *arity));
            declaration.map_err(|fault| source.error(fault.message))?;
        }
        if entry >= locations.len() {
            return Err(source.error(format!("there is no location {entry} to start at")));
        }
        let rules = rules.iter().zip(1..).map(|(rule, number)| {
            let refuse = |fault: Fault| source.error(format!("rule {number}: {}", fault.message));
            validated(rule, &locations).map_err(refuse)
        });
        Ok(draft.finish(entry, None, rules.collect::<Result<_, _>>()?))
    }
}

fn validated(rule: &Rule, locations: &[Location]) -> Parsed<Rule> {
    for (location, count) in [(rule.from, rule.lhs.len()), (rule.to, rule.rhs.len())] {
        if locations.get(location).is_none_or(|location| location.arity != count) {
            return fault(0, format!("there is no location {location} with {count} arguments"));
        }
    }
    let mut copier = Copier::new(&rule.variables, Dialect::ClosedRule);
    let lhs = rule.lhs.iter().map(|&index| copier.declare(index, INT)).collect::<Parsed<_>>()?;
    let rhs = rule.rhs.iter().map(|term| copier.sorted(term, INT)).collect::<Parsed<_>>()?;
    let guard = copier.sorted(&rule.guard, BOOL)?;
    Ok(Rule { variables: copier.scope.finish(), lhs, rhs, guard, ..*rule })
}

fn written(name: &str) -> Parsed<Sexp<'_>> {
    if name.contains(['|', '\r']) || name.ends_with('\\') {
        return fault(0, format!("the name `{name}` cannot be written"));
    }
    Ok(Sexp { offset: 0, shape: Shape::Quoted(name) })
}

/// Takes terms into a scope, and keeps their sharing.
pub(crate) struct Copier<'a> {
    given: &'a [Variable],
    pub scope: Scope<'a>,
    indices: HashMap<&'a str, usize>,
}

impl<'a> Copier<'a> {
    pub fn new(given: &'a [Variable], dialect: Dialect<'a>) -> Self {
        Self { given, scope: Scope::new(dialect), indices: HashMap::new() }
    }

    pub fn copy(&mut self, term: &Term) -> Parsed<Sorted> {
        NOWHERE.within_nesting(term.clone())?;
        let in_rule = self.scope.in_rule();
        term.fold(&mut Memo::default(), &mut |node, parts: Vec<Sorted>| match *node {
            Node::Quantified if !in_rule => fault(0, "a quantifier belongs in a rule"),
            Node::Truth(_) | Node::Quantified => Ok((Term::new(node.clone()), BOOL)),
            Node::Number(_) => Ok((Term::new(node.clone()), INT)),
            Node::Variable(index) => {
                let is_formula = self.given.get(index).is_some_and(|v| v.sort == Sort::Bool);
                let class = if is_formula && in_rule { BOOL } else { INT };
                Ok((Term::variable(self.declare(index, class)?), class))
            }
            Node::Apply(Op::Ratio, _) if in_rule => fault(0, "`/` is not an integer operator"),
            Node::Apply(op, _) => self.scope.apply(&NOWHERE, op, parts),
        })
    }

    fn sorted(&mut self, term: &Term, wanted: Class) -> Parsed<Term> {
        let (term, found) = self.copy(term)?;
        self.scope.require(&NOWHERE, found, wanted).map(|()| term)
    }

    fn declare(&mut self, index: usize, class: Class) -> Parsed<usize> {
        match self.given.get(index) {
            None => fault(0, format!("there is no variable {index}")),
            Some(Variable { name, .. }) if *self.indices.entry(name).or_insert(index) != index => {
                fault(0, format!("the name `{name}` is used twice"))
            }
            Some(Variable { name, sort }) if (*sort == Sort::Bool) != (class == BOOL) => {
                fault(0, format!("`{name}` cannot be a variable here"))
            }
            Some(Variable { name, .. }) => self.scope.declare(&written(name)?, class),
        }
    }
}
