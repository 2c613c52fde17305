//! Shares sources, and the blocks of one source, among threads.
//!
//! Each source has one true machine, which goes from block to block in order. A thread whose block
//! is not yet due does not wait: it guesses the state at some start tag in the block, and reads on
//! from there into a tentative ledger. When its turn comes it lets the true machine read up to that
//! tag. If that ends in the guessed state, the ledger stands; if not, the true machine reads the rest
//! again. So a wrong guess costs time and nothing else, and only true machines report errors.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::machine::{Guess, Machine};
use super::{Consumer, Pace, Pass};
use crate::error::{Error, Result};
use crate::xml::{PlainFile, Reader, Source};

/// Most turns come sooner than a sleeping thread would wake.
const SPIN: Duration = Duration::from_micros(300);
/// How often a sleeping thread looks whether its source has been given up.
const NAP: Duration = Duration::from_millis(20);

/// A source that is being read.
struct Job<'a> {
    number: usize,
    source: &'a Source,
    plain: Option<PlainFile>,
    supply: Mutex<Supply>,
    /// The block that the true machine reads next. It changes only while `relay` is locked.
    due: AtomicUsize,
    relay: Mutex<Relay<'a>>,
    passed_on: Condvar,
}

struct Supply {
    reader: Reader,
    next: usize,
    is_spent: bool,
}

