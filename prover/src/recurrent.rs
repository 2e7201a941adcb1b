//! Certificates of non-termination: sets of states that a run need never leave.

mod candidates;
mod cycle;
mod fixpoint;

pub(crate) use cycle::recurrent_sets;
pub(crate) use fixpoint::{Sample, learn};
