//! Types, variables, enumerations and functions.

use super::Translator;
use lang_c::ast::{
    Declaration, DeclarationSpecifier, Declarator, DeclaratorKind, DerivedDeclarator, EnumType,
    Expression, FunctionDefinition, Initializer, SpecifierQualifier, StorageClassSpecifier,
    TypeName, TypeQualifier, TypeSpecifier,
};
use lang_c::span::{Node, Span};
use nonterm_format::Error;
use num_bigint::BigInt;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Type {
    Int,
    Bool,
    Void,
}

#[derive(Clone)]
pub(super) enum Name {
    Variable(usize, Type),
    Constant(BigInt),
    /// A typedef. One of a type that is not modelled is an error only where it is used.
    Type(Result<Type, String>),
    /// An `extern` variable that this file has not defined.
    External,
}

/// A parameter: its name, where that stands, and its type.
pub(super) type Parameter = (String, Span, Type);

impl<'a> Translator<'a> {
    pub(super) fn look_up(&self, name: &str) -> Option<&Name> {
        self.scopes.iter().rev().find_map(|scope| scope.get(name))
    }

    fn bind(&mut self, name: &str, meaning: Name) {
        if let Some(scope) = self.scopes.last_mut() {
            scope.insert(name.to_owned(), meaning);
        }
    }

    /// Brings the variable that is declared at `at` into scope.
    pub(super) fn declare(&mut self, name: &str, at: Span, kind: Type) -> usize {
        let variable = *self.declared.entry(at.start).or_insert_with(|| self.graph.variable(name));
        self.bind(name, Name::Variable(variable, kind));
        variable
    }

