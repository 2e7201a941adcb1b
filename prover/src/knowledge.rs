//! What the strategies have found out so far, for each other and for other threads to read.

use crate::algebra::Literal;
use crate::graph;
use crate::outcome::Reason;
use crate::system::{LocationId, System, Transition, TransitionId};
use crate::tuning::MAX_SHARED_LOOPS;
use std::collections::BTreeSet;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock};

pub(crate) struct Knowledge {
    may_repeat: Vec<AtomicBool>,
    is_useful: Vec<AtomicBool>,
    invariants: OnceLock<Vec<Vec<Literal>>>,
    /// For each location, the first accelerated loops that were learned there.
    loops: Vec<Mutex<Vec<Arc<Transition>>>>,
    /// What the strategies have left out.
    given_up: Mutex<BTreeSet<&'static str>>,
}

impl Knowledge {
    pub fn new(system: &System) -> Self {
        let edges = system.edges();
        let component = graph::components(system.locations(), &edges);
        Self {
            may_repeat: edges
                .iter()
                .map(|&(from, to)| (component[from] == component[to]).into())
                .collect(),
            is_useful: edges.iter().map(|_| true.into()).collect(),
            invariants: OnceLock::new(),
            given_up: Mutex::default(),
            loops: (0..system.locations()).map(|_| Mutex::default()).collect(),
        }
    }

    /// Whether some run might take the transition infinitely often.
    pub fn may_repeat(&self, id: TransitionId) -> bool {
        self.may_repeat[id].load(Relaxed)
    }

    /// Whether some infinite run might take the transition.
    pub fn is_useful(&self, id: TransitionId) -> bool {
        self.is_useful[id].load(Relaxed)
    }

    /// What is known to hold whenever a run is at the location.
    pub fn invariant(&self, location: LocationId) -> &[Literal] {
        self.invariants.get().map_or(&[], |all| &all[location])
    }

    pub fn loops(&self, location: LocationId) -> Vec<Arc<Transition>> {
        self.loops[location].lock().map_or_else(|_| Vec::new(), |loops| loops.clone())
    }

    pub fn add_loop(&self, learned: &Arc<Transition>) {
        if let Ok(mut loops) = self.loops[learned.from].lock()
            && loops.len() < MAX_SHARED_LOOPS
        {
            loops.push(learned.clone());
        }
    }

    /// Records something that the search leaves out, as a noun phrase.
    pub fn give_up(&self, what: &'static str) {
        if let Ok(mut given_up) = self.given_up.lock() {
            given_up.insert(what);
        }
    }

    /// Why there is no proof, once every strategy has stopped.
    pub fn reason(&self) -> Reason {
        let given_up: Vec<&str> =
            self.given_up.lock().map_or_else(|_| Vec::new(), |all| all.iter().copied().collect());
        if given_up.is_empty() {
            Reason::GaveUp("cycles that it could not rule out".to_owned())
        } else {
            Reason::GaveUp(given_up.join("; "))
        }
    }

    pub fn set_invariants(&self, invariants: Vec<Vec<Literal>>) {
        _ = self.invariants.set(invariants);
    }

    pub fn rule_out_repetition(&self, id: TransitionId) {
        self.may_repeat[id].store(false, Relaxed);
    }

    pub fn rule_out(&self, id: TransitionId) {
        self.is_useful[id].store(false, Relaxed);
    }

    /// Rules out the transitions after which none that may repeat can be reached.
    pub fn update_useful(&self, system: &System) {
        let edges = system.edges();
        let useful: Vec<_> =
            system.ids().filter(|&id| self.is_useful(id)).map(|id| edges[id]).collect();
        let targets = system.ids().filter(|&id| self.may_repeat(id)).map(|id| edges[id].0);
        let distances = graph::distances(system.locations(), &useful, targets);
        system
            .ids()
            .filter(|&id| distances[edges[id].1].is_none())
            .for_each(|id| self.rule_out(id));
    }
}
