//! The story of a proof of termination: for each node, the invariant and what falls.

use super::path::rule_title;
use super::quote::Quote;
use super::wording::{listed, say};
use super::{Detail, Section, Span, Standing};
use crate::checked::Checked;
use crate::names::Names;
use crate::summary::{rank, remarks};
use nonterm_checker::{Event, Part};
use nonterm_format::{Bindings, Node, RankedNode, Successor, TerminationCertificate};
use std::collections::{BTreeSet, HashMap, HashSet};

pub fn tell(
    checked: &Checked,
    certificate: &TerminationCertificate,
    names: &Names<'_>,
    detail: Detail,
) -> Vec<Section> {
    let problem = &checked.input.problem;
    let mut leaving = vec![Vec::new(); problem.locations.len()];
    problem.rules.iter().enumerate().for_each(|(index, rule)| leaving[rule.from].push(index));
    let nodes = &certificate.nodes;
    let mut teller = Teller {
        checked,
        names,
        detail,
        nodes: nodes.iter().map(|node| (node.name.as_str(), node)).collect(),
        has_nodes: nodes.iter().filter_map(|node| names.location(&node.location)).collect(),
        leaving,
        quoted: HashSet::new(),
    };
    let parts = nodes.iter().map(|node| Part::Node(node.name.clone()));
    let standings = standings(checked, &[Part::Start].into_iter().chain(parts).collect::<Vec<_>>());
    let mut sections = vec![teller.start(certificate.start.as_deref(), standings[0])];
    sections.extend(nodes.iter().zip(&standings[1..]).map(|(node, s)| teller.node(node, *s)));
    sections.extend(checked.failure().is_none().then(|| teller.conclusion()));
    sections.extend((!nodes.is_empty()).then(notation));
    sections
}

/// The checker tests the shape of all `parts`, and then proves them in order.
fn standings(checked: &Checked, parts: &[Part]) -> Vec<Standing> {
    let Some(failure) = checked.failure() else { return vec![Standing::Plain; parts.len()] };
    let is_proving =
        |event: &Event| matches!(event, Event::Entailment { .. } | Event::State { .. });
    let has_begun = failure.claim.is_some()
        || !failure.position.rules.is_empty()
        || checked.events.iter().any(is_proving);
    let broken = parts.iter().position(|part| *part == failure.position.part);
    let standing = |index| match broken {
        Some(broken) if index == broken => Standing::Breaks,
        Some(broken) if index < broken && has_begun => Standing::Holds,
        _ => Standing::Unchecked,
    };
    (0..parts.len()).map(standing).collect()
}

struct Teller<'a> {
    checked: &'a Checked,
    names: &'a Names<'a>,
    detail: Detail,
    nodes: HashMap<&'a str, &'a RankedNode>,
    has_nodes: HashSet<usize>,
    /// The rules that leave each location.
    leaving: Vec<Vec<usize>>,
    quoted: HashSet<usize>,
}

