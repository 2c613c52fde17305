//! How input is read, and how a run is watched and stopped from outside.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, LazyLock};

use super::Encoding;
use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::memory::Memory;
use crate::notes::Notes;

#[derive(Clone, Debug)]
pub(crate) struct ReadOptions {
    /// `--encoding`: overrides what a file declares, but not a byte-order mark.
    pub encoding: Option<Encoding>,
    /// `--dtd`: stands in for the external DTD of every document.
    pub dtd: Option<PathBuf>,
    /// `--recover`
    pub recovers: bool,
    /// `--on-bad-file skip`
    pub skips_bad_files: bool,
    pub limits: Limits,
    /// Holds the run to `limits.memory`.
    pub memory: Memory,
    pub notes: Notes,
    /// `--deny-warnings`
    pub denies_warnings: bool,
    pub progress: Progress,
    /// At least 1.
    pub threads: usize,
}

impl Default for ReadOptions {
    fn default() -> Self {
        // Finding the number of cores takes several files' reading.
        static CORES: LazyLock<usize> =
            LazyLock::new(|| std::thread::available_parallelism().map_or(1, usize::from));
        let (encoding, dtd, recovers, skips_bad_files, limits, notes, denies_warnings, progress) =
            Default::default();
        Self {
            encoding,
            dtd,
            recovers,
            skips_bad_files,
            limits,
            memory: Memory::default(),
            notes,
            denies_warnings,
            progress,
            threads: *CORES,
        }
    }
}

impl ReadOptions {
    /// Fails if there has been a warning and warnings are denied. Call it before a result is handed over.
    pub fn check_warnings(&self) -> Result<()> {
        if self.denies_warnings { self.notes.refuse_warnings() } else { Ok(()) }
    }
}

/// A count of the bytes read as they are stored, and a switch that makes further reads fail. Clones share both.
#[derive(Clone, Debug, Default)]
pub(crate) struct Progress(Arc<(AtomicU64, AtomicBool)>);

impl Progress {
    pub fn bytes(&self) -> u64 {
        self.0.0.load(Relaxed)
    }

    /// Starts the count again, for another pass.
    pub fn restart(&self) {
        self.0.0.store(0, Relaxed);
    }

    pub fn cancel(&self) {
        self.0.1.store(true, Relaxed);
    }

    /// Fails once the run is cancelled.
    pub fn check(&self) -> Result<()> {
        if self.0.1.load(Relaxed) { Err(Error::input("the run was cancelled")) } else { Ok(()) }
    }

    pub(super) fn advance(&self, bytes: usize) {
        self.0.0.fetch_add(bytes as u64, Relaxed);
    }
}
