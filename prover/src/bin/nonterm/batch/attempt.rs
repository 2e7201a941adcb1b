//! Proves and checks one problem of a batch, with the two binaries.

use super::Task;
use super::child::{self, End, Finished};
use super::rows::Row;
use crate::Failure;
use crate::arguments::Batch;
use crate::output::{make_parent, shown, write_inside};
use sha2::{Digest, Sha256};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

pub(super) const CERTIFICATES: &str = "certificates";
/// How long after its own timeout the prover is killed.
const GRACE: Duration = Duration::from_secs(2);

pub(super) fn certificate_path(key: &Path) -> PathBuf {
    Path::new(CERTIFICATES).join(key).with_added_extension("json")
}

/// Where the ARI form of a C program goes.
pub(super) fn translation_path(key: &Path) -> PathBuf {
    Path::new(CERTIFICATES).join(key).with_added_extension("ari")
}

pub(super) struct Runner<'a> {
    arguments: &'a Batch,
    prover: PathBuf,
    checker: PathBuf,
}

impl<'a> Runner<'a> {
    pub fn new(arguments: &'a Batch) -> Result<Self, Failure> {
        if let Some(folder) = arguments.check.as_ref().filter(|folder| !folder.is_dir()) {
            return Err(format!("{}: this is not a folder of certificates", shown(folder)).into());
        }
        let (prover, path) =
            (std::env::current_exe()?, std::env::var_os("PATH").unwrap_or_default());
        let mut places = prover
            .parent()
            .map(Path::to_owned)
            .into_iter()
            .chain(std::env::split_paths(&path))
            .map(|folder| folder.join("nonterm-check"));
        let checker = places
            .find(|place| place.is_file())
            .ok_or("nonterm-check is neither beside nonterm nor on the PATH")?;
        Ok(Self { arguments, prover, checker })
    }

    /// The row from an earlier run, if it still stands.
    pub fn finished(&self, task: &Task) -> Option<Row> {
        let has_certificate = |row: &Row| {
            self.arguments.check.is_some()
                || row.certificate.is_empty()
                || self.arguments.out.join(certificate_path(&task.key)).exists()
        };
        Row::load(&self.arguments.out, &task.key)
            .filter(|row| row.fingerprint == self.fingerprint(task) && has_certificate(row))
    }

    fn fingerprint(&self, task: &Task) -> String {
        let Batch { timeout, memory, threads, seed, check, .. } = self.arguments;
        let mut hash = Sha256::new_with_prefix(format!(
            "{} {timeout:?} {memory} {threads} {seed} {}",
            env!("CARGO_PKG_VERSION"),
            check.is_some()
        ));
        for file in [Some(task.file.clone()), self.submitted(task)].into_iter().flatten() {
            // What is past the size limit is refused whatever its end holds.
            let mut content = Vec::new();
            let length = std::fs::File::open(file).and_then(|file| {
                file.take(nonterm_format::MAX_FILE_BYTES + 1).read_to_end(&mut content)
            });
            hash.update(format!(" {:?} ", length.ok()));
            hash.update(content);
        }
        hash.finalize().iter().map(|byte| format!("{byte:02x}")).collect()
    }

    /// Someone else's certificate for the problem.
    fn submitted(&self, task: &Task) -> Option<PathBuf> {
        let folder = self.arguments.check.as_ref()?;
        let bases = [
            folder.join(&task.key),
            folder.join(&task.below_root),
            folder.join(CERTIFICATES).join(&task.key),
        ];
        let mut names = bases.iter().flat_map(|base| {
            ["json", "bin", "out"]
                .into_iter()
                .flat_map(|e| [base.with_added_extension(e), base.with_extension(e)])
        });
        names.find(|name| name.is_file())
    }

