//! The library's functions on strings and memory. Most are written in C, in `strings.c`.

use super::syntax::declared_name;
use super::{Lower, Lowerer, Place, Scope, Value, unmodelled};
use crate::c::expr::{Expr, Relation, number, power_of_two};
use crate::c::graph::{Access, Address, Cause, Origin, REACH, object_at};
use crate::c::range::Range;
use crate::c::types::{Int, Part, Scalar, Type};
use lang_c::ast::{ExternalDeclaration, FunctionDefinition, TranslationUnit};
use lang_c::driver::{Config, parse_preprocessed};
use std::sync::{Arc, LazyLock};

const TEXT: &str = include_str!("strings.c");
/// `memset` and `memcpy` of up to so many elements take no loop.
const MAX_UNROLLED: i64 = 64;

static UNIT: LazyLock<Option<TranslationUnit>> = LazyLock::new(|| {
    let uncommented =
        TEXT.split("/*").map(|part| part.split_once("*/").map_or(part, |(_, rest)| rest));
    parse_preprocessed(&Config::with_gcc(), uncommented.collect()).ok().map(|parsed| parsed.unit)
});

fn definition(name: &str) -> Option<&'static FunctionDefinition> {
    // Most programs call none of these, and need not wait for the parser.
    TEXT.contains(&format!("{name}(")).then(|| UNIT.as_ref())??.0.iter().find_map(
        |item| match &item.node {
            ExternalDeclaration::FunctionDefinition(function) => {
                (declared_name(&function.node.declarator.node) == Some(name))
                    .then_some(&function.node)
            }
            _ => None,
        },
    )
}

pub fn has(name: &str) -> bool {
    definition(name).is_some()
}

