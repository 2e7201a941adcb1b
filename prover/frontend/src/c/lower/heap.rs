//! `malloc` and its kin.

use super::{Lower, Lowerer, Place, Value};
use crate::c::expr::{Expr, Relation, number};
use crate::c::graph::{Access, Address, Cause, Object, Storage};
use crate::c::range::Range;
use crate::c::types::{Int, MAX_OBJECT, Scalar, Type};

/// The largest object on the stack whose size is not constant, in bytes.
const MAX_STACK_OBJECT: i64 = 1 << 20;

impl Lowerer<'_> {
    /// `None` if this is no call of such a function.
    pub fn call_allocator(&mut self, name: &str, values: &[Value]) -> Lower<Option<Value>> {
        let (heap, zeroed) =
            (Storage::Heap { is_zeroed: false }, Storage::Heap { is_zeroed: true });
        let (bytes, storage) = match (name, values) {
            ("malloc", [bytes]) => (self.size(bytes)?, heap),
            ("calloc", [count, each]) => (self.size(count)? * self.size(each)?, zeroed),
            ("alloca", [bytes]) => (self.size(bytes)?, Storage::Stack),
            ("realloc", [pointer, bytes]) => return self.reallocate(pointer, bytes).map(Some),
            ("free", [pointer]) => {
                let pointer = self.given_up(pointer)?;
                self.access(Access::Free(pointer));
                return Ok(Some(Value::blank(Type::Void)));
            }
            _ => return Ok(None),
        };
        let term = self.new_object(name, storage, bytes);
        Ok(Some(Value { ty: Type::Void.pointer(), term }))
    }

    /// The value as a `size_t`.
    pub fn size(&mut self, of: &Value) -> Lower<Expr> {
        Ok(self.convert(of, &Type::Int(self.word(false)))?.term)
    }

    fn given_up(&mut self, pointer: &Value) -> Lower<Expr> {
        let pointer = self.convert(pointer, &Type::Void.pointer())?.term;
        self.record_use(&Place { ty: Type::Void, address: Address::at(pointer.clone()) }, true);
        Ok(pointer)
    }

    fn new_object(&mut self, function: &str, storage: Storage, bytes: Expr) -> Expr {
        self.assumptions.insert("Allocation never fails.".to_owned());
        let block = self.calls.outermost_block().filter(|_| storage == Storage::Stack);
        let element = self.library.measured.clone().unwrap_or(Type::Int(Int::CHAR));
        let name = format!("{function}{}", self.at.line);
        let term = self.allocate(&name, element, storage, block, bytes);
        self.library.untyped = Some((term.clone(), self.graph.objects.len() - 1));
        term
    }

    /// The object keeps its cells, and every old pointer into it becomes invalid.
    fn reallocate(&mut self, pointer: &Value, bytes: &Value) -> Lower<Value> {
        let (pointer, bytes) = (self.given_up(pointer)?, self.size(bytes)?);
        let ([fresh, old, end], ty) = ([(); 3].map(|()| self.node()), Type::Void.pointer());
        let result = self.holder(&ty);
        self.require_size(&bytes, MAX_OBJECT);
        self.fork(pointer.is(Relation::Eq, number(0)), fresh, old);
        self.here = old;
        self.access(Access::Resize(result, pointer, bytes.clone()));
        self.jump(end, fresh);
        let term = self.new_object("realloc", Storage::Heap { is_zeroed: false }, bytes);
        self.assign(result, term);
        self.jump(end, end);
        self.library.untyped = Some((result.into(), self.graph.objects.len() - 1));
        Ok(Value { ty, term: result.into() })
    }

    /// The first pointer type that an allocation is converted to tells its elements. A wrong
    /// guess only leaves runs out.
    pub fn type_allocation(&mut self, pointer: &Expr, element: &Type) {
        let untyped = &mut self.library.untyped;
        if let Some((_, object)) =
            untyped.take_if(|(own, _)| own == pointer && *element != Type::Void)
        {
            self.graph.objects[object].ty = element.clone();
        }
    }

    fn require_size(&mut self, bytes: &Expr, most: i64) {
        let what = format!("an object of 0 or over {most} bytes");
        self.require(bytes.within(1, most), Cause::Unmodelled, &what);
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
        self.require_size(&bytes, most);
        let size = self.counter(&format!("{name}.bytes"), Range::new(0, most.into())).into();
        self.graph.objects.push(Object { ty, storage, size, block, ..Object::foreign(name) });
        let result = self.graph.variable(None, Scalar::Pointer);
        self.access(Access::Allocate(result, self.graph.objects.len() - 1, bytes));
        result.into()
    }
}
