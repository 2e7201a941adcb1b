//! Terms in ordinary infix notation.
//!
//! ```
//! use nonterm_report::infix;
//!
//! let formula = "(and (> (+ x (* -3 y)) 0) (distinct (mod x 2) 1))".parse()?;
//! assert_eq!(infix::expression(&formula), "x - 3 * y > 0 and x mod 2 != 1");
//! # Ok::<(), nonterm_format::Error>(())
//! ```

use nonterm_format::{BigInt, Expression, Node, Op, Term, Variable};
use num_traits::{One, Signed, Zero};

/// Sharing can make a term exponentially longer than its file, so even a whole one has a bound.
const MAX_BYTES: usize = 1 << 20;

/// A term or formula of a certificate. See [`term`].
pub fn expression(expression: &Expression) -> String {
    term(expression.term(), expression.variables())
}

/// A term whose variables index `variables`. Past a megabyte it ends in ` ...`.
pub fn term(term: &Term, variables: &[Variable]) -> String {
    let mut printer = Printer { variables, limit: MAX_BYTES, is_whole: true, text: String::new() };
    printer.finish(term)
}

/// [`term`], with long numbers shortened. Past about `limit` bytes it ends in ` ...`, between two
/// operands.
pub(crate) fn shortened(term: &Term, variables: &[Variable], limit: usize) -> String {
    Printer { variables, limit, is_whole: false, text: String::new() }.finish(term)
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

fn level(term: &Term) -> Level {
    let (op, parts) = match term.node() {
        Node::Number(value) if value.is_negative() => return Level::Sum,
        Node::Apply(op, parts) => (op, parts),
        _ => return Level::Atom,
    };
    match (op, parts.len()) {
        (_, 0) | (Op::Abs, _) | (Op::Distinct, 3..) => Level::Atom,
        (Op::Ite | Op::Implies, _) => Level::Case,
        (Op::Or, _) => Level::Or,
        (Op::And, _) => Level::And,
        (Op::Add | Op::Sub, _) => Level::Sum,
        (Op::Mul, _) if negated(term).is_some() => Level::Sum,
        (Op::Mul | Op::Div | Op::Mod | Op::Ratio, _) => Level::Product,
        (Op::Pow, _) => Level::Power,
        _ => Level::Relation,
    }
}

/// For a term that starts with a minus sign, what stands behind it.
fn negated(term: &Term) -> Option<Term> {
    match term.node() {
        Node::Number(value) if value.is_negative() => Some(Term::new(Node::Number(-value))),
        Node::Apply(Op::Sub, parts) if parts.len() == 1 => Some(parts[0].clone()),
        Node::Apply(Op::Mul, parts) => match &parts[..] {
            [first, rest @ ..]
                if let Node::Number(factor) = first.node()
                    && factor.is_negative() =>
            {
                let size = Term::new(Node::Number(-factor));
                Some(product([size].into_iter().chain(rest.iter().cloned()).collect()))
            }
            _ => None,
        },
        _ => None,
    }
}

/// The product of the factors, without a leading 1.
fn product(mut factors: Vec<Term>) -> Term {
    if factors.len() > 1 && matches!(factors[0].node(), Node::Number(one) if one.is_one()) {
        factors.remove(0);
    }
    if factors.len() == 1 { factors.remove(0) } else { Term::new(Node::Apply(Op::Mul, factors)) }
}

struct Printer<'a> {
    variables: &'a [Variable],
    limit: usize,
    is_whole: bool,
    text: String,
}

/// The text has reached its limit.
struct Full;

