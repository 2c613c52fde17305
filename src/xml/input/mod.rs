//! From the paths that a user names to streams of UTF-8: folders and globs, archives, compression, encodings.

mod archive;
mod charset;
mod compression;
mod encoding;
mod find;
mod format;
mod inputs;
mod markup;
mod paths;
mod raw;
mod repeats;
mod source;
mod stamp;
mod store;
mod tarball;
mod text;
mod transcode;
mod walk;

#[cfg(test)]
mod tests;

pub(crate) use charset::{Encoding, encoding_named};
pub(crate) use encoding::not_utf8;
pub(crate) use find::{Given, Passes};
pub(crate) use inputs::Inputs;
pub(crate) use source::{PlainFile, Reader, Source};
pub(crate) use stamp::changed;
pub(super) use text::read_table_text;
pub(crate) use text::read_text;
