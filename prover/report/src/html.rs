//! A story as one self-contained page. It has no script, and loads nothing.

use crate::checked::{Checked, Proof};
use crate::graph::Graph;
use crate::names::Names;
use crate::run::Run;
use crate::story::{Detail, Section, Span, Story};
use crate::text::{BROKEN, Room};
use crate::{listing, plot, roles};
use std::fmt::Write;

/// A brief page lists the last ones.
const MAX_OBLIGATIONS: usize = 500;
/// What is shown of a line until it is unfolded.
const FOLDED: Room = Room { term_bytes: 160, items: 10 };
/// What a brief page holds of a line at most.
const UNFOLDED: Room = Room { term_bytes: 50_000, items: 2_000 };

/// Text that stays text in an element or attribute.
pub(super) fn escape(text: &str) -> String {
    nonterm_format::escape(text)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\'', "&#39;")
}

/// A span that shows only its start, if it is long, until it is clicked.
pub(crate) fn folded(span: &Span, detail: Detail) -> String {
    let [short, long] =
        [Some(FOLDED), (detail == Detail::Brief).then_some(UNFOLDED)].map(|room| span.within(room));
    if long.len() <= short.len() + FOLDED.term_bytes / 2 {
        return escape(&long);
    }
    format!(
        "<details><summary><span>{}</span></summary>{}</details>",
        escape(&short),
        escape(&long)
    )
}

/// The page for a story of `checked`. It adds the graph, a plot of the run, and a C program's source.
pub fn page(checked: &Checked, story: &Story) -> String {
    let input = &checked.input;
    let name = escape(input.program.as_ref().map_or(input.source.name(), |program| program.name()));
    let ((verdict, _), style) = (checked.answer(), include_str!("page.css"));
    let subject = if input.program.is_some() { "program" } else { "system" };
    let headline = match (&checked.proof, checked.failure()) {
        (Proof::Endless(_), None) => format!("This {subject} has an infinite run."),
        (Proof::Ending(_), None) => format!("Every run of this {subject} ends."),
        (_, Some(_)) => {
            "The checker does not accept this certificate. The figures show what it claims."
                .to_owned()
        }
    };
    let note = |(label, text): (&str, Option<&str>)| {
        Some(format!("<p class=\"note\">{label}: {}</p>", escape(text?)))
    };
    let notes: String =
        ["Producer", "Comment"].into_iter().zip(checked.notes()).filter_map(note).collect();
    // Where a proof breaks comes before the figures.
    let mut sections = story.sections.iter().map(|one| section(one, story.detail));
    let breakage = checked.failure().and_then(|_| sections.next()).unwrap_or_default();
    let proof: String = sections.collect();
    format!(
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{verdict}: {name}</title>
<style>{style}</style>
</head>
<body>
<h1><span class="verdict {verdict}">{verdict}</span> {name}</h1>
<p>{headline}</p>{notes}
{breakage}{}{proof}{}</body>
</html>
"#,
        figures(checked, story.detail),
        obligations(story),
    )
}

fn figures(checked: &Checked, detail: Detail) -> String {
    let names = Names::new(&checked.input);
    let (roles, anchors) = roles::of_rules(checked, &names);
    let (run, nodes, [first, second, third]) = match &checked.proof {
        Proof::Endless(proof) => (
            Some(Run::new(checked, proof)),
            &[][..],
            [
                "Prefix",
                "recurrent part",
                if checked.input.program.is_some() { "not needed" } else { "not used" },
            ],
        ),
        Proof::Ending(proof) => {
            (None, &proof.nodes[..], ["To the first node", "from node to node", "the rest"])
        }
    };
    let key = format!(
        r#"<b class="prefix">{first}</b>, <b class="recurrent">{second}</b>, <b class="unused">{third}</b>."#
    );
    let figure = |title: &str, content: String, caption: String| {
        format!("<figure><h2>{title}</h2>{content}\n<figcaption>{caption}</figcaption></figure>\n")
    };
    let mut html = String::new();
    if let Some(program) = &checked.input.program {
        let (notes, beside) = match &run {
            Some(run) => {
                (listing::values(&names, program, run), "the values that its first passes leave")
            }
            None => (listing::ranks(&names, program, nodes), "the ranks of its nodes"),
        };
        let source = listing::html(&names, program, &roles, &notes, detail);
        html += &figure("The program", source, format!("{key} Beside a line: {beside}."));
    }
    let graph = Graph::new(&names, &roles, &anchors);
    let partial = graph.is_partial.then(|| {
        let count = checked.input.problem.rules.len();
        format!(" Of {count} rules, only the part that matters most to the proof is drawn.")
    });
    // Nodes that quote code need the whole width.
    html += if checked.input.program.is_some() { "<div>\n" } else { "<div class=\"figures\">\n" };
    let drawing = format!("<div class=\"scroll\">{}</div>", graph.svg());
    html += &figure("Control flow", drawing, key + &partial.unwrap_or_default());
    if let Some(run) = &run
        && let Some(plot) = plot::svg(&names, run)
    {
        let end = match run.entered {
            Some(_) => "Shaded: the first moves in the recurrent set.",
            None => "The run is drawn as far as the checker has followed it.",
        };
        let caption = format!("A loop takes the same width however often it runs. {end}");
        html += &figure("Variables along the run", plot, caption);
    }
    html + "</div>\n"
}

fn section(section: &Section, detail: Detail) -> String {
    let mut html = format!("<section><h2>{}</h2>\n", escape(&section.heading()));
    for line in &section.lines {
        let mark = line.is_broken.then(|| format!(" <b class=\"fails\">{}</b>", escape(BROKEN)));
        let (text, mark) = (folded(&line.text, detail), mark.unwrap_or_default());
        _ = writeln!(html, "<div class=\"line depth{}\">{text}{mark}</div>", line.depth);
    }
    html + "</section>\n"
}

fn obligations(story: &Story) -> String {
    let count = story.obligations.len();
    let skipped =
        if story.detail == Detail::Brief { count.saturating_sub(MAX_OBLIGATIONS) } else { 0 };
    let mut html = "<section><h2>Obligations</h2>\n<p>What the checker had to decide. The rest follows by plain evaluation.".to_owned();
    if skipped > 0 {
        _ = write!(html, " These are the last {MAX_OBLIGATIONS} of {count}, and --full lists all.");
    }
    html += "</p>\n<table>\n<tr><th>Where</th><th>Claim</th><th>Outcome</th></tr>\n";
    for obligation in &story.obligations[skipped..] {
        let (class, outcome) =
            if obligation.is_proved { ("proved", "proved") } else { ("fails", "not proved") };
        _ = writeln!(
            html,
            "<tr><td>{}</td><td>{}</td><td class=\"{class}\">{outcome}</td></tr>",
            escape(&obligation.position.to_string()),
            folded(&obligation.claim, story.detail)
        );
    }
    html + "</table></section>\n"
}
