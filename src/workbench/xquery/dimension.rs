//! A dimension as a function from a fact to its lineage, and the links that it follows.

use super::exact::reduced;
use super::files;
use super::paths::Focus;
use super::syntax::{block, decimal, joined, literal, refusal, sequence};
use crate::algebra::{Form, Link, LinkFields, LinkSource, Naming};
use crate::error::Result;
use crate::query::Dimension;
use crate::xml::{Inputs, Passes, ReadOptions};
use crate::xpath::Expr;

pub(super) const FACT: Focus = Focus::node("$fact");

/// Declares `local:{name}-members`. Weights are read only when `weighted`.
pub(super) fn declare(
    dimension: &Dimension,
    name: &str,
    weighted: bool,
    options: &ReadOptions,
) -> Result<String> {
    let hierarchy = &dimension.hierarchy;
    if hierarchy.is_qualified() || hierarchy.has_file_scope() {
        return Err(refusal(if hierarchy.is_qualified() {
            "`qualified = true`"
        } else {
            "`scope = \"file\"`"
        }));
    }
    let (own_level, items) = (level(&hierarchy.name)?, FACT.items(&dimension.members)?);
    let item = FACT.on(&dimension.members, "$item");
    let nested = |naming| {
        let mentions = mentions(&format!("olap:element-name($item, {own_level})"), naming, item)?;
        Result::<_>::Ok(format!("function($item) {{\n      {mentions}\n    }}"))
    };
    let function = |body: &str| {
        format!(
            "declare function local:{name}-members($fact as node()) as map(*) {{\n  olap:lineage(\n    {body}\n  )\n}};"
        )
    };
    let mut links = String::new();
    let mut reached = match &hierarchy.form {
        Form::Flat(naming) => mentions(&own_level, naming, item)?,
        Form::NestedUp(naming) => format!("olap:nested-up($item, {})", nested(naming)?),
        Form::NestedDown(naming) => format!("olap:nested-down($item, {}, ())", nested(naming)?),
        Form::Levels(levels) => {
            let levels = levels.iter().map(|(name, naming)| mentions(&level(name)?, naming, item));
            format!("olap:levels([{}])", block(levels.collect::<Result<Vec<_>>>()?, "    "))
        }
        Form::Separated(naming, separator) => {
            format!("olap:separated({}, {})", mentions(&own_level, naming, item)?, literal(separator))
        }
        Form::Linked(naming, list) => {
            let list = list.iter().map(|one| link(one, options)).collect::<Result<Vec<_>>>()?;
            links = format!(
                "declare variable ${name}-links := olap:links({own_level}, ({}));\n\n",
                block(list, "")
            );
            format!("olap:linked({}, ${name}-links)", mentions(&own_level, naming, item)?)
        }
        Form::Pulled(pulled, bounds) => {
            let (number, bounds) = (reduced(*pulled, items), sequence(bounds.iter().copied().map(decimal)));
            return Ok(function(&format!("olap:mentions({own_level}, olap:range({number}, {bounds}), ())")));
        }
    };
    if let Some(weight) = hierarchy.weight.as_ref().filter(|_| weighted) {
        reached += &format!("\n      => olap:weighted({})", item.items(weight)?);
    }
    Ok(links + &function(&format!("for $item in {items}\n    return {reached}")))
}

/// A level's name as a string literal. A name with a tab is refused, because the library stores a member as its
/// level, a tab and its key.
fn level(name: &str) -> Result<String> {
    if name.contains('\t') {
        Err(refusal(format_args!("a tab in the name `{name}`")))
    } else {
        Ok(literal(name))
    }
}

fn mentions(level: &str, naming: &Naming, item: Focus) -> Result<String> {
    Ok(format!(
        "olap:mentions({level}, {}, {})",
        item.items(&naming.key)?,
        optional(naming.caption.as_ref(), item)?
    ))
}

fn optional(path: Option<&Expr>, focus: Focus) -> Result<String> {
    path.map_or(Ok("()".to_owned()), |path| Ok(focus.items(path)?.to_string()))
}

fn in_order<T>(fields: &LinkFields<T>) -> [Option<&T>; 4] {
    [Some(&fields.child), Some(&fields.parent), fields.child_caption.as_ref(), fields.parent_caption.as_ref()]
}

fn link(link: &Link, options: &ReadOptions) -> Result<String> {
    let (clause, arguments) = match &link.source {
        LinkSource::Xml { file, each, fields } => {
            let documents = match file {
                Some(file) => sequence(documents(&Inputs::find(&[file], Passes::One, options)?)?),
                None => "$documents".to_owned(),
            };
            let arguments = in_order(fields).map(|path| optional(path, Focus::node("$node")));
            let nodes = Focus::DOCUMENT.items(each)?;
            (
                format!("for $document in {documents}\nfor $node in {nodes}"),
                arguments.into_iter().collect::<Result<_>>()?,
            )
        }
        LinkSource::Table { file, fields } => {
            let columns: Vec<&str> = in_order(fields).into_iter().flatten().map(String::as_str).collect();
            let (lines, positions) = files::table(file, &columns, options)?;
            let mut cells = positions.iter().map(|at| format!("olap:cell($line, {at})"));
            let arguments =
                in_order(fields).map(|column| column.and_then(|_| cells.next()).unwrap_or("()".to_owned()));
            (format!("for $line in {lines}"), Vec::from(arguments))
        }
    };
    let pairs =
        format!("\"pairs\":\n{clause}\nreturn olap:pairs({})", joined(arguments, ", ")).replace('\n', "\n  ");
    let level = link.level.as_deref().map(level).transpose()?.map(|level| format!("\"level\": {level}"));
    let separator = link.separator.as_ref().map(|separator| format!("\"separator\": {}", literal(separator)));
    Ok(format!("map {{{}}}", block(level.into_iter().chain(separator).chain([pairs]), "")))
}

pub(super) fn documents(inputs: &Inputs) -> Result<Vec<String>> {
    let documents = inputs.files().iter().map(|file| files::document(file)).collect::<Result<Vec<_>>>()?;
    if documents.len() < inputs.sources().len() {
        return Err(refusal("reading standard input or a pipe").with_help("save the data to a file"));
    }
    Ok(documents)
}
