//! The reader of the competition's older `.smt2` format.

use crate::draft::Draft;
use crate::elaborate::{Dialect, Scope};
use crate::error::{Parsed, fault};
use crate::problem::{Note, Problem, Rule};
use crate::sexp::{self, Sexp};
use crate::term::{Node, Op};
use std::collections::{HashMap, HashSet};

/// Every rule repeats all parameters, so their product needs a limit of its own.
const MAX_SIZE: usize = 10_000_000;

const NOT_A_SYSTEM: &str = "this is an SMT query, not a transition system";

/// The program counters and the integer parameters of a function.
type Parameters<'a> = (Vec<&'a str>, Vec<Sexp<'a>>);

/// A `define-fun`.
struct Function<'s, 'a> {
    parameters: Vec<(&'s Sexp<'a>, &'s Sexp<'a>)>,
    sort: &'s Sexp<'a>,
    body: &'s Sexp<'a>,
}

pub(crate) fn read(text: &str) -> Parsed<Problem> {
    let forms = sexp::parse(text)?;
    let (mut names, mut claims, mut functions) = (Vec::new(), Vec::new(), HashMap::new());
    for form in &forms {
        match form.call() {
            Some(("set-info" | "set-logic", _)) => {}
            Some(("declare-sort", [name, arity]))
                if [name.word(), arity.word()] == [Some("Loc"), Some("0")] => {}
            Some(("declare-const", [name, sort])) if sort.word() == Some("Loc") => names.push(name),
            Some(("assert", [claim])) if matches!(claim.call(), Some(("distinct", _))) => {
                claims.push(claim)
            }
            Some(("define-fun", [name, parameters, sort, body])) => {
                let function = Function::new(parameters, sort, body)?;
                if is_built_in(name.name()?) {
                    return name.fault("this name is built in, and cannot be defined");
                } else if functions.insert(name.name()?, function).is_some() {
                    return name.fault("this function is defined twice");
                }
            }
            _ => return form.fault(format!("{NOT_A_SYSTEM}: expected a location or a define-fun")),
        }
    }
    let function = |name: &str| match functions.get(name) {
        Some(function) if function.sort.word() == Some("Bool") => Ok(function),
        Some(function) => function.sort.fault("expected the sort Bool"),
        None => fault(0, format!("{NOT_A_SYSTEM}: `{name}` is not defined")),
    };
    function("cfg_init")?.check_helper(1)?;
    function("cfg_trans2")?.check_helper(2)?;
    let (init, next) = (function("init_main")?, function("next_main")?);
    let parameters @ (_, arguments) = &next.split_parameters(2)?;
    let mut draft = Draft::new(text);
    for name in &names {
        if functions.contains_key(name.name()?) {
            return name.fault("this location has the name of a function");
        }
        draft.declare(name, arguments.len() / 2)?;
    }
    claims.iter().try_for_each(|claim| check_distinctness(claim, &draft))?;
    for (parameter, _) in init.parameters.iter().chain(&next.parameters) {
        if draft.get(parameter.name()?).is_some() {
            return parameter.fault("this parameter hides a location");
        }
    }
    let start = start_condition(init, &mut draft)?;
    let transitions = match next.body.call() {
        Some(("or", transitions)) => transitions,
        _ => std::slice::from_ref(next.body),
    };
    if transitions.len().saturating_mul(arguments.len()) > MAX_SIZE {
        return next.body.fault(format!("rules times parameters is over the limit of {MAX_SIZE}"));
    }
    let rules = transitions.iter().map(|t| rule(t, parameters, &mut draft));
    let (rules, entry) = (rules.collect::<Parsed<_>>()?, start.from);
    let start = (!matches!(start.guard.node(), Node::Truth(true))).then_some(start);
    if let (Some(second), []) = (names.get(1), &claims[..]) {
        let message = "the locations are taken as distinct, though no assert says so";
        draft.warnings.push(Note::new(draft.line(second.offset), message));
    }
    Ok(draft.finish(entry, start, rules))
}

/// Whether a reader would take this name for something else than what a file defines it as.
fn is_built_in(name: &str) -> bool {
    Op::named(name).is_some()
        || ["true", "false", "xor", "divisible", "let", "exists", "forall", "_"].contains(&name)
        || name.trim_start_matches('-').starts_with(|c: char| c.is_ascii_digit())
}

/// Any other claim could be false, or let two locations be one.
fn check_distinctness(claim: &Sexp<'_>, draft: &Draft<'_>) -> Parsed<()> {
    let names = claim.call().map_or(&[][..], |(_, names)| names);
    let named = names.iter().map(|name| draft.find(name)).collect::<Parsed<HashSet<_>>>()?;
    if named.len() != names.len() || named.len() != draft.locations.len() {
        return claim.fault("this must name every location exactly once");
    }
    Ok(())
}

