//! The way from a translated system back to its program.

use super::bounds::Bounds;
use super::graph::{Cause, Graph, base, object_at};
use super::system;
use super::types::DataModel;
use crate::Options;
use nonterm_format::{Problem, Source};
use std::collections::BTreeSet;
use std::sync::Arc;

/// The most kinds of runs that [`SourceMap::left_out`] names.
const MAX_NAMED: usize = 4;
/// A system with more rules gets no second copy.
const MAX_RAISED_RULES: usize = 1_500;

#[derive(Clone, Default)]
pub struct Place {
    pub line: usize,
    pub loop_rank: Option<usize>,
    /// `None` for a temporary.
    pub arguments: Vec<Option<Arc<str>>>,
    pub pointers: Vec<bool>,
    pub site: Option<usize>,
    pub is_left_out: bool,
}

#[derive(Clone, Default)]
pub struct Step {
    pub line: usize,
    pub input: Option<(usize, String)>,
    pub is_supplied: bool,
    pub site: Option<usize>,
}

/// Where the parts of a translated system come from. Lines are those of the user's file: code
/// from a header has the line that calls it. Locations and rules are given by their indices.
#[derive(Clone)]
pub struct SourceMap {
    pub(super) source: Source,
    pub(super) listing: Source,
    pub(super) entry: String,
    pub(super) model: DataModel,
    pub(super) locations: Vec<Place>,
    pub(super) rules: Vec<Step>,
    pub(super) assumptions: Vec<String>,
    pub(super) graph: Arc<Graph>,
    pub(super) stamp: String,
    /// For each copy of the program: its first rule, and its part of a harness.
    pub(super) drivers: Vec<(usize, String)>,
    pub(super) options: Options,
}

impl SourceMap {
    /// The text that lines are counted in. For a preprocessed file, its line markers give that.
    pub fn text(&self) -> &str {
        self.listing.text()
    }

    /// The name of the file that lines are counted in.
    pub fn name(&self) -> &str {
        self.listing.name()
    }

    /// The file as it was given, which sites are offsets in.
    pub fn file(&self) -> &Source {
        &self.source
    }

    /// The function that runs start in.
    pub fn entry(&self) -> &str {
        &self.entry
    }

    /// The widths of the integer types.
    pub fn data_model(&self) -> DataModel {
        self.model
    }

    /// If the rule calls an input function: the offset of that function's name in
    /// [`file`](Self::file). `None` if a macro or a header has the call.
    pub fn call_site(&self, rule: usize) -> Option<usize> {
        self.rules[rule].site
    }

    /// For the head of a loop: the offset in [`file`](Self::file) of its keyword, of its label, or
    /// of the declarator of the function that recurses. `None` if a macro or a header has it.
    pub fn loop_site(&self, location: usize) -> Option<usize> {
        self.locations[location].site
    }

    /// Whether this is the location of the runs that are left out.
    pub fn is_left_out(&self, location: usize) -> bool {
        self.locations[location].is_left_out
    }

    /// Whether an argument of a location is an address.
    pub fn is_pointer(&self, location: usize, index: usize) -> bool {
        self.locations.get(location).and_then(|place| place.pointers.get(index)) == Some(&true)
    }

    /// What a pointer with this value points to, such as `&a[2]`. `None` if it has no name, or
    /// if there are two copies of the program, which have their own addresses.
    pub fn target(&self, address: i64) -> Option<String> {
        let index = object_at(address).filter(|_| self.drivers.len() == 1)?;
        let (object, offset) = (self.graph.objects.get(index)?, address - base(index));
        let part = object.cells.iter().find(|(part, _)| part.offset == offset);
        let path = if offset == 0 { "" } else { &part?.0.path };
        Some(format!("&{}{path}", object.name))
    }

    /// The line of a location.
    pub fn location_line(&self, location: usize) -> usize {
        self.locations[location].line
    }

