//! How one run makes its choices. Each run makes some of them the same way every time, since a
//! deep state is seldom reached by tossing a coin at each step.

use super::circuit::Number;
use super::propagation::Range;
use crate::tuning::FEW_VALUES;
use fastrand::Rng;

#[derive(Clone, Copy)]
pub(super) struct Habits {
    seed: u64,
    /// Free values are drawn up to this far from 0, or from the bound that is nearest to it.
    magnitude: u16,
    /// Of every four choices, how many are fixed for the whole run.
    steadiness: u8,
    /// One in this many values is drawn at all. The others are as near to 0 as they can be.
    thrift: u8,
}

/// The kinds of choice, whose numbers would otherwise coincide.
#[derive(Clone, Copy)]
pub(super) enum Choice {
    Transition(usize),
    Block(usize),
    Boolean(usize),
    Column(usize),
}

impl Habits {
    pub fn new(rng: &mut Rng) -> Self {
        let magnitude = [1, 1, 3, 3, 12, 12, 100, 2000][rng.usize(..8)];
        Self {
            seed: rng.u64(..),
            magnitude,
            steadiness: rng.u8(..=4),
            thrift: [1, 1, 3, 12][rng.usize(..4)],
        }
    }

    /// The randomness for a choice: the same as at the last step, or else new from `rng`.
    pub fn source(&self, choice: Choice, rng: &mut Rng) -> Rng {
        let key = match choice {
            Choice::Transition(index) => 4 * index,
            Choice::Block(index) => 4 * index + 1,
            Choice::Boolean(index) => 4 * index + 2,
            Choice::Column(index) => 4 * index + 3,
        };
        let mut own = Rng::with_seed(self.seed ^ Rng::with_seed(key as u64).u64(..));
        if own.u8(..4) < self.steadiness { own } else { rng.fork() }
    }

    /// A value in the range: mostly a small one, and now and then one that some guard names.
    pub fn draw(&self, (least, greatest): Range, constants: &[Number], rng: &mut Rng) -> Number {
        let (centre, reach) = match rng.u8(..16) {
            _ if rng.u8(..self.thrift) > 0 => (0, 0),
            0..8 if greatest.saturating_sub(least) < FEW_VALUES => (least, FEW_VALUES),
            0 | 1 => (rng.choice(constants).copied().unwrap_or(0), 1),
            _ => (0, self.magnitude.into()),
        };
        let centre = centre.clamp(least, greatest);
        rng.i128(
            least.max(centre.saturating_sub(reach))..=greatest.min(centre.saturating_add(reach)),
        )
    }
}
