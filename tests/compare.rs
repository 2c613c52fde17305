//! `xolap compare`

mod common;

use common::{Outcome, Scratch, repository};
use serde_json::{Value, json};

fn parsed(outcome: &Outcome, code: i32) -> Value {
    assert_eq!(outcome.code, Some(code), "{outcome:#?}");
    serde_json::from_str(&outcome.stdout).unwrap()
}

fn compared(scratch: &Scratch, args: &[&str], code: i32) -> Value {
    parsed(&scratch.run(&[&["compare", "--format", "json", "--runs", "1"], args].concat()), code)
}

fn column(comparison: &Value, field: &str) -> Value {
    comparison["plans"].as_array().unwrap().iter().map(|plan| plan[field].clone()).collect()
}

/// Each wrong row of a plan, with the right and the found value of its first wrong measure.
fn wrong_rows(plan: &Value) -> Vec<String> {
    let text = |value: &Value| value.as_str().unwrap_or("none").to_owned();
    let row = |row: &Value| {
        let value = &row["values"][0];
        format!("{}: {} not {}", text(&row["name"]), text(&value["expected"]), text(&value["found"]))
    };
    plan["difference"]["wrong_rows"].as_array().unwrap().iter().map(row).collect()
}

fn lines(facts: &Value) -> Value {
    facts["examples"].as_array().unwrap().iter().map(|fact| fact["line"].clone()).collect()
}

/// Classic TAX's wrong rows for `sum(@v)` by the dimension `d`.
fn classic_errors(facts: &str, dimension: &str, by: &str) -> Vec<String> {
    let scratch = Scratch::new();
    scratch.write("data.xml", format!("<r>{facts}</r>"));
    scratch.write("links.csv", "child,parent\nk,a\nk,b\nj,a\na,top\nb,top\nx,y\ny,x\n");
    scratch.write(
        "q.toml",
        format!("facts = '/r/f'\nmeasures.v = 'sum(@v)'\ndimensions.d = {{ {dimension} }}\n"),
    );
    let comparison = compared(&scratch, &["q.toml", "data.xml", "--by", by], 0);
    let classic = &comparison["plans"][0];
    assert_eq!(classic["id"], "classic-tax", "{comparison:#}");
    if classic["answer"] == "right" { Vec::new() } else { wrong_rows(classic) }
}

#[test]
fn the_books_show_what_each_plan_costs_and_gets_wrong() {
    let comparison = compared(&Scratch::new(), &[&repository("plans/books.toml"), "--by", "category.C1"], 0);
    assert_eq!((&comparison["version"], &comparison["agree"]), (&json!(1), &json!(true)));
    assert_eq!(
        column(&comparison, "id"),
        json!(["classic-tax", "correct-tax", "single-pattern", "streaming"])
    );
    assert_eq!(column(&comparison, "executor"), json!(["tree", "tree", "tree", "stream"]));
    assert_eq!(column(&comparison, "answer"), json!(["wrong", "reference", "right", "right"]));
    assert_eq!(column(&comparison, "patterns"), json!([6, 6, 1, 1]));
    assert_eq!(column(&comparison, "passes"), json!([6, 6, 1, 1]));
    assert_eq!(comparison["plans"][2]["intermediate_trees"], 0);

    // "PHP 5" skips C2, two books have no C3, and "Manag. S.I" has two full chains.
    let classic = &comparison["plans"][0];
    let expected = [
        "Software (C1): 124.5 not 97",
        "Management (C1): 105.25 not 86.25",
        "(none): 6.5 not none",
        "(all): 181.25 not 183.25",
    ];
    assert_eq!(wrong_rows(classic), expected);
    let difference = &classic["difference"];
    assert_eq!(
        (lines(&difference["lost"]), lines(&difference["repeated"])),
        (json!([14, 41, 49]), json!([22]))
    );
    assert_eq!(lines(&difference["wrong_rows"][0]["lost"]), json!([14]));
    assert_eq!(difference["wrong_rows"][0]["values"][0]["error"], "-27.5");
}

