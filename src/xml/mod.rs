//! Bytes to events: containers, encodings, DTDs and the scanner.

pub(crate) mod chars;
pub(crate) mod dtd;
mod input;
mod load;
mod options;
mod recover;
pub(crate) mod scan;
mod screen;
pub(crate) mod table;

pub(crate) use {
    input::{
        Encoding, Given, Inputs, Passes, PlainFile, Reader, Source, changed, encoding_named, not_utf8,
        read_text,
    },
    load::{Aside, AsideAttribute, Loaded, XML_PREFIX_STAND_IN, load},
    options::{Progress, ReadOptions},
    screen::nothing_readable,
};
