//! Parses the paths of a query file.

use super::file::Query;
use super::source::Placed;
use super::source::Source;
use crate::error::{Error, Result};
use crate::text;
use crate::xpath::{self, Expr, Function, Syntax, Type};
use std::path::Path;

/// Reads the parts of one query, and places their errors.
pub(super) struct Reader<'a> {
    pub query: &'a Query,
    pub source: &'a Source,
    pub folder: &'a Path,
    pub syntax: Syntax<'a>,
}

impl Reader<'_> {
    pub fn path(&self, path: &Placed) -> Result<Expr> {
        self.unplaced_path(path.get_ref()).map_err(|error| self.source.at(path, error))
    }

    pub fn unplaced_path(&self, text: &str) -> Result<Expr> {
        let in_path = format!("in the path {}", text::quoted(text));
        let mut path = xpath::parse(text, &self.syntax).map_err(|error| error.context(&in_path))?;
        // Each call gets the query's order of day and month, so that a plan needs no such setting.
        if let Some(order) = &self.query.table.dates {
            path.rewrite(&mut |part| match part {
                Expr::Call(Function::Date | Function::Seconds, arguments) if arguments.len() == 1 => {
                    arguments.push(Expr::Text(order.get_ref().clone()));
                }
                _ => {}
            });
        }
        if path.reads_position() {
            let error = Error::query(format!("{in_path}: position() and last() mean nothing here"));
            return Err(error.with_help("use them in a predicate, as in book[position() < 3]"));
        }
        match path.variables().into_iter().next() {
            Some(label) => Err(Error::query(format!("{in_path}: unknown variable `{label}`"))),
            None => Ok(path),
        }
    }

    pub fn optional_path(&self, path: Option<&Placed>) -> Result<Option<Expr>> {
        path.map(|path| self.path(path)).transpose()
    }

    pub fn node_path(&self, key: &str, path: &Placed) -> Result<Expr> {
        let expr = self.path(path)?;
        if expr.gives() == Type::Nodes {
            return Ok(expr);
        }
        Err(self
            .source
            .at(path, Error::query(format!("`{key}` must select nodes, and `{}` does not", path.get_ref()))))
    }
}
