//! Calls of the file's own functions, which are inlined.
//!
//! A recursive call either returns or does not. For the first case it is inlined, to a bounded
//! depth. For the second it is a jump to the function's endless copy, from which nothing returns.

use super::statements::{Flow, Point};
use super::syntax::{declared_name, derivations, identifier};
use super::{ByName, Lower, Lowerer, Name, Place, Scope, Stop, Value, unmodelled};
use crate::c::expr::{Relation, Var};
use crate::c::graph::{Access, Address, Cause, Edge, INVALID, Origin};
use crate::c::types::{DataModel, Scalar, Type};
use lang_c::ast::{CallExpression, DerivedDeclarator, Ellipsis, Expression, FunctionDefinition};
use lang_c::span::Node;

const MAX_CALL_DEPTH: usize = 64;

/// One copy of a function, as its callers see it.
#[derive(Clone)]
pub struct Instance {
    pub name: String,
    pub parameters: Vec<(String, Type)>,
    is_variadic: bool,
    /// Where a caller leaves the arguments, and where it then goes.
    arguments: Vec<Var>,
    start: usize,
    result: Value,
    exit: usize,
}

struct Frame {
    instance: Instance,
    /// The node after the parameters are set.
    head: usize,
    /// Whether an endless copy covers the runs in which this call does not return.
    is_covered: bool,
    is_library: bool,
    is_noreturn: bool,
    flow: Flow,
}

#[derive(Default)]
pub struct Calls {
    frames: Vec<Frame>,
    /// How many calls of one function may be open below the first.
    pub depth: usize,
    copies: usize,
    endless: ByName<Instance>,
    /// The endless copies whose bodies are still to come.
    pending: Vec<Instance>,
    outside: Flow,
}

impl Calls {
    pub fn is_in_function(&self) -> bool {
        !self.frames.is_empty()
    }

    pub fn is_in_library(&self) -> bool {
        self.frames.last().is_some_and(|frame| frame.is_library)
    }

    pub fn function_name(&self) -> &str {
        self.frames.last().map_or("", |frame| &frame.instance.name)
    }

    pub fn flow(&mut self) -> &mut Flow {
        self.frames.last_mut().map_or(&mut self.outside, |frame| &mut frame.flow)
    }

    pub fn block(&self) -> Option<usize> {
        self.frames.last()?.flow.blocks.last().copied()
    }

    /// The block that lasts for the whole call.
    pub fn outermost_block(&self) -> Option<usize> {
        self.frames.last()?.flow.blocks.first().copied()
    }
}

