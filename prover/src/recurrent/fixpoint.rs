//! Recurrent sets with several moves, as a greatest fixpoint over candidate literals.
//!
//! Each move starts with all candidates that hold where a run took it. A state that leaves the
//! set weakens the move that it fits best, until none leaves or one has no move at all.

use super::candidates::Templates;
use crate::algebra::{Formula, Literal, Model, tidy};
use crate::search::Move;
use crate::smt::{Answer, Solver};
use crate::system::{LocationId, Transition};
use crate::tuning::{MAX_ESCAPES_PER_MOVE, MAX_MOVES, POLISHING_WORK, SHRINKING_WORK};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// A state of a run, and the transition without temps that the run took from it.
pub(crate) struct Sample {
    pub state: Model,
    pub transition: Arc<Transition>,
}

struct Node {
    transition: Arc<Transition>,
    /// What holds besides the guard.
    extra: Vec<Literal>,
}

enum Closure {
    Closed,
    /// This state is reached, and lies outside the set.
    Escapes(Model),
    /// This candidate of this node cannot be shown to hold on arrival.
    Unproved(usize, Literal),
    Unknown,
}

/// A recurrent set that holds the samples. `new_move` gives a way on from a location and state.
pub(crate) fn learn(
    samples: &[Sample],
    solver: &Solver,
    new_move: &mut dyn FnMut(LocationId, &Model) -> Option<Arc<Transition>>,
) -> Option<Vec<Move>> {
    let mut transitions: Vec<Arc<Transition>> = Vec::new();
    for sample in samples {
        if !transitions.iter().any(|known| Arc::ptr_eq(known, &sample.transition)) {
            transitions.push(sample.transition.clone());
        }
        if transitions.len() > MAX_MOVES {
            return None;
        }
    }
    let states = |test: &dyn Fn(&Sample) -> bool| {
        samples.iter().filter(|s| test(s)).map(|s| &s.state).collect::<Vec<_>>()
    };
    let (mut templates, mut nodes) = (BTreeMap::new(), Vec::new());
    for transition in &transitions {
        let here = templates.entry(transition.from).or_insert_with(|| {
            Templates::new(
                transition.from,
                &states(&|s| s.transition.from == transition.from),
                &transitions,
            )
        });
        let own = states(&|s| Arc::ptr_eq(&s.transition, transition));
        let extra = here.holding(&own);
        solver.spend(extra.len() * (10 + own.len() / 2));
        nodes.push(Node { transition: transition.clone(), extra });
    }
    let mut open: BTreeSet<usize> = (0..nodes.len()).collect();
    let mut escapes = 0;
    while let Some(&index) = open.first() {
        let location = nodes[index].transition.to;
        let weakened = match closure(&nodes, index, solver) {
            Closure::Closed => {
                open.remove(&index);
                continue;
            }
            Closure::Unknown => return None,
            Closure::Unproved(target, literal) => {
                nodes[target].extra.retain(|other| *other != literal);
                target
            }
            Closure::Escapes(state) => {
                escapes += 1;
                let applies = |node: &Node| {
                    node.transition.from == location
                        && node.transition.guard.iter().all(|l| l.holds(&state))
                };
                let losses = |node: &Node| node.extra.iter().filter(|l| !l.holds(&state)).count();
                if let Some(best) = (0..nodes.len())
                    .filter(|&i| applies(&nodes[i]))
                    .min_by_key(|&i| losses(&nodes[i]))
                {
                    nodes[best].extra.retain(|literal| literal.holds(&state));
                    best
                } else {
                    let mut near = states(&|s| s.transition.from == location);
                    near.push(&state);
                    let extra =
                        templates.get(&location).map_or_else(Vec::new, |here| here.holding(&near));
                    nodes.push(Node { transition: new_move(location, &state)?, extra });
                    nodes.len() - 1
                }
            }
        };
        if escapes > MAX_ESCAPES_PER_MOVE * nodes.len()
            || nodes.len() > MAX_MOVES.min(2 * transitions.len() + 4)
            || solver.is_over()
        {
            return None;
        }
        open.insert(weakened);
    }
    // The set is found, and the checker may fail on it as it is: this has an allowance of its own.
    solver.within(POLISHING_WORK, || {
        shrink(&mut nodes, solver);
        let plain =
            |node: Node| Some(Move::new(solver.without_implied(node.states()?), node.transition));
        nodes.into_iter().map(plain).collect()
    })
}

impl Node {
    fn states(&self) -> Option<Vec<Literal>> {
        tidy(self.transition.guard.iter().chain(&self.extra).cloned())
    }
}

/// Whether the move of one node always ends in the set.
fn closure(nodes: &[Node], index: usize, solver: &Solver) -> Closure {
    let Transition { update, live, to, .. } = &*nodes[index].transition;
    let Some(states) = nodes[index].states() else { return Closure::Unknown };
    let mut outside = Vec::new();
    for (target, node) in nodes.iter().enumerate().filter(|(_, node)| node.transition.from == *to) {
        let guard: Vec<Literal> =
            node.transition.guard.iter().map(|literal| update.after(literal)).collect();
        let Some(arriving) =
            tidy([&states[..], &guard].concat()).filter(|both| !solver.refutes(both))
        else {
            continue;
        };
        let mut unproved: Vec<Literal> =
            guard.into_iter().filter(|literal| !solver.entails(&states, literal)).collect();
        for literal in &node.extra {
            let after = update.after(literal);
            if !solver.entails(&arriving, &after) {
                // A solver might prove more than the checker can.
                if !after.poly.is_linear() {
                    return Closure::Unproved(target, literal.clone());
                }
                unproved.push(after);
            }
        }
        if unproved.is_empty() {
            return Closure::Closed;
        }
        outside.push(tidy(unproved).map_or(true.into(), |unproved| Formula::not_all(&unproved)));
    }
    match solver.satisfy(&states, &outside, &Model::default()) {
        Answer::Sat(model) => update.apply(&model, live).map_or(Closure::Unknown, Closure::Escapes),
        Answer::Unsat => Closure::Closed,
        Answer::Unknown => Closure::Unknown,
    }
}

/// Drops the candidates that are not needed, the least plain first and many at a time.
fn shrink(nodes: &mut [Node], solver: &Solver) {
    let deadline = solver.work() + SHRINKING_WORK;
    // A literal can be needed only for another node's that goes later.
    let count = |nodes: &[Node]| nodes.iter().map(|node| node.extra.len()).sum::<usize>();
    loop {
        let before = count(nodes);
        for index in 0..nodes.len() {
            let (mut end, mut chunk) = (nodes[index].extra.len(), nodes[index].extra.len());
            while end > 0 && solver.work() < deadline && !solver.is_over() {
                let start = end - chunk.min(end);
                let removed: Vec<Literal> = nodes[index].extra.drain(start..end).collect();
                if matches!(closure(nodes, index, solver), Closure::Closed) {
                    (end, chunk) = (start, 2 * chunk);
                } else {
                    nodes[index].extra.splice(start..start, removed);
                    (end, chunk) =
                        if end - start == 1 { (start, 2) } else { (end, (end - start) / 2) };
                }
            }
        }
        if count(nodes) == before {
            return;
        }
    }
}
