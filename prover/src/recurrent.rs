//! Certificates of non-termination: sets of states that a run need never leave.

mod candidates;
mod cycle;
mod fixpoint;
mod ghosts;
mod residues;
mod small;

pub(crate) use cycle::{Recurrence, pins, recurrent_sets, repeating, repeating_steps};
pub(crate) use fixpoint::{Sample, learn};
pub(crate) use residues::{has_residues, in_residues};
pub(crate) use small::Constants;

use crate::algebra::Model;
use crate::options::Technique;
use crate::search::Context;
use crate::system::{Preference, Transition};
use std::sync::Arc;

/// What every technique finds for a conjunctive cycle. It is empty if no run repeats the cycle
/// for ever.
pub(crate) fn recurrences(
    context: Context<'_>,
    cycle: &Arc<Transition>,
    state: &Model,
    preference: Preference,
) -> Vec<Recurrence> {
    let Context { options, solver, .. } = context;
    let mut found = Vec::new();
    if options.uses(Technique::SmallValues) {
        let parts = small::with_small_factors(cycle);
        found.extend(
            parts.iter().filter_map(|part| recurrent_sets(part, state, preference, solver)),
        );
    }
    if options.uses(Technique::Ghosts) {
        found.extend(ghosts::with_ghosts(cycle, state, solver));
    }
    found.extend(recurrent_sets(cycle, state, preference, solver));
    found
}
