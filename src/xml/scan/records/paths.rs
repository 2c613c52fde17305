//! The trie of the paths of element names from a record down, with the actions that the guide wants at each path.

use hashbrown::{HashMap, HashSet};

use super::super::event::{ElementName, Name};
use super::super::state::State;
use super::ahead::Ahead;
use super::pieces::{NO_PIECE, PieceId};

/// Tells the templates what is wanted of each element, once for each path of names.
pub(crate) trait Guide<S, A> {
    /// The guide's state and actions for a record, or for a child of `parent`. Returning `None` leaves every
    /// record that holds such an element to the other parsers.
    fn enter(&mut self, parent: Option<&S>, name: ResolvedName<'_>) -> Option<(S, Interest<A>)>;

    /// Whether the guide's answers depend on namespaces, and so hold only while the prefixes keep their bindings.
    fn reads_namespaces(&self) -> bool {
        false
    }
}

/// The name of an element. A missing prefix or namespace is an empty string.
#[derive(Clone, Copy)]
pub(crate) struct ResolvedName<'a> {
    pub local: &'a str,
    pub prefix: &'a str,
    pub namespace: &'a str,
}

/// The actions to take on an element, in this order.
pub(crate) struct Interest<A> {
    /// Actions for the start of the element. They get an empty text.
    pub start: Vec<A>,
    /// Actions for the value of each attribute with the given local name, or of every attribute for `None`.
    pub attributes: Vec<(Option<Box<str>>, A)>,
    /// Actions for the value of the one attribute with the given local name. They get an empty text if the
    /// attribute is absent. An element with several such attributes matches no template.
    pub sole_attributes: Vec<(Box<str>, A)>,
    /// Actions for the element's text. If there are any, the element matches a template only when it holds plain
    /// text or one CDATA section.
    pub text: Vec<A>,
}

impl<A> Default for Interest<A> {
    fn default() -> Self {
        Self { start: Vec::new(), attributes: Vec::new(), sole_attributes: Vec::new(), text: Vec::new() }
    }
}

impl<A> Interest<A> {
    pub(super) fn suits(&self, tag: &ElementName) -> bool {
        self.sole_attributes.iter().all(|(name, _)| count(tag, name) <= 1)
    }

    pub(super) fn on_attribute(&self, local_name: &str) -> impl Iterator<Item = &A> {
        let each = self
            .attributes
            .iter()
            .filter(move |(name, _)| name.as_deref().is_none_or(|name| name == local_name));
        let sole = self.sole_attributes.iter().filter(move |(name, _)| **name == *local_name);
        each.map(|(_, action)| action).chain(sole.map(|(_, action)| action))
    }

    pub(super) fn on_absent(&self, tag: &ElementName) -> impl Iterator<Item = &A> {
        self.sole_attributes.iter().filter(|(name, _)| count(tag, name) == 0).map(|(_, action)| action)
    }
}

fn count(tag: &ElementName, local_name: &str) -> usize {
    tag.attributes.iter().filter(|&&span| tag.at(span).local().as_str() == local_name).count()
}

pub(super) type PathId = usize;

/// The kinds of place at which a segment of markup starts. All routes to such a place share its list of pieces.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Junction {
    /// In front of a record.
    Outside,
    /// After text in the path's element.
    Text,
    /// At the `]]>` of a CDATA section in the path's element.
    Cdata,
    /// At a closing quote in the start tag of the path's element.
    Quote,
}

/// Where a piece stands in a record: `distance` bytes after a junction of the element at `path`.
#[derive(Clone, Copy)]
pub(super) struct PiecePosition {
    pub path: PathId,
    pub junction: Junction,
    pub distance: usize,
    /// How many pieces of the same list are tried before this piece.
    pub alternatives: usize,
}

/// Paths by the qualified name of their last element. `None` marks a name that the guide has refused.
type PathsByName = HashMap<Box<str>, Option<PathId>>;

pub(super) struct PathNode<S, A> {
    pub parent: Option<PathId>,
    pub name: Box<str>,
    pub interest: Interest<A>,
    /// The heads of four lists of pieces: for the first record of a run, for later records, for the markup after
    /// text, and for the markup after a CDATA section.
    pub first: PieceId,
    pub later: PieceId,
    pub behind_text: PieceId,
    pub behind_cdata: PieceId,
    /// The heads of the lists of pieces that follow an attribute value. The key is the tag up to that value, with
    /// earlier values left out.
    pub behind_values: HashMap<String, PieceId>,
    depth: usize,
    guide_state: S,
    children: PathsByName,
}

