//! The two kinds of file that can be run.

use std::path::Path;

use crate::algebra::Program;
use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::query::Query;
use crate::xml::read_text;

#[derive(Clone, Debug)]
pub(crate) enum Script {
    Query(Box<Query>),
    Plan(Box<Program>),
}

impl Script {
    pub fn read(path: &Path, limits: &Limits) -> Result<Self> {
        Self::parse(path, &read_text(path)?, limits)
    }

    /// The extension tells the kind. Without a known one, as with a pipe, the first character does.
    pub fn parse(path: &Path, text: &str, limits: &Limits) -> Result<Self> {
        let is_plan = match path.extension().map(|extension| extension.to_ascii_lowercase()) {
            Some(extension) if extension == "plan" => true,
            Some(extension) if extension == "toml" => false,
            _ => {
                let mut lines = text.lines().map(str::trim_start).filter(|line| !line.starts_with('#'));
                lines.find_map(|line| line.chars().next()).is_some_and(|first| matches!(first, '(' | ';'))
            }
        };
        if text.trim_start().starts_with('<') {
            let error = Error::query(format!("{} is XML, and not a query", path.display()));
            return Err(error.with_help("name the query first; `xolap init INPUT` writes one from the data"));
        }
        if is_plan {
            Program::parse(&path.display().to_string(), text, limits)
                .map(|program| Self::Plan(program.into()))
        } else {
            Query::parse(path, text).map(|query| Self::Query(query.into()))
        }
    }

    pub fn program(&self, limits: &Limits) -> Result<Program> {
        match self {
            Self::Query(query) => query.resolve(limits)?.lower(limits),
            Self::Plan(program) => Ok(Program::clone(program)),
        }
    }
}
