//! One self-contained page for a proof. It has no script, and loads nothing.

use super::graph::Graph;
use super::{plot, story};
use crate::checked::Checked;
use nonterm_checker::Event;
use std::fmt::Write;

const MAX_OBLIGATIONS: usize = 500;

/// Text that stays text in an element or attribute.
pub(super) fn escape(text: &str) -> String {
    nonterm_format::escape(text)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\'', "&#39;")
}

pub fn page(checked: &Checked) -> String {
    let (name, (verdict, _), style) =
        (escape(checked.input.source.name()), checked.answer(), include_str!("page.css"));
    let headline = match checked.failure() {
        None => "This system has an infinite run.".to_owned(),
        Some(failure) => escape(&format!("{}: {}", failure.position, failure.reason)),
    };
    let notes =
        [("Producer", &checked.certificate.producer), ("Comment", &checked.certificate.comment)];
    let notes: String = notes
        .iter()
        .filter_map(|(label, text)| {
            Some(format!("<p class=\"note\">{label}: {}</p>", escape(text.as_ref()?)))
        })
        .collect();
    let graph = Graph::new(checked);
    let partial = if graph.is_partial {
        format!(
            " Of {} rules, only the part that the proof uses is drawn.",
            checked.input.problem.rules.len()
        )
    } else {
        String::new()
    };
    let plot =
        plot::svg(checked).unwrap_or_else(|| "<p>No variable has a known value.</p>".to_owned());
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
<div class="figures">
<figure><h2>Control flow</h2><div class="scroll">{}</div>
<figcaption><b class="prefix">Prefix</b>, <b class="recurrent">recurrent part</b>, <b class="unused">not used</b>.{partial}</figcaption></figure>
<figure><h2>Variables along the run</h2>{plot}
<figcaption>A loop takes the same width however often it runs. Shaded: the first moves in the recurrent set.</figcaption></figure>
</div>
{}{}</body>
</html>
"#,
        graph.svg(),
        proof(checked),
        obligations(checked),
    )
}

fn proof(checked: &Checked) -> String {
    let mut html = String::new();
    for section in story::tell(checked) {
        _ = writeln!(html, "<section><h2>{}</h2>", escape(&section.title));
        section.lines.iter().for_each(|(depth, line)| {
            _ = writeln!(html, "<p class=\"line depth{depth}\">{}</p>", escape(line))
        });
        html.push_str("</section>\n");
    }
    html
}

fn obligations(checked: &Checked) -> String {
    let claims = checked.events.iter().filter_map(|event| {
        if let Event::Entailment { position, claim, .. } = event {
            Some((position, claim))
        } else {
            None
        }
    });
    let mut rows: Vec<_> = claims.map(|(position, claim)| (position, claim, "proved")).collect();
    if let Some(failure) = checked.failure() {
        // The last claim that was started is the one that failed, if any was.
        rows.pop_if(|(position, claim, _)| {
            **position == failure.position
                && (failure.reason.ends_with(*claim) || failure.reason.starts_with("over the"))
        });
        rows.push((&failure.position, &failure.reason, "fails"));
    }
    let mut html = format!(
        "<section><h2>Obligations</h2>\n<p>The checker had {} claims to decide. The others follow by plain evaluation.</p>\n<table>\n",
        rows.len()
    );
    let skipped = rows.len().saturating_sub(MAX_OBLIGATIONS);
    _ = writeln!(
        html,
        "<tr><th>Where</th><th>Claim{}</th><th>Outcome</th></tr>",
        if skipped > 0 { format!(" (the last {MAX_OBLIGATIONS})") } else { String::new() }
    );
    for (position, claim, outcome) in &rows[skipped..] {
        _ = writeln!(
            html,
            "<tr><td>{}</td><td>{}</td><td class=\"{outcome}\">{outcome}</td></tr>",
            escape(&position.to_string()),
            escape(claim)
        );
    }
    html + "</table></section>\n"
}
