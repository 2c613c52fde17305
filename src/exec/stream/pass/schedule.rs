//! Shares sources, and the blocks of one source, among threads.
//!
//! Each source has one baton, its true state, which goes from block to block in order.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::Pass;
use super::machine::{Baton, Guess};
use crate::error::{Error, Result};
use crate::exec::block_reader::{Block, BlockReader, HEAD_START_BLOCKS, Offer};
use crate::parallel::lock;
use crate::xml::Source;

/// Most waits are shorter than this, and on a virtual machine it can take as long to wake a thread.
const SPIN: Duration = Duration::from_millis(2);
/// How often a sleeping thread looks whether its source has been given up.
const NAP: Duration = Duration::from_millis(20);

/// A source that is being read.
pub(super) struct Job<'a> {
    pub number: usize,
    pub source: &'a Source,
    blocks: BlockReader,
    /// The block that the baton goes to next. It changes only while `relay` is locked.
    due: AtomicUsize,
    relay: Mutex<Relay>,
    passed_on: Condvar,
}

#[derive(Default)]
struct Relay {
    /// Absent at the start of the source, and while a thread has it.
    baton: Option<Baton>,
    guess: Option<Arc<Guess>>,
}

#[derive(Default)]
struct Queue<'a> {
    unopened: usize,
    /// The jobs that may have blocks left, in order.
    open: Vec<Arc<Job<'a>>>,
    failure: Option<Error>,
}

pub(super) struct Schedule<'a> {
    pub pass: &'a Pass<'a>,
    queue: Mutex<Queue<'a>>,
    /// Sources are opened outside the lock, and a thread that finds nothing to do waits for them.
    opening: AtomicUsize,
    /// The first source that has failed. Earlier ones are still read, for an earlier error.
    failed: AtomicUsize,
    /// Those of blocks that are done with.
    buffers: Mutex<Vec<Vec<u8>>>,
    /// The start of the first source.
    head: Mutex<Vec<u8>>,
}

/// Tries again and again, for a short while.
fn spin<T>(mut attempt: impl FnMut() -> Option<T>) -> Option<T> {
    let mut start = None;
    loop {
        let outcome = attempt();
        if outcome.is_some() || start.get_or_insert_with(Instant::now).elapsed() > SPIN {
            return outcome;
        }
        std::thread::yield_now();
    }
}

impl<'a> Schedule<'a> {
    pub fn new(pass: &'a Pass<'a>) -> Self {
        let (queue, opening, buffers, head) = Default::default();
        Self { pass, queue, opening, failed: AtomicUsize::new(usize::MAX), buffers, head }
    }

    /// The first error in the order of the inputs, or else their first block.
    pub fn outcome(&self) -> Result<Vec<u8>> {
        lock(&self.queue).failure.take().map_or_else(|| Ok(std::mem::take(&mut *lock(&self.head))), Err)
    }

