//! Running one plan over parts of the input, in other processes or on other machines.

use std::collections::BTreeMap;
use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::options::thread_count;
use super::{Answer, Cancel, Error, Input, Result, answer_of, call, call_after, input};
use crate::algebra::{Audits, Program};
use crate::engine::parts::{Part, Split, append_links};
use crate::error;
use crate::exec::partial::wire;
use crate::exec::{Settings, links};
use crate::hierarchy::LinkPairs;
use crate::limits::Limits;
use crate::notes::{Collected, Topic};
use crate::xml::{Inputs, Passes, ReadOptions, changed, encoding_named, nothing_readable};

/// A plan that runs in parts: [`scan`](Self::scan) each file once, anywhere, [`merge`](Partial::merge) what
/// comes back in any order, and [`finish`](Self::finish). The answer is exactly that of one run over all the files.
///
/// The plan, [`Partial`] and [`Links`] travel as bytes, which only the same version of xolap reads. A checksum
/// catches damage, but not forgery: take them from machines that you trust.
///
/// ```
/// use xolap::{Input, Options, Partial, Query, SplitPlan};
///
/// let query = Query::new("//sale").measure("mean", "avg(@price)").measure("buyers", "count-distinct(@to)");
/// let plan = query.optimize(&Options::new())?.split()?;
///
/// let shipped = plan.to_bytes();
/// let elsewhere = |xml: &str| -> xolap::Result<Vec<u8>> {
///     Ok(SplitPlan::from_bytes(&shipped)?.scan([Input::bytes("part.xml", xml)])?.to_bytes())
/// };
/// let mut merged = Partial::from_bytes(&elsewhere("<a><sale price='1' to='x'/><sale price='2' to='y'/></a>")?)?;
/// merged.merge(Partial::from_bytes(&elsewhere("<a><sale price='6' to='x'/></a>")?)?)?;
///
/// let answer = plan.finish(merged)?;
/// assert_eq!(answer.row(0).map(|value| value.to_string()).collect::<Vec<_>>(), ["3", "2"]);
/// # Ok::<(), xolap::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct SplitPlan {
    split: Arc<Split>,
    settings: Settings,
    terms: Terms,
    notes: Collected,
    /// Tells its parts from those of other plans.
    mark: u32,
}

/// With the links, all that decides what a part comes to.
#[derive(Clone, Serialize, Deserialize)]
struct Terms {
    program: String,
    written: String,
    encoding: Option<String>,
    dtd: Option<PathBuf>,
    limits: Limits,
    skip_bad_values: bool,
    recovers: bool,
    skips_bad_files: bool,
    denies_warnings: bool,
    needs_links: bool,
    /// Of the files that the links came from, which must be the same when their facts are read.
    checksums: Checksums,
}

/// By the file's absolute path. Unlike the time of its last change, a checksum is the same on every machine.
type Checksums = BTreeMap<String, u32>;

/// What some of the inputs came to, before averages are divided and shares rounded.
#[derive(Clone, Debug)]
pub struct Partial(Marked<Part>);

/// The child-to-parent pairs that some of the inputs hold. See [`SplitPlan::needs_links`].
#[derive(Clone, Debug)]
pub struct Links(Marked<Vec<LinkPairs>>);

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Marked<T> {
    mark: u32,
    notes: Collected,
    /// Whether any input was read, and not skipped.
    has_read: bool,
    checksums: Checksums,
    value: T,
}

impl SplitPlan {
    pub(super) fn new(
        split: Split,
        settings: &Settings,
        encoding: Option<String>,
        notes: Collected,
    ) -> Result<Self> {
        let ReadOptions { dtd, limits, .. } = &settings.read;
        let (terms, _) = call(settings, |_| {
            if let Some(dtd) = dtd.as_ref().filter(|dtd| dtd.to_str().is_none()) {
                return Err(error::Error::query(format!("the name {} is not Unicode", dtd.display())));
            }
            Ok(Terms {
                program: split.program.to_string(),
                written: Program { plan: split.written.clone(), ..split.program.clone() }.to_string(),
                encoding,
                dtd: dtd.as_ref().map(|dtd| std::path::absolute(dtd).unwrap_or_else(|_| dtd.clone())),
                limits: *limits,
                skip_bad_values: settings.skip_bad_values,
                recovers: settings.read.recovers,
                skips_bad_files: settings.read.skips_bad_files,
                checksums: Checksums::new(),
                denies_warnings: settings.read.denies_warnings,
                needs_links: links::held_in_inputs(&split.program.plan),
            })
        })?;
        Ok(Self::marked(split, settings.clone(), terms, notes))
    }

