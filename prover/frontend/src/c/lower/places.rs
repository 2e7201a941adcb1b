//! Expressions that name memory, and reading and writing there.

use super::literals::string_bytes;
use super::{Lower, Lowerer, Name, Place, Value, unmodelled};
use crate::c::expr::{Expr, Relation, Var, number};
use crate::c::graph::{Access, Address, Object, Storage, base};
use crate::c::range::Range;
use crate::c::types::{MAX_OBJECT, Scalar, Type};
use lang_c::ast::{
    BinaryOperator, BinaryOperatorExpression, CompoundLiteral, Expression, Initializer,
    MemberExpression, MemberOperator, UnaryOperator,
};
use lang_c::span::Node;

/// The most scalars of a struct that is copied.
const MAX_COPIED: usize = 256;
/// The largest object on the stack whose size is not constant, in bytes.
const MAX_STACK_OBJECT: i64 = 1 << 20;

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
        let start = self.uses.len();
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
        let middle = self.uses.len();
        let second = self.value(&both.rhs)?;
        self.check_order(&[start, middle, self.uses.len()], true);
        let (first, index) = match array {
            Some(first) => (first, second),
            None if matches!(first.ty, Type::Int(_)) => (self.pointee(second)?, first),
            None => (self.pointee(first)?, second),
        };
        let index = self.integer(&index)?.1;
        if let Some(length) = length {
            let last = length - i64::from(!is_addressed);
            self.require(index.within(0, last), true, "an index outside its array");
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
            Place { ty: value.ty, address: Address::at(value.term) }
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
        object.cell(offset).filter(|cell| cell.0 == scalar && is_allowed).map(|cell| cell.1)
    }

    pub fn load(&mut self, Place { ty, address }: &Place) -> Lower<Value> {
        let Some(scalar) = ty.scalar() else {
            let ty = match ty {
                Type::Array(element, _) => Type::Pointer(element.clone()),
                Type::Function(_) => ty.clone().pointer(),
                Type::Opaque(what) => return unmodelled(what),
                _ => ty.clone(),
            };
            if matches!(ty, Type::Record(_)) {
                self.record_use(None, false);
            }
            return Ok(Value { ty, term: self.pointer(address) });
        };
        self.record_use(address.fixed(), false);
        let variable = self.cell(address, scalar, false).unwrap_or_else(|| {
            let result = self.graph.variable(None, scalar);
            self.access(Access::Load(result, address.clone(), scalar));
            result
        });
        Ok(Value { ty: ty.clone(), term: variable.into() })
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
        self.record_use(place.address.fixed(), true);
        if let Some(variable) = self.cell(&place.address, scalar, true) {
            self.assign(variable, value.term.clone());
            return Ok(Value { ty: place.ty.clone(), term: variable.into() });
        }
        let value = self.saved(value.clone());
        self.access(Access::Store(place.address.clone(), value.term.clone(), scalar));
        Ok(value)
    }

    /// The places of all scalars of a type at an address.
    pub fn scalars(&self, ty: &Type, address: &Address) -> Lower<Vec<Place>> {
        self.layout.size(ty)?;
        let parts = self.layout.parts(ty, MAX_COPIED + 1);
        if parts.len() > MAX_COPIED {
            return unmodelled(format!("a copy of over {MAX_COPIED} scalars"));
        } else if self.layout.has_partial_union(ty) {
            // The target may have cells in the other bytes, which would keep their old values.
            return unmodelled("a copy of a union that its first member does not fill");
        }
        let place = |part: crate::c::types::Part| {
            let ty = match part.scalar {
                Scalar::Int(int) => Type::Int(int),
                Scalar::Pointer => Type::Void.pointer(),
                Scalar::Float(bytes) => Type::Float(bytes),
            };
            Place { ty, address: address.plus(number(part.offset)) }
        };
        Ok(parts.into_iter().map(place).collect())
    }

    pub fn copy(&mut self, ty: &Type, target: &Address, source: &Address) -> Lower {
        for (to, from) in self.scalars(ty, target)?.iter().zip(self.scalars(ty, source)?) {
            let value = self.load(&from)?;
            self.store(to, &value)?;
        }
        Ok(())
    }

    /// A pointer to a new object of so many bytes, with elements of type `ty`.
    pub fn allocate(
        &mut self,
        name: &str,
        ty: Type,
        storage: Storage,
        block: Option<usize>,
        bytes: Expr,
    ) -> Expr {
        let most = if storage == Storage::Stack { MAX_STACK_OBJECT } else { MAX_OBJECT };
        self.require(bytes.within(1, most), false, &format!("an object of 0 or over {most} bytes"));
        let size = self.temporary(Range::new(0, most.into())).into();
        self.graph.objects.push(Object { ty, storage, size, block, ..Object::foreign(name) });
        let result = self.graph.variable(None, Scalar::Pointer);
        self.access(Access::Allocate(result, self.graph.objects.len() - 1, bytes));
        result.into()
    }

    /// Follows only the runs in which a pointer may be looked at.
    pub fn require_valid(&mut self, pointer: &Expr) {
        let guard = vec![pointer.is(Relation::Ge, number(0))];
        self.require(guard, true, "a pointer that is dangling or was never set");
    }

    pub fn address_of_function(&mut self, name: &str) -> Expr {
        number(base(self.function_object(name)))
    }
}
