//! `xolap check`

mod common;

use common::{Scratch, repository};
use serde_json::{Value, json};

/// The exit code and the JSON report.
fn checked(scratch: &Scratch, args: &[&str]) -> (i32, Value) {
    let outcome = scratch.run(&[&["check", "--format", "json"], args].concat());
    (outcome.code.unwrap(), serde_json::from_str(&outcome.stdout).unwrap_or_else(|_| panic!("{outcome:#?}")))
}

fn example(name: &str, flags: &[&str]) -> (i32, Value) {
    checked(&Scratch::new(), &[&[repository(&format!("plans/{name}.toml")).as_str()], flags].concat())
}

/// A query by `d` over the `f` elements of a document, which has `lines` from line 2 on.
fn scratch_with(dimension: &str, lines: &[&str]) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("in.xml", format!("<r>\n{}\n</r>", lines.join("\n")));
    scratch.write(
        "q.toml",
        format!("inputs = ['in.xml']\nfacts = '//f'\nrollup.by = ['d']\n[dimensions.d]\n{dimension}"),
    );
    scratch
}

/// Each finding of the first dimension as `kind level count file:line detail`.
fn findings(report: &Value) -> Vec<String> {
    let line = |finding: &Value| {
        let (example, text) = (&finding["example"], |value: &Value| value.as_str().unwrap_or("-").to_owned());
        let file = text(&example["file"]).rsplit(['/', '\\']).next().unwrap().to_owned();
        let (kind, level, detail) =
            (text(&finding["kind"]), text(&finding["level"]), text(&example["detail"]));
        format!("{kind} {level} {} {file}:{} {detail}", finding["count"], example["line"])
            .trim_end()
            .to_owned()
    };
    report["dimensions"][0]["findings"].as_array().unwrap().iter().map(line).collect()
}

#[test]
fn reports_a_complex_hierarchy_and_by_how_much_its_rows_miss() {
    let (code, report) = example("books", &["--by", "category.C1"]);
    assert_eq!((code, &report["version"], &report["verdict"]), (1, &json!(1), &json!("complex")));
    assert_eq!(report["dimensions"][1]["verdict"], "simple");
    assert_eq!(
        findings(&report),
        [
            "several-members C1 1 books.xml:22 `Management`, `Software`",
            "above-bottom C1 1 books.xml:41 `Management`",
            "several-members C2 1 books.xml:22 `Databases`, `Strategy`",
            "skips-level C2 2 books.xml:5 Query languages (C3) lies directly in Software (C1)",
            "several-members C3 1 books.xml:5 `Query languages`, `SQL`",
            "several-parents C3 1 books.xml:26 `Information systems` lies in `Strategy`, `Databases`",
            "no-member - 1 books.xml:49",
        ]
    );
    assert_eq!(
        report["rows"][0]["sums"][0],
        json!({"measure": "total", "rows": "236.25", "total": "181.25", "difference": "55", "percent": "30.3"})
    );
    assert_eq!(report["recommended_overlap"], "fuse");
}

#[test]
fn the_exit_code_follows_the_querys_own_rows_and_mode() {
    let cases = [
        ("books", "--by year", 0),
        ("books", "--by category.C1 --overlap split", 0),
        ("books", "--by category.C1 --overlap fuse", 0),
        ("books", "--by category.C1 --overlap error", 1),
        ("books", "--by category.C1 --by year", 1),
        ("books", "--by category.C1 --slice year=2008", 0),
        ("books", "--by category=Software", 0),
        ("books", "--by category/Software", 1),
        ("books", "--by category/Management", 0),
        // An outline has no row for the facts that skip a level, and one level has.
        ("stores", "--by place", 1),
        ("stores", "--by place --overlap split", 1),
        ("stores", "--by place.city", 0),
        ("league", "--overlap once", 1),
    ];
    for (name, flags, code) in cases {
        assert_eq!(example(name, &flags.split(' ').collect::<Vec<_>>()).0, code, "{name} {flags}");
    }
}

#[test]
fn gives_each_verdict_and_a_mode_that_helps() {
    assert_eq!(example("stores", &[]).1["verdict"], "non-covering");
    assert_eq!(example("grants", &["--overlap", "once"]).1["recommended_overlap"], "split");
    let verdict =
        |lines: &[&str]| checked(&scratch_with("members = 't'", lines), &["q.toml"]).1["verdict"].clone();
    assert_eq!(verdict(&["<f><t>a</t><t>a</t></f>"]), "simple");
    assert_eq!(verdict(&["<f><t>a</t><t>b</t></f>"]), "non-strict");
}

