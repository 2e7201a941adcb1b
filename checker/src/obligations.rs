//! The obligations of the format, one function each.

use crate::arithmetic::{Formula, Fraction};
use crate::path::{Accelerated, State, apply_rule, fact_holds};
use crate::proof::{Names, Proof, Run, wording};
use crate::verdict::{Checked, Part, Position, Stop, reject};
use crate::wellformed;
use nonterm_format::{Certificate, Fact, Loop, Move, Prefix, Problem, Region, Step};
use num_traits::One;
use std::collections::{HashMap, HashSet};

pub(crate) struct Checker<'a> {
    pub problem: &'a Problem,
    locations: HashMap<&'a str, usize>,
    /// The loops whose obligations are proved. Only these can be steps.
    pub loops: HashMap<&'a str, Accelerated<'a>>,
    /// Each region and its location.
    pub regions: HashMap<&'a str, (&'a Region, usize)>,
}

impl<'a> Checker<'a> {
    pub fn check(problem: &'a Problem, certificate: &'a Certificate, run: &Run<'_>) -> Checked<()> {
        if certificate.version != Certificate::VERSION {
            return Err(Stop::Unsupported(format!("version {} is unknown", certificate.version)));
        }
        let locations = problem.locations.iter().map(|l| l.name.as_str()).zip(0..).collect();
        let mut checker =
            Self { problem, locations, loops: HashMap::new(), regions: HashMap::new() };
        let begin = |part: Part| run.position.replace(Position { part, ..Position::default() });
        for region in &certificate.recurrent_set {
            begin(Part::Region(region.name.clone()));
            let location = checker.location(&region.location)?;
            wellformed::names(&problem.locations[location], &region.vars, &region.ghosts)?;
            if checker.regions.insert(&region.name, (region, location)).is_some() {
                return reject("two regions have this name");
            }
        }
        for definition in &certificate.loops {
            begin(Part::Loop(definition.name.clone()));
            let looped = checker.loop_shape(run, definition)?;
            checker.loop_closed_form(run, &looped)?;
            checker.loop_facts(run, &looped)?;
            checker.loop_guard(run, &looped)?;
            if checker.loops.insert(&definition.name, looped).is_some() {
                return reject("two loops have this name");
            }
        }
        begin(Part::Prefix);
        checker.prefix(run, &certificate.prefix)?;
        for region in &certificate.recurrent_set {
            begin(Part::Region(region.name.clone()));
            region_is_covered(run, region)?;
            for (index, step) in region.moves.iter().enumerate() {
                run.position.borrow_mut().move_number = Some(index + 1);
                checker.region_move(run, region, step)?;
            }
        }
        Ok(())
    }

    fn location(&self, name: &str) -> Checked<usize> {
        self.locations
            .get(name)
            .map_or_else(|| reject(format!("there is no location `{name}`")), |l| Ok(*l))
    }

    /// The prefix starts where a run may, and reaches a region.
    fn prefix(&self, run: &Run<'_>, prefix: &Prefix) -> Checked<()> {
        let (mut proof, names) = (Proof::new(run), Names::new());
        let entry = &self.problem.locations[self.problem.entry];
        if prefix.start.len() != entry.arity {
            return reject(format!(
                "`start` must give the {} arguments of `{}`",
                entry.arity, entry.name
            ));
        }
        let arguments = prefix.start.iter().map(|term| proof.integer(term, &names, &[]));
        let start =
            State { location: self.problem.entry, arguments: arguments.collect::<Checked<_>>()? };
        if let Some(condition) = &self.problem.start {
            apply_rule(
                &mut proof,
                condition,
                "the start condition",
                HashMap::new(),
                &start.arguments,
            )?;
        }
        let end = self.path(&mut proof, &prefix.steps, &names, start)?;
        self.enter(&mut proof, &prefix.enter, &names, end)
    }

