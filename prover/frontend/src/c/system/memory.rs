//! Turns each access to memory into one edge for each cell that it may touch.
//!
//! When an object's life ends, every pointer into it becomes invalid. So its cells can serve the
//! next object, and no run reaches them through a dangling pointer.

mod aliasing;
mod lifetimes;

use super::pointers::Pointers;
use crate::c::bounds::Bounds;
use crate::c::expr::{Atom, Expr, Relation, Var, number, power_of_two};
use crate::c::graph::{
    Access, Address, Cause, Edge, Graph, Object, Position, Storage, base, points_into,
};
use crate::c::types::{Layout, Part, Scalar};
use std::collections::{BTreeMap, BTreeSet, HashMap};

const MAX_TARGETS: usize = 50_000;
const MAX_EDGES: usize = 600_000;
const OUTSIDE: &str = "an access outside its object";

struct Expander<'a> {
    graph: &'a mut Graph,
    layout: &'a Layout,
    pools: BTreeMap<usize, Vec<usize>>,
    pointers: Pointers,
    holders: HashMap<usize, BTreeSet<Var>>,
    blocks: BTreeMap<usize, Vec<usize>>,
    /// How many of an object's cells an access can touch if its offset is not constant.
    reach: usize,
    at: Position,
}

pub fn expand(graph: &mut Graph, layout: &Layout, bounds: &Bounds) -> Result<(), String> {
    let pools = lifetimes::make_pools(graph, layout, bounds);
    let pointers = Pointers::new(graph, &pools)?;
    let reach = reach(graph, &pointers, bounds)?;
    let mut blocks: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    for (index, object) in graph.objects.iter().enumerate() {
        object.block.into_iter().for_each(|block| blocks.entry(block).or_default().push(index));
    }
    let (accesses, holders) = (std::mem::take(&mut graph.accesses), pointers.by_object());
    let mut expander = Expander {
        graph,
        layout,
        pools,
        pointers,
        holders,
        blocks,
        reach,
        at: Position::default(),
    };
    for (edge, access) in accesses {
        expander.at = edge.at;
        expander.access(edge.from, edge.to, access);
        if expander.graph.edges.len() > MAX_EDGES {
            return Err(format!("{MAX_EDGES} cases for its steps and accesses to memory"));
        }
    }
    Ok(())
}

/// A large program follows its accesses to fewer cells, so that it is not refused.
fn reach(graph: &Graph, pointers: &Pointers, bounds: &Bounds) -> Result<usize, String> {
    let mut open: BTreeMap<usize, usize> = BTreeMap::new();
    let mut targets = 0;
    for (_, access) in &graph.accesses {
        let (Access::Load(_, address, _) | Access::Store(address, ..)) = access else { continue };
        for (object, offset) in pointers.at(address) {
            targets += 1;
            if offset.is_none() {
                *open.entry(graph.objects[object].cells.len()).or_default() += 1;
            }
        }
        if targets > MAX_TARGETS {
            return Err(format!("{MAX_TARGETS} for its accesses times the objects they may touch"));
        }
    }
    let cases = |reach: usize| open.iter().map(|(cells, count)| count * reach.min(*cells)).sum();
    let fits = |reach: &usize| bounds.cases >= cases(*reach);
    Ok([usize::MAX, 64, 32, 16, 8, 4].into_iter().find(fits).unwrap_or(2))
}

/// The bits of one scalar as another, where C allows that.
fn viewed(term: Expr, from: Scalar, to: Scalar) -> Option<Expr> {
    match (from, to) {
        _ if from == to => Some(term),
        (Scalar::Int(from), Scalar::Int(to)) if from.bits == to.bits => {
            let low = number(to.machine_range().low);
            Some((term - low.clone()).modulo(power_of_two(to.bits)) + low)
        }
        _ => None,
    }
}