impl<'s, 'a> Function<'s, 'a> {
    fn new(parameters: &'s Sexp<'a>, sort: &'s Sexp<'a>, body: &'s Sexp<'a>) -> Parsed<Self> {
        let (parameters, mut seen) = (parameters.pairs()?, HashSet::new());
        for (name, _) in &parameters {
            if !seen.insert(name.name()?) {
                return name.fault("this parameter is declared twice");
            }
        }
        Ok(Self { parameters, sort, body })
    }

    /// Rules are read as if the helpers had their usual bodies, `(and (= a b) ... relation)`.
    fn check_helper(&self, equations: usize) -> Parsed<()> {
        type Parameter<'a> = (&'a Sexp<'a>, &'a Sexp<'a>);
        let is = |at: &Sexp<'_>, (name, sort): &Parameter<'_>, wanted: &str| {
            at.name().ok() == name.name().ok()
                && sort.word() == Some(wanted)
                && !name.name().is_ok_and(is_built_in)
        };
        let equates = |(part, [x, y]): (&Sexp<'_>, &[Parameter<'_>; 2])| match part.call() {
            Some(("=", [a, b])) => is(a, x, "Loc") && is(b, y, "Loc"),
            _ => false,
        };
        match (self.body.call(), self.parameters.as_chunks()) {
            (Some(("and", [parts @ .., relation])), (pairs, [last]))
                if [parts.len(), pairs.len()] == [equations; 2]
                    && parts.iter().zip(pairs).all(equates)
                    && is(relation, last, "Bool") =>
            {
                Ok(())
            }
            _ => self.body.fault("this is not the standard definition of the helper"),
        }
    }

    /// The program counters and the integer parameters of a function over `states` states.
    fn split_parameters(&self, states: usize) -> Parsed<Parameters<'a>> {
        let (mut counters, mut integers) = (Vec::new(), Vec::new());
        for (name, sort) in &self.parameters {
            match sort.word() {
                Some("Loc") => counters.push(name.name()?),
                Some("Int") => integers.push((*name).clone()),
                _ => return sort.fault("expected the sort Loc or Int"),
            }
        }
        let sorts: Vec<_> = self.parameters.iter().map(|(_, sort)| sort.word()).collect();
        let (first, second) = sorts.split_at(sorts.len() / 2);
        if counters.len() != states || states == 2 && first != second {
            return self.body.fault(
                "each state takes one Loc and the same number of Int parameters, in one order",
            );
        }
        Ok((counters, integers))
    }
}

fn start_condition(init: &Function<'_, '_>, draft: &mut Draft<'_>) -> Parsed<Rule> {
    let (counters, arguments) = init.split_parameters(1)?;
    match init.body.call() {
        Some(("cfg_init", [counter, entry, condition])) if counter.name()? == counters[0] => {
            let entry = draft.find_applied(entry, arguments.len())?;
            let mut scope = Scope::new(Dialect::ClosedRule);
            let lhs = scope.arguments(&arguments)?;
            let (guard, line) = (scope.guard(Some(condition))?, Some(draft.line(init.body.offset)));
            let (variables, rhs) = (draft.variables(scope), Vec::new());
            Ok(Rule { from: entry, to: entry, variables, lhs, rhs, guard, line })
        }
        _ => init.body.fault(format!("expected (cfg_init {} LOCATION FORMULA)", counters[0])),
    }
}

fn rule(at: &Sexp<'_>, parameters: &Parameters<'_>, draft: &mut Draft<'_>) -> Parsed<Rule> {
    let (counters, arguments) = parameters;
    match at.call() {
        Some(("cfg_trans2", [before, from, after, to, relation]))
            if [before.name()?, after.name()?] == counters[..] =>
        {
            let mut scope = Scope::new(Dialect::ClosedRule);
            let mut lhs = scope.arguments(arguments)?;
            lhs.truncate(arguments.len() / 2);
            let rhs = scope.integers(&arguments[lhs.len()..])?;
            let (from, to) = (draft.find(from)?, draft.find(to)?);
            let (guard, line) = (scope.guard(Some(relation))?, Some(draft.line(at.offset)));
            Ok(Rule { from, to, variables: draft.variables(scope), lhs, rhs, guard, line })
        }
        Some(("cfg_trans3", _)) => {
            at.fault("cfg_trans3 is a call, which a transition system cannot express")
        }
        _ => at.fault(format!("expected (cfg_trans2 {} TO FORMULA)", counters.join(" FROM "))),
    }
}
