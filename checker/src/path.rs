//! Paths: where steps lead, and their conditions in the order that the format gives.

use crate::accelerated::fact_holds;
use crate::arithmetic::Fraction;
use crate::claim::Obligation;
use crate::limits::weight;
use crate::obligations::Checker;
use crate::proof::{Names, Proof};
use crate::rule::apply_rule;
use crate::verdict::{Checked, reject};
use crate::wellformed;
use nonterm_format::{Bindings, Enter, Expression, Fact, Step};
use std::collections::HashMap;

/// A path that is being followed, and the proof of its conditions.
pub(crate) struct Path<'a> {
    pub checker: &'a Checker<'a>,
    pub proof: Proof<'a>,
    /// What the terms of its steps may use.
    pub names: Names<'a>,
    pub location: usize,
    pub state: Vec<Fraction>,
}

impl<'a> Path<'a> {
    pub fn follow(&mut self, steps: &[Step]) -> Checked<()> {
        self.report_state();
        for (index, step) in steps.iter().enumerate() {
            self.proof.run.position.borrow_mut().step = Some(index.strict_add(1));
            match step {
                Step::Rule { rule, with } => self.rule_step(*rule, with)?,
                Step::Loop { name, times, with } => self.loop_step(name, times, with)?,
            }
            self.report_state();
        }
        self.proof.run.position.borrow_mut().step = None;
        Ok(())
    }

    pub fn require_at(&self, wanted: usize, what: &str) -> Checked<()> {
        if self.location == wanted {
            return Ok(());
        }
        let locations = &self.checker.problem.locations;
        let (here, wanted) = (&locations[self.location].name, &locations[wanted].name);
        reject(format!("{what} is at `{wanted}`, but the path is at `{here}`"))
    }

    pub fn integer(&mut self, term: &Expression) -> Checked<Fraction> {
        self.proof.integer(term, &self.names, &self.state)
    }

    /// The values of a loop's params or a region's ghosts, all of which `given` must set.
    fn settings(&mut self, given: &Bindings, all: &'a [String], kind: &str) -> Checked<Names<'a>> {
        wellformed::sets_exactly(given, all, kind)?;
        all.iter().map(|name| Ok((name.as_str(), self.integer(&given[name])?))).collect()
    }

    fn rule_step(&mut self, number: usize, with: &Bindings) -> Checked<()> {
        let (label, rules) = (format!("rule {number}"), &self.checker.problem.rules);
        let Some(rule) = number.checked_sub(1).and_then(|index| rules.get(index)) else {
            return reject(format!("there is no {label}"));
        };
        self.require_at(rule.from, &label)?;
        let mut chosen = HashMap::new();
        for (name, term) in with {
            chosen.insert(name.as_str(), self.proof.value(term, &self.names, &self.state)?);
        }
        self.state = apply_rule(&mut self.proof, rule, Some(number), chosen, &self.state)?;
        self.location = rule.to;
        Ok(())
    }

    fn loop_step(&mut self, name: &str, times: &Expression, with: &Bindings) -> Checked<()> {
        let Some(looped) = self.checker.loops.get(name) else {
            return reject(format!("no loop `{name}` is listed earlier"));
        };
        self.require_at(looped.location, &format!("loop `{name}`"))?;
        let params = self.settings(with, &looped.definition.params, "params")?;
        let (n, first) = (self.integer(times)?, looped.at(&self.state, &params));
        let (meter, proof) = (&self.checker.run.meter, &mut self.proof);
        let (one, runs) =
            (Fraction::constant(1), || Obligation::RunsOnce.about(times, &self.names));
        proof.require(n.at_least(&one, meter)?, runs)?;
        let start = looped.closed_form(proof, &first, &Fraction::constant(0))?;
        looped.require_equal(proof, [&start, &self.state], |name, var| {
            Obligation::ClosedFormStart { name, var }
        })?;
        let last = looped.at(&looped.closed_form(proof, &first, &n.minus(&one, meter)?)?, &params);
        let ends = [
            (Obligation::FactAtFirst { name: name.to_owned() }, &first),
            (Obligation::FactAtLast { name: name.to_owned() }, &last),
        ];
        let conditions = looped.definition.facts.iter().map(|fact| match fact {
            Fact::Forward(term) => (0, fact, term, &ends[..1]),
            Fact::Backward(term) => (1, fact, term, &ends[1..]),
            Fact::Concave(term) => (2, fact, term, &ends[..]),
        });
        let mut conditions: Vec<_> = conditions.collect();
        // The format orders them by kind.
        conditions.sort_by_key(|(kind, ..)| *kind);
        for (_, fact, term, ends) in conditions {
            for (kind, names) in ends {
                let claim = fact_holds(proof, fact, names)?;
                proof.require(claim, || kind.clone().about(term, names))?;
            }
        }
        self.state = looped.closed_form(proof, &first, &n)?;
        Ok(())
    }

    pub fn enter(mut self, enter: &Enter) -> Checked<()> {
        let label = format!("region `{}`", enter.region);
        let Some(&(region, location)) = self.checker.regions.get(enter.region.as_str()) else {
            return reject(format!("there is no {label}"));
        };
        self.require_at(location, &label)?;
        let mut names = self.settings(&enter.ghosts, &region.ghosts, "ghosts")?;
        self.proof.run.meter.spend(weight(&region.vars))?;
        names.extend(region.vars.iter().map(String::as_str).zip(self.state));
        let kind = Obligation::Enters { region: region.name.clone() };
        self.proof.require_formula(&kind, &region.invariant, &names)
    }
}
