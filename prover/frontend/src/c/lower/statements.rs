//! Statements, and the lifetimes of the blocks that jumps enter and leave.

use super::syntax::is_barrier;
use super::{Lower, Lowerer, Scope, Value, unmodelled};
use crate::c::expr::{Expr, Relation, number};
use crate::c::graph::{Access, Edge, Position};
use crate::c::types::{Int, Type};
use lang_c::ast::{
    BlockItem, Expression, ForInitializer, ForStatement, IfStatement, Label, Statement,
    SwitchStatement,
};
use lang_c::span::Node;
use num_bigint::BigInt;
use std::collections::HashMap;

/// A node, and the blocks that are open at it.
#[derive(Clone, Default)]
pub struct Point {
    pub node: usize,
    pub blocks: Vec<usize>,
}

struct Switch {
    int: Int,
    cases: Vec<(BigInt, BigInt, Point)>,
    default: Option<Point>,
}

/// The jumps of one function.
#[derive(Default)]
pub struct Flow {
    pub blocks: Vec<usize>,
    breaks: Vec<Point>,
    continues: Vec<Point>,
    switches: Vec<Switch>,
    labels: HashMap<String, Point>,
    /// Those whose labels come later, each with its offset.
    gotos: Vec<(String, Point, Position, usize)>,
}

