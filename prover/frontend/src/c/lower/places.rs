//! Expressions that name memory, and reading and writing there.

use super::literals::string_bytes;
use super::streams::STREAMS;
use super::syntax::is_listed;
use super::{Lower, Lowerer, Name, Place, Value, unmodelled};
use crate::c::expr::{Expr, Relation, Var, number};
use crate::c::graph::{Access, Address, Cause, Object, Storage, base};
use crate::c::read::STAND_IN;
use crate::c::types::{Bits, Part, Scalar, Type};
use lang_c::ast::{
    BinaryOperator, BinaryOperatorExpression, CompoundLiteral, Expression, Initializer,
    MemberExpression, MemberOperator, UnaryOperator,
};
use lang_c::span::Node;

/// The most scalars of a struct that is copied.
const MAX_COPIED: usize = 256;

impl Place {
    /// A scalar of what is at `address`.
    pub fn of(part: &Part, address: &Address) -> Self {
        Self { ty: part.scalar.ty(), address: address.plus(number(part.offset)) }
    }
}

impl Lowerer<'_> {
    /// `None` if the expression is of a kind that names no memory. Then nothing was lowered.
    /// With `is_addressed`, an index may be that of the end of its array.
    pub fn place(&mut self, of: &Node<Expression>, is_addressed: bool) -> Lower<Option<Place>> {
        self.move_to(of.span);
        Ok(Some(match &of.node {
            Expression::Identifier(name) => return self.named(&name.node.name),
            Expression::StringLiteral(text) => self.string(string_bytes(&text.node)?)?,
            Expression::Member(member) => self.member_place(&member.node)?,
            Expression::CompoundLiteral(literal) => self.compound(literal)?,
            Expression::UnaryOperator(unary)
                if unary.node.operator.node == UnaryOperator::Indirection =>
            {
                let pointer = self.value(&unary.node.operand)?;
                self.pointee(pointer)?
            }
            Expression::BinaryOperator(both)
                if both.node.operator.node == BinaryOperator::Index =>
            {
                self.element(&both.node, is_addressed)?
            }
            _ => return Ok(None),
        }))
    }

    pub fn target(&mut self, of: &Node<Expression>) -> Lower<Place> {
        self.place(of, false)?.map_or_else(|| self.refuse("this cannot be assigned to"), Ok)
    }

    fn named(&mut self, name: &str) -> Lower<Option<Place>> {
        Ok(Some(match self.look_up(name).cloned() {
            Some(Name::Place(place)) => place,
            Some(Name::Global) => self.global(name)?,
            Some(Name::Function) => {
                let declared = &self.file.functions[name].declared;
                // The address of a `weak` function may be null.
                if let Some(what) = declared.unknown_attribute() {
                    return unmodelled(what);
                }
                let ty = declared.ty.clone();
                Place { ty, address: Address::of(self.function_object(name)) }
            }
            Some(Name::Opaque(what)) => return unmodelled(what),
            None if let Some(what) = name.strip_prefix(STAND_IN) => {
                return unmodelled(what.replace('_', " "));
            }
            None if is_listed(STREAMS, name) => self.standard_stream(name, Type::Void.pointer())?,
            None if ["__func__", "__FUNCTION__", "__PRETTY_FUNCTION__"].contains(&name) => {
                self.string([self.calls.function_name().as_bytes(), &[0]].concat())?
            }
            _ => return Ok(None),
        }))
    }

    pub fn function_object(&mut self, name: &str) -> usize {
        let next = self.graph.objects.len();
        let known = self.file.functions.get_mut(name).map(|own| *own.object.get_or_insert(next));
        if known.is_none_or(|object| object == next) {
            self.graph.objects.push(Object::foreign(name));
        }
        known.unwrap_or(next)
    }

    pub fn pointee(&self, pointer: Value) -> Lower<Place> {
        match pointer.ty {
            Type::Pointer(ty) => {
                Ok(Place { ty: (*ty).clone(), address: Address::at(pointer.term) })
            }
            Type::Opaque(what) => unmodelled(what),
            _ => self.refuse("this is not a pointer"),
        }
    }

    fn element(&mut self, both: &BinaryOperatorExpression, is_addressed: bool) -> Lower<Place> {
        let start = self.mark();
        let (mut array, mut length) = (None, None);
        let first = match self.place(&both.lhs, false)? {
            Some(Place { ty: Type::Array(element, bound), address }) => {
                (array, length) = (Some(Place { ty: (*element).clone(), address }), bound);
                Value::blank(Type::Void)
            }
            Some(place) => self.load(&place)?,
            None => self.value(&both.lhs)?,
        };
        let first = self.kept_over(first, &both.rhs)?;
        let array = array.map(|array| self.place_kept_over(array, &both.rhs));
        let middle = self.mark();
        let second = self.value(&both.rhs)?;
        self.check_order(&[start, middle, self.mark()], true);
        let (first, index) = match array {
            Some(first) => (first, second),
            None if matches!(first.ty, Type::Int(_)) => (self.pointee(second)?, first),
            None => (self.pointee(first)?, second),
        };
        let index = self.integer(&index)?.1;
        // An array of length 0 is a flexible member, which ends with its object.
        if let Some(length) = length.filter(|length| *length > 0) {
            let last = length - i64::from(!is_addressed);
            self.require(index.within(0, last), Cause::Undefined, "an index outside its array");
        }
        let address = first.address.plus(index * number(self.layout.size(&first.ty)?));
        Ok(Place { ty: first.ty, address })
    }

    fn member_place(&mut self, member: &MemberExpression) -> Lower<Place> {
        let whole = if member.operator.node == MemberOperator::Indirect {
            let pointer = self.value(&member.expression)?;
            self.pointee(pointer)?
        } else if let Some(place) = self.place(&member.expression, false)? {
            place
        } else {
            let value = self.value(&member.expression)?;
            let whole = Place { ty: value.ty, address: Address::at(value.term) };
            let field = self.field(whole, &member.identifier.node.name)?;
            // An array would give a pointer, which dangles once the expression ends.
            return match self.layout.has_array(&field.ty) {
                true => unmodelled("an array in a struct that is not stored"),
                false => Ok(field),
            };
        };
        self.field(whole, &member.identifier.node.name)
    }

    pub fn field(&self, mut place: Place, name: &str) -> Lower<Place> {
        let path = match &place.ty {
            Type::Record(index) => {
                self.layout.record(*index).map(|_| self.layout.find(*index, name))?
            }
            Type::Opaque(what) => return unmodelled(what),
            _ => None,
        };
        let Some(path) = path else { return self.refuse(format!("there is no member `{name}`")) };
        for position in path {
            if let Type::Record(index) = place.ty {
                let field = &self.layout.record(index)?.fields[position];
                place = Place {
                    ty: field.ty.clone(),
                    address: place.address.plus(number(field.offset)),
                };
            }
        }
        Ok(place)
    }

    fn compound(&mut self, literal: &Node<CompoundLiteral>) -> Lower<Place> {
        let list =
            Node::new(Initializer::List(literal.node.initializer_list.clone()), literal.span);
        let ty = self.type_name(&literal.node.type_name.node);
        let ty = self.completed(&ty, Some(&list))?;
        let block = self.calls.block().filter(|_| self.scopes.len() > 1);
        let place = Place { address: Address::of(self.object("literal", &ty, true, block)), ty };
        self.initialise("literal", &place, &list)?;
        Ok(place)
    }

    /// The pointer to a place.
    pub fn pointer(&mut self, address: &Address) -> Expr {
        let is_inside = address.fixed().is_some_and(|(object, offset)| {
            let size = self.graph.objects.get(object).and_then(|object| object.size.small());
            size.is_some_and(|size| (0..=size).contains(&offset))
        });
        if is_inside || address.offset == number(0) {
            return address.sum();
        }
        let result = self.graph.variable(None, Scalar::Pointer);
        self.access(Access::Advance(result, address.clone()));
        result.into()
    }

    /// The variable at an address, if that is plain to see.
    fn cell(&self, address: &Address, scalar: Scalar, is_written: bool) -> Option<Var> {
        let (object, offset) = address.fixed()?;
        let object = self.graph.objects.get(object)?;
        let is_allowed = !is_written || object.storage != Storage::ReadOnly;
        object.cell(offset, scalar).filter(|_| is_allowed)
    }

    pub fn load(&mut self, place: &Place) -> Lower<Value> {
        let Place { ty, address } = place;
        let Some(scalar) = ty.scalar() else {
            let ty = match ty {
                Type::Array(element, _) => Type::Pointer(element.clone()),
                Type::Function(_) => ty.clone().pointer(),
                Type::Opaque(what) => return unmodelled(what),
                _ => ty.clone(),
            };
            if matches!(ty, Type::Record(_)) {
                self.record_use(place, false);
            }
            return Ok(Value { ty, term: self.pointer(address) });
        };
        self.record_use(place, false);
        let variable = self.cell(address, scalar, false).unwrap_or_else(|| {
            let result = self.graph.variable(None, scalar);
            self.access(Access::Load(result, address.clone(), scalar));
            result
        });
        Ok(self.held(ty, variable.into()))
    }

    /// Stores a value of the place's type, and gives what the place then holds.
    pub fn store(&mut self, place: &Place, value: &Value) -> Lower<Value> {
        let Some(scalar) = place.ty.scalar() else {
            let target = self.pointer(&place.address);
            let target = self.saved(Value { ty: Type::Void.pointer(), term: target }).term;
            let source = self.saved(value.clone()).term;
            self.copy(&place.ty, &Address::at(target.clone()), &Address::at(source))?;
            return Ok(Value { ty: place.ty.clone(), term: target });
        };
        self.record_use(place, true);
        if let Some(variable) = self.cell(&place.address, scalar, true) {
            self.assign(variable, value.term.clone());
            return Ok(self.held(&place.ty, variable.into()));
        }
        let value = self.saved(value.clone());
        self.access(Access::Store(place.address.clone(), value.term.clone(), scalar));
        Ok(self.held(&place.ty, value.term))
    }

    /// The value that a place of this type holds.
    fn held(&self, ty: &Type, term: Expr) -> Value {
        match ty {
            Type::Bits(Bits { int, .. }) => {
                Value::int(self.layout.model.integer(4, int.signed || int.bits < 32), term)
            }
            _ => Value { ty: ty.clone(), term },
        }
    }

    /// The scalars to write so that all bytes of a type at an address are written.
    pub fn covering(&mut self, ty: &Type, address: &Address) -> Lower<Vec<Part>> {
        let (size, parts) = (self.layout.size(ty)?, self.layout.parts(ty, MAX_COPIED + 1));
        let filled = |part: &Part| match part.scalar {
            Scalar::Bits(bits) => i64::from(bits.int.bits),
            other => 8 * self.layout.bytes(other),
        };
        if parts.len() > MAX_COPIED {
            return unmodelled(format!("a copy of over {MAX_COPIED} scalars"));
        } else if parts.first().map_or(size, |first| first.offset) > 0 {
            return unmodelled("a copy of a struct that starts with padding");
        } else if parts.iter().map(filled).sum::<i64>() < 8 * size {
            self.access(Access::Cover(address.clone(), size, parts.clone()));
        }
        Ok(parts)
    }

    pub fn copy(&mut self, ty: &Type, target: &Address, source: &Address) -> Lower {
        for part in self.covering(ty, target)? {
            let value = self.load(&Place::of(&part, source))?;
            self.store(&Place::of(&part, target), &value)?;
        }
        Ok(())
    }

    /// Follows only the runs in which a pointer may be looked at.
    pub fn require_valid(&mut self, pointer: &Expr) {
        let guard = vec![pointer.is(Relation::Ge, number(0))];
        self.require(guard, Cause::Undefined, "a pointer that is dangling or was never set");
    }

    pub fn address_of_function(&mut self, name: &str) -> Expr {
        number(base(self.function_object(name)))
    }
}
