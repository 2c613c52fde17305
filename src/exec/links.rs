//! Reads the links of a plan's hierarchies, before the plan runs.

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use smol_str::SmolStr;

use super::block_reader::{BLOCK_BYTES, BlockReader, HEAD_START_BLOCKS};
use super::context::same_links;
use super::{Context, Settings, SharedLinks, refusals, stream, tree};
use crate::algebra::{Hierarchy, Link, LinkFields, LinkSource, Overlap, Plan, Rows, Scope};
use crate::error::Result;
use crate::hierarchy::LinkPairs;
use crate::xml::{Inputs, Passes, ReadOptions, table};
use crate::{parallel, text};

const LARGE_FILE: u64 = 1 << 20;

/// The distinct linked hierarchies of a plan.
pub(crate) fn linked_hierarchies(plan: &Plan) -> Vec<&Hierarchy> {
    let mut found: Vec<&Hierarchy> = Vec::new();
    for rows in plan.rows() {
        let hierarchy = &rows.hierarchy;
        if !hierarchy.form.links().is_empty() && !found.iter().any(|known| same_links(known, hierarchy)) {
            found.push(hierarchy);
        }
    }
    found
}

/// The links of each of those hierarchies in turn.
pub(crate) fn all(plan: &Plan) -> impl Iterator<Item = &Link> {
    linked_hierarchies(plan).into_iter().flat_map(|hierarchy| hierarchy.form.links())
}

/// Whether the link has to be gathered from all the inputs before any fact can follow it.
pub(crate) fn is_in_inputs(link: &Link) -> bool {
    matches!(link.source, LinkSource::Xml { file: None, .. }) && link.scope != Some(Scope::File)
}

/// Whether the inputs have to be read once more, for links that they hold.
pub(crate) fn held_in_inputs(plan: &Plan) -> bool {
    all(plan).any(is_in_inputs)
}

/// Reads the links, with the executor that the plan uses, and gives the context to run it in.
pub(crate) fn context<'a>(plan: &'a Plan, inputs: &'a Inputs, settings: &'a Settings) -> Result<Context<'a>> {
    let is_read = AtomicBool::new(false);
    let read = || {
        let pairs = all(plan).map(|link| read_link(link, inputs, settings, plan.streams()));
        let context =
            pairs.collect::<Result<Vec<_>>>().and_then(|pairs| context_with(plan, &pairs, inputs, settings));
        is_read.store(true, Relaxed);
        context
    };
    // One packed file is unpacked no faster than one core can, so that starts while the links are read.
    let gains =
        settings.read.threads > 1 && plan.streams() && all(plan).next().is_some() && !held_in_inputs(plan);
    let ([source], true, Some(LARGE_FILE..)) = (inputs.sources(), gains, inputs.size()) else {
        return read();
    };
    let start = |_| {
        let blocks = BlockReader::open(source, &settings.read, BLOCK_BYTES)?;
        while blocks.read_ahead(HEAD_START_BLOCKS, || None) {
            if is_read.load(Relaxed) {
                break;
            }
        }
        Ok(blocks)
    };
    let (context, mut started) = parallel::beside(1, start, read);
    context.inspect(|context| *parallel::lock(&context.head_start) = started.pop())
}

/// The same, given the pairs of [`all`] the links.
pub(crate) fn context_with<'a>(
    plan: &'a Plan,
    mut pairs: &[LinkPairs],
    inputs: &'a Inputs,
    settings: &'a Settings,
) -> Result<Context<'a>> {
    let mut graphs = Vec::new();
    for hierarchy in linked_hierarchies(plan) {
        let (name, own) =
            (&hierarchy.name, pairs.split_off(..hierarchy.form.links().len()).unwrap_or_default());
        warn_of_empty(hierarchy, own, settings);
        let links = SharedLinks::new(hierarchy, own);
        if let Some(cycle) = links.graph.graph.describe_cycle() {
            let is_split = |rows: &&Rows| rows.overlap == Overlap::Split;
            if plan.rows().into_iter().filter(is_split).any(|rows| same_links(&rows.hierarchy, hierarchy)) {
                return Err(refusals::cycle_under_split(hierarchy, &cycle));
            }
            settings
                .read
                .notes
                .warn(format!("the links of `{name}` have {cycle}; a fact still counts once in each"));
        }
        graphs.push((hierarchy, links));
    }
    Ok(Context::new(inputs, settings, graphs))
}

