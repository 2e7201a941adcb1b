//! The sorts of undeclared variables, by unification.
//!
//! This only proposes sorts. Every term is checked against them when it is elaborated.

use crate::sexp::Sexp;
use crate::term::{Op, Sort};
use std::collections::{HashMap, HashSet};

const INT: usize = 0;
const BOOL: usize = 1;

/// Classes of terms that have one sort. The root of a class is its smallest member.
pub(crate) struct Sorts<'a> {
    parents: Vec<usize>,
    /// For each name: its class as a free variable, then under each binder around this place.
    names: HashMap<&'a str, Vec<usize>>,
}

impl<'a> Sorts<'a> {
    pub fn new() -> Self {
        let names = [("true", vec![BOOL]), ("false", vec![BOOL])].into();
        Self { parents: vec![INT, BOOL], names }
    }

    pub fn require(&mut self, term: &Sexp<'a>, sort: Sort) {
        let class = self.class(term);
        self.unite(class, if sort == Sort::Bool { BOOL } else { INT });
    }

    /// The free names that must be Boolean.
    pub fn booleans(mut self) -> HashSet<&'a str> {
        let names = std::mem::take(&mut self.names).into_iter();
        names.filter(|(_, classes)| self.root(classes[0]) == BOOL).map(|(name, _)| name).collect()
    }

    fn root(&mut self, mut class: usize) -> usize {
        while self.parents[class] != class {
            self.parents[class] = self.parents[self.parents[class]];
            class = self.parents[class];
        }
        class
    }

    /// In a conflict the earlier use stands, so that the later one is reported.
    fn unite(&mut self, a: usize, b: usize) -> usize {
        let (a, b) = (self.root(a), self.root(b));
        if a.max(b) > BOOL {
            self.parents[a.max(b)] = a.min(b);
        }
        a
    }

    fn classes(&mut self, name: &'a str) -> &mut Vec<usize> {
        self.names.entry(name).or_insert_with(|| {
            self.parents.push(self.parents.len());
            vec![self.parents.len() - 1]
        })
    }

    fn class(&mut self, term: &Sexp<'a>) -> usize {
        if let Ok(name) = term.name() {
            return self.classes(name).last().copied().unwrap_or(INT);
        }
        let Some([head, operands @ ..]) = term.list() else { return INT };
        let word = head.word().unwrap_or_default();
        let (operand, result) = match (word, Op::named(word), operands) {
            ("let" | "exists" | "forall", _, [pairs, body]) => {
                return self.binder(word == "let", pairs, body);
            }
            (_, Some(Op::Ite), [condition, branches @ ..]) => {
                self.require(condition, Sort::Bool);
                return self.common(branches);
            }
            (_, Some(Op::Eq | Op::Distinct), _) => {
                self.common(operands);
                return BOOL;
            }
            ("xor" | "and" | "or" | "not" | "=>", ..) => (Sort::Bool, BOOL),
            // The one operator that is not a word is `(_ divisible n)`.
            ("<" | "<=" | ">" | ">=" | "", ..) => (Sort::Int, BOOL),
            _ => (Sort::Int, INT),
        };
        operands.iter().for_each(|term| self.require(term, operand));
        result
    }

    fn common(&mut self, terms: &[Sexp<'a>]) -> usize {
        let classes: Vec<usize> = terms.iter().map(|term| self.class(term)).collect();
        classes.into_iter().reduce(|a, b| self.unite(a, b)).unwrap_or(INT)
    }

    fn binder(&mut self, is_let: bool, pairs: &Sexp<'a>, body: &Sexp<'a>) -> usize {
        let mut bound = Vec::new();
        for (name, value) in pairs.pairs().unwrap_or_default() {
            let declared = if value.word() == Some("Bool") { BOOL } else { INT };
            let class = if is_let { self.class(value) } else { declared };
            bound.extend(name.name().ok().map(|name| (name, class)));
        }
        bound.iter().for_each(|&(name, class)| self.classes(name).push(class));
        let class = self.class(body);
        bound.iter().for_each(|&(name, _)| _ = self.classes(name).pop());
        if is_let { class } else { self.unite(BOOL, class) }
    }
}
