//! A C program on the page: its lines, marked by their part in the proof, with values beside them.

use crate::checked::prefix_states;
use crate::html::{escape, folded};
use crate::names::Names;
use crate::roles::Role;
use crate::run::Run;
use crate::story::wording::{equation, listed, say};
use crate::story::{Detail, Span, assigned, visits};
use crate::summary::rank;
use nonterm_format::{RankedNode, Step};
use nonterm_frontend::SourceMap;
use std::collections::HashMap;
use std::fmt::Write;

/// How many passes over a line have their values beside it.
const MAX_PASSES: usize = 3;
/// The unmarked lines that are shown around a marked one. Longer stretches are folded.
const CONTEXT: usize = 8;

/// What stands beside each line, by its number.
pub type Notes = HashMap<usize, Vec<Span>>;

/// What each pass of the run over a line changes.
pub fn values(names: &Names<'_>, program: &SourceMap, run: &Run) -> Notes {
    let (steps, states) = (&run.certificate.prefix.steps, prefix_states(&run.events));
    let mut notes = Notes::new();
    for visit in visits(names, program, steps) {
        let (Some(&before), Some(&after)) = (states.get(visit.start), states.get(visit.end)) else {
            break;
        };
        let (line, lead) = match &steps[visit.start] {
            Step::Rule { rule, .. } => (program.rule_line(rule - 1), say![]),
            Step::Loop { times, .. } => {
                let times = names.at_step(times, names.arguments(before.0));
                (program.location_line(before.0), say!["after ", times, " rounds: "])
            }
        };
        // An assignment that keeps a value is often the very reason for a hang, so it is shown too.
        let assigned = assigned(names, &steps[visit]);
        let changed = names.changes(after, Some(before));
        let mut changes = names.changes(after, None);
        changes.retain(|value| assigned.contains(&value.0) || changed.contains(value));
        let is_shown = before.0 != names.input.problem.entry;
        if is_shown && !changes.is_empty() {
            let passes = notes.entry(line).or_default();
            match passes.len() {
                0..MAX_PASSES => {
                    passes.push(say![lead, listed("", changes.into_iter().map(equation))])
                }
                MAX_PASSES => passes.push("...".into()),
                _ => {}
            }
        }
    }
    notes
}

/// For each node of a proof of termination, its rank.
pub fn ranks(names: &Names<'_>, program: &SourceMap, nodes: &[RankedNode]) -> Notes {
    let mut notes = Notes::new();
    for node in nodes {
        if let Some(location) = names.location(&node.location) {
            let line = program.location_line(location);
            notes.entry(line).or_default().push(say!["rank ", rank(names, node)]);
        }
    }
    notes
}

/// `roles` has the role of each rule.
pub fn html(
    names: &Names<'_>,
    program: &SourceMap,
    roles: &[Role],
    notes: &Notes,
    detail: Detail,
) -> String {
    let (problem, code) = (&names.input.problem, names.source_lines());
    let mut marks = vec![Role::Unused; code.len()];
    for (index, (rule, role)) in problem.rules.iter().zip(roles).enumerate() {
        let mark = marks.get_mut(program.rule_line(index).wrapping_sub(1));
        if let Some(mark) = mark.filter(|_| !names.is_scaffolding(rule)) {
            *mark = (*role).max(*mark);
        }
    }
    let row = |index: &usize| {
        let passes = notes.get(&(index + 1)).into_iter().flatten();
        format!(
            "<div class=\"row {}\"><span class=\"number\">{}</span><code>{}</code><span class=\"values\">{}</span></div>\n",
            marks[*index].class(),
            index + 1,
            escape(&code[*index].replace('\t', "    ")),
            passes.map(|note| folded(note, detail)).collect::<Vec<_>>().join("; ")
        )
    };
    let is_near = |index: usize| {
        let around = index.saturating_sub(CONTEXT)..(index + CONTEXT + 1).min(marks.len());
        marks[around].iter().any(|mark| *mark != Role::Unused)
    };
    let (indices, mut html): (Vec<usize>, _) = ((0..code.len()).collect(), String::new());
    for stretch in indices.chunk_by(|a, b| is_near(*a) == is_near(*b)) {
        let rows: String = stretch.iter().map(row).collect();
        if is_near(stretch[0]) || stretch.len() <= CONTEXT {
            html += &rows;
        } else {
            _ = write!(
                html,
                "<details><summary>{} more lines</summary>{rows}</details>",
                stretch.len()
            );
        }
    }
    format!("<div class=\"listing\">\n{html}</div>")
}
