//! Keeps of a proof only the nodes, successors and literals that it needs.
//!
//! It starts from nothing, and adds one thing for each counterexample to an obligation. What is
//! left is quick to check, and short enough to read.

use crate::algebra::{Formula, Literal, Model, Poly, Var};
use crate::ranking::{NodeId, Nodes};
use crate::smt::{Answer, Solver};
use crate::system::{System, Transition, TransitionId};
use std::collections::{BTreeMap, BTreeSet};

/// What is kept of a node.
#[derive(Default)]
pub(super) struct Kept {
    pub invariant: Vec<Literal>,
    pub next: BTreeSet<NodeId>,
    /// The inequalities of its invariant that are not kept, the simplest first.
    spare: Vec<Literal>,
    /// A state inside the whole invariant. A counterexample near it breaks few literals by chance.
    inside: Model,
    /// The obligations that rely on it.
    users: BTreeSet<Obligation>,
}

/// That the transition leads from the node to one of its successors, with a smaller rank.
type Obligation = (NodeId, TransitionId);

struct Pruning<'a> {
    system: &'a System,
    nodes: &'a Nodes,
    solver: &'a Solver,
    kept: BTreeMap<NodeId, Kept>,
    open: BTreeSet<Obligation>,
}

/// What the proof needs, from the node at `init` on.
pub(super) fn needed(system: &System, nodes: &Nodes, solver: &Solver) -> BTreeMap<NodeId, Kept> {
    let mut pruning =
        Pruning { system, nodes, solver, kept: BTreeMap::new(), open: BTreeSet::new() };
    pruning.keep(NodeId(system.init.0));
    while let Some(obligation) = pruning.open.pop_first().filter(|_| !solver.stop.is_set()) {
        while pruning.mend(obligation) {}
    }
    pruning.kept
}

impl Pruning<'_> {
    fn keep(&mut self, id: NodeId) -> &mut Kept {
        let node = &self.nodes[id];
        self.kept.entry(id).or_insert_with(|| {
            self.open.extend(self.system.outgoing[node.location].iter().map(|&step| (id, step)));
            let all = node.invariant.as_deref().unwrap_or_default();
            let mut spare: Vec<Literal> = all.iter().flat_map(Literal::inequalities).collect();
            spare.sort_by_key(|literal| literal.poly.size());
            let inside = self.solver.quick(all, &[], &Model::default()).model().unwrap_or_default();
            Kept { spare, inside, ..Kept::default() }
        })
    }

    /// Adds what a counterexample calls for. `false` if there is nothing more to add.
    fn mend(&mut self, obligation @ (id, step): Obligation) -> bool {
        let (nodes, transition) = (self.nodes, &*self.system.transitions[step]);
        let is_target = |next: &NodeId| {
            nodes[*next].location == transition.to && nodes[*next].invariant.is_some()
        };
        let (chosen, others): (Vec<_>, Vec<_>) = (nodes[id].next.iter().copied().filter(is_target))
            .partition(|next| self.kept[&id].next.contains(next));
        for &next in &chosen {
            self.keep(next).users.insert(obligation);
        }
        let state = match self.counterexample(id, transition, &chosen) {
            Answer::Unsat => return false,
            answer => answer.model(),
        };
        let fits = |next: NodeId, state: &Model| {
            let whole = nodes[next].invariant.as_deref().unwrap_or_default();
            self.arrives(id, transition, next, whole).holds(state)
        };
        let next = state.as_ref().and_then(|state| others.iter().find(|&&next| fits(next, state)));
        let spare = &self.kept[&id].spare;
        let broken =
            state.and_then(|state| spare.iter().position(|literal| !literal.holds(&state)));
        let own = self.keep(id);
        let literals = match (broken, next) {
            (Some(index), _) if next.is_none() || !chosen.is_empty() => index..index + 1,
            (_, Some(&next)) => return own.next.insert(next),
            // With no counterexample to go by, everything is kept.
            _ if !others.is_empty() => {
                own.next.extend(others);
                return true;
            }
            _ if own.spare.is_empty() => return false,
            _ => 0..own.spare.len(),
        };
        own.invariant.extend(own.spare.drain(literals));
        let users = own.users.clone();
        self.open.extend(users);
        true
    }

    /// A state and choices with which the transition leads to none of the chosen successors.
    fn counterexample(&self, id: NodeId, transition: &Transition, chosen: &[NodeId]) -> Answer {
        let Kept { invariant, inside, .. } = &self.kept[&id];
        let mut literals = [&invariant[..], &transition.guard].concat();
        let mut clauses = transition.clauses.clone();
        for &next in chosen {
            let arrives = self.arrives(id, transition, next, &self.kept[&next].invariant);
            arrives.negated().split_into(&mut literals, &mut clauses);
        }
        let mut is_linear = literals.iter().all(|literal| literal.poly.is_linear());
        for clause in &clauses {
            clause.each_literal(&mut |literal| is_linear &= literal.poly.is_linear());
        }
        // Z3 would prove non-linear claims that the checker cannot.
        let ask = if is_linear { Solver::satisfy } else { Solver::quick };
        match ask(self.solver, &literals, &clauses, inside) {
            Answer::Sat(values) => Answer::Sat(inside.clone().into_iter().chain(values).collect()),
            answer => answer,
        }
    }

    /// That the literals hold after the transition, and that `to` then has a smaller rank.
    fn arrives(
        &self,
        from: NodeId,
        step: &Transition,
        to: NodeId,
        literals: &[Literal],
    ) -> Formula {
        let after = |var: Var| step.update.of(var);
        let pairs = self.nodes[from].rank.iter().zip(&self.nodes[to].rank);
        let falls = pairs.rev().fold(Formula::from(false), |later, (old, new)| {
            let new = new.substitute(&after);
            let here = [Literal::greater(old, &new), Literal::at_least(old, &Poly::from(0))];
            let not_higher = Formula::from(Literal::at_least(old, &new));
            Formula::or([Formula::and(here), Formula::and([not_higher, later])])
        });
        let inside = literals.iter().map(|literal| step.update.after(literal).into());
        Formula::and(inside.chain([falls]))
    }
}
