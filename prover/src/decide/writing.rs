//! Writes ranked nodes as a certificate, in the problem's own names.

use super::pruning::Kept;
use crate::algebra::{Naming, Poly, tidy};
use crate::ranking::{NodeId, Nodes};
use crate::system::LocationId;
use nonterm_format::{Error, Problem, RankedNode, Successor, TerminationCertificate};
use std::collections::{BTreeMap, BTreeSet};

/// `kept` includes the node at `init`, whose successors are where runs start.
pub(super) fn certificate(
    problem: &Problem,
    nodes: &Nodes,
    kept: &BTreeMap<NodeId, Kept>,
) -> Result<TerminationCertificate, Error> {
    let init = NodeId(problem.locations.len());
    let mut ids: Vec<NodeId> = kept.keys().copied().filter(|&id| id != init).collect();
    // The order in which a run can meet them.
    ids.sort_by_key(|&id| std::cmp::Reverse(nodes[id].rank.first().and_then(Poly::as_integer)));
    let names: BTreeMap<NodeId, String> =
        ids.iter().zip(1..).map(|(&id, number)| (id, format!("n{number}"))).collect();
    let locations: BTreeSet<LocationId> = ids.iter().map(|&id| nodes[id].location).collect();
    let successors = |id: NodeId| {
        let all = kept[&id].next.iter().map(|next| Successor::new(names[next].clone()));
        (locations.len() < ids.len()).then(|| all.collect())
    };
    let mut ranks: Vec<Vec<Poly>> = ids.iter().map(|&id| nodes[id].rank.clone()).collect();
    simplify(&mut ranks);
    let mut written = Vec::new();
    for (id, rank) in ids.iter().zip(ranks) {
        let location = nodes[*id].location.0;
        let naming = Naming::new(problem.argument_names(location));
        let literals = &kept[id].invariant;
        let invariant = naming.conjunction(tidy(literals.clone()).as_ref().unwrap_or(literals))?;
        let rank = rank.iter().map(|term| naming.term(term)).collect::<Result<_, _>>()?;
        let location = problem.locations[location].name.clone();
        let mut node = RankedNode::new(names[id].clone(), location, naming.args, invariant, rank);
        node.next = successors(*id);
        written.push(node);
    }
    let mut certificate = TerminationCertificate::new(written);
    certificate.producer = Some(format!("Nonterm {}", env!("CARGO_PKG_VERSION")));
    certificate.start = successors(init);
    Ok(certificate)
}

/// Drops the constants that order nothing, and numbers the others from 0. Two ranks are compared
/// at an index only if they have the same constants before it, so each such group is done alone.
fn simplify(ranks: &mut [Vec<Poly>]) {
    let mut groups = vec![(0, (0..ranks.len()).collect::<Vec<_>>())];
    while let Some((index, mut group)) = groups.pop() {
        group.retain(|&member| index < ranks[member].len());
        let mut by_constant: BTreeMap<_, Vec<usize>> = BTreeMap::new();
        for &member in &group {
            let constant = ranks[member][index].as_integer().filter(|value| **value >= 0.into());
            by_constant.entry(constant.cloned()).or_default().push(member);
        }
        if by_constant.contains_key(&None) {
            groups.push((index + 1, group));
        } else if by_constant.len() == 1 {
            group.iter().for_each(|&member| _ = ranks[member].remove(index));
            groups.push((index, group));
        } else {
            for (number, members) in by_constant.into_values().enumerate() {
                members.iter().for_each(|&member| ranks[member][index] = number.into());
                groups.push((index + 1, members));
            }
        }
    }
}
