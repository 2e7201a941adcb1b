//! From the user's rules to transitions.

use super::transition::{Origin, Transition, Update};
use crate::algebra::{Atom, Formula, Literal, Poly, Var};
use crate::outcome::Reason;
use crate::system::LocationId;
use crate::tuning::MAX_LITERALS;
use nonterm_format::{Memo, Node, Op, Problem, Rule, Sort, Term};
use num_bigint::BigInt;
use num_traits::{Signed, Zero};

/// The transition from `init` to the entry. `None` if its condition is false on sight.
pub(crate) fn start(problem: &Problem) -> Result<Option<Transition>, Reason> {
    let (guard, clauses, temps) = match &problem.start {
        Some(condition) => match transition(condition, 0, "the start condition")? {
            Some(Transition { guard, clauses, temps, .. }) => (guard, clauses, temps),
            None => return Ok(None),
        },
        None => Default::default(),
    };
    let (from, to) = (LocationId(problem.locations.len()), LocationId(problem.entry));
    let live = vec![true; problem.locations[to].arity].into();
    Ok(Some(Transition { clauses, ..Transition::test(from, to, guard, temps, live) }))
}

/// The transition of a rule. `None` if its guard is false on sight.
pub(crate) fn rule(problem: &Problem, index: usize) -> Result<Option<Transition>, Reason> {
    transition(&problem.rules[index], index, &format!("rule {}", index + 1))
}

fn transition(rule: &Rule, index: usize, label: &str) -> Result<Option<Transition>, Reason> {
    let mut translator = Translator::default();
    let conjuncts = translator.bind_variables(rule);
    let choice_temps = translator.temps;
    let too_big = |TooBig| {
        Reason::Limit(format!(
            "{label} is over the limit on degree, number size or formula size, or has a variable power of something other than a constant of 2 or more"
        ))
    };
    let (mut memo, mut update) = (Memo::default(), Update::default());
    for conjunct in conjuncts {
        let holds = translator.translate(conjunct, &mut memo).map_err(too_big)?.holds;
        translator.conditions.push(holds);
    }
    for (arg, term) in rule.rhs.iter().enumerate() {
        let Value { number, holds: defined, .. } =
            translator.translate(term, &mut memo).map_err(too_big)?;
        translator.conditions.push(defined);
        update.set(arg, number);
    }
    let (mut guard, mut clauses) = (Vec::new(), Vec::new());
    translator
        .conditions
        .into_iter()
        .for_each(|condition| condition.split_into(&mut guard, &mut clauses));
    let origin = Origin::Rule { index, choices: translator.choices, changed: [].into() };
    let (live, temps) = (vec![true; rule.rhs.len()].into(), translator.temps);
    // The other temps stand for `ite` and the like, of which an implicant keeps one case.
    let nestable = !update
        .0
        .values()
        .any(|value| value.any_var(|v| matches!(v, Var::Temp(t) if t >= choice_temps)));
    let mut result = Transition {
        from: LocationId(rule.from),
        to: LocationId(rule.to),
        guard,
        clauses,
        update,
        temps,
        live,
        nestable,
        origin,
    }
    .simplified();
    if let Some(Transition { origin: Origin::Rule { changed, .. }, update, .. }) = &mut result {
        *changed = update.0.keys().copied().collect();
    }
    Ok(result)
}

struct TooBig;

/// For an integer: `number`, and in `holds` when it is defined. For a formula: when it `holds`
/// and when it `fails`, which is left out where that is simply the negation.
#[derive(Clone)]
struct Value {
    sort: Sort,
    number: Poly,
    holds: Formula,
    fails: Option<Formula>,
    literals: usize,
}

impl Value {
    fn number(number: Poly, defined: Formula) -> Self {
        Self { sort: Sort::Int, number, holds: defined, fails: None, literals: 0 }
    }

    fn formula(holds: Formula, fails: Option<Formula>) -> Self {
        Self { sort: Sort::Bool, number: 0.into(), holds, fails, literals: 1 }
    }

    fn fails(&self) -> Formula {
        self.fails.clone().unwrap_or_else(|| self.holds.negated())
    }

    fn negated(&self) -> Self {
        Self::formula(self.fails(), self.fails.as_ref().map(|_| self.holds.clone()))
    }

    fn all(parts: &[Self]) -> Self {
        let is_partial = parts.iter().any(|part| part.fails.is_some());
        let fails = is_partial.then(|| Formula::or(parts.iter().map(Self::fails)));
        Self::formula(Formula::and(parts.iter().map(|part| part.holds.clone())), fails)
    }

