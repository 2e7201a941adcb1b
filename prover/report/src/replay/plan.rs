//! A certificate as a small program that computes the inputs of its run.

use super::{MISFIT, region};
use crate::evaluate;
use nonterm_format::{Bindings, Certificate, Enter, Expression, Memo, Node, Problem, Step, Term};
use std::collections::HashMap;

/// Each use of a loop is a copy of its body, so nested loops could multiply without bound.
const MAX_STEPS: usize = 200_000;

pub enum Action {
    Set(usize, Term),
    /// The rule with this index is taken, and leads to this state.
    Take(usize, Vec<Term>),
    /// Runs the body as often as the variable says, and counts it down.
    Repeat(usize, Vec<Action>),
}

pub struct Path {
    pub when: Term,
    pub actions: Vec<Action>,
    /// The region at its end.
    pub next: usize,
}

pub struct Plan {
    pub prefix: Path,
    pub regions: Vec<Vec<Path>>,
}

type Names = HashMap<String, Term>;

struct Planner<'a> {
    problem: &'a Problem,
    certificate: &'a Certificate,
    variables: usize,
    steps: usize,
    /// The variables for each region's vars and then its ghosts.
    regions: Vec<Vec<usize>>,
}

impl Plan {
    pub fn new(problem: &Problem, certificate: &Certificate) -> Result<Self, String> {
        let mut planner = Planner { problem, certificate, variables: 0, steps: 0, regions: vec![] };
        planner.plan().ok_or_else(|| match planner.steps > MAX_STEPS {
            true => format!("the certificate is over the limit of {MAX_STEPS} steps"),
            false => MISFIT.to_owned(),
        })
    }
}

impl Planner<'_> {
    fn fresh(&mut self) -> usize {
        self.variables += 1;
        self.variables - 1
    }

    fn plan(&mut self) -> Option<Plan> {
        let Certificate { prefix, recurrent_set, .. } = self.certificate;
        for region in recurrent_set {
            let own = region.vars.iter().chain(&region.ghosts).map(|_| self.fresh()).collect();
            self.regions.push(own);
        }
        let none = Names::new();
        let start = prefix.start.iter().map(|own| term(own, &none, &[])).collect::<Option<_>>()?;
        let prefix = self.path(Term::truth(true), &prefix.steps, &prefix.enter, &none, start)?;
        let mut regions = Vec::new();
        for (region, own) in recurrent_set.iter().zip(self.regions.clone()) {
            let own: Vec<Term> = own.into_iter().map(Term::variable).collect();
            let names =
                region.vars.iter().chain(&region.ghosts).cloned().zip(own.clone()).collect();
            let moves = region.moves.iter().map(|each| {
                let when = each.when.as_ref();
                let when = when.map_or(Some(Term::truth(true)), |when| term(when, &names, &[]))?;
                self.path(when, &each.steps, &each.enter, &names, own[..region.vars.len()].to_vec())
            });
            regions.push(moves.collect::<Option<_>>()?);
        }
        Some(Plan { prefix, regions })
    }

    fn path(
        &mut self,
        when: Term,
        steps: &[Step],
        enter: &Enter,
        names: &Names,
        state: Vec<Term>,
    ) -> Option<Path> {
        let (mut actions, next) = (Vec::new(), region(self.certificate, &enter.region)?);
        let mut values = self.follow(steps, names, state, &mut actions)?;
        let mut ghosts = bound(&enter.ghosts, names, &values)?;
        for ghost in &self.certificate.recurrent_set[next].ghosts {
            values.push(ghosts.remove(ghost)?);
        }
        self.set_at_once(self.regions[next].clone().into_iter().zip(values), &mut actions);
        Some(Path { when, actions, next })
    }

    /// A number or a variable with the value of `value`.
    fn held(&mut self, value: Term, actions: &mut Vec<Action>) -> Term {
        if !matches!(value.node(), Node::Apply(..)) {
            return value;
        }
        let variable = self.fresh();
        actions.push(Action::Set(variable, value));
        Term::variable(variable)
    }

    fn set_at_once(&mut self, all: impl Iterator<Item = (usize, Term)>, actions: &mut Vec<Action>) {
        let mut later = Vec::new();
        for (variable, value) in all {
            let copy = self.fresh();
            actions.push(Action::Set(copy, value));
            later.push(Action::Set(variable, Term::variable(copy)));
        }
        actions.append(&mut later);
    }

    fn follow(
        &mut self,
        steps: &[Step],
        names: &Names,
        mut state: Vec<Term>,
        actions: &mut Vec<Action>,
    ) -> Option<Vec<Term>> {
        for step in steps {
            self.steps += 1;
            (self.steps <= MAX_STEPS).then_some(())?;
            state = match step {
                Step::Rule { rule, with } => {
                    self.take(rule.checked_sub(1)?, bound(with, names, &state)?, &state, actions)?
                }
                Step::Loop { name, times, with } => {
                    let (times, params) =
                        (term(times, names, &state)?, bound(with, names, &state)?);
                    self.repeat(name, times, params, &state, actions)?
                }
            };
        }
        Some(state)
    }

    fn take(
        &mut self,
        index: usize,
        mut with: Names,
        state: &[Term],
        actions: &mut Vec<Action>,
    ) -> Option<Vec<Term>> {
        let rule = self.problem.rules.get(index).filter(|rule| rule.lhs.len() == state.len())?;
        let mut values: Vec<_> = rule.variables.iter().map(|own| with.remove(&*own.name)).collect();
        rule.lhs.iter().zip(state).for_each(|(own, value)| values[*own] = Some(value.clone()));
        let mut set: Vec<bool> = values.iter().map(Option::is_some).collect();
        let mut values: Vec<_> =
            values.into_iter().map(|own| own.unwrap_or(Term::number(0))).collect();
        for solved in rule.fill_order(&mut set, &mut |_| Ok::<_, ()>(())).ok()? {
            values[solved.variable] = substituted(&solved.value, &|own| values.get(own).cloned())?;
        }
        let next = |own| Some(self.held(substituted(own, &|v| values.get(v).cloned())?, actions));
        let state: Vec<Term> = rule.rhs.iter().map(next).collect::<Option<_>>()?;
        actions.push(Action::Take(index, state.clone()));
        Some(state)
    }

    fn repeat(
        &mut self,
        name: &str,
        times: Term,
        mut params: Names,
        state: &[Term],
        actions: &mut Vec<Action>,
    ) -> Option<Vec<Term>> {
        let own = self.certificate.loops.iter().find(|own| own.name == name)?;
        let (counter, mut inner, mut changing) = (self.fresh(), state.to_vec(), Vec::new());
        actions.push(Action::Set(counter, times.clone()));
        for (index, (var, value)) in own.vars.iter().zip(&mut inner).enumerate() {
            if own.closed_form.contains_key(var) || own.untracked.contains(var) {
                let variable = self.fresh();
                actions.push(Action::Set(
                    variable,
                    std::mem::replace(value, Term::variable(variable)),
                ));
                changing.push((index, variable));
            }
        }
        let (mut names, mut body) = (params.clone(), Vec::new());
        names.extend(own.vars.iter().cloned().zip(inner.clone()));
        let after = self.follow(&own.body, &names, inner.clone(), &mut body)?;
        let after = changing.iter().filter_map(|&(at, own)| Some((own, after.get(at)?.clone())));
        self.set_at_once(after, &mut body);
        actions.push(Action::Repeat(counter, body));
        // Where the closed form gives a number, what follows does not have to wait for the rounds.
        params.extend(own.vars.iter().cloned().zip(state.to_vec()));
        params.insert(own.counter.clone(), times);
        for (var, value) in own.vars.iter().zip(&mut inner) {
            let closed = own.closed_form.get(var).and_then(|form| term(form, &params, &[]));
            if let Some(number) = closed.filter(|closed| matches!(closed.node(), Node::Number(_))) {
                *value = number;
            }
        }
        Some(inner)
    }
}

