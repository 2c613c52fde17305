//! How one rollup reads facts that come as columns, if it can.

use crate::algebra::streamable::Target;
use crate::algebra::{FactPaths, Form, Naming, Overlap, Reducer, Rollup, Rows, Wanted};
use crate::exec::stream::pass::{Content, FACTS, Path, Reads, Route, Selection, Test};
use crate::xpath::{Expr, Label};

static ITSELF: Expr = Expr::CONTEXT;

pub(in crate::exec::stream) struct Recipe<'a> {
    pub(super) test: Test<'a>,
    /// For the fact's label, and then for each of its paths. None for a path that leads out of the fact.
    pub(super) labels: Vec<Option<Values<'a>>>,
    /// For `using`, and then `by`. None where the members lie outside the fact, and so in the arena.
    pub(super) climbs: Vec<Option<Keys<'a>>>,
}

/// What a label is bound to.
pub(super) struct Values<'a> {
    pub numbers: Option<Route<'a>>,
    pub texts: Option<Route<'a>>,
    /// Only to see whether there are any.
    pub nodes: Route<'a>,
}

pub(super) struct Keys<'a> {
    /// From a fact to its member items, or in a nested form to all their elements.
    pub owners: Route<'a>,
    /// From there to the keys and the captions of each level.
    pub levels: Vec<(Route<'a>, Option<Route<'a>>)>,
    pub has_captions: bool,
}

impl<'a> Recipe<'a> {
    pub fn new(rollup: &'a Rollup, paths: &'a FactPaths, target: &'a Target, reads: &mut Reads) -> Option<Self> {
        let own = std::iter::once((&rollup.fact, &ITSELF));
        let labels: Vec<(&Label, Path<'_>)> = own
            .chain(paths.labels.iter().map(|(label, path)| (label, path)))
            .map(|(label, path)| (label, Path::new(path)))
            .collect();
        let path_of = |label: &Label| labels.iter().find(|(known, _)| *known == label).map(|(_, path)| path);
        let climbs = (rollup.using.iter().chain(&rollup.by))
            .map(|rows| Keys::new(rows, path_of(&rows.members)?, rows.members == rollup.fact, reads))
            .collect::<Option<_>>()?;
        Some(Self {
            test: Selection::new(target).test(reads)?,
            labels: labels.iter().map(|(label, path)| Values::new(rollup, label, path, reads)).collect::<Option<_>>()?,
            climbs,
        })
    }
}

impl<'a> Values<'a> {
    fn new(rollup: &Rollup, label: &Label, path: &Path<'a>, reads: &mut Reads) -> Option<Option<Self>> {
        let aggregates = rollup.measures.iter().flat_map(|measure| measure.formula.aggregates());
        let reducers: Vec<Reducer> = aggregates.filter_map(|aggregate| aggregate.reducer_of(label)).collect();
        if path.is_same_for_siblings() {
            return reducers.is_empty().then_some(None);
        }
        let contents = [(Content::Number, true), (Content::Text, false)]
            .map(|(content, is_numeric)| reducers.iter().any(|one| one.is_numeric() == is_numeric).then_some(content));
        let nodes = reads.route(FACTS, path, contents[0].or(contents[1]).unwrap_or(Content::Nodes))?;
        let [numbers, texts] = contents.map(|content| reads.route(FACTS, path, content?));
        Some(Some(Self { numbers, texts, nodes }))
    }
}

impl<'a> Keys<'a> {
    fn new(rows: &'a Rows, members: &Path<'a>, is_of_fact: bool, reads: &mut Reads) -> Option<Option<Self>> {
        let (form, is_plain) = (&rows.hierarchy.form, matches!(rows.wanted, Wanted::Values { .. }));
        let is_weighted = rows.hierarchy.weight.is_some() && rows.overlap == Overlap::Split;
        let (namings, is_nested) = (form.namings(), matches!(form, Form::NestedUp(_) | Form::NestedDown(_)));
        if is_weighted || rows.overlap == Overlap::Push || !(1..=u64::BITS as usize).contains(&namings.len()) {
            return None;
        }
        let leads_out = |naming: &&Naming| {
            naming.caption.iter().chain([&naming.key]).all(|path| Path::new(path).is_same_for_siblings())
        };
        if members.is_same_for_siblings() || is_of_fact && !is_plain && !is_nested && namings.iter().all(leads_out) {
            return Some(None);
        }
        let items = reads.route(FACTS, members, Content::Nodes)?;
        let owners = if is_nested && !is_plain { reads.elements(items)? } else { items };
        let mut texts = |path: &'a Expr| reads.route(owners.end(), &Path::new(path), Content::Text);
        let levels: Vec<_> = if is_plain {
            vec![(texts(&ITSELF)?, None)]
        } else {
            let level = |naming: &'a Naming| {
                let captions = if let Some(caption) = &naming.caption { Some(texts(caption)?) } else { None };
                Some((texts(&naming.key)?, captions))
            };
            namings.into_iter().map(level).collect::<Option<_>>()?
        };
        Some(Some(Self { owners, has_captions: levels.iter().any(|(_, captions)| captions.is_some()), levels }))
    }
}
