//! The type that specifiers and a declarator give. What has no model gives an opaque type.

use super::syntax::{attributes, declared_name, derivations, has_effects, is_harmless, is_listed};
use super::{Lowerer, Name, Value};
use crate::c::expr::{Relation, number};
use crate::c::graph::Cause;
use crate::c::types::{Int, Member, Record, Type};
use lang_c::ast::{
    ArraySize, DeclarationSpecifier, Declarator, DeclaratorKind, DerivedDeclarator, EnumType,
    Expression, Extension, FunctionSpecifier, PointerQualifier, SpecifierQualifier,
    StorageClassSpecifier, StructDeclaration, StructKind, StructType, TypeName, TypeOf,
    TypeQualifier, TypeSpecifier,
};
use lang_c::span::Node;
use std::sync::Arc;

/// It stands among the attributes of what has no model for this reason.
const EFFECTS: &str = "a length with side effects";

#[derive(Clone)]
pub struct Declared {
    pub ty: Type,
    pub is_const: bool,
    pub attributes: Vec<String>,
}

impl Declared {
    fn plain(ty: Type) -> Self {
        Self { ty, is_const: false, attributes: Vec::new() }
    }

    pub fn unknown_attribute(&self) -> Option<String> {
        let unknown = self.attributes.iter().find(|attribute| !is_harmless(attribute))?;
        Some(if unknown == EFFECTS { EFFECTS.into() } else { format!("the attribute `{unknown}`") })
    }
}

#[derive(Default)]
struct Specifiers<'s> {
    types: Vec<&'s TypeSpecifier>,
    qualifiers: Vec<&'s TypeQualifier>,
    extensions: Vec<&'s [Node<Extension>]>,
    attributes: Vec<String>,
}

pub fn storage_class(specifiers: &[Node<DeclarationSpecifier>]) -> Option<&StorageClassSpecifier> {
    specifiers.iter().find_map(|specifier| match &specifier.node {
        DeclarationSpecifier::StorageClass(class) => Some(&class.node),
        _ => None,
    })
}

fn is_flexible(declarator: Option<&Node<Declarator>>) -> bool {
    declarator.is_some_and(|own| {
        matches!(derivations(&own.node).last(),
            Some(DerivedDeclarator::Array(array)) if array.node.size == ArraySize::Unknown)
    })
}