fn substituted(term: &Term, value: &dyn Fn(usize) -> Option<Term>) -> Option<Term> {
    let filled = term.fold(&mut Memo::default(), &mut |node, parts| match node {
        Node::Variable(index) => value(*index).ok_or(()),
        Node::Apply(op, _) => Ok(Term::apply(*op, parts)),
        leaf => Ok(Term::new(leaf.clone())),
    });
    filled.ok().map(|filled| evaluate(&filled, &|_| None).map_or(filled, Term::number))
}

fn term(expression: &Expression, names: &Names, state: &[Term]) -> Option<Term> {
    substituted(expression.term(), &|index| {
        let name = &*expression.variables()[index].name;
        match name.strip_prefix('$') {
            Some(number) => state.get(number.parse::<usize>().ok()?.checked_sub(1)?).cloned(),
            None => names.get(name).cloned(),
        }
    })
}

fn bound(all: &Bindings, names: &Names, state: &[Term]) -> Option<Names> {
    all.iter().map(|(name, value)| Some((name.clone(), term(value, names, state)?))).collect()
}

pub fn variables(term: &Term) -> Vec<usize> {
    let mut found = Vec::new();
    _ = term.fold(&mut Memo::default(), &mut |node, _: Vec<()>| {
        if let Node::Variable(index) = node {
            found.push(*index);
        }
        Ok::<_, ()>(())
    });
    found
}

/// All the actions, with those inside loops.
pub fn flattened(actions: &[Action]) -> Vec<&Action> {
    let mut all = Vec::new();
    for action in actions {
        all.push(action);
        if let Action::Repeat(_, body) = action {
            all.extend(flattened(body));
        }
    }
    all
}