#[test]
fn finds_faults_in_weights_and_keys() {
    let lines = [
        "<f><t w='33.3'>a</t><t w='33.3'>b</t><t w='33.3'>New York</t></f>",
        "<f><t w='0.5'>a</t><t w='0.3'>b</t></f>",
        "<f><t w='100'>a</t>",
        "<t>newyork</t></f>",
        "<f><t w='-1'>A</t></f>",
    ];
    let scratch = scratch_with("members = 't'\nweight = '@w'\nstrict = true", &lines);
    let (code, report) = checked(&scratch, &["q.toml", "--overlap", "split"]);
    assert_eq!(
        findings(&report)[1..],
        [
            "similar-keys d 2 in.xml:5 `newyork` and `New York`",
            "weight-sum - 1 in.xml:3 they sum to 0.8",
            "absent-weight - 1 in.xml:5",
            "bad-weight - 1 in.xml:6 `-1` is negative",
        ]
    );
    assert_eq!((code, &report["recommended_overlap"]), (1, &json!("fuse")));
    assert!(report["advice"].to_string().contains("Remove `strict = true`"), "{report}");
}

#[test]
fn finds_unknown_keys_and_cycles_that_no_fact_reaches() {
    let lines = ["<f k='a'/>", "<f k='TOP'/>", "<l c='a' p='top'/>", "<l c='x' p='y'/>", "<l c='y' p='x'/>"];
    let links =
        ["{ each = '//l', child = '@c', parent = '@p' }", "{ file = 'l.csv', child = 'c', parent = 'p' }"];
    for (link, place) in links.into_iter().zip(["in.xml:5", "l.csv:3"]) {
        let scratch = scratch_with(&format!("key = '@k'\nlinks = [{link}]"), &lines);
        scratch.write("l.csv", "c,p\na,top\nx,y\ny,x\n");
        let (code, report) = checked(&scratch, &["q.toml", "--by", "d.d", "--overlap", "split"]);
        let found = findings(&report);
        assert!(
            found.contains(&"unknown-key - 1 in.xml:3 `TOP`, where the links have `top`".to_owned()),
            "{found:#?}"
        );
        assert_eq!(found.last().unwrap(), &format!("cycle - 1 {place} through `x`, `y`"));
        assert_eq!((code, &report["recommended_overlap"]), (1, &json!("fuse")));
    }
}

#[test]
fn a_cycle_across_facts_does_not_stop_split() {
    let lines = ["<f><c k='a'><c k='b'/></c></f>", "<f><c k='b'><c k='a'/></c></f>"];
    let scratch = scratch_with("members = 'c'\nkey = '@k'\nnested = 'up'", &lines);
    let (code, report) = checked(&scratch, &["q.toml", "--by", "d.c", "--overlap", "split"]);
    assert_eq!((code, findings(&report).pop().unwrap().as_str()), (0, "cycle - 1 in.xml:3 through `a`, `b`"));
}

#[test]
fn places_are_right_far_into_a_later_file_and_on_a_pipe() {
    let scratch = scratch_with("members = 't'", &["<f><t>a</t></f>"]);
    let late = format!("<r>\r\n{}<f><t>a</t><t>b</t></f></r>", "<f><t>a</t></f>\r\n".repeat(30_000));
    scratch.write("late.xml", &late);
    assert_eq!(
        findings(&checked(&scratch, &["q.toml", "in.xml", "late.xml"]).1),
        ["several-members d 1 late.xml:30002 `a`, `b`"]
    );
    assert!(scratch.pipe(&["check", "q.toml", "-"], late.as_bytes()).stdout.contains("<stdin>:30002:1"));
}

#[test]
fn the_text_says_it_all_and_cannot_steer_a_terminal() {
    let outcome =
        scratch_with("members = 't'", &["<f><t>a\u{202e}</t><t>b&#155;</t></f>"]).run(&["check", "q.toml"]);
    for part in
        ["d: non-strict", "1 fact reaches several members", "in.xml:2:1", "+1 (+100%)", "Use --overlap fuse"]
    {
        assert!(outcome.stdout.contains(part), "no `{part}` in {}", outcome.stdout);
    }
    assert!(!outcome.stdout.contains(['\u{202e}', '\u{9b}']));
}

#[test]
fn bad_input_is_refused_as_in_a_run() {
    let scratch = scratch_with(
        "key = '@k'\n[measures]\ns = 'sum(v)'",
        &["<f k='a'><v>1</v></f>", "<f k='a'><v>x</v></f>"],
    );
    scratch.run(&["check", "q.toml"]).refused(&["in.xml:3:10", "not a number"]);
    let skipping = scratch.run(&["check", "q.toml", "--on-bad-value", "skip"]);
    skipping.ok();
    skipping.says(&["skipped"]);
    scratch.write("in.xml", "<r><f k='a'>");
    scratch.run(&["check", "q.toml"]).refused(&["in.xml:1"]);
}
