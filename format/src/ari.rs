//! The reader of the ARI format.

use crate::elaborate::{Dialect, Scope, read_sort};
use crate::error::{Parsed, fault};
use crate::problem::{Lines, Locations, Problem, Rule};
use crate::sexp::{self, Sexp};
use crate::term::{Node, Sort, Term};

pub(crate) fn read(text: &str) -> Parsed<Problem> {
    let forms = sexp::parse(text)?;
    let mut locations = Locations::default();
    let (mut has_format, mut entry, mut rules) = (false, None, Vec::new());
    for form in &forms {
        match form.call() {
            Some(("meta-info", _)) => {}
            Some(("format", [name, ..])) if name.word() == Some("LCTRS") => has_format = true,
            Some(("format", _)) => {
                return form.fault(
                    "this is a term rewrite system, not an integer transition system (format LCTRS)",
                );
            }
            _ if !has_format => return form.fault("expected (format LCTRS)"),
            Some(("theory", [name])) if name.word() == Some("Ints") => {}
            Some(("theory", _)) => return form.fault("only (theory Ints) is supported"),
            Some(("fun", [name, sort])) => _ = locations.declare(name, arity(sort)?)?,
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
    let rules = rules
        .into_iter()
        .map(|(form, lhs, rhs, rest)| rule(&locations, &mut lines, form.offset, lhs, rhs, rest));
    let rules = rules.collect::<Parsed<_>>()?;
    Ok(Problem { doubts: lines.doubts, ..Problem::unchecked(locations.all, entry, rules) })
}

fn arity(sort: &Sexp<'_>) -> Parsed<usize> {
    let sorts = match sort.call() {
        Some(("->", sorts)) if !sorts.is_empty() => sorts,
        _ => std::slice::from_ref(sort),
    };
    match sorts.iter().find(|sort| sort.word() != Some("Int")) {
        Some(other) => other.fault("locations and their arguments must have the sort Int"),
        None => Ok(sorts.len() - 1),
    }
}

/// The location and arguments of `f` or `(f ...)`.
fn side<'s, 'a>(locations: &Locations<'_>, at: &'s Sexp<'a>) -> Parsed<(usize, &'s [Sexp<'a>])> {
    let (name, arguments) = at.list().and_then(<[_]>::split_first).unwrap_or((at, &[]));
    Ok((locations.find_applied(name, arguments.len())?, arguments))
}

fn rule(
    locations: &Locations<'_>,
    lines: &mut Lines,
    offset: usize,
    lhs: &Sexp<'_>,
    rhs: &Sexp<'_>,
    rest: &[Sexp<'_>],
) -> Parsed<Rule> {
    let ((from, lhs), (to, rhs)) = (side(locations, lhs)?, side(locations, rhs)?);
    let is_constant = |name: &str| locations.get(name).is_some_and(|l| locations.all[l].arity == 0);
    let mut scope = Scope::new(Dialect::OpenRule(&is_constant));
    let lhs = left_hand_side(&mut scope, lhs)?;
    let mut guard = None;
    for attribute in rest.chunks(2) {
        match (attribute[0].word(), attribute) {
            (Some(":guard"), [_, formula]) if guard.is_none() => guard = Some(formula),
            (Some(":cost"), [_, _]) => {}
            (Some(":var" | ":vars"), [_, declarations]) => {
                let pairs = match declarations.list() {
                    Some([name, sort]) if name.list().is_none() => vec![(name, sort)],
                    _ => declarations.pairs()?,
                };
                for (name, sort) in pairs {
                    scope.declare(name, read_sort(sort)?)?;
                }
            }
            _ => return attribute[0].fault("expected one :guard FORMULA, or :var (NAME SORT)"),
        }
    }
    let rhs = rhs.iter().map(|term| scope.integer(term)).collect::<Parsed<_>>()?;
    let guard = guard.map_or_else(|| Ok(Term::new(Node::Truth(true))), |g| scope.guard(g))?;
    Ok(Rule {
        from,
        to,
        variables: lines.finish(scope),
        lhs,
        rhs,
        guard,
        line: Some(lines.at(offset)),
    })
}

pub(crate) fn left_hand_side<'a>(scope: &mut Scope<'a>, lhs: &[Sexp<'a>]) -> Parsed<Vec<usize>> {
    let variables = lhs.iter().map(|argument| match argument.name() {
        Ok(_) => scope.declare(argument, Sort::Int),
        Err(_) => argument.fault("an argument on the left-hand side must be a variable"),
    });
    variables.collect()
}
