//! Writing a result: to a file that is replaced in one step, or to standard output.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};

/// Refuses a target that is one of `sources`, under whatever name.
pub(crate) fn refuse_source(
    target: &Path,
    sources: impl IntoIterator<Item = impl AsRef<Path>>,
) -> Result<()> {
    let Ok(real) = target.canonicalize() else { return Ok(()) };
    let is_target = |source: &Path| source.canonicalize().is_ok_and(|source| source == real);
    if real.is_file() && sources.into_iter().any(|source| is_target(source.as_ref())) {
        let cause = format!("{} is an input of this run, and is never overwritten", target.display());
        return Err(Error::query(cause).with_help("name another output file"));
    }
    Ok(())
}

/// Writes beside the target and then renames, so a full disk or an interrupt leaves the old file whole.
pub(crate) fn replace(target: &Path, content: &[u8]) -> Result<()> {
    replace_with(target, |file| file.write_all(content))
}

/// The same for content that is too large to hold.
pub(crate) fn replace_with(
    target: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    write_and_rename(target, write).map_err(|cause| Error::io(target.display(), &cause))
}

fn write_and_rename(target: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let existing = fs::metadata(target).ok();
    if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        // A device or a pipe is written to; renaming would destroy it.
        return write(&mut fs::File::create(target)?);
    }
    // A symbolic link stays, and what it points to is replaced.
    let target = target.canonicalize().unwrap_or_else(|_| PathBuf::from(target));
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    // Made as any new file is, so that it gets the usual permissions and not a temporary file's.
    let mut draft =
        tempfile::Builder::new().prefix(".xolap-").make_in(folder, |path| fs::File::create_new(path))?;
    if let Some(existing) = existing {
        draft.as_file().set_permissions(existing.permissions())?;
    }
    write(draft.as_file_mut())?;
    draft.as_file().sync_all()?;
    draft.persist(&target).map(drop).map_err(|failure| failure.error)
}

/// Writes to standard output. A reader that has gone away is no error.
pub(crate) fn print(content: impl AsRef<[u8]>) -> Result<()> {
    print_with(|stdout| stdout.write_all(content.as_ref()))
}

/// The same for content that is too large to hold.
pub(crate) fn print_with(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut stdout = io::stdout().lock();
    match write(&mut stdout).and_then(|()| stdout.flush()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => Err(Error::io("standard output", &cause)),
        _ => Ok(()),
    }
}

/// How a file saved as `document` has to name `path`: relative to its own folder if it lies there, else in full.
pub(crate) fn as_named_in(path: &Path, document: &Path) -> Result<String> {
    let absolute = |path: &Path| std::path::absolute(path).map_err(|cause| Error::io(path.display(), &cause));
    let (full, document) = (absolute(path)?, absolute(document)?);
    let inside = document.parent().and_then(|folder| full.strip_prefix(folder).ok());
    let named = match inside {
        _ if path == Path::new("-") => path,
        Some(inside) if inside.as_os_str().is_empty() => Path::new("."),
        inside => inside.unwrap_or(&full),
    };
    let text =
        named.to_str().ok_or_else(|| Error::query(format!("the name {} is not Unicode", path.display())));
    text.map(str::to_owned)
}

/// Writes to the file that `-o` names, or to standard output if it names none or `-`.
pub(crate) fn deliver(target: Option<&Path>, content: &[u8]) -> Result<()> {
    match target.filter(|target| *target != Path::new("-")) {
        Some(target) => replace(target, content),
        None => print(content),
    }
}

/// A report as indented JSON, with a last line end.
pub(crate) fn json(report: &impl serde::Serialize) -> Result<String> {
    let text =
        serde_json::to_string_pretty(report).map_err(|cause| Error::io("JSON output", &cause.into()))?;
    Ok(text + "\n")
}
