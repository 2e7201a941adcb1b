//! Chooses the locations that get nodes, and chains the rules between them.
//!
//! The checker follows every path of rules from one such cut to the next. So each cycle must pass
//! a cut, and the paths must be few, also where no cycle lies ahead.

use crate::algebra::Model;
use crate::graph;
use crate::options::{Options, Technique};
use crate::outcome::Reason;
use crate::smt::Solver;
use crate::system::{LocationId, System, Transition, slicing, translate};
use crate::tuning::MAX_CHAINED_SIZE;
use crate::tuning::termination::Cutting;
use nonterm_format::Problem;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{DfsPostOrder, Walker};
use std::sync::Arc;

/// The rules as transitions, before any is chained.
pub(super) struct Rules {
    init: LocationId,
    leaving: Vec<Vec<Arc<Transition>>>,
    /// The locations that can be reached, in an order in which only the edges to heads lead back.
    order: Vec<LocationId>,
    is_head: Vec<bool>,
    /// Whether a cycle can be reached. If not, the rules that lead here are read as always possible.
    leads_to_cycle: Vec<bool>,
}

/// A transition from a cut, and how many paths of rules it stands for.
struct Chain {
    transition: Arc<Transition>,
    paths: usize,
}

impl Rules {
    pub fn new(problem: &Problem, options: &Options, solver: &Solver) -> Result<Self, Reason> {
        let init = LocationId(problem.locations.len());
        let edges: Vec<_> = problem.rules.iter().map(|rule| (rule.from, rule.to)).collect();
        let mut leads_to_cycle = vec![false; init.0 + 1];
        for (&(from, _), is_useful) in
            edges.iter().zip(graph::on_infinite_paths(init.0, &edges, problem.entry))
        {
            leads_to_cycle[from] |= is_useful;
        }
        let mut transitions: Vec<_> = translate::start(problem)?.into_iter().collect();
        for (index, &(from, to)) in edges.iter().enumerate() {
            if solver.stop.is_set() {
                return Err(Reason::Timeout);
            } else if leads_to_cycle[from] && leads_to_cycle[to] {
                let rule = translate::rule(problem, index)?;
                transitions.extend(rule.filter(|rule| is_feasible(rule, solver)));
            } else {
                transitions.push(jump(LocationId(from), LocationId(to)));
            }
        }
        if options.uses(Technique::Slicing) {
            transitions = slicing::slice(init.0 + 1, transitions);
        }
        let (order, is_head) = order_and_heads(init, &transitions);
        let mut leaving = vec![Vec::new(); init.0 + 1];
        transitions.into_iter().for_each(|rule| leaving[rule.from].push(Arc::new(rule)));
        Ok(Self { init, leaving, order, is_head, leads_to_cycle })
    }

    /// The system whose locations are the cuts.
    pub fn cut(&self, cutting: Cutting, solver: &Solver) -> System {
        let mut arriving: Vec<Vec<Chain>> = self.leaving.iter().map(|_| Vec::new()).collect();
        let mut is_cut = self.is_head.clone();
        for &location in self.order.iter().take_while(|_| !solver.stop.is_set()) {
            let may_pass = location != self.init && !is_cut[location];
            let passed =
                may_pass.then(|| self.pass(location, &arriving[location], cutting, solver));
            let chains = if let Some(chains) = passed.flatten() {
                arriving[location].clear();
                chains
            } else {
                is_cut[location] = true;
                let rules = self.leaving[location].iter();
                rules.map(|rule| Chain { transition: rule.clone(), paths: 1 }).collect()
            };
            for chain in chains {
                let to = chain.transition.to;
                merge(&mut arriving[to], chain, cutting);
            }
        }
        System::of(
            self.init,
            arriving.into_iter().flatten().map(|chain| chain.transition).collect(),
        )
    }

    /// The chains that go on through the location. `None` if it must be a cut.
    fn pass(
        &self,
        location: LocationId,
        before: &[Chain],
        cutting: Cutting,
        solver: &Solver,
    ) -> Option<Vec<Chain>> {
        let after = &self.leaving[location];
        let paths: usize = before.iter().map(|chain| chain.paths).sum();
        let is_large = |chain: &Chain| chain.transition.size() > MAX_CHAINED_SIZE;
        if !after.is_empty() && (paths > cutting.paths || before.iter().any(is_large)) {
            return None;
        }
        let (onward, exits): (Vec<_>, Vec<_>) =
            after.iter().partition(|rule| self.leads_to_cycle[rule.to]);
        let most = cutting.transitions.max(before.len() + onward.len());
        let mut chains = Vec::new();
        for Chain { transition: first, paths } in before {
            for &second in &onward {
                let both = Transition::chain(&[first.clone(), second.clone()]);
                let both = both.filter(|both| second.guard.is_empty() || is_feasible(both, solver));
                chains.extend(both.map(|both| Chain { transition: both.into(), paths: *paths }));
                if chains.len() > most {
                    return None;
                }
            }
        }
        for Chain { transition: first, paths } in before {
            let exit = |rule: &&Arc<Transition>| jump(first.from, rule.to).into();
            chains.extend(exits.iter().map(|rule| Chain { transition: exit(rule), paths: *paths }));
        }
        Some(chains)
    }
}

/// A transition that is always possible, and after which nothing is known.
fn jump(from: LocationId, to: LocationId) -> Transition {
    Transition::test(from, to, Vec::new(), 0, [].into())
}

fn is_feasible(transition: &Transition, solver: &Solver) -> bool {
    transition.guard.len() < 2
        || !solver.quick(&transition.guard, &[], &Model::default()).is_unsat()
}

/// Adds a chain, or its paths to one that includes it on sight.
fn merge(chains: &mut Vec<Chain>, mut new: Chain, cutting: Cutting) {
    let includes = |wide: &Transition, narrow: &Transition| {
        (wide.from, &wide.update, &wide.clauses) == (narrow.from, &narrow.update, &narrow.clauses)
            && wide.guard.iter().all(|own| narrow.guard.iter().any(|other| other.subsumes(own)))
    };
    if chains.len() <= cutting.paths {
        if let Some(wide) = chains.iter_mut().find(|old| includes(&old.transition, &new.transition))
        {
            wide.paths += new.paths;
            return;
        }
        let narrower = chains.extract_if(.., |old| includes(&new.transition, &old.transition));
        new.paths += narrower.map(|old| old.paths).sum::<usize>();
    }
    chains.push(new);
}

/// The reverse postorder of a depth-first search, and the targets of the edges that lead back in it.
fn order_and_heads(init: LocationId, transitions: &[Transition]) -> (Vec<LocationId>, Vec<bool>) {
    let mut graph = DiGraph::<(), (), usize>::default();
    (0..=init.0).for_each(|_| _ = graph.add_node(()));
    graph.extend_with_edges(transitions.iter().map(|rule| (rule.from.0, rule.to.0)));
    let visited = DfsPostOrder::new(&graph, NodeIndex::new(init.0)).iter(&graph);
    let mut order: Vec<LocationId> = visited.map(|node| LocationId(node.index())).collect();
    order.reverse();
    let mut position = vec![None; init.0 + 1];
    order.iter().enumerate().for_each(|(index, &location)| position[location] = Some(index));
    let mut is_head = vec![false; init.0 + 1];
    for rule in transitions {
        is_head[rule.to] |= position[rule.from] >= position[rule.to];
    }
    (order, is_head)
}
