//! Finds the problems of a batch, and names the places of their results.

use crate::folder::{WRITTEN, digest};
use crate::{Batch, Error};
use nonterm_format::Format;
use std::collections::{BTreeMap, HashSet};
use std::ffi::{OsStr, OsString};
use std::path::{Component, Path, PathBuf};
use walkdir::{DirEntry, WalkDir};

/// File systems allow 255 bytes in a name, and a result adds an extension such as `.json`.
const MAX_NAME_BYTES: usize = 250;

pub(crate) struct Task {
    pub file: PathBuf,
    /// Its path below the folder that was given.
    pub below_root: PathBuf,
    /// A relative path of its own, under which its results are stored.
    pub key: PathBuf,
    /// The same for every way to spell `file`.
    pub identity: String,
}

/// The problems under the given paths, each once, in an order that is the same on every machine.
pub(crate) fn find(batch: &Batch) -> Result<Vec<Task>, Error> {
    // What a batch writes is never a problem for the next one.
    let written: Vec<_> = WRITTEN.iter().flat_map(|w| batch.out.join(w).canonicalize()).collect();
    let is_wanted = |entry: &DirEntry| {
        !entry.file_type().is_dir()
            || !entry.path().canonicalize().is_ok_and(|real| written.contains(&real))
    };
    let (mut tasks, mut seen) = (BTreeMap::new(), HashSet::new());
    for root in &batch.paths {
        let walk = WalkDir::new(root).follow_links(true).sort_by_file_name();
        for entry in walk.into_iter().filter_entry(is_wanted) {
            let Some(file) = file_of(entry)? else { continue };
            let below_root = match file.strip_prefix(root) {
                Ok(below) if file != *root => below.to_owned(),
                _ => file.file_name().unwrap_or_default().into(),
            };
            if (format_by_extension(&file).is_some() || file == *root)
                && let identity = identity(&file)
                && seen.insert(identity.clone())
            {
                let key = key(&file);
                tasks.insert(key.clone(), Task { file, below_root, key, identity });
            }
        }
    }
    if tasks.is_empty() {
        return Err(Error::new("there is no .ari, .smt2, .koat or .c file under these paths"));
    }
    Ok(tasks.into_values().collect())
}

pub(crate) fn format_by_extension(file: &Path) -> Option<Format> {
    let extension = file.extension()?.to_str()?;
    if extension == "i" { Some(Format::C) } else { extension.parse().ok() }
}

fn file_of(entry: walkdir::Result<DirEntry>) -> Result<Option<PathBuf>, Error> {
    match entry {
        Ok(entry) => Ok(entry.file_type().is_file().then(|| entry.into_path())),
        Err(error) if error.loop_ancestor().is_some() => Ok(None),
        // A broken link costs one row, like any other file that cannot be read.
        Err(error) => match error.path().filter(|path| error.depth() > 0 && path.is_symlink()) {
            Some(link) => Ok(Some(link.to_owned())),
            None => Err(Error::new(error)),
        },
    }
}

/// Only the folder is resolved: a link to a file is a problem of its own, under its own name.
fn identity(file: &Path) -> String {
    let folder = Path::new(".").join(file.parent().unwrap_or(file));
    let real = folder.canonicalize().unwrap_or(folder).join(file.file_name().unwrap_or_default());
    digest([real.as_os_str().as_encoded_bytes()])
}

/// A path that stays inside whatever folder it is joined to. Different paths get different keys.
fn key(path: &Path) -> PathBuf {
    let parts = path.components().filter_map(|component| match component {
        Component::Normal(name) => Some(stored_name(name)),
        Component::ParentDir => Some("_up".into()),
        Component::RootDir | Component::Prefix(_) => Some("_root".into()),
        Component::CurDir => None,
    });
    parts.collect()
}

fn stored_name(name: &OsStr) -> OsString {
    let text = name.to_string_lossy();
    if name.len() > MAX_NAME_BYTES {
        let start = &text[..text.floor_char_boundary(MAX_NAME_BYTES / 2)];
        format!("{start}-{}", digest([name.as_encoded_bytes()])).into()
    } else if text.starts_with('_') && matches!(text.trim_start_matches('_'), "up" | "root") {
        format!("_{text}").into()
    } else {
        name.to_owned()
    }
}
