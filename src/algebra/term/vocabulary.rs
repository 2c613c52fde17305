//! Every word of the term language, and how it is used.

use crate::algebra::{AggregateFunction, JoinKind, Overlap, SetOperator};
use crate::pattern::Mark;
use crate::xpath::{Axis, Comparison, Operator};

/// A usage is a word and its parts. A part that ends in `?` may be left out, and one that ends in `...` repeats.
pub(super) const OPERATORS: &[&str] = &[
    "input",
    "document \"FILE\"",
    "select {PATTERN} PLAN",
    "project [$LABEL…] PLAN",
    "product PLAN PLAN",
    "join [CONDITION…] PLAN PLAN",
    "outer-join [CONDITION…] PLAN PLAN",
    "climb [ROWS…] PLAN",
    "distinct [KEY…] PLAN",
    "group [$LABEL…] PLAN",
    "aggregate [MEASURE…] PLAN",
    "summarize [$LABEL…] [MEASURE…] PLAN",
    "order [SORT-KEY…] PLAN",
    "limit COUNT PLAN",
    "switch [SORT-KEY…] COUNT PLAN",
    "spread $LABEL PLAN",
    "rotate $LABEL [$LABEL…] PLAN",
    "union PLAN PLAN",
    "intersection PLAN PLAN",
    "difference PLAN PLAN",
    "rename $LABEL \"NAME\" PLAN",
    "insert $PARENT $LABEL {VALUE} PLAN",
    "insert-all $LABEL PLAN",
    "delete $LABEL PLAN",
    "set-value $LABEL {VALUE} PLAN",
    "rollup {PATTERN} $FACT USING BY MEASURES SETS PLAN?",
    "stream ROLLUP...",
    "table \"ROOT\" [COLUMN…] [COLUMN…] PLAN",
    "witnesses [$LABEL…] [OPTION…] PLAN",
];

pub(super) const CONDITIONS: &[&str] =
    &["same $LABEL", "equal $LEFT $RIGHT", "parent $LEFT? $RIGHT?", "ancestor $LEFT? $RIGHT?"];
pub(super) const SORT_KEYS: &[&str] = &["ascending $LABEL", "descending $LABEL", "listed $LABEL \"KEY\"..."];
pub(super) const SHAPES: &[&str] = &["held $LABEL...", "within $LABEL $ABOVE...", "siblings $LABEL..."];
pub(super) const FORMULAS: &[&str] = &[
    "count $LABEL?",
    "count-distinct $LABEL?",
    "sum $LABEL?",
    "avg $LABEL?",
    "min $LABEL?",
    "max $LABEL?",
    "+ FORMULA FORMULA",
    "- FORMULA FORMULA",
    "* FORMULA FORMULA",
    "div FORMULA FORMULA",
    "mod FORMULA FORMULA",
];
pub(super) const FORMS: &[&str] = &[
    "flat {KEY} CAPTION?",
    "nested-up {KEY} CAPTION?",
    "nested-down {KEY} CAPTION?",
    "levels LEVEL...",
    "separated \"SEPARATOR\" {KEY} CAPTION?",
    "linked [LINK…] {KEY} CAPTION?",
    "pulled FUNCTION BOUND...",
];
pub(super) const LINKS: &[&str] =
    &["xml-links {EACH} {CHILD} {PARENT} OPTION...", "table-links \"FILE\" \"CHILD\" \"PARENT\" OPTION..."];
pub(super) const WANTED: &[&str] = &[
    "every",
    "level \"NAME\" {KEY}? CAPTION?",
    "keys \"KEY\"...",
    "children \"KEY\"",
    "values",
    "optional-values",
    "direct",
];
pub(super) const BRANCHES: &[&str] = &[
    "edge MARK ROUTE BINDING BRANCHES",
    "compare COMPARISON {CONSTANT}",
    "not BRANCHES",
    "or BRANCHES...",
    "test {CONDITION}",
    "computed BINDING {VALUE}",
];
const OTHERS: &[&str] = &[
    "value $LABEL",
    "measure $LABEL FORMULA",
    "column $LABEL \"NAME\" captioned?",
    "captioned",
    "using ROWS...",
    "by ROWS...",
    "measures MEASURE...",
    "sets [SET-KEY…]...",
    "total $LABEL",
    "rows $LABEL $MEMBERS HIERARCHY WANTED OVERLAP",
    "hierarchy \"NAME\" FORM OPTION...",
    "weight {PATH}",
    "strict",
    "covering",
    "caption {PATH}",
    "file \"FILE\"",
    "separator \"TEXT\"",
    "child-caption FIELD",
    "parent-caption FIELD",
    "pattern ANCHOR BRANCHES [{CONDITION}…] [$LABEL…]",
    "root",
    "and BRANCH...",
    "step AXIS TEST {PREDICATE}...",
    "items {PATH}",
    "unbound",
    "output $LABEL",
    "hidden $LABEL",
    "any",
    "prefixed \"PREFIX\" NAME",
    "in-namespace \"URI\" NAME",
    "node",
    "text",
    "comment",
    "instruction \"TARGET\"?",
];

