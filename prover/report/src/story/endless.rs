//! The story of an infinite run: the prefix, the loops and the recurrent set.

use super::path::Path;
use super::quote::start_condition;
use super::wording::{listed, say};
use super::{Detail, Section, Standing};
use crate::checked::{Checked, prefix_states};
use crate::names::{Names, State};
use crate::summary::{endless_loop, remarks};
use nonterm_checker::{Event, Part, Position};
use nonterm_format::{Certificate, Enter, Fact, Loop, Node, Region, Step};

pub fn tell(
    checked: &Checked,
    certificate: &Certificate,
    names: &Names<'_>,
    detail: Detail,
) -> Vec<Section> {
    let teller = Teller { checked, certificate, names, detail };
    let mut sections = vec![teller.prefix()];
    sections.extend(certificate.loops.iter().map(|definition| teller.accelerated(definition)));
    sections.extend(certificate.recurrent_set.iter().map(|region| teller.region(region)));
    sections.extend(checked.failure().is_none().then(|| teller.conclusion()));
    sections.extend(Some(teller.notation()).filter(|section| !section.lines.is_empty()));
    sections
}

struct Teller<'a> {
    checked: &'a Checked,
    certificate: &'a Certificate,
    names: &'a Names<'a>,
    detail: Detail,
}

