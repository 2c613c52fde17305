//! Rewrites a regular expression of XPath for the `regex` crate, wherever the two spell or mean
//! something differently. What only the crate knows, such as `\b`, passes through, and so do mistakes,
//! which the crate then reports.

use std::sync::LazyLock;

use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};

use crate::text::{is_name_char, is_name_start};

/// XPath's case variants include the letters with the same upper case. Unicode's folding leaves `ı` out of those.
const EYES: [char; 3] = ['i', 'I', 'ı'];
/// The crate refuses classes that nest much deeper.
const DEEPEST_CLASS: usize = 100;

/// The source for the crate, which is to be built with the flags `i` and `m` as they are given.
pub(super) fn translate(pattern: &str, flags: &str) -> String {
    let (ignores_case, ignores_space) = (flags.contains('i'), flags.contains('x'));
    let mut translator = Translator { rest: pattern, ignores_case, ignores_space, open_classes: 0 };
    if flags.contains('q') {
        return pattern.chars().map(|c| translator.literal(c)).collect();
    }
    let mut source = String::new();
    while let Some(c) = translator.next() {
        source += &match c {
            '\\' => match translator.escape() {
                Atom::Char(c) => translator.literal(c),
                Atom::Set(set) => translator.exactly(set),
                Atom::Foreign(text) => text,
            },
            '[' => {
                let class = translator.class();
                translator.exactly(class)
            }
            '.' => (if flags.contains('s') { "(?s:.)" } else { r"[^\n\r]" }).to_owned(),
            '(' if translator.rest.starts_with('?') => format!("({}", translator.through(&[':', ')', '>'])),
            _ if c.is_alphabetic() => translator.literal(c),
            _ => c.to_string(),
        };
    }
    source
}

enum Atom {
    Char(char),
    /// A class in the crate's syntax, which the flag `i` does not affect.
    Set(String),
    /// An escape that XPath does not have.
    Foreign(String),
}

struct Translator<'p> {
    rest: &'p str,
    ignores_case: bool,
    ignores_space: bool,
    open_classes: usize,
}

