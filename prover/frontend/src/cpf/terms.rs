//! The variables, terms and formulas of a CPF file.

use super::xml::{Element, Xml, children, tag, text};
use nonterm_format::{BigInt, Error, Expression, MAX_DIGITS, Op, Sort, Term, Variable};
use std::collections::{BTreeSet, HashSet};

/// Gives ids names that can be written, and that all differ.
pub struct Namer(HashSet<String>);

impl Namer {
    pub fn new() -> Self {
        Self(["true", "false"].map(String::from).into())
    }

    pub fn name(&mut self, id: &str) -> String {
        let mut name = id.replace(|c: char| "|\\$".contains(c) || c.is_control(), "_");
        while !self.0.insert(name.clone()) {
            name.push('\'');
        }
        name
    }
}

/// The texts of all elements with this tag, sorted.
pub fn ids(root: Element<'_>, wanted: &str) -> BTreeSet<String> {
    root.descendants().filter(|&element| tag(element) == wanted).map(text).collect()
}

/// What the variables of a term stand for.
#[derive(Clone, Copy, PartialEq)]
pub enum Place {
    Transition,
    Region,
    /// The arguments at a step.
    Policy,
}

pub struct Terms<'a> {
    pub xml: Xml<'a>,
    ids: Vec<String>,
    /// A variable for each id before a transition, then one after it, then `$1`, `$2` and so on.
    variables: Vec<Variable>,
}

impl<'a> Terms<'a> {
    pub fn new(xml: Xml<'a>, root: Element<'_>, namer: &mut Namer) -> Self {
        let ids: Vec<String> = ids(root, "variableId").into_iter().collect();
        let before: Vec<String> = ids.iter().map(|id| namer.name(id)).collect();
        let names = before.iter().cloned().chain(before.iter().map(|name| namer.name(name)));
        let names = names.chain((1..=ids.len()).map(|number| format!("${number}")));
        let variables = names.map(|name| Variable { name: name.into(), sort: Sort::Int }).collect();
        Self { xml, ids, variables }
    }

    pub fn arity(&self) -> usize {
        self.ids.len()
    }

    pub fn before(&self) -> &[Variable] {
        &self.variables[..self.arity()]
    }

    pub fn after(&self) -> &[Variable] {
        &self.variables[self.arity()..2 * self.arity()]
    }

    /// The argument at a step.
    pub fn argument(&self, position: usize) -> Term {
        Term::variable(2 * self.arity() + position)
    }

    /// Which argument a `<variableId>` is.
    pub fn position(&self, element: Element<'_>) -> Result<usize, Error> {
        match self.ids.binary_search(&text(element)) {
            Ok(position) if tag(element) == "variableId" => Ok(position),
            _ => self.xml.refuse(element, "expected a <variableId>"),
        }
    }

    pub fn term(&self, element: Element<'_>, place: Place) -> Result<Term, Error> {
        let (op, neutral) = match tag(element) {
            "variableId" if place == Place::Policy => {
                return Ok(self.argument(self.position(element)?));
            }
            "variableId" => return self.position(element).map(Term::variable),
            "post" if place == Place::Transition => {
                let [variable] = self.xml.parts(element)?;
                return Ok(Term::variable(self.arity() + self.position(variable)?));
            }
            "constant" => return self.constant(element),
            "sum" => (Op::Add, Some(Term::number(0))),
            "product" => (Op::Mul, Some(Term::number(1))),
            "conjunction" => (Op::And, Some(Term::truth(true))),
            "disjunction" => (Op::Or, Some(Term::truth(false))),
            "not" => (Op::Not, None),
            "leq" => (Op::Le, None),
            "less" => (Op::Lt, None),
            "geq" => (Op::Ge, None),
            "greater" => (Op::Gt, None),
            "eq" => (Op::Eq, None),
            "div" => (Op::Div, None),
            "mod" => (Op::Mod, None),
            other => {
                return self
                    .xml
                    .refuse(element, format!("<{other}> is not a term or formula here"));
            }
        };
        let parts = match neutral {
            Some(neutral) if children(element).is_empty() => return Ok(neutral),
            Some(_) => children(element),
            None if op == Op::Not => self.xml.parts::<1>(element)?.into(),
            None => self.xml.parts::<2>(element)?.into(),
        };
        let parts = parts.into_iter().map(|part| self.term(part, place));
        Ok(Term::apply(op, parts.collect::<Result<Vec<_>, _>>()?))
    }

    pub fn constant(&self, element: Element<'_>) -> Result<Term, Error> {
        let number = text(element);
        let digits = number.strip_prefix(['-', '+']).unwrap_or(&number);
        if digits.len() > MAX_DIGITS {
            return self
                .xml
                .refuse(element, format!("this number is over the limit of {MAX_DIGITS} digits"));
        } else if tag(element) == "constant"
            && digits.bytes().all(|byte| byte.is_ascii_digit())
            && let Ok(number) = number.parse::<BigInt>()
        {
            return Ok(Term::number(number));
        }
        self.xml.refuse(element, "expected an integer")
    }

    /// A term that was read at `at`, and must have this sort.
    pub fn expression(
        &self,
        at: Element<'_>,
        term: &Term,
        sort: Sort,
    ) -> Result<Expression, Error> {
        match Expression::new(term, &self.variables) {
            Ok(expression) if expression.sort() == sort => Ok(expression),
            Ok(_) if sort == Sort::Bool => self.xml.refuse(at, "expected a formula"),
            Ok(_) => self.xml.refuse(at, "expected an integer term"),
            Err(error) => self.xml.refuse(at, error.message),
        }
    }
}
