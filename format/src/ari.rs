//! The reader of the ARI format.

use crate::elaborate::{Dialect, Scope, read_sort};
use crate::error::{Parsed, fault};
use crate::problem::{Lines, Locations, Problem, Rule};
use crate::sexp::{self, Sexp};
use crate::sorts::Sorts;
use crate::term::{Op, Sort, Term};
use std::collections::HashSet;

pub(crate) fn read(text: &str) -> Parsed<Problem> {
    let forms = sexp::parse(text)?;
    let (mut locations, mut signatures) = (Locations::default(), Vec::new());
    let (mut has_format, mut entry, mut rules) = (false, None, Vec::new());
    for form in &forms {
        match form.call() {
            Some(("meta-info", _)) => {}
            Some(("format", [name, options @ ..])) if name.word() == Some("LCTRS") => {
                has_format = true;
                match options {
                    [] => {}
                    [key, _] if key.word() == Some(":smtlib") => {}
                    [key, ..] => {
                        return key.fault("the only option of the format is :smtlib VERSION");
                    }
                }
            }
            Some(("format", _)) => {
                return form.fault(
                    "this is a term rewrite system, not an integer transition system (format LCTRS)",
                );
            }
            _ if !has_format => return form.fault("expected (format LCTRS)"),
            Some(("theory", [name])) if name.word() == Some("Ints") => {}
            Some(("theory", _)) => return form.fault("only (theory Ints) is supported"),
            Some(("fun", [name, sort])) => {
                let sorts = signature(sort)?;
                locations.declare(name, sorts.len())?;
                signatures.push(sorts);
            }
            Some(("entrypoint", [name])) if entry.is_none() => entry = Some(name),
            Some(("entrypoint", _)) => return form.fault("a system has exactly one entrypoint"),
            Some(("rule", [lhs, rhs, attributes @ ..])) => rules.push((form, lhs, rhs, attributes)),
            _ => {
                return form.fault("expected (fun NAME SORT), (entrypoint NAME) or (rule LHS RHS)");
            }
        }
    }
    let Some(entry) = entry else { return fault(text.trim_end().len(), "there is no entrypoint") };
    let entry = locations.find(entry)?;
    let mut lines = Lines::new(text);
    let rules = rules.into_iter().map(|(form, lhs, rhs, attributes)| {
        let [lhs, rhs] = [lhs, rhs].map(|at| Side::new(at, &locations, &signatures));
        let written = Written::new(lines.at(form.offset), lhs?, rhs?, attributes)?;
        // In most rules the first use of a variable shows its sort.
        written
            .rule(&locations, &mut lines, HashSet::new())
            .or_else(|_| written.rule(&locations, &mut lines, written.booleans()))
    });
    let rules = rules.collect::<Parsed<_>>()?;
    Ok(Problem { doubts: lines.doubts, ..Problem::unchecked(locations.all, entry, rules) })
}

/// The sorts of a location's arguments.
fn signature(sort: &Sexp<'_>) -> Parsed<Vec<Sort>> {
    let (arguments, result) = match sort.call() {
        Some(("->", [arguments @ .., result])) => (arguments, result),
        _ => (&[][..], sort),
    };
    if result.word() != Some("Int") {
        return result.fault("a location must have the sort Int");
    }
    arguments.iter().map(read_sort).collect()
}

type WithSort<'s, 'a> = (&'s Sexp<'a>, Sort);

/// `f` or `(f ...)`.
struct Side<'s, 'a> {
    location: usize,
    arguments: Vec<WithSort<'s, 'a>>,
}

impl<'s, 'a> Side<'s, 'a> {
    fn new(at: &'s Sexp<'a>, locations: &Locations<'_>, signatures: &[Vec<Sort>]) -> Parsed<Self> {
        let (name, arguments) = at.list().and_then(<[_]>::split_first).unwrap_or((at, &[]));
        let location = locations.find_applied(name, arguments.len())?;
        let arguments = arguments.iter().zip(signatures[location].iter().copied()).collect();
        Ok(Self { location, arguments })
    }
}

/// A rule as it is written.
struct Written<'s, 'a> {
    line: usize,
    lhs: Side<'s, 'a>,
    rhs: Side<'s, 'a>,
    declarations: Vec<WithSort<'s, 'a>>,
    guard: Option<&'s Sexp<'a>>,
}

impl<'s, 'a> Written<'s, 'a> {
    fn new(
        line: usize,
        lhs: Side<'s, 'a>,
        rhs: Side<'s, 'a>,
        attributes: &'s [Sexp<'a>],
    ) -> Parsed<Self> {
        let (mut guard, mut declarations) = (None, Vec::new());
        for attribute in attributes.chunks(2) {
            match (attribute[0].word(), attribute) {
                (Some(":guard"), [_, formula]) if guard.is_none() => guard = Some(formula),
                // Termination does not depend on a cost.
                (Some(":cost"), [_, cost]) if !cost.word().is_some_and(|w| w.starts_with(':')) => {}
                (Some(":var" | ":vars"), [_, list]) => {
                    let pairs = match list.list() {
                        Some([name, sort]) if name.list().is_none() => vec![(name, sort)],
                        _ => list.pairs()?,
                    };
                    for (name, sort) in pairs {
                        declarations.push((name, read_sort(sort)?));
                    }
                }
                _ => return attribute[0].fault("expected one :guard FORMULA, or :var (NAME SORT)"),
            }
        }
        Ok(Self { line, lhs, rhs, declarations, guard })
    }

    fn booleans(&self) -> HashSet<&'a str> {
        let mut sorts = Sorts::new();
        let terms = self.lhs.arguments.iter().chain(&self.declarations).chain(&self.rhs.arguments);
        for (term, sort) in terms.copied().chain(self.guard.map(|guard| (guard, Sort::Bool))) {
            sorts.require(term, sort);
        }
        sorts.booleans()
    }

    fn rule(
        &self,
        locations: &Locations<'_>,
        lines: &mut Lines,
        booleans: HashSet<&'a str>,
    ) -> Parsed<Rule> {
        let is_constant =
            |name: &str| locations.get(name).is_some_and(|l| locations.all[l].arity == 0);
        let mut scope = Scope::new(Dialect::Ari(&is_constant, &booleans));
        let lhs = self.lhs.arguments.iter().map(|&(at, sort)| scope.argument(at, sort));
        let lhs = lhs.collect::<Parsed<_>>()?;
        for &(name, sort) in &self.declarations {
            scope.declare(name, sort)?;
        }
        let rhs = self.rhs.arguments.iter().map(|&(at, sort)| {
            let term = scope.sorted(at, sort, false)?;
            match sort {
                Sort::Int => Ok(term),
                Sort::Bool => at.apply(Op::Ite, [term, Term::number(1), Term::number(0)]),
            }
        });
        let rhs = rhs.collect::<Parsed<_>>()?;
        let guard = self.guard.map_or_else(|| Ok(Term::truth(true)), |at| scope.guard(at))?;
        let (from, to, line) = (self.lhs.location, self.rhs.location, Some(self.line));
        Ok(Rule { from, to, variables: lines.finish(scope), lhs, rhs, guard, line })
    }
}
