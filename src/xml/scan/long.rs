//! Tokens that are too long to hold, such as an attachment in base64.
//!
//! When such a token fills the longest window, the content seen so far is checked and removed from the buffer.
//! The parser later reads what is left as a short token. This is sound only if nobody needs the whole content:
//! text is passed on in pieces, and the visitor is asked whether it needs a comment, an instruction or an
//! attribute value.

use std::ops::Range;

use super::lexical::{Cursor, Origin};
use super::parser::Parser;
use super::state::Phase;
use super::visitor::{Visitor, emit};
use crate::error::Result;
use crate::xml::chars::{is_name_char, is_space, leading_name};
use crate::xml::recover::is_unfinished_reference;

/// A token that is shortened may be this many times as long as the limit on tokens held whole. The bound makes
/// sure that an endless token is still refused.
pub(super) const LONGEST_IN_WINDOWS: usize = 64;

impl Parser<'_> {
    /// Checks, and for text reports, as much as possible of the unfinished `token` that starts at `offset`.
    /// Returns the range of `token` that the caller may now remove from the buffer.
    pub(super) fn shorten_token<V: Visitor>(
        &mut self,
        token: &str,
        offset: usize,
        visitor: &mut V,
    ) -> Result<Range<usize>> {
        let limits = self.options.limits;
        // Removing less than a sixteenth would make the cost of rereading the rest quadratic in the token's
        // length.
        let worthwhile = |part: Option<Range<usize>>| {
            part.filter(|part| part.len() > token.len() / 16).ok_or_else(|| limits.token_too_long())
        };
        // The last two bytes are kept, because they may be the start of `]]>`, `-->` or `?>`.
        let content_from = |start: usize| Some(start..cut_at(token, token.len().saturating_sub(2)));
        let in_content = self.state.phase == Phase::Content;
        match token.as_bytes() {
            [b'<', b'!', b'-', b'-', ..] if !visitor.reads_comments() => {
                worthwhile(content_from("<!--".len()))
            }
            [b'<', b'?', ..] if !visitor.reads_comments() => {
                let target = leading_name(&token[2..]);
                let has_data = target != "xml" && token[2 + target.len()..].starts_with(is_space);
                // The bytes kept before and after the removed part must not join into a CR LF or a `?>`.
                let mut data = token.char_indices().skip_while(|&(at, _)| at < "<?".len() + target.len());
                let last_kept = data.find(|&(_, c)| !matches!(c, '\r' | '?')).filter(|_| has_data);
                worthwhile(last_kept.and_then(|(at, c)| content_from(at + c.len_utf8())))
            }
            [b'<', b'!', b'[', ..] if in_content => {
                let part = worthwhile(content_from("<![CDATA[".len()))?;
                emit(&token[part.clone()], offset + part.start, true, visitor).map(|()| part)
            }
            [b'<', b'!' | b'?' | b'/', ..] | [b'&', ..] => worthwhile(None),
            [b'<', ..] => {
                let (name, value) = longest_value(token).unzip();
                let part = worthwhile(value)?;
                let cursor = Cursor { text: token, at: part.start, origin: Origin::Input(offset) };
                let mut budget = self.budget;
                budget.reach(offset);
                self.tag.mended.clear();
                self.append_value(&token[part.clone()], &cursor, &mut String::new(), &mut budget)?;
                self.commit_values(budget);
                self.shortened.extend(name.map(str::to_owned));
                Ok(part)
            }
            _ => {
                let part = worthwhile(content_from(0).filter(|_| in_content))?;
                emit(&token[part.clone()], offset, true, visitor).map(|()| part)
            }
        }
    }
}

/// The last place, up to `at`, that divides neither a character nor a line end.
fn cut_at(text: &str, at: usize) -> usize {
    let at = text.floor_char_boundary(at);
    at - usize::from(text[..at].ends_with('\r') && !text[at..].starts_with(|next| next != '\n'))
}

/// The name of the attribute with the longest value in an unfinished tag, and the range of that value that can be
/// checked already. Namespace declarations are passed over, because the scanner needs their values whole.
fn longest_value(tag: &str) -> Option<(&str, Range<usize>)> {
    let mut at = 0;
    let attributes = std::iter::from_fn(|| {
        let start = at + tag.get(at..)?.find(['"', '\''])? + 1;
        let before = tag[at..start - 1].trim_end_matches(|c| c == '=' || is_space(c));
        let name = before.rsplit(|c| !is_name_char(c)).next()?;
        let length = tag[start..].find(&tag[start - 1..start]);
        at = start + length.unwrap_or(tag.len()) + 1;
        Some((name, start..start + length.unwrap_or_else(|| finished_length(&tag[start..]))))
    });
    attributes
        .filter(|(name, _)| name.split(':').next() != Some("xmlns"))
        .max_by_key(|(_, value)| value.len())
}

/// The length of the prefix of an unfinished value whose meaning no later input can change. The last two
/// references are examined, because `--recover` joins two of them into a surrogate pair.
fn finished_length(value: &str) -> usize {
    let last_references = value.rmatch_indices('&').take(2).map(|(at, _)| at);
    let unfinished = last_references.filter(|&at| is_unfinished_reference(&value[at..])).last();
    unfinished.unwrap_or_else(|| cut_at(value, value.len()))
}
