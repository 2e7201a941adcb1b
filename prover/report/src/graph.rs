//! The control-flow graph, cut down to the part that matters, for Graphviz and as SVG.

use super::html::escape as xml;
use super::story::place;
use crate::checked::Checked;
use layout::core::base::Orientation;
use layout::core::format::{ClipHandle, RenderBackend};
use layout::core::geometry::Point;
use layout::core::style::StyleAttr;
use layout::std_shapes::shapes::{Arrow, Element, ShapeKind};
use layout::topo::layout::VisualGraph;
use nonterm_format::{Step, escape};
use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::fmt::Write;

/// A system with more locations or edges is shown only where the proof goes.
const MAX_WHOLE: usize = 24;
/// The most edges that are drawn. Those of the recurrent part come first.
const MAX_EDGES: usize = 48;
const MAX_LABEL: usize = 26;

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Role {
    #[default]
    Unused,
    Prefix,
    Recurrent,
}

impl Role {
    fn class(self) -> &'static str {
        ["unused", "prefix", "recurrent"][self as usize]
    }

    fn colour(self) -> &'static str {
        ["#9aa0a6", "#1a63c4", "#c4431a"][self as usize]
    }
}

#[derive(Default)]
struct Edge {
    role: Role,
    rules: Vec<usize>,
    /// How many edges of a straight path it stands for, if more than one.
    merged: usize,
}

pub(super) struct Graph<'a> {
    checked: &'a Checked,
    edges: BTreeMap<(usize, usize), Edge>,
    /// Whether something is left out.
    pub is_partial: bool,
}

impl<'a> Graph<'a> {
    pub fn new(checked: &'a Checked) -> Self {
        let (problem, certificate) = (&checked.input.problem, &checked.certificate);
        let mut roles = vec![Role::Unused; problem.rules.len()];
        let moves = certificate
            .recurrent_set
            .iter()
            .flat_map(|region| &region.moves)
            .flat_map(|step| &step.steps);
        for (role, mut steps) in [
            (Role::Prefix, certificate.prefix.steps.iter().collect::<Vec<_>>()),
            (Role::Recurrent, moves.collect()),
        ] {
            let mut seen = HashSet::new();
            while let Some(step) = steps.pop() {
                match step {
                    Step::Rule { rule, .. } => rule
                        .checked_sub(1)
                        .and_then(|index| roles.get_mut(index))
                        .into_iter()
                        .for_each(|old| *old = role),
                    Step::Loop { name, .. } if seen.insert(name) => steps.extend(
                        certificate.loops.iter().filter(|l| l.name == *name).flat_map(|l| &l.body),
                    ),
                    Step::Loop { .. } => {}
                }
            }
        }
        let mut edges: BTreeMap<(usize, usize), Edge> = BTreeMap::new();
        for (index, (rule, role)) in problem.rules.iter().zip(roles).enumerate() {
            let edge = edges.entry((rule.from, rule.to)).or_default();
            if role > edge.role {
                *edge = Edge { role, ..Edge::default() };
            }
            edge.rules.extend((role == edge.role).then_some(index + 1));
        }
        let is_partial = problem.locations.len().max(edges.len()) > MAX_WHOLE;
        let mut graph = Self { checked, edges, is_partial };
        if is_partial {
            graph.edges.retain(|_, edge| edge.role != Role::Unused);
            graph.merge_straight_paths();
            let mut ranked: Vec<_> = std::mem::take(&mut graph.edges).into_iter().collect();
            ranked.sort_by_key(|(_, edge)| std::cmp::Reverse(edge.role));
            graph.edges = ranked.into_iter().take(MAX_EDGES).collect();
        }
        graph
    }

    fn merge_straight_paths(&mut self) {
        let problem = &self.checked.input.problem;
        let mut incoming = vec![BTreeSet::new(); problem.locations.len()];
        self.edges.keys().for_each(|&(from, to)| _ = incoming[to].insert(from));
        let regions: HashSet<&String> =
            self.checked.certificate.recurrent_set.iter().map(|region| &region.location).collect();
        for middle in (0..problem.locations.len())
            .filter(|&l| l != problem.entry && !regions.contains(&problem.locations[l].name))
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
        let entry = self.checked.input.problem.entry;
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
        let name = escape(&place(&self.checked.input, location));
        if name.chars().count() > MAX_LABEL {
            name.chars().take(MAX_LABEL - 1).chain(['…']).collect()
        } else {
            name
        }
    }

