//! Rules out transitions that cannot repeat for ever, by invariants and ranking functions.
//!
//! None of this is certified: a mistake here can lose an answer, and never give a wrong one.

mod farkas;
mod invariants;

use crate::algebra::{Formula, Literal, Model, Poly, Var, tidy};
use crate::graph;
use crate::search::{Context, Progress, Search};
use crate::system::{LocationId, TransitionId, Update};
use invariants::Invariants;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;
use std::sync::Arc;

/// A transition with more implicants is ranked by its conjunctive part alone.
const MAX_CASES: usize = 32;
/// Which step can follow which is computed for up to this many pairs.
const MAX_PAIRS: usize = 20_000;
/// How many terms are tried as ranking functions before Z3 is asked for one.
const MAX_GUESSES: usize = 60;
/// How many phases a component may be split into.
const MAX_PHASES: usize = 4;
/// How often a component may be refined, and into how many steps.
const MAX_REFINEMENTS: usize = 3;
const MAX_REFINED_STEPS: usize = 250;

/// An implicant of a transition of the system, with what is known at its source in its guard.
#[derive(Clone)]
struct Step {
    original: TransitionId,
    from: LocationId,
    to: LocationId,
    guard: Vec<Literal>,
    update: Update,
    temps: usize,
    live: Arc<[bool]>,
}

/// Steps of which some run might take all infinitely often.
struct Component {
    steps: Vec<Rc<Step>>,
    effort: Effort,
    /// Whether it is known to be strongly connected.
    is_connected: bool,
}

/// How often the components that one came from were split into phases, and refined.
#[derive(Clone, Copy, Default)]
struct Effort {
    phases: usize,
    refinements: usize,
}

pub(crate) struct Ranking<'a> {
    context: Context<'a>,
    /// It is computed first.
    invariants: Option<Invariants<'a>>,
    open: Vec<Component>,
    /// For each transition: how many of its steps are open, or could not be ranked.
    unranked: Vec<usize>,
    has_news: bool,
}

impl Search for Ranking<'_> {
    fn advance(&mut self) -> Progress {
        if let Some(invariants) = &mut self.invariants {
            if !invariants.advance()
                && let Some(invariants) = self.invariants.take()
            {
                self.begin(invariants.finish());
            }
            return Progress::Working;
        }
        let Some(component) = self.open.pop() else {
            self.context.knowledge.update_useful(self.context.system);
            return if self.unranked.iter().all(|&count| count == 0) {
                Progress::NoCycleLeft
            } else {
                Progress::Exhausted
            };
        };
        let parts = if component.is_connected {
            self.rank(&component).or_else(|| self.refine(&component))
        } else {
            Some(self.split(&component))
        };
        if let Some(parts) = parts.filter(|_| !self.context.solver.stop.is_set()) {
            parts.into_iter().for_each(|part| self.add(part));
            for step in &component.steps {
                self.unranked[step.original] -= 1;
                self.publish(step.original);
            }
        } else {
            self.context.report("Unranked", || {
                let originals: BTreeSet<TransitionId> =
                    component.steps.iter().map(|step| step.original).collect();
                originals.iter().map(|id| format!("τ{id} ")).collect()
            });
        }
        // The update takes time in the size of the system, so it is not done for every component.
        if self.open.len().is_power_of_two() && std::mem::take(&mut self.has_news) {
            self.context.knowledge.update_useful(self.context.system);
        }
        Progress::Working
    }
}

impl<'a> Ranking<'a> {
    pub fn new(context: Context<'a>) -> Self {
        let unranked = vec![0; context.system.transitions.len()];
        Self {
            context,
            invariants: Some(Invariants::new(context)),
            open: Vec::new(),
            unranked,
            has_news: false,
        }
    }

    fn add(&mut self, component: Component) {
        component.steps.iter().for_each(|step| self.unranked[step.original] += 1);
        self.open.push(component);
    }

    fn publish(&mut self, id: TransitionId) {
        if self.unranked[id] == 0 && self.context.knowledge.may_repeat(id) {
            self.context.knowledge.rule_out_repetition(id);
            self.context.report("Ranked", || {
                format!("τ{id} = {}", self.context.show(&self.context.system.transitions[id]))
            });
            self.has_news = true;
        }
    }

