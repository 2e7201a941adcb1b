//! The library's functions on strings and memory. Most are written in C, in `strings.c`.

use super::syntax::declared_name;
use super::{Lower, Lowerer, Scope, Value, unmodelled};
use crate::c::expr::{Expr, Relation, number};
use crate::c::graph::{Address, REACH, object_at};
use crate::c::range::Range;
use crate::c::types::{Int, Type};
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
        match (name, values) {
            ("memset", [target, byte, size]) => return self.set_memory(target, byte, size),
            ("memcpy" | "memmove", [target, source, size]) => {
                return self.copy_memory(target, source, size);
            }
            _ => {}
        }
        let Some(function) = definition(name) else {
            return unmodelled(format!("the library function `{name}`"));
        };
        // C fixes only the sign or the truth of these results, and libraries differ in the rest.
        let is_vague = (name.starts_with("is") || name.ends_with("cmp"))
            && !self.calls.is_in_library()
            && !self.library.tested.contains(&self.offset);
        let inner = self.scopes.split_off(1);
        self.scopes.push(Scope::default());
        let base = self.specified(&function.specifiers);
        let ty = self.derive(&base, Some(&function.declarator)).ty;
        self.scopes.truncate(1);
        self.scopes.extend(inner);
        let instance = self.instance(&format!("{name}()"), function, &ty)?;
        let result = self.inline(instance, function, values, false, true)?;
        if is_vague {
            let what = format!("the exact result of `{name}`");
            self.require(vec![result.term.is(Relation::Eq, number(0))], false, &what);
        }
        Ok(result)
    }

    /// Follows only the runs in which `text` has an end.
    pub fn require_string(&mut self, text: Value) -> Lower {
        let object = text.term.small().and_then(object_at);
        let is_start =
            text.term.small().is_some_and(|address| address % crate::c::graph::SPACING == 0);
        if is_start && self.file.literals.values().any(|literal| Some(*literal) == object) {
            return Ok(());
        }
        self.call_string_function("strlen", &[text]).map(drop)
    }

    /// Follows only the runs in which two pointers are into different objects.
    pub fn require_apart(&mut self, a: &Expr, b: &Expr) {
        let (distance, next) = (a.clone() - b.clone(), self.node());
        let gap = self.graph.gap(self.at, false, "a copy within one object");
        self.add(self.edge(gap).when(distance.within(-REACH, REACH)));
        self.add(self.edge(next).when(vec![distance.is(Relation::Gt, number(REACH))]));
        self.add(self.edge(next).when(vec![distance.is(Relation::Lt, number(-REACH))]));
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
        size: &Value,
        visit: impl Fn(&mut Self, Expr) -> Lower,
    ) -> Lower {
        let (step, size) =
            (self.layout.size(element)?.max(1), self.convert(size, &Type::Int(self.word(false)))?);
        let size = self.kept_term(size.term);
        let is_whole = size.clone().modulo(step).is(Relation::Eq, number(0));
        self.require(vec![is_whole], false, "a part of an element that is set or copied");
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
        self.require(vec![term.is(Relation::Gt, number(0))], true, "a null or dangling pointer");
        Address::at(term)
    }

    fn set_memory(&mut self, target: &Value, byte: &Value, size: &Value) -> Lower<Value> {
        let (element, start) = (self.element_type(target)?, self.start_of(target));
        let byte = self.convert(byte, &Type::Int(self.layout.model.integer(1, false)))?;
        let byte = self.saved(byte).term;
        self.each_element(&element, size, |this, offset| {
            for place in this.scalars(&element, &start.plus(offset))? {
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
        })?;
        Ok(Value { ty: Type::Void.pointer(), term: start.pointer })
    }

    fn copy_memory(&mut self, target: &Value, source: &Value, size: &Value) -> Lower<Value> {
        let (element, to, from) =
            (self.element_type(target)?, self.start_of(target), self.start_of(source));
        self.require_apart(&to.pointer, &from.pointer);
        self.each_element(&element, size, |this, offset| {
            this.copy(&element, &to.plus(offset.clone()), &from.plus(offset))
        })?;
        Ok(Value { ty: Type::Void.pointer(), term: to.pointer })
    }
}
