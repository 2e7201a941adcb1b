//! The obligations of a certificate of non-termination, one function each.

use crate::accelerated::{Accelerated, fact_holds};
use crate::arithmetic::{Formula, Fraction};
use crate::claim::Obligation;
use crate::path::Path;
use crate::proof::{Names, Proof, Run};
use crate::rule::apply_rule;
use crate::verdict::{Checked, Part, Stop, reject};
use crate::wellformed::{self, Locations};
use nonterm_format::{Certificate, Fact, Location, Loop, Move, Prefix, Problem, Region, Step};
use num_traits::One;
use std::collections::{HashMap, HashSet};

pub(crate) struct Checker<'a> {
    pub problem: &'a Problem,
    pub run: &'a Run<'a>,
    locations: Locations<'a>,
    /// The loops whose obligations are proved. Only these can be steps.
    pub loops: HashMap<&'a str, Accelerated<'a>>,
    /// Each region and its location.
    pub regions: HashMap<&'a str, (&'a Region, usize)>,
}

pub(crate) fn check(problem: &Problem, certificate: &Certificate, run: &Run<'_>) -> Checked<()> {
    if !matches!(certificate.version, 1 | 2) {
        return Err(Stop::Unsupported(format!("version {} is unknown", certificate.version)));
    }
    let locations = Locations::new(problem);
    let (loops, regions) = Default::default();
    let mut checker = Checker { problem, run, locations, loops, regions };
    for region in &certificate.recurrent_set {
        run.begin(Part::Region(region.name.clone()));
        let location = checker.locations.find(&region.location)?;
        wellformed::names(&problem.locations[location], &region.vars, &region.ghosts)?;
        if checker.regions.insert(&region.name, (region, location)).is_some() {
            return reject("two regions have this name");
        }
    }
    for definition in &certificate.loops {
        run.begin(Part::Loop(definition.name.clone()));
        let mut looped = checker.loop_shape(definition)?;
        if certificate.version >= 2 {
            run.muted.set(true);
            looped.relies_on_facts = checker.loop_closed_form(&looped).is_err();
            run.muted.set(false);
        }
        checker.loop_closed_form(&looped)?;
        checker.loop_facts(&looped)?;
        checker.loop_guard(&looped)?;
        if checker.loops.insert(&definition.name, looped).is_some() {
            return reject("two loops have this name");
        }
    }
    run.begin(Part::Prefix);
    checker.prefix(&certificate.prefix)?;
    for region in &certificate.recurrent_set {
        run.begin(Part::Region(region.name.clone()));
        checker.region_is_covered(region)?;
        for (index, step) in region.moves.iter().enumerate() {
            run.position.borrow_mut().move_number = Some(index.strict_add(1));
            checker.region_move(region, step)?;
        }
    }
    Ok(())
}

