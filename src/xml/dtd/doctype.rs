//! The ways to a `Dtd`: a DOCTYPE declaration, the lack of one, or a file.

use std::path::Path;
use std::sync::Arc;

use super::Dtd;
use super::cache::CacheKey;
use super::cursor::Cursor;
use super::locate::Reach;
use super::subset::{Builder, Context, Until};
use crate::error::Result;
use crate::xml::{ReadOptions, Source, not_utf8};

impl Dtd {
    /// Reads the declaration that `bytes` start with, from `<!DOCTYPE` on, and the DTD files within reach.
    /// Gives the DTD and the declaration's length, or `None` if more bytes are needed and `is_last` is not set.
    ///
    /// An error has either a place, in a DTD file, or an offset into `bytes`.
    pub fn from_doctype(
        bytes: &[u8],
        is_last: bool,
        is_standalone: bool,
        source: &Source,
        options: &ReadOptions,
    ) -> Result<Option<(Arc<Self>, usize)>> {
        let limit = options.limits.token_bytes;
        let window = &bytes[..bytes.len().min(limit)];
        let length = match doctype_length(window) {
            Some(length) => length,
            None if bytes.len() > limit => return Err(options.limits.token_too_long().at_offset(0)),
            None if is_last => bytes.len(),
            None => return Ok(None),
        };
        let text = std::str::from_utf8(&bytes[..length])
            .map_err(|error| not_utf8().at_offset(error.valid_up_to()))?;
        let dtd = cached_dtd(text, is_standalone, false, source, options)?;
        Ok(Some((dtd, length)))
    }

    /// For a document with no DOCTYPE: the file named with `--dtd`, or else no declarations.
    pub fn without_doctype(source: &Source, options: &ReadOptions) -> Result<Arc<Self>> {
        match options.dtd {
            Some(_) => cached_dtd("", false, false, source, options),
            None => Ok(Arc::default()),
        }
    }

    pub fn from_file(path: &Path, options: &ReadOptions) -> Result<Self> {
        Self::from_source(&Source::from_path(path), options)
    }

    pub fn from_source(file: &Source, options: &ReadOptions) -> Result<Self> {
        let mut builder =
            Builder::new(Reach(file.folder().into_iter().map(Path::to_owned).collect()), false, options);
        builder.file(file)?;
        Ok(builder.dtd)
    }
}

/// `doctype` is empty for a document that has none.
fn build(doctype: &str, is_standalone: bool, source: &Source, options: &ReadOptions) -> Result<Dtd> {
    let roots = source.folder().into_iter().chain(options.dtd.as_deref().and_then(Path::parent));
    let mut builder = Builder::new(Reach(roots.map(Path::to_owned).collect()), is_standalone, options);
    let mut system = None;
    if !doctype.is_empty() {
        let mut cursor = Cursor::new(doctype);
        cursor.check_characters()?;
        cursor.expect("<!DOCTYPE")?;
        cursor.space()?;
        cursor.qualified_name()?;
        if cursor.skip_space() && !cursor.rest().starts_with(['[', '>']) {
            system = Some(cursor.external_id(false)?);
            cursor.skip_space();
        }
        if cursor.eat("[") {
            let context = Context { base: source, is_external: false, is_replacement: false };
            builder.declarations(&mut cursor, context, Until::Bracket)?;
            cursor.skip_space();
        }
        cursor.expect(">")?;
    }
    match (&options.dtd, system) {
        (Some(path), _) => builder.file(&Source::from_path(path))?,
        (None, Some(system)) => builder.external(system, source)?,
        (None, None) => {}
    }
    // A DTD that the user names is meant to be used, whatever the document says.
    builder.dtd.is_standalone = is_standalone && options.dtd.is_none();
    Ok(builder.dtd)
}

/// Finds the closing `>` without judging what lies between.
pub(super) fn doctype_length(bytes: &[u8]) -> Option<usize> {
    let (mut at, mut in_subset) = (0, false);
    loop {
        let rest = &bytes[at..];
        let past =
            |skip: usize, end: &[u8]| Some(skip + memchr::memmem::find(&rest[skip..], end)? + end.len());
        at += match *rest.first()? {
            b'>' if !in_subset => return Some(at + 1),
            quote @ (b'"' | b'\'') => past(1, &[quote])?,
            b'<' if in_subset && rest.starts_with(b"<!--") => past(4, b"-->")?,
            b'<' if in_subset && rest.starts_with(b"<?") => past(2, b"?>")?,
            bracket @ (b'[' | b']') => {
                in_subset = bracket == b'[';
                1
            }
            _ => 1,
        };
    }
}

/// The DTD that a DOCTYPE of `source` declares. `lacks_subset` says that a broken subset has been taken out of `doctype`.
pub(super) fn cached_dtd(
    doctype: &str,
    is_standalone: bool,
    lacks_subset: bool,
    source: &Source,
    options: &ReadOptions,
) -> Result<Arc<Dtd>> {
    // By name, so that it also tells apart the folders in an archive.
    let folder = source
        .folder()
        .map_or(source.name(), |_| source.name().trim_end_matches(|c| !std::path::is_separator(c)));
    let key =
        CacheKey { doctype: doctype.to_owned(), is_standalone, lacks_subset, folder: folder.to_owned() };
    source.dtds().get_or_build(key, || {
        let mut dtd = build(doctype, is_standalone, source, options)?;
        if lacks_subset {
            dtd.unread = Some("the document's own DTD, which is broken and was passed over".to_owned());
        }
        Ok(dtd)
    })
}
