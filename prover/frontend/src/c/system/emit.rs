//! The transition system of a graph. A location's arguments are the variables that are live at it.
//!
//! The runs that are left out go to one last location. Its only rule is a loop with a guard in
//! doubt: a proof of non-termination cannot use it, and a proof of termination must show that no
//! run gets there.

use super::liveness::{self, Live};
use crate::c::bounds::Bounds;
use crate::c::expr::{Atom, Expr, Operator, Relation, Var, number};
use crate::c::graph::{Cause, Edge, Graph, INVALID, Origin, REACH, Variable};
use crate::c::map::{Place, Step};
use crate::c::range::Range;
use nonterm_format::{Location, Node, Op, Problem, Rule, Sort, Term};
use std::cmp::{Ordering, Reverse};
use std::collections::HashMap;
use std::sync::Arc;

/// An operator becomes up to two.
const MAX_DEPTH: usize = nonterm_format::MAX_NESTING / 2 - 10;
/// Names that are fine in C and mean something in ARI.
const RESERVED: &str =
    "true false and or not xor ite let div mod abs distinct exists forall Int Bool";

pub struct System {
    pub problem: Problem,
    pub locations: Vec<Place>,
    pub rules: Vec<Step>,
}

struct Emitter<'a> {
    graph: &'a Graph,
    live: Live,
    names: Vec<Arc<str>>,
    /// The location of each node.
    locations: Vec<usize>,
    /// The variables of rules, which all rules share.
    positions: Vec<Term>,
}

pub fn emit(graph: &Graph, bounds: &Bounds) -> Result<System, String> {
    let mut live = liveness::live(graph, bounds.pairs())?;
    for edge in graph.edges.iter().filter(|edge| edge.reading.is_some()) {
        // Answers find an input among the arguments, even if nothing depends on it.
        if let Err(index) = live[edge.to].binary_search(&edge.updates[0].0) {
            live[edge.to].insert(index, edge.updates[0].0);
        }
    }
    if graph.edges.iter().map(|edge| live[edge.from].len()).sum::<usize>() > bounds.size {
        return Err(format!("{} for its rules times their arguments", bounds.size));
    }
    if graph.edges.iter().flat_map(Edge::terms).any(|term| term.depth() > MAX_DEPTH) {
        return Err(format!("{MAX_DEPTH} for the nesting of a term"));
    }
    let mut nodes = graph.order();
    nodes.retain(|node| graph.nodes[*node].gap.is_none());
    let mut edges: Vec<&Edge> = graph.edges.iter().collect();
    let positions = (0..live.iter().map(Vec::len).max().unwrap_or(0)).map(Term::variable).collect();
    let names = names(graph, &live);
    let mut emitter = Emitter { graph, names, live, locations: Vec::new(), positions };
    emitter.number(&nodes);
    edges.sort_by_key(|edge| emitter.locations[edge.from]);
    // The prover keeps late locations when it chains, so answers speak of the heads of loops.
    nodes.sort_by_key(|node| graph.nodes[*node].loop_rank.map(Reverse));
    emitter.number(&nodes);

    let (entry, line) = (nodes.len(), graph.nodes[0].at.line);
    let mut places: Vec<Place> = nodes.iter().map(|node| emitter.place(*node)).collect();
    let name = |(index, place): (usize, &Place)| {
        Location::new(format!("line{}.{index}", place.line), place.arguments.len())
    };
    let mut locations: Vec<Location> = places.iter().enumerate().map(name).collect();
    let outside = Place { line, ..Place::default() };
    let plain = |from, to, rhs, guard| Rule::new(from, to, Vec::new(), Vec::new(), rhs, guard);
    let zeros = vec![Term::number(0); emitter.live[0].len()];
    let mut rules = vec![plain(entry, emitter.locations[0], zeros, Term::truth(true))];
    let mut steps = vec![Step { line, ..Step::default() }];
    locations.push(Location::new("start.0", 0));
    places.push(outside.clone());
    rules.extend(edges.iter().map(|edge| emitter.rule(edge)));
    steps.extend(edges.iter().map(|edge| emitter.step(edge)));
    if rules.iter().any(|rule| rule.to == entry + 1) {
        locations.push(Location::new("left.out", 0));
        places.push(Place { is_left_out: true, ..outside });
        rules.push(plain(entry + 1, entry + 1, Vec::new(), Term::new(Node::Quantified)));
        steps.push(steps[0].clone());
    }
    // The rules are as `Problem::new` would copy them, which takes as long as all else together.
    let mut problem =
        Problem::new(locations, entry, Vec::new()).map_err(|error| error.to_string())?;
    problem.rules = rules;
    Ok(System { problem, locations: places, rules: steps })
}

