//! `nonterm batch` and `nonterm merge`.

mod attempt;
mod child;
mod rows;

use crate::arguments::{Batch, cores};
use crate::output::{print, shown, write_inside};
use crate::{Failure, Status};
use attempt::Runner;
use indicatif::{ProgressBar, ProgressStyle};
use nonterm_format::Format;
use rows::Row;
use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use walkdir::WalkDir;

struct Task {
    file: PathBuf,
    /// Its path below the folder that was given.
    below_root: PathBuf,
    /// Its path as a relative one, under which its results are stored.
    key: PathBuf,
}

pub fn run(arguments: &Batch) -> Status {
    let runner = Runner::new(arguments)?;
    let (tasks, (index, shards)) = (tasks(arguments)?, arguments.shard);
    std::fs::create_dir_all(&arguments.out)
        .map_err(|error| format!("{}: cannot create: {error}", shown(&arguments.out)))?;
    let open: Vec<&Task> = tasks
        .iter()
        .skip(index - 1)
        .step_by(shards)
        .filter(|task| runner.finished(task).is_none())
        .collect();
    // It draws only on a terminal.
    let progress = ProgressBar::new(open.len() as u64)
        .with_style(ProgressStyle::with_template("{wide_bar} {pos}/{len} {elapsed}")?);
    let next = AtomicUsize::new(0);
    let work = || -> Result<(), Failure> {
        while let Some(task) = open.get(next.fetch_add(1, Ordering::Relaxed)) {
            runner.attempt(task)?.store(&arguments.out, &task.key)?;
            progress.inc(1);
        }
        Ok(())
    };
    let jobs = arguments
        .jobs
        .map_or((cores() / arguments.threads.get()).max(1), usize::from)
        .min(open.len());
    std::thread::scope(|scope| {
        let workers = (0..jobs)
            .map(|_| std::thread::Builder::new().spawn_scoped(scope, work))
            .collect::<Result<Vec<_>, _>>()?;
        workers.into_iter().try_for_each(|worker| {
            worker.join().unwrap_or_else(|_| Err("internal error: a worker failed".into()))
        })
    })?;
    progress.finish_and_clear();
    // Rows that other shards have left in the same folder belong to the table too.
    let rows: Vec<Row> = tasks.iter().filter_map(|task| runner.finished(task)).collect();
    report(&rows, &arguments.out, &format!("{} run now", open.len()))
}

pub fn merge(folders: &[PathBuf], out: &Path) -> Status {
    let mut merged: BTreeMap<PathBuf, (Row, &PathBuf)> = BTreeMap::new();
    for folder in folders {
        for (key, row) in Row::all(folder)? {
            if let Some((_, other)) =
                merged.get(&key).filter(|(known, _)| known.fingerprint != row.fingerprint)
            {
                return Err(format!(
                    "{} and {} differ in the file or the settings for {}",
                    shown(other),
                    shown(folder),
                    shown(&key)
                )
                .into());
            }
            merged.entry(key).or_insert((row, folder));
        }
    }
    for (key, (row, folder)) in &merged {
        for file in [attempt::certificate_path(key), attempt::translation_path(key)]
            .iter()
            .filter(|file| folder.join(file).exists())
        {
            let content = std::fs::read(folder.join(file))
                .map_err(|error| format!("{}: cannot read: {error}", shown(&folder.join(file))))?;
            write_inside(&out.join(file), content)?;
        }
        row.store(out, key)?;
    }
    report(
        &merged.into_values().map(|(row, _)| row).collect::<Vec<_>>(),
        out,
        &format!("from {} folders", folders.len()),
    )
}

fn report(rows: &[Row], out: &Path, origin: &str) -> Status {
    let table = out.join("results.csv");
    write_inside(&table, rows::csv(rows)?)?;
    let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
    rows.iter().for_each(|row| *counts.entry(&row.outcome).or_default() += 1);
    let counts: String = counts
        .iter()
        .map(|(outcome, count)| format!("{count:>7} {}\n", nonterm_format::escape(outcome)))
        .collect();
    print(format!("{} problems, {origin}\n{counts}Results: {}\n", rows.len(), shown(&table)))
        .map(|()| 0)
}

/// The problems under the given paths, in an order that is the same on every machine.
fn tasks(arguments: &Batch) -> Result<Vec<Task>, Failure> {
    // What a batch writes is never a problem for the next one.
    let results = arguments.out.join(attempt::CERTIFICATES).canonicalize().ok();
    let mut tasks = BTreeMap::new();
    for root in &arguments.paths {
        let is_wanted = |entry: &walkdir::DirEntry| {
            !entry.file_type().is_dir() || entry.path().canonicalize().ok() != results
        };
        for entry in WalkDir::new(root)
            .follow_links(true)
            .sort_by_file_name()
            .into_iter()
            .filter_entry(is_wanted)
        {
            let file = match entry {
                Ok(entry) if entry.file_type().is_file() => entry.into_path(),
                Ok(_) => continue,
                Err(error) if error.loop_ancestor().is_some() => continue,
                // A broken link costs one row, like any other file that cannot be read.
                Err(ref error)
                    if error.depth() > 0
                        && let Some(link) = error.path().filter(|path| path.is_symlink()) =>
                {
                    link.to_owned()
                }
                Err(error) => return Err(nonterm_format::escape(&error.to_string()).into()),
            };
            let has_known_extension = file
                .extension()
                .and_then(|e| e.to_str())
                .is_some_and(|e| e.parse::<Format>().is_ok());
            if has_known_extension || file == *root {
                let below_root = if file == *root {
                    file.file_name().unwrap_or_default().into()
                } else {
                    file.strip_prefix(root)?.to_owned()
                };
                let key = relative(&file);
                tasks.insert(key.clone(), Task { file, below_root, key });
            }
        }
    }
    if tasks.is_empty() {
        return Err("there is no .ari, .smt2, .koat or .c file under these paths".into());
    }
    Ok(tasks.into_values().collect())
}

/// A path that stays inside whatever folder it is joined to.
fn relative(path: &Path) -> PathBuf {
    let parts = path.components().filter_map(|component| match component {
        Component::Normal(name) => Some(name),
        Component::ParentDir => Some("_up".as_ref()),
        Component::RootDir | Component::Prefix(_) => Some("_root".as_ref()),
        Component::CurDir => None,
    });
    parts.collect()
}
