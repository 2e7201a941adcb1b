//! Turns each access to memory into one edge for each cell that it may touch.
//!
//! When an object's life ends, every pointer into it becomes invalid. So its cells can serve the
//! next object, and no run reaches them through a dangling pointer.

use super::pointers::Pointers;
use crate::c::expr::{Atom, Expr, Operator, Relation, Var, number, power_of_two};
use crate::c::graph::{
    Access, Address, Edge, Graph, INVALID, Object, Origin, Position, Storage, base, points_into,
};
use crate::c::lower::MAX_NODES;
use crate::c::types::{Layout, Scalar, Type};
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

/// The objects that one allocation in a loop can have in use at a time.
const POOL: usize = 4;
/// The cells of an allocation whose size is constant, and of any other.
const MAX_CELLS: usize = 64;
const FIRST_CELLS: usize = 8;
const MAX_EDGES: usize = 2 * MAX_NODES;
const OUTSIDE: &str = "an access outside its object";

struct Expander<'a> {
    graph: &'a mut Graph,
    layout: &'a Layout,
    pools: BTreeMap<usize, Vec<usize>>,
    pointers: Pointers,
    holders: HashMap<usize, BTreeSet<Var>>,
    blocks: BTreeMap<usize, Vec<usize>>,
    at: Position,
}

pub fn expand(graph: &mut Graph, layout: &Layout) -> Result<(), String> {
    let pools = make_pools(graph, layout);
    let pointers = Pointers::new(graph, &pools);
    let mut blocks: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    for (index, object) in graph.objects.iter().enumerate() {
        object.block.into_iter().for_each(|block| blocks.entry(block).or_default().push(index));
    }
    let (accesses, holders) = (std::mem::take(&mut graph.accesses), pointers.by_object());
    let mut expander =
        Expander { graph, layout, pools, pointers, holders, blocks, at: Position::default() };
    for (edge, access) in accesses {
        expander.at = edge.at;
        expander.access(edge.from, edge.to, access);
        if expander.graph.edges.len() > MAX_EDGES {
            return Err(format!("{MAX_EDGES} cases for its steps and accesses to memory"));
        }
    }
    Ok(())
}

/// Whether each node may lie on a cycle: those that do not are peeled off from the start.
fn may_repeat(graph: &Graph) -> Vec<bool> {
    let (mut next, mut waiting) = (vec![Vec::new(); graph.nodes.len()], vec![0; graph.nodes.len()]);
    for edge in graph.edges.iter().chain(graph.accesses.iter().map(|(edge, _)| edge)) {
        next[edge.from].push(edge.to);
        waiting[edge.to] += 1;
    }
    let mut free: Vec<usize> = (0..waiting.len()).filter(|node| waiting[*node] == 0).collect();
    while let Some(node) = free.pop() {
        for &to in &next[node] {
            waiting[to] -= 1;
            free.extend((waiting[to] == 0).then_some(to));
        }
    }
    waiting.into_iter().map(|edges| edges > 0).collect()
}

