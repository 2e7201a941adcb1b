//! The literals that are assumed: unit propagation, and learning from a conflict.

use super::{Literal, Nogood};
use crate::limits::Meter;
use crate::verdict::Checked;
use std::collections::VecDeque;

#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub literal: Literal,
    /// The number of decisions up to and including it.
    level: usize,
    /// The nogood that forced it, unless it is a decision.
    reason: Option<usize>,
}

#[derive(Clone, Default)]
struct State {
    entry: Option<Entry>,
    /// The nogoods in which the node fails, and those in which it holds.
    occurrences: [Vec<usize>; 2],
    /// The latest nogood whose learning it took part in.
    activity: usize,
}

#[derive(Default)]
pub(super) struct Trail {
    pub entries: Vec<Entry>,
    nodes: Vec<State>,
    nogoods: Vec<Nogood>,
    /// The nogoods that may force something.
    pending: VecDeque<usize>,
}

impl Trail {
    pub fn new(given: Vec<Nogood>) -> Self {
        let mut trail = Self::default();
        given.into_iter().for_each(|nogood| trail.add(nogood));
        trail
    }

    fn entry(&self, literal: Literal) -> Option<Entry> {
        self.nodes.get(literal.node)?.entry
    }

    pub fn has(&self, literal: Literal) -> bool {
        self.entry(literal).is_some_and(|entry| entry.literal == literal)
    }

    pub fn activity(&self, literal: Literal) -> usize {
        self.nodes[literal.node].activity
    }

    fn state(&mut self, literal: Literal) -> &mut State {
        self.nodes.resize(self.nodes.len().max(literal.node + 1), State::default());
        &mut self.nodes[literal.node]
    }

    pub fn add(&mut self, nogood: Nogood) {
        let id = self.nogoods.len();
        for &literal in nogood.literals() {
            self.state(literal).occurrences[usize::from(literal.holds)].push(id);
        }
        self.pending.push_back(id);
        self.nogoods.push(nogood);
    }

    /// Assumes `literal`, unless it is settled. Returns whether it was not.
    pub fn decide(&mut self, literal: Literal) -> bool {
        self.entry(literal).is_none().then(|| self.assume(literal, None)).is_some()
    }

    fn assume(&mut self, literal: Literal, reason: Option<usize>) {
        let level = self.entries.last().map_or(0, |e| e.level) + usize::from(reason.is_none());
        self.entries.push(Entry { literal, level, reason });
        self.state(literal).entry = self.entries.last().copied();
        self.pending.extend(&self.nodes[literal.node].occurrences[usize::from(literal.holds)]);
    }

    /// Assumes what the nogoods force. Returns a nogood whose literals are all assumed, if any.
    pub fn propagate(&mut self, meter: &Meter) -> Checked<Option<Nogood>> {
        while let Some(id) = self.pending.pop_front() {
            let literals = self.nogoods[id].literals();
            meter.spend(1 + literals.len() / 4)?;
            let mut open = literals.iter().copied().filter(|&literal| !self.has(literal));
            match (open.next(), open.next()) {
                (None, _) => return Ok(Some(self.nogoods[id].clone())),
                (Some(last), None) if !self.has(!last) => self.assume(!last, Some(id)),
                _ => {}
            }
        }
        Ok(None)
    }

    /// Resolves a conflict until it has one literal from its latest decision on, and goes back to
    /// where it forces something. Without a decision, it ends empty.
    pub fn learn(&mut self, mut nogood: Nogood, meter: &Meter) -> Checked<Nogood> {
        for place in (0..self.entries.len()).rev() {
            let Entry { literal, level, reason } = self.entries[place];
            if !nogood.literals().contains(&literal) {
                continue;
            }
            self.nodes[literal.node].activity = self.nogoods.len();
            let others = nogood.literals().iter().filter(|&&other| level > 0 && other != literal);
            let latest = others.filter_map(|&other| Some(self.entry(other)?.level)).max();
            let Some(reason) = reason.filter(|_| latest.unwrap_or(0) == level) else {
                self.return_to(latest.unwrap_or(0));
                break;
            };
            meter.spend(self.nogoods[reason].literals().len() + nogood.literals().len() / 8)?;
            nogood.resolve(&self.nogoods[reason], literal);
        }
        Ok(nogood)
    }

    /// Takes back all but the first `level` decisions.
    pub fn return_to(&mut self, level: usize) {
        while let Some(entry) = self.entries.pop_if(|entry| entry.level > level) {
            self.nodes[entry.literal.node].entry = None;
        }
    }
}