    /// `invariants` has `None` for a location that cannot be reached.
    fn begin(&mut self, invariants: Vec<Option<Vec<Literal>>>) {
        let Context { system, knowledge, solver, .. } = self.context;
        let mut steps = Vec::new();
        for (original, transition) in system.ids().zip(&system.transitions) {
            let cases = Formula::and(transition.clauses.iter().cloned())
                .cases(MAX_CASES)
                .unwrap_or_else(|| vec![Vec::new()]);
            let guards = cases.into_iter().filter_map(|case| {
                tidy([&case[..], &transition.guard, invariants[transition.from].as_ref()?].concat())
            });
            let guards: Vec<_> = guards.filter(|guard| self.is_possible(guard)).collect();
            if guards.is_empty() && !solver.stop.is_set() {
                knowledge.rule_out(original);
            }
            for guard in guards.into_iter().filter(|_| knowledge.may_repeat(original)) {
                let (from, to, update, temps) =
                    (transition.from, transition.to, transition.update.clone(), transition.temps);
                steps.push(Rc::new(Step {
                    original,
                    from,
                    to,
                    guard,
                    update,
                    temps,
                    live: transition.live.clone(),
                }));
            }
        }
        knowledge.set_invariants(invariants.into_iter().map(Option::unwrap_or_default).collect());
        self.add(Component { steps, effort: Effort::default(), is_connected: false });
        system.ids().for_each(|id| self.publish(id));
    }

    fn is_possible(&self, literals: &[Literal]) -> bool {
        !self.context.solver.quick(literals, &[], &Model::default()).is_unsat()
    }

    /// The strongly connected components of the graph of which step can follow which.
    fn split(&self, Component { steps, effort, .. }: &Component) -> Vec<Component> {
        let mut leaving: BTreeMap<LocationId, Vec<usize>> = BTreeMap::new();
        steps
            .iter()
            .enumerate()
            .for_each(|(index, step)| leaving.entry(step.from).or_default().push(index));
        let pairs = steps.iter().enumerate().flat_map(|(index, step)| {
            leaving.get(&step.to).into_iter().flatten().map(move |&next| (index, next))
        });
        let mut edges: Vec<(usize, usize)> = pairs.collect();
        if edges.len() <= MAX_PAIRS + 2 * steps.len() {
            edges.retain(|&(first, second)| {
                let (first, second) = (&steps[first], &steps[second]);
                let temps: Vec<Poly> =
                    (first.temps..first.temps + second.temps).map(Poly::temp).collect();
                let value = first.update.with(&temps);
                self.context.solver.spend(3 * second.guard.len());
                let both = first
                    .guard
                    .iter()
                    .cloned()
                    .chain(second.guard.iter().map(|literal| literal.substitute(&value)));
                self.is_possible(&both.collect::<Vec<_>>())
            });
        }
        let component = graph::components(steps.len(), &edges);
        let cyclic: BTreeSet<usize> = edges
            .iter()
            .filter(|(a, b)| component[*a] == component[*b])
            .map(|(a, _)| component[*a])
            .collect();
        let mut parts: BTreeMap<usize, Vec<Rc<Step>>> = BTreeMap::new();
        for (step, number) in
            steps.iter().zip(component).filter(|(_, number)| cyclic.contains(number))
        {
            parts.entry(number).or_default().push(step.clone());
        }
        parts
            .into_values()
            .map(|steps| Component { steps, effort: *effort, is_connected: true })
            .collect()
    }

