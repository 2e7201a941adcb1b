//! Finds the remainders in comparisons that are written with `div`.
//!
//! The search knows only quotients, so it writes `x >= 10 * ((x + 4) div 10) + 4` for
//! `(x + 4) mod 10 >= 8`. The two are equivalent, as `c * (t div c)` is `t - t mod c`.

use nonterm_format::{BigInt, Memo, Node, Op, Term};
use num_traits::{One, Signed, Zero};
use std::convert::Infallible;

/// Bounds on the sums that are looked into, which keep the work linear in the size of the term.
const MAX_SUMMANDS: usize = 16;
const MAX_BITS: u64 = 256;
const MAX_COMPARED: usize = 64;

/// An equivalent term, in which `mod` stands for `div` wherever that shortens a comparison.
pub fn with_remainders(term: &Term) -> Term {
    let Ok(part) = term.fold(&mut Memo::default(), &mut |node, parts: Vec<Part>| {
        let term = match node {
            Node::Apply(op, _) => comparison(*op, &parts).unwrap_or_else(|| {
                Term::new(Node::Apply(*op, parts.iter().map(|part| part.term.clone()).collect()))
            }),
            leaf => Term::new(leaf.clone()),
        };
        let sum = Sum::of(&term, &parts).unwrap_or_else(|| Sum::atom(term.clone()));
        Ok::<_, Infallible>(Part { term, sum })
    });
    part.term
}

#[derive(Clone)]
struct Part {
    term: Term,
    sum: Sum,
}

/// A constant plus multiples of other terms.
#[derive(Clone, Default)]
struct Sum {
    constant: BigInt,
    summands: Vec<Summand>,
}

#[derive(Clone)]
struct Summand {
    factor: BigInt,
    term: Term,
    /// If the term is `t div c` with a positive constant: `t` and `c`.
    quotient: Option<std::rc::Rc<(Part, BigInt)>>,
}

impl Sum {
    fn atom(term: Term) -> Self {
        let summands = vec![Summand { factor: BigInt::one(), term, quotient: None }];
        Self { summands, ..Self::default() }
    }

    fn of(term: &Term, parts: &[Part]) -> Option<Self> {
        let (zero, one) = (Self::default(), BigInt::one());
        let constant =
            |part: &Part| part.sum.summands.is_empty().then(|| part.sum.constant.clone());
        match (term.node(), parts) {
            (Node::Number(number), _) => Some(Self { constant: number.clone(), ..zero }),
            (Node::Apply(Op::Add, _), _) => {
                parts.iter().try_fold(zero, |sum, part| sum.plus(&one, &part.sum))
            }
            (Node::Apply(Op::Sub, _), [only]) => zero.plus(&-one, &only.sum),
            (Node::Apply(Op::Sub, _), [first, rest @ ..]) => {
                rest.iter().try_fold(first.sum.clone(), |sum, part| sum.plus(&-&one, &part.sum))
            }
            (Node::Apply(Op::Mul, _), [a, b]) => match constant(a) {
                Some(factor) => zero.plus(&factor, &b.sum),
                None => zero.plus(&constant(b)?, &a.sum),
            },
            (Node::Apply(Op::Div, _), [dividend, divisor]) => {
                let divisor = constant(divisor).filter(Signed::is_positive)?;
                let mut sum = Self::atom(term.clone());
                sum.summands[0].quotient = Some((dividend.clone(), divisor).into());
                Some(sum)
            }
            _ => None,
        }
    }

    /// `self + factor * other`, unless that is past the bounds.
    fn plus(mut self, factor: &BigInt, other: &Self) -> Option<Self> {
        self.constant += factor * &other.constant;
        for new in &other.summands {
            let is_same =
                |old: &&mut Summand| are_same(&old.term, &new.term, &mut { MAX_COMPARED });
            match self.summands.iter_mut().find(is_same) {
                Some(old) => old.factor += factor * &new.factor,
                None => self.summands.push(Summand { factor: factor * &new.factor, ..new.clone() }),
            }
        }
        // Only a variable may cancel: any other term could be undefined, and that matters.
        self.summands
            .retain(|s| !s.factor.is_zero() || !matches!(s.term.node(), Node::Variable(_)));
        let is_small = |number: &BigInt| number.bits() <= MAX_BITS;
        let fits = self.summands.len() <= MAX_SUMMANDS
            && is_small(&self.constant)
            && self.summands.iter().all(|summand| is_small(&summand.factor));
        fits.then_some(self)
    }

