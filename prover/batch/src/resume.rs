//! What a row rests on, and whether a stored row still stands.

use crate::Batch;
use crate::folder::{Folder, hexadecimal};
use crate::rows::{Outcome, Row};
use crate::tasks::Task;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use std::collections::{HashMap, HashSet};
use std::path::PathBuf;

/// Everything that could change a row. Rows of the first release have none.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Basis {
    pub identity: String,
    /// A digest of the problem, its translation, and any submitted certificate.
    pub inputs: String,
    /// A digest of the files that were stored with the row.
    pub stored: String,
    pub settings: Settings,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Settings {
    /// A digest of the prover and the checker.
    pub build: String,
    pub timeout: f64,
    pub memory: u64,
    pub threads: usize,
    pub seed: u64,
    pub is_check: bool,
    pub options: Vec<String>,
}

impl Settings {
    pub fn new(batch: &Batch, build: String) -> Self {
        let Batch { memory, threads, seed, .. } = *batch;
        let (timeout, is_check) = (batch.timeout.as_secs_f64(), batch.check.is_some());
        Self { build, timeout, memory, threads, seed, is_check, options: batch.other_options() }
    }

    /// Each setting under the name that a user knows.
    pub fn described(&self) -> [(&'static str, String); 7] {
        let options = if self.options.is_empty() { "none".into() } else { self.options.join(" ") };
        [
            ("--timeout", self.timeout.to_string()),
            ("--memory", self.memory.to_string()),
            ("--threads", self.threads.to_string()),
            ("--seed", self.seed.to_string()),
            ("--check", if self.is_check { "given" } else { "not given" }.to_owned()),
            ("further options", options),
            ("the build of Nonterm", self.build.chars().take(8).collect()),
        ]
    }
}

/// Whether running the problem again on the basis `now` would give the same row.
pub(crate) fn stands(row: &Row, now: &Basis) -> bool {
    let Some(then) = &row.basis else { return false };
    let Settings { timeout, memory, .. } = now.settings;
    let has_same_limits = (then.settings.timeout, then.settings.memory) == (timeout, memory);
    let is_within_limits = !matches!(row.outcome, Outcome::Timeout | Outcome::OutOfMemory)
        && [row.seconds, row.check_seconds].iter().flatten().all(|seconds| *seconds <= timeout)
        && row.memory_mb <= memory;
    (&then.inputs, &then.stored) == (&now.inputs, &now.stored)
        && Settings { timeout, memory, ..then.settings.clone() } == now.settings
        && (has_same_limits || is_within_limits)
        // A crash may have been the machine's doing.
        && row.outcome != Outcome::Crash
}

/// A problem that an earlier run knew under another spelling keeps its place in the folder.
pub(crate) fn adopt_keys(tasks: &mut [Task], folder: &Folder) {
    let taken: HashSet<PathBuf> = tasks.iter().map(|task| task.key.clone()).collect();
    let others = folder.keys().unwrap_or_default().into_iter().filter(|key| !taken.contains(key));
    let mut known: HashMap<String, PathBuf> =
        others.filter_map(|key| Some((folder.row(&key)?.basis?.identity, key))).collect();
    for task in tasks {
        if let Some(key) = known.remove(&task.identity) {
            task.key = key;
        }
    }
}

/// What `merge` compares when two folders have the same problem. It is computed as in the first
/// release, so that old and new rows can agree.
pub(crate) fn fingerprint(batch: &Batch, files: &[Option<Vec<u8>>]) -> String {
    let Batch { timeout, memory, threads, seed, check, .. } = batch;
    let is_check = check.is_some();
    let mut hash =
        Sha256::new_with_prefix(format!("0.1.0 {timeout:?} {memory} {threads} {seed} {is_check}"));
    hash.update(batch.other_options().join(" "));
    for content in files {
        hash.update(format!(" {:?} ", content.as_ref().map(Vec::len)));
        hash.update(content.as_deref().unwrap_or_default());
    }
    hexadecimal(hash)
}