#[test]
fn the_text_names_totals_and_facts_and_cuts_nothing_silently() {
    let (scratch, books) = (Scratch::new(), repository("plans/books.toml"));
    let text = scratch
        .run(&["compare", &books, "--by", "category", "--by", "year", "--totals", "rollup"])
        .ok()
        .to_owned();
    for words in [
        "classic TAX",
        "WRONG",
        "books.xml:14  <book> PHP 5",
        "1 fact counted more than once",
        "--all lists them",
    ] {
        assert!(text.contains(words), "no `{words}` in:\n{text}");
    }
    let all = scratch
        .run(&["compare", &books, "--by", "category", "--by", "year", "--totals", "rollup", "--all"])
        .ok()
        .to_owned();
    assert!(all.lines().count() > text.lines().count() && !all.contains("--all"), "{all}");
}

#[test]
fn classic_tax_is_right_on_a_simple_warehouse_from_a_pipe() {
    let scratch = Scratch::new();
    let xml = scratch.run(&[
        "generate",
        "--facts",
        "60",
        "--non-strict",
        "0",
        "--ragged",
        "0",
        "--query",
        "q.toml",
    ]);
    let outcome = scratch.pipe(&["compare", "q.toml", "-", "--runs", "1"], xml.ok().as_bytes());
    assert!(outcome.ok().ends_with("All plans give the same answer.\n"), "{outcome:#?}");
}

#[test]
fn each_form_of_hierarchy_fails_in_its_own_way() {
    let tags = "<f v='1'><t>a</t><t>a</t></f><f v='10'/>";
    assert_eq!(
        classic_errors(tags, "members = 't'", "d"),
        ["(none): 10 not none", "(all): 11 not 2", "a (d): 1 not 2"]
    );

    let nested = "<f v='1'><w><A k='a'><w><B k='b'/></w></A></w></f><f v='10'><w><A k='a'/></w></f>";
    let down = "members = 'w', key = '@k', nested = 'down'";
    assert_eq!(classic_errors(nested, down, "d"), ["a (A): 11 not 1", "(all): 11 not 1"]);

    let levels = "levels = [{ name = 'city', key = '@c' }, { name = 'land', key = 'l' }]";
    let places = "<f v='1' c='c'><l>x</l><l>y</l></f><f v='10'><l>x</l></f>";
    assert_eq!(
        classic_errors(places, levels, "d"),
        ["x (land): 11 not 1", "(all): 11 not 2", "c (city): 1 not 2"]
    );

    let paths = "<f v='1'><p>a/b</p><p>a/c</p></f><f v='10'><p>a</p></f>";
    assert_eq!(
        classic_errors(paths, "members = 'p', separator = '/'", "d.1"),
        ["a (1): 11 not 2", "(all): 11 not 2"]
    );

    let links =
        "key = '@k', links = [{ file = 'links.csv', child = 'child', parent = 'parent', level = 'up' }]";
    let keys = "<f v='1' k='k'/><f v='10' k='j'/>";
    assert_eq!(classic_errors(keys, links, "d.up"), ["top (up): 11 not 12", "(all): 11 not 12"]);
    assert_eq!(
        classic_errors("<f v='1' k='j'/><f v='10' k='unknown'/>", links, "d=top"),
        ["(all): 11 not 1"]
    );
    assert_eq!(classic_errors("<f v='1' k='x'/>", links, "d"), [""; 0], "a cycle is walked once");
    assert_eq!(classic_errors("", links, "d"), [""; 0]);
}

#[test]
fn every_example_agrees_and_each_saved_plan_gives_the_answer_that_was_compared() {
    for name in [
        "books",
        "books-drill",
        "books-pivot",
        "books-price-bands",
        "catalogue",
        "grants",
        "league",
        "stores",
    ] {
        let scratch = Scratch::new();
        let query = repository(&format!("plans/{name}.toml"));
        let comparison = compared(&scratch, &[&query, "--save-plans", "saved"], 0);
        assert_eq!(comparison["left_out"], json!([]), "{name}");
        let is_wrong = comparison["plans"][0]["answer"] == "wrong";
        let again =
            compared(&scratch, &["saved/streaming.plan", "saved/classic-tax.plan"], i32::from(is_wrong));
        let summary = |plan: &Value| plan["difference"]["summary"].clone();
        assert_eq!(summary(&again["plans"][1]), summary(&comparison["plans"][0]), "{name}");
    }
}

