//! The steps of a path: rule by rule, or for a C program line by line.

use super::pass::Pass;
use super::quote::Quote;
use super::wording::{MAX_WHOLE_STATE, equation, listed, say, whole_state};
use super::{Detail, Section, Span};
use crate::names::{Names, State};
use crate::summary::rule_index;
use nonterm_format::{Bindings, Certificate, Node, Op, Rule, Step, Term};
use nonterm_frontend::SourceMap;
use std::collections::{HashMap, HashSet};
use std::ops::Range;

/// Of a longer path, a brief story tells this many steps at each end, and those with a new rule.
const MAX_STEPS: usize = 100;

pub struct Path<'a> {
    pub names: &'a Names<'a>,
    pub certificate: &'a Certificate,
    pub detail: Detail,
    pub steps: &'a [Step],
    /// The states before and after each step, as far as the checker has proved them.
    pub states: &'a [State<'a>],
    /// The index of the step at which the proof breaks.
    pub broken: Option<usize>,
}

impl Path<'_> {
    pub fn tell(&self, depth: usize, section: &mut Section) {
        let program = self.names.input.program.as_ref().filter(|_| self.detail == Detail::Brief);
        let groups = match program {
            Some(program) => visits(self.names, program, self.steps),
            None => (0..self.steps.len()).map(|index| index..index + 1).collect(),
        };
        let is_broken = |group: &Range<usize>| self.broken.is_some_and(|i| group.contains(&i));
        let acts = |index: usize| program.is_none_or(|program| self.acts(program, index));
        let groups: Vec<_> =
            groups.into_iter().filter(|g| is_broken(g) || g.clone().any(acts)).collect();
        // Where each rule is quoted. The quote depends on which of its choices are set.
        let mut quoted: HashMap<(usize, Vec<&String>), usize> = HashMap::new();
        let mut skipped = 0;
        for (number, group) in (1..).zip(&groups) {
            let first = match &self.steps[group.start] {
                Step::Rule { rule, with } => {
                    *quoted.entry((*rule, with.keys().collect())).or_insert(number)
                }
                Step::Loop { .. } => 0,
            };
            let is_inside = number > MAX_STEPS && number + MAX_STEPS <= groups.len();
            if self.detail == Detail::Brief && is_inside && first != number && !is_broken(group) {
                skipped += 1;
                continue;
            } else if skipped > 0 {
                let count = std::mem::take(&mut skipped);
                section.add(depth, format!("... {count} more steps, which --full tells ..."));
            }
            let (head, mut details) = match (&self.steps[group.start], program) {
                (Step::Loop { name, times, with }, _) => {
                    let definition = self.certificate.loops.iter().find(|l| l.name == *name);
                    let vars = definition.map_or(&[][..], |definition| &definition.vars);
                    let (times, with) = (
                        self.names.at_step(times, vars),
                        self.names.bindings(", with ", with, vars),
                    );
                    (say![format!("loop {name}, "), times, " times", with], Vec::new())
                }
                (Step::Rule { rule, .. }, _) if self.rule(group.start).is_none() => {
                    (format!("rule {rule}, which does not exist").into(), Vec::new())
                }
                (_, Some(program)) => self.visit(program, group.clone()),
                (_, None) => self.rule_step(group.start, (first != number).then_some(first)),
            };
            details.extend(self.reached(group));
            section.add(depth, say![format!("{number}. "), head]).is_broken = is_broken(group);
            details.into_iter().for_each(|line| _ = section.add(depth + 2, line));
        }
    }

    /// The rule of a step: its index, the rule, and the choices that the step sets.
    fn rule(&self, step: usize) -> Option<(usize, &Rule, &Bindings)> {
        let Step::Rule { rule, with } = &self.steps[step] else { return None };
        let index = rule.checked_sub(1)?;
        Some((index, self.names.input.problem.rules.get(index)?, with))
    }

    fn rule_step(&self, step: usize, quoted_at: Option<usize>) -> (Span, Vec<Span>) {
        let Some((index, rule, with)) = self.rule(step) else { return (say![], Vec::new()) };
        let choices = self.names.bindings(", choosing ", with, self.names.arguments(rule.from));
        let head = say![rule_title(self.names, index), choices];
        match quoted_at {
            Some(number) => (say![head, format!(", as quoted in step {number}")], Vec::new()),
            None => (head, Quote::new(rule, with, self.names).lines(rule, self.names)),
        }
    }

    /// Whether a step of a C program does more than jump.
    fn acts(&self, program: &SourceMap, step: usize) -> bool {
        self.rule(step).is_none_or(|(index, rule, with)| {
            let quote = Quote::new(rule, with, self.names);
            let is_start = rule.from == self.names.input.problem.entry;
            let changes = !quote.guard.is_empty() || !quote.update.is_empty();
            program.input(index).is_some() || changes && !is_start
        })
    }

    /// Steps on one line of a C program: the line, what they read, and their guard and update.
    fn visit(&self, program: &SourceMap, steps: Range<usize>) -> (Span, Vec<Span>) {
        let (mut head, mut details, mut pass) = (say![], Vec::new(), Pass::new(self.names));
        for (step, (index, rule, with)) in steps.filter_map(|step| Some((step, self.rule(step)?))) {
            head = self.names.line_with_code(program.rule_line(index)).into();
            let (input, arguments) = (program.input(index), self.names.arguments(rule.from));
            let choice = pass.take(rule, if input.is_some() { "input" } else { "quotient" });
            let known = input.and_then(|(argument, _)| {
                self.states.get(step + 1).and_then(|(_, state)| state.get(argument)?.clone())
            });
            let is_equation = |term: &Term| matches!(term.node(), Node::Apply(Op::Eq, _));
            let value = match (known, with.values().next()) {
                (Some(value), _) => Span::Number(value),
                (None, Some(term)) => self.names.at_step(term, arguments),
                _ if rule.guard.conjuncts().into_iter().any(is_equation) => {
                    "what the guard requires".into()
                }
                _ => "0".into(),
            };
            match (input, choice) {
                (Some((_, name)), Some(choice)) => {
                    details.push(say![
                        format!("choice: {choice} = "),
                        value,
                        format!(", for {name}")
                    ]);
                }
                (None, Some(choice)) => details.push(say![format!("choice: {choice} = "), value]),
                (_, None) => {}
            }
        }
        details.extend(pass.lines());
        (head, details)
    }

    /// The state after some steps, or what they have changed.
    fn reached(&self, steps: &Range<usize>) -> Option<Span> {
        let (before, after) = (*self.states.get(steps.start)?, *self.states.get(steps.end)?);
        let (place, all) = (self.names.place(after.0), self.names.changes(after, None));
        if self.names.input.program.is_none() && all.len() <= MAX_WHOLE_STATE {
            return Some(say!["gives:  ", place, listed(" with ", all.into_iter().map(equation))]);
        }
        let changes = self.names.changes(after, Some(before));
        match &self.names.input.program {
            Some(_) if changes.is_empty() => None,
            Some(_) => Some(listed("gives:  ", changes.into_iter().map(equation))),
            None if changes.is_empty() => Some(say!["gives:  ", place, ", with the same values"]),
            None if changes.len() == all.len() => {
                let value = |value: Option<_>| value.map_or("?".into(), Span::Number);
                let values = all.into_iter().map(|(name, known)| (name, value(known)));
                Some(say!["gives:  ", place, whole_state(values.collect())])
            }
            None => Some(say![
                "gives:  ",
                place,
                listed(", now with ", changes.into_iter().map(equation))
            ]),
        }
    }
}

