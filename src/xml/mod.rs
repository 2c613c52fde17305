//! Bytes to events: containers, encodings, DTDs and the scanner.

pub(crate) mod scan;
