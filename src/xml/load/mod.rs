//! Whole documents in memory, in a form that roxmltree parses: no DTD, entities expanded, defaults written out.

mod aside;
mod loaded;
mod origin;
mod rewrite;

#[cfg(test)]
mod tests;

use std::sync::Arc;

pub(crate) use self::aside::{Aside, AsideAttribute, XML_PREFIX_STAND_IN};
pub(crate) use self::loaded::Loaded;
use self::origin::Original;
use self::rewrite::Context;
use super::dtd::Budget;
use super::scan::{Scanner, Visitor};
use super::{ReadOptions, Source, not_utf8};
use crate::error::{Error, Result};
use crate::limits::Limits;

/// The documents of a source, in order.
pub(crate) fn load(source: &Source, options: &ReadOptions) -> Result<Vec<Loaded>> {
    let name = source.name();
    let operator = operator(name);
    let _scope = options.memory.working_on(&operator);
    let (text, Undeclared(prefixes)) = checked_text(source, options, &operator)?;
    let original = Arc::new(Original::new(name, text, options.recovers));
    // The scanner has already held the text to the limit.
    let mut budget = Budget::new(&Limits { entity_bytes: usize::MAX, ..options.limits });
    let (mut documents, mut start) = (Vec::<Loaded>::new(), 0);
    while start < original.text.len() {
        let undeclared = prefixes.get(documents.len()).map_or(&[][..], Vec::as_slice);
        let context = Context { source, options, undeclared, previous: documents.last() };
        let (document, end) = rewrite::document(&original, start, context, &mut budget)
            .map_err(|error| error.within(name, &original.text, 0))?;
        documents.push(document);
        options.memory.check(&operator)?;
        start = end;
    }
    Ok(documents)
}

/// What a refusal for memory calls the loading of this file.
fn operator(file: &str) -> String {
    format!("holding all of {file}")
}

/// The scanner judges the text as it arrives, so both executors refuse the same files in the same words,
/// and a file that is past a limit is never held whole.
fn checked_text(source: &Source, options: &ReadOptions, operator: &str) -> Result<(String, Undeclared)> {
    let (mut reader, mut scanner) = (source.open(options)?, Scanner::new(source, options));
    let (mut bytes, mut block, mut undeclared) = (Vec::new(), vec![0; 1 << 16], Undeclared::default());
    loop {
        let count = reader.fill(&mut block)?;
        scanner.feed(&block[..count], &mut undeclared)?;
        options.memory.check(operator)?;
        if bytes.try_reserve(count).is_err() {
            return Err(Error::over_limit(format!(
                "{operator} needs more memory than the system gives this process"
            )));
        }
        bytes.extend_from_slice(&block[..count]);
        if count < block.len() {
            scanner.finish(&mut undeclared)?;
            return Ok((
                String::from_utf8(bytes).map_err(|_| not_utf8().context(source.name()))?,
                undeclared,
            ));
        }
    }
}

/// For each document, the prefixes that `--recover` has accepted in it.
#[derive(Default)]
struct Undeclared(Vec<Vec<String>>);

impl Visitor for Undeclared {
    fn start_document(&mut self) -> Result<()> {
        self.0.push(Vec::new());
        Ok(())
    }

    fn undeclared(&mut self, prefix: &str) {
        self.0.last_mut().into_iter().for_each(|prefixes| prefixes.push(prefix.to_owned()));
    }

    fn wants_text(&self) -> bool {
        false
    }
}
