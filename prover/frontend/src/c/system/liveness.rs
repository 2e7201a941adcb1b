//! Which variables can still influence a guard.

use crate::c::expr::Var;
use crate::c::graph::{Edge, Graph, Origin};
use std::collections::BTreeSet;

/// The most pairs of a node and a variable that is live at it.
const MAX_LIVE: usize = 6_000_000;

/// The live variables of each node, in order.
pub type Live = Vec<Vec<Var>>;

/// Whether the edge takes an input from outside. It must stay even if the value is not used, or a
/// harness would lose count.
pub fn is_supplied(edge: &Edge) -> bool {
    edge.reading.as_ref().is_some_and(|reading| reading.origin != Origin::Uninitialised)
}

pub fn live(graph: &Graph) -> Result<Live, String> {
    let (order, incoming, outgoing) = (graph.order(), graph.incoming(), graph.outgoing());
    let mut rank = vec![None; graph.nodes.len()];
    order.iter().enumerate().for_each(|(index, node)| rank[*node] = Some(index));
    let (mut live, mut total): (Live, _) = (vec![Vec::new(); graph.nodes.len()], 0);
    // Whole sweeps from the end, so that one loop's changes are gathered before they go round.
    let (mut pending, mut limit): (BTreeSet<usize>, _) = ((0..order.len()).collect(), usize::MAX);
    while let Some(&index) = pending.range(..limit).next_back().or(pending.last()) {
        pending.remove(&index);
        limit = index;
        let (node, mut needed) = (order[index], Vec::new());
        for edge in outgoing[node].iter().map(|edge| &graph.edges[*edge]) {
            let after = &live[edge.to];
            let mut written: Vec<Var> =
                edge.updates.iter().map(|(variable, _)| *variable).collect();
            written.sort_unstable();
            needed.extend(after.iter().filter(|variable| written.binary_search(variable).is_err()));
            let used =
                edge.updates.iter().filter(|(variable, _)| after.binary_search(variable).is_ok());
            let guard = edge.guard.iter().flat_map(|atom| [&atom.left, &atom.right]);
            for term in guard.chain(used.map(|(_, value)| value)) {
                term.each_variable(&mut |variable| needed.push(variable));
            }
        }
        needed.sort();
        needed.dedup();
        if needed.len() > live[node].len() {
            total += needed.len() - live[node].len();
            needed.shrink_to_fit();
            live[node] = needed;
            pending.extend(incoming[node].iter().filter_map(|edge| rank[graph.edges[*edge].from]));
        }
        if total > MAX_LIVE {
            return Err(format!(
                "{MAX_LIVE} for its steps times the variables that matter at them"
            ));
        }
    }
    Ok(live)
}

/// Drops the updates of variables that are not live, and gives those that are.
pub fn drop_dead(graph: &mut Graph) -> Result<Live, String> {
    let live = live(graph)?;
    for edge in graph.edges.iter_mut().filter(|edge| !is_supplied(edge)) {
        edge.updates.retain(|(variable, _)| live[edge.to].binary_search(variable).is_ok());
        if edge.updates.is_empty() && edge.reading.take().is_some() {
            edge.guard.clear();
        }
    }
    Ok(live)
}
