//! Conversions and arithmetic, with their wrap-around and their undefined cases.

use super::{Lower, Lowerer, Value, unmodelled};
use crate::c::expr::{Expr, Operator, Relation, number, power_of_two};
use crate::c::graph::{Address, Cause, REACH};
use crate::c::range::Range;
use crate::c::types::{Int, Type};
use lang_c::ast::BinaryOperator;
use num_traits::Signed;

pub const FLOATING: &str = "floating-point arithmetic";
/// A wrap-around with so few cases has a rule for each, so that each can be accelerated.
const MAX_WRAP_CASES: i128 = 3;

impl Lowerer<'_> {
    /// The type and term of an integer, after promotion.
    pub fn integer(&self, value: &Value) -> Lower<(Int, Expr)> {
        match &value.ty {
            Type::Int(int) => {
                Ok((if int.bits < 32 { self.int() } else { *int }, value.term.clone()))
            }
            Type::Float(_) => unmodelled(FLOATING),
            Type::Opaque(what) => unmodelled(what),
            Type::Pointer(_) => unmodelled("a pointer that is used as an integer"),
            _ => self.refuse("this has no value that is a number"),
        }
    }

    /// Two integers after the usual arithmetic conversions.
    pub fn balanced(&mut self, a: &Value, b: &Value) -> Lower<(Int, Expr, Expr)> {
        let (x, y) = (self.integer(a)?.0, self.integer(b)?.0);
        let int = if (x.bits, !x.signed) > (y.bits, !y.signed) { x } else { y };
        Ok((int, self.convert(a, &Type::Int(int))?.term, self.convert(b, &Type::Int(int))?.term))
    }

    pub fn convert(&mut self, value: &Value, to: &Type) -> Lower<Value> {
        let term = match (&value.ty, to) {
            (_, Type::Void) | (Type::Int(_) | Type::Float(_), Type::Float(_)) => number(0),
            (Type::Opaque(what), _) | (_, Type::Opaque(what)) => return unmodelled(what),
            (Type::Pointer(_), Type::Pointer(element)) => {
                self.type_allocation(&value.term, element);
                value.term.clone()
            }
            (from, _) if from == to => value.term.clone(),
            (_, Type::Bits(bits)) if bits.is_bool => {
                self.convert(value, &Type::Int(Int::BOOL))?.term
            }
            (_, Type::Bits(bits)) => self.wrapped(self.integer(value)?.1, bits.int),
            (_, Type::Int(Int::BOOL)) => {
                let atom = self.is_true(value)?;
                let cases = vec![(vec![atom.negated()], number(0)), (vec![atom], number(1))];
                self.cases(Range::new(0, 1), cases)
            }
            (Type::Float(_), Type::Int(int)) => self.truncated(value, *int)?,
            (Type::Int(from), Type::Int(int)) if int.unbounded && from.signed => value.term.clone(),
            (Type::Int(from), Type::Int(int)) if int.machine_range().contains(from.range()) => {
                value.term.clone()
            }
            (_, Type::Int(int)) => self.wrapped(self.integer(value)?.1, *int),
            (Type::Int(_), Type::Pointer(_)) if value.term == number(0) => number(0),
            (Type::Int(_), Type::Pointer(_)) => {
                return unmodelled("an integer that is used as a pointer");
            }
            _ => return unmodelled("this conversion"),
        };
        Ok(Value { ty: to.clone(), term })
    }

    /// The number that the type's bits hold and that is congruent to `term`.
    fn wrapped(&mut self, term: Expr, int: Int) -> Expr {
        let (range, period) = (int.machine_range(), 1_i128 << int.bits);
        let rounds = self.range(&term).minus(Range::new(range.low, range.low)).floor(period);
        if rounds.high - rounds.low >= MAX_WRAP_CASES {
            return (term - number(range.low)).modulo(period) + number(range.low);
        }
        let case = |round: i128| {
            let start = range.low + round * period;
            let above = (round > rounds.low).then(|| term.is(Relation::Ge, number(start)));
            let below =
                (round < rounds.high).then(|| term.is(Relation::Lt, number(start + period)));
            (above.into_iter().chain(below).collect(), term.clone() - number(round * period))
        };
        self.cases(range, (rounds.low..=rounds.high).map(case).collect())
    }

    /// The result of an operation whose exact value is `term`.
    pub fn fitted(&mut self, term: Expr, int: Int) -> Value {
        if !int.signed {
            return Value::int(int, self.wrapped(term, int));
        }
        let (allowed, possible) = (int.range(), self.range(&term));
        let above =
            (possible.low < allowed.low).then(|| term.is(Relation::Ge, number(allowed.low)));
        let below =
            (possible.high > allowed.high).then(|| term.is(Relation::Le, number(allowed.high)));
        self.require(
            above.into_iter().chain(below).collect(),
            Cause::Undefined,
            "a signed overflow",
        );
        Value::int(int, term)
    }

    pub fn arithmetic(&mut self, operator: &BinaryOperator, a: &Value, b: &Value) -> Lower<Value> {
        use BinaryOperator as B;
        match (&a.ty, operator, &b.ty) {
            (Type::Float(x), _, Type::Float(y)) => return Ok(Value::blank(Type::Float(*x.max(y)))),
            (ty @ Type::Float(_), _, Type::Int(_)) | (Type::Int(_), _, ty @ Type::Float(_)) => {
                return Ok(Value::blank(ty.clone()));
            }
            (Type::Pointer(element), B::Minus, Type::Pointer(_)) => {
                self.require_related(&a.term, &b.term);
                let size = self.layout.size(element)?.max(1);
                let bytes = a.term.clone() - b.term.clone();
                return Ok(Value::int(self.word(true), bytes.floor(size)));
            }
            (Type::Int(_), B::Plus, Type::Pointer(_)) => return self.arithmetic(operator, b, a),
            (Type::Pointer(element), B::Plus | B::Minus, _) => {
                let sign = if *operator == B::Plus { 1 } else { -1 };
                let bytes = self.integer(b)?.1 * number(sign * self.layout.size(element)?);
                let term = self.pointer(&Address::at(a.term.clone()).plus(bytes));
                return Ok(Value { ty: a.ty.clone(), term });
            }
            (_, B::ShiftLeft | B::ShiftRight, _) => return self.shift(operator, a, b),
            _ => {}
        }
        let (int, a, b) = self.balanced(a, b)?;
        // A result that wraps need not have its operands wrapped first.
        let [x, y] = [&a, &b].map(|term| match term.with_constant(Operator::Mod) {
            Some((inner, period)) if !int.signed && *period == power_of_two(int.bits) => {
                inner.clone()
            }
            _ => term.clone(),
        });
        let term = match operator {
            B::Plus => return Ok(self.fitted(x + y, int)),
            B::Minus => return Ok(self.fitted(x - y, int)),
            B::Multiply => return Ok(self.fitted(x * y, int)),
            B::Divide | B::Modulo => self.division(int, a, b, *operator == B::Modulo),
            B::BitwiseAnd => self.and(int, &a, &b),
            B::BitwiseOr => a.clone() + b.clone() - self.and(int, &a, &b),
            _ => a.clone() + b.clone() - self.and(int, &a, &b) * number(2),
        };
        Ok(Value::int(int, term))
    }

    /// Follows only the runs in which two pointers are into one object.
    pub fn require_related(&mut self, a: &Expr, b: &Expr) {
        let mut guard = (a.clone() - b.clone()).within(-REACH, REACH);
        guard.push(a.is(Relation::Gt, number(0)));
        self.require(
            guard,
            Cause::Undefined,
            "pointers into different objects that are ordered or subtracted",
        );
    }

    fn and(&mut self, int: Int, a: &Expr, b: &Expr) -> Expr {
        let term = Expr::binary(Operator::And, a.clone(), b.clone());
        if a.constant().is_some() || b.constant().is_some() || a == b {
            return term;
        }
        // Bytes that are put together, as in `high << 8 | low`, share no bit.
        let is_below = |low: &Expr, high: &Expr| {
            Range::new(0, (1 << high.low_zeros()) - 1).contains(self.range(low))
        };
        if is_below(a, b) || is_below(b, a) {
            return number(0);
        }
        // An edge of its own, which becomes a loop unless an operand turns out to be constant.
        let result = self.temporary(int.range());
        self.assign(result, term);
        result.into()
    }

    fn shift(&mut self, operator: &BinaryOperator, a: &Value, b: &Value) -> Lower<Value> {
        let ((int, a), (_, count)) = (self.integer(a)?, self.integer(b)?);
        let is_left = *operator == BinaryOperator::ShiftLeft;
        let mut guard = count.within(0, int.bits - 1);
        guard.extend((is_left && int.signed).then(|| a.is(Relation::Ge, number(0))));
        self.require(guard, Cause::Undefined, "a shift that is out of range");
        let case = |bits: u8| {
            let factor = power_of_two(bits);
            let term = if is_left { a.clone() * number(factor) } else { a.clone().floor(factor) };
            (vec![count.is(Relation::Eq, number(bits))], term)
        };
        let term = self.cases(
            if is_left { Range::ALL } else { int.range() },
            (0..int.bits).map(case).collect(),
        );
        Ok(if is_left { self.fitted(term, int) } else { Value::int(int, term) })
    }

    /// C rounds towards 0.
    fn division(&mut self, int: Int, a: Expr, b: Expr, is_remainder: bool) -> Expr {
        let (zero, low) = (number(0), int.range().low);
        self.require(vec![b.is(Relation::Ne, zero.clone())], Cause::Undefined, "a division by 0");
        if int.signed && !int.unbounded && self.range(&b).contains(Range::new(-1, -1)) {
            let (gap, next) =
                (self.graph.gap(self.at, Cause::Undefined, "a signed overflow"), self.node());
            let (least, negates) =
                (a.is(Relation::Le, number(low)), b.is(Relation::Eq, number(-1)));
            self.add(self.edge(next).when(vec![least.negated()]));
            self.add(self.edge(next).when(vec![least.clone(), negates.negated()]));
            self.add(self.edge(gap).when(vec![least, negates]));
            self.here = next;
        }
        let may_be_negative = int.signed && self.range(&a).low < 0;
        let signs = if may_be_negative { &[1, -1][..] } else { &[1] };
        let mut cases = Vec::new();
        for &sign in signs {
            let side = if sign == 1 { Relation::Ge } else { Relation::Lt };
            let mut guard = Vec::from_iter(may_be_negative.then(|| a.is(side, zero.clone())));
            let size = a.clone() * number(sign);
            if let Some(divisor) = b.constant().filter(|_| b != zero) {
                let part = match is_remainder {
                    true => size.modulo(divisor.abs()),
                    false => size.floor(divisor.abs()) * number(divisor.signum()),
                };
                cases.push((guard, part * number(sign)));
                continue;
            }
            // A certificate can give a term for a choice. For `div` it cannot, and the checker
            // would be left with a product of two unknowns.
            let rest = a.clone() - b.clone() * Expr::Choice;
            let distance = rest.clone() * number(sign);
            guard.push(distance.is(Relation::Ge, zero.clone()));
            let result = if is_remainder { rest } else { Expr::Choice };
            for bound in [b.clone(), -b.clone()].into_iter().take(1 + usize::from(int.signed)) {
                let is_below = [
                    distance.is(Relation::Lt, bound.clone()),
                    bound.is(Relation::Gt, zero.clone()),
                ];
                cases.push(([&guard[..], &is_below].concat(), result.clone()));
            }
        }
        self.cases(int.range(), cases)
    }
}
