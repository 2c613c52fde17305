//! Turns what a run found into warnings: paths that never matched, rows that overlap, values passed over.

use std::collections::BTreeSet;

use super::vocabulary::{Vocabulary, names_in};
use super::{hazards, impossible};
use crate::algebra::{Aggregate, Answer, Audits, Datum, Form, Formula, Overlap, Plan, Rows, Table, Wanted};
use crate::error::Result;
use crate::exec::tree::Executed;
use crate::exec::{Climbed, Context, Findings, Occurrences, Settings};
use crate::notes::{Note, Notes};
use crate::pattern::Pattern;
use crate::text::{counted, listed, nearest, quoted};
use crate::xpath::{Expr, Label};

pub(super) fn report(plan: &Plan, executed: &mut Executed, context: &Context<'_>) -> Result<()> {
    let vocabulary = Vocabulary::new(&executed.findings.names, !plan.streams(), context);
    report_with(plan, executed, vocabulary, context.settings)
}

/// For one part of a run: adds the names that a warning may need to the findings, while the part's inputs
/// are at hand. Says whether the findings now have every name.
pub(super) fn look_for_names(plan: &Plan, findings: &mut Findings, context: &Context<'_>) -> bool {
    let vocabulary = Vocabulary::new(&findings.names, !plan.streams(), context);
    let mut diagnosis = Diagnosis {
        findings,
        audits: &context.settings.audits,
        notes: &Notes::default(),
        vocabulary,
        explained: BTreeSet::new(),
    };
    diagnosis.paths(plan);
    let (names, is_complete) = diagnosis.vocabulary.into_names();
    findings.names = names;
    is_complete
}

pub(super) fn report_on_parts(
    plan: &Plan,
    executed: &mut Executed,
    has_every_name: bool,
    context: &Context<'_>,
) -> Result<()> {
    let vocabulary = Vocabulary::settled(&executed.findings.names, has_every_name);
    report_with(plan, executed, vocabulary, context.settings)
}

fn report_with(
    plan: &Plan,
    executed: &mut Executed,
    vocabulary: Vocabulary<'_>,
    settings: &Settings,
) -> Result<()> {
    let (Executed { answer, findings, doubts: kept, .. }, doubts) = (executed, &Notes::default());
    hazards::report(plan, findings, settings, doubts)?;
    impossible::tests(&settings.audits).into_iter().for_each(|warning| doubts.warn(warning));
    let mut diagnosis = Diagnosis {
        findings,
        audits: &settings.audits,
        notes: doubts,
        vocabulary,
        explained: BTreeSet::new(),
    };
    // Where no fact can pass, no path can match, and saying so of each would hide the cause.
    match impossible::contradiction(&settings.audits) {
        Some(reason) => doubts.warn(reason),
        None => diagnosis.paths(plan),
    }
    if let Answer::Table(table) = answer {
        diagnosis.blank_measures(plan, table);
    }

    let notes = &settings.read.notes;
    for note in doubts.take() {
        if let Note::Warning(text) = &note {
            kept.push(text.clone());
        }
        notes.add(note);
    }
    if let Some(word) = plan.picks_after_lost_order() {
        notes.warn(format!(
            "`{word}` takes trees in document order, since a `union` below it drops the order of its sides; \
             put `order` above the `union`"
        ));
    }
    if findings.skipped.count > 0 {
        let values = counted(findings.skipped.count, "value");
        notes.warn(format!(
            "skipped {values} that could not be read as a number: {}",
            places(&findings.skipped)
        ));
    }
    for rows in plan.rows() {
        let absent = findings.climbs.get(&rows.label).map(|climbed| &climbed.absent_weights);
        if let Some(absent) = absent.filter(|absent| absent.count > 0) {
            let (facts, name) = (counted(absent.count, "fact"), &rows.hierarchy.name);
            notes.warn(format!(
                "in {facts}, a member of `{name}` has no weight while others have one, and gets no share: {}",
                places(absent)
            ));
        }
    }
    if let Answer::Table(table) = answer {
        table
            .dimensions
            .iter()
            .filter_map(|dimension| dimension.overlap_remark())
            .for_each(|remark| notes.add(Note::Overlap(remark)));
    }
    Ok(())
}

fn places(occurrences: &Occurrences) -> String {
    let shown = occurrences.first.iter().map(|(place, text)| match text.as_str() {
        "" => place.to_string(),
        text => format!("{} at {place}", quoted(text)),
    });
    let more = occurrences.count - occurrences.first.len() as u64;
    shown.chain((more > 0).then(|| format!("and {more} more"))).collect::<Vec<_>>().join(", ")
}

struct Diagnosis<'a> {
    findings: &'a Findings,
    audits: &'a Audits,
    notes: &'a Notes,
    vocabulary: Vocabulary<'a>,
    /// Names that a warning has already dealt with.
    explained: BTreeSet<String>,
}

