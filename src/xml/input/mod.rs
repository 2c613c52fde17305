//! From the paths that a user names to streams of UTF-8: folders and globs, archives, compression, encodings.

mod archive;
mod compression;
mod encoding;
mod find;
mod format;
mod raw;
mod source;
mod text;
mod transcode;

pub(crate) use encoding::{encoding_named, not_utf8};
pub(crate) use find::{Inputs, Passes};
pub(crate) use source::{PlainFile, Reader, Source};
pub(crate) use text::read_text;
pub(super) use text::{read_markup, read_table_text};
