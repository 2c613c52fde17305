//! `xolap generate`

mod common;

use common::Scratch;

fn generated(options: &str) -> String {
    let args: Vec<&str> = ["generate"].into_iter().chain(options.split_whitespace()).collect();
    Scratch::new().run(&args).ok().to_owned()
}

/// The number of levels in each chain of each fact.
fn chains(xml: &str) -> Vec<Vec<usize>> {
    let document = roxmltree::Document::parse(xml).unwrap();
    let lists = document.descendants().filter(|node| node.has_tag_name("categories"));
    let levels = |chain: roxmltree::Node| chain.descendants().filter(|node| node.is_element()).count();
    lists.map(|list| list.children().filter(|node| node.is_element()).map(levels).collect()).collect()
}

#[test]
fn a_seed_gives_the_same_bytes_for_good() {
    let expected = r#"<?xml version="1.0" encoding="UTF-8"?>
<sales>
  <book id="b1">
    <year>2009</year>
    <categories>
      <C3 name="c2.1.2"><C1 name="c2"></C1></C3>
      <C3 name="c4.1.2"><C2 name="c4.1"><C1 name="c4"></C1></C2></C3>
    </categories>
    <price>6.93</price>
  </book>
  <book id="b2">
    <year>2002</year>
    <categories>
      <C2 name="c2.3"><C1 name="c2"></C1></C2>
    </categories>
    <price>115.38</price>
  </book>
</sales>
"#;
    assert_eq!(generated("--facts 2 --non-strict 0.91 --ragged 0.9 --seed 7"), expected);
    assert_ne!(generated("--facts 2 --non-strict 0.91 --ragged 0.9 --seed 8"), expected);
}

#[test]
fn the_shares_are_those_asked_for() {
    let facts = chains(&generated("--facts 4000 --depth 4 --non-strict 30% --ragged 0.1"));
    let share = |test: fn(&&Vec<usize>) -> bool| facts.iter().filter(test).count() as f64 / 4000.0;
    assert_eq!(facts.len(), 4000);
    assert!((share(|chains| chains.len() == 2) - 0.3).abs() < 0.025);
    assert!((share(|chains| chains[0] == 3) - 0.1).abs() < 0.02);
    assert_eq!(chains(&generated("--facts 50 --non-strict 0 --ragged 0")), [[3]; 50]);
    assert_eq!(chains(&generated("--facts 50 --non-strict 1 --ragged 1")), [[2, 3]; 50]);
    assert_eq!(chains(&generated("--facts 5 --depth 1 --non-strict 0 --ragged 1")), [[0; 0]; 5]);
}

#[test]
fn shares_change_no_price() {
    let prices = |xml: String| xml.lines().filter(|line| line.contains("<price>")).collect::<String>();
    assert_eq!(
        prices(generated("--non-strict 0 --ragged 0")),
        prices(generated("--non-strict 0.7 --ragged 0.4"))
    );
}

#[test]
fn a_size_is_met_within_one_fact() {
    let length = generated("--size 0.6MB").len();
    assert!((600_000..600_400).contains(&length), "{length}");
}

#[test]
fn the_query_runs_from_anywhere_and_finds_depth_and_fan_out() {
    let scratch = Scratch::new();
    scratch.write("a b/keep", "");
    scratch
        .run(&["generate", "--depth", "2", "--fan-out", "3", "-o", "a b/it's.xml", "--query", "a b/q.toml"])
        .ok();
    let outcome = scratch.run(&["run", "a b/q.toml", "--format", "csv"]);
    let rows =
        |level: &str| outcome.ok().lines().filter(|line| line.split(',').nth(1) == Some(level)).count();
    assert_eq!([rows("C1"), rows("C2"), rows("C3")], [3, 9, 0]);
    assert!(outcome.ok().ends_with(",1000\n"));
}

#[test]
fn bad_options_are_refused() {
    let scratch = Scratch::new();
    scratch.run(&["generate", "--ragged", "20"]).refused(&["--ragged", "from 0 to 1"]);
    scratch.run(&["generate", "--non-strict", "NaN"]).refused(&["--non-strict"]);
    scratch.run(&["generate", "--size", "3 parsecs"]).refused(&["200MB"]);
    scratch.run(&["generate", "--depth", "0"]).refused(&["--depth"]);
    scratch.run(&["generate", "--fan-out", "1"]).refused(&["--non-strict 0"]);
    scratch.run(&["generate", "-o", "x", "--query", "./x"]).refused(&["a file of its own"]);
}
