//! The sources of a run, in a fixed order.

use std::fs::File;
use std::io;
use std::path::PathBuf;

use super::source::Source;

#[derive(Default)]
pub(crate) struct Inputs {
    pub(super) sources: Vec<Source>,
    pub(super) files: Vec<PathBuf>,
    /// Whether those that cannot be read have been left out.
    is_screened: bool,
}

impl Inputs {
    pub fn from_sources(sources: Vec<Source>) -> Self {
        Self { sources, ..Self::default() }
    }

    pub fn sources(&self) -> &[Source] {
        &self.sources
    }

    /// The files on disk that the sources come from, and those that were skipped.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }

    /// What one pass adds to `Progress`; unknown with a pipe.
    pub fn size(&self) -> Option<u64> {
        self.sources.iter().map(Source::size).sum()
    }

    /// The absolute path of each file that can be read, and a checksum of its bytes as they are stored.
    pub fn checksums(&self) -> impl Iterator<Item = (String, u32)> {
        self.files.iter().filter(|path| path.is_file()).filter_map(|path| {
            let mut summed = flate2::CrcWriter::new(io::sink());
            io::copy(&mut io::BufReader::with_capacity(1 << 16, File::open(path).ok()?), &mut summed).ok()?;
            Some((std::path::absolute(path).ok()?.display().to_string(), summed.crc().sum()))
        })
    }

    pub(in crate::xml) fn is_screened(&self) -> bool {
        self.is_screened
    }

    /// Those of the sources that are good, by their numbers.
    pub(in crate::xml) fn screened(&self, is_good: impl Fn(usize) -> bool) -> Self {
        let good = self.sources.iter().enumerate().filter(|&(number, _)| is_good(number));
        let sources = good.map(|(_, source)| source.clone()).collect();
        Self { sources, files: self.files.clone(), is_screened: true }
    }
}
