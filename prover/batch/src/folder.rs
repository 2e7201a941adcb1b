//! The output folder: its lock, its layout, and files that appear whole or not at all.

use crate::error::cannot;
use crate::rows::{self, Row};
use crate::tasks::Task;
use crate::{Error, Event};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use std::collections::BTreeSet;
use std::fs::{File, Permissions, TryLockError};
use std::io::{ErrorKind, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use walkdir::WalkDir;

const LOCK: &str = ".lock";
const MANIFEST: &str = "batch.json";
const ROWS: &str = "rows";
const TABLE: &str = "results.csv";
pub(crate) const CERTIFICATES: &str = "certificates";
/// The subfolders that may hold files which look like problems.
pub(crate) const WRITTEN: [&str; 2] = [CERTIFICATES, "harnesses"];

/// A kind of file that is stored for a problem: its subfolder and its extension.
#[derive(Clone, Copy)]
pub(crate) struct Stored(&'static str, &'static str);

impl Stored {
    pub const JSON: Self = Self(CERTIFICATES, "json");
    pub const BINARY: Self = Self(CERTIFICATES, "bin");
    /// The ARI form of a problem that the checker does not read.
    pub const TRANSLATION: Self = Self(CERTIFICATES, "ari");
    pub const HARNESS: Self = Self("harnesses", "c");
    pub const WITNESS: Self = Self("witnesses", "yml");
    pub const LOG: Self = Self("logs", "log");
    pub const ALL: [Self; 6] =
        [Self::JSON, Self::BINARY, Self::TRANSLATION, Self::HARNESS, Self::WITNESS, Self::LOG];
    const ROW: Self = Self(ROWS, "json");

    /// Its path inside the folder.
    pub fn of(self, key: &Path) -> PathBuf {
        Path::new(self.0).join(key).with_added_extension(self.1)
    }
}

/// What the folder holds as a whole. Folders of the first release have none.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Manifest {
    pub shards: BTreeSet<Shard>,
    /// After `--check`, the rows that it wrote. Any other may have been put here by a submitter.
    pub vouched: Option<BTreeSet<String>>,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Shard {
    /// A digest of the names of all problems of the batch, and their number.
    pub batch: String,
    pub problems: usize,
    pub count: usize,
    pub index: usize,
}

impl Shard {
    pub fn new((index, count): (usize, usize), tasks: &[Task]) -> Self {
        let batch = digest(tasks.iter().map(|task| task.below_root.as_os_str().as_encoded_bytes()));
        Self { batch, problems: tasks.len(), count, index }
    }
}

pub(crate) struct Folder {
    pub path: PathBuf,
    /// The system releases it when the process ends, however it ends.
    _lock: Option<File>,
}

impl Folder {
    pub fn for_writing(path: &Path, observer: &dyn Fn(Event<'_>)) -> Result<Self, Error> {
        std::fs::create_dir_all(path).map_err(cannot("create", path))?;
        let name = path.join(LOCK);
        let lock = File::options().append(true).create(true).open(&name);
        let lock = lock.map_err(cannot("create", &name))?;
        let warn = |text: String| observer(Event::Warning(&Error::at(path, text).to_string()));
        match lock.try_lock() {
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => {
                warn("another batch uses this folder; waiting for it to end".to_owned());
                lock.lock().map_err(cannot("lock", path))?;
            }
            // Some file systems of clusters have no locks.
            Err(TryLockError::Error(cause)) => {
                warn(format!("cannot lock ({cause}); let no other batch use this folder"));
            }
        }
        Ok(Self { path: path.to_owned(), _lock: Some(lock) })
    }

    /// `is_locked` says that this process has the folder open for writing.
    pub fn for_reading(path: &Path, is_locked: bool) -> Result<Self, Error> {
        if ![TABLE, ROWS, MANIFEST].iter().any(|name| path.join(name).exists()) {
            return Err(Error::at(path, "this is not the output of a batch"));
        }
        let lock = File::open(path.join(LOCK)).ok().filter(|_| !is_locked);
        if let Some(Err(TryLockError::WouldBlock)) = lock.as_ref().map(File::try_lock_shared) {
            return Err(Error::at(path, "a batch is still running in this folder"));
        }
        Ok(Self { path: path.to_owned(), _lock: lock })
    }

    pub fn manifest(&self) -> Result<Option<Manifest>, Error> {
        let Some(bytes) = self.read(Path::new(MANIFEST))? else { return Ok(None) };
        serde_json::from_slice(&bytes).map_err(cannot("read", &self.path.join(MANIFEST)))
    }

    pub fn set_manifest(&self, manifest: &Manifest) -> Result<(), Error> {
        self.write(Path::new(MANIFEST), &serde_json::to_vec(manifest).map_err(Error::new)?)
    }

    /// Notes the shard before its first row, so that a merge can tell if it did not finish.
    pub fn begin(&self, shard: Shard, is_check: bool) -> Result<(), Error> {
        let mut shards = self.manifest().ok().flatten().unwrap_or_default().shards;
        shards.retain(|old| (&old.batch, old.count) == (&shard.batch, shard.count));
        shards.insert(shard);
        self.set_manifest(&Manifest { shards, vouched: is_check.then(BTreeSet::new) })
    }

    pub fn vouch_for<'a>(&self, keys: impl Iterator<Item = &'a Path>) -> Result<(), Error> {
        let vouched = Some(keys.map(|key| key.display().to_string()).collect());
        self.set_manifest(&Manifest { vouched, ..self.manifest()?.unwrap_or_default() })
    }

    pub fn row(&self, key: &Path) -> Option<Row> {
        serde_json::from_slice(&self.read(&Stored::ROW.of(key)).ok()??).ok()
    }

    pub fn store_row(&self, key: &Path, row: &Row) -> Result<(), Error> {
        self.write(&Stored::ROW.of(key), &serde_json::to_vec(row).map_err(Error::new)?)
    }

    /// Removes all that is stored for a problem, the row first.
    pub fn forget(&self, key: &Path) -> Result<(), Error> {
        [Stored::ROW].iter().chain(&Stored::ALL).try_for_each(|kind| self.remove(&kind.of(key)))
    }

    /// The keys of all rows, in order.
    pub fn keys(&self) -> Result<Vec<PathBuf>, Error> {
        let (root, mut keys) = (self.path.join(ROWS), Vec::new());
        for entry in WalkDir::new(&root).sort_by_file_name().into_iter().filter(|_| root.is_dir()) {
            let entry = entry.map_err(Error::new)?;
            if entry.file_type().is_file() && entry.path().extension().is_some_and(|e| e == "json")
            {
                keys.extend(entry.path().strip_prefix(&root).map(|row| row.with_extension("")));
            }
        }
        Ok(keys)
    }

    pub fn existing_row(&self, key: &Path) -> Result<Row, Error> {
        let damaged = || Error::at(&self.path.join(Stored::ROW.of(key)), "this row is damaged");
        self.row(key).ok_or_else(damaged)
    }

    /// A digest of every file that is stored for a problem, other than its row.
    pub fn stored_digest(&self, key: &Path) -> Result<String, Error> {
        let files =
            Stored::ALL.iter().map(|kind| Ok(self.read(&kind.of(key))?.unwrap_or_default()));
        Ok(digest(files.collect::<Result<Vec<_>, Error>>()?))
    }

    pub fn write_table(&self, rows: &[Row], with_answers: bool) -> Result<PathBuf, Error> {
        self.write(Path::new(TABLE), &rows::csv(rows, with_answers).map_err(Error::new)?)?;
        Ok(self.path.join(TABLE))
    }

    /// `None` if there is no such file.
    pub fn read(&self, name: &Path) -> Result<Option<Vec<u8>>, Error> {
        let path = self.path.join(name);
        match std::fs::read(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
            result => result.map(Some).map_err(cannot("read", &path)),
        }
    }

    pub fn remove(&self, name: &Path) -> Result<(), Error> {
        let path = self.path.join(name);
        match std::fs::remove_file(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
            result => result.map_err(cannot("remove", &path)),
        }
    }

    /// The path for a file, whose folder is made if it is missing. It never starts with `-`.
    pub fn place(&self, name: &Path) -> Result<PathBuf, Error> {
        let path = Path::new(".").join(&self.path).join(name);
        let parent = path.parent().unwrap_or(&path);
        std::fs::create_dir_all(parent).map_err(cannot("create", parent))?;
        Ok(path)
    }

    pub fn write(&self, name: &Path, content: &[u8]) -> Result<(), Error> {
        let path = self.place(name)?;
        let replace = || {
            let mut scratch = tempfile::Builder::new()
                .prefix(".nonterm-")
                .permissions(Permissions::from_mode(0o666))
                .tempfile_in(path.parent().unwrap_or(&path))?;
            scratch.as_file_mut().write_all(content)?;
            scratch.persist(&path).map(drop).map_err(|error| error.error)
        };
        replace().map_err(cannot("write", &self.path.join(name)))
    }
}

/// SHA-256 of a list of byte strings, in hexadecimal.
pub(crate) fn digest(parts: impl IntoIterator<Item = impl AsRef<[u8]>>) -> String {
    let mut hash = Sha256::new();
    for part in parts {
        hash.update(format!(" {} ", part.as_ref().len()));
        hash.update(part);
    }
    hexadecimal(hash)
}

pub(crate) fn hexadecimal(hash: Sha256) -> String {
    hash.finalize().iter().map(|byte| format!("{byte:02x}")).collect()
}