struct Relay<'a> {
    /// Absent while a thread has it.
    machine: Option<Machine<'a>>,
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
    pass: &'a Pass<'a>,
    queue: Mutex<Queue<'a>>,
    /// Sources are opened outside the lock, and a thread that finds nothing to do waits for them.
    opening: AtomicUsize,
    /// The first source that has failed. Earlier ones are still read, for an earlier error.
    failed: AtomicUsize,
    /// The start of the first source.
    head: Mutex<Vec<u8>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'a> Schedule<'a> {
    pub fn new(pass: &'a Pass<'a>) -> Self {
        let (queue, opening, head) = Default::default();
        Self { pass, queue, opening, failed: AtomicUsize::new(usize::MAX), head }
    }

    /// The first error in the order of the inputs, or else their first block.
    pub fn outcome(&self) -> Result<Vec<u8>> {
        lock(&self.queue).failure.take().map_or_else(|| Ok(std::mem::take(&mut *lock(&self.head))), Err)
    }

    /// One thread's part of the pass.
    pub fn work<C: Consumer>(&self, consumer: &mut C) {
        let ledgers = [consumer.ledger(false), consumer.ledger(true)];
        let mut worker = Worker { schedule: self, consumer, ledgers, spare: None, block: Vec::new() };
        while let Some(job) = self.next_job(&mut worker.spare) {
            loop {
                match worker.read_block(&job) {
                    Ok(true) => {}
                    Ok(false) => break,
                    Err(error) => self.fail(job.number, error),
                }
            }
            lock(&self.queue).open.retain(|open| open.number != job.number);
        }
    }

    /// A source of its own while there are any, since that needs no guessing.
    fn next_job(&self, spare: &mut Option<Machine<'a>>) -> Option<Arc<Job<'a>>> {
        loop {
            let mut queue = lock(&self.queue);
            let number = queue.unopened;
            let Some(source) = self.pass.sources.get(number).filter(|_| !self.has_given_up(number)) else {
                if queue.open.is_empty() && self.opening.load(Relaxed) > 0 {
                    drop(queue);
                    std::thread::sleep(SPIN / 4);
                    continue;
                }
                return queue.open.iter().min_by_key(|job| Arc::strong_count(job)).cloned();
            };
            queue.unopened += 1;
            self.opening.fetch_add(1, Relaxed);
            drop(queue);
            let job = self.open(number, source, spare).map_err(|error| self.fail(number, error)).ok();
            let mut queue = lock(&self.queue);
            self.opening.fetch_sub(1, Relaxed);
            if let Some(job) = job {
                queue.open.push(job.clone());
                return Some(job);
            }
        }
    }

    fn open(
        &self,
        number: usize,
        source: &'a Source,
        spare: &mut Option<Machine<'a>>,
    ) -> Result<Arc<Job<'a>>> {
        let reader = source.open(self.pass.options)?;
        let mut machine = spare.take().unwrap_or_else(|| self.machine(source));
        machine.restart(number, source);
        // A small file is read on from where opening it stopped.
        let plain =
            reader.plain_file().filter(|file| file.size() >= self.pass.pace.block_bytes as u64).cloned();
        Ok(Arc::new(Job {
            number,
            source,
            plain,
            supply: Mutex::new(Supply { reader, next: 0, is_spent: false }),
            due: AtomicUsize::new(0),
            relay: Mutex::new(Relay { machine: Some(machine), guess: None }),
            passed_on: Condvar::new(),
        }))
    }

    fn machine(&self, source: &'a Source) -> Machine<'a> {
        Machine::new(self.pass.projection, source, self.pass.options)
    }

    fn fail(&self, number: usize, error: Error) {
        let mut queue = lock(&self.queue);
        if number < self.failed.fetch_min(number, Relaxed) {
            queue.failure = Some(error);
        }
    }

    fn has_given_up(&self, number: usize) -> bool {
        number >= self.failed.load(Relaxed)
    }

    /// Waits until block `index` is due, unless the source is given up first.
    fn take_turn(&self, job: &Job<'a>, index: usize) -> Option<Machine<'a>> {
        if job.due.load(Relaxed) != index {
            let start = Instant::now();
            while job.due.load(Relaxed) != index && start.elapsed() < SPIN {
                std::thread::yield_now();
            }
        }
        let mut relay = lock(&job.relay);
        while job.due.load(Relaxed) != index && !self.has_given_up(job.number) {
            relay = job.passed_on.wait_timeout(relay, NAP).unwrap_or_else(PoisonError::into_inner).0;
        }
        relay.machine.take_if(|_| job.due.load(Relaxed) == index)
    }
}

struct Worker<'w, 'a, C: Consumer> {
    schedule: &'w Schedule<'a>,
    consumer: &'w mut C,
    /// For the true machine, and for guesses.
    ledgers: [C::Ledger; 2],
    spare: Option<Machine<'a>>,
    block: Vec<u8>,
}

/// A block that has been read on from a guess.
struct Attempt<'a> {
    guess: Arc<Guess>,
    /// Behind the `<` at which it began.
    start: usize,
    machine: Machine<'a>,
}

impl<'a, C: Consumer> Worker<'_, 'a, C> {
    /// Returns whether there was one.
    fn read_block(&mut self, job: &Job<'a>) -> Result<bool> {
        let Some((index, length)) = self.claim(job) else { return Ok(false) };
        let buffer = std::mem::take(&mut self.block);
        let is_last = length.as_ref().is_ok_and(|&length| length < buffer.len());
        let block = &buffer[..*length.as_ref().unwrap_or(&0)];
        if (job.number, index) == (0, 0) {
            block.clone_into(&mut lock(&self.schedule.head));
        }
        let attempt = self.attempt(job, index, block);
        let Some(mut machine) = self.schedule.take_turn(job, index) else { return Ok(false) };
        let confirmed = length.and_then(|_| self.catch_up(&mut machine, attempt, block))?;
        if is_last {
            machine.finish(self.consumer, &mut self.ledgers[0])?;
            self.spare = Some(machine);
        } else {
            let guess = self.next_guess(&machine, index, block, confirmed.as_deref());
            let mut relay = lock(&job.relay);
            relay.guess = guess.map(Arc::new).or(relay.guess.take());
            relay.machine = Some(machine);
            job.due.store(index + 1, Relaxed);
            drop(relay);
            job.passed_on.notify_all();
        }
        self.block = buffer;
        let [own, tentative] = &mut self.ledgers;
        if confirmed.is_some() {
            self.consumer.commit(tentative)?;
        }
        self.consumer.commit(own)?;
        self.consumer.tidy()?;
        Ok(true)
    }

    /// Reads the next block of the source, and gives its number and length.
    fn claim(&mut self, job: &Job<'a>) -> Option<(usize, Result<usize>)> {
        let size = self.schedule.pass.pace.block_bytes;
        self.block.resize(size, 0);
        let mut supply = lock(&job.supply);
        if supply.is_spent || self.schedule.has_given_up(job.number) {
            return None;
        }
        let index = supply.next;
        supply.next += 1;
        let Some(file) = &job.plain else {
            let length = supply.reader.fill(&mut self.block);
            supply.is_spent = length != Ok(size);
            return Some((index, length));
        };
        let offset = index as u64 * size as u64;
        let expected = (file.size() - offset).min(size as u64) as usize;
        supply.is_spent = expected < size;
        drop(supply);
        let shrunk =
            || Error::input(format!("{}: the file became shorter while it was read", job.source.name()));
        let length = file.fill_at(&mut self.block, offset);
        Some((index, length.and_then(|length| if length == expected { Ok(length) } else { Err(shrunk()) })))
    }

    fn attempt(&mut self, job: &Job<'a>, index: usize, block: &[u8]) -> Option<Attempt<'a>> {
        if job.due.load(Relaxed) == index && !self.schedule.pass.pace.always_guesses {
            return None;
        }
        let guess = lock(&job.relay).guess.clone()?;
        let tag = guess.find(block)?;
        let mut machine = self.spare.take().unwrap_or_else(|| self.schedule.machine(job.source));
        machine.resume(job.number, job.source, &guess, index * self.schedule.pass.pace.block_bytes + tag);
        let [_, tentative] = &mut self.ledgers;
        C::discard(tentative);
        match machine.feed(&block[tag + 1..], self.consumer, tentative) {
            Ok(()) => Some(Attempt { guess, start: tag + 1, machine }),
            Err(_) => None,
        }
    }

    /// From the end of a block: at the same tag if that has just proved right.
    fn next_guess(
        &self,
        machine: &Machine<'a>,
        index: usize,
        block: &[u8],
        right: Option<&Guess>,
    ) -> Option<Guess> {
        match (self.schedule.pass.pace, right) {
            (Pace { always_guesses: true, .. }, _) => machine.guess_at(1 + index % 3),
            (Pace { threads: 1, .. }, _) => None,
            (_, Some(right)) => machine.guess_like(right),
            (_, None) => machine.guess_at(machine.recurring_depth(block)?),
        }
    }

    /// Brings the true machine to the end of the block. Gives the attempt's guess if it was right.
    fn catch_up(
        &mut self,
        machine: &mut Machine<'a>,
        attempt: Option<Attempt<'a>>,
        mut block: &[u8],
    ) -> Result<Option<Arc<Guess>>> {
        let [own, _] = &mut self.ledgers;
        if let Some(Attempt { guess, start, machine: ahead }) = attempt {
            machine.feed(&block[..start], self.consumer, own)?;
            let ahead = self.spare.insert(ahead);
            if ahead.succeeds(machine, &guess) {
                std::mem::swap(ahead, machine);
                return Ok(Some(guess));
            }
            block = &block[start..];
        }
        machine.feed(block, self.consumer, own).map(|()| None)
    }
}

/// A thread that panics must not leave the others waiting for its block.
impl<C: Consumer> Drop for Worker<'_, '_, C> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.schedule.failed.store(0, Relaxed);
        }
    }
}
