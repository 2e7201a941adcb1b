//! What a batch is asked to do.

use crate::Error;
use nonterm_format::{Format, MAX_FILE_BYTES};
use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

/// The settings of a batch. Start from [`Batch::new`] and change fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Batch {
    /// The program `nonterm`.
    pub prover: PathBuf,
    /// The program that judges each certificate.
    pub checker: PathBuf,
    /// Whether that program reads only ARI, so that other formats are converted for it.
    pub checker_needs_ari: bool,
    /// The folder for the table, the rows and the certificates.
    pub out: PathBuf,
    /// Problem files, and folders that are searched for them.
    pub paths: Vec<PathBuf>,
    /// A folder of certificates to check, in place of proving.
    pub check: Option<PathBuf>,
    /// Whether termination is an answer too.
    pub decide: bool,
    /// Problems at a time.
    pub jobs: usize,
    /// Wall time for each process.
    pub timeout: Duration,
    /// Resident memory for each process, in MB.
    pub memory: u64,
    /// Threads for each problem.
    pub threads: usize,
    /// The seed for each problem.
    pub seed: u64,
    /// `(i, n)` takes the i-th of n equal shares of the problems, counted from 1.
    pub shard: (usize, usize),
    /// The format of every problem, or `None` to tell it file by file.
    pub format: Option<Format>,
    /// The limit on the size of each file.
    pub max_file_bytes: u64,
    /// Further arguments that say how a problem is read.
    pub reading: Vec<OsString>,
    /// Further arguments that steer the search.
    pub search: Vec<OsString>,
    /// Whether certificates are stored in the binary encoding.
    pub binary: bool,
    /// What is kept for each problem beside its certificate.
    pub keep: Vec<Artefact>,
}

/// A file that a batch can keep beside a certificate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Artefact {
    /// The trace of the derivation.
    Log,
    /// For a C program, the harness that hangs.
    Harness,
    /// For a C program, SV-COMP's witness.
    Witness,
}

impl Batch {
    /// A batch with no problems yet, and the defaults of the command line.
    pub fn new(
        prover: impl Into<PathBuf>,
        checker: impl Into<PathBuf>,
        out: impl Into<PathBuf>,
    ) -> Self {
        Self {
            prover: prover.into(),
            checker: checker.into(),
            checker_needs_ari: false,
            out: out.into(),
            paths: Vec::new(),
            check: None,
            decide: false,
            jobs: 1,
            timeout: Duration::from_secs(60),
            memory: 2048,
            threads: 1,
            seed: 0,
            shard: (1, 1),
            format: None,
            max_file_bytes: MAX_FILE_BYTES,
            reading: Vec::new(),
            search: Vec::new(),
            binary: false,
            keep: Vec::new(),
        }
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        if let Some(folder) = self.check.as_ref().filter(|folder| !folder.is_dir()) {
            Err(Error::at(folder, "this is not a folder of certificates"))
        } else if !(1..=self.shard.1).contains(&self.shard.0) {
            Err(Error::new("a shard I/N needs I from 1 to N"))
        } else {
            Ok(())
        }
    }

    /// The arguments on files that the prover and the checker have in common.
    pub(crate) fn file_arguments(&self, with_format: bool) -> Vec<String> {
        let format = self.format.filter(|_| with_format);
        let format = format.map(|format| format!("--format={format:?}").to_lowercase());
        let limit = (self.max_file_bytes != MAX_FILE_BYTES)
            .then(|| format!("--max-file-bytes={}", self.max_file_bytes));
        format.into_iter().chain(limit).collect()
    }

    /// The settings other than limits, threads and seed that differ from their defaults.
    pub(crate) fn other_options(&self) -> Vec<String> {
        let flags = [
            (self.decide, "--decide"),
            (self.checker_needs_ari, "--verified"),
            (self.binary, "--certificate=bin"),
            (self.keep.contains(&Artefact::Log), "--verbose"),
            (self.keep.contains(&Artefact::Harness), "--harness"),
            (self.keep.contains(&Artefact::Witness), "--witness"),
        ];
        let flags = flags.into_iter().filter(|(is_on, _)| *is_on).map(|(_, flag)| flag.to_owned());
        let passed = self.reading.iter().chain(&self.search).map(|a| a.display().to_string());
        flags.chain(self.file_arguments(true)).chain(passed).collect()
    }
}
