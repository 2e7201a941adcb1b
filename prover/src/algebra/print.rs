//! Polynomials and formulas as text: SMT-LIB for certificates, infix for the derivation.

use super::formula::Formula;
use super::literal::Literal;
use super::poly::{Atom, Monomial, Poly, Var};
use nonterm_format::quote;
use num_bigint::BigInt;
use num_traits::{One, Signed};

/// The names of the variables in one loop, region or line of the derivation.
pub(crate) struct Naming {
    pub args: Vec<String>,
    /// Temps and the counter are named by these, which no argument starts with.
    temp: String,
    counter: String,
    infix: bool,
}

impl Naming {
    pub fn smt(args: Vec<String>) -> Self {
        let unused = |stem: &str| {
            let mut name = stem.to_owned();
            while args.iter().any(|a| {
                a.strip_prefix(&name).is_some_and(|n| n.bytes().all(|b| b.is_ascii_digit()))
            }) {
                name.push('_');
            }
            name
        };
        Self { temp: unused("p"), counter: unused("k"), args, infix: false }
    }

    pub fn infix(args: Vec<String>) -> Self {
        Self { infix: true, ..Self::smt(args) }
    }

    pub fn name(&self, var: Var) -> String {
        match var {
            Var::Arg(i) => self.args.get(i).cloned().unwrap_or_else(|| format!("arg{}", i + 1)),
            Var::Temp(i) => format!("{}{}", self.temp, i + 1),
            Var::Counter => self.counter.clone(),
            Var::Current(i) => format!("${}", i + 1),
        }
    }

    fn apply(&self, op: &str, mut parts: Vec<String>, neutral: &str) -> String {
        match parts.len() {
            0 => neutral.to_owned(),
            1 => parts.remove(0),
            _ if self.infix => parts.join(&format!(" {op} ")),
            _ => format!("({op} {})", parts.join(" ")),
        }
    }

    fn grouped(&self, text: String) -> String {
        if self.infix && text.contains(' ') { format!("({text})") } else { text }
    }

    fn atom(&self, atom: &Atom) -> String {
        let binary = |op: &str, a: String, b: String| {
            self.grouped(self.apply(op, vec![self.grouped(a), self.grouped(b)], ""))
        };
        match atom {
            Atom::Var(var) if self.infix => self.name(*var),
            Atom::Var(var) => quote(&self.name(*var)).into_owned(),
            Atom::Div(inner, divisor) => binary("div", self.term(inner), divisor.to_string()),
            Atom::Pow(base, exponent) => binary("**", base.to_string(), self.term(exponent)),
            Atom::TooBig => "|too big|".to_owned(),
        }
    }

    /// The terms with a positive and with a negative coefficient, each without its sign.
    fn sides(&self, poly: &Poly) -> [Vec<String>; 2] {
        let product = |(monomial, coefficient): &(Monomial, BigInt)| {
            let size = Some(coefficient.abs()).filter(|c| !c.is_one()).map(|c| c.to_string());
            self.apply(
                "*",
                size.into_iter().chain(monomial.iter().map(|a| self.atom(a))).collect(),
                "1",
            )
        };
        let (constant, others) =
            poly.terms().split_at(poly.terms().len() - poly.variable_terms().len());
        let side = |positive: bool| {
            others
                .iter()
                .chain(constant)
                .filter(|(_, c)| c.is_positive() == positive)
                .map(product)
                .collect()
        };
        [side(true), side(false)]
    }

    fn numerator(&self, poly: &Poly) -> String {
        match self.sides(poly) {
            [added, taken] if added.is_empty() && !taken.is_empty() => {
                let sum = self.grouped(self.apply("+", taken, "0"));
                if self.infix { format!("-{sum}") } else { format!("(- {sum})") }
            }
            [added, taken] => {
                self.apply("-", [vec![self.apply("+", added, "0")], taken].concat(), "0")
            }
        }
    }

    fn quotient(&self, poly: &Poly, op: &str) -> String {
        if poly.denominator().is_one() {
            return self.numerator(poly);
        }
        self.apply(op, vec![self.grouped(self.numerator(poly)), poly.denominator().to_string()], "")
    }

    /// A polynomial whose value is an integer.
    pub fn term(&self, poly: &Poly) -> String {
        self.quotient(poly, if self.infix { "/" } else { "div" })
    }

    pub fn closed_form(&self, poly: &Poly) -> String {
        self.quotient(poly, "/")
    }

    pub fn literal(&self, literal: &Literal) -> String {
        let is_strict = !literal.is_equation() && *literal.poly.offset() == (-1).into();
        let poly = if is_strict { literal.poly.plus(1) } else { literal.poly.clone() };
        // The variables stand on the left where they can, as in `x <= 5` and `x >= -5`.
        let signs = [true, false]
            .map(|sign| poly.variable_terms().iter().any(|(_, c)| c.is_positive() == sign));
        let (flip, offset) = (!signs[0], poly.offset());
        let sides = if signs == [true, true] {
            self.sides(&poly).map(|side| self.apply("+", side, "0"))
        } else {
            let (left, right) = (poly.plus(-offset), Poly::from(-offset));
            if flip { [-&left, -&right] } else { [left, right] }.map(|side| self.numerator(&side))
        };
        let op = match (literal.is_equation(), flip, is_strict) {
            (true, ..) => "=",
            (_, false, false) => ">=",
            (_, false, true) => ">",
            (_, true, false) => "<=",
            (_, true, true) => "<",
        };
        self.apply(op, sides.into(), "")
    }

    pub fn formula(&self, formula: &Formula) -> String {
        let each = |parts: &[Formula]| {
            let show = |part: &Formula| match part {
                Formula::Literal(literal) => self.literal(literal),
                _ => self.grouped(self.formula(part)),
            };
            parts.iter().map(show).collect()
        };
        match formula {
            Formula::Literal(literal) => self.literal(literal),
            Formula::And(parts) => {
                self.apply(if self.infix { "∧" } else { "and" }, each(parts), "true")
            }
            Formula::Or(parts) => {
                self.apply(if self.infix { "∨" } else { "or" }, each(parts), "false")
            }
        }
    }

    pub fn conjunction(&self, literals: &[Literal]) -> String {
        self.formula(&Formula::and(literals.iter().cloned()))
    }
}