    pub fn attempt(&self, task: &Task) -> Result<Row, Failure> {
        let mut row = Row {
            file: task.file.display().to_string(),
            fingerprint: self.fingerprint(task),
            ..Row::default()
        };
        let certificate = match self.arguments.check {
            Some(_) => self.submitted(task).or_else(|| {
                row.outcome = "missing".to_owned();
                None
            }),
            None => self.prove(task, &mut row)?,
        };
        if let Some(certificate) = certificate {
            row.certificate = certificate
                .strip_prefix(&self.arguments.out)
                .unwrap_or(&certificate)
                .display()
                .to_string();
            self.check(task, &certificate, &mut row)?;
        }
        Ok(row)
    }

    fn run(&self, command: &mut Command, row: &mut Row) -> Result<Finished, Failure> {
        let finished = child::run(command, self.arguments.timeout + GRACE, self.arguments.memory)?;
        let complaint =
            finished.stderr.lines().next().unwrap_or_default().trim_start_matches("error: ");
        let second_line =
            String::from_utf8_lossy(&finished.stdout).lines().nth(1).unwrap_or_default().to_owned();
        let (outcome, detail) = match finished.end {
            End::Exited(0) => ("", second_line),
            End::Exited(1) => ("rejected", second_line),
            End::Exited(2) => ("error", complaint.to_owned()),
            End::Exited(3) => ("unsupported", second_line),
            End::Exited(status) => ("crash", format!("exit status {status} {complaint}")),
            End::Signalled(signal) => ("crash", format!("signal {signal} {complaint}")),
            End::OutOfTime => ("timeout", "killed at the time limit".to_owned()),
            End::OutOfMemory => ("out-of-memory", "killed at the memory limit".to_owned()),
        };
        (row.outcome, row.detail, row.memory_mb) =
            (outcome.to_owned(), detail, row.memory_mb.max(finished.memory_mb));
        Ok(finished)
    }

    /// The path of the certificate, if one is found.
    fn prove(&self, task: &Task, row: &mut Row) -> Result<Option<PathBuf>, Failure> {
        let Batch { out, timeout, threads, seed, .. } = self.arguments;
        let certificate = out.join(certificate_path(&task.key));
        make_parent(&certificate)?;
        _ = std::fs::remove_file(&certificate);
        let mut command = Command::new(&self.prover);
        command.args([
            "prove".to_owned(),
            format!("--timeout={}", timeout.as_secs_f64()),
            format!("--threads={threads}"),
            format!("--seed={seed}"),
        ]);
        let finished = self.run(
            command
                .arg("--certificate")
                .arg(Path::new(".").join(&certificate))
                .arg("--")
                .arg(&task.file),
            row,
        )?;
        row.seconds = Some(finished.seconds);
        if finished.end == End::Exited(0) {
            if finished.stdout.starts_with(b"NO\n") {
                return Ok(Some(certificate));
            }
            row.detail = row.detail.trim_start_matches("Reason: ").trim_end_matches('.').to_owned();
            row.outcome = if row.detail == nonterm_prover::Reason::Timeout.to_string() {
                "timeout"
            } else {
                "maybe"
            }
            .to_owned();
        }
        Ok(None)
    }

    fn check(&self, task: &Task, certificate: &Path, row: &mut Row) -> Result<(), Failure> {
        let mut problem = task.file.clone();
        if problem.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("c")) {
            let translation =
                self.run(Command::new(&self.prover).args(["convert", "--"]).arg(&problem), row)?;
            if translation.end != End::Exited(0) {
                return Ok(());
            }
            problem = self.arguments.out.join(translation_path(&task.key));
            write_inside(&problem, translation.stdout)?;
        }
        let finished =
            self.run(Command::new(&self.checker).arg("--").arg(problem).arg(certificate), row)?;
        row.check_seconds = Some(finished.seconds);
        if finished.end == End::Exited(0) {
            row.outcome =
                if finished.stdout == b"CERTIFIED\n" { "certified" } else { "crash" }.to_owned();
        }
        Ok(())
    }
}
