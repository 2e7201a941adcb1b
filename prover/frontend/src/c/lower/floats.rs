//! The functions of `math.h`. No float's value is kept, but a square root can be cut to an integer.

use super::arithmetic::FLOATING;
use super::syntax::is_listed;
use super::{Lower, Lowerer, Value, unmodelled};
use crate::c::expr::{Expr, Relation, number};
use crate::c::graph::Cause;
use crate::c::range::Range;
use crate::c::types::{Int, Type};

/// They take only numbers, give a float, and are defined for any arguments.
const FUNCTIONS: &str = "sqrt cbrt pow exp exp2 expm1 log log2 log10 log1p sin cos tan asin acos \
    atan atan2 sinh cosh tanh hypot fabs floor ceil round trunc rint fmod fmin fmax";
/// Below this, an integer is a `double`, and rounding cannot carry its root to the next integer.
const MAX_RADICAND: i128 = (1 << 52) - 1;

impl Lowerer<'_> {
    /// The bytes of the result, if `name` is such a function.
    pub fn mathematical(&self, name: &str) -> Option<u8> {
        let mut forms = [("", 8), ("f", 4), ("l", 8 + self.layout.model.word())].into_iter();
        let has = |suffix| name.strip_suffix(suffix).is_some_and(|own| is_listed(FUNCTIONS, own));
        forms.find(|(suffix, _)| has(*suffix)).map(|(_, bytes)| bytes)
    }

    pub fn call_mathematical(&mut self, name: &str, bytes: u8, values: &[Value]) -> Lower<Value> {
        let mut result = Value::blank(Type::Float(bytes));
        let declared = self.file.functions.get(name).map(|function| &function.declared.ty);
        match (name, values) {
            _ if declared.is_some_and(|ty| *ty != Type::Function(result.ty.clone().into())) => {
                return unmodelled(format!("a `{name}` that is not the library's"));
            }
            ("sqrt", [Value { ty: Type::Int(int), term }]) => {
                let radicand = self.temporary(int.range());
                self.assign(radicand, term.clone());
                self.library.radicands.insert(radicand);
                result.term = radicand.into();
            }
            _ if values.iter().all(|own| matches!(own.ty, Type::Int(_) | Type::Float(_))) => {}
            _ => return unmodelled(format!("these arguments of `{name}`")),
        }
        Ok(result)
    }

    /// A float as an integer.
    pub fn truncated(&mut self, value: &Value, int: Int) -> Lower<Expr> {
        let (square, root) = (&value.term, Expr::Choice);
        if int.bits < 32
            || !matches!(square, Expr::Var(own) if self.library.radicands.contains(own))
        {
            return unmodelled(FLOATING);
        }
        self.require(square.within(0, MAX_RADICAND), Cause::Unmodelled, FLOATING);
        let next = root.clone() + number(1);
        let guard = vec![
            root.is(Relation::Ge, number(0)),
            square.is(Relation::Ge, root.clone() * root.clone()),
            square.is(Relation::Lt, next.clone() * next),
        ];
        Ok(self.cases(Range::new(0, MAX_RADICAND.isqrt()), vec![(guard, root)]))
    }
}
