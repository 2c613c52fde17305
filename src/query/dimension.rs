//! The meaning of a `[dimensions.NAME]` table.

use std::path::Path;

use toml::Spanned;

use super::file::{DimensionTable, LevelTable, LinkTable, Words};
use super::reader::Reader;
use super::source::Placed;
use crate::algebra::{Form, Hierarchy, Link, LinkFields, LinkSource, Naming, Scope, pulled_key};
use crate::error::{Error, Result};
use crate::number::Decimal;
use crate::text;
use crate::xpath::{Expr, Function, Type};

#[derive(Clone, Debug)]
pub(crate) struct Dimension {
    /// The path from a fact to its member nodes or strings.
    pub members: Expr,
    pub hierarchy: Hierarchy,
    /// Keys that come before the others.
    pub order: Vec<String>,
}

impl Dimension {
    pub fn name(&self) -> &str {
        &self.hierarchy.name
    }

    /// The names of the levels, where the query alone tells them.
    pub fn levels(&self) -> Option<Vec<&str>> {
        match &self.hierarchy.form {
            Form::Flat(_) | Form::Pulled(..) => Some(vec![self.name()]),
            Form::Levels(levels) => Some(levels.iter().map(|(name, _)| name.as_str()).collect()),
            Form::Linked(_, links) if links.iter().all(|link| link.separator.is_none()) => Some(
                [self.name()]
                    .into_iter()
                    .chain(links.iter().filter_map(|link| link.level.as_deref()))
                    .collect(),
            ),
            _ => None,
        }
    }
}

impl Reader<'_> {
    pub(super) fn dimension(&self, name: &str, placed: &Spanned<DimensionTable>) -> Result<Dimension> {
        let table = placed.get_ref();
        let refuse = |cause: String| self.source.at_span(placed.span(), Error::query(cause));
        refuse_conflicts(name, table).map_err(refuse)?;

        let mut members = self.path_or_self(table.members.as_ref())?;
        let naming = self.naming(table.key.as_ref(), table.label.as_ref())?;
        let mut order: Vec<String> =
            table.order.iter().flat_map(Words::texts).map(|key| text::value(key).into()).collect();
        let form = if let Some(nested) = &table.nested {
            let up = self.source.choice("nested", nested, &[("up", true), ("down", false)])?;
            if up { Form::NestedUp(naming) } else { Form::NestedDown(naming) }
        } else if let Some(levels) = &table.levels {
            Form::Levels(self.levels(levels, naming.caption)?)
        } else if let Some(separator) = &table.separator {
            Form::Separated(naming, self.separator(separator)?)
        } else if let Some(links) = &table.links {
            Form::Linked(naming, links.iter().map(|link| self.link(link)).collect::<Result<_>>()?)
        } else if let Some(pull) = &table.pull {
            let (function, path) = self.pulled(pull)?;
            let bounds = table.ranges.as_ref().map_or(Ok(Vec::new()), |ranges| self.bounds(ranges))?;
            members = path;
            order.extend(range_keys(&bounds));
            Form::Pulled(function, bounds)
        } else {
            Form::Flat(naming)
        };
        let hierarchy = Hierarchy {
            name: name.to_owned(),
            form,
            weight: self.optional_path(table.weight.as_ref())?,
            strict: table.strict.unwrap_or(false),
            covering: table.covering.unwrap_or(false),
            // A path string has its ancestors in its key already.
            qualified: table.qualified.filter(|_| table.separator.is_none()),
        };
        let namings = hierarchy.form.namings();
        let paths: Vec<&Expr> = namings
            .iter()
            .flat_map(|naming| naming.caption.iter().chain([&naming.key]))
            .chain(&hierarchy.weight)
            .collect();
        let names_file = |part: &Expr| matches!(part, Expr::Call(Function::FileName | Function::FilePath, _));
        if members.gives() != Type::Nodes && paths.iter().any(|path| path.has_part(names_file)) {
            let cause = format!("the members of `{name}` are strings, which belong to no file");
            return Err(refuse(cause).with_help("call file-name() or file-path() in `members` itself"));
        }
        Ok(Dimension { members, hierarchy, order })
    }

    fn path_or_self(&self, path: Option<&Placed>) -> Result<Expr> {
        self.path(path.unwrap_or(&super::unplaced(".".to_owned())))
    }

    fn naming(&self, key: Option<&Placed>, label: Option<&Placed>) -> Result<Naming> {
        Ok(Naming { key: self.path_or_self(key)?, caption: self.optional_path(label)? })
    }

    /// The dimension's own label names its most detailed level.
    fn levels(
        &self,
        levels: &Spanned<Vec<LevelTable>>,
        mut caption: Option<Expr>,
    ) -> Result<Vec<(String, Naming)>> {
        let mut named: Vec<(String, Naming)> = Vec::new();
        for LevelTable { name, key, label } in levels.get_ref() {
            if named.iter().any(|(known, _)| known == name.get_ref()) {
                return Err(self
                    .source
                    .at(name, Error::query(format!("two levels are named `{}`", name.get_ref()))));
            }
            let mut naming = self.naming(Some(key), label.as_ref())?;
            naming.caption = naming.caption.or(caption.take());
            named.push((name.get_ref().clone(), naming));
        }
        if named.is_empty() {
            return Err(self.source.at_span(levels.span(), Error::query("`levels` is empty")));
        }
        Ok(named)
    }

    fn separator(&self, separator: &Placed) -> Result<String> {
        match separator.get_ref().as_str() {
            "" => Err(self.source.at(separator, Error::query("`separator` is empty"))),
            text => Ok(text.to_owned()),
        }
    }

    fn link(&self, placed: &Spanned<LinkTable>) -> Result<Link> {
        let table = placed.get_ref();
        let file = table.file.as_ref().map(|file| self.folder.join(file));
        let source = match (&table.each, file) {
            (Some(each), file) => LinkSource::Xml {
                file,
                each: self.node_path("each", each)?,
                fields: link_fields(table, |field| self.path(field))?.into(),
            },
            (None, Some(file)) if !is_xml(&file) => {
                LinkSource::Table { file, fields: link_fields(table, |field| Ok(field.get_ref().clone()))? }
            }
            (None, _) => {
                let error =
                    Error::query("a link in XML needs `each`, the path to the nodes that hold the pairs");
                return Err(self
                    .source
                    .at_span(placed.span(), error.with_help("a CSV or TSV table needs `file`")));
            }
        };
        if let Some(scope) = table.scope.as_ref().filter(|_| table.file.is_some()) {
            let error = Error::query("`scope` is for links in the inputs, and these have a `file`");
            return Err(self.source.at(scope, error));
        }
        Ok(Link {
            source,
            scope: table
                .scope
                .as_ref()
                .map(|word| self.source.choice("scope", word, &Scope::NAMED))
                .transpose()?,
            level: table.level.as_ref().map(|level| level.get_ref().clone()),
            separator: table.separator.as_ref().map(|separator| self.separator(separator)).transpose()?,
        })
    }

    fn bounds(&self, ranges: &Words) -> Result<Vec<Decimal>> {
        let mut bounds: Vec<Decimal> = Vec::new();
        for word in &ranges.0 {
            match Decimal::parse(word.get_ref(), None) {
                Ok(bound) if bounds.last().is_none_or(|last| *last < bound) => bounds.push(bound),
                _ => {
                    return Err(self
                        .source
                        .at(word, Error::query("`ranges` takes numbers in ascending order")));
                }
            }
        }
        Ok(bounds)
    }
}

