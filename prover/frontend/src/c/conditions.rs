//! Comparisons and short-circuit conditions, as branches.

use super::Translator;
use super::expressions::Value;
use lang_c::ast::{BinaryOperator as Binary, Expression, UnaryOperator as Unary};
use lang_c::span::{Node, Span};
use nonterm_format::Error;

impl Translator<'_> {
    /// A comparison as 1 or 0.
    pub(super) fn relation(
        &mut self,
        op: &str,
        left: &Value,
        right: &Value,
        at: Span,
    ) -> Result<Value, Error> {
        if let (Value::Constant(a), Value::Constant(b)) = (left, right) {
            return Ok(Value::Constant(
                u8::from(outcomes(op)[(a.cmp(b) as isize + 1) as usize]).into(),
            ));
        }
        let (left, right) = (self.text(left, at)?, self.text(right, at)?);
        self.truth_value(at, |this, targets| {
            this.compare(op, &left, &right, targets, at);
            Ok(())
        })
    }

    pub(super) fn truth_value(
        &mut self,
        at: Span,
        test: impl FnOnce(&mut Self, [usize; 2]) -> Result<(), Error>,
    ) -> Result<Value, Error> {
        let ([yes, no, end], result) = ([(); 3].map(|()| self.location(at)), self.temporary());
        test(self, [yes, no])?;
        for (start, value) in [(yes, "1"), (no, "0")] {
            self.here = start;
            self.assign(result, value.to_owned(), None, at);
            self.jump(end, end, at);
        }
        Ok(self.read(result))
    }

    /// Goes to the first target if the comparison holds, and else to the second.
    pub(super) fn compare(
        &mut self,
        op: &str,
        left: &str,
        right: &str,
        [yes, no]: [usize; 2],
        at: Span,
    ) {
        let [less, equal, greater] = outcomes(op);
        let cases = match () {
            () if less == equal => vec![("<=", less), (">", greater)],
            () if equal == greater => vec![("<", less), (">=", greater)],
            () => vec![("<", less), ("=", equal), (">", greater)],
        };
        for (symbol, holds) in cases {
            self.edge(if holds { yes } else { no }, Some(format!("({symbol} {left} {right})")), at);
        }
    }

    /// Evaluates a condition, with short circuits, and goes on at `yes` or `no`.
    pub(super) fn branch(
        &mut self,
        condition: &Node<Expression>,
        yes: usize,
        no: usize,
    ) -> Result<(), Error> {
        let at = condition.span;
        let (op, [left, right]) = match &condition.node {
            Expression::UnaryOperator(unary) if unary.node.operator.node == Unary::Negate => {
                return self.branch(&unary.node.operand, no, yes);
            }
            Expression::BinaryOperator(binary)
                if matches!(binary.node.operator.node, Binary::LogicalAnd | Binary::LogicalOr) =>
            {
                let middle = self.location(at);
                let (then, otherwise) = if binary.node.operator.node == Binary::LogicalAnd {
                    (middle, no)
                } else {
                    (yes, middle)
                };
                self.branch(&binary.node.lhs, then, otherwise)?;
                self.here = middle;
                return self.branch(&binary.node.rhs, yes, no);
            }
            Expression::BinaryOperator(binary)
                if let Some(op) = comparison(&binary.node.operator.node) =>
            {
                (op, self.operands(&binary.node.lhs, &binary.node.rhs)?)
            }
            _ => ("distinct", [self.value(condition)?, Value::Constant(0.into())]),
        };
        self.compare(op, &self.text(&left, at)?, &self.text(&right, at)?, [yes, no], at);
        Ok(())
    }
}

pub(super) fn comparison(op: &Binary) -> Option<&'static str> {
    match op {
        Binary::Less => Some("<"),
        Binary::LessOrEqual => Some("<="),
        Binary::Greater => Some(">"),
        Binary::GreaterOrEqual => Some(">="),
        Binary::Equals => Some("="),
        Binary::NotEquals => Some("distinct"),
        _ => None,
    }
}

/// Whether a comparison holds when its left side is less, equal and greater.
fn outcomes(op: &str) -> [bool; 3] {
    if op == "distinct" {
        [true, false, true]
    } else {
        ['<', '=', '>'].map(|sign| op.contains(sign))
    }
}
