//! CPF's three kinds of proof, each as one region with one move.

use super::system::System;
use super::terms::{Place, Terms};
use super::xml::{Element, Xml, children, tag};
use nonterm_format::{
    Bindings, Certificate, Enter, Error, Expression, Move, Op, Prefix, Region, Sort, Step, Term,
};

pub fn certificate(system: &System<'_>, proof: Element<'_>) -> Result<Certificate, Error> {
    let terms = &system.vocabulary.terms;
    Reader { system, terms, xml: terms.xml }.certificate(proof)
}

struct Reader<'a> {
    system: &'a System<'a>,
    terms: &'a Terms<'a>,
    xml: Xml<'a>,
}

impl Reader<'_> {
    fn certificate(&self, proof: Element<'_>) -> Result<Certificate, Error> {
        let (xml, first) = (self.xml, self.xml.child(proof, "state")?);
        let (location, start) = self.state(first)?;
        let Some(rule) = self.system.number_into(location) else {
            return xml.refuse(first, "this state is not at an initial location");
        };
        let stem = xml.child(proof, "stem")?;
        let mut steps = vec![Step::Rule { rule, with: Bindings::new() }];
        steps.extend(self.transition_steps(stem)?);
        let last = children(stem).last().map_or(Ok(first), |&step| xml.child(step, "state"))?;
        let (location, values) = self.state(last)?;
        let (invariant, cycle) = match tag(proof) {
            "equivalentState" => {
                let equation =
                    |(variable, value)| Term::apply(Op::Eq, [Term::variable(variable), value]);
                let equations = values.into_iter().enumerate().map(equation);
                let state =
                    Term::apply(Op::And, std::iter::once(Term::truth(true)).chain(equations));
                (state, self.transition_steps(xml.child(proof, "loop")?)?)
            }
            "recurrentSet" => (self.region(proof)?, vec![self.policy_step(proof)?]),
            "recurrentCycle" => {
                let steps = xml.all(xml.child(proof, "cycle")?, &["policyStep"])?;
                let steps = steps.into_iter().map(|step| self.policy_step(step));
                (self.region(proof)?, steps.collect::<Result<_, _>>()?)
            }
            other => return xml.refuse(proof, format!("<{other}> is not a known kind of proof")),
        };
        let enter = Enter { region: "forever".to_owned(), ghosts: Bindings::new() };
        let region = Region {
            name: enter.region.clone(),
            location: self.system.problem.locations[location].name.clone(),
            vars: self.terms.before().iter().map(|variable| variable.name.to_string()).collect(),
            ghosts: Vec::new(),
            invariant: self.terms.expression(proof, &invariant, Sort::Bool)?,
            moves: vec![Move { when: None, steps: cycle, enter: enter.clone() }],
        };
        Ok(Certificate {
            version: Certificate::VERSION,
            producer: Some("nonterm import-cpf".to_owned()),
            comment: None,
            loops: Vec::new(),
            prefix: Prefix { start: self.integers(first, &start)?, steps, enter },
            recurrent_set: vec![region],
        })
    }

    fn region(&self, proof: Element<'_>) -> Result<Term, Error> {
        let [formula] = self.xml.parts(self.xml.child(proof, "region")?)?;
        self.terms.term(formula, Place::Region)
    }

    fn state(&self, state: Element<'_>) -> Result<(usize, Vec<Term>), Error> {
        let entries = self.xml.all(self.xml.child(state, "substitution")?, &["substEntry"])?;
        let values =
            self.values(entries, |value| self.terms.constant(value), |_| Term::number(0))?;
        Ok((self.system.vocabulary.location(state)?, values))
    }

    /// A term for each variable: what `read` makes of its entry, or else `default`.
    fn values(
        &self,
        entries: Vec<Element<'_>>,
        read: impl Fn(Element<'_>) -> Result<Term, Error>,
        default: impl Fn(usize) -> Term,
    ) -> Result<Vec<Term>, Error> {
        let mut values = vec![None; self.terms.arity()];
        for entry in entries {
            let [variable, value] = self.xml.parts(entry)?;
            if values[self.terms.position(variable)?].replace(read(value)?).is_some() {
                return self.xml.refuse(entry, "this variable is set twice");
            }
        }
        let values = values.into_iter().enumerate();
        Ok(values.map(|(position, value)| value.unwrap_or_else(|| default(position))).collect())
    }

    fn transition_steps(&self, parent: Element<'_>) -> Result<Vec<Step>, Error> {
        let steps = self.xml.all(parent, &["transitionStep"])?.into_iter().map(|step| {
            let rule = self.system.number(self.xml.child(step, "transition")?)?;
            let state = self.xml.child(step, "state")?;
            let (location, values) = self.state(state)?;
            if location != self.system.problem.rules[rule - 1].to {
                return self.xml.refuse(state, "this state is not at the target of its transition");
            }
            self.step(state, rule, &values)
        });
        steps.collect()
    }

    /// The second policy is for intermediate variables, which no formula can mention.
    fn policy_step(&self, parent: Element<'_>) -> Result<Step, Error> {
        let rule = self.system.number(self.xml.child(parent, "transition")?)?;
        let Some(policy) = children(parent).into_iter().find(|&child| tag(child) == "policy")
        else {
            return self.xml.refuse(parent, "there is no <policy>");
        };
        let values = self.values(
            self.xml.all(policy, &["assignment"])?,
            |value| self.terms.term(value, Place::Policy),
            |position| self.terms.argument(position),
        )?;
        self.step(policy, rule, &values)
    }

    fn step(&self, at: Element<'_>, rule: usize, values: &[Term]) -> Result<Step, Error> {
        let names = self.terms.after().iter().map(|variable| variable.name.to_string());
        Ok(Step::Rule { rule, with: names.zip(self.integers(at, values)?).collect() })
    }

    fn integers(&self, at: Element<'_>, values: &[Term]) -> Result<Vec<Expression>, Error> {
        values.iter().map(|value| self.terms.expression(at, value, Sort::Int)).collect()
    }
}
