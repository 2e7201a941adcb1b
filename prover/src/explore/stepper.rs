//! Takes one transition from one state: random choices, propagation, and a little backtracking.

use super::circuit::{Circuit, Lit, Number};
use super::habits::{Choice, Habits};
use super::propagation::{ANY, Assignment};
use super::survey::Survey;
use crate::algebra::Model;
use crate::system::Transition;
use crate::tuning::{AMPLE_BUDGET, MAX_STEP_CONFLICTS, VALUES_PER_CHOICE};
use fastrand::Rng;

pub(super) struct Stepper {
    circuit: Circuit,
    assignment: Assignment,
    /// The columns that become a budget, and so should be large.
    budgets: Vec<usize>,
}

/// What is decided, in the order of deciding. The number says how far that has come.
#[derive(Clone, Copy)]
enum Stage {
    Blocks(usize),
    Clauses(usize),
    /// A value fits best where the bounds are known, so those columns go first.
    Bounded(usize),
    Columns(usize),
}

#[derive(Clone, Copy)]
enum Decision {
    Truth(Lit),
    /// A column, and the number of values that it has had.
    Value(usize, usize),
}

impl Stepper {
    /// `None` if the transition does not fit machine integers, or is false on sight.
    pub fn new(transition: &Transition, is_start: bool, survey: &Survey) -> Option<Self> {
        let circuit = Circuit::new(transition, is_start, &survey.numbers)?;
        let budgets = circuit.outputs.iter().filter(|(arg, _)| survey.is_budget(*arg));
        let budgets = budgets.flat_map(|(_, sum)| &sum.terms).map(|(_, by)| by[0] as usize);
        Some(Self { assignment: Assignment::new(&circuit)?, budgets: budgets.collect(), circuit })
    }

    /// Looks for choices at `state`, which is empty at the start. The same call gives the same ones.
    pub fn solve(
        &mut self,
        state: &[Number],
        survey: &Survey,
        habits: &Habits,
        rng: &mut Rng,
    ) -> Option<()> {
        self.assignment.undo(0);
        for &(arg, column) in &self.circuit.inputs {
            self.assignment.visits += 1;
            if let Some(&value) = state.get(arg) {
                self.assignment.narrow(column, (value, value))?;
            }
        }
        self.assignment.propagate(&self.circuit)?;
        // The decisions that have an alternative left, which is the one that is listed.
        let mut open: Vec<(usize, Stage, Decision)> = Vec::new();
        let (mut stage, mut conflicts) = (Stage::Blocks(0), 0);
        while let Some(mut decision) = self.decide(&mut stage, habits, rng) {
            let mut is_first = true;
            loop {
                let mark = self.assignment.mark();
                let applied = match decision {
                    Decision::Truth(lit) => {
                        open.extend(is_first.then_some((mark, stage, Decision::Truth(!lit))));
                        self.assignment.set(lit)
                    }
                    Decision::Value(column, tried) => {
                        let next = (mark, stage, Decision::Value(column, tried + 1));
                        open.extend((tried + 1 < VALUES_PER_CHOICE).then_some(next));
                        let value = self.value_for(column, is_first, survey, habits, rng);
                        self.assignment.narrow(column, (value, value))
                    }
                };
                if applied.and_then(|()| self.assignment.propagate(&self.circuit)).is_some() {
                    break;
                }
                conflicts += 1;
                let (mark, back, other) = open.pop().filter(|_| conflicts <= MAX_STEP_CONFLICTS)?;
                self.assignment.undo(mark);
                (stage, decision, is_first) = (back, other, false);
            }
        }
        Some(())
    }

