//! Turns the paths that a user names into sources, in a fixed order.
//!
//! Only a path that leads to nothing is refused here. A file that cannot be read becomes a source that
//! says so when it is opened, and so is refused or skipped in its turn like any other bad file.

use std::fs::{self, File, Metadata};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use super::archive::{Archive, is_zip};
use super::charset::Encoding;
use super::compression::{Compression, decompressed};
use super::format::is_tar;
use super::inputs::Inputs;
use super::paths::{extension, is_hidden, missing};
use super::raw::{Peeked, Recording, Stream, Watched, read_error, spool};
use super::repeats::{Met, Seen};
use super::source::{Origin, Source};
use super::stamp::Stamp;
use super::store::Store;
use super::tarball::{self, Unpacked};
use super::walk::{Found, Step, as_glob, walk};
use super::{encoding, format};
use crate::error::{Error, Result};
use crate::notes::{Finding, Notes, Topic};
use crate::xml::ReadOptions;
use crate::xml::dtd::DtdCache;

/// How often the sources will be opened. For `Several`, pipes are copied to temporary files.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Passes {
    One,
    Several,
}

#[derive(Clone, Debug)]
pub(crate) enum Given {
    /// A file, a folder, a glob, a pipe, or `-` for standard input.
    Path(PathBuf),
    /// A file's content. One that was found in a folder, and not named, is passed over unless it is XML.
    Memory { name: String, bytes: Arc<[u8]>, is_named: bool },
}

impl Inputs {
    pub fn find(paths: &[impl AsRef<Path>], passes: Passes, options: &ReadOptions) -> Result<Self> {
        let given: Vec<Given> = paths.iter().map(|path| Given::Path(path.as_ref().to_owned())).collect();
        Self::gather(&given, passes, options)
    }

    pub fn gather(given: &[Given], passes: Passes, options: &ReadOptions) -> Result<Self> {
        Finder::new(passes, options).gather(given)
    }

    /// For a plan that runs later, or on other machines. Compressed tar archives are left for `refreshed` to unpack.
    pub fn list(given: &[Given], options: &ReadOptions) -> Result<Self> {
        Finder { defers_unpacking: true, ..Finder::new(Passes::Several, options) }.gather(given)
    }

    /// The same files as they are now, ready to be read.
    pub fn refreshed(&self, options: &ReadOptions) -> Result<Self> {
        let mut finder = Finder::new(Passes::Several, options);
        for of_one_file in self.sources.chunk_by(Source::shares_archive_with) {
            let now = of_one_file[0].on_disk().map(|(path, stamp)| (path, stamp, fs::metadata(path)));
            match now {
                Some((path, _, Ok(now))) if now.is_dir() => _ = finder.search(path, &[])?,
                Some((path, _, Err(error))) => finder.unreadable(path, &error),
                Some((path, stamp, Ok(now))) if stamp != Some(Stamp::of(&now)) => {
                    finder.file(path, &now, true)?
                }
                _ => finder.inputs.sources.extend_from_slice(of_one_file),
            }
        }
        finder.inputs.files.clone_from(&self.files);
        Ok(finder.finish())
    }
}

/// Past this many files, one called `.xml` is not opened beforehand to see whether it is an archive.
const FILES_SNIFFED: usize = 256;

/// Beside that of a compressor, as in `.tar.gz`.
const ARCHIVE_EXTENSIONS: [&str; 7] = ["zip", "tar", "tgz", "tbz", "tbz2", "txz", "tzst"];

struct Finder<'a> {
    inputs: Inputs,
    passes: Passes,
    options: &'a ReadOptions,
    dtds: DtdCache,
    seen: Seen,
    /// The number of the user's path that is being followed.
    argument: usize,
    /// Whether that path has led to a file that an earlier one gave.
    has_met_again: bool,
    unpacked: Unpacked,
    defers_unpacking: bool,
}

impl<'a> Finder<'a> {
    fn new(passes: Passes, options: &'a ReadOptions) -> Self {
        // Looking for bad files takes a pass of its own.
        let passes = if options.skips_bad_files { Passes::Several } else { passes };
        let (inputs, dtds, seen, argument, has_met_again, unpacked, defers_unpacking) = Default::default();
        Self { inputs, passes, options, dtds, seen, argument, has_met_again, unpacked, defers_unpacking }
    }

    fn gather(mut self, given: &[Given]) -> Result<Inputs> {
        if let Some(dtd) = &self.options.dtd {
            fs::metadata(dtd).map_err(|error| missing(dtd, &error))?;
        }
        for (argument, given) in given.iter().enumerate() {
            (self.argument, self.has_met_again) = (argument, false);
            match given {
                Given::Path(path) => self.named(path)?,
                Given::Memory { name, bytes, is_named } => {
                    let source = self.source(name, Some(bytes.len() as u64), Origin::Memory(bytes.clone()));
                    self.add(source, *is_named)?;
                }
            }
        }
        Ok(self.finish())
    }

