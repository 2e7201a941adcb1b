//! Problems and terms that a program builds as values, held to what a reader could have given.

use crate::MAX_NESTING;
use crate::elaborate::wrong_arity;
use crate::error::Error;
use crate::problem::{Location, Note, Problem, Rule};
use crate::source::Source;
use crate::term::{Memo, Node, Op, Sort, Term, Variable};
use std::collections::{HashMap, HashSet};

impl Location {
    /// A location with `arity` integer arguments.
    pub fn new(name: impl Into<String>, arity: usize) -> Self {
        Self { name: name.into(), arity }
    }
}

impl Note {
    /// A remark on a line, counted from 1.
    pub fn new(line: usize, message: impl Into<String>) -> Self {
        Self { line, message: message.into() }
    }
}

impl Rule {
    /// A rule without a line. [`Problem::new`] validates it.
    pub fn new(
        from: usize,
        to: usize,
        variables: Vec<Variable>,
        lhs: Vec<usize>,
        rhs: Vec<Term>,
        guard: Term,
    ) -> Self {
        Self { from, to, variables, lhs, rhs, guard, line: None }
    }

    pub(crate) fn validated(&self, locations: &[Location]) -> Result<Self, String> {
        for (location, count) in [(self.from, self.lhs.len()), (self.to, self.rhs.len())] {
            if locations.get(location).is_none_or(|location| location.arity != count) {
                return Err(format!("there is no location {location} with {count} arguments"));
            }
        }
        let mut copier = Copier::new(&self.variables, true);
        let mut lhs = Vec::new();
        for &variable in &self.lhs {
            copier.sorted(&Term::variable(variable), Sort::Int)?;
            lhs.push(copier.indices[&variable]);
        }
        let rhs = self.rhs.iter().map(|term| copier.sorted(term, Sort::Int));
        let rhs = rhs.collect::<Result<_, _>>()?;
        let guard = copier.sorted(&self.guard, Sort::Bool)?;
        Ok(Self { variables: copier.used, lhs, rhs, guard, ..*self })
    }
}

impl Problem {
    /// The problem that starts at `entry` with any arguments.
    ///
    /// Each rule's variables are numbered afresh, in order of first use, and unused ones are
    /// dropped. Their names stay.
    ///
    /// # Errors
    /// If an index, a sort or a number of arguments is wrong, if a name repeats or cannot be
    /// written, or if a term is past [`MAX_NESTING`].
    pub fn new(locations: Vec<Location>, entry: usize, rules: Vec<Rule>) -> Result<Self, Error> {
        let refuse = |message: String| Source::new("<problem>", "").error(message);
        let mut names = HashSet::new();
        for location in &locations {
            claim(&location.name, &mut names).map_err(refuse)?;
        }
        if entry >= locations.len() {
            return Err(refuse(format!("there is no location {entry} to start at")));
        }
        let validated = |(rule, number): (&Rule, usize)| {
            rule.validated(&locations).map_err(|why| refuse(format!("rule {number}: {why}")))
        };
        let rules = rules.iter().zip(1..).map(validated).collect::<Result<_, _>>()?;
        Ok(Self::unchecked(locations, entry, rules))
    }
}

fn claim<'a>(name: &'a str, taken: &mut HashSet<&'a str>) -> Result<(), String> {
    if name.contains(['|', '\r']) || name.ends_with('\\') {
        Err(format!("the name `{name}` cannot be written"))
    } else if !taken.insert(name) {
        Err(format!("the name `{name}` is used twice"))
    } else {
        Ok(())
    }
}

/// Copies terms, checks their sorts, and numbers their variables in order of first use.
pub(crate) struct Copier<'a> {
    given: &'a [Variable],
    in_rule: bool,
    pub used: Vec<Variable>,
    indices: HashMap<usize, usize>,
    names: HashSet<&'a str>,
    memo: Memo<(Term, Sort)>,
}

impl<'a> Copier<'a> {
    pub fn new(given: &'a [Variable], in_rule: bool) -> Self {
        let (used, indices, names, memo) = Default::default();
        Self { given, in_rule, used, indices, names, memo }
    }

    pub fn copy(&mut self, term: &Term) -> Result<(Term, Sort), String> {
        if term.depth() > MAX_NESTING {
            return Err(format!("a term is over the nesting limit of {MAX_NESTING}"));
        }
        let mut memo = std::mem::take(&mut self.memo);
        let copy = term.fold(&mut memo, &mut |node, parts| self.node(node, parts));
        self.memo = memo;
        copy
    }

    fn sorted(&mut self, term: &Term, wanted: Sort) -> Result<Term, String> {
        match self.copy(term)? {
            (term, sort) if sort == wanted => Ok(term),
            _ => Err(format!("`{}` is not of sort {wanted:?}", term.show(self.given, 80))),
        }
    }

    fn node(&mut self, node: &Node, parts: Vec<(Term, Sort)>) -> Result<(Term, Sort), String> {
        match node {
            Node::Number(_) => Ok((Term::new(node.clone()), Sort::Int)),
            Node::Quantified if !self.in_rule => Err("a quantifier belongs in a rule".to_owned()),
            Node::Truth(_) | Node::Quantified => Ok((Term::new(node.clone()), Sort::Bool)),
            Node::Variable(index) => self.variable(*index),
            Node::Apply(Op::Ratio, _) if self.in_rule => {
                Err("`/` is not an integer operator".to_owned())
            }
            Node::Apply(op, _) => {
                let (arguments, sorts): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
                let sort = result_sort(*op, &sorts)?;
                Ok((Term::apply(*op, arguments), sort))
            }
        }
    }

    fn variable(&mut self, index: usize) -> Result<(Term, Sort), String> {
        let variable =
            self.given.get(index).ok_or_else(|| format!("there is no variable {index}"))?;
        if !self.indices.contains_key(&index) {
            let name = &*variable.name;
            if matches!(name, "true" | "false") || !self.in_rule && variable.sort == Sort::Bool {
                return Err(format!("`{name}` cannot be a variable here"));
            }
            claim(name, &mut self.names)?;
            self.indices.insert(index, self.used.len());
            self.used.push(variable.clone());
        }
        Ok((Term::variable(self.indices[&index]), variable.sort))
    }
}

fn result_sort(op: Op, sorts: &[Sort]) -> Result<Sort, String> {
    if let Some(message) = wrong_arity(op, sorts.len()) {
        return Err(message);
    }
    let all = |wanted: Sort| sorts.iter().all(|&sort| sort == wanted);
    let (fits, sort) = match op {
        Op::And | Op::Or | Op::Not | Op::Implies => (all(Sort::Bool), Sort::Bool),
        Op::Eq | Op::Distinct => (all(sorts[0]), Sort::Bool),
        Op::Lt | Op::Le | Op::Gt | Op::Ge => (all(Sort::Int), Sort::Bool),
        Op::Ite => (sorts[0] == Sort::Bool && sorts[1] == sorts[2], sorts[1]),
        _ => (all(Sort::Int), Sort::Int),
    };
    if fits {
        Ok(sort)
    } else {
        Err(format!("an argument of `{}` has the wrong sort", op.symbol()))
    }
}
