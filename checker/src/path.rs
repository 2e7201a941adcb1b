//! Paths: where steps lead, and their conditions in the order that the format gives.

use crate::arithmetic::{Formula, Fraction};
use crate::evaluate::{Value, evaluate};
use crate::obligations::Checker;
use crate::proof::{Names, Proof, SHOWN, Wording, look_up, wording};
use crate::verdict::{Checked, reject};
use crate::wellformed;
use nonterm_format::{
    BigInt, Bindings, Enter, Expression, Fact, Loop, Memo, Node, Rule, Sort, Step, Term,
};
use std::collections::{BTreeSet, HashMap, HashSet};

/// A location and its arguments.
pub(crate) struct State {
    pub location: usize,
    pub arguments: Vec<Fraction>,
}

/// A loop whose names and closed form are well formed.
pub(crate) struct Accelerated<'a> {
    pub definition: &'a Loop,
    pub location: usize,
    pub untracked: HashSet<&'a String>,
    /// The `c` of each `(** c counter)`.
    pub bases: Vec<BigInt>,
    /// Whether it is a total function on the integers, and so may stand in a loop's body.
    pub is_total: bool,
}

impl<'a> Accelerated<'a> {
    /// `names`, with the loop's vars standing for `arguments`.
    pub fn at(&self, arguments: &[Fraction], names: &Names<'a>) -> Names<'a> {
        let mut names = names.clone();
        names
            .extend(self.definition.vars.iter().map(String::as_str).zip(arguments.iter().cloned()));
        names
    }

    /// `C(k)`, where `names` has the start values and the params.
    pub fn closed_form(
        &self,
        proof: &mut Proof<'_, '_>,
        names: &Names<'a>,
        k: &Fraction,
    ) -> Checked<Vec<Fraction>> {
        proof.run.meter.spend(2 * weight(names.keys().chain([&&*self.definition.counter])))?;
        let mut names = names.clone();
        names.insert(&self.definition.counter, k.clone());
        let each =
            self.definition.vars.iter().map(|var| match self.definition.closed_form.get(var) {
                _ if self.untracked.contains(var) => {
                    proof.unknowns.free(&format!("{var} (untracked)"))
                }
                Some(form) => {
                    let values: Vec<_> =
                        look_up(form, &names, &[])?.into_iter().map(Value::from).collect();
                    Ok(evaluate(form.term(), &values, &mut Memo::default(), &mut proof.unknowns)?
                        .number()?
                        .value)
                }
                None => Ok(names[var.as_str()].clone()),
            });
        each.collect()
    }

    /// The two states agree in every tracked var.
    pub fn require_equal(
        &self,
        proof: &mut Proof<'_, '_>,
        states: [&[Fraction]; 2],
        what: &str,
    ) -> Checked<()> {
        for ((var, left), right) in self.definition.vars.iter().zip(states[0]).zip(states[1]) {
            if !self.untracked.contains(var) {
                let terms =
                    || vec![("left".to_owned(), left.clone()), ("right".to_owned(), right.clone())];
                let claim = left.equals(right, &proof.run.meter)?;
                let name = &self.definition.name;
                proof.require(claim, || Wording {
                    text: format!("loop `{name}` has {what} in `{var}`"),
                    terms: terms(),
                })?;
            }
        }
        Ok(())
    }
}

/// A fact as a formula about the state in `names`.
pub(crate) fn fact_holds(
    proof: &mut Proof<'_, '_>,
    fact: &Fact,
    names: &Names<'_>,
) -> Checked<Formula> {
    match fact {
        Fact::Forward(formula) | Fact::Backward(formula) => proof.formula(formula, names),
        Fact::Concave(term) => {
            Ok(Formula::non_negative(proof.integer(term, names, &[])?.numerator))
        }
    }
}

impl<'a> Checker<'a> {
    /// Follows `steps`, whose terms may use `names`, and proves their conditions.
    pub fn path(
        &self,
        proof: &mut Proof<'_, '_>,
        steps: &[Step],
        names: &Names<'_>,
        mut state: State,
    ) -> Checked<State> {
        proof.report_state(&state);
        for (index, step) in steps.iter().enumerate() {
            proof.run.position.borrow_mut().step = Some(index + 1);
            state = match step {
                Step::Rule { rule, with } => self.rule_step(proof, *rule, with, names, &state)?,
                Step::Loop { name, times, with } => {
                    self.loop_step(proof, name, times, with, names, &state)?
                }
            };
            proof.report_state(&state);
        }
        proof.run.position.borrow_mut().step = None;
        Ok(state)
    }

