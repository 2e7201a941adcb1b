//! Where each pointer may point, at any time in any run.

use crate::c::expr::{Expr, Var};
use crate::c::graph::{Access, Address, Graph, REACH, base, object_at};
use crate::c::types::{Part, Scalar};
use std::collections::{BTreeMap, BTreeSet, HashMap};

/// Objects, each with the offset in it if only one is possible.
pub type Targets = BTreeMap<usize, Option<i64>>;

/// The most times that a target is passed from one pointer to another.
const MAX_WORK: usize = 2_000_000;

#[derive(Default)]
pub struct Pointers {
    targets: HashMap<Var, Targets>,
    work: usize,
}

impl Pointers {
    /// `pools` has the objects of each allocation.
    pub fn new(graph: &Graph, pools: &BTreeMap<usize, Vec<usize>>) -> Result<Self, String> {
        let mut all = Self::default();
        let updates = graph.edges.iter().flat_map(|edge| &edge.updates);
        let copies: Vec<_> = updates.filter(|(to, _)| graph.variables[to.0].is_pointer).collect();
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for (to, value) in &copies {
                has_grown |= all.add(*to, all.of(value));
                all.check()?;
            }
            for (_, access) in &graph.accesses {
                has_grown |= all.follow(access, graph, pools);
                all.check()?;
            }
        }
        Ok(all)
    }

    fn check(&mut self) -> Result<(), String> {
        self.work += 1;
        match self.work > MAX_WORK {
            true => Err(format!("{MAX_WORK} steps of work on where its pointers may point")),
            false => Ok(()),
        }
    }

    fn follow(
        &mut self,
        access: &Access,
        graph: &Graph,
        pools: &BTreeMap<usize, Vec<usize>>,
    ) -> bool {
        let cells = |targets: Targets| {
            let each = |(object, known): (usize, Option<i64>)| {
                let is_hit = move |part: &Part| {
                    part.scalar == Scalar::Pointer && known.is_none_or(|known| known == part.offset)
                };
                graph.objects[object].cells.iter().filter(move |(part, _)| is_hit(part))
            };
            targets.into_iter().flat_map(each).map(|(_, cell)| *cell)
        };
        match access {
            Access::Load(to, address, Scalar::Pointer) => cells(self.at(address))
                .fold(false, |grown, cell| self.add(*to, self.of(&cell.into())) | grown),
            Access::Store(address, value, Scalar::Pointer) => cells(self.at(address))
                .fold(false, |grown, cell| self.add(cell, self.of(value)) | grown),
            Access::Advance(to, address) => self.add(*to, self.at(address)),
            Access::Allocate(to, first, _) => {
                self.add(*to, pools[first].iter().map(|object| (*object, Some(0))).collect())
            }
            Access::Resize(to, pointer, _) => {
                self.add(*to, self.of(pointer).into_keys().map(|o| (o, Some(0))).collect())
            }
            _ => false,
        }
    }

    fn add(&mut self, pointer: Var, more: Targets) -> bool {
        self.work += more.len() + 1;
        let (own, mut has_grown) = (self.targets.entry(pointer).or_default(), false);
        for (object, offset) in more {
            let before = own.get(&object).copied();
            let after = offset.filter(|_| before.is_none_or(|before| before == offset));
            has_grown |= own.insert(object, after) != Some(after);
        }
        has_grown
    }

    pub fn of(&self, pointer: &Expr) -> Targets {
        if let Expr::Var(variable) = pointer {
            return self.targets.get(variable).cloned().unwrap_or_default();
        }
        let target = |address| object_at(address).map(|o| (o, Some(address - base(o))));
        pointer.small().and_then(target).into_iter().collect()
    }

    /// Where an address may be. An offset far outside its object counts as unknown.
    pub fn at(&self, address: &Address) -> Targets {
        let mut targets = self.of(&address.pointer);
        for offset in targets.values_mut() {
            let sum = offset.zip(address.offset.small()).and_then(|(a, b)| a.checked_add(b));
            *offset = sum.filter(|sum| sum.unsigned_abs() <= REACH.unsigned_abs());
        }
        targets
    }

    /// The pointers that may be into each object.
    pub fn by_object(&self) -> HashMap<usize, BTreeSet<Var>> {
        let mut all: HashMap<usize, BTreeSet<Var>> = HashMap::new();
        for (pointer, targets) in &self.targets {
            targets.keys().for_each(|object| _ = all.entry(*object).or_default().insert(*pointer));
        }
        all
    }
}
