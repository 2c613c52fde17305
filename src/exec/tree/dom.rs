//! A parsed document as the nodes that paths walk.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{self, AtomicU64};

use foldhash::{HashMap, HashSet};
use roxmltree::{Document, NS_XML_URI, NodeId, NodeType};

use crate::error::{Error, Place, Result};
use crate::exec::located::{Located, Location};
use crate::xml::{Aside, AsideAttribute, Loaded, XML_PREFIX_STAND_IN};
use crate::xpath::{DocumentId, Node, NodeKind};

/// In a subtree with fewer nodes, a walk is as quick as the index.
const INDEXED_FROM: usize = 256;

pub(crate) struct Dom<'a> {
    document: Document<'a>,
    sequence: usize,
    /// No other document of this process has the same.
    serial: u64,
    loaded: Option<&'a Loaded>,
    /// By the number of the element.
    asides: HashMap<u32, &'a Aside>,
    ids: OnceLock<HashMap<String, u32>>,
    names: OnceLock<HashMap<Box<str>, Named>>,
}

/// The elements of one local name. With these, a path such as `../header` or `//rate` that is
/// followed from every fact does not scan the document each time.
struct Named {
    in_order: Vec<u32>,
    /// The same elements in the order of their parents, and the parent of each.
    by_parent: Vec<u32>,
    parents: Vec<u32>,
}

/// Where the numbers of a range stand in a sorted list.
fn positions_within(sorted: &[u32], range: Range<u32>) -> Range<usize> {
    sorted.partition_point(|&number| number < range.start)
        ..sorted.partition_point(|&number| number < range.end)
}

impl<'a> Dom<'a> {
    /// `sequence` orders the documents of a run, and must differ among them.
    pub fn load(loaded: &'a Loaded, sequence: usize) -> Result<Self> {
        Ok(Self::new(loaded.parse()?, sequence, Some(loaded)))
    }

    /// A document that the program itself wrote.
    pub fn of_text(text: &'a str) -> Result<Self> {
        let document = Document::parse(text).map_err(|error| Error::input(error.to_string()))?;
        Ok(Self::new(document, 0, None))
    }

    fn new(document: Document<'a>, sequence: usize, loaded: Option<&'a Loaded>) -> Self {
        let mut elements = document.descendants().filter(roxmltree::Node::is_element).enumerate();
        let numbered =
            |aside: &'a Aside| Some((elements.find(|(at, _)| *at == aside.element)?.1.id().get(), aside));
        let asides = loaded.iter().flat_map(|loaded| &loaded.asides).filter_map(numbered).collect();
        static SERIALS: AtomicU64 = AtomicU64::new(0);
        let serial = SERIALS.fetch_add(1, atomic::Ordering::Relaxed);
        Self { document, sequence, serial, loaded, asides, ids: OnceLock::new(), names: OnceLock::new() }
    }

