//! The files in a folder, or that match a glob. Symbolic links are followed, but no folder is searched twice.

use std::collections::{HashSet, VecDeque};
use std::ffi::OsString;
use std::fs::{self, DirEntry, Metadata};
use std::io;
use std::path::{Component, Path, PathBuf};

use glob::{MatchOptions, Pattern};

use super::paths::is_hidden;
use crate::error::{Error, Result};
use crate::parallel;
use crate::xml::ReadOptions;

/// Looking at so many files is worth a thread.
const FILES_FOR_A_THREAD: usize = 256;

pub(super) struct Found {
    pub path: PathBuf,
    pub metadata: io::Result<Metadata>,
    /// A folder is given only if it cannot be searched, with the error.
    pub is_folder: bool,
}

/// One part of a glob, between two slashes.
pub(super) enum Step {
    Name(OsString),
    Wildcard(Pattern),
    /// `**`
    AnyFolders,
}

/// The folder that a glob starts in, and its steps from there; nothing if the path has no wildcards.
/// A folder that exists is meant as it is written.
pub(super) fn as_glob(path: &Path) -> Option<Result<(&Path, Vec<Step>)>> {
    let folder = path.ancestors().find(|folder| folder.is_dir()).unwrap_or(Path::new(""));
    let (pattern, is_wild) = (path.strip_prefix(folder).ok()?, |text: &str| text.contains(['*', '?', '[']));
    if !is_wild(pattern.to_str()?) || path.to_string_lossy().contains("://") {
        return None;
    }
    let step = |part: Component<'_>| match part.as_os_str().to_str().unwrap_or_default() {
        "**" => Ok(Step::AnyFolders),
        text if is_wild(text) => Pattern::new(text).map(Step::Wildcard).map_err(|error| {
            Error::query(format!("{}: is neither a file nor a valid glob ({})", path.display(), error.msg))
        }),
        text => Ok(Step::Name(text.into())),
    };
    Some(pattern.components().map(step).collect::<Result<_>>().map(|steps| (folder, steps)))
}

/// The files that `steps` lead to from `folder`, and those below the folders that they lead to.
/// Those that are reached through a symbolic link come last, so that a file is met under its own name first.
pub(super) fn walk(folder: &Path, steps: &[Step], options: &ReadOptions) -> Result<Vec<Found>> {
    let (found, searched, links) = Default::default();
    let mut walk = Walk { steps, options, found, searched, links };
    walk.search(folder, 0)?;
    while let Some((link, step)) = walk.links.pop_front() {
        let metadata = fs::metadata(&link);
        walk.arrive(link, metadata, step)?;
    }
    Ok(walk.found)
}

struct Walk<'a> {
    steps: &'a [Step],
    options: &'a ReadOptions,
    found: Vec<Found>,
    /// The real path of each folder, with the number of the step that was taken from it.
    searched: HashSet<(PathBuf, usize)>,
    /// The symbolic links that are yet to be followed, each with the number of the step behind it.
    links: VecDeque<(PathBuf, usize)>,
}

impl Walk<'_> {
    fn arrive(&mut self, path: PathBuf, metadata: io::Result<Metadata>, step: usize) -> Result<()> {
        match &metadata {
            Ok(link) if link.is_symlink() => self.links.push_back((path, step)),
            Ok(folder) if folder.is_dir() => self.search(&path, step)?,
            _ if step == self.steps.len() => self.found.push(Found { path, metadata, is_folder: false }),
            _ => {}
        }
        Ok(())
    }

    fn search(&mut self, folder: &Path, step: usize) -> Result<()> {
        self.options.progress.check()?;
        let real = on_disk(folder).canonicalize().unwrap_or_else(|_| folder.to_owned());
        if !self.searched.insert((real, step)) {
            return Ok(());
        }
        match self.steps.get(step) {
            None => self.list(folder, step, |name, _| !is_hidden(name)),
            Some(Step::Name(name)) => match (folder.join(name), fs::symlink_metadata(folder.join(name))) {
                (_, Err(error)) if error.kind() == io::ErrorKind::NotFound => Ok(()),
                (path, Err(error)) => {
                    self.found.push(Found { path, metadata: Err(error), is_folder: true });
                    Ok(())
                }
                (path, metadata) => self.arrive(path, metadata, step + 1),
            },
            Some(Step::Wildcard(pattern)) => {
                let how = MatchOptions { require_literal_leading_dot: true, ..MatchOptions::new() };
                let wants_hidden = pattern.as_str().starts_with(['.', '_']);
                self.list(folder, step + 1, |name, _| {
                    pattern.matches_with(name, how) && (wants_hidden || !is_hidden(name))
                })
            }
            Some(Step::AnyFolders) => {
                self.search(folder, step + 1)?;
                let is_file = |entry: &DirEntry| entry.file_type().is_ok_and(|kind| kind.is_file());
                self.list(folder, step, |name, entry| !is_hidden(name) && !is_file(entry))
            }
        }
    }

    /// Arrives at those entries of a folder that are `wanted`, in the order of their names.
    fn list(&mut self, folder: &Path, next: usize, wanted: impl Fn(&str, &DirEntry) -> bool) -> Result<()> {
        let named = |entry: io::Result<DirEntry>| entry.map(|entry| (entry.file_name(), entry));
        let mut entries: Vec<_> = match fs::read_dir(on_disk(folder)).and_then(|all| all.map(named).collect())
        {
            Ok(entries) => entries,
            Err(error) => {
                self.found.push(Found { path: folder.to_owned(), metadata: Err(error), is_folder: true });
                return Ok(());
            }
        };
        entries.retain(|(name, entry)| wanted(&name.to_string_lossy(), entry));
        entries.sort_unstable_by(|(a, _), (b, _)| a.cmp(b));
        let threads = self.options.threads.min(1 + entries.len() / FILES_FOR_A_THREAD);
        let looked_at =
            parallel::map(&entries, threads, |(name, entry)| (folder.join(name), entry.metadata()));
        // Each entry holds its folder open.
        drop(entries);
        looked_at.into_iter().try_for_each(|(path, metadata)| self.arrive(path, metadata, next))
    }
}

fn on_disk(folder: &Path) -> &Path {
    if folder.as_os_str().is_empty() { Path::new(".") } else { folder }
}