    fn finish(self) -> Inputs {
        self.seen.report(&self.inputs.sources, &self.options.notes);
        self.inputs
    }

    fn named(&mut self, path: &Path) -> Result<()> {
        if path == Path::new("-") {
            // Where the system tells which file was redirected, that file is an input too.
            self.inputs
                .files
                .extend(Path::new("/dev/stdin").canonicalize().ok().filter(|file| file.is_file()));
            return self.pipe("<stdin>", Box::new(io::stdin()));
        }
        let (name, before) = (path.display(), self.inputs.sources.len());
        match fs::metadata(path) {
            Ok(folder) if folder.is_dir() => _ = self.search(path, &[])?,
            Ok(file) if file.is_file() && self.admits(path, &file) => self.file(path, &file, true)?,
            Ok(file) if file.is_file() => {}
            Ok(_) => {
                self.pipe(&name.to_string(), Box::new(File::open(path).map_err(|e| Error::io(&name, &e))?))?
            }
            Err(error) if path.is_symlink() => self.unreadable(path, &error),
            Err(error) => {
                let (folder, steps) = as_glob(path).ok_or_else(|| missing(path, &error))??;
                if !self.search(folder, &steps)? {
                    return Err(Error::input(format!("{name}: no file matches")));
                }
            }
        }
        if self.inputs.sources.len() == before && !self.has_met_again {
            return Err(Error::input(format!("{name}: holds no XML files")));
        }
        Ok(())
    }

    fn admits(&mut self, path: &Path, file: &Metadata) -> bool {
        let meeting = self.seen.meet(path, Stamp::of(file), self.argument);
        self.has_met_again |= meeting == Met::ByAnotherPath;
        meeting == Met::ToBeRead
    }

    /// Adds the files of a folder or glob, which need not be XML. Says whether there were any.
    fn search(&mut self, folder: &Path, steps: &[Step]) -> Result<bool> {
        let mut found = walk(folder, steps, self.options)?;
        let has_found = !found.is_empty();
        found.retain(|Found { path, metadata, .. }| {
            metadata.as_ref().ok().filter(|file| file.is_file()).is_none_or(|file| self.admits(path, file))
        });
        found.sort_by(|a, b| a.path.cmp(&b.path));
        found.dedup_by(|a, b| a.metadata.is_err() && a.path == b.path);
        for Found { path, metadata, is_folder } in found {
            match metadata {
                Ok(file) if file.is_file() => self.file(&path, &file, false)?,
                Err(error) if is_folder || is_called_data(&path.to_string_lossy()) => {
                    self.unreadable(&path, &error)
                }
                _ => self.pass_over(&path.display().to_string()),
            }
        }
        Ok(has_found)
    }

    fn unreadable(&mut self, path: &Path, error: &io::Error) {
        let name = path.display().to_string();
        let origin = Origin::Unreadable(Some(path.to_owned()), Error::io(&name, error));
        self.inputs.sources.push(self.source(&name, Some(0), origin));
        self.inputs.files.push(path.to_owned());
    }

    fn file(&mut self, path: &Path, file: &Metadata, is_named: bool) -> Result<()> {
        let (store, before) =
            (Store::Path(path.to_owned(), Some(Stamp::of(file))), self.inputs.sources.len());
        self.add(
            self.source(&path.display().to_string(), Some(file.len()), Origin::Stored(store)),
            is_named,
        )?;
        if self.inputs.sources.len() > before {
            self.inputs.files.push(path.to_owned());
        }
        Ok(())
    }

    fn pipe(&mut self, name: &str, stream: Stream) -> Result<()> {
        let stream = Peeked::new(stream).map_err(|error| read_error(name, error))?;
        let (stream, is_archive) = sniffed(name, stream);
        if !is_archive && self.passes == Passes::One {
            self.inputs.sources.push(self.source(
                name,
                None,
                Origin::Pipe(Arc::new(Mutex::new(Some(stream)))),
            ));
            return Ok(());
        }
        let (file, size) = spool(name, Watched(stream, self.options.progress.clone()))?;
        self.options.progress.restart();
        self.add(self.source(name, Some(size), Origin::Stored(Store::Spooled(Arc::new(file)))), true)
    }

