//! Walks the syntax tree once and builds the graph. Calls are inlined, names are resolved, and
//! every conversion and every check for undefined behaviour becomes explicit.

mod arithmetic;
mod builtins;
mod calls;
mod conditions;
mod declarations;
mod declarators;
mod entry;
mod expressions;
mod floats;
mod heap;
mod initialisers;
mod interface;
mod library;
mod literals;
mod operands;
mod places;
mod scoping;
mod statements;
mod streams;
mod strings;
mod syntax;

pub use entry::{Lowered, lower};
pub use interface::{Argument, External, Interface, MAX_WORD};
pub use operands::OPEN_ORDER;

use super::bounds::Bounds;
use super::expr::{Atom, Expr, Var, number};
use super::graph::{Access, Address, Cause, Edge, Graph, Origin, Position, Variable};
use super::range::Range;
use super::read::Code;
use super::types::{Int, Layout, Type};
use lang_c::span::Span;
use nonterm_format::Error;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

/// The most nodes of a graph, with all calls inlined.
pub const MAX_NODES: usize = 400_000;

/// Why lowering a piece of code stopped.
enum Stop {
    /// It has no model. The runs that get there are left out, and the rest goes on.
    Unmodelled(String),
    /// The file is refused.
    Refused(Error),
    /// Inlining recursion to this depth takes too many copies.
    TooDeep,
}

impl From<String> for Stop {
    fn from(what: String) -> Self {
        Self::Unmodelled(what)
    }
}

type Lower<T = ()> = Result<T, Stop>;

fn unmodelled<T>(what: impl Into<String>) -> Lower<T> {
    Err(Stop::Unmodelled(what.into()))
}

/// The value of an expression. For a struct, `term` is the address of its contents.
#[derive(Clone)]
struct Value {
    ty: Type,
    term: Expr,
}

impl Value {
    fn int(int: Int, term: Expr) -> Self {
        Self { ty: Type::Int(int), term }
    }

    /// A value of which only the type is known.
    fn blank(ty: Type) -> Self {
        Self { ty, term: number(0) }
    }
}

#[derive(Clone)]
struct Place {
    ty: Type,
    address: Address,
}

#[derive(Clone)]
enum Name {
    Place(Place),
    /// A variable of the file, which gets its object when it is first used.
    Global,
    Function,
    Constant(Value),
    Type(declarators::Declared),
    Opaque(String),
}

#[derive(Default)]
struct Scope {
    names: HashMap<String, Name>,
    tags: HashMap<String, Type>,
}

struct Lowerer<'a> {
    code: &'a Code<'a>,
    layout: Layout,
    bounds: Bounds,
    graph: Graph,
    /// The node that the next edge leaves.
    here: usize,
    /// The nodes that a run may get to. Calls elsewhere are not inlined.
    reached: HashSet<usize>,
    /// The latest code of the user's file, and the latest of any file as an offset.
    at: Position,
    offset: usize,
    /// The end of the edges from node 0 that initialise static objects.
    startup: usize,
    /// The file's scope, and then those of the function that is being lowered.
    scopes: Vec<Scope>,
    blocks: usize,
    /// Whether only a type or a constant is wanted. Then no static object is made.
    is_measuring: bool,
    file: declarations::File<'a>,
    calls: calls::Calls,
    library: library::State,
    effects: operands::Effects,
    streams: streams::State,
    assumptions: BTreeSet<String>,
    /// The variables of other files, in the order in which a harness must fill them.
    imports: Vec<(String, interface::Memory)>,
}

