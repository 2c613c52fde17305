//! What the templates have found in a run of records, noted as places in the window and handed over afterwards.

use super::super::event::{head_of, keep_bytes};
use super::super::page::Page;

/// A run with more takes or records than this ends early.
const MOST_MARKS: usize = 1 << 13;
const MOST_RECORDS: usize = 1 << 10;
/// So many marks are written whether or not a piece has them, which spares a loop of varying length.
const USUAL_TAKES: usize = 2;
/// No value in a window is this long. A length from here on stands for a position in `Tape::decoded`.
const DECODED: usize = super::super::window::WINDOW;

/// An action, on the value behind a piece or else on no text.
#[derive(Clone, Copy)]
pub(super) struct Take<A> {
    action: A,
    /// All ones for the value, and else 0.
    value_mask: u32,
}

impl<A> Take<A> {
    pub fn new(action: A, is_on_value: bool) -> Self {
        Self { action, value_mask: if is_on_value { u32::MAX } else { 0 } }
    }
}

/// Those of one piece, among those of all.
#[derive(Clone, Copy)]
pub(super) struct Takes {
    pub first: u32,
    pub count: u32,
}

/// One use of a take, in one word: from the top, the take's number, the value's length and its start.
type Mark = u64;

pub(super) struct Tape {
    marks: [Mark; MOST_MARKS + USUAL_TAKES],
    /// Marks past the end are lost, and with them their record.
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
    /// The length above the start.
    span: u32,
}

impl<'a> Taken<'a> {
    /// The text filled up with NUL, and its length, if it stands as it is in at most 16 bytes.
    #[inline(always)]
    pub fn short(self) -> Option<(u128, usize)> {
        let (start, length) = self.start_and_length();
        (length <= 16).then(|| (keep_bytes(u128::from_le_bytes(self.texts.0.load(start)), length), length))
    }

    /// UTF-8, with the same for its start.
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
    pub fn add(&mut self, takes: Takes, start: usize, length: usize) {
        let (first, at) =
            (Mark::from(takes.first) << 32 | (length << 16 | start) as Mark, self.length.min(MOST_MARKS));
        let nth = |nth: usize| first + ((nth as Mark) << 32);
        self.marks[at..at + USUAL_TAKES].copy_from_slice(&std::array::from_fn::<_, USUAL_TAKES, _>(nth));
        if takes.count as usize > USUAL_TAKES {
            for further in USUAL_TAKES..takes.count as usize {
                self.marks[(at + further).min(MOST_MARKS)] = nth(further);
            }
        }
        self.length += takes.count as usize;
    }

    /// Notes the value that `read` decodes, if it is wanted. Passes on where it ends, if there is room.
    pub fn add_odd(
        &mut self,
        takes: Takes,
        read: impl FnOnce(Option<&mut String>) -> Option<usize>,
    ) -> Option<usize> {
        if takes.count == 0 {
            return read(None);
        }
        let (length, mut decoded) = (u16::try_from(DECODED + self.decoded.len()).ok()?, String::new());
        let end = read(Some(&mut decoded))?;
        self.decoded.push(decoded);
        self.add(takes, 0, length.into());
        Some(end)
    }

    /// Says whether another record may follow.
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
    pub fn replay<A: Copy>(&self, page: Page<'_>, takes: &[Take<A>], mut take: impl FnMut(&A, Taken<'_>)) {
        let texts = &(page, &self.decoded[..]);
        for &mark in &self.marks[..self.kept] {
            let Take { action, value_mask } = &takes[(mark >> 32) as usize];
            take(action, Taken { texts, span: mark as u32 & value_mask });
        }
    }
}
