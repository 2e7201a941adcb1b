//! Takes a system apart, component by component, until every step lowers a rank.

use super::farkas::{self, Goal};
use super::invariants::{self, Invariants};
use super::measures::{self, Falling};
use super::nodes::{Node, NodeId, Nodes, Step, components};
use super::refine;
use crate::algebra::{Formula, Poly, tidy};
use crate::smt::Solver;
use crate::system::{System, TransitionId};
use crate::tuning::termination::{Depth, MAX_CASES};
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

/// Strongly connected steps, of which some run might take all infinitely often.
struct Component {
    steps: Vec<Step>,
    effort: Effort,
}

/// What was done to the components that one came from.
#[derive(Clone, Copy, Default)]
struct Effort {
    phases: usize,
    refinements: usize,
}

/// What a turn of the engine came to.
pub(crate) enum Turn {
    Working,
    /// The invariants are known, and only these transitions can be taken.
    Possible(BTreeSet<TransitionId>),
    /// These transitions can be taken only finitely often.
    Ranked(Vec<TransitionId>),
    /// A component of these transitions could not be ranked.
    Stuck(BTreeSet<TransitionId>),
    /// Every step lowers the rank.
    Proved,
    Failed,
}

pub(crate) struct Engine<'a> {
    solver: &'a Solver,
    depth: Depth,
    /// At first there is one for each location, under its number.
    pub nodes: Nodes,
    /// They are computed first.
    invariants: Option<Invariants>,
    open: Vec<Component>,
    has_failed: bool,
    /// For each transition: how many of its steps are open, or could not be ranked.
    unranked: Vec<usize>,
}

impl<'a> Engine<'a> {
    pub fn new(system: &System, depth: Depth, solver: &'a Solver) -> Self {
        let (mut nodes, steps) = graph_of(system);
        let guesses = if depth.guesses_invariants { invariants::guesses(&steps) } else { vec![] };
        let mut invariants = Invariants::new(steps, guesses);
        invariants.set(NodeId(system.init.0), Vec::new());
        nodes[NodeId(system.init.0)].invariant = Some(Vec::new());
        let (invariants, unranked) = (Some(invariants), vec![0; system.transitions.len()]);
        Self { solver, depth, nodes, invariants, open: Vec::new(), has_failed: false, unranked }
    }

    pub fn may_repeat(&self, id: TransitionId) -> bool {
        self.unranked[id] > 0
    }

    pub fn open_components(&self) -> usize {
        self.open.len()
    }

    pub fn advance(&mut self) -> Turn {
        let turn = self.turn();
        // A solver that was stopped may have left a fixpoint unfinished.
        if self.solver.stop.is_set() { Turn::Failed } else { turn }
    }

    fn turn(&mut self) -> Turn {
        if let Some(mut invariants) = self.invariants.take() {
            if invariants.advance(&self.nodes, self.solver) {
                self.invariants = Some(invariants);
                return Turn::Working;
            }
            let steps = invariants.finish(&mut self.nodes, self.solver);
            let possible = originals(&steps);
            self.split(steps, Effort::default(), true);
            return Turn::Possible(possible);
        }
        let Some(Component { steps, mut effort }) = self.open.pop() else {
            return if self.has_failed { Turn::Failed } else { Turn::Proved };
        };
        let left = self.rank(&steps, &mut effort).or_else(|| self.refine(&steps, &mut effort));
        let Some(left) = left else {
            self.has_failed = true;
            return Turn::Stuck(originals(&steps));
        };
        self.split(left, effort, false);
        steps.iter().for_each(|step| self.unranked[step.original] -= 1);
        Turn::Ranked(originals(&steps).into_iter().filter(|&id| !self.may_repeat(id)).collect())
    }