impl<'a> Lowerer<'a> {
    /// The name of the function that `call` names, if it is not a call through a pointer.
    fn callee<'s>(&self, call: &'s CallExpression) -> Option<&'s str> {
        identifier(&call.callee).filter(|name| {
            self.calls.is_in_library() || matches!(self.look_up(name), None | Some(Name::Function))
        })
    }

    pub fn definition(&self, name: &str) -> Option<&'a FunctionDefinition> {
        self.file.functions.get(name)?.definition
    }

    pub fn arguments(&mut self, all: &[Node<Expression>]) -> Lower<Vec<Value>> {
        let (at, offset) = (self.at, self.offset);
        let mut values = self.operands(&all.iter().rev().collect::<Vec<_>>())?;
        values.reverse();
        (self.at, self.offset) = (at, offset);
        Ok(values)
    }

    pub fn call(&mut self, call: &CallExpression) -> Lower<Value> {
        self.move_to(call.callee.span);
        match self.callee(call) {
            Some(name) if self.definition(name).is_some() && !self.calls.is_in_library() => {
                let arguments = self.arguments(&call.arguments)?;
                self.call_own(name, &arguments)
            }
            Some(name) => self.call_external(name, &call.arguments),
            None => self.call_through_pointer(call),
        }
    }

    fn call_through_pointer(&mut self, call: &CallExpression) -> Lower<Value> {
        let all: Vec<_> = [&*call.callee].into_iter().chain(call.arguments.iter().rev()).collect();
        let mut arguments = self.operands(&all)?;
        let pointer = arguments.remove(0);
        arguments.reverse();
        let ty = self.pointee(pointer.clone())?.ty;
        let Type::Function(result) = &ty else { return self.refuse("this is not a function") };
        let (holder, end) = (self.holder(result), self.node());
        for name in self.file.mentions.other.clone() {
            let Some(definition) = self.definition(name) else { continue };
            if self.file.functions[name].declared.ty != ty
                || self.parameters(definition).0.len() != arguments.len()
            {
                continue;
            }
            let [yes, no] = [(); 2].map(|()| self.node());
            let address = self.address_of_function(name);
            self.fork(pointer.term.is(Relation::Eq, address), yes, no);
            self.here = yes;
            self.attempt(|this| {
                let value = this.call_own(name, &arguments)?;
                this.add(this.edge(end).setting(holder, value.term));
                Ok(())
            })?;
            self.here = no;
        }
        self.leave_out(
            Cause::Unmodelled,
            "a call through a pointer to a function that is not defined here",
        );
        self.here = end;
        Ok(Value { ty: (**result).clone(), term: holder.into() })
    }

    /// Their names and types, and whether more arguments may follow.
    fn parameters(&mut self, function: &FunctionDefinition) -> (Vec<(String, Type)>, bool) {
        let inner = self.scopes.split_off(1);
        self.scopes.push(Scope::default());
        let (mut all, mut is_variadic) = (Vec::new(), false);
        match derivations(&function.declarator.node).last() {
            Some(DerivedDeclarator::Function(list)) => {
                is_variadic = list.node.ellipsis == Ellipsis::Some;
                for Node { node: each, .. } in &list.node.parameters {
                    let name = each.declarator.as_ref().and_then(|own| declared_name(&own.node));
                    let mut base = self.specified(&each.specifiers);
                    base.attributes
                        .extend(super::syntax::attributes(&each.extensions).map(Into::into));
                    let ty = self.derive(&base, each.declarator.as_ref()).ty;
                    self.bind(name.unwrap_or_default(), Name::Opaque("a parameter".to_owned()));
                    all.push((name.unwrap_or_default().to_owned(), ty));
                }
            }
            Some(DerivedDeclarator::KRFunction(names)) => {
                all.extend(
                    names.iter().map(|name| (name.node.name.clone(), Type::Int(self.int()))),
                );
                for Node { node: declaration, .. } in &function.declarations {
                    let base = self.specified(&declaration.specifiers);
                    for Node { node: each, .. } in &declaration.declarators {
                        let name = declared_name(&each.declarator.node);
                        let ty = self.derive(&base, Some(&each.declarator)).ty;
                        let named = all.iter_mut().filter(|(own, _)| Some(own.as_str()) == name);
                        named.for_each(|parameter| parameter.1 = ty.clone());
                    }
                }
            }
            _ => {}
        }
        self.scopes.truncate(1);
        self.scopes.extend(inner);
        all.retain(|(_, ty)| *ty != Type::Void);
        for (_, ty) in &mut all {
            match ty {
                Type::Array(element, _) => *ty = Type::Pointer(element.clone()),
                Type::Function(_) => *ty = ty.clone().pointer(),
                _ => {}
            }
        }
        (all, is_variadic)
    }

    pub fn instance(
        &mut self,
        name: &str,
        function: &FunctionDefinition,
        ty: &Type,
    ) -> Lower<Instance> {
        let Type::Function(result) = ty else { return unmodelled(format!("the type of `{name}`")) };
        let (parameters, is_variadic) = self.aside(|this| this.parameters(function));
        let arguments = parameters.iter().map(|(_, ty)| self.holder(ty)).collect();
        let term = match **result {
            Type::Record(_) => Address::of(self.object("result", result, true, None)).sum(),
            Type::Void => Value::blank(Type::Void).term,
            _ => self.holder(result).into(),
        };
        let (result, [start, exit]) =
            (Value { ty: (**result).clone(), term }, [(); 2].map(|()| self.node()));
        Ok(Instance {
            name: name.to_owned(),
            parameters,
            is_variadic,
            arguments,
            start,
            result,
            exit,
        })
    }

    /// Leaves the arguments where the instance takes them.
    fn hand_over(&mut self, instance: &Instance, arguments: &[Value]) -> Lower {
        let count = instance.parameters.len();
        if arguments.len() < count || arguments.len() > count && !instance.is_variadic {
            return unmodelled(format!(
                "a call of `{}` without its {count} argument(s)",
                instance.name
            ));
        }
        let mut updates = Vec::new();
        for (((_, ty), value), variable) in
            instance.parameters.iter().zip(arguments).zip(&instance.arguments)
        {
            updates.push((*variable, self.convert(value, ty)?.term));
        }
        self.step(|edge| Edge { updates, ..edge });
        Ok(())
    }

    pub fn call_defined(&mut self, name: &str, arguments: &[Value]) -> Lower<Value> {
        let declared = self.file.functions[name].declared.clone();
        let (Some(function), None) = (self.definition(name), declared.unknown_attribute()) else {
            return unmodelled(declared.unknown_attribute().unwrap_or_default());
        };
        let instance = self.instance(name, function, &declared.ty)?;
        let open = self.calls.frames.iter().filter(|frame| frame.instance.name == name).count();
        let is_covered = self.calls.frames.last().is_some_and(|frame| frame.is_covered);
        if !self.is_reached() {
            return Ok(instance.result);
        } else if open > 0 && !is_covered {
            if !self.calls.endless.contains_key(name) {
                let endless = self.instance(name, function, &declared.ty)?;
                self.calls.endless.insert(name.to_owned(), endless.clone());
                self.calls.pending.push(endless);
            }
            let (here, endless) = (self.here, self.calls.endless[name].clone());
            self.hand_over(&endless, arguments)?;
            self.jump(endless.start, here);
            self.effects.loops += 1;
        }
        self.calls.copies += usize::from(open > 0 && open <= self.calls.depth);
        if open > self.calls.depth || self.calls.frames.len() >= MAX_CALL_DEPTH {
            self.leave_out(
                Cause::Bound,
                &format!("a return from calls of `{name}` that nest deeply"),
            );
            self.stop();
            return Ok(instance.result);
        } else if self.calls.copies > self.bounds.copies {
            return Err(Stop::TooDeep);
        }
        self.inline(instance, function, arguments, is_covered || open > 0, false)
    }

    pub fn inline(
        &mut self,
        instance: Instance,
        function: &FunctionDefinition,
        arguments: &[Value],
        is_covered: bool,
        is_library: bool,
    ) -> Lower<Value> {
        self.hand_over(&instance, arguments)?;
        self.jump(instance.start, instance.start);
        let (result, at, offset) = (instance.result.clone(), self.at, self.offset);
        self.body(instance, function, is_covered, is_library)?;
        (self.at, self.offset) = (at, offset);
        Ok(result)
    }

    /// Lowers the endless copies that calls have asked for.
    pub fn finish_endless(&mut self) -> Lower {
        while let Some(instance) = self.calls.pending.pop() {
            let Some(function) = self.definition(&instance.name) else { continue };
            self.move_to(function.declarator.span);
            let (first, entry, start) = (self.blocks, instance.start, self.node());
            self.here = start;
            self.reached.extend([entry, start]);
            let head = self.body(Instance { start, ..instance }, function, false, false)?;
            self.mark_loop(head);
            // Each call reuses the objects of the one before, so pointers to those are given up.
            self.here = entry;
            self.access(Access::Leave(first..self.blocks));
            self.jump(start, start);
        }
        Ok(())
    }

    /// Lowers a function from its start to its exit, and gives its head.
    fn body(
        &mut self,
        instance: Instance,
        function: &FunctionDefinition,
        is_covered: bool,
        is_library: bool,
    ) -> Lower<usize> {
        let (callers, uses, block) = (self.scopes.split_off(1), self.mark(), self.blocks);
        self.blocks += 1;
        self.scopes.push(Scope::default());
        let own = self.file.functions.get(&instance.name).filter(|_| !is_library);
        let is_noreturn = own
            .is_some_and(|own| own.declared.attributes.iter().any(|a| a == "noreturn"))
            || self.replaces_ending(&instance.name);
        let frame = Frame {
            instance: instance.clone(),
            head: 0,
            is_covered,
            is_library,
            is_noreturn,
            flow: Flow::default(),
        };
        self.calls.frames.push(frame);
        self.calls.flow().blocks.push(block);
        for ((name, ty), argument) in instance.parameters.iter().zip(&instance.arguments) {
            let address = Address::of(self.object(name, ty, true, Some(block)));
            let place = Place { ty: ty.clone(), address };
            self.bind(name, Name::Place(place.clone()));
            self.attempt(|this| {
                this.fill(&place, &Value { ty: ty.clone(), term: (*argument).into() })
            })?;
        }
        self.move_to(function.declarator.span);
        let head = self.landing();
        self.calls.frames.iter_mut().last().into_iter().for_each(|frame| frame.head = head);
        self.statement(&function.statement)?;
        self.attempt(|this| this.leave_function(None))?;
        self.finish_gotos()?;
        self.calls.frames.pop();
        self.scopes.truncate(1);
        self.scopes.extend(callers);
        self.close_uses(uses, block);
        self.here = instance.exit;
        Ok(head)
    }

    /// A `return`, or the end of a function.
    pub fn leave_function(&mut self, result: Option<&Node<Expression>>) -> Lower {
        let Some(frame) = self.calls.frames.last() else { return unmodelled("this `return`") };
        let (instance, head, is_noreturn) = (frame.instance.clone(), frame.head, frame.is_noreturn);
        let Value { ty, term } = &instance.result;
        if let Some(Node { node: Expression::Call(call), .. }) = result
            && self.callee(&call.node) == Some(&instance.name)
            && instance.parameters.iter().all(|(_, ty)| matches!(ty, Type::Int(_)))
        {
            // A call of itself in tail position is a loop, at any depth.
            let arguments = self.arguments(&call.node.arguments)?;
            self.hand_over(&instance, &arguments)?;
            self.mark_loop(head);
            self.go_to(&Point { node: instance.start, blocks: Vec::new() });
            return Ok(());
        }
        let value = result.map(|result| self.value(result)).transpose()?;
        match (value, term) {
            (Some(value), crate::c::expr::Expr::Var(holder)) => {
                let value = self.convert(&value, ty)?;
                self.assign(*holder, value.term);
            }
            (Some(value), _) if *ty != Type::Void => {
                self.fill(&Place { ty: ty.clone(), address: Address::at(term.clone()) }, &value)?;
            }
            (None, crate::c::expr::Expr::Var(holder)) => {
                self.missing_result(*holder, ty, &instance.name)
            }
            (None, _) if *ty != Type::Void => return unmodelled("a missing return value"),
            _ => {}
        }
        if is_noreturn {
            self.leave_out(Cause::Undefined, "a return from a `noreturn` function");
            self.stop();
        }
        self.go_to(&Point { node: instance.exit, blocks: Vec::new() });
        Ok(())
    }

    fn missing_result(&mut self, holder: Var, ty: &Type, function: &str) {
        let name = format!("the missing return value of {function}");
        match ty.scalar() {
            Some(Scalar::Int(int)) if function != "main" => {
                // On a machine, using it is undefined.
                let is_input = self.layout.model == DataModel::Unbounded;
                let origin = if is_input { Origin::Uninitialised } else { Origin::Unknown };
                self.step(|edge| edge.reading(holder, int.range(), name, origin));
            }
            Some(Scalar::Pointer) => self.assign(holder, crate::c::expr::number(INVALID)),
            _ => self.assign(holder, crate::c::expr::number(0)),
        }
    }
}
