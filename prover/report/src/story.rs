//! A proof in words, as sections of indented lines. The certificate may be wrong in any way.

use super::summary::endless_loop;
use super::{UNBOUNDED, infix};
use crate::checked::Checked;
use nonterm_checker::{Event, Part, Position};
use nonterm_format::{BigInt, Bindings, Enter, Fact, Loop, Problem, Region, Step};
use nonterm_frontend::Input;
use std::collections::HashMap;

/// Of a longer path, only this many steps at each end are told.
const MAX_STEPS: usize = 100;
/// Of a state with more arguments, only those that have changed are shown.
const MAX_WHOLE_STATE: usize = 8;
const MAX_ASSIGNMENTS: usize = 24;

pub(super) struct Section {
    pub title: String,
    pub lines: Vec<(usize, String)>,
}

/// A location, and its arguments where they are known.
pub(super) type State<'a> = (usize, &'a [Option<BigInt>]);

/// The states of the prefix, as far as the checker got.
pub(super) fn prefix_states(events: &[Event]) -> Vec<State<'_>> {
    let states = events.iter().filter_map(|event| match event {
        Event::State { position, location, arguments, .. } if position.part == Part::Prefix => {
            Some((*location, &arguments[..]))
        }
        _ => None,
    });
    states.collect()
}

/// For each location, what the first rule that leaves it calls its arguments.
pub(super) fn argument_names(problem: &Problem) -> Vec<Vec<String>> {
    let mut first = vec![None; problem.locations.len()];
    problem.rules.iter().rev().for_each(|rule| first[rule.from] = Some(rule));
    let names = first.iter().zip(&problem.locations).map(|(rule, location)| match rule {
        Some(rule) => {
            rule.lhs.iter().map(|&variable| rule.variables[variable].name.to_string()).collect()
        }
        None => (1..=location.arity).map(|index| format!("x{index}")).collect(),
    });
    names.collect()
}

/// A location's name, or its line in a C program.
pub(super) fn place(input: &Input, location: usize) -> String {
    match &input.program {
        Some(_) if location == input.problem.entry => "the beginning of main".to_owned(),
        Some(program) => format!("line {}", program.locations[location].line),
        None => input.problem.locations[location].name.clone(),
    }
}

/// `x = 1, y = 2` after `lead`, or nothing.
pub(super) fn assignments(pairs: Vec<(String, String)>, lead: &str) -> String {
    let mut parts: Vec<String> = pairs
        .iter()
        .take(MAX_ASSIGNMENTS)
        .map(|(name, value)| format!("{name} = {value}"))
        .collect();
    parts.extend(
        (pairs.len() > MAX_ASSIGNMENTS)
            .then(|| format!("and {} more", pairs.len() - MAX_ASSIGNMENTS)),
    );
    if parts.is_empty() { String::new() } else { format!("{lead}{}", parts.join(", ")) }
}

/// [`assignments`] for a whole state. Of a long one, the zeros are summed up.
pub(super) fn whole_state(mut pairs: Vec<(String, String)>) -> String {
    let count = pairs.len();
    pairs.retain(|(_, value)| count <= MAX_WHOLE_STATE || value != "0");
    match pairs.len() {
        0 if count > 0 => " with everything 0".to_owned(),
        kept if kept < count => assignments(pairs, " with ") + ", and 0 for the rest",
        _ => assignments(pairs, " with "),
    }
}

pub(super) fn tell(checked: &Checked) -> Vec<Section> {
    let Checked { input, certificate, .. } = checked;
    let locations =
        input.problem.locations.iter().map(|location| location.name.as_str()).zip(0..).collect();
    let teller = Teller { checked, names: argument_names(&input.problem), locations };
    let mut sections: Vec<Section> = teller.breakage().into_iter().chain([teller.run()]).collect();
    sections.extend(certificate.loops.iter().map(|definition| teller.accelerated(definition)));
    sections.extend(certificate.recurrent_set.iter().map(|region| teller.region(region)));
    if checked.failure().is_none() {
        let mut lines = vec!["The run reaches the recurrent set, and from every state of that set a move leads back into it.".to_owned()];
        if let Some(program) = &input.program {
            lines.extend(
                endless_loop(input, program, certificate)
                    .map(|line| format!("So the loop at line {line} never ends.")),
            );
            lines.extend(
                [UNBOUNDED, "The translation from C is outside the checker's guarantee."]
                    .map(str::to_owned),
            );
        }
        sections.push(Section {
            title: "Conclusion: the run goes on for ever".to_owned(),
            lines: lines.into_iter().map(|line| (0, line)).collect(),
        });
    }
    sections
}

struct Teller<'a> {
    checked: &'a Checked,
    names: Vec<Vec<String>>,
    locations: HashMap<&'a str, usize>,
}

