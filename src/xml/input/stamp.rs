//! Tells when a file is written to while a run reads it, which would give a total of two versions.

use std::fs::{File, Metadata};
use std::sync::Arc;
use std::time::SystemTime;

use crate::error::{Error, Result};

/// What changes when a file is written to, or when another is put in its place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Stamp {
    size: u64,
    modified: Option<SystemTime>,
    inode: u64,
}

impl Stamp {
    pub fn of(metadata: &Metadata) -> Self {
        #[cfg(unix)]
        let inode = std::os::unix::fs::MetadataExt::ino(metadata);
        #[cfg(not(unix))]
        let inode = 0;
        Self { size: metadata.len(), modified: metadata.modified().ok(), inode }
    }
}

/// An open file, and the stamp that it had when the run found it. A temporary copy has none.
#[derive(Clone)]
pub(super) struct Opened {
    pub file: Arc<File>,
    pub stamp: Option<Stamp>,
}

impl Opened {
    /// What reading the file has just given, unless the file has changed: then even an error means nothing.
    pub fn vouch<T>(&self, name: &str, read: Result<T>) -> Result<T> {
        match self.stamp.map(|stamp| (stamp, self.file.metadata())) {
            Some((stamp, Ok(now))) if stamp != Stamp::of(&now) => Err(changed(name)),
            _ => read,
        }
    }
}

#[cold]
pub(crate) fn changed(name: &str) -> Error {
    Error::input(format!("{name}: the file changed while it was being read"))
        .with_help("run again when nothing writes to it, or on a copy")
}
