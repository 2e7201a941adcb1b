//! A plot of the variables along the prefix and the first moves in the recurrent set.

use super::html::escape;
use super::infix;
use super::story::{argument_names, prefix_states};
use crate::checked::{Checked, observe};
use nonterm_checker::{Event, Limits};
use nonterm_format::{BigInt, Bindings, Certificate, Enter, Expression, Memo, Node, Step, Term};
use num_traits::{Signed, ToPrimitive, Zero};
use std::collections::{BTreeMap, HashMap};
use std::fmt::Write;

const MOVES: usize = 8;
/// The points at which a loop's closed form is drawn.
const SAMPLES: usize = 16;
const MAX_SERIES: usize = 6;
const MAX_POINTS: usize = 2_000;

type Values = HashMap<String, BigInt>;

/// `None` if no variable has a known value.
pub(super) fn svg(checked: &Checked) -> Option<String> {
    let (run, events) = unrolled(checked);
    let (states, names) = (prefix_states(&events), argument_names(&checked.input.problem));
    let mut series: BTreeMap<&str, Vec<(usize, BigInt)>> = BTreeMap::new();
    let (mut time, mut entered) = (0, None);
    for (index, &(location, state)) in states.iter().enumerate() {
        let known = || {
            names[location]
                .iter()
                .zip(state)
                .filter_map(|(name, value)| Some((name.as_str(), value.clone()?)))
        };
        known().for_each(|(name, value)| series.entry(name).or_default().push((time, value)));
        entered = entered.or((index == checked.certificate.prefix.steps.len()).then_some(time));
        if let Some(step) =
            run.prefix.steps.get(index).filter(|_| index + 1 < states.len() && index < MAX_POINTS)
        {
            for point in inside_loop(&run, step, state).unwrap_or_default() {
                time += 1;
                point.into_iter().for_each(|(arg, value)| {
                    series.entry(&names[location][arg]).or_default().push((time, value))
                });
            }
        }
        time += 1;
    }
    let mut series: Vec<_> = series.into_iter().collect();
    series.sort_by_key(|(_, points)| {
        std::cmp::Reverse(points.windows(2).filter(|pair| pair[0].1 != pair[1].1).count())
    });
    series.truncate(MAX_SERIES);
    (!series.is_empty()).then(|| draw(&series, time.saturating_sub(1).max(1), entered))
}

/// The certificate with its first moves appended to the prefix, and what the checker reports of it.
fn unrolled(checked: &Checked) -> (Certificate, Vec<Event>) {
    let (mut run, mut events) = (checked.certificate.clone(), checked.events.clone());
    // Without moves the checker stops after the prefix, which is all that is wanted here.
    run.recurrent_set.iter_mut().for_each(|region| region.moves.clear());
    for _ in (0..MOVES).take_while(|_| checked.failure().is_none()) {
        let Some((steps, enter)) = prefix_states(&events)
            .last()
            .and_then(|(_, state)| next_move(checked, &run.prefix.enter, state))
        else {
            break;
        };
        run.prefix.steps.extend(steps);
        run.prefix.enter = enter;
        events = observe(&checked.input.problem, &run, Limits::default()).1;
        if run.prefix.steps.len() > MAX_POINTS
            || prefix_states(&events).len() <= run.prefix.steps.len()
        {
            break;
        }
    }
    (run, events)
}

/// The move that applies in `state`, with numbers for the region's names.
fn next_move(
    checked: &Checked,
    enter: &Enter,
    state: &[Option<BigInt>],
) -> Option<(Vec<Step>, Enter)> {
    let region =
        checked.certificate.recurrent_set.iter().find(|region| region.name == enter.region)?;
    let values = named(&region.vars, state, &enter.ghosts)?;
    let chosen = region.moves.iter().find(|step| {
        step.when.as_ref().is_none_or(|when| evaluate(when, &values).is_some_and(|v| !v.is_zero()))
    })?;
    let fill = |expression: &Expression| {
        let filled = expression.term().fold(&mut Memo::default(), &mut |node, parts: Vec<Term>| {
            Ok::<_, ()>(Term::new(match node {
                Node::Variable(index)
                    if let name = &*expression.variables()[*index].name
                        && !name.starts_with('$') =>
                {
                    Node::Number(values.get(name).ok_or(())?.clone())
                }
                Node::Apply(op, _) => Node::Apply(*op, parts),
                other => other.clone(),
            }))
        });
        filled.ok()?.show(expression.variables(), usize::MAX).parse::<Expression>().ok()
    };
    let fill_all = |bindings: &Bindings| {
        bindings
            .iter()
            .map(|(name, value)| Some((name.clone(), fill(value)?)))
            .collect::<Option<Bindings>>()
    };
    let steps = chosen.steps.iter().map(|step| match step {
        Step::Rule { rule, with } => Some(Step::Rule { rule: *rule, with: fill_all(with)? }),
        Step::Loop { name, times, with } => {
            Some(Step::Loop { name: name.clone(), times: fill(times)?, with: fill_all(with)? })
        }
    });
    Some((
        steps.collect::<Option<_>>()?,
        Enter { region: chosen.enter.region.clone(), ghosts: fill_all(&chosen.enter.ghosts)? },
    ))
}

/// Values for `vars`, for `$1`, `$2`, ... and for the `others` that a step sets.
fn named(vars: &[String], state: &[Option<BigInt>], others: &Bindings) -> Option<Values> {
    let mut values = Values::new();
    for (index, (name, value)) in vars.iter().zip(state).enumerate() {
        values.extend(
            [name.clone(), format!("${}", index + 1)]
                .map(|name| (name, value.clone().unwrap_or_default())),
        );
    }
    let more = others
        .iter()
        .map(|(name, term)| Some((name.clone(), evaluate(term, &values)?)))
        .collect::<Option<Vec<_>>>()?;
    values.extend(more);
    Some(values)
}

/// For a loop step, the changing arguments at evenly spaced rounds.
fn inside_loop(
    run: &Certificate,
    step: &Step,
    state: &[Option<BigInt>],
) -> Option<Vec<Vec<(usize, BigInt)>>> {
    let Step::Loop { name, times, with } = step else { return None };
    let definition = run.loops.iter().find(|definition| definition.name == *name)?;
    let mut values = named(&definition.vars, state, with)?;
    let times = evaluate(times, &values)?;
    let samples = times.to_usize().map_or(SAMPLES, |times| times.min(SAMPLES));
    let points = (1..samples).map(|sample| {
        values.insert(definition.counter.clone(), &times * sample / samples);
        definition
            .vars
            .iter()
            .enumerate()
            .filter_map(|(arg, var)| {
                Some((arg, evaluate(definition.closed_form.get(var)?, &values)?))
            })
            .collect()
    });
    Some(points.collect())
}

/// The value of a certificate's term, with 1 and 0 for truth.
fn evaluate(expression: &Expression, values: &Values) -> Option<BigInt> {
    crate::evaluate(expression.term(), &|index| {
        values.get(&*expression.variables()[index].name).cloned()
    })
}

/// One strip for each variable, each on its own scale.
fn draw(series: &[(&str, Vec<(usize, BigInt)>)], end: usize, entered: Option<usize>) -> String {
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
