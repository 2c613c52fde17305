//! Bytes to events: containers, encodings, DTDs and the scanner.

pub(crate) mod chars;
pub(crate) mod dtd;
mod input;
mod load;
mod options;
pub(crate) mod scan;
pub(crate) mod table;

pub(crate) use {
    input::{
        Encoding, Given, Inputs, Passes, PlainFile, Reader, Source, encoding_named, not_utf8, read_text,
    },
    load::{Aside, AsideAttribute, Loaded, XML_PREFIX_STAND_IN, load},
    options::{Progress, ReadOptions},
};
