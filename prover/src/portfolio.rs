//! Runs the strategies: side by side in threads, and by turns within one.

mod members;

use crate::decide::Decision;
use crate::decide::termination::Termination;
use crate::knowledge::Knowledge;
use crate::options::{Options, Strategy, Technique};
use crate::outcome::{Error, Event, Outcome, Reason};
use crate::search::{Context, Progress, Search};
use crate::smt::Solver;
use crate::stop::Stop;
use crate::system::System;
use crate::tuning::REFUSAL_WORK;
use crate::tuning::termination::{TERMINATION_DELAY, TERMINATION_SHARE};
use members::{Slot, allowance, certified, member, schedule};
use nonterm_format::{Problem, TerminationCertificate};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

/// Records of derivations nest deeply, and are walked and dropped by recursion.
const STACK_BYTES: usize = 256 << 20;
/// More threads than this would only repeat each other.
const MAX_THREADS: usize = 64;

/// Which answers are searched for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Question {
    NonTermination,
    Either,
}

/// A strategy that takes turns in one thread.
struct Member<'a> {
    slot: Slot,
    /// Its work so far, over its share.
    spent: u64,
    /// It is set up at its first turn.
    search: Option<Box<dyn Search + 'a>>,
}

/// What the threads of one search share.
struct Shared<'a> {
    problem: &'a Problem,
    options: &'a Options,
    observer: &'a (dyn Fn(Event<'_>) + Sync),
    threads: usize,
    /// Whether the last thread also searches for a certificate of termination.
    seeks_termination: bool,
    stop: Arc<Stop>,
    /// The first thread simplifies the problem, and the others wait for it.
    prepared: OnceLock<Result<(System, Knowledge), Reason>>,
}

