//! Integer terms and comparisons over the variables of a program. Constructors fold constants.

use super::graph::{INVALID, REACH};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};
use std::ops::{Add, Mul, Neg, Sub};
use std::sync::Arc;

/// The index of a variable in its [`Graph`](super::graph::Graph).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(pub usize);

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Expr {
    Number(BigInt),
    Var(Var),
    /// The value that an edge chooses: an input, or a quotient that its guard pins down.
    Choice,
    /// A constant operand of a sum or product is on the right.
    Binary(Operator, Arc<(Expr, Expr)>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Add,
    Mul,
    /// By a positive constant, rounding down.
    Div,
    /// By a positive constant, never negative.
    Mod,
    /// Bitwise, in two's complement. It is gone before rules are made.
    And,
    /// A pointer, made invalid if it is into the object at a constant address.
    Dangle,
}

pub fn number(value: impl Into<BigInt>) -> Expr {
    Expr::Number(value.into())
}

pub fn power_of_two(exponent: impl Into<u64>) -> BigInt {
    BigInt::one() << exponent.into()
}

impl Expr {
    pub fn constant(&self) -> Option<&BigInt> {
        if let Self::Number(value) = self { Some(value) } else { None }
    }

    pub fn small(&self) -> Option<i64> {
        self.constant()?.try_into().ok()
    }

    /// The operands, if this is `operator` with a constant on the right.
    pub fn with_constant(&self, operator: Operator) -> Option<(&Self, &BigInt)> {
        match self {
            Self::Binary(own, parts) if *own == operator => Some((&parts.0, parts.1.constant()?)),
            _ => None,
        }
    }

    pub fn floor(self, divisor: impl Into<BigInt>) -> Self {
        Self::binary(Operator::Div, self, number(divisor))
    }

    pub fn modulo(self, divisor: impl Into<BigInt>) -> Self {
        Self::binary(Operator::Mod, self, number(divisor))
    }

    pub fn binary(operator: Operator, a: Self, b: Self) -> Self {
        use Operator::{Add, And, Dangle, Div, Mod, Mul};
        let plain = |a, b| Self::Binary(operator, Arc::new((a, b)));
        let Some(k) = b.constant() else {
            return match (operator, a.with_constant(Add), b.with_constant(Add)) {
                _ if a.constant().is_some() => Self::binary(operator, b, a),
                (Add, Some((x, c)), _) => x.clone() + b + number(c.clone()),
                (Add, _, Some((y, c))) => a + y.clone() + number(c.clone()),
                (And, ..) if a == b => a,
                _ => plain(a, b),
            };
        };
        if let Some(value) = a.constant() {
            return number(match operator {
                Add => value + k,
                Mul => value * k,
                Div => value.div_floor(k),
                Mod => value.mod_floor(k),
                And => value & k,
                Dangle if (k..=&(k + REACH)).contains(&value) => INVALID.into(),
                Dangle => value.clone(),
            });
        }
        match (operator, a.with_constant(Add), a.with_constant(Mul)) {
            (And, ..) => a.masked(k),
            (Add, ..) if k.is_zero() => a,
            (Mul, ..) if k.is_zero() => b,
            (Mul | Div, ..) if k.is_one() => a,
            (Mod, ..) if k.is_one() => number(0),
            (Add, Some((x, c)), _) => x.clone() + number(c + k),
            (Mul, Some((x, c)), _) => x.clone() * b.clone() + number(c * k),
            (Mul, _, Some((x, c))) => x.clone() * number(c * k),
            (Mod, Some((x, c)), _) if c.is_multiple_of(k) => x.clone().modulo(k.clone()),
            (Mod, _, Some((_, c))) if c.is_multiple_of(k) => number(0),
            _ => plain(a, b),
        }
    }

    /// Each run of ones in the mask is a difference of two remainders.
    fn masked(self, mask: &BigInt) -> Self {
        if mask.is_negative() {
            return self.clone() - self.masked(&!mask);
        }
        (0..=mask.bits()).fold(number(0), |sum, bit| {
            let below = self.clone().modulo(power_of_two(bit));
            match (bit > 0 && mask.bit(bit - 1), mask.bit(bit)) {
                (false, true) => sum - below,
                (true, false) => sum + below,
                _ => sum,
            }
        })
    }

    /// How many of its lowest bits are 0 on sight, up to 64.
    pub fn low_zeros(&self) -> u64 {
        let zeros = match self {
            Self::Number(value) => value.trailing_zeros().unwrap_or(64),
            Self::Binary(Operator::Add | Operator::Mod, parts) => {
                parts.0.low_zeros().min(parts.1.low_zeros())
            }
            Self::Binary(Operator::Mul, parts) => parts.0.low_zeros() + parts.1.low_zeros(),
            _ => 0,
        };
        zeros.min(64)
    }

    /// Rebuilds the term from the leaves up. `change` sees each part after its own parts.
    pub fn map(&self, change: &impl Fn(Self) -> Self) -> Self {
        change(match self {
            Self::Binary(operator, parts) => {
                Self::binary(*operator, parts.0.map(change), parts.1.map(change))
            }
            leaf => leaf.clone(),
        })
    }

    pub fn each_leaf(&self, visit: &mut impl FnMut(&Self)) {
        match self {
            Self::Binary(_, parts) => {
                parts.0.each_leaf(visit);
                parts.1.each_leaf(visit);
            }
            leaf => visit(leaf),
        }
    }

    pub fn each_variable(&self, visit: &mut impl FnMut(Var)) {
        self.each_leaf(&mut |leaf| {
            if let Self::Var(variable) = leaf {
                visit(*variable);
            }
        });
    }

    pub fn size(&self) -> usize {
        let mut leaves = 0;
        self.each_leaf(&mut |_| leaves += 1);
        leaves
    }

    pub fn depth(&self) -> usize {
        match self {
            Self::Binary(_, parts) => 1 + parts.0.depth().max(parts.1.depth()),
            _ => 0,
        }
    }

    pub fn is(&self, relation: Relation, other: Self) -> Atom {
        Atom { left: self.clone(), relation, right: other }
    }

    pub fn within(&self, low: impl Into<BigInt>, high: impl Into<BigInt>) -> Vec<Atom> {
        vec![self.is(Relation::Ge, number(low)), self.is(Relation::Le, number(high))]
    }
}

impl From<Var> for Expr {
    fn from(variable: Var) -> Self {
        Self::Var(variable)
    }
}

impl Add for Expr {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self::binary(Operator::Add, self, other)
    }
}