    /// For the head of a loop or of a recursion: a number that is smaller for a loop around it.
    pub fn loop_rank(&self, location: usize) -> Option<usize> {
        self.locations[location].loop_rank
    }

    /// The line of a rule.
    pub fn rule_line(&self, rule: usize) -> usize {
        self.rules[rule].line
    }

    /// If the rule reads an input: the argument of its target that gets it, and what it is called.
    pub fn input(&self, rule: usize) -> Option<(usize, &str)> {
        self.rules[rule].input.as_ref().map(|(argument, name)| (*argument, name.as_str()))
    }

    /// Whether the rule reads an input that a harness can supply, and no uninitialised value.
    pub fn is_supplied(&self, rule: usize) -> bool {
        self.rules[rule].is_supplied
    }

    /// The user's name for an argument of a location, or `None` for a temporary.
    pub fn argument(&self, location: usize, index: usize) -> Option<&str> {
        self.locations.get(location)?.arguments.get(index)?.as_deref()
    }

    /// What an answer rests on, besides the data model, as sentences.
    pub fn assumptions(&self) -> &[String] {
        &self.assumptions
    }

    /// Whether `int` and `long` are unbounded.
    pub fn is_unbounded(&self) -> bool {
        self.model == DataModel::Unbounded
    }

    /// The runs that the translation may not follow, in words. The system terminates only if
    /// there are in fact none.
    pub fn left_out(&self) -> Option<String> {
        let gaps = gaps(&self.graph);
        let named = gaps.iter().take(MAX_NAMED).map(|(line, what)| format!("{what} (line {line})"));
        let more = if gaps.len() > MAX_NAMED { ", and more" } else { "" };
        (!gaps.is_empty()).then(|| named.collect::<Vec<_>>().join(", ") + more)
    }

    /// A system that has an endless run just if a run that the translation follows reaches
    /// undefined behaviour. `None` if it plainly reaches none, or if that system is over a limit.
    pub fn undefined_behaviour(&self) -> Option<Problem> {
        Some(system::emit(&system::undefined_behaviour(&self.graph)?, &Bounds::FIRST).ok()?.problem)
    }

    /// Names this translation, for the comment of a certificate.
    pub fn stamp(&self) -> String {
        self.stamp.clone()
    }

    /// Whether a certificate with this comment was made for another translation.
    pub fn is_for_another(&self, comment: Option<&str>) -> bool {
        comment.is_none_or(|comment| !comment.contains(&self.stamp))
    }

    /// The part of a harness that includes the program and starts it. The rest must define
    /// `static unsigned long long nonterm_input(void)`, which gives each input in turn, and
    /// `static void nonterm_fail(const char *why)`, and `NONTERM_AS(name)`, which gives a function
    /// its name in the assembler. `rule` is any rule of the run.
    pub fn driver(&self, rule: usize) -> &str {
        self.drivers.iter().rfind(|(first, _)| *first <= rule).map_or("", |(_, text)| text)
    }

    /// Whether [`Input::raised`](crate::Input::raised) may follow runs that this leaves out.
    pub fn is_bounded(&self) -> bool {
        let is_bound = |gap: &super::graph::Gap| gap.cause == Cause::Bound;
        self.drivers.len() == 1
            && self.rules.len() <= MAX_RAISED_RULES
            && self.graph.nodes.iter().any(|node| node.gap.as_ref().is_some_and(is_bound))
    }
}

/// Each kind of run that is left out, with its first line. Those without a model come first.
pub fn gaps(graph: &Graph) -> Vec<(usize, String)> {
    let gap =
        |node: &super::graph::Node| node.gap.clone().map(|gap| (gap.cause, node.at.line, gap.what));
    let all: BTreeSet<_> =
        graph.edges.iter().filter_map(|edge| gap(&graph.nodes[edge.to])).collect();
    let mut seen = BTreeSet::new();
    let first = all.into_iter().filter(|(.., what)| seen.insert(what.clone()));
    first.map(|(_, line, what)| (line, what)).collect()
}
