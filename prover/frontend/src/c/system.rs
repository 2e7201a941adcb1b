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

/// Gives the limit that the program is over, if any.
pub fn simplify(graph: &mut Graph, layout: &Layout, bounds: &Bounds) -> Result<(), String> {
    let drop_dead = |graph: &mut Graph| liveness::drop_dead(graph, bounds.pairs());
    memory::expand(graph, layout, bounds)?;
    merging::bypass(graph);
    liveness::drop_unread(graph);
    constants::fold(graph);
    // Each round finds constants that make more code dead.
    for round in 0..2 {
        merging::bypass(graph);
        let live = drop_dead(graph)?;
        ranges::fold(graph, &live);
        if round == 0 {
            bits::expand(graph);
        }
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
