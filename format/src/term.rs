//! Terms and formulas over the integers.

use num_bigint::{BigInt, Sign};
use std::borrow::Cow;
use std::collections::{HashMap, HashSet};
use std::fmt::{self, Write};
use std::sync::Arc;

/// A term or formula. Subterms that a `let` names are shared, so walk it with [`Term::fold`].
#[derive(Clone, Debug)]
pub struct Term(Arc<(Node, usize)>);

/// The top of a [`Term`].
#[derive(Clone, Debug)]
pub enum Node {
    /// An integer.
    Number(BigInt),
    /// `true` or `false`.
    Truth(bool),
    /// An index into the variables of the rule or expression.
    Variable(usize),
    /// An operator and its arguments.
    Apply(Op, Vec<Term>),
    /// A quantified formula that binds no choice. It never holds, negated or not.
    Quantified,
}

/// The operators, with their SMT-LIB meaning.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Op {
    /// `+`
    Add,
    /// `-`: negation of one argument, or subtraction from the first.
    Sub,
    /// `*`
    Mul,
    /// `div`
    Div,
    /// `mod`, which is never negative.
    Mod,
    /// `abs`
    Abs,
    /// `**`
    Pow,
    /// `/`: rational division, for closed forms only.
    Ratio,
    /// `ite`
    Ite,
    /// `=`
    Eq,
    /// `distinct`
    Distinct,
    /// `<`
    Lt,
    /// `<=`
    Le,
    /// `>`
    Gt,
    /// `>=`
    Ge,
    /// `and`
    And,
    /// `or`
    Or,
    /// `not`
    Not,
    /// `=>`, which groups to the right.
    Implies,
}

const SYMBOLS: [(Op, &str); 19] = [
    (Op::And, "and"),
    (Op::Eq, "="),
    (Op::Add, "+"),
    (Op::Sub, "-"),
    (Op::Mul, "*"),
    (Op::Div, "div"),
    (Op::Mod, "mod"),
    (Op::Abs, "abs"),
    (Op::Pow, "**"),
    (Op::Ratio, "/"),
    (Op::Ite, "ite"),
    (Op::Distinct, "distinct"),
    (Op::Lt, "<"),
    (Op::Le, "<="),
    (Op::Gt, ">"),
    (Op::Ge, ">="),
    (Op::Or, "or"),
    (Op::Not, "not"),
    (Op::Implies, "=>"),
];

impl Op {
    /// The operator as SMT-LIB writes it.
    pub fn symbol(self) -> &'static str {
        SYMBOLS.iter().find(|(op, _)| *op == self).map_or("", |(_, symbol)| symbol)
    }

    pub(crate) fn named(name: &str) -> Option<Self> {
        SYMBOLS.iter().find(|(_, symbol)| *symbol == name).map(|(op, _)| *op)
    }
}

/// What a term stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    /// An integer.
    Int,
    /// A truth value.
    Bool,
}

/// A variable of a rule or expression.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Variable {
    /// Its name, without `|bars|`.
    pub name: Arc<str>,
    /// Its sort.
    pub sort: Sort,
}

/// The results of [`Term::fold`] on shared subterms.
#[derive(Debug)]
pub struct Memo<T>(HashMap<*const (Node, usize), (Term, T)>);

impl<T> Default for Memo<T> {
    fn default() -> Self {
        Self(HashMap::new())
    }
}

impl Term {
    /// The term with this top.
    pub fn new(node: Node) -> Self {
        let below = match &node {
            Node::Apply(_, arguments) => arguments.iter().map(Term::depth).max().unwrap_or(0),
            _ => 0,
        };
        Self(Arc::new((node, below.strict_add(1))))
    }

    /// An integer.
    pub fn number(value: impl Into<BigInt>) -> Self {
        Self::new(Node::Number(value.into()))
    }

    /// `true` or `false`.
    pub fn truth(value: bool) -> Self {
        Self::new(Node::Truth(value))
    }

