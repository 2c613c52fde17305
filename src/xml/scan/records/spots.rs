//! The spots in a record: one for each path of names from the record down, with what is wanted there.

use hashbrown::{HashMap, HashSet};

use super::super::event::{ElementName, Name};
use super::super::state::State;
use super::ahead::Ahead;
use super::pieces::{NO_PIECE, PieceId};

/// Tells the templates what is wanted of each element, once for each path of names.
pub(crate) trait Guide<S, A> {
    /// The spot of a record, or of a child of `parent`. None keeps records with such an element from the templates.
    fn enter(&mut self, parent: Option<&S>, name: ResolvedName<'_>) -> Option<(S, Interest<A>)>;

    /// Whether its answers depend on namespaces, and so hold only while the prefixes keep their meaning.
    fn reads_namespaces(&self) -> bool {
        false
    }
}

/// The name of an element. A part that it lacks is empty.
#[derive(Clone, Copy)]
pub(crate) struct ResolvedName<'a> {
    pub local: &'a str,
    pub prefix: &'a str,
    pub namespace: &'a str,
}

/// The actions to take on an element, in this order.
pub(crate) struct Interest<A> {
    /// On no text.
    pub start: Vec<A>,
    /// On each attribute that has the local name, or on all.
    pub attributes: Vec<(Option<Box<str>>, A)>,
    /// On the one attribute that has the local name, or else on no text. With several, it fits no template.
    pub sole_attributes: Vec<(Box<str>, A)>,
    /// On its text. With any, only an element that holds plain text or one CDATA section fits a template.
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

pub(super) type SpotId = usize;

/// A place at which pieces start, however the reading has come there.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Junction {
    /// In front of a record.
    Outside,
    /// Behind text in the spot's element.
    Text,
    /// At the end of a CDATA section there.
    Cdata,
    /// At a closing quote in the spot's start tag.
    Quote,
}

/// How far behind which junction a piece stands.
#[derive(Clone, Copy)]
pub(super) struct Origin {
    pub spot: SpotId,
    pub junction: Junction,
    pub distance: usize,
    /// How many pieces are tried before it.
    pub alternatives: usize,
}

/// By qualified name; none for what the guide has refused.
type Named = HashMap<Box<str>, Option<SpotId>>;

pub(super) struct Spot<S, A> {
    pub parent: Option<SpotId>,
    pub name: Box<str>,
    pub interest: Interest<A>,
    /// The pieces in front of the first record of a run, in front of later ones, and behind text of either kind.
    pub first: PieceId,
    pub later: PieceId,
    pub behind_text: PieceId,
    pub behind_cdata: PieceId,
    /// The pieces behind a value, by all of the tag before it apart from other values.
    pub behind_values: HashMap<String, PieceId>,
    depth: usize,
    guided: S,
    children: Named,
}

pub(super) struct Spots<S, A> {
    pub all: Vec<Spot<S, A>>,
    records: HashMap<u32, Named>,
    /// How many names it has been asked about.
    pub size: usize,
    pub deepest: usize,
    /// Those of all the elements and attributes in pieces.
    pub prefixes: HashSet<Box<str>>,
    /// The namespace that each prefix of an element had when a guide that reads namespaces was asked about it.
    bindings: HashMap<Box<str>, Box<str>>,
    /// The `Shapes::era` in which all were last known to be valid.
    era: u64,
}

impl<S, A> Default for Spots<S, A> {
    fn default() -> Self {
        let (all, records, prefixes, bindings) = Default::default();
        Self { all, records, size: 0, deepest: 0, prefixes, bindings, era: 0 }
    }
}

impl<S, A> Spots<S, A> {
    pub fn record(
        &mut self,
        context: u32,
        name: Name<'_>,
        state: &State,
        guide: &mut impl Guide<S, A>,
    ) -> Option<SpotId> {
        let qualified = name.qualified().as_str();
        self.records.get(&context).and_then(|named| named.get(qualified).copied()).unwrap_or_else(|| {
            let added = self.add(None, name, state, guide);
            self.records.entry(context).or_default().insert(qualified.into(), added);
            added
        })
    }

    pub fn is_named(&self, spot: SpotId, name: Name<'_>) -> bool {
        *self.all[spot].name == *name.qualified().as_str()
    }

    pub fn child(
        &mut self,
        parent: SpotId,
        name: Name<'_>,
        ahead: &Ahead<'_>,
        guide: &mut impl Guide<S, A>,
    ) -> Option<SpotId> {
        let (spot, qualified) = (&self.all[parent], name.qualified().as_str());
        (spot.depth < ahead.room).then_some(())?;
        spot.children.get(qualified).copied().unwrap_or_else(|| {
            let added = self.add(Some(parent), name, ahead.state, guide);
            self.all[parent].children.insert(qualified.into(), added);
            added
        })
    }

    fn add(
        &mut self,
        parent: Option<SpotId>,
        name: Name<'_>,
        state: &State,
        guide: &mut impl Guide<S, A>,
    ) -> Option<SpotId> {
        self.size += 1;
        let (local, prefix) = (name.local().as_str(), name.prefix());
        let namespace = state.namespaces.resolve(prefix).unwrap_or_default();
        if guide.reads_namespaces() {
            self.bindings.insert(prefix.into(), namespace.into());
        }
        let above = parent.map(|parent| &self.all[parent]);
        let (guided, interest) =
            guide.enter(above.map(|above| &above.guided), ResolvedName { local, prefix, namespace })?;
        let depth = above.map_or(1, |above| above.depth + 1);
        self.deepest = self.deepest.max(depth);
        self.all.push(Spot {
            parent,
            name: name.qualified().as_str().into(),
            interest,
            first: NO_PIECE,
            later: NO_PIECE,
            behind_text: NO_PIECE,
            behind_cdata: NO_PIECE,
            behind_values: HashMap::new(),
            depth,
            guided,
            children: Named::new(),
        });
        Some(self.all.len() - 1)
    }

    /// Whether all its tags mean here what they meant when they were learnt.
    pub fn hold_in(&mut self, state: &State, era: u64) -> bool {
        let hold = self.era == era
            || self.prefixes.iter().all(|prefix| state.namespaces.resolve(prefix).is_some())
                && !self.all.iter().any(|spot| state.doctype.alters(&spot.name));
        self.era = if hold { era } else { 0 };
        // An era does not end when an inner declaration hides a binding.
        hold && self
            .bindings
            .iter()
            .all(|(prefix, known)| state.namespaces.resolve(prefix).unwrap_or_default() == &**known)
    }
}
