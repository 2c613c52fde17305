//! Room to recurse as deeply as the limits allow.

use crate::error::{Error, Result};
use crate::limits::Limits;

/// Generous for an unoptimized build. Only the pages that get used take memory.
const BYTES_PER_ELEMENT: usize = 4 << 10;
const BYTES_PER_TERM: usize = 32 << 10;

impl Limits {
    /// Runs `work` on a thread whose stack holds the deepest document, pattern and plan that is not refused.
    pub fn with_stack<T: Send>(&self, work: impl FnOnce() -> T + Send) -> Result<T> {
        let terms = self.nesting.saturating_add(self.pattern_nodes).saturating_mul(BYTES_PER_TERM);
        let bytes =
            self.depth.saturating_mul(BYTES_PER_ELEMENT).saturating_add(terms).clamp(8 << 20, 4 << 30);
        std::thread::scope(|scope| {
            let thread = std::thread::Builder::new().stack_size(bytes).spawn_scoped(scope, work);
            let thread = thread.map_err(|cause| Error::io("a stack for the limits on nesting", &cause))?;
            Ok(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        })
    }
}
