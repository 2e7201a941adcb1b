//! `nonterm convert`.

use crate::Status;
use crate::arguments::File;
use crate::ari::{applied, header, unused};
use crate::output::print;
use nonterm_format::{Format, Memo, Node, Problem, Rule, Sort, Term, quote};
use std::collections::HashSet;
use std::convert::Infallible;
use std::fmt::Write;

/// A subterm that is longer than this is named by a `let`, so that sharing is never expanded.
const MAX_INLINE: usize = 400;

pub fn run(file: &File) -> Status {
    let input = file.read()?;
    match input.format {
        Some(Format::Ari) => print(input.source.text().trim_end().to_owned() + "\n")?,
        _ => print(ari(&input.problem))?,
    }
    Ok(0)
}

/// Rules keep their numbers. A start condition becomes one more rule, from a new entry.
fn ari(problem: &Problem) -> String {
    let rules = || problem.rules.iter().chain(&problem.start);
    let variables: HashSet<String> =
        rules().flat_map(|rule| &rule.variables).map(|v| v.name.to_string()).collect();
    let mut taken: HashSet<String> =
        problem.locations.iter().map(|l| l.name.clone()).chain(variables.iter().cloned()).collect();
    // In ARI a location without arguments cannot share its name with a variable.
    let name = |location: &nonterm_format::Location| match location.arity == 0
        && variables.contains(&location.name)
    {
        true => (quote(&unused(&location.name, &mut taken)).into_owned(), 0),
        false => (quote(&location.name).into_owned(), location.arity),
    };
    let mut locations: Vec<(String, usize)> = problem.locations.iter().map(name).collect();
    if problem.start.is_some() {
        locations
            .push((quote(&unused("start", &mut taken)).into_owned(), locations[problem.entry].1));
    }
    let entry =
        &locations[if problem.start.is_some() { locations.len() - 1 } else { problem.entry }].0;
    let mut text = header(locations.iter().map(|(name, arity)| (name.as_str(), *arity)), entry);
    let prefix = (1..)
        .map(|length| "t".repeat(length) + ".")
        .find(|prefix| !taken.iter().any(|name| name.starts_with(prefix)))
        .unwrap_or_default();
    for (index, rule) in rules().enumerate() {
        let lhs: Vec<String> =
            rule.lhs.iter().map(|&v| quote(&rule.variables[v].name).into_owned()).collect();
        let (from, rhs) = match index < problem.rules.len() {
            true => (
                &locations[rule.from].0,
                rule.rhs.iter().map(|term| show(term, rule, &prefix)).collect(),
            ),
            false => (entry, lhs.clone()),
        };
        _ = write!(text, "(rule {} {}", applied(from, &lhs), applied(&locations[rule.to].0, &rhs));
        if !matches!(rule.guard.node(), Node::Truth(true)) {
            let conjuncts: Vec<Term> = rule.guard.conjuncts().into_iter().cloned().collect();
            let guard = if conjuncts.len() > 1 {
                Term::new(Node::Apply(nonterm_format::Op::And, conjuncts))
            } else {
                rule.guard.clone()
            };
            _ = write!(text, "\n  :guard {}", show(&guard, rule, &prefix));
        }
        for variable in rule.variables.iter().filter(|variable| variable.sort == Sort::Bool) {
            _ = write!(text, " :var ({} Bool)", quote(&variable.name));
        }
        text.push_str(")\n");
    }
    text
}

/// No variable starts with `prefix`.
fn show(term: &Term, rule: &Rule, prefix: &str) -> String {
    let mut lets: Vec<String> = Vec::new();
    let Ok(mut text) = term.fold(&mut Memo::default(), &mut |node, parts: Vec<String>| {
        let text = match node {
            Node::Apply(op, _) => format!(
                "({}{})",
                op.symbol(),
                parts.iter().flat_map(|part| [" ", part]).collect::<String>()
            ),
            // Like the quantified formula that it stands for, this holds neither as it is nor negated.
            Node::Quantified => "(> (div 0 0) 0)".to_owned(),
            _ => Term::new(node.clone()).show(&rule.variables, usize::MAX),
        };
        if text.len() <= MAX_INLINE || !matches!(node, Node::Apply(..)) {
            return Ok::<_, Infallible>(text);
        }
        lets.push(text);
        Ok(format!("{prefix}{}", lets.len()))
    });
    if text.starts_with(prefix)
        && let Some(whole) = lets.pop()
    {
        text = whole;
    }
    let opened: String = lets
        .iter()
        .enumerate()
        .map(|(index, value)| format!("(let (({prefix}{} {value})) ", index + 1))
        .collect();
    opened + &text + &")".repeat(lets.len())
}
