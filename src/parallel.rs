//! Threads that work beside the calling one.

use std::iter::from_fn;
use std::ops::Range;
use std::sync::mpsc::sync_channel;
use std::sync::{Mutex, MutexGuard, PoisonError, TryLockError};
use std::thread::{Builder, Scope, ScopedJoinHandle};

/// Runs `own` here, and `other` on up to `count` more threads, each with its number from 1. If the system
/// has no more to give there are fewer, so `own` must be able to do all the work.
pub(crate) fn beside<A, B: Send>(
    count: usize,
    other: impl Fn(usize) -> B + Sync,
    own: impl FnOnce() -> A,
) -> (A, Vec<B>) {
    let other = &other;
    std::thread::scope(|scope| {
        let others: Vec<_> = (1..=count).map_while(|number| spawn(scope, move || other(number))).collect();
        let own = own();
        let joined = |other: ScopedJoinHandle<'_, B>| {
            other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        };
        (own, others.into_iter().map(joined).collect())
    })
}

fn spawn<'scope, T: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    work: impl FnOnce() -> T + Send + 'scope,
) -> Option<ScopedJoinHandle<'scope, T>> {
    let leave_core = leaving_this_core();
    let thread = Builder::new().stack_size(8 << 20).spawn_scoped(scope, move || {
        leave_core();
        work()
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

/// `work` for each of up to `threads` ranges that together make up `0..len`, in their order.
pub(crate) fn map_ranges<U: Send>(
    len: usize,
    threads: usize,
    work: impl Fn(Range<usize>) -> U + Sync,
) -> Vec<U> {
    let step = len.div_ceil(threads).max(1);
    map(&Vec::from_iter((0..len).step_by(step)), threads, |&start| work(start..len.min(start + step)))
}

/// How many items a thread of [`in_order`] makes before it waits for them to be taken.
const ITEMS_AHEAD: usize = 12;

/// Hands `take` the items of the tasks `0..tasks`, in order and on the calling thread, while `threads` threads make
/// them. Only a few items are held for each thread, however many a task has. An error of `take` stops all threads.
pub(crate) fn in_order<T: Send, I: Iterator<Item = T>, E>(
    tasks: usize,
    threads: usize,
    items_of: impl Fn(usize) -> I + Sync,
    mut take: impl FnMut(T) -> Result<(), E>,
) -> Result<(), E> {
    let (threads, items_of) = (threads.min(tasks).max(1), &items_of);
    std::thread::scope(|scope| {
        // Each thread has every so many tasks, and sends `None` at the end of each.
        let start = |first: usize| {
            let (sender, receiver) = sync_channel(ITEMS_AHEAD);
            let messages = move |task| items_of(task).map(Some).chain([None]);
            let work =
                move || (first..tasks).step_by(threads).flat_map(messages).all(|it| sender.send(it).is_ok());
            spawn(scope, work).map(|_| receiver)
        };
        // The calling thread has the first turn, and the turn of any thread that the system did not give.
        let turns: Vec<_> = [None].into_iter().chain((1..threads).map(start)).collect();
        (0..tasks).try_for_each(|task| match &turns[task % threads] {
            Some(receiver) => {
                from_fn(|| receiver.recv().expect("another thread has panicked")).try_for_each(&mut take)
            }
            None => items_of(task).try_for_each(&mut take),
        })
    })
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
            assert_eq!(super::map_ranges(count, threads, Vec::from_iter).concat(), items);
        }
    }

    #[test]
    fn the_items_of_tasks_are_taken_in_order() {
        let items_of = |task: usize| (0..task % 7 * 5).map(move |item| (task, item));
        for (tasks, threads) in [(0, 3), (1, 3), (30, 1), (30, 4), (3, 20)] {
            let mut expected = (0..tasks).flat_map(items_of);
            let take = |item| if expected.next() == Some(item) { Ok(()) } else { Err(item) };
            assert_eq!(super::in_order(tasks, threads, items_of, take), Ok(()));
            assert_eq!(expected.next(), None);
        }
    }

    #[test]
    fn an_error_in_taking_stops_even_endless_tasks() {
        let take = |item| if item < 100 { Ok(()) } else { Err(item) };
        assert_eq!(super::in_order(3, 3, |_| 0.., take), Err(100));
    }
}