    pub fn require_location(
        &self,
        state: &State,
        wanted: usize,
        what: impl Fn() -> String,
    ) -> Checked<()> {
        if state.location == wanted {
            return Ok(());
        }
        let [here, wanted] = [state.location, wanted].map(|l| &self.problem.locations[l].name);
        reject(format!("{} is at `{wanted}`, but the path is at `{here}`", what()))
    }

    fn rule_step(
        &self,
        proof: &mut Proof<'_, '_>,
        number: usize,
        with: &Bindings,
        names: &Names<'_>,
        state: &State,
    ) -> Checked<State> {
        let Some(rule) = number.checked_sub(1).and_then(|index| self.problem.rules.get(index))
        else {
            return reject(format!("there is no rule {number}"));
        };
        let label = format!("rule {number}");
        self.require_location(state, rule.from, || label.clone())?;
        let mut chosen = HashMap::new();
        for (name, term) in with {
            chosen.insert(name.as_str(), proof.value(term, names, &state.arguments)?);
        }
        let arguments = apply_rule(proof, rule, &label, chosen, &state.arguments)?;
        Ok(State { location: rule.to, arguments })
    }

    fn loop_step(
        &self,
        proof: &mut Proof<'_, '_>,
        name: &str,
        times: &Expression,
        with: &Bindings,
        outer: &Names<'_>,
        state: &State,
    ) -> Checked<State> {
        let Some(looped) = self.loops.get(name) else {
            return reject(format!("no loop `{name}` is listed earlier"));
        };
        self.require_location(state, looped.location, || format!("loop `{name}`"))?;
        let (meter, one) = (&proof.run.meter, Fraction::constant(1));
        let mut params = Names::new();
        wellformed::sets_exactly(with, &looped.definition.params, "params")?;
        for param in &looped.definition.params {
            params.insert(param, proof.integer(&with[param], outer, &state.arguments)?);
        }
        let (n, first) =
            (proof.integer(times, outer, &state.arguments)?, looped.at(&state.arguments, &params));
        proof.require(n.at_least(&one, meter)?, || {
            wording("the loop runs at least once", times, outer)
        })?;
        let start = looped.closed_form(proof, &first, &Fraction::constant(0))?;
        looped.require_equal(proof, [&start, &state.arguments], "C(0) = s")?;
        let last = looped.at(&looped.closed_form(proof, &first, &n.minus(&one, meter)?)?, &params);
        // By kind: forward facts, then backward facts, then concave terms.
        let mut conditions = Vec::new();
        for fact in &looped.definition.facts {
            match fact {
                Fact::Forward(term) => conditions.push((0, fact, term, "first", &first)),
                Fact::Backward(term) => conditions.push((1, fact, term, "last", &last)),
                Fact::Concave(term) => conditions
                    .extend([(2, fact, term, "first", &first), (2, fact, term, "last", &last)]),
            }
        }
        conditions.sort_by_key(|(kind, ..)| *kind);
        for (_, fact, term, round, names) in conditions {
            let claim = fact_holds(proof, fact, names)?;
            proof.require(claim, || {
                wording(
                    &format!("a fact of loop `{name}` holds before its {round} round"),
                    term,
                    names,
                )
            })?;
        }
        Ok(State { location: state.location, arguments: looped.closed_form(proof, &first, &n)? })
    }