    fn select(&self, then: Formula, otherwise: Formula) -> Formula {
        if self.fails.is_none() && then == otherwise {
            return then;
        }
        Formula::or([
            Formula::and([self.holds.clone(), then]),
            Formula::and([self.fails(), otherwise]),
        ])
    }

    fn if_then_else(&self, then: &Self, otherwise: &Self) -> Self {
        let is_partial = [self, then, otherwise].iter().any(|part| part.fails.is_some());
        let fails = is_partial.then(|| self.select(then.fails(), otherwise.fails()));
        Self::formula(self.select(then.holds.clone(), otherwise.holds.clone()), fails)
    }
}

#[derive(Default)]
struct Translator {
    variables: Vec<Option<Value>>,
    choices: Vec<(usize, Poly)>,
    temps: usize,
    conditions: Vec<Formula>,
}

impl Translator {
    /// Gives each variable its value, and returns the conjuncts of the guard that still matter.
    fn bind_variables<'a>(&mut self, rule: &'a Rule) -> Vec<&'a Term> {
        self.variables = vec![None; rule.variables.len()];
        for (arg, &variable) in rule.lhs.iter().enumerate() {
            match &self.variables[variable] {
                Some(earlier) => {
                    self.conditions.push(Literal::equal(&earlier.number, &Poly::arg(arg)).into())
                }
                None => self.variables[variable] = Some(Value::number(Poly::arg(arg), true.into())),
            }
        }
        // Most of a large problem is equations that copy an argument.
        let mut conjuncts = rule.guard.conjuncts();
        conjuncts.retain(|conjunct| {
            let Node::Apply(Op::Eq, sides) = conjunct.node() else { return true };
            let (2, &Node::Variable(a), &Node::Variable(b)) =
                (sides.len(), sides[0].node(), sides[1].node())
            else {
                return true;
            };
            let (known, copy) = if self.variables[a].is_some() { (a, b) } else { (b, a) };
            let (Some(value), None) = (self.variables[known].clone(), &self.variables[copy]) else {
                return true;
            };
            self.choices.push((copy, value.number.clone()));
            self.variables[copy] = Some(value);
            false
        });
        for (index, variable) in rule.variables.iter().enumerate() {
            if self.variables[index].is_none() {
                let temp = self.fresh();
                self.choices.push((index, temp.clone()));
                self.variables[index] = Some(match variable.sort {
                    Sort::Int => Value::number(temp, true.into()),
                    Sort::Bool => Value::formula(Literal::greater(&temp, &0.into()).into(), None),
                });
            }
        }
        conjuncts
    }

    fn fresh(&mut self) -> Poly {
        self.temps += 1;
        Poly::temp(self.temps - 1)
    }

    fn translate(&mut self, term: &Term, memo: &mut Memo<Value>) -> Result<Value, TooBig> {
        term.fold(memo, &mut |node, arguments| match node {
            Node::Number(number) => Ok(Value::number(number.clone().into(), true.into())),
            Node::Truth(truth) => Ok(Value::formula((*truth).into(), None)),
            Node::Variable(index) => self.variables[*index].clone().ok_or(TooBig),
            Node::Quantified => Ok(Value::formula(false.into(), Some(false.into()))),
            Node::Apply(op, _) => {
                let copies = match op {
                    Op::Distinct => 2 * arguments.len(),
                    Op::Eq | Op::Ite => 2,
                    _ => 1,
                };
                let below: usize = arguments.iter().map(|a| a.literals).sum();
                if copies.saturating_mul(below + arguments.len()) > MAX_LITERALS {
                    return Err(TooBig);
                }
                let mut value = match arguments.last() {
                    Some(last) if last.sort == Sort::Int => self.on_integers(*op, &arguments),
                    _ => connective(*op, &arguments),
                };
                value.literals = 0;
                [Some(&value.holds), value.fails.as_ref()]
                    .into_iter()
                    .flatten()
                    .for_each(|f| f.each_literal(&mut |_| value.literals += 1));
                if value.number.is_too_big() { Err(TooBig) } else { Ok(value) }
            }
        })
    }

    fn on_integers(&mut self, op: Op, arguments: &[Value]) -> Value {
        let numbers: Vec<&Poly> = arguments.iter().map(|a| &a.number).collect();
        let mut defined: Vec<Formula> = arguments.iter().map(|a| a.holds.clone()).collect();
        let zero = Poly::from(0);
        let number = match (op, &numbers[..]) {
            (Op::Add, _) => Poly::sum(numbers),
            (Op::Sub, [only]) => -*only,
            (Op::Sub, [first, rest @ ..]) => *first - &Poly::sum(rest.iter().copied()),
            (Op::Mul, _) => {
                numbers.iter().fold(Poly::from(1), |product, &factor| &product * factor)
            }
            (Op::Abs, [only]) => self.case(Literal::non_negative(only).into(), only, &-*only),
            (Op::Ite, [_, then, otherwise]) => {
                defined = vec![arguments[0].select(defined[1].clone(), defined[2].clone())];
                self.case(arguments[0].holds.clone(), then, otherwise)
            }
            (Op::Div | Op::Mod, [dividend, divisor]) => {
                defined.push(Formula::not_all(&[Literal::equal(divisor, &zero)]));
                let quotient = self.quotient(dividend, divisor);
                if op == Op::Div { quotient } else { *dividend - &(*divisor * &quotient) }
            }
            (Op::Pow, [base, exponent]) => {
                defined.push(Literal::non_negative(exponent).into());
                match (base.as_integer(), exponent.as_integer()) {
                    (_, Some(exponent)) if exponent.is_negative() => zero,
                    (_, Some(exponent)) => base.pow(exponent),
                    (Some(base), _) if *base >= BigInt::from(2) => {
                        Poly::exponential(base, exponent)
                    }
                    _ => Poly::atom(Atom::TooBig),
                }
            }
            _ => return comparison(op, &numbers, Formula::and(defined)),
        };
        Value::number(number, Formula::and(defined))
    }

    /// A temp that is `then` where `condition` holds, and `otherwise` elsewhere.
    fn case(&mut self, condition: Formula, then: &Poly, otherwise: &Poly) -> Poly {
        let result = self.fresh();
        let [then, otherwise] =
            [then, otherwise].map(|value| Literal::equal(&result, value).into());
        self.conditions.push(Value::formula(condition, None).select(then, otherwise));
        result
    }

    fn quotient(&mut self, dividend: &Poly, divisor: &Poly) -> Poly {
        if let Some(constant) = divisor.as_integer() {
            return if constant.is_zero() { 0.into() } else { dividend.div(constant) };
        }
        let quotient = self.fresh();
        let remainder = dividend - &(divisor * &quotient);
        let within = |size: &Poly| {
            Formula::and([Literal::non_negative(&remainder), Literal::greater(size, &remainder)])
        };
        self.conditions.push(Formula::or([
            within(divisor),
            within(&-divisor),
            Literal::equal(divisor, &0.into()).into(),
        ]));
        quotient
    }
}

