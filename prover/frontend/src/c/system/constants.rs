//! Folds the variables that are set only at the start: tables, strings and settings. Each would
//! otherwise be live through most of the program until `ranges` found its value.

use crate::c::expr::{Expr, number};
use crate::c::graph::Graph;

pub fn fold(graph: &mut Graph) {
    let (incoming, outgoing) = (graph.incoming(), graph.outgoing());
    let mut values = vec![Some(number(0)); graph.variables.len()];
    let known = |values: &[Option<Expr>], leaf: Expr| match &leaf {
        Expr::Var(variable) => values[variable.0].clone().unwrap_or(leaf),
        _ => leaf,
    };
    // Every run that is followed begins with these edges, and takes them once.
    let (mut node, mut is_early) = (0, vec![false; graph.edges.len()]);
    while incoming[node].len() == usize::from(node != 0) {
        let (gaps, onward): (Vec<usize>, Vec<usize>) = outgoing[node]
            .iter()
            .partition(|edge| graph.nodes[graph.edges[**edge].to].gap.is_some());
        let [only] = onward[..] else { break };
        gaps.into_iter().chain([only]).for_each(|edge| is_early[edge] = true);
        let updates = graph.edges[only].updates.iter();
        let after: Vec<_> =
            updates.map(|(own, value)| (*own, value.map(&|leaf| known(&values, leaf)))).collect();
        for (variable, value) in after {
            values[variable.0] = value.constant().is_some().then_some(value);
        }
        node = graph.edges[only].to;
    }
    let mut later: Vec<_> =
        graph.edges.iter_mut().zip(is_early).filter(|(_, is_early)| !is_early).collect();
    for (variable, _) in later.iter().flat_map(|(edge, _)| &edge.updates) {
        values[variable.0] = None;
    }
    let change = |leaf| known(&values, leaf);
    for (edge, _) in &mut later {
        let mut is_affected = false;
        edge.terms()
            .for_each(|term| term.each_variable(&mut |own| is_affected |= values[own.0].is_some()));
        if is_affected {
            edge.guard.iter_mut().for_each(|atom| *atom = atom.map(&change));
            edge.updates.iter_mut().for_each(|(_, value)| *value = value.map(&change));
        }
    }
}
