//! Turns the paths that a user names into sources, in a fixed order.

use std::collections::HashSet;
use std::ffi::OsString;
use std::fs::{self, DirEntry, File, Metadata};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use super::archive::{Archive, is_zip};
use super::charset::Encoding;
use super::paths::{as_glob, extension, is_hidden, missing, unpacked_name};
use super::raw::{Peeked, Stream, Watched, read_error, spool};
use super::source::{Origin, Source, Store};
use super::{encoding, format};
use crate::error::{Error, Result};
use crate::parallel;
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

#[derive(Default)]
pub(crate) struct Inputs {
    sources: Vec<Source>,
    files: Vec<PathBuf>,
}

impl Inputs {
    pub fn find(paths: &[impl AsRef<Path>], passes: Passes, options: &ReadOptions) -> Result<Self> {
        let given: Vec<Given> = paths.iter().map(|path| Given::Path(path.as_ref().to_owned())).collect();
        Self::gather(&given, passes, options)
    }

    pub fn gather(given: &[Given], passes: Passes, options: &ReadOptions) -> Result<Self> {
        if let Some(dtd) = &options.dtd {
            fs::metadata(dtd).map_err(|error| missing(dtd, &error))?;
        }
        let mut finder = Finder {
            inputs: Self::default(),
            passes,
            options,
            dtds: DtdCache::default(),
            seen: HashSet::new(),
            skipped: Vec::new(),
        };
        given.iter().try_for_each(|given| match given {
            Given::Path(path) => finder.named(path),
            Given::Memory { name, bytes, is_named } => finder.memory(name, bytes, *is_named),
        })?;
        if let Some(first) = finder.skipped.first() {
            let others = match finder.skipped.len() - 1 {
                0 => String::new(),
                more => format!(" and {}", crate::text::counted(more as u64, "other file")),
            };
            options.notes.remark(format!("passed over {first}{others}: not XML data"));
        }
        finder.inputs.warn_of_repeats(options);
        Ok(finder.inputs)
    }

    /// A file named twice, or kept beside the archive that it came from, would double its facts in silence.
    fn warn_of_repeats(&self, options: &ReadOptions) {
        let mut files = foldhash::HashMap::default();
        let stored = self.sources.iter().filter(|source| matches!(source.origin, Origin::Stored(_)));
        let repeat =
            stored.map(Source::name).find_map(|name| Some((files.insert(unpacked_name(name), name)?, name)));
        let repeat = repeat.or_else(|| {
            self.sources.iter().find_map(|source| {
                let Origin::Member(archive, index) = &source.origin else { return None };
                let archive_path = Path::new(&archive.name);
                [archive_path.with_extension(""), archive_path.with_file_name("")].iter().find_map(|folder| {
                    let unpacked = folder.join(&archive.members[*index].path);
                    Some((*files.get(unpacked_name(unpacked.to_str()?))?, source.name()))
                })
            })
        });
        if let Some((one, other)) = repeat {
            options.notes.warn(format!("{one} and {other} look like the same data; both are counted"));
        }
    }

    pub fn from_sources(sources: Vec<Source>) -> Self {
        Self { sources, files: Vec::new() }
    }

    pub fn sources(&self) -> &[Source] {
        &self.sources
    }

    /// The files on disk that the sources come from.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }

    /// What one pass adds to `Progress`; unknown with a pipe.
    pub fn size(&self) -> Option<u64> {
        self.sources.iter().map(Source::size).sum()
    }
}

/// Past this many files, one called `.xml` is not opened beforehand to see whether it is a zip archive.
const FILES_SNIFFED: usize = 256;

/// Looking at so many files is worth a thread.
const FILES_FOR_A_THREAD: usize = 256;

enum Kind {
    Folder,
    /// With its size.
    File(u64),
    Other,
}

impl Kind {
    fn of(metadata: Metadata) -> Self {
        match metadata.file_type() {
            kind if kind.is_dir() => Self::Folder,
            kind if kind.is_file() => Self::File(metadata.len()),
            _ => Self::Other,
        }
    }
}

struct Finder<'a> {
    inputs: Inputs,
    passes: Passes,
    options: &'a ReadOptions,
    dtds: DtdCache,
    /// The folders being walked, so that a link to one of them is not followed for ever.
    seen: HashSet<PathBuf>,
    skipped: Vec<String>,
}

