//! The control-flow graph, cut down to the part that matters, for Graphviz and as SVG.

mod svg;

use crate::checked::Checked;
use crate::names::Names;
use crate::roles::{self, Role};
use crate::story::{Detail, variables};
use nonterm_format::escape;
use nonterm_frontend::{Input, SourceMap};
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::fmt::Write;

/// A system with more locations or edges is shown only where the proof goes.
const MAX_WHOLE: usize = 24;
/// The most edges that are drawn. Those of the recurrent part come first.
const MAX_EDGES: usize = 48;
/// Longer code or conditions are left out of the drawing.
const MAX_LABEL: usize = 32;

/// The control-flow graph for Graphviz. Of a large system, it has only what the proof uses.
pub fn dot(checked: &Checked) -> String {
    let names = Names::new(&checked.input);
    let (roles, anchors) = roles::of_rules(checked, &names);
    Graph::new(&names, &roles, &anchors).dot(checked.failure().map(|_| checked.answer().0))
}

#[derive(Default)]
struct Edge {
    role: Role,
    rules: Vec<usize>,
    /// How many edges of a straight path it stands for, if more than one.
    merged: usize,
}

pub(super) struct Graph<'a> {
    names: &'a Names<'a>,
    edges: BTreeMap<(usize, usize), Edge>,
    /// Whether something is left out.
    pub is_partial: bool,
}

impl<'a> Graph<'a> {
    /// `roles` has the role of each rule. The locations in `anchors` are never merged away.
    pub fn new(names: &'a Names<'a>, roles: &[Role], anchors: &[usize]) -> Self {
        let (problem, node) = (&names.input.problem, representatives(names.input));
        let mut edges: BTreeMap<(usize, usize), Edge> = BTreeMap::new();
        let mut inner = vec![Vec::new(); node.len()];
        for rule in problem.rules.iter().filter(|rule| node[rule.from] == node[rule.to]) {
            inner[rule.from].push(rule.to);
        }
        for (index, (rule, &role)) in problem.rules.iter().zip(roles).enumerate() {
            let (from, to) = (node[rule.from], node[rule.to]);
            // Within a line, only the way back to the head of a loop is drawn.
            let is_inner = |program: &SourceMap| {
                from == to
                    && (program.loop_rank(rule.to).is_none() || !leads(&inner, rule.to, rule.from))
            };
            let is_hidden = |map: &SourceMap| is_inner(map) || map.is_left_out(rule.to);
            if names.input.program.as_ref().is_some_and(is_hidden) {
                continue;
            }
            let edge = edges.entry((from, to)).or_default();
            if role > edge.role {
                *edge = Edge { role, ..Edge::default() };
            }
            edge.rules.extend((role == edge.role).then_some(index + 1));
        }
        let is_partial = node.iter().collect::<HashSet<_>>().len().max(edges.len()) > MAX_WHOLE;
        let mut graph = Self { names, edges, is_partial };
        if is_partial {
            graph.edges.retain(|_, edge| edge.role != Role::Unused);
            graph.merge_straight_paths(&anchors.iter().map(|&anchor| node[anchor]).collect());
            let mut ranked: Vec<_> = std::mem::take(&mut graph.edges).into_iter().collect();
            ranked.sort_by_key(|(_, edge)| std::cmp::Reverse(edge.role));
            graph.edges = ranked.into_iter().take(MAX_EDGES).collect();
        }
        graph
    }

    fn merge_straight_paths(&mut self, anchors: &HashSet<usize>) {
        let problem = &self.names.input.problem;
        let mut incoming = vec![BTreeSet::new(); problem.locations.len()];
        self.edges.keys().for_each(|&(from, to)| _ = incoming[to].insert(from));
        for middle in
            (0..problem.locations.len()).filter(|&l| l != problem.entry && !anchors.contains(&l))
        {
            let outgoing: Vec<usize> =
                self.edges.range((middle, 0)..(middle + 1, 0)).map(|((_, to), _)| *to).collect();
            let (1, Some(&from), &[to]) =
                (incoming[middle].len(), incoming[middle].first(), &outgoing[..])
            else {
                continue;
            };
            if self.edges.len() <= MAX_WHOLE / 2
                || from == middle
                || self.edges.contains_key(&(from, to))
            {
                continue;
            }
            let parts = [(from, middle), (middle, to)]
                .map(|key| self.edges.remove(&key).unwrap_or_default());
            let merged = parts.iter().map(|part| part.merged.max(1)).sum();
            self.edges.insert(
                (from, to),
                Edge { role: parts[0].role.max(parts[1].role), rules: Vec::new(), merged },
            );
            incoming[to].remove(&middle);
            incoming[to].insert(from);
        }
    }

