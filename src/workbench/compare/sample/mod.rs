//! A sample of a large input, for the comparison, whose plans hold whole documents in memory.
//!
//! The sample is the input with records cut out, so it is well-formed, and keeps the DTDs, namespaces and nesting.
//! One pass (`selection`) divides the text into containers, which are the few elements that are too large to be
//! records, and their children. Every container stays. The records that hold facts are thinned evenly over the
//! whole input. The other records are reference data that the facts may need, and have a budget of their own.
//! A second pass (`excerpt`) copies what was chosen.

mod excerpt;
mod fact_paths;
mod selection;
mod tags;
#[cfg(test)]
mod tests;

use std::rc::Rc;

use self::excerpt::PlaceMap;
use self::fact_paths::FactPaths;
use self::selection::Selector;
use super::Bench;
use super::model::SampleFigures;
use crate::engine::Script;
use crate::error::{Place, Result};
use crate::text::ByteSize;
use crate::xml::{Inputs, ReadOptions};
use crate::xpath::Expr;

/// The bytes of facts in a sample by default, if the limit on memory allows it.
const DEFAULT_BYTES: u64 = 8 << 20;
/// A generous figure for the memory that a comparison takes for a byte of facts, with its reference data.
const MEMORY_PER_BYTE: u64 = 128;

/// How much of the input is compared.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) enum SampleSize {
    #[default]
    Default,
    Bytes(u64),
    All,
}

pub(super) struct Sample {
    pub inputs: Rc<Inputs>,
    pub figures: SampleFigures,
    /// For each source of `inputs`.
    places: Vec<PlaceMap>,
}

impl Sample {
    /// Gives nothing if the sample would be the whole input.
    pub fn for_comparison(script: &Script, bench: &Bench, size: SampleSize) -> Result<Option<Self>> {
        let options = bench.quiet_settings().read;
        let budget = match size {
            SampleSize::All => return Ok(None),
            SampleSize::Bytes(bytes) => bytes,
            SampleSize::Default => {
                let affordable = options.memory.limit().map(|limit| limit.bytes as u64 / MEMORY_PER_BYTE);
                affordable.map_or(DEFAULT_BYTES, |bytes| bytes.min(DEFAULT_BYTES))
            }
        };
        let facts = match script {
            Script::Query(query) => Some(query.resolve(&options.limits)?.facts),
            Script::Plan(_) => None,
        };
        Self::draw(&bench.inputs, facts.as_ref(), budget, &options)
    }

    /// Keeps about `budget` bytes of the records that hold `facts`.
    fn draw(
        inputs: &Inputs,
        facts: Option<&Expr>,
        budget: u64,
        options: &ReadOptions,
    ) -> Result<Option<Self>> {
        let _scope = options.memory.working_on("drawing the sample");
        options.progress.restart();
        let mut selector = Selector::new(facts.map(FactPaths::new).unwrap_or_default(), budget);
        let lengths = inputs.sources().iter().map(|source| selector.read(source, options));
        let lengths = lengths.collect::<Result<Option<Vec<u64>>>>()?;
        let Some((lengths, selection)) = lengths.zip(selector.finish()) else { return Ok(None) };

        let (mut sources, mut places, mut bytes) = (Vec::new(), Vec::new(), 0);
        for pieces in selection.pieces.chunk_by(|a, b| a.source == b.source) {
            let (source, length) = (&inputs.sources()[pieces[0].source], lengths[pieces[0].source]);
            let (text, map) = excerpt::copy(source, pieces, options)?;
            bytes += text.len() as u64;
            sources.push(source.with_excerpt(text, length));
            places.push(map);
        }
        let input_bytes = lengths.iter().sum();
        let mut summary = format!("a sample of {} of the input's {}", ByteSize(bytes), ByteSize(input_bytes));
        if sources.len() < lengths.len() {
            summary += &format!(", from {} of its {} files", sources.len(), lengths.len());
        }
        if selection.cuts_reference_data {
            summary += ", with only a part of the data that stands beside the facts";
        }
        let figures =
            SampleFigures { summary, bytes, input_bytes, files: sources.len(), input_files: lengths.len() };
        Ok(Some(Self { inputs: Inputs::from_sources(sources).into(), figures, places }))
    }

    /// Turns a place in the sample into that of the same character in the input. A place in another file stays.
    pub fn relocate(&self, place: &mut Place) {
        if let Some(at) = self.inputs.sources().iter().position(|source| source.name() == place.file) {
            self.places[at].relocate(place);
        }
    }
}
