//! What can be told from the spelling of a path.

use std::path::Path;
use std::{fs, io};

use super::compression::Compression;
use crate::error::Error;

/// Also covers the copies of file attributes that macOS leaves in archives.
pub(super) fn is_hidden(name: &str) -> bool {
    name.starts_with('.') && !matches!(name, "." | "..") || name == "__MACOSX"
}

/// In lower case, and looking past that of a compressor: `xml` for `a.XML.gz`.
pub(super) fn extension(name: &str) -> String {
    let file = name.rsplit(std::path::is_separator).next().unwrap_or(name).to_ascii_lowercase();
    let extensions = file.split_once('.').map_or("", |(_, extensions)| extensions);
    extensions.rsplit('.').find(|part| !Compression::EXTENSIONS.contains(part)).unwrap_or("").to_owned()
}

/// `a.xml` for `./a.xml.gz`.
pub(super) fn unpacked_name(name: &str) -> &str {
    let name = name.strip_prefix("./").unwrap_or(name);
    name.rsplit_once('.')
        .filter(|(_, last)| Compression::EXTENSIONS.contains(last))
        .map_or(name, |(stem, _)| stem)
}

/// Says that a file cannot be opened, and names a neighbour that may have been meant.
pub(super) fn missing(path: &Path, cause: &io::Error) -> Error {
    let error = Error::io(path.display(), cause);
    if path.to_str().is_some_and(|path| path.contains("://")) {
        return error.with_help("xolap opens no network connection: download the file, or pipe it in");
    }
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let neighbours: Vec<String> = fs::read_dir(folder)
        .into_iter()
        .flatten()
        .flatten()
        .filter_map(|entry| entry.file_name().into_string().ok())
        .collect();
    let wrong = path.file_name().unwrap_or_default().to_string_lossy();
    match crate::text::nearest(&wrong, neighbours.iter().map(String::as_str)) {
        Some(near) if near != wrong => {
            error.with_help(format!("did you mean `{}`?", path.with_file_name(near).display()))
        }
        _ => error,
    }
}
