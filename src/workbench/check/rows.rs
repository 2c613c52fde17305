//! Whether the query's own rows add up, and what to do if not.

use super::findings::{mode_for, split_obstacle};
use super::report::{DimensionReport, Mode, RowsReport, Verdict};
use super::survey::{Overlaps, Survey};
use crate::algebra::{Overlap, Wanted};
use crate::error::Result;
use crate::query::{ByEntry, Request};
use crate::text::listed;

pub(super) struct Judgement {
    pub overlap: Mode,
    pub rows: Vec<RowsReport>,
    pub adds_up: bool,
    pub recommended: Mode,
    pub advice: Vec<String>,
}

pub(super) fn judge(survey: &Survey<'_>, dimensions: &[DimensionReport]) -> Result<Judgement> {
    let request = survey.request;
    let overlap = match request.overlap {
        Overlap::Split => Mode::Split,
        Overlap::Fuse => Mode::Fuse,
        Overlap::Error => Mode::Error,
        Overlap::Once | Overlap::Push => Mode::Once,
    };
    let (mut rows, mut advice, mut wanted) = (Vec::new(), Vec::new(), Mode::Once);
    for (entry, overlaps) in request.by.iter().zip(&survey.entries) {
        let (census, report) = (&survey.censuses[entry.dimension], &dimensions[entry.dimension]);
        let widest = match overlaps {
            Some(overlaps) => {
                let mut set = one_set(survey, overlaps, overlap, vec![spec(request, entry)])?;
                // The member that is drilled into has only its share of each fact, which is not summed here.
                if overlap == Mode::Split && matches!(entry.wanted, Wanted::Children(_)) {
                    set.sums.clear();
                }
                rows.push(set);
                overlaps.widest
            }
            None if entry.wanted == Wanted::Every => {
                let levels = each_level(survey, entry.dimension, report, overlap)?;
                let needs_level =
                    |set: &&RowsReport| set.left_out > 0 || (overlap == Mode::Split && set.counted_again > 0);
                advice.extend(levels.iter().find(needs_level).and_then(|set| set.level.as_ref()).map(|level| {
                    let name = &report.name;
                    format!("Ask for one level, as in --by {name}.{level}: it has a row for the facts that reach none of its members.")
                }));
                rows.extend(levels);
                census.levels.values().map(|level| level.widest).max().unwrap_or(0)
            }
            None => 0,
        };
        wanted = wanted.max(mode_for(census, report, widest));
    }
    if let Some(cells) = &survey.cells {
        rows.push(one_set(
            survey,
            cells,
            overlap,
            request.by.iter().map(|entry| spec(request, entry)).collect(),
        )?);
    }

    let obstacle = request.by.iter().find_map(|entry| {
        let report = &dimensions[entry.dimension];
        Some((&report.name, split_obstacle(&survey.censuses[entry.dimension], report)?))
    });
    let is_refused = overlap == Mode::Split && obstacle.is_some();
    let overlaps = matches!(overlap, Mode::Once | Mode::Error) && wanted != Mode::Once;
    let recommended = match obstacle {
        _ if !overlaps && !is_refused => overlap,
        Some(_) => wanted.min(Mode::Fuse),
        None => wanted,
    };
    let mut first = Vec::new();
    if let Some((name, finding)) = obstacle.filter(|_| recommended != overlap) {
        first.push(format!("`split` refuses `{name}`, where {}.", finding.message));
    }
    if recommended != overlap {
        let is_weighted = request.by.iter().any(|entry| survey.censuses[entry.dimension].has_weights);
        first.push(recommendation(recommended, is_weighted, obstacle.is_none()));
    }
    first.extend(
        (overlaps && overlap == Mode::Error)
            .then(|| "Under `error`, the run stops at the first overlap.".to_owned()),
    );
    first.extend(
        (overlaps && overlap == Mode::Once).then(|| {
            "Under `once`, each row and total is right by itself; only their sum is not.".to_owned()
        }),
    );
    first.append(&mut advice);
    first.extend(broken_promises(request, dimensions));
    let adds_up = !is_refused && rows.iter().all(|set| set.adds_up);
    if is_refused {
        rows.clear();
    }
    Ok(Judgement { overlap, rows, adds_up, recommended, advice: first })
}