impl Printer<'_> {
    fn finish(&mut self, term: &Term) -> String {
        if self.operand(term, Level::Case).is_err() {
            self.text.push_str("...");
        }
        std::mem::take(&mut self.text)
    }

    /// `before`, and then the term, in brackets if it binds less tightly than `least`.
    fn after(&mut self, before: &str, term: &Term, least: Level) -> Result<(), Full> {
        self.text.push_str(before);
        // A cut between two formulas leaves a whole one in front of it, so there it comes sooner.
        let room = if least <= Level::Relation { self.limit } else { self.limit + self.limit / 2 };
        if self.text.len() > room && before.ends_with(' ') {
            return Err(Full);
        }
        self.operand(term, least)
    }

    fn operand(&mut self, term: &Term, least: Level) -> Result<(), Full> {
        let needs_brackets = level(term) < least;
        self.text.extend(needs_brackets.then_some('('));
        match term.node() {
            Node::Number(value) if self.is_whole => self.text += &value.to_string(),
            Node::Number(value) => self.text += &number(value),
            Node::Truth(truth) => self.text += &truth.to_string(),
            Node::Variable(index) => {
                self.text += self.variables.get(*index).map_or("?", |variable| &variable.name);
            }
            Node::Quantified => self.text += "(a quantified formula)",
            Node::Apply(..) if let Some(size) = negated(term) => {
                // `-x mod 2` could be read either way.
                let is_product = matches!(size.node(), Node::Apply(Op::Mul, factors)
                    if factors.first().is_some_and(|first| level(first) > Level::Product));
                self.after("-", &size, if is_product { Level::Product } else { Level::Power })?;
            }
            Node::Apply(op, parts) => self.application(*op, parts)?,
        }
        self.text.extend(needs_brackets.then_some(')'));
        Ok(())
    }

    fn join(
        &mut self,
        parts: &[Term],
        symbol: &str,
        first: Level,
        later: Level,
    ) -> Result<(), Full> {
        parts.iter().enumerate().try_for_each(|(index, part)| match index {
            0 => self.operand(part, first),
            _ => self.after(symbol, part, later),
        })
    }

    fn call(&mut self, name: &str, parts: &[Term]) -> Result<(), Full> {
        self.text += name;
        self.text.push('(');
        self.join(parts, ", ", Level::Case, Level::Case)?;
        self.text.push(')');
        Ok(())
    }

    fn application(&mut self, op: Op, parts: &[Term]) -> Result<(), Full> {
        let spaced = format!(" {} ", op.symbol());
        match (op, parts) {
            (Op::And | Op::Or, []) => {
                self.operand(&Term::new(Node::Truth(op == Op::And)), Level::Atom)
            }
            (_, []) | (Op::Abs, _) | (Op::Distinct, [_, _, _, ..]) => self.call(op.symbol(), parts),
            (Op::Not, [only]) => self.after("not ", only, Level::Atom),
            (Op::Pow, _) => {
                // Many benchmarks have names such as `x^0`.
                let is_taken = self.variables.iter().any(|variable| variable.name.contains('^'));
                let symbol = if is_taken { " ** " } else { "^" };
                self.join(parts, symbol, Level::Atom, Level::Atom)
            }
            (Op::Ite, [condition, then, otherwise]) => {
                self.after("if ", condition, Level::Or)?;
                self.after(" then ", then, Level::Or)?;
                self.after(" else ", otherwise, Level::Case)
            }
            // Some converters start every sum with a 0.
            (Op::Add, [zero, _, ..]) if matches!(zero.node(), Node::Number(n) if n.is_zero()) => {
                self.application(op, &parts[1..])
            }
            (Op::Add, [first, rest @ ..]) => {
                self.operand(first, Level::Sum)?;
                rest.iter().try_for_each(|part| match negated(part) {
                    Some(size) => self.after(" - ", &size, Level::Product),
                    None => self.after(" + ", part, Level::Sum),
                })
            }
            (Op::Sub, _) => self.join(parts, " - ", Level::Sum, Level::Product),
            (Op::Mul, [first, _, ..]) if matches!(first.node(), Node::Number(n) if n.is_one()) => {
                self.operand(&product(parts.to_vec()), Level::Product)
            }
            (Op::Mul | Op::Div | Op::Mod | Op::Ratio, _) => {
                self.join(parts, &spaced, Level::Product, Level::Power)
            }
            (Op::And, _) => self.join(parts, &spaced, Level::And, Level::And),
            (Op::Or, _) => self.join(parts, &spaced, Level::Relation, Level::Relation),
            (Op::Implies, _) => self.join(parts, " implies ", Level::Or, Level::Or),
            (Op::Distinct, _) => self.join(parts, " != ", Level::Sum, Level::Sum),
            _ => self.join(parts, &spaced, Level::Sum, Level::Sum),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Expression {
        text.parse().unwrap()
    }

    #[test]
    fn brackets_stand_where_the_meaning_needs_them() {
        for (text, shown) in [
            ("(- a (- b c))", "a - (b - c)"),
            ("(+ a (- (+ b c)))", "a - (b + c)"),
            ("(+ a (- (- b)))", "a - (-b)"),
            ("(+ (* -1 a) (* 1 b) -2)", "-a + b - 2"),
            ("(- (+ 0 a) (+ 0 b c))", "a - (b + c)"),
            ("(* -1 (+ a b))", "-(a + b)"),
            ("(- a (* 1 (+ b c)))", "a - (b + c)"),
            ("(* a (div b 2))", "a * (b div 2)"),
            ("(mod (- a) 2)", "(-a) mod 2"),
            ("(- (mod a 2))", "-(a mod 2)"),
            ("(mod (* -3 a) 2)", "(-3 * a) mod 2"),
            ("(** (- a) 2)", "(-a)^2"),
            ("(** a^0 2)", "a^0 ** 2"),
            ("(+ 1 (ite (> a 0) a 0))", "1 + (if a > 0 then a else 0)"),
            ("(and (or (> a 0) (> b 0)) (not (= a b)))", "(a > 0 or b > 0) and not (a = b)"),
            ("(distinct a b (abs c))", "distinct(a, b, abs(c))"),
        ] {
            assert_eq!(expression(&read(text)), shown);
        }
    }

    #[test]
    fn a_cut_leaves_names_whole() {
        let formula = read("(and (> first_name 0) (> second_name 0) (> third_name 0))");
        let cut = |limit| shortened(formula.term(), formula.variables(), limit);
        assert_eq!(cut(25), "first_name > 0 and second_name > 0 and ...");
        assert_eq!(cut(3), "first_name > ...");
    }

    #[test]
    fn sharing_cannot_make_it_endless() {
        let double = |term: Term, _| Term::new(Node::Apply(Op::Add, vec![term.clone(), term]));
        let text = term(&(0..200).fold(Term::new(Node::Number(1.into())), double), &[]);
        assert!(text.len() < 2 * MAX_BYTES && text.ends_with(" ..."));
    }
}
