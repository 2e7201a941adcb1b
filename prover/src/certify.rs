//! Reads a certificate off a witness, in terms of the user's own rules.

mod choices;
mod shorten;
mod simplify;

pub(crate) use shorten::{shorten, state_after};
pub(crate) use simplify::{weaken, widen};

use crate::accelerate::{self, Fact};
use crate::algebra::{Formula, Literal, Naming, Poly, Var};
use crate::search::{Ghost, Move, Witness};
use crate::smt::Solver;
use crate::system::{LocationId, Origin, Transition, Update, Use};
use nonterm_format::{
    self as format, Bindings, Certificate, Enter, Error, Prefix, Problem, Region, Sort, Step,
};
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// The witness in one version of the format. It fails if the format cannot hold one of its terms.
pub(crate) fn certificate(
    problem: &Problem,
    witness: &Witness,
    version: u32,
    solver: &Solver,
) -> Result<Certificate, Error> {
    let (loops, loop_indices, explicit) = Default::default();
    let mut writer = Writer { problem, version, loops, loop_indices, explicit };
    let mut regions: BTreeMap<LocationId, Vec<&Move>> = BTreeMap::new();
    witness
        .moves
        .iter()
        .for_each(|step| regions.entry(step.transition.from).or_default().push(step));
    let region_name = |location: LocationId| match regions.len() {
        1 => "forever".to_owned(),
        _ => format!("forever{}", 1 + regions.range(..location).count()),
    };
    let ghosts = witness.moves.first().map_or(&[][..], |step| &step.ghosts);
    let enter = |location: LocationId, value: fn(&Ghost) -> &Poly| {
        let naming = naming(problem, location);
        let values = ghosts
            .iter()
            .enumerate()
            .map(|(temp, ghost)| Ok((naming.name(Var::Temp(temp)), naming.term(value(ghost))?)));
        Ok(Enter { region: region_name(location), ghosts: values.collect::<Result<_, Error>>()? })
    };

    let values = (0..problem.locations[problem.entry].arity)
        .map(|arg| witness.start.get(&Var::Arg(arg)).cloned().unwrap_or_default());
    let start = Update(values.map(Poly::from).enumerate().collect());
    let mut path = Path { naming: Naming::new(Vec::new()), in_loop: false, steps: Vec::new() };
    witness.prefix.iter().try_fold(start.clone(), |state, used| {
        writer.write(used, &state, &mut path).map(|()| used.advance(&state))
    })?;
    let start = start.0.values().map(|value| path.naming.term(value)).collect::<Result<_, _>>()?;
    let end = witness.prefix.last().map_or(LocationId(problem.entry), |used| used.transition.to);
    let prefix = Prefix { start, steps: path.steps, enter: enter(end, |ghost| &ghost.first)? };

    let mut recurrent_set = Vec::new();
    for (&location, steps) in &regions {
        let (naming, mut moves) = (naming(problem, location), Vec::new());
        let hull = simplify::hull(steps, solver);
        for step in steps {
            let mut when = step.states.clone();
            when.retain(|own| !hull.as_ref().is_some_and(|hull| solver.entails(hull, own)));
            moves.push(format::Move {
                when: (steps.len() > 1).then(|| naming.conjunction(&when)).transpose()?,
                steps: writer.symbolic_path(&step.transition, false)?,
                enter: enter(step.transition.to, |ghost| &ghost.next)?,
            });
        }
        let union = || Formula::or(steps.iter().map(|step| Formula::and(step.states.clone())));
        let invariant = naming.formula(&hull.map_or_else(union, Formula::and))?;
        let ghosts = (0..ghosts.len()).map(|temp| naming.name(Var::Temp(temp))).collect();
        let (name, location) = (region_name(location), problem.locations[location].name.clone());
        recurrent_set.push(Region { name, location, vars: naming.args, ghosts, invariant, moves });
    }
    let producer = Some(format!("Nonterm {}", env!("CARGO_PKG_VERSION")));
    Ok(Certificate { version, producer, comment: None, loops: writer.loops, prefix, recurrent_set })
}

fn naming(problem: &Problem, location: LocationId) -> Naming {
    Naming::new(problem.argument_names(location.0))
}

/// The steps of a prefix, body or move, while they are written.
struct Path {
    naming: Naming,
    in_loop: bool,
    steps: Vec<Step>,
}

struct Writer<'a> {
    problem: &'a Problem,
    version: u32,
    loops: Vec<format::Loop>,
    loop_indices: FxHashMap<*const accelerate::Loop, usize>,
    /// The choices that must be spelled out, for each transition that is a rule.
    explicit: FxHashMap<(*const Transition, bool), Vec<usize>>,
}