/// The pairs of each of a hierarchy's links.
pub(crate) fn read(
    hierarchy: &Hierarchy,
    inputs: &Inputs,
    settings: &Settings,
    streaming: bool,
) -> Result<Vec<LinkPairs>> {
    let pairs = hierarchy.form.links().iter().map(|link| read_link(link, inputs, settings, streaming));
    pairs.collect::<Result<Vec<_>>>().inspect(|pairs| warn_of_empty(hierarchy, pairs, settings))
}

fn warn_of_empty(hierarchy: &Hierarchy, pairs: &[LinkPairs], settings: &Settings) {
    for (link, _) in hierarchy
        .form
        .links()
        .iter()
        .zip(pairs)
        .filter(|(link, own)| own.pairs.is_empty() && link.scope != Some(Scope::File))
    {
        settings.read.notes.warn(format!("a link of `{}` gave no pairs: {}", hierarchy.name, describe(link)));
    }
}

pub(crate) fn read_link(
    link: &Link,
    inputs: &Inputs,
    settings: &Settings,
    streaming: bool,
) -> Result<LinkPairs> {
    let pairs = match &link.source {
        LinkSource::Table { file, fields } => read_table(file, fields, &settings.read)?,
        // Each document's pairs are read with its facts.
        LinkSource::Xml { .. } if link.scope == Some(Scope::File) => LinkPairs::default(),
        LinkSource::Xml { file, each, fields } => {
            let compares = file.is_none() && link.scope.is_none();
            let own = file
                .as_ref()
                .map(|file| Inputs::find(std::slice::from_ref(file), Passes::Several, &settings.read));
            let own = own.transpose()?;
            let context = Context::new(own.as_ref().unwrap_or(inputs), settings, Vec::new());
            let streamed =
                if streaming { stream::link_pairs(each, fields, compares, &context)? } else { None };
            streamed.map_or_else(|| tree::link_pairs(each, fields, compares, &context), Ok)?
        }
    };
    Ok(LinkPairs { level: link.level.clone(), separator: link.separator.clone(), ..pairs })
}

fn describe(link: &Link) -> String {
    match &link.source {
        LinkSource::Table { file, fields } => {
            format!("no row of {} has both `{}` and `{}`", file.display(), fields.child, fields.parent)
        }
        LinkSource::Xml { each, fields, .. } => {
            format!("`{each}` never matched a node with both `{}` and `{}`", fields.child, fields.parent)
        }
    }
}

fn read_table(file: &Path, fields: &LinkFields<String>, options: &ReadOptions) -> Result<LinkPairs> {
    let caption_columns = [&fields.child_caption, &fields.parent_caption].map(Option::as_deref);
    let columns: Vec<&str> =
        [&*fields.child, &fields.parent].into_iter().chain(caption_columns.into_iter().flatten()).collect();
    let mut pairs = LinkPairs::default();
    table::read_columns(file, &columns, options, |cells| {
        let add = |list: &mut Vec<(SmolStr, SmolStr)>, first: &str, second: &str| {
            let (first, second) = (text::value(first), text::value(second));
            if !first.is_empty() && !second.is_empty() {
                list.push((first.into(), second.into()));
            }
        };
        add(&mut pairs.pairs, cells[0], cells[1]);
        if fields.child_caption.is_some() {
            add(&mut pairs.child_captions, cells[0], cells[2]);
        }
        if fields.parent_caption.is_some() {
            add(&mut pairs.parent_captions, cells[1], cells[columns.len() - 1]);
        }
        Ok(())
    })?;
    Ok(pairs)
}
