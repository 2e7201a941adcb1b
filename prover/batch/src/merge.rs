//! Joins the folders of several batches, and says where they do not fit together.

use crate::folder::{Folder, Manifest, Shard, Stored};
use crate::resume::Basis;
use crate::rows::{Outcome, Row};
use crate::{Error, Event, Summary};
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::{Path, PathBuf};

type Merged<'a> = BTreeMap<PathBuf, (Row, &'a Folder)>;

/// Copies the rows and certificates of `folders` into `out`, and writes their table. Missing
/// shards and differing settings are reported as warnings.
///
/// # Errors
/// If two folders disagree on one problem, a row or certificate is damaged, or `out` cannot be
/// written.
pub fn merge(
    folders: &[PathBuf],
    out: &Path,
    observer: &dyn Fn(Event<'_>),
) -> Result<Summary, Error> {
    let warn = |text: String| observer(Event::Warning(&Error::new(text).to_string()));
    let is_out = |path: &Path| path.canonicalize().ok() == out.canonicalize().ok();
    let sources = folders.iter().map(|path| Folder::for_reading(path, is_out(path)));
    let sources = sources.collect::<Result<Vec<_>, _>>()?;
    let (mut merged, mut identities, mut shards) = (Merged::new(), HashMap::new(), BTreeSet::new());
    for folder in &sources {
        let manifest = folder.manifest()?.unwrap_or_else(|| {
            let name = folder.path.display();
            warn(format!(
                "{name} does not record its shard and settings, so they are not compared"
            ));
            Manifest::default()
        });
        for (key, row) in rows(folder, &manifest, &warn)? {
            let key = match &row.basis {
                Some(Basis { identity, .. }) => {
                    identities.entry(identity.clone()).or_insert(key).clone()
                }
                None => key,
            };
            let (known, other) = merged.entry(key.clone()).or_insert((row.clone(), folder));
            if known.fingerprint != row.fingerprint {
                let [one, other, key] = [&other.path, &folder.path, &key].map(|p| p.display());
                let what = "differ in the file or the settings for";
                return Err(Error::new(format!("{one} and {other} {what} {key}")));
            }
        }
        shards.extend(manifest.shards);
    }
    gaps(&shards, merged.len()).into_iter().chain(differences(&merged)).for_each(warn);
    let target = Folder::for_writing(out, observer)?;
    if let Some(key) = target.keys()?.iter().find(|key| !merged.contains_key(*key)) {
        let (out, key) = (out.display(), key.display());
        warn(format!(
            "{out} has rows, such as {key}, that the new table leaves out; to keep them, merge {out} too"
        ));
    }
    for (key, (row, folder)) in merged.iter().filter(|(_, (_, folder))| !is_out(&folder.path)) {
        target.forget(key)?;
        for name in Stored::ALL.map(|kind| kind.of(key)) {
            folder.read(&name)?.map_or(Ok(()), |content| target.write(&name, &content))?;
        }
        target.store_row(key, row)?;
    }
    target.set_manifest(&Manifest { shards, vouched: None })?;
    let rows: Vec<Row> = merged.into_values().map(|(row, _)| row).collect();
    let mut options = rows.iter().flat_map(|row| &row.basis).flat_map(|b| &b.settings.options);
    let table = target.write_table(&rows, options.any(|option| option == "--decide"))?;
    Ok(Summary { rows, run_now: 0, faults: 0, table })
}

/// The rows of a folder that can be believed, under their keys.
fn rows(
    folder: &Folder,
    manifest: &Manifest,
    warn: &impl Fn(String),
) -> Result<Vec<(PathBuf, Row)>, Error> {
    let (mut rows, name) = (Vec::new(), folder.path.display());
    for key in folder.keys()? {
        let shown = key.display().to_string();
        if manifest.vouched.as_ref().is_some_and(|vouched| !vouched.contains(&shown)) {
            warn(format!(
                "{name}: the row for {shown} is not from its last check, and is left out"
            ));
            continue;
        }
        let row = folder.existing_row(&key)?;
        if let Some(basis) = row.basis.as_ref().filter(|_| row.outcome == Outcome::Certified)
            && basis.stored != folder.stored_digest(&key)?
        {
            let what = "have changed since they were checked; run that batch again";
            return Err(Error::at(&folder.path, format!("the files for {shown} {what}")));
        }
        rows.push((key, row));
    }
    Ok(rows)
}

/// What is missing of the batches that the shards belong to.
fn gaps(shards: &BTreeSet<Shard>, rows: usize) -> Vec<String> {
    let mut batches: BTreeMap<_, BTreeSet<usize>> = BTreeMap::new();
    for Shard { batch, problems, count, index } in shards {
        batches.entry((batch, *problems, *count)).or_default().insert(*index);
    }
    let mut gaps = Vec::new();
    if batches.len() > 1 && shards.iter().any(|shard| shard.count > 1) {
        gaps.push("the shards differ in their problems or in their number".to_owned());
    }
    for ((_, problems, count), present) in batches {
        let absent = (1..=count).filter(|index| !present.contains(index));
        let mut names: Vec<_> = absent.take(11).map(|index| format!("{index}/{count}")).collect();
        names.iter_mut().skip(10).for_each(|name| *name = "...".to_owned());
        match &names[..] {
            [] if rows < problems => {
                gaps.push(format!("only {rows} of {problems} problems have a row"));
            }
            [] => {}
            [one] => gaps.push(format!("shard {one} is missing")),
            _ => gaps.push(format!("shards {} are missing", names.join(", "))),
        }
    }
    gaps
}

/// Each setting that has several values, with a folder for each value.
fn differences(merged: &Merged<'_>) -> Vec<String> {
    let mut values: BTreeMap<&str, BTreeMap<String, &Path>> = BTreeMap::new();
    for (row, folder) in merged.values() {
        for (name, value) in row.basis.iter().flat_map(|basis| basis.settings.described()) {
            values.entry(name).or_default().entry(value).or_insert(&folder.path);
        }
    }
    let differing = values.into_iter().filter(|(_, values)| values.len() > 1);
    let sentence = |(name, values): (&str, BTreeMap<String, &Path>)| {
        let each = values.iter().map(|(value, folder)| format!("{value} in {}", folder.display()));
        format!("the rows differ in {name}: {}", each.collect::<Vec<_>>().join(", "))
    };
    differing.map(sentence).collect()
}
