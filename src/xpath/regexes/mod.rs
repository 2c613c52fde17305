//! The regular expressions of XPath, run by the `regex` crate in linear time.

mod dialect;
#[cfg(test)]
mod tests;

use std::cell::RefCell;
use std::sync::Arc;

use foldhash::HashMap;
use regex::{Captures, Regex, RegexBuilder};

use crate::error::{Error, Result};

/// Expressions that are built from the data could fill any cache.
const MOST_KEPT: usize = 256;

/// A Unicode class takes some 50 kB each time that it is repeated, and `\w{1,255}` has to fit.
const LARGEST_BYTES: usize = 32 << 20;

type ByText = HashMap<String, Option<Arc<Regex>>>;

/// By flags, then by text.
#[derive(Default)]
pub(crate) struct Regexes(RefCell<HashMap<String, ByText>>);

impl Regexes {
    /// `None` for a faulty expression, which only one that is built from the data can be.
    pub fn get(&self, pattern: &str, flags: &str) -> Option<Arc<Regex>> {
        let mut cache = self.0.borrow_mut();
        if let Some(known) = cache.get(flags).and_then(|by_text| by_text.get(pattern)) {
            return known.clone();
        }
        if cache.values().map(HashMap::len).sum::<usize>() >= MOST_KEPT {
            cache.clear();
        }
        let regex = compile(pattern, flags).ok().map(Arc::new);
        cache.entry(flags.to_owned()).or_default().insert(pattern.to_owned(), regex.clone());
        regex
    }

    /// The same for `replace` and `tokenize`, where an expression that matches empty text is faulty too.
    pub fn get_consuming(&self, pattern: &str, flags: &str) -> Option<Arc<Regex>> {
        self.get(pattern, flags).filter(|regex| !regex.is_match(""))
    }
}

pub(super) fn compile(pattern: &str, flags: &str) -> Result<Regex> {
    if let Some(flag) = flags.chars().find(|flag| !"smixq".contains(*flag)) {
        return Err(Error::query(format!("unknown flag `{flag}` of a regular expression"))
            .with_help("the flags are s, m, i, x and q"));
    }
    let built = RegexBuilder::new(&dialect::translate(pattern, flags))
        .size_limit(LARGEST_BYTES)
        .case_insensitive(flags.contains('i'))
        .multi_line(flags.contains('m'))
        .build();
    built.map_err(|error| {
        let message = error.to_string();
        let cause = message.lines().last().unwrap_or_default().trim_start_matches("error: ");
        Error::query(format!("bad regular expression `{pattern}`: {cause}"))
    })
}

pub(super) fn replace(regex: &Regex, text: &str, replacement: &str, flags: &str) -> String {
    if flags.contains('q') {
        return regex.replace_all(text, regex::NoExpand(replacement)).into_owned();
    }
    regex.replace_all(text, |groups: &Captures| expand(replacement, groups)).into_owned()
}

fn expand(replacement: &str, groups: &Captures) -> String {
    let mut made = String::new();
    let mut rest = replacement.chars().peekable();
    let digit = |c: &char| c.to_digit(10).map(|digit| digit as usize);
    while let Some(c) = rest.next() {
        match (c, rest.peek().and_then(digit)) {
            ('\\', _) => made.extend(rest.next()),
            ('$', Some(mut group)) => {
                rest.next();
                // Further digits belong to the number while it is below 10 or there is such a group.
                while let Some(next) =
                    rest.peek().and_then(digit).filter(|next| group * 10 + next < groups.len().max(10))
                {
                    group = group * 10 + next;
                    rest.next();
                }
                made.push_str(groups.get(group).map_or("", |matched| matched.as_str()));
            }
            _ => made.push(c),
        }
    }
    made
}