pub(crate) fn run(
    problem: &Problem,
    options: &Options,
    observer: &(dyn Fn(Event<'_>) + Sync),
) -> Result<Outcome, Error> {
    search(Question::NonTermination, problem, options, observer, |decision| {
        let outcome = match decision {
            Decision::NonTerminating(certificate) => Outcome::NonTerminating(certificate),
            Decision::Maybe(reason) => Outcome::Maybe(reason),
            Decision::Terminating(_) => return Err(Error::Internal("an unasked YES".to_owned())),
        };
        observer(Event::Decided(&outcome));
        Ok(outcome)
    })
}

/// `announce` gets the first answer at once. Its result is returned when all threads have ended.
pub(crate) fn search<T>(
    question: Question,
    problem: &Problem,
    options: &Options,
    observer: &(dyn Fn(Event<'_>) + Sync),
    announce: impl FnOnce(Decision) -> Result<T, Error>,
) -> Result<T, Error> {
    let shared = &Shared {
        problem,
        options,
        observer,
        threads: options.threads.clamp(1, MAX_THREADS),
        seeks_termination: question == Question::Either && is_wanted(Strategy::Ranking, options),
        stop: Arc::default(),
        prepared: OnceLock::new(),
    };
    std::thread::scope(|scope| {
        let (sender, receiver) = channel();
        let mut workers = Vec::new();
        // The thread that ranks comes first, so that it runs even if the system refuses the others.
        for index in (0..shared.threads).rev() {
            let own = sender.clone();
            match std::thread::Builder::new()
                .stack_size(STACK_BYTES)
                .spawn_scoped(scope, move || worker(shared, index, &own))
            {
                Ok(handle) => workers.push(handle),
                Err(error) if workers.is_empty() => return Err(Error::Thread(error)),
                Err(_) => break,
            }
        }
        drop(sender);
        let answer = receiver.recv_timeout(options.timeout).unwrap_or_else(|error| match error {
            RecvTimeoutError::Timeout => Ok(Decision::Maybe(Reason::Timeout)),
            RecvTimeoutError::Disconnected => {
                let prepared = shared.prepared.get().and_then(|prepared| prepared.as_ref().ok());
                let reason = prepared.map(|(_, knowledge)| knowledge.reason());
                let lost = || Error::Internal("the search ended without an answer".to_owned());
                reason.map(Decision::Maybe).ok_or_else(lost)
            }
        });
        shared.stop.set();
        let result = answer.and_then(|decision| announce(with_doubts(decision, problem)));
        while !matches!(
            receiver.recv_timeout(Duration::from_millis(5)),
            Err(RecvTimeoutError::Disconnected)
        ) {
            shared.stop.set();
        }
        // Joining by hand also waits for each thread's Z3 context to be freed.
        workers.into_iter().for_each(|handle| _ = handle.join());
        result
    })
}

fn is_wanted(strategy: Strategy, options: &Options) -> bool {
    options.strategy.is_none_or(|only| only == strategy)
        && options.uses(Technique::Strategy(strategy))
}

/// The search never takes a step that is in doubt, so it cannot claim to have seen every run.
fn with_doubts(decision: Decision, problem: &Problem) -> Decision {
    match (&decision, &problem.doubts[..]) {
        (Decision::Maybe(Reason::NoCycleLeft | Reason::Exhausted), [first, others @ ..]) => {
            let more = if others.is_empty() {
                String::new()
            } else {
                format!(", and by {} more", others.len())
            };
            let (what, line) = (&first.message, first.line);
            Decision::Maybe(Reason::Limit(format!(
                "no infinite run was found, but a rule was made smaller by {what} in line {line}{more}"
            )))
        }
        _ => decision,
    }
}

fn worker(shared: &Shared<'_>, index: usize, answers: &Sender<Result<Decision, Error>>) {
    let answer = catch_unwind(AssertUnwindSafe(|| answer(shared, index))).map_err(|panic| {
        let message = panic
            .downcast_ref::<String>()
            .map(String::as_str)
            .or(panic.downcast_ref::<&str>().copied());
        Error::Internal(message.unwrap_or("the search panicked").to_owned())
    });
    answer.transpose().into_iter().for_each(|answer| _ = answers.send(answer));
}

/// What one thread finds. `None` leaves the answer to the others.
fn answer(shared: &Shared<'_>, index: usize) -> Option<Decision> {
    let Shared { problem, options, observer, .. } = *shared;
    let solver = &Solver::new(shared.stop.clone(), options.uses(Technique::FastPath));
    let prepared = shared.prepared.get_or_init(|| {
        let system = System::new(problem, options, solver)?;
        let knowledge = Knowledge::new(&system);
        Ok((system, knowledge))
    });
    // Ranking is not random, so only the last thread runs it. The others differ by their seeds.
    let ranks = index + 1 == shared.threads;
    let mut termination = (ranks && shared.seeks_termination)
        .then(|| Termination::new(problem, options, solver, observer));
    let found = match prepared {
        Ok((system, _)) if system.transitions.is_empty() => Some(no_cycle_left(system)),
        Ok((system, knowledge)) => {
            let context = Context { problem, options, system, knowledge, solver, observer };
            let seed = options.seed.wrapping_add((index as u64) << 32);
            take_turns(context, seed, ranks, termination.as_mut())
        }
        Err(reason) => Some(Decision::Maybe(reason.clone())),
    };
    match found {
        None | Some(Decision::Maybe(_)) if shared.seeks_termination => {
            termination?.finish().map(terminating).or(found)
        }
        found => found,
    }
}

fn no_cycle_left(system: &System) -> Decision {
    Decision::Maybe(match system.is_whole {
        true => Reason::NoCycleLeft,
        false => Reason::GaveUp("a rule whose equations give too large a term".to_owned()),
    })
}

fn terminating(certificate: TerminationCertificate) -> Decision {
    Decision::Terminating(Box::new(certificate))
}

/// Always advances the strategy that has done the least work for its share. Once ranking has
/// failed, `termination` takes its place.
fn take_turns(
    context: Context<'_>,
    seed: u64,
    ranks: bool,
    mut termination: Option<&mut Termination<'_>>,
) -> Option<Decision> {
    let Context { options, solver, .. } = context;
    let slots = schedule(context).into_iter().filter(|slot| {
        is_wanted(slot.strategy, options) && (ranks || slot.strategy != Strategy::Ranking)
    });
    let mut members: Vec<Member<'_>> =
        slots.map(|slot| Member { slot, spent: slot.delay / slot.share, search: None }).collect();
    let mut termination_spent = u64::MAX;
    while let Some(next) =
        (0..members.len()).min_by_key(|&i| members[i].spent).filter(|_| !solver.stop.is_set())
    {
        let Member { slot: Slot { strategy, share, .. }, spent, search } = &mut members[next];
        let before = solver.work();
        if let Some(termination) = &mut termination
            && termination_spent < *spent
            && !termination.is_exhausted()
        {
            if let Some(certificate) = termination.advance() {
                return Some(terminating(certificate));
            }
            termination_spent += (solver.work() - before) / TERMINATION_SHARE + 1;
            continue;
        }
        let search = search.get_or_insert_with(|| member(*strategy, context, seed));
        let progress = solver.within(allowance(*strategy, before), || search.advance());
        *spent += (solver.work() - before) / *share + 1;
        match progress {
            Progress::Working => {}
            Progress::Exhausted => {
                context.report("Exhausted", || format!("{strategy:?}"));
                if *strategy == Strategy::Ranking {
                    termination_spent = *spent + TERMINATION_DELAY;
                }
                members.remove(next);
            }
            Progress::EveryRunEnds => return Some(Decision::Maybe(Reason::Exhausted)),
            Progress::NoCycleLeft => return Some(no_cycle_left(context.system)),
            Progress::Found(witness) => {
                *spent += REFUSAL_WORK / *share;
                let Some(certificate) = certified(context, witness) else { continue };
                context.report("Certified", || format!("by {strategy:?}"));
                return Some(Decision::NonTerminating(Box::new(certificate)));
            }
        }
    }
    None
}
