//! The terms of a certificate, which are strings in both encodings.

use crate::elaborate::{Dialect, Scope, Sorted};
use crate::error::{Error, Parsed, fault};
use crate::source::Source;
use crate::term::{Sort, Term, Variable};
use crate::values::Copier;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::fmt;

/// A term or formula in SMT-LIB syntax.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[cfg_attr(feature = "schema", schemars(rename = "Term", from = "String", into = "String"))]
pub struct Expression {
    term: Term,
    sort: Sort,
    variables: Box<[Variable]>,
}

impl Expression {
    /// The expression for a term whose variables index `variables`. It keeps those that occur.
    ///
    /// # Errors
    /// If a certificate cannot hold the term: a wrong index, sort or number of arguments, a
    /// Boolean variable, a quantifier, a name that repeats or cannot be written, or deep nesting.
    pub fn new(term: &Term, variables: &[Variable]) -> Result<Self, Error> {
        let mut copier = Copier::new(variables, Dialect::Certificate);
        let sorted = copier.copy(term).map_err(|why| Source::new("<term>", "").error(why.message));
        Ok(Self::finish(sorted?, copier.scope))
    }

    fn finish((term, class): Sorted, mut scope: Scope<'_>) -> Self {
        Self { term, sort: scope.sorts.sort(class), variables: scope.finish().into() }
    }

    /// The term, whose variables index [`Expression::variables`].
    pub fn term(&self) -> &Term {
        &self.term
    }

    /// Whether it is a term or a formula.
    pub fn sort(&self) -> Sort {
        self.sort
    }

    /// The names that it uses, all integers.
    pub fn variables(&self) -> &[Variable] {
        &self.variables
    }

    fn read(text: &str) -> Parsed<Self> {
        let forms = crate::sexp::parse(text)?;
        let [form] = &forms[..] else { return fault(0, "expected exactly one term") };
        let mut scope = Scope::new(Dialect::Certificate);
        Ok(Self::finish(scope.term(form, false)?, scope))
    }
}

impl std::str::FromStr for Expression {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::read(text).map_err(|fault| Source::new("<term>", text).locate(fault))
    }
}

impl fmt::Display for Expression {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.term.show(&self.variables, usize::MAX))
    }
}

impl PartialEq for Expression {
    fn eq(&self, other: &Self) -> bool {
        self.to_string() == other.to_string()
    }
}

impl Eq for Expression {}

impl Serialize for Expression {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.to_string())
    }
}

impl<'de> Deserialize<'de> for Expression {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::read(&String::deserialize(deserializer)?)
            .map_err(|fault| serde::de::Error::custom(format!("in this term, {}", fault.message)))
    }
}