impl Teller<'_> {
    fn failed_at(&self, part: &Part) -> Option<&Position> {
        self.checked.failure().map(|failure| &failure.position).filter(|at| at.part == *part)
    }

    /// The checker reports a state of a part only in its last obligations, and then finishes it.
    fn standing(&self, part: &Part) -> Standing {
        let was_reached = |event: &Event| matches!(event, Event::State { position, .. } if position.part == *part);
        match self.checked.failure() {
            None => Standing::Plain,
            Some(_) if self.failed_at(part).is_some() => Standing::Breaks,
            Some(_) if self.checked.events.iter().any(was_reached) => Standing::Holds,
            Some(_) => Standing::Unchecked,
        }
    }

    fn path<'p>(
        &'p self,
        steps: &'p [Step],
        states: &'p [State<'p>],
        failure: Option<&Position>,
    ) -> Path<'p> {
        let broken = failure.and_then(|position| position.step?.checked_sub(1));
        let Self { names, certificate, detail, .. } = *self;
        Path { names, certificate, detail, steps, states, broken }
    }

    fn prefix(&self) -> Section {
        let (prefix, states) = (&self.certificate.prefix, prefix_states(&self.checked.events));
        let failure = self.failed_at(&Part::Prefix);
        let mut section =
            Section::new("The run to the recurrent set", self.standing(&Part::Prefix));
        section.add(0, say!["Start: ", self.names.start(&prefix.start)]).is_broken =
            failure.is_some() && states.is_empty();
        start_condition(self.names, &mut section);
        self.path(&prefix.steps, &states, failure).tell(0, &mut section);
        let is_broken = failure.is_some() && states.len() > prefix.steps.len();
        self.enter(&prefix.enter, is_broken, 0, &mut section);
        section
    }

    fn enter(&self, enter: &Enter, is_broken: bool, depth: usize, section: &mut Section) {
        let region = self.certificate.recurrent_set.iter().find(|r| r.name == enter.region);
        let ghosts = self.names.bindings(", with ", &enter.ghosts, region.map_or(&[], |r| &r.vars));
        let lead = section.either("That is inside region ", "That is claimed to be inside region ");
        section.add(depth, say![lead, enter.region.as_str(), ghosts, "."]).is_broken = is_broken;
    }

    fn accelerated(&self, definition: &Loop) -> Section {
        let Loop { name, location, vars, params, counter, closed_form, untracked, .. } = definition;
        let part = Part::Loop(name.clone());
        let (names, failure) = (self.names, self.failed_at(&part));
        let title = format!("Loop {name} at {}", names.place_named(location));
        let mut section = Section::new(title, self.standing(&part));
        names.aliases(location, vars).into_iter().for_each(|line| _ = section.add(0, line));
        let plain = |all: &[String]| {
            names.plain(all.iter().map(String::as_str)).into_iter().map(Into::into)
        };
        let fixed = if params.is_empty() { "" } else { " fixed" };
        section.add(0, say!["One round", listed(", with ", plain(params)), fixed, ":"]);
        self.path(&definition.body, &[], failure).tell(1, &mut section);

        let lead = section.either("After", "Claimed after");
        section.add(0, format!("{lead} {counter} rounds, in terms of the values at the start:"));
        let changed = names.plain(closed_form.keys().map(String::as_str));
        for (var, form) in changed.into_iter().zip(closed_form.values()) {
            section.add(1, say![var, " = ", names.expression(form)]);
        }
        if !untracked.is_empty() {
            section.add(1, listed("not followed, and so `?` from here on: ", plain(untracked)));
        }
        section.add(1, "everything else is unchanged");

        let lead = section.either("Every round can be taken", "Claimed: every round can be taken");
        let end = if definition.facts.is_empty() {
            "."
        } else {
            ", as each fact holds, given those above it:"
        };
        section.add(0, say![lead, end]);
        for (number, fact) in (1..).zip(&definition.facts) {
            let (term, relation, ends, reason) = match fact {
                Fact::Forward(f) => (f, "", "the first round", "each round keeps it"),
                Fact::Backward(f) => (f, "", "the last round", "no round makes it true"),
                Fact::Concave(t) => {
                    (t, " >= 0", "the first and the last round", "it cannot dip between")
                }
            };
            let link = section.either("and", "and the claim is that");
            let why = format!("{relation}: required before {ends}, {link} {reason}");
            section.add(1, say![names.expression(term), why]).is_broken =
                failure.is_some_and(|position| position.fact == Some(number));
        }
        section
    }

    fn region(&self, region: &Region) -> Section {
        let part = Part::Region(region.name.clone());
        let (names, place) = (self.names, self.names.place_named(&region.location));
        let title = format!("Recurrent set: region {} at {place}", region.name);
        let mut section = Section::new(title, self.standing(&part));
        names
            .aliases(&region.location, &region.vars)
            .into_iter()
            .for_each(|line| _ = section.add(0, line));
        let ghosts = names.plain(region.ghosts.iter().map(String::as_str));
        let ghosts = listed(", for some ", ghosts.into_iter().map(Into::into));
        let states = match region.invariant.term().node() {
            Node::Truth(true) => format!("all states at {place}, whatever the values").into(),
            _ => names.expression(&region.invariant),
        };
        section.add(0, say!["Its states: ", states, ghosts]);
        for (number, step) in (1..).zip(&region.moves) {
            let failure = self.failed_at(&part).filter(|at| at.move_number == Some(number));
            let when = |when| say!["when ", names.expression(when)];
            let when = step.when.as_ref().map_or("from any of them".into(), when);
            section.add(0, say![format!("Move {number}, "), when, ":"]);
            self.path(&step.steps, &[], failure).tell(1, &mut section);
            self.enter(&step.enter, failure.is_some_and(|at| at.step.is_none()), 1, &mut section);
        }
        section
    }

    fn conclusion(&self) -> Section {
        let mut section = Section::new("Conclusion: the run goes on for ever", Standing::Plain);
        section.add(
            0,
            "The run reaches the recurrent set, and from every state of that set a move leads back into it.",
        );
        if let Some(program) = &self.checked.input.program {
            if let Some(line) = endless_loop(&self.checked.input, self.certificate) {
                section.add(0, format!("So the loop at line {line} never ends."));
            }
            remarks(program, "the run").into_iter().for_each(|remark| _ = section.add(0, remark));
            section.add(0, "The translation from C is outside the checker's guarantee.");
        }
        section
    }

    fn notation(&self) -> Section {
        let mut section = Section::new("Notation", Standing::Plain);
        if self.checked.input.program.is_some() && self.detail == Detail::Brief {
            section.add(
                0,
                "A step is one pass over a line. Its guard and update speak of the values before it. \
                 Variables that no longer matter are left out, and `x (no. 2)` is another variable \
                 called x. --full quotes the rules of the translation.",
            );
        } else {
            section.add(
                0,
                "An update sets its variables all at once, and keeps the others. A name that is not \
                 in the state is a choice: the step sets it, or an equation of the guard does, or it is 0.",
            );
        }
        if let Some(program) = &self.checked.input.program
            && (self.checked.input.problem.locations.iter().enumerate()).any(|(at, location)| {
                (0..location.arity).any(|index| program.is_pointer(at, index))
            })
        {
            section
                .add(0, "The value of a pointer is an address that the translation has made up.");
        }
        if prefix_states(&self.checked.events).iter().any(|(_, state)| state.contains(&None)) {
            section.add(
                0,
                "`?` is a value that the checker did not compute, such as one that a loop does not \
                 follow. What it has proved does not need that value.",
            );
        }
        section
    }
}