    /// The rules on a loop's names, body and closed form.
    fn loop_shape(&self, run: &Run<'_>, definition: &'a Loop) -> Checked<Accelerated<'a>> {
        let Loop { vars, params, counter, closed_form, body, .. } = definition;
        let location = self.location(&definition.location)?;
        wellformed::names(&self.problem.locations[location], vars, params.iter().chain([counter]))?;
        let mut unlisted: HashSet<&String> = vars.iter().collect();
        if let Some(name) =
            closed_form.keys().chain(&definition.untracked).find(|name| !unlisted.remove(name))
        {
            return reject(format!(
                "`{name}` is not a var, or is listed twice as tracked or untracked"
            ));
        } else if body.is_empty() {
            return reject("the body is empty");
        }
        for step in body {
            if let Step::Loop { name, .. } = step
                && self.loops.get(name.as_str()).is_some_and(|l| !l.is_total)
            {
                return reject(format!(
                    "loop `{name}` has a power, or a fraction in C(0), so it cannot be in a body"
                ));
            }
        }
        let mut bases = Vec::new();
        for form in closed_form.values() {
            bases.extend(wellformed::term(form, Some(counter))?);
        }
        let untracked = definition.untracked.iter().collect();
        let mut looped = Accelerated { definition, location, untracked, bases, is_total: false };
        let (mut proof, names, _) = any_state(run, vars, params)?;
        let start = looped.closed_form(&mut proof, &names, &Fraction::constant(0))?;
        looped.is_total =
            looped.bases.is_empty() && start.iter().all(|value| value.denominator.is_one());
        Ok(looped)
    }

    /// `f(s)`: where the body leads from `s`, whether its conditions hold or not.
    fn successor(
        &self,
        proof: &mut Proof<'_, '_>,
        looped: &Accelerated<'a>,
        names: &Names<'a>,
        s: &[Fraction],
    ) -> Checked<Vec<Fraction>> {
        proof.proving = false;
        let start = State { location: looped.location, arguments: s.to_vec() };
        let end = self.path(proof, &looped.definition.body, &looped.at(s, names), start)?;
        proof.proving = true;
        self.require_location(&end, looped.location, || "the end of the body".to_owned())?;
        Ok(end.arguments)
    }

    /// Obligation 1: `C(k + 1) = f(C(k))` for every `k >= 0`.
    fn loop_closed_form(&self, run: &Run<'_>, looped: &Accelerated<'a>) -> Checked<()> {
        let (mut proof, names, _) =
            any_state(run, &looped.definition.vars, &looped.definition.params)?;
        let k = proof.unknowns.free(&looped.definition.counter)?;
        proof.assume(Formula::non_negative(k.numerator.clone()));
        for base in &looped.bases {
            proof.unknowns.unfold_power(&Fraction::constant(base.clone()), &k)?;
        }
        let current = looped.closed_form(&mut proof, &names, &k)?;
        let next =
            looped.closed_form(&mut proof, &names, &k.plus(&Fraction::constant(1), &run.meter)?)?;
        let stepped = self.successor(&mut proof, looped, &names, &current)?;
        looped.require_equal(&mut proof, [&next, &stepped], "C(k + 1) = f(C(k))")
    }

    /// Obligation 2: each fact is of its kind, given the earlier ones at `s` and `f(s)`.
    fn loop_facts(&self, run: &Run<'_>, looped: &Accelerated<'a>) -> Checked<()> {
        let Loop { vars, params, facts, .. } = looped.definition;
        let (mut proof, now, s) = any_state(run, vars, params)?;
        let once = self.successor(&mut proof, looped, &now, &s)?;
        let needs_two_rounds = facts.iter().any(|fact| matches!(fact, Fact::Concave(_)));
        let twice = if needs_two_rounds {
            self.successor(&mut proof, looped, &now, &once)?
        } else {
            Vec::new()
        };
        let (next, after_next) = (looped.at(&once, &now), looped.at(&twice, &now));
        for (index, fact) in facts.iter().enumerate() {
            run.position.borrow_mut().fact = Some(index + 1);
            let (before, after) =
                (fact_holds(&mut proof, fact, &now)?, fact_holds(&mut proof, fact, &next)?);
            let (claim, what, term) = match fact {
                Fact::Forward(f) => {
                    (before.clone().implies(after.clone()), "a round keeps the forward fact", f)
                }
                Fact::Backward(f) => (
                    after.clone().implies(before.clone()),
                    "the backward fact holds before a round if it does after",
                    f,
                ),
                Fact::Concave(t) => {
                    let [first, second, third] =
                        [&now, &next, &after_next].map(|at| proof.integer(t, at, &[]));
                    let (first, second, third) = (first?, second?, third?);
                    let claim = first
                        .at_least(&second, &run.meter)?
                        .implies(second.at_least(&third, &run.meter)?);
                    (claim, "the concave term never rises once it has stopped rising", t)
                }
            };
            proof.require(claim, || wording(what, term, &next))?;
            proof.assume(Formula::all([before, after]));
        }
        run.position.borrow_mut().fact = None;
        Ok(())
    }

    /// Obligation 3: the facts imply the conditions of the body.
    fn loop_guard(&self, run: &Run<'_>, looped: &Accelerated<'a>) -> Checked<()> {
        let Loop { vars, params, facts, body, .. } = looped.definition;
        let (mut proof, names, arguments) = any_state(run, vars, params)?;
        for fact in facts {
            let holds = fact_holds(&mut proof, fact, &names)?;
            proof.assume(holds);
        }
        self.path(&mut proof, body, &names, State { location: looped.location, arguments })
            .map(drop)
    }

    /// From the invariant and its `when`, a move takes at least one step into a region.
    fn region_move(&self, run: &Run<'_>, region: &Region, step: &Move) -> Checked<()> {
        if step.steps.is_empty() {
            return reject("the move has no step");
        }
        let (mut proof, names, arguments) = any_state(run, &region.vars, &region.ghosts)?;
        for formula in step.when.iter().chain([&region.invariant]) {
            let holds = proof.formula(formula, &names)?;
            proof.assume(holds);
        }
        let start = State { location: self.location(&region.location)?, arguments };
        let end = self.path(&mut proof, &step.steps, &names, start)?;
        self.enter(&mut proof, &step.enter, &names, end)
    }
}

/// The invariant implies the `when` of some move.
fn region_is_covered(run: &Run<'_>, region: &Region) -> Checked<()> {
    let (mut proof, names, _) = any_state(run, &region.vars, &region.ghosts)?;
    let invariant = proof.formula(&region.invariant, &names)?;
    proof.assume(invariant);
    let whens = region.moves.iter().map(|step| match &step.when {
        Some(when) => proof.formula(when, &names),
        None => Ok(Formula::Constant(true)),
    });
    let claim = Formula::any(whens.collect::<Checked<Vec<_>>>()?);
    proof.require(claim, || {
        wording("some move applies throughout the invariant", &region.invariant, &names)
    })
}

/// A new proof about all values of `vars` and `others`: their names, and the state of `vars`.
fn any_state<'r, 'o, 'a>(
    run: &'r Run<'o>,
    vars: &'a [String],
    others: &'a [String],
) -> Checked<(Proof<'r, 'o>, Names<'a>, Vec<Fraction>)> {
    let mut proof = Proof::new(run);
    let names = proof.unknowns(vars.iter().chain(others).map(String::as_str))?;
    let state = vars.iter().map(|var| names[var.as_str()].clone()).collect();
    Ok((proof, names, state))
}