impl Lowerer<'_> {
    fn move_to(&mut self, span: Span) {
        if !self.calls.is_in_library() {
            self.offset = span.start;
            self.at = self.code.position(span.start).unwrap_or(self.at);
        }
    }

    fn refuse<T>(&self, message: impl Into<String>) -> Lower<T> {
        Err(Stop::Refused(self.code.error(self.offset, message)))
    }

    fn int(&self) -> Int {
        self.layout.model.integer(4, true)
    }

    /// `long` or `size_t`.
    fn word(&self, signed: bool) -> Int {
        self.layout.model.integer(self.layout.model.word(), signed)
    }

    fn look_up(&self, name: &str) -> Option<&Name> {
        self.visible_scopes().find_map(|scope| scope.names.get(name))
    }

    fn visible_scopes(&self) -> impl Iterator<Item = &Scope> {
        self.scopes.iter().chain([&self.file.ambiguous]).rev()
    }

    fn scope(&mut self) -> &mut Scope {
        let innermost = self.scopes.len() - 1;
        &mut self.scopes[innermost]
    }

    fn bind(&mut self, name: &str, meaning: Name) {
        self.scope().names.insert(name.to_owned(), meaning);
    }

    fn node(&mut self) -> usize {
        self.graph.node(self.at)
    }

    fn is_reached(&self) -> bool {
        self.reached.contains(&self.here)
    }

    fn edge(&self, to: usize) -> Edge {
        Edge::new(self.here, to, self.at)
    }

    fn add(&mut self, edge: Edge) {
        let to = edge.to;
        if self.reached.contains(&edge.from) && self.graph.add(edge) {
            self.reached.insert(to);
        }
    }

    /// Takes one edge to a new node.
    fn step(&mut self, build: impl FnOnce(Edge) -> Edge) {
        let to = self.node();
        self.add(build(self.edge(to)));
        self.here = to;
    }

    fn access(&mut self, access: Access) {
        let to = self.node();
        if self.is_reached() {
            self.graph.accesses.push((self.edge(to), access));
            self.reached.insert(to);
        }
        self.here = to;
    }

    /// Goes to `to`, and continues at `next`.
    fn jump(&mut self, to: usize, next: usize) {
        self.add(self.edge(to));
        self.here = next;
    }

    /// No run goes on from here.
    fn stop(&mut self) {
        self.here = self.node();
    }

    fn assign(&mut self, variable: Var, value: Expr) {
        self.step(|edge| edge.setting(variable, value));
    }

    fn range(&self, term: &Expr) -> Range {
        Range::of(term, &|variable| self.graph.variables[variable.0].range)
    }

    fn temporary(&mut self, range: Range) -> Var {
        self.graph.variables.push(Variable { name: None, range, is_pointer: false });
        Var(self.graph.variables.len() - 1)
    }

    /// A variable of the translation's own that answers may speak of.
    fn counter(&mut self, name: &str, range: Range) -> Var {
        let variable = self.temporary(range);
        self.graph.variables[variable.0].name = Some(name.to_owned());
        variable
    }

    /// A temporary for the term of any value of this type.
    fn holder(&mut self, ty: &Type) -> Var {
        self.graph.variable(None, ty.scalar().unwrap_or(super::types::Scalar::Pointer))
    }

    /// The value of the first case whose guard holds. The guards exclude each other.
    fn cases(&mut self, range: Range, mut cases: Vec<(Vec<Atom>, Expr)>) -> Expr {
        cases.retain(|(guard, _)| guard.iter().all(|atom| atom.truth() != Some(false)));
        if let [(guard, value)] = &cases[..]
            && guard.iter().all(|atom| atom.truth().is_some())
        {
            return value.clone();
        }
        let (result, end) = (self.temporary(range), self.node());
        for (guard, value) in cases {
            self.add(self.edge(end).when(guard).setting(result, value));
        }
        self.here = end;
        result.into()
    }

    /// An input that is what the call at hand returns.
    fn input(&mut self, int: Int, range: Range, name: &str) -> Value {
        let site = self.code.site(self.offset).filter(|_| !self.calls.is_in_library());
        self.reading(int, range, name, Origin::Supplied(site))
    }

    /// An input that no call in the file returns.
    fn hidden_input(&mut self, int: Int, range: Range, name: &str) -> Value {
        self.reading(int, range, name, Origin::Supplied(None))
    }

    fn reading(&mut self, int: Int, range: Range, name: &str, origin: Origin) -> Value {
        let variable = self.temporary(range);
        self.step(|edge| edge.reading(variable, range, name.to_owned(), origin));
        Value::int(int, variable.into())
    }

    /// The program ends.
    fn end(&mut self) {
        self.effects.ends += 1;
        self.stop();
    }

    /// Records that runs may go from here in a way that is not followed.
    fn leave_out(&mut self, cause: Cause, what: &str) {
        let gap = self.graph.gap(self.at, cause, what);
        self.add(self.edge(gap));
    }

    fn dead_end(&mut self, what: &str) {
        self.leave_out(Cause::Unmodelled, what);
        self.stop();
    }

    /// Follows only the runs in which all of `guard` holds.
    fn require(&mut self, mut guard: Vec<Atom>, cause: Cause, what: &str) {
        guard.retain(|atom| atom.truth() != Some(true));
        if !guard.is_empty() {
            let gap = self.graph.gap(self.at, cause, what);
            guard.iter().for_each(|atom| self.add(self.edge(gap).when(vec![atom.negated()])));
            self.step(|edge| edge.when(guard));
        }
    }

    /// Lowers some code. If it has no model, it is a dead end.
    fn attempt(&mut self, lower: impl FnOnce(&mut Self) -> Lower) -> Lower {
        let start = self.here;
        match lower(self) {
            Err(Stop::Unmodelled(what)) => {
                // From the start, since the code may have branched before it failed.
                self.here = start;
                self.dead_end(&what);
                Ok(())
            }
            Ok(()) if self.graph.nodes.len() + self.graph.variables.len() > MAX_NODES => self
                .refuse(format!(
                    "with its calls inlined, the program is over the limit of {MAX_NODES} steps and variables"
                )),
            other => other,
        }
    }

    fn measure<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.is_measuring, true);
        let result = self.aside(lower);
        self.is_measuring = outer;
        result
    }

    /// Lowers code that no run executes.
    fn aside<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        let (here, at, uses) = (self.here, self.at, self.mark());
        self.stop();
        let result = lower(self);
        (self.here, self.at) = (here, at);
        self.forget_uses(uses);
        result
    }
}

type ByName<T> = BTreeMap<String, T>;
