//! Transitions, each of which remembers how it was made from the user's rules.

use crate::accelerate::Loop;
use crate::algebra::{Formula, Literal, Model, Naming, Poly, Var};
use crate::system::LocationId;
use nonterm_format::{Error, Expression};
use nonterm_report::infix;
use std::collections::BTreeMap;
use std::sync::Arc;

/// New values of arguments. One that is not listed stays as it is.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Update(pub BTreeMap<usize, Poly>);

impl Update {
    pub fn get(&self, arg: usize) -> Poly {
        self.0.get(&arg).cloned().unwrap_or_else(|| Poly::arg(arg))
    }

    pub fn set(&mut self, arg: usize, value: Poly) {
        if value.as_var() == Some(Var::Arg(arg)) {
            _ = self.0.remove(&arg)
        } else {
            _ = self.0.insert(arg, value)
        }
    }

    /// As a substitution for arguments.
    pub fn of(&self, var: Var) -> Option<Poly> {
        if let Var::Arg(arg) = var { self.0.get(&arg).cloned() } else { None }
    }

    /// As a substitution for arguments, together with `temps` for the temps.
    pub fn with<'a>(&'a self, temps: &'a [Poly]) -> impl Fn(Var) -> Option<Poly> + 'a {
        move |var| if let Var::Temp(index) = var { temps.get(index).cloned() } else { self.of(var) }
    }

    /// The value of a literal after the update, in terms of the values before it.
    pub fn after(&self, literal: &Literal) -> Literal {
        literal.substitute(&|var| self.of(var))
    }

    /// By how much the update raises `poly`.
    pub fn difference(&self, poly: &Poly) -> Poly {
        &poly.substitute(&|var| self.of(var)) - poly
    }

    pub fn changes(&self, poly: &Poly) -> bool {
        poly.any_var(|var| matches!(var, Var::Arg(arg) if self.0.contains_key(&arg)))
    }

    /// The live part of the state after the update, from that in `model`.
    pub fn apply(&self, model: &Model, live: &[bool]) -> Option<Model> {
        let is_live = |var: &Var| matches!(var, Var::Arg(arg) if live.get(*arg) == Some(&true));
        let mut next: Model = model
            .iter()
            .filter(|(var, _)| is_live(var))
            .map(|(var, value)| (*var, value.clone()))
            .collect();
        for (&arg, value) in &self.0 {
            next.insert(Var::Arg(arg), value.value(model)?);
        }
        Some(next)
    }
}

/// `from -> to [guard and clauses]`, over the arguments at `from` and its own temps.
#[derive(Clone, Debug)]
pub(crate) struct Transition {
    pub from: LocationId,
    pub to: LocationId,
    pub guard: Vec<Literal>,
    /// The disjunctive part of the condition. The transition is conjunctive if there is none.
    pub clauses: Vec<Formula>,
    pub update: Update,
    pub temps: usize,
    /// Which arguments at `to` can still influence a guard. The update is exact on these alone.
    pub live: Arc<[bool]>,
    /// Whether it may stand in the body of a loop.
    pub nestable: bool,
    pub origin: Origin,
}

#[derive(Clone, Debug)]
pub(crate) enum Origin {
    /// A rule of the problem, and a term for each of its choices.
    Rule { index: usize, choices: Vec<(usize, Poly)>, changed: Arc<[usize]> },
    /// Other transitions in turn.
    Chain(Vec<Use>),
    /// Rounds of an accelerated loop.
    Loop { definition: Arc<Loop>, times: Poly, params: Vec<Poly> },
}

/// A transition and terms for its temps, over the variables of whatever uses it.
#[derive(Clone, Debug)]
pub(crate) struct Use {
    pub transition: Arc<Transition>,
    pub temps: Vec<Poly>,
}

impl Use {
    /// The state after it, from the state before it.
    pub fn advance(&self, state: &Update) -> Update {
        let Transition { update, live, .. } = &*self.transition;
        let (mut next, value) = (state.clone(), state.with(&self.temps));
        update.0.iter().for_each(|(&arg, poly)| next.set(arg, poly.substitute(&value)));
        next.0.retain(|&arg, _| live.get(arg) == Some(&true));
        next
    }
}

impl Transition {
    /// The paper's `chain`. `None` if its condition is false on sight.
    pub fn chain(parts: &[Arc<Self>]) -> Option<Self> {
        let (first, last) = (parts.first()?, parts.last()?);
        let (mut guard, mut clauses, mut uses) = (Vec::new(), Vec::new(), Vec::new());
        let (mut update, mut temps) = (Update::default(), 0);
        for part in parts {
            let used = Use {
                transition: part.clone(),
                temps: (temps..temps + part.temps).map(Poly::temp).collect(),
            };
            temps += part.temps;
            part.instantiate(&update.with(&used.temps), &mut guard, &mut clauses)?;
            update = used.advance(&update);
            uses.push(used);
        }
        let (live, origin) = (last.live.clone(), Origin::Chain(uses));
        let nestable = parts.iter().all(|part| part.nestable);
        Self {
            from: first.from,
            to: last.to,
            guard,
            clauses,
            update,
            temps,
            live,
            nestable,
            origin,
        }
        .simplified()
    }