impl Lowerer<'_> {
    pub fn specified(&mut self, specifiers: &[Node<DeclarationSpecifier>]) -> Declared {
        let mut all = Specifiers::default();
        for specifier in specifiers {
            match &specifier.node {
                DeclarationSpecifier::TypeSpecifier(ty) => all.types.push(&ty.node),
                DeclarationSpecifier::TypeQualifier(word) => all.qualifiers.push(&word.node),
                DeclarationSpecifier::Extension(extensions) => all.extensions.push(extensions),
                DeclarationSpecifier::Alignment(_) => all.attributes.push("aligned".to_owned()),
                DeclarationSpecifier::Function(word) => all
                    .attributes
                    .extend((word.node == FunctionSpecifier::Noreturn).then(|| "noreturn".into())),
                DeclarationSpecifier::StorageClass(_) => {}
            }
        }
        self.combine(all)
    }

    fn qualified(&mut self, specifiers: &[Node<SpecifierQualifier>]) -> Declared {
        let mut all = Specifiers::default();
        for specifier in specifiers {
            match &specifier.node {
                SpecifierQualifier::TypeSpecifier(ty) => all.types.push(&ty.node),
                SpecifierQualifier::TypeQualifier(word) => all.qualifiers.push(&word.node),
                SpecifierQualifier::Extension(extensions) => all.extensions.push(extensions),
            }
        }
        self.combine(all)
    }

    pub fn type_name(&mut self, name: &TypeName) -> Type {
        let base = self.qualified(&name.specifiers);
        self.derive(&base, name.declarator.as_ref()).ty
    }

    fn combine(&mut self, mut all: Specifiers) -> Declared {
        all.attributes.extend(all.extensions.iter().flat_map(|e| attributes(e)).map(str::to_owned));
        let unknown = all.attributes.iter().find(|attribute| !is_harmless(attribute));
        let unknown = unknown.map(|attribute| format!("the attribute `{attribute}`"));
        let mut declared = match all.types[..] {
            [TypeSpecifier::Struct(record)] => Declared::plain(self.record(&record.node, unknown)),
            [TypeSpecifier::Enum(list)] => Declared::plain(self.enumeration(&list.node, unknown)),
            [TypeSpecifier::TypedefName(name)] => match self.look_up(&name.node.name) {
                Some(Name::Type(declared)) => declared.clone(),
                _ => Declared::plain(Type::Opaque(format!("the type `{}`", name.node.name))),
            },
            [TypeSpecifier::TypeOf(of)] => Declared::plain(match &of.node {
                TypeOf::Type(name) => self.type_name(&name.node),
                TypeOf::Expression(operand) => self.type_like(operand),
            }),
            _ => Declared::plain(self.basic(&all.types)),
        };
        declared.is_const |= all.qualifiers.contains(&&TypeQualifier::Const);
        if all.qualifiers.contains(&&TypeQualifier::Atomic) {
            declared.ty = Type::Opaque("an atomic type".to_owned());
        }
        declared.attributes.extend(all.attributes);
        declared.ty = self.with_mode(&mut declared, &all.extensions.concat());
        declared
    }

    fn basic(&self, words: &[&TypeSpecifier]) -> Type {
        use TypeSpecifier as T;
        let count = |word: T| words.iter().filter(|own| ***own == word).count();
        let model = self.layout.model;
        let integral = [T::Char, T::Short, T::Int, T::Long, T::Signed, T::Unsigned];
        let bytes = match words {
            [T::Void] => return Type::Void,
            [T::Bool] => return Type::Int(Int::BOOL),
            [T::Float] => return Type::Float(4),
            [T::Double] => return Type::Float(8),
            [T::Long, T::Double] | [T::Double, T::Long] => return Type::Float(8 + model.word()),
            _ if !words.iter().all(|word| integral.contains(word)) => {
                return Type::Opaque("an atomic, complex or 128-bit type".to_owned());
            }
            _ if count(T::Char) > 0 => 1,
            _ if count(T::Short) > 0 => 2,
            _ => [4, model.word(), 8][count(T::Long).min(2)],
        };
        Type::Int(model.integer(bytes, count(T::Unsigned) == 0))
    }

    /// The type after the attribute `mode`, by which some headers define `int8_t` and its kin.
    fn with_mode(&self, declared: &mut Declared, extensions: &[Node<Extension>]) -> Type {
        let bytes = extensions.iter().find_map(|extension| match &extension.node {
            Extension::Attribute(mode) if mode.name.node.trim_matches('_') == "mode" => {
                match super::syntax::identifier(mode.arguments.first()?)?.trim_matches('_') {
                    "QI" | "byte" => Some(1),
                    "HI" => Some(2),
                    "SI" => Some(4),
                    "DI" => Some(8),
                    "word" | "pointer" => Some(self.layout.model.word()),
                    _ => None,
                }
            }
            _ => None,
        });
        let (Some(bytes), Type::Int(int)) = (bytes, &declared.ty) else {
            return declared.ty.clone();
        };
        declared.attributes.retain(|attribute| attribute != "mode");
        Type::Int(self.layout.model.integer(bytes, int.signed))
    }

    pub fn derive(&mut self, base: &Declared, declarator: Option<&Node<Declarator>>) -> Declared {
        self.derive_ignoring(base, declarator, "")
    }

    /// As [`Self::derive`], where the listed attributes change no run.
    pub fn derive_ignoring(
        &mut self,
        base: &Declared,
        declarator: Option<&Node<Declarator>>,
        ignored: &str,
    ) -> Declared {
        let mut declared = base.clone();
        for part in declarator.map(|own| derivations(&own.node)).unwrap_or_default() {
            declared.ty = self.derive_once(&mut declared, part);
        }
        let mut level = declarator;
        while let Some(Node { node, .. }) = level {
            declared.attributes.extend(attributes(&node.extensions).map(str::to_owned));
            declared.ty = self.with_mode(&mut declared, &node.extensions);
            level = match &node.kind.node {
                DeclaratorKind::Declarator(inner) => Some(inner),
                _ => None,
            };
        }
        declared.attributes.retain(|attribute| !is_listed(ignored, attribute));
        match declared.unknown_attribute() {
            Some(what) if !matches!(declared.ty, Type::Function(_)) => {
                Declared { ty: Type::Opaque(what), ..declared }
            }
            _ => declared,
        }
    }

    fn derive_once(&mut self, declared: &mut Declared, part: &DerivedDeclarator) -> Type {
        let inner = Arc::new(declared.ty.clone());
        match part {
            DerivedDeclarator::Pointer(qualifiers) => {
                declared.is_const = false;
                for qualifier in qualifiers {
                    match &qualifier.node {
                        PointerQualifier::Extension(list) => {
                            declared.attributes.extend(attributes(list).map(str::to_owned));
                        }
                        PointerQualifier::TypeQualifier(word) => {
                            declared.is_const |= word.node == TypeQualifier::Const;
                        }
                    }
                }
                Type::Pointer(inner)
            }
            DerivedDeclarator::Array(array) => match &array.node.size {
                ArraySize::Unknown | ArraySize::VariableUnknown => Type::Array(inner, None),
                ArraySize::VariableExpression(size) | ArraySize::StaticExpression(size) => {
                    if has_effects(size) {
                        declared.attributes.push(EFFECTS.to_owned());
                    }
                    let length = self.constant(size).ok().and_then(|length| length.term.small());
                    if length.is_none() && self.calls.is_in_function() {
                        self.check_length(size);
                    }
                    Type::Array(inner, length.filter(|length| *length >= 0))
                }
            },
            DerivedDeclarator::Function(_) | DerivedDeclarator::KRFunction(_) => {
                Type::Function(inner)
            }
            DerivedDeclarator::Block(_) => Type::Opaque("a block".to_owned()),
        }
    }

    /// A length that is not constant is evaluated wherever its type is written.
    fn check_length(&mut self, length: &Node<Expression>) {
        let check = |this: &mut Self| {
            let value = this.value(length)?;
            let is_positive = this.integer(&value)?.1.is(Relation::Gt, number(0));
            this.require(vec![is_positive], Cause::Undefined, "an array without elements");
            Ok(())
        };
        if has_effects(length) {
            self.dead_end(EFFECTS);
        } else if self.attempt(check).is_err() {
            self.dead_end("this length");
        }
    }

    /// The operand of `typeof` is evaluated if its type has a length that is not constant.
    fn type_like(&mut self, operand: &Node<Expression>) -> Type {
        let ty = self.type_of(operand).unwrap_or_else(|_| Type::Opaque("this `typeof`".into()));
        if self.calls.is_in_function() && ty.may_vary() && has_effects(operand) {
            self.dead_end("a `typeof` with side effects");
        }
        ty
    }

    fn tagged(&self, tag: &str) -> Option<Type> {
        self.visible_scopes().find_map(|scope| scope.tags.get(tag)).cloned()
    }

    /// Makes `tag` a new struct of this scope, unless the scope has one.
    pub fn declare_tag(&mut self, tag: Option<&str>) -> usize {
        if let Some(Type::Record(index)) = tag.and_then(|tag| self.scope().tags.get(tag)) {
            return *index;
        }
        let index = self.layout.records.len();
        self.layout.records.push(Err("a struct that is not defined".to_owned()));
        self.scope().tags.extend(tag.map(|tag| (tag.to_owned(), Type::Record(index))));
        index
    }

    fn record(&mut self, record: &StructType, unknown: Option<String>) -> Type {
        let tag = record.identifier.as_ref().map(|tag| tag.node.name.as_str());
        let Some(members) = &record.declarations else {
            let known = tag.and_then(|tag| self.tagged(tag));
            return known.unwrap_or_else(|| Type::Record(self.declare_tag(tag)));
        };
        let index = self.declare_tag(tag);
        if self.layout.records[index].is_ok() {
            return Type::Opaque("a struct that is defined twice".to_owned());
        }
        let is_packed = members.iter().any(|member| self.code.is_packed(member.span.start));
        let unknown = unknown.or(is_packed.then(|| "a packed struct".to_owned()));
        let laid_out = self.members(members, record.kind.node == StructKind::Union);
        self.layout.records[index] = unknown.map_or(laid_out, Err);
        Type::Record(index)
    }

    fn members(
        &mut self,
        all: &[Node<StructDeclaration>],
        is_union: bool,
    ) -> Result<Record, String> {
        let mut members = Vec::new();
        for member in all {
            let StructDeclaration::Field(Node { node: field, .. }) = &member.node else { continue };
            let base = self.qualified(&field.specifiers);
            let is_anonymous = field.specifiers.iter().any(|specifier| {
                matches!(&specifier.node, SpecifierQualifier::TypeSpecifier(Node {
                    node: TypeSpecifier::Struct(inner), ..
                }) if inner.node.identifier.is_none())
            });
            if field.declarators.is_empty() && is_anonymous {
                members.push(Member { name: String::new(), ty: base.ty.clone(), width: None });
            }
            for Node { node: each, .. } in &field.declarators {
                let name = each.declarator.as_ref().and_then(|own| declared_name(&own.node));
                let ty = match self.derive(&base, each.declarator.as_ref()).ty {
                    Type::Array(element, None) if is_flexible(each.declarator.as_ref()) => {
                        Type::Array(element, Some(0))
                    }
                    ty => ty,
                };
                let width = each.bit_width.as_ref().map(|width| {
                    let width = self.constant(width).ok().and_then(|width| width.term.small());
                    width.filter(|width| (0..=64).contains(width)).ok_or("the width of a bit-field")
                });
                let (name, width) = (name.unwrap_or_default().to_owned(), width.transpose()?);
                members.push(Member { name, ty, width });
            }
        }
        self.layout.lay_out(is_union, members)
    }

    /// As in gcc and clang, an enumeration without a negative constant is unsigned.
    fn enumeration(&mut self, list: &EnumType, mut unknown: Option<String>) -> Type {
        let tag = list.identifier.as_ref().map(|tag| tag.node.name.as_str());
        if list.enumerators.is_empty() {
            let known = tag.and_then(|tag| self.tagged(tag));
            return known.unwrap_or(Type::Opaque("an enumeration that is not defined".to_owned()));
        }
        let (mut next, mut is_signed) = (Some(0), false);
        for Node { node: each, .. } in &list.enumerators {
            if let Some(given) = &each.expression {
                next = self.constant(given).ok().and_then(|value| value.term.small());
            }
            next = next.filter(|value| i32::try_from(*value).is_ok());
            is_signed |= next.is_some_and(|value| value < 0);
            let name = &each.identifier.node.name;
            let meaning = match next {
                Some(value) => Name::Constant(Value::int(self.int(), number(value))),
                None => Name::Opaque(unknown.insert(format!("the value of `{name}`")).clone()),
            };
            self.bind(name, meaning);
            next = next.map(|value| value + 1);
        }
        let ty = unknown.map_or(Type::Int(self.layout.model.integer(4, is_signed)), Type::Opaque);
        self.scope().tags.extend(tag.map(|tag| (tag.to_owned(), ty.clone())));
        ty
    }
}
