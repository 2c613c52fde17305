//! `xolap init`

mod common;

use common::{Scratch, repository};

/// The query for a document, and the CSV that it gives. It must run without a warning.
fn first(document: &str) -> (String, String) {
    let scratch = Scratch::new();
    scratch.write("in.xml", document);
    assert_eq!(scratch.run(&["init", "in.xml", "-o", "q.toml"]).ok(), "");
    let (query, run) = (scratch.read("q.toml"), scratch.run(&["run", "q.toml", "--format", "csv"]));
    assert!(run.code == Some(0) && !run.stderr.contains("warning"), "{query}\n{run:#?}");
    (query, run.stdout)
}

/// Asserts that the query has these lines, apart from their comments.
#[track_caller]
fn has(query: &str, lines: &[&str]) {
    for line in lines {
        let bare = |written: &str| written.split("  #").next().unwrap().trim() == *line;
        assert!(query.lines().any(bare), "no `{line}` in:\n{query}");
    }
}

fn records(count: usize, record: impl Fn(usize) -> String) -> String {
    format!("<data>{}</data>", (0..count).map(record).collect::<String>())
}

#[test]
fn finds_the_form_of_each_example() {
    let expected: [(&str, &[&str]); 5] = [
        (
            "books",
            &[
                r#"facts = "/sales/book""#,
                r#"price = "sum(price)""#,
                r#"members = "categories/*""#,
                r#"nested = "up""#,
            ],
        ),
        ("catalogue", &[r#"stock = "sum(@stock)""#, r#"nested = "down""#, r#"separator = ">""#]),
        (
            "grants",
            &[
                r#"members = "../sector""#,
                r#"weight = "@percentage""#,
                r#"{ name = "year", key = "substring(., 1, 4)" },"#,
            ],
        ),
        (
            "league",
            &[r#"members = "sum(@members)""#, r#"child = "tokenize(@holds)""#, r#"by = ["club.group"]"#],
        ),
        ("stores", &[r#"facts = "//store""#, r#"{ name = "region", key = "ancestor::region/@name" },"#]),
    ];
    for (name, lines) in expected {
        has(
            &first(&std::fs::read_to_string(repository(&format!("plans/data/{name}.xml"))).unwrap()).0,
            lines,
        );
    }
}

#[test]
fn identifiers_years_and_codes_are_no_measures() {
    let (query, csv) = first(&records(40, |at| {
        let (serial, year, branch, area) = (at + 1, 1990 + at % 7, at % 12, 41000 + at % 5 * 13);
        format!(
            "<sale customerId='{}' n='{serial}' made='{year}' branch='{branch:02}' where='{area}' lat='4.{at}'><paid>{}.5</paid></sale>",
            at * 37,
            at * 3
        )
    }));
    assert_eq!(query.matches("sum(").count() + query.matches("avg(").count(), 1, "{query}");
    assert!(csv.ends_with("(all),2360,40\n"), "{csv}");
}

#[test]
fn names_the_decimal_mark_only_when_the_data_shows_it() {
    let priced =
        |prices: [&str; 3]| first(&records(3, |at| format!("<item><price>{}</price></item>", prices[at])));
    let (query, csv) = priced(["1.234,50", "2,25", "3"]);
    has(&query, &[r#"decimal = ",""#]);
    assert_eq!(csv, "price,items\n1239.75,3\n");
    assert_eq!(priced(["1,234.50", "2.25", "3"]).1, "price,items\n1239.75,3\n");

    let (query, csv) = priced(["1,234", "2,500", "3"]);
    assert!(query.contains("needs `decimal`") && !query.contains("\ndecimal"), "{query}");
    assert_eq!(csv, "items\n3\n");
}

#[test]
fn one_late_bad_value_keeps_a_measure_in_a_comment() {
    let (query, csv) = first(&records(3000, |at| {
        format!("<item><price>{}</price></item>", if at == 2999 { "n/a" } else { "2.5" })
    }));
    assert!(query.contains("--on-bad-value skip, for values such as \"n/a\""), "{query}");
    assert_eq!(csv, "items\n3000\n");
}

#[test]
fn follows_parent_references_and_reads_dotted_dates() {
    let categories = "<category id='1'>All</category><category id='2' parentId='1'>Tea</category><category id='3' parentId='1'>Cups</category>";
    let offer = |at| {
        format!(
            "<offer id='o{at}'><categoryId>{}</categoryId><sold>0{}.03.2024</sold><price>2</price></offer>",
            2 + at % 2,
            at + 1
        )
    };
    let (query, csv) =
        first(&format!("<shop><categories>{categories}</categories>{}</shop>", records(6, offer)));
    assert!(query.contains("$2-$1"), "{query}");
    assert!(
        csv.contains("\n1,category,All,12,6\n") && csv.contains("\n2,category,Tea,6,3\n"),
        "{query}\n{csv}"
    );
}

#[test]
fn text_from_the_data_stays_text() {
    let kinds = ["a&#10;where = \"false()\"", "\"]&#13;[x", "\u{202e}&#127;\\"];
    let (query, csv) = first(&records(6, |at| {
        format!("<p:div xmlns:p='u'><größe.art>{}</größe.art><text>1.5</text></p:div>", kinds[at % 3])
    }));
    assert!(!query.contains("\nwhere") && !query.contains(['\r', '\u{202e}', '\u{7f}']), "{query}");
    assert!(csv.starts_with("größe_art,") && csv.ends_with("(all),9,6\n"), "{csv}");
}

#[test]
fn any_well_formed_input_gives_a_query_that_runs() {
    let deep = "<a>".repeat(500) + &"</a>".repeat(500);
    let wide = records(5000, |at| format!("<e{at} v='{at}.5'/>"));
    for document in
        ["<only/>", "<r>text</r>", "<r><a>1</a></r>", "<r><p>a <b>1</b> c</p><p>2</p></r>", &deep, &wide]
    {
        assert!(first(document).1.lines().count() >= 2);
    }
}

#[test]
fn a_printed_query_runs_from_anywhere() {
    let scratch = Scratch::new();
    scratch.write("data/one.xml", "<order><total>2</total></order>");
    scratch.write("data/two.xml", "<order><total>3.5</total></order>");
    scratch.write("elsewhere/q.toml", scratch.run(&["init", "data"]).ok());
    assert_eq!(scratch.run(&["run", "elsewhere/q.toml", "--format", "csv"]).ok(), "total,orders\n5.5,2\n");
    assert!(scratch.pipe(&["init", "-"], b"<r><a/><a/></r>").ok().contains("inputs = [\"-\"]"));
}

#[test]
fn refuses_bad_input_and_never_replaces_a_file() {
    let scratch = Scratch::new();
    scratch.write("cut.xml", "<r>\n<a>");
    scratch.run(&["init", "cut.xml", "-o", "q.toml"]).refused(&["cut.xml:2"]);
    assert!(!scratch.root().join("q.toml").exists());
    scratch.write("in.xml", "<r/>");
    scratch.write("q.toml", "edited");
    scratch.run(&["init", "in.xml", "-o", "q.toml"]).refused(&["exists"]);
    assert_eq!(scratch.read("q.toml"), "edited");
}