    /// The same value with a remainder for the summand at `index`, if that has fewer summands.
    fn with_remainder(&self, index: usize) -> Option<Self> {
        let mut rest = self.clone();
        let Summand { factor, quotient, .. } = rest.summands.remove(index);
        let (dividend, divisor) = &*quotient?;
        let times = (&factor % divisor).is_zero().then(|| &factor / divisor)?;
        let remainder =
            Term::apply(Op::Mod, [dividend.term.clone(), Term::number(divisor.clone())]);
        let sum = rest.plus(&times, &dividend.sum)?.plus(&-times, &Self::atom(remainder))?;
        (sum.summands.len() < self.summands.len()).then_some(sum)
    }
}

fn comparison(op: Op, parts: &[Part]) -> Option<Term> {
    let mirrored = match op {
        Op::Eq | Op::Distinct => op,
        Op::Lt => Op::Gt,
        Op::Le => Op::Ge,
        Op::Gt => Op::Lt,
        Op::Ge => Op::Le,
        _ => return None,
    };
    let [left, right] = parts else { return None };
    let shorter = |sum: &Sum| (0..sum.summands.len()).find_map(|index| sum.with_remainder(index));
    let mut sum = shorter(&left.sum.clone().plus(&-BigInt::one(), &right.sum)?)?;
    while let Some(next) = shorter(&sum) {
        sum = next;
    }
    let is_mirrored = sum.summands.first()?.factor.is_negative();
    let sum = Sum::default().plus(&BigInt::from(if is_mirrored { -1 } else { 1 }), &sum)?;
    let mut summands: Vec<Term> = (sum.summands.into_iter())
        .map(|Summand { factor, term, .. }| {
            if factor.is_one() { term } else { Term::apply(Op::Mul, [Term::number(factor), term]) }
        })
        .collect();
    let left =
        if summands.len() == 1 { summands.remove(0) } else { Term::apply(Op::Add, summands) };
    Some(Term::apply(if is_mirrored { mirrored } else { op }, [left, Term::number(-sum.constant)]))
}

/// Whether two terms are written alike. It says no once it has compared `fuel` nodes.
fn are_same(a: &Term, b: &Term, fuel: &mut usize) -> bool {
    let Some(left) = fuel.checked_sub(1) else { return false };
    *fuel = left;
    match (a.node(), b.node()) {
        (Node::Number(a), Node::Number(b)) => a == b,
        (Node::Variable(a), Node::Variable(b)) => a == b,
        (Node::Apply(f, a), Node::Apply(g, b)) => {
            f == g && a.len() == b.len() && a.iter().zip(b).all(|(a, b)| are_same(a, b, fuel))
        }
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{evaluate, infix};
    use nonterm_format::Expression;

    #[test]
    fn remainders_are_found_and_mean_the_same() {
        for (text, shown) in [
            ("(>= x (+ (* 10 (div (+ x 4) 10)) 4))", "(x + 4) mod 10 >= 8"),
            ("(= (* 2 (div x 2)) x)", "x mod 2 = 0"),
            ("(> (* (div (- x y) 3) 6) (- (* 2 x) y y 3))", "2 * ((x - y) mod 3) < 3"),
            ("(not (<= (- x (* 5 (div x 5))) y))", "not (y - x mod 5 >= 0)"),
            ("(>= y (* 2 (div x 2)))", "y >= 2 * (x div 2)"),
            ("(>= x (* 3 (div x 2)))", "x >= 3 * (x div 2)"),
            ("(= x (* -2 (div x -2)))", "x = -2 * (x div (-2))"),
        ] {
            let formula: Expression = text.parse().unwrap();
            let rewritten = with_remainders(formula.term());
            assert_eq!(infix::term(&rewritten, formula.variables()), shown);
            for values in (-12..12).flat_map(|x| (-4..5).map(move |y| [x, y])) {
                let value = |term| evaluate(term, &|index| Some(values[index].into())).unwrap();
                assert_eq!(value(formula.term()), value(&rewritten), "{text} at {values:?}");
            }
        }
    }
}
