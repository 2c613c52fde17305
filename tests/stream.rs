//! The streaming executor on real files and pipes, large enough to be shared among threads.

mod common;

use std::fmt::Write as _;
use std::io::Write as _;

use common::Scratch;

const QUERY: &str = r#"
facts = "//sale"
measures = { total = "sum(amount)", sales = "count()" }
rollup.by = ["place"]
dimensions.place.levels = [
    { name = "store", key = "../name" },
    { name = "region", key = "ancestor::region/@name" },
]
"#;

const STORES: usize = 400;
const SALES_A_STORE: usize = 60;

/// About five blocks. Sale `n` has the amount `n`, and look-alikes stand between the stores.
fn chain() -> String {
    let mut xml = String::from("<?xml version='1.0'?>\n<chain>\n");
    for store in 0..STORES {
        if store % 100 == 0 {
            writeln!(xml, "{}<region name='R{}'>", if store > 0 { "</region>" } else { "" }, store / 100)
                .unwrap();
        }
        xml += "<!-- <store><sale><amount>1e9</amount></sale></store> --><store>\n";
        for sale in store * SALES_A_STORE..(store + 1) * SALES_A_STORE {
            writeln!(xml, "<sale kind='é'><amount>{sale}</amount></sale>").unwrap();
        }
        writeln!(xml, "<name>S{}</name></store>", store % 7).unwrap();
    }
    xml + "</region></chain>"
}

fn gzipped(text: &str) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

fn scratch_with(xml: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("q.toml", QUERY);
    scratch.write("a.xml", xml);
    scratch.write("a.xml.gz", gzipped(xml));
    scratch
}

fn run<'a>(input: &'a str, threads: &'a str) -> [&'a str; 7] {
    ["run", "q.toml", input, "--format=csv", "--executor=stream", "--threads", threads]
}

#[test]
fn every_container_and_thread_count_gives_the_same_bytes() {
    let xml = chain();
    let scratch = scratch_with(&xml);
    let expected = scratch.run(&run("a.xml", "1"));
    let (all, in_region) = (STORES * SALES_A_STORE, 100 * SALES_A_STORE);
    for (row, sales) in [(",(all)", all), ("R0,region", in_region)] {
        let line = format!("\n{row},{},{sales}\n", sales * (sales - 1) / 2);
        assert!(expected.ok().contains(&line), "{line} in {expected:?}");
    }
    assert_eq!(scratch.run(&run("a.xml", "2")).ok(), expected.ok());
    assert_eq!(scratch.run(&run("a.xml", "7")).ok(), expected.ok());
    assert_eq!(scratch.run(&run("a.xml.gz", "3")).ok(), expected.ok());
    assert_eq!(scratch.pipe(&run("-", "3"), xml.as_bytes()).ok(), expected.ok());
}

#[test]
fn the_first_error_is_reported_with_its_line_and_column() {
    let xml = chain().replace(">15000<", ">n/a<").replace("20000</amount>", "20000</amuont>");
    let line = xml.lines().position(|line| line.contains("n/a")).unwrap() + 1;
    let scratch = scratch_with(&xml);
    for input in ["a.xml", "a.xml.gz"] {
        scratch.run(&run(input, "4")).refused(&[&format!("{input}:{line}:16: `n/a`")]);
    }
    scratch.pipe(&run("-", "4"), xml.as_bytes()).refused(&[&format!(":{line}:16: `n/a`")]);
}

#[test]
fn an_earlier_file_has_the_say_although_a_later_one_fails_sooner() {
    let scratch = Scratch::new();
    scratch.write("q.toml", QUERY);
    scratch.write("in/a.xml", chain().replace("</chain>", ""));
    scratch.write("in/b.xml", "<chain></chian>");
    scratch.run(&run("in", "2")).refused(&["a.xml", "ends inside /chain"]);
}

#[test]
fn a_path_that_needs_the_tree_is_named() {
    let scratch = Scratch::new();
    scratch.write("q.toml", QUERY.replace("../name", "following::name[1]"));
    scratch.write("a.xml", "<chain><sale><amount>2</amount></sale><name>S</name></chain>");
    scratch.run(&run("a.xml", "1")).refused(&["following::name[1]", "whole document"]);
    assert!(scratch.run(&["run", "q.toml", "a.xml", "--format=csv"]).ok().contains("S,store,2,1"));
}
