//! How a fact's member nodes lead to rows: a hierarchy, the part of it that is wanted, and an overlap mode.

use std::path::PathBuf;

use super::AggregateFunction;
use crate::number::Decimal;
use crate::xpath::{Expr, Label};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Rows {
    /// Gets bound to a row.
    pub label: Label,
    /// Holds all of one fact's member nodes or strings.
    pub members: Label,
    pub hierarchy: Hierarchy,
    pub wanted: Wanted,
    pub overlap: Overlap,
}

/// Paths start from a member node. A member string is the context item of its paths.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Hierarchy {
    /// The dimension's name, which is the level of members that have no other.
    pub name: String,
    pub form: Form,
    pub weight: Option<Expr>,
    /// Declared: a fact reaches at most one member of a level.
    pub strict: bool,
    /// Declared: a fact reaches a member of every level.
    pub covering: bool,
    /// Whether a member is its key together with its ancestors in the fact. Unsaid, it is not, and
    /// a key that lies under different parents is warned of.
    pub qualified: Option<bool>,
}

/// Stands between the keys of a qualified member's ancestors and its own.
pub(crate) const QUALIFIER: &str = " > ";

/// The path to a member's key, and to its display name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Naming {
    pub key: Expr,
    pub caption: Option<Expr>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    Flat(Naming),
    NestedUp(Naming),
    NestedDown(Naming),
    /// Most detailed first.
    Levels(Vec<(String, Naming)>),
    Separated(Naming, String),
    Linked(Naming, Vec<Link>),
    /// Pull: the one member is this function of the fact's member values or, given ascending
    /// bounds, the range that it falls in.
    Pulled(AggregateFunction, Vec<Decimal>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Link {
    pub source: LinkSource,
    /// The level of the parents.
    pub level: Option<String>,
    pub separator: Option<String>,
    /// For links in the inputs. Unsaid, it is `All`, and a key whose parents differ between documents is warned of.
    pub scope: Option<Scope>,
}

/// Which of the links in the inputs a fact follows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scope {
    /// Those of its own document.
    File,
    All,
}

impl Scope {
    pub const NAMED: [(&str, Self); 2] = [("file", Self::File), ("all", Self::All)];

    pub fn name(self) -> &'static str {
        Self::NAMED[self as usize].0
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum LinkSource {
    /// Paths from each node that `each` selects in `file`, or else in the inputs.
    Xml { file: Option<PathBuf>, each: Expr, fields: Box<LinkFields<Expr>> },
    /// Column names.
    Table { file: PathBuf, fields: LinkFields<String> },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct LinkFields<T> {
    pub child: T,
    pub parent: T,
    pub child_caption: Option<T>,
    pub parent_caption: Option<T>,
}

impl<T> LinkFields<T> {
    pub fn all(&self) -> Vec<&T> {
        [&self.child, &self.parent]
            .into_iter()
            .chain(&self.child_caption)
            .chain(&self.parent_caption)
            .collect()
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Wanted {
    /// `DIM`
    Every,
    /// `DIM.LEVEL`
    Level(String),
    /// `DIM=KEY`, or the keys of a slice. There is no missing row.
    Keys(Vec<String>),
    /// `DIM/KEY`
    Children(String),
    /// The value of each member item, as plain grouping has it: the hierarchy gives only its
    /// name, a blank value is the missing row, and so is having no item if that is `optional`.
    Values { optional: bool },
    /// The direct members alone.
    Direct,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Overlap {
    /// `climb` gives a row once for each direct member that leads to it; a rollup counts it once.
    Once,
    Split,
    Fuse,
    Error,
    /// Push: one tree, with the label bound to the keys of all the distinct rows, if any.
    Push,
}

/// The key of the range that `value` falls in, given ascending `bounds`; with none, the value itself.
pub(crate) fn pulled_key(value: Decimal, bounds: &[Decimal]) -> String {
    let above = bounds.partition_point(|bound| *bound <= value);
    match (above.checked_sub(1).map(|below| bounds[below]), bounds.get(above)) {
        (None, None) => value.to_string(),
        (None, Some(high)) => format!("under {high}"),
        (Some(low), Some(high)) => format!("{low} to under {high}"),
        (Some(low), None) => format!("{low} and over"),
    }
}

impl Rows {
    /// Whether to watch for keys that lie under different parents in different facts, and so share a row.
    pub fn watches_namesakes(&self) -> bool {
        let Form::Levels(levels) = &self.hierarchy.form else { return false };
        let below_top = &levels[..levels.len().saturating_sub(1)];
        self.hierarchy.qualified.is_none()
            && match &self.wanted {
                Wanted::Level(wanted) => below_top.iter().any(|(level, _)| level == wanted),
                Wanted::Every | Wanted::Keys(_) | Wanted::Children(_) => !below_top.is_empty(),
                Wanted::Values { .. } | Wanted::Direct => false,
            }
    }

    /// The level shown on the missing row.
    pub fn missing_level(&self) -> &str {
        match &self.wanted {
            Wanted::Level(level) => level,
            _ => &self.hierarchy.name,
        }
    }
}

impl Hierarchy {
    /// With no weights and no declarations.
    pub fn new(name: &str, form: Form) -> Self {
        Self { name: name.to_owned(), form, weight: None, strict: false, covering: false, qualified: None }
    }

    pub fn is_qualified(&self) -> bool {
        self.qualified == Some(true)
    }

    /// Whether each document has links of its own.
    pub fn has_file_scope(&self) -> bool {
        self.form.links().iter().any(|link| link.scope == Some(Scope::File))
    }
}

impl Form {
    /// The key paths: one for each level, or else the only one.
    pub fn namings(&self) -> Vec<&Naming> {
        match self {
            Self::Flat(naming)
            | Self::NestedUp(naming)
            | Self::NestedDown(naming)
            | Self::Separated(naming, _)
            | Self::Linked(naming, _) => vec![naming],
            Self::Levels(levels) => levels.iter().map(|(_, naming)| naming).collect(),
            Self::Pulled(..) => Vec::new(),
        }
    }

    pub fn links(&self) -> &[Link] {
        match self {
            Self::Linked(_, links) => links,
            _ => &[],
        }
    }
}
