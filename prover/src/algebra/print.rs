//! Polynomials and formulas as the terms of a certificate.

use super::formula::Formula;
use super::literal::Literal;
use super::poly::{Atom, Poly, Var};
use nonterm_format::{Error, Expression, Op, Sort, Term, Variable};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};
use rustc_hash::FxHashMap;

/// The names of the variables in one loop, region or line of the derivation. Writing a term fails
/// if it nests too deeply, or if a name is one that the format refuses.
pub(crate) struct Naming {
    pub args: Vec<String>,
    /// Temps and the counter are named by these, which no argument starts with.
    temp: String,
    counter: String,
}

impl Naming {
    pub fn new(args: Vec<String>) -> Self {
        let unused = |stem: &str| {
            let mut name = stem.to_owned();
            while args.iter().any(|a| {
                a.strip_prefix(&name).is_some_and(|n| n.bytes().all(|b| b.is_ascii_digit()))
            }) {
                name.push('_');
            }
            name
        };
        Self { temp: unused("p"), counter: unused("k"), args }
    }

    pub fn name(&self, var: Var) -> String {
        match var {
            Var::Arg(i) => self.args.get(i).cloned().unwrap_or_else(|| format!("arg{}", i + 1)),
            Var::Temp(i) => format!("{}{}", self.temp, i + 1),
            Var::Counter => self.counter.clone(),
            Var::Current(i) => format!("${}", i + 1),
        }
    }

    fn write(&self, build: impl FnOnce(&mut Builder<'_>) -> Term) -> Result<Expression, Error> {
        let mut builder =
            Builder { naming: self, variables: Vec::new(), indices: FxHashMap::default() };
        let term = build(&mut builder);
        Expression::new(&term, &builder.variables)
    }

    /// A polynomial whose value is an integer.
    pub fn term(&self, poly: &Poly) -> Result<Expression, Error> {
        self.write(|builder| builder.quotient(poly, Op::Div))
    }

    pub fn closed_form(&self, poly: &Poly) -> Result<Expression, Error> {
        self.write(|builder| builder.quotient(poly, Op::Ratio))
    }

    pub fn literal(&self, literal: &Literal) -> Result<Expression, Error> {
        self.write(|builder| builder.literal(literal))
    }

    pub fn formula(&self, formula: &Formula) -> Result<Expression, Error> {
        self.write(|builder| builder.formula(formula))
    }

    pub fn conjunction(&self, literals: &[Literal]) -> Result<Expression, Error> {
        self.formula(&Formula::and(literals.iter().cloned()))
    }
}

struct Builder<'a> {
    naming: &'a Naming,
    variables: Vec<Variable>,
    indices: FxHashMap<Var, usize>,
}

/// `factor * (dividend mod divisor)`
struct Remainder {
    factor: BigInt,
    dividend: Poly,
    divisor: BigInt,
}

/// A sum as its terms with variables, each with its coefficient, and its constant.
type Sum = (Vec<(BigInt, Vec<Term>)>, BigInt);

impl Builder<'_> {
    fn atom(&mut self, atom: &Atom) -> Term {
        match atom {
            Atom::Var(var) => Term::variable(*self.indices.entry(*var).or_insert_with(|| {
                let name = self.naming.name(*var).into();
                self.variables.push(Variable { name, sort: Sort::Int });
                self.variables.len() - 1
            })),
            Atom::Div(inner, divisor) => self.by_constant(Op::Div, inner, divisor),
            Atom::Pow(base, exponent) => {
                Term::apply(Op::Pow, vec![number(base), self.quotient(exponent, Op::Div)])
            }
            // No variable has this index, so the term is refused.
            Atom::TooBig => Term::variable(usize::MAX),
        }
    }

    fn by_constant(&mut self, op: Op, dividend: &Poly, divisor: &BigInt) -> Term {
        Term::apply(op, vec![difference(self.sum(dividend)), number(divisor)])
    }

    fn sum(&mut self, poly: &Poly) -> Sum {
        let (remainders, rest) = remainders(poly);
        let mut terms = Vec::new();
        for (monomial, coefficient) in rest.variable_terms() {
            terms.push((coefficient.clone(), monomial.iter().map(|a| self.atom(a)).collect()));
        }
        for Remainder { factor, dividend, divisor } in remainders {
            terms.push((factor, vec![self.by_constant(Op::Mod, &dividend, &divisor)]));
        }
        (terms, rest.offset().clone())
    }

    fn quotient(&mut self, poly: &Poly, op: Op) -> Term {
        if poly.denominator().is_one() {
            difference(self.sum(poly))
        } else {
            self.by_constant(op, &poly.numerator(), poly.denominator())
        }
    }

    fn literal(&mut self, literal: &Literal) -> Term {
        if let Some((dividend, divisor, residue)) = residue(literal) {
            let remainder = self.by_constant(Op::Mod, &dividend, &divisor);
            return Term::apply(Op::Eq, vec![remainder, number(&residue)]);
        }
        let (terms, mut offset): Sum = self.sum(&literal.poly);
        let is_strict = !literal.is_equation() && offset == BigInt::from(-1);
        offset += BigInt::from(u8::from(is_strict));
        // The variables stand on the left where they can, as in `x <= 5` and `x >= -5`.
        let signs = [true, false].map(|sign| terms.iter().any(|(c, _)| c.is_positive() == sign));
        let flip = !signs[0];
        let sides = if signs == [true, true] {
            sides((terms, offset)).map(added)
        } else {
            let [positive, negative] = sides((terms, BigInt::ZERO));
            [added([positive, negative].concat()), number(&if flip { offset } else { -offset })]
        };
        let op = match (literal.is_equation(), flip, is_strict) {
            (true, ..) => Op::Eq,
            (_, false, false) => Op::Ge,
            (_, false, true) => Op::Gt,
            (_, true, false) => Op::Le,
            (_, true, true) => Op::Lt,
        };
        Term::apply(op, sides)
    }

    fn formula(&mut self, formula: &Formula) -> Term {
        let (op, parts) = match formula {
            Formula::Literal(literal) => return self.literal(literal),
            Formula::And(parts) => (Op::And, parts),
            Formula::Or(parts) => (Op::Or, parts),
        };
        let parts = parts.iter().map(|part| self.formula(part)).collect();
        joined(op, parts, Term::truth(op == Op::And))
    }
}

