//! Threads that work beside the calling one.

use std::sync::{Mutex, MutexGuard, PoisonError, TryLockError};
use std::thread::{Builder, Scope, ScopedJoinHandle};

/// Runs `own` here, and `other` on up to `count` more threads, each with its number from 1. If the system
/// has no more to give there are fewer, so `own` must be able to do all the work.
pub(crate) fn beside<A, B: Send>(
    count: usize,
    other: impl Fn(usize) -> B + Sync,
    own: impl FnOnce() -> A,
) -> (A, Vec<B>) {
    std::thread::scope(|scope| {
        let others: Vec<_> = (1..=count).map_while(|number| spawn(scope, &other, number)).collect();
        let own = own();
        let joined = |other: ScopedJoinHandle<'_, B>| {
            other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        };
        (own, others.into_iter().map(joined).collect())
    })
}

fn spawn<'scope, T: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    work: &'scope (impl Fn(usize) -> T + Sync),
    number: usize,
) -> Option<ScopedJoinHandle<'scope, T>> {
    let leave_core = leaving_this_core();
    let thread = Builder::new().stack_size(8 << 20).spawn_scoped(scope, move || {
        leave_core();
        work(number)
    });
    std::thread::yield_now();
    thread.ok()
}

/// Some kernels start a thread on its parent's core, and take a tenth of a short run to move it.
/// What this gives moves the thread that calls it, and then leaves it free to go anywhere again.
#[cfg(target_os = "linux")]
fn leaving_this_core() -> impl FnOnce() + Send {
    use rustix::thread::{CpuSet, sched_getaffinity, sched_getcpu, sched_setaffinity};
    let taken = sched_getcpu();
    move || {
        if let Some(allowed) =
            sched_getaffinity(None).ok().filter(|_| taken < CpuSet::MAX_CPU && sched_getcpu() == taken)
        {
            let mut elsewhere = allowed;
            elsewhere.unset(taken);
            sched_setaffinity(None, &elsewhere).and_then(|()| sched_setaffinity(None, &allowed)).ok();
        }
    }
}

#[cfg(not(target_os = "linux"))]
fn leaving_this_core() -> impl FnOnce() + Send {
    || ()
}

/// `work` for each of the items, in their order.
pub(crate) fn map<T: Sync, U: Send>(items: &[T], threads: usize, work: impl Fn(&T) -> U + Sync) -> Vec<U> {
    let parts: Vec<&[T]> = items.chunks(items.len().div_ceil(threads).max(1)).collect();
    let of_part = |at: usize| parts.get(at).map_or_else(Vec::new, |part| part.iter().map(&work).collect());
    let (mut all, others) = beside(parts.len().saturating_sub(1), of_part, || of_part(0));
    let left = 1 + others.len()..parts.len();
    all.extend(others.into_iter().chain(left.map(of_part)).flatten());
    all
}

/// A thread that panics ends the run anyway, so what it leaves behind does no harm.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(crate) fn try_lock<T>(mutex: &Mutex<T>) -> Option<MutexGuard<'_, T>> {
    match mutex.try_lock() {
        Ok(guard) => Some(guard),
        Err(TryLockError::Poisoned(poisoned)) => Some(poisoned.into_inner()),
        Err(TryLockError::WouldBlock) => None,
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn mapping_keeps_the_order_however_many_threads_share_it() {
        for (count, threads) in [(0, 3), (1, 3), (10, 1), (10, 3), (10, 20)] {
            let items: Vec<usize> = (0..count).collect();
            assert_eq!(super::map(&items, threads, |item| *item), items);
        }
    }
}
