//! What a pass reads, and how it divides the work.

use super::shred::Layout;
use crate::algebra::streamable::Projection;
use crate::error::Result;
use crate::exec::Context;
use crate::exec::block_reader::{BLOCK_BYTES, BlockReader};
use crate::xml::{ReadOptions, Source};
use std::sync::Mutex;

pub(in crate::exec::stream) struct Pass<'a> {
    pub projection: &'a Projection,
    pub layout: &'a Layout,
    pub sources: &'a [Source],
    /// May hold the first of them, opened for blocks of `BLOCK_BYTES`.
    pub head_start: Option<&'a Mutex<Option<Result<BlockReader>>>>,
    pub options: &'a ReadOptions,
    pub pace: Pace,
    /// Whether facts are evaluated as if the header in front of them were all of it. The pass fails if it is not.
    pub assumes_headers: bool,
}

/// How the work is divided, which never changes the result.
#[derive(Clone, Copy, Debug)]
pub(in crate::exec::stream) struct Pace {
    pub threads: usize,
    pub block_bytes: usize,
    /// Guesses at every block, and at all sorts of tags, so that tests need not depend on timing.
    pub always_guesses: bool,
}

impl Pace {
    pub fn of(context: &Context<'_>) -> Self {
        // Even packed, a few kilobytes are not worth a second thread.
        let useful = |size| context.inputs.sources().len() + (size >> 14) as usize;
        let threads =
            context.settings.read.threads.min(context.inputs.size().map_or(usize::MAX, useful)).max(1);
        Self { threads, block_bytes: BLOCK_BYTES, always_guesses: false }
    }
}
