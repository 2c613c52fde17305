//! Each rule fires where it should and, if guarded, not where it must not.

use std::collections::BTreeMap;

use super::*;
use crate::algebra::term::Reader;

const NAMES: &str = r#"
    (let FACTS (select {/r/a$f[*: b$m][*: p$p]} input))
    (let ROWS (rows $d $m (hierarchy "h" (nested-up {@k})) every once))
    (let YEARS (rows $e $f (hierarchy "y" (flat {@y}) strict covering) every once))"#;
const SUMS: &str = "(measure $n (count)) (measure $t (sum $p))";
const DTD: &str = "<!ELEMENT r (a*)> <!ELEMENT a (b | c | p)*> <!ELEMENT b (c | p)*> <!ELEMENT c (p?)> <!ELEMENT p (#PCDATA)>";

fn term(text: &str) -> Term {
    // Some shapes arise only from other rules: no pattern text gives them.
    if text.contains("(pattern ") {
        let raw = Reader::new(text, &Limits::default()).term().unwrap();
        let parsed = |term: Term| match term.head() {
            crate::algebra::term::Head::Braces(text) => crate::xpath::tests::expr(text).term(),
            _ => term,
        };
        return raw.rewritten(&mut { parsed }).canonical();
    }
    let text =
        if text.starts_with('/') { format!("(select {{{text}}} input)") } else { text.replace("SUMS", SUMS) };
    plan(&format!("{NAMES} {text}")).term().canonical()
}

#[test]
fn each_rule_fires_and_holds_back_as_its_cases_say() {
    let rules = RuleSet::built_in();
    let mut counts: BTreeMap<(&str, &str), usize> = BTreeMap::new();
    let (mut name, mut constraints, mut results) = ("", Constraints::default(), Vec::new());
    let mut failures = Vec::new();
    for line in include_str!("rules.cases")
        .lines()
        .map(str::trim)
        .filter(|line| !line.is_empty() && !line.starts_with('#'))
    {
        let (kind, rest) = line.split_once(' ').map_or((line, ""), |(kind, rest)| (kind, rest.trim()));
        let rewritten = |constraints| {
            let first = term(rest);
            let uses = uses_of(rules.get(name).unwrap(), &first, constraints);
            uses.iter().map(|(old, new)| first.replacing(old, new).canonical()).collect::<Vec<_>>()
        };
        match kind {
            "rule" => (name, constraints) = (rest, Constraints::default()),
            "given" if rest == "dtd" => constraints = crate::workbench::verify::constraints_of(DTD),
            "given" => constraints = requiring(&rest.split_whitespace().collect::<Vec<_>>()),
            "fires" => results = rewritten(&constraints),
            "gives" if results.contains(&term(rest)) => {}
            "gives" => failures.push(format!("{name} should give {rest}, not {results:#?}")),
            "not" => failures
                .extend(rewritten(&constraints).iter().map(|made| format!("{name} made {made} of {rest}"))),
            _ => panic!("unknown line: {line}"),
        }
        *counts.entry((name, kind)).or_default() += 1;
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
    for rule in rules.iter() {
        let count = |kind| counts.get(&(rule.name.as_str(), kind)).copied().unwrap_or(0);
        assert!(
            count("fires") > 0 && count("fires") == count("gives"),
            "{} needs a case where it fires",
            rule.name
        );
        assert!(count("not") > 0 || !rule.is_guarded(), "{} needs a case where it must not fire", rule.name);
        assert!(rule.reason.ends_with('.'), "{} needs its reason", rule.name);
    }
}

#[test]
fn a_printed_rule_reads_back_the_same() {
    for rule in RuleSet::built_in().iter() {
        let again = RuleSet::parse("shown.rules", &rule.to_string(), &Limits::default()).unwrap();
        let again = again.get(&rule.name).unwrap();
        assert_eq!((&again.text, &again.reason, again.stage), (&rule.text, &rule.reason, rule.stage));
    }
}

#[test]
fn mistakes_in_a_rule_file_have_a_place_and_a_way_out() {
    for (text, place, words) in [
        ("rule r\n  (limt ?n ?x) => ?x", "2:3", "did you mean `limit`?"),
        ("rule r (limit n ?x) => ?x", "1:15", "a variable starts with `?`"),
        ("rule r (limit ?x) => ?x", "1:8", "write (limit COUNT PLAN)"),
        ("rule r (limit ?n ?input) => ?inptu", "1:29", "did you mean `input`?"),
        ("rule r (limit ?n ?x) ?x", "1:22", "expected `=>`"),
        ("rule r (limit ?n ?x) => ?x ?x", "1:28", "expected `rule`"),
        ("rule r (limit ?n ?x) => ?x if at-mots ?n 1", "1:31", "did you mean `at-most`?"),
        ("rule r (limit ?n ?x) => ?x if at-most ?n", "1:31", "wrong number of arguments"),
        ("rule r (and ?a... ?b...) => (and)", "1:8", "no order"),
        ("rule r (and ?a...) => ?a...", "1:23", "must stand inside"),
        ("rule r (and ?a...) => (and ?a)", "1:28", "with and without"),
        ("rule r (select (grafted ?a ?b) ?x) => ?x", "1:16", "cannot be matched"),
        ("rule r ?x => ?x", "1:8", "on the left side"),
        ("rule r (select {/a[} ?x) => ?x", "1:20", ""),
        ("stage fuze", "1:7", "did you mean `fuse`?"),
        (
            "rule r (limit 1 ?x) => ?x\nrule r (limit 2 ?x) => ?x",
            "2:1",
            "another rule named `r` is at my.rules:1:1",
        ),
        ("rule r", "1:7", "the text ends"),
    ] {
        let message = RuleSet::parse("my.rules", text, &Limits::default()).unwrap_err().to_string();
        assert!(
            message.starts_with(&format!("my.rules:{place}: ")) && message.contains(words),
            "{text}: {message}"
        );
    }
}

#[test]
fn the_reason_is_the_comment_right_above_whatever_the_line_ends() {
    let text =
        "# About the file.\n\n# One.\n# Two.\nrule a (limit 1 ?x) => ?x # beside\nrule b (limit 2 ?x) => ?x";
    for text in [text.to_owned(), format!("\u{feff}{}", text.replace('\n', "\r\n"))] {
        let rules = RuleSet::parse("my.rules", &text, &Limits::default()).unwrap();
        assert_eq!(rules.iter().map(|rule| rule.reason.as_str()).collect::<Vec<_>>(), ["One. Two.", ""]);
    }
}
