//! The fast path against Z3. A wrong `Unsat` there would lose answers, and nothing would show it.

use super::{Answer, Solver, Z3Solver};
use crate::algebra::{Formula, Literal, Model, Poly, Var};
use fastrand::Rng;
use std::sync::Arc;

fn linear(rng: &mut Rng, vars: usize, size: i64) -> Poly {
    let term = |rng: &mut Rng| &Poly::arg(rng.usize(..vars)) * &rng.i64(-size..=size).into();
    let terms: Vec<Poly> = (0..rng.usize(1..=3)).map(|_| term(rng)).collect();
    Poly::sum(&terms).plus(rng.i64(-3 * size..=3 * size))
}

fn literal(rng: &mut Rng, vars: usize, size: i64) -> Literal {
    let mut poly = linear(rng, vars, size);
    if rng.u8(..6) == 0 {
        poly = &poly + &linear(rng, vars, 3).div(&rng.i64(2..=5).into());
    }
    if rng.u8(..5) == 0 { Literal::equal(&poly, &0.into()) } else { Literal::non_negative(&poly) }
}

#[test]
fn elimination_agrees_with_z3() {
    let (solver, mut rng) = (Solver::new(Arc::default(), true), Rng::with_seed(1));
    let mut z3 = Z3Solver::new(&solver);
    let (mut sat, mut unsat) = (0, 0);
    for _ in 0..2500 {
        let (vars, size) = (rng.usize(1..=4), [1, 3, 9, 1 << 40][rng.usize(..4)]);
        let literals: Vec<_> =
            (0..rng.usize(1..=7)).map(|_| literal(&mut rng, vars, size)).collect();
        let clauses: Vec<_> = (0..rng.usize(..3))
            .map(|_| Formula::or([(); 2].map(|()| literal(&mut rng, vars, size))))
            .collect();
        let hint: Model = (0..vars).map(|arg| (Var::Arg(arg), rng.i64(-20..20).into())).collect();
        match solver.quick(&literals, &clauses, &hint) {
            Answer::Sat(model) => {
                assert!(literals.iter().all(|literal| literal.holds(&model)), "{literals:?}");
                assert!(clauses.iter().all(|clause| clause.holds(&model)), "{clauses:?}");
                sat += 1;
            }
            Answer::Unsat => {
                let second_opinion = z3.check(&solver, &literals, &clauses);
                unsat += usize::from(second_opinion.is_unsat());
                assert!(second_opinion.model().is_none(), "{literals:?} {clauses:?}");
            }
            Answer::Unknown => {}
        }
    }
    assert!(sat > 500 && unsat > 500, "{sat} and {unsat} were decided");
}

#[test]
fn a_non_linear_query_with_a_solution_is_never_refuted() {
    let (solver, mut rng) = (Solver::new(Arc::default(), true), Rng::with_seed(2));
    let mut solved = 0;
    for _ in 0..1500 {
        let point: Model = (0..3).map(|arg| (Var::Arg(arg), rng.i64(-9..=9).into())).collect();
        let holding = |_| {
            let poly = &linear(&mut rng, 3, 2) * &linear(&mut rng, 3, 2);
            let value = poly.value(&point).unwrap().into();
            if rng.bool() {
                Literal::equal(&poly, &value)
            } else {
                Literal::at_least(&poly, &value)
            }
        };
        let literals: Vec<_> = (0..2).map(holding).collect();
        let answer = solver.quick(&literals, &[], &Model::default());
        assert!(!answer.is_unsat(), "{literals:?}");
        if let Answer::Sat(model) = answer {
            assert!(literals.iter().all(|literal| literal.holds(&model)), "{literals:?}");
            solved += 1;
        }
    }
    assert!(solved > 300, "{solved} were solved");
}
