//! The kernel against a search that asks for any step at all.

#![allow(clippy::arithmetic_side_effects)]

use super::*;
use crate::Limits;
use crate::arithmetic::{Formula, Fraction, Unknowns};
use num_integer::Integer;
use quickcheck::{Arbitrary, Gen};

fn meter() -> Meter {
    Meter { limits: Limits::default(), spent: Default::default() }
}

/// `a * x + b * y + c`
fn line([a, b, c]: [i64; 3], meter: &Meter) -> Polynomial {
    let terms = [(vec![0], a), (vec![1], b), (vec![], c)];
    Polynomial::sum(terms.map(|(monomial, c)| (monomial.into(), c.into())), meter).unwrap()
}

fn row(kernel: &mut Kernel<'_>, coefficients: [i64; 3]) -> Row {
    let literal = kernel.atom(line(coefficients, kernel.meter));
    kernel.row(literal).unwrap()
}

#[test]
fn faulty_steps_are_refused() {
    let meter = &meter();
    let mut kernel = Kernel { nodes: vec![Node::All(Vec::new())], fresh: 2, meter };
    let [x, at_most_1, zero] = [[1, 0, 0], [-1, 0, 1], [0, 0, 0]].map(|c| row(&mut kernel, c));
    assert!(kernel.sum(&[((-1).into(), &x)]).is_err(), "a negative factor");
    assert!(kernel.multiple(&[x.clone(), at_most_1], &x).is_err(), "a band is no equation");
    assert!(row(&mut kernel, [1, 0, -1]).refute().is_err(), "x - 1 is no constant");
    assert!(zero.refute().is_err(), "0 is not negative");
    for node in [0, 99] {
        assert!(kernel.row(Literal { node, holds: true }).is_err(), "node {node} is no atom");
    }
    for (x, divisor) in [(0, 0), (0, -2), (2, 2)] {
        assert!(kernel.remainder(x, &divisor.into()).is_err(), "unknown {x} by {divisor}");
    }
}

#[test]
fn rows_are_rounded_down_and_quotients_are_new() {
    let meter = &meter();
    let mut kernel = Kernel { nodes: Vec::new(), fresh: 2, meter };
    assert_eq!(row(&mut kernel, [2, 4, -1]).0, line([1, 2, -1], meter));
    assert_eq!(row(&mut kernel, [2, 4, 1]).0, line([1, 2, 0], meter));
    for quotient in [2, 3] {
        let [remainder, room] = kernel.remainder(0, &3.into()).unwrap();
        assert_eq!(room.0, remainder.affine(-1, 2, meter).unwrap());
        assert_eq!(Vec::from_iter(remainder.unknowns()), [0, quotient]);
    }
}

#[test]
fn a_finding_that_falls_short_settles_nothing() {
    let (meter, mut query) = (&meter(), Query::default());
    query.assume(&Formula::non_negative(line([1, 0, -1], meter)), |_| None, meter).unwrap();
    let values = |x: i64| Finding::Values([(0, x.into())].into());
    for finding in [Finding::Refutation(given(&query).remove(0)), values(0), Finding::Nothing] {
        assert!(matches!(accept(finding, &query, meter), Ok(Answer::Undecided)));
    }
    assert!(matches!(accept(values(1), &query, meter), Ok(Answer::Possible(_))));
}

/// A definition without a solution would prove every claim.
#[test]
fn a_choice_between_fractions_has_a_value() {
    let meter = &meter();
    let (mut unknowns, mut query) = (Unknowns::new(meter), Query::default());
    let condition = Formula::non_negative(unknowns.free("x").unwrap().numerator);
    let part = |n: i64| Fraction::new(Polynomial::constant(1), n.into(), meter).unwrap();
    let chosen = unknowns.if_then_else(&condition, &part(2), &part(3)).unwrap();
    unknowns.assume(&chosen.equals(&part(3), meter).unwrap(), &mut query).unwrap();
    assert!(matches!(unknowns.satisfy(&mut query), Ok(Answer::Possible(_))));
}

