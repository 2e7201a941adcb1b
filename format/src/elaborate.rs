//! From S-expressions to terms: names, sorts, `let` and quantifiers.

use crate::MAX_DIGITS;
use crate::error::Parsed;
use crate::sexp::{Sexp, Shape};
use crate::term::{Node, Op, Sort, Term, Variable};
use num_bigint::BigInt;
use std::collections::{HashMap, HashSet};

type Sorted = (Term, Sort);

/// What is being read, which decides what it may contain.
#[derive(Clone, Copy)]
pub(crate) enum Dialect<'a> {
    /// A rule in which any name is a variable, unless the function calls it a location. The set
    /// holds undeclared names that are Boolean, though their first use may not show it.
    Ari(&'a dyn Fn(&str) -> bool, &'a HashSet<&'a str>),
    /// A rule in which any name is an integer variable.
    Koat,
    /// A rule whose free variables are all declared.
    ClosedRule,
    /// A term of a certificate: integer variables, no binder, and `/`.
    Certificate,
}

/// The variables of one rule or expression, while it is read.
pub(crate) struct Scope<'a> {
    dialect: Dialect<'a>,
    variables: Vec<Variable>,
    /// For each free name: its variable, and what a use of it stands for.
    free: HashMap<&'a str, (usize, Sorted)>,
    /// For each name, what the binders around the current place give it, innermost last.
    bound: HashMap<&'a str, Vec<Sorted>>,
    /// The choices that an `exists` binds, in reading order.
    witnesses: Vec<usize>,
    /// The offset and the kind of each quantifier that binds no choice.
    pub doubts: Vec<(usize, &'static str)>,
}

impl<'a> Scope<'a> {
    pub fn new(dialect: Dialect<'a>) -> Self {
        let (free, bound) = (HashMap::new(), HashMap::new());
        Self {
            dialect,
            variables: Vec::new(),
            free,
            bound,
            witnesses: Vec::new(),
            doubts: Vec::new(),
        }
    }

    /// The index of a free variable, which is added if it is new.
    pub fn declare(&mut self, at: &Sexp<'a>, sort: Sort) -> Parsed<usize> {
        let name = variable_name(at)?;
        if let Some(&(index, (_, known))) = self.free.get(name) {
            expect(at, known, sort)?;
            return Ok(index);
        }
        if matches!(self.dialect, Dialect::Ari(is_location, _) if is_location(name)) {
            return at.fault(format!("`{name}` is a location, so it cannot be a variable"));
        }
        let term = self.add(name, sort);
        self.free.insert(name, (self.variables.len() - 1, (term, sort)));
        Ok(self.variables.len() - 1)
    }

    /// Declares a variable of the left-hand side. A Boolean one is an integer that is true if it
    /// is positive.
    pub fn argument(&mut self, at: &Sexp<'a>, sort: Sort) -> Parsed<usize> {
        let Ok(name) = at.name() else {
            return at.fault("an argument on the left-hand side must be a variable");
        };
        let index = self.declare(at, sort)?;
        if sort == Sort::Bool {
            self.variables[index].sort = Sort::Int;
            let positive = Term::apply(Op::Gt, [Term::variable(index), Term::number(0)]);
            self.free.insert(name, (index, (positive, sort)));
        }
        Ok(index)
    }

