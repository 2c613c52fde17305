//! Nodes that can say where they stand.

use crate::error::{Error, Place};
use crate::xpath::{DocumentId, Node};

/// Where a node stands, or else its offset in the piece of input that is being scanned.
pub(crate) type Location = Result<Place, usize>;

pub(crate) trait Located: Node {
    fn location(self) -> Location;

    fn document(self) -> DocumentId;

    fn blame(self, error: Error) -> Error {
        match self.location() {
            Ok(place) => error.at(place),
            Err(offset) => error.at_offset(offset),
        }
    }
}
