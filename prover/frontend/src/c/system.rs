//! From the graph of a program to a small transition system. No pass changes which runs there are.

mod bits;
mod emit;
mod liveness;
mod memory;
mod merging;
mod pointers;
mod ranges;

pub use emit::{System, emit, undefined_behaviour};

use super::graph::Graph;
use super::types::Layout;

/// Gives the limit that the program is over, if any.
pub fn simplify(graph: &mut Graph, layout: &Layout) -> Result<(), String> {
    memory::expand(graph, layout)?;
    // Each round finds constants that make more code dead.
    for round in 0..2 {
        merging::bypass(graph);
        let live = liveness::drop_dead(graph)?;
        ranges::fold(graph, &live);
        if round == 0 {
            bits::expand(graph);
        }
    }
    liveness::drop_dead(graph)?;
    merging::bypass(graph);
    let live = liveness::drop_dead(graph)?;
    merging::merge(graph, &live);
    liveness::drop_dead(graph)?;
    merging::bypass(graph);
    Ok(())
}