    /// A source of its own while there are any, since that needs no guessing.
    pub fn next_job(&self) -> Option<Arc<Job<'a>>> {
        loop {
            let mut queue = lock(&self.queue);
            let number = queue.unopened;
            let Some(source) = self.pass.sources.get(number).filter(|_| !self.has_given_up(number)) else {
                if queue.open.is_empty() && self.opening.load(Relaxed) > 0 {
                    drop(queue);
                    spin(|| (self.opening.load(Relaxed) == 0).then_some(()))
                        .unwrap_or_else(|| std::thread::sleep(NAP));
                    continue;
                }
                return queue.open.iter().min_by_key(|job| Arc::strong_count(job)).cloned();
            };
            queue.unopened += 1;
            self.opening.fetch_add(1, Relaxed);
            drop(queue);
            let job = self.open(number, source).map_err(|error| self.fail(number, error)).ok();
            let mut queue = lock(&self.queue);
            self.opening.fetch_sub(1, Relaxed);
            if let Some(job) = job {
                queue.open.push(job.clone());
                return Some(job);
            }
        }
    }

    fn open(&self, number: usize, source: &'a Source) -> Result<Arc<Job<'a>>> {
        let Pass { head_start, options, pace, .. } = self.pass;
        let started = head_start.filter(|_| number == 0).and_then(|started| lock(started).take());
        let blocks = started.unwrap_or_else(|| BlockReader::open(source, options, pace.block_bytes))?;
        let (due, relay, passed_on) = Default::default();
        Ok(Arc::new(Job { number, source, blocks, due, relay, passed_on }))
    }

    /// No block of the job is left to claim.
    pub fn close(&self, job: &Job<'a>) {
        lock(&self.queue).open.retain(|open| open.number != job.number);
    }

    pub fn fail(&self, number: usize, error: Error) {
        let mut queue = lock(&self.queue);
        if number < self.failed.fetch_min(number, Relaxed) {
            queue.failure = Some(error);
        }
    }

    pub fn give_up_all(&self) {
        self.failed.store(0, Relaxed);
    }

    fn has_given_up(&self, number: usize) -> bool {
        number >= self.failed.load(Relaxed)
    }

    /// The next block of a source. `own` is a buffer that is in this thread's cache.
    pub fn claim(&self, job: &Arc<Job<'a>>, own: &mut Option<Vec<u8>>) -> Option<Block> {
        let mut attempt = || {
            let mut buffer = || own.take().or_else(|| lock(&self.buffers).pop());
            // One thread reads on while others use up a head start. Beside its own handle on the job is the queue's.
            let is_helped = || Arc::strong_count(job) > 2 && !self.has_given_up(job.number);
            while is_helped()
                && job.blocks.has_backlog()
                && job.blocks.read_ahead(HEAD_START_BLOCKS, &mut buffer)
            {}
            match if self.has_given_up(job.number) { Offer::Spent } else { job.blocks.take(None, buffer) } {
                Offer::Block(block) => Some(Some(block)),
                Offer::Spent => Some(None),
                Offer::NotNow => None,
            }
        };
        let block = loop {
            match spin(&mut attempt) {
                Some(block) => break block?,
                None => job.blocks.await_reader(),
            }
        };
        if (job.number, block.index) == (0, 0) {
            block.bytes().unwrap_or_default().clone_into(&mut lock(&self.head));
        }
        Some(block)
    }

    /// The block behind `last`, if it is there and no other thread has claimed it.
    pub fn claim_after(&self, job: &Job<'a>, last: &Block) -> Option<Block> {
        let Offer::Block(block) = job.blocks.take(Some(last.index + 1), || lock(&self.buffers).pop()) else {
            return None;
        };
        Some(block)
    }

    pub fn give_back(&self, buffer: Vec<u8>) {
        lock(&self.buffers).push(buffer);
    }

    /// Waits until block `index` is due, unless the source is given up first. The first block has no baton.
    pub fn take_turn(&self, job: &Job<'a>, index: usize) -> Option<Option<Baton>> {
        spin(|| job.is_due(index).then_some(()));
        let mut relay = lock(&job.relay);
        while !job.is_due(index) && !self.has_given_up(job.number) {
            relay = job.passed_on.wait_timeout(relay, NAP).unwrap_or_else(PoisonError::into_inner).0;
        }
        job.is_due(index).then(|| relay.baton.take())
    }
}

impl Job<'_> {
    pub fn is_due(&self, index: usize) -> bool {
        self.due.load(Relaxed) == index
    }

    pub fn guess(&self) -> Option<Arc<Guess>> {
        lock(&self.relay).guess.clone()
    }

    /// Makes block `index` due. With no new guess, the old one stands.
    pub fn pass_on(&self, index: usize, baton: Baton, guess: Option<Guess>) {
        let mut relay = lock(&self.relay);
        *relay = Relay { baton: Some(baton), guess: guess.map(Arc::new).or(relay.guess.take()) };
        self.due.store(index, Relaxed);
        drop(relay);
        self.passed_on.notify_all();
    }
}