impl System {
    /// Adds another translation of the program, which runs can take from the entry instead. All
    /// that is there keeps its name and number.
    pub fn append(&mut self, other: Self) {
        let Problem { mut locations, mut rules, entry, .. } = other.problem;
        let (own_entry, first) = (self.problem.entry, self.problem.locations.len());
        let moved = |location: usize| match location.cmp(&entry) {
            Ordering::Less => first + location,
            Ordering::Equal => own_entry,
            Ordering::Greater => first + location - 1,
        };
        let mut places = other.locations;
        _ = (locations.remove(entry), places.remove(entry));
        locations.iter_mut().for_each(|location| location.name += ".raised");
        rules.iter_mut().for_each(|rule| (rule.from, rule.to) = (moved(rule.from), moved(rule.to)));
        self.problem.locations.extend(locations);
        self.problem.rules.extend(rules);
        self.locations.extend(places);
        self.rules.extend(other.rules);
    }
}

/// The second variable called `x` is `x.2`. No name from a program has a dot before a digit.
fn names(graph: &Graph, live: &Live) -> Vec<Arc<str>> {
    let mut is_used = vec![false; graph.variables.len()];
    live.iter().flatten().for_each(|variable| is_used[variable.0] = true);
    let mut counts: HashMap<&str, usize> = HashMap::new();
    let used = graph.variables.iter().enumerate().filter(|(index, _)| is_used[*index]);
    let name = |(index, Variable { name, .. }): (usize, &'_ Variable)| (Var(index), name.clone());
    let all: Vec<(Var, Option<String>)> = used.map(name).collect();
    let mut names = vec![Arc::from(""); graph.variables.len()];
    for (variable, own) in &all {
        let stem = own.as_deref().unwrap_or("tmp");
        let count = counts.entry(stem).and_modify(|count| *count += 1).or_insert(1);
        let is_reserved = stem.starts_with('$') || RESERVED.split(' ').any(|word| word == stem);
        let name = match own {
            Some(_) if *count == 1 && !is_reserved => stem.to_owned(),
            _ => format!("{}.{count}", stem.replace('$', "S.")),
        };
        names[variable.0] = name.into();
    }
    names
}

impl Emitter<'_> {
    /// All other nodes are gaps, whose location comes after the entry.
    fn number(&mut self, nodes: &[usize]) {
        self.locations = vec![nodes.len() + 1; self.graph.nodes.len()];
        nodes.iter().enumerate().for_each(|(index, node)| self.locations[*node] = index);
    }

    fn place(&self, node: usize) -> Place {
        let own = |variable: &Var| {
            self.graph.variables[variable.0].name.as_ref().map(|_| self.names[variable.0].clone())
        };
        let (live, node) = (&self.live[node], &self.graph.nodes[node]);
        Place {
            line: node.at.line,
            loop_rank: node.loop_rank,
            arguments: live.iter().map(own).collect(),
            pointers: live.iter().map(|own| self.graph.variables[own.0].is_pointer).collect(),
            site: node.loop_rank.and(node.site),
            is_left_out: false,
        }
    }

    fn step(&self, edge: &Edge) -> Step {
        let input = edge.reading.as_ref().and_then(|reading| {
            Some((self.live[edge.to].binary_search(&edge.updates[0].0).ok()?, reading.name.clone()))
        });
        let site = edge.reading.as_ref().and_then(|reading| match reading.origin {
            Origin::Supplied(site) => site,
            _ => None,
        });
        Step { line: edge.at.line, input, is_supplied: liveness::is_supplied(edge), site }
    }

    fn rule(&self, edge: &Edge) -> Rule {
        let before = &self.live[edge.from];
        let choice = if edge.reading.is_some() { "input.0" } else { "quotient.0" };
        let names = before
            .iter()
            .map(|variable| self.names[variable.0].clone())
            .chain(edge.chooses().then(|| choice.into()));
        let variables =
            names.map(|name| nonterm_format::Variable { name, sort: Sort::Int }).collect();
        let next = |own: &Var| match (edge.update(*own), before.binary_search(own)) {
            (None, Ok(index)) => self.positions[index].clone(),
            (value, _) => term(value.unwrap_or(&(*own).into()), before),
        };
        let guard = match &edge.guard[..] {
            [] => Term::truth(true),
            [only] => comparison(only, before),
            all => Term::apply(Op::And, all.iter().map(|atom| comparison(atom, before))),
        };
        let (lhs, rhs) =
            ((0..before.len()).collect(), self.live[edge.to].iter().map(next).collect());
        Rule::new(self.locations[edge.from], self.locations[edge.to], variables, lhs, rhs, guard)
    }
}

