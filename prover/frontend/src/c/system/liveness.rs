//! Which variables can still influence a guard.

use crate::c::expr::Var;
use crate::c::graph::{Cause, Edge, Graph, Origin};
use std::collections::BTreeSet;

/// The live variables of each node, in order.
pub type Live = Vec<Vec<Var>>;

/// Whether the edge takes an input from outside. It must stay even if the value is not used, or a
/// harness would lose count.
pub fn is_supplied(edge: &Edge) -> bool {
    edge.reading.as_ref().is_some_and(|reading| matches!(reading.origin, Origin::Supplied(_)))
}

/// `most` limits the pairs of a node and a variable that is live at it.
pub fn live(graph: &Graph, most: usize) -> Result<Live, String> {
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
        if total > most {
            return Err(format!("{most} for its steps times the variables that matter at them"));
        }
    }
    Ok(live)
}

fn retain_updates(graph: &mut Graph, is_needed: impl Fn(usize, Var) -> bool) {
    for edge in graph.edges.iter_mut().filter(|edge| !is_supplied(edge)) {
        edge.updates.retain(|(variable, _)| is_needed(edge.to, *variable));
        if edge.updates.is_empty() && edge.reading.take().is_some() {
            edge.guard.clear();
        }
    }
}

/// Drops the updates of variables that no term has. That is cheap, and leaves fewer nodes.
pub fn drop_unread(graph: &mut Graph) {
    let mut is_read = vec![false; graph.variables.len()];
    for term in graph.edges.iter().flat_map(Edge::terms) {
        term.each_variable(&mut |variable| is_read[variable.0] = true);
    }
    retain_updates(graph, |_, variable| is_read[variable.0]);
}

/// Drops the updates of variables that are not live, and gives those that are.
pub fn drop_dead(graph: &mut Graph, most: usize) -> Result<Live, String> {
    let live = live(graph, most)?;
    retain_updates(graph, |node, variable| live[node].binary_search(&variable).is_ok());
    Ok(live)
}

/// Leaves out the runs that get a value without a model. Those that nothing needs must be gone.
pub fn cut_at_unknowns(graph: &mut Graph) {
    for index in 0..graph.edges.len() {
        let Edge { from, at, reading, .. } = &graph.edges[index];
        if let Some(reading) = reading.clone().filter(|own| own.origin == Origin::Unknown) {
            let (from, at) = (*from, *at);
            graph.edges[index] =
                Edge::new(from, graph.gap(at, Cause::Unmodelled, &reading.name), at);
        }
    }
}
