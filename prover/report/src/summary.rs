//! The few lines after `NO` and `YES`. They follow every answer, so they must be cheap.

use crate::checked::{observe, prefix_states};
use crate::names::Names;
use crate::replay::uninitialised;
use crate::story::Span;
use crate::story::wording::say;
use crate::text::Room;
use nonterm_checker::Limits;
use nonterm_format::{BigInt, Certificate, Node, RankedNode, Step, TerminationCertificate};
use nonterm_frontend::{Input, SourceMap};
use std::collections::HashMap;

const MAX_LISTED: usize = 8;
const MAX_INPUTS: usize = 32;
/// Scripts read these lines, so a long one is shortened and never wrapped.
const ROOM: Room = Room { term_bytes: 300, items: 24 };

/// The lines after `NO`, for a certificate that holds: the start or a C program's inputs, the
/// length of the prefix, and the recurrent set.
pub fn summary(input: &Input, certificate: &Certificate) -> String {
    let names = Names::new(input);
    let mut lines = vec![match &input.program {
        Some(program) => say!["Inputs: ", inputs(input, program, certificate)],
        None => say!["Start: ", names.start(&certificate.prefix.start)],
    }];
    let (length, is_exact) = run_length(certificate);
    let (bound, unit) = (
        if is_exact { "" } else { "at least " },
        if length == 1.into() { "step" } else { "steps" },
    );
    lines.push(say!["Run: ", bound, Span::Number(length), format!(" {unit} to the recurrent set")]);
    lines.extend(
        endless_loop(input, certificate)
            .map(|line| format!("The loop at line {line} never ends.").into()),
    );
    let regions = &certificate.recurrent_set;
    lines.extend(regions.iter().take(MAX_LISTED).map(|region| {
        let place = names.place_named(&region.location);
        say!["Recurrent set: ", place, " with ", names.expression(&region.invariant)]
    }));
    finish(lines, (regions.len(), "regions"), input, "the run")
}

/// The lines after `YES`, for a certificate that holds: for each node, what falls and the invariant.
pub fn termination_summary(input: &Input, certificate: &TerminationCertificate) -> String {
    let (names, nodes) = (Names::new(input), &certificate.nodes);
    let line = |node: &RankedNode| {
        let invariant = match node.invariant.term().node() {
            Node::Truth(true) => say![],
            _ => say![", with ", names.expression(&node.invariant)],
        };
        say!["Rank: ", rank(&names, node), " at ", names.place_named(&node.location), invariant]
    };
    let mut lines: Vec<Span> = nodes.iter().take(MAX_LISTED).map(line).collect();
    lines.extend(nodes.is_empty().then(|| "No run comes to any place for a second time.".into()));
    finish(lines, (nodes.len(), "nodes"), input, "the proof")
}

fn finish(mut lines: Vec<Span>, (count, unit): (usize, &str), input: &Input, what: &str) -> String {
    lines.extend(
        (count > MAX_LISTED).then(|| format!("... and {} more {unit}", count - MAX_LISTED).into()),
    );
    lines.extend(input.program.iter().flat_map(|program| remarks(program, what)).map(Span::from));
    lines.iter().map(|line| line.within(Some(ROOM)) + "\n").collect()
}

/// A node's rank: one term, or a tuple.
pub(crate) fn rank(names: &Names<'_>, node: &RankedNode) -> Span {
    match &node.rank[..] {
        [only] => names.expression(only),
        terms => {
            say!["(", Span::List(terms.iter().map(|term| names.expression(term)).collect()), ")"]
        }
    }
}

/// What an answer for a C program rests on. `what` is the run or the proof.
pub(crate) fn remarks(program: &SourceMap, what: &str) -> Vec<String> {
    let mut remarks = program.assumptions().to_vec();
    if program.is_unbounded() {
        remarks.push(format!("int and long are taken as unbounded, and {what} may rely on that."));
        remarks.push("For a machine's integers, use --data-model lp64 or ilp32.".to_owned());
    }
    remarks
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
fn inputs(input: &Input, program: &SourceMap, certificate: &Certificate) -> Span {
    let reads = |step: &Step| {
        let index = rule_index(input, step)?;
        Some((program.rule_line(index), program.input(index)?))
    };
    let mut read: Vec<(usize, &str, Option<BigInt>)> = Vec::new();
    if let Some(last) = certificate.prefix.steps.iter().rposition(|step| reads(step).is_some()) {
        // The checker fills in the values that a step leaves out. It need go no further than that.
        let mut start = certificate.clone();
        start.recurrent_set.clear();
        start.prefix.steps.truncate(last + 1);
        if start.prefix.steps.iter().all(|step| matches!(step, Step::Rule { .. })) {
            start.loops.clear();
        }
        let events = observe(&input.problem, &start, Limits::default()).1;
        for (step, (_, state)) in
            start.prefix.steps.iter().zip(prefix_states(&events).iter().skip(1))
        {
            if let Some((line, (argument, name))) = reads(step) {
                // A variable that is declared and then read in one go has just the one input.
                read.retain(|(_, earlier, _)| earlier.strip_prefix("uninitialised ") != Some(name));
                read.push((line, name, state.get(argument).cloned().flatten()));
            }
        }
    }
    // A fresh array has a value in each cell, which would bury the inputs that force the run.
    let is_unset = |(_, name, _): &(usize, &str, _)| name.starts_with("uninitialised ");
    if read.iter().any(is_unset) && uninitialised(input, certificate).is_none() {
        read.retain(|own| !is_unset(own));
    }
    let moves = certificate.recurrent_set.iter().flat_map(|region| &region.moves);
    let mut repeated =
        certificate.loops.iter().flat_map(|l| &l.body).chain(moves.flat_map(|m| &m.steps));
    let has_more = read.len() > MAX_INPUTS || repeated.any(|step| reads(step).is_some());
    let one = |(line, name, value): (usize, &str, Option<BigInt>)| {
        let value = value.map_or("any value".into(), Span::Number);
        say![name, " = ", value, format!(" (line {line})")]
    };
    let more = has_more.then(|| "more inside loops, which `nonterm explain` lists".into());
    let mut items = read.into_iter().take(MAX_INPUTS).map(one).chain(more);
    let Some(first) = items.next() else { return "none".into() };
    say![first, Span::Sequence(items.map(|item| say![", ", item]).collect())]
}

/// In a C program, the line of the outermost loop that the recurrent set keeps returning to.
pub(crate) fn endless_loop(input: &Input, certificate: &Certificate) -> Option<usize> {
    let program = input.program.as_ref()?;
    let moves = certificate.recurrent_set.iter().flat_map(|region| &region.moves);
    let rules = moves.flat_map(|step| &step.steps).filter_map(|step| rule_index(input, step));
    let visited = rules.map(|index| input.problem.rules[index].to);
    let loops = visited.filter_map(|at| Some((program.loop_rank(at)?, program.location_line(at))));
    loops.min().map(|(_, line)| line)
}

/// The index of the rule that a step takes, if there is such a rule.
pub(crate) fn rule_index(input: &Input, step: &Step) -> Option<usize> {
    let Step::Rule { rule, .. } = step else { return None };
    rule.checked_sub(1).filter(|&index| index < input.problem.rules.len())
}