/// A closed set of bare words.
pub(crate) trait Keyword: Copy + PartialEq + 'static {
    const WHAT: &'static str;
    const WORDS: &'static [(&'static str, Self)];

    fn word(self) -> &'static str {
        Self::WORDS.iter().find(|(_, value)| *value == self).expect("every value has a word").0
    }

    fn named(word: &str) -> Option<Self> {
        Self::WORDS.iter().find(|(known, _)| *known == word).map(|(_, value)| *value)
    }

    fn words() -> impl Iterator<Item = &'static str> {
        Self::WORDS.iter().map(|(word, _)| *word)
    }
}

macro_rules! keywords {
    ($($type:ident, $what:literal { $($word:literal => $value:ident),* $(,)? })*) => {$(
        impl Keyword for $type {
            const WHAT: &'static str = $what;
            const WORDS: &'static [(&'static str, Self)] = &[$(($word, Self::$value)),*];
        }
    )*};
}

keywords! {
    JoinKind, "a join" { "join" => Inner, "outer-join" => Outer }
    SetOperator, "a set operator" { "union" => Union, "intersection" => Intersection, "difference" => Difference }
    Overlap, "an overlap mode" { "once" => Once, "split" => Split, "fuse" => Fuse, "error" => Error, "push" => Push }
    AggregateFunction, "an aggregate function" {
        "count" => Count, "count-distinct" => CountDistinct, "sum" => Sum, "avg" => Avg, "min" => Min, "max" => Max,
    }
    Operator, "an arithmetic operator" { "+" => Add, "-" => Subtract, "*" => Multiply, "div" => Divide, "mod" => Modulo }
    Mark, "an edge mark" { "one" => One, "optional" => Optional, "some" => Some, "all" => All }
    Comparison, "a comparison" {
        "=" => Equal, "!=" => NotEqual, "<" => Less, "<=" => LessOrEqual, ">" => Greater, ">=" => GreaterOrEqual,
    }
    Axis, "an axis" {
        "attribute" => Attribute, "child" => Child, "descendant" => Descendant,
        "descendant-or-self" => DescendantOrSelf, "self" => Itself, "parent" => Parent, "ancestor" => Ancestor,
        "ancestor-or-self" => AncestorOrSelf, "following-sibling" => FollowingSibling,
        "preceding-sibling" => PrecedingSibling, "following" => Following, "preceding" => Preceding,
        "namespace" => Namespace,
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Usage(pub &'static str);

impl Usage {
    pub fn word(self) -> &'static str {
        self.0.split_once(' ').map_or(self.0, |(word, _)| word)
    }

    pub fn is_of(self, word: &str) -> bool {
        self.0.as_bytes().get(word.len()).is_none_or(|&next| next == b' ') && self.0.starts_with(word)
    }

    /// How many parts the word takes.
    pub fn arity(self) -> std::ops::RangeInclusive<usize> {
        let parts = || self.0.split(' ').skip(1);
        let required = parts().filter(|part| !part.ends_with('?') && !part.ends_with("...")).count();
        required..=if self.0.ends_with("...") { usize::MAX } else { parts().count() }
    }
}

impl std::fmt::Display for Usage {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        if self.0.contains(' ') {
            write!(f, "({})", self.0.replace("...", "…"))
        } else {
            f.write_str(self.0)
        }
    }
}

pub(crate) fn usages() -> impl Iterator<Item = Usage> {
    [OPERATORS, BRANCHES, OTHERS, CONDITIONS, SORT_KEYS, FORMULAS, FORMS, LINKS, WANTED, SHAPES]
        .into_iter()
        .flatten()
        .copied()
        .chain(Mark::words().chain(Axis::words()).chain(Comparison::words()).chain(Overlap::words()))
        .map(Usage)
}

pub(crate) fn usage(word: &str) -> Option<Usage> {
    usages().find(|usage| usage.is_of(word))
}

pub(super) fn is_operator(word: &str) -> bool {
    OPERATORS.iter().any(|usage| Usage(usage).is_of(word))
}
