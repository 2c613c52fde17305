//! A source as numbered blocks, which several threads take in turn.
//!
//! Each reads its own block, which is then in its cache: of a plain file all at once, and of anything else
//! in turn. Only a head start is read by one thread for the others.

use std::collections::VecDeque;
use std::sync::{Mutex, MutexGuard};

use crate::error::{Error, Result};
use crate::parallel::{lock, try_lock};
use crate::xml::{PlainFile, ReadOptions, Reader, Source};

/// A block stays in the second-level cache, and is long enough that taking turns costs little.
pub(super) const BLOCK_BYTES: usize = 256 << 10;

/// How many blocks may be read before the scan starts.
pub(super) const HEAD_START_BLOCKS: usize = 96;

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

pub(super) struct BlockReader {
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
    /// Whether the last block is ready or taken.
    is_spent: bool,
}

pub(super) enum Offer {
    Block(Block),
    /// Another thread is reading the block, or has taken it.
    NotNow,
    Spent,
}

impl BlockReader {
    pub fn open(source: &Source, options: &ReadOptions, block_bytes: usize) -> Result<Self> {
        let reader = source.open(options)?;
        // A small file is read on from where opening it stopped.
        let plain = reader.plain_file().filter(|file| file.size() >= block_bytes as u64).cloned();
        Ok(Self { block_bytes, plain, reader: Mutex::new(reader), stock: Mutex::default() })
    }

    /// Reads one more block for any thread to take, unless `most` are ready or another thread is reading.
    /// Says whether it has. `buffer` gives one to use again, if it can.
    pub fn read_ahead(&self, most: usize, buffer: impl FnOnce() -> Option<Vec<u8>>) -> bool {
        let Some(mut reader) = self.free_reader() else { return false };
        let index = match &*lock(&self.stock) {
            Stock { ready, next, is_spent: false } if ready.len() < most => next + ready.len(),
            _ => return false,
        };
        let block = self.read(&mut reader, index, buffer());
        let mut stock = lock(&self.stock);
        stock.is_spent = block.is_last();
        stock.ready.push_back(block);
        true
    }

    /// Whether more blocks are waiting than the one that was read last.
    pub fn has_backlog(&self) -> bool {
        lock(&self.stock).ready.len() > 1
    }

    fn free_reader(&self) -> Option<MutexGuard<'_, Reader>> {
        try_lock(&self.reader).filter(|_| self.plain.is_none())
    }

    fn read(&self, reader: &mut Reader, index: usize, buffer: Option<Vec<u8>>) -> Block {
        let mut buffer = buffer.unwrap_or_else(|| vec![0; self.block_bytes]);
        Block { index, length: reader.fill(&mut buffer), buffer }
    }

    /// Waits until the thread that is reading, if there is one, has another block.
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
            None if let Some(block) = stock.ready.pop_front() => {
                stock.next += 1;
                Offer::Block(block)
            }
            None => {
                let Some(mut reader) = self.free_reader() else { return Offer::NotNow };
                stock.next += 1;
                drop(stock);
                let block = self.read(&mut reader, index, buffer());
                lock(&self.stock).is_spent = block.is_last();
                Offer::Block(block)
            }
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
