//! Runs the strategies: side by side in threads, and by turns within one.

mod members;

use crate::knowledge::Knowledge;
use crate::options::{Options, Strategy, Technique};
use crate::outcome::{Error, Event, Outcome, Reason};
use crate::search::{Context, Progress, Search};
use crate::smt::Solver;
use crate::stop::Stop;
use crate::system::System;
use members::{SCHEDULE, Slot, certified, member};
use nonterm_format::Problem;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

/// Records of derivations nest deeply, and are walked and dropped by recursion.
const STACK_BYTES: usize = 256 << 20;
/// More threads than this would only repeat each other.
const MAX_THREADS: usize = 64;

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
    stop: Arc<Stop>,
    /// The first thread simplifies the problem, and the others wait for it.
    prepared: OnceLock<Result<(System, Knowledge), Reason>>,
}

pub(crate) fn run(
    problem: &Problem,
    options: &Options,
    observer: &(dyn Fn(Event<'_>) + Sync),
) -> Result<Outcome, Error> {
    let shared =
        &Shared { problem, options, observer, stop: Arc::default(), prepared: OnceLock::new() };
    std::thread::scope(|scope| {
        let (sender, receiver) = channel();
        let threads = options.threads.clamp(1, MAX_THREADS);
        let mut workers = Vec::new();
        for index in 0..threads {
            let own = sender.clone();
            match std::thread::Builder::new()
                .stack_size(STACK_BYTES)
                .spawn_scoped(scope, move || worker(shared, index, threads, &own))
            {
                Ok(handle) => workers.push(handle),
                Err(error) if index == 0 => return Err(Error::Thread(error)),
                Err(_) => break,
            }
        }
        drop(sender);
        let outcome = receiver.recv_timeout(options.timeout).unwrap_or_else(|error| match error {
            RecvTimeoutError::Timeout => Ok(Outcome::Maybe(Reason::Timeout)),
            RecvTimeoutError::Disconnected => {
                let prepared = shared.prepared.get().and_then(|prepared| prepared.as_ref().ok());
                Ok(Outcome::Maybe(prepared.map_or(Reason::Exhausted, |(_, known)| known.reason())))
            }
        });
        let outcome = outcome.map(|outcome| with_doubts(outcome, problem));
        shared.stop.set();
        if let Ok(outcome) = &outcome {
            observer(Event::Decided(outcome));
        }
        while !matches!(
            receiver.recv_timeout(Duration::from_millis(5)),
            Err(RecvTimeoutError::Disconnected)
        ) {
            shared.stop.set();
        }
        // Joining by hand also waits for each thread's Z3 context to be freed.
        workers.into_iter().for_each(|handle| _ = handle.join());
        outcome
    })
}

/// The search never takes a step that is in doubt, so it cannot claim to have seen every run.
fn with_doubts(outcome: Outcome, problem: &Problem) -> Outcome {
    match (&outcome, &problem.doubts[..]) {
        (Outcome::Maybe(Reason::NoCycleLeft | Reason::Exhausted), [first, others @ ..]) => {
            let more = if others.is_empty() {
                String::new()
            } else {
                format!(", and by {} more", others.len())
            };
            let (what, line) = (&first.message, first.line);
            Outcome::Maybe(Reason::Limit(format!(
                "no infinite run was found, but a rule was made smaller by {what} in line {line}{more}"
            )))
        }
        _ => outcome,
    }
}

fn worker(
    shared: &Shared<'_>,
    index: usize,
    threads: usize,
    answers: &Sender<Result<Outcome, Error>>,
) {
    let search = || {
        let Shared { problem, options, observer, .. } = *shared;
        let solver = &Solver::new(shared.stop.clone(), options.uses(Technique::FastPath));
        let prepared = shared.prepared.get_or_init(|| {
            let system = System::new(problem, options, solver)?;
            let knowledge = Knowledge::new(&system);
            Ok((system, knowledge))
        });
        match prepared {
            Ok((system, _)) if system.transitions.is_empty() => {
                _ = answers.send(Ok(Outcome::Maybe(Reason::NoCycleLeft)))
            }
            Ok((system, knowledge)) => take_turns(
                Context { problem, options, system, knowledge, solver, observer },
                index,
                threads,
                answers,
            ),
            Err(reason) => _ = answers.send(Ok(Outcome::Maybe(reason.clone()))),
        }
    };
    if let Err(panic) = catch_unwind(AssertUnwindSafe(search)) {
        let message = panic
            .downcast_ref::<String>()
            .map(String::as_str)
            .or(panic.downcast_ref::<&str>().copied());
        _ = answers.send(Err(Error::Internal(message.unwrap_or("the search panicked").to_owned())));
    }
}

/// Always advances the strategy that has done the least work for its share.
fn take_turns(
    context: Context<'_>,
    index: usize,
    threads: usize,
    answers: &Sender<Result<Outcome, Error>>,
) {
    let Context { options, solver, .. } = context;
    let seed = options.seed.wrapping_add((index as u64) << 32);
    let mut members = Vec::new();
    for &slot @ Slot { strategy, share, delay } in SCHEDULE {
        let wanted = options.strategy.is_none_or(|only| only == strategy)
            && options.uses(Technique::Strategy(strategy));
        // Ranking is not random, so only the last thread runs it. The others differ by their seeds.
        if wanted && (strategy != Strategy::Ranking || index + 1 == threads) {
            members.push(Member { slot, spent: delay / share, search: None });
        }
    }
    while let Some(next) =
        (0..members.len()).min_by_key(|&i| members[i].spent).filter(|_| !solver.stop.is_set())
    {
        let Member { slot: Slot { strategy, share, .. }, spent, search } = &mut members[next];
        let before = solver.work();
        let progress = search.get_or_insert_with(|| member(*strategy, context, seed)).advance();
        *spent += (solver.work() - before) / *share + 1;
        let outcome = match progress {
            Progress::Working => continue,
            Progress::Exhausted => {
                context.report("Exhausted", || format!("{strategy:?}"));
                members.remove(next);
                continue;
            }
            Progress::NoCycleLeft => Outcome::Maybe(Reason::NoCycleLeft),
            Progress::Found(witness) => {
                *spent += 100_000;
                let Some(certificate) = certified(context, witness) else { continue };
                context.report("Certified", || format!("by {strategy:?}"));
                Outcome::NonTerminating(Box::new(certificate))
            }
        };
        _ = answers.send(Ok(outcome));
        return;
    }
}
