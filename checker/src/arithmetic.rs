//! The decision procedure. It knows nothing of problems or certificates.

mod decide;
mod formula;
mod fraction;
mod omega;
mod polynomial;
mod unknowns;

pub(crate) use decide::{Answer, satisfy};
pub(crate) use formula::{Formula, Shape};
pub(crate) use fraction::Fraction;
pub(crate) use polynomial::{Model, Polynomial};
pub(crate) use unknowns::Unknowns;
