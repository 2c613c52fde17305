//! Data that a run meets twice, and whose facts would count double.

use std::collections::hash_map::Entry;
use std::path::{Path, PathBuf};

use foldhash::HashMap;

use super::paths::unpacked_name;
use super::source::{Origin, Source};
use super::stamp::Stamp;
use crate::notes::Notes;

/// The files that have been met, by whatever way.
#[derive(Default)]
pub(super) struct Seen {
    /// Resolving a path is slow, so a file waits here until another has its stamp, which most never have.
    unresolved: HashMap<Stamp, Option<Meeting>>,
    by_real_path: HashMap<PathBuf, Meeting>,
    /// The first file that is named twice, under both names.
    named_twice: Option<(PathBuf, PathBuf)>,
    /// The first file that two of the user's paths lead to by different ways.
    linked: Option<(PathBuf, PathBuf)>,
}

struct Meeting {
    path: PathBuf,
    /// Which of the user's paths led to it.
    argument: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Met {
    ToBeRead,
    /// The same folder or glob has already given the file.
    ByThisPath,
    /// Another of the user's paths has given it, under another name.
    ByAnotherPath,
}

impl Seen {
    /// A file is read a second time only if another of the user's paths names it alike.
    pub fn meet(&mut self, path: &Path, stamp: Stamp, argument: usize) -> Met {
        let real = |path: &Path| path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let meeting = Meeting { path: path.to_owned(), argument };
        match self.unresolved.entry(stamp) {
            Entry::Vacant(slot) => {
                slot.insert(Some(meeting));
                return Met::ToBeRead;
            }
            Entry::Occupied(slot) => {
                self.by_real_path.extend(slot.into_mut().take().map(|first| (real(&first.path), first)));
            }
        }
        let earlier = match self.by_real_path.entry(real(path)) {
            Entry::Vacant(slot) => {
                slot.insert(meeting);
                return Met::ToBeRead;
            }
            Entry::Occupied(slot) => slot.into_mut(),
        };
        if std::mem::replace(&mut earlier.argument, argument) == argument {
            return Met::ByThisPath;
        }
        let is_named_alike = std::path::absolute(&earlier.path).ok() == std::path::absolute(path).ok();
        let first = if is_named_alike { &mut self.named_twice } else { &mut self.linked };
        first.get_or_insert((earlier.path.clone(), meeting.path));
        if is_named_alike { Met::ToBeRead } else { Met::ByAnotherPath }
    }

    /// A file named twice, or kept beside the archive that it came from, must not double its facts in silence.
    pub fn report(self, sources: &[Source], notes: &Notes) {
        let shown =
            |(one, other): (PathBuf, PathBuf)| (one.display().to_string(), other.display().to_string());
        if let Some((one, other)) = self.linked.map(shown) {
            notes.remark(format!("{one} and {other} are the same file; each file is counted once"));
        }
        let copies = || packed_copy(sources).map(|(one, other)| (one.to_owned(), other.to_owned()));
        if let Some((one, other)) = self.named_twice.map(shown).or_else(copies) {
            notes.warn(format!("{one} and {other} look like the same data; both are counted"));
        }
    }
}

/// The first two sources whose names say that one was unpacked from the other.
fn packed_copy(sources: &[Source]) -> Option<(&str, &str)> {
    let mut files = HashMap::default();
    let stored = sources.iter().filter(|source| matches!(source.origin, Origin::Stored(_)));
    let repeat =
        stored.map(Source::name).find_map(|name| Some((files.insert(unpacked_name(name), name)?, name)));
    repeat.or_else(|| {
        sources.iter().find_map(|source| {
            let Origin::Member(archive, index) = &source.origin else { return None };
            let archive_path = Path::new(unpacked_name(&archive.name));
            [archive_path.with_extension(""), archive_path.with_file_name("")].iter().find_map(|folder| {
                let unpacked = folder.join(&archive.members[*index].path);
                Some((*files.get(unpacked_name(unpacked.to_str()?))?, source.name()))
            })
        })
    })
}