    /// Declares a left-hand side of integers.
    pub fn arguments(&mut self, lhs: &[Sexp<'a>]) -> Parsed<Vec<usize>> {
        lhs.iter().map(|at| self.argument(at, Sort::Int)).collect()
    }

    pub fn integer(&mut self, at: &Sexp<'a>) -> Parsed<Term> {
        self.sorted(at, Sort::Int, false)
    }

    pub fn guard(&mut self, at: &Sexp<'a>) -> Parsed<Term> {
        self.sorted(at, Sort::Bool, true)
    }

    /// The variables, with `#2`, `#3`, ... after each witness whose name is taken.
    pub fn finish(mut self) -> Vec<Variable> {
        let mut given: HashSet<String> = HashSet::new();
        let mut counts = HashMap::new();
        for index in self.witnesses {
            let base = self.variables[index].name.clone();
            let count = counts.entry(base.clone()).or_insert(1_usize);
            let mut name = base.to_string();
            while self.free.contains_key(name.as_str()) || given.contains(&name) {
                *count += 1;
                name = format!("{base}#{count}");
            }
            self.variables[index].name = name.as_str().into();
            given.insert(name);
        }
        self.variables
    }

    fn add(&mut self, name: &str, sort: Sort) -> Term {
        self.variables.push(Variable { name: name.into(), sort });
        Term::new(Node::Variable(self.variables.len() - 1))
    }

    pub fn sorted(&mut self, at: &Sexp<'a>, sort: Sort, chooses: bool) -> Parsed<Term> {
        let (term, found) = self.term(at, sort, chooses)?;
        expect(at, found, sort)?;
        Ok(term)
    }

    /// `hint` is the sort of an undeclared variable here. `chooses` says that only `and`, `or`,
    /// choosing `exists` and bodies of `let` stand above, so that an `exists` binds choices.
    pub fn term(&mut self, at: &Sexp<'a>, hint: Sort, chooses: bool) -> Parsed<Sorted> {
        let Shape::List(items) = &at.shape else { return self.leaf(at, hint) };
        let in_rule = !matches!(self.dialect, Dialect::Certificate);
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
                    values.push((name, self.term(value, Sort::Int, false)?));
                }
                self.under(values, body, hint, chooses)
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
            ("xor", _, _) if in_rule => self.nest_left(at, Op::Distinct, rest, Sort::Bool),
            ("div", _, _) if in_rule => self.nest_left(at, Op::Div, rest, Sort::Int),
            (_, _, Some(Op::Ratio)) if in_rule => {
                at.fault("`/` is not an integer operator; use `div`")
            }
            (_, _, Some(op)) => self.apply(at, op, rest, hint, chooses),
            _ => items[0].fault(format!("`{head}` is not an operator here")),
        }
    }

    fn leaf(&mut self, at: &Sexp<'a>, hint: Sort) -> Parsed<Sorted> {
        if let Some(word) = at.word() {
            let digits = word.strip_prefix('-').unwrap_or(word);
            if let Ok(truth) = word.parse() {
                return Ok((Term::new(Node::Truth(truth)), Sort::Bool));
            } else if digits.bytes().all(|b| b.is_ascii_digit()) {
                if digits.len() > MAX_DIGITS {
                    return at
                        .fault(format!("this number is over the limit of {MAX_DIGITS} digits"));
                } else if let Ok(number) = word.parse::<BigInt>() {
                    return Ok((Term::new(Node::Number(number)), Sort::Int));
                }
            }
        }
        let name = at.name()?;
        if let Some(value) = self.bound.get(name).and_then(|values| values.last()) {
            return Ok(value.clone());
        }
        if let Some((_, value)) = self.free.get(name) {
            return Ok(value.clone());
        }
        let sort = match self.dialect {
            Dialect::Ari(_, booleans) if booleans.contains(name) => Sort::Bool,
            Dialect::Ari(..) => hint,
            Dialect::Koat if hint == Sort::Bool => {
                return at.fault(format!(
                    "`{name}` is not a formula: a guard takes comparisons, TRUE and FALSE"
                ));
            }
            Dialect::ClosedRule => return at.fault(format!("`{name}` is not a declared variable")),
            Dialect::Koat | Dialect::Certificate => Sort::Int,
        };
        self.declare(at, sort)?;
        Ok(self.free[name].1.clone())
    }

    /// `(op a b c)` as `(op (op a b) c)`.
    fn nest_left(
        &mut self,
        at: &Sexp<'a>,
        op: Op,
        operands: &[Sexp<'a>],
        sort: Sort,
    ) -> Parsed<Sorted> {
        let Some((first, rest)) = operands.split_first().filter(|(_, rest)| !rest.is_empty())
        else {
            return at.fault("this operator takes at least two arguments");
        };
        let mut term = self.sorted(first, sort, false)?;
        for operand in rest {
            term = at.apply(op, [term, self.sorted(operand, sort, false)?])?;
        }
        Ok((term, sort))
    }

    /// `((_ divisible n) t)` as `(= (mod t n) 0)`.
    fn divisible(
        &mut self,
        at: &Sexp<'a>,
        index: &[Sexp<'a>],
        operands: &[Sexp<'a>],
    ) -> Parsed<Sorted> {
        if let ([name, divisor], [operand]) = (index, operands)
            && name.word() == Some("divisible")
            && divisor.word().is_some_and(|word| word.starts_with(|c| matches!(c, '1'..='9')))
        {
            let remainder = at.apply(Op::Mod, [self.integer(operand)?, self.integer(divisor)?])?;
            return Ok((at.apply(Op::Eq, [remainder, Term::number(0)])?, Sort::Bool));
        }
        at.fault("expected ((_ divisible N) TERM), where N is a positive number")
    }

    fn quantifier(&mut self, pairs: &Sexp<'a>, body: &Sexp<'a>, chooses: bool) -> Parsed<Sorted> {
        let mut values = Vec::new();
        for (name, sort) in pairs.pairs()? {
            let sort = read_sort(sort)?;
            let value = if chooses {
                self.witnesses.push(self.variables.len());
                self.add(name.name()?, sort)
            } else {
                // The body is read for its errors and free names, and then dropped.
                Term::new(Node::Quantified)
            };
            values.push((name, (value, sort)));
        }
        let (term, sort) = self.under(values, body, Sort::Bool, chooses)?;
        expect(body, sort, Sort::Bool)?;
        Ok((if chooses { term } else { Term::new(Node::Quantified) }, Sort::Bool))
    }

    /// Reads `body` with all the names bound at once.
    fn under(
        &mut self,
        values: Vec<(&Sexp<'a>, Sorted)>,
        body: &Sexp<'a>,
        hint: Sort,
        chooses: bool,
    ) -> Parsed<Sorted> {
        let mut names = HashSet::new();
        for (at, value) in values {
            let name = variable_name(at)?;
            if !names.insert(name) {
                return at.fault(format!("`{name}` is bound twice"));
            }
            self.bound.entry(name).or_default().push(value);
        }
        let result = self.term(body, hint, chooses);
        for name in names {
            self.bound.entry(name).or_default().pop();
        }
        result
    }

    fn apply(
        &mut self,
        at: &Sexp<'a>,
        op: Op,
        operands: &[Sexp<'a>],
        hint: Sort,
        chooses: bool,
    ) -> Parsed<Sorted> {
        if let Some(message) = wrong_arity(op, operands.len()) {
            return at.fault(message);
        }
        let chooses = chooses && matches!(op, Op::And | Op::Or);
        // The sort of the operands, where the operator fixes it; else the first one does.
        let mut common = match op {
            Op::And | Op::Or | Op::Not | Op::Implies => Some(Sort::Bool),
            Op::Eq | Op::Distinct | Op::Ite => None,
            _ => Some(Sort::Int),
        };
        let mut arguments = Vec::with_capacity(operands.len());
        for operand in operands {
            arguments.push(match common {
                None if op == Op::Ite && arguments.is_empty() => {
                    self.sorted(operand, Sort::Bool, false)?
                }
                None => {
                    let hint = if op == Op::Ite { hint } else { Sort::Int };
                    let (term, sort) = self.term(operand, hint, false)?;
                    common = Some(sort);
                    term
                }
                Some(sort) => self.sorted(operand, sort, chooses)?,
            });
        }
        let sort = match op {
            Op::Eq | Op::Distinct | Op::Lt | Op::Le | Op::Gt | Op::Ge => Sort::Bool,
            _ => common.unwrap_or(Sort::Int),
        };
        Ok((at.apply(op, arguments)?, sort))
    }
}

fn variable_name<'a>(at: &Sexp<'a>) -> Parsed<&'a str> {
    match at.name()? {
        name @ ("true" | "false") => at.fault(format!("`{name}` cannot be a variable")),
        name => Ok(name),
    }
}

pub(crate) fn read_sort(at: &Sexp<'_>) -> Parsed<Sort> {
    match at.word() {
        Some("Int") => Ok(Sort::Int),
        Some("Bool") => Ok(Sort::Bool),
        _ => at.fault("expected the sort Int or Bool"),
    }
}

fn expect(at: &Sexp<'_>, found: Sort, wanted: Sort) -> Parsed<()> {
    match (found, wanted) {
        (Sort::Int, Sort::Bool) => at.fault("expected a formula, found an integer term"),
        (Sort::Bool, Sort::Int) => at.fault("expected an integer term, found a formula"),
        _ => Ok(()),
    }
}

pub(crate) fn wrong_arity(op: Op, count: usize) -> Option<String> {
    let (fits, wanted) = match op {
        Op::And | Op::Or => return None,
        Op::Add | Op::Sub | Op::Mul => (count >= 1, "at least one argument"),
        Op::Abs | Op::Not => (count == 1, "one argument"),
        Op::Div | Op::Mod | Op::Pow | Op::Ratio => (count == 2, "two arguments"),
        Op::Ite => (count == 3, "three arguments"),
        _ => (count >= 2, "at least two arguments"),
    };
    (!fits).then(|| format!("`{}` takes {wanted}", op.symbol()))
}
