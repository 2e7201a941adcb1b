//! The runs of a fixed length as one formula, on one incremental solver.

use crate::algebra::{Formula, Literal, Model, Poly, Var};
use crate::search::Context;
use crate::smt::{Answer, Solver, Z3Solver};
use crate::system::{LocationId, Numbers, Transition, Update, Use};
use crate::tuning::Z3_ASSERTION_WORK;
use std::collections::BTreeMap;
use std::sync::Arc;

/// One way to take a step.
pub(super) struct Choice {
    /// The caller's number for the transition.
    pub id: usize,
    pub used: Use,
    /// It is positive if the run takes this choice.
    flag: Var,
}

/// A location that a run may be at after some number of steps.
pub(super) struct Place {
    /// That the run is here.
    pub reached: Formula,
    pub state: Update,
    pub live: Arc<[bool]>,
}

type Places = BTreeMap<LocationId, Place>;

pub(super) struct Unrolling<'a> {
    solver: &'a Solver,
    z3: Z3Solver,
    numbers: Numbers,
    /// The choices of each step, and the places before and after each.
    steps: Vec<Vec<Choice>>,
    places: Vec<Places>,
    unknowns: usize,
    /// The number of atoms asserted, which stands for Z3's memory.
    pub size: usize,
}

impl Choice {
    pub fn is_taken(&self) -> Formula {
        is_set(self.flag)
    }
}

fn is_set(flag: Var) -> Formula {
    Literal::greater(&Poly::var(flag), &0.into()).into()
}

impl<'a> Unrolling<'a> {
    pub fn new(context: Context<'a>, numbers: Numbers, seed: u32) -> Self {
        let Context { solver, system, .. } = context;
        let start = Place { reached: true.into(), state: Update::default(), live: [].into() };
        let z3 = Z3Solver::for_unrolling(solver, seed, system.is_linear);
        let places = vec![[(system.init, start)].into()];
        Self { solver, z3, numbers, steps: Vec::new(), places, unknowns: 0, size: 0 }
    }

    pub fn depth(&self) -> usize {
        self.steps.len()
    }

    pub fn places(&self, depth: usize) -> &Places {
        &self.places[depth]
    }

    pub fn choice(&self, step: usize, id: usize) -> Option<&Choice> {
        self.steps[step].iter().find(|choice| choice.id == id)
    }

    pub fn unknown(&mut self) -> Var {
        self.unknowns += 1;
        Var::Temp(self.unknowns - 1)
    }

    /// A new flag, as a formula, that implies `formula`.
    pub fn name(&mut self, formula: Formula) -> Formula {
        let flag = self.flag();
        self.assert(&Formula::or([is_set(flag).negated(), formula]));
        is_set(flag)
    }

    fn flag(&mut self) -> Var {
        let flag = self.unknown();
        self.z3.declare_flag(flag);
        flag
    }

    fn variable(&mut self, is_number: bool) -> Poly {
        Poly::var(if is_number { self.unknown() } else { self.flag() })
    }

    pub fn assert(&mut self, formula: &Formula) {
        let size = formula.size();
        self.size += size;
        self.solver.spend(Z3_ASSERTION_WORK * size);
        self.z3.assert(formula);
    }

    /// Adds a step that takes one of the transitions, each of which leaves one of the last places.
    pub fn extend(&mut self, transitions: Vec<(usize, Arc<Transition>)>) {
        let mut arrivals: BTreeMap<LocationId, Vec<_>> = BTreeMap::new();
        transitions.into_iter().for_each(|t| arrivals.entry(t.1.to).or_default().push(t));
        let (mut choices, mut places) = (Vec::new(), Places::new());
        for (location, transitions) in arrivals {
            let first = choices.len();
            let (state, live) = self.state_after(&transitions);
            for (id, transition) in transitions {
                choices.push(self.encode(id, transition, &state));
            }
            let reached = Formula::or(choices[first..].iter().map(Choice::is_taken));
            places.insert(location, Place { reached, state, live });
        }
        self.assert(&Formula::or(choices.iter().map(Choice::is_taken)));
        self.exclude_each_other(&places);
        self.steps.push(choices);
        self.places.push(places);
    }

