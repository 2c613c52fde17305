//! `--on-bad-file skip`: finds the inputs that cannot be read before anything is taken from them.
//!
//! Cells, links and warnings cannot be taken back once threads have merged them. So each file is first scanned
//! by itself, and all that follows sees only the good ones.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::scan::{Deaf, Position, Scanner};
use super::{Inputs, ReadOptions, Source};
use crate::error::{Error, Result};
use crate::notes::{Finding, Notes, Topic};
use crate::parallel;

const HINT: &str = "--on-bad-file skip leaves out the files that cannot be read";

impl Inputs {
    /// Lets `work` read the inputs, without those that are skipped.
    pub fn read<T>(&self, options: &ReadOptions, work: impl FnOnce(&Self) -> Result<T>) -> Result<T> {
        let outcome = match self.without_bad_files(options)? {
            Some(readable) => work(&readable),
            None if self.sources().len() > 1 => work(self).map_err(|error| self.hinted(error, options)),
            None => work(self),
        };
        outcome.inspect_err(|error| options.notes.withdraw_files(|file| is_about(error, file)))
    }

    /// The same for one part of a run, which may be left with no input while other parts have some.
    pub fn read_part<T>(&self, options: &ReadOptions, work: impl FnOnce(&Self) -> Result<T>) -> Result<T> {
        match options.skips_bad_files {
            true => work(&self.skipping(&self.faults(options)?, options)),
            false => work(self).map_err(|error| self.hinted(error, options)),
        }
    }

    /// Nothing if there is no call to look for bad files. A lone file is read or refused as it is without the flag.
    pub fn without_bad_files(&self, options: &ReadOptions) -> Result<Option<Self>> {
        if !options.skips_bad_files || self.is_screened() || self.sources().len() < 2 {
            return Ok(None);
        }
        match self.faults(options)? {
            mut faults if faults.len() == self.sources().len() => {
                Err(nothing_readable(faults.swap_remove(0).1))
            }
            faults => Ok(Some(self.skipping(&faults, options))),
        }
    }

    /// The number of each source that cannot be read, in order, and why.
    fn faults(&self, options: &ReadOptions) -> Result<Vec<(usize, Error)>> {
        // The good files are read again, and what there is to say of them is said then.
        let (quiet, next) = (ReadOptions { notes: Notes::default(), ..options.clone() }, AtomicUsize::new(0));
        let screen = || {
            let (mut faults, mut block, mut scanner) = (Vec::new(), vec![0; BLOCK_BYTES], None);
            while let number = next.fetch_add(1, Relaxed)
                && let Some(source) = self.sources().get(number)
            {
                let scanner = scanner.get_or_insert_with(|| Scanner::new(source, &quiet));
                faults.extend(
                    check(source, &quiet, scanner, &mut block, None).err().map(|fault| (number, fault)),
                );
            }
            faults
        };
        let helpers = options.threads.min(self.sources().len()).saturating_sub(1);
        let (mut faults, others) = parallel::beside(helpers, |_| screen(), screen);
        options.progress.check()?;
        options.progress.restart();
        faults.extend(others.into_iter().flatten());
        faults.sort_by_key(|&(number, _)| number);
        Ok(faults)
    }

    fn skipping(&self, faults: &[(usize, Error)], options: &ReadOptions) -> Self {
        for (number, fault) in faults {
            let name = self.sources()[*number].name();
            let text = match fault.place() {
                Some(place) if place.file == name => format!("{place}: {}", fault.cause()),
                Some(place) => format!("{name}: {place}: {}", fault.cause()),
                None if is_about(fault, name) => fault.cause().to_owned(),
                None => format!("{name}: {}", fault.cause()),
            };
            let help = fault.help().map(|help| format!(" ({help})")).unwrap_or_default();
            options.notes.about_file(Topic::Skipped, Finding::new(name, text + &help));
        }
        self.screened(|number| faults.binary_search_by_key(&number, |&(bad, _)| bad).is_err())
    }

    /// Names the flag if it would help: if the file is refused even when nothing is computed from it.
    #[cold]
    fn hinted(&self, error: Error, options: &ReadOptions) -> Error {
        let is_at_fault = |source: &&Source| is_about(&error, source.name());
        let Some(source) = self.sources().iter().find(is_at_fault).filter(|_| !options.skips_bad_files)
        else {
            return error;
        };
        let until = error.place().map(|place| Position { line: place.line, column: place.column });
        let quiet = ReadOptions { notes: Notes::default(), ..options.clone() };
        let again =
            check(source, &quiet, &mut Scanner::new(source, &quiet), &mut vec![0; BLOCK_BYTES], until);
        if again.as_ref() == Err(&error) { error.with_more_help(HINT) } else { error }
    }
}

/// The refusal of a run in which every input was skipped, given the fault of the first.
pub(crate) fn nothing_readable(first: Error) -> Error {
    first.with_more_help("no input can be read, so skipping leaves nothing")
}

fn is_about(error: &Error, file: &str) -> bool {
    match error.place() {
        Some(place) => place.file == file,
        None => error.cause().strip_prefix(file).is_some_and(|rest| rest.starts_with(": ")),
    }
}

const BLOCK_BYTES: usize = 1 << 16;

/// Scans a source to its end, or past the position `until`.
fn check<'a>(
    source: &'a Source,
    options: &ReadOptions,
    scanner: &mut Scanner<'a>,
    block: &mut [u8],
    until: Option<Position>,
) -> Result<()> {
    let mut reader = source.open(options)?;
    scanner.restart(source);
    while until.is_none_or(|until| scanner.position() <= until) {
        let length = reader.fill(block)?;
        scanner.feed(&block[..length], &mut Deaf)?;
        if length < block.len() {
            return scanner.finish(&mut Deaf);
        }
    }
    Ok(())
}
