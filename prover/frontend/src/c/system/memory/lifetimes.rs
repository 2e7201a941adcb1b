//! The beginnings and ends of objects' lives.

use super::Expander;
use crate::c::bounds::Bounds;
use crate::c::expr::{Expr, Operator, Relation, Var, number};
use crate::c::graph::{
    Access, Cause, Edge, Graph, INVALID, Object, Origin, Storage, Variable, base, points_into,
};
use crate::c::types::{Layout, Part, Scalar, Type};
use std::collections::BTreeMap;
use std::sync::Arc;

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

/// Gives each allocation its objects, and those their cells.
pub fn make_pools(
    graph: &mut Graph,
    layout: &Layout,
    bounds: &Bounds,
) -> BTreeMap<usize, Vec<usize>> {
    let (repeats, mut pools) = (may_repeat(graph), BTreeMap::new());
    let resizes = graph.accesses.iter().any(|(_, access)| matches!(access, Access::Resize(..)));
    let allocation = |(edge, access): &(Edge, Access)| match access {
        Access::Allocate(_, first, bytes) => Some((edge.from, *first, bytes.small())),
        _ => None,
    };
    for (node, first, bytes) in graph.accesses.iter().filter_map(allocation).collect::<Vec<_>>() {
        let model = graph.objects[first].clone();
        let (Expr::Var(size), step) = (&model.size, layout.size(&model.ty).unwrap_or(1).max(1))
        else {
            continue;
        };
        let first_elements = |length: usize| {
            Type::Array(Arc::new(model.ty.clone()), length.min(bounds.whole).try_into().ok())
        };
        let length = bytes.and_then(|bytes| usize::try_from((bytes + step - 1) / step).ok());
        let element = layout.parts(&model.ty, bounds.whole);
        let varying = bounds.varying.max(element.len());
        let parts = match length {
            Some(1) if !resizes => element,
            Some(length) if !resizes || length * element.len() > varying => {
                layout.parts(&first_elements(length), bounds.whole)
            }
            _ => layout.parts(&first_elements(usize::MAX), varying),
        };
        graph.objects[first].cells = graph.cells(&model.name, parts.clone());
        let mut pool = vec![first];
        for copy in 2..=if repeats[node] { bounds.pool } else { 1 } {
            let name = format!("{}_{copy}", model.name);
            let bytes = Some(format!("{name}.bytes"));
            graph.variables.push(Variable { name: bytes, ..graph.variables[size.0].clone() });
            let size = Var(graph.variables.len() - 1).into();
            let cells = graph.cells(&name, parts.clone());
            pool.push(graph.objects.len());
            graph.objects.push(Object { name, size, cells, ..model.clone() });
        }
        pools.insert(first, pool);
    }
    pools
}

impl Expander<'_> {
    pub fn forget(&mut self, node: usize, object: usize) -> usize {
        let cells = self.graph.objects[object].cells.clone();
        cells.iter().fold(node, |node, (part, cell)| self.forget_cell(node, object, part, *cell))
    }

    fn forget_cell(&mut self, node: usize, object: usize, part: &Part, cell: Var) -> usize {
        let name = format!("uninitialised {}{}", self.graph.objects[object].name, part.path);
        self.step(node, |edge| match part.scalar {
            Scalar::Pointer => edge.setting(cell, number(INVALID)),
            Scalar::Float(_) => edge,
            integer => edge.reading(cell, integer.range(), name, Origin::Uninitialised),
        })
    }

    /// The updates that end the lives of some objects.
    pub fn ending(&self, objects: &[usize]) -> Vec<(Var, Expr)> {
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

    pub fn allocate(&mut self, from: usize, to: usize, result: Var, first: usize, bytes: &Expr) {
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
        let what = format!("over {} objects from one allocation", taken.len());
        self.leave_out(from, taken, Cause::Bound, &what);
    }

    /// For each allocated object that a pointer may be the start of: the node for that case.
    fn allocated(&mut self, from: usize, pointer: &Expr) -> Vec<(usize, usize)> {
        const WHAT: &str = "`free` or `realloc` of what is not allocated";
        self.leave_out(from, vec![pointer.is(Relation::Lt, number(0))], Cause::Undefined, WHAT);
        let mut cases = Vec::new();
        for (object, offset) in self.pointers.of(pointer) {
            let (mut wrong, own) = (points_into(pointer, object), &self.graph.objects[object]);
            if own.storage == Storage::Foreign {
                let what = format!("the contents of `{}`", own.name);
                self.leave_out(from, wrong, Cause::Unmodelled, &what);
                continue;
            } else if matches!(own.storage, Storage::Heap { .. }) {
                let is_start = pointer.is(Relation::Eq, number(base(object)));
                cases.push((self.step(from, |edge| edge.when(vec![is_start])), object));
                if offset == Some(0) {
                    continue;
                }
                wrong[0].relation = Relation::Gt;
            }
            self.leave_out(from, wrong, Cause::Undefined, WHAT);
        }
        cases
    }

    pub fn free(&mut self, from: usize, to: usize, pointer: &Expr) {
        self.graph.add(self.edge(from, to).when(vec![pointer.is(Relation::Eq, number(0))]));
        for (node, object) in self.allocated(from, pointer) {
            self.graph.add(Edge { updates: self.ending(&[object]), ..self.edge(node, to) });
        }
    }

    pub fn resize(&mut self, whole: Edge, result: Var, pointer: &Expr, bytes: &Expr) {
        for (mut node, object) in self.allocated(whole.from, pointer) {
            let Object { size: Expr::Var(size), cells, .. } = self.graph.objects[object].clone()
            else {
                continue;
            };
            for (part, cell) in &cells {
                let end = number(part.offset + self.layout.bytes(part.scalar));
                let is_kept = Expr::from(size).is(Relation::Ge, end);
                let fresh = self.step(node, |edge| edge.when(vec![is_kept.negated()]));
                let next = self.forget_cell(fresh, object, part, *cell);
                self.graph.add(self.edge(node, next).when(vec![is_kept]));
                node = next;
            }
            let mut updates = self.ending(&[object]);
            updates.retain(|(variable, _)| ![size, result].contains(variable));
            updates.extend([(size, bytes.clone()), (result, number(base(object)))]);
            self.graph.add(Edge { updates, ..self.edge(node, whole.to) });
        }
    }
}