    /// Orders the strongly connected components by a constant in the rank, and opens each.
    fn split(&mut self, steps: Vec<Step>, effort: Effort, is_first: bool) {
        let component = components(&steps);
        if is_first || steps.iter().any(|step| component[&step.from] != component[&step.to]) {
            let order = component.iter().map(|(&node, &number)| (node, Poly::from(number)));
            self.nodes.extend_ranks(&order.collect());
        }
        let mut parts: BTreeMap<usize, Vec<Step>> = BTreeMap::new();
        for step in steps {
            if component[&step.from] == component[&step.to] {
                self.unranked[step.original] += 1;
                parts.entry(component[&step.from]).or_default().push(step);
            } else {
                self.nodes.settle(step);
            }
        }
        self.open.extend(parts.into_values().map(|steps| Component { steps, effort }));
    }

    /// Adds a measure to the ranks, and gives the steps that it leaves open.
    fn rank(&mut self, steps: &[Step], effort: &mut Effort) -> Option<Vec<Step>> {
        let falling = self.measure(steps, effort.phases < self.depth.phases)?;
        if !falling.ranks_any() {
            effort.phases += 1;
            return Some(refine::by_phase(steps, &falling, &mut self.nodes, self.solver));
        }
        self.nodes.extend_ranks(&falling.measure);
        let mut left = Vec::new();
        for (index, step) in steps.iter().cloned().enumerate() {
            if falling.ranks(index) { self.nodes.settle(step) } else { left.push(step) }
        }
        Some(left)
    }

    /// The best measure to be had, the cheapest ways first.
    fn measure(&self, steps: &[Step], may_split: bool) -> Option<Falling> {
        let solve = |goal: Goal| {
            let measure = farkas::find(goal, steps, &self.nodes, self.solver)?;
            Falling::new(measure, steps, self.solver).filter(|found| {
                found.ranks_any() || may_split && !found.is_spent(steps, self.solver)
            })
        };
        let deep = |goal: Goal| self.depth.solves_for_more.then(|| solve(goal)).flatten();
        match measures::guess(steps, &self.nodes, self.solver) {
            Some(guess) if guess.ranks_any() => Some(guess),
            guess => solve(Goal::Linear)
                .or_else(|| may_split.then(|| deep(Goal::BoundedElsewhere)).flatten())
                .or_else(|| may_split.then(|| deep(Goal::FirstPhase)).flatten())
                .or(guess.filter(|_| may_split))
                .or_else(|| deep(Goal::Quadratic)),
        }
    }

    fn refine(&mut self, steps: &[Step], effort: &mut Effort) -> Option<Vec<Step>> {
        let Self { nodes, solver, depth, .. } = self;
        if effort.refinements == depth.refinements {
            return None;
        }
        effort.refinements += 1;
        if depth.solves_for_more
            && let Some(halves) = refine::by_comparison(steps, nodes, solver)
        {
            return Some(halves);
        }
        let refined = refine::by_predecessor(steps, depth.refined_steps, nodes, solver)?;
        let guesses = if depth.guesses_invariants { invariants::guesses(steps) } else { vec![] };
        Some(refine::strengthened(refined, guesses, nodes, solver))
    }
}

fn originals(steps: &[Step]) -> BTreeSet<TransitionId> {
    steps.iter().map(|step| step.original).collect()
}

/// A node for each location, and a step for each case of each transition.
fn graph_of(system: &System) -> (Nodes, Vec<Step>) {
    let node = |location| Node {
        location: crate::system::LocationId(location),
        invariant: None,
        rank: Vec::new(),
        next: BTreeSet::new(),
        entries: Vec::new(),
        live: [].into(),
    };
    let (mut nodes, mut steps) = (Nodes((0..system.locations()).map(node).collect()), Vec::new());
    for (original, transition) in system.ids().zip(&system.transitions) {
        let (from, to) = (NodeId(transition.from.0), NodeId(transition.to.0));
        let update = Rc::new(transition.update.clone());
        let cases = Formula::and(transition.clauses.iter().cloned()).cases(MAX_CASES);
        for case in cases.unwrap_or_else(|| vec![Vec::new()]) {
            let Some(guard) = tidy(transition.guard.iter().cloned().chain(case)) else { continue };
            nodes[to].live = transition.live.clone();
            [from, to].into_iter().for_each(|end| nodes[end].invariant = Some(Vec::new()));
            steps.push(Step { original, from, to, guard: guard.into(), update: update.clone() });
        }
    }
    (nodes, steps)
}
