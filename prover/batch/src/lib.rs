//! Proves and checks folders of problems, each in a process of its own. A batch can be resumed
//! after any interruption, and its shards can be merged.
//!
//! ```no_run
//! use nonterm_batch::{Batch, run};
//!
//! let mut batch = Batch::new("bin/nonterm", "bin/nonterm-check", "results");
//! batch.paths.push("problems".into());
//! for row in run(&batch, &|_| {})?.rows {
//!     println!("{}: {}", row.file, row.outcome);
//! }
//! # Ok::<(), nonterm_batch::Error>(())
//! ```

#![deny(missing_docs)]

mod attempt;
mod child;
mod error;
mod folder;
mod merge;
mod reply;
mod resume;
mod rows;
mod settings;
mod tasks;

pub use error::Error;
pub use merge::merge;
pub use reply::{Answer, Cause, Reply};
pub use rows::{Outcome, Row};
pub use settings::{Artefact, Batch};

use attempt::Runner;
use folder::{Folder, Shard};
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// What [`run`] and [`merge`] report on the way.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// Something that the user should know, and that does not stop the work.
    Warning(&'a str),
    /// One more problem has its row, of this many.
    Progress(usize),
}

/// The table of a batch or a merge.
#[derive(Debug)]
#[non_exhaustive]
pub struct Summary {
    /// One row for each problem.
    pub rows: Vec<Row>,
    /// How many problems were run, and not resumed.
    pub run_now: usize,
    /// How many rows tell of a fault of the machine. The next run tries those again.
    pub faults: usize,
    /// Where the rows are written as CSV.
    pub table: PathBuf,
}

/// Gives every problem of `batch` its row. It waits while another batch uses the same folder.
///
/// # Errors
/// If there is no problem, or the folder or the table cannot be written.
pub fn run(batch: &Batch, observer: &(dyn Fn(Event<'_>) + Sync)) -> Result<Summary, Error> {
    batch.validate()?;
    let mut tasks = tasks::find(batch)?;
    let folder = Folder::for_writing(&batch.out, observer)?;
    let shard = Shard::new(batch.shard, &tasks);
    resume::adopt_keys(&mut tasks, &folder);
    // Rows that other shards have left in the same folder belong to the table too.
    let (index, count) = batch.shard;
    let own = |number: usize| number % count == index - 1;
    let tasks: Vec<_> = (tasks.iter().enumerate())
        .map(|(number, task)| (task, own(number)))
        .filter(|(task, is_own)| *is_own || folder.row(&task.key).is_some())
        .collect();
    folder.begin(shard, batch.check.is_some())?;
    let runner = Runner::new(batch, &folder)?;
    let results = in_parallel(&tasks, batch.jobs, |(task, is_own)| {
        let result = runner.settle(task, *is_own);
        observer(Event::Progress(tasks.len()));
        result
    })?;
    let settled: Vec<_> = results.into_iter().flatten().collect();
    if batch.check.is_some() {
        folder.vouch_for(tasks.iter().map(|(task, _)| task.key.as_path()))?;
    }
    let run_now = settled.iter().filter(|settled| settled.is_new).count();
    let faults = settled.iter().filter(|settled| settled.is_fault).count();
    let rows: Vec<Row> = settled.into_iter().map(|settled| settled.row).collect();
    Ok(Summary { table: folder.write_table(&rows, batch.decide)?, rows, run_now, faults })
}

/// `work` on every item, `jobs` at a time. The results are in the order of the items.
fn in_parallel<T: Sync, R: Send>(
    items: &[T],
    jobs: usize,
    work: impl Fn(&T) -> R + Sync,
) -> Result<Vec<R>, Error> {
    let next = AtomicUsize::new(0);
    let numbers = || std::iter::repeat_with(|| next.fetch_add(1, Relaxed));
    let worker = || -> Vec<_> { numbers().map_while(|i| Some((i, work(items.get(i)?)))).collect() };
    let mut results = std::thread::scope(|scope| {
        // If the system refuses threads, fewer do the work.
        let spawn = |_| std::thread::Builder::new().spawn_scoped(scope, worker).ok();
        let others: Vec<_> = (1..jobs.min(items.len())).filter_map(spawn).collect();
        let mut results = worker();
        for other in others {
            results.extend(other.join().map_err(|_| Error::new("internal error in a worker"))?);
        }
        Ok::<_, Error>(results)
    })?;
    results.sort_by_key(|(number, _)| *number);
    Ok(results.into_iter().map(|(_, result)| result).collect())
}
