//! Satisfiability and entailment. Small linear queries are settled here; the rest go to Z3.

mod elimination;
mod quick;
mod roots;
#[cfg(test)]
mod tests;
mod z3_solver;

pub(crate) use z3_solver::{Z3Solver, number};

use crate::algebra::{Formula, Literal, Model, Naming, Var, work_done};
use crate::stop::Stop;
use crate::tuning::{NON_LINEAR_WORK, Z3_WORK};
use nonterm_checker::{Limits, Verdict, check_formula};
use rustc_hash::FxHashSet;
use std::cell::{Cell, OnceCell};
use std::sync::Arc;

#[derive(Debug)]
pub(crate) enum Answer {
    /// Values for the variables of the query. Others may be missing.
    Sat(Model),
    Unsat,
    Unknown,
}

impl Answer {
    pub fn model(self) -> Option<Model> {
        if let Self::Sat(model) = self { Some(model) } else { None }
    }

    pub fn is_unsat(&self) -> bool {
        matches!(self, Self::Unsat)
    }
}

/// The solver of one thread. It counts work and not time, so that a seed decides the whole run.
pub(crate) struct Solver {
    pub stop: Arc<Stop>,
    /// Whether queries are tried without Z3 first.
    fast_path: bool,
    /// Whether the fast path looks for the roots of polynomials.
    bisects: Cell<bool>,
    work: Cell<u64>,
    /// The work at which every answer becomes `Unknown`, and Z3's effort for one query until then.
    deadline: Cell<u64>,
    most_effort: Cell<u32>,
    scratch: Cell<Option<Z3Solver>>,
    z3_session: OnceCell<z3_solver::Session>,
}

impl Solver {
    pub fn new(stop: Arc<Stop>, fast_path: bool) -> Self {
        Self {
            stop,
            fast_path,
            bisects: Cell::new(true),
            work: Cell::new(0),
            deadline: Cell::new(u64::MAX),
            most_effort: Cell::new(u32::MAX),
            scratch: Cell::new(None),
            z3_session: OnceCell::new(),
        }
    }

    pub fn set_bisection(&self, is_on: bool) {
        self.bisects.set(is_on);
    }

    /// The work so far, in units of very roughly 100 ns.
    pub fn work(&self) -> u64 {
        self.work.get() + work_done()
    }

    /// Counts work other than building polynomials, which counts itself.
    pub fn spend(&self, units: usize) {
        self.work.set(self.work.get() + units as u64);
    }

    /// Runs `task`, and answers `Unknown` once it has done `allowance` of work.
    pub fn within<T>(&self, allowance: u64, task: impl FnOnce() -> T) -> T {
        let deadline = self.deadline.replace(self.work().saturating_add(allowance));
        // A round number changes seldom, and Z3 is slow to take a new setting.
        let effort = 1 << (allowance / Z3_WORK).max(1).ilog2().min(u32::BITS - 1);
        let effort = self.most_effort.replace(effort);
        let result = task();
        self.deadline.set(deadline);
        self.most_effort.set(effort);
        result
    }

    /// Whether the search has ended, or the present task has used up its allowance.
    pub fn is_over(&self) -> bool {
        self.stop.is_set() || self.work() > self.deadline.get()
    }

    /// An answer without Z3. A model stays close to `hint`.
    pub fn quick(&self, literals: &[Literal], clauses: &[Formula], hint: &Model) -> Answer {
        if self.fast_path && !self.is_over() {
            quick::satisfy(self, literals, clauses, hint)
        } else {
            Answer::Unknown
        }
    }

    pub fn satisfy(&self, literals: &[Literal], clauses: &[Formula], hint: &Model) -> Answer {
        match self.quick(literals, clauses, hint) {
            Answer::Unknown if !self.is_over() => {
                let mut scratch = self.scratch.take().unwrap_or_else(|| Z3Solver::new(self));
                let answer = scratch.check(self, literals, clauses);
                self.scratch.set(Some(scratch).filter(|scratch| !scratch.is_worn()));
                answer
            }
            answer => answer,
        }
    }

    pub fn model(&self, literals: &[Literal]) -> Option<Model> {
        self.satisfy(literals, &[], &Model::default()).model()
    }

    /// Whether satisfiable `premises` imply `goal`, in a way that the checker can follow.
    pub fn entails(&self, premises: &[Literal], goal: &Literal) -> bool {
        self.spend(1 + premises.len() / 4);
        if let Some(truth) = goal.truth() {
            return truth;
        } else if premises.iter().any(|premise| premise.subsumes(goal)) {
            return true;
        }
        let mut query = connected(premises, goal);
        self.spend(premises.len());
        goal.negations().all(|negation| {
            query.push(negation);
            let refuted = self.refutes(&query);
            query.pop();
            refuted
        })
    }

    /// Whether the literals contradict each other, in a way that the checker can follow.
    pub fn refutes(&self, literals: &[Literal]) -> bool {
        if literals.iter().all(|literal| literal.poly.is_linear()) {
            return self.satisfy(literals, &[], &Model::default()).is_unsat();
        }
        match self.quick(literals, &[], &Model::default()) {
            Answer::Unknown if !self.is_over() => {
                let claim = Naming::new(Vec::new()).formula(&Formula::not_all(literals));
                let mut limits = Limits::default();
                limits.work = NON_LINEAR_WORK;
                self.spend(NON_LINEAR_WORK as usize / 5);
                // What cannot be written is of no use in a certificate either.
                claim.is_ok_and(|claim| check_formula(&claim, limits) == Verdict::Certified)
            }
            answer => answer.is_unsat(),
        }
    }

    /// `literals` without those that the rest imply.
    pub fn without_implied(&self, mut literals: Vec<Literal>) -> Vec<Literal> {
        for index in (0..literals.len()).rev() {
            let literal = literals.remove(index);
            if !self.entails(&literals, &literal) {
                literals.insert(index, literal);
            }
        }
        literals
    }
}

/// The premises that share a variable with `goal`, directly or through each other.
fn connected(premises: &[Literal], goal: &Literal) -> Vec<Literal> {
    let mut variables: FxHashSet<Var> = FxHashSet::default();
    goal.poly.each_var(|v| _ = variables.insert(v));
    let (mut found, mut others): (Vec<Literal>, Vec<&Literal>) =
        (Vec::new(), premises.iter().collect());
    loop {
        let known = variables.len();
        others.retain(|premise| {
            let touches = premise.poly.any_var(|v| variables.contains(&v));
            if touches {
                premise.poly.each_var(|v| _ = variables.insert(v));
                found.push((*premise).clone());
            }
            !touches
        });
        if variables.len() == known {
            return found;
        }
    }
}
