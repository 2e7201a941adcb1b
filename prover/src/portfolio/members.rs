//! The strategies of the portfolio, their shares of a thread, and the judging of what they find.

use crate::abmc::Abmc;
use crate::adcl::{Adcl, Mode};
use crate::algebra::{Atom, Model};
use crate::certify::{certificate, shorten, state_after, weaken, widen};
use crate::explore::Exploration;
use crate::options::{Strategy, Technique};
use crate::outcome::Event;
use crate::ranking::Ranking;
use crate::recurrent::pins;
use crate::search::{Context, Move, Search, Witness};
use crate::simulate::Simulation;
use crate::smt::Solver;
use crate::system::Transition;
use crate::tuning::{
    LARGE_GUARD, LARGE_STATE, MIN_CHECK_WORK, POLISHING_WORK, TURN_WORK, TURNS_PER_SEARCH,
};
use nonterm_checker::{Limits, Part, Verdict, check};
use nonterm_format::Certificate;
use std::collections::BTreeSet;
use std::sync::Arc;

/// A strategy's place in the schedule.
#[derive(Clone, Copy)]
pub(super) struct Slot {
    pub strategy: Strategy,
    /// Its share of a thread.
    pub share: u64,
    /// How much work the others do before it starts.
    pub delay: u64,
}

/// For each strategy: its share and its delay on a plain system, on a non-linear one, and on one
/// with a large guard. One query of ADCL can take seconds on those two, so exploration goes first.
const SCHEDULE: [(Strategy, [(u64, u64); 3]); 6] = [
    (Strategy::Adcl, [(3, 0), (3, 150_000), (1, 2_000_000)]),
    (Strategy::Simulation, [(2, 10_000), (2, 100_000), (1, 2_000_000)]),
    (Strategy::Directed, [(3, 30_000), (3, 180_000), (1, 2_000_000)]),
    (Strategy::Ranking, [(4, 60_000), (4, 60_000), (6, 60_000)]),
    (Strategy::Exploration, [(8, 200_000), (16, 0), (16, 0)]),
    (Strategy::Abmc, [(8, 2_000_000), (6, 4_000_000), (16, 4_000_000)]),
];

pub(super) fn schedule(context: Context<'_>) -> [Slot; 6] {
    let system = context.system;
    let is_large = |t: &Arc<Transition>| {
        t.clauses.len() > LARGE_GUARD
            || t.live.iter().filter(|&&is_live| is_live).count() > LARGE_STATE
    };
    let kind =
        if system.transitions.iter().any(is_large) { 2 } else { usize::from(!system.is_linear) };
    SCHEDULE.map(|(strategy, places)| {
        let (share, delay) = places[kind];
        Slot { strategy, share, delay }
    })
}

/// The most work for one turn, after `searched` in all.
pub(super) fn allowance(strategy: Strategy, searched: u64) -> u64 {
    match strategy {
        // These two bound their own queries, and never come back to one that was cut short.
        Strategy::Ranking | Strategy::Abmc => u64::MAX,
        _ => TURN_WORK + searched / TURNS_PER_SEARCH,
    }
}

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
        Strategy::Exploration => Box::new(Exploration::new(context, seed)),
        Strategy::Simulation => Box::new(Simulation::new(context, seed)),
        Strategy::Ranking => Box::new(Ranking::new(context)),
    }
}

/// The witness as a certificate, if the checker accepts it. Else the observer hears why not.
pub(super) fn certified(context: Context<'_>, witness: Witness) -> Option<Certificate> {
    let plainer = context.solver.within(POLISHING_WORK, || plainer(context, &witness));
    let judge = |witness| judged(context, &polished(witness, context.solver));
    let found = plainer.and_then(judge).or_else(|| judge(witness.clone()));
    found.or_else(|| judged(context, &pinned(witness)?))
}

/// The witness with one state for its set, if its move leads back to that. The checker may
/// follow on numbers what it cannot prove of a set.
fn pinned(mut witness: Witness) -> Option<Witness> {
    let state = last_state(&witness)?;
    let [Move { states, transition, ghosts }] = &mut witness.moves[..] else { return None };
    let is_back = ghosts.is_empty() && transition.update.apply(&state, &transition.live)? == state;
    let pins = pins(&state);
    let is_new = std::mem::replace(states, pins) != *states;
    (is_back && is_new).then_some(witness)
}

fn last_state(Witness { start, prefix, .. }: &Witness) -> Option<Model> {
    prefix.iter().try_fold(start.clone(), |state, used| state_after(used, &state))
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
    let state = last_state(witness)?;
    let learned = Simulation::new(context, 0).set_around(prefix.last()?.transition.to, state)?;
    (quotients(&learned) < quotients(moves)).then(|| Witness {
        start: start.clone(),
        prefix: prefix.clone(),
        moves: learned,
    })
}

fn polished(mut witness: Witness, solver: &Solver) -> Witness {
    if witness.moves.iter().all(|step| step.ghosts.is_empty()) {
        solver.within(POLISHING_WORK, || {
            if let [only] = &mut witness.moves[..] {
                weaken(only, solver);
            }
            widen(&mut witness.moves, solver);
            shorten(&mut witness, solver);
        });
    }
    witness
}

fn judged(context: Context<'_>, witness: &Witness) -> Option<Certificate> {
    let Context { problem, solver, knowledge, observer, .. } = context;
    // Version 2 is written only where version 1 is refused, and it differs only in loops.
    for version in [1, 2] {
        let certificate = match certificate(problem, witness, version, solver) {
            Ok(certificate) => certificate,
            Err(error) => {
                observer(Event::Unwritten(&error));
                knowledge.give_up("a proof that the format cannot hold");
                break;
            }
        };
        match check(problem, &certificate, check_limits(witness, solver.work())) {
            Verdict::Certified => return Some(certificate),
            Verdict::Rejected(failure) | Verdict::Unsupported(failure)
                if version == 1
                    && !certificate.loops.is_empty()
                    && !matches!(failure.position.part, Part::Region(_)) => {}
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
    let is_linear = |step: &Move| {
        step.transition.is_linear() && step.states.iter().all(|state| state.poly.is_linear())
    };
    if !witness.moves.iter().all(is_linear) {
        limits.work = limits.work.min(MIN_CHECK_WORK + searched);
    }
    limits
}
