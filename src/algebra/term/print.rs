//! Terms to text: an operator a line, and whatever else fits on one line.

use std::fmt::{self, Write};

use foldhash::HashMap;

use super::{Decoder, Encode, Head, Term, vocabulary};
use crate::algebra::Plan;

const WIDTH: usize = 100;

/// Terms that print as a name.
pub(super) type Names = HashMap<Term, String>;

/// A term with its leaves rendered and its width known.
pub(super) struct Layout {
    open: String,
    items: Vec<Layout>,
    close: &'static str,
    width: usize,
    /// An operator with inputs, which starts a line of its own.
    is_block: bool,
    is_plan: bool,
}

impl Layout {
    fn new(open: String, items: Vec<Layout>, close: &'static str) -> Self {
        let width =
            open.chars().count() + close.len() + items.iter().map(|item| item.width + 1).sum::<usize>();
        Self { open, items, close, width, is_block: false, is_plan: false }
    }

    fn atom(text: String) -> Self {
        Self::new(text, Vec::new(), "")
    }

    pub fn definition(name: &str, term: &Term, names: &Names) -> Self {
        Self::new(format!("(let {name}"), vec![Self::spelled_out(term, names)], ")")
    }

    pub fn of(term: &Term, names: &Names) -> Self {
        let mut layout = match names.get(term) {
            Some(name) => Self::atom(name.clone()),
            None => Self::spelled_out(term, names),
        };
        layout.is_plan = term.is_plan();
        layout
    }

    fn spelled_out(term: &Term, names: &Names) -> Self {
        let all = |terms: Vec<&Term>| terms.into_iter().map(|term| Self::of(term, names)).collect();
        let word = match term.head() {
            Head::List => return Self::new("[".into(), all(term.children().iter().collect()), "]"),
            Head::Word(word) => word,
            leaf => return Self::atom(leaf.to_string()),
        };
        if word == "pattern"
            && let Ok(pattern) = Decoder::TERMS.pattern(term)
        {
            return Self::atom(format!("{{{pattern}}}"));
        }
        let repeats =
            || word == "count" || vocabulary::usage(word).is_some_and(|usage| usage.0.ends_with("..."));
        if term.children().is_empty() && !repeats() {
            return Self::atom(word.to_string());
        }
        let mut layout = Self::new(format!("({word}"), all(shown_children(term, names)), ")");
        layout.is_block = term.is_plan() || word == "rollup";
        layout
    }

    pub fn write(&self, out: &mut dyn Write, indent: usize) -> fmt::Result {
        out.write_str(&self.open)?;
        let fits = indent + self.width <= WIDTH && !self.items.iter().any(|item| item.is_block);
        let is_list = self.close == "]";
        let inner = indent + if is_list { 1 } else { 2 };
        let only_atoms = self.items.iter().all(|item| item.items.is_empty() && !item.is_plan);
        let mut column = indent + self.open.chars().count();
        let mut broken = false;
        for (index, item) in self.items.iter().enumerate() {
            let first_of_list = is_list && index == 0;
            let has_room = column + item.width < WIDTH || (index == 0 && item.items.is_empty());
            let may_follow = !(item.is_block || item.is_plan || broken || is_list) || only_atoms;
            if first_of_list {
                item.write(out, inner)?;
            } else if fits || (has_room && may_follow) {
                out.write_char(' ')?;
                item.write(out, 0)?;
            } else {
                write!(out, "\n{:inner$}", "")?;
                item.write(out, inner)?;
                (column, broken) = (inner, true);
            }
            column += item.width + 1;
        }
        out.write_str(self.close)
    }
}

/// Leaves out a rollup's empty sections, and lays a chain of unions flat.
fn shown_children<'a>(term: &'a Term, names: &Names) -> Vec<&'a Term> {
    match term.parts() {
        ("rollup", parts) => {
            parts.iter().filter(|part| !matches!(part.parts(), ("using" | "by", []))).collect()
        }
        ("union", [left, right]) if left.parts().0 == "union" && !names.contains_key(left) => {
            let mut operands = shown_children(left, names);
            operands.push(right);
            operands
        }
        (_, children) => children.iter().collect(),
    }
}

fn quote(text: &str, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    f.write_char('"')?;
    for c in text.chars() {
        match c {
            '"' | '\\' | '\n' | '\r' | '\t' => write!(f, "{}", c.escape_default())?,
            _ => f.write_char(c)?,
        }
    }
    f.write_char('"')
}

impl fmt::Display for Head {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Word(word) => f.write_str(word),
            Self::List => f.write_str("[]"),
            Self::Label(label) => label.fmt(f),
            Self::Text(text) => quote(text, f),
            Self::File(path) => quote(&path.to_string_lossy(), f),
            Self::Number(digits) => f.write_str(digits),
            Self::Expr(expr) => write!(f, "{{{expr}}}"),
            Self::Braces(text) => write!(f, "{{{text}}}"),
            Self::Variable(name) => write!(f, "?{name}"),
            Self::Segment(name) => write!(f, "?{name}..."),
        }
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Layout::of(self, &Names::default()).write(f, 0)
    }
}

/// The plan as a `.plan` file holds it, with a `let` for each part that repeats.
impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let term = self.term();
        let mut uses = HashMap::default();
        let mut inner_first = Vec::new();
        count_uses(&term, &mut uses, &mut inner_first);
        let mut names = Names::default();
        for part in inner_first.into_iter().filter(|part| uses[part] > 1) {
            let Some(kind) = nameable(part) else { continue };
            let taken = names.keys().filter(|other| nameable(other) == Some(kind)).count();
            let name = format!("{kind}-{}", taken + 1);
            Layout::definition(&name, part, &names).write(f, 0)?;
            f.write_str("\n\n")?;
            names.insert(part.clone(), name);
        }
        Layout::of(&term, &names).write(f, 0)
    }
}

fn count_uses<'a>(term: &'a Term, uses: &mut HashMap<&'a Term, usize>, inner_first: &mut Vec<&'a Term>) {
    let count = uses.entry(term).or_default();
    *count += 1;
    let is_first = *count == 1;
    // What stands inside a named part is printed once only.
    if is_first || nameable(term).is_none() {
        term.children().iter().for_each(|child| count_uses(child, uses, inner_first));
    }
    if is_first {
        inner_first.push(term);
    }
}

/// What to call a part that is worth a name when it repeats.
fn nameable(term: &Term) -> Option<&str> {
    match term.parts() {
        (_, []) => None,
        ("rows", _) => Some("rows"),
        ("", [first, _, ..]) if first.parts().0 == "measure" => Some("measures"),
        (word, _) => term.is_plan().then_some(word),
    }
}
