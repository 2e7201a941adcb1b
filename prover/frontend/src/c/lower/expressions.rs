//! The values of expressions.

use super::syntax::{assigning, has_effects, identifier, member_of_null, stepping};
use super::{Lower, Lowerer, Name, Place, Value, unmodelled};
use crate::c::expr::{Expr, number};
use crate::c::graph::{Address, Edge, Reading};
use crate::c::types::Type;
use lang_c::ast::{
    BinaryOperator, BinaryOperatorExpression, Expression, OffsetMember, OffsetOfExpression,
    UnaryOperator, UnaryOperatorExpression,
};
use lang_c::span::Node;
use std::sync::Arc;

/// A term with more leaves goes into a temporary, since operators may copy their operands.
const MAX_TERM: usize = 12;

impl Lowerer<'_> {
    pub fn value(&mut self, of: &Node<Expression>) -> Lower<Value> {
        if let Some(place) = self.place(of, false)? {
            return self.load(&place);
        }
        let value = match &of.node {
            Expression::Identifier(name) => self.named_constant(&name.node.name)?,
            Expression::Constant(constant) => self.literal(&constant.node)?,
            Expression::Call(call) => self.call(&call.node)?,
            Expression::SizeOfTy(of) => {
                let ty = self.type_name(&of.node.0.node);
                self.size_of(ty)?
            }
            Expression::SizeOfVal(of) => {
                let ty = self.type_of(&of.node.0)?;
                self.size_of(ty)?
            }
            Expression::OffsetOf(of) => self.offset_of(&of.node)?,
            Expression::Cast(cast) => {
                let ty = self.type_name(&cast.node.type_name.node);
                let value = match member_of_null(&cast.node.expression.node) {
                    Some((pointer, names)) if matches!(ty, Type::Int(_)) => {
                        let pointer = Value::blank(self.type_name(pointer));
                        self.offset_in(self.pointee(pointer)?.ty, names)?
                    }
                    _ => self.value(&cast.node.expression)?,
                };
                self.convert(&value, &ty)?
            }
            _ if super::conditions::is_condition(&of.node) => self.truth(of)?,
            Expression::UnaryOperator(unary) => self.unary(&unary.node)?,
            Expression::BinaryOperator(both) => self.binary(&both.node)?,
            Expression::Conditional(choice) => self.conditional(&choice.node)?,
            Expression::Comma(parts) => {
                parts.iter().try_fold(Value::blank(Type::Void), |_, part| self.value(part))?
            }
            Expression::Statement(block) => self.statement_value(block)?,
            Expression::AlignOf(of) => {
                let ty = self.type_name(&of.node.0.node);
                Value::int(self.word(false), number(self.layout.alignment(&ty)?))
            }
            Expression::VaArg(_) => return unmodelled("`va_arg`"),
            _ => return unmodelled("`_Generic`"),
        };
        Ok(if value.term.size() > MAX_TERM { self.saved(value) } else { value })
    }

    /// Evaluates an expression whose value is dropped.
    pub fn effects(&mut self, of: &Node<Expression>) -> Lower {
        self.attempt(|this| this.value(of).map(drop))
    }

    /// The type before arrays decay.
    pub fn type_of(&mut self, of: &Node<Expression>) -> Lower<Type> {
        self.measure(|this| match this.place(of, true)? {
            Some(place) => Ok(place.ty),
            None => Ok(this.value(of)?.ty),
        })
    }

    pub fn constant(&mut self, of: &Node<Expression>) -> Lower<Value> {
        let is_constant = |this: &mut Self| {
            let (edges, accesses) = (this.graph.edges.len(), this.graph.accesses.len());
            this.reached.insert(this.here);
            let value = this.value(of)?;
            let is_plain = this.graph.accesses.len() == accesses
                && this.graph.edges[edges..].iter().all(Edge::is_idle)
                && this.is_reached();
            let is_number = matches!(value.ty, Type::Int(_)) && value.term.constant().is_some();
            Lower::Ok((is_plain && is_number).then_some(value))
        };
        let value = if has_effects(of) { None } else { self.measure(is_constant)? };
        value.map_or_else(|| unmodelled("a constant that cannot be worked out"), Ok)
    }

    fn named_constant(&self, name: &str) -> Lower<Value> {
        match (self.look_up(name), name) {
            (Some(Name::Constant(value)), _) => Ok(value.clone()),
            (None, "true" | "false") => {
                Ok(Value::int(self.int(), number(u8::from(name == "true"))))
            }
            (None, "NULL") => Ok(Value::blank(Type::Void.pointer())),
            _ if self.code.skips_headers => {
                self.refuse(format!("`{name}` is not declared, and headers need `cc` on the PATH"))
            }
            _ => self.refuse(format!("`{name}` is not a variable or constant that is declared")),
        }
    }

    fn size_of(&mut self, ty: Type) -> Lower<Value> {
        let size = self.layout.size(&ty)?;
        self.library.measured = Some(ty);
        Ok(Value::int(self.word(false), number(size)))
    }

    fn offset_of(&mut self, of: &OffsetOfExpression) -> Lower<Value> {
        let mut names = vec![of.designator.node.base.node.name.as_str()];
        for member in &of.designator.node.members {
            let OffsetMember::Member(name) = &member.node else {
                return unmodelled("`offsetof` with an index");
            };
            names.push(&name.node.name);
        }
        let ty = self.type_name(&of.type_name.node);
        self.offset_in(ty, names)
    }

    fn offset_in(&self, ty: Type, members: Vec<&str>) -> Lower<Value> {
        let whole = Place { ty, address: Address::at(number(0)) };
        let place = members.into_iter().try_fold(whole, |place, name| self.field(place, name))?;
        Ok(Value::int(self.word(false), place.address.sum()))
    }

    fn unary(
        &mut self,
        UnaryOperatorExpression { operator, operand }: &UnaryOperatorExpression,
    ) -> Lower<Value> {
        if let Some((step, gives_old)) = stepping(&operator.node) {
            let place = self.target(operand)?;
            let old = self.load(&place)?;
            let kept = gives_old.then(|| self.saved(old.clone()));
            let step = Value::int(self.int(), number(step));
            let new = self.arithmetic(&BinaryOperator::Plus, &old, &step)?;
            let new = self.convert(&new, &place.ty)?;
            let new = self.store(&place, &new)?;
            return Ok(kept.unwrap_or(new));
        } else if operator.node == UnaryOperator::Address {
            let Some(place) = self.place(operand, true)? else {
                return self.refuse("this has no address");
            };
            return Ok(Value { term: self.pointer(&place.address), ty: place.ty.pointer() });
        }
        let (value, int) = (self.value(operand)?, self.int());
        let constant = |value: i32| Value::int(int, number(value));
        match operator.node {
            UnaryOperator::Minus => self.arithmetic(&BinaryOperator::Minus, &constant(0), &value),
            UnaryOperator::Plus => self.arithmetic(&BinaryOperator::Plus, &value, &constant(0)),
            _ => {
                let (int, term) = self.integer(&value)?;
                let ones = if int.signed { -1 } else { int.range().high };
                Ok(Value::int(int, number(ones) - term))
            }
        }
    }

    fn binary(&mut self, both: &BinaryOperatorExpression) -> Lower<Value> {
        let Some(operator) = assigning(&both.operator.node) else {
            let values = self.operands(&[&both.lhs, &both.rhs])?;
            return self.arithmetic(&both.operator.node, &values[0], &values[1]);
        };
        let (start, is_plain) = (self.mark(), operator == BinaryOperator::Assign);
        let place = self.target(&both.lhs)?;
        let place = self.place_kept_over(place, &both.rhs);
        if !is_plain {
            self.record_use(&place, false);
        }
        let middle = self.mark();
        let mut value = self.value(&both.rhs)?;
        if let Some(name) = identifier(&both.lhs).filter(|_| is_plain) {
            self.name_input(&value, name);
        }
        self.check_order(&[start, middle, self.mark()], true);
        self.require_unwritten(start, &place);
        if !is_plain {
            let old = self.load(&place)?;
            value = self.arithmetic(&operator, &old, &value)?;
        }
        let value = self.convert(&value, &place.ty)?;
        self.store(&place, &value)
    }

    /// If `value` is the input that was just read, answers call it by this name.
    pub fn name_input(&mut self, value: &Value, name: &str) {
        if let Some(edge) = self.graph.edges.last_mut()
            && let (Some(reading), [(variable, _)]) = (&mut edge.reading, &edge.updates[..])
            && value.term == Expr::Var(*variable)
        {
            *reading = Arc::new(Reading { name: name.to_owned(), origin: reading.origin.clone() });
        }
    }
}
