//! The strategies of the portfolio, their shares of a thread, and the judging of what they find.

use crate::abmc::Abmc;
use crate::adcl::{Adcl, Mode};
use crate::algebra::Atom;
use crate::certify::{certificate, shorten, state_after, weaken, widen};
use crate::options::{Strategy, Technique};
use crate::outcome::Event;
use crate::ranking::Ranking;
use crate::search::{Context, Move, Search, Witness};
use crate::simulate::Simulation;
use crate::tuning::MIN_CHECK_WORK;
use nonterm_checker::{Limits, Verdict, check};
use nonterm_format::Certificate;
use std::collections::BTreeSet;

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
    Slot { strategy: Strategy::Abmc, share: 8, delay: 4_000_000 },
];

pub(super) fn member<'a>(
    strategy: Strategy,
    context: Context<'a>,
    seed: u64,
) -> Box<dyn Search + 'a> {
    context.solver.set_bisection(context.options.uses(Technique::Bisection));
    match strategy {
        Strategy::Abmc => Box::new(Abmc::new(context, seed)),
        Strategy::Adcl => Box::new(Adcl::new(context, Mode::Forward, seed)),
        Strategy::Directed => Box::new(Adcl::new(context, Mode::Directed, seed)),
        Strategy::Simulation => Box::new(Simulation::new(context, seed)),
        Strategy::Ranking => Box::new(Ranking::new(context)),
    }
}

/// The witness as a certificate, if the checker accepts it. Else the observer hears why not.
pub(super) fn certified(context: Context<'_>, witness: Witness) -> Option<Certificate> {
    let plainer = plainer(context, &witness).and_then(|plainer| judged(context, plainer));
    plainer.or_else(|| judged(context, witness))
}

/// The same prefix into a smaller description of a set, where that of the witness has quotients.
fn plainer(context: Context<'_>, witness: &Witness) -> Option<Witness> {
    let quotients = |moves: &[Move]| {
        let mut found = BTreeSet::new();
        for literal in moves.iter().flat_map(|step| &step.states) {
            literal.poly.any_atom(&mut |atom| {
                found.extend(matches!(atom, Atom::Div(..)).then(|| atom.clone()));
                false
            });
        }
        found.len()
    };
    let Witness { start, prefix, moves } = witness;
    if quotients(moves) < 2 || !moves.iter().all(|step| step.transition.is_linear()) {
        return None;
    }
    let state = prefix.iter().try_fold(start.clone(), |state, used| state_after(used, &state))?;
    let learned = Simulation::new(context, 0).set_around(prefix.last()?.transition.to, state)?;
    (quotients(&learned) < quotients(moves)).then(|| Witness {
        start: start.clone(),
        prefix: prefix.clone(),
        moves: learned,
    })
}

fn judged(context: Context<'_>, mut witness: Witness) -> Option<Certificate> {
    let Context { problem, solver, knowledge, observer, .. } = context;
    if witness.moves.iter().all(|step| step.ghosts.is_empty()) {
        if let [only] = &mut witness.moves[..] {
            weaken(only, solver);
        }
        widen(&mut witness.moves, solver);
        shorten(&mut witness, solver);
    }
    // Version 2 is written only where version 1 is refused, and it differs only in loops.
    for version in [1, 2] {
        let certificate = match certificate(problem, &witness, version, solver) {
            Ok(certificate) => certificate,
            Err(error) => {
                observer(Event::Unwritten(&error));
                knowledge.give_up("a proof that the format cannot hold");
                break;
            }
        };
        match check(problem, &certificate, check_limits(&witness, solver.work())) {
            Verdict::Certified => return Some(certificate),
            _ if version == 1 && !certificate.loops.is_empty() => {}
            Verdict::Rejected(failure) | Verdict::Unsupported(failure) => {
                observer(Event::Refused(&failure));
                knowledge.give_up("a proof that the checker refused");
                break;
            }
        }
    }
    None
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
