//! The writer of the ARI format.

use crate::problem::{Location, Problem, Rule};
use crate::term::{Memo, Node, Op, Sort, Term, quote};
use std::collections::HashSet;
use std::convert::Infallible;
use std::fmt::Write;

/// A subterm that is longer than this is named by a `let`, so that sharing is never expanded.
const MAX_INLINE: usize = 400;

impl Problem {
    /// The problem as ARI text. Rules keep their numbers, and the choices that occur in them
    /// their names. A start condition becomes one more rule, from a new entry.
    pub fn to_ari(&self) -> String {
        let rules = self.rules.iter().chain(&self.start);
        let variables: HashSet<_> = rules.flat_map(|r| &r.variables).map(|v| &*v.name).collect();
        let mut taken: HashSet<_> = variables.iter().map(|&name| name.to_owned()).collect();
        taken.extend(self.locations.iter().map(|location| location.name.clone()));
        let mut locations = self.locations.clone();
        for location in &mut locations {
            // In ARI a location without arguments cannot share its name with a variable.
            if location.arity == 0 && variables.contains(&*location.name) {
                location.name = unused(&location.name, &mut taken);
            }
        }
        let mut entry = self.entry;
        if self.start.is_some() {
            locations.push(Location::new(unused("start", &mut taken), locations[entry].arity));
            entry = locations.len().strict_sub(1);
        }
        let mut prefix = "t.".to_owned();
        while taken.iter().any(|name| name.starts_with(&prefix)) {
            prefix.insert(0, 't');
        }

        let mut text = "(format LCTRS)\n(theory Ints)\n".to_owned();
        for Location { name, arity } in &locations {
            _ = match arity {
                0 => writeln!(text, "(fun {} Int)", quote(name)),
                _ => writeln!(text, "(fun {} (->{} Int))", quote(name), " Int".repeat(*arity)),
            };
        }
        _ = writeln!(text, "(entrypoint {})", quote(&locations[entry].name));
        let start = self.start.as_ref().map(|start| {
            let rhs = start.lhs.iter().copied().map(Term::variable).collect();
            Rule { from: entry, rhs, ..start.clone() }
        });
        for rule in self.rules.iter().chain(&start) {
            write_rule(rule, &locations, &prefix, &mut text);
        }
        text
    }
}

fn write_rule(rule: &Rule, locations: &[Location], prefix: &str, text: &mut String) {
    let side = |location: usize, arguments: Vec<String>| {
        let name = quote(&locations[location].name);
        if arguments.is_empty() { name.into_owned() } else { applied(&name, &arguments) }
    };
    let lhs = rule.lhs.iter().map(|&v| quote(&rule.variables[v].name).into_owned()).collect();
    let rhs = rule.rhs.iter().map(|term| show(term, rule, prefix)).collect();
    _ = write!(text, "(rule {} {}", side(rule.from, lhs), side(rule.to, rhs));
    if !matches!(rule.guard.node(), Node::Truth(true)) {
        let conjuncts: Vec<Term> = rule.guard.conjuncts().into_iter().cloned().collect();
        let guard =
            if conjuncts.len() > 1 { Term::apply(Op::And, conjuncts) } else { rule.guard.clone() };
        _ = write!(text, "\n  :guard {}", show(&guard, rule, prefix));
    }
    for variable in rule.variables.iter().filter(|variable| variable.sort == Sort::Bool) {
        _ = write!(text, " :var ({} Bool)", quote(&variable.name));
    }
    text.push_str(")\n");
}

/// No variable starts with `prefix`.
fn show(term: &Term, rule: &Rule, prefix: &str) -> String {
    if !matches!(term.node(), Node::Apply(..) | Node::Quantified) {
        return term.show(&rule.variables, usize::MAX);
    }
    let mut lets: Vec<String> = Vec::new();
    let Ok(text) = term.fold(&mut Memo::default(), &mut |node, parts: Vec<String>| {
        let text = match node {
            Node::Apply(op, _) => applied(op.symbol(), &parts),
            // An undefined comparison is in doubt, plain or negated, as a quantified formula is.
            Node::Quantified => "(> (div 0 0) 0)".to_owned(),
            _ => Term::new(node.clone()).show(&rule.variables, usize::MAX),
        };
        if text.len() <= MAX_INLINE || !matches!(node, Node::Apply(..)) {
            return Ok::<_, Infallible>(text);
        }
        lets.push(text);
        Ok(format!("{prefix}{}", lets.len()))
    });
    let opened = lets.iter().zip(1..).map(|(value, n)| format!("(let (({prefix}{n} {value})) "));
    opened.collect::<String>() + &text + &")".repeat(lets.len())
}

fn applied(head: &str, arguments: &[String]) -> String {
    format!("({head}{})", arguments.iter().flat_map(|part| [" ", part]).collect::<String>())
}

/// `wanted`, with as many primes as make it new in `taken`, to which it is added.
pub(crate) fn unused(wanted: &str, taken: &mut HashSet<String>) -> String {
    let mut name = wanted.to_owned();
    while !taken.insert(name.clone()) {
        name.push('\'');
    }
    name
}
