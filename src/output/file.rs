//! Writing a result: to a file that is replaced in one step, or to standard output.

use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::sync::{Mutex, MutexGuard};

use super::destination::{Destination, inherited};
use crate::error::{Error, Result};
use crate::parallel::lock;

/// Whether the process has begun to write a result. No write begins while the guard is held.
pub(crate) fn output_has_begun() -> MutexGuard<'static, bool> {
    static HAS_BEGUN: Mutex<bool> = Mutex::new(false);
    lock(&HAS_BEGUN)
}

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

/// Refuses two outputs of one command where the second would replace the first. Each comes with its flag.
pub(crate) fn refuse_same(first: (&str, &Path), second: (&str, Option<&Path>)) -> Result<()> {
    let file =
        |target: &Path| Destination::of(target).ok().filter(|found| matches!(found, Destination::File(_)));
    if file(first.1).is_some_and(|one| second.1.and_then(file) == Some(one)) {
        let cause = format!("{} and {} both name {}", first.0, second.0, first.1.display());
        return Err(Error::query(cause).with_help("give each a file of its own"));
    }
    Ok(())
}

/// Whether writing to `target` would take the place of a file that is there.
pub(crate) fn would_replace(target: &Path) -> bool {
    matches!(Destination::of(target), Ok(Destination::File(file)) if file.exists())
}

/// Whether `deliver` would write to a terminal that the command was started on.
pub(crate) fn is_terminal(target: Option<&Path>) -> bool {
    match target.filter(|target| *target != Path::new("-")).map(Destination::of) {
        None => io::stdout().is_terminal(),
        Some(Ok(Destination::Descriptor(number))) => inherited(number).is_ok_and(|file| file.is_terminal()),
        Some(Ok(Destination::Stream(device))) => device == Path::new("/dev/tty"),
        Some(_) => false,
    }
}

/// Replaces a file whole or not at all. A descriptor, a device or a pipe is written to as it is.
pub(crate) fn replace(target: &Path, content: &[u8]) -> Result<()> {
    replace_with(target, |file| file.write_all(content))
}

/// The same for content that is too large to hold.
fn replace_with(target: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    *output_has_begun() = true;
    Destination::of(target)
        .and_then(|found| found.write(write))
        .map_err(|cause| Error::io(target.display(), &cause))
}

/// Writes to standard output. A reader that has gone away is no error.
pub(crate) fn print(content: impl AsRef<[u8]>) -> Result<()> {
    print_with(|stdout| stdout.write_all(content.as_ref()))
}

/// The same for content that is too large to hold.
fn print_with(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    *output_has_begun() = true;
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
    deliver_with(target, |out| out.write_all(content))
}

/// The same for content that is too large to hold.
pub(crate) fn deliver_with(
    target: Option<&Path>,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    match target.filter(|target| *target != Path::new("-")) {
        Some(target) => replace_with(target, write),
        None => print_with(write),
    }
}

/// A report as indented JSON, with a last line end.
pub(crate) fn json(report: &impl serde::Serialize) -> Result<String> {
    let text =
        serde_json::to_string_pretty(report).map_err(|cause| Error::io("JSON output", &cause.into()))?;
    Ok(text + "\n")
}