struct Dice(Gen);

impl Dice {
    fn below(&mut self, limit: usize) -> usize {
        usize::from(u16::arbitrary(&mut self.0)) % limit
    }

    fn number(&mut self) -> i64 {
        *self.0.choose(&[-4, -2, -1, -1, 0, 0, 1, 1, 2, 3]).unwrap()
    }

    fn line(&mut self, meter: &Meter) -> Polynomial {
        line([(); 3].map(|()| self.number()), meter)
    }

    fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        self.0.choose(items).unwrap().clone()
    }
}

/// Every row and nogood that random steps give is true at every solution in a box.
#[test]
fn whatever_the_search_asks_for_is_true() {
    let (mut dice, mut solutions, mut refuted) = (Dice(Gen::from_size_and_seed(100, 7)), 0, 0);
    for _ in 0..150 {
        let (meter, mut query) = (&meter(), Query::default());
        let [a, b, c] = [(); 3].map(|()| Formula::non_negative(dice.line(meter)));
        query.assume(&Formula::all([a, b.implies(c)]), |_| None, meter).unwrap();
        let mut kernel = Kernel { nodes: query.nodes.clone(), fresh: 2, meter };
        let (mut nogoods, mut rows, mut divisors) = (given(&query), Vec::new(), Vec::new());
        rows.push(kernel.square(&dice.line(meter)).unwrap());
        for _ in 0..60 {
            let (p, first, second) = (dice.line(meter), dice.pick(&rows), dice.pick(&rows));
            let literal =
                Literal { node: dice.below(kernel.nodes.len()), holds: dice.below(2) > 0 };
            let is_small = first.terms().len() * second.terms().len() < 20;
            match dice.below(9) {
                0 => {
                    let [up, down] = [1, -1].map(|sign| p.affine(sign, 0, meter).unwrap());
                    let pair = [up, down].map(|p| kernel.atom(p)).map(|l| kernel.row(l).unwrap());
                    rows.extend(kernel.multiple(&pair, &first).ok().into_iter().chain(pair));
                }
                1 | 2 => rows.extend(kernel.row(literal).ok()),
                3 | 4 => {
                    let parts = [&first, &second].map(|row| (dice.number().into(), row));
                    rows.extend(kernel.sum(&parts).ok());
                }
                5 if is_small => rows.extend(kernel.product(&first, &second).ok()),
                6 if is_small => rows.extend(kernel.multiple(&[first, second], &p).ok()),
                7 => {
                    let (x, divisor) = (dice.below(4), BigInt::from(dice.number()));
                    if let Ok(bounds) = kernel.remainder(x, &divisor) {
                        rows.extend(bounds);
                        divisors.push((x, divisor));
                    }
                }
                _ => {
                    let mut nogood = dice.pick(&nogoods);
                    nogood.resolve(&dice.pick(&nogoods), literal);
                    nogoods.push(nogood);
                }
            }
        }
        nogoods.extend(rows.iter().filter_map(|row| row.refute().ok()).inspect(|_| refuted += 1));
        let extended = Query { nodes: kernel.nodes, ..Query::default() };
        for n in 0..49 {
            let mut model = Model::from([(0, (n % 7 - 3).into()), (1, (n / 7 - 3).into())]);
            for (x, divisor) in &divisors {
                model.insert(model.len(), model[x].div_floor(divisor));
            }
            if query.holds(&model, meter).unwrap() {
                let truths = extended.truths(|p| p.value(&model, meter)).unwrap();
                let all = |set: &BTreeSet<Literal>| set.iter().all(|l| truths[l.node] == l.holds);
                assert!(!nogoods.iter().any(|nogood| all(nogood.literals())));
                for row in rows.iter().filter(|row| all(row.premises())) {
                    assert!(!row.value(&model, meter).unwrap().is_negative(), "{:?}", row.0);
                }
                solutions += 1;
            }
        }
    }
    assert!(solutions > 1_000 && refuted > 20, "{solutions} solutions, {refuted} refutations");
}