impl Lowerer<'_> {
    fn flow(&mut self) -> &mut Flow {
        self.calls.flow()
    }

    pub fn point(&mut self, node: usize) -> Point {
        Point { node, blocks: self.flow().blocks.clone() }
    }

    fn link(&mut self, from: &Point, to: &Point) {
        self.here = from.node;
        for &block in from.blocks.iter().filter(|block| !to.blocks.contains(block)) {
            self.access(Access::Leave(block..block + 1));
        }
        for &block in to.blocks.iter().filter(|block| !from.blocks.contains(block)) {
            self.access(Access::Enter(block));
        }
        self.add(self.edge(to.node));
        self.stop();
    }

    pub fn go_to(&mut self, to: &Point) {
        let from = self.point(self.here);
        self.link(&from, to);
    }

    /// Runs `lower` in a new scope and block.
    fn block<T>(&mut self, lower: impl FnOnce(&mut Self) -> Lower<T>) -> Lower<T> {
        let block = self.blocks;
        self.blocks += 1;
        self.scopes.push(Scope::default());
        self.flow().blocks.push(block);
        self.access(Access::Enter(block));
        let result = lower(self);
        self.access(Access::Leave(block..block + 1));
        self.flow().blocks.pop();
        self.scopes.pop();
        result
    }

    /// Edges that are added later may lead to the node, so it counts as reached.
    pub fn landing(&mut self) -> usize {
        let node = self.node();
        self.graph.nodes[node].site =
            self.code.site(self.offset).filter(|_| !self.calls.is_in_library());
        self.reached.insert(node);
        self.jump(node, node);
        node
    }

    /// Nodes are made in the order of the text, so that of an outer loop comes first.
    pub fn mark_loop(&mut self, node: usize) {
        self.graph.nodes[node].loop_rank = Some(node);
        self.effects.loops += 1;
    }

    fn items(&mut self, items: &[Node<BlockItem>]) -> Lower {
        items.iter().try_for_each(|item| match &item.node {
            BlockItem::Declaration(declaration) => self.declaration(&declaration.node, None),
            BlockItem::Statement(statement) => self.statement(statement),
            BlockItem::StaticAssert(_) => Ok(()),
        })
    }

    /// GNU's `({ ... })`.
    pub fn statement_value(&mut self, block: &Node<Statement>) -> Lower<Value> {
        if !self.calls.is_in_function() {
            return unmodelled("a statement outside functions");
        }
        if let Statement::Compound(items) = &block.node
            && let [before @ .., Node { node: BlockItem::Statement(last), .. }] = &items[..]
            && let Statement::Expression(Some(result)) = &last.node
        {
            let (start, first_block) = (self.mark(), self.blocks);
            let value = self.block(|this| {
                this.items(before)?;
                let value = this.value(result)?;
                if !matches!(value.ty, Type::Pointer(_)) {
                    return this.detached(value);
                }
                // Only a variable is made invalid when its object ends.
                let holder = this.holder(&value.ty);
                this.assign(holder, value.term);
                Ok(Value { ty: value.ty, term: holder.into() })
            });
            // Like a call, it is not interleaved with the expression around it.
            self.close_uses(start, first_block);
            return value;
        }
        self.statement(block).map(|()| Value::blank(Type::Opaque("this value".to_owned())))
    }

    /// A part of an `if` or a loop, which is a block even without braces.
    fn inner(&mut self, statement: &Node<Statement>) -> Lower {
        match statement.node {
            Statement::Compound(_) => self.statement(statement),
            _ => self.block(|this| this.statement(statement)),
        }
    }

    pub fn statement(&mut self, statement: &Node<Statement>) -> Lower {
        self.move_to(statement.span);
        match &statement.node {
            Statement::Compound(items) => self.block(|this| this.items(items)),
            Statement::Expression(None) => Ok(()),
            Statement::Expression(Some(expression)) => self.effects(expression),
            Statement::If(choice) => self.block(|this| this.if_else(&choice.node)),
            Statement::Switch(switch) => self.block(|this| this.switch(&switch.node)),
            Statement::While(Node { node, .. }) => {
                self.block(|this| this.repeat(Some(&node.expression), &node.statement, None, None))
            }
            Statement::DoWhile(Node { node, .. }) => {
                self.block(|this| this.repeat(None, &node.statement, None, Some(&node.expression)))
            }
            Statement::For(each) => self.block(|this| this.for_loop(&each.node)),
            Statement::Labeled(labelled) => {
                self.label(&labelled.node.label.node)?;
                self.statement(&labelled.node.statement)
            }
            Statement::Goto(label) => {
                self.goto(&label.node.name);
                Ok(())
            }
            Statement::Continue | Statement::Break => {
                let flow = self.flow();
                let (word, targets) = match statement.node {
                    Statement::Break => ("break stands outside any loop or switch", &flow.breaks),
                    _ => ("continue stands outside any loop", &flow.continues),
                };
                let Some(target) = targets.last().cloned() else { return self.refuse(word) };
                self.go_to(&target);
                Ok(())
            }
            Statement::Return(result) => {
                self.attempt(|this| this.leave_function(result.as_deref()))
            }
            Statement::Asm(code) if is_barrier(&code.node) => Ok(()),
            Statement::Asm(_) => self.attempt(|_| unmodelled("assembly")),
        }
    }

    fn if_else(&mut self, choice: &IfStatement) -> Lower {
        let [yes, no, end] = [(); 3].map(|()| self.node());
        self.branch(&choice.condition, yes, no)?;
        self.here = yes;
        self.inner(&choice.then_statement)?;
        self.jump(end, no);
        choice.else_statement.iter().try_for_each(|otherwise| self.inner(otherwise))?;
        self.jump(end, end);
        Ok(())
    }

    fn for_loop(&mut self, each: &ForStatement) -> Lower {
        let (at, offset) = (self.at, self.offset);
        match &each.initializer.node {
            ForInitializer::Expression(first) => self.effects(first)?,
            ForInitializer::Declaration(first) => self.declaration(&first.node, None)?,
            ForInitializer::Empty | ForInitializer::StaticAssert(_) => {}
        }
        (self.at, self.offset) = (at, offset);
        self.repeat(each.condition.as_deref(), &each.statement, each.step.as_deref(), None)
    }

    /// A loop with a test before or after each round, or none.
    fn repeat(
        &mut self,
        before: Option<&Node<Expression>>,
        body: &Node<Statement>,
        step: Option<&Node<Expression>>,
        after: Option<&Node<Expression>>,
    ) -> Lower {
        let head = self.landing();
        self.mark_loop(head);
        let [start, next, end] = [(); 3].map(|()| self.node());
        match before {
            Some(test) => self.branch(test, start, end)?,
            None => self.jump(start, start),
        }
        self.here = start;
        let (on_break, on_continue) = (self.point(end), self.point(next));
        self.flow().breaks.push(on_break);
        self.flow().continues.push(on_continue);
        self.inner(body)?;
        self.flow().breaks.pop();
        self.flow().continues.pop();
        self.jump(next, next);
        step.iter().try_for_each(|step| self.effects(step))?;
        match after {
            Some(test) => self.branch(test, head, end)?,
            None => self.jump(head, end),
        }
        self.here = end;
        Ok(())
    }

    fn label(&mut self, label: &Label) -> Lower {
        let node = self.landing();
        let point = self.point(node);
        let bounds = match label {
            Label::Identifier(Node { node: name, .. }) => {
                return match self.flow().labels.insert(name.name.clone(), point) {
                    Some(_) => self.refuse(format!("the label `{}` stands twice", name.name)),
                    None => Ok(()),
                };
            }
            Label::Default => None,
            Label::Case(value) => Some([value, value]),
            Label::CaseRange(range) => Some([&range.node.low, &range.node.high]),
        };
        let Some(mut switch) = self.flow().switches.pop() else {
            return self.refuse("this label stands outside any switch");
        };
        let ty = Type::Int(switch.int);
        let mut bound = |of: &Node<Expression>| {
            let value = self.constant(of).and_then(|value| self.convert(&value, &ty));
            value.ok().and_then(|value| value.term.constant().cloned())
        };
        match bounds.map(|bounds| bounds.map(|each| bound(each))) {
            Some([Some(low), Some(high)]) => switch.cases.push((low, high, point)),
            Some(_) => return self.refuse("the value of this case cannot be worked out"),
            None => switch.default = Some(point),
        }
        self.flow().switches.push(switch);
        Ok(())
    }

    fn goto(&mut self, label: &str) {
        if let Some(earlier) = self.flow().labels.get(label).cloned() {
            self.mark_loop(earlier.node);
            return self.go_to(&earlier);
        }
        let goto = (label.to_owned(), self.point(self.here), self.at, self.offset);
        self.flow().gotos.push(goto);
        self.stop();
    }

    /// Links the jumps to later labels, at the end of a function.
    pub fn finish_gotos(&mut self) -> Lower {
        for (label, from, at, offset) in std::mem::take(&mut self.flow().gotos) {
            (self.at, self.offset) = (at, offset);
            let Some(to) = self.flow().labels.get(&label).cloned() else {
                return self.refuse(format!("there is no label `{label}`"));
            };
            self.link(&from, &to);
        }
        Ok(())
    }

    fn switch(&mut self, switch: &SwitchStatement) -> Lower {
        let mut subject = (self.layout.model.integer(8, true), number(0));
        self.attempt(|this| {
            let value = this.value(&switch.expression)?;
            subject = this.integer(&value)?;
            Ok(())
        })?;
        let (start, at, end) = (self.point(self.here), self.at, self.node());
        let end = self.point(end);
        self.stop();
        self.flow().breaks.push(end.clone());
        self.flow().switches.push(Switch { int: subject.0, cases: Vec::new(), default: None });
        self.inner(&switch.statement)?;
        self.jump(end.node, end.node);
        self.flow().breaks.pop();
        self.at = at;
        if let Some(switch) = self.flow().switches.pop() {
            self.dispatch(&start, &subject.1, switch, &end);
        }
        self.here = end.node;
        Ok(())
    }

    fn dispatch(&mut self, start: &Point, subject: &Expr, mut switch: Switch, end: &Point) {
        let mut take = |guard: Vec<_>, to: &Point| {
            self.here = start.node;
            self.step(|edge| Edge { guard, is_written: true, ..edge });
            self.link(&Point { node: self.here, blocks: start.blocks.clone() }, to);
        };
        let default = switch.default.as_ref().unwrap_or(end);
        switch.cases.retain(|(low, high, _)| low <= high);
        switch.cases.sort_by(|a, b| a.0.cmp(&b.0));
        let mut passed: Option<&BigInt> = None;
        let above = |passed: Option<&BigInt>| {
            Vec::from_iter(passed.map(|high| subject.is(Relation::Gt, number(high.clone()))))
        };
        for (low, high, to) in &switch.cases {
            if passed.is_none_or(|passed| passed + 1 < *low) {
                let below = vec![subject.is(Relation::Lt, number(low.clone()))];
                take([above(passed), below].concat(), default);
            }
            match low == high {
                true => take(vec![subject.is(Relation::Eq, number(low.clone()))], to),
                false => take(subject.within(low.clone(), high.clone()), to),
            }
            passed = Some(high);
        }
        take(above(passed), default);
    }
}
