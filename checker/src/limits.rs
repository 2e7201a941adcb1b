//! The limits on work and size. They count steps, so a verdict is the same on every machine.

use crate::verdict::{Checked, Stop};
use nonterm_format::BigInt;
use std::cell::Cell;

/// The highest degree of a monomial.
const MAX_DEGREE: usize = 256;

/// The limits that can be raised. Past one, the verdict is `Unsupported`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// Steps of work for a whole check. A step handles about one small number.
    pub work: u64,
    /// Bits in any number that is computed.
    pub number_bits: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self { work: 50_000_000, number_bits: 1 << 17 }
    }
}

/// Counts work against the limits.
pub(crate) struct Meter {
    pub limits: Limits,
    pub spent: Cell<u64>,
}

impl Meter {
    pub fn spend(&self, steps: impl TryInto<u64>) -> Checked<()> {
        self.spent.set(self.spent.get().saturating_add(steps.try_into().unwrap_or(u64::MAX)));
        let limit = self.limits.work;
        within(self.spent.get() <= limit, || {
            format!("work limit of {limit} steps; --max-work raises it")
        })
    }

    /// Pays for storing a number and for multiplying or dividing by it.
    pub fn admit(&self, number: &BigInt) -> Checked<()> {
        let (words, limit) = (number.bits() / 64, self.limits.number_bits);
        within(number.bits() <= limit, || {
            format!("limit of {limit} bits in a number; --max-number-bits raises it")
        })?;
        self.spend((words.saturating_mul(words) / 64).saturating_add(words / 2).saturating_add(1))
    }

    pub fn admit_degree(&self, degree: usize) -> Checked<()> {
        within(degree <= MAX_DEGREE, || format!("degree limit of {MAX_DEGREE}"))?;
        self.spend((degree / 4).saturating_add(1))
    }
}

fn within(holds: bool, limit: impl FnOnce() -> String) -> Checked<()> {
    if holds { Ok(()) } else { Err(Stop::Unsupported(format!("over the {}", limit()))) }
}

/// The work of looking up these names once.
pub(crate) fn weight<S: AsRef<str>>(names: impl IntoIterator<Item = S>) -> usize {
    let each = names.into_iter().map(|name| (name.as_ref().len() / 16).saturating_add(2));
    each.fold(0, usize::saturating_add)
}
