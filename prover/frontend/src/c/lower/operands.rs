//! Operands whose order C leaves open. One order is followed, and where another could give a
//! different run, that run counts as left out.

use super::syntax::has_effects;
use super::{Lower, Lowerer, Place, Value};
use crate::c::expr::Expr;
use crate::c::graph::Address;
use crate::c::types::{DataModel, Type};
use lang_c::ast::Expression;
use lang_c::span::Node;

const ORDER: &str = "Where C leaves the order open, operands are taken from left to right and \
    arguments from right to left.";

/// A read or a write.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Use {
    /// The object and offset, or `None` for an access through a pointer.
    cell: Option<(usize, i64)>,
    is_write: bool,
    /// Whether it is inside a call, which is never interleaved with its caller.
    is_called: bool,
}

impl Lowerer<'_> {
    pub fn record_use(&mut self, cell: Option<(usize, i64)>, is_write: bool) {
        self.uses.push(Use { cell, is_write, is_called: false });
    }

    /// Sums up the uses of a call that began at `start`, without those of its own blocks.
    pub fn close_uses(&mut self, start: usize, first_block: usize) {
        let mut uses = self.uses.split_off(start);
        let block = |(object, _): (usize, i64)| self.graph.objects.get(object)?.block;
        uses.retain(|each| each.cell.and_then(block).is_none_or(|block| block < first_block));
        uses.iter_mut().for_each(|each| each.is_called = true);
        uses.sort_unstable();
        uses.dedup();
        self.uses.extend(uses);
    }

    /// The uses of each operand lie between two of `marks`. Unless `may_interleave`, one operand
    /// is finished before another begins.
    pub fn check_order(&mut self, marks: &[usize], may_interleave: bool) {
        let (mut is_open, mut conflicts, mut is_undefined) = (false, false, false);
        for operand in marks.windows(2) {
            let others = self.uses[marks[0]..operand[0]].iter();
            let others = others.chain(&self.uses[operand[1]..marks[marks.len() - 1]]);
            for write in self.uses[operand[0]..operand[1]].iter().filter(|each| each.is_write) {
                for other in others.clone() {
                    let is_same = write.cell.is_some() && write.cell == other.cell;
                    conflicts |= is_same;
                    is_open |= is_same || write.cell.is_none() || other.cell.is_none();
                    is_undefined |=
                        is_same && may_interleave && !write.is_called && !other.is_called;
                }
            }
        }
        if is_undefined {
            self.leave_out(true, "a write that is not sequenced with another use");
            self.stop();
        } else if is_open && self.is_reached() {
            self.leave_out(false, "another order of evaluation");
            // Compilers differ here, so no answer about a machine may rest on one order.
            if conflicts && self.layout.model != DataModel::Unbounded {
                self.stop();
            } else {
                self.assumptions.insert(ORDER.to_owned());
            }
        }
    }

    /// Whether the code since `start` has itself written to `place`.
    pub fn has_written(&self, start: usize, place: &Place) -> bool {
        let write = Use { cell: place.address.fixed(), is_write: true, is_called: false };
        write.cell.is_some() && self.uses[start..].contains(&write)
    }

    /// Evaluates the expressions in the order given.
    pub fn operands(&mut self, all: &[&Node<Expression>]) -> Lower<Vec<Value>> {
        let (mut values, mut marks) = (Vec::new(), vec![self.uses.len()]);
        let last_effect = all.iter().skip(1).rposition(|operand| has_effects(operand));
        for (index, operand) in all.iter().enumerate() {
            let value = self.value(operand)?;
            let is_at_risk = last_effect.is_some_and(|last| index <= last);
            values.push(if is_at_risk { self.detached(value)? } else { value });
            marks.push(self.uses.len());
        }
        self.check_order(&marks, true);
        Ok(values)
    }

    /// The same term, in a form that no later write changes.
    pub fn saved(&mut self, value: Value) -> Value {
        let is_temporary = matches!(value.term, Expr::Var(variable)
            if self.graph.variables[variable.0].name.is_none());
        if is_temporary || value.term.constant().is_some() {
            return value;
        }
        let copy = match value.ty {
            Type::Int(int) => {
                self.temporary(self.range(&value.term).meet(int.range()).unwrap_or(int.range()))
            }
            _ => self.holder(&value.ty),
        };
        self.assign(copy, value.term);
        Value { ty: value.ty, term: copy.into() }
    }

    /// As [`Self::saved`], and a struct is copied too.
    pub fn detached(&mut self, value: Value) -> Lower<Value> {
        if !matches!(value.ty, Type::Record(_)) {
            return Ok(self.saved(value));
        }
        let address = Address::of(self.object("copy", &value.ty, true, None));
        self.fill(&Place { ty: value.ty.clone(), address: address.clone() }, &value)?;
        Ok(Value { ty: value.ty, term: address.sum() })
    }

    pub fn kept_over(&mut self, value: Value, next: &Node<Expression>) -> Lower<Value> {
        if has_effects(next) { self.detached(value) } else { Ok(value) }
    }

    pub fn place_kept_over(&mut self, place: Place, next: &Node<Expression>) -> Place {
        if place.address.fixed().is_some() || !has_effects(next) {
            return place;
        }
        let Address { pointer, offset } = place.address;
        let pointer = self.saved(Value { ty: Type::Void.pointer(), term: pointer }).term;
        let offset = self.kept_term(offset);
        Place { ty: place.ty, address: Address { pointer, offset } }
    }

    /// An integer term of no C type, in a temporary unless it is constant.
    pub fn kept_term(&mut self, term: Expr) -> Expr {
        if term.constant().is_some() {
            return term;
        }
        let copy = self.temporary(self.range(&term));
        self.assign(copy, term);
        copy.into()
    }
}