    pub fn root(&'a self) -> DomNode<'a> {
        self.node(0)
    }

    fn node(&'a self, id: u32) -> DomNode<'a> {
        DomNode { dom: self, id, part: Part::Itself }
    }

    /// Elements by `xml:id` and by the attributes that the DTD declares as IDs. The first of two wins.
    fn find_ids(&'a self) -> HashMap<String, u32> {
        let declared: HashSet<(&str, &str)> =
            self.loaded.into_iter().flat_map(Loaded::id_attributes).collect();
        let mut ids = HashMap::default();
        for element in self.document.descendants().map(|node| self.node(node.id().get())) {
            for attribute in element.attributes() {
                let name = attribute.name();
                if name == "xml:id" || declared.contains(&(&*element.name(), &*name)) {
                    ids.entry(attribute.value().into_owned()).or_insert(element.id);
                }
            }
        }
        ids
    }

    fn element_name<'n>(&self, element: roxmltree::Node<'n, 'n>) -> &'n str {
        let has_xml_prefix = self.asides.get(&element.id().get()).is_some_and(|aside| aside.has_xml_prefix);
        &element.tag_name().name()[if has_xml_prefix { XML_PREFIX_STAND_IN.len() } else { 0 }..]
    }

    fn named(&self, name: &str) -> &Named {
        static NONE: Named = Named { in_order: Vec::new(), by_parent: Vec::new(), parents: Vec::new() };
        let names = self.names.get_or_init(|| {
            let mut names: HashMap<&str, Vec<(u32, u32)>> = HashMap::default();
            for element in self.document.descendants().filter(roxmltree::Node::is_element) {
                let parent = element.parent().map_or(0, |parent| parent.id().get());
                names.entry(self.element_name(element)).or_default().push((parent, element.id().get()));
            }
            let index = |mut elements: Vec<(u32, u32)>| {
                let in_order = elements.iter().map(|&(_, element)| element).collect();
                elements.sort_unstable();
                let (parents, by_parent) = elements.into_iter().unzip();
                Named { in_order, by_parent, parents }
            };
            names.into_iter().map(|(name, elements)| (name.into(), index(elements))).collect()
        });
        names.get(name).unwrap_or(&NONE)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct DomNode<'a> {
    dom: &'a Dom<'a>,
    /// The parser numbers nodes in document order.
    id: u32,
    part: Part,
}

/// The variants are in document order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Part {
    Itself,
    Namespace(u32),
    Attribute(u32),
}

/// A point in the order of all documents.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Position(usize, u32, Part);

impl<'a> DomNode<'a> {
    pub fn position(self) -> Position {
        Position(self.dom.sequence, self.id, self.part)
    }

    /// Numbers by which elements sort in the order of all documents.
    pub fn rank(self) -> (usize, usize) {
        (self.dom.sequence, self.id as usize)
    }

    /// The positions of the node and all that lies within it.
    pub fn interval(self) -> Range<Position> {
        let (id, part) = match self.part {
            Part::Itself => (self.id + self.size() as u32, Part::Itself),
            Part::Namespace(index) => (self.id, Part::Namespace(index + 1)),
            Part::Attribute(index) => (self.id, Part::Attribute(index + 1)),
        };
        self.position()..Position(self.dom.sequence, id, part)
    }

    pub fn place(self) -> Place {
        let range = self.attribute().map_or_else(|| self.inner().range(), |attribute| attribute.range());
        match (self.dom.loaded, self.aside_attribute()) {
            (Some(loaded), Some(attribute)) => loaded.place_of(attribute),
            (Some(loaded), None) => loaded.place(range.start),
            (None, _) => Place::in_text("document", self.dom.document.input_text(), range.start),
        }
    }

    /// For an attribute or a namespace, its element.
    fn inner(self) -> roxmltree::Node<'a, 'a> {
        self.dom.document.get_node(NodeId::new(self.id)).expect("handles are made only for nodes that exist")
    }

    fn tree_node(self) -> Option<roxmltree::Node<'a, 'a>> {
        (self.part == Part::Itself).then(|| self.inner())
    }

    fn related(
        self,
        find: impl FnOnce(&roxmltree::Node<'a, 'a>) -> Option<roxmltree::Node<'a, 'a>>,
    ) -> Option<Self> {
        find(&self.tree_node()?).map(|node| self.dom.node(node.id().get()))
    }

    fn size(self) -> usize {
        self.tree_node().map_or(1, |node| node.descendants().len())
    }

    fn attribute(self) -> Option<roxmltree::Attribute<'a, 'a>> {
        let Part::Attribute(index) = self.part else { return None };
        self.inner().attributes().nth(index as usize)
    }

    fn aside(self) -> Option<&'a Aside> {
        self.dom.asides.get(&self.id).copied()
    }

    fn aside_attribute(self) -> Option<&'a AsideAttribute> {
        let Part::Attribute(index) = self.part else { return None };
        self.aside()?.attributes.get(index as usize)
    }

    /// The prefix and the local name, if the parser has not seen them.
    fn aside_name(self) -> Option<(&'a str, &'a str)> {
        if self.part == Part::Itself && self.aside()?.has_xml_prefix {
            return Some(("xml", self.dom.element_name(self.inner())));
        }
        let name = &self.aside_attribute()?.name;
        Some(name.split_once(':').unwrap_or(("", name)))
    }

    /// The prefixes in scope, with their URIs.
    fn bindings(self) -> impl Iterator<Item = (&'a str, &'a str)> {
        let declared = self.inner().namespaces().map(|space| (space.name().unwrap_or(""), space.uri()));
        std::iter::once(("xml", NS_XML_URI))
            .chain(declared.filter(|(name, uri)| *name != "xml" && !uri.is_empty()))
    }

    fn binding(self, index: u32) -> (&'a str, &'a str) {
        self.bindings().nth(index as usize).unwrap_or_default()
    }
}

impl Located for DomNode<'_> {
    fn location(self) -> Location {
        Ok(self.place())
    }

    fn document(self) -> DocumentId {
        DocumentId(self.dom.serial, 0)
    }
}