    /// The next thing to decide. `None` once every clause holds and the next state is fixed.
    fn decide(&mut self, stage: &mut Stage, habits: &Habits, rng: &mut Rng) -> Option<Decision> {
        let (circuit, known) = (&self.circuit, &mut self.assignment);
        loop {
            known.visits += 1;
            *stage = match *stage {
                Stage::Blocks(depth) if let Some(group) = circuit.blocks.get(depth) => {
                    known.visits += group.len() / 4;
                    let rank =
                        |lit: &&Lit| habits.source(Choice::Block(lit.boolean()), rng).u32(..);
                    match group.iter().filter(|&&lit| known.is_open(lit)).min_by_key(rank) {
                        Some(&block) => return Some(Decision::Truth(block)),
                        None => Stage::Blocks(depth + 1),
                    }
                }
                Stage::Blocks(_) => Stage::Clauses(0),
                Stage::Clauses(index) if let Some(clause) = circuit.clauses.get(index) => {
                    if !clause.iter().any(|&lit| known.holds(lit))
                        && let Some(&lit) = clause.iter().find(|&&lit| known.is_open(lit))
                    {
                        let lit = Lit::positive(lit.boolean());
                        let is_set = habits.source(Choice::Boolean(lit.boolean()), rng).bool();
                        return Some(Decision::Truth(if is_set { lit } else { !lit }));
                    }
                    Stage::Clauses(index + 1)
                }
                Stage::Clauses(_) => Stage::Bounded(0),
                Stage::Bounded(column) if column == circuit.columns.len() => Stage::Columns(0),
                Stage::Bounded(column) => {
                    if known.ranges[column] != ANY && is_needed(circuit, known, column) {
                        return Some(Decision::Value(column, 0));
                    }
                    Stage::Bounded(column + 1)
                }
                Stage::Columns(column) if column == circuit.columns.len() => return None,
                Stage::Columns(column) => {
                    if is_needed(circuit, known, column) {
                        return Some(Decision::Value(column, 0));
                    }
                    Stage::Columns(column + 1)
                }
            };
        }
    }

    fn value_for(
        &self,
        column: usize,
        is_first: bool,
        survey: &Survey,
        habits: &Habits,
        rng: &mut Rng,
    ) -> Number {
        let (least, greatest) = self.assignment.ranges[column];
        if is_first && self.budgets.contains(&column) {
            return AMPLE_BUDGET.clamp(least, greatest);
        }
        let (habits, mut rng) = match is_first {
            true => (*habits, habits.source(Choice::Column(column), rng)),
            false => (Habits::new(rng), rng.fork()),
        };
        habits.draw((least, greatest), &survey.constants, &mut rng)
    }

    /// The state after the step that was last solved, with 0 for what is not live.
    pub fn next_state(&self, state: &[Number], live: &[bool]) -> Option<Vec<Number>> {
        let kept = |(arg, &is_live): (usize, &bool)| state.get(arg).filter(|_| is_live).copied();
        let mut next: Vec<_> = live.iter().enumerate().map(|a| kept(a).unwrap_or(0)).collect();
        for (arg, sum) in &self.circuit.outputs {
            *next.get_mut(*arg)? = self.assignment.value(sum)?;
        }
        Some(next)
    }

    /// A hash of the way through the guard that the last step took.
    pub fn way(&self) -> u64 {
        let Self { circuit, assignment, .. } = self;
        let add = |hash: u64, lit: Lit| match assignment.holds(lit) {
            true => super::mix(hash, lit.index() as Number),
            false => hash,
        };
        if circuit.blocks.is_empty() {
            let flags = (0..circuit.tests.len()).filter(|&boolean| circuit.is_flag[boolean]);
            flags.map(Lit::positive).fold(0, add)
        } else {
            circuit.blocks.iter().flatten().copied().fold(0, add)
        }
    }

    /// The arguments and the choices of the last step.
    pub fn model(&self) -> Model {
        let columns = self.circuit.columns.iter().zip(&self.assignment.ranges);
        let numbers = columns.filter_map(|(column, &(least, greatest))| {
            Some((column.var?, Number::clamp(0, least, greatest).into()))
        });
        let switches = self.circuit.switches.iter();
        let truths = switches.map(|&(var, lit)| (var, u8::from(self.assignment.holds(lit)).into()));
        numbers.chain(truths).collect()
    }

    /// The clauses and terms looked at since the last call.
    pub fn take_visits(&mut self) -> usize {
        std::mem::take(&mut self.assignment.visits)
    }
}

/// Whether an open column matters: to the next state, or to a test that has been given a result.
fn is_needed(circuit: &Circuit, known: &Assignment, column: usize) -> bool {
    let is_decided = |&boolean: &u32| !known.is_open(Lit::positive(boolean as usize));
    let column_of = &circuit.columns[column];
    known.fixed(column).is_none() && (column_of.is_output || column_of.tests.iter().any(is_decided))
}
