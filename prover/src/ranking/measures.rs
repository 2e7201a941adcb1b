//! Measures that no step of a component raises, and what each is good for.

use super::nodes::{Measure, Nodes, Step, ends};
use crate::algebra::{Literal, Poly, Var};
use crate::smt::Solver;
use crate::tuning::termination::MAX_GUESSES;
use std::collections::BTreeSet;

/// A measure that no step raises, and that falls in some.
pub(super) struct Falling {
    pub measure: Measure,
    /// For each step, whether it lowers the measure.
    pub falls: Vec<bool>,
    /// For each step, whether the measure is at least 0 before it.
    pub is_bounded: Vec<bool>,
}

impl Falling {
    pub fn new(measure: Measure, steps: &[Step], solver: &Solver) -> Option<Self> {
        let drops_by = |step: &Step, least: i8| {
            solver
                .entails(&step.guard, &Literal::non_negative(&step.drop_of(&measure).plus(-least)))
        };
        if !steps.iter().all(|step| drops_by(step, 0)) {
            return None;
        }
        let falls: Vec<bool> = steps.iter().map(|step| drops_by(step, 1)).collect();
        if !falls.contains(&true) {
            return None;
        }
        let is_bounded =
            |step: &Step| solver.entails(&step.guard, &Literal::non_negative(&measure[&step.from]));
        let is_bounded = steps.iter().map(is_bounded).collect();
        Some(Self { measure, falls, is_bounded })
    }

    /// Whether the step can be taken only finitely often.
    pub fn ranks(&self, step: usize) -> bool {
        self.falls[step] && self.is_bounded[step]
    }

    pub fn ranks_any(&self) -> bool {
        (0..self.falls.len()).any(|step| self.ranks(step))
    }

    /// How many steps are impossible once the measure is negative.
    pub fn bounded_steps(&self) -> usize {
        self.is_bounded.iter().filter(|is_bounded| **is_bounded).count()
    }

    /// Whether the measure is known to be negative already, so that waiting for that gains nothing.
    pub fn is_spent(&self, steps: &[Step], solver: &Solver) -> bool {
        steps.iter().all(|step| solver.entails(&step.guard, &negative(&self.measure[&step.from])))
    }
}

pub(super) fn negative(term: &Poly) -> Literal {
    Literal::greater(&0.into(), term)
}

/// The first guess that ranks a step, or else the best to split into phases by.
pub(super) fn guess(steps: &[Step], nodes: &Nodes, solver: &Solver) -> Option<Falling> {
    let members = ends(steps);
    let mut best: Option<Falling> = None;
    for term in terms(steps, nodes).take(MAX_GUESSES) {
        let measure = members.iter().map(|&node| (node, term.clone())).collect();
        let Some(falling) = Falling::new(measure, steps, solver) else { continue };
        if falling.ranks_any() {
            return Some(falling);
        } else if best.as_ref().is_none_or(|best| best.bounded_steps() < falling.bounded_steps())
            && !falling.is_spent(steps, solver)
        {
            best = Some(falling);
        }
    }
    best
}

/// Terms that may fall: those of guards, by how much they change, and arguments with either sign.
pub(super) fn terms(steps: &[Step], nodes: &Nodes) -> impl Iterator<Item = Poly> {
    let members = ends(steps);
    let is_dead = move |var| !matches!(var, Var::Arg(arg) if members.iter().all(|&node| nodes[node].is_live(arg)));
    let changed: BTreeSet<usize> =
        steps.iter().flat_map(|step| step.update.0.keys().copied()).collect();
    let arguments: Vec<Poly> =
        changed.iter().flat_map(|&arg| [Poly::arg(arg), -&Poly::arg(arg)]).collect();
    let bounds = steps.iter().flat_map(|step| step.guard.iter()).flat_map(Literal::inequalities);
    let changes = steps
        .iter()
        .flat_map(|step| step.guard.iter().map(|literal| step.update.difference(&literal.poly)));
    let moves =
        move |term: &Poly| term.any_var(|v| matches!(v, Var::Arg(arg) if changed.contains(&arg)));
    let mut seen = BTreeSet::new();
    let all = bounds.map(|literal| literal.poly).chain(changes).chain(arguments);
    all.filter(move |term| moves(term) && !term.any_var(&is_dead) && seen.insert(term.clone()))
}
