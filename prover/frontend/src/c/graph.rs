//! The control-flow graph of a program, and the objects of its memory.
//!
//! Object `n` starts at the address `(n + 1) * SPACING`, so a pointer is an integer. Accesses
//! through pointers are [`Access`]es until `system::memory` makes cases of them.

mod walk;

use super::expr::{Atom, Expr, Relation, Var, number};
use super::range::Range;
use super::types::{Part, Scalar, Type};
use std::sync::Arc;

pub const SPACING: i64 = 1 << 33;
/// No pointer is further from the start of its object.
pub const REACH: i64 = SPACING / 4;
/// The value of a pointer that was never set, or whose object is gone.
pub const INVALID: i64 = -1;

/// Where something stands in the user's file. Code from a header has the line that leads to it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    pub line: usize,
    pub column: usize,
}

#[derive(Clone, Default)]
pub struct Node {
    pub at: Position,
    /// For the head of a loop: a number that is smaller for a loop around it.
    pub loop_rank: Option<usize>,
    /// Its offset in the file that was given, if it may be the head of a loop.
    pub site: Option<usize>,
    /// Set if the runs that get here are not followed any further.
    pub gap: Option<Gap>,
}

/// Why runs are left out.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cause {
    Unmodelled,
    /// Higher [`Bounds`](super::bounds::Bounds) would follow more of them.
    Bound,
    Undefined,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Gap {
    pub cause: Cause,
    /// A noun phrase.
    pub what: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Origin {
    /// A call, with its site, or a parameter of the entry. A harness can supply it.
    Supplied(Option<usize>),
    /// Memory that was never written.
    Uninitialised,
    /// A value without a model. If anything may depend on it, the runs that get it are left out.
    Unknown,
}

#[derive(Clone, Debug)]
pub struct Reading {
    /// What answers call the value.
    pub name: String,
    pub origin: Origin,
}

#[derive(Clone, Default)]
pub struct Edge {
    pub from: usize,
    pub to: usize,
    pub at: Position,
    pub guard: Vec<Atom>,
    /// Whether the program's text has the guard. Such guards stay even where they always hold.
    pub is_written: bool,
    /// They happen at once.
    pub updates: Vec<(Var, Expr)>,
    /// Set if the only update takes an input.
    pub reading: Option<Arc<Reading>>,
}

impl Edge {
    pub fn new(from: usize, to: usize, at: Position) -> Self {
        Self { from, to, at, ..Self::default() }
    }

    pub fn when(self, guard: Vec<Atom>) -> Self {
        Self { guard, ..self }
    }

    pub fn setting(mut self, variable: Var, value: Expr) -> Self {
        self.updates.push((variable, value));
        self
    }

    /// Gives `variable` any value in `range`.
    pub fn reading(self, variable: Var, range: Range, name: String, origin: Origin) -> Self {
        let guard =
            if range.is_finite() { Expr::Choice.within(range.low, range.high) } else { Vec::new() };
        let reading = Some(Arc::new(Reading { name, origin }));
        Self { guard, reading, ..self }.setting(variable, Expr::Choice)
    }

    pub fn is_idle(&self) -> bool {
        self.guard.is_empty() && self.updates.is_empty()
    }

    pub fn update(&self, variable: Var) -> Option<&Expr> {
        self.updates.iter().find(|(own, _)| *own == variable).map(|(_, value)| value)
    }

    pub fn chooses(&self) -> bool {
        let mut found = false;
        self.terms().for_each(|term| term.each_leaf(&mut |leaf| found |= *leaf == Expr::Choice));
        found
    }

    pub fn terms(&self) -> impl Iterator<Item = &Expr> {
        let guard = self.guard.iter().flat_map(|atom| [&atom.left, &atom.right]);
        guard.chain(self.updates.iter().map(|(_, value)| value))
    }
}

/// A pointer, and a number of bytes from it that must stay inside its object.
#[derive(Clone, Debug)]
pub struct Address {
    pub pointer: Expr,
    pub offset: Expr,
}

impl Address {
    pub fn of(object: usize) -> Self {
        Self::at(number(base(object)))
    }

    pub fn at(pointer: Expr) -> Self {
        Self { pointer, offset: number(0) }
    }

    pub fn plus(&self, bytes: Expr) -> Self {
        Self { pointer: self.pointer.clone(), offset: self.offset.clone() + bytes }
    }

    pub fn sum(&self) -> Expr {
        self.pointer.clone() + self.offset.clone()
    }

    /// The object and the offset in it, if both are constant.
    pub fn fixed(&self) -> Option<(usize, i64)> {
        let object = object_at(self.pointer.small()?)?;
        Some((object, self.sum().small()?.checked_sub(base(object))?))
    }
}

pub fn base(object: usize) -> i64 {
    (i64::try_from(object).unwrap_or(0) + 1) * SPACING
}

pub fn object_at(address: i64) -> Option<usize> {
    usize::try_from(address / SPACING - 1).ok()
}

/// That `pointer` is into `object`.
pub fn points_into(pointer: &Expr, object: usize) -> Vec<Atom> {
    pointer.within(base(object), base(object) + REACH)
}

/// The memory that a read or a write concerns.
pub struct Touch {
    pub address: Address,
    /// `None` for a struct, or for whatever is in the object.
    pub scalar: Option<Scalar>,
    pub bytes: Option<i64>,
}

/// Pairs of lists. The touches of one list are compared with those of the other.
pub type Rivals = Arc<Vec<[Vec<Arc<Touch>>; 2]>>;

#[derive(Clone)]
pub enum Access {
    Load(Var, Address, Scalar),
    Store(Address, Expr, Scalar),
    /// Pointer arithmetic.
    Advance(Var, Address),
    /// Gives the variable a new object of so many bytes, made like this one.
    Allocate(Var, usize, Expr),
    /// Gives the variable the object at a pointer, with a new size.
    Resize(Var, Expr, Expr),
    Free(Expr),
    /// Comes before so many bytes with padding are written as these scalars. The runs in which
    /// the target has a cell in the padding are left out.
    Cover(Address, i64, Vec<Part>),
    /// Zeroes so many bytes at a pointer if they take in all cells of its object. Other runs go
    /// on at this node.
    Clear(Expr, Expr, usize),
    /// Comes before two pointers are tested for equality. The runs in which the first is at the
    /// end of its object and the second in another are left out, since those may be neighbours.
    Compare(Expr, Expr),
    /// An edge that exists just if it is rightly said whether rivals may touch the same memory.
    Overlap(Rivals, bool),
    /// The contents of the object become unknown.
    Forget(usize),
    /// The objects of this block begin their lives.
    Enter(usize),
    /// The objects of these blocks end their lives.
    Leave(std::ops::Range<usize>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Storage {
    Named,
    ReadOnly,
    /// From `malloc`, or if zeroed from `calloc`.
    Heap {
        is_zeroed: bool,
    },
    /// From `alloca`, or an array whose length is not constant.
    Stack,
    /// Nothing in it has a model.
    Foreign,
}

#[derive(Clone)]
pub struct Object {
    pub name: String,
    /// For an allocation, the type of its elements.
    pub ty: Type,
    pub storage: Storage,
    /// In bytes. It is a variable for an allocation, and 0 while that is not in use.
    pub size: Expr,
    /// The first scalars of the object. What is written after them is dropped, and a run that
    /// reads there is left out.
    pub cells: Vec<(Part, Var)>,
    /// The block that it lives in, unless it is static.
    pub block: Option<usize>,
}

impl Object {
    pub fn foreign(name: &str) -> Self {
        let (name, size) = (name.to_owned(), number(0));
        Self { name, ty: Type::Void, storage: Storage::Foreign, size, cells: vec![], block: None }
    }

    pub fn cell(&self, offset: i64, scalar: Scalar) -> Option<Var> {
        let first = self.cells.partition_point(|(part, _)| part.offset < offset);
        let mut there = self.cells[first..].iter().take_while(|(part, _)| part.offset == offset);
        there.find(|(part, _)| part.scalar == scalar).map(|(_, cell)| *cell)
    }
}

#[derive(Clone)]
pub struct Variable {
    /// `None` for a temporary.
    pub name: Option<String>,
    /// It holds no other values. It starts at 0.
    pub range: Range,
    pub is_pointer: bool,
}

/// Runs start at node 0.
#[derive(Clone, Default)]
pub struct Graph {
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
    /// The edge gives only the ends and the position.
    pub accesses: Vec<(Edge, Access)>,
    pub variables: Vec<Variable>,
    pub objects: Vec<Object>,
}

impl Graph {
    pub fn node(&mut self, at: Position) -> usize {
        self.nodes.push(Node { at, ..Node::default() });
        self.nodes.len() - 1
    }

    pub fn gap(&mut self, at: Position, cause: Cause, what: &str) -> usize {
        let gap = Some(Gap { cause, what: what.to_owned() });
        self.nodes.push(Node { at, gap, ..Node::default() });
        self.nodes.len() - 1
    }

    pub fn variable(&mut self, name: Option<String>, scalar: Scalar) -> Var {
        let is_pointer = scalar == Scalar::Pointer;
        self.variables.push(Variable { name, range: scalar.range(), is_pointer });
        Var(self.variables.len() - 1)
    }

    pub fn cells(&mut self, name: &str, parts: Vec<Part>) -> Vec<(Part, Var)> {
        let cell = |part: Part| {
            let variable = self.variable(Some(format!("{name}{}", part.path)), part.scalar);
            (part, variable)
        };
        parts.into_iter().map(cell).collect()
    }

    /// Adds the edge unless its guard is plainly false, and tells whether it did. A guard with
    /// `!=` becomes two edges, since the search works on conjunctions of inequalities.
    pub fn add(&mut self, mut edge: Edge) -> bool {
        if edge.guard.iter().any(|atom| atom.truth() == Some(false)) {
            return false;
        }
        edge.guard.retain(|atom| atom.truth().is_none());
        if let [Atom { relation: Relation::Ne, left, right }] = &edge.guard[..] {
            let cases = [Relation::Lt, Relation::Gt].map(|side| left.is(side, right.clone()));
            self.edges.extend(cases.map(|atom| edge.clone().when(vec![atom])));
        } else {
            self.edges.push(edge);
        }
        true
    }
}