    fn base_type<'s>(
        &mut self,
        specifiers: impl Iterator<Item = &'s Node<TypeSpecifier>>,
    ) -> Result<Type, Error> {
        let (mut kind, mut narrow) = (Type::Int, None);
        for specifier in specifiers {
            let at = specifier.span;
            match &specifier.node {
                TypeSpecifier::Int | TypeSpecifier::Long | TypeSpecifier::Signed => {}
                TypeSpecifier::Bool => kind = Type::Bool,
                TypeSpecifier::Void => kind = Type::Void,
                TypeSpecifier::Enum(enumeration) => self.enumeration(&enumeration.node)?,
                TypeSpecifier::TypedefName(name) => match self.look_up(&name.node.name) {
                    Some(Name::Type(Ok(known))) => kind = *known,
                    Some(Name::Type(Err(message))) => return self.refuse(at, message.clone()),
                    _ => return self.refuse(at, "this type is not supported"),
                },
                TypeSpecifier::Unsigned => {
                    return self.refuse(at, "unsigned types wrap around, which is not modelled");
                }
                TypeSpecifier::Char | TypeSpecifier::Short => narrow = Some(at),
                TypeSpecifier::Float | TypeSpecifier::Double => {
                    return self.refuse(at, "floating types are not supported");
                }
                TypeSpecifier::Struct(_) => {
                    return self.refuse(at, "structs and unions are not supported");
                }
                _ => return self.refuse(at, "this type is not supported"),
            }
        }
        narrow.map_or(Ok(kind), |at| {
            self.refuse(at, "narrow types overflow early, which is not modelled")
        })
    }

    pub(super) fn declared_type(
        &mut self,
        specifiers: &[Node<DeclarationSpecifier>],
    ) -> Result<Type, Error> {
        let is_volatile = |s: &&Node<DeclarationSpecifier>| matches!(&s.node, DeclarationSpecifier::TypeQualifier(q) if q.node != TypeQualifier::Const);
        if let Some(qualifier) = specifiers.iter().find(is_volatile) {
            return self.refuse(qualifier.span, "volatile and atomic variables are not modelled");
        }
        self.base_type(specifiers.iter().filter_map(|s| {
            if let DeclarationSpecifier::TypeSpecifier(t) = &s.node { Some(t) } else { None }
        }))
    }

    pub(super) fn cast_type(&mut self, name: &TypeName) -> Result<Type, Error> {
        name.declarator
            .iter()
            .try_for_each(|declarator| self.require_scalar(&declarator.node.derived))?;
        self.base_type(name.specifiers.iter().filter_map(|s| {
            if let SpecifierQualifier::TypeSpecifier(t) = &s.node { Some(t) } else { None }
        }))
    }

    fn require_scalar(&self, derived: &[Node<DerivedDeclarator>]) -> Result<(), Error> {
        match derived.first() {
            Some(Node { node: DerivedDeclarator::Array(_), span }) => {
                self.refuse(*span, "arrays are not supported")
            }
            Some(other) => self.refuse(other.span, "pointers are not supported"),
            None => Ok(()),
        }
    }

    /// The name of a declarator that declares a plain variable or a function.
    pub(super) fn declared_name<'d>(
        &self,
        declarator: &'d Node<Declarator>,
    ) -> Result<&'d str, Error> {
        let derived = &declarator.node.derived;
        self.require_scalar(
            &derived[..derived.len() - usize::from(is_function(&declarator.node))],
        )?;
        if let Some(attribute) =
            declarator.node.extensions.first().filter(|_| !is_function(&declarator.node))
        {
            return self.refuse(attribute.span, "attributes of variables are not supported");
        }
        match &declarator.node.kind.node {
            DeclaratorKind::Identifier(name) => Ok(&name.node.name),
            DeclaratorKind::Declarator(inner) => self.declared_name(inner),
            DeclaratorKind::Abstract => self.refuse(declarator.span, "expected a name"),
        }
    }

    fn enumeration(&mut self, enumeration: &EnumType) -> Result<(), Error> {
        let mut next = BigInt::ZERO;
        for enumerator in &enumeration.enumerators {
            let value = enumerator
                .node
                .expression
                .as_ref()
                .map_or(Ok(next), |given| self.constant(given))?;
            next = &value + 1;
            self.bind(&enumerator.node.identifier.node.name, Name::Constant(value));
        }
        Ok(())
    }

    pub(super) fn define(&mut self, function: &'a Node<FunctionDefinition>) -> Result<(), Error> {
        // A function that is never called may use anything, so only its name is read here.
        if let DeclaratorKind::Identifier(name) = &function.node.declarator.node.kind.node
            && self.functions.insert(name.node.name.clone(), &function.node).is_some()
        {
            return self.refuse(name.span, "this function is defined twice");
        }
        Ok(())
    }

    pub(super) fn parameters(
        &mut self,
        function: &FunctionDefinition,
    ) -> Result<Vec<Parameter>, Error> {
        let mut parameters = Vec::new();
        match function.declarator.node.derived.last().map(|derived| &derived.node) {
            Some(DerivedDeclarator::KRFunction(names)) if names.is_empty() => {}
            Some(DerivedDeclarator::Function(list))
                if list.node.ellipsis == lang_c::ast::Ellipsis::None =>
            {
                for parameter in &list.node.parameters {
                    let name = parameter
                        .node
                        .declarator
                        .as_ref()
                        .map(|declarator| self.declared_name(declarator))
                        .transpose()?;
                    match (self.declared_type(&parameter.node.specifiers)?, name) {
                        (Type::Void, _) => {}
                        (kind, name) => parameters.push((
                            name.unwrap_or("unnamed").to_owned(),
                            parameter.span,
                            kind,
                        )),
                    }
                }
            }
            _ => {
                return self.refuse(
                    function.declarator.span,
                    "this kind of parameter list is not supported",
                );
            }
        }
        Ok(parameters)
    }

    pub(super) fn declaration(&mut self, declaration: &Node<Declaration>) -> Result<(), Error> {
        let Declaration { specifiers, declarators } = &declaration.node;
        let has = |class: StorageClassSpecifier| {
            specifiers.iter().any(
                |s| matches!(&s.node, DeclarationSpecifier::StorageClass(c) if c.node == class),
            )
        };
        let variables: Vec<_> =
            declarators.iter().filter(|d| !is_function(&d.node.declarator.node)).collect();
        if variables.is_empty() && !declarators.is_empty() {
            return Ok(());
        }
        let kind = self.declared_type(specifiers);
        for variable in variables {
            let (name, at) = (self.declared_name(&variable.node.declarator)?, variable.span);
            let value = match &variable.node.initializer {
                Some(Node { node: Initializer::Expression(value), .. }) => Some(&**value),
                Some(list) => return self.refuse(list.span, "initialiser lists are not supported"),
                None => None,
            };
            match kind.clone() {
                kind if has(StorageClassSpecifier::Typedef) => {
                    self.bind(name, Name::Type(kind.map_err(|error| error.message)))
                }
                Err(error) => return Err(error),
                Ok(Type::Void) => return self.refuse(at, "a variable cannot be void"),
                Ok(_) if has(StorageClassSpecifier::Extern) && value.is_none() => {
                    self.bind(name, self.scopes[0].get(name).cloned().unwrap_or(Name::External));
                }
                Ok(kind) if self.activations.is_empty() || has(StorageClassSpecifier::Static) => {
                    self.lasting_variable(name, at, kind, value)?
                }
                Ok(kind) => self.local_variable(name, at, kind, value)?,
            }
        }
        Ok(())
    }

    /// A global or static variable, which gets its value when the program starts.
    fn lasting_variable(
        &mut self,
        name: &str,
        at: Span,
        kind: Type,
        value: Option<&Node<Expression>>,
    ) -> Result<(), Error> {
        let variable = match self.scopes[0].get(name) {
            Some(&Name::Variable(variable, _)) if self.activations.is_empty() => variable,
            _ => self.declare(name, at, kind),
        };
        if let Some(value) = value.map(|value| self.constant(value)).transpose()? {
            self.graph.variables[variable].1 =
                if kind == Type::Bool { u8::from(value != BigInt::ZERO).into() } else { value };
        }
        Ok(())
    }

    fn local_variable(
        &mut self,
        name: &str,
        at: Span,
        kind: Type,
        value: Option<&Node<Expression>>,
    ) -> Result<(), Error> {
        if self.scopes.last().is_some_and(|scope| scope.contains_key(name)) {
            return self.refuse(at, format!("`{name}` is declared twice"));
        }
        let variable = self.declare(name, at, kind);
        match value {
            Some(value) => self.store(variable, kind, value)?,
            None => self.input(variable, kind, format!("uninitialised {name}"), at),
        }
        Ok(())
    }
}

fn is_function(declarator: &Declarator) -> bool {
    let has_parameters = matches!(
        declarator.derived.last(),
        Some(Node { node: DerivedDeclarator::Function(_) | DerivedDeclarator::KRFunction(_), .. })
    );
    has_parameters && !matches!(declarator.kind.node, DeclaratorKind::Declarator(_))
}
