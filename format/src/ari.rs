//! The reader of the ARI format.

use crate::draft::Draft;
use crate::elaborate::{Dialect, Scope, read_sort};
use crate::error::{Parsed, fault};
use crate::problem::{Problem, Rule};
use crate::sexp::{self, Sexp};
use crate::sorts::{BOOL, Class};
use crate::term::{Op, Term};
use std::collections::HashSet;

#[derive(Default)]
struct Signatures<'a> {
    /// The sorts of each location's arguments.
    sorts: Vec<Vec<Class>>,
    constants: HashSet<&'a str>,
}

pub(crate) fn read(text: &str) -> Parsed<Problem> {
    let forms = sexp::parse(text)?;
    let (mut draft, mut signatures) = (Draft::new(text), Signatures::default());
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
                draft.declare(name, sorts.len())?;
                signatures.constants.extend(name.name().ok().filter(|_| sorts.is_empty()));
                signatures.sorts.push(sorts);
            }
            Some(("entrypoint", [name])) if entry.is_none() => entry = Some(name),
            Some(("entrypoint", _)) => return form.fault("a system has exactly one entrypoint"),
            Some(("rule", _)) => rules.push(form),
            _ => {
                return form.fault("expected (fun NAME SORT), (entrypoint NAME) or (rule LHS RHS)");
            }
        }
    }
    let Some(entry) = entry else { return fault(text.trim_end().len(), "there is no entrypoint") };
    let entry = draft.find(entry)?;
    let rules = rules.into_iter().map(|form| rule(form, &signatures, &mut draft));
    let rules = rules.collect::<Parsed<_>>()?;
    Ok(draft.finish(entry, None, rules))
}

/// The sorts of a location's arguments.
fn signature(sort: &Sexp<'_>) -> Parsed<Vec<Class>> {
    let (arguments, result) = match sort.call() {
        Some(("->", [arguments @ .., result])) => (arguments, result),
        _ => (&[][..], sort),
    };
    if result.word() != Some("Int") {
        return result.fault("a location must have the sort Int");
    }
    arguments.iter().map(read_sort).collect()
}

/// `f` or `(f ...)`: a location and its arguments.
fn side<'s, 'a>(at: &'s Sexp<'a>, draft: &Draft<'_>) -> Parsed<(usize, &'s [Sexp<'a>])> {
    let (name, arguments) = at.list().and_then(<[_]>::split_first).unwrap_or((at, &[]));
    Ok((draft.find_applied(name, arguments.len())?, arguments))
}

fn rule(form: &Sexp<'_>, signatures: &Signatures<'_>, draft: &mut Draft<'_>) -> Parsed<Rule> {
    let Some([_, lhs, rhs, attributes @ ..]) = form.list() else {
        return form.fault("expected (rule LHS RHS)");
    };
    let ((from, lhs), (to, rhs)) = (side(lhs, draft)?, side(rhs, draft)?);
    let (mut scope, mut guard) = (Scope::new(Dialect::Ari(&signatures.constants)), None);
    let lhs = lhs.iter().zip(&signatures.sorts[from]).map(|(at, &sort)| scope.argument(at, sort));
    let lhs = lhs.collect::<Parsed<_>>()?;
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
                    scope.declare(name, read_sort(sort)?)?;
                }
            }
            _ => return attribute[0].fault("expected one :guard FORMULA, or :var (NAME SORT)"),
        }
    }
    let rhs = rhs.iter().zip(&signatures.sorts[to]).map(|(at, &sort)| {
        match scope.sorted(at, sort, false)? {
            formula if sort == BOOL => {
                at.within_nesting(Term::apply(Op::Ite, [formula, Term::number(1), Term::number(0)]))
            }
            term => Ok(term),
        }
    });
    let (rhs, guard) = (rhs.collect::<Parsed<_>>()?, scope.guard(guard)?);
    let line = Some(draft.line(form.offset));
    Ok(Rule { from, to, variables: draft.variables(scope), lhs, rhs, guard, line })
}