    fn marked(split: Split, settings: Settings, terms: Terms, notes: Collected) -> Self {
        let mark = wire::checksum(&wire::seal("plan", &(&terms, &split.links)));
        Self { split: Arc::new(split), settings, terms, notes, mark }
    }

    /// The plan with its links and options, apart from threads and cancellation.
    pub fn to_bytes(&self) -> Vec<u8> {
        wire::seal("plan", &(&self.terms, &self.split.links, &self.notes))
    }

    /// Reads what [`to_bytes`](Self::to_bytes) wrote.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let (terms, links, notes): (Terms, _, _) = wire::open("plan", bytes).map_err(Error::new)?;
        let Terms { program, written, encoding, dtd, limits, skip_bad_values, .. } = &terms;
        let encoding = encoding.as_deref().map(encoding_named).transpose().map_err(Error::new)?;
        let read = ReadOptions {
            encoding,
            dtd: dtd.clone(),
            limits: *limits,
            recovers: terms.recovers,
            skips_bad_files: terms.skips_bad_files,
            denies_warnings: terms.denies_warnings,
            ..ReadOptions::default()
        };
        let settings = Settings { read, skip_bad_values: *skip_bad_values, ..Settings::default() };
        let (program, _) = call(&settings, |_| Program::parse("<plan>", program, limits))?;
        let (Program { plan: written, .. }, _) =
            call(&settings, |_| Program::parse("<plan>", written, limits))?;
        let settings = Settings { decimal: program.decimal, audits: Audits::of(&written).into(), ..settings };
        Ok(Self::marked(Split { program, written, links }, settings, terms, notes))
    }

    /// The most threads that a scan uses here; 0 means one for each core.
    pub fn threads(mut self, threads: usize) -> Self {
        self.settings.read.threads = thread_count(threads);
        self
    }

    /// Lets `cancel` stop its calls.
    pub fn cancel_on(mut self, cancel: &Cancel) -> Self {
        self.settings.read.progress = cancel.0.clone();
        self
    }

    /// Whether the inputs hold links. A fact in one file may need a link in another, so they take a pass
    /// of their own first: [`scan_links`](Self::scan_links), [`Links::append`], [`with_links`](Self::with_links).
    pub fn needs_links(&self) -> bool {
        self.terms.needs_links
    }

    /// The links that these inputs hold.
    pub fn scan_links(&self, inputs: impl IntoIterator<Item = impl Into<Input>>) -> Result<Links> {
        self.over(inputs, Split::scan_links).map(Links)
    }

    /// The plan with the links of all the inputs, ready to scan.
    pub fn with_links(&self, Links(links): Links) -> Result<Self> {
        links.belongs_to(self.mark)?;
        let mut notes = self.notes.clone();
        notes.merge(links.notes);
        let (split, _) = call(&self.settings, |_| {
            let mut split = Split::clone(&self.split);
            split.set_links(links.value);
            Ok(split)
        })?;
        Ok(Self::marked(
            split,
            self.settings.clone(),
            Terms { needs_links: false, checksums: links.checksums, ..self.terms.clone() },
            notes,
        ))
    }

    /// What these inputs come to.
    pub fn scan(&self, inputs: impl IntoIterator<Item = impl Into<Input>>) -> Result<Partial> {
        if self.needs_links() {
            let error = error::Error::query("the links in the inputs have not been read");
            return Err(Error::new(error.with_help("call `scan_links` and `with_links` first")));
        }
        self.over(inputs, Split::scan).map(Partial)
    }

    /// The answer, from the merged parts: derived measures, order, pivot, labels and warnings.
    pub fn finish(&self, Partial(merged): Partial) -> Result<Answer> {
        merged.belongs_to(self.mark)?;
        let mut notes = self.notes.clone();
        notes.merge(merged.notes);
        if let Some(skipped) = notes.first(Topic::Skipped).filter(|_| !merged.has_read) {
            return Err(Error::new(nothing_readable(error::Error::input(&skipped.text))));
        }
        let (executed, notes) =
            call_after(notes, &self.settings, |settings| self.split.finish(merged.value, settings))?;
        answer_of(executed, notes, &self.settings)
    }

    fn over<T: Send>(
        &self,
        inputs: impl IntoIterator<Item = impl Into<Input>>,
        scan: fn(&Split, &Inputs, &Settings) -> error::Result<T>,
    ) -> Result<Marked<T>> {
        let given = input::given(inputs);
        // A part's warnings wait for `finish`, which has those of all the parts.
        let mut settings = self.settings.clone();
        settings.read.denies_warnings = false;
        let ((value, has_read, checksums), notes) = call(&settings, |settings| {
            let inputs = Inputs::gather(&given, Passes::Several, &settings.read)?;
            let checksums = self.checksums(&inputs)?;
            inputs.read_part(&settings.read, |inputs| {
                Ok((scan(&self.split, inputs, settings)?, !inputs.sources().is_empty(), checksums))
            })
        })?;
        Ok(Marked { mark: self.mark, notes, has_read, checksums, value })
    }

    /// The pass for the links takes the checksums of its files, and the pass for the facts compares them.
    fn checksums(&self, inputs: &Inputs) -> error::Result<Checksums> {
        let known = &self.terms.checksums;
        if self.needs_links() {
            return Ok(inputs.checksums().collect());
        }
        if !known.is_empty() {
            let differs = |(file, now): &(String, u32)| known.get(file).is_some_and(|before| before != now);
            inputs.checksums().find(differs).map_or(Ok(()), |(file, _)| Err(changed(&file)))?;
        }
        Ok(Checksums::new())
    }
}

