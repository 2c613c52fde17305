//! A progress bar for long runs on a terminal.

use std::io::IsTerminal;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::xml::Progress;

/// A run that ends sooner shows nothing.
const PATIENCE: Duration = Duration::from_millis(500);
const REFRESH: Duration = Duration::from_millis(100);

/// Does `work`, and meanwhile shows how many of `size` bytes it has read.
pub(super) fn watching<T>(progress: &Progress, size: Option<u64>, work: impl FnOnce() -> T) -> T {
    if !std::io::stderr().is_terminal() {
        return work();
    }
    let (working, done) = channel::<()>();
    std::thread::scope(|scope| {
        let show = move || {
            let still_working = |wait| done.recv_timeout(wait) == Err(RecvTimeoutError::Timeout);
            if still_working(PATIENCE) {
                let bar = size.map_or_else(ProgressBar::no_length, ProgressBar::new);
                let bar = bar
                    .with_style(style(size, progress.bytes()))
                    .with_elapsed(PATIENCE)
                    .with_position(progress.bytes());
                while still_working(REFRESH) {
                    let bytes = progress.bytes();
                    bar.set_style(style(size, bytes));
                    bar.set_position(bytes);
                }
                bar.finish_and_clear();
            }
        };
        // If the system has no thread to spare, the work goes on without a bar.
        std::thread::Builder::new().spawn_scoped(scope, show).ok();
        let _until_done = working;
        work()
    })
}

/// A plan on the tree does most of its work when all has been read.
fn style(size: Option<u64>, read: u64) -> ProgressStyle {
    let template = match size {
        Some(size) if read < size => "{wide_bar} {bytes} of {total_bytes}, {eta} left",
        Some(_) => "{spinner} {total_bytes} read, working for {elapsed}",
        None => "{spinner} {bytes} read in {elapsed}",
    };
    ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar())
}

#[cfg(test)]
mod tests {
    use indicatif::{InMemoryTerm, ProgressDrawTarget};

    use super::*;

    #[test]
    fn the_bar_gives_way_to_a_spinner_when_no_end_is_in_sight() {
        let cases = [
            (Some(4096), "1.00 KiB of 4.00 KiB"),
            (Some(1024), "1.00 KiB read, working"),
            (None, "1.00 KiB read in"),
        ];
        for (size, expected) in cases {
            let screen = InMemoryTerm::new(2, 80);
            let bar =
                ProgressBar::with_draw_target(size, ProgressDrawTarget::term_like(Box::new(screen.clone())));
            let bar = bar.with_style(style(size, 1024)).with_position(1024);
            bar.tick();
            assert!(screen.contents().contains(expected), "{}", screen.contents());
        }
    }
}
