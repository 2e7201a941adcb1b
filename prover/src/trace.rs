//! The trace: a symbolic run, a model of it, and the Z3 solver that mirrors it.

use crate::algebra::{Formula, Literal, Model, Poly, Var};
use crate::smt::{Answer, Solver, Z3Solver};
use crate::system::{Transition, Update, Use};
use crate::tuning::{CONE_SIZES, MAX_VALUE_SIZE};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// One transition on the trace. Its temps are temps of the trace, and the args are those at the start.
struct Frame {
    step: Use,
    state: Update,
    /// How many constraints and temps the trace has with this frame.
    constraints: usize,
    temps: usize,
}

pub(crate) struct Trace<'a> {
    solver: &'a Solver,
    frames: Vec<Frame>,
    start: Update,
    constraints: Vec<Literal>,
    /// The constraints that mention each variable.
    occurrences: FxHashMap<Var, Vec<usize>>,
    /// It satisfies all constraints. Values of other variables are only hints.
    pub model: Model,
    /// It is made, and brought up to date, only when the fast path fails. It has a scope per frame.
    mirror: Option<Z3Solver>,
    mirrored: usize,
}

impl<'a> Trace<'a> {
    pub fn new(solver: &'a Solver) -> Self {
        let (start, occurrences, model) = Default::default();
        Self {
            solver,
            frames: Vec::new(),
            start,
            constraints: Vec::new(),
            occurrences,
            model,
            mirror: None,
            mirrored: 0,
        }
    }

    pub fn len(&self) -> usize {
        self.frames.len()
    }

    /// The index of the first temp of the next transition.
    pub fn next_temp(&self) -> usize {
        self.frames.last().map_or(0, |frame| frame.temps)
    }

    fn state(&self, depth: usize) -> &Update {
        depth.checked_sub(1).map_or(&self.start, |last| &self.frames[last].state)
    }

    /// The model's state after `depth` transitions, which is at least 1.
    pub fn values(&self, depth: usize) -> Option<Model> {
        let Frame { step, state, .. } = &self.frames[depth - 1];
        let live = (0..step.transition.live.len()).filter(|&arg| step.transition.live[arg]);
        live.map(|arg| Some((Var::Arg(arg), state.get(arg).value(&self.model)?))).collect()
    }

    /// The model's run: the transitions with constants for their temps.
    pub fn run(&self) -> Vec<Use> {
        let constant = |temp: &Poly| temp.value(&self.model).unwrap_or_default().into();
        let fixed = |frame: &Frame| Use {
            transition: frame.step.transition.clone(),
            temps: frame.step.temps.iter().map(constant).collect(),
        };
        self.frames.iter().map(fixed).collect()
    }

    /// Makes the model satisfy `transition` and `blocking` after the trace, if it can be done.
    fn admit(
        &mut self,
        transition: &Arc<Transition>,
        blocking: &[Formula],
    ) -> Option<(Use, Vec<Literal>)> {
        let first = self.next_temp();
        let step = Use {
            transition: transition.clone(),
            temps: (first..first + transition.temps).map(Poly::temp).collect(),
        };
        let (mut literals, mut clauses) = (Vec::new(), Vec::new());
        self.solver.spend(5 + 3 * transition.guard.len());
        let value = self.state(self.len()).with(&step.temps);
        transition.instantiate(&value, &mut literals, &mut clauses)?;
        blocking
            .iter()
            .for_each(|clause| clause.substitute(&value).split_into(&mut literals, &mut clauses));
        drop(value);
        if !literals.iter().all(|l| l.holds(&self.model))
            || !clauses.iter().all(|c| c.holds(&self.model))
        {
            let changes = self.satisfy(&literals, &clauses).model()?;
            self.model.extend(changes);
        }
        Some((step, literals))
    }

    /// The literals of an implicant of the clauses of `transition` that is active and not blocked.
    pub fn implicant(
        &mut self,
        transition: &Arc<Transition>,
        blocking: &[Formula],
    ) -> Option<Vec<Literal>> {
        let (step, _) = self.admit(transition, blocking)?;
        let value = self.state(self.len()).with(&step.temps);
        let mut local = Model::default();
        transition.each_literal(&mut |literal| {
            literal.poly.each_var(|var| {
                local.extend(Poly::var(var).substitute(&value).value(&self.model).map(|v| (var, v)))
            });
        });
        let mut literals = Vec::new();
        transition.clauses.iter().for_each(|clause| clause.implicant(&local, &mut literals));
        Some(literals)
    }

