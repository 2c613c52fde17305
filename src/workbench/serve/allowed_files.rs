//! The files that the server was started with, which are all that an edited query can read.
//!
//! Names are compared as they are written, and a refused one is never looked up. So a refusal
//! tells nothing about the disk, not even whether the file exists.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::algebra::{LinkSource, Program};
use crate::engine::Script;
use crate::error::{Error, Place, Result};
use crate::limits::Limits;
use crate::xml::{Inputs, Passes, ReadOptions};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct AllowedFiles {
    /// The inputs as the script names them.
    named_inputs: Vec<PathBuf>,
    /// The files that `named_inputs`, or the inputs on the command line, expanded to when the server started.
    inputs: Vec<PathBuf>,
    /// Link files, documents and the DTD of the constraints.
    others: Vec<PathBuf>,
}

impl AllowedFiles {
    /// `replacements` are the inputs on the command line. If there are any, they stand in for the script's.
    pub fn new(script: &Script, replacements: &[PathBuf], options: &ReadOptions) -> Result<Self> {
        let program = script.program(&options.limits)?;
        let paths = if replacements.is_empty() { &program.inputs } else { replacements };
        let is_pipe =
            |path: &&PathBuf| *path == Path::new("-") || (path.exists() && !path.is_file() && !path.is_dir());
        let others = other_files(script, &program, &options.limits)?;
        if let Some(pipe) = paths.iter().chain(&others).find(is_pipe) {
            let error = Error::query(format!(
                "{} can be read only once, and every change reads it again",
                pipe.display()
            ));
            return Err(error.with_help("save it to a file, or use `xolap report`"));
        }
        let inputs = Inputs::find(paths, Passes::Several, options)?.files().to_vec();
        Ok(Self { named_inputs: program.inputs, inputs, others })
    }

    /// The program of an edited script, if it names only allowed files. `script` was parsed from `text`, under
    /// the name `file`.
    pub(super) fn admit(&self, script: &Script, file: &Path, text: &str, limits: &Limits) -> Result<Program> {
        let mut program = script.program(limits)?;
        if program.inputs == self.named_inputs {
            program.inputs.clone_from(&self.inputs);
        }
        let named = [program.inputs.clone(), other_files(script, &program, limits)?].concat();
        let Some(forbidden) =
            named.iter().find(|path| !self.inputs.contains(path) && !self.others.contains(path))
        else {
            return Ok(program);
        };
        let written = file
            .parent()
            .and_then(|folder| forbidden.strip_prefix(folder).ok())
            .unwrap_or(forbidden)
            .to_string_lossy();
        let error =
            Error::query(format!("`{written}` is not among the files that this server was started with"));
        let error = error.with_help("save the query, and start `xolap serve` again");
        let quoted = ['"', '\''].iter().find_map(|quote| text.find(&format!("{quote}{written}")));
        Err(quoted
            .into_iter()
            .fold(error, |error, at| error.at(Place::in_text(&file.display().to_string(), text, at + 1))))
    }
}

/// The files that a script reads beside its inputs. The link files of unused dimensions are among them, since the
/// page draws every dimension.
fn other_files(script: &Script, program: &Program, limits: &Limits) -> Result<Vec<PathBuf>> {
    let mut files: Vec<PathBuf> = program.plan.files().into_iter().map(PathBuf::from).collect();
    files.extend(program.constraints_dtd.clone());
    if let Script::Query(query) = script {
        for dimension in query.resolve(limits)?.dimensions {
            files.extend(dimension.hierarchy.form.links().iter().filter_map(|link| match &link.source {
                LinkSource::Xml { file, .. } => file.clone(),
                LinkSource::Table { file, .. } => Some(file.clone()),
            }));
        }
    }
    Ok(files)
}