/// The pairs that a relation speaks of: all for `distinct`, else neighbours.
fn pairs(op: Op, count: usize) -> impl Iterator<Item = (usize, usize)> {
    (1..count).flat_map(move |right| {
        (if op == Op::Distinct { 0 } else { right - 1 }..right).map(move |left| (left, right))
    })
}

fn comparison(op: Op, numbers: &[&Poly], defined: Formula) -> Value {
    let holds = Formula::and(pairs(op, numbers.len()).map(|(left, right)| {
        let (a, b) = (numbers[left], numbers[right]);
        match op {
            Op::Eq => Literal::equal(a, b).into(),
            Op::Distinct => Formula::not_all(&[Literal::equal(a, b)]),
            Op::Lt => Literal::greater(b, a).into(),
            Op::Le => Literal::at_least(b, a).into(),
            Op::Gt => Literal::greater(a, b).into(),
            _ => Literal::at_least(a, b).into(),
        }
    }));
    if defined.truth() == Some(true) {
        return Value::formula(holds, None);
    }
    let fails = Formula::and([defined.clone(), holds.negated()]);
    Value::formula(Formula::and([defined, holds]), Some(fails))
}

fn connective(op: Op, parts: &[Value]) -> Value {
    match (op, parts) {
        (Op::And, _) => Value::all(parts),
        (Op::Or, _) if parts.iter().all(|part| part.fails.is_none()) => {
            Value::formula(Formula::or(parts.iter().map(|part| part.holds.clone())), None)
        }
        (Op::Or, _) => Value::all(&parts.iter().map(Value::negated).collect::<Vec<_>>()).negated(),
        (Op::Not | Op::Implies, [premises @ .., last]) => {
            let both = Value::all(&[premises, &[last.negated()]].concat());
            if op == Op::Not { both } else { both.negated() }
        }
        (Op::Ite, [condition, then, otherwise]) => condition.if_then_else(then, otherwise),
        _ => {
            let equal = pairs(op, parts.len())
                .map(|(a, b)| parts[a].if_then_else(&parts[b], &parts[b].negated()));
            Value::all(
                &equal
                    .map(|equal| if op == Op::Eq { equal } else { equal.negated() })
                    .collect::<Vec<_>>(),
            )
        }
    }
}
