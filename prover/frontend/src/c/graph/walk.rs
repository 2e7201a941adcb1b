//! The edges at each node of a graph, and the order of its nodes.

use super::{Edge, Graph};
use std::ops::Index;

/// For each node, the indices of some edges.
pub struct Groups {
    starts: Vec<usize>,
    edges: Vec<usize>,
}

impl Index<usize> for Groups {
    type Output = [usize];

    fn index(&self, node: usize) -> &[usize] {
        &self.edges[self.starts[node]..self.starts[node + 1]]
    }
}

impl Groups {
    pub fn lists(&self) -> Vec<Vec<usize>> {
        (1..self.starts.len()).map(|next| self[next - 1].to_vec()).collect()
    }
}

impl Graph {
    pub fn outgoing(&self) -> Groups {
        self.grouped(|edge| edge.from)
    }

    pub fn incoming(&self) -> Groups {
        self.grouped(|edge| edge.to)
    }

    fn grouped(&self, end: impl Fn(&Edge) -> usize) -> Groups {
        let (mut starts, mut edges) = (vec![0; self.nodes.len() + 1], vec![0; self.edges.len()]);
        self.edges.iter().for_each(|edge| starts[end(edge)] += 1);
        (1..starts.len()).for_each(|node| starts[node] += starts[node - 1]);
        for (index, edge) in self.edges.iter().enumerate().rev() {
            starts[end(edge)] -= 1;
            edges[starts[end(edge)]] = index;
        }
        Groups { starts, edges }
    }

    /// The nodes that node 0 leads to, in reverse postorder: only edges that close a cycle go
    /// backwards in it.
    pub fn order(&self) -> Vec<usize> {
        let (outgoing, mut order) = (self.outgoing(), Vec::new());
        let (mut path, mut seen) = (vec![(0, outgoing[0].iter())], vec![false; self.nodes.len()]);
        seen[0] = true;
        while let Some((_, edges)) = path.last_mut() {
            match edges.next_back().map(|edge| self.edges[*edge].to) {
                Some(next) if std::mem::replace(&mut seen[next], true) => {}
                Some(next) => path.push((next, outgoing[next].iter())),
                None => order.extend(path.pop().map(|(node, _)| node)),
            }
        }
        order.reverse();
        order
    }
}
