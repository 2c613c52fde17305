//! `xolap report`. What its scripts do is tested in `browser/`.

mod common;

use std::io::Write;

use common::{Scratch, repository};
use serde_json::{Value, json};

fn data_in(html: &str) -> Value {
    let (_, rest) = html.split_once("<script type=\"application/json\" id=\"data\">").unwrap();
    serde_json::from_str(rest.split_once("</script>").unwrap().0).unwrap()
}

fn view(args: &[&str]) -> Value {
    data_in(Scratch::new().run(&[&["report", "--no-compare"], args].concat()).ok())["view"].take()
}

#[test]
fn the_page_is_one_file_with_all_its_data() {
    let scratch = Scratch::new();
    scratch.run(&["report", &repository("plans/books.toml"), "-o", "books.html"]).ok();
    let html = scratch.read("books.html");
    assert!(html.contains("Content-Security-Policy\" content=\"default-src 'none'"));
    assert!(!html.contains(" src=") && !html.contains("\nimport ") && !html.contains("url("));
    let data = data_in(&html);
    assert_eq!(data["comparison"]["plans"][0]["answer"], "wrong");
    let last = data["view"]["derivation"]["steps"].as_array().unwrap().last().unwrap().clone();
    assert_eq!(last["size"], data["view"]["derivation"]["after"]["size"]);
}

#[test]
fn a_large_input_is_compared_on_a_stated_sample_while_the_result_is_of_all_of_it() {
    let scratch = Scratch::new();
    scratch.run(&["generate", "--facts", "300", "-o", "sales.xml", "--query", "q.toml"]).ok();
    let report = |flags: &[&str]| {
        let outcome = scratch.run(&[&["report", "q.toml"], flags].concat());
        (data_in(outcome.ok()), outcome.stderr)
    };
    let ((whole, silence), (sampled, note)) = (report(&[]), report(&["--sample", "8KiB"]));
    assert!(whole["comparison"].get("sample").is_none() && !silence.contains("sample"));
    assert_eq!(sampled["view"]["result"], whole["view"]["result"]);

    let (sample, xml) = (&sampled["comparison"]["sample"], scratch.read("sales.xml"));
    assert!(sample["bytes"].as_u64().unwrap() < 9_000 && sample["input_bytes"] == xml.len());
    assert!(note.contains(sample["summary"].as_str().unwrap()), "{note}");
    assert_eq!(sampled["comparison"]["agree"], true);
    let example = &sampled["comparison"]["plans"][0]["difference"]["repeated"]["examples"][2];
    let line = xml.lines().nth(example["line"].as_u64().unwrap() as usize - 1).unwrap();
    let tag = example["excerpt"].as_str().unwrap().split_inclusive('>').next().unwrap();
    assert!(line.trim_start().starts_with(tag), "{example} is not at {line}");

    scratch.run(&["report", "q.toml", "--sample", "most"]).refused(&["64MiB", "`all`"]);
}

#[test]
fn a_sample_of_a_compressed_file_keeps_its_encoding_and_the_dtd_beside_it() {
    let scratch = Scratch::new();
    let xml = format!(
        "\u{FEFF}<?xml version='1.0' encoding='UTF-16'?><!DOCTYPE r SYSTEM 'r.dtd'><r>{}</r>",
        "<f>é&e;</f>".repeat(2000)
    );
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(&xml.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>()).unwrap();
    scratch.write("in/a.xml.gz", encoder.finish().unwrap());
    scratch.write("in/r.dtd", "<!ENTITY e 'x'>");
    scratch.write("q.toml", "facts = '/r/f'\ndimensions.d = {}\nrollup.by = 'd'");
    let comparison = |size| {
        data_in(scratch.run(&["report", "q.toml", "in/a.xml.gz", "--sample", size]).ok())["comparison"].take()
    };
    let sampled = comparison("2k");
    assert!(sampled["sample"]["bytes"].as_u64().unwrap() < 2_200 && sampled["agree"] == true, "{sampled}");
    assert!(comparison("all").get("sample").is_none());
}

#[test]
fn without_times_it_is_the_same_on_every_run() {
    let run = || {
        Scratch::new().run(&["report", "--no-compare", &repository("plans/books-cube.toml")]).ok().to_owned()
    };
    assert!(run() == run());
}

#[test]
fn the_hierarchy_marks_several_parents_and_skipped_levels() {
    let view = view(&[&repository("plans/books.toml")]);
    let members = view["hierarchies"][0]["members"].as_array().unwrap();
    let keys = |test: fn(&Value) -> bool| {
        members.iter().filter(|it| test(it)).map(|it| it["key"].clone()).collect::<Value>()
    };
    assert_eq!(keys(|it| it["parents"][1].is_number()), json!(["Information systems", "SQL"]));
    assert_eq!(keys(|it| it["skips"][0].is_number()), json!(["SQL", "Query languages"]));
    assert_eq!(keys(|it| it["coarse_facts"] != 0), json!(["Management"]));
    assert_eq!(keys(|it| it["column"] == 1), json!(["Strategy", "Databases"]));
}

#[test]
fn the_result_nests_each_dimension_in_the_one_before() {
    let view = view(&[
        &repository("plans/books.toml"),
        "--by",
        "year",
        "--by",
        "category",
        "--slice",
        "category=Planning",
        "--totals",
        "rollup",
    ]);
    let rows = view["result"]["rows"].as_array().unwrap().iter();
    let rows: Value = rows.map(|row| json!([row["depth"], row["name"], row["values"][1]])).collect();
    assert_eq!(
        rows,
        json!([
            [0, "2008", "1"],
            [1, "Management", "1"],
            [2, "Strategy", "1"],
            [3, "Planning", "1"],
            [0, "(all)", "1"]
        ])
    );
}

#[test]
fn removed_branches_are_marked() {
    let view = view(&[&repository("plans/books-redundant.toml")]);
    let pruning = &view["derivation"]["prunings"][0];
    assert!(pruning["figure"].to_string().contains("xo-removed"), "{pruning}");
    assert!(pruning["reasons"][0].as_str().unwrap().starts_with("removed "));
}

#[test]
fn no_text_can_end_the_script() {
    let scratch = Scratch::new();
    scratch.write("data.xml", "<f>&lt;/script>&lt;img src=x>&lt;!--</f>");
    scratch.write("q.toml", "# </script>\nfacts = '/f'\ndimensions.d = {}\nrollup.by = 'd'");
    let outcome = scratch.run(&["report", "q.toml", "data.xml"]);
    assert_eq!(outcome.ok().matches("</script").count(), 2);
    assert_eq!(data_in(outcome.ok())["view"]["result"]["rows"][0]["name"], "</script><img src=x><!--");
}

#[test]
fn a_failure_leaves_no_page_and_no_input_is_overwritten() {
    let (scratch, books) = (Scratch::new(), repository("plans/books.toml"));
    scratch.write("cut.xml", "<sales><book>");
    scratch.run(&["report", &books, "cut.xml", "-o", "page.html"]).refused(&["cut.xml:1:"]);
    assert!(!scratch.root().join("page.html").exists());
    scratch.run(&["report", &books, "cut.xml", "-o", "cut.xml"]).refused(&["never overwritten"]);
}