    pub fn enter(
        &self,
        proof: &mut Proof<'_, '_>,
        enter: &Enter,
        outer: &Names<'_>,
        state: State,
    ) -> Checked<()> {
        let name = &enter.region;
        let Some(&(region, location)) = self.regions.get(name.as_str()) else {
            return reject(format!("there is no region `{name}`"));
        };
        self.require_location(&state, location, || format!("region `{name}`"))?;
        wellformed::sets_exactly(&enter.ghosts, &region.ghosts, "ghosts")?;
        proof.run.meter.spend(weight(&region.vars))?;
        let mut names = Names::new();
        for (ghost, term) in &enter.ghosts {
            names.insert(ghost, proof.integer(term, outer, &state.arguments)?);
        }
        names.extend(region.vars.iter().map(String::as_str).zip(state.arguments));
        proof.require_formula(
            &format!("the path ends inside region `{name}`"),
            &region.invariant,
            &names,
        )
    }
}

/// The work of looking up these names once.
pub(crate) fn weight<S: AsRef<str>>(names: impl IntoIterator<Item = S>) -> usize {
    names.into_iter().map(|name| 2 + name.as_ref().len() / 16).sum()
}

/// Binds a rule's variables, proves its conditions, and gives its right-hand side.
pub(crate) fn apply_rule(
    proof: &mut Proof<'_, '_>,
    rule: &Rule,
    label: &str,
    chosen: HashMap<&str, Value>,
    arguments: &[Fraction],
) -> Checked<Vec<Fraction>> {
    let values = bind(proof, rule, chosen, arguments)?;
    for (&variable, argument) in rule.lhs.iter().zip(arguments) {
        let claim = values[variable].clone().number()?.value.equals(argument, &proof.run.meter)?;
        let name = &rule.variables[variable].name;
        proof.require(claim, || {
            format!("the arguments that {label} calls `{name}` are equal").into()
        })?;
    }
    let mut memo = Memo::default();
    for conjunct in rule.guard.conjuncts() {
        let claim = evaluate(conjunct, &values, &mut memo, &mut proof.unknowns)?.holds()?;
        proof.require(claim, || {
            rule_wording(&format!("the guard of {label} holds"), conjunct, rule, &values)
        })?;
    }
    let rhs = rule.rhs.iter().map(|term| {
        let number = evaluate(term, &values, &mut memo, &mut proof.unknowns)?.number()?;
        let what = || format!("the right-hand side of {label} is defined");
        proof.require(number.defined, || rule_wording(&what(), term, rule, &values))?;
        Ok(number.value)
    });
    rhs.collect()
}

/// The value of each variable of a rule: an argument, chosen, filled in, or else 0 or false.
fn bind(
    proof: &mut Proof<'_, '_>,
    rule: &Rule,
    mut chosen: HashMap<&str, Value>,
    arguments: &[Fraction],
) -> Checked<Vec<Value>> {
    let meter = &proof.run.meter;
    meter.spend(weight(rule.variables.iter().map(|v| &v.name)) + rule.lhs.len())?;
    let mut given: Vec<Option<Value>> = vec![None; rule.variables.len()];
    for (&variable, argument) in rule.lhs.iter().zip(arguments) {
        given[variable].get_or_insert_with(|| argument.clone().into());
    }
    let (mut values, mut set) = (Vec::new(), Vec::new());
    for (variable, argument) in rule.variables.iter().zip(given) {
        let value = argument.or_else(|| chosen.remove(&*variable.name));
        set.push(value.is_some());
        values.push(match (variable.sort, value) {
            (Sort::Int, None) => Fraction::constant(0).into(),
            (Sort::Bool, None) => false.into(),
            (Sort::Int, Some(value @ Value::Number(_)))
            | (Sort::Bool, Some(value @ Value::Truth(_))) => value,
            _ => return reject(format!("the choice `{}` has another sort", variable.name)),
        });
    }
    if let Some(name) = chosen.keys().min() {
        return reject(format!("`{name}` is not a choice of the rule"));
    }
    for solved in rule.fill_order(&mut set, &mut |steps| meter.spend(steps))? {
        let value = evaluate(&solved.value, &values, &mut Memo::default(), &mut proof.unknowns)?;
        values[solved.variable] = value.number()?.value.into();
    }
    Ok(values)
}

fn rule_wording(what: &str, term: &Term, rule: &Rule, values: &[Value]) -> Wording {
    let mut mentioned = BTreeSet::new();
    let Ok(()) = term.fold(&mut Memo::default(), &mut |node, _| {
        if let Node::Variable(variable) = node {
            mentioned.insert(*variable);
        }
        Ok::<(), std::convert::Infallible>(())
    });
    let shown = |v: usize| {
        Some((rule.variables[v].name.to_string(), values[v].clone().number().ok()?.value))
    };
    let text = format!("{what}: {}", term.show(&rule.variables, SHOWN));
    Wording { text, terms: mentioned.into_iter().filter_map(shown).collect() }
}