    /// Adds a file, or its members if it is an archive.
    fn add(&mut self, source: Source, is_named: bool) -> Result<()> {
        self.options.progress.check()?;
        let before = self.inputs.sources.len();
        match self.archive(&source, is_named) {
            Ok(Some(archive)) => {
                let archive = Arc::new(archive);
                for (index, member) in archive.members.iter().enumerate() {
                    if !member.path.split('/').any(is_hidden) {
                        self.keep_if_xml(Source::from_member(&archive, index, self.dtds.clone()));
                    }
                }
                if is_named && self.inputs.sources.len() == before {
                    let cause = format!("{}: the archive holds no XML files", source.name);
                    self.inputs.sources.push(source.refused(Error::input(cause)));
                }
            }
            Ok(None) if is_named => self.inputs.sources.push(source),
            Ok(None) => self.keep_if_xml(source),
            Err(error) => self.inputs.sources.push(source.refused(error)),
        }
        self.options.progress.check()
    }

    /// The archive that a file is, if it is one.
    fn archive(&mut self, source: &Source, is_named: bool) -> Result<Option<Archive>> {
        let (name, extension) = (&source.name, extension(&source.name));
        let may_be_one = match extension.as_str() {
            // To see the first bytes of a bzip2 file takes unpacking a megabyte.
            "xml" if name.ends_with(".bz2") => self.inputs.sources.is_empty(),
            "xml" => self.inputs.files.len() < FILES_SNIFFED,
            other => is_named || other.is_empty() || ARCHIVE_EXTENSIONS.contains(&other),
        };
        // A file that cannot be looked into is refused when it is opened.
        let Some(Ok((head, is_compressed))) = may_be_one.then(|| source.peek()) else { return Ok(None) };
        let store = || match &source.origin {
            Origin::Stored(store) => Ok(store.clone()),
            Origin::Memory(bytes) => spool(name, &bytes[..]).map(|(file, _)| Store::Spooled(Arc::new(file))),
            _ => unreachable!("an archive is a file, or in memory"),
        };
        if is_tar(head.head()) {
            if !is_compressed {
                return tarball::index(name, store()?, &self.options.notes).map(Some);
            }
            if self.defers_unpacking && source.on_disk().is_some() && tarball::holds_xml(source) {
                return Err(Error::input(format!("{name}: the tar archive has not been unpacked")));
            }
            return self.unpacked.add(source, self.options).map(Some);
        }
        match (is_compressed, is_zip(head.head())) {
            (false, true) => Archive::open_zip(name, store()?).map(Some),
            // A zip archive is read from its end, and may have anything in front, such as a program that unpacks it.
            (false, false) if extension == "zip" => Ok(Archive::open_zip(name, store()?).ok()),
            _ => Ok(None),
        }
    }

    /// What is called XML or an archive is kept, so that a broken file is refused and not passed over.
    fn keep_if_xml(&mut self, source: Source) {
        let is_xml = match extension(&source.name).as_str() {
            "dtd" | "ent" | "mod" => return,
            "xsd" | "rng" | "xsl" | "xslt" | "svg" | "md" | "htm" | "html" => false,
            _ => is_called_data(&source.name) || starts_as_xml(&source).unwrap_or(true),
        };
        if is_xml { self.inputs.sources.push(source) } else { self.pass_over(&source.name) }
    }

    fn pass_over(&self, name: &str) {
        self.options.notes.about_file(Topic::PassedOver, Finding::new(name, ""));
    }

    fn source(&self, name: &str, size: Option<u64>, origin: Origin) -> Source {
        Source { name: name.to_owned(), size, origin, dtds: self.dtds.clone(), excerpt: None }
    }
}

fn is_called_data(name: &str) -> bool {
    let extension = extension(name);
    extension == "xml" || ARCHIVE_EXTENSIONS.contains(&extension.as_str())
}

/// A pipe with all its bytes still to come, and whether it is an archive.
fn sniffed(name: &str, stream: Peeked) -> (Stream, bool) {
    if Compression::of(stream.head()).is_none() {
        let is_archive = is_zip(stream.head()) || is_tar(stream.head());
        return (Box::new(stream), is_archive);
    }
    let recording = Recording::new(stream);
    let head = decompressed(Box::new(recording.clone()), name, None, &Notes::default());
    (recording.replay(), head.is_ok_and(|(head, _)| is_tar(head.head())))
}

fn starts_as_xml(source: &Source) -> Result<bool> {
    let (stream, _) = source.peek()?;
    let (encoding, mark) = encoding::evident(stream.head()).unwrap_or((Encoding::UTF_8, 0));
    let head = encoding.preview(&stream.head()[mark..]);
    Ok(head.trim_ascii_start().starts_with(b"<") && format::not_xml(&source.name, &head, false).is_none())
}