fn recommendation(mode: Mode, is_weighted: bool, can_split: bool) -> String {
    let (split, fuse) = (
        if is_weighted { "shares each fact out by its weights" } else { "shares each fact out equally" },
        "gives each combination of members a row of its own",
    );
    match mode {
        Mode::Split => format!("Use --overlap split, which {split}; or fuse, which {fuse}."),
        Mode::Fuse if can_split => format!("Use --overlap fuse, which {fuse}; or split, which {split}."),
        Mode::Fuse => format!("Use --overlap fuse, which {fuse}."),
        Mode::Once | Mode::Error => "Use --overlap once: no fact reaches several rows.".to_owned(),
    }
}

/// The optimizer takes these declarations on trust.
fn broken_promises(request: &Request, dimensions: &[DimensionReport]) -> Vec<String> {
    let broken = request.dimensions.iter().zip(dimensions).filter_map(|(dimension, report)| {
        let is = |verdict| [verdict, Verdict::Complex].contains(&report.verdict);
        let promises = [
            ("strict", dimension.hierarchy.strict && is(Verdict::NonStrict)),
            ("covering", dimension.hierarchy.covering && is(Verdict::NonCovering)),
        ];
        let keys = listed(
            promises.into_iter().filter(|(_, is_broken)| *is_broken).map(|(key, _)| format!("{key} = true")),
        );
        (!keys.is_empty()).then(|| {
            format!(
                "Remove {keys} from `{}`: the data says otherwise, and the optimizer relies on it.",
                report.name
            )
        })
    });
    broken.collect()
}

fn spec(request: &Request, entry: &ByEntry) -> String {
    let name = request.dimensions[entry.dimension].name();
    match &entry.wanted {
        Wanted::Level(level) => format!("{name}.{level}"),
        Wanted::Children(key) => format!("{name}/{key}"),
        _ => name.to_owned(),
    }
}

/// Rows with a missing row of their own, which `split` and `fuse` always make add up.
fn one_set(survey: &Survey<'_>, overlaps: &Overlaps, mode: Mode, by: Vec<String>) -> Result<RowsReport> {
    let (counted_again, rows) = match mode {
        Mode::Once | Mode::Error => (overlaps.several, &overlaps.counted),
        Mode::Split | Mode::Fuse => (0, &overlaps.reaching),
    };
    let sums = overlaps.reaching.against(&[rows], &survey.measures)?;
    Ok(RowsReport { by, level: None, adds_up: counted_again == 0, counted_again, left_out: 0, sums })
}

/// The rows of an outline, level by level. Its one missing row holds only the facts with no member at all.
fn each_level(
    survey: &Survey<'_>,
    dimension: usize,
    report: &DimensionReport,
    mode: Mode,
) -> Result<Vec<RowsReport>> {
    let census = &survey.censuses[dimension];
    let reached = report.levels.iter().filter(|level| level.facts > 0);
    reached
        .map(|shown| {
            let level = &census.levels[shown.name.as_str()];
            let (counted_again, short, rows) = match mode {
                Mode::Once | Mode::Error => (level.several.count, 0, &level.counted),
                Mode::Fuse => (0, 0, &level.reaching),
                Mode::Split => (level.overfull, level.underfull, &level.shared),
            };
            let left_out = survey.total.facts - census.memberless.count - level.reaching.facts + short;
            Ok(RowsReport {
                by: vec![report.name.clone()],
                level: Some(shown.name.clone()),
                adds_up: counted_again + left_out == 0,
                counted_again,
                left_out,
                sums: survey.total.against(&[rows, &census.memberless_sums], &survey.measures)?,
            })
        })
        .collect()
}