pub(super) struct PathTrie<S, A> {
    pub all: Vec<PathNode<S, A>>,
    records: HashMap<u32, PathsByName>,
    /// How many paths the guide has been asked about, including those that it refused.
    pub size: usize,
    pub deepest: usize,
    /// The namespace prefixes of all the elements and attributes that occur in pieces.
    pub prefixes: HashSet<Box<str>>,
    /// The namespace that each prefix of an element had when a guide that reads namespaces was asked about it.
    bindings: HashMap<Box<str>, Box<str>>,
    /// The last `Shapes::generation` in which all `prefixes` were bound and the DTD altered none of the elements.
    generation: u64,
}

impl<S, A> Default for PathTrie<S, A> {
    fn default() -> Self {
        let (all, records, prefixes, bindings) = Default::default();
        Self { all, records, size: 0, deepest: 0, prefixes, bindings, generation: 0 }
    }
}

impl<S, A> PathTrie<S, A> {
    pub fn record(
        &mut self,
        context: u32,
        name: Name<'_>,
        state: &State,
        guide: &mut impl Guide<S, A>,
    ) -> Option<PathId> {
        let qualified = name.qualified().as_str();
        self.records.get(&context).and_then(|named| named.get(qualified).copied()).unwrap_or_else(|| {
            let added = self.add(None, name, state, guide);
            self.records.entry(context).or_default().insert(qualified.into(), added);
            added
        })
    }

    pub fn is_named(&self, path: PathId, name: Name<'_>) -> bool {
        *self.all[path].name == *name.qualified().as_str()
    }

    pub fn child(
        &mut self,
        parent: PathId,
        name: Name<'_>,
        ahead: &Ahead<'_>,
        guide: &mut impl Guide<S, A>,
    ) -> Option<PathId> {
        let (path, qualified) = (&self.all[parent], name.qualified().as_str());
        (path.depth < ahead.room).then_some(())?;
        path.children.get(qualified).copied().unwrap_or_else(|| {
            let added = self.add(Some(parent), name, ahead.state, guide);
            self.all[parent].children.insert(qualified.into(), added);
            added
        })
    }

    fn add(
        &mut self,
        parent: Option<PathId>,
        name: Name<'_>,
        state: &State,
        guide: &mut impl Guide<S, A>,
    ) -> Option<PathId> {
        self.size += 1;
        let (local, prefix) = (name.local().as_str(), name.prefix());
        let namespace = state.namespaces.resolve(prefix).unwrap_or_default();
        if guide.reads_namespaces() {
            self.bindings.insert(prefix.into(), namespace.into());
        }
        let above = parent.map(|parent| &self.all[parent]);
        let (guide_state, interest) =
            guide.enter(above.map(|above| &above.guide_state), ResolvedName { local, prefix, namespace })?;
        let depth = above.map_or(1, |above| above.depth + 1);
        self.deepest = self.deepest.max(depth);
        self.all.push(PathNode {
            parent,
            name: name.qualified().as_str().into(),
            interest,
            first: NO_PIECE,
            later: NO_PIECE,
            behind_text: NO_PIECE,
            behind_cdata: NO_PIECE,
            behind_values: HashMap::new(),
            depth,
            guide_state,
            children: PathsByName::new(),
        });
        Some(self.all.len() - 1)
    }

    /// Whether the templates are still valid in `state`: their prefixes are bound, the DTD alters none of their
    /// elements, and the bindings that the guide has seen are unchanged.
    pub fn is_valid_in(&mut self, state: &State, generation: u64) -> bool {
        let hold = self.generation == generation
            || self.prefixes.iter().all(|prefix| state.namespaces.resolve(prefix).is_some())
                && !self.all.iter().any(|path| state.doctype.alters(&path.name));
        self.generation = if hold { generation } else { 0 };
        // The bindings are compared on every call, because an equal generation shows only that the prefixes are
        // still bound.
        hold && self
            .bindings
            .iter()
            .all(|(prefix, known)| state.namespaces.resolve(prefix).unwrap_or_default() == &**known)
    }
}
