//! What the templates have found in a run of records, noted as places in the window and handed over afterwards.

use super::super::event::{head_of, keep_bytes};
use super::super::page::Page;

/// A run with more captures or records than this ends early.
const MOST_MARKS: usize = 1 << 13;
const MOST_RECORDS: usize = 1 << 10;
/// This many marks are written even if a piece has fewer captures, which avoids a loop of varying length.
const USUAL_CAPTURES: usize = 2;
/// No value in a window is this long. A length from here on stands for a position in `Tape::decoded`.
const DECODED: usize = super::super::window::WINDOW;

/// An action of the guide, which gets either the value after a piece or an empty text.
#[derive(Clone, Copy)]
pub(super) struct Capture<A> {
    action: A,
    /// All ones if the action gets the value, and 0 if it gets an empty text, so that `replay` needs no branch.
    value_mask: u32,
}

impl<A> Capture<A> {
    pub fn new(action: A, is_on_value: bool) -> Self {
        Self { action, value_mask: if is_on_value { u32::MAX } else { 0 } }
    }
}

/// The captures of one piece, as a range of `Templates::captures`.
#[derive(Clone, Copy)]
pub(super) struct CaptureRange {
    pub first: u32,
    pub count: u32,
}

/// One firing of a capture, packed into a word: the capture's index in the top 32 bits, then 16 bits each for the
/// value's length and its start.
type Mark = u64;

pub(super) struct Tape {
    marks: [Mark; MOST_MARKS + USUAL_CAPTURES],
    /// How many marks were added. If this exceeds `MOST_MARKS`, marks were lost, and the current record is
    /// dropped.
    length: usize,
    /// Where each whole record ends.
    ends: [u16; MOST_RECORDS],
    records: usize,
    most_records: usize,
    /// How many of the marks belong to whole records.
    kept: usize,
    decoded: Vec<String>,
}

/// The text that an action is taken on.
#[derive(Clone, Copy)]
pub(crate) struct Taken<'a> {
    texts: &'a (Page<'a>, &'a [String]),
    /// The text's length in the high 16 bits, and its start in the page in the low 16 bits.
    span: u32,
}

impl<'a> Taken<'a> {
    /// The text padded with NUL, and its length, if it has at most 16 bytes and needed no decoding.
    #[inline(always)]
    pub fn short(self) -> Option<(u128, usize)> {
        let (start, length) = self.start_and_length();
        (length <= 16).then(|| (keep_bytes(u128::from_le_bytes(self.texts.0.load(start)), length), length))
    }

    /// The first 16 bytes of the text padded with NUL, and the whole text as UTF-8.
    pub fn whole(self) -> (u128, &'a [u8]) {
        let ((page, decoded), (start, length)) = (self.texts, self.start_and_length());
        let bytes = match length.checked_sub(DECODED) {
            Some(at) => decoded[at].as_bytes(),
            None => &page.bytes[start..][..length],
        };
        (head_of(bytes), bytes)
    }

    #[inline(always)]
    fn start_and_length(self) -> (usize, usize) {
        (usize::from(self.span as u16), (self.span >> 16) as usize)
    }
}

impl Default for Tape {
    fn default() -> Self {
        Self {
            marks: [0; _],
            length: 0,
            ends: [0; _],
            records: 0,
            most_records: 0,
            kept: 0,
            decoded: Vec::new(),
        }
    }
}

impl Tape {
    pub fn start_run(&mut self, most_records: usize) {
        (self.length, self.records, self.kept, self.most_records) = (0, 0, 0, most_records.min(MOST_RECORDS));
        self.decoded.clear();
    }

    pub fn ends(&self) -> &[u16] {
        &self.ends[..self.records]
    }

    #[inline(always)]
    pub fn add(&mut self, captures: CaptureRange, start: usize, length: usize) {
        let (first, at) =
            (Mark::from(captures.first) << 32 | (length << 16 | start) as Mark, self.length.min(MOST_MARKS));
        let nth = |nth: usize| first + ((nth as Mark) << 32);
        self.marks[at..at + USUAL_CAPTURES]
            .copy_from_slice(&std::array::from_fn::<_, USUAL_CAPTURES, _>(nth));
        if captures.count as usize > USUAL_CAPTURES {
            for further in USUAL_CAPTURES..captures.count as usize {
                self.marks[(at + further).min(MOST_MARKS)] = nth(further);
            }
        }
        self.length += captures.count as usize;
    }

    /// Records the value that `read` decodes, if `captures` is not empty. Returns where the value ends, or `None` if
    /// `read` fails or the tape has no room for another decoded value.
    pub fn add_decoded(
        &mut self,
        captures: CaptureRange,
        read: impl FnOnce(Option<&mut String>) -> Option<usize>,
    ) -> Option<usize> {
        if captures.count == 0 {
            return read(None);
        }
        let (length, mut decoded) = (u16::try_from(DECODED + self.decoded.len()).ok()?, String::new());
        let end = read(Some(&mut decoded))?;
        self.decoded.push(decoded);
        self.add(captures, 0, length.into());
        Some(end)
    }

    /// Ends the current record at `end`, and returns whether the run may go on to another.
    #[inline(always)]
    pub fn end_record(&mut self, end: usize) -> bool {
        if self.length > MOST_MARKS {
            return false;
        }
        self.ends[self.records % MOST_RECORDS] = end as u16;
        (self.records, self.kept) = (self.records + 1, self.length);
        self.records < self.most_records
    }

    #[inline(always)]
    pub fn replay<A: Copy>(
        &self,
        page: Page<'_>,
        captures: &[Capture<A>],
        mut take: impl FnMut(&A, Taken<'_>),
    ) {
        let texts = &(page, &self.decoded[..]);
        for &mark in &self.marks[..self.kept] {
            let Capture { action, value_mask } = &captures[(mark >> 32) as usize];
            take(action, Taken { texts, span: mark as u32 & value_mask });
        }
    }
}