#[test]
fn two_plans_that_give_trees_are_compared_as_bags() {
    let scratch = Scratch::new();
    scratch.write("data.xml", "<r><a>1</a><a>2</a><b><a>3</a></b></r>");
    scratch.write("all.plan", "(select {//a$a!} input)");
    scratch.write("same.plan", "(union (select {/r/b/a$a!} input) (select {/r/a$a!} input))");
    scratch.write("fewer.plan", "(select {/r/a$a!} input)");
    assert_eq!(compared(&scratch, &["all.plan", "same.plan", "data.xml"], 0)["agree"], true);
    let comparison = compared(&scratch, &["all.plan", "fewer.plan", "data.xml"], 1);
    assert_eq!(comparison["plans"][1]["difference"]["missing"], json!(["<a>3</a>"]));

    let alone = compared(&scratch, &["same.plan", "data.xml"], 0);
    assert_eq!(column(&alone, "id"), json!(["as-written", "optimized"]));
    assert_eq!(alone["left_out"][0]["id"], "streaming");
    scratch
        .run(&["compare", "all.plan", "same.plan", "data.xml", "--disable-rule", "share-scan"])
        .refused(&["as they are written"]);
}

#[test]
fn a_disabled_rule_changes_the_plan_and_an_unsound_one_the_exit_code() {
    let (scratch, books) = (Scratch::new(), repository("plans/books.toml"));
    let comparison = compared(&scratch, &[&books, "--disable-rule", "merge-grouping-sets"], 0);
    assert_eq!(comparison["plans"][4]["id"], "changed-rules");
    assert_eq!(
        (&comparison["plans"][2]["passes"], &comparison["plans"][4]["passes"]),
        (&json!(1), &json!(2))
    );

    scratch.write(
        "mine/bad.rules",
        "stage normalize\n# It is not so.\nrule drop-right\n    (union ?left ?right) => ?left\n",
    );
    let comparison = compared(&scratch, &[&books, "--rules", "mine"], 1);
    assert_eq!((&comparison["agree"], &comparison["plans"][2]["answer"]), (&json!(false), &json!("right")));
    assert_eq!(wrong_rows(&comparison["plans"][4]), ["(all): 181.25 not none"]);
    let swapped = compared(&scratch, &[&books, "--baseline-rules", "mine"], 1);
    assert_eq!(
        (&swapped["plans"][2]["answer"], &swapped["plans"][4]["answer"]),
        (&json!("wrong"), &json!("right"))
    );
}

#[test]
fn classic_tax_is_left_out_when_its_paths_pass_a_limit() {
    let scratch = Scratch::new();
    let diamond = |at: usize| format!("n{at},a{at}\nn{at},b{at}\na{at},n{0}\nb{at},n{0}\n", at + 1);
    scratch.write("links.csv", format!("c,p\n{}", (0..60).map(diamond).collect::<String>()));
    scratch.write("data.xml", "<f>n0</f>");
    scratch.write(
        "q.toml",
        "facts = '/f'\ndimensions.d.links = [{ file = 'links.csv', child = 'c', parent = 'p' }]\n",
    );
    let comparison =
        compared(&scratch, &["q.toml", "data.xml", "--by", "d", "--max-combinations", "5000"], 0);
    assert_eq!(comparison["left_out"][0]["id"], "classic-tax");
    assert!(comparison["left_out"][0]["reason"].as_str().unwrap().contains("--max-combinations"));
}

#[test]
fn bad_input_is_refused_and_a_compared_plan_is_never_overwritten() {
    let scratch = Scratch::new();
    scratch.write("cut.xml", "<sales>\n<book>");
    scratch.run(&["compare", &repository("plans/books.toml"), "cut.xml"]).refused(&["cut.xml:2:"]);
    scratch.write("data.xml", "<a/>");
    scratch.write("optimized.plan", "(select {/a$a} input)");
    scratch
        .run(&["compare", "optimized.plan", "data.xml", "--save-plans", "."])
        .refused(&["never overwritten"]);
}
