//! Places in a query file, for errors.

use std::ops::Range;

use toml::Spanned;

use crate::error::{Error, Place, Result};

/// Text that remembers where in the file it stands.
pub(crate) type Placed = Spanned<String>;

/// Text that comes from a flag and not from the file.
pub(crate) fn unplaced<T>(value: T) -> Spanned<T> {
    Spanned::new(0..0, value)
}

#[derive(Clone, Debug)]
pub(super) struct Source {
    file: String,
    text: String,
}

impl Source {
    pub fn new(file: &str, text: &str) -> Self {
        Self { file: file.to_owned(), text: text.to_owned() }
    }

    /// An empty span marks what came from a flag, which has no place.
    pub fn at_span(&self, span: Range<usize>, error: Error) -> Error {
        if span.is_empty() { error } else { error.at(Place::in_text(&self.file, &self.text, span.start)) }
    }

    pub fn at_start(&self, error: Error) -> Error {
        self.at_span(0..self.file.len(), error)
    }

    /// Places an error about `word`, at the very character if the error has an offset into it.
    pub fn at(&self, word: &Placed, error: Error) -> Error {
        let span = word.span();
        let written = self.text.get(span.clone()).unwrap_or_default();
        // Escapes make the written text differ from its value, and then the start has to do.
        let inside = written.find(word.get_ref().as_str()).map_or(0, |at| at + error.offset().unwrap_or(0));
        self.at_span(span.start + inside..span.end, error)
    }

    /// The value that `word` names among `choices`.
    pub fn choice<T: Copy>(&self, key: &str, word: &Placed, choices: &[(&'static str, T)]) -> Result<T> {
        let text = word.get_ref();
        choices.iter().find(|(name, _)| name == text).map(|&(_, value)| value).ok_or_else(|| {
            let error = Error::query(format!("`{text}` is no value for `{key}`"));
            self.at(word, error.suggesting(text, choices.iter().map(|&(name, _)| name)))
        })
    }

    pub fn toml_error(&self, error: &toml::de::Error) -> Error {
        let message = error.message().trim_end();
        // serde names the stray key and then the known ones, each in backquotes.
        let unknown = message.strip_prefix("unknown field `").and_then(|rest| rest.split_once("`, "));
        let refusal = match unknown {
            Some((key, known)) => Error::query(format!("unknown key `{key}`"))
                .suggesting(key, known.split('`').skip(1).step_by(2)),
            None => Error::query(message.replace("missing field", "missing key")),
        };
        refusal.at(Place::in_text(&self.file, &self.text, error.span().map_or(0, |span| span.start)))
    }
}
