//! The strategies of the portfolio, their shares of a thread, and the judging of what they find.

use crate::adcl::{Adcl, Mode};
use crate::certify::{certificate, shorten};
use crate::options::Strategy;
use crate::outcome::Event;
use crate::ranking::Ranking;
use crate::search::{Context, Search, Witness};
use crate::simulate::Simulation;
use nonterm_checker::{Limits, Verdict, check};
use nonterm_format::Certificate;

/// The checker gets at least this much work for any certificate.
const MIN_CHECK_WORK: u64 = 2_000_000;

/// A strategy's place in the schedule.
#[derive(Clone, Copy)]
pub(super) struct Slot {
    pub strategy: Strategy,
    /// Its share of a thread.
    pub share: u64,
    /// How much work the others do before it starts.
    pub delay: u64,
}

pub(super) const SCHEDULE: &[Slot] = &[
    Slot { strategy: Strategy::Adcl, share: 3, delay: 0 },
    Slot { strategy: Strategy::Simulation, share: 2, delay: 10_000 },
    Slot { strategy: Strategy::Directed, share: 3, delay: 30_000 },
    Slot { strategy: Strategy::Ranking, share: 4, delay: 60_000 },
];

pub(super) fn member<'a>(
    strategy: Strategy,
    context: Context<'a>,
    seed: u64,
) -> Box<dyn Search + 'a> {
    match strategy {
        Strategy::Adcl => Box::new(Adcl::new(context, Mode::Forward, seed)),
        Strategy::Directed => Box::new(Adcl::new(context, Mode::Directed, seed)),
        Strategy::Simulation => Box::new(Simulation::new(context, seed)),
        Strategy::Ranking => Box::new(Ranking::new(context)),
    }
}

/// The witness as a certificate, if the checker accepts it.
pub(super) fn certified(context: Context<'_>, mut witness: Witness) -> Option<Certificate> {
    shorten(&mut witness, context.solver);
    let certificate = certificate(context.problem, &witness)?;
    match check(context.problem, &certificate, check_limits(&witness, context.solver.work())) {
        Verdict::Certified => Some(certificate),
        Verdict::Rejected(failure) | Verdict::Unsupported(failure) => {
            (context.observer)(Event::Refused(&failure));
            None
        }
    }
}

/// On a non-linear set the checker may work to its limit in vain, while no strategy gets a turn.
/// So its limit there grows with the work of the search.
fn check_limits(witness: &Witness, searched: u64) -> Limits {
    let mut limits = Limits::default();
    if witness.moves.iter().flat_map(|step| &step.states).any(|state| !state.poly.is_linear()) {
        limits.work = limits.work.min(MIN_CHECK_WORK + searched);
    }
    limits
}