    /// The variable with this index.
    pub fn variable(index: usize) -> Self {
        Self::new(Node::Variable(index))
    }

    /// An operator on its arguments. The negation of a number is a number, as it is when read.
    pub fn apply(op: Op, arguments: impl IntoIterator<Item = Term>) -> Self {
        let arguments: Vec<Term> = arguments.into_iter().collect();
        match (op, &arguments[..]) {
            (Op::Sub, [only]) if let Node::Number(n) = only.node() => Self::number(-n),
            _ => Self::new(Node::Apply(op, arguments)),
        }
    }

    /// The top of the term.
    pub fn node(&self) -> &Node {
        &self.0.0
    }

    pub(crate) fn depth(&self) -> usize {
        self.0.1
    }

    /// Computes a value from the leaves up, once for each shared subterm.
    ///
    /// # Errors
    /// The first error of `visit`, which is given a node and the values of its arguments.
    pub fn fold<T: Clone, E>(
        &self,
        memo: &mut Memo<T>,
        visit: &mut impl FnMut(&Node, Vec<T>) -> Result<T, E>,
    ) -> Result<T, E> {
        let Node::Apply(_, arguments) = self.node() else {
            return visit(self.node(), Vec::new());
        };
        let shared = Arc::strong_count(&self.0) > 1;
        if shared && let Some((_, value)) = memo.0.get(&Arc::as_ptr(&self.0)) {
            return Ok(value.clone());
        }
        let values = arguments.iter().map(|a| a.fold(memo, visit)).collect::<Result<_, E>>()?;
        let value = visit(self.node(), values)?;
        if shared {
            // Holding the term keeps its address from being used again.
            memo.0.insert(Arc::as_ptr(&self.0), (self.clone(), value.clone()));
        }
        Ok(value)
    }

    /// The parts of nested `and`s, in reading order, each shared part once.
    pub fn conjuncts(&self) -> Vec<&Term> {
        let (mut found, mut pending, mut seen) = (Vec::new(), vec![self], HashSet::new());
        while let Some(term) = pending.pop() {
            if Arc::strong_count(&term.0) > 1 && !seen.insert(Arc::as_ptr(&term.0)) {
                continue;
            }
            match term.node() {
                Node::Apply(Op::And, parts) => pending.extend(parts.iter().rev()),
                _ => found.push(term),
            }
        }
        found
    }

    /// The term in SMT-LIB syntax. Past `limit` bytes it ends in `...`.
    pub fn show(&self, variables: &[Variable], limit: usize) -> String {
        let mut text = String::new();
        if self.write(variables, limit, &mut text).is_err() {
            text.push_str("...");
        }
        text
    }

    fn write(&self, variables: &[Variable], limit: usize, out: &mut String) -> fmt::Result {
        if out.len() > limit {
            return Err(fmt::Error);
        }
        match self.node() {
            Node::Number(n) if n.sign() == Sign::Minus => write!(out, "(- {})", -n),
            Node::Number(n) => write!(out, "{n}"),
            Node::Truth(truth) => write!(out, "{truth}"),
            Node::Variable(i) => out.write_str(&quote(&variables.get(*i).ok_or(fmt::Error)?.name)),
            Node::Quantified => out.write_str("(a quantified formula)"),
            Node::Apply(op, arguments) => {
                write!(out, "({}", op.symbol())?;
                for argument in arguments {
                    out.push(' ');
                    argument.write(variables, limit, out)?;
                }
                out.write_str(")")
            }
        }
    }
}

/// A name as it is written inside a term: in `|bars|` where it needs them.
pub fn quote(name: &str) -> Cow<'_, str> {
    let starts_well = name.starts_with(|c: char| c.is_ascii_alphabetic() || "_$".contains(c));
    let simple = name.chars().all(|c| c.is_ascii_alphanumeric() || "_$^.!".contains(c));
    if starts_well && simple { Cow::Borrowed(name) } else { Cow::Owned(format!("|{name}|")) }
}