/// `rule 5 (line 12, f to g)`.
pub fn rule_title(names: &Names<'_>, index: usize) -> String {
    let (problem, rule) = (&names.input.problem, &names.input.problem.rules[index]);
    let place = match &names.input.program {
        Some(program) => format!("line {}", program.rule_line(index)),
        None => {
            let [from, to] = [rule.from, rule.to].map(|location| &problem.locations[location].name);
            let line = rule.line.map(|line| format!("line {line}, ")).unwrap_or_default();
            format!("{line}{from} to {to}")
        }
    };
    format!("rule {} ({place})", index + 1)
}

/// The steps in groups that each pass over one line of a C program once.
pub fn visits(names: &Names<'_>, program: &SourceMap, steps: &[Step]) -> Vec<Range<usize>> {
    let (problem, mut groups) = (&names.input.problem, Vec::<Range<usize>>::new());
    let mut last = None;
    for (at, step) in steps.iter().enumerate() {
        let index = rule_index(names.input, step);
        let from =
            index.map(|index| problem.rules[index].from).filter(|&from| from != problem.entry);
        let line = from.and(index).map(|index| program.rule_line(index));
        let starts_round = from.is_some_and(|from| program.loop_rank(from).is_some());
        match groups.last_mut() {
            Some(group) if line.is_some() && line.zip(from) == last && !starts_round => {
                group.end = at + 1;
            }
            _ => groups.push(at..at + 1),
        }
        last = line.zip(index.map(|index| problem.rules[index].to));
    }
    groups
}

/// The user's names for the variables that rule steps assign.
pub fn assigned(names: &Names<'_>, steps: &[Step]) -> HashSet<String> {
    let mut assigned = HashSet::new();
    for step in steps {
        if let Step::Rule { rule, with } = step
            && let Some(rule) = names.input.problem.rules.get(rule.wrapping_sub(1))
        {
            let targets = names.plain(names.arguments(rule.to).iter().map(String::as_str));
            let update = Quote::new(rule, with, names).update;
            assigned.extend(update.into_iter().map(|(index, _)| targets[index].clone()));
        }
    }
    assigned
}