    /// Appends a conjunctive transition, if it is active.
    pub fn push(&mut self, transition: &Arc<Transition>) -> bool {
        let Some((step, mut literals)) = self.admit(transition, &[]) else { return false };
        let (mut state, mut temps) =
            (step.advance(self.state(self.len())), self.next_temp() + transition.temps);
        self.solver.spend(5 + 3 * transition.update.0.len() + state.0.len() / 2);
        for value in
            state.0.values_mut().filter(|value| value.size() > MAX_VALUE_SIZE || value.is_too_big())
        {
            let Some(number) = value.value(&self.model) else { return false };
            self.model.insert(Var::Temp(temps), number);
            literals.push(Literal::equal(value, &Poly::temp(temps)));
            *value = Poly::temp(temps);
            temps += 1;
        }
        for literal in literals {
            let index = self.constraints.len();
            let mut recent = Vec::new();
            literal.poly.each_var(|var| {
                recent.extend(self.occurrences.get(&var).into_iter().flatten().rev().take(8))
            });
            if !recent.iter().any(|&other: &usize| self.constraints[other].subsumes(&literal)) {
                literal.poly.each_var(|var| {
                    let list = self.occurrences.entry(var).or_default();
                    list.extend((list.last() != Some(&index)).then_some(index));
                });
                self.constraints.push(literal);
            }
        }
        self.frames.push(Frame { step, state, constraints: self.constraints.len(), temps });
        true
    }

    pub fn truncate(&mut self, depth: usize) {
        self.frames.truncate(depth);
        self.mirrored = self.mirrored.min(depth);
        let kept = self.frames.last().map_or(0, |frame| frame.constraints);
        for literal in self.constraints.drain(kept..) {
            literal.poly.each_var(|var| {
                let list = self.occurrences.entry(var).or_default();
                list.truncate(list.partition_point(|&index| index < kept));
            });
        }
    }

    /// Changes to the model after which the literals and clauses hold too.
    fn satisfy(&mut self, literals: &[Literal], clauses: &[Formula]) -> Answer {
        for size in CONE_SIZES {
            let (cone, boundary) = self.cone(literals, clauses, size);
            match self.solver.quick(&cone, clauses, &self.model) {
                Answer::Unknown => break,
                Answer::Sat(changes)
                    if boundary.iter().any(|v| {
                        changes.get(v).is_some_and(|new| Some(new) != self.model.get(v))
                    }) => {}
                answer => return answer,
            }
            let fixed = |var: Var| {
                boundary
                    .contains(&var)
                    .then(|| self.model.get(&var).cloned().unwrap_or_default().into())
            };
            let cone: Vec<_> = cone.iter().map(|literal| literal.substitute(&fixed)).collect();
            let clauses: Vec<_> = clauses.iter().map(|clause| clause.substitute(&fixed)).collect();
            if let answer @ Answer::Sat(_) = self.solver.quick(&cone, &clauses, &self.model) {
                return answer;
            }
        }
        if self.solver.is_over() {
            return Answer::Unknown;
        }
        let mirror = self.mirror.get_or_insert_with(|| Z3Solver::new(self.solver));
        mirror.pop_to(self.mirrored);
        for depth in self.mirrored..self.frames.len() {
            let first =
                depth.checked_sub(1).map_or(0, |previous| self.frames[previous].constraints);
            self.solver.spend(100 + 50 * (self.frames[depth].constraints - first));
            mirror.push(&self.constraints[first..self.frames[depth].constraints], &[]);
        }
        self.mirrored = self.frames.len();
        let answer = mirror.check(self.solver, literals, clauses);
        if mirror.is_worn() {
            (self.mirror, self.mirrored) = (None, 0);
        }
        answer
    }

    /// The literals and up to `size` constraints that are linked to them, nearest and latest
    /// first; and the variables that also occur in other constraints.
    fn cone(
        &self,
        literals: &[Literal],
        clauses: &[Formula],
        size: usize,
    ) -> (Vec<Literal>, FxHashSet<Var>) {
        let (mut queue, mut seen) = (Vec::new(), FxHashSet::default());
        let mut reach = |literal: &Literal, queue: &mut Vec<Var>| {
            literal.poly.each_var(|var| queue.extend(seen.insert(var).then_some(var)))
        };
        literals.iter().for_each(|literal| reach(literal, &mut queue));
        clauses
            .iter()
            .for_each(|clause| clause.each_literal(&mut |literal| reach(literal, &mut queue)));
        let (mut cone, mut taken, mut boundary) =
            (literals.to_vec(), FxHashSet::default(), FxHashSet::default());
        let mut next = 0;
        while let Some(&var) = queue.get(next) {
            next += 1;
            for (rank, &index) in self.occurrences.get(&var).into_iter().flatten().rev().enumerate()
            {
                if taken.contains(&index) {
                    continue;
                } else if taken.len() >= size || rank > size / 2 {
                    boundary.insert(var);
                    break;
                }
                taken.insert(index);
                reach(&self.constraints[index], &mut queue);
                cone.push(self.constraints[index].clone());
            }
        }
        self.solver.spend(cone.len());
        (cone, boundary)
    }
}
