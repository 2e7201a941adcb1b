//! Terms in ordinary infix notation.

use nonterm_format::{BigInt, Expression, Memo, Node, Op, Term, Variable};
use std::convert::Infallible;

/// A longer term is cut short.
const MAX_LENGTH: usize = 2_000;

/// How tightly an operator binds.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Case,
    Or,
    And,
    Relation,
    Sum,
    Product,
    Power,
    Atom,
}

pub fn expression(expression: &Expression) -> String {
    term(expression.term(), expression.variables())
}

/// `$1`, `$2`, ... are shown as the current values of these arguments.
pub fn at_step(expression: &Expression, arguments: &[String]) -> String {
    let rename = |variable: &Variable| {
        let argument = variable
            .name
            .strip_prefix('$')
            .and_then(|n| arguments.get(n.parse::<usize>().ok()?.checked_sub(1)?));
        argument.map_or(variable.clone(), |name| Variable {
            name: format!("current {name}").into(),
            ..variable.clone()
        })
    };
    term(expression.term(), &expression.variables().iter().map(rename).collect::<Vec<_>>())
}

pub fn term(term: &Term, variables: &[Variable]) -> String {
    let Ok((text, _)) = term.fold(&mut Memo::default(), &mut |node, parts| {
        let (mut text, level) = match node {
            Node::Number(value) => {
                (number(value), if *value < BigInt::ZERO { Level::Sum } else { Level::Atom })
            }
            Node::Truth(truth) => (truth.to_string(), Level::Atom),
            Node::Variable(index) => (variables[*index].name.to_string(), Level::Atom),
            Node::Quantified => ("(a quantified formula)".to_owned(), Level::Atom),
            Node::Apply(op, _) => application(*op, &parts),
        };
        if text.len() > MAX_LENGTH {
            text.truncate(text.floor_char_boundary(MAX_LENGTH));
            text.push_str(" ...");
        }
        Ok::<_, Infallible>((text, level))
    });
    text
}

/// A number, with the middle of a very long one left out.
pub fn number(value: &BigInt) -> String {
    let text = value.to_string();
    match text.len() {
        0..=60 => text,
        length => format!(
            "{}...{} ({} digits)",
            &text[..12],
            &text[length - 6..],
            text.trim_start_matches('-').len()
        ),
    }
}

fn application(op: Op, parts: &[(String, Level)]) -> (String, Level) {
    let within = |(text, level): &(String, Level), least: Level| {
        if *level < least { format!("({text})") } else { text.clone() }
    };
    let join = |symbol: &str, level: Level, later: Level| {
        let each = parts
            .iter()
            .enumerate()
            .map(|(index, part)| within(part, if index == 0 { level } else { later }));
        (each.collect::<Vec<_>>().join(symbol), level)
    };
    match (op, parts) {
        (Op::And | Op::Or, []) => ((op == Op::And).to_string(), Level::Atom),
        (Op::Sub, [only]) => (format!("-{}", within(only, Level::Product)), Level::Sum),
        (Op::Abs, [only]) => (format!("abs({})", only.0), Level::Atom),
        (Op::Not, [only]) => (format!("not {}", within(only, Level::Atom)), Level::Relation),
        (Op::Pow, [base, exponent]) => (
            format!("{}^{}", within(base, Level::Atom), within(exponent, Level::Atom)),
            Level::Power,
        ),
        (Op::Ite, [condition, then, otherwise]) => (
            format!("if {} then {} else {}", condition.0, within(then, Level::Or), otherwise.0),
            Level::Case,
        ),
        (Op::Distinct, [_, _, _, ..]) => {
            (format!("distinct({})", join(", ", Level::Case, Level::Case).0), Level::Atom)
        }
        (Op::Add, _) => join(" + ", Level::Sum, Level::Sum),
        (Op::Sub, _) => join(" - ", Level::Sum, Level::Product),
        (Op::Mul | Op::Div | Op::Mod | Op::Ratio, _) => {
            join(&format!(" {} ", op.symbol()), Level::Product, Level::Power)
        }
        (Op::And, _) => join(" and ", Level::And, Level::And),
        (Op::Or, _) => (join(" or ", Level::Relation, Level::Relation).0, Level::Or),
        (Op::Implies, _) => (join(" implies ", Level::Or, Level::Or).0, Level::Case),
        (Op::Distinct, _) => (join(" != ", Level::Sum, Level::Sum).0, Level::Relation),
        _ => (join(&format!(" {} ", op.symbol()), Level::Sum, Level::Sum).0, Level::Relation),
    }
}
