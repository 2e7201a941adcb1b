//! The graph as SVG, laid out without Graphviz.

use super::Graph;
use crate::html::escape as xml;
use crate::roles::Role;
use layout::core::base::Orientation;
use layout::core::format::{ClipHandle, RenderBackend};
use layout::core::geometry::Point;
use layout::core::style::StyleAttr;
use layout::std_shapes::shapes::{Arrow, Element, ShapeKind};
use layout::topo::layout::VisualGraph;
use std::collections::BTreeMap;
use std::fmt::Write;

impl Graph<'_> {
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
                Arrow { properties: class(edge.role), ..Arrow::simple(&self.edge_label(edge)) },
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
