//! Text to terms. Errors carry byte offsets.

use super::{Head, Term};
use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::xpath::{Label, closing_brace};

pub(crate) struct Reader<'a> {
    text: &'a str,
    at: usize,
    limits: &'a Limits,
}

impl<'a> Reader<'a> {
    pub fn new(text: &'a str, limits: &'a Limits) -> Self {
        Self { text, at: 0, limits }
    }

    /// The end of what has been read.
    pub fn position(&self) -> usize {
        self.at
    }

    /// Moves past blanks and comments, and gives the offset of what follows.
    pub fn offset(&mut self) -> usize {
        loop {
            self.at = self.text.len() - self.rest().trim_start().len();
            if !self.rest().starts_with('#') {
                return self.at;
            }
            self.at += self.rest().find(['\r', '\n']).unwrap_or(self.rest().len());
        }
    }

    /// Moves past blanks and comments, and gives the text that it passed.
    pub fn gap(&mut self) -> &'a str {
        let start = self.at;
        &self.text[start..self.offset()]
    }

    pub fn is_done(&mut self) -> bool {
        self.offset() == self.text.len()
    }

    /// Takes `word`, or a comma, if it comes next. Otherwise the reader stays where it was.
    pub fn eat(&mut self, word: &str) -> bool {
        let start = self.at;
        self.offset();
        let found = self.token() == word || (word == "," && self.rest().starts_with(','));
        self.at = if found { self.at + word.len() } else { start };
        found
    }

    /// Whether a term comes next, and not a comma, one of the `stops`, or the end.
    pub fn has_term(&mut self, stops: &[&str]) -> bool {
        let start = self.at;
        let found = !self.is_done() && !self.rest().starts_with(',') && !stops.contains(&self.token());
        self.at = start;
        found
    }

    pub fn error(&mut self, cause: impl Into<String>) -> Error {
        Error::query(cause).at_offset(self.offset())
    }

    pub fn term(&mut self) -> Result<Term> {
        self.nested(0)
    }

    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn token(&self) -> &'a str {
        let rest = self.rest();
        &rest[..rest.find(|c: char| c.is_whitespace() || "()[]{}\"#,".contains(c)).unwrap_or(rest.len())]
    }

    fn nested(&mut self, depth: usize) -> Result<Term> {
        let start = self.offset();
        let (head, close) = match self.rest().chars().next() {
            None => return Err(self.error("the text ends where a term was expected")),
            Some('(' | '[') if depth >= self.limits.nesting => {
                return Err(self.limits.nested_too_deeply().at_offset(start));
            }
            Some('(') => {
                self.at += 1;
                self.offset();
                match self.atom() {
                    Ok(word @ Head::Word(_)) => (word, ')'),
                    _ => {
                        let error = Error::query("expected a word after `(`").at_offset(start);
                        return Err(error.with_help("a list stands between `[` and `]`"));
                    }
                }
            }
            Some('[') => {
                self.at += 1;
                (Head::List, ']')
            }
            Some('"') => return Ok(Term::read_at(start, self.string()?, Vec::new())),
            Some('$') if self.rest()[1..].starts_with(['"', '\'']) => {
                return Ok(Term::read_at(start, self.quoted_label()?, Vec::new()));
            }
            Some('{') => return Ok(Term::read_at(start, self.braces()?, Vec::new())),
            Some(_) => return Ok(Term::read_at(start, self.atom()?, Vec::new())),
        };
        let mut children = Vec::new();
        loop {
            if self.is_done() {
                return Err(self.never_closed(start));
            }
            match self.rest().chars().next() {
                Some(next) if next == close => break,
                Some(next @ (')' | ']')) => {
                    return Err(self.error(format!("expected `{close}`, found `{next}`")));
                }
                _ => children.push(self.nested(depth + 1)?),
            }
        }
        self.at += 1;
        Ok(Term::read_at(start, head, children))
    }

    fn never_closed(&self, start: usize) -> Error {
        Error::query(format!("this `{}` is never closed", &self.text[start..=start])).at_offset(start)
    }

    fn atom(&mut self) -> Result<Head> {
        let token = self.token();
        let head = if token.is_empty() || token == "$" || token == "?" {
            let found = self.rest().chars().next().unwrap_or(' ');
            return Err(self.error(format!("unexpected `{found}`")));
        } else if let Some(name) = token.strip_prefix('$') {
            Head::Label(Label::new(name))
        } else if let Some(name) = token.strip_prefix('?') {
            name.strip_suffix("...")
                .map_or_else(|| Head::Variable(name.into()), |name| Head::Segment(name.into()))
        } else if token.trim_start_matches(['-', '+', '.']).starts_with(|c: char| c.is_ascii_digit()) {
            Head::Number(token.into())
        } else {
            Head::Word(token.to_owned().into())
        };
        self.at += token.len();
        Ok(head)
    }

    fn string(&mut self) -> Result<Head> {
        let start = self.at;
        let mut value = String::new();
        self.at += 1;
        loop {
            let rest = self.rest();
            let Some(stop) = rest.find(['"', '\\', '\r', '\n']) else { return Err(self.never_closed(start)) };
            value.push_str(&rest[..stop]);
            self.at += stop;
            let escaped = match rest.as_bytes()[stop..] {
                [b'"', ..] => break,
                [b'\\', b'n', ..] => '\n',
                [b'\\', b'r', ..] => '\r',
                [b'\\', b't', ..] => '\t',
                [b'\\', same @ (b'"' | b'\\'), ..] => char::from(same),
                [b'\\', ..] => {
                    return Err(self.error("unknown escape").with_help(r#"write \\, \", \n, \r or \t"#));
                }
                _ => return Err(self.never_closed(start)),
            };
            value.push(escaped);
            self.at += 2;
        }
        self.at += 1;
        Ok(Head::Text(value.into()))
    }

    /// It is quoted as in a pattern, where a doubled quote stands for one.
    fn quoted_label(&mut self) -> Result<Head> {
        let opening = self.at + 1;
        let quote = &self.text[opening..=opening];
        let mut parts = Vec::new();
        self.at = opening;
        while let Some(rest) = self.rest().strip_prefix(quote) {
            let (part, _) = rest.split_once(quote).ok_or_else(|| self.never_closed(opening))?;
            parts.push(part);
            self.at += part.len() + 2;
        }
        Ok(Head::Label(Label::new(&parts.join(quote))))
    }

    fn braces(&mut self) -> Result<Head> {
        let inside = &self.rest()[1..];
        let end = closing_brace(inside).ok_or_else(|| self.never_closed(self.at))?;
        self.at += end + 2;
        Ok(Head::Braces(inside[..end].into()))
    }
}
