//! Questions about the syntax tree that need no types.

use crate::c::read::THREAD_LOCAL;
use lang_c::ast::{
    AsmStatement, BinaryOperator, CallExpression, CastExpression, Constant, Declarator,
    DeclaratorKind, DerivedDeclarator, Expression, Extension, MemberOperator, SpecifierQualifier,
    TranslationUnit, TypeName, TypeSpecifier, UnaryOperator,
};
use lang_c::span::{Node, Span};
use lang_c::visit::{self, Visit};
use std::collections::BTreeSet;

/// The attributes that change no run.
const HARMLESS_ATTRIBUTES: &str = "nothrow leaf nonnull malloc unused used deprecated unavailable \
    format format_arg warn_unused_result alloc_size alloc_align access always_inline noinline \
    noclone gnu_inline artificial cold hot visibility sentinel returns_nonnull nonstring \
    fallthrough may_alias warning noreturn const pure no_instrument_function flatten \
    nodiscard maybe_unused noipa no_sanitize no_sanitize_address no_stack_protector assume_aligned";

pub fn declared_name(declarator: &Declarator) -> Option<&str> {
    match &declarator.kind.node {
        DeclaratorKind::Abstract => None,
        DeclaratorKind::Identifier(name) => Some(&name.node.name),
        DeclaratorKind::Declarator(inner) => declared_name(&inner.node),
    }
}

/// The pointers, arrays and functions of a declarator, from the specifiers' type to the name.
pub fn derivations(declarator: &Declarator) -> Vec<&DerivedDeclarator> {
    let (mut all, suffixes): (Vec<_>, Vec<_>) = (declarator.derived.iter().map(|part| &part.node))
        .partition(|part| matches!(part, DerivedDeclarator::Pointer(_)));
    all.extend(suffixes.into_iter().rev());
    if let DeclaratorKind::Declarator(inner) = &declarator.kind.node {
        all.extend(derivations(&inner.node));
    }
    all
}

/// The names of attributes, without their underscores. An assembler name counts as `asm`.
pub fn attributes(extensions: &[Node<Extension>]) -> impl Iterator<Item = &str> {
    extensions.iter().filter_map(|extension| match &extension.node {
        Extension::Attribute(attribute) => Some(attribute.name.node.trim_matches('_')),
        Extension::AsmLabel(_) => Some("asm"),
        Extension::AvailabilityAttribute(_) => None,
    })
}

pub fn is_harmless(attribute: &str) -> bool {
    is_listed(HARMLESS_ATTRIBUTES, attribute) || attribute == THREAD_LOCAL
}

pub fn is_listed(words: &str, word: &str) -> bool {
    words.split(' ').any(|listed| listed == word)
}

pub fn identifier(expression: &Node<Expression>) -> Option<&str> {
    if let Expression::Identifier(name) = &expression.node { Some(&name.node.name) } else { None }
}

pub fn is_zero(expression: &Expression) -> bool {
    matches!(expression, Expression::Constant(constant)
        if matches!(&constant.node, Constant::Integer(integer) if &*integer.number == "0"))
}

/// For `&((T *)0)->a.b`, the old way to write `offsetof`: the type `T *`, and the members.
pub fn member_of_null(expression: &Expression) -> Option<(&TypeName, Vec<&str>)> {
    let Expression::UnaryOperator(unary) = expression else { return None };
    let (mut part, mut names) = (&unary.node.operand.node, Vec::new());
    while let Expression::Member(member) = part {
        let member = &member.node;
        names.insert(0, member.identifier.node.name.as_str());
        part = &member.expression.node;
        if member.operator.node == MemberOperator::Indirect {
            let Expression::Cast(cast) = part else { return None };
            let is_address = unary.node.operator.node == UnaryOperator::Address;
            return (is_address && is_zero(&cast.node.expression.node))
                .then_some((&cast.node.type_name.node, names));
        }
    }
    None
}

/// The operator that an assignment applies first. Plain assignment gives itself.
pub fn assigning(operator: &BinaryOperator) -> Option<BinaryOperator> {
    use BinaryOperator as B;
    Some(match operator {
        B::Assign => B::Assign,
        B::AssignMultiply => B::Multiply,
        B::AssignDivide => B::Divide,
        B::AssignModulo => B::Modulo,
        B::AssignPlus => B::Plus,
        B::AssignMinus => B::Minus,
        B::AssignShiftLeft => B::ShiftLeft,
        B::AssignShiftRight => B::ShiftRight,
        B::AssignBitwiseAnd => B::BitwiseAnd,
        B::AssignBitwiseXor => B::BitwiseXor,
        B::AssignBitwiseOr => B::BitwiseOr,
        _ => return None,
    })
}