impl Writer<'_> {
    /// The steps of a transition, over the arguments at its start and its own temps.
    fn symbolic_path(
        &mut self,
        transition: &Arc<Transition>,
        in_loop: bool,
    ) -> Result<Vec<Step>, Error> {
        let mut path =
            Path { naming: naming(self.problem, transition.from), in_loop, steps: Vec::new() };
        let used = Use {
            transition: transition.clone(),
            temps: (0..transition.temps).map(Poly::temp).collect(),
        };
        self.write(&used, &Update::default(), &mut path)?;
        Ok(path.steps)
    }

    /// Appends the steps of `used`, which starts in `state`.
    fn write(&mut self, used: &Use, state: &Update, path: &mut Path) -> Result<(), Error> {
        let value = state.with(&used.temps);
        match &used.transition.origin {
            Origin::Chain(parts) => {
                let mut current = state.clone();
                for part in parts {
                    let temps = part.temps.iter().map(|term| term.substitute(&value)).collect();
                    let part = Use { transition: part.transition.clone(), temps };
                    self.write(&part, &current, path)?;
                    current = part.advance(&current);
                }
            }
            // In a loop's body the two could differ where the guard fails.
            Origin::Loop { definition, times, params }
                if !path.in_loop && times.substitute(&value) == 1.into() =>
            {
                let temps = params.iter().map(|term| term.substitute(&value)).collect();
                self.write(&Use { transition: definition.body.clone(), temps }, state, path)?;
            }
            Origin::Loop { definition, times, params } => {
                let (index, naming) = (self.define(definition)?, &path.naming);
                let term = |poly: &Poly| naming.term(&poly.substitute(&value));
                let with = self.loops[index]
                    .params
                    .iter()
                    .zip(params)
                    .map(|(name, poly)| Ok((name.clone(), term(poly)?)));
                let step = Step::Loop {
                    name: self.loops[index].name.clone(),
                    times: term(times)?,
                    with: with.collect::<Result<_, Error>>()?,
                };
                path.steps.push(step);
            }
            Origin::Rule { index, choices, .. } => {
                let rule = &self.problem.rules[*index];
                let key = (Arc::as_ptr(&used.transition), path.in_loop);
                let explicit = self
                    .explicit
                    .entry(key)
                    .or_insert_with(|| choices::explicit(rule, choices, path.in_loop));
                let here = |var: Var| {
                    if let Var::Arg(arg) = var {
                        Some(Poly::var(Var::Current(arg)))
                    } else {
                        value(var)
                    }
                };
                let mut with = Bindings::new();
                for (variable, term) in explicit.iter().map(|&choice| &choices[choice]) {
                    let (variable, term) = (&rule.variables[*variable], term.substitute(&here));
                    let written = match variable.sort {
                        Sort::Int => path.naming.term(&term),
                        Sort::Bool => {
                            path.naming.conjunction(&[Literal::greater(&term, &0.into())])
                        }
                    };
                    with.insert(variable.name.to_string(), written?);
                }
                choices::drop_defaults(rule, &mut with);
                path.steps.push(Step::Rule { rule: index + 1, with });
            }
        }
        Ok(())
    }

    /// The index of the loop in the certificate, where it follows the loops that it uses.
    fn define(&mut self, definition: &Arc<accelerate::Loop>) -> Result<usize, Error> {
        if let Some(&index) = self.loop_indices.get(&Arc::as_ptr(definition)) {
            return Ok(index);
        }
        let accelerate::Loop { body, closed_form, facts } = &**definition;
        let (steps, naming) = (self.symbolic_path(body, true)?, naming(self.problem, body.from));
        let forms = closed_form
            .0
            .iter()
            .map(|(&arg, form)| Ok((naming.name(Var::Arg(arg)), naming.closed_form(form)?)));
        // Version 2 compares a round with `C(1)`, and the two agree only where `C(0) = s`.
        let start = if self.version > 1 { definition.start() } else { Vec::new() };
        let facts: Vec<Fact> = start.into_iter().map(Fact::Forward).chain(facts.clone()).collect();
        let facts = facts.iter().map(|fact| match fact {
            Fact::Forward(literal) => naming.literal(literal).map(format::Fact::Forward),
            Fact::Backward(literal) => naming.literal(literal).map(format::Fact::Backward),
            Fact::Concave(literal) => naming.term(&literal.poly).map(format::Fact::Concave),
        });
        let mut changed = BTreeSet::new();
        changed_arguments(body, &mut changed);
        let untracked = changed
            .into_iter()
            .filter(|&arg| arg < naming.args.len() && body.live.get(arg) != Some(&true));
        self.loop_indices.insert(Arc::as_ptr(definition), self.loops.len());
        self.loops.push(format::Loop {
            name: format!("loop{}", self.loops.len() + 1),
            location: self.problem.locations[body.from].name.clone(),
            params: (0..body.temps).map(|temp| naming.name(Var::Temp(temp))).collect(),
            body: steps,
            counter: naming.name(Var::Counter),
            closed_form: forms.collect::<Result<_, Error>>()?,
            untracked: untracked.map(|arg| naming.name(Var::Arg(arg))).collect(),
            facts: facts.collect::<Result<_, _>>()?,
            vars: naming.args.clone(),
        });
        Ok(self.loops.len() - 1)
    }
}

/// The arguments that some rule of the transition writes, sliced ones included.
fn changed_arguments(transition: &Transition, found: &mut BTreeSet<usize>) {
    match &transition.origin {
        Origin::Rule { changed, .. } => found.extend(changed.iter()),
        Origin::Chain(parts) => {
            parts.iter().for_each(|part| changed_arguments(&part.transition, found))
        }
        Origin::Loop { definition, .. } => changed_arguments(&definition.body, found),
    }
}