impl Expander<'_> {
    fn edge(&self, from: usize, to: usize) -> Edge {
        Edge::new(from, to, self.at)
    }

    /// Adds an edge to a new node, and gives that.
    fn step(&mut self, from: usize, build: impl FnOnce(Edge) -> Edge) -> usize {
        let to = self.graph.node(self.at);
        self.graph.add(build(self.edge(from, to)));
        to
    }

    fn leave_out(&mut self, from: usize, guard: Vec<Atom>, cause: Cause, what: &str) {
        if guard.iter().all(|atom| atom.truth() != Some(false)) {
            let gap = self.graph.gap(self.at, cause, what);
            self.graph.add(self.edge(from, gap).when(guard));
        }
    }

    fn objects_of(&self, blocks: std::ops::Range<usize>) -> Vec<usize> {
        self.blocks.range(blocks).flat_map(|(_, objects)| objects.clone()).collect()
    }

    fn access(&mut self, from: usize, to: usize, access: Access) {
        let last = match access {
            Access::Load(_, ref address, scalar) | Access::Store(ref address, _, scalar) => {
                for (node, object, offset) in self.split(from, address) {
                    self.touch(self.edge(node, to), object, &offset, scalar, &access);
                }
                return;
            }
            Access::Advance(result, address) => {
                for (node, object, offset) in self.split(from, &address) {
                    let inside = self.inside(node, object, &offset, 0);
                    self.graph.add(self.edge(node, to).when(inside).setting(result, address.sum()));
                }
                return;
            }
            Access::Allocate(result, first, bytes) => {
                return self.allocate(from, to, result, first, &bytes);
            }
            Access::Resize(result, pointer, bytes) => {
                return self.resize(self.edge(from, to), result, &pointer, &bytes);
            }
            Access::Cover(address, bytes, parts) => {
                return self.cover(from, to, &address, bytes, &parts);
            }
            Access::Clear(pointer, bytes, rest) => {
                return self.clear(self.edge(from, to), &pointer, &bytes, rest);
            }
            Access::Overlap(rivals, is_said) if self.may_overlap(&rivals) != is_said => return,
            Access::Overlap(..) => from,
            Access::Compare(a, b) => self.compare(from, &a, &b),
            Access::Free(pointer) => return self.free(from, to, &pointer),
            Access::Forget(object) => self.forget(from, object),
            Access::Enter(block) => {
                let mut named = self.objects_of(block..block + 1);
                named.retain(|object| self.graph.objects[*object].storage != Storage::Stack);
                named.into_iter().fold(from, |node, object| self.forget(node, object))
            }
            Access::Leave(blocks) => {
                let updates = self.ending(&self.objects_of(blocks));
                self.graph.add(Edge { updates, ..self.edge(from, to) });
                return;
            }
        };
        self.graph.add(self.edge(last, to));
    }

    /// For each object that the address may be in: the node for that case, and the offset.
    fn split(&mut self, from: usize, address: &Address) -> Vec<(usize, usize, Expr)> {
        let (pointer, mut cases) = (&address.pointer, Vec::new());
        self.leave_out(
            from,
            vec![pointer.is(Relation::Le, number(0))],
            Cause::Undefined,
            "a null or dangling pointer",
        );
        for (object, known) in self.pointers.of(pointer) {
            let start = number(base(object));
            let (guard, offset) = match known {
                Some(offset) => {
                    (vec![pointer.is(Relation::Eq, start + number(offset))], number(offset))
                }
                None => (points_into(pointer, object), pointer.clone() - start),
            };
            let node = self.step(from, |edge| edge.when(guard));
            match &self.graph.objects[object] {
                Object { storage: Storage::Foreign, name, .. } => {
                    self.leave_out(
                        node,
                        Vec::new(),
                        Cause::Unmodelled,
                        &format!("the contents of `{name}`"),
                    );
                }
                _ => cases.push((node, object, offset + address.offset.clone())),
            }
        }
        cases
    }

    /// That so many bytes at an offset are in the object. The other runs are left out.
    fn inside(&mut self, node: usize, object: usize, offset: &Expr, bytes: i64) -> Vec<Atom> {
        let last = self.graph.objects[object].size.clone() - number(bytes);
        let guard = vec![offset.is(Relation::Ge, number(0)), offset.is(Relation::Le, last)];
        guard
            .iter()
            .for_each(|atom| self.leave_out(node, vec![atom.negated()], Cause::Undefined, OUTSIDE));
        guard
    }

    fn touch(&mut self, edge: Edge, index: usize, offset: &Expr, scalar: Scalar, access: &Access) {
        let (bytes, is_store) = (self.layout.bytes(scalar), matches!(access, Access::Store(..)));
        let Object { name, storage, size, cells, .. } = &self.graph.objects[index];
        let (name, storage, size) = (name.clone(), *storage, size.clone());
        let end_of = |cells: &[(Part, Var)]| {
            cells.last().map_or(0, |(part, _)| part.offset + self.layout.bytes(part.scalar))
        };
        let (end, reached) = (end_of(cells), &cells[..self.reach.min(cells.len())]);
        // A store between `seen` and `end` must not be dropped: other accesses see those cells.
        let (cells, seen) = match offset.small() {
            Some(offset) => {
                let [first, last] = [offset, offset.saturating_add(1)]
                    .map(|bound| cells.partition_point(|(part, _)| part.offset < bound));
                (cells[first..last].to_vec(), end)
            }
            None => (reached.to_vec(), end_of(reached)),
        };
        if is_store && storage == Storage::ReadOnly {
            return self.leave_out(
                edge.from,
                Vec::new(),
                Cause::Undefined,
                "a write to a constant",
            );
        }
        let inside = self.inside(edge.from, index, offset, bytes);
        // The offsets of the first and last cell of each row of cells that the access can use.
        let mut rows: Vec<(i64, i64)> = Vec::new();
        for (part, cell) in &cells {
            let update = match access {
                Access::Store(_, value, _) => {
                    viewed(value.clone(), scalar, part.scalar).map(|v| (*cell, v))
                }
                Access::Load(to, ..) => {
                    viewed((*cell).into(), part.scalar, scalar).map(|v| (*to, v))
                }
                _ => None,
            };
            let Some((variable, value)) = update else { continue };
            let exists = size.is(Relation::Ge, number(part.offset + bytes));
            let guard = vec![offset.is(Relation::Eq, number(part.offset)), exists];
            self.graph.add(edge.clone().when(guard).setting(variable, value));
            match rows.last_mut().filter(|(_, last)| last + bytes == part.offset) {
                Some((_, last)) => *last = part.offset,
                None => rows.push((part.offset, part.offset)),
            }
        }
        let askew =
            |first: i64| (offset.clone() - number(first)).modulo(bytes).is(Relation::Gt, number(0));
        let (mut others, mut passed) = (Vec::new(), 0);
        for (first, last) in rows {
            others.extend((passed < first).then(|| offset.within(passed, first - 1)));
            others.extend(
                (first < last).then(|| [offset.within(first, last), vec![askew(first)]].concat()),
            );
            passed = last + 1;
        }
        others.extend((passed < seen).then(|| offset.within(passed, seen - 1)));
        let mut guards: Vec<_> =
            others.into_iter().map(|guard| (guard, Cause::Unmodelled)).collect();
        guards.extend((seen < end).then(|| (offset.within(seen, end - 1), Cause::Bound)));
        if size.small().is_none_or(|size| end < size) {
            let past = offset.is(Relation::Ge, number(end));
            if is_store {
                let guard = [&inside[..], &[past.clone(), askew(0).negated()]].concat();
                self.graph.add(edge.clone().when(guard));
            }
            let guard = [past].into_iter().chain(is_store.then(|| askew(0))).collect();
            guards.push((guard, Cause::Bound));
        }
        for (guard, cause) in guards {
            let how = if cause == Cause::Bound {
                "past the modelled part of"
            } else {
                "of another type to"
            };
            let guard = [guard, inside[1..].to_vec()].concat();
            self.leave_out(edge.from, guard, cause, &format!("an access {how} `{name}`"));
        }
    }
}
