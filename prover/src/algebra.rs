//! Polynomials, literals and formulas: the language of the search.

mod formula;
mod literal;
mod poly;
mod print;
#[cfg(test)]
mod tests;
mod work;

pub(crate) use formula::Formula;
pub(crate) use literal::{Literal, tidy};
pub(crate) use poly::{Atom, Model, Monomial, Poly, Var};
pub(crate) use print::Naming;
pub(crate) use work::{overflows, work_done};