impl Translator<'_> {
    /// The flag `x` removes white space before anything else is read, even within an escape, but not in a class.
    fn next(&mut self) -> Option<char> {
        if self.ignores_space && self.open_classes == 0 {
            self.rest = self.rest.trim_start_matches([' ', '\t', '\n', '\r']);
        }
        let mut chars = self.rest.chars();
        let next = chars.next();
        self.rest = chars.as_str();
        next
    }

    fn take(&mut self, prefix: &str) -> bool {
        self.rest.strip_prefix(prefix).map(|rest| self.rest = rest).is_some()
    }

    /// The text up to and including the first of these characters.
    fn through(&mut self, ends: &[char]) -> String {
        let mut text = String::new();
        while !text.ends_with(ends)
            && let Some(c) = self.next()
        {
            text.push(c);
        }
        text
    }

    fn literal(&self, c: char) -> String {
        if self.ignores_case && EYES.contains(&c) {
            format!("[{}]", String::from_iter(EYES))
        } else {
            regex::escape(c.encode_utf8(&mut [0; 4]))
        }
    }

    /// Keeps the flag `i` off a class, whose own characters already have their case variants beside them.
    fn exactly(&self, class: String) -> String {
        if self.ignores_case { format!("(?-i:{class})") } else { class }
    }

    /// Reads what follows a backslash.
    fn escape(&mut self) -> Atom {
        static NAME_START: LazyLock<String> = LazyLock::new(|| ranges_of(is_name_start) + ":");
        static NAME_CHAR: LazyLock<String> = LazyLock::new(|| ranges_of(is_name_char) + ":");
        let Some(c) = self.next() else { return Atom::Foreign("\\".to_owned()) };
        let set = |items: &str| Atom::Set(format!("[{}{items}]", if c.is_uppercase() { "^" } else { "" }));
        match c {
            'n' => Atom::Char('\n'),
            'r' => Atom::Char('\r'),
            't' => Atom::Char('\t'),
            's' | 'S' => set(r" \t\n\r"),
            'd' | 'D' => set(r"\p{Nd}"),
            'w' | 'W' => set(r"\p{L}\p{M}\p{N}\p{S}"),
            'i' | 'I' => set(&NAME_START),
            'c' | 'C' => set(&NAME_CHAR),
            'p' | 'P' => {
                let name = self.argument(1);
                let block = name.strip_prefix("{Is").and_then(|name| block(name.strip_suffix('}')?));
                set(&block.unwrap_or_else(|| format!(r"\p{name}")))
            }
            'x' | 'u' | 'U' => {
                let digits = self.argument(if c == 'x' {
                    2
                } else if c == 'u' {
                    4
                } else {
                    8
                });
                let coded =
                    u32::from_str_radix(digits.trim_matches(['{', '}']), 16).ok().and_then(char::from_u32);
                coded.map_or_else(|| Atom::Foreign(format!(r"\{c}{digits}")), Atom::Char)
            }
            _ if c.is_alphanumeric() || matches!(c, '<' | '>') => Atom::Foreign(format!(r"\{c}")),
            _ => Atom::Char(c),
        }
    }

    /// What stands in braces, with them, or else so many characters.
    fn argument(&mut self, length: usize) -> String {
        match self.next() {
            Some('{') => format!("{{{}", self.through(&['}'])),
            first => first.into_iter().chain((1..length).filter_map(|_| self.next())).collect(),
        }
    }

    /// Reads what follows a `[`. XPath negates a group before it subtracts from it, and the crate after.
    fn class(&mut self) -> String {
        self.open_classes += 1;
        let negation = if self.take("^") { "^" } else { "" };
        let (mut items, mut subtracted, mut end) = (String::new(), String::new(), "]");
        loop {
            if !items.is_empty() && self.take("]") {
                break;
            }
            if self.rest.is_empty() || self.open_classes > DEEPEST_CLASS {
                end = "";
                break;
            }
            if !items.is_empty() && self.take("-[") {
                subtracted += &format!("--{}", self.class());
            } else if subtracted.is_empty() {
                items += &self.class_item();
            } else {
                subtracted += &self.class_item();
            }
        }
        self.open_classes -= 1;
        format!("[[{negation}{items}]{subtracted}{end}")
    }

    fn class_item(&mut self) -> String {
        if self.rest.starts_with("[:") {
            let name = self.through(&[']']);
            let has_case = self.ignores_case && ["[:lower:]", "[:upper:]"].contains(&name.as_str());
            return if has_case { "[:alpha:]".to_owned() } else { name };
        }
        if self.take("[") {
            return self.class();
        }
        let first = self.class_atom();
        let is_range = self.rest.strip_prefix('-').is_some_and(|after| {
            !after.is_empty() && !after.starts_with(['[', ']']) && !after.starts_with("-[")
        });
        match first {
            Atom::Char(first) if is_range => {
                self.next();
                match self.class_atom() {
                    Atom::Char(last) if first <= last => self.range(first, last),
                    Atom::Char(last) => range(first, last),
                    Atom::Set(_) | Atom::Foreign(_) => format!(r"{}-\d", coded(first)),
                }
            }
            Atom::Char(only) => self.range(only, only),
            // `[\w--\d]` is the crate's own way to subtract.
            Atom::Set(text) | Atom::Foreign(text) if is_range && self.take("--") => text + "--",
            Atom::Set(text) | Atom::Foreign(text) => text,
        }
    }

    fn class_atom(&mut self) -> Atom {
        match self.next() {
            Some('\\') | None => self.escape(),
            Some(c) => Atom::Char(c),
        }
    }

    /// These characters, with their case variants under the flag `i`.
    fn range(&self, first: char, last: char) -> String {
        let mut class = ClassUnicode::new([ClassUnicodeRange::new(first, last)]);
        if self.ignores_case {
            class.case_fold_simple();
            if EYES.iter().any(|eye| (first..=last).contains(eye)) {
                class.union(&ClassUnicode::new(EYES.map(|eye| ClassUnicodeRange::new(eye, eye))));
            }
        }
        class.iter().map(|part| range(part.start(), part.end())).collect()
    }
}

fn coded(c: char) -> String {
    format!(r"\x{{{:X}}}", u32::from(c))
}

fn range(first: char, last: char) -> String {
    format!("{}-{}", coded(first), coded(last))
}

fn ranges_of(holds: fn(char) -> bool) -> String {
    let (mut ranges, mut chars) = (String::new(), char::MIN..=char::MAX);
    while let Some(first) = chars.find(|&c| holds(c)) {
        let last = chars.by_ref().take_while(|&c| holds(c)).last().unwrap_or(first);
        ranges += &range(first, last);
    }
    ranges
}

/// The range of a Unicode block, by its name without spaces. XML Schema keeps three names that Unicode has changed.
fn block(name: &str) -> Option<String> {
    let name = match name {
        "Greek" => "GreekandCoptic",
        "CombiningMarksforSymbols" => "CombiningDiacriticalMarksforSymbols",
        "PrivateUse" => return Some(r"\x{E000}-\x{F8FF}\x{F0000}-\x{FFFFD}\x{100000}-\x{10FFFD}".to_owned()),
        _ => name,
    };
    // Every block starts at a multiple of 16.
    let mut blocks = (char::MIN..=char::MAX).step_by(16).filter_map(unicode_blocks::find_unicode_block);
    let block = blocks.find(|block| block.name().chars().filter(|&c| c != ' ').eq(name.chars()))?;
    Some(range(char::from_u32(block.start())?, char::from_u32(block.end())?))
}