    /// The same runs, with a location after each step. So a step knows what the one before it
    /// has established, and the ranking function can differ by where the run comes from.
    fn refine(&self, Component { steps, effort, .. }: &Component) -> Option<Vec<Component>> {
        let mut refined = Vec::new();
        for (from, first) in
            steps.iter().enumerate().filter(|_| effort.refinements < MAX_REFINEMENTS)
        {
            let known: Vec<Literal> =
                invariants::images(&first.update, &first.live, &first.guard).collect();
            self.context.solver.spend(10 * known.len() * steps.len());
            for (to, second) in
                steps.iter().enumerate().filter(|(_, second)| second.from == first.to)
            {
                let guard = tidy([&second.guard[..], &known].concat())
                    .filter(|guard| self.is_possible(guard));
                refined.extend(guard.map(|guard| {
                    Rc::new(Step {
                        from: LocationId(from),
                        to: LocationId(to),
                        guard,
                        ..(**second).clone()
                    })
                }));
            }
            if refined.len() > MAX_REFINED_STEPS {
                return None;
            }
        }
        let effort = Effort { refinements: effort.refinements + 1, ..*effort };
        (!refined.is_empty())
            .then(|| vec![Component { steps: refined, effort, is_connected: false }])
    }

    /// Smaller components, in one of which every infinite run of this one ends.
    fn rank(&self, Component { steps, effort, .. }: &Component) -> Option<Vec<Component>> {
        let solver = self.context.solver;
        let without = |removed: &[bool], effort: Effort| {
            let kept = steps.iter().zip(removed).filter(|(_, removed)| !**removed);
            Component {
                steps: kept.map(|(step, _)| step.clone()).collect(),
                effort,
                is_connected: false,
            }
        };
        let mut falling = Vec::new();
        for term in guesses(steps) {
            let drop_of = |step: &Step, least: i8| {
                solver.entails(
                    &step.guard,
                    &Literal::non_negative(&(-&step.update.difference(&term)).plus(-least)),
                )
            };
            if steps.iter().all(|step| drop_of(step, 0)) {
                let falls: Vec<bool> = steps.iter().map(|step| drop_of(step, 1)).collect();
                let is_bounded =
                    |step: &Step| solver.entails(&step.guard, &Literal::non_negative(&term));
                let ranked: Vec<bool> = steps
                    .iter()
                    .zip(&falls)
                    .map(|(step, falls)| *falls && is_bounded(step))
                    .collect();
                if ranked.contains(&true) {
                    return Some(vec![without(&ranked, *effort)]);
                } else if falls.contains(&true) {
                    falling.push((
                        steps.iter().filter(|step| is_bounded(step)).count(),
                        term,
                        falls,
                    ));
                }
            }
        }
        let is_negative = |term: &Poly| {
            steps.iter().all(|step| solver.entails(&step.guard, &Literal::greater(&0.into(), term)))
        };
        falling.retain(|(_, term, _)| !is_negative(term));
        let best = falling.into_iter().rev().max_by_key(|(bounded, ..)| *bounded);
        if best.as_ref().is_none_or(|(bounded, ..)| *bounded == 0)
            && let Some(ranked) = farkas::ranked(steps, solver)
        {
            return Some(vec![without(&ranked, *effort)]);
        }
        // A term that never rises either stops falling, or gets negative for good.
        let (_, term, falls) = best.filter(|_| effort.phases < MAX_PHASES)?;
        let effort = Effort { phases: effort.phases + 1, ..*effort };
        let late = steps.iter().filter_map(|step| {
            let guard =
                tidy(step.guard.iter().cloned().chain([Literal::greater(&0.into(), &term)]))?;
            Some(Rc::new(Step { guard, ..(**step).clone() }))
        });
        Some(vec![
            without(&falls, effort),
            Component { steps: late.collect(), effort, is_connected: false },
        ])
    }
}

/// Terms that may fall: those of guards, and single arguments with either sign.
fn guesses(steps: &[Rc<Step>]) -> Vec<Poly> {
    let changed: BTreeSet<usize> =
        steps.iter().flat_map(|step| step.update.0.keys().copied()).collect();
    let bounds = steps
        .iter()
        .flat_map(|step| &step.guard)
        .flat_map(Literal::inequalities)
        .map(|literal| literal.poly);
    let bounds = bounds.filter(|term| {
        !term.has_temp() && term.any_var(|v| matches!(v, Var::Arg(arg) if changed.contains(&arg)))
    });
    let arguments = changed.iter().flat_map(|&arg| [Poly::arg(arg), -&Poly::arg(arg)]);
    let mut seen = BTreeSet::new();
    bounds.chain(arguments).filter(|term| seen.insert(term.clone())).take(MAX_GUESSES).collect()
}
