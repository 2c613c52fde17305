//! Summarizability: whether a query's rows can be added up, and if not, why and by how much.
//!
//! A `survey` visits each fact once and keeps a `census` of each dimension. From those come the
//! `findings`, and the judgement on the query's own `rows`.

mod census;
mod findings;
mod links;
mod reading;
mod report;
mod rows;
mod sums;
mod survey;
pub(crate) mod text;

use self::findings::Examiner;
pub(crate) use self::report::Report;
use self::report::{JSON_VERSION, Verdict};
use self::survey::Survey;
use crate::algebra::{Form, Overlap};
use crate::engine::{Job, Options, execute};
use crate::error::{Error, ErrorKind, Result};
use crate::exec::{self, Context, Settings, SharedLinks};
use crate::query::{Request, Totals};
use crate::xml::{Inputs, Passes};

/// The request's inputs, ready to be read as often as a check of it does.
pub(crate) fn find_inputs(request: &Request, settings: &Settings) -> Result<Inputs> {
    Inputs::find(&request.inputs, Passes::Several, &settings.read)
}

/// Examines every dimension of the request, whether or not its rows use it.
pub(crate) fn check(request: &Request, inputs: &Inputs, settings: &Settings) -> Result<Report> {
    inputs.read(&settings.read, |inputs| examine(request, inputs, settings, true))
}

fn examine(request: &Request, inputs: &Inputs, settings: &Settings, may_stream: bool) -> Result<Report> {
    if inputs.sources().is_empty() {
        return Err(
            Error::query("there is no input").with_help("name a file after the query, or in its `inputs`")
        );
    }
    let (warnings, settings) = run_for_warnings(request, inputs, settings)?;
    let mut graphs = Vec::new();
    for hierarchy in request.dimensions.iter().map(|dimension| &dimension.hierarchy) {
        if matches!(hierarchy.form, Form::Linked(..)) {
            let pairs = exec::links::read(hierarchy, inputs, &settings, may_stream)?;
            graphs.push((hierarchy, SharedLinks::new(hierarchy, &pairs)));
        }
    }
    let context = Context::new(inputs, &settings, graphs);
    settings.read.progress.restart();
    let (survey, places) = Survey::take(request, &context, may_stream)?;
    if survey.total.facts == 0 {
        settings.read.notes.warn("the query keeps no facts, so there is nothing to check");
    }

    let examiner =
        Examiner { context: &context, places: &places, measures: &survey.measures, total: &survey.total };
    let dimensions =
        survey.censuses.iter().map(|census| examiner.dimension(census)).collect::<Result<Vec<_>>>()?;
    let judgement = rows::judge(&survey, &dimensions)?;
    Ok(Report {
        version: JSON_VERSION,
        facts: survey.total.facts,
        verdict: Verdict::of(dimensions.iter().flat_map(|dimension| &dimension.findings)),
        dimensions,
        overlap: judgement.overlap,
        rows: judgement.rows,
        adds_up: judgement.adds_up,
        recommended_overlap: judgement.recommended,
        advice: judgement.advice,
        warnings,
    })
}

/// Runs the query, to learn all that a run would warn of, and gives the settings that its audits are in. It runs
/// under `once`, because what the other modes refuse is the survey's to report.
fn run_for_warnings(
    request: &Request,
    inputs: &Inputs,
    settings: &Settings,
) -> Result<(Vec<String>, Settings)> {
    let plain = Request { overlap: Overlap::Once, totals: Totals::Grand, pivot: None, ..request.clone() };
    let options = Options { settings: settings.clone(), ..Options::default() };
    let job = Job::over(plain.lower(&settings.read.limits)?, Inputs::default(), options)?;
    let warnings = match execute(job.plan(), inputs, &job.settings) {
        Ok(executed) => executed.doubts,
        // The survey holds no cells, and may well get through.
        Err(error) if error.kind() == ErrorKind::Limit => {
            let warning = format!("the query's measures and conditions could not be examined: {error}");
            settings.read.notes.warn(&warning);
            vec![warning]
        }
        Err(error) => return Err(error),
    };
    settings.read.notes.withdraw_overlaps();
    Ok((warnings, job.settings))
}

#[cfg(test)]
mod tests;
