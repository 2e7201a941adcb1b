//! Literals `p >= 0` and `p = 0`, in lowest terms.

use super::poly::{Atom, Model, Poly, Var};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, ToPrimitive, Zero};
use rustc_hash::FxHashMap;
use std::hash::{Hash, Hasher};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Relation {
    Zero,
    NonNegative,
}

/// `poly` has no fraction and no common factor. An equation's first coefficient is positive.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Literal {
    pub relation: Relation,
    pub poly: Poly,
}

impl Literal {
    pub fn new(relation: Relation, poly: &Poly) -> Self {
        let terms = poly.variable_terms();
        let mut common = BigInt::one();
        if !terms.is_empty() && !terms.iter().any(|(_, c)| c.magnitude().is_one()) {
            common = terms.iter().fold(terms[0].1.abs(), |g, (_, c)| g.gcd(&(c % &g)));
        }
        if relation == Relation::Zero {
            if !poly.offset().is_multiple_of(&common) {
                return Self { relation, poly: 1.into() };
            } else if terms.first().is_some_and(|(_, c)| c.is_negative()) {
                common = -common;
            }
        }
        if common.is_one() {
            return Self { relation, poly: poly.numerator() };
        }
        let terms = poly.terms().iter().map(|(m, c)| (m.clone(), c.div_floor(&common)));
        Self { relation, poly: Poly::new(terms.collect(), BigInt::one()) }
    }

    pub fn non_negative(poly: &Poly) -> Self {
        Self::new(Relation::NonNegative, poly)
    }

    pub fn at_least(left: &Poly, right: &Poly) -> Self {
        Self::non_negative(&(left - right))
    }

    pub fn greater(left: &Poly, right: &Poly) -> Self {
        Self::non_negative(&(left - right).numerator().plus(-1))
    }

    pub fn equal(left: &Poly, right: &Poly) -> Self {
        Self::new(Relation::Zero, &(left - right))
    }

    pub fn is_equation(&self) -> bool {
        self.relation == Relation::Zero
    }

    /// Its truth, if it has no variable.
    pub fn truth(&self) -> Option<bool> {
        self.poly.as_integer().map(|value| self.accepts(value))
    }

    /// For `v > 0`: `v` and `true`. For its negation: `v` and `false`.
    pub fn as_flag(&self) -> Option<(Var, bool)> {
        let [(monomial, sign)] = self.poly.variable_terms() else { return None };
        let [Atom::Var(var)] = monomial[..] else { return None };
        let offset = -i8::from(sign.is_positive());
        (!self.is_equation() && self.poly.offset().to_i8() == Some(offset))
            .then(|| (var, sign.is_positive()))
    }

    fn accepts(&self, value: &BigInt) -> bool {
        if self.is_equation() { value.is_zero() } else { !value.is_negative() }
    }

    pub fn holds(&self, model: &Model) -> bool {
        self.poly.value(model).is_some_and(|value| self.accepts(&value))
    }

    pub fn substitute(&self, value: &impl Fn(Var) -> Option<Poly>) -> Self {
        let poly = self.poly.substitute(value);
        if poly.is_same_as(&self.poly) { self.clone() } else { Self::new(self.relation, &poly) }
    }

    /// Inequalities whose conjunction it is.
    pub fn inequalities(&self) -> impl Iterator<Item = Self> + use<> {
        let bound = |poly: Poly| Self { relation: Relation::NonNegative, poly };
        [Some(bound(self.poly.clone())), self.is_equation().then(|| bound(-&self.poly))]
            .into_iter()
            .flatten()
    }

    /// Inequalities whose disjunction is its negation.
    pub fn negations(&self) -> impl Iterator<Item = Self> + use<> {
        self.inequalities().map(|bound| Self { poly: (-&bound.poly).plus(-1), ..bound })
    }

    /// Whether it implies `other` on sight.
    pub fn subsumes(&self, other: &Self) -> bool {
        let (mine, theirs) = (self.poly.variable_terms(), other.poly.variable_terms());
        if other.is_equation() || mine.len() != theirs.len() {
            self == other
        } else if mine == theirs {
            self.poly.offset() <= other.poly.offset()
        } else {
            self.is_equation()
                && mine.iter().zip(theirs).all(|(a, b)| a.0 == b.0 && a.1 == -&b.1)
                && -self.poly.offset() <= *other.poly.offset()
        }
    }

    /// The bound that it puts on `var`, rounded inwards, and whether that is a lower bound.
    pub fn bound(&self, var: Var) -> Option<(Poly, bool)> {
        let coefficient = self.poly.linear_coefficient(var)?;
        let quotient = self.poly.without(var).div(&coefficient.abs());
        Some(if coefficient.is_positive() { (-&quotient, true) } else { (quotient, false) })
    }
}

/// The same conjunction with only the tightest bounds, and with bounds that meet as equations.
/// `None` if it is false on sight.
pub(crate) fn tidy(literals: impl IntoIterator<Item = Literal>) -> Option<Vec<Literal>> {
    // For each sum of terms, with its first coefficient positive: its tightest bound on each side.
    let mut ranges: Vec<[Option<Literal>; 2]> = Vec::new();
    let mut indices = FxHashMap::default();
    for literal in literals {
        match literal.truth() {
            Some(true) => continue,
            Some(false) => return None,
            None if literal.poly.is_too_big() => return None,
            None => {}
        }
        super::work::count(literal.poly.size() / 2);
        let index = *indices.entry(Direction(literal.poly.clone())).or_insert_with(|| {
            ranges.push([None, None]);
            ranges.len() - 1
        });
        let is_upper = literal.poly.variable_terms()[0].1.is_negative();
        for (side, bound) in literal.inequalities().enumerate() {
            let known = &mut ranges[index][side + usize::from(is_upper)];
            if known.as_ref().is_none_or(|known| bound.poly.offset() < known.poly.offset()) {
                *known = Some(bound);
            }
        }
    }
    let mut result = Vec::with_capacity(ranges.len());
    for range in ranges {
        let width = match &range {
            [Some(lower), Some(upper)] => Some(lower.poly.offset() + upper.poly.offset()),
            _ => None,
        };
        let mut bounds = range.into_iter().flatten();
        match width {
            Some(width) if width.is_negative() => return None,
            Some(width) if width.is_zero() => {
                result.push(Literal { relation: Relation::Zero, ..bounds.next()? });
            }
            _ => result.extend(bounds),
        }
    }
    Some(result)
}

/// A polynomial with variables, up to its constant and its sign.
struct Direction(Poly);

impl PartialEq for Direction {
    fn eq(&self, other: &Self) -> bool {
        let (mine, theirs) = (self.0.variable_terms(), other.0.variable_terms());
        let flips = mine[0].1.sign() != theirs[0].1.sign();
        mine.len() == theirs.len()
            && mine.iter().zip(theirs).all(|((m, a), (n, b))| {
                m == n && a.magnitude() == b.magnitude() && flips == (a.sign() != b.sign())
            })
    }
}

impl Eq for Direction {}

impl Hash for Direction {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        for (monomial, coefficient) in self.0.variable_terms() {
            (monomial, coefficient.magnitude()).hash(hasher);
        }
    }
}