impl fmt::Debug for SplitPlan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SplitPlan").field("plan", &self.terms.program).finish_non_exhaustive()
    }
}

impl Partial {
    /// Takes in what other inputs came to under the same plan. After an overflow, this one is of no further use.
    pub fn merge(&mut self, Self(other): Self) -> Result<()> {
        let other = self.0.joined_by(other)?;
        // With another mark, cells that are half merged can never be finished.
        self.0.value.merge(other).map_err(|error| {
            self.0.mark = !self.0.mark;
            Error::new(error)
        })
    }

    /// For another process.
    pub fn to_bytes(&self) -> Vec<u8> {
        wire::seal("partial result", &self.0)
    }

    /// Reads what [`to_bytes`](Self::to_bytes) wrote.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        wire::open("partial result", bytes).map(Self).map_err(Error::new)
    }
}

impl Links {
    /// Takes in the links of the inputs that come next. Keep to their order, as one run would.
    pub fn append(&mut self, Self(later): Self) -> Result<()> {
        let later = self.0.joined_by(later)?;
        append_links(&mut self.0.value, later);
        Ok(())
    }

    /// For another process.
    pub fn to_bytes(&self) -> Vec<u8> {
        wire::seal("link set", &self.0)
    }

    /// Reads what [`to_bytes`](Self::to_bytes) wrote.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        wire::open("link set", bytes).map(Self).map_err(Error::new)
    }
}

impl<T> Marked<T> {
    fn belongs_to(&self, mark: u32) -> Result<()> {
        if self.mark == mark {
            return Ok(());
        }
        Err(Error::new(error::Error::query("the parts come from different plans, links or options")))
    }

    /// Takes the other's notes, and gives its value.
    fn joined_by(&mut self, other: Self) -> Result<T> {
        other.belongs_to(self.mark)?;
        self.notes.merge(other.notes);
        self.has_read |= other.has_read;
        self.checksums.extend(other.checksums);
        Ok(other.value)
    }
}
