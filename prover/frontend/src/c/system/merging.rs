//! Removes the nodes that mean nothing to a reader: those between the parts of one line.

use super::liveness::Live;
use crate::c::expr::Expr;
use crate::c::graph::{Edge, Graph};

/// The most leaves in all terms of a merged edge.
const MAX_SIZE: usize = 32;

/// Skips each node whose only edge does nothing, and drops what no run reaches.
pub fn bypass(graph: &mut Graph) {
    let (order, outgoing) = (graph.order(), graph.outgoing());
    let mut next: Vec<usize> = (0..graph.nodes.len()).collect();
    let (mut is_kept, mut is_settled) = (vec![false; next.len()], vec![false; next.len()]);
    for &node in order.iter().rev() {
        if let [only] = outgoing[node][..]
            && let edge = &graph.edges[only]
            && edge.is_idle()
            && node != 0
            && graph.nodes[node].loop_rank.is_none()
            && (is_settled[edge.to] || graph.nodes[edge.to].loop_rank.is_some())
        {
            next[node] = next[edge.to];
        } else {
            is_kept[node] = true;
        }
        is_settled[node] = true;
    }
    graph.edges.retain_mut(|edge| {
        edge.to = next[edge.to];
        is_kept[edge.from]
    });
    let (mut kept, mut numbers) = (is_kept.iter(), vec![0; is_kept.len()]);
    let survivors = is_kept.iter().enumerate().filter(|(_, is_kept)| **is_kept);
    survivors.enumerate().for_each(|(new, (old, _))| numbers[old] = new);
    graph.nodes.retain(|_| kept.next() == Some(&true));
    for edge in &mut graph.edges {
        (edge.from, edge.to) = (numbers[edge.from], numbers[edge.to]);
    }
}

/// One edge for two in a row, if it is as easy to read. Its guard may be plainly false.
fn joined(first: &Edge, second: &Edge, live: &Live) -> Option<Edge> {
    if !first.is_idle() && first.at.line != second.at.line
        || second.chooses() && (first.chooses() || second.reading.is_some())
    {
        return None;
    }
    let earlier = |leaf: Expr| match leaf {
        Expr::Var(variable) => first.update(variable).cloned().unwrap_or(leaf),
        other => other,
    };
    let mut edge = Edge { to: second.to, at: second.at, ..first.clone() };
    for atom in second.guard.iter().map(|atom| atom.map(&earlier)) {
        if atom.truth() != Some(true) && !edge.guard.contains(&atom) {
            edge.guard.push(atom);
        }
    }
    edge.updates.retain(|(variable, _)| {
        second.update(*variable).is_none() && live[second.to].binary_search(variable).is_ok()
    });
    edge.updates
        .extend(second.updates.iter().map(|(variable, value)| (*variable, value.map(&earlier))));
    let is_plain_input = second.guard.is_empty() && matches!(edge.updates[..], [(_, Expr::Choice)]);
    let is_small = edge.terms().map(Expr::size).sum::<usize>() <= MAX_SIZE;
    (is_small && (first.reading.is_none() || is_plain_input)).then_some(edge)
}

/// Merges through each node where that makes no more edges.
pub fn merge(graph: &mut Graph, live: &Live) {
    let order = graph.order();
    let [mut incoming, mut outgoing] = [graph.incoming(), graph.outgoing()].map(|all| all.lists());
    let mut edges: Vec<Option<Edge>> =
        std::mem::take(&mut graph.edges).into_iter().map(Some).collect();
    for node in order.into_iter().skip(1).filter(|node| graph.nodes[*node].loop_rank.is_none()) {
        let present = |all: &[usize]| -> Vec<&Edge> {
            all.iter().filter_map(|e| edges[*e].as_ref()).collect()
        };
        let (before, after) = (present(&incoming[node]), present(&outgoing[node]));
        let is_worthwhile = before.len().min(after.len()) == 1
            && before.len().max(after.len()) <= 8
            && after.iter().all(|edge| edge.to != node);
        let pairs =
            before.iter().flat_map(|first| after.iter().map(|second| joined(first, second, live)));
        let Some(merged) = is_worthwhile.then(|| pairs.collect::<Option<Vec<Edge>>>()).flatten()
        else {
            continue;
        };
        incoming[node].iter().chain(&outgoing[node]).for_each(|edge| edges[*edge] = None);
        for edge in
            merged.into_iter().filter(|edge| edge.guard.iter().all(|atom| atom.truth().is_none()))
        {
            incoming[edge.to].push(edges.len());
            outgoing[edge.from].push(edges.len());
            edges.push(Some(edge));
        }
    }
    graph.edges = edges.into_iter().flatten().collect();
}
