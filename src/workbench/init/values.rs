//! What the values of one attribute or element look like, in bounded memory.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;

use crate::number::{Decimal, DecimalMark};

/// Distinct values are counted only up to this number, which bounds the memory.
pub(super) const MOST_DISTINCT: usize = 1000;
/// A longer value is prose, and only its start is looked at.
pub(super) const LONGEST: usize = 400;
const EXAMPLES: usize = 3;
const SEPARATORS: [&str; 5] = [">", "»", "::", "/", "\\"];
pub(super) const MARKS: [Option<DecimalMark>; 3] = [None, Some(DecimalMark::Point), Some(DecimalMark::Comma)];

/// The hashes of the first distinct texts.
#[derive(Clone, Default)]
pub(super) struct DistinctSample {
    hashes: hashbrown::HashSet<u64>,
    /// How many texts were seen before the sample was full, repeats included.
    pub offered: u64,
}

impl DistinctSample {
    /// Adds a text, and returns whether it was new and the sample had room for it.
    fn add(&mut self, text: &str) -> bool {
        self.offered += u64::from(!self.is_full());
        !self.is_full() && self.hashes.insert(FixedState::default().hash_one(text))
    }

    fn merge(&mut self, other: &Self) {
        self.hashes.extend(&other.hashes);
        self.offered += other.offered;
    }

    pub fn len(&self) -> usize {
        self.hashes.len()
    }

    pub fn is_full(&self) -> bool {
        self.len() >= MOST_DISTINCT
    }

    pub fn is_unique(&self) -> bool {
        self.len() as u64 == self.offered
    }

    /// The share of this sample's texts that `other` has too.
    pub fn share_in(&self, other: &Self) -> f64 {
        self.hashes.intersection(&other.hashes).count() as f64 / self.len().max(1) as f64
    }
}

#[derive(Clone, Default)]
pub(super) struct Values {
    /// The number of values that are not blank. The other counts below are subsets of these values.
    pub count: u64,
    pub distinct: DistinctSample,
    pub examples: Vec<String>,
    bytes: u64,
    /// The lengths in bytes of the shortest and the longest value.
    pub lengths: Option<(usize, usize)>,
    /// How many values are numbers under each of `MARKS`.
    numbers: [u64; 3],
    pub not_a_number: Option<String>,
    pub negative: u64,
    /// How many values consist of digits alone.
    pub whole: u64,
    pub largest_whole: u64,
    pub zero_padded: u64,
    pub years: u64,
    /// How many values start like `2024-05`. `dotted_dates` counts those that start like `31.05.2024`.
    pub iso_dates: u64,
    pub dotted_dates: u64,
    /// For each of `SEPARATORS`, the distinct texts that precede its first occurrence in a value.
    heads: [DistinctSample; SEPARATORS.len()],
    /// The words of the first values, which may be lists of keys.
    pub words: DistinctSample,
}

impl Values {
    pub fn add(&mut self, text: &str) {
        if text.is_empty() {
            return;
        }
        self.count += 1;
        self.bytes += text.len() as u64;
        self.lengths = widened(self.lengths, (text.len(), text.len()));
        if self.distinct.add(text) && self.examples.len() < EXAMPLES {
            self.examples.push(text.to_owned());
        }
        if self.count <= MOST_DISTINCT as u64 {
            text.split_ascii_whitespace().for_each(|word| _ = self.words.add(word));
            for (heads, separator) in self.heads.iter_mut().zip(SEPARATORS).filter(|_| !text.contains("://"))
            {
                let head =
                    text.trim_start_matches(separator).split_once(separator).map(|(head, _)| head.trim());
                head.filter(|head| head.contains(char::is_alphabetic)).map(|head| heads.add(head));
            }
        }
        let may_be_number = text.starts_with(|c: char| c.is_ascii_digit() || "+-−.,".contains(c));
        if !(may_be_number && self.add_number(text)) && self.not_a_number.is_none() {
            self.not_a_number = Some(text.to_owned());
        }
    }