    /// A model is at one place at a time. Else two runs that meet a state after different numbers
    /// of steps would look like one that comes back to it.
    fn exclude_each_other(&mut self, places: &Places) {
        let mut nowhere_else = Formula::from(true);
        for (index, Place { reached, .. }) in places.values().enumerate() {
            if index > 0 {
                self.assert(&Formula::or([reached.negated(), nowhere_else.clone()]));
            }
            if index + 1 < places.len() {
                nowhere_else = self.name(Formula::and([nowhere_else, reached.negated()]));
            }
        }
    }

    /// The state where the transitions meet: a small term on which they all agree, or an unknown.
    fn state_after(&mut self, transitions: &[(usize, Arc<Transition>)]) -> (Update, Arc<[bool]>) {
        let (mut state, live) = (Update::default(), transitions[0].1.live.clone());
        for arg in (0..live.len()).filter(|&arg| live[arg]) {
            let mut values = transitions.iter().map(|(_, transition)| {
                let before = &self.places[self.depth()][&transition.from].state;
                let value = transition.update.get(arg);
                (!value.has_temp()).then(|| value.substitute(&|var| before.of(var)))
            });
            let first = values.next().flatten().filter(|value| value.size() <= 1);
            let common = first.filter(|first| values.all(|value| value.as_ref() == Some(first)));
            let is_number = self.numbers.has(transitions[0].1.to, arg);
            state.set(arg, common.unwrap_or_else(|| self.variable(is_number)));
        }
        (state, live)
    }

    fn encode(&mut self, id: usize, transition: Arc<Transition>, after: &Update) -> Choice {
        // A temp that becomes an argument is that argument's unknown, which saves an equation.
        let mut temps = vec![None; transition.temps];
        for (&arg, value) in after.0.iter() {
            if let Some(Var::Temp(temp)) = transition.update.get(arg).as_var() {
                temps[temp].get_or_insert_with(|| value.clone());
            }
        }
        let numbers = self.numbers.variables(&transition);
        let temps = temps.into_iter().enumerate().map(|(temp, known)| {
            known.unwrap_or_else(|| self.variable(numbers.contains(&Var::Temp(temp))))
        });
        let temps: Vec<Poly> = temps.collect();
        let before = &self.places[self.depth()][&transition.from];
        let value = before.state.with(&temps);
        let (mut guard, mut parts) = (Vec::new(), vec![before.reached.clone()]);
        let is_possible = transition.instantiate(&value, &mut guard, &mut parts).is_some();
        guard.extend(after.0.iter().map(|(&arg, unknown)| {
            Literal::equal(unknown, &transition.update.get(arg).substitute(&value))
        }));
        drop(value);
        parts.extend(guard.into_iter().map(Formula::from).chain([is_possible.into()]));
        let choice = Choice { id, used: Use { transition, temps }, flag: self.flag() };
        self.assert(&Formula::or([choice.is_taken().negated(), Formula::and(parts)]));
        choice
    }

    /// A model in which `goal`, a formula from [`Self::name`], holds too.
    pub fn check(&mut self, goal: Option<&Formula>, effort: u32) -> Answer {
        self.z3.check_assuming(self.solver, goal, effort)
    }

    /// The choices of a run in `model` that ends at `location`. Several flags of one step may be
    /// set, and each of them has a run before it.
    pub fn run(&self, model: &Model, mut location: LocationId) -> Option<Vec<&Choice>> {
        let mut run = Vec::new();
        for choices in self.steps.iter().rev() {
            let arrives = |c: &&Choice| c.used.transition.to == location;
            let taken = choices.iter().filter(arrives).rfind(|c| c.is_taken().holds(model))?;
            location = taken.used.transition.from;
            run.push(taken);
        }
        run.reverse();
        Some(run)
    }

    /// The live arguments in `model`, at a place.
    pub fn values(&self, depth: usize, location: LocationId, model: &Model) -> Option<Model> {
        let Place { state, live, .. } = &self.places[depth][&location];
        let live = (0..live.len()).filter(|&arg| live[arg]);
        live.map(|arg| Some((Var::Arg(arg), state.get(arg).value(model)?))).collect()
    }
}
