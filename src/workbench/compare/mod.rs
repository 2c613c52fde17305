//! Sets plans for one query side by side: their size, their time, and whether their answer is right.

mod bench;
mod blame;
mod difference;
mod ladder;
mod measure;
mod model;
mod sample;
mod survey;
#[cfg(test)]
mod tests;
mod text;

use std::num::NonZeroU32;
use std::path::Path;

pub(crate) use bench::Bench;
pub(crate) use model::Comparison;
pub(crate) use sample::SampleSize;
pub(crate) use survey::{Survey, Surveyor};

use self::measure::Candidate;
use self::model::{Entry, LeftOut, Verdict};
use self::sample::Sample;
use crate::algebra::{Answer, Plan};
use crate::engine::Script;
use crate::error::{Error, ErrorKind, Result};
use crate::optimize::RuleSet;
use crate::output::temporary::Temporary;
use crate::query::Request;

#[derive(Clone, Copy)]
pub(crate) struct Options<'a> {
    pub rules: &'a RuleSet,
    /// If these rules differ from `rules`, the plans that they give are compared too.
    pub changed_rules: &'a RuleSet,
    /// How often each plan is timed. By default a quick plan runs a few times, and a slow one once.
    pub runs: Option<NonZeroU32>,
    /// Where to write the hierarchy documents that the classic plan reads. By default they are temporary.
    pub folder: Option<&'a Path>,
}

