//! A query file as it is written.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use indexmap::IndexMap;
use serde::{Deserialize, Deserializer, Serialize, de};
use toml::Spanned;

use super::source::{Placed, Source, unplaced};
use crate::error::{Error, Result};

#[derive(Clone, Debug)]
pub(crate) struct Query {
    pub table: QueryTable,
    pub(super) source: Source,
    /// Files that the query names are relative to this.
    pub(super) folder: PathBuf,
}

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct QueryTable {
    #[serde(default, skip_serializing_if = "Words::is_empty")]
    pub inputs: Words,
    pub facts: Option<Placed>,
    #[serde(rename = "where")]
    pub filter: Option<Placed>,
    pub decimal: Option<Placed>,
    pub dates: Option<Placed>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub namespaces: BTreeMap<String, String>,
    #[serde(default)]
    pub measures: IndexMap<String, Placed>,
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub dimensions: IndexMap<String, Spanned<DimensionTable>>,
    #[serde(default)]
    pub rollup: RollupTable,
    pub constraints: Option<ConstraintsTable>,
}

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct DimensionTable {
    pub members: Option<Placed>,
    pub key: Option<Placed>,
    pub label: Option<Placed>,
    pub weight: Option<Placed>,
    pub nested: Option<Placed>,
    pub levels: Option<Spanned<Vec<LevelTable>>>,
    pub separator: Option<Placed>,
    pub links: Option<Vec<Spanned<LinkTable>>>,
    pub pull: Option<Placed>,
    pub ranges: Option<Words>,
    pub order: Option<Words>,
    pub strict: Option<bool>,
    pub covering: Option<bool>,
    pub qualified: Option<bool>,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct LevelTable {
    pub name: Placed,
    pub key: Placed,
    pub label: Option<Placed>,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct LinkTable {
    pub file: Option<String>,
    pub each: Option<Placed>,
    pub child: Placed,
    pub parent: Placed,
    pub level: Option<Placed>,
    pub separator: Option<Placed>,
    pub label: Option<Placed>,
    pub child_label: Option<Placed>,
    pub scope: Option<Placed>,
}

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct RollupTable {
    #[serde(default)]
    pub by: Words,
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub slice: IndexMap<String, Words>,
    pub overlap: Option<Placed>,
    pub totals: Option<Placed>,
    pub pivot: Option<Placed>,
    pub sort: Option<Placed>,
    pub top: Option<usize>,
}

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ConstraintsTable {
    #[serde(default)]
    pub require: Words,
    pub dtd: Option<String>,
}

/// A list of texts. People also write one text alone, or a year without quotes.
#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Words(pub Vec<Placed>);

impl Words {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn texts(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|word| word.get_ref().as_str())
    }
}

impl FromIterator<String> for Words {
    fn from_iter<I: IntoIterator<Item = String>>(words: I) -> Self {
        Self(words.into_iter().map(unplaced).collect())
    }
}

impl<'de> Deserialize<'de> for Words {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let whole = Spanned::<toml::Value>::deserialize(deserializer)?;
        let span = whole.span();
        let word = |value: toml::Value| match value {
            toml::Value::String(text) => Ok(Spanned::new(span.clone(), text)),
            toml::Value::Array(_) | toml::Value::Table(_) => {
                Err(de::Error::custom("expected a list of texts"))
            }
            other => Ok(Spanned::new(span.clone(), other.to_string())),
        };
        match whole.into_inner() {
            toml::Value::Array(values) => values.into_iter().map(word).collect::<Result<_, _>>().map(Self),
            value => word(value).map(|word| Self(vec![word])),
        }
    }
}

impl Query {
    /// Reads the `text` of the query file at `path`.
    pub fn parse(path: &Path, text: &str) -> Result<Self> {
        let source = Source::new(&path.display().to_string(), text);
        let table = toml::from_str(text).map_err(|error| source.toml_error(&error))?;
        Ok(Self { table, source, folder: path.parent().unwrap_or(Path::new("")).to_owned() })
    }

    /// A query with no file, whose paths are relative to the working folder.
    pub fn new(table: QueryTable) -> Self {
        Self { table, source: Source::new("", ""), folder: PathBuf::new() }
    }

    pub fn to_toml(&self) -> Result<String> {
        toml::to_string(&self.table).map_err(|error| Error::query(error.to_string()))
    }
}
