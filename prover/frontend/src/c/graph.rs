//! The control-flow graph of a program, with one action on each edge, and its ARI text.

use crate::ari::{applied, header};
use num_bigint::BigInt;
use std::collections::HashMap;
use std::fmt::Write;

/// The choice of a rule that reads an input. No name from a program has a dot.
pub(super) const INPUT: &str = "input.0";
const ENTRY: &str = "start.0";
/// Edges times variables, which is about the size of the ARI text.
const MAX_SIZE: usize = 2_000_000;
/// Names that are fine in C and mean something in ARI.
const RESERVED: [&str; 13] = [
    "true", "false", "and", "or", "not", "ite", "let", "div", "mod", "abs", "distinct", "exists",
    "forall",
];

pub(super) struct Edge {
    pub from: usize,
    pub to: usize,
    pub guard: Option<String>,
    pub assignment: Option<(usize, String)>,
    pub line: usize,
    /// What the assigned value is called, if it is an input.
    pub input: Option<String>,
}

#[derive(Clone, Copy)]
pub struct Place {
    pub line: usize,
    /// For the head of a loop: a number that is smaller for a loop around it.
    pub loop_rank: Option<usize>,
}

#[derive(Default)]
pub(super) struct Graph {
    pub places: Vec<Place>,
    pub edges: Vec<Edge>,
    /// Each variable's name, and its value when the program starts.
    pub variables: Vec<(String, BigInt)>,
    uses_of_name: HashMap<String, usize>,
}

/// Where the parts of a translated system come from.
#[derive(Clone)]
pub struct SourceMap {
    pub locations: Vec<Place>,
    /// For each rule: its line and, if it reads an input, the argument that gets it and its name.
    pub rules: Vec<(usize, Option<(usize, String)>)>,
    source: nonterm_format::Source,
    names: Vec<String>,
}

impl SourceMap {
    /// The text of the user's file.
    pub fn text(&self) -> &str {
        self.source.text()
    }

    /// The name of the user's file.
    pub fn name(&self) -> &str {
        self.source.name()
    }

    /// The line of a location.
    pub fn location_line(&self, location: usize) -> usize {
        self.locations[location].line
    }

    /// For the head of a loop: a number that is smaller for a loop around it.
    pub fn loop_rank(&self, location: usize) -> Option<usize> {
        self.locations[location].loop_rank
    }

    /// The line of the rule with this index.
    pub fn rule_line(&self, rule: usize) -> usize {
        self.rules[rule].0
    }

    /// If the rule reads an input: the argument of its target that gets it, and what it is called.
    pub fn input(&self, rule: usize) -> Option<(usize, &str)> {
        self.rules[rule].1.as_ref().map(|(argument, name)| (*argument, name.as_str()))
    }

    /// The user's name for an argument of a location, or `None` for a temporary.
    pub fn argument(&self, _location: usize, index: usize) -> Option<&str> {
        self.names.get(index).map(String::as_str).filter(|name| !name.starts_with("tmp."))
    }

    /// What an answer rests on, besides the data model, as sentences.
    pub fn assumptions(&self) -> &[String] {
        &[]
    }

    /// Whether `int` and `long` are unbounded.
    pub fn is_unbounded(&self) -> bool {
        true
    }

    /// The runs that the translation does not follow, in words. If there are any, a proof of
    /// termination says nothing of the program.
    pub fn left_out(&self) -> Option<String> {
        None
    }

    /// The system in which each run that is left out goes on for ever. If this one terminates,
    /// no such run exists. `None` if nothing is left out.
    pub fn with_gaps_endless(&self) -> Option<nonterm_format::Problem> {
        None
    }

    /// A system that has an endless run just if a run that the translation follows reaches
    /// undefined behaviour. `None` if it plainly reaches none.
    pub fn undefined_behaviour(&self) -> Option<nonterm_format::Problem> {
        None
    }

    /// Names this translation, for the comment of a certificate.
    pub fn stamp(&self) -> String {
        "C translation".to_owned()
    }

    /// Whether a certificate with this comment was made for another translation.
    pub fn is_for_another(&self, comment: Option<&str>) -> bool {
        comment != Some(&self.stamp())
    }
}

impl Graph {
    pub fn location(&mut self, line: usize) -> usize {
        self.places.push(Place { line, loop_rank: None });
        self.places.len() - 1
    }

    pub fn mark_loop(&mut self, location: usize, line: usize) {
        self.places[location] = Place { line, loop_rank: Some(self.edges.len()) };
    }

    /// A new variable. The second one called `x` is `x.2`.
    pub fn variable(&mut self, name: &str) -> usize {
        let uses = self.uses_of_name.entry(name.to_owned()).or_default();
        *uses += 1;
        let is_plain = *uses == 1
            && !name.ends_with('.')
            && !name.starts_with('$')
            && !RESERVED.contains(&name);
        let name = if is_plain {
            name.to_owned()
        } else {
            format!("{}.{uses}", name.trim_end_matches('.'))
        };
        self.variables.push((name, BigInt::ZERO));
        self.variables.len() - 1
    }

    pub fn is_too_big(&self) -> bool {
        self.edges.len() * (8 + self.variables.len()) > MAX_SIZE
    }

    pub fn finish(self, source: &nonterm_format::Source) -> (String, SourceMap) {
        // The prover keeps late locations when it chains, so answers speak of the heads of loops.
        let mut order: Vec<usize> = (0..self.places.len()).collect();
        order.sort_by_key(|&location| self.places[location].loop_rank.map(std::cmp::Reverse));
        let names: Vec<String> = self
            .places
            .iter()
            .enumerate()
            .map(|(index, place)| format!("line{}.{index}", place.line))
            .collect();
        let (variables, start): (Vec<String>, Vec<String>) =
            self.variables.iter().map(|(name, value)| (name.clone(), number(value))).unzip();
        let declared = order.iter().map(|&location| (names[location].as_str(), variables.len()));
        let mut text = "; Translated from C. int and long are unbounded.\n".to_owned()
            + &header(declared.chain([(ENTRY, 0)]), ENTRY);
        _ = writeln!(text, "(rule {ENTRY} {})", applied(&names[0], &start));
        let mut rules = vec![(1, None)];
        for Edge { from, to, guard, assignment, line, input } in self.edges {
            let mut next = variables.clone();
            rules.push((line, assignment.as_ref().map(|(variable, _)| *variable).zip(input)));
            if let Some((variable, value)) = assignment {
                next[variable] = value;
            }
            let guard = guard.map_or(String::new(), |guard| format!(" :guard {guard}"));
            _ = writeln!(
                text,
                "(rule {} {}{guard})",
                applied(&names[from], &variables),
                applied(&names[to], &next)
            );
        }
        let locations = order
            .iter()
            .map(|&location| self.places[location])
            .chain([Place { line: 1, loop_rank: None }])
            .collect();
        (text, SourceMap { locations, rules, source: source.clone(), names: variables })
    }
}

pub(super) fn number(value: &BigInt) -> String {
    if *value < BigInt::ZERO { format!("(- {})", -value) } else { value.to_string() }
}
