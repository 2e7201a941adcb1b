//! The states that runs have reached, and which of them to go on from.
//!
//! A state is promising if few before it were reached the same way, or got one of its values there.
//! It becomes less so each time that it is tried.

use super::circuit::Number;
use super::habits::Habits;
use super::mix;
use super::survey::Survey;
use crate::system::{LocationId, TransitionId};
use crate::tuning::{HORIZON, MAX_ARCHIVED_VALUES, NOVELTY_COUNTERS};
use rustc_hash::FxHashSet;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// All that is needed to take a step again.
#[derive(Clone, Copy)]
pub(super) struct Step {
    /// The step before it, as an index into [`Archive::steps`].
    pub previous: Option<usize>,
    pub id: TransitionId,
    pub habits: Habits,
    pub seed: u64,
}

#[derive(Clone)]
pub(super) struct Position {
    pub location: LocationId,
    pub state: Vec<Number>,
    /// The step that led here.
    pub last: Option<usize>,
}

impl Position {
    /// A hash of the location and of those arguments that count.
    pub fn hash(&self, counts: impl Fn(usize) -> bool) -> u64 {
        let values = self.state.iter().enumerate().filter(|(arg, _)| counts(*arg));
        values.fold(mix(0, self.location.0 as Number), |hash, (_, &value)| mix(hash, value))
    }
}

/// A position's turn: its tries times its commonness, its index, and that commonness.
type Turn = Reverse<(u64, usize, u64)>;

#[derive(Default)]
pub(super) struct Archive {
    pub steps: Vec<Step>,
    /// How many of the steps lead to a position that is kept.
    needed: usize,
    positions: Vec<Position>,
    values: usize,
    seen: FxHashSet<u64>,
    /// How often each feature has been seen, by its hash.
    counts: Vec<u32>,
    /// By the way that led to a position, and by its values.
    queues: [BinaryHeap<Turn>; 2],
}

impl Archive {
    pub fn is_full(&self) -> bool {
        self.values + 4 * self.steps.len() + self.seen.len() > MAX_ARCHIVED_VALUES
    }

    /// Forgets the last steps, as far as they led to nothing new.
    pub fn end_run(&mut self) {
        self.steps.truncate(self.needed);
    }

    /// Whether the position is new. It is kept if its turn could come soon. A step has led to it from the state `before`.
    pub fn add(
        &mut self,
        position: &Position,
        before: &[Number],
        way: u64,
        survey: &Survey,
    ) -> bool {
        let hash = position.hash(|arg| !survey.is_budget(arg));
        if self.seen.contains(&hash) {
            return false;
        }
        let by_way = self.count(way);
        let is_new = |(arg, value): &(usize, &Number)| {
            before.get(*arg) != Some(value) && !survey.is_budget(*arg)
        };
        let values = position.state.iter().enumerate().filter(is_new);
        let at = mix(0, position.location.0 as Number);
        let by_values = values.map(|(arg, &value)| {
            let count = self.count(mix(mix(way, arg as Number), value));
            // A new value says little in an argument that has had many.
            let variety = self.counter(mix(at, arg as Number));
            *variety = variety.saturating_add(u32::from(count == 1));
            count * u64::from(*variety)
        });
        let by_value = by_values.min().unwrap_or(by_way);
        let mut is_kept = false;
        for (queue, commonness) in self.queues.iter_mut().zip([by_way, by_value]) {
            let present = queue.peek().map_or(0, |Reverse((cost, ..))| *cost);
            if commonness / HORIZON <= present + HORIZON {
                queue.push(Reverse((commonness, self.positions.len(), commonness)));
                is_kept = true;
            }
        }
        if !is_kept {
            return true;
        }
        self.seen.insert(hash);
        self.positions.push(position.clone());
        self.values += 8 + position.state.len();
        self.needed = self.steps.len();
        true
    }

    fn count(&mut self, feature: u64) -> u64 {
        let count = self.counter(feature);
        *count = count.saturating_add(1);
        (*count).into()
    }

    fn counter(&mut self, feature: u64) -> &mut u32 {
        if self.counts.is_empty() {
            self.counts = vec![0; NOVELTY_COUNTERS];
        }
        &mut self.counts[feature as usize % NOVELTY_COUNTERS]
    }

    /// The most promising position, by ways or by values.
    pub fn pick(&mut self, by_values: bool) -> Option<Position> {
        let queue = &mut self.queues[usize::from(by_values)];
        let Reverse((cost, index, commonness)) = queue.pop()?;
        queue.push(Reverse((cost.saturating_add(commonness), index, commonness)));
        Some(self.positions[index].clone())
    }

    /// The steps from `last` back to the start.
    pub fn backwards(&self, last: Option<usize>) -> impl Iterator<Item = Step> {
        let indices = std::iter::successors(last, |&index| self.steps[index].previous);
        indices.map(|index| self.steps[index])
    }
}
