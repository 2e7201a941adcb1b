//! Tells the proof in a certificate: as text, as a page, as a graph and as SMT-LIB.

mod checked;
mod evaluate;
mod graph;
mod html;
pub mod infix;
mod plot;
mod smtlib;
mod story;
mod summary;

pub use checked::Checked;
pub use evaluate::evaluate;
pub use html::page;
pub use smtlib::script;
pub use summary::summary;

use nonterm_checker::Limits;
use nonterm_format::{Certificate, escape};
use nonterm_frontend::Input;

const UNBOUNDED: &str = "int and long are taken as unbounded, and the run may rely on that.";

/// The control-flow graph, for Graphviz.
pub fn dot(checked: &Checked) -> String {
    graph::Graph::new(checked).dot()
}

/// The whole proof as text, for a certificate that is known to hold.
pub fn proof(input: &Input, certificate: &Certificate) -> String {
    text(&Checked::new(input.clone(), certificate.clone(), Limits::default()))
}

pub fn text(checked: &Checked) -> String {
    let section = |section: story::Section| {
        let lines = section
            .lines
            .iter()
            .map(|(depth, line)| format!("{}{}\n", "  ".repeat(depth + 1), escape(line)));
        format!("\n{}\n{}", escape(&section.title), lines.collect::<String>())
    };
    story::tell(checked).into_iter().map(section).collect()
}
