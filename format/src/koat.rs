//! The reader of KoAT's format.

mod infix;

use crate::decoding::Lexicon;
use crate::draft::Draft;
use crate::elaborate::{Dialect, Scope};
use crate::error::{Parsed, fault};
use crate::problem::{Location, Note, Problem, Rule};
use crate::sexp::Sexp;
use crate::term::{Sort, Term, Variable};
use crate::writer::unused;
use infix::{Tokens, apply, join};
use std::collections::HashSet;
use std::iter::from_fn;
use std::sync::Arc;

pub(crate) const LEXICON: Lexicon =
    Lexicon { comment: '#', quotes: &[], in_word: |c| c.is_alphanumeric() || "_.'$".contains(c) };

pub(crate) fn read(text: &str) -> Parsed<Problem> {
    let (mut tokens, mut draft) = (Tokens::new(text), Draft::new(text));
    let (mut rules, mut declared, mut start, mut sink) = (Vec::new(), HashSet::new(), None, None);
    while !tokens.peek().is_empty() {
        tokens.expect("(")?;
        if tokens.eat("VAR") {
            declared.extend(names(&mut tokens)?);
        } else if tokens.eat("GOAL") {
            // What is asked about a system does not change its runs.
            names(&mut tokens)?;
        } else if start.is_none() && tokens.eat("STARTTERM") {
            start = Some((draft.line(tokens.offset), start_symbol(&mut tokens)?));
        } else if sink.is_none() && tokens.eat("SINKTERM") {
            sink = Some(function_symbol(&mut tokens)?);
        } else if tokens.eat("RULES") {
            while !matches!(tokens.peek(), ")" | "") {
                rules.extend(rule(&mut tokens, &mut draft)?);
            }
        } else {
            return tokens.unexpected("GOAL, VAR, RULES, one STARTTERM or one SINKTERM");
        }
        tokens.expect(")")?;
    }
    if let Some(sink) = sink
        && let Some(location) = draft.get(sink.name()?)
        && rules.iter().any(|rule| rule.from == location)
    {
        return sink.fault("a rule leaves this sink, so it is unclear whether a run ends there");
    }
    // A misspelt variable is a choice, which makes its rule larger.
    for rule in &rules {
        for new in rule.variables.iter().filter(|v| declared.insert(v.name.clone())) {
            let message = format!("`{}` is not under VAR", new.name);
            draft.warnings.extend(rule.line.map(|line| Note::new(line, message)));
        }
    }
    let entry = match start {
        None => return fault(0, "there is no (STARTTERM (FUNCTIONSYMBOLS NAME))"),
        Some((line, None)) => start_anywhere(&mut draft.locations, &mut rules, line),
        Some((_, Some(name))) => match draft.get(name.name()?) {
            Some(entry) => entry,
            None if draft.locations.is_empty() => draft.declare(&name, 0)?,
            None => return name.fault("no rule mentions this start symbol"),
        },
    };
    Ok(draft.finish(entry, None, rules))
}

fn names(tokens: &mut Tokens<'_>) -> Parsed<Vec<Arc<str>>> {
    from_fn(|| (tokens.peek() != ")").then(|| Ok(tokens.name()?.name()?.into()))).collect()
}

/// `None` for `CONSTRUCTOR-BASED`, where a run starts anywhere.
fn start_symbol<'a>(tokens: &mut Tokens<'a>) -> Parsed<Option<Sexp<'a>>> {
    if !tokens.eat("CONSTRUCTOR") {
        return function_symbol(tokens).map(Some);
    }
    tokens.expect("-")?;
    tokens.expect("BASED").map(|()| None)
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
    let from = locations.len();
    for (to, &Location { arity, .. }) in locations.iter().enumerate() {
        let variable = |index| Variable { name: format!("x{index}").into(), sort: Sort::Int };
        let variables = (1..=arity).map(variable).collect();
        let (rhs, guard) = ((0..arity).map(Term::variable).collect(), Term::truth(true));
        rules.push(Rule { from, to, variables, lhs: Vec::new(), rhs, guard, line: Some(line) });
    }
    let mut taken = locations.iter().map(|location| location.name.clone()).collect();
    locations.push(Location::new(unused("start", &mut taken), 0));
    from
}

