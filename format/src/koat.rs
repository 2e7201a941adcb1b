//! The reader of KoAT's format.

mod infix;

use crate::decoding::Lexicon;
use crate::elaborate::{Dialect, Scope};
use crate::error::{Parsed, fault};
use crate::problem::{Lines, Location, Locations, Note, Problem, Rule};
use crate::sexp::Sexp;
use crate::term::{Memo, Node, Op, Sort, Term, Variable};
use crate::writer::unused;
use infix::Tokens;
use std::collections::HashSet;
use std::convert::Infallible;

pub(crate) const LEXICON: Lexicon =
    Lexicon { comment: '#', quotes: &[], in_word: |c| c.is_alphanumeric() || "_.'$".contains(c) };

enum Start<'a> {
    At(Sexp<'a>),
    /// `CONSTRUCTOR-BASED`, on this line.
    Anywhere(usize),
}

pub(crate) fn read(text: &str) -> Parsed<Problem> {
    let (mut tokens, lines) = (Tokens::new(text), Lines::new(text));
    let (mut locations, mut rules, mut declared) =
        (Locations::default(), Vec::new(), HashSet::new());
    let (mut start, mut sink) = (None, None);
    while !tokens.peek().is_empty() {
        tokens.expect("(")?;
        if tokens.eat("VAR") {
            while tokens.peek() != ")" {
                declared.insert(tokens.name()?.name()?);
            }
        } else if tokens.eat("GOAL") {
            // What is asked about a system does not change its runs.
            while tokens.peek() != ")" {
                tokens.name()?;
            }
        } else if start.is_none() && tokens.eat("STARTTERM") {
            start = Some(if tokens.eat("CONSTRUCTOR") {
                tokens.expect("-")?;
                let line = lines.at(tokens.offset());
                tokens.expect("BASED")?;
                Start::Anywhere(line)
            } else {
                Start::At(function_symbol(&mut tokens)?)
            });
        } else if sink.is_none() && tokens.eat("SINKTERM") {
            sink = Some(function_symbol(&mut tokens)?);
        } else if tokens.eat("RULES") {
            while !matches!(tokens.peek(), ")" | "") {
                rules.extend(rule(&mut tokens, &mut locations, &lines)?);
            }
        } else {
            return tokens.unexpected("GOAL, VAR, RULES, one STARTTERM or one SINKTERM");
        }
        tokens.expect(")")?;
    }
    if let Some(sink) = sink
        && let Some(location) = locations.get(sink.name()?)
        && rules.iter().any(|rule| rule.from == location)
    {
        return sink.fault("a rule leaves this sink, so it is unclear whether a run ends there");
    }
    let warnings = undeclared(&rules, &declared);
    let entry = match start {
        None => return fault(0, "there is no (STARTTERM (FUNCTIONSYMBOLS NAME))"),
        Some(Start::Anywhere(line)) => start_anywhere(&mut locations.all, &mut rules, line),
        Some(Start::At(name)) => match locations.get(name.name()?) {
            Some(entry) => entry,
            None if locations.all.is_empty() => locations.declare(&name, 0)?,
            None => return name.fault("no rule mentions this start symbol"),
        },
    };
    Ok(Problem { warnings, ..Problem::unchecked(locations.all, entry, rules) })
}

fn function_symbol<'a>(tokens: &mut Tokens<'a>) -> Parsed<Sexp<'a>> {
    tokens.expect("(")?;
    tokens.expect("FUNCTIONSYMBOLS")?;
    let name = tokens.name()?;
    tokens.expect(")")?;
    Ok(name)
}

/// Adds an entry, with a rule to each location that chooses all its arguments.
fn start_anywhere(locations: &mut Vec<Location>, rules: &mut Vec<Rule>, line: usize) -> usize {
    let entry = locations.len();
    for (to, &Location { arity, .. }) in locations.iter().enumerate() {
        let variable = |index| Variable { name: format!("x{index}").into(), sort: Sort::Int };
        let (variables, rhs) = ((1..=arity).map(variable), (0..arity).map(Term::variable));
        let rule =
            Rule::new(entry, to, variables.collect(), Vec::new(), rhs.collect(), Term::truth(true));
        rules.push(Rule { line: Some(line), ..rule });
    }
    let mut taken = locations.iter().map(|location| location.name.clone()).collect();
    locations.push(Location::new(unused("start", &mut taken), 0));
    entry
}

