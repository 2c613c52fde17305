//! Where the bytes of a file or an archive lie.

use std::fs::File;
use std::io;
use std::path::PathBuf;
use std::sync::Arc;

use super::stamp::{Opened, Stamp};

#[derive(Clone)]
pub(super) enum Store {
    /// Opened only while it is read, since there may be more files than handles.
    Path(PathBuf, Option<Stamp>),
    Spooled(Arc<File>),
}

impl Store {
    pub fn open(&self) -> io::Result<Opened> {
        Ok(match self {
            Self::Path(path, stamp) => Opened { file: Arc::new(File::open(path)?), stamp: *stamp },
            Self::Spooled(file) => Opened { file: file.clone(), stamp: None },
        })
    }
}
