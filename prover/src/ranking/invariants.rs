//! Invariants by forward propagation of inequalities. Where paths meet, those stay that hold on all.

use super::hull::common_equations;
use super::image::image;
use super::is_possible;
use super::nodes::{NodeId, Nodes, Step, components};
use crate::algebra::{Literal, Poly, Var, tidy};
use crate::smt::Solver;
use crate::tuning::termination::{MAX_INVARIANT, MAX_RELATED_ARGUMENTS, OPEN_JOINS};
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

pub(super) struct Invariants {
    steps: Vec<Step>,
    leaving: BTreeMap<NodeId, Vec<usize>>,
    /// A node is missing while no run is known to arrive.
    known: BTreeMap<NodeId, Vec<Literal>>,
    joins: BTreeMap<NodeId, usize>,
    component: BTreeMap<NodeId, usize>,
    /// The steps to look at again, earlier components first.
    pending: BTreeSet<(Reverse<usize>, Reverse<usize>, usize)>,
    /// Candidates beside those that the steps establish. If there are any, equations are joined too.
    guesses: Vec<Literal>,
}

impl Invariants {
    pub fn new(steps: Vec<Step>, guesses: Vec<Literal>) -> Self {
        let mut leaving: BTreeMap<NodeId, Vec<usize>> = BTreeMap::new();
        for (index, step) in steps.iter().enumerate() {
            leaving.entry(step.from).or_default().push(index);
        }
        let (component, known, joins) = (components(&steps), BTreeMap::new(), BTreeMap::new());
        Self { steps, leaving, known, joins, component, pending: BTreeSet::new(), guesses }
    }

    /// Lets runs start at the node, in the states where the literals hold.
    pub fn set(&mut self, node: NodeId, literals: Vec<Literal>) {
        self.known.insert(node, literals);
        for &index in self.leaving.get(&node).into_iter().flatten() {
            let [from, to] = [node, self.steps[index].to].map(|end| Reverse(self.component[&end]));
            self.pending.insert((from, to, index));
        }
    }

    /// Looks at one step. `false` means that the fixpoint is reached.
    pub fn advance(&mut self, nodes: &Nodes, solver: &Solver) -> bool {
        let Some((.., index)) = self.pending.pop_first() else { return false };
        let step = &self.steps[index];
        if let Some(step) = step.within(&self.known[&step.from]) {
            self.arrive(&step, nodes, solver);
        }
        true
    }

    /// Lets runs arrive by the step, from any state in its guard.
    pub fn arrive(&mut self, step: &Step, nodes: &Nodes, solver: &Solver) {
        if !is_possible(&step.guard, solver) {
            return;
        }
        solver.spend(10 * step.guard.len());
        let holds_after =
            |literal: &Literal| solver.entails(&step.guard, &step.update.after(literal));
        let joined = match self.known.get(&step.to) {
            None => self.candidates(step, nodes, holds_after),
            Some(old) => {
                let mut kept: Vec<Literal> =
                    old.iter().filter(|literal| holds_after(literal)).cloned().collect();
                if kept.len() == old.len() {
                    return;
                }
                let joins = self.joins.get(&step.to).copied().unwrap_or(0);
                if joins < OPEN_JOINS {
                    let mut new = self.candidates(step, nodes, holds_after);
                    new.retain(|literal| !kept.contains(literal) && solver.entails(old, literal));
                    kept.extend(new);
                }
                if !self.guesses.is_empty() {
                    let after = image(&step.guard, &step.update, &nodes[step.to].live);
                    let mut new = common_equations(old, &after, holds_after);
                    new.retain(|literal| !kept.contains(literal));
                    kept.extend(new);
                }
                self.joins.insert(step.to, joins + 1);
                kept
            }
        };
        self.set(step.to, joined);
    }

    /// Inequalities that hold after the step, the simplest first.
    fn candidates(
        &self,
        step: &Step,
        nodes: &Nodes,
        holds_after: impl Fn(&Literal) -> bool,
    ) -> Vec<Literal> {
        let target = &nodes[step.to];
        let is_dead = |var| !matches!(var, Var::Arg(arg) if target.is_live(arg));
        let signs = step.update.0.keys().flat_map(|&arg| {
            [0, -1].map(|offset| Literal::non_negative(&Poly::arg(arg).plus(offset)))
        });
        let guesses = signs.chain(self.guesses.iter().cloned());
        let mut all: Vec<Literal> = image(&step.guard, &step.update, &target.live)
            .iter()
            .flat_map(Literal::inequalities)
            .chain(guesses.filter(|guess| !guess.poly.any_var(is_dead) && holds_after(guess)))
            .collect();
        all.sort_by_cached_key(|literal| (literal.poly.size(), literal.clone()));
        all.dedup();
        all.truncate(MAX_INVARIANT + self.guesses.len());
        all
    }

    /// Adds what was found to the nodes, and gives the steps that are still possible.
    pub fn finish(mut self, nodes: &mut Nodes, solver: &Solver) -> Vec<Step> {
        for node in self.component.into_keys() {
            let both = self.known.remove(&node).zip(nodes[node].invariant.take());
            nodes[node].invariant = both.and_then(|(new, old)| tidy(old.into_iter().chain(new)));
        }
        let steps = self.steps.iter().filter(|step| nodes[step.to].invariant.is_some());
        let steps = steps.filter_map(|step| step.within(nodes[step.from].invariant.as_ref()?));
        steps.filter(|step| is_possible(&step.guard, solver)).collect()
    }
}

/// Candidates that no single step need establish: the tests of the steps, and how arguments compare.
pub(super) fn guesses(steps: &[Step]) -> Vec<Literal> {
    let tests = steps.iter().flat_map(|step| step.guard.iter()).flat_map(Literal::inequalities);
    let mut terms: BTreeSet<Poly> =
        tests.map(|test| test.poly).filter(|term| !term.has_temp() && term.is_linear()).collect();
    let mut args = BTreeSet::new();
    for term in terms.iter().chain(steps.iter().flat_map(|step| step.update.0.values())) {
        term.each_var(|var| args.extend(matches!(var, Var::Arg(_)).then(|| Poly::var(var))));
    }
    if args.len() <= MAX_RELATED_ARGUMENTS {
        terms.extend(args.iter().flat_map(|a| args.iter().map(move |b| a - b)));
        terms.extend(args.iter().cloned());
    }
    let near = terms.iter().flat_map(|term| [term.clone(), term.plus(1), -term, (-term).plus(-1)]);
    let near = near.map(|term| Literal::non_negative(&term)).filter(|l| l.truth().is_none());
    let mut all: Vec<Literal> = near.collect::<BTreeSet<_>>().into_iter().collect();
    all.sort_by_key(|literal| literal.poly.size());
    all.truncate(2 * MAX_INVARIANT);
    all
}
