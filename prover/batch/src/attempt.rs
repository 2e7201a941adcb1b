//! Gives one problem its row: a stored one that stands, or a new one from the two programs.
//!
//! An `Err` in this file is a fault of the machine. It says nothing of the problem, so it is
//! never stored.

use crate::child::{self, End, Finished};
use crate::error::cannot;
use crate::folder::{CERTIFICATES, Folder, Stored, digest};
use crate::reply::{Answer, Cause, Reply};
use crate::resume::{Basis, Settings, fingerprint, stands};
use crate::rows::{Outcome, Row};
use crate::tasks::{Task, format_by_extension};
use crate::{Artefact, Batch, Error};
use nonterm_format::{Format, Source, TerminationCertificate};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

/// How long after its own timeout the prover is killed.
const GRACE: Duration = Duration::from_secs(2);
/// The signals that a process brings on itself. Any other comes from outside.
const BUGS: [i32; 4] = [libc::SIGSEGV, libc::SIGILL, libc::SIGFPE, libc::SIGTRAP];
/// The exit status of a program whose libraries cannot be loaded.
const NOT_STARTED: i32 = 127;

pub(crate) struct Runner<'a> {
    batch: &'a Batch,
    folder: &'a Folder,
    settings: Settings,
}

pub(crate) struct Settled {
    pub row: Row,
    pub is_new: bool,
    pub is_fault: bool,
}

/// A problem as it is now.
struct Subject<'a> {
    task: &'a Task,
    is_c: bool,
    submitted: Option<PathBuf>,
    /// The run of `convert`, if the checker does not read the problem's own format.
    conversion: Option<Finished>,
}

impl<'a> Runner<'a> {
    pub fn new(batch: &'a Batch, folder: &'a Folder) -> Result<Self, Error> {
        let read = |program: &PathBuf| std::fs::read(program).map_err(cannot("read", program));
        let build = digest([read(&batch.prover)?, read(&batch.checker)?]);
        Ok(Self { batch, folder, settings: Settings::new(batch, build) })
    }

    /// `None` for a problem of another shard, if its stored row does not stand.
    pub fn settle(&self, task: &Task, is_own: bool) -> Option<Settled> {
        let attempt = || self.attempt(task, is_own);
        attempt().or_else(|_| attempt()).unwrap_or_else(|fault| {
            let mut row = Row { file: task.file.display().to_string(), ..Row::default() };
            row.end(Outcome::Error, fault.to_string());
            Some(Settled { row, is_new: true, is_fault: true })
        })
    }

    fn attempt(&self, task: &Task, is_own: bool) -> Result<Option<Settled>, Error> {
        let (Self { batch, folder, .. }, key) = (self, &task.key);
        let submitted = self.submitted(task);
        let files: Vec<_> =
            [&task.file].into_iter().chain(&submitted).map(|f| self.read(f)).collect();
        let subject = self.subject(task, files[0].as_deref(), submitted)?;
        // The translation stands for the headers that a C program includes.
        let translation = subject.conversion.as_ref().map(|run| run.stdout.as_slice());
        let inputs = digest(files.iter().map(Option::as_deref).chain([translation]).flatten());
        let (identity, settings) = (task.identity.clone(), self.settings.clone());
        let mut basis = Basis { identity, inputs, stored: folder.stored_digest(key)?, settings };
        // Whoever submits certificates may be able to write rows too, so none is believed.
        let old = folder.row(key).filter(|row| batch.check.is_none() && stands(row, &basis));
        let is_new = old.is_none();
        let mut row = match old {
            Some(row) => row,
            None if !is_own && batch.check.is_none() => return Ok(None),
            None => self.fresh_row(&subject)?,
        };
        if is_new {
            basis.stored = folder.stored_digest(key)?;
        }
        row.file = task.file.display().to_string();
        if row.basis.as_ref() != Some(&basis) {
            (row.basis, row.fingerprint) = (Some(basis), fingerprint(batch, &files));
            folder.store_row(key, &row)?;
        }
        Ok(Some(Settled { row, is_new, is_fault: false }))
    }

    /// What is past the size limit is refused whatever its end holds, so it is not read.
    fn read(&self, file: &Path) -> Option<Vec<u8>> {
        let (file, mut content) = (std::fs::File::open(file).ok()?, Vec::new());
        file.take(self.batch.max_file_bytes.saturating_add(1)).read_to_end(&mut content).ok()?;
        Some(content)
    }

