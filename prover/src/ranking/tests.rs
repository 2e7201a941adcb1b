//! The parts of the engine against brute force, on random steps within a small box.

use super::farkas::{self, Goal};
use super::hull::common_equations;
use super::image::image;
use super::nodes::{Measure, Node, NodeId, Nodes, Step};
use crate::algebra::{Literal, Model, Poly, Var};
use crate::smt::Solver;
use crate::system::{LocationId, TransitionId, Update};
use fastrand::Rng;
use std::collections::BTreeSet;

const NODE: NodeId = NodeId(0);
const VARS: [Var; 3] = [Var::Arg(0), Var::Arg(1), Var::Temp(0)];

fn linear([constant, factors @ ..]: [i32; 4]) -> Poly {
    let terms: Vec<Poly> =
        factors.into_iter().zip(VARS).map(|(c, var)| &Poly::from(c) * &Poly::var(var)).collect();
    Poly::sum(&terms).plus(constant)
}

fn random_linear(rng: &mut Rng) -> Poly {
    linear([rng.i32(-2..=2), rng.i32(-2..=2), rng.i32(-1..=1), rng.i32(-1..=1) * rng.i32(0..=1)])
}

fn random_step(rng: &mut Rng) -> Step {
    let mut update = Update::default();
    for arg in 0..2 {
        let shifted = Poly::arg(arg).plus(rng.i32(-2..=2));
        update.set(arg, if rng.u8(..3) == 0 { random_linear(rng) } else { shifted });
    }
    let guard = (0..rng.usize(1..4)).map(|_| Literal::non_negative(&random_linear(rng))).collect();
    Step { original: TransitionId(0), from: NODE, to: NODE, guard, update: update.into() }
}

/// The values within the box that satisfy the literals.
fn points(literals: &[Literal]) -> impl Iterator<Item = Model> {
    let side = || -4..=4;
    let all = side().flat_map(move |x| side().flat_map(move |y| side().map(move |t| [x, y, t])));
    all.map(|values| VARS.into_iter().zip(values.map(Into::into)).collect())
        .filter(|model| literals.iter().all(|literal| literal.holds(model)))
}

fn one_node() -> Nodes {
    Nodes(vec![Node {
        location: LocationId(0),
        invariant: Some(Vec::new()),
        rank: Vec::new(),
        next: BTreeSet::new(),
        entries: Vec::new(),
        live: [true; 2].into(),
    }])
}

/// Whether, within the box, no step raises the measure and some step is ranked by it.
fn ranks_in_box(measure: &Measure, steps: &[Step]) -> bool {
    let always = |step: &Step, poly: Poly| {
        let claim = Literal::non_negative(&poly);
        points(&step.guard).all(|point| claim.holds(&point))
    };
    steps.iter().all(|step| always(step, step.drop_of(measure)))
        && steps.iter().any(|step| {
            always(step, step.drop_of(measure).plus(-1)) && always(step, measure[&NODE].clone())
        })
}

#[test]
fn what_farkas_finds_ranks_a_step_at_every_point() {
    let (solver, mut found) = (Solver::new(Default::default(), true), 0);
    for seed in 0..200 {
        let rng = &mut Rng::with_seed(seed);
        let steps: Vec<Step> = (0..rng.usize(1..3)).map(|_| random_step(rng)).collect();
        for goal in [Goal::Linear, Goal::Quadratic] {
            let Some(measure) = farkas::find(goal, &steps, &one_node(), &solver) else { continue };
            assert!(ranks_in_box(&measure, &steps), "seed {seed}: {measure:?}");
            found += 1;
        }
    }
    assert!(found > 80, "only {found} measures were tested");
}

#[test]
fn farkas_finds_a_measure_wherever_enumeration_does() {
    let (solver, mut compared) = (Solver::new(Default::default(), true), 0);
    for seed in 0..150 {
        // With constant shifts and one bound, the rational and the integer answers agree.
        let rng = &mut Rng::with_seed(seed);
        let [a, b, c, d] = [(); 4].map(|()| rng.i32(-2..=2));
        let update = Update([(0, Poly::arg(0).plus(c)), (1, Poly::arg(1).plus(d))].into());
        let guard = [Literal::non_negative(&linear([0, a, b, 0]))].into();
        let steps = [Step { guard, update: update.into(), ..random_step(rng) }];
        let mut small = (-2..=2).flat_map(|x| (-2..=2).map(move |y| linear([0, x, y, 0])));
        let exists = small.any(|term| {
            let is_bounded = (-40..=40).all(|x| {
                let factor =
                    |arg| term.linear_coefficient(Var::Arg(arg)).cloned().unwrap_or_default();
                (-40..=40).all(|y| a * x + b * y < 0 || factor(0) * x + factor(1) * y >= 0.into())
            });
            is_bounded && ranks_in_box(&[(NODE, term)].into(), &steps)
        });
        let found = farkas::find(Goal::Linear, &steps, &one_node(), &solver);
        assert_eq!(found.is_some(), exists, "seed {seed}");
        compared += usize::from(exists);
    }
    assert!(compared > 30, "only {compared} steps had a measure");
}

#[test]
fn an_image_holds_after_every_step() {
    let mut literals = 0;
    for seed in 0..400 {
        let rng = &mut Rng::with_seed(seed);
        let mut step = random_step(rng);
        if rng.bool() {
            let halved = random_linear(rng).div(&2.into());
            step.update = Update([(0, halved), (1, step.update.get(1))].into()).into();
        }
        let after = image(&step.guard, &step.update, &[true; 2]);
        for point in points(&step.guard) {
            let next = step.update.apply(&point, &[true; 2]).unwrap();
            assert!(after.iter().all(|literal| literal.holds(&next)), "seed {seed}: {after:?}");
        }
        literals += after.len();
    }
    assert!(literals > 300, "only {literals} literals were tested");
}

#[test]
fn two_points_have_their_line_in_common() {
    let at = |x: i32, y: i32| {
        [(0, x), (1, y)].map(|(arg, c)| Literal::equal(&Poly::arg(arg), &c.into()))
    };
    let holds = |literal: &Literal| points(&at(3, 4)).all(|point| literal.holds(&point));
    let line: BTreeSet<_> = common_equations(&at(1, 1), &at(3, 4), holds).into_iter().collect();
    let expected = Literal::equal(&linear([-1, 3, -2, 0]), &0.into());
    assert_eq!(line, expected.inequalities().collect());
}
