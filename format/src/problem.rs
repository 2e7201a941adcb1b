//! Transition systems.

use crate::detection::{Format, foreign, is_certificate};
use crate::error::Error;
use crate::source::Source;
use crate::term::{Term, Variable};
use std::collections::HashSet;

/// An integer transition system.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Problem {
    /// The locations, which rules refer to by index.
    pub locations: Vec<Location>,
    /// Where every run starts.
    pub entry: usize,
    /// The start condition, as the guard of a rule at the entry without a right-hand side.
    pub start: Option<Rule>,
    /// The rules in file order. Certificates number them from 1.
    pub rules: Vec<Rule>,
    /// What the file allows but its author may not have meant.
    pub warnings: Vec<Note>,
    /// The quantified formulas that bind no choice, and so leave their rules in doubt.
    pub doubts: Vec<Note>,
}

/// A remark on a line of a problem's file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Note {
    /// The line, counted from 1.
    pub line: usize,
    /// The remark. It may quote the file, so print it through [`escape`](crate::escape).
    pub message: String,
}

/// A location of a [`Problem`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Location {
    /// Its name, without `|bars|`.
    pub name: String,
    /// How many integer arguments it has.
    pub arity: usize,
}

/// A rule `from(lhs) -> to(rhs)` under a guard.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Rule {
    /// The location that it leaves.
    pub from: usize,
    /// The location that it reaches.
    pub to: usize,
    /// All its variables. Those that are not in `lhs` are its choices.
    pub variables: Vec<Variable>,
    /// The variable at each argument. One that repeats requires equal arguments.
    pub lhs: Vec<usize>,
    /// The new arguments.
    pub rhs: Vec<Term>,
    /// When it applies.
    pub guard: Term,
    /// The line of its file on which it starts, counted from 1.
    pub line: Option<usize>,
}

impl Note {
    /// A remark on this line.
    pub fn new(line: usize, message: impl Into<String>) -> Self {
        Self { line, message: message.into() }
    }
}

impl Location {
    /// A location with `arity` integer arguments.
    pub fn new(name: impl Into<String>, arity: usize) -> Self {
        Self { name: name.into(), arity }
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
}

impl Problem {
    /// Distinct names for the arguments of a location: those of the first rule that leaves it,
    /// if a certificate may use them, and else `x1`, `x2` and so on.
    pub fn argument_names(&self, location: usize) -> Vec<String> {
        let first = self.rules.iter().find(|rule| rule.from == location);
        let names =
            |rule: &Rule| rule.lhs.iter().map(|&v| rule.variables[v].name.to_string()).collect();
        let own: Vec<String> = first.map(names).unwrap_or_default();
        let usable: HashSet<&String> = own.iter().filter(|name| !name.starts_with('$')).collect();
        let arity = self.locations.get(location).map_or(0, |location| location.arity);
        if usable.len() == arity { own } else { (1..=arity).map(|i| format!("x{i}")).collect() }
    }

    /// Reads a problem in the given format, or else in that of [`Format::of`].
    ///
    /// # Errors
    /// If the source is not a transition system in that format, or is past a limit.
    pub fn read(source: &Source, format: Option<Format>) -> Result<Self, Error> {
        if let Some(tool) = foreign(source).filter(|_| format.is_none()) {
            let message = format!(
                "this is in {tool}'s format, which is not read; the formats are ari, smt2, koat and c"
            );
            return Err(source.error_at(0, message));
        } else if source.binary.is_some() || is_certificate(source.text()) {
            return Err(source.error("this is a certificate; the problem file comes first"));
        }
        source.read_with(|| {
            let (read, lexicon): (fn(&str) -> _, _) = match format.or_else(|| Format::of(source)) {
                Some(Format::Ari) => (crate::ari::read, crate::sexp::LEXICON),
                Some(Format::Smt2) => (crate::smt2::read, crate::sexp::LEXICON),
                Some(Format::Koat) => (crate::koat::read, crate::koat::LEXICON),
                Some(Format::C) => {
                    return Err(source.error(format!(
                        "a certificate for a C program speaks of its translation: run \
                         `nonterm convert {} > program.ari`, and check against program.ari",
                        source.name()
                    )));
                }
                None => {
                    return Err(source.error_at(0, "the format is unknown; name it with --format"));
                }
            };
            crate::decoding::check(source.text(), &source.spellings, &lexicon)
                .and_then(|()| read(source.text()))
                .map_err(|fault| source.locate(fault))
        })
    }
}
