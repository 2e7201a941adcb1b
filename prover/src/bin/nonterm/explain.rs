//! `nonterm explain`, and the few lines that follow `NO`.

mod graph;
mod html;
mod infix;
mod plot;
mod story;
mod summary;

pub use summary::summary;

use crate::Status;
use crate::arguments::Explain;
use crate::input::{Checked, Input};
use crate::output::{Destination, print};
use nonterm_checker::Limits;
use nonterm_format::{Certificate, escape};
use std::path::PathBuf;

const UNBOUNDED: &str = "int and long are taken as unbounded, and the run may rely on that.";

pub fn run(arguments: &Explain) -> Status {
    let inputs = [&*arguments.pair.problem.file, &*arguments.pair.certificate];
    let open = |path: &Option<PathBuf>| {
        path.as_ref().map(|path| Destination::new(path, &inputs)).transpose()
    };
    let (page, drawing) = (open(&arguments.html)?, open(&arguments.dot)?);
    let Some(checked) = Checked::read(&arguments.pair)? else { return Ok(3) };
    if let Some(page) = page {
        page.write(html::page(&checked))?;
    }
    if let Some(drawing) = drawing {
        drawing.write(graph::Graph::new(&checked).dot())?;
    }
    let (verdict, status) = checked.answer();
    print(format!("{verdict}\n{}", text(&checked))).map(|()| status)
}

/// The whole proof as text, for a certificate that is known to hold.
pub fn proof(input: &Input, certificate: &Certificate) -> String {
    text(&Checked::new(input.clone(), certificate.clone(), Limits::default()))
}

fn text(checked: &Checked) -> String {
    let section = |section: story::Section| {
        let lines = section
            .lines
            .iter()
            .map(|(depth, line)| format!("{}{}\n", "  ".repeat(depth + 1), escape(line)));
        format!("\n{}\n{}", escape(&section.title), lines.collect::<String>())
    };
    story::tell(checked).into_iter().map(section).collect()
}
