//! The decision procedure. It knows nothing of problems or certificates.
//!
//! It is trusted, except `model`, and `search`, which can prove nothing without `kernel`.

mod formula;
mod fraction;
mod kernel;
mod model;
mod polynomial;
mod query;
#[expect(clippy::arithmetic_side_effects, reason = "the kernel checks whatever it finds")]
mod search;
mod unknowns;

pub(crate) use formula::Formula;
pub(crate) use fraction::Fraction;
pub(crate) use kernel::Answer;
pub(crate) use model::Model;
pub(crate) use polynomial::Polynomial;
pub(crate) use query::{Literal, Node, Query};
pub(crate) use unknowns::Unknowns;
