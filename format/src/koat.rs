//! The reader of KoAT's format.

mod infix;

use crate::ari::left_hand_side;
use crate::elaborate::{Dialect, Scope};
use crate::error::{Parsed, fault};
use crate::problem::{Lines, Locations, Note, Problem, Rule};
use crate::sexp::Sexp;
use crate::term::{Node, Term};
use infix::Tokens;
use std::collections::HashSet;

pub(crate) fn read(text: &str) -> Parsed<Problem> {
    let mut tokens = Tokens::new(text);
    let (mut locations, mut entry, mut rules) = (Locations::default(), None, Vec::new());
    let (lines, mut declared) = (Lines::new(text), HashSet::new());
    while !tokens.peek().is_empty() {
        tokens.expect("(")?;
        if tokens.eat("VAR") {
            while tokens.peek() != ")" {
                declared.insert(tokens.name()?.name()?);
            }
        } else if tokens.eat("GOAL") {
            while tokens.peek() != ")" {
                tokens.name()?;
            }
        } else if entry.is_none() && tokens.eat("STARTTERM") {
            tokens.expect("(")?;
            tokens.expect("FUNCTIONSYMBOLS")?;
            entry = Some(tokens.name()?);
            tokens.expect(")")?;
        } else if tokens.eat("RULES") {
            while !matches!(tokens.peek(), ")" | "") {
                rules.push(rule(&mut tokens, &mut locations, &lines)?);
            }
        } else {
            return tokens.unexpected("GOAL, VAR, RULES or one STARTTERM");
        }
        tokens.expect(")")?;
    }
    let Some(entry) = entry else {
        return fault(0, "there is no (STARTTERM (FUNCTIONSYMBOLS NAME))");
    };
    let entry = match locations.get(entry.name()?) {
        Some(entry) => entry,
        None if rules.is_empty() => locations.declare(&entry, 0)?,
        None => return entry.fault("no rule mentions this start symbol"),
    };
    let warnings = rules.iter().flat_map(|rule| undeclared(rule, &declared)).collect();
    Ok(Problem { warnings, ..Problem::unchecked(locations.all, entry, rules) })
}

/// A misspelt variable is a choice, which makes its rule larger.
fn undeclared(rule: &Rule, declared: &HashSet<&str>) -> Vec<Note> {
    let names = rule.variables.iter().map(|v| &*v.name).filter(|name| !declared.contains(name));
    let note =
        |name| Some(Note { line: rule.line?, message: format!("`{name}` is not under VAR") });
    names.filter_map(note).collect()
}

fn rule<'a>(tokens: &mut Tokens<'a>, locations: &mut Locations<'a>, lines: &Lines) -> Parsed<Rule> {
    let mut scope = Scope::new(Dialect::OpenRule(&|_| false));
    let name = tokens.name()?;
    let line = Some(lines.at(name.offset));
    let (from, lhs) = side(&name, tokens, locations)?;
    let lhs = left_hand_side(&mut scope, &lhs)?;
    if tokens.eat("-{") {
        // A cost, or its two bounds, which termination does not depend on.
        tokens.expressions("}>")?;
    } else {
        tokens.expect("->")?;
    }
    let wrapped = tokens.eat("Com_1");
    if wrapped {
        tokens.expect("(")?;
    } else if tokens.peek().strip_prefix("Com_").is_some_and(|n| n.parse::<u64>().is_ok()) {
        let name = tokens.peek();
        let message = format!("{name} is recursion, which a transition system cannot express");
        return tokens.name()?.fault(message);
    }
    let (to, rhs) = side(&tokens.name()?, tokens, locations)?;
    let rhs = rhs.iter().map(|term| scope.integer(term)).collect::<Parsed<_>>()?;
    if wrapped {
        tokens.expect(")")?;
    }
    let mut guard = Term::new(Node::Truth(true));
    if tokens.eat(":|:") {
        guard = scope.guard(&tokens.expression()?)?;
    } else if tokens.eat("[") {
        guard = scope.guard(&tokens.expression()?)?;
        tokens.expect("]")?;
    }
    Ok(Rule { from, to, variables: scope.finish(), lhs, rhs, guard, line })
}

/// `f` or `f(a, ...)`. The first use of a location declares it.
fn side<'a>(
    name: &Sexp<'a>,
    tokens: &mut Tokens<'a>,
    locations: &mut Locations<'a>,
) -> Parsed<(usize, Vec<Sexp<'a>>)> {
    let arguments = if tokens.eat("(") { tokens.expressions(")")? } else { Vec::new() };
    if locations.get(name.name()?).is_none() {
        locations.declare(name, arguments.len())?;
    }
    Ok((locations.find_applied(name, arguments.len())?, arguments))
}
