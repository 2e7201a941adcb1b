use super::habits::Habits;
use super::stepper::Stepper;
use super::survey::Survey;
use crate::algebra::{Formula, Literal, Model, Poly, Var};
use crate::system::{LocationId, System, Transition};
use fastrand::Rng;
use std::sync::Arc;

/// A loop over one argument, which becomes `next`.
fn transition(condition: Formula, next: Poly, temps: usize) -> Transition {
    let mut result = Transition::test(LocationId(0), LocationId(0), vec![], temps, [true].into());
    condition.split_into(&mut result.guard, &mut result.clauses);
    result.update.set(0, next);
    result
}

fn survey(transition: &Transition) -> Survey {
    Survey::new(&System::of(LocationId(1), vec![Arc::new(transition.clone())]))
}

fn flag(temp: usize) -> Formula {
    Literal::greater(&Poly::temp(temp), &0.into()).into()
}

fn random_poly(rng: &mut Rng) -> Poly {
    let atom = |rng: &mut Rng| [Poly::arg(0), Poly::temp(0), Poly::temp(1)][rng.usize(..3)].clone();
    let scaled = &atom(rng) * &rng.i32(-3..=3).into();
    match rng.u8(..5) {
        0 => &(&atom(rng) * &atom(rng)) + &scaled,
        1 => (&scaled + &atom(rng)).modulo(&3.into()),
        2 => &scaled + &atom(rng),
        _ => scaled,
    }
}

fn random_formula(depth: usize, rng: &mut Rng) -> Formula {
    let part = |rng: &mut Rng| random_formula(depth - 1, rng);
    match rng.u8(..if depth == 0 { 3 } else { 8 }) {
        0 => Literal::equal(&random_poly(rng), &rng.i32(-2..=2).into()).into(),
        1 => Literal::at_least(&random_poly(rng), &rng.i32(-2..=2).into()).into(),
        2 => flag(2),
        3 => part(rng).negated(),
        4 => Formula::or([part(rng), part(rng), part(rng)]),
        5 => {
            let test = random_formula(0, rng);
            let otherwise = Formula::and([test.negated(), part(rng)]);
            Formula::or([Formula::and([test, part(rng)]), otherwise])
        }
        _ => Formula::and([part(rng), part(rng)]),
    }
}

#[test]
fn a_step_is_found_exactly_where_there_is_one() {
    let (mut rng, mut possible) = (Rng::with_seed(1), 0);
    for _ in 0..600 {
        let sides = [0, 1].map(Poly::temp).into_iter().flat_map(|temp| [-&temp, temp]);
        let bounds = sides.chain([Poly::arg(0).plus(9)]);
        let bounds = Formula::and(bounds.map(|side| Literal::at_least(&side, &(-2).into())));
        let condition = Formula::and([bounds, random_formula(3, &mut rng)]);
        let (next, state) = (random_poly(&mut rng), rng.i128(-3..=3));
        let is_possible = (0..50).any(|n| {
            let temps = [n % 5 - 2, n / 5 % 5 - 2, n / 25].into_iter().enumerate();
            let mut model: Model = temps.map(|(t, value)| (Var::Temp(t), value.into())).collect();
            model.insert(Var::Arg(0), state.into());
            condition.holds(&model)
        });
        let transition = transition(condition.clone(), next.clone(), 3);
        let survey = survey(&transition);
        let found = Stepper::new(&transition, false, &survey).and_then(|mut stepper| {
            (0..200)
                .find_map(|_| stepper.solve(&[state], &survey, &Habits::new(&mut rng), &mut rng))?;
            Some((stepper.model(), stepper.next_state(&[state], &[true])?))
        });
        assert_eq!(found.is_some(), is_possible, "{condition:?} at {state}");
        if let Some((mut model, after)) = found {
            model.insert(Var::Arg(0), state.into());
            assert!(condition.holds(&model), "{condition:?} with {model:?}");
            assert_eq!(next.value(&model), Some(after[0].into()));
            possible += 1;
        }
    }
    assert!((200..550).contains(&possible), "{possible}");
}

#[test]
fn a_guard_of_many_blocks_is_run_forwards() {
    // Diamond `n` adds 1 to an even value, and 3 to an odd one. Its temps start at `4 * n`.
    let (diamonds, mut clauses, mut value) = (300, Vec::new(), Poly::arg(0));
    for first in (0..diamonds).map(|n| 4 * n) {
        let (after, joined) = (Poly::temp(first + 3), flag(first + 4));
        let ways = [1, 2].map(|edge| Formula::and([flag(first), flag(first + edge)]));
        for (way, (parity, step)) in ways.iter().zip([(0, 1), (1, 3)]) {
            let test = Literal::equal(&value.modulo(&2.into()), &parity.into());
            let effect = Formula::and([test, Literal::equal(&after, &value.plus(step))]);
            clauses.push(Formula::or([way.negated(), effect]));
        }
        clauses.push(Formula::or([joined.negated(), Formula::or(ways)]));
        value = after;
    }
    // The last block comes first, which is the worst order for taking the clauses in turn.
    clauses.push(flag(4 * diamonds));
    let transition = transition(Formula::and(clauses.into_iter().rev()), value, 4 * diamonds + 1);
    let (survey, mut rng) = (survey(&transition), Rng::with_seed(1));
    let mut stepper = Stepper::new(&transition, false, &survey).unwrap();
    assert_eq!(stepper.solve(&[10], &survey, &Habits::new(&mut rng), &mut rng), Some(()));
    assert_eq!(stepper.next_state(&[10], &[true]), Some(vec![10 + 2 * diamonds as i128]));
}

#[test]
fn a_step_that_overflows_is_not_taken() {
    let square = transition(true.into(), &Poly::arg(0) * &Poly::arg(0), 0);
    let (survey, mut rng) = (survey(&square), Rng::with_seed(1));
    let mut stepper = Stepper::new(&square, false, &survey).unwrap();
    for (state, next) in [(-(1 << 63), Some(vec![1 << 126])), (1 << 64, None), (i128::MIN, None)] {
        stepper.solve(&[state], &survey, &Habits::new(&mut rng), &mut rng);
        assert_eq!(stepper.next_state(&[state], &[true]), next);
    }
}

#[test]
fn a_budget_is_only_used_up_and_tested_for_being_enough() {
    let x = Poly::arg(0);
    let (enough, few) = (Literal::greater(&x, &0.into()), Literal::greater(&9.into(), &x));
    for (guard, next, is_budget) in [
        (enough.clone(), x.plus(-2), true),
        (enough.clone(), x.plus(1), false),
        (enough, x.div(&2.into()), false),
        (few, x.plus(-2), false),
    ] {
        assert_eq!(survey(&transition(guard.into(), next, 0)).is_budget(0), is_budget);
    }
}
