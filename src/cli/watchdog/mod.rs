//! Ends the command with a refusal when it passes `--max-memory` between two checks, or an allocation fails.
//!
//! Neither can be returned as an error, so the process ends here, once its temporary files are removed.

mod allocator;

use std::cell::Cell;
use std::fmt::Display;
use std::io::{IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Mutex, OnceLock};
use std::time::Duration;

pub use self::allocator::GuardedAllocator;
use crate::error::Result;
use crate::limits::Limits;
use crate::memory::{Limit, Memory};
use crate::output::{file, temporary};
use crate::parallel::{lock, try_lock};
use crate::text::printable;

/// More than all cores together can fill. The watchdog sleeps for as long as the room would last at this rate.
const BYTES_PER_MILLISECOND: usize = 32 << 20;
const SHORTEST_SLEEP: Duration = Duration::from_millis(2);
const LONGEST_SLEEP: Duration = Duration::from_millis(50);
/// The subject of a refusal when no operator is in scope.
const NO_OPERATOR: &str = "the run";

/// The memory of the command, where the allocator can find it. It is empty in a host that only calls the library.
static MEMORY: OnceLock<Memory> = OnceLock::new();
/// Never touched, and freed when an allocation fails, since removing a temporary folder allocates.
static BALLAST: Mutex<Vec<u8>> = Mutex::new(Vec::new());
const BALLAST_BYTES: usize = 2 << 20;

/// Does `work` on a deep stack, while this thread watches its memory. With `enforces` false, only a failed
/// allocation ends it.
pub(super) fn run<T: Send>(
    limits: &Limits,
    memory: &Memory,
    enforces: bool,
    work: impl FnOnce() -> T + Send,
) -> Result<T> {
    MEMORY.get_or_init(|| memory.clone());
    *lock(&BALLAST) = Vec::with_capacity(BALLAST_BYTES);
    let (working, done) = channel::<()>();
    let watch = || {
        let mut sleep = SHORTEST_SLEEP;
        while enforces && done.recv_timeout(sleep) == Err(RecvTimeoutError::Timeout) {
            let milliseconds = room_or_exit(memory) / BYTES_PER_MILLISECOND;
            sleep = Duration::from_millis(milliseconds as u64).clamp(SHORTEST_SLEEP, LONGEST_SLEEP);
        }
    };
    let work = move || {
        let _until_done = working;
        work()
    };
    limits.with_stack_while(work, watch)
}

/// The bytes that the run may still take, or 0 if that is not known yet.
fn room_or_exit(memory: &Memory) -> usize {
    let Some((held, limit)) = memory.measure(0) else { return 0 };
    // Holding this lock keeps the output from beginning while the process is ended.
    let has_output = file::output_has_begun();
    // Half a result is worse than a little too much memory. By default, an eighth of what was available still stays free.
    let grace = if *has_output { limit.bytes / 6 + (4 << 20) } else { 0 };
    limit.bytes.saturating_add(grace).checked_sub(held).unwrap_or_else(|| {
        let refusal = limit.refusal(&printable(memory.operator().as_deref().unwrap_or(NO_OPERATOR)));
        exit_with(refusal)
    })
}

/// Allocates nothing before the refusal is written.
#[cold]
fn allocation_failed() -> ! {
    drop(try_lock(&BALLAST).map(|mut ballast| std::mem::take(&mut *ballast)));
    let operator = MEMORY.get().and_then(Memory::operator);
    let operator = operator.as_deref().filter(|name| !name.contains(char::is_control)).unwrap_or(NO_OPERATOR);
    exit_with(format_args!(
        "{operator} needs more memory than the system gives this process\n  help: raise the system's limit, \
         such as `ulimit -v` or `ulimit -d`, which --max-memory cannot pass; or {}",
        Limit::NEED_LESS
    ))
}

/// Only the first thread to come here reports. It comes back if an allocation fails while it cleans up.
fn exit_with(refusal: impl Display) -> ! {
    static IS_EXITING: AtomicBool = AtomicBool::new(false);
    thread_local!(static IS_REPORTER: Cell<bool> = const { Cell::new(false) });

    if !IS_EXITING.swap(true, SeqCst) {
        IS_REPORTER.set(true);
        let mut stderr = std::io::stderr();
        let erase_progress_bar = if stderr.is_terminal() { "\r\x1b[2K" } else { "" };
        // There is nowhere left to report a failure to.
        writeln!(stderr, "{erase_progress_bar}error: {refusal}").ok();
        temporary::remove_all_and_exit(2);
    } else if !IS_REPORTER.get() {
        // The reporter ends the process long before this, unless it waits for a lock that this thread holds.
        std::thread::sleep(Duration::from_secs(5));
    }
    std::process::exit(2)
}
