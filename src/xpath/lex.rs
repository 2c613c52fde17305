//! The tokens of paths, and of the patterns that extend them.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;

use super::{Label, Space};
use crate::error::{Error, Result};
use crate::text::{is_name_char, is_name_start};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Token {
    /// Punctuation or an operator. `*` is always multiplication.
    Symbol(&'static str),
    /// A name where an operator is due: `and`, `div`, `where`.
    Word(String),
    /// A name or `*` where an operand is due.
    Name(Space, Option<String>),
    Variable(Label),
    /// A label that a pattern gives to a node, and whether `!` follows.
    Binding(Label, bool),
    Text(String),
    Number(String),
    End,
}

/// Longer symbols stand before their prefixes.
const SYMBOLS: [&str; 27] = [
    "-:", "?:", "+:", "*:", ":=", "::", "//", "..", "!=", "<=", ">=", "/", ".", "=", "<", ">", "+", "-", "*",
    "|", "(", ")", "[", "]", "@", ",", "!",
];

/// Each token with its byte offset. The last is `End`.
pub(super) fn tokens(text: &str) -> Result<Vec<(Token, usize)>> {
    let mut tokens: Vec<(Token, usize)> = Vec::new();
    let mut rest = text;
    loop {
        rest = rest.trim_start();
        let offset = text.len() - rest.len();
        if rest.is_empty() {
            tokens.push((Token::End, offset));
            return Ok(tokens);
        }
        let after_operand = tokens.last().is_some_and(|(token, _)| token.ends_operand());
        let token = next(&mut rest, after_operand).map_err(|error| error.at_offset(offset))?;
        tokens.push((token, offset));
    }
}

impl Token {
    /// Whether only a pattern can hold it.
    pub fn extends_xpath(&self) -> bool {
        matches!(self, Self::Binding(..) | Self::Symbol("-:" | "?:" | "+:" | "*:" | ":="))
    }

    fn ends_operand(&self) -> bool {
        match self {
            Self::Symbol(symbol) => matches!(*symbol, ")" | "]" | "." | ".."),
            Self::Word(_) | Self::End => false,
            _ => true,
        }
    }
}

fn next(rest: &mut &str, after_operand: bool) -> Result<Token> {
    let starts_with_digit = |text: &str| text.starts_with(|c: char| c.is_ascii_digit());
    if rest.starts_with(['"', '\'']) {
        return Ok(Token::Text(quoted(rest)?.nfc().collect()));
    }
    if starts_with_digit(rest.strip_prefix('.').unwrap_or(rest)) {
        return Ok(Token::Number(number(rest).to_owned()));
    }
    if skip(rest, "$") {
        return label(rest, after_operand);
    }
    if skip(rest, "Q{") {
        let uri = braced_uri(rest)?;
        return Ok(Token::Name(Space::Uri(uri), local_name(rest)?));
    }
    if rest.starts_with(is_name_start) {
        let name = take_while(rest, is_name_char).to_owned();
        if after_operand {
            return Ok(Token::Word(name));
        }
        if rest.starts_with("::") || !skip(rest, ":") {
            return Ok(Token::Name(Space::Any, Some(name)));
        }
        return Ok(Token::Name(Space::Prefix(name), local_name(rest)?));
    }
    match SYMBOLS.into_iter().find(|symbol| skip(rest, symbol)) {
        Some("*") if !after_operand => Ok(Token::Name(Space::Any, None)),
        Some(symbol) => Ok(Token::Symbol(symbol)),
        None => {
            Err(Error::query(format!("unexpected `{}`", rest.chars().next().unwrap_or(' ').escape_debug())))
        }
    }
}

fn label(rest: &mut &str, after_operand: bool) -> Result<Token> {
    let label = if rest.starts_with(['"', '\'']) {
        Label::new(&quoted(rest)?)
    } else if rest.starts_with(is_name_char) {
        Label::new(take_while(rest, is_name_char))
    } else {
        return Err(Error::query("expected a label after `$`"));
    };
    let output = !rest.starts_with("!=") && skip(rest, "!");
    let binds = after_operand || output || rest.trim_start().starts_with(":=");
    Ok(if binds { Token::Binding(label, output) } else { Token::Variable(label) })
}

fn local_name(rest: &mut &str) -> Result<Option<String>> {
    if skip(rest, "*") {
        Ok(None)
    } else if rest.starts_with(is_name_start) {
        Ok(Some(take_while(rest, is_name_char).to_owned()))
    } else {
        Err(Error::query("expected a name or `*` after the namespace"))
    }
}

/// What follows `Q{`. A URI that holds a brace is quoted.
fn braced_uri(rest: &mut &str) -> Result<String> {
    let uri =
        if rest.starts_with(['"', '\'']) { quoted(rest)? } else { take_while(rest, |c| c != '}').into() };
    if skip(rest, "}") { Ok(uri.into_owned()) } else { Err(Error::query("`Q{` has no closing `}`")) }
}

/// A literal, in which a doubled quote stands for one.
fn quoted<'a>(rest: &mut &'a str) -> Result<Cow<'a, str>> {
    let (quote, body) = rest.split_at(1);
    *rest = body;
    let mut text = Cow::Borrowed("");
    loop {
        let (part, after) =
            rest.split_once(quote).ok_or_else(|| Error::query(format!("the text has no closing {quote}")))?;
        text += part;
        *rest = after;
        if !skip(rest, quote) {
            return Ok(text);
        }
        text += quote;
    }
}

fn number<'a>(rest: &mut &'a str) -> &'a str {
    let start = *rest;
    let digits = |rest: &mut &str| !take_while(rest, |c| c.is_ascii_digit()).is_empty();
    digits(rest);
    if skip(rest, ".") {
        digits(rest);
    }
    if let Some(exponent) = rest.strip_prefix(['e', 'E']) {
        let mut exponent = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
        if digits(&mut exponent) {
            *rest = exponent;
        }
    }
    &start[..start.len() - rest.len()]
}

fn skip(rest: &mut &str, prefix: &str) -> bool {
    rest.strip_prefix(prefix).map(|after| *rest = after).is_some()
}

fn take_while<'a>(rest: &mut &'a str, wanted: impl Fn(char) -> bool) -> &'a str {
    let (taken, after) = rest.split_at(rest.find(|c| !wanted(c)).unwrap_or(rest.len()));
    *rest = after;
    taken
}

/// The offset of the `}` that ends an expression or a pattern, given the text after its `{`.
pub(crate) fn closing_brace(text: &str) -> Option<usize> {
    let mut rest = text;
    loop {
        take_while(&mut rest, |c| !matches!(c, '"' | '\'' | '{' | '}'));
        match rest.chars().next()? {
            '}' => return Some(text.len() - rest.len()),
            _ if skip(&mut rest, "{") => drop(braced_uri(&mut rest).ok()?),
            _ => drop(quoted(&mut rest).ok()?),
        }
    }
}
