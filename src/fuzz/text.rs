//! The parsers of what people type: paths, patterns, plans, rules, queries and link tables.

use std::fmt::{Debug, Display};
use std::path::Path;

use super::limits;
use crate::algebra::Program;
use crate::error::{ErrorKind, Result};
use crate::optimize::RuleSet;
use crate::pattern::Pattern;
use crate::query::Query;
use crate::xml::table::Table;
use crate::xpath::{self, Syntax};

/// Whatever is accepted prints as text that is read back the same. Printing may add a level of nesting.
fn round_trip<T: Display + Debug + PartialEq>(text: &str, parse: impl Fn(&str) -> Result<T>) {
    let Ok(parsed) = parse(text) else { return };
    let printed = parsed.to_string();
    match parse(&printed) {
        Ok(again) => assert_eq!(again, parsed, "{printed}"),
        Err(error) => assert_eq!(error.kind(), ErrorKind::Limit, "{printed}: {error}"),
    }
}

pub fn paths(bytes: &[u8]) {
    let Ok(text) = std::str::from_utf8(bytes) else { return };
    let syntax = Syntax::new(limits());
    round_trip(text, |text| xpath::parse(text, &syntax));
    round_trip(text, |text| Pattern::parse(text, &syntax));
}

/// Plans and rules share the text of terms, so each input is tried as both.
pub fn plans(bytes: &[u8]) {
    let Ok(text) = std::str::from_utf8(bytes) else { return };
    round_trip(text, |text| Program::parse("a.plan", text, &limits()));
    match RuleSet::parse("a.rules", text, &limits()) {
        Ok(rules) => assert!(rules.iter().all(|rule| !rule.to_string().is_empty())),
        Err(error) => assert!(error.place().is_some(), "no place: {error}"),
    }
}

/// A query that is accepted lowers to a plan whose text is accepted.
pub fn queries(bytes: &[u8]) {
    let Ok(text) = std::str::from_utf8(bytes) else { return };
    let lowered =
        Query::parse(Path::new("q.toml"), text).and_then(|query| query.resolve(&limits())?.lower(&limits()));
    if let Ok(program) = lowered {
        match Program::parse("a.plan", &program.to_string(), &limits()) {
            Ok(again) => assert_eq!(again.to_string(), program.to_string()),
            Err(error) => assert_eq!(error.kind(), ErrorKind::Limit, "{program}: {error}"),
        }
    }
}

/// The rows of a table do not depend on its line ends, and come back whole when they are written with quotes.
pub fn tables(bytes: &[u8]) {
    let Ok(text) = std::str::from_utf8(bytes) else { return };
    let rows = |text: &str| {
        let mut rows = Vec::new();
        let read = Table { name: "a.csv", text }.read(&["a", "b"], &limits(), |cells| {
            rows.push(
                cells
                    .iter()
                    .map(|cell| format!("\"{}\"", cell.replace('"', "\"\"")))
                    .collect::<Vec<_>>()
                    .join(";"),
            );
            Ok(())
        });
        read.map(|()| rows).map_err(|error| error.to_string())
    };
    let read = rows(text);
    assert_eq!(rows(&crate::xml::chars::with_line_feeds(text)), read);
    if let Ok(read) = read {
        assert_eq!(rows(&format!("a;b;c\n{}", read.join("\n"))), Ok(read));
    }
}
