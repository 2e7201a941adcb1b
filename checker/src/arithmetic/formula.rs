//! Quantifier-free formulas over atoms `p >= 0`.

use super::polynomial::Polynomial;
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

    /// Whether it is plainly true.
    pub fn is_true(&self) -> bool {
        matches!(self, Self::Constant(true))
    }

    pub fn implies(self, conclusion: Self) -> Self {
        Self::any([!self, conclusion])
    }
}