impl<'a> Checker<'a> {
    /// A new proof about all values of `vars` and `others`, at the start of a path.
    fn any_state(
        &'a self,
        at: &str,
        vars: &'a [String],
        others: &'a [String],
    ) -> Checked<Path<'a>> {
        let mut proof = Proof::new(self.run);
        let names = proof.unknowns(vars.iter().chain(others).map(String::as_str))?;
        let state = vars.iter().map(|var| names[var.as_str()].clone()).collect();
        Ok(Path { checker: self, proof, names, location: self.locations.find(at)?, state })
    }

    fn any_round(&'a self, definition: &'a Loop) -> Checked<Path<'a>> {
        self.any_state(&definition.location, &definition.vars, &definition.params)
    }

    fn anywhere_in(&'a self, region: &'a Region) -> Checked<Path<'a>> {
        let mut path = self.any_state(&region.location, &region.vars, &region.ghosts)?;
        let invariant = path.proof.formula(&region.invariant, &path.names)?;
        path.proof.assume(invariant);
        Ok(path)
    }

    /// The prefix starts where a run may, and reaches a region.
    fn prefix(&self, prefix: &Prefix) -> Checked<()> {
        let Location { name, arity, .. } = &self.problem.locations[self.problem.entry];
        if prefix.start.len() != *arity {
            return reject(format!("`start` must give the {arity} arguments of `{name}`"));
        }
        let mut path = self.any_state(name, &[], &[])?;
        path.state = prefix.start.iter().map(|term| path.integer(term)).collect::<Checked<_>>()?;
        if let Some(rule) = &self.problem.start {
            apply_rule(&mut path.proof, rule, None, HashMap::new(), &path.state)?;
        }
        path.follow(&prefix.steps)?;
        path.enter(&prefix.enter)
    }

    /// The rules on a loop's names, body and closed form.
    fn loop_shape<'l>(&self, definition: &'l Loop) -> Checked<Accelerated<'l>> {
        let Loop { vars, params, counter, closed_form, untracked, body, .. } = definition;
        let location = self.locations.find(&definition.location)?;
        wellformed::names(&self.problem.locations[location], vars, params.iter().chain([counter]))?;
        let mut unlisted: HashSet<&String> = vars.iter().collect();
        if let Some(name) = closed_form.keys().chain(untracked).find(|v| !unlisted.remove(v)) {
            return reject(format!("`{name}` is not a var, or is listed twice"));
        } else if body.is_empty() {
            return reject("the body is empty");
        }
        for step in body {
            if let Step::Loop { name, .. } = step
                && self.loops.get(name.as_str()).is_some_and(|inner| !inner.is_total)
            {
                let flaw = "has a power, or a fraction in C(0)";
                return reject(format!("loop `{name}` {flaw}, so it cannot be in a body"));
            }
        }
        let mut bases = Vec::new();
        for form in closed_form.values() {
            bases.extend(wellformed::term(form, Some(counter), self.run.version)?);
        }
        let (untracked, is_total) = (untracked.iter().collect(), bases.is_empty());
        let relies_on_facts = false;
        let mut looped =
            Accelerated { definition, location, untracked, bases, is_total, relies_on_facts };
        let mut path = self.any_round(definition)?;
        let start = looped.closed_form(&mut path.proof, &path.names, &Fraction::constant(0))?;
        looped.is_total &= start.iter().all(|value| value.denominator.is_one());
        Ok(looped)
    }

    /// Obligation 1: `C(k + 1) = f(C(k))` for every `k >= 0`, or the same with `g`.
    fn loop_closed_form(&self, looped: &Accelerated<'_>) -> Checked<()> {
        let mut path = self.any_round(looped.definition)?;
        let (proof, names) = (&mut path.proof, &path.names);
        if looped.relies_on_facts {
            let round = looped.closed_form(proof, names, &Fraction::constant(1))?;
            if !round.iter().all(|value| value.denominator.is_one()) {
                return reject("the closed form relies on the facts, so C(1) may have no fraction");
            }
        }
        let k = proof.unknowns.free(&looped.definition.counter)?;
        proof.assume(Formula::non_negative(k.numerator.clone()));
        for base in &looped.bases {
            proof.unknowns.unfold_power(&Fraction::constant(base.clone()), &k)?;
        }
        path.state = looped.closed_form(proof, names, &k)?;
        let k_plus_one = k.plus(&Fraction::constant(1), &self.run.meter)?;
        let next = looped.closed_form(proof, names, &k_plus_one)?;
        advance(&mut path, looped)?;
        let kind: fn(_, _) -> _ = match looped.relies_on_facts {
            true => |name, var| Obligation::ClosedFormRepeats { name, var },
            false => |name, var| Obligation::ClosedFormStep { name, var },
        };
        looped.require_equal(&mut path.proof, [&next, &path.state], kind)
    }

    /// Obligation 2: each fact is of its kind, given the earlier ones at `s` and `f(s)`.
    fn loop_facts(&self, looped: &Accelerated<'_>) -> Checked<()> {
        let (facts, meter) = (&looped.definition.facts, &self.run.meter);
        let mut path = self.any_round(looped.definition)?;
        let (now, next) = (path.names.clone(), advance(&mut path, looped)?);
        let looks_ahead = facts.iter().any(|fact| matches!(fact, Fact::Concave(_)));
        let later = if looks_ahead { advance(&mut path, looped)? } else { Names::new() };
        let proof = &mut path.proof;
        for (index, fact) in facts.iter().enumerate() {
            self.run.position.borrow_mut().fact = Some(index.strict_add(1));
            let (before, after) = (fact_holds(proof, fact, &now)?, fact_holds(proof, fact, &next)?);
            let both = Formula::all([before.clone(), after.clone()]);
            let (claim, kind, term) = match fact {
                Fact::Forward(f) => (before.implies(after), Obligation::Forward, f),
                Fact::Backward(f) => (after.implies(before), Obligation::Backward, f),
                Fact::Concave(t) => {
                    let middle = proof.integer(t, &next, &[])?;
                    let stops = proof.integer(t, &now, &[])?.at_least(&middle, meter)?;
                    let stays = middle.at_least(&proof.integer(t, &later, &[])?, meter)?;
                    (stops.implies(stays), Obligation::Concave, t)
                }
            };
            proof.require(claim, || kind.clone().about(term, &next))?;
            proof.assume(both);
        }
        self.run.position.borrow_mut().fact = None;
        Ok(())
    }

    /// Obligation 3: the facts imply the conditions of the body, and that `f` is `g`.
    fn loop_guard(&self, looped: &Accelerated<'_>) -> Checked<()> {
        let definition = looped.definition;
        let mut path = self.any_round(definition)?;
        for fact in &definition.facts {
            let holds = fact_holds(&mut path.proof, fact, &path.names)?;
            path.proof.assume(holds);
        }
        path.follow(&definition.body)?;
        if looped.relies_on_facts {
            let round = looped.closed_form(&mut path.proof, &path.names, &Fraction::constant(1))?;
            let kind = |name, var| Obligation::ClosedFormRound { name, var };
            looped.require_equal(&mut path.proof, [&round, &path.state], kind)?;
        }
        Ok(())
    }

    /// The invariant implies the `when` of some move.
    fn region_is_covered(&self, region: &Region) -> Checked<()> {
        let mut path = self.anywhere_in(region)?;
        let whens = region.moves.iter().map(|step| applies(&mut path, step));
        let claim = Formula::any(whens.collect::<Checked<Vec<_>>>()?);
        path.proof.require(claim, || Obligation::Covered.about(&region.invariant, &path.names))
    }

    /// From the invariant and its `when`, a move takes at least one step into a region.
    fn region_move(&self, region: &Region, step: &Move) -> Checked<()> {
        if step.steps.is_empty() {
            return reject("the move has no step");
        }
        let mut path = self.anywhere_in(region)?;
        let when = applies(&mut path, step)?;
        path.proof.assume(when);
        path.follow(&step.steps)?;
        path.enter(&step.enter)
    }
}

fn applies(path: &mut Path<'_>, step: &Move) -> Checked<Formula> {
    let always = Ok(Formula::Constant(true));
    step.when.as_ref().map_or(always, |when| path.proof.formula(when, &path.names))
}

/// Applies `f`, by following the body whether its conditions hold or not, or else `g`. Gives the
/// names after it.
fn advance<'a>(path: &mut Path<'a>, looped: &Accelerated<'a>) -> Checked<Names<'a>> {
    path.names = looped.at(&path.state, &path.names);
    path.proof.proving = false;
    path.follow(&looped.definition.body)?;
    path.proof.proving = true;
    path.require_at(looped.location, "the end of the body")?;
    if looped.relies_on_facts {
        let round = looped.closed_form(&mut path.proof, &path.names, &Fraction::constant(1))?;
        for (index, tracked) in round.into_iter().enumerate() {
            if !looped.untracked.contains(&looped.definition.vars[index]) {
                path.state[index] = tracked;
            }
        }
    }
    Ok(looped.at(&path.state, &path.names))
}
