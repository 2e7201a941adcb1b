//! Components and distances in graphs that are given as lists of edges.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use std::collections::VecDeque;

/// A node of a graph, by its number from 0.
pub(crate) trait Node: Copy + Into<usize> {}

impl<N: Copy + Into<usize>> Node for N {}

/// The strongly connected component of each node. Edges never lead to a higher number.
pub(crate) fn components<N: Node>(nodes: usize, edges: &[(N, N)]) -> Vec<usize> {
    let mut graph = DiGraph::<(), (), usize>::with_capacity(nodes, edges.len());
    (0..nodes).for_each(|_| _ = graph.add_node(()));
    graph.extend_with_edges(
        edges.iter().map(|&(from, to)| (NodeIndex::new(from.into()), NodeIndex::new(to.into()))),
    );
    let mut component = vec![0; nodes];
    for (number, members) in kosaraju_scc(&graph).into_iter().enumerate() {
        members.into_iter().for_each(|node| component[node.index()] = number);
    }
    component
}

/// The fewest edges from each node to one of `targets`.
pub(crate) fn distances<N: Node>(
    nodes: usize,
    edges: &[(N, N)],
    targets: impl IntoIterator<Item = N>,
) -> Vec<Option<usize>> {
    let mut predecessors = vec![Vec::new(); nodes];
    edges.iter().for_each(|&(from, to)| predecessors[to.into()].push(from.into()));
    let mut distance = vec![None; nodes];
    let mut queue: VecDeque<_> = targets.into_iter().map(|target| (target.into(), 0)).collect();
    while let Some((node, steps)) = queue.pop_front() {
        if distance[node].is_none() {
            distance[node] = Some(steps);
            queue.extend(predecessors[node].iter().map(|&previous| (previous, steps + 1)));
        }
    }
    distance
}

/// For each edge, whether an infinite path from `start` can take it.
pub(crate) fn on_infinite_paths<N: Node>(nodes: usize, edges: &[(N, N)], start: N) -> Vec<bool> {
    let component = components(nodes, edges);
    let on_cycles = edges
        .iter()
        .filter(|&&(from, to)| component[from.into()] == component[to.into()])
        .map(|(from, _)| *from);
    let to_cycle = distances(nodes, edges, on_cycles);
    let reversed: Vec<_> = edges.iter().map(|&(from, to)| (to, from)).collect();
    let from_start = distances(nodes, &reversed, [start]);
    edges
        .iter()
        .map(|&(from, to)| from_start[from.into()].is_some() && to_cycle[to.into()].is_some())
        .collect()
}
