//! Splits the nodes of a component, so that a rank can depend on more than the location.

use super::image::image;
use super::invariants::Invariants;
use super::is_possible;
use super::measures::{Falling, negative, terms};
use super::nodes::{NodeId, Nodes, Step, components, ends};
use crate::algebra::{Literal, Poly, tidy};
use crate::smt::Solver;
use crate::tuning::termination::{MAX_COMPARED, MAX_COMPARED_STEPS, MAX_PAIRS};
use std::collections::{BTreeMap, BTreeSet};

/// A measure that never rises either stops falling, or gets negative for good. Adds it to the
/// ranks, and gives the steps that are left, with a copy of each node for the late phase.
pub(super) fn by_phase(
    steps: &[Step],
    Falling { measure, falls, .. }: &Falling,
    nodes: &mut Nodes,
    solver: &Solver,
) -> Vec<Step> {
    nodes.extend_ranks(measure);
    for (step, _) in steps.iter().zip(falls).filter(|(_, falls)| **falls) {
        let early = step.within(&[Literal::non_negative(&measure[&step.from])]);
        early.into_iter().for_each(|step| nodes.settle(step));
    }
    let late = |step: &Step| {
        let late = step.within(&[negative(&measure[&step.from])]);
        late.filter(|step| is_possible(&step.guard, solver))
    };
    if !falls.contains(&false) {
        return steps.iter().filter_map(late).collect();
    }
    let copies: BTreeMap<NodeId, NodeId> =
        measure.iter().map(|(&node, term)| (node, nodes.copy(node, &[negative(term)]))).collect();
    let mut left = Vec::new();
    for (step, &falls) in steps.iter().zip(falls) {
        let late = late(step).map(|step| Step { to: copies[&step.to], ..step });
        left.extend(if falls { late.clone() } else { Some(step.clone()) });
        left.extend(late.map(|step| Step { from: copies[&step.from], ..step }));
    }
    left
}

/// The same runs, with a node for what holds after each step. The old nodes stay, for the runs
/// that enter the component. `None` if that leaves a component with more than `limit` steps.
pub(super) fn by_predecessor(
    steps: &[Step],
    limit: usize,
    nodes: &mut Nodes,
    solver: &Solver,
) -> Option<Vec<Step>> {
    let mut leaving: BTreeMap<NodeId, Vec<usize>> = BTreeMap::new();
    for (index, step) in steps.iter().enumerate() {
        leaving.entry(step.from).or_default().push(index);
    }
    if steps.iter().map(|step| leaving[&step.to].len()).sum::<usize>() > MAX_PAIRS {
        return None;
    }
    let known_nodes = nodes.0.len();
    let mut copies: BTreeMap<(NodeId, Vec<Literal>), NodeId> = BTreeMap::new();
    let mut refined = Vec::new();
    for step in steps {
        let after = image(&step.guard, &step.update, &nodes[step.to].live);
        let before = nodes[step.to].invariant.iter().flatten().cloned();
        let mut after = tidy(before.chain(after)).unwrap_or_default();
        after.sort();
        let copy = copies.entry((step.to, after));
        let to = *copy.or_insert_with_key(|(parent, after)| nodes.copy(*parent, after));
        refined.push(Step { to, ..step.clone() });
    }
    for ((parent, after), from) in copies {
        for &index in &leaving[&parent] {
            solver.spend(10 * after.len());
            let step = refined[index].within(&after).filter(|s| is_possible(&s.guard, solver));
            refined.extend(step.map(|step| Step { from, ..step }));
        }
    }
    if largest_component(&refined) > limit.max(steps.len()) {
        nodes.0.truncate(known_nodes);
        return None;
    }
    Some(refined)
}

/// The same runs with two nodes for each, by which of two terms is the larger, if their maximum or
/// minimum ranks a step. The old nodes stay, for the runs that enter the component.
pub(super) fn by_comparison(
    steps: &[Step],
    nodes: &mut Nodes,
    solver: &Solver,
) -> Option<Vec<Step>> {
    if steps.len() > MAX_COMPARED_STEPS {
        return None;
    }
    let terms: Vec<Poly> = terms(steps, nodes).take(MAX_COMPARED).collect();
    let pairs = terms.iter().enumerate().flat_map(|(i, a)| terms[..i].iter().map(move |b| [a, b]));
    let (members, known_nodes) = (ends(steps), nodes.0.len());
    for [a, b] in pairs.filter(|[a, b]| (*a - *b).as_integer().is_none()) {
        let cases = [Literal::at_least(a, b), Literal::greater(b, a)];
        let halves = |&node| (node, cases.clone().map(|case| nodes.copy(node, &[case])));
        let copies: BTreeMap<NodeId, [NodeId; 2]> = members.iter().map(halves).collect();
        let part = |step: &Step, case: Literal| {
            step.within(&[case]).filter(|step| is_possible(&step.guard, solver))
        };
        let (mut entering, mut inner, mut origins) = (Vec::new(), Vec::new(), Vec::new());
        for (index, step) in steps.iter().enumerate() {
            for (case, &to) in cases.iter().zip(&copies[&step.to]) {
                let Some(step) = part(step, step.update.after(case)) else { continue };
                for (case, &from) in cases.iter().zip(&copies[&step.from]) {
                    inner.extend(part(&step, case.clone()).map(|step| Step { from, to, ..step }));
                }
                entering.push(Step { to, ..step });
            }
            origins.resize(inner.len(), index);
        }
        let ranks_a_step = |[first, second]: [&Poly; 2]| {
            let both = |&[x, y]: &[NodeId; 2]| [(x, first.clone()), (y, second.clone())];
            Falling::new(copies.values().flat_map(both).collect(), &inner, solver).is_some_and(
                |found| {
                    let left = (0..inner.len()).filter(|&part| !found.ranks(part));
                    left.map(|part| origins[part]).collect::<BTreeSet<_>>().len() < steps.len()
                },
            )
        };
        if ranks_a_step([a, b]) || ranks_a_step([b, a]) {
            return Some([entering, inner].concat());
        }
        nodes.0.truncate(known_nodes);
    }
    None
}

/// The steps with stronger invariants, found from the settled steps that enter their nodes.
pub(super) fn strengthened(
    steps: Vec<Step>,
    guesses: Vec<Literal>,
    nodes: &mut Nodes,
    solver: &Solver,
) -> Vec<Step> {
    let members = ends(&steps);
    let mut invariants = Invariants::new(steps, guesses);
    for entry in members.into_iter().flat_map(|node| &nodes[node].entries) {
        invariants.arrive(entry, nodes, solver);
    }
    while !solver.stop.is_set() && invariants.advance(nodes, solver) {}
    invariants.finish(nodes, solver)
}

fn largest_component(steps: &[Step]) -> usize {
    let component = components(steps);
    let mut sizes = vec![0; component.len()];
    for step in steps.iter().filter(|step| component[&step.from] == component[&step.to]) {
        sizes[component[&step.from]] += 1;
    }
    sizes.into_iter().max().unwrap_or(0)
}
