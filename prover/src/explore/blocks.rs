//! Recovers the order of the code from a guard that encodes a whole block graph.
//!
//! Such a guard has a flag for each block, which needs the flag of some block before it. Setting
//! the flags in that order runs the code forwards: each test then has its values when it is met,
//! and no choice has to be undone.

use super::circuit::{Circuit, Lit};
use crate::graph;

/// The flags of blocks that need another, grouped by the longest way to them.
pub(super) fn in_order(circuit: &Circuit) -> Vec<Vec<Lit>> {
    let is_block = blocks(circuit);
    let mut needs = Vec::new();
    for clause in &circuit.clauses {
        if let Some(block) = premise(clause).filter(|&block| is_block[block]) {
            let earlier = clause.iter().filter(|lit| lit.is_positive() && is_block[lit.boolean()]);
            needs.extend(earlier.map(|lit| (block, lit.boolean())));
        }
    }
    // Components are numbered so that what is needed comes first.
    let component = graph::components(is_block.len(), &needs);
    needs.retain(|&(block, earlier)| component[block] != component[earlier]);
    needs.sort_by_key(|&(block, _)| component[block]);
    let mut depths = vec![0; is_block.len()];
    for (block, earlier) in needs {
        depths[block] = depths[block].max(depths[earlier] + 1);
    }
    let mut groups = vec![Vec::new(); depths.iter().copied().max().unwrap_or(0)];
    for (block, depth) in depths.into_iter().enumerate().filter(|(_, depth)| *depth > 0) {
        groups[depth - 1].push(Lit::positive(block));
    }
    groups
}

/// The Boolean that the clause says something about: its only negative one.
fn premise(clause: &[Lit]) -> Option<usize> {
    let mut negative = clause.iter().filter(|lit| !lit.is_positive());
    negative.next().filter(|_| negative.next().is_none()).map(|lit| lit.boolean())
}

/// The flags that only the guard itself and other such flags ask for. The result of a test is not
/// one of them.
fn blocks(circuit: &Circuit) -> Vec<bool> {
    let is_wanted = |flag: usize| !circuit.occurrences[Lit::positive(flag).index()].is_empty();
    let mut is_block: Vec<bool> =
        circuit.tests.iter().enumerate().map(|(b, test)| test.is_none() && is_wanted(b)).collect();
    let mut pending: Vec<u32> = (0..circuit.clauses.len() as u32).collect();
    while let Some(index) = pending.pop() {
        let clause = &circuit.clauses[index as usize];
        if clause.len() == 1 || premise(clause).is_some_and(|block| is_block[block]) {
            continue;
        }
        for &lit in clause.iter().filter(|lit| lit.is_positive()) {
            if std::mem::take(&mut is_block[lit.boolean()]) {
                pending.extend(&circuit.occurrences[(!lit).index()]);
            }
        }
    }
    is_block
}
