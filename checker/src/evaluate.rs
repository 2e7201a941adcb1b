//! The meaning of terms and formulas, undefined ones included.

use crate::arithmetic::{Formula, Fraction, Unknowns};
use crate::limits::Meter;
use crate::verdict::{Checked, reject};
use nonterm_format::{Memo, Node, Op, Term};
use num_traits::Signed;

#[derive(Clone)]
pub(crate) enum Value {
    Number(Number),
    Truth(Truth),
}

#[derive(Clone)]
pub(crate) struct Number {
    pub value: Fraction,
    /// No divisor is 0 and no exponent is negative.
    pub defined: Formula,
}

/// When the negation normal forms of a formula and of its negation hold. Where a literal is
/// undefined, neither does.
#[derive(Clone)]
pub(crate) struct Truth {
    pub holds: Formula,
    fails: Formula,
}

impl From<Fraction> for Value {
    fn from(value: Fraction) -> Self {
        Self::Number(Number { value, defined: Formula::Constant(true) })
    }
}

impl From<Formula> for Value {
    fn from(holds: Formula) -> Self {
        Self::Truth(Truth { fails: !holds.clone(), holds })
    }
}

impl Value {
    pub fn number(self) -> Checked<Number> {
        let Self::Number(number) = self else { return reject("a formula stands for an integer") };
        Ok(number)
    }

    fn truth(self) -> Checked<Truth> {
        let Self::Truth(truth) = self else { return reject("an integer stands for a formula") };
        Ok(truth)
    }

    /// It is true whatever its undefined terms and its quantified formulas come to.
    pub fn holds(self) -> Checked<Formula> {
        Ok(self.truth()?.holds)
    }

    /// This is implied if it is true for some values of those.
    pub fn may_hold(self) -> Checked<Formula> {
        Ok(!self.truth()?.fails)
    }
}

impl Truth {
    const UNKNOWN: Self = Self { holds: Formula::Constant(false), fails: Formula::Constant(false) };

    fn negated(self) -> Self {
        Self { holds: self.fails, fails: self.holds }
    }

    fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        let (holds, fails): (Vec<_>, Vec<_>) =
            parts.into_iter().map(|p| (p.holds, p.fails)).unzip();
        Self { holds: Formula::all(holds), fails: Formula::any(fails) }
    }

    /// `then` where this holds, `otherwise` where it fails.
    fn select(&self, then: &Formula, otherwise: &Formula) -> Formula {
        let cases = [[&self.holds, then], [&self.fails, otherwise]];
        Formula::any(cases.map(|case| Formula::all(case.map(Formula::clone))))
    }

    fn if_then_else(&self, then: &Self, otherwise: &Self) -> Self {
        Self {
            holds: self.select(&then.holds, &otherwise.holds),
            fails: self.select(&then.fails, &otherwise.fails),
        }
    }
}

/// The value of `term`, given those of its variables. `memo` must come from the same values.
pub(crate) fn evaluate(
    term: &Term,
    variables: &[Value],
    memo: &mut Memo<Value>,
    unknowns: &mut Unknowns<'_>,
) -> Checked<Value> {
    term.fold(memo, &mut |node, arguments| {
        unknowns.meter.spend(arguments.len().strict_add(1))?;
        Ok(match node {
            Node::Number(number) => {
                unknowns.meter.admit(number)?;
                Fraction::constant(number.clone()).into()
            }
            Node::Truth(truth) => Formula::Constant(*truth).into(),
            Node::Variable(index) => variables[*index].clone(),
            Node::Quantified => Value::Truth(Truth::UNKNOWN),
            Node::Apply(op, _) => apply(*op, arguments, unknowns)?,
        })
    })
}

fn apply(op: Op, arguments: Vec<Value>, unknowns: &mut Unknowns<'_>) -> Checked<Value> {
    let (mut numbers, mut truths) = (Vec::new(), Vec::new());
    for argument in arguments {
        match argument {
            Value::Number(number) => numbers.push(number),
            Value::Truth(truth) => truths.push(truth),
        }
    }
    Ok(match (op, &truths[..], &numbers[..]) {
        (_, _, []) => Value::Truth(connective(op, truths, unknowns.meter)?),
        (Op::Ite, [condition], [then, otherwise]) => Value::Number(Number {
            value: unknowns.if_then_else(&condition.holds, &then.value, &otherwise.value)?,
            defined: condition.select(&then.defined, &otherwise.defined),
        }),
        (Op::Eq | Op::Distinct | Op::Lt | Op::Le | Op::Gt | Op::Ge, ..) => {
            Value::Truth(comparison(op, &numbers, unknowns.meter)?)
        }
        _ => Value::Number(arithmetic(op, &numbers, unknowns)?),
    })
}

