//! The operators, through `.plan` files, as written and as optimized.

mod common;

use common::Scratch;

const LIBRARY: &str = r#"<lib xmlns:x="urn:x">
  <book id="1" by="ann"><title>B</title><price>10</price><x:note>n</x:note></book>
  <shelf><book id="2" by="bob"><title>A</title><price>9</price><price>1</price></book></shelf>
  <book id="3" by="ann"><title>B</title></book>
  <person id="ann"/><person id="cy"/>
</lib>"#;

fn run(plan: &str, format: &str) -> String {
    let scratch = Scratch::new();
    scratch.write("lib.xml", LIBRARY);
    scratch.write("other.xml", "<o><person id='bob'/></o>");
    scratch.write("p.plan", plan);
    let run =
        |way| scratch.run(&["run", "p.plan", "lib.xml", "--format", format, "--plan", way]).ok().to_owned();
    let written = run("tax");
    assert_eq!(run("optimized"), written);
    scratch.run(&["explain", "p.plan", "lib.xml", "--format", "plan", "-o", "chosen.plan"]).ok();
    assert_eq!(scratch.run(&["run", "chosen.plan", "--format", format]).ok(), written);
    written
}

/// The lines of the CSV, without the header, with spaces between.
fn rows(plan: &str) -> String {
    run(plan, "csv").lines().skip(1).collect::<Vec<_>>().join(" ")
}

