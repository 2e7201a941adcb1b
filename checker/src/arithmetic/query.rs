//! Formulas as a list of numbered nodes, which a refutation can refer to.

use super::formula::{Formula, Shape};
use super::polynomial::Polynomial;
use crate::limits::Meter;
use crate::verdict::Checked;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

/// That a node holds, or that it fails.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Literal {
    pub node: usize,
    pub holds: bool,
}

impl std::ops::Not for Literal {
    type Output = Self;

    fn not(self) -> Self {
        Self { node: self.node, holds: !self.holds }
    }
}

#[derive(Clone)]
pub(crate) enum Node {
    /// `p >= 0`
    Atom(Polynomial),
    /// The parts are earlier nodes.
    All(Vec<Literal>),
}

/// The question whether some integers make all the roots hold.
#[derive(Default)]
pub(crate) struct Query {
    pub nodes: Vec<Node>,
    pub roots: Vec<Literal>,
    /// All that the nodes mention.
    pub unknowns: BTreeSet<usize>,
}

impl Query {
    /// Adds `formula` as a root, and the definition of each unknown that comes in with it.
    pub(super) fn assume<'a>(
        &mut self,
        formula: &'a Formula,
        definition: impl Fn(usize) -> Option<&'a Formula>,
        meter: &Meter,
    ) -> Checked<()> {
        let (mut pending, mut shared) = (vec![formula], BTreeMap::new());
        while let Some(formula) = pending.pop() {
            let (known, root) = (self.nodes.len(), self.add(formula, &mut shared, meter)?);
            self.roots.push(root);
            for node in &self.nodes[known..] {
                let Node::Atom(p) = node else { continue };
                meter.spend(p.unknowns().count())?;
                let new = p.unknowns().filter(|&unknown| self.unknowns.insert(unknown));
                pending.extend(new.filter_map(&definition));
            }
        }
        Ok(())
    }

    fn add(&mut self, formula: &Formula, shared: &mut Shared, meter: &Meter) -> Checked<Literal> {
        meter.spend(2)?;
        let (holds, shape) = match formula {
            Formula::Constant(truth) => return Ok(self.push(Node::All(Vec::new()), *truth)),
            Formula::Signed(sign, shape) => (*sign, shape),
        };
        if let Some(&node) = shared.get(&Rc::as_ptr(shape)) {
            return Ok(Literal { node, holds });
        }
        let node = match &**shape {
            Shape::NonNegative(p) => Node::Atom(p.clone()),
            Shape::All(parts) => {
                let parts = parts.iter().map(|part| self.add(part, shared, meter));
                Node::All(parts.collect::<Checked<_>>()?)
            }
        };
        shared.insert(Rc::as_ptr(shape), self.nodes.len());
        Ok(self.push(node, holds))
    }

    fn push(&mut self, node: Node, holds: bool) -> Literal {
        let literal = Literal { node: self.nodes.len(), holds };
        self.nodes.push(node);
        literal
    }
}

/// The node of each shape, by its address. It lasts no longer than the formulas are borrowed.
type Shared = BTreeMap<*const Shape, usize>;
