//! A plot of the variables along the prefix and the first moves in the recurrent set.

use crate::checked::prefix_states;
use crate::html::escape;
use crate::infix;
use crate::names::Names;
use crate::run::Run;
use nonterm_format::BigInt;
use num_traits::{Signed, ToPrimitive};
use std::collections::BTreeMap;
use std::fmt::Write;

const MAX_SERIES: usize = 6;
const MAX_POINTS: usize = 2_000;

/// The variables that change most often. `None` if no variable has two known values.
pub fn svg(names: &Names<'_>, run: &Run) -> Option<String> {
    let states = prefix_states(&run.events);
    let mut series: BTreeMap<&str, Vec<(usize, BigInt)>> = BTreeMap::new();
    let (mut time, mut entered) = (0, None);
    for (index, &(location, state)) in states.iter().enumerate() {
        let mut add = |time: usize, (argument, value): (usize, BigInt)| {
            series.entry(&names.arguments(location)[argument]).or_default().push((time, value));
        };
        let known = state.iter().enumerate().filter_map(|(at, value)| Some((at, value.clone()?)));
        known.for_each(|value| add(time, value));
        entered = entered.or((run.entered == Some(index)).then_some(time));
        let step = run.certificate.prefix.steps.get(index);
        let step = step.filter(|_| index + 1 < states.len() && index < MAX_POINTS);
        for point in step.and_then(|step| run.inside_loop(step, state)).unwrap_or_default() {
            time += 1;
            point.into_iter().for_each(|value| add(time, value));
        }
        time += 1;
    }
    let mut series: Vec<_> = series
        .into_iter()
        .filter(|(name, points)| points.len() > 1 && !names.is_temporary(name))
        .collect();
    series.sort_by_cached_key(|(_, points)| {
        std::cmp::Reverse(points.windows(2).filter(|pair| pair[0].1 != pair[1].1).count())
    });
    series.truncate(MAX_SERIES);
    let plain = names.plain(series.iter().map(|(name, _)| *name));
    let series: Vec<_> =
        plain.into_iter().zip(series.into_iter().map(|(_, points)| points)).collect();
    (!series.is_empty()).then(|| draw(&series, time.saturating_sub(1).max(1), entered))
}

/// One strip for each variable, each on its own scale.
fn draw(series: &[(String, Vec<(usize, BigInt)>)], end: usize, entered: Option<usize>) -> String {
    const LEFT: usize = 110;
    const WIDTH: usize = 400;
    const STRIP: usize = 84;
    const HEIGHT: usize = 48;
    let x = |time: usize| LEFT as f64 + (WIDTH * time) as f64 / end as f64;
    let mut svg = format!(
        "<svg class=\"plot\" role=\"img\" aria-label=\"Variables along the run\" viewBox=\"0 0 {} {}\">\n",
        LEFT + WIDTH + 10,
        STRIP * series.len()
    );
    for (row, (name, points)) in series.iter().enumerate() {
        let (top, values) = (STRIP * row + 24, || points.iter().map(|(_, value)| value));
        let (Some(least), Some(greatest)) = (values().min(), values().max()) else { continue };
        let y = |value: &BigInt| {
            top + if least == greatest {
                HEIGHT / 2
            } else {
                ((greatest - value) * HEIGHT / (greatest - least)).to_usize().unwrap_or(0)
            }
        };
        if let Some(entered) = entered {
            _ = writeln!(
                svg,
                "<rect x=\"{:.1}\" y=\"{}\" width=\"{:.1}\" height=\"{}\"/>",
                x(entered),
                top - 4,
                x(end) - x(entered),
                HEIGHT + 8
            );
        }
        let shown = points.iter().step_by(points.len().div_ceil(MAX_POINTS));
        let line: Vec<String> =
            shown.map(|(time, value)| format!("{:.1},{}", x(*time), y(value))).collect();
        _ = writeln!(
            svg,
            "<polyline points=\"{}\"/>\n<text class=\"name\" x=\"{LEFT}\" y=\"{}\">{}</text>",
            line.join(" "),
            top - 9,
            escape(name)
        );
        for value in if least == greatest { vec![least] } else { vec![least, greatest] } {
            let text = infix::number(value);
            let digits = value.magnitude().to_string();
            let sign = if value.is_negative() { "-" } else { "" };
            let text = if text.len() > 13 {
                format!("{sign}{}.{}e{}", &digits[..1], &digits[1..3], digits.len() - 1)
            } else {
                text
            };
            _ = writeln!(
                svg,
                "<text class=\"tick\" x=\"{}\" y=\"{}\">{text}</text>",
                LEFT - 8,
                y(value) + 4
            );
        }
    }
    svg + "</svg>"
}