/// The pairs that a relation speaks of: all for `distinct`, else neighbours.
fn pairs<'a, T>(op: Op, items: &'a [T], meter: &Meter) -> Checked<Vec<(&'a T, &'a T)>> {
    let reach = if op == Op::Distinct { items.len() } else { 1 };
    meter.spend(items.len().saturating_mul(reach))?;
    let with_later = |(i, a)| items[i..].iter().skip(1).take(reach).map(move |b| (a, b));
    Ok(items.iter().enumerate().flat_map(with_later).collect())
}

fn connective(op: Op, mut parts: Vec<Truth>, meter: &Meter) -> Checked<Truth> {
    Ok(match (op, &parts[..]) {
        (Op::And, _) => Truth::all(parts),
        (Op::Or, _) => Truth::all(parts.into_iter().map(Truth::negated)).negated(),
        (Op::Not, [only]) => only.clone().negated(),
        (Op::Implies, [.., conclusion]) => {
            let (last, denial) = (parts.len().strict_sub(1), conclusion.clone().negated());
            parts[last] = denial;
            Truth::all(parts).negated()
        }
        (Op::Ite, [condition, then, otherwise]) => condition.if_then_else(then, otherwise),
        (Op::Eq | Op::Distinct, _) => {
            let pairs = pairs(op, &parts, meter)?;
            meter.spend(pairs.len().saturating_mul(32))?;
            let equal = pairs.into_iter().map(|(a, b)| a.if_then_else(b, &b.clone().negated()));
            Truth::all(equal.map(|equal| if op == Op::Eq { equal } else { equal.negated() }))
        }
        _ => return reject(format!("`{}` has the wrong arguments", op.symbol())),
    })
}

fn comparison(op: Op, operands: &[Number], meter: &Meter) -> Checked<Truth> {
    let mut atoms = Vec::new();
    for (Number { value: a, .. }, Number { value: b, .. }) in pairs(op, operands, meter)? {
        atoms.push(match op {
            Op::Eq => a.equals(b, meter)?,
            Op::Distinct => !a.equals(b, meter)?,
            Op::Lt => !a.at_least(b, meter)?,
            Op::Le => b.at_least(a, meter)?,
            Op::Gt => !b.at_least(a, meter)?,
            _ => a.at_least(b, meter)?,
        });
    }
    let (literal, defined) =
        (Formula::all(atoms), Formula::all(operands.iter().map(|n| n.defined.clone())));
    Ok(Truth {
        holds: Formula::all([defined.clone(), literal.clone()]),
        fails: Formula::all([defined, !literal]),
    })
}

fn arithmetic(op: Op, operands: &[Number], unknowns: &mut Unknowns<'_>) -> Checked<Number> {
    let (values, mut defined): (Vec<_>, Vec<_>) =
        operands.iter().map(|n| (&n.value, n.defined.clone())).unzip();
    let (zero, meter) = (Fraction::constant(0), unknowns.meter);
    let value = match (op, &values[..]) {
        (Op::Sub, [only]) => only.negated(meter)?,
        (Op::Add | Op::Sub, _) => {
            let signs =
                std::iter::once(1).chain(std::iter::repeat(if op == Op::Sub { -1 } else { 1 }));
            Fraction::sum(&signs.zip(values).collect::<Vec<_>>(), meter)?
        }
        (Op::Mul, _) => {
            values.iter().try_fold(Fraction::constant(1), |p, factor| p.times(factor, meter))?
        }
        (Op::Abs, [only]) => unknowns.apply(Op::Abs, only, &zero)?,
        (Op::Div | Op::Mod, [dividend, divisor]) => {
            defined.push(!divisor.equals(&zero, meter)?);
            let quotient = unknowns.apply(Op::Div, dividend, divisor)?;
            if op == Op::Div {
                quotient
            } else {
                dividend.minus(&divisor.times(&quotient, meter)?, meter)?
            }
        }
        (Op::Pow, [base, exponent]) => {
            defined.push(exponent.at_least(&zero, meter)?);
            unknowns.apply(Op::Pow, base, exponent)?
        }
        (Op::Ratio, [dividend, divisor])
            if let Some(d) = divisor.as_integer().filter(Signed::is_positive) =>
        {
            Fraction::new(dividend.numerator.clone(), &dividend.denominator * d, meter)?
        }
        _ => return reject(format!("`{}` has the wrong arguments", op.symbol())),
    };
    Ok(Number { value, defined: Formula::all(defined) })
}
