//! Statements.

use super::declarations::Type;
use super::{Scope, Translator};
use lang_c::ast::{BlockItem, Expression, ForInitializer, Label, Statement, SwitchStatement};
use lang_c::span::{Node, Span};
use nonterm_format::Error;
use num_bigint::BigInt;
use std::collections::BTreeMap;

/// One call of a function, while its body is translated.
#[derive(Default)]
pub(super) struct Activation {
    pub name: String,
    pub exit: usize,
    /// The variable for what it returns.
    pub result: Option<(usize, Type)>,
    /// Each label's location, and where it is first used unless it is already defined.
    pub labels: BTreeMap<String, (usize, Option<Span>)>,
    pub breaks: Vec<usize>,
    pub continues: Vec<usize>,
    /// For each open switch, the location of each case; `None` is the default.
    pub switches: Vec<BTreeMap<Option<BigInt>, usize>>,
}

impl Translator<'_> {
    fn activation(&mut self) -> &mut Activation {
        self.activations.last_mut().expect("statements stand inside functions")
    }

    pub(super) fn statement(&mut self, statement: &Node<Statement>) -> Result<(), Error> {
        let (at, in_use) = (statement.span, self.in_use);
        if self.graph.is_too_big() {
            return self.refuse(at, "with its calls inlined, the program is over the size limit");
        }
        match &statement.node {
            Statement::Compound(items) => {
                self.scopes.push(Scope::new());
                for item in items {
                    match &item.node {
                        BlockItem::Declaration(declaration) => self.declaration(declaration)?,
                        BlockItem::Statement(inner) => self.statement(inner)?,
                        BlockItem::StaticAssert(_) => {}
                    }
                    self.in_use = in_use;
                }
                self.scopes.pop();
            }
            Statement::Expression(expression) => {
                expression.iter().try_for_each(|expression| self.effects(expression))?
            }
            Statement::If(choice) => {
                let [then, otherwise, end] = [(); 3].map(|()| self.location(at));
                self.branch(&choice.node.condition, then, otherwise)?;
                (self.here, self.in_use) = (then, in_use);
                self.statement(&choice.node.then_statement)?;
                self.jump(end, otherwise, at);
                choice.node.else_statement.iter().try_for_each(|inner| self.statement(inner))?;
                self.jump(end, end, at);
            }
            Statement::While(inner) => {
                self.repeat(Some(&inner.node.expression), &inner.node.statement, None, false, at)?
            }
            Statement::DoWhile(inner) => {
                self.repeat(Some(&inner.node.expression), &inner.node.statement, None, true, at)?
            }
            Statement::For(inner) => {
                self.scopes.push(Scope::new());
                match &inner.node.initializer.node {
                    ForInitializer::Expression(expression) => self.effects(expression)?,
                    ForInitializer::Declaration(declaration) => self.declaration(declaration)?,
                    ForInitializer::Empty | ForInitializer::StaticAssert(_) => {}
                }
                self.repeat(
                    inner.node.condition.as_deref(),
                    &inner.node.statement,
                    inner.node.step.as_deref(),
                    false,
                    at,
                )?;
                self.scopes.pop();
            }
            Statement::Switch(switch) => self.switch(&switch.node, at)?,
            Statement::Labeled(labeled) => {
                let location = self.label(&labeled.node.label)?;
                self.jump(location, location, at);
                self.statement(&labeled.node.statement)?;
            }
            Statement::Goto(label) => {
                let fresh = self.location(at);
                let target = self
                    .activation()
                    .labels
                    .entry(label.node.name.clone())
                    .or_insert((fresh, Some(at)))
                    .0;
                self.leave(Some(target), "", at)?;
            }
            Statement::Break => {
                let target = self.activation().breaks.last().copied();
                self.leave(target, "break stands outside any loop or switch", at)?;
            }
            Statement::Continue => {
                let target = self.activation().continues.last().copied();
                self.leave(target, "continue stands outside any loop", at)?;
            }
            Statement::Return(value) => {
                match (value, self.activation().result) {
                    (Some(value), Some((variable, kind))) => self.store(variable, kind, value)?,
                    (Some(value), None) => self.effects(value)?,
                    (None, Some(_)) => return self.refuse(at, "this function must return a value"),
                    (None, None) => {}
                }
                let exit = self.activation().exit;
                self.leave(Some(exit), "", at)?;
            }
            Statement::Asm(_) => return self.refuse(at, "inline assembly is not supported"),
        }
        self.in_use = in_use;
        Ok(())
    }

    /// Jumps away. What follows is unreachable, unless it has a label.
    fn leave(&mut self, target: Option<usize>, complaint: &str, at: Span) -> Result<(), Error> {
        let Some(target) = target else { return self.refuse(at, complaint) };
        let next = self.location(at);
        self.jump(target, next, at);
        Ok(())
    }

    fn repeat(
        &mut self,
        condition: Option<&Node<Expression>>,
        body: &Node<Statement>,
        step: Option<&Node<Expression>>,
        tests_last: bool,
        at: Span,
    ) -> Result<(), Error> {
        let [test, start, next, end] = [(); 4].map(|()| self.location(at));
        let head = if tests_last { start } else { test };
        self.graph.mark_loop(head, self.line(at));
        self.jump(head, test, at);
        match condition {
            Some(condition) => self.branch(condition, start, end)?,
            None => self.edge(start, None, at),
        }
        self.here = start;
        self.activation().breaks.push(end);
        self.activation().continues.push(next);
        self.statement(body)?;
        self.activation().breaks.pop();
        self.activation().continues.pop();
        self.jump(next, next, at);
        step.into_iter().try_for_each(|step| self.effects(step))?;
        self.jump(test, end, at);
        Ok(())
    }

    fn switch(&mut self, switch: &SwitchStatement, at: Span) -> Result<(), Error> {
        let subject = self.term(&switch.expression)?;
        let (dispatch, end) = (self.here, self.location(at));
        self.here = self.location(at);
        self.activation().breaks.push(end);
        self.activation().switches.push(BTreeMap::new());
        self.statement(&switch.statement)?;
        self.activation().breaks.pop();
        let mut cases = self.activation().switches.pop().unwrap_or_default();
        self.jump(end, dispatch, at);
        let default = cases.remove(&None).unwrap_or(end);
        for (value, location) in
            cases.into_iter().filter_map(|(value, location)| Some((value?, location)))
        {
            let next = self.location(at);
            self.compare("=", &subject, &super::graph::number(&value), [location, next], at);
            self.here = next;
        }
        self.jump(default, end, at);
        Ok(())
    }

    fn label(&mut self, label: &Node<Label>) -> Result<usize, Error> {
        let (fresh, at) = (self.location(label.span), label.span);
        let case = match &label.node {
            Label::Identifier(name) => {
                let entry = self
                    .activation()
                    .labels
                    .entry(name.node.name.clone())
                    .or_insert((fresh, Some(at)));
                let (location, was_open) = (entry.0, entry.1.take().is_some());
                // A goto may come back here.
                self.graph.mark_loop(location, self.line(at));
                return if was_open {
                    Ok(location)
                } else {
                    self.refuse(at, "this label is defined twice")
                };
            }
            Label::Case(value) => Some(self.constant(value)?),
            Label::Default => None,
            Label::CaseRange(_) => return self.refuse(at, "case ranges are not supported"),
        };
        match self.activation().switches.last_mut().map(|cases| cases.insert(case, fresh)) {
            Some(None) => Ok(fresh),
            _ => self.refuse(at, "this case is repeated, or stands outside any switch"),
        }
    }
}
