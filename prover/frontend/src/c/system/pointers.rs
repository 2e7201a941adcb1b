//! Where each pointer may point, at any time in any run.

use crate::c::expr::{Expr, Var};
use crate::c::graph::{Access, Graph, base, object_at};
use crate::c::types::Scalar;
use std::collections::{BTreeMap, BTreeSet, HashMap};

/// Objects, each with the offset in it if only one is possible.
pub type Targets = BTreeMap<usize, Option<i64>>;

pub struct Pointers(HashMap<Var, Targets>);

impl Pointers {
    /// `pools` has the objects of each allocation.
    pub fn new(graph: &Graph, pools: &BTreeMap<usize, Vec<usize>>) -> Self {
        let mut all = Self(HashMap::new());
        let updates = graph.edges.iter().flat_map(|edge| &edge.updates);
        let copies: Vec<_> = updates.filter(|(to, _)| graph.variables[to.0].is_pointer).collect();
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for (to, value) in &copies {
                has_grown |= all.add(*to, all.of(value));
            }
            for (_, access) in &graph.accesses {
                has_grown |= all.follow(access, graph, pools);
            }
        }
        all
    }

    fn follow(
        &mut self,
        access: &Access,
        graph: &Graph,
        pools: &BTreeMap<usize, Vec<usize>>,
    ) -> bool {
        let cells = |targets: Targets| {
            let cells = targets.into_keys().flat_map(|object| &graph.objects[object].cells);
            cells.filter(|(part, _)| part.scalar == Scalar::Pointer).map(|(_, cell)| *cell)
        };
        match access {
            Access::Load(to, address, Scalar::Pointer) => cells(self.of(&address.pointer))
                .fold(false, |grown, cell| self.add(*to, self.of(&cell.into())) | grown),
            Access::Store(address, value, Scalar::Pointer) => cells(self.of(&address.pointer))
                .fold(false, |grown, cell| self.add(cell, self.of(value)) | grown),
            Access::Advance(to, address) => {
                self.add(*to, self.of(&address.pointer).into_keys().map(|o| (o, None)).collect())
            }
            Access::Allocate(to, first, _) => {
                self.add(*to, pools[first].iter().map(|object| (*object, Some(0))).collect())
            }
            _ => false,
        }
    }

    fn add(&mut self, pointer: Var, more: Targets) -> bool {
        let (own, mut has_grown) = (self.0.entry(pointer).or_default(), false);
        for (object, offset) in more {
            let before = own.get(&object).copied();
            let after = offset.filter(|_| before.is_none_or(|before| before == offset));
            has_grown |= own.insert(object, after) != Some(after);
        }
        has_grown
    }

    pub fn of(&self, pointer: &Expr) -> Targets {
        if let Expr::Var(variable) = pointer {
            return self.0.get(variable).cloned().unwrap_or_default();
        }
        let target = |address| object_at(address).map(|o| (o, Some(address - base(o))));
        pointer.small().and_then(target).into_iter().collect()
    }

    /// The pointers that may be into each object.
    pub fn by_object(&self) -> HashMap<usize, BTreeSet<Var>> {
        let mut all: HashMap<usize, BTreeSet<Var>> = HashMap::new();
        for (pointer, targets) in &self.0 {
            targets.keys().for_each(|object| _ = all.entry(*object).or_default().insert(*pointer));
        }
        all
    }
}