/// One rule for each call: `Com_n` has an infinite run exactly if one of its calls has.
fn rule<'a>(tokens: &mut Tokens<'a>, draft: &mut Draft<'a>) -> Parsed<Vec<Rule>> {
    let (line, before) = (Some(draft.line(tokens.offset)), tokens.count);
    let (from, arguments) = side(tokens, draft)?;
    if tokens.eat("-{") {
        // A cost, or its two bounds, which termination does not depend on.
        tokens.list("}>", Tokens::expression)?;
    } else {
        tokens.expect("->")?;
    }
    let (calls, mut guard) = (calls(tokens, draft)?, None);
    if tokens.eat(":|:") {
        guard = Some(tokens.expression()?);
    } else if tokens.eat("[") {
        guard = Some(tokens.expression()?);
        tokens.expect("]")?;
    }
    if calls.len() > 1 {
        tokens.count_copies(before, calls.len().strict_sub(1))?;
        // No call is made unless the arguments of all are defined, which `t <= t` says of `t`.
        let partial = calls.iter().flat_map(|(_, rhs)| rhs).filter(|term| is_partial(term));
        let defined = partial.map(|term| apply("<=", vec![term.clone(), term.clone()]));
        let conjuncts: Vec<_> = guard.into_iter().chain(defined).collect();
        guard = (!conjuncts.is_empty()).then(|| join("and", conjuncts));
    }
    let read = |to: usize, rhs: &[Sexp<'a>]| {
        let mut scope = Scope::new(Dialect::Koat);
        let (lhs, rhs) = (scope.arguments(&arguments)?, scope.integers(rhs)?);
        let guard = scope.guard(guard.as_ref())?;
        Ok(Rule { from, to, variables: scope.finish(), lhs, rhs, guard, line })
    };
    if calls.is_empty() {
        // It gives no rule, and is read for its errors.
        read(from, &[])?;
    }
    calls.iter().map(|(to, rhs)| read(*to, rhs)).collect()
}

/// Whether a term has a power whose exponent is not a natural number as written.
fn is_partial(term: &Sexp<'_>) -> bool {
    match term.call() {
        Some(("**", [_, power])) if power.word().is_none() || power.name().is_ok() => true,
        call => call.is_some_and(|(_, parts)| parts.iter().any(is_partial)),
    }
}

type Side<'a> = (usize, Vec<Sexp<'a>>);

/// A right-hand side: one call, or `n` of them in `Com_n(...)`.
fn calls<'a>(tokens: &mut Tokens<'a>, draft: &mut Draft<'a>) -> Parsed<Vec<Side<'a>>> {
    let Some(count) = tokens.peek().strip_prefix("Com_").and_then(|n| n.parse::<usize>().ok())
    else {
        return Ok(vec![side(tokens, draft)?]);
    };
    let (wrapper, mut calls) = (tokens.name()?, Vec::new());
    if count > 0 || tokens.peek() == "(" {
        tokens.expect("(")?;
        calls = tokens.list(")", |tokens| side(tokens, draft))?;
    }
    if calls.len() != count {
        return wrapper.fault(format!("Com_{count} needs {count} call(s), not {}", calls.len()));
    }
    Ok(calls)
}

/// `f` or `f(a, ...)`. The first use of a location declares it.
fn side<'a>(tokens: &mut Tokens<'a>, draft: &mut Draft<'a>) -> Parsed<Side<'a>> {
    let name = tokens.name()?;
    let arguments =
        if tokens.eat("(") { tokens.list(")", Tokens::expression)? } else { Vec::new() };
    if draft.get(name.name()?).is_none() {
        draft.declare(&name, arguments.len())?;
    }
    Ok((draft.find_applied(&name, arguments.len())?, arguments))
}
