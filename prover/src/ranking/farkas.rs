//! Measures with unknown coefficients, one for each node, by Farkas' lemma and Z3.

use super::image::quotient_bounds;
use super::nodes::{Measure, NodeId, Nodes, Step, ends};
use crate::algebra::{Literal, Monomial, Poly, Var};
use crate::smt::{Solver, number};
use crate::tuning::termination::{MAX_QUADRATIC_ARGUMENTS, MAX_UNKNOWNS};
use num_bigint::BigInt;
use num_integer::Integer;
use std::collections::{BTreeMap, BTreeSet};
use z3::SatResult;
use z3::ast::{Bool, Real};

/// What to look for. No step may raise the measure.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Goal {
    /// A linear measure that falls in a step in which it is bounded.
    Linear,
    /// The same with products of two arguments.
    Quadratic,
    /// A linear measure that falls in one step and is bounded in another.
    BoundedElsewhere,
    /// A linear measure that falls, and once it is negative lets another one rank a step.
    FirstPhase,
}

/// For each monomial, the parts of its coefficient.
#[derive(Clone, Default)]
struct Sum(BTreeMap<Monomial, Vec<Real>>);

/// For each node, terms and their unknown coefficients.
struct Template(BTreeMap<NodeId, Vec<(Poly, Real)>>);

pub(super) fn find(goal: Goal, steps: &[Step], nodes: &Nodes, solver: &Solver) -> Option<Measure> {
    let mut guards = relevant_guards(steps);
    let terms = terms(goal, steps, &guards)?;
    if goal == Goal::Quadratic {
        guards.iter_mut().for_each(|guard| add_products(guard, &terms));
    }
    let size: usize = guards.iter().map(|guard| 2 * (guard.len() + terms.len())).sum();
    if size > MAX_UNKNOWNS {
        return None;
    }
    solver.spend(100 * size);
    let z3 = solver.z3();
    let template = Template::new(&terms, steps, nodes);
    let second = (goal == Goal::FirstPhase).then(|| Template::new(&terms, steps, nodes));
    let (mut falling, mut bounded) = (Vec::new(), Vec::new());
    for (step, guard) in steps.iter().zip(&guards) {
        let falls = Bool::fresh_const("falls");
        z3.assert(template.drop(step, &falls).follows_from(guard));
        let is_bounded = match goal {
            Goal::Linear | Goal::Quadratic => falls.clone(),
            Goal::BoundedElsewhere | Goal::FirstPhase => Bool::fresh_const("bounded"),
        };
        if let Some(second) = &second {
            let drop = second.drop(step, &is_bounded);
            let helped = drop.clone().plus(template.value(step));
            z3.assert(drop.follows_from(guard) | helped.follows_from(guard));
        }
        let value = second.as_ref().unwrap_or(&template).value(step);
        z3.assert(is_bounded.implies(value.follows_from(guard)));
        falling.push(falls);
        bounded.push(is_bounded);
    }
    z3.assert(Bool::or(&falling) & Bool::or(&bounded));
    let model = (solver.run_z3(&z3) == SatResult::Sat).then(|| z3.get_model())??;
    template.read(&model)
}

impl Template {
    fn new(terms: &[Poly], steps: &[Step], nodes: &Nodes) -> Self {
        let at = |node: NodeId| {
            let is_dead = |var| !matches!(var, Var::Arg(arg) if nodes[node].is_live(arg));
            let live = terms.iter().filter(|term| !term.any_var(is_dead));
            (node, live.map(|term| (term.clone(), Real::fresh_const("c"))).collect())
        };
        Self(ends(steps).into_iter().map(at).collect())
    }

    /// Its value before the step.
    fn value(&self, step: &Step) -> Sum {
        let mut sum = Sum::default();
        self.0[&step.from].iter().for_each(|(term, factor)| sum.add(term, factor));
        sum
    }

    /// By how much it falls in the step, less 1 if `strictly`.
    fn drop(&self, step: &Step, strictly: &Bool) -> Sum {
        let mut sum = self.value(step);
        for (term, factor) in &self.0[&step.to] {
            sum.add(&-&term.substitute(&|var| step.update.of(var)), factor);
        }
        let least = strictly.ite(&Real::from_rational(1, 1), &Real::from_rational(0, 1));
        sum.add(&(-1).into(), &least);
        sum
    }