/// The witnesses on one line, with bars between.
fn trees(plan: &str) -> String {
    let xml: String = run(plan, "xml").lines().skip(2).map(str::trim).collect();
    let inside = xml.trim_start_matches("<witness>").trim_end_matches("</witness></witnesses>");
    inside.replace("</witness><witness>", "|").replace(r#" xmlns:x="urn:x""#, "")
}

const BOOKS: &str = "(select {//book$b[@id$id][@by$by][title$t]} input)";
const PEOPLE: &str = "(select {//person/@id$p} input)";

#[test]
fn projection_keeps_duplicates_and_distinct_goes_by_identity_or_value() {
    assert_eq!(rows(&format!("(project [$t] {BOOKS})")), "B A B");
    assert_eq!(rows(&format!("(distinct [$t] (project [$t] {BOOKS}))")), "B A B");
    assert_eq!(rows(&format!("(project [$id] (distinct [(value $t)] {BOOKS}))")), "1 2");
}

#[test]
fn products_and_value_joins() {
    assert_eq!(
        rows(&format!("(project [$id $p] (product {BOOKS} {PEOPLE}))")),
        "1,ann 1,cy 2,ann 2,cy 3,ann 3,cy"
    );
    assert_eq!(rows(&format!("(project [$id $p] (join [(equal $by $p)] {BOOKS} {PEOPLE}))")), "1,ann 3,ann");
    assert_eq!(
        rows(&format!("(project [$id $p] (outer-join [(equal $by $p)] {BOOKS} {PEOPLE}))")),
        "1,ann 2, 3,ann"
    );
    let others = r#"(select {//person/@id$p} (document "other.xml"))"#;
    assert_eq!(rows(&format!("(project [$id $p] (join [(equal $by $p)] {BOOKS} {others}))")), "2,bob");
}

#[test]
fn structural_joins() {
    let under = |edge: &str, top: &str| {
        rows(&format!("(project [$id] (join [({edge} $s $b)] (select {{{top}$s}} input) {BOOKS}))"))
    };
    assert_eq!(under("parent", "/lib"), "1 3");
    assert_eq!(under("ancestor", "/lib"), "1 2 3");
    assert_eq!(under("ancestor", "//*"), "1 2 2 3");
}

#[test]
fn grouping_and_aggregation() {
    let priced = "(select {//book$b[@by$by][*: price$p]} input)";
    let measures = "[(measure $n (count)) (measure $sum (sum $p)) (measure $low (min $p))]";
    assert_eq!(
        rows(&format!("(aggregate {measures} (group [$by] {priced}))")),
        "ann,by,2,10,10 bob,by,1,10,1"
    );
    assert_eq!(
        trees("(group [$by] (select {//book[@by$by][title$t!]} input))"),
        "<by>ann</by><witness><title>B</title>|<title>B</title></witness>|<by>bob</by><witness><title>A</title></witness>"
    );
}

#[test]
fn ordering_reads_numbers_and_puts_the_absent_last() {
    let priced = "(select {//book[@id$id][?: price$p]} input)";
    assert_eq!(rows(&format!("(project [$id $p] (order [(ascending $p)] {priced}))")), "2,1 2,9 1,10 3,");
    assert_eq!(rows(&format!("(project [$id $p] (limit 2 (order [(descending $p)] {priced})))")), "1,10 2,9");
}

#[test]
fn set_operators_compare_nodes() {
    let combined = |operator: &str| {
        rows(&format!(
            "({operator} (select {{//book[price]/@id$i}} input) (select {{/lib/book/@id$i}} input))"
        ))
    };
    assert_eq!(combined("union"), "1 1 2 3");
    assert_eq!(combined("intersection"), "1");
    assert_eq!(combined("difference"), "2");
}

const FIRST: &str = "(select {/lib/book$b![@id = 1][@by$by][title$t][price$p]} input)";

#[test]
fn node_updates_change_a_copy() {
    let book = |attributes: &str, content: &str| format!(r#"<book id="1"{attributes}>{content}</book>"#);
    let (by, note) = (r#" by="ann""#, "<x:note>n</x:note>");
    for (update, expected) in [
        (r#"rename $t "name""#, book(by, &format!("<name>B</name><price>10</price>{note}"))),
        (
            r#"rename $by "author""#,
            book(r#" author="ann""#, &format!("<title>B</title><price>10</price>{note}")),
        ),
        ("delete $p", book(by, &format!("<title>B</title>{note}"))),
        ("delete $by", book("", &format!("<title>B</title><price>10</price>{note}"))),
        ("set-value $p {. * 1.1}", book(by, &format!("<title>B</title><price>11</price>{note}"))),
        ("set-value $b {'<&'}", book(by, "&lt;&amp;")),
        (
            "insert $b $tax {$p div 4}",
            book(by, &format!("<title>B</title><price>10</price>{note}<tax>2.5</tax>")),
        ),
    ] {
        assert_eq!(trees(&format!("({update} {FIRST})")), expected, "{update}");
    }
}

#[test]
fn later_operators_see_an_update_and_the_input_does_not() {
    let updated = format!(r#"(insert $b $new {{7}} (rename $p "cost" (set-value $p {{3}} {FIRST})))"#);
    let again = "(select {/lib/book/price$old} input)";
    assert_eq!(
        rows(&format!("(project [$c $new $old] (product (select {{$b/cost$c}} {updated}) {again}))")),
        "3,7,10"
    );
}

#[test]
fn an_ill_formed_plan_is_refused() {
    for (plan, words) in [
        (format!("(project [$titel] {BOOKS})"), "`$titel` is not bound"),
        (format!("(product {BOOKS} {BOOKS})"), "bound twice"),
        (format!("(union {BOOKS} {PEOPLE})"), "the same labels"),
        (format!("(aggregate [] {BOOKS})"), "takes groups"),
        (format!("(select {{//book$c}} {PEOPLE})"), "takes whole documents"),
        (format!("(witnesses [$t] [(within $t $shelf)] {BOOKS})"), "`$shelf` is not bound"),
        (format!("(witnesses [root] [] {BOOKS})"), "whole documents"),
        (format!("(limit 1 (witnesses [$t] [] {BOOKS}))"), "only at the top"),
        (format!(r#"(rename $t "a b" {BOOKS})"#), "no XML name"),
    ] {
        let scratch = Scratch::new();
        scratch.write("p.plan", format!("\n{plan}"));
        scratch.run(&["run", "p.plan", "p.plan"]).refused(&["p.plan:2:", words]);
    }
}

#[test]
fn a_written_stream_survives_the_minimization_of_its_pattern() {
    assert_eq!(
        rows("(stream (rollup {/lib//book$f[false()]} $f (measures (measure $n (count))) (sets [])))"),
        "0"
    );
}

#[test]
fn trees_print_as_the_written_plan_says() {
    let computed = "(select {/lib/shelf[$y! := 1][$x! := 2]} input)";
    assert_eq!((trees(computed).as_str(), rows(computed).as_str()), ("<y>1</y><x>2</x>", "1,2"));

    let (few, many) = ("(select {//book$x[@id = 1]/title$t} input)", "(select {//*$b!/title$t!} input)");
    for (left, right) in [(few, many), (many, few)] {
        let joined = trees(&format!("(join [(same $t)] {left} {right})"));
        assert_eq!(joined, r#"<book id="1" by="ann"><title>B</title></book>"#);
    }
    let person = "(select {//person[@id$p = 'cy'][$n! := 1][$m! := 2] order $m, $n} input)";
    let book = "(select {/lib/book[title$t!][price$c!] order $c, $t} input)";
    assert_eq!(
        trees(&format!("(join [] {person} {book})")),
        "<m>2</m><n>1</n><price>10</price><title>B</title>"
    );
}

#[test]
fn witnesses_says_how_trees_print() {
    let plan = format!("(witnesses [$b $t $p] [(within $t $b) (siblings $p $t)] {FIRST})");
    assert_eq!(trees(&plan), r#"<book id="1" by="ann"><price>10</price><title>B</title></book>"#);
    assert_eq!(rows(&format!("(witnesses [$p $t] [] {FIRST})")), "10,B");
}

#[test]
fn a_computed_cluster_depends_neither_on_projection_nor_on_the_order_of_branches() {
    let plan = "(project [$v] (select {/lib[*: shelf/book[price$p][$v := 7]]} input))";
    assert_eq!(rows(plan), r#""7, 7""#);
    let pairs = "(select {/lib[*: shelf/book[price$p][@*$a][$v! := concat($a, ':', $p)]]} input)";
    assert_eq!(rows(pairs), r#""2:9, 2:1, bob:9, bob:1""#);
}

#[test]
fn a_join_on_a_cluster_keeps_the_nodes_that_both_sides_have() {
    let (all, dear) = ("(select {//shelf/book[+: price$p]} input)", "(select {//price$p[. > 5]} input)");
    for (left, right) in [(all, dear), (dear, all)] {
        let joined = format!("(join [(same $p)] {left} {right})");
        assert_eq!(rows(&joined), "9");
        assert_eq!(rows(&format!("(select {{$p[. < 5]}} {joined})")), "");
    }
}

#[test]
fn distinct_and_limit_follow_an_order_through_the_operators_between() {
    let latest = format!("(order [(descending $id)] {BOOKS})");
    let rows_of = r#"[(rows $r $t (hierarchy "h" (flat {.})) every once)]"#;
    for between in [
        latest.clone(),
        format!("(limit 3 {latest})"),
        format!("(project [$id $by] {latest})"),
        format!("(select {{$b[*$child]}} {latest})"),
        format!("(climb {rows_of} {latest})"),
        format!("(distinct [$b] {latest})"),
        format!(r#"(rename $t "name" {latest})"#),
        format!("(intersection {latest} {BOOKS})"),
        format!("(product {PEOPLE} {latest})"),
        format!("(outer-join [(equal $by $p)] {latest} {PEOPLE})"),
    ] {
        assert_eq!(rows(&format!("(project [$id] (distinct [(value $by)] {between}))")), "3 2", "{between}");
        assert_eq!(rows(&format!("(project [$id] (limit 1 {between}))")), "3", "{between}");
    }
    let people = format!("(order [(descending $p)] {PEOPLE})");
    assert_eq!(rows(&format!("(project [$id $p] (limit 3 (join [] {latest} {people})))")), "3,cy 3,ann 2,cy");
    assert_eq!(rows(&format!("(project [$id $p] (limit 2 (join [] {people} {latest})))")), "3,cy 2,cy");
}

#[test]
fn an_order_that_a_union_drops_is_warned_of() {
    let scratch = Scratch::new();
    scratch.write("lib.xml", LIBRARY);
    let sorted = format!("(order [(descending $id)] {BOOKS})");
    for (below, is_lost) in [
        (format!("(union {sorted} {BOOKS})"), true),
        (format!("(union (limit 1 {sorted}) {BOOKS})"), false),
        (format!("(order [(descending $id)] (union {sorted} {BOOKS}))"), false),
    ] {
        scratch.write("p.plan", format!("(distinct [(value $by)] {below})"));
        let outcome = scratch.run(&["run", "p.plan", "lib.xml"]);
        assert_eq!(outcome.stderr.contains("put `order` above the `union`"), is_lost, "{outcome:#?}");
    }
}