fn link_fields<T>(table: &LinkTable, read: impl Fn(&Placed) -> Result<T>) -> Result<LinkFields<T>> {
    Ok(LinkFields {
        child: read(&table.child)?,
        parent: read(&table.parent)?,
        child_caption: table.child_label.as_ref().map(&read).transpose()?,
        parent_caption: table.label.as_ref().map(&read).transpose()?,
    })
}

fn is_xml(file: &Path) -> bool {
    file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("xml"))
}

/// From the lowest range to the highest.
fn range_keys(bounds: &[Decimal]) -> Vec<String> {
    let lowest = bounds.first().map(|first| format!("under {first}"));
    lowest.into_iter().chain(bounds.iter().map(|&bound| pulled_key(bound, bounds))).collect()
}

/// A key that would be ignored is refused, since whoever wrote it expects it to count.
fn refuse_conflicts(name: &str, table: &DimensionTable) -> Result<(), String> {
    let given = |keys: &[(&'static str, bool)]| -> Vec<&str> {
        keys.iter().filter(|(_, present)| *present).map(|&(key, _)| key).collect()
    };
    let forms = given(&[
        ("nested", table.nested.is_some()),
        ("levels", table.levels.is_some()),
        ("separator", table.separator.is_some()),
        ("links", table.links.is_some()),
        ("pull", table.pull.is_some()),
    ]);
    let paths = given(&[
        ("key", table.key.is_some()),
        ("members", table.members.is_some()),
        ("label", table.label.is_some()),
        ("weight", table.weight.is_some()),
    ]);
    match (forms.as_slice(), paths.first()) {
        ([first, second, ..], _) => Err(format!(
            "the dimension `{name}` has both `{first}` and `{second}`, and may use only one form"
        )),
        ([form @ "levels"], Some(path @ &"key")) | ([form @ "pull"], Some(path)) => {
            Err(format!("the dimension `{name}` has `{form}`, which leaves no use for `{path}`"))
        }
        _ if table.ranges.is_some() && table.pull.is_none() => {
            Err(format!("the dimension `{name}` has `ranges`, which needs `pull`"))
        }
        ([] | ["links" | "pull"], _) if table.qualified.is_some() => {
            Err(format!("the dimension `{name}` has `qualified`, which needs `levels` or `nested`"))
        }
        _ => Ok(()),
    }
}