/// Compares the plans for `script`, whose program and inputs `bench` holds. Only a query has a classic plan.
pub(crate) fn compare(script: &Script, bench: &Bench, options: &Options<'_>) -> Result<Comparison> {
    let (written, optimized) = match script {
        Script::Query(_) => (("correct-tax", "correct TAX"), ("single-pattern", "single pattern")),
        Script::Plan(_) => (("as-written", "as written"), ("optimized", "optimized")),
    };
    let candidate =
        |(id, name): (&'static str, &str), plan| Candidate { id, name: name.to_owned(), bench, plan };
    let mut builder = ComparisonBuilder::new(candidate(written, bench.program.plan.clone()), options.runs)?;
    if let Script::Query(query) = script {
        builder.add_classic(&query.resolve(&bench.settings.read.limits)?, bench, options.folder)?;
    }
    let changed = (!are_same(options.rules, options.changed_rules)).then_some((
        options.changed_rules,
        ("changed-rules", "changed rules"),
        "changed-rules-streaming",
    ));
    for (rules, (id, name), streaming_id) in
        [(options.rules, optimized, "streaming")].into_iter().chain(changed)
    {
        let best = |streaming| Ok::<_, Error>(bench.optimize(&bench.program.plan, rules, streaming)?.plan);
        builder.add(candidate((id, name), best(false)?))?;
        match best(true)? {
            plan if plan.streams() => builder.add(candidate((streaming_id, name), plan))?,
            _ => builder.left_out.push(LeftOut {
                id: streaming_id,
                name: format!("{name} on the streaming executor"),
                reason: Error::query("the rules give no plan that streams; `xolap explain` says why"),
            }),
        }
    }
    Ok(builder.finish())
}

/// Like [`compare`], but on a sample if the input is larger than `size`. Its places are those in the input.
pub(crate) fn compare_on_sample(
    script: &Script,
    bench: &Bench,
    options: &Options<'_>,
    size: SampleSize,
) -> Result<Comparison> {
    let _scope = bench.settings.read.memory.working_on("the comparison");
    let Some(sample) = Sample::for_comparison(script, bench, size)? else {
        return compare(script, bench, options);
    };
    // What a run on the sample warns of, such as a member that no fact reaches, need not hold for the input.
    let sampled = Bench::over(bench.program.clone(), sample.inputs.clone(), &bench.quiet_settings())?;
    let mut comparison = compare(script, &sampled, options)
        .map_err(|error| error.relocated(|place| sample.relocate(place)).context("comparing on a sample"))?;
    comparison.relocate(|place| sample.relocate(place));
    Ok(Comparison { sample: Some(sample.figures), ..comparison })
}

pub(crate) fn are_same(a: &RuleSet, b: &RuleSet) -> bool {
    a.iter().map(|rule| &rule.text).eq(b.iter().map(|rule| &rule.text))
}

/// Compares two named programs as they are written. The answer of the first is the reference.
pub(crate) fn compare_two<'a>(
    sides: [(String, &'a Bench); 2],
    runs: Option<NonZeroU32>,
) -> Result<Comparison> {
    let candidate = |id, (name, bench): (String, &'a Bench)| Candidate {
        id,
        name,
        bench,
        plan: bench.program.plan.clone(),
    };
    let [first, second] = sides;
    let mut builder = ComparisonBuilder::new(candidate("first", first), runs)?;
    builder.add(candidate("second", second))?;
    Ok(builder.finish())
}

/// Collects the entries of a comparison, and checks each answer against that of the reference plan.
struct ComparisonBuilder {
    reference: Answer,
    /// Whether the reference plan sorts, so that the order of an answer matters.
    is_ordered: bool,
    runs: Option<NonZeroU32>,
    plans: Vec<Entry>,
    left_out: Vec<LeftOut>,
}

impl ComparisonBuilder {
    fn new(reference: Candidate<'_>, runs: Option<NonZeroU32>) -> Result<Self> {
        let is_ordered =
            reference.plan.operators().iter().any(|step| matches!(step, Plan::Order(..) | Plan::Switch(..)));
        let (entry, reference) = reference.measure(runs, true)?;
        Ok(Self { reference, is_ordered, runs, plans: vec![entry], left_out: Vec::new() })
    }

    fn checked_entry(&self, candidate: Candidate<'_>, must_agree: bool) -> Result<Entry> {
        let name = candidate.name.clone();
        let (entry, answer) =
            candidate.measure(self.runs, false).map_err(|error| error.context(format!("running {name}")))?;
        let difference = difference::between(&self.reference, &answer, self.is_ordered && must_agree);
        let answer = if difference.is_some() { Verdict::Wrong } else { Verdict::Right };
        Ok(Entry { answer, must_agree, difference, ..entry })
    }

    fn add(&mut self, candidate: Candidate<'_>) -> Result<()> {
        self.plans.push(self.checked_entry(candidate, true)?);
        Ok(())
    }

    /// Classic TAX makes duplicates, and so may pass a limit that the other plans keep. It is then left out, and the
    /// others are still compared.
    fn add_classic(&mut self, request: &Request, bench: &Bench, folder: Option<&Path>) -> Result<()> {
        let (id, name) = ("classic-tax", "classic TAX".to_owned());
        match self.classic_entry(id, &name, request, bench, folder) {
            Ok(entry) => self.plans.insert(0, entry),
            Err(error) if error.kind() == ErrorKind::Io => return Err(error),
            Err(error) => self.left_out.push(LeftOut { id, name, reason: error }),
        }
        Ok(())
    }

    fn classic_entry(
        &self,
        id: &'static str,
        name: &str,
        request: &Request,
        bench: &Bench,
        folder: Option<&Path>,
    ) -> Result<Entry> {
        let has_links =
            request.dimensions.iter().any(|dimension| !dimension.hierarchy.form.links().is_empty());
        let scratch = (has_links && folder.is_none()).then(Temporary::folder).transpose();
        let scratch = scratch.map_err(|cause| Error::io("a temporary folder", &cause))?;
        let folder = folder.or(scratch.as_ref().map(Temporary::path)).unwrap_or(Path::new(""));
        let ladders = ladder::ladders(request, bench, folder)?;
        let classic = request.classic(&ladders, &bench.settings.read.limits)?;
        let plan = classic.program.plan.clone();
        let mut entry = self.checked_entry(Candidate { id, name: name.to_owned(), bench, plan }, false)?;
        if let Some(difference) = &mut entry.difference {
            blame::add_to(difference, &classic, bench)?;
        }
        entry.plan = entry
            .program
            .with_files(|file| file.strip_prefix(folder).unwrap_or(file).to_owned())
            .plan
            .to_string();
        Ok(entry)
    }

    fn finish(self) -> Comparison {
        let agree = self.plans.iter().all(|entry| !entry.must_agree || entry.answer != Verdict::Wrong);
        Comparison {
            version: model::VERSION,
            agree,
            plans: self.plans,
            left_out: self.left_out,
            sample: None,
        }
    }
}
