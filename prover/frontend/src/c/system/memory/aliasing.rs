//! Accesses that concern more than one cell, and whether two accesses may concern the same.

use super::{Expander, OUTSIDE};
use crate::c::expr::{Atom, Expr, Relation, number};
use crate::c::graph::{Address, Cause, Edge, Rivals, Storage, Touch, base, points_into};
use crate::c::types::{Part, Scalar};
use std::collections::{BTreeSet, HashMap};
use std::ops::Range;
use std::sync::Arc;

/// The most bytes of a scalar.
const WIDEST: i64 = 16;

/// The bytes of an object that may be touched, and as what.
type Extent = (Range<i64>, Option<Scalar>);

impl Expander<'_> {
    fn extents(&self, touches: &[Arc<Touch>]) -> HashMap<usize, Vec<Extent>> {
        let mut all: HashMap<usize, Vec<Extent>> = HashMap::new();
        for touch in touches {
            for (object, start) in self.pointers.at(&touch.address) {
                let bytes = start.zip(touch.bytes).map(|(at, bytes)| at..at.saturating_add(bytes));
                let extent = (bytes.unwrap_or(0..i64::MAX), touch.scalar.map(Scalar::signless));
                let known = all.entry(object).or_default();
                if !known.contains(&extent) {
                    known.push(extent);
                }
            }
        }
        all
    }

    /// Scalars of two kinds never share a cell, since the access as one of them is left out.
    pub fn may_overlap(&self, rivals: &Rivals) -> bool {
        let meet = |(a, x): &Extent, (b, y): &Extent| {
            a.start < b.end && b.start < a.end && x.zip(*y).is_none_or(|(x, y)| x == y)
        };
        rivals.iter().any(|[writes, others]| {
            let others = self.extents(others);
            self.extents(writes).iter().any(|(object, own)| {
                let mut others = others.get(object).into_iter().flatten();
                others.any(|other| own.iter().any(|write| meet(write, other)))
            })
        })
    }

    /// The offsets at which the object has all of `parts`, and also a cell between them.
    fn misfits(&self, object: usize, known: Option<i64>, bytes: i64, parts: &[Part]) -> Vec<i64> {
        let key = |part: &Part| (part.offset, part.scalar.signless());
        let cells = &self.graph.objects[object].cells;
        let own: BTreeSet<_> = cells.iter().map(|(part, _)| key(part)).collect();
        let wanted: BTreeSet<_> = parts.iter().map(key).collect();
        let last = own.last().map_or(0, |(offset, _)| *offset);
        let is_misfit = |start: &i64| {
            let has = |&(offset, scalar): &(i64, Scalar)| {
                start + offset > last || own.contains(&(start + offset, scalar))
            };
            let first = cells.partition_point(|(part, _)| part.offset + WIDEST <= *start);
            let near = cells[first..].iter().take_while(|(part, _)| part.offset < start + bytes);
            let mut inside =
                near.filter(|(part, _)| part.offset + self.layout.bytes(part.scalar) > *start);
            wanted.iter().all(has)
                && inside.any(|(part, _)| !wanted.contains(&(part.offset - start, key(part).1)))
        };
        let starts: BTreeSet<i64> = own.iter().map(|(offset, _)| *offset).collect();
        let is_possible = |start: &i64| known.is_none_or(|known| known == *start);
        starts.into_iter().filter(is_possible).filter(is_misfit).collect()
    }

    /// At any other offset that has a cell in those bytes, the store of some part is left out.
    pub fn cover(&mut self, from: usize, to: usize, address: &Address, bytes: i64, parts: &[Part]) {
        let mut node = from;
        for (object, known) in self.pointers.at(address) {
            for start in self.misfits(object, known, bytes, parts) {
                let is_there = address.sum().is(Relation::Eq, number(base(object) + start));
                let name = &self.graph.objects[object].name;
                let what = format!("a write of padding over a member of `{name}`");
                self.leave_out(node, vec![is_there.clone()], Cause::Unmodelled, &what);
                node = self.step(node, |edge| edge.when(vec![is_there.negated()]));
            }
        }
        self.graph.add(self.edge(node, to));
    }

    /// Gives the node after the check.
    pub fn compare(&mut self, mut node: usize, a: &Expr, b: &Expr) -> usize {
        let starts: Vec<usize> = (self.pointers.of(b).into_iter())
            .filter_map(|(object, offset)| offset.is_none_or(|at| at == 0).then_some(object))
            .collect();
        for (object, offset) in self.pointers.of(a) {
            let own = &self.graph.objects[object];
            let may_be_at_end =
                offset.is_none_or(|at| own.size.small().map_or(at > 0, |n| n == at));
            if own.storage == Storage::Foreign
                || !may_be_at_end
                || starts.iter().all(|b| *b == object)
            {
                continue;
            }
            let is_at_end = a.is(Relation::Eq, own.size.clone() + number(base(object)));
            let what = format!("a comparison of the end of `{}` with another object", own.name);
            let next = self.step(node, |edge| edge.when(vec![is_at_end.negated()]));
            let end = self.step(node, |edge| edge.when(vec![is_at_end]));
            let (inside, is_null) = (points_into(b, object), b.is(Relation::Le, number(0)));
            for outside in inside.iter().map(Atom::negated) {
                self.leave_out(end, vec![outside, is_null.negated()], Cause::Unmodelled, &what);
            }
            for guard in [inside, vec![is_null]] {
                self.graph.add(self.edge(end, next).when(guard));
            }
            node = next;
        }
        node
    }

    pub fn clear(&mut self, whole: Edge, pointer: &Expr, bytes: &Expr, rest: usize) {
        for (object, offset) in self.pointers.of(pointer) {
            let (own, mut inside) =
                (self.graph.objects[object].clone(), points_into(pointer, object));
            if !matches!(own.storage, Storage::Foreign | Storage::ReadOnly) {
                let last = own.cells.last().map(|(part, _)| part);
                let end = last.map_or(0, |part| part.offset + self.layout.bytes(part.scalar));
                let is_start = pointer.is(Relation::Eq, number(base(object)));
                let (is_all, is_over) =
                    (bytes.is(Relation::Ge, number(end)), bytes.is(Relation::Gt, own.size.clone()));
                // Cells past the object's size are not in use.
                let is_exact = bytes.is(Relation::Eq, own.size.clone());
                let node = self.step(whole.from, |edge| edge.when(vec![is_start]));
                self.leave_out(node, vec![is_over], Cause::Undefined, OUTSIDE);
                let is_less = bytes.is(Relation::Lt, own.size.clone());
                let updates: Vec<_> =
                    own.cells.iter().map(|(_, cell)| (*cell, number(0))).collect();
                for guard in [vec![is_exact], vec![is_less.clone(), is_all.clone()]] {
                    self.graph.add(Edge {
                        guard,
                        updates: updates.clone(),
                        ..self.edge(node, whole.to)
                    });
                }
                self.graph.add(self.edge(node, rest).when(vec![is_less, is_all.negated()]));
                if offset == Some(0) {
                    continue;
                }
                inside[0].relation = Relation::Gt;
            }
            self.graph.add(self.edge(whole.from, rest).when(inside));
        }
    }
}