    /// A transition that only tests `guard`, and stands for no step of the problem.
    pub fn test(
        from: LocationId,
        to: LocationId,
        guard: Vec<Literal>,
        temps: usize,
        live: Arc<[bool]>,
    ) -> Self {
        let (clauses, update, origin) = (Vec::new(), Update::default(), Origin::Chain(Vec::new()));
        Self { from, to, guard, clauses, update, temps, live, nestable: true, origin }
    }

    /// Adds its condition under a substitution. `None` if that is false on sight.
    pub fn instantiate(
        &self,
        value: &impl Fn(Var) -> Option<Poly>,
        guard: &mut Vec<Literal>,
        clauses: &mut Vec<Formula>,
    ) -> Option<()> {
        for literal in &self.guard {
            let literal = literal.substitute(value);
            match literal.truth() {
                Some(false) => return None,
                Some(true) => {}
                None => guard.push(literal),
            }
        }
        self.clauses.iter().for_each(|clause| clause.substitute(value).split_into(guard, clauses));
        Some(())
    }

    /// The paper's `τ|ψ`: the conjunctive transition with `literals` in place of the clauses.
    pub fn restricted(&self, literals: &[Literal]) -> Option<Self> {
        let guard = [&self.guard, literals].concat();
        let mut part = Self { guard, clauses: Vec::new(), ..self.clone() }.simplified()?;
        if part.pin_quotients() { part.simplified() } else { Some(part) }
    }

    /// Replaces temps everywhere, also in the record of how the transition was made.
    pub fn bind(&mut self, value: &impl Fn(usize) -> Option<Poly>) {
        let value = |var: Var| if let Var::Temp(index) = var { value(index) } else { None };
        self.guard.iter_mut().for_each(|literal| *literal = literal.substitute(&value));
        for clause in std::mem::take(&mut self.clauses) {
            clause.substitute(&value).split_into(&mut self.guard, &mut self.clauses);
        }
        self.rewrite_results(&|poly| poly.substitute(&value));
    }

    /// Rewrites the update, and the record of how the transition was made.
    pub fn rewrite_results(&mut self, rewrite: &impl Fn(&Poly) -> Poly) {
        let recorded: Vec<&mut Poly> = match &mut self.origin {
            Origin::Rule { choices, .. } => choices.iter_mut().map(|(_, term)| term).collect(),
            Origin::Chain(uses) => uses.iter_mut().flat_map(|used| &mut used.temps).collect(),
            Origin::Loop { times, params, .. } => params.iter_mut().chain([times]).collect(),
        };
        for poly in recorded.into_iter().chain(self.update.0.values_mut()) {
            *poly = rewrite(poly);
        }
        self.update.0.retain(|&arg, poly| poly.as_var() != Some(Var::Arg(arg)));
    }

    /// The literals of its condition, those in clauses included.
    pub fn each_literal<'a>(&'a self, visit: &mut impl FnMut(&'a Literal)) {
        self.guard.iter().for_each(&mut *visit);
        self.clauses.iter().for_each(|clause| clause.each_literal(visit));
    }

    /// A rough measure of the work of instantiating it.
    pub fn size(&self) -> usize {
        let mut size = 1 + self.update.0.values().map(|poly| 1 + poly.size()).sum::<usize>();
        self.each_literal(&mut |literal| size += 1 + literal.poly.size());
        size
    }

    pub fn is_linear(&self) -> bool {
        let mut is_linear = self.update.0.values().all(Poly::is_linear);
        self.each_literal(&mut |literal| is_linear &= literal.poly.is_linear());
        is_linear
    }

    /// Its condition in the paper's notation.
    pub fn condition(&self, naming: &Naming) -> String {
        let show = |written: Result<Expression, Error>| {
            written.map_or_else(|error| error.to_string(), |term| infix::expression(&term))
        };
        let guard = Formula::and(
            self.guard.iter().cloned().map(Formula::from).chain(self.clauses.iter().cloned()),
        );
        let updates = self.update.0.iter().map(|(&arg, value)| {
            format!("{}' = {}", naming.name(Var::Arg(arg)), show(naming.closed_form(value)))
        });
        let guard = (guard.truth() != Some(true) || self.update.0.is_empty())
            .then(|| with_symbols(&guard, &|literal| show(naming.literal(literal))));
        guard.into_iter().chain(updates).collect::<Vec<_>>().join(" ∧ ")
    }
}

fn with_symbols(formula: &Formula, show: &dyn Fn(&Literal) -> String) -> String {
    let (symbol, parts) = match formula {
        _ if let Some(truth) = formula.truth() => return truth.to_string(),
        Formula::Literal(literal) => return show(literal),
        Formula::And(parts) => (" ∧ ", parts),
        Formula::Or(parts) => (" ∨ ", parts),
    };
    let part = |part: &Formula| match part {
        Formula::Literal(literal) => show(literal),
        _ => format!("({})", with_symbols(part, show)),
    };
    parts.iter().map(part).collect::<Vec<_>>().join(symbol)
}
