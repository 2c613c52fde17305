//! One pass over the input, which sums it up as a tree with a node for each distinct path.

use indexmap::IndexMap;

use super::values::{LONGEST, Values};
use crate::error::Result;
use crate::text;
use crate::xml::scan::{Tag, Visitor, Word, scan};
use crate::xml::{ReadOptions, Source};

/// Paths beyond these bounds are passed over, so that memory does not grow with the input.
const MOST_PATHS: usize = 4000;
const DEEPEST: usize = 40;
const LONGEST_NAME: usize = 200;

/// The statistics of all the elements or attributes at one path.
#[derive(Clone, Default)]
pub(super) struct PathStats {
    /// The last step of the path: the local name, with `@` in front for an attribute.
    pub name: String,
    pub count: u64,
    /// How many parent elements have at least one node at this path.
    pub parents: u64,
    pub values: Values,
    pub children: Vec<PathStats>,
}

pub(super) struct Profile {
    /// The statistics of the document node, with all the documents counted as one.
    pub top: PathStats,
    pub is_complete: bool,
}

impl PathStats {
    pub fn is_attribute(&self) -> bool {
        self.name.starts_with('@')
    }

    pub fn bare_name(&self) -> &str {
        self.name.trim_start_matches('@')
    }

    pub fn repeats(&self) -> bool {
        self.count > self.parents
    }

    pub fn elements(&self) -> impl Iterator<Item = &Self> {
        self.children.iter().filter(|child| !child.is_attribute())
    }

    pub fn child(&self, name: &str) -> Option<&Self> {
        self.children.iter().find(|child| child.name == name)
    }

    /// The share of the elements at this path that have at least one `child`.
    pub fn share_with(&self, child: &Self) -> f64 {
        child.parents as f64 / self.count.max(1) as f64
    }

    pub fn merge(&mut self, other: &Self) {
        self.count += other.count;
        self.parents += other.parents;
        self.values.merge(&other.values);
        for child in &other.children {
            match self.children.iter_mut().find(|known| known.name == child.name) {
                Some(known) => known.merge(child),
                None => self.children.push(child.clone()),
            }
        }
    }

    /// For each element path below this one, the statistics of its steps from the top down. The paths come in
    /// preorder.
    pub fn ancestries(&self) -> Vec<Vec<&Self>> {
        let mut ancestries = Vec::new();
        let mut pending = vec![Vec::new()];
        while let Some(ancestry) = pending.pop() {
            let below: Vec<&Self> = ancestry.last().copied().unwrap_or(self).elements().collect();
            pending.extend(below.into_iter().rev().map(|child| [&ancestry[..], &[child]].concat()));
            ancestries.extend((!ancestry.is_empty()).then_some(ancestry));
        }
        ancestries
    }
}

impl Profile {
    pub fn read(sources: &[Source], options: &ReadOptions) -> Result<Self> {
        let mut profiler = Profiler { nodes: vec![Node::default()], open: vec![0], ..Profiler::default() };
        profiler.nodes[0].stats.count = 1;
        sources.iter().try_for_each(|source| scan(source, options, &mut profiler))?;
        Ok(Self { top: profiler.take(0), is_complete: !profiler.has_passed_over })
    }
}

#[derive(Default)]
struct Node {
    stats: PathStats,
    /// The indexes in `Profiler::nodes` of the child paths, by name: one map for elements and one for attributes.
    below: [IndexMap<Box<str>, usize, foldhash::fast::RandomState>; 2],
    /// The ordinal of the latest parent element that had a node at this path, so that each parent is counted
    /// once.
    latest_parent: u64,
}

#[derive(Default)]
struct Profiler {
    nodes: Vec<Node>,
    open: Vec<usize>,
    /// How many open elements are being passed over.
    ignored: usize,
    has_passed_over: bool,
    /// The text of the innermost element, as long as it has no child element.
    text: String,
    is_leaf: bool,
}

impl Profiler {
    /// Counts one more child of `parent`, unless there is no room for its path.
    fn enter(&mut self, parent: usize, name: &str, is_attribute: bool) -> Option<usize> {
        let at = match self.nodes[parent].below[usize::from(is_attribute)].get(name) {
            Some(&at) => at,
            None if self.nodes.len() >= MOST_PATHS
                || self.open.len() > DEEPEST
                || name.len() > LONGEST_NAME =>
            {
                self.has_passed_over = true;
                return None;
            }
            None => {
                let at = self.nodes.len();
                self.nodes[parent].below[usize::from(is_attribute)].insert(name.into(), at);
                let name = if is_attribute { format!("@{name}") } else { name.to_owned() };
                self.nodes
                    .push(Node { stats: PathStats { name, ..PathStats::default() }, ..Node::default() });
                at
            }
        };
        let holder = self.nodes[parent].stats.count;
        let node = &mut self.nodes[at];
        node.stats.count += 1;
        node.stats.parents += u64::from(std::mem::replace(&mut node.latest_parent, holder) != holder);
        Some(at)
    }

    fn add_value(&mut self, at: usize, text: &str) {
        let text = text.trim();
        self.nodes[at].stats.values.add(&text::value(&text[..text.floor_char_boundary(LONGEST)]));
    }

    fn take(&mut self, at: usize) -> PathStats {
        let Node { stats, below: [elements, attributes], .. } = std::mem::take(&mut self.nodes[at]);
        let children = attributes.into_values().chain(elements.into_values()).map(|child| self.take(child));
        PathStats { children: children.collect(), ..stats }
    }
}

impl Visitor for Profiler {
    fn start(&mut self, tag: &Tag<'_>) -> Result<()> {
        let parent = self.open[self.open.len() - 1];
        let entered =
            if self.ignored == 0 { self.enter(parent, tag.name.local().as_str(), false) } else { None };
        self.text.clear();
        self.is_leaf = entered.is_some();
        let Some(element) = entered else {
            self.ignored += 1;
            return Ok(());
        };
        self.open.push(element);
        for attribute in
            tag.attributes().filter(|attribute| !matches!(attribute.name.prefix(), "xml" | "xsi"))
        {
            if let Some(at) = self.enter(element, attribute.name.local().as_str(), true) {
                self.add_value(at, attribute.value.as_str());
            }
        }
        Ok(())
    }

    fn end(&mut self, _: Word<'_>) -> Result<()> {
        if self.ignored > 0 {
            self.ignored -= 1;
        } else if let Some(element) = self.open.pop().filter(|_| self.is_leaf) {
            let text = std::mem::take(&mut self.text);
            self.add_value(element, &text);
            self.text = text;
        }
        self.is_leaf = false;
        Ok(())
    }

    fn wants_text(&self) -> bool {
        self.is_leaf
    }

    fn reads_attribute(&mut self, _: &Tag<'_>, _: usize) -> bool {
        false
    }

    fn reads_comments(&self) -> bool {
        false
    }

    fn text(&mut self, text: Word<'_>, _: usize) -> Result<()> {
        let text = if self.text.is_empty() { text.as_str().trim_start() } else { text.as_str() };
        if self.is_leaf && self.text.len() < LONGEST {
            self.text.push_str(&text[..text.ceil_char_boundary(LONGEST)]);
        }
        Ok(())
    }
}
