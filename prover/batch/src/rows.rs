//! The result for one problem. Each has a file of its own, so a kill loses no finished one.

use crate::reply::Answer;
use crate::resume::Basis;
use nonterm_format::escape;
use serde::{Deserialize, Serialize};
use std::fmt;

/// One line of the table.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Row {
    /// The problem, as its path was given.
    pub file: String,
    /// How it ended.
    pub outcome: Outcome,
    /// The prover's wall time.
    pub seconds: Option<f64>,
    /// The checker's wall time.
    pub check_seconds: Option<f64>,
    /// The peak memory of any of its processes.
    pub memory_mb: u64,
    /// The path of the certificate, or nothing. Our own are relative to the output folder.
    pub certificate: String,
    /// The reason for the outcome, in words.
    pub detail: String,
    /// What the checker has certified.
    #[serde(default)]
    pub answer: Option<Answer>,
    pub(crate) fingerprint: String,
    #[serde(default)]
    pub(crate) basis: Option<Basis>,
}

/// How the work on a problem ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Outcome {
    /// The checker has accepted a certificate.
    Certified,
    /// The search ended without a proof.
    Maybe,
    /// A process ran out of time.
    Timeout,
    /// A process ran out of memory.
    OutOfMemory,
    /// A process ended in a way that it should not.
    Crash,
    /// A file cannot be read or written.
    #[default]
    Error,
    /// The checker found a flaw.
    Rejected,
    /// The checker could neither accept nor refute the certificate.
    Unsupported,
    /// No certificate was submitted.
    Missing,
}

impl fmt::Display for Outcome {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(out)
    }
}

impl Row {
    pub(crate) fn end(&mut self, outcome: Outcome, detail: impl Into<String>) {
        (self.outcome, self.detail) = (outcome, detail.into());
    }
}

pub(crate) fn csv(rows: &[Row], with_answers: bool) -> csv::Result<Vec<u8>> {
    let header = "file,outcome,seconds,check_seconds,memory_mb,certificate,detail,answer";
    let columns = if with_answers { 8 } else { 7 };
    let mut table = csv::Writer::from_writer(Vec::new());
    table.write_record(header.split(',').take(columns))?;
    for row in rows {
        let [seconds, check_seconds] = [row.seconds, row.check_seconds]
            .map(|time| time.map_or(String::new(), |time| format!("{time:.4}")));
        // Rows of the first release name no answer, and certify only one.
        let otherwise = if row.outcome == Outcome::Certified { Answer::No } else { Answer::Maybe };
        let cells = [
            cell(&row.file),
            row.outcome.to_string(),
            seconds,
            check_seconds,
            row.memory_mb.to_string(),
            cell(&row.certificate),
            cell(&row.detail),
            row.answer.unwrap_or(otherwise).to_string(),
        ];
        table.write_record(&cells[..columns])?;
    }
    Ok(table.into_inner().map_err(csv::IntoInnerError::into_error)?)
}

/// Text that a spreadsheet will not take for a formula, even if it splits the line at semicolons.
fn cell(text: &str) -> String {
    let text = escape(text);
    let parts = text.split(';').map(|part| {
        if part.trim_start_matches([' ', '"']).starts_with(['=', '+', '-', '@']) {
            format!("'{part}")
        } else {
            part.to_owned()
        }
    });
    parts.collect::<Vec<_>>().join(";")
}