impl Finder<'_> {
    fn named(&mut self, path: &Path) -> Result<()> {
        if path == Path::new("-") {
            // Where the system tells which file was redirected, that file is an input too.
            self.inputs
                .files
                .extend(Path::new("/dev/stdin").canonicalize().ok().filter(|file| file.is_file()));
            return self.pipe("<stdin>", Box::new(io::stdin()));
        }
        let (name, before) = (path.display(), self.inputs.sources.len());
        match fs::metadata(path).map(Kind::of) {
            Ok(Kind::Folder) => self.folder(path)?,
            Ok(Kind::File(size)) => self.file(path, size, true)?,
            Ok(Kind::Other) => {
                self.pipe(&name.to_string(), Box::new(File::open(path).map_err(|e| Error::io(&name, &e))?))?
            }
            Err(error) => match as_glob(path) {
                Some(escaped) => self.glob(&name.to_string(), &escaped)?,
                None => return Err(missing(path, &error)),
            },
        }
        if self.inputs.sources.len() == before {
            return Err(Error::input(format!("{name}: holds no XML files")));
        }
        Ok(())
    }

    fn glob(&mut self, pattern: &str, escaped: &str) -> Result<()> {
        let options = glob::MatchOptions { require_literal_leading_dot: true, ..glob::MatchOptions::new() };
        let paths = glob::glob_with(escaped, options)
            .map_err(|error| {
                Error::query(format!("{pattern}: is neither a file nor a valid glob ({})", error.msg))
            })?
            .map(|path| path.map_err(|error| Error::io(error.path().display(), error.error())))
            .collect::<Result<Vec<_>>>()?;
        if paths.is_empty() {
            return Err(Error::input(format!("{pattern}: no file matches")));
        }
        // `**/*` matches a folder and then its content.
        let mut walked: Option<&Path> = None;
        let kinds =
            parallel::map(&paths, self.threads_for(paths.len()), |path| fs::metadata(path).map(Kind::of));
        for (path, kind) in paths.iter().zip(kinds) {
            if !walked.is_some_and(|folder| path.starts_with(folder)) {
                self.found(path, kind)?;
                walked = Some(path);
            }
        }
        Ok(())
    }

    fn folder(&mut self, path: &Path) -> Result<()> {
        let unreadable = |error| Error::io(path.display(), &error);
        let real = path.canonicalize().map_err(unreadable)?;
        if !self.seen.insert(real.clone()) {
            return Ok(());
        }
        let entries = fs::read_dir(path)
            .map_err(unreadable)?
            .map(|entry| entry.map(|entry| (entry.file_name(), entry)));
        let mut entries = entries.collect::<io::Result<Vec<_>>>().map_err(unreadable)?;
        entries.retain(|(name, _)| !is_hidden(&name.to_string_lossy()));
        entries.sort_unstable_by(|(a, _), (b, _)| a.cmp(b));
        let look_at = |(name, entry): &(OsString, DirEntry)| {
            // An entry is looked at from its folder, which is quicker than by its path; but that follows no link.
            let (path, own) =
                (path.join(name), entry.metadata().ok().filter(|metadata| !metadata.is_symlink()));
            (own.map_or_else(|| fs::metadata(&path), Ok).map(Kind::of), path)
        };
        for (kind, path) in parallel::map(&entries, self.threads_for(entries.len()), look_at) {
            self.found(&path, kind)?;
        }
        self.seen.remove(&real);
        Ok(())
    }

    fn threads_for(&self, files: usize) -> usize {
        self.options.threads.min(1 + files / FILES_FOR_A_THREAD)
    }

    /// A path that the user did not name, and that need not be XML.
    fn found(&mut self, path: &Path, kind: io::Result<Kind>) -> Result<()> {
        match kind {
            Ok(Kind::Folder) => self.folder(path),
            Ok(Kind::File(size)) => self.file(path, size, false),
            Err(error) if extension(&path.to_string_lossy()) == "xml" => {
                Err(Error::io(path.display(), &error))
            }
            _ => {
                self.skipped.push(path.display().to_string());
                Ok(())
            }
        }
    }

    fn file(&mut self, path: &Path, size: u64, is_named: bool) -> Result<()> {
        self.options.progress.check()?;
        let store = Store::Path(path.to_owned());
        let source = self.source(path.display().to_string(), Some(size), Origin::Stored(store.clone()));
        let (extension, before) = (extension(&source.name), self.inputs.sources.len());
        let may_be_zip = match extension.as_str() {
            "xml" => self.inputs.files.len() < FILES_SNIFFED,
            other => is_named || matches!(other, "zip" | ""),
        };
        if may_be_zip && starts_as_zip(&store).map_err(|error| Error::io(&source.name, &error))? {
            self.archive(&source.name, store)?;
        } else if is_named {
            self.inputs.sources.push(source);
        } else {
            self.keep_if_xml(source)?;
        }
        if self.inputs.sources.len() > before {
            self.inputs.files.push(path.to_owned());
        }
        Ok(())
    }

    fn memory(&mut self, name: &str, bytes: &Arc<[u8]>, is_named: bool) -> Result<()> {
        let source = self.source(name.to_owned(), Some(bytes.len() as u64), Origin::Memory(bytes.clone()));
        if is_zip(bytes) && (is_named || matches!(extension(name).as_str(), "xml" | "zip" | "")) {
            self.archive(name, Store::Spooled(Arc::new(spool(name, &bytes[..])?.0)))
        } else if is_named {
            self.inputs.sources.push(source);
            Ok(())
        } else {
            self.keep_if_xml(source)
        }
    }

    fn pipe(&mut self, name: &str, stream: Stream) -> Result<()> {
        let stream = Peeked::new(stream).map_err(|error| read_error(name, error))?;
        let is_archive = is_zip(stream.head());
        let source = if is_archive || self.passes == Passes::Several {
            let (file, size) = spool(name, Watched(stream, self.options.progress.clone()))?;
            self.options.progress.restart();
            let store = Store::Spooled(Arc::new(file));
            if is_archive {
                return self.archive(name, store);
            }
            self.source(name.to_owned(), Some(size), Origin::Stored(store))
        } else {
            self.source(name.to_owned(), None, Origin::Pipe(Mutex::new(Some(Box::new(stream)))))
        };
        self.inputs.sources.push(source);
        Ok(())
    }

    fn archive(&mut self, name: &str, store: Store) -> Result<()> {
        let (archive, before) = (Arc::new(Archive::open(name, store)?), self.inputs.sources.len());
        for (index, member) in archive.members.iter().enumerate() {
            if !member.path.split('/').any(is_hidden) {
                self.keep_if_xml(Source::from_member(&archive, index, self.dtds.clone()))?;
            }
        }
        if self.inputs.sources.len() == before {
            return Err(Error::input(format!("{name}: the zip archive holds no XML files")));
        }
        Ok(())
    }

    /// What is called XML or zip is kept, so that a broken file is refused and not passed over.
    fn keep_if_xml(&mut self, source: Source) -> Result<()> {
        let is_xml = match extension(&source.name).as_str() {
            "xml" | "zip" => true,
            "dtd" | "ent" | "mod" => return Ok(()),
            "xsd" | "rng" | "xsl" | "xslt" | "svg" | "md" | "htm" | "html" => false,
            _ => starts_as_xml(&source)?,
        };
        if is_xml {
            self.inputs.sources.push(source);
        } else {
            self.skipped.push(source.name);
        }
        Ok(())
    }

    fn source(&self, name: String, size: Option<u64>, origin: Origin) -> Source {
        Source { name, size, origin, dtds: self.dtds.clone() }
    }
}

fn starts_as_zip(store: &Store) -> io::Result<bool> {
    let mut head = [0; 64];
    let count = super::raw::read_at(&*store.open()?, &mut head, 0)?;
    Ok(is_zip(&head[..count]))
}

fn starts_as_xml(source: &Source) -> Result<bool> {
    let stream = source.peek()?;
    let (encoding, mark) = encoding::evident(stream.head()).unwrap_or((Encoding::UTF_8, 0));
    let head = encoding.preview(&stream.head()[mark..]);
    Ok(head.trim_ascii_start().starts_with(b"<") && format::not_xml(&source.name, &head, false).is_none())
}