impl Teller<'_> {
    fn failed_at(&self, part: &Part) -> Option<&Position> {
        self.checked
            .failure()
            .map(|failure| &failure.position)
            .filter(|position| position.part == *part)
    }

    /// How far the checker got with a part.
    fn status(&self, part: &Part) -> &'static str {
        let was_reached = |event: &Event| matches!(event, Event::State { position, .. } if position.part == *part);
        match self.checked.failure() {
            None => "",
            Some(_) if self.failed_at(part).is_some() => " (the proof breaks here)",
            Some(_) if self.checked.events.iter().any(was_reached) => " (holds)",
            Some(_) => " (not checked)",
        }
    }

    fn place_named(&self, name: &str) -> String {
        self.locations
            .get(name)
            .map_or(name.to_owned(), |&location| place(&self.checked.input, location))
    }

    fn breakage(&self) -> Option<Section> {
        let failure = self.checked.failure()?;
        let values = failure
            .values
            .iter()
            .map(|(name, value)| (name.clone(), infix::number(value)))
            .collect();
        let lines = [failure.reason.clone(), assignments(values, "with ")]
            .into_iter()
            .filter(|line| !line.is_empty());
        Some(Section {
            title: format!("The proof breaks at {}", failure.position),
            lines: lines.map(|line| (0, line)).collect(),
        })
    }

    fn state(&self, (location, values): State<'_>, before: Option<State<'_>>) -> String {
        let is_short = values.len() <= MAX_WHOLE_STATE && self.checked.input.program.is_none();
        let is_shown = |index: &usize| {
            is_short || before.is_none_or(|(_, old)| old.get(*index) != values.get(*index))
        };
        let value = |index: usize| {
            (
                self.names[location][index].clone(),
                values[index].as_ref().map_or("?".to_owned(), infix::number),
            )
        };
        let pairs = (0..values.len()).filter(is_shown).map(value).collect();
        let values = if is_short || before.is_none() {
            whole_state(pairs)
        } else {
            assignments(pairs, ", now with ")
        };
        place(&self.checked.input, location) + &values
    }

    fn run(&self) -> Section {
        let (prefix, states) =
            (&self.checked.certificate.prefix, prefix_states(&self.checked.events));
        let start = states.first().map_or_else(
            || prefix.start.iter().map(infix::expression).collect::<Vec<_>>().join(", "),
            |state| self.state(*state, None),
        );
        let mut lines = vec![(0, format!("Start: {start}"))];
        let broken = self.failed_at(&Part::Prefix).and_then(|position| position.step);
        self.path(&prefix.steps, &states, broken, 0, &mut lines);
        lines.push((0, self.enter(&prefix.enter)));
        Section {
            title: format!("The run to the recurrent set{}", self.status(&Part::Prefix)),
            lines,
        }
    }

    fn enter(&self, enter: &Enter) -> String {
        format!(
            "That is inside region {}{}.",
            enter.region,
            bindings(&enter.ghosts, &[], ", with ")
        )
    }

    /// `states` are those before and after each step, if they are known.
    fn path(
        &self,
        steps: &[Step],
        states: &[State<'_>],
        broken: Option<usize>,
        depth: usize,
        lines: &mut Vec<(usize, String)>,
    ) {
        for (index, step) in steps.iter().enumerate() {
            let is_broken = broken == Some(index + 1);
            if index >= MAX_STEPS && index + MAX_STEPS < steps.len() && !is_broken {
                lines.extend((index == MAX_STEPS).then(|| {
                    (depth, format!("... {} more steps ...", steps.len() - 2 * MAX_STEPS))
                }));
                continue;
            }
            let (before, after) = (states.get(index).copied(), states.get(index + 1).copied());
            let Some(text) = self.step(step).or_else(|| (is_broken).then(|| "a jump".to_owned()))
            else {
                continue;
            };
            let reached =
                after.map_or(String::new(), |after| format!(" -> {}", self.state(after, before)));
            lines.push((
                depth,
                format!(
                    "{}. {text}{reached}{}",
                    index + 1,
                    if is_broken { "   <- the proof breaks here" } else { "" }
                ),
            ));
        }
    }

    /// `None` for a rule of a C program that only jumps.
    fn step(&self, step: &Step) -> Option<String> {
        let Input { problem, program, .. } = &self.checked.input;
        let (number, with) = match step {
            Step::Rule { rule, with } => (*rule, with),
            Step::Loop { name, times, with } => {
                let definition = self
                    .checked
                    .certificate
                    .loops
                    .iter()
                    .find(|definition| definition.name == *name);
                let names = definition.map_or(&[][..], |definition| &definition.vars);
                return Some(format!(
                    "loop {name}, {} times{}",
                    at_step(times, names),
                    bindings(with, names, ", with ")
                ));
            }
        };
        let Some(rule) = number.checked_sub(1).and_then(|index| problem.rules.get(index)) else {
            return Some(format!("rule {number}"));
        };
        let names = &self.names[rule.from];
        let Some((line, read)) = program.as_ref().map(|program| &program.rules[number - 1]) else {
            let [from, to] = [rule.from, rule.to].map(|location| &problem.locations[location].name);
            return Some(format!(
                "rule {number} ({from} to {to}){}",
                bindings(with, names, ", choosing ")
            ));
        };
        if let Some((_, name)) = read {
            return Some(format!(
                "line {line}: {name} is {}",
                with.values().next().map_or("0".to_owned(), |value| at_step(value, names))
            ));
        }
        let guard = Some(infix::term(&rule.guard, &rule.variables)).filter(|guard| guard != "true");
        let updates = names
            .iter()
            .zip(&rule.rhs)
            .map(|(name, value)| (name, infix::term(value, &rule.variables)));
        let actions: Vec<String> = guard
            .into_iter()
            .chain(
                updates
                    .filter(|(name, value)| *name != value)
                    .map(|(name, value)| format!("{name} := {value}")),
            )
            .collect();
        (!actions.is_empty()).then(|| format!("line {line}: {}", actions.join(", so ")))
    }

    fn accelerated(&self, definition: &Loop) -> Section {
        let part = Part::Loop(definition.name.clone());
        let failure = self.failed_at(&part);
        let fixed = if definition.params.is_empty() {
            String::new()
        } else {
            format!(", with {} fixed", definition.params.join(", "))
        };
        let mut lines = vec![(0, format!("One round{fixed}:"))];
        self.path(&definition.body, &[], failure.and_then(|position| position.step), 1, &mut lines);
        lines.push((
            0,
            format!("After {} rounds, in terms of the values at the start:", definition.counter),
        ));
        lines.extend(
            definition
                .closed_form
                .iter()
                .map(|(name, form)| (1, format!("{name} = {}", infix::expression(form)))),
        );
        lines.extend((!definition.untracked.is_empty()).then(|| {
            (
                1,
                format!(
                    "not followed, as nothing depends on them: {}",
                    definition.untracked.join(", ")
                ),
            )
        }));
        lines.push((1, "everything else is unchanged".to_owned()));
        lines.push((
            0,
            format!(
                "Every round can be taken{}",
                if definition.facts.is_empty() { "." } else { ", because before each one:" }
            ),
        ));
        for (index, fact) in definition.facts.iter().enumerate() {
            let text = match fact {
                Fact::Forward(formula) => format!(
                    "{}: true before the first round, and each round keeps it",
                    infix::expression(formula)
                ),
                Fact::Backward(formula) => format!(
                    "{}: true before the last round, and so before all earlier ones",
                    infix::expression(formula)
                ),
                Fact::Concave(term) => format!(
                    "{} >= 0: true before the first and the last round, and it cannot dip between",
                    infix::expression(term)
                ),
            };
            let is_broken = failure.is_some_and(|position| position.fact == Some(index + 1));
            lines.push((1, text + if is_broken { "   <- the proof breaks here" } else { "" }));
        }
        Section {
            title: format!(
                "Loop {} at {}{}",
                definition.name,
                self.place_named(&definition.location),
                self.status(&part)
            ),
            lines,
        }
    }

    fn region(&self, region: &Region) -> Section {
        let part = Part::Region(region.name.clone());
        let ghosts = if region.ghosts.is_empty() {
            String::new()
        } else {
            format!(", for some {}", region.ghosts.join(", "))
        };
        let mut lines =
            vec![(0, format!("Its states: {}{ghosts}", infix::expression(&region.invariant)))];
        for (index, step) in region.moves.iter().enumerate() {
            let failure =
                self.failed_at(&part).filter(|position| position.move_number == Some(index + 1));
            let when = step.when.as_ref().map_or("from any of them".to_owned(), |when| {
                format!("when {}", infix::expression(when))
            });
            lines.push((0, format!("Move {}, {when}:", index + 1)));
            self.path(&step.steps, &[], failure.and_then(|position| position.step), 1, &mut lines);
            let is_broken = failure.is_some_and(|position| position.step.is_none());
            lines.push((
                1,
                self.enter(&step.enter)
                    + if is_broken { "   <- the proof breaks here" } else { "" },
            ));
        }
        Section {
            title: format!(
                "Recurrent set: region {} at {}{}",
                region.name,
                self.place_named(&region.location),
                self.status(&part)
            ),
            lines,
        }
    }
}

fn bindings(bindings: &Bindings, arguments: &[String], lead: &str) -> String {
    assignments(
        bindings.iter().map(|(name, value)| (name.clone(), at_step(value, arguments))).collect(),
        lead,
    )
}

/// `$1`, `$2`, ... are shown as the current values of these arguments.
fn at_step(expression: &nonterm_format::Expression, arguments: &[String]) -> String {
    let rename = |variable: &nonterm_format::Variable| {
        let argument = variable
            .name
            .strip_prefix('$')
            .and_then(|n| arguments.get(n.parse::<usize>().ok()?.checked_sub(1)?));
        argument.map_or(variable.clone(), |name| nonterm_format::Variable {
            name: format!("current {name}").into(),
            ..variable.clone()
        })
    };
    infix::term(expression.term(), &expression.variables().iter().map(rename).collect::<Vec<_>>())
}
