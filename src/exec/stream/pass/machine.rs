//! One thread's reader of sources, the state that it passes on, and guesses at what that will be further on.

use memchr::memmem::Finder;

use super::progress::Progress;
use super::projector::{Projector, Reading};
use super::{Anchor, Consumer, Pass};
use crate::error::Result;
use crate::xml::Source;
use crate::xml::scan::{Bookmark, Checkpoint, Scanner, WINDOW};

/// A state with more in it than this is too costly to copy, and unlikely to come again.
const MOST_GUESSED_BYTES: usize = 64 << 10;
/// How far down the open elements are searched for one that recurs.
const MOST_GUESSED_DEPTH: usize = 16;

/// Room in a window for the token that the one before it has left unfinished.
const HELD_BACK: usize = 1 << 10;

/// It stays with its thread, so that its buffers and all that it has learnt stay in one cache.
pub(super) struct Machine<'a> {
    scanner: Scanner<'a>,
    projector: Projector<'a>,
}

/// All the state of a pass over one source.
pub(super) struct Baton {
    scanner: Bookmark,
    progress: Progress,
}

/// The state that a pass will probably be in at start tags of one name.
pub(super) struct Guess {
    /// `<name`
    tag: Finder<'static>,
    /// How many elements are open there.
    depth: usize,
    scanner: Checkpoint,
    progress: Progress,
}

impl Guess {
    /// The offset of the first such tag. It may be a look-alike, in a comment or at another depth.
    pub fn find(&self, block: &[u8]) -> Option<usize> {
        start_tags(&self.tag, block).next()
    }
}

fn ends_name(byte: &u8) -> bool {
    matches!(byte, b'>' | b'/') || byte.is_ascii_whitespace()
}

fn start_tags<'a>(tag: &'a Finder<'_>, block: &'a [u8]) -> impl Iterator<Item = usize> {
    tag.find_iter(block).filter(move |at| block.get(at + tag.needle().len()).is_some_and(ends_name))
}

impl<'a> Machine<'a> {
    pub fn new(pass: &Pass<'a>, source: &'a Source) -> Self {
        Self { scanner: Scanner::new(source, pass.options), projector: Projector::new(pass) }
    }

    /// Starts at the beginning of the source with this number.
    pub fn restart(&mut self, number: usize, source: &'a Source) {
        self.scanner.restart(source);
        self.projector.progress.clear();
        self.projector.progress.arena.set_source(number, source);
        self.projector.adopt();
    }

    /// Starts behind the `<` at `offset`, in the guessed state.
    pub fn resume(&mut self, number: usize, source: &'a Source, guess: &Guess, offset: usize) {
        self.scanner.resume(source, &guess.scanner, offset);
        self.projector.progress.copy_from(&guess.progress, guess.depth);
        self.projector.progress.arena.set_source(number, source);
        self.projector.adopt();
    }

    pub fn suspend(&mut self) -> Baton {
        Baton { scanner: self.scanner.suspend(), progress: std::mem::take(&mut self.projector.progress) }
    }

    pub fn take_up(&mut self, source: &'a Source, baton: Baton) {
        self.scanner.take_up(source, baton.scanner);
        self.projector.progress = baton.progress;
        self.projector.adopt();
    }

    pub fn feed<C: Consumer>(
        &mut self,
        mut bytes: &[u8],
        consumer: &mut C,
        speculative: &mut C::SpeculativeState,
    ) -> Result<()> {
        while !bytes.is_empty() {
            let (piece, rest) = bytes.split_at(self.whole_records(bytes).unwrap_or(bytes.len()));
            self.scanner
                .feed(piece, &mut Reading { projector: &mut self.projector, consumer, speculative })?;
            bytes = rest;
        }
        Ok(())
    }

    /// Where a window that is filled from `bytes` had best end, since templates take only records that are whole in one.
    fn whole_records(&self, bytes: &[u8]) -> Option<usize> {
        let name = Some(self.projector.record_name.as_bytes()).filter(|name| !name.is_empty())?;
        let window = bytes.get(..WINDOW - HELD_BACK)?;
        let mut tags = memchr::memrchr_iter(b'<', window).take_while(|&at| at > WINDOW / 2);
        tags.find(|&at| {
            window[at + 1..].starts_with(name) && window.get(at + 1 + name.len()).is_some_and(ends_name)
        })
    }

    pub fn finish<C: Consumer>(
        &mut self,
        consumer: &mut C,
        speculative: &mut C::SpeculativeState,
    ) -> Result<()> {
        self.scanner.finish(&mut Reading { projector: &mut self.projector, consumer, speculative })
    }
}

impl Baton {
    /// What a guess that starts in this true state could not know.
    pub fn anchor(&self) -> Anchor {
        let arena = &self.progress.arena;
        let (_, root_offset) = arena.order(arena.root_element(self.progress.current));
        Anchor { origin: self.scanner.position(), root_offset }
    }

    /// Takes the place of `earlier`, if that has come to the very state from which this one resumed.
    pub fn succeeds(&mut self, earlier: &Self, guess: &Guess) -> bool {
        let fits = earlier.scanner.is_at(&guess.scanner)
            && earlier.progress.continues_like(&guess.progress)
            && self.progress.failure.is_none()
            && self.scanner.succeed(&earlier.scanner).is_ok();
        if fits {
            self.progress.arena.succeed(&earlier.progress.arena, earlier.scanner.position());
        }
        fits
    }

    /// How many elements are open around the outermost one whose name recurs in `block`.
    pub fn recurring_depth(&self, block: &[u8]) -> Option<usize> {
        let recurs = |name: &str| start_tags(&Finder::new(&format!("<{name}")), block).nth(1).is_some();
        Some(1 + self.scanner.open_elements().skip(1).take(MOST_GUESSED_DEPTH).position(recurs)?)
    }

    pub fn guess_like(&self, earlier: &Guess) -> Option<Guess> {
        self.guess_at(earlier.depth).filter(|guess| guess.tag.needle() == earlier.tag.needle())
    }

    /// That namesakes of an open element will start in the state in which it did.
    pub fn guess_at(&self, depth: usize) -> Option<Guess> {
        let tag = Finder::new(&format!("<{}", self.scanner.open_elements().nth(depth)?)).into_owned();
        let (own, nodes) = (&self.progress, self.progress.nodes_at(depth));
        (own.arena.bytes_before(nodes) <= MOST_GUESSED_BYTES && !own.arena.has_run_before(nodes)).then(|| {
            let mut progress = Progress::default();
            progress.copy_from(own, depth);
            Guess { tag, depth, scanner: self.scanner.checkpoint(depth), progress }
        })
    }
}
