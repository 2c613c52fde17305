//! A source as numbered blocks, which several threads take in turn.
//!
//! Each reads its own block of a plain file. Anything else is read by one thread at a time, which goes on
//! reading ahead for as long as the others take the blocks.

use std::collections::VecDeque;
use std::sync::Mutex;

use crate::error::{Error, Result};
use crate::parallel::{lock, try_lock};
use crate::xml::{PlainFile, ReadOptions, Reader, Source};

/// A block stays in the second-level cache, and is long enough that taking turns costs little.
pub(super) const BLOCK_BYTES: usize = 256 << 10;

pub(super) struct Block {
    pub index: usize,
    pub buffer: Vec<u8>,
    length: Result<usize>,
}

impl Block {
    pub fn bytes(&self) -> Result<&[u8]> {
        self.length.clone().map(|length| &self.buffer[..length])
    }

    pub fn is_last(&self) -> bool {
        self.length != Ok(self.buffer.len())
    }
}

pub(super) struct Supply {
    block_bytes: usize,
    plain: Option<PlainFile>,
    reader: Mutex<Reader>,
    stock: Mutex<Stock>,
}

#[derive(Default)]
struct Stock {
    /// The blocks that have been read and not yet taken.
    ready: VecDeque<Block>,
    /// The block that is taken next.
    next: usize,
    /// The most that have been ready at once. Reading goes on while a head start is being used up.
    room: usize,
    /// Whether the last block is ready or taken.
    is_spent: bool,
}

pub(super) enum Offer {
    Block(Block),
    /// Another thread is reading the block, or has taken it.
    NotNow,
    Spent,
}

impl Supply {
    pub fn open(source: &Source, options: &ReadOptions, block_bytes: usize) -> Result<Self> {
        let reader = source.open(options)?;
        // A small file is read on from where opening it stopped.
        let plain = reader.plain_file().filter(|file| file.size() >= block_bytes as u64).cloned();
        Ok(Self { block_bytes, plain, reader: Mutex::new(reader), stock: Mutex::default() })
    }

    /// Reads one more block, unless `most` are ready or another thread is at it. Says whether it has.
    /// `buffer` gives one to use again, if it can.
    pub fn read_ahead(&self, most: usize, buffer: impl FnOnce() -> Option<Vec<u8>>) -> bool {
        let Some(mut reader) = try_lock(&self.reader).filter(|_| self.plain.is_none()) else { return false };
        let index = match &*lock(&self.stock) {
            Stock { ready, next, room, is_spent: false } if ready.len() < most.max(*room) => {
                next + ready.len()
            }
            _ => return false,
        };
        let mut buffer = buffer().unwrap_or_else(|| vec![0; self.block_bytes]);
        let block = Block { index, length: reader.fill(&mut buffer), buffer };
        let mut stock = lock(&self.stock);
        stock.is_spent = block.is_last();
        stock.ready.push_back(block);
        stock.room = stock.room.max(stock.ready.len());
        true
    }

    /// Waits until the thread that is reading ahead, if there is one, has another block.
    pub fn await_reader(&self) {
        drop(lock(&self.reader));
    }

    /// The next block, if it is the one `wanted` or any will do.
    pub fn take(&self, wanted: Option<usize>, buffer: impl FnOnce() -> Option<Vec<u8>>) -> Offer {
        let mut stock = lock(&self.stock);
        let index = stock.next;
        match &self.plain {
            _ if stock.is_spent && stock.ready.is_empty() => Offer::Spent,
            _ if wanted.is_some_and(|wanted| wanted != index) => Offer::NotNow,
            None => stock.ready.pop_front().inspect(|_| stock.next += 1).map_or(Offer::NotNow, Offer::Block),
            Some(file) => {
                let offset = index as u64 * self.block_bytes as u64;
                let expected = (file.size() - offset).min(self.block_bytes as u64) as usize;
                (stock.next, stock.is_spent) = (index + 1, expected < self.block_bytes);
                drop(stock);
                let mut buffer = buffer().unwrap_or_else(|| vec![0; self.block_bytes]);
                let shrunk =
                    || Error::input(format!("{}: the file became shorter while it was read", file.name()));
                let length = file.fill_at(&mut buffer, offset);
                let length =
                    length.and_then(|length| if length == expected { Ok(length) } else { Err(shrunk()) });
                Offer::Block(Block { index, buffer, length })
            }
        }
    }
}
