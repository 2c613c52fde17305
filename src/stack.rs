//! Room to recurse as deeply as the limits allow.

use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::text::ByteSize;

/// Generous for an unoptimized build. Only the pages that get used take memory.
const BYTES_PER_ELEMENT: usize = 4 << 10;
const BYTES_PER_TERM: usize = 32 << 10;

impl Limits {
    /// Runs `work` on a thread whose stack holds the deepest document, pattern and plan that is not refused.
    pub fn with_stack<T: Send>(&self, work: impl FnOnce() -> T + Send) -> Result<T> {
        self.with_stack_while(work, || ())
    }

    /// The same, while this thread runs `meanwhile`.
    pub fn with_stack_while<T: Send>(
        &self,
        work: impl FnOnce() -> T + Send,
        meanwhile: impl FnOnce(),
    ) -> Result<T> {
        let terms = self.nesting.saturating_add(self.pattern_nodes).saturating_mul(BYTES_PER_TERM);
        let bytes =
            self.depth.saturating_mul(BYTES_PER_ELEMENT).saturating_add(terms).clamp(8 << 20, 4 << 30);
        std::thread::scope(|scope| {
            let thread = std::thread::Builder::new().stack_size(bytes).spawn_scoped(scope, work);
            let thread = thread.map_err(|cause| no_stack(bytes, &cause))?;
            meanwhile();
            Ok(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        })
    }
}

fn no_stack(bytes: usize, cause: &std::io::Error) -> Error {
    let size = ByteSize(bytes as u64);
    Error::over_limit(format!("the system gives no thread with {size} of memory for its stack: {cause}"))
        .with_help(
            "raise the system's limit, such as `ulimit -v` or `ulimit -u`, which --max-memory cannot pass; \
         or lower --max-depth and --max-pattern-nodes, which size the stack",
        )
}