fn comparison(atom: &Atom, live: &[Var]) -> Term {
    let op = match atom.relation {
        Relation::Lt => Op::Lt,
        Relation::Le => Op::Le,
        Relation::Eq => Op::Eq,
        Relation::Ne => Op::Distinct,
        Relation::Ge => Op::Ge,
        Relation::Gt => Op::Gt,
    };
    Term::apply(op, [term(&atom.left, live), term(&atom.right, live)])
}

/// The term that `of` is the negation of, if it is written so.
fn negation(of: &Expr) -> Option<Expr> {
    let factor = of.constant().or(of.with_constant(Operator::Mul).map(|(_, factor)| factor))?;
    (*factor < 0.into()).then(|| -of.clone())
}

/// The choice comes after the variables in `live`. Nothing depends on any other variable.
fn term(of: &Expr, live: &[Var]) -> Term {
    let (operator, a, b) = match of {
        Expr::Number(value) => return Term::number(value.clone()),
        Expr::Var(own) => {
            return live.binary_search(own).map_or_else(|_| Term::number(0), Term::variable);
        }
        Expr::Choice => return Term::variable(live.len()),
        Expr::Binary(operator, parts) => (operator, &parts.0, &parts.1),
    };
    let apply = |op, parts: &[&Expr]| Term::apply(op, parts.iter().map(|part| term(part, live)));
    match (operator, negation(b)) {
        (Operator::Add, Some(b)) => apply(Op::Sub, &[a, &b]),
        (Operator::Add, None) => apply(Op::Add, &[a, b]),
        (Operator::Mul, _) if *b == number(-1) => apply(Op::Sub, &[a]),
        (Operator::Mul, _) if b.constant().is_some() => apply(Op::Mul, &[b, a]),
        (Operator::Mul, _) => apply(Op::Mul, &[a, b]),
        (Operator::Div, _) => apply(Op::Div, &[a, b]),
        (Operator::Mod, _) => apply(Op::Mod, &[a, b]),
        (Operator::Dangle, _) => {
            let pointer = term(a, live);
            let [first, last] = [b.clone(), b.clone() + number(REACH)].map(|end| term(&end, live));
            let is_inside = Term::apply(Op::Le, [first, pointer.clone(), last]);
            Term::apply(Op::Ite, [is_inside, Term::number(INVALID), pointer])
        }
        // `bits::expand` leaves none. An undefined term would be sound for both answers.
        (Operator::And, _) => apply(Op::Div, &[a, &number(0)]),
    }
}

/// The graph in which undefined behaviour is an endless loop, and every other cycle burns fuel.
pub fn undefined_behaviour(graph: &Graph) -> Option<Graph> {
    let mut graph = graph.clone();
    let (order, at) = (graph.order(), graph.nodes[0].at);
    let mut rank = vec![0; graph.nodes.len()];
    order.iter().enumerate().for_each(|(index, node)| rank[*node] = index);
    let (spin, first, fuel) = (graph.node(at), graph.node(at), Var(graph.variables.len()));
    graph.variables.push(Variable { name: None, range: Range::ALL, is_pointer: false });
    for mut edge in std::mem::take(&mut graph.edges) {
        match &graph.nodes[edge.to].gap {
            Some(gap) if gap.cause == Cause::Undefined => edge.to = spin,
            Some(_) => continue,
            None if rank[edge.to] <= rank[edge.from] => {
                let middle = graph.node(edge.at);
                let burn = Edge::new(middle, std::mem::replace(&mut edge.to, middle), edge.at);
                let burn = burn.when(vec![Expr::from(fuel).is(Relation::Gt, number(0))]);
                graph.edges.push(burn.setting(fuel, Expr::from(fuel) - number(1)));
            }
            None => {}
        }
        edge.from = if edge.from == 0 { first } else { edge.from };
        graph.edges.push(edge);
    }
    graph.edges.iter().find(|edge| edge.to == spin)?;
    let fill =
        Edge::new(0, first, at).reading(fuel, Range::ALL, "fuel".to_owned(), Origin::Uninitialised);
    graph.edges.extend([fill, Edge::new(spin, spin, at)]);
    Some(graph)
}