    fn add_number(&mut self, text: &str) -> bool {
        if let Some(whole) = text.parse::<u64>().ok().filter(|_| !text.starts_with('+')) {
            self.whole += 1;
            self.largest_whole = self.largest_whole.max(whole);
            self.zero_padded += u64::from(text.len() > 1 && text.starts_with('0'));
            self.years += u64::from((1500..2200).contains(&whole));
            self.numbers.iter_mut().for_each(|count| *count += 1);
            return true;
        }
        let (is_iso, is_dotted) = (has_shape(text, "dddd-dd"), has_shape(text, "dd.dd.dddd"));
        self.iso_dates += u64::from(is_iso && ("01"..="12").contains(&&text[5..7]));
        self.dotted_dates += u64::from(is_dotted);
        let numbers = MARKS.map(|mark| Decimal::parse(text, mark).ok());
        self.numbers
            .iter_mut()
            .zip(numbers)
            .for_each(|(count, number)| *count += u64::from(number.is_some()));
        self.negative += u64::from(numbers.iter().flatten().any(|number| number.is_negative()));
        numbers.iter().any(Option::is_some)
    }

    pub fn merge(&mut self, other: &Self) {
        self.count += other.count;
        self.bytes += other.bytes;
        self.negative += other.negative;
        self.whole += other.whole;
        self.zero_padded += other.zero_padded;
        self.years += other.years;
        self.iso_dates += other.iso_dates;
        self.dotted_dates += other.dotted_dates;
        self.largest_whole = self.largest_whole.max(other.largest_whole);
        self.lengths = other.lengths.map_or(self.lengths, |lengths| widened(self.lengths, lengths));
        self.numbers.iter_mut().zip(other.numbers).for_each(|(count, more)| *count += more);
        self.not_a_number = self.not_a_number.take().or_else(|| other.not_a_number.clone());
        self.distinct.merge(&other.distinct);
        self.words.merge(&other.words);
        self.heads.iter_mut().zip(&other.heads).for_each(|(heads, more)| heads.merge(more));
        for example in &other.examples {
            if self.examples.len() < EXAMPLES && !self.examples.contains(example) {
                self.examples.push(example.clone());
            }
        }
    }

    pub fn numbers(&self, mark: Option<DecimalMark>) -> u64 {
        MARKS.iter().zip(self.numbers).find(|(known, _)| **known == mark).map_or(0, |(_, count)| count)
    }

    pub fn fits(&self, mark: Option<DecimalMark>) -> bool {
        self.count > 0 && self.numbers(mark) == self.count
    }

    pub fn mostly(&self, part: u64) -> bool {
        part > 0 && part * 10 >= self.count * 9
    }

    pub fn mean_length(&self) -> u64 {
        self.bytes / self.count.max(1)
    }

    /// The separator, if the values are path strings: many have it, and they start alike.
    pub fn separator(&self) -> Option<&'static str> {
        let looked_at = self.count.min(MOST_DISTINCT as u64);
        let fits = |heads: &DistinctSample| {
            heads.offered * 2 >= looked_at && heads.len() as u64 * 3 <= heads.offered * 2
        };
        SEPARATORS
            .into_iter()
            .zip(&self.heads)
            .find(|(_, heads)| heads.len() > 0 && fits(heads))
            .map(|(found, _)| found)
    }
}

fn widened(range: Option<(usize, usize)>, (low, high): (usize, usize)) -> Option<(usize, usize)> {
    Some(range.map_or((low, high), |(least, most)| (least.min(low), most.max(high))))
}

/// Whether the text starts like `shape`, in which `d` is any digit.
fn has_shape(text: &str, shape: &str) -> bool {
    let fits = |(byte, wanted): (u8, u8)| if wanted == b'd' { byte.is_ascii_digit() } else { byte == wanted };
    text.len() >= shape.len() && text.bytes().zip(shape.bytes()).all(fits)
}