    /// The locations that are shown, the entry first, each with the highest role of its edges.
    fn nodes(&self) -> Vec<(usize, Role)> {
        let entry = self.names.input.problem.entry;
        let (mut nodes, mut next) = (vec![entry], 0);
        while let Some(&from) = nodes.get(next) {
            next += 1;
            let reached = self.edges.range((from, 0)..(from + 1, 0)).map(|((_, to), _)| *to);
            let rest = self
                .edges
                .keys()
                .flat_map(|&(from, to)| [from, to])
                .filter(|_| next == nodes.len())
                .find(|l| !nodes.contains(l));
            let new: Vec<usize> = reached.filter(|to| !nodes.contains(to)).collect();
            nodes.extend(if new.is_empty() { rest.into_iter().collect() } else { new });
        }
        let role = |node: usize| {
            self.edges
                .iter()
                .filter(|((from, to), _)| node == *from || node == *to)
                .map(|(_, edge)| edge.role)
                .max()
        };
        nodes.into_iter().map(|node| (node, role(node).unwrap_or_default())).collect()
    }

    fn node_label(&self, location: usize) -> String {
        let input = self.names.input;
        let program = input.program.as_ref().filter(|_| location != input.problem.entry);
        if program.is_some() && input.problem.rules.iter().all(|rule| rule.from != location) {
            return "the end".to_owned();
        }
        let line = program.map(|program| program.location_line(location));
        let code =
            line.and_then(|line| self.names.code(line)).filter(|code| code.len() <= MAX_LABEL);
        escape(
            &line
                .zip(code)
                .map_or(self.names.place(location), |(line, code)| format!("{line}: {code}")),
        )
    }

    /// `refusal` is the verdict, unless the proof holds.
    fn dot(&self, refusal: Option<&str>) -> String {
        let quoted =
            |text: &str| format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""));
        let mut text = "digraph proof {\n  node [shape=box, style=rounded];\n".to_owned();
        if let Some(verdict) = refusal {
            _ = writeln!(text, "  labelloc=t; label=\"{verdict}: the colours show only a claim\";");
        }
        for (node, role) in self.nodes() {
            _ = writeln!(
                text,
                "  n{node} [label={}, color=\"{}\"];",
                quoted(&self.node_label(node)),
                role.colour()
            );
        }
        for ((from, to), edge) in &self.edges {
            _ = writeln!(
                text,
                "  n{from} -> n{to} [label={}, color=\"{}\", penwidth={}];",
                quoted(&self.edge_label(edge)),
                edge.role.colour(),
                1 + edge.role as usize
            );
        }
        text + "}\n"
    }

    /// Rules by number. In a C program, the condition of a branch if it is short.
    fn edge_label(&self, edge: &Edge) -> String {
        let input = self.names.input;
        match &edge.rules[..] {
            [] => format!("{} steps", edge.merged),
            [only] if input.program.is_some() => {
                let rule = &input.problem.rules[only - 1];
                let is_own = |v: &usize| {
                    rule.lhs.contains(v) && !self.names.is_temporary(&rule.variables[*v].name)
                };
                let used = variables(&rule.guard);
                let text = self.names.term(&rule.guard, &rule.variables).text(Detail::Brief);
                let is_shown =
                    !used.is_empty() && used.iter().all(is_own) && text.len() <= MAX_LABEL;
                if is_shown { text } else { String::new() }
            }
            _ if input.program.is_some() => String::new(),
            [only] => format!("rule {only}"),
            rules if rules.len() <= 3 => format!(
                "rules {}",
                rules.iter().map(usize::to_string).collect::<Vec<_>>().join(", ")
            ),
            rules => format!("{} rules", rules.len()),
        }
    }
}

/// Whether there is a way from `start` to `goal`, where `next` has each location's successors.
fn leads(next: &[Vec<usize>], start: usize, goal: usize) -> bool {
    let (mut seen, mut pending) = (HashSet::from([start]), vec![start]);
    while let Some(location) = pending.pop() {
        pending.extend(next[location].iter().filter(|&&to| seen.insert(to)));
    }
    seen.contains(&goal)
}

/// For each location, the one that is drawn for it. A line of a C program is one node, and so
/// are all its ends.
fn representatives(input: &Input) -> Vec<usize> {
    let mut first = HashMap::new();
    let going_on: HashSet<usize> = input.problem.rules.iter().map(|rule| rule.from).collect();
    let each = (0..input.problem.locations.len()).map(|location| match &input.program {
        Some(program) if location != input.problem.entry => {
            let line = going_on.contains(&location).then(|| program.location_line(location));
            *first.entry(line).or_insert(location)
        }
        _ => location,
    });
    each.collect()
}