/// What `++` or `--` adds, and whether it gives the old value.
pub fn stepping(operator: &UnaryOperator) -> Option<(i64, bool)> {
    match operator {
        UnaryOperator::PostIncrement => Some((1, true)),
        UnaryOperator::PostDecrement => Some((-1, true)),
        UnaryOperator::PreIncrement => Some((1, false)),
        UnaryOperator::PreDecrement => Some((-1, false)),
        _ => None,
    }
}

/// Whether evaluating the expression may write to memory.
pub fn has_effects(expression: &Node<Expression>) -> bool {
    struct Effects(bool);
    impl<'a> Visit<'a> for Effects {
        fn visit_expression(&mut self, expression: &'a Expression, span: &'a Span) {
            self.0 |= match expression {
                Expression::Call(_) | Expression::Statement(_) | Expression::VaArg(_) => true,
                Expression::UnaryOperator(unary) => stepping(&unary.node.operator.node).is_some(),
                Expression::BinaryOperator(both) => assigning(&both.node.operator.node).is_some(),
                _ => false,
            };
            if !self.0 {
                visit::visit_expression(self, expression, span);
            }
        }
    }
    let mut effects = Effects(false);
    effects.visit_expression(&expression.node, &expression.span);
    effects.0
}

/// Whether the assembly has no instruction and no operand, and only holds the optimiser back.
pub fn is_barrier(code: &AsmStatement) -> bool {
    let text = match code {
        AsmStatement::GnuBasic(text) => text,
        AsmStatement::GnuExtended(own) if own.inputs.is_empty() && own.outputs.is_empty() => {
            &own.template
        }
        AsmStatement::GnuExtended(_) => return false,
    };
    text.node.iter().all(|piece| piece == "\"\"")
}

/// The names that the expressions of a file use, whatever they stand for.
#[derive(Default)]
pub struct Mentions<'a> {
    pub called: BTreeSet<&'a str>,
    pub other: BTreeSet<&'a str>,
    /// Those that are not just cast to `void`.
    pub used: BTreeSet<&'a str>,
    /// An attribute that runs code outside `main`, and its offset.
    pub hook: Option<(&'a str, usize)>,
}

impl<'a> Mentions<'a> {
    pub fn of(unit: &'a TranslationUnit) -> Self {
        let mut mentions = Self::default();
        mentions.visit_translation_unit(unit);
        mentions
    }
}

impl<'a> Visit<'a> for Mentions<'a> {
    fn visit_expression(&mut self, expression: &'a Expression, span: &'a Span) {
        if let Expression::Identifier(name) = expression {
            self.other.insert(&name.node.name);
            self.used.insert(&name.node.name);
        }
        visit::visit_expression(self, expression, span);
    }

    fn visit_call_expression(&mut self, call: &'a CallExpression, span: &'a Span) {
        let Some(name) = identifier(&call.callee) else {
            return visit::visit_call_expression(self, call, span);
        };
        self.called.insert(name);
        call.arguments.iter().for_each(|each| self.visit_expression(&each.node, &each.span));
    }

    fn visit_cast_expression(&mut self, cast: &'a CastExpression, span: &'a Span) {
        let to = &cast.type_name.node;
        let is_void = |word: &Node<SpecifierQualifier>| {
            matches!(&word.node,
                SpecifierQualifier::TypeSpecifier(ty) if ty.node == TypeSpecifier::Void)
        };
        match identifier(&cast.expression) {
            Some(name) if to.declarator.is_none() && to.specifiers.iter().all(is_void) => {
                self.other.insert(name);
            }
            _ => visit::visit_cast_expression(self, cast, span),
        }
    }

    fn visit_extension(&mut self, extension: &'a Extension, span: &'a Span) {
        if let Extension::Attribute(attribute) = extension {
            let name = attribute.name.node.trim_matches('_');
            if is_listed("constructor destructor section ifunc alias", name) {
                self.hook = Some((name, span.start));
            }
        }
    }
}
