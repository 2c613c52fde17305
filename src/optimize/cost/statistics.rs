//! Counts from the head of the input. They feed costs only, never a guard.

use std::collections::BTreeMap;
use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use foldhash::{HashMap, HashSet};

use super::units;
use crate::error::Result;
use crate::xml::scan::{Scanner, Tag, Visitor, Word};
use crate::xml::{ReadOptions, Source};

const SAMPLE_BYTES: usize = 64 << 10;

/// Estimates for the whole input. An attribute's name starts with `@`; the document's is empty.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Statistics {
    pub bytes: f64,
    pub(super) names: BTreeMap<String, NameStatistics>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct NameStatistics {
    pub count: f64,
    pub distinct_values: f64,
    pub descendants: f64,
    /// How many nodes of each name stand directly under all the nodes of this one.
    pub children: BTreeMap<String, f64>,
}

impl Default for Statistics {
    fn default() -> Self {
        Self { bytes: units::BYTES, names: BTreeMap::new() }
    }
}

impl Statistics {
    /// Samples the first source. A pipe is left unread, and a broken file for the executor to report.
    pub fn sample(sources: &[Source], options: &ReadOptions) -> Self {
        let options =
            ReadOptions { notes: Default::default(), progress: Default::default(), ..options.clone() };
        let stored: u64 = sources.iter().filter_map(Source::size).sum();
        let sampled = |source: &Source| {
            Self::of_head(source, source.size()?.max(1) as f64, stored as f64, &options).ok()
        };
        sources.first().and_then(sampled).unwrap_or_default()
    }

    /// Whether the figures come from an input, and not from assumptions.
    pub fn is_sampled(&self) -> bool {
        !self.names.is_empty()
    }

    fn of_head(source: &Source, size: f64, total_size: f64, options: &ReadOptions) -> Result<Self> {
        let mut reader = source.open(options)?;
        let mut head = vec![0; SAMPLE_BYTES];
        let length = reader.fill(&mut head)?;
        let mut sampler = Sampler::default();
        let mut scanner = Scanner::new(source, options);
        scanner.feed(&head[..length], &mut sampler)?;
        let text_size = if length < SAMPLE_BYTES {
            scanner.finish(&mut sampler)?;
            length as f64
        } else {
            let is_packed =
                [".gz", ".zst", ".bz2", ".xz"].iter().any(|suffix| source.name().ends_with(suffix));
            (size * if is_packed || source.name().contains(".zip/") { units::INFLATION } else { 1.0 })
                .max(length as f64)
        };
        let files = total_size / size;
        Ok(Self { bytes: text_size * files, names: sampler.scaled(text_size / length.max(1) as f64, files) })
    }
}

#[derive(Default)]
struct Seen {
    count: usize,
    values: HashSet<u64>,
    descendants: usize,
    children: HashMap<usize, usize>,
}

#[derive(Default)]
struct Sampler {
    numbers: HashMap<String, usize>,
    seen: Vec<Seen>,
    /// The open nodes: each name's number, and how many elements had started before it.
    open: Vec<(usize, usize)>,
    elements: usize,
    text: u64,
}

impl Sampler {
    fn count(&mut self, name: &str) -> usize {
        let number = self.numbers.get(name).copied().unwrap_or_else(|| {
            self.numbers.insert(name.to_owned(), self.seen.len());
            self.seen.push(Seen::default());
            self.seen.len() - 1
        });
        self.seen[number].count += 1;
        if let Some(&(parent, _)) = self.open.last() {
            *self.seen[parent].children.entry(number).or_default() += 1;
        }
        number
    }

    fn enter(&mut self, name: &str) {
        let number = self.count(name);
        self.elements += 1;
        self.open.push((number, self.elements));
        self.text = 0;
    }

    fn leave(&mut self) {
        if let Some((number, before)) = self.open.pop() {
            self.seen[number].descendants += self.elements - before;
            self.seen[number].values.insert(self.text);
        }
    }

    /// What was seen once, like the root, is taken to stand once in each file.
    fn scaled(mut self, within_file: f64, files: f64) -> BTreeMap<String, NameStatistics> {
        while !self.open.is_empty() {
            self.leave();
        }
        let scale = |count: usize| count as f64 * files * if count > 1 { within_file } else { 1.0 };
        let mut names = vec![""; self.seen.len()];
        self.numbers.iter().for_each(|(name, &number)| names[number] = name);
        let statistics = self.seen.iter().map(|seen| NameStatistics {
            count: scale(seen.count),
            // Values that mostly differ go on differing; a few that repeat are probably all there are.
            distinct_values: match seen.values.len() {
                distinct if 2 * distinct > seen.count => scale(distinct),
                distinct => distinct as f64,
            },
            descendants: scale(seen.descendants),
            children: seen
                .children
                .iter()
                .map(|(&child, &count)| (names[child].to_owned(), scale(count)))
                .collect(),
        });
        names.iter().map(|name| (*name).to_owned()).zip(statistics).collect()
    }
}

impl Visitor for Sampler {
    fn start_document(&mut self) -> Result<()> {
        self.enter("");
        Ok(())
    }

    fn end_document(&mut self) -> Result<()> {
        self.leave();
        Ok(())
    }

    fn start(&mut self, tag: &Tag<'_>) -> Result<()> {
        self.enter(tag.name.local().as_str());
        for attribute in tag.attributes() {
            let number = self.count(&["@", attribute.name.local().as_str()].concat());
            self.seen[number].values.insert(FixedState::default().hash_one(attribute.value.as_str()));
        }
        Ok(())
    }

    fn end(&mut self, _: Word<'_>) -> Result<()> {
        self.leave();
        Ok(())
    }

    fn text(&mut self, text: Word<'_>, _: usize) -> Result<()> {
        self.text = FixedState::default().hash_one((self.text, text.as_str()));
        Ok(())
    }
}
