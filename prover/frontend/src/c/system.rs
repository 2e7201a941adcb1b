//! From the graph of a program to a small transition system. No pass changes which runs there are.

mod bits;
mod constants;
mod emit;
mod liveness;
mod memory;
mod merging;
mod nesting;
mod pointers;
mod ranges;

pub use emit::{System, emit, undefined_behaviour};

use super::bounds::Bounds;
use super::graph::Graph;
use super::types::Layout;

/// A graph with more edges is not worth a second round.
const MAX_REFOLDED: usize = 20_000;

/// Gives the limit that the program is over, if any.
pub fn simplify(graph: &mut Graph, layout: &Layout, bounds: &Bounds) -> Result<(), String> {
    let drop_dead = |graph: &mut Graph| liveness::drop_dead(graph, bounds.pairs());
    memory::expand(graph, layout, bounds)?;
    merging::bypass(graph);
    liveness::drop_unread(graph);
    constants::fold(graph);
    let fold = |graph: &mut Graph| {
        merging::bypass(graph);
        drop_dead(graph).map(|live| ranges::fold(graph, &live))
    };
    fold(graph)?;
    bits::expand(graph);
    // Each round finds constants that make more code dead.
    if graph.edges.len() <= MAX_REFOLDED {
        fold(graph)?;
    }
    drop_dead(graph)?;
    liveness::cut_at_unknowns(graph);
    merging::bypass(graph);
    let live = drop_dead(graph)?;
    merging::merge(graph, &live);
    drop_dead(graph)?;
    merging::bypass(graph);
    Ok(())
}
