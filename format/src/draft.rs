//! What the readers share: a problem while it is read.

use crate::elaborate::Scope;
use crate::error::Parsed;
use crate::problem::{Location, Note, Problem, Rule};
use crate::sexp::Sexp;
use crate::term::Variable;
use std::collections::HashMap;

#[derive(Default)]
pub(crate) struct Draft<'a> {
    pub locations: Vec<Location>,
    pub warnings: Vec<Note>,
    doubts: Vec<Note>,
    indices: HashMap<&'a str, usize>,
    line_ends: Vec<usize>,
}

impl<'a> Draft<'a> {
    pub fn new(text: &str) -> Self {
        Self {
            line_ends: text.match_indices('\n').map(|(end, _)| end).collect(),
            ..Self::default()
        }
    }

    pub fn finish(self, entry: usize, start: Option<Rule>, rules: Vec<Rule>) -> Problem {
        let Self { locations, warnings, doubts, .. } = self;
        Problem { locations, entry, start, rules, warnings, doubts }
    }

    pub fn line(&self, offset: usize) -> usize {
        self.line_ends.partition_point(|&end| end < offset).strict_add(1)
    }

    /// The variables of a rule that has been read in `scope`, whose doubts are noted.
    pub fn variables(&mut self, scope: Scope<'_>) -> Vec<Variable> {
        for &(offset, what) in &scope.doubts {
            self.doubts.push(Note::new(self.line(offset), what));
        }
        scope.finish()
    }

    pub fn declare(&mut self, at: &Sexp<'a>, arity: usize) -> Parsed<usize> {
        let name = at.name()?;
        if self.indices.insert(name, self.locations.len()).is_some() {
            return at.fault(format!("`{name}` is declared twice"));
        }
        self.locations.push(Location::new(name, arity));
        Ok(self.locations.len().strict_sub(1))
    }

    pub fn get(&self, name: &str) -> Option<usize> {
        self.indices.get(name).copied()
    }

    pub fn find(&self, at: &Sexp<'_>) -> Parsed<usize> {
        let name = at.name()?;
        self.get(name).map_or_else(|| at.fault(format!("`{name}` is not declared")), Ok)
    }

    /// The location named at `at`, which is given `count` arguments.
    pub fn find_applied(&self, at: &Sexp<'_>, count: usize) -> Parsed<usize> {
        let index = self.find(at)?;
        let wanted = match self.locations[index].arity {
            arity if arity == count => return Ok(index),
            1 => "one argument".to_owned(),
            arity => format!("{arity} arguments"),
        };
        at.fault(format!("`{}` takes {wanted}, not {count}", at.name()?))
    }
}
