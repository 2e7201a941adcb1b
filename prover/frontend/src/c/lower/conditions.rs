//! Expressions that decide where a run goes.

use super::arithmetic::FLOATING;
use super::syntax::{identifier, is_zero};
use super::{Lower, Lowerer, Value, unmodelled};
use crate::c::expr::{Atom, Relation, number};
use crate::c::graph::{Access, Edge};
use crate::c::range::Range;
use crate::c::read::OMITTED;
use crate::c::types::Type;
use lang_c::ast::{BinaryOperator, ConditionalExpression, Expression, UnaryOperator};
use lang_c::span::Node;

fn relation(operator: &BinaryOperator) -> Option<Relation> {
    Some(match operator {
        BinaryOperator::Less => Relation::Lt,
        BinaryOperator::LessOrEqual => Relation::Le,
        BinaryOperator::Equals => Relation::Eq,
        BinaryOperator::NotEquals => Relation::Ne,
        BinaryOperator::GreaterOrEqual => Relation::Ge,
        BinaryOperator::Greater => Relation::Gt,
        _ => return None,
    })
}

/// Whether its operator gives 0 or 1.
pub fn is_condition(expression: &Expression) -> bool {
    match expression {
        Expression::UnaryOperator(unary) => unary.node.operator.node == UnaryOperator::Negate,
        Expression::BinaryOperator(both) => match &both.node.operator.node {
            BinaryOperator::LogicalAnd | BinaryOperator::LogicalOr => true,
            other => relation(other).is_some(),
        },
        _ => false,
    }
}

impl Lowerer<'_> {
    /// Goes to `yes` or to `no`.
    pub fn branch(&mut self, on: &Node<Expression>, yes: usize, no: usize) -> Lower {
        self.move_to(on.span);
        match &on.node {
            Expression::UnaryOperator(unary) if is_condition(&on.node) => {
                self.branch(&unary.node.operand, no, yes)
            }
            Expression::BinaryOperator(both) if is_condition(&on.node) => {
                let (operator, lhs, rhs) =
                    (&both.node.operator.node, &both.node.lhs, &both.node.rhs);
                if let Some(relation) = relation(operator) {
                    for (tested, other) in [(lhs, rhs), (rhs, lhs)] {
                        if is_zero(&other.node) {
                            self.note_test(tested);
                        }
                    }
                    return self.attempt(|this| {
                        let values = this.operands(&[lhs, rhs])?;
                        let atom = this.compare(&values[0], relation, &values[1])?;
                        this.fork(atom, yes, no);
                        Ok(())
                    });
                }
                let middle = self.node();
                match operator {
                    BinaryOperator::LogicalAnd => self.branch(lhs, middle, no)?,
                    _ => self.branch(lhs, yes, middle)?,
                }
                self.here = middle;
                self.branch(rhs, yes, no)
            }
            _ => self.attempt(|this| {
                this.note_test(on);
                let value = this.value(on)?;
                let atom = this.is_true(&value)?;
                this.fork(atom, yes, no);
                Ok(())
            }),
        }
    }

    /// Records that the expression is only compared with 0.
    fn note_test(&mut self, tested: &Node<Expression>) {
        if let Expression::Call(call) = &tested.node
            && !self.calls.is_in_library()
        {
            self.library.tested.insert(call.node.callee.span.start);
        }
    }

    pub fn fork(&mut self, atom: Atom, yes: usize, no: usize) {
        for (to, atom) in [(yes, atom.clone()), (no, atom.negated())] {
            self.add(Edge { is_written: true, ..self.edge(to).when(vec![atom]) });
        }
    }

    pub fn is_true(&mut self, value: &Value) -> Lower<Atom> {
        self.compare(value, Relation::Ne, &Value::int(self.int(), number(0)))
    }

    fn compare(&mut self, a: &Value, relation: Relation, b: &Value) -> Lower<Atom> {
        match (&a.ty, &b.ty) {
            (Type::Float(_), _) | (_, Type::Float(_)) => unmodelled(FLOATING),
            (ty @ Type::Pointer(_), _) | (_, ty @ Type::Pointer(_)) => {
                let (a, b) = (self.convert(a, ty)?.term, self.convert(b, ty)?.term);
                if matches!(relation, Relation::Eq | Relation::Ne) {
                    self.require_valid(&a);
                    self.require_valid(&b);
                    if a != number(0) && b != number(0) {
                        self.access(Access::Compare(a.clone(), b.clone()));
                        self.access(Access::Compare(b.clone(), a.clone()));
                    }
                } else {
                    self.require_related(&a, &b);
                }
                Ok(a.is(relation, b))
            }
            _ => self.balanced(a, b).map(|(_, a, b)| a.is(relation, b)),
        }
    }

    /// A condition as the `int` 0 or 1.
    pub fn truth(&mut self, of: &Node<Expression>) -> Lower<Value> {
        let [yes, no, end] = [(); 3].map(|()| self.node());
        self.branch(of, yes, no)?;
        if self.reached.contains(&yes) != self.reached.contains(&no) {
            self.here = if self.reached.contains(&yes) { yes } else { no };
            return Ok(Value::int(self.int(), number(u8::from(self.here == yes))));
        }
        let result = self.temporary(Range::new(0, 1));
        for (from, value) in [(yes, 1), (no, 0)] {
            self.add(Edge::new(from, end, self.at).setting(result, number(value)));
        }
        self.here = end;
        Ok(Value::int(self.int(), result.into()))
    }

    pub fn conditional(&mut self, choice: &ConditionalExpression) -> Lower<Value> {
        let [yes, no, end] = [(); 3].map(|()| self.node());
        let (mut arms, mut rest) = (Vec::new(), vec![(no, &choice.else_expression)]);
        if identifier(&choice.then_expression) == Some(OMITTED) {
            let value = self.value(&choice.condition)?;
            let atom = self.is_true(&value)?;
            self.fork(atom, yes, no);
            arms.push((value, yes));
        } else {
            self.branch(&choice.condition, yes, no)?;
            rest.insert(0, (yes, &choice.then_expression));
        }
        for (start, arm) in rest {
            self.here = start;
            arms.push((self.value(arm)?, self.here));
        }
        let ty = self.common_type(&arms[0].0, &arms[1].0)?;
        arms.retain(|(_, last)| self.reached.contains(last));
        if let [(value, last)] = &arms[..] {
            self.here = *last;
            return self.convert(value, &ty);
        }
        let result = self.holder(&ty);
        for (value, last) in arms {
            self.here = last;
            let value = self.convert(&value, &ty)?;
            self.add(self.edge(end).setting(result, value.term));
        }
        self.here = end;
        Ok(Value { ty, term: result.into() })
    }

    fn common_type(&mut self, a: &Value, b: &Value) -> Lower<Type> {
        let is_null = |value: &Value| value.term == number(0);
        Ok(match (&a.ty, &b.ty) {
            (Type::Int(_), Type::Int(_)) => Type::Int(self.aside(|this| this.balanced(a, b))?.0),
            (Type::Void, _) | (_, Type::Void) => Type::Void,
            (Type::Float(x), Type::Float(y)) => Type::Float(*x.max(y)),
            (Type::Pointer(x), Type::Pointer(y)) if x != y && !is_null(a) && !is_null(b) => {
                Type::Void.pointer()
            }
            (Type::Pointer(x), Type::Pointer(_)) if **x == Type::Void && is_null(a) => b.ty.clone(),
            (Type::Int(_), other) | (other, _) => other.clone(),
        })
    }
}
