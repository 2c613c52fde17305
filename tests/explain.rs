//! `xolap explain`, the man page and completions.

mod common;

use common::{Scratch, repository};
use serde_json::Value;

fn explain(example: &str, flags: &[&str]) -> String {
    Scratch::new()
        .run(&[&["explain", &repository(&format!("plans/{example}"))], flags].concat())
        .ok()
        .to_owned()
}

fn json(example: &str, flags: &[&str]) -> Value {
    serde_json::from_str(&explain(example, &[flags, &["--format", "json"]].concat())).unwrap()
}

fn operators(view: &Value) -> Vec<&str> {
    let below = view["operands"].as_array().unwrap().iter().flat_map(operators);
    [view["operator"].as_str().unwrap()].into_iter().chain(below).collect()
}

#[test]
fn a_tax_plan_becomes_one_cheaper_pattern() {
    let explanation = json("books.toml", &[]);
    let [before, after] = ["before", "after"].map(|plan| &explanation[plan]["root"]);
    for tax in ["select", "join", "distinct", "group", "aggregate", "insert-all"] {
        assert!(operators(before).contains(&tax), "{tax}");
    }
    assert_eq!(operators(after), ["table", "stream"]);
    assert_eq!(after["operands"][0]["patterns"].as_array().unwrap().len(), 1);
    assert!(after["cost"].as_f64() < before["cost"].as_f64());
    assert_eq!((&explanation["version"], &explanation["executor"]), (&1.into(), &"stream".into()));
}

#[test]
fn a_pattern_is_drawn_with_its_edges_marks_nodes_and_formula() {
    let scratch = Scratch::new();
    let pattern =
        "//book$b![?: editor$e][+: .//author$a!][not(year > 2000)][$n! := count($a)] where $e != $a";
    scratch.write("p.plan", format!("(select {{{pattern}}} input)"));
    let run = scratch.run(&["explain", "p.plan", "--plan", "tax"]);
    for line in [
        "╘═ // book  ● $b",
        "├─ / (?) editor  ○ $e",
        "╞═ // (+) author  ● $a",
        "├─ not",
        "╰─ / year [. > 2000]",
        "╰┄ ● $n := count($a)",
        "where $e != $a",
        "from assumptions",
    ] {
        assert!(run.ok().contains(line), "no `{line}` in\n{}", run.stdout);
    }
}

#[test]
fn analyze_puts_actual_rows_beside_each_operator() {
    let tax = json("books-software.toml", &["--analyze", "--plan", "tax"]);
    let (mut operator, mut rows) = (&tax["after"]["root"], Vec::new());
    while !operator.is_null() {
        rows.push(format!("{} {}", operator["operator"].as_str().unwrap(), operator["actual_rows"]));
        operator = &operator["operands"][0];
    }
    // One book reaches Software by two chains, so the climb has a duplicate.
    assert_eq!(
        rows.join(", "),
        "table 1, aggregate 1, group 1, distinct 3, climb 4, join 6, join 6, select 6, input 1"
    );
    assert!(explain("books.toml", &["--analyze"]).contains("est. rows  rows"));
}

#[test]
fn steps_name_a_rule_each_and_show_what_it_removed() {
    let steps = json("books-redundant.toml", &["--steps"])["steps"].as_array().unwrap().clone();
    let drops = |step: &Value| {
        step["before"].to_string().contains("price > 10") && !step["after"].to_string().contains("price > 10")
    };
    assert_eq!(steps.iter().filter(|step| drops(step)).count(), 1);
    assert_eq!(steps.last().unwrap()["rule"], "stream-rollup");
    let text = explain("books-redundant.toml", &["--steps"]);
    assert!(
        text.contains(&format!("Derivation, in {} steps", steps.len()))
            && text.contains("removed [price > 10]")
    );
}

#[test]
fn alternatives_come_cheapest_first_and_none_beats_the_chosen_plan() {
    let explanation = json("books.toml", &["--alternatives=2"]);
    let plans = [&explanation["after"]].into_iter().chain(explanation["alternatives"].as_array().unwrap());
    let costs: Vec<f64> = plans.map(|plan| plan["root"]["cost"].as_f64().unwrap()).collect();
    assert!(costs.len() == 3 && costs.is_sorted(), "{costs:?}");
}

#[test]
fn the_printed_plan_of_every_example_runs_anywhere_with_the_same_result() {
    let scratch = Scratch::new();
    let examples = std::fs::read_dir(repository("plans")).unwrap().map(|entry| entry.unwrap().path());
    for example in
        examples.filter(|path| path.extension().is_some_and(|found| found == "toml" || found == "plan"))
    {
        let example = example.to_str().unwrap();
        scratch.run(&["explain", example, "--format", "plan", "-o", "chosen.plan"]).ok();
        let expected = scratch.run(&["run", example]);
        for executor in ["auto", "tree"] {
            assert_eq!(
                scratch.run(&["run", "chosen.plan", "--executor", executor]).ok(),
                expected.ok(),
                "{example}"
            );
        }
    }
}

#[test]
fn the_e_graph_is_read_by_egraph_serialize() {
    let scratch = Scratch::new();
    scratch.run(&["explain", &repository("plans/books.toml"), "--egraph", "e.json"]).ok();
    let graph: egraph_serialize::EGraph = serde_json::from_str(&scratch.read("e.json")).unwrap();
    assert_eq!(graph.root_eclasses.len(), 1);
    assert!(graph.classes().values().any(|class| class.nodes.len() > 1));
    assert!(
        graph.nodes.values().flat_map(|node| &node.children).all(|child| graph.nodes.contains_key(child))
    );
}

#[test]
fn a_members_name_stays_text_in_dot() {
    let dot = explain("books.toml", &["--format", "dot", "--by", r#"category=</script><img src=x>"];x[\"#]);
    assert!(dot.contains("&lt;/script&gt;&lt;img src=x&gt;") && !dot.contains('<'), "{dot}");
    for line in dot.lines().filter(|line| line.contains("img")) {
        let label = line.split_once("label=\"").unwrap().1.replace(r"\\", "").replace(r"\n", "");
        assert_eq!((label.matches('"').count(), label.contains('\\')), (1, false), "{line}");
    }
}

#[test]
fn explain_says_why_the_tree_was_chosen_and_refuses_what_it_would_drop() {
    assert!(
        explain("books.toml", &["--executor", "tree"]).contains("Executor: tree, because --executor tree")
    );
    assert!(
        explain("books.toml", &["--disable-rule", "form-rollup"])
            .contains("Executor: tree, because the rules")
    );
    Scratch::new()
        .run(&["explain", &repository("plans/books.toml"), "--format", "plan", "--steps"])
        .refused(&["--steps"]);
}

#[test]
fn the_man_page_and_completions_know_the_flags() {
    let scratch = Scratch::new();
    let page = scratch.run(&["man"]);
    assert!(page.ok().contains(".SH \"XOLAP RULES VERIFY\"") && page.stdout.contains(r"\-\-overlap"));
    for shell in ["bash", "zsh", "fish"] {
        assert!(scratch.run(&["completions", shell]).ok().contains("disable-rule"), "{shell}");
    }
}