fn make_pools(graph: &mut Graph, layout: &Layout) -> BTreeMap<usize, Vec<usize>> {
    let (repeats, mut pools) = (may_repeat(graph), BTreeMap::new());
    for (edge, access) in graph.accesses.clone() {
        let Access::Allocate(_, first, bytes) = access else { continue };
        let model = graph.objects[first].clone();
        let (Expr::Var(size), step) = (&model.size, layout.size(&model.ty).unwrap_or(1).max(1))
        else {
            continue;
        };
        let whole = layout.parts(&model.ty, MAX_CELLS).len();
        let parts = match bytes.small().map(|bytes| (bytes + step - 1) / step) {
            Some(1) => layout.parts(&model.ty, MAX_CELLS),
            length => layout.parts(
                &Type::Array(Arc::new(model.ty.clone()), Some(length.unwrap_or(i64::MAX).min(64))),
                length.map_or(FIRST_CELLS.max(whole), |_| MAX_CELLS),
            ),
        };
        graph.objects[first].cells = graph.cells(&model.name, parts.clone());
        let mut pool = vec![first];
        for copy in 2..=if repeats[edge.from] { POOL } else { 1 } {
            graph.variables.push(graph.variables[size.0].clone());
            let (size, name) =
                (Var(graph.variables.len() - 1).into(), format!("{}_{copy}", model.name));
            let cells = graph.cells(&name, parts.clone());
            pool.push(graph.objects.len());
            graph.objects.push(Object { name, size, cells, ..model.clone() });
        }
        pools.insert(first, pool);
    }
    pools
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

    fn leave_out(&mut self, from: usize, guard: Vec<Atom>, is_undefined: bool, what: &str) {
        if guard.iter().all(|atom| atom.truth() != Some(false)) {
            let gap = self.graph.gap(self.at, is_undefined, what);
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
            true,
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
                    self.leave_out(node, Vec::new(), false, &format!("the contents of `{name}`"));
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
        guard.iter().for_each(|atom| self.leave_out(node, vec![atom.negated()], true, OUTSIDE));
        guard
    }

    fn touch(&mut self, edge: Edge, index: usize, offset: &Expr, scalar: Scalar, access: &Access) {
        let (bytes, is_store) = (self.layout.bytes(scalar), matches!(access, Access::Store(..)));
        let Object { name, storage, size, cells, .. } = self.graph.objects[index].clone();
        if is_store && storage == Storage::ReadOnly {
            return self.leave_out(edge.from, Vec::new(), true, "a write to a constant");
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
        let end = cells.last().map_or(0, |(part, _)| part.offset + self.layout.bytes(part.scalar));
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
        others.extend((passed < end).then(|| offset.within(passed, end - 1)));
        let mut guards: Vec<_> =
            others.into_iter().map(|guard| (guard, "of another type to")).collect();
        if size.small().is_none_or(|size| end < size) {
            let past = offset.is(Relation::Ge, number(end));
            if is_store {
                let guard = [&inside[..], &[past.clone(), askew(0).negated()]].concat();
                self.graph.add(edge.clone().when(guard));
            }
            guards
                .push(([past].into_iter().chain(is_store.then(|| askew(0))).collect(), "far into"));
        }
        for (guard, how) in guards {
            let guard = [guard, inside[1..].to_vec()].concat();
            self.leave_out(edge.from, guard, false, &format!("an access {how} `{name}`"));
        }
    }

    fn forget(&mut self, mut node: usize, object: usize) -> usize {
        for (part, cell) in self.graph.objects[object].cells.clone() {
            let name = format!("uninitialised {}{}", self.graph.objects[object].name, part.path);
            node = self.step(node, |edge| match part.scalar {
                Scalar::Int(int) => edge.reading(cell, int.range(), name, Origin::Uninitialised),
                Scalar::Pointer => edge.setting(cell, number(INVALID)),
                Scalar::Float(_) => edge,
            });
        }
        node
    }

    /// The updates that end the lives of some objects.
    fn ending(&self, objects: &[usize]) -> Vec<(Var, Expr)> {
        let mut updates: BTreeMap<Var, Expr> = BTreeMap::new();
        for object in objects {
            for pointer in self.holders.get(object).into_iter().flatten() {
                let value = updates.remove(pointer).unwrap_or((*pointer).into());
                updates
                    .insert(*pointer, Expr::binary(Operator::Dangle, value, number(base(*object))));
            }
            self.graph.objects[*object]
                .size
                .each_variable(&mut |size| _ = updates.insert(size, number(0)));
        }
        updates.into_iter().collect()
    }

    fn allocate(&mut self, from: usize, to: usize, result: Var, first: usize, bytes: &Expr) {
        let mut taken = Vec::new();
        for index in self.pools[&first].clone() {
            let Object { size: Expr::Var(size), storage, cells, .. } =
                self.graph.objects[index].clone()
            else {
                continue;
            };
            let is_free = Expr::from(size).is(Relation::Le, number(0));
            let guard = [&taken[..], std::slice::from_ref(&is_free)].concat();
            let node = self.step(from, |edge| {
                edge.when(guard).setting(size, bytes.clone()).setting(result, number(base(index)))
            });
            if storage == (Storage::Heap { is_zeroed: true }) {
                let updates = cells.iter().map(|(_, cell)| (*cell, number(0))).collect();
                self.graph.add(Edge { updates, ..self.edge(node, to) });
            } else {
                let node = self.forget(node, index);
                self.graph.add(self.edge(node, to));
            }
            taken.push(is_free.negated());
        }
        self.leave_out(from, taken, false, &format!("over {POOL} objects from one allocation"));
    }

    fn free(&mut self, from: usize, to: usize, pointer: &Expr) {
        const WHAT: &str = "`free` of what is not allocated";
        self.graph.add(self.edge(from, to).when(vec![pointer.is(Relation::Eq, number(0))]));
        self.leave_out(from, vec![pointer.is(Relation::Lt, number(0))], true, WHAT);
        for (object, offset) in self.pointers.of(pointer) {
            let mut wrong = points_into(pointer, object);
            if matches!(self.graph.objects[object].storage, Storage::Heap { .. }) {
                let is_start = pointer.is(Relation::Eq, number(base(object)));
                let edge = self.edge(from, to).when(vec![is_start]);
                self.graph.add(Edge { updates: self.ending(&[object]), ..edge });
                if offset == Some(0) {
                    continue;
                }
                wrong[0].relation = Relation::Gt;
            }
            self.leave_out(from, wrong, true, WHAT);
        }
    }
}
