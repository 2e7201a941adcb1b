//! The few lines after `NO`.

use super::story::{argument_names, place, prefix_states, whole_state};
use super::{UNBOUNDED, infix};
use crate::checked::Checked;
use nonterm_checker::Limits;
use nonterm_format::{BigInt, Certificate, Node, Step, escape};
use nonterm_frontend::Input;
use nonterm_frontend::SourceMap;
use std::collections::HashMap;

const MAX_LISTED: usize = 8;

pub fn summary(input: &Input, certificate: &Certificate) -> String {
    let mut lines = Vec::new();
    if let Some(program) = &input.program {
        lines.push(format!(
            "Inputs: {}",
            inputs(program, &Checked::new(input.clone(), certificate.clone(), Limits::default()))
        ));
    } else {
        let names = argument_names(&input.problem).swap_remove(input.problem.entry);
        let values: Vec<_> =
            names.into_iter().zip(certificate.prefix.start.iter().map(infix::expression)).collect();
        lines.push(format!("Start: {}{}", place(input, input.problem.entry), whole_state(values)));
    }
    let (length, is_exact) = run_length(certificate);
    let bound = if is_exact { "" } else { "at least " };
    lines.push(format!(
        "Run: {bound}{} step{} to the recurrent set",
        infix::number(&length),
        if length == 1.into() { "" } else { "s" }
    ));
    lines.extend(
        input
            .program
            .iter()
            .filter_map(|program| endless_loop(input, program, certificate))
            .map(|line| format!("The loop at line {line} never ends.")),
    );
    for region in certificate.recurrent_set.iter().take(MAX_LISTED) {
        let location = input
            .problem
            .locations
            .iter()
            .position(|l| l.name == region.location)
            .unwrap_or_default();
        lines.push(format!(
            "Recurrent set: {} with {}",
            place(input, location),
            infix::expression(&region.invariant)
        ));
    }
    lines.extend(
        (certificate.recurrent_set.len() > MAX_LISTED).then(|| {
            format!("... and {} more regions", certificate.recurrent_set.len() - MAX_LISTED)
        }),
    );
    lines.extend(input.program.iter().map(|_| UNBOUNDED.to_owned()));
    lines.iter().map(|line| escape(line) + "\n").collect()
}

/// The rule steps of the prefix, and whether that is exact. A count that varies is taken as 1.
fn run_length(certificate: &Certificate) -> (BigInt, bool) {
    let length = |steps: &[Step], loops: &HashMap<&str, (BigInt, bool)>| {
        steps.iter().fold((BigInt::ZERO, true), |(sum, is_exact), step| match step {
            Step::Loop { name, times, .. }
                if let Some((body, is_fixed)) = loops.get(name.as_str()) =>
            {
                match times.term().node() {
                    Node::Number(times) => (sum + body * times, is_exact && *is_fixed),
                    _ => (sum + body, false),
                }
            }
            _ => (sum + 1, is_exact),
        })
    };
    let mut loops = HashMap::new();
    for definition in &certificate.loops {
        loops.insert(definition.name.as_str(), length(&definition.body, &loops));
    }
    length(&certificate.prefix.steps, &loops)
}

/// The values that a program reads on the way to the recurrent set.
fn inputs(program: &SourceMap, checked: &Checked) -> String {
    let mut read: Vec<(usize, &str, String)> = Vec::new();
    let steps = &checked.certificate.prefix.steps;
    for (step, (_, state)) in steps.iter().zip(prefix_states(&checked.events).into_iter().skip(1)) {
        if let Step::Rule { rule, .. } = step
            && let (line, Some((argument, name))) = &program.rules[rule - 1]
        {
            // A variable that is declared and then read in one go has just the one input.
            read.retain(|(_, earlier, _)| earlier.strip_prefix("uninitialised ") != Some(name));
            read.push((
                *line,
                name,
                state[*argument].as_ref().map_or("any value".to_owned(), infix::number),
            ));
        }
    }
    let mut parts: Vec<String> = read
        .iter()
        .take(4 * MAX_LISTED)
        .map(|(line, name, value)| format!("{name} = {value} (line {line})"))
        .collect();
    let reads = |step: &Step| matches!(step, Step::Rule { rule, .. } if program.rules[rule - 1].1.is_some());
    let moves = checked
        .certificate
        .recurrent_set
        .iter()
        .flat_map(|region| &region.moves)
        .flat_map(|step| &step.steps);
    if parts.len() < read.len()
        || checked.certificate.loops.iter().flat_map(|l| &l.body).chain(moves).any(reads)
    {
        parts.push("more inside loops, which `nonterm explain` lists".to_owned());
    }
    if parts.is_empty() { "none".to_owned() } else { parts.join(", ") }
}

/// The line of the outermost loop that the recurrent set keeps returning to.
pub(super) fn endless_loop(
    input: &Input,
    program: &SourceMap,
    certificate: &Certificate,
) -> Option<usize> {
    let steps = certificate
        .recurrent_set
        .iter()
        .flat_map(|region| &region.moves)
        .flat_map(|step| &step.steps);
    let visited = steps.filter_map(|step| match step {
        Step::Rule { rule, .. } => Some(input.problem.rules.get(rule.checked_sub(1)?)?.to),
        Step::Loop { .. } => None,
    });
    visited
        .filter_map(|location| {
            Some((program.locations[location].loop_rank?, program.locations[location].line))
        })
        .min()
        .map(|(_, line)| line)
}