    /// The model's measure, scaled to whole coefficients.
    fn read(&self, model: &z3::Model) -> Option<Measure> {
        let mut measure = Measure::new();
        for (&node, terms) in &self.0 {
            let parts = terms.iter().map(|(term, factor)| {
                let (numerator, denominator) = model.eval(factor, true)?.as_rational()?;
                Some(term.scale(&numerator.into(), &denominator.into()))
            });
            measure.insert(node, Poly::sum(&parts.collect::<Option<Vec<_>>>()?));
        }
        let one = BigInt::from(1);
        let common = measure.values().fold(one.clone(), |all, term| all.lcm(term.denominator()));
        measure.values_mut().for_each(|term| *term = term.scale(&common, &one));
        Some(measure)
    }
}

impl Sum {
    fn add(&mut self, poly: &Poly, factor: &Real) {
        for (monomial, coefficient) in poly.terms() {
            let part = Real::mul(&[&Real::from_int(&number(coefficient)), factor]);
            self.0.entry(monomial.clone()).or_default().push(part);
        }
    }

    fn plus(mut self, other: Self) -> Self {
        for (monomial, parts) in other.0 {
            self.0.entry(monomial).or_default().extend(parts);
        }
        self
    }

    /// That it is a combination of the guard's literals, plus something that is not negative.
    fn follows_from(mut self, guard: &[Literal]) -> Bool {
        let (zero, mut conditions) = (Real::from_rational(0, 1), Vec::new());
        for literal in guard {
            let multiplier = Real::fresh_const("m");
            self.add(&-&literal.poly, &multiplier);
            conditions.extend((!literal.is_equation()).then(|| multiplier.ge(&zero)));
        }
        for (monomial, parts) in self.0 {
            let rest = Real::add(&parts);
            conditions.push(if monomial.is_empty() { rest.ge(&zero) } else { rest.eq(&zero) });
        }
        Bool::and(&conditions)
    }
}

/// For each step: the literals that touch what some step changes or reads, and the bounds of its
/// quotients.
fn relevant_guards(steps: &[Step]) -> Vec<Vec<Literal>> {
    let mut moving = BTreeSet::new();
    for (&arg, value) in steps.iter().flat_map(|step| &step.update.0) {
        moving.insert(Var::Arg(arg));
        value.each_var(|var| _ = moving.insert(var));
    }
    let matters = |poly: &Poly| poly.has_temp() || poly.any_var(|var| moving.contains(&var));
    let relevant = |step: &Step| {
        let mut guard: Vec<Literal> =
            step.guard.iter().filter(|literal| matters(&literal.poly)).cloned().collect();
        let polys = guard.iter().map(|literal| &literal.poly).chain(step.update.0.values());
        guard.extend(quotient_bounds(polys));
        guard
    };
    steps.iter().map(relevant).collect()
}

/// The terms that a measure is a combination of. `None` if there would be too many.
fn terms(goal: Goal, steps: &[Step], guards: &[Vec<Literal>]) -> Option<Vec<Poly>> {
    let mut terms = BTreeSet::from([Poly::from(1)]);
    let tests = guards.iter().flatten().map(|literal| &literal.poly);
    for poly in tests.chain(steps.iter().flat_map(|step| step.update.0.values())) {
        poly.each_var(|var| terms.extend(matches!(var, Var::Arg(_)).then(|| Poly::var(var))));
    }
    if goal == Goal::Quadratic {
        if terms.len() > 1 + MAX_QUADRATIC_ARGUMENTS {
            return None;
        }
        terms = terms.iter().flat_map(|a| terms.iter().map(move |b| a * b)).collect();
    }
    Some(terms.into_iter().collect())
}

/// Adds the products of its linear literals, and the squares of arguments and their differences.
fn add_products(guard: &mut Vec<Literal>, terms: &[Poly]) {
    let linear = guard.iter().filter(|literal| literal.poly.is_linear());
    let bounds: Vec<Poly> = linear.flat_map(Literal::inequalities).map(|l| l.poly).collect();
    let args: Vec<&Poly> = terms.iter().filter(|term| term.as_var().is_some()).collect();
    for (index, a) in bounds.iter().enumerate() {
        guard.extend(bounds[index..].iter().map(|b| Literal::non_negative(&(a * b))));
    }
    for (index, &a) in args.iter().enumerate() {
        let roots = args[..index].iter().map(|&b| a - b).chain([a.clone()]);
        guard.extend(roots.map(|root| Literal::non_negative(&(&root * &root))));
    }
}
