//! Operators to terms.

use std::path::PathBuf;

use super::vocabulary::Keyword;
use super::{Head, Term};
use crate::algebra::{
    Aggregate, Column, DimensionColumn, Formula, JoinOn, Key, Measure, Plan, Rollup, SetKey, SortKey, Update,
};
use crate::number::Decimal;
use crate::xpath::{Expr, Label};

pub(crate) trait Encode {
    fn term(&self) -> Term;
}

/// `(word a b)` from anything that encodes, and then the items after `..`.
macro_rules! form {
    ($word:expr $(, $part:expr)* $(; ..$more:expr)?) => {
        Term::form($word, [$($part.term()),*].into_iter()$(.chain($more.into_iter().map(|item| item.term())))?)
    };
}
pub(super) use form;

impl Encode for Term {
    fn term(&self) -> Term {
        self.clone()
    }
}

impl<K: Keyword> Encode for K {
    fn term(&self) -> Term {
        Term::word(self.word())
    }
}

impl<T: Encode> Encode for [T] {
    fn term(&self) -> Term {
        Term::list(self.iter().map(T::term))
    }
}

impl Encode for Label {
    fn term(&self) -> Term {
        Term::leaf(Head::Label(self.clone()))
    }
}

impl Encode for String {
    fn term(&self) -> Term {
        Term::leaf(Head::Text(self.as_str().into()))
    }
}

impl Encode for PathBuf {
    fn term(&self) -> Term {
        Term::leaf(Head::File(self.as_path().into()))
    }
}

impl Encode for Expr {
    fn term(&self) -> Term {
        Term::leaf(Head::Expr(self.clone().into()))
    }
}

impl Encode for usize {
    fn term(&self) -> Term {
        Term::leaf(Head::Number(self.to_string().into()))
    }
}

impl Encode for Decimal {
    fn term(&self) -> Term {
        Term::leaf(Head::Number(self.to_string().into()))
    }
}

impl Encode for Plan {
    fn term(&self) -> Term {
        match self {
            Self::Input => Term::word("input"),
            Self::Document(file) => form!("document", file),
            Self::Select(pattern, input) => form!("select", pattern, input),
            Self::Project(labels, input) => form!("project", labels, input),
            Self::Product(left, right) => form!("product", left, right),
            Self::Join(kind, on, left, right) => form!(kind.word(), on, left, right),
            Self::Climb(rows, input) => form!("climb", rows, input),
            Self::Distinct(keys, input) => form!("distinct", keys, input),
            Self::Group(labels, input) => form!("group", labels, input),
            Self::Aggregate(measures, input) => form!("aggregate", measures, input),
            Self::Summarize(labels, measures, input) => form!("summarize", labels, measures, input),
            Self::Order(keys, input) => form!("order", keys, input),
            Self::Limit(count, input) => form!("limit", count, input),
            Self::Switch(keys, count, input) => form!("switch", keys, count, input),
            Self::Spread(label, input) => form!("spread", label, input),
            Self::Rotate(label, others, input) => form!("rotate", label, others, input),
            Self::Set(operator, left, right) => form!(operator.word(), left, right),
            Self::Update(update, input) => match update {
                Update::Rename(label, name) => form!("rename", label, name, input),
                Update::Insert { parent, label, value } => form!("insert", parent, label, value, input),
                Update::InsertAll(label) => form!("insert-all", label, input),
                Update::Delete(label) => form!("delete", label, input),
                Update::SetValue(label, value) => form!("set-value", label, value, input),
            },
            Self::Rollup(rollup, input) => {
                Term::form("rollup", sections(rollup).into_iter().chain([input.term()]))
            }
            Self::Stream(rollups) => form!("stream"; ..rollups),
            Self::Table(layout, input) => {
                form!("table", layout.root, layout.dimensions, layout.measures, input)
            }
            Self::Witnesses(shape, input) => form!("witnesses", shape.shown, shape.options(), input),
        }
    }
}

fn sections(rollup: &Rollup) -> [Term; 6] {
    [
        rollup.pattern.term(),
        rollup.fact.term(),
        form!("using"; ..&rollup.using),
        form!("by"; ..&rollup.by),
        form!("measures"; ..&rollup.measures),
        form!("sets"; ..&rollup.sets),
    ]
}

impl Encode for Rollup {
    fn term(&self) -> Term {
        Term::form("rollup", sections(self))
    }
}

impl Encode for JoinOn {
    fn term(&self) -> Term {
        match self {
            Self::Same(label) => form!("same", label),
            Self::Equal(left, right) => form!("equal", left, right),
            Self::Parent(left, right) => form!("parent", left, right),
            Self::Ancestor(left, right) => form!("ancestor", left, right),
        }
    }
}

impl Encode for Key {
    fn term(&self) -> Term {
        match self {
            Self::Identity(label) => label.term(),
            Self::Value(label) => form!("value", label),
        }
    }
}

impl Encode for SortKey {
    fn term(&self) -> Term {
        match self {
            Self::Ascending(label) => form!("ascending", label),
            Self::Descending(label) => form!("descending", label),
            Self::Listed(label, keys) => form!("listed", label; ..keys),
        }
    }
}

impl Encode for SetKey {
    fn term(&self) -> Term {
        match self {
            Self::By(label) => label.term(),
            Self::All(label) => form!("total", label),
        }
    }
}

impl Encode for Measure {
    fn term(&self) -> Term {
        form!("measure", self.label, self.formula)
    }
}

impl Encode for Formula {
    fn term(&self) -> Term {
        match self {
            Self::Aggregate(Aggregate::Facts) => Term::word("count"),
            Self::Aggregate(Aggregate::Of(function, label)) => form!(function.word(), label),
            Self::Constant(number) => number.term(),
            Self::Arithmetic(operator, left, right) => form!(operator.word(), left, right),
        }
    }
}

impl Encode for Column {
    fn term(&self) -> Term {
        if self.name == self.label.name() {
            self.label.term()
        } else {
            form!("column", self.label, self.name)
        }
    }
}

impl Encode for DimensionColumn {
    fn term(&self) -> Term {
        let Self { column, captioned } = self;
        if *captioned {
            form!("column", column.label, column.name, Term::word("captioned"))
        } else {
            column.term()
        }
    }
}
