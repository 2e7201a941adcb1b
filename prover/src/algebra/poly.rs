//! Polynomials with rational coefficients over variables, quotients and powers.

use crate::tuning::{MAX_DEGREE, MAX_NUMBER_BITS, MAX_POLY_SIZE, MAX_PRODUCT_TERMS};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, ToPrimitive, Zero};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};
use std::ops::{Add, Mul, Neg, Sub};
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Var {
    /// An argument of the location at which a transition, trace or path starts.
    Arg(usize),
    /// A value that is chosen freely, within the guard.
    Temp(usize),
    /// The number of rounds in a closed form.
    Counter,
    /// An argument at the current step of a certificate: `$1`, `$2`, ...
    Current(usize),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Atom {
    Var(Var),
    /// A polynomial without fractions over a constant of 2 or more, rounded down.
    Div(Poly, Arc<BigInt>),
    /// A constant of 2 or more to the power of a polynomial.
    Pow(Arc<BigInt>, Poly),
    /// A result past the limits. It has no value, so no literal over it holds.
    TooBig,
}

/// A sorted product of atoms.
pub(crate) type Monomial = SmallVec<[Atom; 1]>;

/// Values of variables. One that is missing is 0.
pub(crate) type Model = FxHashMap<Var, BigInt>;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Poly(Arc<Sum>);

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Sum {
    /// Sorted, without zeros, the constant first.
    terms: Vec<(Monomial, BigInt)>,
    denominator: BigInt,
    /// The number of atoms, nested ones included.
    size: usize,
}

impl<T: Into<BigInt>> From<T> for Poly {
    fn from(value: T) -> Self {
        Self::new(vec![(Monomial::new(), value.into())], BigInt::one())
    }
}

impl Poly {
    /// The sum of `terms` over a positive `denominator`.
    pub fn new(mut terms: Vec<(Monomial, BigInt)>, mut denominator: BigInt) -> Self {
        terms.sort_by(|a, b| a.0.cmp(&b.0));
        terms.dedup_by(|later, kept| {
            let same = later.0 == kept.0;
            if same {
                kept.1 += &later.1;
            }
            same
        });
        terms.retain(|(_, c)| !c.is_zero());
        let size = terms.iter().flat_map(|(m, _)| m).map(Atom::size).sum();
        super::work::count(size);
        if size > MAX_POLY_SIZE
            || terms.iter().any(|(m, c)| m.len() > MAX_DEGREE || c.bits() > MAX_NUMBER_BITS)
        {
            return Self::too_big();
        }
        if !denominator.is_one() {
            let common = terms.iter().fold(denominator.clone(), |g, (_, c)| g.gcd(&(c % &g)));
            terms.iter_mut().for_each(|(_, c)| *c /= &common);
            denominator /= common;
        }
        Self(Arc::new(Sum { terms, denominator, size }))
    }

    fn too_big() -> Self {
        super::work::count_overflow();
        Self::atom(Atom::TooBig)
    }

    pub fn atom(atom: Atom) -> Self {
        let size = atom.size();
        Self(Arc::new(Sum {
            terms: vec![(smallvec![atom], BigInt::one())],
            denominator: BigInt::one(),
            size,
        }))
    }

    pub fn var(var: Var) -> Self {
        Self::atom(Atom::Var(var))
    }

    pub fn arg(index: usize) -> Self {
        Self::var(Var::Arg(index))
    }

    pub fn temp(index: usize) -> Self {
        Self::var(Var::Temp(index))
    }

    /// The terms of the numerator.
    pub fn terms(&self) -> &[(Monomial, BigInt)] {
        &self.0.terms
    }

    pub fn variable_terms(&self) -> &[(Monomial, BigInt)] {
        match self.terms() {
            [(first, _), rest @ ..] if first.is_empty() => rest,
            all => all,
        }
    }

    /// The constant term of the numerator.
    pub fn offset(&self) -> &BigInt {
        static ZERO: BigInt = BigInt::ZERO;
        self.terms().first().filter(|(m, _)| m.is_empty()).map_or(&ZERO, |(_, c)| c)
    }

    pub fn denominator(&self) -> &BigInt {
        &self.0.denominator
    }

    pub fn numerator(&self) -> Self {
        if self.denominator().is_one() {
            self.clone()
        } else {
            Self::new(self.terms().to_vec(), BigInt::one())
        }
    }

    /// Whether the two are one value in memory, as after a substitution that changes nothing.
    pub fn is_same_as(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    pub fn size(&self) -> usize {
        self.0.size
    }

    pub fn as_integer(&self) -> Option<&BigInt> {
        (self.size() == 0 && self.denominator().is_one()).then(|| self.offset())
    }

    pub fn as_var(&self) -> Option<Var> {
        match self.terms() {
            [(m, c)]
                if c.is_one()
                    && self.denominator().is_one()
                    && let [Atom::Var(v)] = m[..] =>
            {
                Some(v)
            }
            _ => None,
        }
    }

    /// Whether any atom, at any depth, passes the test.
    pub fn any_atom(&self, test: &mut impl FnMut(&Atom) -> bool) -> bool {
        self.terms().iter().flat_map(|(m, _)| m).any(|atom| {
            test(atom)
                || matches!(atom, Atom::Div(inner, _) | Atom::Pow(_, inner) if inner.any_atom(test))
        })
    }

    pub fn any_var(&self, mut test: impl FnMut(Var) -> bool) -> bool {
        self.any_atom(&mut |atom| matches!(atom, Atom::Var(v) if test(*v)))
    }

    pub fn each_var(&self, mut visit: impl FnMut(Var)) {
        self.any_var(|v| {
            visit(v);
            false
        });
    }

    pub fn mentions(&self, var: Var) -> bool {
        self.any_var(|v| v == var)
    }

    pub fn has_temp(&self) -> bool {
        self.any_var(|v| matches!(v, Var::Temp(_)))
    }

    pub fn has_power(&self) -> bool {
        self.any_atom(&mut |atom| matches!(atom, Atom::Pow(..)))
    }

    pub fn is_too_big(&self) -> bool {
        self.any_atom(&mut |atom| *atom == Atom::TooBig)
    }

    /// Linear, but for quotients of linear polynomials.
    pub fn is_linear(&self) -> bool {
        self.terms().iter().all(|(m, _)| match &m[..] {
            [] | [Atom::Var(_)] => true,
            [Atom::Div(inner, _)] => inner.is_linear(),
            _ => false,
        })
    }

    /// The coefficient of `var` in the numerator, if it occurs in no other way.
    pub fn linear_coefficient(&self, var: Var) -> Option<&BigInt> {
        let mut found = None;
        for (monomial, coefficient) in self.terms() {
            if monomial[..] == [Atom::Var(var)] {
                found = Some(coefficient);
            } else if monomial.iter().any(|atom| atom.mentions(var)) {
                return None;
            }
        }
        found
    }

    /// All terms but the one that is a multiple of `var`.
    pub fn without(&self, var: Var) -> Self {
        let others = self.terms().iter().filter(|(m, _)| m[..] != [Atom::Var(var)]);
        Self::new(others.cloned().collect(), self.denominator().clone())
    }

    /// `self * numerator / denominator`, for a `denominator` other than 0.
    pub fn scale(&self, numerator: &BigInt, denominator: &BigInt) -> Self {
        let factor = numerator * denominator.signum();
        let terms = self.terms().iter().map(|(m, c)| (m.clone(), c * &factor));
        Self::new(terms.collect(), self.denominator() * denominator.abs())
    }

    pub fn plus(&self, constant: impl Into<BigInt>) -> Self {
        let mut terms = self.terms().to_vec();
        terms.insert(0, (Monomial::new(), constant.into() * self.denominator()));
        Self::new(terms, self.denominator().clone())
    }

    pub fn sum<'a>(parts: impl IntoIterator<Item = &'a Self>) -> Self {
        let mut total = Accumulator::default();
        parts.into_iter().for_each(|part| total.add(part, &BigInt::one()));
        Self::new(total.terms, total.denominator)
    }

    pub fn pow(&self, exponent: &BigInt) -> Self {
        (0..exponent.bits()).rev().fold(Self::from(1), |result, bit| {
            let square = if result.is_too_big() { result } else { &result * &result };
            if exponent.bit(bit) { &square * self } else { square }
        })
    }

    /// SMT-LIB's `div`, by a `divisor` other than 0.
    pub fn div(&self, divisor: &BigInt) -> Self {
        if divisor.is_negative() {
            return -&self.div(&-divisor);
        }
        let divisor = divisor * self.denominator();
        // Multiples of the divisor come out, so that x and x + 2 have the same parity on sight.
        let (mut whole, mut rest) = (Vec::new(), Vec::new());
        for (monomial, coefficient) in self.terms() {
            let (quotient, remainder) = coefficient.div_mod_floor(&divisor);
            if monomial.is_empty() || remainder.is_zero() {
                whole.push((monomial.clone(), quotient));
                rest.push((monomial.clone(), remainder));
            } else {
                rest.push((monomial.clone(), coefficient.clone()));
            }
        }
        let rest = Self::new(rest, BigInt::one());
        if rest.size() > 0 {
            whole.push((smallvec![Atom::Div(rest, Arc::new(divisor))], BigInt::one()));
        }
        Self::new(whole, BigInt::one())
    }

    pub fn modulo(&self, divisor: &BigInt) -> Self {
        self - &self.div(divisor).scale(divisor, &BigInt::one())
    }

    /// `base ** exponent`, for a `base` of 2 or more.
    pub fn exponential(base: &BigInt, exponent: &Self) -> Self {
        match exponent.as_integer() {
            Some(constant) if !constant.is_negative() => Self::from(base.clone()).pow(constant),
            _ => Self::atom(Atom::Pow(Arc::new(base.clone()), exponent.clone())),
        }
    }

    /// Replaces each variable for which `value` gives something.
    pub fn substitute(&self, value: &impl Fn(Var) -> Option<Self>) -> Self {
        if let Some(var) = self.as_var() {
            return value(var).unwrap_or_else(|| self.clone());
        }
        // Most substitutions leave most polynomials alone, so nothing is copied before a change.
        let mut changed: Option<Accumulator> = None;
        for (index, (monomial, coefficient)) in self.terms().iter().enumerate() {
            let values: SmallVec<[_; 2]> =
                monomial.iter().map(|atom| atom.substitute(value)).collect();
            if values.iter().all(Option::is_none) {
                if let Some(total) = &mut changed {
                    total.terms.push((monomial.clone(), coefficient * &total.denominator));
                }
                continue;
            }
            let total = changed.get_or_insert_with(|| {
                let mut total = Accumulator::default();
                total.terms.extend_from_slice(&self.terms()[..index]);
                total
            });
            let factors = values
                .into_iter()
                .zip(monomial)
                .map(|(v, a)| v.unwrap_or_else(|| Self::atom(a.clone())));
            total.add(&factors.reduce(|a, b| &a * &b).unwrap_or_else(|| 1.into()), coefficient);
        }
        match changed {
            Some(total) => Self::new(total.terms, total.denominator * self.denominator()),
            None => self.clone(),
        }
    }

    /// Replaces `atom`, also inside quotients.
    pub fn replace(&self, atom: &Atom, value: &Self) -> Self {
        if !self.any_atom(&mut |own| own == atom) {
            return self.clone();
        }
        let factor = |own: &Atom| match own {
            _ if own == atom => value.clone(),
            Atom::Div(inner, divisor) => inner.replace(atom, value).div(divisor),
            _ => Self::atom(own.clone()),
        };
        let product = |(monomial, coefficient): &(Monomial, BigInt)| {
            monomial.iter().fold(Self::from(coefficient.clone()), |all, own| &all * &factor(own))
        };
        let products: Vec<Self> = self.terms().iter().map(product).collect();
        Self::sum(&products).scale(&BigInt::one(), self.denominator())
    }

    /// Its value, unless that is a fraction, undefined or too big.
    pub fn value(&self, model: &Model) -> Option<BigInt> {
        let mut sum = BigInt::zero();
        for (monomial, coefficient) in self.terms() {
            let mut product = coefficient.clone();
            for atom in monomial {
                product *= atom.value(model)?;
                if product.bits() > MAX_NUMBER_BITS {
                    return None;
                }
            }
            sum += product;
        }
        if self.denominator().is_one() {
            return Some(sum);
        }
        let (quotient, remainder) = sum.div_rem(self.denominator());
        remainder.is_zero().then_some(quotient)
    }
}

impl Atom {
    fn size(&self) -> usize {
        match self {
            Self::Div(inner, _) | Self::Pow(_, inner) => 1 + inner.size(),
            _ => 1,
        }
    }

    pub fn mentions(&self, var: Var) -> bool {
        match self {
            Self::Var(own) => *own == var,
            Self::Div(inner, _) | Self::Pow(_, inner) => inner.mentions(var),
            Self::TooBig => false,
        }
    }

    /// `None` if nothing changes.
    fn substitute(&self, value: &impl Fn(Var) -> Option<Poly>) -> Option<Poly> {
        let changed =
            |inner: &Poly| Some(inner.substitute(value)).filter(|new| !new.is_same_as(inner));
        match self {
            Self::Var(var) => value(*var),
            Self::Div(inner, divisor) => Some(changed(inner)?.div(divisor)),
            Self::Pow(base, inner) => Some(Poly::exponential(base, &changed(inner)?)),
            Self::TooBig => None,
        }
    }

    pub fn value(&self, model: &Model) -> Option<BigInt> {
        match self {
            Self::Var(var) => Some(model.get(var).cloned().unwrap_or_default()),
            Self::Div(inner, divisor) => Some(inner.value(model)?.div_floor(divisor)),
            Self::Pow(base, exponent) => {
                let exponent = exponent.value(model)?.to_u32()?;
                (base.bits() * u64::from(exponent) <= MAX_NUMBER_BITS).then(|| base.pow(exponent))
            }
            Self::TooBig => None,
        }
    }
}

/// A sum in the making, over a common denominator.
struct Accumulator {
    terms: Vec<(Monomial, BigInt)>,
    denominator: BigInt,
}

impl Default for Accumulator {
    fn default() -> Self {
        Self { terms: Vec::with_capacity(4), denominator: BigInt::one() }
    }
}

impl Accumulator {
    fn add(&mut self, part: &Poly, factor: &BigInt) {
        let mut factor = factor.clone();
        if *part.denominator() != self.denominator {
            let common = self.denominator.lcm(part.denominator());
            let growth = &common / &self.denominator;
            self.terms.iter_mut().for_each(|(_, c)| *c *= &growth);
            factor *= &common / part.denominator();
            self.denominator = common;
        }
        self.terms.extend(part.terms().iter().map(|(m, c)| (m.clone(), c * &factor)));
    }
}

impl Add for &Poly {
    type Output = Poly;

    fn add(self, other: Self) -> Poly {
        Poly::sum([self, other])
    }
}

impl Neg for &Poly {
    type Output = Poly;

    fn neg(self) -> Poly {
        Poly::new(
            self.terms().iter().map(|(m, c)| (m.clone(), -c)).collect(),
            self.denominator().clone(),
        )
    }
}

impl Sub for &Poly {
    type Output = Poly;

    fn sub(self, other: Self) -> Poly {
        if self.is_too_big() {
            return self.clone();
        }
        let mut total = Accumulator::default();
        total.add(self, &BigInt::one());
        total.add(other, &-BigInt::one());
        Poly::new(total.terms, total.denominator)
    }
}

impl Mul for &Poly {
    type Output = Poly;

    fn mul(self, other: Self) -> Poly {
        if self.terms().len() * other.terms().len() > MAX_PRODUCT_TERMS {
            return Poly::too_big();
        }
        let products = self.terms().iter().flat_map(|(m, a)| {
            other.terms().iter().map(move |(n, b)| {
                let mut monomial: Monomial = m.iter().chain(n).cloned().collect();
                monomial.sort();
                (monomial, a * b)
            })
        });
        Poly::new(products.collect(), self.denominator() * other.denominator())
    }
}
