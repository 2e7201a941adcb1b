//! The result for one problem. Each has a file of its own, so a kill loses no finished one.

use crate::Failure;
use crate::output::{shown, write_inside};
use nonterm_format::escape;
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};
use walkdir::WalkDir;

const ROWS: &str = "rows";

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Row {
    pub file: String,
    pub outcome: String,
    pub seconds: Option<f64>,
    pub check_seconds: Option<f64>,
    pub memory_mb: u64,
    pub certificate: String,
    pub detail: String,
    /// A hash of the inputs and settings. The row is stale once they change.
    pub fingerprint: String,
}

impl Row {
    fn path(folder: &Path, key: &Path) -> PathBuf {
        folder.join(ROWS).join(key).with_added_extension("json")
    }

    pub fn load(folder: &Path, key: &Path) -> Option<Self> {
        serde_json::from_slice(&std::fs::read(Self::path(folder, key)).ok()?).ok()
    }

    pub fn store(&self, folder: &Path, key: &Path) -> Result<(), Failure> {
        write_inside(&Self::path(folder, key), serde_json::to_vec(self)?)
    }

    /// The rows of an output folder, with their keys.
    pub fn all(folder: &Path) -> Result<Vec<(PathBuf, Self)>, Failure> {
        let (root, mut rows) = (folder.join(ROWS), Vec::new());
        if !folder.join("results.csv").is_file() && !root.is_dir() {
            return Err(format!("{}: this is not the output of a batch", shown(folder)).into());
        }
        for entry in WalkDir::new(&root).into_iter().filter(|_| root.is_dir()) {
            let entry = entry?;
            if entry.file_type().is_file()
                && entry.path().extension().is_some_and(|extension| extension == "json")
            {
                let key = entry.path().strip_prefix(&root)?.with_extension("");
                let row = Self::load(folder, &key)
                    .ok_or_else(|| format!("{}: this row is damaged", shown(entry.path())))?;
                rows.push((key, row));
            }
        }
        Ok(rows)
    }
}

pub(super) fn csv(rows: &[Row]) -> Result<Vec<u8>, Failure> {
    let mut table = csv::Writer::from_writer(Vec::new());
    table.write_record([
        "file",
        "outcome",
        "seconds",
        "check_seconds",
        "memory_mb",
        "certificate",
        "detail",
    ])?;
    for row in rows {
        let [seconds, check_seconds] = [row.seconds, row.check_seconds]
            .map(|time| time.map_or(String::new(), |time| format!("{time:.4}")));
        table.write_record([
            cell(&row.file),
            cell(&row.outcome),
            seconds,
            check_seconds,
            row.memory_mb.to_string(),
            cell(&row.certificate),
            cell(&row.detail),
        ])?;
    }
    Ok(table.into_inner()?)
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
