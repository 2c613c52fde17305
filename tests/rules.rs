//! `xolap rules`, users' rules, the example plans, and the manual's pages on them.

mod common;

use common::{Scratch, repository};

fn manual(page: &str) -> String {
    std::fs::read_to_string(repository(&format!("docs/{page}"))).unwrap().replace("\r\n", "\n")
}

fn rule_names() -> Vec<String> {
    let listed = Scratch::new().run(&["rules", "list"]);
    listed.ok().lines().map(|line| line.split(' ').next().unwrap().to_owned()).collect()
}

#[test]
fn the_manual_lists_the_built_in_rules() {
    let words = |line: &str| line.split_whitespace().collect::<Vec<_>>().join(" ");
    let page = manual("rules.md");
    let section = page.split("## The built-in rules").nth(1).unwrap().split("\n## ").next().unwrap();
    let rows = section.lines().filter_map(|line| line.strip_prefix("| `"));
    let documented: Vec<String> =
        rows.map(|row| words(&row.replacen('`', "", 1).replace('|', " "))).collect();
    assert_eq!(
        documented,
        Scratch::new().run(&["rules", "list"]).ok().lines().map(words).collect::<Vec<_>>()
    );
}

/// Saves each `rules` block and runs each `console` block. A line `…` stands for any lines.
#[test]
fn the_manual_shows_what_the_commands_print() {
    let scratch = Scratch::new();
    let mut commands = 0;
    for block in (manual("rules.md") + &manual("adding-a-rule.md")).split("```").skip(1).step_by(2) {
        if let Some(rules) = block.strip_prefix("rules\n") {
            scratch.write("my-rules/positions.rules", rules);
        }
        let Some(session) = block.strip_prefix("console\n$ xolap ") else { continue };
        let (command, expected) = session.split_once('\n').unwrap();
        let quoted = command.split('\'').enumerate();
        let arguments: Vec<&str> = quoted
            .flat_map(|(at, part)| if at % 2 == 1 { vec![part] } else { part.split_whitespace().collect() })
            .collect();
        let outcome = scratch.run(&arguments);
        assert_eq!(outcome.code, Some(i32::from(expected.contains("UNSOUND"))), "{outcome:#?}");
        let printed = outcome.stdout.replace('\\', "/");
        let fits = match expected.split_once("…\n") {
            Some((start, end)) => printed.starts_with(start) && printed.ends_with(end),
            None => printed == expected,
        };
        assert!(fits, "xolap {command}\n{printed}");
        commands += 1;
    }
    assert_eq!(commands, 5);
}

#[test]
fn no_rule_is_needed_for_the_right_answer() {
    let scratch = Scratch::new();
    for query in ["books-cube.toml", "books-redundant.toml"] {
        let query = repository(&format!("plans/{query}"));
        let expected = scratch.run(&["run", &query, "--format", "csv", "--plan", "tax"]);
        for name in rule_names() {
            let outcome = scratch.run(&["run", &query, "--format", "csv", "--disable-rule", &name]);
            assert_eq!(outcome.ok(), expected.ok(), "{query} without {name}");
        }
    }
}

#[test]
fn a_pattern_that_cannot_match_does_not_hide_a_broken_input() {
    let scratch = Scratch::new();
    scratch.write("q.toml", "facts = '/r/a'\nwhere = 'b and not(b)'\n[measures]\nn = 'count()'");
    scratch.write("cut.xml", "<r><a><b/></a><a>");
    scratch.run(&["run", "q.toml", "cut.xml"]).refused(&["cut.xml:1:"]);
}

#[test]
fn a_users_rules_are_listed_and_one_that_never_fires_is_reported() {
    let scratch = Scratch::new();
    scratch.write("mine/a.rules", "# Never.\nrule idle (limit ?n ?x) => ?x if at-most ?n -1\n");
    scratch.write("mine/notes.txt", "not a rule");
    let listed = scratch.run(&["rules", "list", "--rules", "mine", "--disable-rule", "form-rollup"]);
    assert!(
        listed.ok().lines().last().unwrap().starts_with("idle ") && !listed.ok().contains("\nform-rollup ")
    );
    let verified = scratch.run(&["rules", "verify", "--rules", "mine", "--uses", "5", "idle", "form-switch"]);
    assert!(verified.ok().ends_with("2 rules: 1 passed, 1 never fired\n"), "{verified:#?}");
}

#[test]
fn a_copy_of_the_built_in_rules_adds_nothing() {
    let scratch = Scratch::new();
    assert_eq!(
        scratch.run(&["rules", "list", "--rules", &repository("rules")]).ok(),
        scratch.run(&["rules", "list"]).ok()
    );
}

#[test]
fn a_copy_of_a_rule_from_an_earlier_release_adds_nothing() {
    let scratch = Scratch::new();
    let released = repository("src/optimize/rules/superseded.rules");
    assert_eq!(
        scratch.run(&["rules", "show", "--rules", &released]).ok(),
        scratch.run(&["rules", "show"]).ok()
    );
}

#[test]
fn mistakes_are_refused() {
    let scratch = Scratch::new();
    scratch.run(&["rules", "list", "--disable-rule", "form-rolup"]).refused(&["did you mean `form-rollup`?"]);
    scratch.run(&["rules", "show", "nothing-like-it"]).refused(&["xolap rules list"]);
    scratch.run(&["rules", "list", "--rules", "absent"]).refused(&["absent"]);
    scratch.write("empty/readme.md", "");
    scratch.run(&["rules", "list", "--rules", "empty"]).refused(&["holds no file", ".rules"]);
    scratch.write("bad/a.rules", "\n\nrule r (limit ?n ?x) => ?y");
    scratch.run(&["rules", "list", "--rules", "bad"]).refused(&["a.rules:3:25", "`?y`"]);
    scratch.write("same/a.rules", "rule form-switch (limit 0 ?x) => ?x");
    scratch.run(&["rules", "list", "--rules", "same"]).refused(&["a.rules:1:1", "built in"]);
    scratch.write("deep/a.rules", format!("rule r {}", "(limit 1 ".repeat(100_000)));
    scratch.run(&["rules", "list", "--rules", "deep"]).refused(&["--max-nesting"]);
}