impl Mul for Expr {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        Self::binary(Operator::Mul, self, other)
    }
}

impl Neg for Expr {
    type Output = Self;
    fn neg(self) -> Self {
        self * number(-1)
    }
}

impl Sub for Expr {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        if self == other { number(0) } else { self + -other }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Lt,
    Le,
    Eq,
    Ne,
    Ge,
    Gt,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Atom {
    pub left: Expr,
    pub relation: Relation,
    pub right: Expr,
}

impl Atom {
    pub fn negated(&self) -> Self {
        let relation = match self.relation {
            Relation::Lt => Relation::Ge,
            Relation::Le => Relation::Gt,
            Relation::Eq => Relation::Ne,
            Relation::Ne => Relation::Eq,
            Relation::Ge => Relation::Lt,
            Relation::Gt => Relation::Le,
        };
        Self { relation, ..self.clone() }
    }

    /// Its truth, if that is plain to see.
    pub fn truth(&self) -> Option<bool> {
        let order = match (self.left.constant(), self.right.constant()) {
            (Some(a), Some(b)) => a.cmp(b),
            _ => (self.left == self.right).then_some(std::cmp::Ordering::Equal)?,
        };
        Some(match self.relation {
            Relation::Lt => order.is_lt(),
            Relation::Le => order.is_le(),
            Relation::Eq => order.is_eq(),
            Relation::Ne => order.is_ne(),
            Relation::Ge => order.is_ge(),
            Relation::Gt => order.is_gt(),
        })
    }

    pub fn map(&self, change: &impl Fn(Expr) -> Expr) -> Self {
        self.left.map(change).is(self.relation, self.right.map(change))
    }
}
