//! Constants and tags that are defined inside an expression or a list of parameters.
//!
//! Their scope starts where they stand in the text, but code is lowered in the order of evaluation,
//! and some is not lowered at all. So a use of such a name could be taken for another of its spelling.

use super::{Name, Scope};
use crate::c::types::Type;
use lang_c::ast::{
    BlockItem, DeclaratorKind, EnumType, Enumerator, FunctionDefinition, Identifier,
    ParameterDeclaration, StructType, TranslationUnit, TypeName,
};
use lang_c::span::{Node, Span};
use lang_c::visit::{self, Visit};
use std::collections::HashMap;

/// For each name, whether each of its definitions is embedded.
type Definitions<'a> = HashMap<&'a str, Vec<bool>>;

#[derive(Default)]
struct Census<'a> {
    names: Definitions<'a>,
    tags: Definitions<'a>,
    is_embedded: bool,
}

/// The embedded names that the file also defines elsewhere, each without a model.
pub(super) fn ambiguous(unit: &TranslationUnit) -> Scope {
    let mut census = Census::default();
    census.visit_translation_unit(unit);
    let doubts = |all: Definitions<'_>| -> Vec<(String, String)> {
        let twice = all.into_iter().filter(|(_, each)| each.len() > 1 && each.contains(&true));
        let what = |name| format!("`{name}`, which an expression or a parameter defines again");
        twice.map(|(name, _)| (name.to_owned(), what(name))).collect()
    };
    let (names, tags) = (doubts(census.names).into_iter(), doubts(census.tags).into_iter());
    Scope {
        names: names.map(|(name, what)| (name, Name::Opaque(what))).collect(),
        tags: tags.map(|(tag, what)| (tag, Type::Opaque(what))).collect(),
    }
}

impl<'a> Census<'a> {
    fn within(&mut self, is_embedded: bool, visit: impl FnOnce(&mut Self)) {
        let outer = std::mem::replace(&mut self.is_embedded, is_embedded);
        visit(self);
        self.is_embedded = outer;
    }

    fn define_tag(&mut self, tag: Option<&'a Node<Identifier>>) {
        if let Some(tag) = tag {
            self.tags.entry(&tag.node.name).or_default().push(self.is_embedded);
        }
    }
}

impl<'a> Visit<'a> for Census<'a> {
    fn visit_type_name(&mut self, name: &'a TypeName, span: &'a Span) {
        self.within(true, |this| visit::visit_type_name(this, name, span));
    }

    fn visit_parameter_declaration(&mut self, own: &'a ParameterDeclaration, span: &'a Span) {
        self.within(true, |this| visit::visit_parameter_declaration(this, own, span));
    }

    fn visit_function_definition(&mut self, function: &'a FunctionDefinition, span: &'a Span) {
        // The parameters of C89.
        for each in &function.declarations {
            self.within(true, |this| this.visit_declaration(&each.node, &each.span));
        }
        visit::visit_function_definition(self, function, span);
    }

    fn visit_block_item(&mut self, item: &'a BlockItem, span: &'a Span) {
        self.within(false, |this| visit::visit_block_item(this, item, span));
    }

    fn visit_declarator_kind(&mut self, kind: &'a DeclaratorKind, span: &'a Span) {
        if let DeclaratorKind::Identifier(name) = kind {
            self.names.entry(&name.node.name).or_default().push(false);
        }
        visit::visit_declarator_kind(self, kind, span);
    }

    fn visit_enumerator(&mut self, own: &'a Enumerator, span: &'a Span) {
        self.names.entry(&own.identifier.node.name).or_default().push(self.is_embedded);
        visit::visit_enumerator(self, own, span);
    }

    fn visit_enum_type(&mut self, own: &'a EnumType, span: &'a Span) {
        self.define_tag(own.identifier.as_ref().filter(|_| !own.enumerators.is_empty()));
        visit::visit_enum_type(self, own, span);
    }

    fn visit_struct_type(&mut self, own: &'a StructType, span: &'a Span) {
        self.define_tag(own.identifier.as_ref().filter(|_| own.declarations.is_some()));
        visit::visit_struct_type(self, own, span);
    }
}
