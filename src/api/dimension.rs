//! Builders for the tables of a query file that describe a hierarchy.

use crate::query::{DimensionTable, LevelTable, LinkTable, unplaced};

/// A dimension, for [`Query::dimension`](crate::Query::dimension). Its methods are the keys of `[dimensions.NAME]`.
///
/// ```
/// use xolap::{Dimension, Input, Link, Query};
///
/// let xml = r#"<shop><sale of="tea"/><sale of="coffee"/>
///     <kind name="tea" of="drink"/><kind name="coffee" of="drink"/></shop>"#;
/// let product = Dimension::new().key("@of").link(Link::new("@name", "@of").each("//kind").level("group"));
/// let query = Query::new("//sale").dimension("product", product).by(["product.group"]);
/// let answer = query.inputs([Input::bytes("shop.xml", xml)]).run()?;
/// assert_eq!(answer.row(0).map(|value| value.to_string()).collect::<Vec<_>>(), ["drink", "group", "2"]);
/// # Ok::<(), xolap::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Dimension(pub(super) DimensionTable);

/// Child-to-parent pairs that are held apart from the facts, for [`Dimension::link`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Link(LinkTable);

macro_rules! text_setters {
    ($($(#[$doc:meta])* $key:ident($argument:ident);)*) => {$(
        $(#[$doc])*
        pub fn $key(mut self, $argument: impl Into<String>) -> Self {
            self.0.$key = Some(unplaced($argument.into()));
            self
        }
    )*};
}

impl Dimension {
    /// A flat dimension whose one member is the fact's own value.
    pub fn new() -> Self {
        Self::default()
    }

    text_setters! {
        /// The path from a fact to its members.
        members(path);
        /// The path from a member to its key.
        key(path);
        /// The path from a member to its display name.
        label(path);
        /// The path from a member to its weight under [`Overlap::Split`](crate::Overlap::Split).
        weight(path);
        /// Keys are path strings with this separator, and their prefixes are their ancestors.
        separator(text);
        /// The members are the values of a measure, given by name or spelt out.
        pull(measure);
    }

    /// A member's element is the most detailed, and the elements inside it are its parents.
    pub fn nested_up(mut self) -> Self {
        self.0.nested = Some(unplaced("up".to_owned()));
        self
    }

    /// A member's element is the most general, and a fact attaches to the innermost elements.
    pub fn nested_down(mut self) -> Self {
        self.0.nested = Some(unplaced("down".to_owned()));
        self
    }

    /// Adds a level above those given so far, with the path from the member to its key.
    pub fn level(mut self, name: impl Into<String>, key: impl Into<String>) -> Self {
        let level = LevelTable { name: unplaced(name.into()), key: unplaced(key.into()), label: None };
        self.0.levels.get_or_insert_with(|| unplaced(Vec::new())).get_mut().push(level);
        self
    }

    /// Whether a member is its key together with its ancestors in the fact, so that two towns of one name
    /// in different regions are two rows. With `false` they are one row, and there is no warning of it.
    pub fn qualified(mut self, qualified: bool) -> Self {
        self.0.qualified = Some(qualified);
        self
    }

    /// Adds a link.
    pub fn link(mut self, link: Link) -> Self {
        self.0.links.get_or_insert_default().push(unplaced(link.0));
        self
    }

    /// The ascending bounds of the ranges that [`pull`](Self::pull) sorts values into.
    pub fn ranges(mut self, bounds: impl IntoIterator<Item = impl ToString>) -> Self {
        self.0.ranges = Some(bounds.into_iter().map(|bound| bound.to_string()).collect());
        self
    }

    /// Keys to show first, in this order.
    pub fn order(mut self, keys: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.0.order = Some(keys.into_iter().map(Into::into).collect());
        self
    }
}

impl Link {
    /// With [`each`](Self::each), `child` and `parent` are paths; else they are columns of a CSV or TSV [`file`](Self::file).
    pub fn new(child: impl Into<String>, parent: impl Into<String>) -> Self {
        Self(LinkTable {
            child: unplaced(child.into()),
            parent: unplaced(parent.into()),
            file: None,
            each: None,
            level: None,
            separator: None,
            label: None,
            child_label: None,
            scope: None,
        })
    }

    /// The file that holds the pairs. Without one they stand in the inputs.
    pub fn file(mut self, file: impl Into<String>) -> Self {
        self.0.file = Some(file.into());
        self
    }

    text_setters! {
        /// The path to the nodes that hold the pairs.
        each(path);
        /// The level of the parents.
        level(name);
        /// Parents are path strings with this separator, and their prefixes are their ancestors.
        separator(text);
        /// The path or column of the parent's display name.
        label(path);
        /// The path or column of the child's display name.
        child_label(path);
        /// For pairs in the inputs: `file` if a fact follows only those of its own document, or `all`.
        scope(word);
    }
}