impl Node for DomNode<'_> {
    fn file_path(&self) -> &str {
        self.dom.loaded.map_or("", Loaded::file_path)
    }

    fn kind(self) -> NodeKind {
        match (self.part, self.inner().node_type()) {
            (Part::Namespace(_), _) => NodeKind::Namespace,
            (Part::Attribute(_), _) => NodeKind::Attribute,
            (_, NodeType::Root) => NodeKind::Root,
            (_, NodeType::Element) => NodeKind::Element,
            (_, NodeType::Text) => NodeKind::Text,
            (_, NodeType::Comment) => NodeKind::Comment,
            (_, NodeType::PI) => NodeKind::Instruction,
        }
    }

    fn parent(self) -> Option<Self> {
        if self.part == Part::Itself {
            self.related(roxmltree::Node::parent)
        } else {
            Some(self.dom.node(self.id))
        }
    }

    fn first_child(self) -> Option<Self> {
        self.related(roxmltree::Node::first_child)
    }

    fn next_sibling(self) -> Option<Self> {
        self.related(roxmltree::Node::next_sibling)
    }

    fn previous_sibling(self) -> Option<Self> {
        self.related(roxmltree::Node::prev_sibling)
    }

    fn attributes(self) -> impl Iterator<Item = Self> {
        let count = self.tree_node().map_or(0, |node| node.attributes().len());
        let count = count + self.tree_node().and(self.aside()).map_or(0, |aside| aside.attributes.len());
        (0..count as u32).map(move |index| Self { part: Part::Attribute(index), ..self })
    }

    fn namespaces(self) -> impl Iterator<Item = Self> {
        let count = if self.kind() == NodeKind::Element { self.bindings().count() } else { 0 };
        (0..count as u32).map(move |index| Self { part: Part::Namespace(index), ..self })
    }

    fn local_name(&self) -> &str {
        match self.part {
            _ if let Some((_, local)) = self.aside_name() => local,
            Part::Itself => self.inner().pi().map_or_else(|| self.inner().tag_name().name(), |pi| pi.target),
            Part::Namespace(index) => self.binding(index).0,
            Part::Attribute(_) => self.attribute().map_or("", |attribute| attribute.name()),
        }
    }

    /// The parser keeps only URIs, so the prefix is read from the text.
    fn prefix(&self) -> &str {
        if let Some((prefix, _)) = self.aside_name() {
            return prefix;
        }
        if self.namespace_uri().is_empty() {
            return "";
        }
        let start =
            self.attribute().map_or_else(|| self.inner().range().start + 1, |named| named.range().start);
        let text = &self.dom.document.input_text()[start..];
        match text.find([':', '=', '/', '>', ' ', '\t', '\r', '\n']) {
            Some(end) if text[end..].starts_with(':') => &text[..end],
            _ => "",
        }
    }

    fn namespace_uri(&self) -> &str {
        match (self.aside_name(), self.tree_node()) {
            (Some(("", _)), _) => None,
            (Some((prefix, _)), _) => self.bindings().find(|(bound, _)| *bound == prefix).map(|(_, uri)| uri),
            (None, Some(node)) => node.tag_name().namespace(),
            (None, None) => self.attribute().and_then(|attribute| attribute.namespace()),
        }
        .unwrap_or("")
    }

    fn text(&self) -> Cow<'_, str> {
        let node = self.inner();
        match (self.part, node.node_type()) {
            (Part::Namespace(index), _) => self.binding(index).1.into(),
            _ if let Some(attribute) = self.aside_attribute() => attribute.value.as_str().into(),
            (Part::Attribute(_), _) => self.attribute().map_or("", |attribute| attribute.value()).into(),
            (_, NodeType::Text | NodeType::Comment) => node.text().unwrap_or("").into(),
            (_, NodeType::PI) => node.pi().and_then(|pi| pi.value).unwrap_or("").into(),
            (_, NodeType::Root | NodeType::Element) => {
                let texts =
                    node.descendants().filter(roxmltree::Node::is_text).filter_map(|text| text.text());
                texts.fold(Cow::Borrowed(""), |all, text| all + text)
            }
        }
    }

    fn element_with_id(self, id: &str) -> Option<Self> {
        self.dom.ids.get_or_init(|| self.dom.find_ids()).get(id).map(|id| self.dom.node(*id))
    }

    fn address(self) -> Option<(DocumentId, u64)> {
        let part = match self.part {
            Part::Itself => 0,
            Part::Attribute(index) => 2 * index + 1,
            Part::Namespace(index) => 2 * index + 2,
        };
        Some((self.document(), u64::from(part) << 32 | u64::from(self.id)))
    }

    fn numbered(self, number: u64) -> Self {
        let part = match (number >> 32) as u32 {
            0 => Part::Itself,
            odd if odd % 2 == 1 => Part::Attribute(odd / 2),
            even => Part::Namespace(even / 2 - 1),
        };
        Self { dom: self.dom, id: number as u32, part }
    }

    fn indexed_children(&self, name: &str) -> Option<&[u32]> {
        let Named { by_parent, parents, .. } = (self.size() >= INDEXED_FROM).then(|| self.dom.named(name))?;
        Some(&by_parent[positions_within(parents, self.id..self.id + 1)])
    }

    fn indexed_descendants(&self, name: &str) -> Option<&[u32]> {
        let all = &(self.size() >= INDEXED_FROM).then(|| self.dom.named(name))?.in_order;
        Some(&all[positions_within(all, self.id + 1..self.id + self.size() as u32)])
    }

    fn contains(self, other: Self) -> bool {
        self.interval().contains(&other.position())
    }

    fn root(self) -> Self {
        self.dom.root()
    }
}

impl PartialEq for DomNode<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.position() == other.position()
    }
}

impl Eq for DomNode<'_> {}

impl Ord for DomNode<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.position().cmp(&other.position())
    }
}

impl PartialOrd for DomNode<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for DomNode<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.position().hash(state);
    }
}

impl std::fmt::Debug for DomNode<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{:?} `{}` #{}", self.kind(), self.name(), self.id)
    }
}
