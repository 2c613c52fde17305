//! One thread's part of a pass.
//!
//! A thread whose block is not yet due does not wait: it guesses the state at some start tag in the block,
//! and reads on from there into a speculative state, through further blocks if its turn is slow to come.
//! Then it takes the baton, and reads up to that tag. If that ends in the guessed state, the speculative state
//! stands; if not, it reads the rest again. So a wrong guess costs time and nothing else, and errors
//! are reported only from true states.

use std::sync::Arc;

use super::machine::{Baton, Guess, Machine};
use super::schedule::{Job, Schedule};
use super::{Consumer, Pace};
use crate::error::Result;
use crate::exec::block_reader::Block;

/// How many blocks a thread reads from one guess, which is how far it gets while another is held up.
const LONGEST_SPAN: usize = 24;

pub(super) fn work<C: Consumer>(schedule: &Schedule<'_>, consumer: &mut C) {
    let Some(source) = schedule.pass.sources.first() else { return };
    let (pending, machine) = (
        [consumer.speculative_state(false), consumer.speculative_state(true)],
        Machine::new(schedule.pass, source),
    );
    let mut worker =
        Worker { schedule, consumer, pending, machine, buffer: None, longest_span: LONGEST_SPAN };
    while let Some(job) = schedule.next_job() {
        while let Some(block) = schedule.claim(&job, &mut worker.buffer) {
            worker.read(&job, block).unwrap_or_else(|error| schedule.fail(job.number, error));
        }
        schedule.close(&job);
    }
}

struct Worker<'w, 'a, C: Consumer> {
    schedule: &'w Schedule<'a>,
    consumer: &'w mut C,
    /// For true states, and for guesses.
    pending: [C::SpeculativeState; 2],
    machine: Machine<'a>,
    buffer: Option<Vec<u8>>,
    /// A wrong guess wastes all of its span, so this starts again from 1 after each.
    longest_span: usize,
}

/// A span of blocks that has been read on from a guess.
struct Attempt {
    guess: Arc<Guess>,
    /// Behind the `<` at which it began.
    start: usize,
    reached: Baton,
}

impl<'a, C: Consumer> Worker<'_, 'a, C> {
    fn read(&mut self, job: &Job<'a>, first: Block) -> Result<()> {
        let mut span = vec![first];
        let attempt = self.attempt(job, &mut span);
        match self.schedule.take_turn(job, span[0].index) {
            None => return Ok(()),
            Some(None) => self.machine.restart(job.number, job.source),
            Some(Some(baton)) => self.machine.take_up(job.source, baton),
        }
        let has_guessed = attempt.is_some() || span.len() > 1;
        let confirmed = self.catch_up(job, attempt, &span)?;
        if has_guessed && !self.schedule.pass.pace.always_guesses {
            self.longest_span = if confirmed.is_some() { LONGEST_SPAN.min(self.longest_span + 1) } else { 1 };
        }
        let last = &span[span.len() - 1];
        if last.is_last() {
            self.machine.finish(self.consumer, &mut self.pending[0])?;
        } else {
            let baton = self.machine.suspend();
            let guess = self.next_guess(&baton, last, confirmed.as_deref());
            job.pass_on(last.index + 1, baton, guess);
        }
        for spare in span.into_iter().filter_map(|block| self.buffer.replace(block.buffer)) {
            self.schedule.give_back(spare);
        }
        let [own, tentative] = &mut self.pending;
        if confirmed.is_some() {
            self.consumer.commit(tentative)?;
        }
        self.consumer.commit(own)?;
        self.consumer.tidy()
    }

    fn attempt(&mut self, job: &Job<'a>, span: &mut Vec<Block>) -> Option<Attempt> {
        let (Pace { always_guesses, block_bytes, .. }, index) = (self.schedule.pass.pace, span[0].index);
        if job.is_due(index) && !always_guesses {
            return None;
        }
        let (guess, first) = (job.guess()?, span[0].bytes().ok()?);
        let start = guess.find(first)? + 1;
        let [_, tentative] = &mut self.pending;
        C::discard(tentative);
        self.machine.resume(job.number, job.source, &guess, index * block_bytes + start - 1);
        self.machine.feed(&first[start..], self.consumer, tentative).ok()?;
        let goes_on = |blocks| if always_guesses { blocks < index % 4 } else { !job.is_due(index) };
        while span.len() < self.longest_span
            && goes_on(span.len())
            && let Some(next) = self.schedule.claim_after(job, &span[span.len() - 1])
        {
            span.push(next);
            self.machine.feed(span[span.len() - 1].bytes().ok()?, self.consumer, tentative).ok()?;
        }
        Some(Attempt { guess, start, reached: self.machine.suspend() })
    }

    /// Brings the machine from the true state to the end of the span. Gives the attempt's guess if it was right.
    fn catch_up(
        &mut self,
        job: &Job<'a>,
        attempt: Option<Attempt>,
        span: &[Block],
    ) -> Result<Option<Arc<Guess>>> {
        let ([own, tentative], mut done) = (&mut self.pending, 0);
        if let Some(Attempt { guess, start, mut reached }) = attempt {
            self.machine.feed(&span[0].bytes()?[..start], self.consumer, own)?;
            let truth = self.machine.suspend();
            if reached.succeeds(&truth, &guess) {
                C::anchor(tentative, truth.anchor());
                self.machine.take_up(job.source, reached);
                return Ok(Some(guess));
            }
            self.machine.take_up(job.source, truth);
            done = start;
        }
        for block in span {
            self.machine.feed(&block.bytes()?[std::mem::take(&mut done)..], self.consumer, own)?;
        }
        Ok(None)
    }

    /// From the end of a block: at the same tag if that has just proved right.
    fn next_guess(&self, baton: &Baton, block: &Block, right: Option<&Guess>) -> Option<Guess> {
        match (self.schedule.pass.pace, right) {
            (Pace { always_guesses: true, .. }, _) => baton.guess_at(1 + block.index % 3),
            (Pace { threads: 1, .. }, _) => None,
            (_, Some(right)) => baton.guess_like(right),
            (_, None) => baton.guess_at(baton.recurring_depth(&block.buffer)?),
        }
    }
}

/// A thread that panics must not leave the others waiting for its block.
impl<C: Consumer> Drop for Worker<'_, '_, C> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.schedule.give_up_all();
        }
    }
}
