//! Which snapshot file belongs to which query.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use super::record;
use crate::error::{Error, Result};

pub(super) struct Folder {
    pub snapshots: PathBuf,
    /// Each query, and the path of its snapshot.
    pub entries: Vec<(PathBuf, PathBuf)>,
    pub orphans: Vec<PathBuf>,
}

impl Folder {
    /// Pairs the queries with their snapshots, which by default are `QUERIES/snapshots/NAME.snap`. In the folder
    /// `chosen`, or in a `snapshots` folder beside `QUERIES` that already holds some, they are named
    /// `FOLDER__NAME.snap`, because several folders of queries may share that folder.
    pub fn open(queries: &Path, chosen: Option<&Path>) -> Result<Self> {
        let real = queries.canonicalize().map_err(|cause| Error::io(queries.display(), &cause))?;
        let shared_prefix = format!("{}__", name_of(&real));
        let beside = match queries.file_name() {
            Some(_) => queries.with_file_name("snapshots"),
            None => real.with_file_name("snapshots"),
        };
        let is_used = |folder: &Path| {
            files(folder)
                .is_ok_and(|files| files.iter().any(|file| name_of(file).starts_with(&shared_prefix)))
        };
        let (snapshots, prefix) = match chosen {
            Some(chosen) => (chosen.to_owned(), shared_prefix.as_str()),
            None if is_used(&beside) => (beside, shared_prefix.as_str()),
            None => (queries.join("snapshots"), ""),
        };

        let has_extension = |file: &PathBuf, wanted: &str| {
            file.extension().is_some_and(|found| found.eq_ignore_ascii_case(wanted))
        };
        let scripts = files(queries)?
            .into_iter()
            .filter(|file| has_extension(file, "toml") || has_extension(file, "plan"));
        let entries: Vec<(PathBuf, PathBuf)> = scripts
            .map(|query| (query.clone(), snapshots.join(format!("{prefix}{}.snap", name_of(&query)))))
            .collect();
        let mut orphans = files(&snapshots)?;
        orphans.retain(|file| {
            let is_ours =
                has_extension(file, "snap") && name_of(file).starts_with(prefix) && record::is_snapshot(file);
            is_ours && entries.iter().all(|(_, snapshot)| snapshot != file)
        });
        if entries.is_empty() && orphans.is_empty() {
            return Err(Error::query(format!(
                "{} holds no .toml query and no .plan file",
                queries.display()
            )));
        }
        Ok(Self { snapshots, entries, orphans })
    }
}

fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

/// The files of a folder, sorted and without hidden files such as an editor's. A missing folder has none.
fn files(folder: &Path) -> Result<Vec<PathBuf>> {
    let listed =
        std::fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut files: Vec<PathBuf> = match listed {
        Err(cause) if cause.kind() == ErrorKind::NotFound => Vec::new(),
        listed => listed.map_err(|cause| Error::io(folder.display(), &cause))?,
    };
    files.retain(|file| file.is_file() && !name_of(file).starts_with('.'));
    files.sort();
    Ok(files)
}
