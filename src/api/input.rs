//! What a query reads.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::xml::Given;

/// XML on disk or in memory, in any encoding or container that the command reads.
///
/// A path converts into one. It may name a file, a folder, a glob, or `-` for standard input.
#[derive(Clone)]
pub struct Input(Given);

impl Input {
    /// The content of a file. `name` stands for it in messages.
    pub fn bytes(name: impl Into<String>, content: impl AsRef<[u8]>) -> Self {
        Self(Given::Memory { name: name.into(), bytes: Arc::from(content.as_ref()), is_named: true })
    }

    /// The content of a file that was found in a folder, and so is passed over with a note if it is not XML.
    pub fn bytes_if_xml(name: impl Into<String>, content: impl AsRef<[u8]>) -> Self {
        Self(Given::Memory { name: name.into(), bytes: Arc::from(content.as_ref()), is_named: false })
    }
}

pub(super) fn given(inputs: impl IntoIterator<Item = impl Into<Input>>) -> Vec<Given> {
    inputs.into_iter().map(|input| input.into().0).collect()
}

impl<P: AsRef<Path>> From<P> for Input {
    fn from(path: P) -> Self {
        Self(Given::Path(PathBuf::from(path.as_ref())))
    }
}

impl fmt::Debug for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Given::Path(path) => write!(f, "Input({path:?})"),
            Given::Memory { name, bytes, .. } => write!(f, "Input({name:?}, {} bytes)", bytes.len()),
        }
    }
}
