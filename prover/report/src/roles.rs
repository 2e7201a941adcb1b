//! Which part of a proof uses each rule.

use crate::checked::{Checked, Proof};
use crate::names::Names;
use nonterm_format::{Certificate, Problem, Step};
use std::collections::HashMap;

/// For termination, `Prefix` is the way to the first nodes, and `Recurrent` lies between nodes.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    #[default]
    Unused,
    Prefix,
    Recurrent,
}

impl Role {
    pub fn class(self) -> &'static str {
        ["unused", "prefix", "recurrent"][self as usize]
    }

    pub fn colour(self) -> &'static str {
        ["#9aa0a6", "#1a63c4", "#c4431a"][self as usize]
    }
}

/// The highest role of each rule, and the locations of the regions or nodes.
pub fn of_rules(checked: &Checked, names: &Names<'_>) -> (Vec<Role>, Vec<usize>) {
    let problem = &checked.input.problem;
    match &checked.proof {
        Proof::Endless(proof) => {
            let regions = proof.recurrent_set.iter().filter_map(|r| names.location(&r.location));
            (in_run(problem, proof), regions.collect())
        }
        Proof::Ending(proof) => {
            let nodes: Vec<usize> =
                proof.nodes.iter().filter_map(|n| names.location(&n.location)).collect();
            (around_nodes(problem, &nodes), nodes)
        }
    }
}

fn around_nodes(problem: &Problem, nodes: &[usize]) -> Vec<Role> {
    let reach = |starts: &[usize], is_forward: bool| {
        let mut next = vec![Vec::new(); problem.locations.len()];
        for rule in &problem.rules {
            let (from, to) = if is_forward { (rule.from, rule.to) } else { (rule.to, rule.from) };
            next[from].push(to);
        }
        let (mut is_reached, mut pending) = (vec![false; next.len()], starts.to_vec());
        while let Some(location) = pending.pop() {
            is_reached[location] = true;
            pending.append(&mut next[location]);
        }
        is_reached
    };
    let (after_start, after_node, before_node) =
        (reach(&[problem.entry], true), reach(nodes, true), reach(nodes, false));
    let each = problem.rules.iter().map(|rule| match before_node[rule.to] {
        true if after_node[rule.from] => Role::Recurrent,
        true if after_start[rule.from] => Role::Prefix,
        _ => Role::Unused,
    });
    each.collect()
}

fn in_run(problem: &Problem, certificate: &Certificate) -> Vec<Role> {
    let mut roles = vec![Role::Unused; problem.rules.len()];
    let moves = certificate.recurrent_set.iter().flat_map(|region| &region.moves);
    let recurrent = moves.flat_map(|step| &step.steps).collect();
    let prefix = certificate.prefix.steps.iter().collect::<Vec<_>>();
    for (role, mut steps) in [(Role::Prefix, prefix), (Role::Recurrent, recurrent)] {
        let mut bodies: HashMap<_, _> =
            certificate.loops.iter().map(|l| (&l.name, &l.body)).collect();
        while let Some(step) = steps.pop() {
            match step {
                Step::Rule { rule, .. } => {
                    if let Some(old) = rule.checked_sub(1).and_then(|index| roles.get_mut(index)) {
                        *old = role;
                    }
                }
                Step::Loop { name, .. } => steps.extend(bodies.remove(name).into_iter().flatten()),
            }
        }
    }
    roles
}