    /// Someone else's certificate for the problem.
    fn submitted(&self, task: &Task) -> Option<PathBuf> {
        let folder = self.batch.check.as_ref()?;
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

    fn subject<'t>(
        &self,
        task: &'t Task,
        content: Option<&[u8]>,
        submitted: Option<PathBuf>,
    ) -> Result<Subject<'t>, Error> {
        let batch = self.batch;
        let by_content = || Format::of(&Source::new("", content?));
        let format = batch.format.or(format_by_extension(&task.file)).or_else(by_content);
        let is_c = format == Some(Format::C);
        let mut conversion = None;
        if is_c || batch.checker_needs_ari && format != Some(Format::Ari) {
            let mut command = Command::new(&batch.prover);
            command.arg("convert").args(batch.file_arguments(true)).args(&batch.reading);
            conversion = Some(self.run(command.arg("--").arg(&task.file))?);
        }
        Ok(Subject { task, is_c, submitted, conversion })
    }

    fn fresh_row(&self, subject: &Subject<'_>) -> Result<Row, Error> {
        let (key, mut row) = (&subject.task.key, Row::default());
        let claim = match (&self.batch.check, &subject.submitted) {
            (None, _) => {
                self.folder.forget(key)?;
                self.prove(subject, &mut row)?
            }
            (_, Some(certificate)) => Some((self.claim(certificate), certificate.clone())),
            (_, None) => {
                row.end(Outcome::Missing, "");
                None
            }
        };
        if let Some((answer, certificate)) = claim {
            let inside = certificate.strip_prefix(&self.folder.path).unwrap_or(&certificate);
            row.certificate = inside.display().to_string();
            self.check(subject, answer, &certificate, &mut row)?;
        }
        Ok(row)
    }

    /// What a submitted certificate sets out to prove.
    fn claim(&self, certificate: &Path) -> Answer {
        let is_yes = || {
            let source = Source::open(certificate, self.batch.max_file_bytes);
            source.is_ok_and(|source| TerminationCertificate::is_in(&source))
        };
        if self.batch.decide && is_yes() { Answer::Yes } else { Answer::No }
    }

    fn run(&self, command: &mut Command) -> Result<Finished, Error> {
        let program = PathBuf::from(command.get_program());
        let finished = child::run(command, self.batch.timeout + GRACE, self.batch.memory)
            .map_err(cannot("run", &program))?;
        match finished.end {
            End::Signalled(signal) if !BUGS.contains(&signal) => {
                Err(Error::at(&program, format!("signal {signal} {}", complaint(&finished))))
            }
            End::Exited(NOT_STARTED) => Err(Error::new(complaint(&finished))),
            _ => Ok(finished),
        }
    }

    /// The answer and the path of its certificate, if there is a proof.
    fn prove(
        &self,
        subject: &Subject<'_>,
        row: &mut Row,
    ) -> Result<Option<(Answer, PathBuf)>, Error> {
        let (Self { batch, folder, .. }, key) = (self, &subject.task.key);
        let certificate = if batch.binary { Stored::BINARY } else { Stored::JSON }.of(key);
        let mut command = Command::new(&batch.prover);
        command.args([if batch.decide { "decide" } else { "prove" }, "--json"]);
        command.arg(format!("--timeout={}", batch.timeout.as_secs_f64()));
        command.args([format!("--threads={}", batch.threads), format!("--seed={}", batch.seed)]);
        command.args(&batch.search).arg("--certificate").arg(folder.place(&certificate)?);
        for artefact in &batch.keep {
            match artefact {
                Artefact::Log => command.arg("--verbose"),
                _ if !subject.is_c => continue,
                Artefact::Harness => {
                    command.arg("--harness").arg(folder.place(&Stored::HARNESS.of(key))?)
                }
                Artefact::Witness => {
                    command.arg("--witness").arg(folder.place(&Stored::WITNESS.of(key))?)
                }
            };
        }
        if subject.conversion.is_some() && !subject.is_c {
            // Converting can add a rule, so the proof has to be for the converted file.
            let Some(problem) = self.problem_for_checker(subject, row)? else { return Ok(None) };
            command.args(batch.file_arguments(false)).arg("--").arg(problem);
        } else {
            command.args(batch.file_arguments(true)).args(&batch.reading);
            command.arg("--").arg(&subject.task.file);
        }
        let finished = self.run(&mut command)?;
        if batch.keep.contains(&Artefact::Log) {
            folder.write(&Stored::LOG.of(key), finished.stderr.as_bytes())?;
        }
        (row.seconds, row.memory_mb) = (Some(finished.seconds), finished.memory_mb);
        let reply = serde_json::from_slice::<Reply>(&finished.stdout);
        let (Ok(reply), End::Exited(0 | 2)) = (reply, finished.end) else {
            note_failure(&finished, row);
            return Ok(None);
        };
        let reason = reply.reason.unwrap_or_default();
        let reason = reason.lines().next().unwrap_or_default();
        let outcome = match (reply.answer, reply.cause) {
            (Answer::No | Answer::Yes, _) => {
                return Ok(Some((reply.answer, folder.path.join(certificate))));
            }
            (Answer::Maybe, Some(Cause::Timeout)) => Outcome::Timeout,
            (Answer::Maybe, _) => Outcome::Maybe,
            (Answer::Error, Some(Cause::Input)) => Outcome::Error,
            (Answer::Error, Some(Cause::Internal)) => Outcome::Crash,
            (Answer::Error, _) => return Err(Error::new(reason)),
        };
        row.end(outcome, reason);
        Ok(None)
    }

    /// The problem's own file, or its stored conversion. `None` if it could not be converted.
    fn problem_for_checker(
        &self,
        subject: &Subject<'_>,
        row: &mut Row,
    ) -> Result<Option<PathBuf>, Error> {
        let Some(conversion) = &subject.conversion else {
            return Ok(Some(subject.task.file.clone()));
        };
        if conversion.end != End::Exited(0) {
            note_failure(conversion, row);
            return Ok(None);
        }
        let name = Stored::TRANSLATION.of(&subject.task.key);
        self.folder.write(&name, &conversion.stdout)?;
        Ok(Some(self.folder.path.join(name)))
    }

    fn check(
        &self,
        subject: &Subject<'_>,
        answer: Answer,
        certificate: &Path,
        row: &mut Row,
    ) -> Result<(), Error> {
        let Some(problem) = self.problem_for_checker(subject, row)? else { return Ok(()) };
        let mut command = Command::new(&self.batch.checker);
        command.args((answer == Answer::Yes).then_some("--answer=YES"));
        if !self.batch.checker_needs_ari {
            command.args(self.batch.file_arguments(subject.conversion.is_none()));
        }
        let finished = self.run(command.arg("--").arg(problem).arg(certificate))?;
        row.check_seconds = Some(finished.seconds);
        row.memory_mb = row.memory_mb.max(finished.memory_mb);
        let output = String::from_utf8_lossy(&finished.stdout);
        let reason = output.lines().nth(1).unwrap_or_default();
        match finished.end {
            End::Exited(0) if output == "CERTIFIED\n" => {
                (row.outcome, row.answer) = (Outcome::Certified, Some(answer));
            }
            End::Exited(1) => row.end(Outcome::Rejected, reason),
            End::Exited(3) => row.end(Outcome::Unsupported, reason),
            // Both files were readable a moment ago.
            End::Exited(2) if self.batch.check.is_none() => {
                return Err(Error::new(complaint(&finished)));
            }
            _ => note_failure(&finished, row),
        }
        Ok(())
    }
}

fn note_failure(finished: &Finished, row: &mut Row) {
    let complaint = complaint(finished);
    match finished.end {
        End::Exited(2) => row.end(Outcome::Error, complaint),
        End::Exited(status) => row.end(Outcome::Crash, format!("exit status {status} {complaint}")),
        End::Signalled(signal) => row.end(Outcome::Crash, format!("signal {signal} {complaint}")),
        End::OutOfTime => row.end(Outcome::Timeout, "killed at the time limit"),
        End::OutOfMemory => row.end(Outcome::OutOfMemory, "killed at the memory limit"),
    }
}

/// The line of standard error that best says what went wrong. It is only shown.
fn complaint(finished: &Finished) -> &str {
    let mut lines = finished.stderr.lines();
    let error = lines.clone().find_map(|line| line.strip_prefix("error: "));
    error.or(lines.find(|line| !line.is_empty())).unwrap_or_default()
}
