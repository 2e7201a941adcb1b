//! Quantifier-free formulas over atoms `p >= 0`.

use super::polynomial::Polynomial;
use crate::limits::Meter;
use crate::verdict::Checked;
use nonterm_format::BigInt;
use num_traits::Signed;
use std::collections::BTreeMap;
use std::rc::Rc;

#[derive(Clone, Debug)]
pub(crate) enum Formula {
    Constant(bool),
    /// The shape if the flag is set, else its negation. So negating shares everything.
    Signed(bool, Rc<Shape>),
}

#[derive(Debug)]
pub(crate) enum Shape {
    NonNegative(Polynomial),
    All(Vec<Formula>),
}

impl std::ops::Not for Formula {
    type Output = Self;

    fn not(self) -> Self {
        match self {
            Self::Constant(truth) => Self::Constant(!truth),
            Self::Signed(sign, shape) => Self::Signed(!sign, shape),
        }
    }
}

impl Formula {
    pub fn non_negative(polynomial: Polynomial) -> Self {
        match polynomial.as_constant() {
            Some(value) => Self::Constant(!value.is_negative()),
            None => Self::Signed(true, Rc::new(Shape::NonNegative(polynomial))),
        }
    }

    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        // A shared part is kept once, or `let` could make a formula of exponential size.
        let (mut kept, mut signs) = (Vec::new(), BTreeMap::new());
        for part in parts {
            match &part {
                Self::Constant(true) => {}
                Self::Constant(false) => return part,
                Self::Signed(sign, shape) => match signs.insert(Rc::as_ptr(shape), *sign) {
                    None => kept.push(part),
                    Some(earlier) if earlier != *sign => return Self::Constant(false),
                    Some(_) => {}
                },
            }
        }
        match kept.len() {
            0 => Self::Constant(true),
            1 => kept.remove(0),
            _ => Self::Signed(true, Rc::new(Shape::All(kept))),
        }
    }

    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        !Self::all(parts.into_iter().map(|part| !part))
    }

    pub fn implies(self, conclusion: Self) -> Self {
        Self::any([!self, conclusion])
    }

    /// Its truth, given the value of each polynomial.
    pub fn holds(
        &self,
        value: &impl Fn(&Polynomial) -> Checked<BigInt>,
        meter: &Meter,
    ) -> Checked<bool> {
        meter.spend(1)?;
        match self {
            Self::Constant(truth) => Ok(*truth),
            Self::Signed(sign, shape) => match &**shape {
                Shape::NonNegative(polynomial) => Ok(value(polynomial)?.is_negative() != *sign),
                Shape::All(parts) => {
                    for part in parts {
                        if !part.holds(value, meter)? {
                            return Ok(!sign);
                        }
                    }
                    Ok(*sign)
                }
            },
        }
    }

    /// Adds the unknowns that it mentions to `found`.
    pub fn unknowns(&self, found: &mut Vec<usize>, meter: &Meter) -> Checked<()> {
        meter.spend(1)?;
        let Self::Signed(_, shape) = self else { return Ok(()) };
        match &**shape {
            Shape::NonNegative(polynomial) => {
                polynomial.terms().iter().try_for_each(|(monomial, _)| {
                    found.extend(monomial);
                    meter.spend(monomial.len())
                })
            }
            Shape::All(parts) => parts.iter().try_for_each(|part| part.unknowns(found, meter)),
        }
    }
}
