//! Expressions. Effects become edges, from left to right, and what remains is a term.

use super::Translator;
use super::conditions::comparison;
use super::declarations::{Name, Type};
use super::graph::number;
use lang_c::ast::{
    BinaryOperator as Binary, Constant, Expression, IntegerBase, UnaryOperator as Unary,
};
use lang_c::span::{Node, Span};
use nonterm_format::Error;
use num_bigint::BigInt;
use num_traits::Zero;

/// Larger constants are not folded further.
const MAX_FOLDED_BITS: u64 = 4096;
/// The choice of a rule that divides by a variable.
const QUOTIENT: &str = "quotient.0";
const BITWISE: &str = "bitwise operators are not supported";

#[derive(Clone)]
pub(super) enum Value {
    Constant(BigInt),
    /// A term over the variables as they are now.
    Term(String),
    Void,
}

impl Translator<'_> {
    pub(super) fn read(&self, variable: usize) -> Value {
        Value::Term(self.graph.variables[variable].0.clone())
    }

    pub(super) fn text(&self, value: &Value, at: Span) -> Result<String, Error> {
        match value {
            Value::Constant(constant) => Ok(number(constant)),
            Value::Term(term) => Ok(term.clone()),
            Value::Void => self.refuse(at, "this has no value"),
        }
    }

    pub(super) fn term(&mut self, expression: &Node<Expression>) -> Result<String, Error> {
        let value = self.value(expression)?;
        self.text(&value, expression.span)
    }

    pub(super) fn constant(&mut self, expression: &Node<Expression>) -> Result<BigInt, Error> {
        let edges = self.graph.edges.len();
        match self.value(expression)? {
            Value::Constant(constant) if self.graph.edges.len() == edges => Ok(constant),
            _ => self.refuse(expression.span, "expected a constant"),
        }
    }

    /// Evaluates an expression whose value is not used.
    pub(super) fn effects(&mut self, expression: &Node<Expression>) -> Result<(), Error> {
        match &expression.node {
            Expression::UnaryOperator(unary)
                if let Some((op, _)) = increment(&unary.node.operator.node) =>
            {
                self.modify(&unary.node.operand, op, &Value::Constant(1.into()), expression.span)
                    .map(drop)
            }
            _ => self.value(expression).map(drop),
        }
    }

    /// Assigns a value, converted to the variable's type.
    pub(super) fn set(
        &mut self,
        variable: usize,
        kind: Type,
        value: &Value,
        at: Span,
    ) -> Result<(), Error> {
        let value = self.convert(value, kind, at)?;
        self.assign(variable, self.text(&value, at)?, None, at);
        Ok(())
    }

    pub(super) fn store(
        &mut self,
        variable: usize,
        kind: Type,
        expression: &Node<Expression>,
    ) -> Result<(), Error> {
        match &expression.node {
            Expression::Call(call) if let Some(source) = self.nondeterministic(&call.node) => {
                let name = self.graph.variables[variable]
                    .0
                    .split('.')
                    .next()
                    .unwrap_or_default()
                    .to_owned();
                let what =
                    if self.temporaries.contains(&variable) { "input".to_owned() } else { name };
                self.input(
                    variable,
                    if kind == Type::Bool { kind } else { source },
                    what,
                    expression.span,
                );
                Ok(())
            }
            _ => self
                .value(expression)
                .and_then(|value| self.set(variable, kind, &value, expression.span)),
        }
    }

    fn convert(&mut self, value: &Value, kind: Type, at: Span) -> Result<Value, Error> {
        match kind {
            Type::Int => self.text(value, at).map(|_| value.clone()),
            Type::Void => Ok(Value::Void),
            Type::Bool => self.relation("distinct", value, &Value::Constant(0.into()), at),
        }
    }

    pub(super) fn value(&mut self, expression: &Node<Expression>) -> Result<Value, Error> {
        let at = expression.span;
        match &expression.node {
            Expression::Identifier(name) => {
                match (self.look_up(&name.node.name), name.node.name.as_str()) {
                    (Some(Name::Variable(variable, _)), _) => Ok(self.read(*variable)),
                    (Some(Name::Constant(constant)), _) => Ok(Value::Constant(constant.clone())),
                    (None, name @ ("true" | "false")) => {
                        Ok(Value::Constant(u8::from(name == "true").into()))
                    }
                    (_, name) => self.refuse(
                        at,
                        format!("`{name}` is not a variable or constant that this file defines"),
                    ),
                }
            }
            Expression::Constant(constant) => self.literal(&constant.node, at).map(Value::Constant),
            Expression::Cast(cast) => {
                let (kind, value) = (
                    self.cast_type(&cast.node.type_name.node)?,
                    self.value(&cast.node.expression)?,
                );
                self.convert(&value, kind, at)
            }
            Expression::UnaryOperator(unary) => {
                self.unary(&unary.node.operator.node, &unary.node.operand, at)
            }
            Expression::BinaryOperator(binary) => match &binary.node.operator.node {
                Binary::LogicalAnd | Binary::LogicalOr => {
                    self.truth_value(at, |this, [yes, no]| this.branch(expression, yes, no))
                }
                op => {
                    self.binary(op, &binary.node.lhs, &binary.node.rhs, binary.node.operator.span)
                }
            },
            Expression::Conditional(choice) => {
                let ([then, otherwise, end], result) =
                    ([(); 3].map(|()| self.location(at)), self.temporary());
                self.branch(&choice.node.condition, then, otherwise)?;
                let mut outcome = self.read(result);
                for (start, part) in [
                    (then, &choice.node.then_expression),
                    (otherwise, &choice.node.else_expression),
                ] {
                    self.here = start;
                    match self.value(part)? {
                        Value::Void => outcome = Value::Void,
                        value => self.set(result, Type::Int, &value, at)?,
                    }
                    self.jump(end, end, at);
                }
                Ok(outcome)
            }
            Expression::Comma(parts) => {
                parts.iter().try_fold(Value::Void, |_, part| self.value(part))
            }
            Expression::Call(call) => self.call(&call.node, expression),
            Expression::StringLiteral(_) => {
                self.refuse(at, "strings are pointers, which are not supported")
            }
            Expression::Member(_) => self.refuse(at, "structs and unions are not supported"),
            Expression::SizeOfTy(_) | Expression::SizeOfVal(_) => {
                self.refuse(at, "sizeof has no meaning for unbounded integers")
            }
            _ => self.refuse(at, "this kind of expression is not supported"),
        }
    }

    fn literal(&self, constant: &Constant, at: Span) -> Result<BigInt, Error> {
        let integer = match constant {
            Constant::Integer(integer) if !integer.suffix.imaginary => integer,
            Constant::Character(text)
                if let [b'\'', byte @ b' '..=b'~', b'\''] = text.as_bytes() =>
            {
                return Ok((*byte).into());
            }
            Constant::Character(_) => {
                return self.refuse(at, "this character constant is not supported");
            }
            _ => return self.refuse(at, "floating types are not supported"),
        };
        let radix = match integer.base {
            IntegerBase::Decimal => 10,
            IntegerBase::Octal => 8,
            IntegerBase::Hexadecimal => 16,
            IntegerBase::Binary => 2,
        };
        let Some(value) = BigInt::parse_bytes(integer.number.as_bytes(), radix) else {
            return self.refuse(at, "this is not a number");
        };
        // C makes a constant such as 0xFFFFFFFF unsigned without a suffix.
        let fills_type = value.bits() >= 64
            || value.bits() == 32 && integer.suffix.size == lang_c::ast::IntegerSize::Int;
        if integer.suffix.unsigned || radix != 10 && fills_type {
            return self.refuse(
                at,
                "this constant is unsigned, and unsigned types wrap around, which is not modelled",
            );
        }
        Ok(value)
    }

    fn unary(&mut self, op: &Unary, operand: &Node<Expression>, at: Span) -> Result<Value, Error> {
        let (zero, one) = (Value::Constant(0.into()), Value::Constant(1.into()));
        match (op, increment(op)) {
            (_, Some((op, false))) => self.modify(operand, op, &one, at),
            (_, Some((op, true))) => {
                let old = self.value(operand).and_then(|value| self.saved(value, at))?;
                self.modify(operand, op, &one, at).map(|_| old)
            }
            (Unary::Plus, _) => self.value(operand),
            (Unary::Minus, _) => {
                self.value(operand).and_then(|value| self.arithmetic("-", &zero, &value, at))
            }
            (Unary::Negate, _) => {
                self.value(operand).and_then(|value| self.relation("=", &value, &zero, at))
            }
            (Unary::Complement, _) => self.refuse(at, BITWISE),
            _ => self.refuse(at, "pointers are not supported"),
        }
    }

    /// A copy of the value that later effects do not change.
    pub(super) fn saved(&mut self, value: Value, at: Span) -> Result<Value, Error> {
        let Value::Term(term) = value else { return self.text(&value, at).map(|_| value) };
        let copy = self.temporary();
        self.assign(copy, term, None, at);
        Ok(self.read(copy))
    }

    pub(super) fn operands(
        &mut self,
        left: &Node<Expression>,
        right: &Node<Expression>,
    ) -> Result<[Value; 2], Error> {
        let mut first = self.value(left)?;
        if may_assign(&right.node) {
            first = self.saved(first, left.span)?;
        }
        Ok([first, self.value(right)?])
    }

    fn target(&self, expression: &Node<Expression>) -> Result<(usize, Type), Error> {
        match &expression.node {
            Expression::Identifier(name)
                if let Some(&Name::Variable(variable, kind)) = self.look_up(&name.node.name) =>
            {
                Ok((variable, kind))
            }
            Expression::Identifier(name) => self.refuse(
                expression.span,
                format!("`{}` is not a variable that this file defines", name.node.name),
            ),
            _ => self.refuse(
                expression.span,
                "only variables can be assigned; pointers and arrays are not supported",
            ),
        }
    }

    /// `target op= value`
    fn modify(
        &mut self,
        target: &Node<Expression>,
        op: &str,
        value: &Value,
        at: Span,
    ) -> Result<Value, Error> {
        let (variable, kind) = self.target(target)?;
        let result = self.arithmetic(op, &self.read(variable), value, at)?;
        self.set(variable, kind, &result, at).map(|()| self.read(variable))
    }

    fn binary(
        &mut self,
        op: &Binary,
        left: &Node<Expression>,
        right: &Node<Expression>,
        at: Span,
    ) -> Result<Value, Error> {
        let (symbol, assigns) = match op {
            Binary::Assign => {
                let (variable, kind) = self.target(left)?;
                return self.store(variable, kind, right).map(|()| self.read(variable));
            }
            Binary::Plus | Binary::AssignPlus => ("+", *op == Binary::AssignPlus),
            Binary::Minus | Binary::AssignMinus => ("-", *op == Binary::AssignMinus),
            Binary::Multiply | Binary::AssignMultiply => ("*", *op == Binary::AssignMultiply),
            Binary::Divide | Binary::AssignDivide => ("div", *op == Binary::AssignDivide),
            Binary::Modulo | Binary::AssignModulo => ("mod", *op == Binary::AssignModulo),
            Binary::Index => return self.refuse(at, "arrays are not supported"),
            _ => {
                let Some(symbol) = comparison(op) else { return self.refuse(at, BITWISE) };
                let [left, right] = self.operands(left, right)?;
                return self.relation(symbol, &left, &right, at);
            }
        };
        if assigns {
            return self.value(right).and_then(|value| self.modify(left, symbol, &value, at));
        }
        let [left, right] = self.operands(left, right)?;
        self.arithmetic(symbol, &left, &right, at)
    }

    fn arithmetic(
        &mut self,
        op: &str,
        left: &Value,
        right: &Value,
        at: Span,
    ) -> Result<Value, Error> {
        if let (Value::Constant(a), Value::Constant(b)) = (left, right)
            && a.bits() + b.bits() < MAX_FOLDED_BITS
        {
            match op {
                "+" => return Ok(Value::Constant(a + b)),
                "-" => return Ok(Value::Constant(a - b)),
                "*" => return Ok(Value::Constant(a * b)),
                "div" if !b.is_zero() => return Ok(Value::Constant(a / b)),
                "mod" if !b.is_zero() => return Ok(Value::Constant(a % b)),
                _ => {}
            }
        }
        let (a, b) = (self.text(left, at)?, self.text(right, at)?);
        if !matches!(op, "div" | "mod") {
            return Ok(Value::Term(if op == "-" && a == "0" {
                format!("(- {b})")
            } else {
                format!("({op} {a} {b})")
            }));
        }
        Ok(self.division(op, [&a, &b], matches!(right, Value::Constant(_)), at))
    }

    /// C rounds towards 0. Neither rule applies for a divisor of 0, so the run ends there.
    fn division(&mut self, op: &str, [a, b]: [&str; 2], by_constant: bool, at: Span) -> Value {
        let cases = if by_constant {
            [
                (format!("(>= {a} 0)"), format!("({op} {a} {b})")),
                (format!("(< {a} 0)"), format!("(- ({op} (- {a}) {b}))")),
            ]
        } else {
            // A certificate can give a term for a choice. For `div` it cannot, and the checker
            // would be left with a product of two unknowns.
            let rest = format!("(- {a} (* {b} {QUOTIENT}))");
            let guards = [
                format!("(and (>= {a} 0) (>= {rest} 0) (or (< {rest} {b}) (< {rest} (- {b}))))"),
                format!("(and (< {a} 0) (<= {rest} 0) (or (> {rest} {b}) (> {rest} (- {b}))))"),
            ];
            guards
                .map(|guard| (guard, if op == "div" { QUOTIENT.to_owned() } else { rest.clone() }))
        };
        let (start, end, result) = (self.here, self.location(at), self.temporary());
        for (guard, value) in cases {
            self.here = start;
            self.assign(result, value, Some(guard), at);
            self.jump(end, end, at);
        }
        self.read(result)
    }
}

/// The operator of `++` or `--`, and whether it follows its operand.
fn increment(op: &Unary) -> Option<(&'static str, bool)> {
    match op {
        Unary::PreIncrement | Unary::PostIncrement => Some(("+", *op == Unary::PostIncrement)),
        Unary::PreDecrement | Unary::PostDecrement => Some(("-", *op == Unary::PostDecrement)),
        _ => None,
    }
}

fn may_assign(expression: &Expression) -> bool {
    match expression {
        Expression::Identifier(_) | Expression::Constant(_) => false,
        Expression::UnaryOperator(unary) => {
            increment(&unary.node.operator.node).is_some() || may_assign(&unary.node.operand.node)
        }
        Expression::BinaryOperator(binary) => {
            let op = &binary.node.operator.node;
            let is_pure = comparison(op).is_some()
                || matches!(
                    op,
                    Binary::Plus
                        | Binary::Minus
                        | Binary::Multiply
                        | Binary::Divide
                        | Binary::Modulo
                );
            !is_pure || may_assign(&binary.node.lhs.node) || may_assign(&binary.node.rhs.node)
        }
        _ => true,
    }
}
