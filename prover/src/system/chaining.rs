//! Chains transitions through locations, where that does not multiply them.

use super::transition::Transition;
use crate::algebra::{Model, overflows};
use crate::smt::Solver;
use crate::system::LocationId;
use crate::tuning::{MAX_CHAINED_SIZE, MAX_PAIRS};
use std::collections::BTreeSet;
use std::sync::Arc;

struct Graph {
    transitions: Vec<Option<Arc<Transition>>>,
    incoming: Vec<BTreeSet<usize>>,
    outgoing: Vec<BTreeSet<usize>>,
}

pub(super) fn eliminate_locations(
    init: LocationId,
    transitions: Vec<Arc<Transition>>,
    solver: &Solver,
) -> Vec<Arc<Transition>> {
    let empty = vec![BTreeSet::new(); init.0 + 1];
    let mut graph = Graph { transitions: Vec::new(), incoming: empty.clone(), outgoing: empty };
    transitions.into_iter().filter(|t| is_feasible(t, solver)).for_each(|t| graph.add(t));
    // Straight paths go first, so that the heads of loops are the locations that stay.
    for most_pairs in [1, 2, 4, MAX_PAIRS, MAX_PAIRS] {
        for location in (0..init.0).map(LocationId).take_while(|_| !solver.stop.is_set()) {
            graph.eliminate(location, most_pairs, solver);
        }
    }
    graph.transitions.into_iter().flatten().collect()
}

fn is_feasible(transition: &Transition, solver: &Solver) -> bool {
    transition.guard.len() < 2
        || !solver.quick(&transition.guard, &[], &Model::default()).is_unsat()
}

/// Whether every step of `narrow` is one of `wide`, on sight.
fn includes(wide: &Transition, narrow: &Transition) -> bool {
    (wide.to, &wide.update, &wide.clauses) == (narrow.to, &narrow.update, &narrow.clauses)
        && wide.guard.iter().all(|literal| narrow.guard.iter().any(|other| other.subsumes(literal)))
}

impl Graph {
    fn members(&self, ids: &BTreeSet<usize>) -> Vec<(usize, Arc<Transition>)> {
        ids.iter().filter_map(|&id| Some((id, self.transitions[id].clone()?))).collect()
    }

    fn add(&mut self, transition: Arc<Transition>) {
        if self.outgoing[transition.from].len() <= MAX_PAIRS {
            for (id, other) in self.members(&self.outgoing[transition.from]) {
                if includes(&other, &transition) {
                    return;
                } else if includes(&transition, &other) {
                    self.remove(id);
                }
            }
        }
        self.outgoing[transition.from].insert(self.transitions.len());
        self.incoming[transition.to].insert(self.transitions.len());
        self.transitions.push(Some(transition));
    }

    fn remove(&mut self, id: usize) {
        if let Some(transition) = self.transitions[id].take() {
            self.outgoing[transition.from].remove(&id);
            self.incoming[transition.to].remove(&id);
        }
    }

    fn eliminate(&mut self, location: LocationId, most_pairs: usize, solver: &Solver) {
        if !(1..=most_pairs)
            .contains(&(self.incoming[location].len() * self.outgoing[location].len()))
        {
            return;
        }
        let (before, after) =
            (self.members(&self.incoming[location]), self.members(&self.outgoing[location]));
        if before.iter().chain(&after).any(|(_, t)| t.from == t.to || t.size() > MAX_CHAINED_SIZE) {
            return;
        }
        let (mut chains, overflows_before) = (Vec::new(), overflows());
        for (_, first) in &before {
            for (_, second) in &after {
                chains.extend(
                    Transition::chain(&[first.clone(), second.clone()])
                        .filter(|t| is_feasible(t, solver)),
                );
                if chains.len() > before.len() + after.len() || overflows() > overflows_before {
                    return;
                }
            }
        }
        before.iter().chain(&after).for_each(|(id, _)| self.remove(*id));
        chains.into_iter().for_each(|chain| self.add(Arc::new(chain)));
    }
}
