//! The graph that is ranked, and the proof that grows on it.

use crate::algebra::{Literal, Poly, tidy};
use crate::system::{LocationId, TransitionId, Update};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::{Index, IndexMut};
use std::rc::Rc;
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NodeId(pub usize);

/// Some of the states at a location.
#[derive(Clone)]
pub(crate) struct Node {
    pub location: LocationId,
    /// `None` if no run gets here.
    pub invariant: Option<Vec<Literal>>,
    /// It falls lexicographically in every step that is settled, and rises in no other.
    pub rank: Vec<Poly>,
    /// Where its settled steps lead.
    pub next: BTreeSet<NodeId>,
    /// The settled steps that lead here.
    pub(super) entries: Vec<Step>,
    /// The arguments that the steps keep track of here.
    pub(super) live: Arc<[bool]>,
}

/// An implicant of a transition, with the invariant of its source in its guard.
#[derive(Clone)]
pub(super) struct Step {
    pub original: TransitionId,
    pub from: NodeId,
    pub to: NodeId,
    pub guard: Rc<[Literal]>,
    pub update: Rc<Update>,
}

/// A term for each node of a component.
pub(super) type Measure = BTreeMap<NodeId, Poly>;

#[derive(Default)]
pub(crate) struct Nodes(pub Vec<Node>);

impl Step {
    /// The part of it in which the literals hold. `None` if that is empty on sight.
    pub fn within(&self, literals: &[Literal]) -> Option<Self> {
        let guard = tidy(self.guard.iter().chain(literals).cloned())?.into();
        Some(Self { guard, ..self.clone() })
    }

    /// By how much the measure falls.
    pub fn drop_of(&self, measure: &Measure) -> Poly {
        &measure[&self.from] - &measure[&self.to].substitute(&|var| self.update.of(var))
    }
}

impl Node {
    pub(super) fn is_live(&self, arg: usize) -> bool {
        self.live.get(arg) == Some(&true)
    }
}

impl Nodes {
    /// A new node for those states of `parent` in which the literals hold. What is settled for
    /// the parent is settled for it too.
    pub(super) fn copy(&mut self, parent: NodeId, literals: &[Literal]) -> NodeId {
        let Node { location, invariant, rank, next, live, .. } = &self[parent];
        self.0.push(Node {
            location: *location,
            invariant: invariant.as_ref().and_then(|own| tidy(own.iter().chain(literals).cloned())),
            rank: rank.clone(),
            next: next.clone(),
            entries: Vec::new(),
            live: live.clone(),
        });
        NodeId(self.0.len() - 1)
    }

    /// Records that the ranks as they stand fall in the step.
    pub(super) fn settle(&mut self, step: Step) {
        self[step.from].next.insert(step.to);
        let target = step.to;
        self[target].entries.push(step);
    }

    pub(super) fn extend_ranks(&mut self, measure: &Measure) {
        measure.iter().for_each(|(&node, term)| self[node].rank.push(term.clone()));
    }
}

impl Index<NodeId> for Nodes {
    type Output = Node;

    fn index(&self, id: NodeId) -> &Node {
        &self.0[id.0]
    }
}

impl IndexMut<NodeId> for Nodes {
    fn index_mut(&mut self, id: NodeId) -> &mut Node {
        &mut self.0[id.0]
    }
}

/// The nodes that the steps touch.
pub(super) fn ends(steps: &[Step]) -> BTreeSet<NodeId> {
    steps.iter().flat_map(|step| [step.from, step.to]).collect()
}

/// The strongly connected component of each node. Steps never lead to a higher number.
pub(super) fn components(steps: &[Step]) -> BTreeMap<NodeId, usize> {
    let index: BTreeMap<NodeId, usize> = ends(steps).into_iter().zip(0..).collect();
    let edges: Vec<_> = steps.iter().map(|step| (index[&step.from], index[&step.to])).collect();
    let component = crate::graph::components(index.len(), &edges);
    index.into_keys().zip(component).collect()
}