/// A misspelt variable is a choice, which makes its rule larger.
fn undeclared(rules: &[Rule], declared: &HashSet<&str>) -> Vec<Note> {
    let (mut notes, mut seen) = (Vec::new(), HashSet::new());
    for rule in rules {
        for Variable { name, .. } in &rule.variables {
            if let Some(line) = rule.line
                && !declared.contains(&**name)
                && seen.insert(name)
            {
                notes.push(Note { line, message: format!("`{name}` is not under VAR") });
            }
        }
    }
    notes
}

/// One rule for each call: `Com_n` has an infinite run exactly if one of its calls has.
fn rule<'a>(
    tokens: &mut Tokens<'a>,
    locations: &mut Locations<'a>,
    lines: &Lines,
) -> Parsed<Vec<Rule>> {
    let (mut scope, offset, before) = (Scope::new(Dialect::Koat), tokens.offset(), tokens.count());
    let (from, lhs) = side(tokens, locations)?;
    let lhs = scope.arguments(&lhs)?;
    if tokens.eat("-{") {
        // A cost, or its two bounds, which termination does not depend on.
        tokens.expressions("}>")?;
    } else {
        tokens.expect("->")?;
    }
    let mut targets = Vec::new();
    for (to, rhs) in calls(tokens, locations)? {
        targets.push((to, rhs.iter().map(|term| scope.integer(term)).collect::<Parsed<Vec<_>>>()?));
    }
    let mut guard = Term::truth(true);
    if tokens.eat(":|:") {
        guard = scope.guard(&tokens.expression()?)?;
    } else if tokens.eat("[") {
        guard = scope.guard(&tokens.expression()?)?;
        tokens.expect("]")?;
    }
    if targets.len() > 1 {
        tokens.count_copies(before, targets.len() - 1)?;
        // No call is made unless the arguments of all are defined, which `t <= t` says of `t`.
        let partial = targets.iter().flat_map(|(_, rhs)| rhs).filter(|term| is_partial(term));
        let defined = partial.map(|term| Term::apply(Op::Le, [term.clone(), term.clone()]));
        let conjuncts: Vec<Term> = std::iter::once(guard.clone()).chain(defined).collect();
        if conjuncts.len() > 1 {
            guard = Term::apply(Op::And, conjuncts);
        }
    }
    let (variables, line, several) = (scope.finish(), Some(lines.at(offset)), targets.len() > 1);
    let rules = targets.into_iter().map(|(to, rhs)| {
        let (variables, lhs, guard) = (variables.clone(), lhs.clone(), guard.clone());
        let rule = Rule { from, to, variables, lhs, rhs, guard, line };
        // This drops the choices that only other calls use.
        if several {
            rule.validated(&locations.all).or_else(|why| fault(offset, why))
        } else {
            Ok(rule)
        }
    });
    rules.collect()
}

/// Whether a term has a power whose exponent may be negative.
fn is_partial(term: &Term) -> bool {
    let is_natural = |term: &Term| matches!(term.node(), Node::Number(n) if *n >= 0.into());
    let Ok(partial) = term.fold(&mut Memo::default(), &mut |node, parts: Vec<bool>| {
        let here = matches!(node, Node::Apply(Op::Pow, sides) if !is_natural(&sides[1]));
        Ok::<_, Infallible>(here || parts.contains(&true))
    });
    partial
}

type Side<'a> = (usize, Vec<Sexp<'a>>);

/// A right-hand side: one call, or `n` of them in `Com_n(...)`.
fn calls<'a>(tokens: &mut Tokens<'a>, locations: &mut Locations<'a>) -> Parsed<Vec<Side<'a>>> {
    let Some(count) = tokens.peek().strip_prefix("Com_").and_then(|n| n.parse::<usize>().ok())
    else {
        return Ok(vec![side(tokens, locations)?]);
    };
    let (wrapper, mut calls) = (tokens.name()?, Vec::new());
    if count > 0 || tokens.peek() == "(" {
        tokens.expect("(")?;
        while !tokens.eat(")") {
            if !calls.is_empty() && !tokens.eat(",") {
                return tokens.unexpected("`,` or `)`");
            }
            calls.push(side(tokens, locations)?);
        }
    }
    if calls.len() != count {
        return wrapper.fault(format!("Com_{count} needs {count} call(s), not {}", calls.len()));
    }
    Ok(calls)
}

/// `f` or `f(a, ...)`. The first use of a location declares it.
fn side<'a>(tokens: &mut Tokens<'a>, locations: &mut Locations<'a>) -> Parsed<Side<'a>> {
    let name = tokens.name()?;
    let arguments = if tokens.eat("(") { tokens.expressions(")")? } else { Vec::new() };
    if locations.get(name.name()?).is_none() {
        locations.declare(&name, arguments.len())?;
    }
    Ok((locations.find_applied(&name, arguments.len())?, arguments))
}