impl Lowerer<'_> {
    pub fn call_string_function(&mut self, name: &str, values: &[Value]) -> Lower<Value> {
        let is_for_characters = name.starts_with("is") || name.starts_with("to");
        match (name, values) {
            ("memset", [target, byte, size]) => return self.set_memory(target, byte, size),
            ("memcpy" | "memmove", [target, source, size]) => {
                return self.copy_memory([target, source], size, name == "memmove");
            }
            ("fread", [target, _, _, _])
                if !matches!(self.element_type(target)?, Type::Int(Int { bits: 8, .. })) =>
            {
                return self.read_integers(values);
            }
            ("bzero", [target, size]) => {
                return self.set_memory(target, &Value::int(self.int(), number(0)), size);
            }
            (_, [c]) if is_for_characters && has(name) && !self.calls.is_in_library() => {
                let c = self.convert(c, &Type::Int(self.int()))?.term;
                let what = format!("an argument of `{name}` that is no `unsigned char`");
                self.require(c.within(-1, 255), Cause::Undefined, &what);
            }
            _ => {}
        }
        let Some(function) = definition(name) else {
            return unmodelled(format!("the library function `{name}`"));
        };
        let inner = self.scopes.split_off(1);
        self.scopes.push(Scope::default());
        let base = self.specified(&function.specifiers);
        let ty = self.derive(&base, Some(&function.declarator)).ty;
        self.scopes.truncate(1);
        self.scopes.extend(inner);
        let instance = self.instance(&format!("{name}()"), function, &ty)?;
        let result = self.inline(instance, function, values, false, true)?;
        if name.starts_with("is") || name.ends_with("cmp") {
            self.require_plain(name, &result);
        }
        Ok(result)
    }

    /// C fixes only the sign or the truth of this call's result, and libraries differ in the rest.
    pub fn require_plain(&mut self, function: &str, result: &Value) {
        if !self.calls.is_in_library() && !self.library.tested.contains(&self.offset) {
            let what = format!("the exact result of `{function}`");
            self.require(vec![result.term.is(Relation::Eq, number(0))], Cause::Unmodelled, &what);
        }
    }

    /// Follows only the runs in which `text` has an end.
    pub fn require_string(&mut self, text: Value) -> Lower {
        let object = text.term.small().and_then(object_at);
        let is_start =
            text.term.small().is_some_and(|address| address % crate::c::graph::SPACING == 0);
        if is_start && object.is_some_and(|object| self.file.literal_objects.contains(&object)) {
            return Ok(());
        }
        self.call_string_function("strlen", &[text]).map(drop)
    }

    /// Follows only the runs in which so many bytes at two pointers do not overlap. Without a
    /// number, the pointers must be into different objects.
    pub fn require_apart(&mut self, a: &Expr, b: &Expr, bytes: Option<Expr>) {
        let (cause, what) = match bytes {
            Some(_) => (Cause::Undefined, "a `memcpy` whose parts overlap"),
            None => (Cause::Unmodelled, "a copy of a string within one object"),
        };
        let (gap, next) = (self.graph.gap(self.at, cause, what), self.node());
        let bytes = bytes.unwrap_or(number(REACH + 1));
        let cases =
            [(a, b), (b, a)].map(|(x, y)| (x.clone() + bytes.clone()).is(Relation::Le, y.clone()));
        self.add(self.edge(gap).when(cases.iter().map(|case| case.negated()).collect()));
        self.add(self.edge(next).when(vec![cases[0].clone()]));
        self.add(self.edge(next).when(vec![cases[0].negated(), cases[1].clone()]));
        self.here = next;
    }

    /// The type whose scalars the memory at a pointer is taken to hold.
    fn element_type(&self, pointer: &Value) -> Lower<Type> {
        let mut ty = self.pointee(pointer.clone())?.ty;
        while let Type::Array(element, _) = ty {
            ty = Arc::unwrap_or_clone(element);
        }
        Ok(if ty == Type::Void { Type::Int(Int::CHAR) } else { ty })
    }

    /// Runs `visit` on the offset of each element in `size` bytes.
    fn each_element(
        &mut self,
        element: &Type,
        size: Expr,
        visit: impl Fn(&mut Self, Expr) -> Lower,
    ) -> Lower {
        let step = self.layout.size(element)?.max(1);
        let is_whole = size.clone().modulo(step).is(Relation::Eq, number(0));
        self.require(
            vec![is_whole],
            Cause::Unmodelled,
            "a part of an element that is set or copied",
        );
        if let Some(count) =
            size.small().map(|size| size / step).filter(|count| *count <= MAX_UNROLLED)
        {
            return (0..count).try_for_each(|index| visit(self, number(index * step)));
        }
        let index = self.temporary(Range::ALL);
        self.assign(index, number(0));
        let (head, offset) = (self.landing(), Expr::from(index) * number(step));
        self.mark_loop(head);
        self.graph.nodes[head].site = None;
        let [body, end] = [(); 2].map(|()| self.node());
        self.fork(offset.is(Relation::Lt, size), body, end);
        self.here = body;
        visit(self, offset)?;
        self.assign(index, Expr::from(index) + number(1));
        self.jump(head, end);
        Ok(())
    }

    fn start_of(&mut self, pointer: &Value) -> Address {
        let term = self.saved(pointer.clone()).term;
        self.require(
            vec![term.is(Relation::Gt, number(0))],
            Cause::Undefined,
            "a null or dangling pointer",
        );
        Address::at(term)
    }

    /// Fills so many characters with values that have no model.
    pub fn spoil(&mut self, target: &Value, size: &Value, what: &str) -> Lower {
        let (start, size, ty) =
            (self.saved(target.clone()), self.size(size)?, Type::Int(Int::CHAR));
        let (start, size) = (self.pointee(start)?.address, self.kept_term(size));
        self.each_element(&ty, size, |this, offset| {
            let value = this.reading(Int::CHAR, Int::CHAR.range(), what, Origin::Unknown);
            this.store(&Place { ty: ty.clone(), address: start.plus(offset) }, &value).map(drop)
        })
    }

    fn set_memory(&mut self, target: &Value, byte: &Value, size: &Value) -> Lower<Value> {
        let (element, start) = (self.element_type(target)?, self.start_of(target));
        let byte = self.convert(byte, &Type::Int(self.layout.model.integer(1, false)))?;
        let (byte, size) = (self.saved(byte).term, self.size(size)?);
        let (size, [rest, end]) = (self.kept_term(size), [(); 2].map(|()| self.node()));
        if byte == number(0) && self.is_reached() {
            self.record_use(&Place { ty: Type::Void, address: start.clone() }, true);
            self.access(Access::Clear(start.pointer.clone(), size.clone(), rest));
            self.reached.insert(rest);
            self.jump(end, rest);
        }
        let set = |this: &mut Self, offset| {
            let address = start.plus(offset);
            for part in this.covering(&element, &address)? {
                let place = Place::of(&part, &address);
                let value = match place.ty {
                    _ if byte == number(0) => Value::blank(place.ty.clone()),
                    Type::Int(int) if int != Int::BOOL => {
                        let bits = Int { signed: false, unbounded: false, ..int };
                        let repeated = byte.clone() * number(bits.range().high / 255);
                        this.convert(&Value::int(bits, repeated), &place.ty)?
                    }
                    _ => return unmodelled("`memset` of what is not an integer"),
                };
                this.store(&place, &value)?;
            }
            Ok(())
        };
        self.attempt(|this| this.each_element(&element, size, set))?;
        self.jump(end, end);
        Ok(Value { ty: Type::Void.pointer(), term: start.pointer })
    }

    /// Copies between one integer and its bytes, of which the lowest comes first.
    fn recode(&mut self, target: (Int, &Address), source: (Int, &Address)) -> Lower {
        let width = target.0.bits.max(source.0.bits);
        let parts = |(int, address): (Int, &Address)| -> Vec<(u8, Place)> {
            let place =
                |bit: u8| Place { ty: Type::Int(int), address: address.plus(number(bit / 8)) };
            (0..width).step_by(int.bits.into()).map(|bit| (bit, place(bit))).collect()
        };
        let mut sum = number(0);
        for (bit, place) in parts(source) {
            let value = self.load(&place)?;
            let bits = self.convert(&value, &Scalar::Int(source.0).signless().ty())?;
            sum = sum + bits.term * number(power_of_two(bit));
        }
        let (whole, sum) =
            (Int { bits: width, signed: false, unbounded: false }, self.kept_term(sum));
        for (bit, place) in parts(target) {
            let value = Value::int(whole, sum.clone().floor(power_of_two(bit)));
            let value = self.convert(&value, &place.ty)?;
            self.store(&place, &value)?;
        }
        Ok(())
    }

    /// `fread` into integers or a struct of them, by way of a copy in bytes.
    fn read_integers(&mut self, values: &[Value]) -> Lower<Value> {
        const WHAT: &str = "`fread` into what is not characters, or a few integers without padding";
        let element = self.element_type(&values[0])?;
        let size = (self.size(&values[1])? * self.size(&values[2])?).small();
        let Some(size) = size.filter(|size| (1..=MAX_UNROLLED).contains(size)) else {
            return unmodelled(WHAT);
        };
        let whole =
            Type::Array(Arc::new(element.clone()), Some(size / self.layout.size(&element)?.max(1)));
        let integer = |part: Part| match part.scalar {
            Scalar::Int(int) if int != Int::BOOL => Some((int, part.offset)),
            _ => None,
        };
        let parts: Vec<(Int, i64)> =
            self.layout.parts(&whole, self.bounds.whole).into_iter().filter_map(integer).collect();
        if parts.iter().map(|(int, _)| i64::from(int.bits / 8)).sum::<i64>() != size {
            return unmodelled(WHAT);
        }
        let byte = Int { signed: false, ..Int::CHAR };
        let ty = Type::Array(Arc::new(Type::Int(byte)), Some(size));
        let (target, bytes) =
            (self.start_of(&values[0]), Address::of(self.object("bytes", &ty, false, None)));
        let copy = Value { ty: Type::Int(byte).pointer(), term: bytes.sum() };
        let [one, all] = [1, size].map(|count| Value::int(self.int(), number(count)));
        let wanted = self.size(&values[2])?;
        let read = self.call_string_function("fread", &[copy, one, all, values[3].clone()])?.term;
        let (count, [empty, some, end]) =
            (self.temporary(Range::new(0, size.into())), [(); 3].map(|()| self.node()));
        self.fork(read.is(Relation::Le, number(0)), empty, some);
        self.here = empty;
        self.assign(count, number(0));
        self.jump(end, some);
        let is_whole = read.is(Relation::Ge, number(size));
        self.require(vec![is_whole], Cause::Unmodelled, "an `fread` of integers that gets a part");
        for (int, at) in parts {
            self.recode((int, &target.plus(number(at))), (byte, &bytes.plus(number(at))))?;
        }
        self.assign(count, wanted);
        self.jump(end, end);
        Ok(Value::int(self.word(false), count.into()))
    }

    fn copy_memory(&mut self, ends: [&Value; 2], size: &Value, may_overlap: bool) -> Lower<Value> {
        let (types, size) =
            ([self.element_type(ends[0])?, self.element_type(ends[1])?], self.size(size)?);
        let ([to, from], size) = (ends.map(|end| self.start_of(end)), self.kept_term(size));
        // A `void *` says nothing of what it points to.
        let are_typed = ends.iter().all(|end| end.ty != Type::Void.pointer());
        let (element, bytes) = match &types {
            [Type::Int(a), Type::Int(b)]
                if are_typed && a.bits.min(b.bits) == 8 && a.bits != b.bits =>
            {
                (Type::Int(*a.max(b)), Some([*a, *b]))
            }
            [target, _] => (target.clone(), None),
        };
        let copy = |this: &mut Self, offset: Expr| {
            let (to, from) = (to.plus(offset.clone()), from.plus(offset));
            match bytes {
                Some([target, source]) => this.recode((target, &to), (source, &from)),
                None => this.copy(&element, &to, &from),
            }
        };
        let end = self.node();
        if may_overlap {
            let [forwards, backwards] = [(); 2].map(|()| self.node());
            let last = size.clone() - number(self.layout.size(&element)?);
            // Scalars within one element are copied forwards.
            let is_above = to.pointer.is(Relation::Gt, from.pointer.clone());
            self.add(self.edge(forwards).when(vec![is_above.negated()]));
            self.add(self.edge(backwards).when(vec![is_above]));
            self.here = backwards;
            let step = number(self.layout.size(&element)?);
            let is_clear = to.pointer.is(Relation::Ge, from.pointer.clone() + step);
            self.require(vec![is_clear], Cause::Unmodelled, "a move by a part of an element");
            self.each_element(&element, size.clone(), |this, at| copy(this, last.clone() - at))?;
            self.jump(end, forwards);
        } else {
            self.require_apart(&to.pointer, &from.pointer, Some(size.clone()));
        }
        self.each_element(&element, size, copy)?;
        self.jump(end, end);
        Ok(Value { ty: Type::Void.pointer(), term: to.pointer.clone() })
    }
}
