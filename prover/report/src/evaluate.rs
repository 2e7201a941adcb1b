//! The values of terms, for everything outside the checker. No verdict depends on it.

use nonterm_format::{BigInt, Memo, Node, Op, Term};
use num_rational::Ratio;
use num_traits::{Euclid, Signed, ToPrimitive, Zero};
use std::convert::Infallible;

/// A few squarings would otherwise fill the memory.
const MAX_BITS: u64 = 1 << 16;

/// Closed forms have fractions on the way to an integer.
type Value = Ratio<BigInt>;

/// The value of `term`, where `value` gives that of each variable. Truth is 1 or 0.
///
/// It is `None` if it depends on a variable without a value, on a division by 0, a negative
/// exponent or a quantified formula, if it is no integer, or if it needs more than 65,536 bits.
/// `and`, `or`, `=>` and `ite` do not depend on the parts that cannot change their result.
///
/// ```
/// let term: nonterm_format::Expression = "(mod (- x 9) 5)".parse()?;
/// assert_eq!(nonterm_report::evaluate(term.term(), &|_| Some(2.into())), Some(3.into()));
/// # Ok::<(), nonterm_format::Error>(())
/// ```
pub fn evaluate(term: &Term, value: &dyn Fn(usize) -> Option<BigInt>) -> Option<BigInt> {
    let Ok(result) = term.fold(&mut Memo::default(), &mut |node, parts: Vec<Option<Value>>| {
        let result = match node {
            Node::Number(number) => Some(number.clone().into()),
            Node::Truth(holds) => Some(truth(*holds)),
            Node::Variable(index) => value(*index).map(Value::from),
            Node::Apply(op, _) => apply(*op, parts),
            Node::Quantified => None,
        };
        Ok::<_, Infallible>(result.filter(fits))
    });
    result.filter(Value::is_integer).map(|result| result.to_integer())
}

fn fits(value: &Value) -> bool {
    value.numer().bits().max(value.denom().bits()) <= MAX_BITS
}

fn truth(holds: bool) -> Value {
    BigInt::from(holds).into()
}

fn apply(op: Op, mut parts: Vec<Option<Value>>) -> Option<Value> {
    let holds = |part: &Option<Value>| part.as_ref().map(|value| !value.is_zero());
    let fails = |part: &Option<Value>| holds(part).map(|holds| !holds);
    let any = |parts: Vec<Option<bool>>| {
        if parts.contains(&Some(true)) {
            Some(true)
        } else {
            (!parts.contains(&None)).then_some(false)
        }
    };
    match (op, &parts[..]) {
        (Op::Ite, [condition, _, _]) => {
            let taken = if holds(condition)? { 1 } else { 2 };
            parts.swap_remove(taken)
        }
        (Op::Or, _) => any(parts.iter().map(holds).collect()).map(truth),
        (Op::And, _) => any(parts.iter().map(fails).collect()).map(|fails| truth(!fails)),
        (Op::Implies, [premises @ .., last]) => {
            any(premises.iter().map(fails).chain([holds(last)]).collect()).map(truth)
        }
        _ => apply_to_values(op, &parts.into_iter().collect::<Option<Vec<_>>>()?),
    }
}

fn apply_to_values(op: Op, parts: &[Value]) -> Option<Value> {
    let chain = |holds: fn(&Value, &Value) -> bool| {
        Some(truth(parts.windows(2).all(|pair| holds(&pair[0], &pair[1]))))
    };
    let from_the_left = |step: fn(&Value, &Value) -> Option<Value>| {
        let (first, rest) = parts.split_first()?;
        rest.iter().try_fold(first.clone(), |left, right| step(&left, right).filter(fits))
    };
    match (op, parts) {
        (Op::Sub, [only]) => Some(-only),
        (Op::Abs, [only]) => Some(only.abs()),
        (Op::Not, [only]) => Some(truth(only.is_zero())),
        (Op::Add, _) => from_the_left(|a, b| Some(a + b)),
        (Op::Sub, _) => from_the_left(|a, b| Some(a - b)),
        (Op::Mul, _) => from_the_left(|a, b| Some(a * b)),
        (Op::Ratio, _) => from_the_left(|a, b| (!b.is_zero()).then(|| a / b)),
        (Op::Div, _) => from_the_left(|a, b| divide(a, b, Euclid::div_euclid)),
        (Op::Mod, _) => from_the_left(|a, b| divide(a, b, Euclid::rem_euclid)),
        (Op::Pow, [base, exponent]) => {
            let exponent = exponent.is_integer().then(|| exponent.numer().to_u32())??;
            let bits = base.numer().bits().max(base.denom().bits()) - 1;
            (u64::from(exponent) * bits <= MAX_BITS)
                .then(|| Value::new_raw(base.numer().pow(exponent), base.denom().pow(exponent)))
        }
        (Op::Eq, _) => chain(|a, b| a == b),
        (Op::Lt, _) => chain(|a, b| a < b),
        (Op::Le, _) => chain(|a, b| a <= b),
        (Op::Gt, _) => chain(|a, b| a > b),
        (Op::Ge, _) => chain(|a, b| a >= b),
        (Op::Distinct, _) => Some(truth(
            parts.iter().collect::<std::collections::BTreeSet<_>>().len() == parts.len(),
        )),
        _ => None,
    }
}

fn divide(a: &Value, b: &Value, op: fn(&BigInt, &BigInt) -> BigInt) -> Option<Value> {
    (a.is_integer() && b.is_integer() && !b.is_zero()).then(|| op(a.numer(), b.numer()).into())
}

#[cfg(test)]
mod tests {
    use super::*;
    use nonterm_format::Expression;

    #[test]
    fn operators_have_the_meaning_of_smt_lib() {
        for (text, expected) in [
            ("(div -7 2)", Some(-4)),
            ("(div -7 -2)", Some(4)),
            ("(mod -7 -2)", Some(1)),
            ("(- 10 3 2)", Some(5)),
            ("(+ (/ 1 2) (/ 3 2))", Some(2)),
            ("(/ 1 2)", None),
            ("(** -2 3)", Some(-8)),
            ("(** 2 1000000)", None),
            ("(< 1 2 2)", Some(0)),
            ("(distinct 1 2 1)", Some(0)),
            ("(div 1 0)", None),
            ("(ite (> 1 0) 5 unknown)", Some(5)),
            ("(and (> unknown 0) false)", Some(0)),
            ("(and (> unknown 0) true)", None),
            ("(=> false (> unknown 0))", Some(1)),
        ] {
            let term: Expression = text.parse().unwrap();
            assert_eq!(evaluate(term.term(), &|_| None), expected.map(BigInt::from), "{text}");
        }
    }
}
