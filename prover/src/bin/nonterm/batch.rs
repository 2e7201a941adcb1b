//! `nonterm batch` and `nonterm merge`.

use crate::arguments::{Search, cores, format_name, seconds};
use crate::output::{print, shown, warn};
use crate::program::Reading;
use crate::{Failure, Status};
use clap::Args;
use indicatif::{ProgressBar, ProgressStyle};
use nonterm_batch::{Artefact, Event, Summary};
use nonterm_format::{Format, MAX_FILE_BYTES};
use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Duration;

#[derive(Args)]
pub struct Batch {
    /// Problem files, and folders that are searched for .ari, .smt2, .koat, .c and .i files
    #[arg(required = true)]
    paths: Vec<PathBuf>,
    /// The folder for results.csv and the certificates
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Prove nothing, and check the certificates in this folder against the problems
    #[arg(long, value_name = "DIR")]
    check: Option<PathBuf>,
    /// Take termination as an answer too, and add the column `answer`
    #[arg(long)]
    decide: bool,
    /// Judge certificates by nonterm-verified, the checker in Lean. It reads only JSON
    #[arg(long, conflicts_with = "certificate")]
    verified: bool,
    /// Problems at a time [default: the cores present, over --threads]
    #[arg(long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Wall time for each process
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    timeout: Duration,
    /// Resident memory for each process
    #[arg(long, value_name = "MB", default_value_t = 2048)]
    memory: u64,
    /// Threads for each problem
    #[arg(long, value_name = "N", default_value = "1")]
    threads: NonZeroUsize,
    /// Take only the I-th of N equal shares of the problems, counted from 1
    #[arg(long, value_name = "I/N", default_value = "1/1", value_parser = shard)]
    shard: (usize, usize),
    /// The format of every problem [default: by extension, then content]
    #[arg(long, value_parser = format_name(), ignore_case = true)]
    format: Option<Format>,
    /// The limit on the size of each file
    #[arg(long, value_name = "BYTES", default_value_t = MAX_FILE_BYTES)]
    max_file_bytes: u64,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    search: Search,
    /// The encoding of the certificates
    #[arg(long, value_name = "ENCODING", default_value = "json", value_parser = ["json", "bin"])]
    certificate: String,
    /// Keep the trace of each derivation, under logs
    #[arg(short, long)]
    verbose: bool,
    /// Keep a harness for each C program that hangs
    #[arg(long)]
    harness: bool,
    /// Keep SV-COMP's witness for each C program that hangs
    #[arg(long)]
    witness: bool,
    /// Print the summary as one line of JSON
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: &Batch) -> Status {
    let prover = std::env::current_exe()?;
    let judge = if arguments.verified { "nonterm-verified" } else { "nonterm-check" };
    let checker = find_program(judge, &prover)?;
    let mut batch = nonterm_batch::Batch::new(prover, checker, &arguments.out);
    batch.paths.clone_from(&arguments.paths);
    batch.check.clone_from(&arguments.check);
    batch.decide = arguments.decide;
    batch.checker_needs_ari = arguments.verified;
    batch.threads = arguments.threads.get();
    batch.jobs = arguments.jobs.map_or(cores() / batch.threads, usize::from);
    batch.timeout = arguments.timeout;
    batch.memory = arguments.memory;
    batch.seed = arguments.search.seed;
    batch.shard = arguments.shard;
    batch.format = arguments.format;
    batch.max_file_bytes = arguments.max_file_bytes;
    batch.reading = arguments.reading.arguments();
    batch.search = arguments.search.arguments();
    batch.binary = arguments.certificate == "bin";
    batch.keep.extend(arguments.verbose.then_some(Artefact::Log));
    batch.keep.extend(arguments.harness.then_some(Artefact::Harness));
    batch.keep.extend(arguments.witness.then_some(Artefact::Witness));
    // It draws only on a terminal.
    let progress = ProgressBar::no_length()
        .with_style(ProgressStyle::with_template("{wide_bar} {pos}/{len} {elapsed}")?);
    let summary = nonterm_batch::run(&batch, &|event| match event {
        Event::Progress(total) => {
            progress.set_length(total as u64);
            progress.inc(1);
        }
        other => show_warning(other),
    })?;
    progress.finish_and_clear();
    report(&summary, &format!("{} run now", summary.run_now), arguments.json)
}

pub fn merge(folders: &[PathBuf], out: &Path) -> Status {
    let summary = nonterm_batch::merge(folders, out, &show_warning)?;
    report(&summary, &format!("from {} folders", folders.len()), false)
}

fn show_warning(event: Event<'_>) {
    if let Event::Warning(text) = event {
        warn(text);
    }
}

fn report(summary: &Summary, origin: &str, as_json: bool) -> Status {
    let (problems, table) = (summary.rows.len(), shown(&summary.table));
    let mut counts: BTreeMap<String, usize> = BTreeMap::new();
    summary.rows.iter().for_each(|row| *counts.entry(row.outcome.to_string()).or_default() += 1);
    if as_json {
        let line = serde_json::json!({
            "problems": problems, "run_now": summary.run_now, "faults": summary.faults,
            "outcomes": counts, "results": table,
        });
        print(format!("{line}\n"))?;
    } else {
        let counts: String = counts.iter().map(|(name, n)| format!("{n:>7} {name}\n")).collect();
        print(format!("{problems} problems, {origin}\n{counts}Results: {table}\n"))?;
    }
    if summary.faults > 0 {
        let faults = summary.faults;
        warn(&format!("{faults} of the rows tell of a fault of this machine; run again to retry"));
    }
    Ok(u8::from(summary.faults > 0))
}

fn find_program(name: &str, prover: &Path) -> Result<PathBuf, Failure> {
    let path = std::env::var_os("PATH").unwrap_or_default();
    let folders =
        prover.parent().map(Path::to_owned).into_iter().chain(std::env::split_paths(&path));
    let found = folders.map(|folder| folder.join(name)).find(|place| place.is_file());
    Ok(found.ok_or(format!("{name} is neither beside nonterm nor on the PATH"))?)
}

fn shard(text: &str) -> Result<(usize, usize), &'static str> {
    let numbers = text
        .split_once('/')
        .and_then(|(index, count)| Some((index.parse().ok()?, count.parse().ok()?)));
    numbers
        .filter(|(index, count)| (1..=*count).contains(index))
        .ok_or("expected I/N with I from 1 to N")
}