impl Teller<'_> {
    fn start(&mut self, first: Option<&[Successor]>, standing: Standing) -> Section {
        let problem = &self.checked.input.problem;
        let mut section = Section::new(
            format!("From the start, at {}", self.names.place(problem.entry)),
            standing,
        );
        super::quote::start_condition(self.names, &mut section);
        let lead = section.either("Every run", "Claimed: every run");
        if self.has_nodes.contains(&problem.entry) {
            section.add(0, say![lead, " starts inside ", self.successors(first), "."]);
        } else {
            if self.nodes.is_empty() {
                section.add(0, say![lead, " ends before it comes to any place for a second time."]);
            } else {
                section.add(0, say![lead, " ends, or comes into ", self.successors(first), "."]);
            }
            self.ways(problem.entry, &mut section);
        }
        section
    }

    fn node(&mut self, node: &RankedNode, standing: Standing) -> Section {
        let (names, location) = (self.names, self.names.location(&node.location));
        let title = format!("Node {} at {}", node.name, names.place_named(&node.location));
        let mut section = Section::new(title, standing);
        if let (Some(program), Some(location)) = (&names.input.program, location)
            && let Some(code) = names.code(program.location_line(location))
        {
            section.add(0, say!["Code: ", code]);
        }
        names
            .aliases(&node.location, &node.vars)
            .into_iter()
            .for_each(|line| _ = section.add(0, line));
        let ghosts = names.plain(node.ghosts.iter().map(String::as_str));
        let ghosts = listed(", for some ", ghosts.into_iter().map(Into::into));
        let invariant = match node.invariant.term().node() {
            Node::Truth(true) => "none is needed, so the node has all states here".into(),
            _ => names.expression(&node.invariant),
        };
        section
            .add(0, say![section.either("Invariant: ", "Claimed invariant: "), invariant, ghosts]);
        section
            .add(0, say![section.either("What falls: ", "Claimed to fall: "), rank(names, node)]);
        let lead = section.either("From here", "Claimed: from here");
        let next = self.successors(node.next.as_deref());
        section.add(0, say![lead, " a run ends, or comes with a smaller rank into ", next, "."]);
        location.into_iter().for_each(|location| self.ways(location, &mut section));
        section
    }

    fn successors(&self, successors: Option<&[Successor]>) -> Span {
        let one = |Successor { node, ghosts, .. }: &Successor| {
            let vars = self.nodes.get(node.as_str()).map_or(&[][..], |node| &node.vars);
            let close = if ghosts.is_empty() { "" } else { ")" };
            say![node.as_str(), self.names.bindings(" (with ", ghosts, vars), close]
        };
        match successors {
            None => "a node".into(),
            Some([]) => "no node at all".into(),
            Some([only]) => say!["node ", one(only)],
            Some(several) => listed("one of the nodes ", several.iter().map(one)),
        }
    }

    /// The rules from a location up to the next nodes. Each rule is quoted once in a story.
    fn ways(&mut self, start: usize, section: &mut Section) {
        let (problem, names) = (&self.checked.input.problem, self.names);
        let (mut pending, mut seen, mut rules) =
            (vec![start], HashSet::from([start]), BTreeSet::new());
        while let Some(from) = pending.pop() {
            rules.extend(self.leaving[from].iter().copied());
            let targets = self.leaving[from].iter().map(|&index| problem.rules[index].to);
            pending.extend(targets.filter(|to| !self.has_nodes.contains(to) && seen.insert(*to)));
        }
        let failure = self.checked.failure().filter(|_| section.standing == Standing::Breaks);
        let is_broken =
            |index: usize| failure.is_some_and(|f| f.position.rules.contains(&(index + 1)));
        section.add(0, if rules.is_empty() { "No rule leads on." } else { "The ways on:" });
        if let Some(program) = names.input.program.as_ref().filter(|_| self.detail == Detail::Brief)
        {
            let own = rules.iter().filter(|&&index| !names.is_scaffolding(&problem.rules[index]));
            let lines: BTreeSet<usize> =
                own.clone().map(|&index| program.rule_line(index)).collect();
            let broken: HashSet<usize> =
                own.filter(|&&i| is_broken(i)).map(|&i| program.rule_line(i)).collect();
            for line in lines {
                section.add(1, names.line_with_code(line)).is_broken = broken.contains(&line);
            }
            return;
        }
        let mut earlier = Vec::new();
        for index in rules {
            if !self.quoted.insert(index) && !is_broken(index) {
                earlier.push(format!("rule {}", index + 1).into());
                continue;
            }
            let rule = &problem.rules[index];
            section.add(1, rule_title(names, index)).is_broken = is_broken(index);
            let lines = Quote::new(rule, &Bindings::new(), names).lines(rule, names);
            lines.into_iter().for_each(|line| _ = section.add(3, line));
        }
        if !earlier.is_empty() {
            section.add(1, listed("as quoted above: ", earlier));
        }
    }

    fn conclusion(&self) -> Section {
        let mut section = Section::new("Conclusion: every run ends", Standing::Plain);
        section.add(
            0,
            "A run that went on for ever would pass from node to node, with a smaller rank each time. No rank can fall for ever.",
        );
        if let Some(program) = &self.checked.input.program {
            if let Some(gaps) = program.left_out() {
                section.add(0, format!("No run comes to what the translation leaves out: {gaps}."));
            }
            remarks(program, "the proof").into_iter().for_each(|remark| _ = section.add(0, remark));
            section.add(0, "The translation from C is outside the checker's guarantee.");
        }
        section
    }
}

fn notation() -> Section {
    let mut section = Section::new("Notation", Standing::Plain);
    section.add(
        0,
        "Ranks are compared from the left. A rank gets smaller if one of its terms is at least 0 and \
         falls, while no term in front of that one rises.",
    );
    section
}
