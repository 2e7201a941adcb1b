//! An order of the nodes in which each loop is one stretch that starts with its head.

use crate::c::graph::Graph;
use std::ops::Range;

/// Loops inside so many others are not told apart, which keeps the time linear.
const MAX_DEPTH: usize = 12;

pub struct Nesting {
    pub order: Vec<usize>,
    /// For each place in the order: the heads of the loops that end there, from the inside out.
    pub heads: Vec<Vec<usize>>,
}

pub fn nesting(graph: &Graph) -> Nesting {
    let (mut order, incoming) = (graph.order(), graph.incoming());
    let mut heads = vec![Vec::new(); order.len()];
    // A node is free to be gathered while its mark is that of the stretch at hand.
    let mut marks = vec![0; graph.nodes.len()];
    let (mut pending, mut mark): (Vec<(Range<usize>, usize)>, _) = (vec![(0..order.len(), 0)], 0);
    let mut rank = vec![0; graph.nodes.len()];
    order.iter().enumerate().for_each(|(index, node)| rank[*node] = index);
    while let Some((stretch, depth)) = pending.pop() {
        mark += 1;
        let (nodes, mut next) = (order[stretch.clone()].to_vec(), stretch.start);
        nodes.iter().for_each(|node| marks[*node] = mark);
        // Kosaraju: in reverse postorder, what leads to a node and is still free is on its cycles.
        for head in nodes {
            if std::mem::take(&mut marks[head]) != mark {
                continue;
            }
            let (mut members, mut done) = (vec![head], 0);
            while let Some(&node) = members.get(done) {
                let sources = incoming[node].iter().map(|edge| graph.edges[*edge].from);
                members.extend(sources.filter(|from| std::mem::take(&mut marks[*from]) == mark));
                done += 1;
            }
            members.sort_unstable_by_key(|node| rank[*node]);
            let end = next + members.len();
            order[next..end].copy_from_slice(&members);
            if members.len() > 1 {
                heads[end - 1].insert(0, next);
                pending.extend((depth < MAX_DEPTH).then_some((next + 1..end, depth + 1)));
            }
            next = end;
        }
    }
    Nesting { order, heads }
}
