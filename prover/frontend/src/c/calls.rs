//! Calls: the functions that we know, and those of the file, which are inlined.

use super::declarations::Type;
use super::expressions::Value;
use super::statements::Activation;
use super::{Scope, Translator};
use lang_c::ast::{CallExpression, Expression, FunctionDefinition};
use lang_c::span::{Node, Span};
use nonterm_format::Error;

const MAX_CALL_DEPTH: usize = 64;

impl Translator<'_> {
    /// Translates a call. Without `arguments`, the parameters are inputs.
    pub(super) fn inline(
        &mut self,
        function: &FunctionDefinition,
        arguments: Option<Vec<Value>>,
        at: Span,
    ) -> Result<Value, Error> {
        let name = self.declared_name(&function.declarator)?.to_owned();
        if self.activations.iter().any(|activation| activation.name == name) {
            return self.refuse(at, format!("`{name}` is recursive, which is not supported"));
        } else if self.activations.len() > MAX_CALL_DEPTH {
            return self
                .refuse(at, format!("calls are over the nesting limit of {MAX_CALL_DEPTH}"));
        }
        let callers_scopes = self.scopes.split_off(1);
        self.scopes.push(Scope::new());
        let (kind, parameters) =
            (self.declared_type(&function.specifiers)?, self.parameters(function)?);
        if arguments.as_ref().is_some_and(|arguments| arguments.len() != parameters.len()) {
            return self.refuse(at, format!("`{name}` takes {} argument(s)", parameters.len()));
        }
        let result = (kind != Type::Void && arguments.is_some()).then(|| (self.temporary(), kind));
        for (index, (parameter, span, kind)) in parameters.into_iter().enumerate() {
            let variable = self.declare(&parameter, span, kind);
            match &arguments {
                Some(arguments) => self.set(variable, kind, &arguments[index], at)?,
                None => self.input(variable, kind, parameter, span),
            }
        }
        let exit = self.location(at);
        self.activations.push(Activation { name, exit, result, ..Activation::default() });
        self.statement(&function.statement)?;
        if let Some((variable, kind)) = result {
            self.input(variable, kind, "the missing return value".to_owned(), at);
        }
        self.jump(exit, exit, at);
        let labels = self.activations.pop().map(|activation| activation.labels).unwrap_or_default();
        if let Some((label, used)) =
            labels.into_iter().find_map(|(label, (_, used))| Some((label, used?)))
        {
            return self.refuse(used, format!("there is no label `{label}`"));
        }
        self.scopes.truncate(1);
        self.scopes.extend(callers_scopes);
        Ok(result.map_or(Value::Void, |(variable, _)| self.read(variable)))
    }

    /// The type of the input that a call reads, if it reads one.
    pub(super) fn nondeterministic(&self, call: &CallExpression) -> Option<Type> {
        let Expression::Identifier(name) = &call.callee.node else { return None };
        match name.node.name.strip_prefix("__VERIFIER_nondet_").filter(|_| {
            call.arguments.is_empty() && !self.functions.contains_key(&name.node.name)
        })? {
            "int" | "long" | "longlong" => Some(Type::Int),
            "bool" => Some(Type::Bool),
            _ => None,
        }
    }

    pub(super) fn call(
        &mut self,
        call: &CallExpression,
        whole: &Node<Expression>,
    ) -> Result<Value, Error> {
        let at = whole.span;
        let name = match &call.callee.node {
            Expression::Identifier(name) if self.look_up(&name.node.name).is_none() => {
                name.node.name.as_str()
            }
            _ => return self.refuse(at, "calls through pointers are not supported"),
        };
        if let Some(function) = self.functions.get(name).copied() {
            let arguments = call.arguments.iter().map(|argument| {
                self.value(argument).and_then(|value| self.saved(value, argument.span))
            });
            let arguments = arguments.collect::<Result<_, _>>()?;
            return self.inline(function, Some(arguments), at);
        } else if self.nondeterministic(call).is_some() {
            let result = self.temporary();
            return self.store(result, Type::Int, whole).map(|()| self.read(result));
        }
        // No rule leaves `stop`, so a run that gets there ends.
        let [next, stop] = [(); 2].map(|()| self.location(at));
        match (name, &call.arguments[..]) {
            ("__VERIFIER_assume" | "assert", [condition]) => self.branch(condition, next, stop)?,
            ("abort" | "__VERIFIER_error", []) => {}
            ("exit", [status]) => self.effects(status)?,
            _ => {
                return self.refuse(
                    at,
                    format!("`{name}` is an unknown function, so what it does is not modelled"),
                );
            }
        }
        self.here = next;
        Ok(Value::Void)
    }
}
