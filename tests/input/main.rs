//! Files as users have them give the result of a clean file, and the rest are refused for what they are.

mod bad_files;
#[path = "../common/mod.rs"]
mod common;
mod containers;
mod dtds;
mod encodings;
mod executors;
mod once;
mod recover;
mod tables;
mod tarballs;
mod values;
mod warnings;

use common::{Outcome, Scratch};
use executors::OnBoth;

const QUERY: &str = "facts = '/sales/book'
[measures]
total = 'sum(price)'
[dimensions.topic]
members = 'topic'
[rollup]
by = ['topic']
";

const SALES: &str = "<sales>
<book><topic>Café</topic><price>10.5</price></book>
<book><topic>Économie</topic><price>2</price></book>
</sales>
";

/// The result for this many copies of `SALES`.
fn totals(copies: u32) -> String {
    let [coffee, economy, all] = [10.5, 2.0, 12.5].map(|total| total * f64::from(copies));
    format!("topic,topic_level,total\nCafé,topic,{coffee}\nÉconomie,topic,{economy}\n,(all),{all}\n")
}

fn declared(encoding: &str) -> String {
    format!("<?xml version=\"1.0\" encoding=\"{encoding}\"?>\n{SALES}")
}

fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|c| u8::try_from(c).unwrap()).collect()
}

fn utf16le(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

/// A folder that holds `QUERY` as `q.toml`.
fn scratch() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("q.toml", QUERY);
    scratch
}

/// Runs `QUERY` on a file `a.xml` with this content.
#[track_caller]
fn run_on(content: impl AsRef<[u8]>, flags: &[&str]) -> Outcome {
    let scratch = scratch();
    scratch.write("a.xml", content);
    scratch.on_both(&[&["q.toml", "a.xml"], flags].concat())
}

#[track_caller]
fn assert_clean(outcome: &Outcome, copies: u32) {
    assert_eq!((outcome.ok(), outcome.stderr.as_str()), (totals(copies).as_str(), ""));
}
