//! From S-expressions to terms: names, sorts, `let` and quantifiers.

use crate::MAX_DIGITS;
use crate::error::Parsed;
use crate::sexp::{Sexp, Shape};
use crate::sorts::{BOOL, Class, INT, Sorts};
use crate::term::{Node, Op, Sort, Term, Variable};
use num_bigint::BigInt;
use std::collections::{HashMap, HashSet};

pub(crate) type Sorted = (Term, Class);
type Bound<'s, 'a> = Vec<(&'s Sexp<'a>, Sorted)>;

/// What is being read, which decides what it may contain.
#[derive(Clone, Copy, Default)]
pub(crate) enum Dialect<'a> {
    /// A rule in which any name is a variable, but for these locations without arguments.
    Ari(&'a HashSet<&'a str>),
    /// A rule in which any name is an integer variable.
    Koat,
    /// A rule whose free variables are all declared.
    #[default]
    ClosedRule,
    /// A term of a certificate: integer variables, no binder, and `/`.
    Certificate,
}

/// The variables of one rule or expression, while it is read.
#[derive(Default)]
pub(crate) struct Scope<'a> {
    dialect: Dialect<'a>,
    pub sorts: Sorts,
    variables: Vec<(&'a str, Class)>,
    /// For each free name: its variable, and what a use of it stands for.
    free: HashMap<&'a str, (usize, Sorted)>,
    /// For each name, what the binders around the current place give it, innermost last.
    bound: HashMap<&'a str, Vec<Sorted>>,
    /// The offset and the kind of each quantifier that binds no choice.
    pub doubts: Vec<(usize, &'static str)>,
}

impl<'a> Scope<'a> {
    pub fn new(dialect: Dialect<'a>) -> Self {
        Self { dialect, ..Self::default() }
    }

    pub fn in_rule(&self) -> bool {
        !matches!(self.dialect, Dialect::Certificate)
    }

    /// The index of a free variable, which is added if it is new.
    pub fn declare(&mut self, at: &Sexp<'a>, class: Class) -> Parsed<usize> {
        let name = variable_name(at)?;
        if let Some(&(index, (_, known))) = self.free.get(name) {
            return self.require(at, known, class).map(|()| index);
        }
        if matches!(self.dialect, Dialect::Ari(constants) if constants.contains(name)) {
            return at.fault(format!("`{name}` is a location, so it cannot be a variable"));
        }
        let index = self.variables.len();
        self.variables.push((name, class));
        self.free.insert(name, (index, (Term::variable(index), class)));
        Ok(index)
    }

    /// Declares a variable of the left-hand side. A Boolean one is an integer that is true if it
    /// is positive.
    pub fn argument(&mut self, at: &Sexp<'a>, class: Class) -> Parsed<usize> {
        let Ok(name) = at.name() else {
            return at.fault("an argument on the left-hand side must be a variable");
        };
        let index = self.declare(at, class)?;
        if class == BOOL {
            self.variables[index].1 = INT;
            let positive = Term::apply(Op::Gt, [Term::variable(index), Term::number(0)]);
            self.free.insert(name, (index, (positive, BOOL)));
        }
        Ok(index)
    }

    /// Declares a left-hand side of integers.
    pub fn arguments(&mut self, lhs: &[Sexp<'a>]) -> Parsed<Vec<usize>> {
        lhs.iter().map(|at| self.argument(at, INT)).collect()
    }

    pub fn integers(&mut self, terms: &[Sexp<'a>]) -> Parsed<Vec<Term>> {
        terms.iter().map(|at| self.sorted(at, INT, false)).collect()
    }

    pub fn guard(&mut self, at: Option<&Sexp<'a>>) -> Parsed<Term> {
        at.map_or_else(|| Ok(Term::truth(true)), |at| self.sorted(at, BOOL, true))
    }

    /// The variables, with `#2`, `#3`, ... after each one of an `exists` whose name is taken.
    pub fn finish(mut self) -> Vec<Variable> {
        let (mut given, mut counts) = (HashSet::new(), HashMap::new());
        let variables = self.variables.iter().enumerate().map(|(index, &(base, class))| {
            let mut name = base.to_owned();
            if self.free.get(base).is_none_or(|(free, _)| *free != index) {
                while self.free.contains_key(name.as_str()) || !given.insert(name.clone()) {
                    let count = counts.entry(base).or_insert(1_usize);
                    *count = count.strict_add(1);
                    name = format!("{base}#{count}");
                }
            }
            Variable { name: name.into(), sort: self.sorts.sort(class) }
        });
        variables.collect()
    }

    pub fn require(&mut self, at: &Sexp<'_>, found: Class, wanted: Class) -> Parsed<()> {
        match (self.sorts.unite(found, wanted), self.sorts.sort(found), self.dialect) {
            (true, ..) => Ok(()),
            (_, Sort::Bool, _) => at.fault("expected an integer term, found a formula"),
            (.., Dialect::Koat) if let Ok(name) = at.name() => at.fault(format!(
                "`{name}` is not a formula: a guard takes comparisons, TRUE and FALSE"
            )),
            _ => at.fault("expected a formula, found an integer term"),
        }
    }

    pub fn sorted(&mut self, at: &Sexp<'a>, wanted: Class, chooses: bool) -> Parsed<Term> {
        let (term, found) = self.term(at, chooses)?;
        self.require(at, found, wanted).map(|()| term)
    }

    /// `chooses` says that only `and`, `or`, choosing `exists` and bodies of `let` stand above,
    /// so that an `exists` binds choices.
    pub fn term(&mut self, at: &Sexp<'a>, chooses: bool) -> Parsed<Sorted> {
        let Shape::List(items) = &at.shape else { return self.leaf(at) };
        let in_rule = self.in_rule();
        let Some((head, rest)) = at.call() else {
            return match items.first().and_then(Sexp::call) {
                Some(("_", index)) if in_rule => self.divisible(at, index, &items[1..]),
                _ => items.first().unwrap_or(at).fault("expected an operator"),
            };
        };
        match (head, rest, Op::named(head)) {
            ("let", [pairs, body], _) if in_rule => {
                let mut values = Vec::new();
                for (name, value) in pairs.pairs()? {
                    values.push((name, self.term(value, false)?));
                }
                self.under(values, body, chooses)
            }
            ("exists" | "forall", [pairs, body], _) if in_rule => {
                if head == "forall" {
                    self.doubts.push((at.offset, "a `forall`"));
                } else if !chooses {
                    self.doubts.push((at.offset, "an `exists` that binds no choice"));
                }
                self.quantifier(pairs, body, chooses && head == "exists")
            }
            ("let" | "exists" | "forall", _, _) if in_rule => {
                at.fault(format!("`{head}` takes a list of pairs and one body"))
            }
            ("xor", _, _) if in_rule => self.nest(at, Op::Distinct, rest, BOOL),
            ("div", _, _) if in_rule => self.nest(at, Op::Div, rest, INT),
            (_, _, Some(Op::Ratio)) if in_rule => {
                at.fault("`/` is not an integer operator; use `div`")
            }
            (_, _, Some(op)) => {
                let chooses = chooses && matches!(op, Op::And | Op::Or);
                let parts = rest.iter().map(|at| self.term(at, chooses)).collect::<Parsed<_>>()?;
                self.apply(at, op, parts)
            }
            _ => items[0].fault(format!("`{head}` is not an operator here")),
        }
    }

    fn leaf(&mut self, at: &Sexp<'a>) -> Parsed<Sorted> {
        if let Some(word) = at.word() {
            let digits = word.strip_prefix('-').unwrap_or(word);
            let is_number = digits.bytes().all(|b| b.is_ascii_digit());
            if let Ok(truth) = word.parse() {
                return Ok((Term::truth(truth), BOOL));
            } else if is_number && digits.len() > MAX_DIGITS {
                return at.fault(format!("this number is over the limit of {MAX_DIGITS} digits"));
            } else if is_number && let Ok(number) = word.parse::<BigInt>() {
                return Ok((Term::number(number), INT));
            }
        }
        let name = at.name()?;
        let bound = self.bound.get(name).and_then(|values| values.last());
        if let Some(value) = bound.or_else(|| self.free.get(name).map(|(_, value)| value)) {
            return Ok(value.clone());
        }
        let class = match self.dialect {
            Dialect::Ari(_) => self.sorts.fresh(),
            Dialect::ClosedRule => return at.fault(format!("`{name}` is not a declared variable")),
            Dialect::Koat | Dialect::Certificate => INT,
        };
        Ok((Term::variable(self.declare(at, class)?), class))
    }

    /// `(op a b c)` as `(op (op a b) c)`.
    fn nest(&mut self, at: &Sexp<'a>, op: Op, parts: &[Sexp<'a>], sort: Class) -> Parsed<Sorted> {
        let [first, _, ..] = parts else {
            return at.fault("this operator takes at least two arguments");
        };
        let mut term = self.sorted(first, sort, false)?;
        for part in &parts[1..] {
            term = at.within_nesting(Term::apply(op, [term, self.sorted(part, sort, false)?]))?;
        }
        Ok((term, sort))
    }

    /// `((_ divisible n) t)` as `(= (mod t n) 0)`.
    fn divisible(&mut self, at: &Sexp<'a>, index: &[Sexp<'a>], of: &[Sexp<'a>]) -> Parsed<Sorted> {
        if let ([name, divisor], [dividend]) = (index, of)
            && name.word() == Some("divisible")
            && divisor.word().is_some_and(|word| word.starts_with(|c| matches!(c, '1'..='9')))
        {
            let sides = [self.sorted(dividend, INT, false)?, self.sorted(divisor, INT, false)?];
            let equation = Term::apply(Op::Eq, [Term::apply(Op::Mod, sides), Term::number(0)]);
            return Ok((at.within_nesting(equation)?, BOOL));
        }
        at.fault("expected ((_ divisible N) TERM), where N is a positive number")
    }

    fn quantifier(&mut self, pairs: &Sexp<'a>, body: &Sexp<'a>, chooses: bool) -> Parsed<Sorted> {
        let mut values = Vec::new();
        for (name, sort) in pairs.pairs()? {
            let class = read_sort(sort)?;
            let value = if chooses {
                self.variables.push((name.name()?, class));
                Node::Variable(self.variables.len().strict_sub(1))
            } else {
                // The body is read for its errors and free names, and then dropped.
                Node::Quantified
            };
            values.push((name, (Term::new(value), class)));
        }
        let (term, class) = self.under(values, body, chooses)?;
        self.require(body, class, BOOL)?;
        Ok((if chooses { term } else { Term::new(Node::Quantified) }, BOOL))
    }

    /// Reads `body` with all the names bound at once.
    fn under(&mut self, values: Bound<'_, 'a>, body: &Sexp<'a>, chooses: bool) -> Parsed<Sorted> {
        let mut names = HashSet::new();
        for (at, value) in values {
            let name = variable_name(at)?;
            if !names.insert(name) {
                return at.fault(format!("`{name}` is bound twice"));
            }
            self.bound.entry(name).or_default().push(value);
        }
        let result = self.term(body, chooses);
        for name in names {
            self.bound.entry(name).or_default().pop();
        }
        result
    }

    /// An operator on the parts that are written at `at`, if their number and sorts fit it.
    pub fn apply(&mut self, at: &Sexp<'_>, op: Op, parts: Vec<Sorted>) -> Parsed<Sorted> {
        if let Some(wanted) = wrong_arity(op, parts.len()) {
            return at.fault(format!("`{}` takes {wanted}", op.symbol()));
        }
        let (operand, result) = match op {
            Op::And | Op::Or | Op::Not | Op::Implies => (BOOL, BOOL),
            Op::Lt | Op::Le | Op::Gt | Op::Ge => (INT, BOOL),
            Op::Eq | Op::Distinct => (parts[0].1, BOOL),
            Op::Ite => (parts[1].1, parts[1].1),
            _ => (INT, INT),
        };
        for (index, &(_, found)) in parts.iter().enumerate() {
            let wanted = if op == Op::Ite && index == 0 { BOOL } else { operand };
            self.require(at.list().map_or(at, |items| &items[1..][index]), found, wanted)?;
        }
        let term = Term::apply(op, parts.into_iter().map(|(term, _)| term));
        Ok((at.within_nesting(term)?, result))
    }
}

fn variable_name<'a>(at: &Sexp<'a>) -> Parsed<&'a str> {
    match at.name()? {
        name @ ("true" | "false") => at.fault(format!("`{name}` cannot be a variable")),
        name => Ok(name),
    }
}

pub(crate) fn read_sort(at: &Sexp<'_>) -> Parsed<Class> {
    match at.word() {
        Some("Int") => Ok(INT),
        Some("Bool") => Ok(BOOL),
        _ => at.fault("expected the sort Int or Bool"),
    }
}

/// What the operator takes, if it is not `count` arguments.
fn wrong_arity(op: Op, count: usize) -> Option<&'static str> {
    match op {
        Op::And | Op::Or => None,
        Op::Add | Op::Sub | Op::Mul => (count == 0).then_some("at least one argument"),
        Op::Abs | Op::Not => (count != 1).then_some("one argument"),
        Op::Div | Op::Mod | Op::Pow | Op::Ratio => (count != 2).then_some("two arguments"),
        Op::Ite => (count != 3).then_some("three arguments"),
        _ => (count < 2).then_some("at least two arguments"),
    }
}