/// The numerator of `poly` as remainders and a rest, wherever a remainder is the shorter way.
fn remainders(poly: &Poly) -> (Vec<Remainder>, Poly) {
    let (mut found, mut rest) = (Vec::new(), poly.numerator());
    for (monomial, coefficient) in poly.terms().iter().rev() {
        if let [Atom::Div(dividend, divisor)] = &monomial[..]
            && coefficient.is_multiple_of(divisor)
        {
            let factor = -coefficient / &**divisor;
            let shorter = &rest - &dividend.modulo(divisor).scale(&factor, &BigInt::one());
            if shorter.variable_terms().len() + 1 < rest.variable_terms().len() {
                let (dividend, divisor) = (dividend.clone(), (**divisor).clone());
                found.push(Remainder { factor, dividend, divisor });
                rest = shorter;
            }
        }
    }
    (found, rest)
}

/// `p`, `m` and `r`, if the literal says just that `p mod m = r`.
fn residue(literal: &Literal) -> Option<(Poly, BigInt, BigInt)> {
    let (found, rest) = remainders(&literal.poly);
    let [Remainder { factor, dividend, divisor }] = &found[..] else { return None };
    let value = -rest.as_integer().filter(|_| factor.magnitude().is_one())? * factor;
    let is_only = match (literal.is_equation(), factor.is_positive()) {
        (true, _) => !value.is_negative() && value < *divisor,

        (false, true) => value == divisor - 1_u8,
        (false, false) => value.is_zero(),
    };
    let shift = dividend.offset();
    let (mut dividend, mut value) = (dividend.plus(-shift), value - shift);
    if dividend.variable_terms().iter().all(|(_, coefficient)| coefficient.is_negative()) {
        (dividend, value) = (-&dividend, -value);
    }
    is_only.then(|| (dividend, divisor.clone(), value.mod_floor(divisor)))
}

fn number(value: &BigInt) -> Term {
    Term::number(value.clone())
}

fn joined(op: Op, mut parts: Vec<Term>, neutral: Term) -> Term {
    if parts.len() > 1 { Term::apply(op, parts) } else { parts.pop().unwrap_or(neutral) }
}

fn added(parts: Vec<Term>) -> Term {
    joined(Op::Add, parts, number(&BigInt::ZERO))
}

/// The terms with a positive and with a negative coefficient, each without its sign.
fn sides((terms, constant): Sum) -> [Vec<Term>; 2] {
    let mut sides = [Vec::new(), Vec::new()];
    for (coefficient, mut factors) in terms.into_iter().chain([(constant, Vec::new())]) {
        if !coefficient.magnitude().is_one() {
            factors.insert(0, number(&coefficient.abs()));
        }
        let product = joined(Op::Mul, factors, number(&BigInt::one()));
        sides[usize::from(coefficient.is_negative())]
            .extend((!coefficient.is_zero()).then_some(product));
    }
    sides
}

fn difference(sum: Sum) -> Term {
    if sum.0.is_empty() {
        return number(&sum.1);
    }
    match sides(sum) {
        [plus, minus] if minus.is_empty() => added(plus),
        [plus, minus] if plus.is_empty() => Term::apply(Op::Sub, vec![added(minus)]),
        [plus, minus] => Term::apply(Op::Sub, [vec![added(plus)], minus].concat()),
    }
}