    pub fn dot(&self) -> String {
        let quoted =
            |text: &str| format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""));
        let mut text = "digraph proof {\n  node [shape=box, style=rounded];\n".to_owned();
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
                quoted(&edge.label()),
                edge.role.colour(),
                1 + edge.role as usize
            );
        }
        text + "}\n"
    }

    pub fn svg(&self) -> String {
        let mut graph = VisualGraph::new(Orientation::TopToBottom);
        let class = |role: Role| Some(role.class().to_owned());
        let mut handles = BTreeMap::new();
        for (node, role) in self.nodes() {
            let label = self.node_label(node);
            let size = Point::new(24.0 + 8.5 * label.chars().count() as f64, 30.0);
            let mut element = Element::create(
                ShapeKind::new_box(&label),
                StyleAttr::simple(),
                Orientation::LeftToRight,
                size,
            );
            element.properties = class(role);
            handles.insert(node, graph.add_node(element));
        }
        for ((from, to), edge) in &self.edges {
            graph.add_edge(
                Arrow { properties: class(edge.role), ..Arrow::simple(&edge.label()) },
                handles[from],
                handles[to],
            );
        }
        let mut canvas = Canvas::default();
        graph.do_it(false, false, false, &mut canvas);
        let marker = |role: Role| {
            let shape = format!("<path d=\"M0 0L10 5L0 10z\" fill=\"{}\"/>", role.colour());
            format!(
                "<marker id=\"{}\" viewBox=\"0 0 10 10\" refX=\"9\" refY=\"5\" markerUnits=\"userSpaceOnUse\" markerWidth=\"11\" markerHeight=\"11\" orient=\"auto-start-reverse\">{shape}</marker>",
                role.class()
            )
        };
        let (width, height, markers) = (
            canvas.width + 60.0,
            canvas.height + 20.0,
            [Role::Unused, Role::Prefix, Role::Recurrent].map(marker).concat(),
        );
        format!(
            "<svg class=\"graph\" role=\"img\" aria-label=\"Control-flow graph\" width=\"{width:.0}\" viewBox=\"0 0 {width:.0} {height:.0}\"><defs>{markers}</defs>\n{}{}</svg>",
            canvas.shapes, canvas.labels
        )
    }
}

impl Edge {
    fn label(&self) -> String {
        match &self.rules[..] {
            [] => format!("{} steps", self.merged),
            [only] => format!("rule {only}"),
            rules if rules.len() <= 3 => format!(
                "rules {}",
                rules.iter().map(usize::to_string).collect::<Vec<_>>().join(", ")
            ),
            rules => format!("{} rules", rules.len()),
        }
    }
}

/// Takes the layout's shapes, so that all text passes through our own escaping.
#[derive(Default)]
struct Canvas {
    shapes: String,
    labels: String,
    width: f64,
    height: f64,
}

impl Canvas {
    fn reach(&mut self, point: Point) {
        (self.width, self.height) = (self.width.max(point.x), self.height.max(point.y));
    }
}

impl RenderBackend for Canvas {
    fn draw_rect(
        &mut self,
        at: Point,
        size: Point,
        _: &StyleAttr,
        class: Option<String>,
        _: Option<ClipHandle>,
    ) {
        self.reach(at.add(size));
        let class = class.unwrap_or_default();
        _ = writeln!(
            self.shapes,
            "<rect class=\"{class}\" x=\"{:.0}\" y=\"{:.0}\" width=\"{:.0}\" height=\"{:.0}\" rx=\"7\"/>",
            at.x, at.y, size.x, size.y
        );
    }

    fn draw_text(&mut self, at: Point, text: &str, _: &StyleAttr) {
        self.reach(at);
        _ = writeln!(self.labels, "<text x=\"{:.0}\" y=\"{:.0}\">{}</text>", at.x, at.y, xml(text));
    }

    /// The first pair is a point and its control point; the others have the control point first.
    fn draw_arrow(
        &mut self,
        path: &[(Point, Point)],
        _: bool,
        heads: (bool, bool),
        look: &StyleAttr,
        class: Option<String>,
        text: &str,
    ) {
        let (class, mut curve) = (class.unwrap_or_default(), String::new());
        for (index, (first, second)) in path.iter().enumerate() {
            [*first, *second].into_iter().for_each(|point| self.reach(point));
            let (lead, middle) = [("M", "C"), (" ", " "), ("S", " ")][index.min(2)];
            _ = write!(
                curve,
                "{lead}{:.0} {:.0}{middle}{:.0} {:.0}",
                first.x, first.y, second.x, second.y
            );
        }
        let end = if heads.0 { "start" } else { "end" };
        _ = writeln!(
            self.shapes,
            "<path class=\"{class}\" d=\"{curve}\" marker-{end}=\"url(#{class})\"/>"
        );
        if let Some((_, middle)) = path.get(path.len() / 2).filter(|_| !text.is_empty()) {
            self.draw_text(*middle, text, look);
        }
    }

    fn draw_line(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn draw_circle(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn create_clip(&mut self, _: Point, _: Point, _: usize) -> ClipHandle {
        0
    }
}