impl Diagnosis<'_> {
    fn paths(&mut self, plan: &Plan) {
        // From the inputs up, so that the facts come first: when there are none, nothing else can match.
        let mut operators = plan.operators();
        operators.reverse();
        let patterns: Vec<&Pattern> = operators.iter().flat_map(|operator| operator.own_patterns()).collect();
        for pattern in &patterns {
            let labels = pattern.labels();
            for label in labels.iter().filter(|label| !self.findings.matched.contains(*label)) {
                let from = labels.first().filter(|first| *first != label);
                let written = self.audits.paths.get(label).cloned();
                match written.or_else(|| pattern.path(from, label)).or_else(|| pattern.path(None, label)) {
                    Some(path) => self.never_matched(&quoted(&path), &path),
                    None => self.notes.warn(format!("the pattern node `{label}` never matched")),
                }
                if from.is_none() {
                    return;
                }
            }
        }
        for rows in plan.rows().into_iter().filter(|rows| self.findings.matched.contains(&rows.members)) {
            if let Some(climbed) =
                self.findings.climbs.get(&rows.label).filter(|_| self.saw_facts(plan, rows))
            {
                self.climb(rows, climbed);
            }
        }
        // A slip inside a condition, as in not(yaer), leaves every path matching something.
        for name in patterns
            .iter()
            .flat_map(|pattern| &pattern.branches)
            .flat_map(|branch| names_in(&branch.condition()))
        {
            if let Some(near) =
                self.vocabulary.likely_meant(&name).filter(|_| !self.explained.contains(&name))
            {
                self.notes.warn(format!("`{name}` never matched; the nearest name in the data is `{near}`"));
            }
        }
    }

    /// A path that leads only to blank nodes, such as elements whose number stands in an attribute, leaves a column empty.
    fn blank_measures(&self, plan: &Plan, table: &Table) {
        let Plan::Table(layout, _) = plan else { return };
        let measures: Vec<_> = plan.operators().into_iter().flat_map(Plan::own_measures).collect();
        // Only the grand total is sure to cover every fact.
        let Some(total) =
            table.lines().rfind(|line| line.is_total()).filter(|_| self.findings.skipped.count == 0)
        else {
            return;
        };
        let is_sliced = self.audits.list.iter().any(|audit| !audit.slices.is_empty());
        for (column, _) in layout
            .measures
            .iter()
            .zip(total.values())
            .filter(|(_, value)| *value == Datum::Empty && !is_sliced)
        {
            if let Some(measure) = measures.iter().find(|measure| measure.label == column.label)
                && let Formula::Aggregate(Aggregate::Of(_, label)) = &measure.formula
                && let Some(path) =
                    self.audits.paths.get(label).filter(|_| self.findings.matched.contains(label))
            {
                self.notes.warn(format!(
                    "the measure `{}` is empty, because every node of {} is blank\n  help: if the number stands in an attribute, add that to the path",
                    column.name,
                    quoted(path)
                ));
            }
        }
    }

    /// A slice that keeps no fact leaves nothing for later climbs to find, and has its own warning.
    fn saw_facts(&self, plan: &Plan, rows: &Rows) -> bool {
        let reached_nothing =
            |label: &Label| self.findings.climbs.get(label).is_some_and(|climbed| climbed.reached.is_empty());
        let is_keyed = |rows: &Rows| matches!(rows.wanted, Wanted::Keys(_));
        is_keyed(rows)
            || !plan.rows().into_iter().any(|other| is_keyed(other) && reached_nothing(&other.label))
    }

    fn climb(&mut self, rows: &Rows, climbed: &Climbed) {
        let (hierarchy, name) = (&rows.hierarchy, &rows.hierarchy.name);
        if matches!(rows.wanted, Wanted::Values { .. }) {
            return;
        }
        for (_, naming) in
            hierarchy.form.namings().iter().enumerate().filter(|(at, _)| !climbed.keyed.contains(at))
        {
            self.never_matched(&format!("the key {} of `{name}`", quoted(&naming.key)), &naming.key);
        }
        if climbed.keyed.is_empty() {
            return;
        }
        if let Some(weight) =
            hierarchy.weight.as_ref().filter(|_| rows.overlap == Overlap::Split && !climbed.weighted)
        {
            self.never_matched(&format!("the weight {} of `{name}`", quoted(weight)), weight);
        }
        let (kind, wanted) = match &rows.wanted {
            Wanted::Level(level) if !matches!(hierarchy.form, Form::Levels(_)) => {
                ("a member of the level", std::slice::from_ref(level))
            }
            Wanted::Children(key) => ("the member", std::slice::from_ref(key)),
            Wanted::Keys(keys) => ("the member", keys.as_slice()),
            _ => return,
        };
        let absent: Vec<&String> =
            wanted.iter().filter(|wanted| !climbed.reached.contains(*wanted)).collect();
        if absent.len() > 1 {
            return self.notes.warn(format!("no fact reaches the members {} of `{name}`", listed(absent)));
        }
        for absent in absent {
            let is_element = matches!(
                (&rows.wanted, &hierarchy.form),
                (Wanted::Level(_), Form::NestedUp(_) | Form::NestedDown(_))
            );
            let names = self.findings.names.iter().map(String::as_str);
            let near = nearest(absent, names).filter(|near| is_element && near != absent);
            let hint =
                near.map(|near| format!("; the nearest name in the data is `{near}`")).unwrap_or_default();
            self.notes.warn(format!("no fact reaches {kind} {} of `{name}`{hint}", quoted(absent)));
        }
    }

    fn never_matched(&mut self, what: &str, path: &Expr) {
        let mut warning = format!("{what} never matched");
        for name in names_in(path) {
            if self.vocabulary.lacks(&name) {
                warning += &match self.vocabulary.nearest(&name) {
                    Some(near) => format!("; the data has no `{name}`, and its nearest name is `{near}`"),
                    None => format!("; the data has no `{name}`"),
                };
                self.explained.insert(name);
            }
        }
        self.notes.warn(warning);
    }
}
