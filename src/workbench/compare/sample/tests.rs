use std::collections::BTreeMap;

use super::*;
use crate::query::Query;
use crate::xml::{Source, load};

const BUDGET: u64 = 8 << 10;

fn numbered(count: usize, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect()
}

fn inputs(files: &[String]) -> Inputs {
    let source = |(number, text)| Source::from_bytes(&format!("{number}.xml"), text);
    Inputs::from_sources(files.iter().enumerate().map(source).collect())
}

fn sample(facts: &str, files: &[String]) -> Option<Sample> {
    let options = ReadOptions::default();
    let query = Query::parse("q.toml".as_ref(), &format!("facts = '{facts}'")).unwrap();
    let facts = query.resolve(&options.limits).unwrap().facts;
    Sample::draw(&inputs(files), Some(&facts), BUDGET, &options).unwrap()
}

/// For each element with this name, by its attribute `n`: its place and its text. Loading checks the documents.
fn elements(inputs: &Inputs, name: &str) -> BTreeMap<usize, (Place, String)> {
    // Only `--recover` reads a document that follows another without a declaration of its own.
    let (options, mut found) = (ReadOptions { recovers: true, ..ReadOptions::default() }, BTreeMap::new());
    for source in inputs.sources() {
        for document in load(source, &options).unwrap() {
            for node in document.parse().unwrap().descendants().filter(|node| node.tag_name().name() == name)
            {
                let seen = (document.place(node.range().start), document.text()[node.range()].to_owned());
                found.insert(node.attribute("n").unwrap().parse().unwrap(), seen);
            }
        }
    }
    found
}

/// Asserts that the sample has about a budget of whole facts `f`, from each quarter of the input, at their true places.
#[track_caller]
fn has_facts_from_all_over(facts: &str, files: &[String]) -> Sample {
    let sample = sample(facts, files).unwrap();
    let (all, kept) = (elements(&inputs(files), "f"), elements(&sample.inputs, "f"));
    assert!(kept.len() >= 20 && kept.len() < all.len() / 3, "{} of {}", kept.len(), all.len());
    assert!((0..4).all(|quarter| kept.keys().any(|n| n * 4 / all.len() == quarter)));
    for (n, (mut place, text)) in kept {
        sample.relocate(&mut place);
        assert_eq!((place, text), all[&n]);
    }
    sample
}

fn fact(n: usize) -> String {
    format!("<f n='{n}'><price>é{n}</price><note>some words</note></f>")
}

#[test]
fn a_small_input_is_not_sampled() {
    assert!(sample("/r/f", &[format!("<r>{}</r>", numbered(100, fact))]).is_none());
}

#[test]
fn records_under_the_root_are_thinned_with_any_line_ends() {
    for line_end in ["", "\n", "\r\n", "\r"] {
        let file = format!("<r>{}</r>", numbered(2000, |n| fact(n) + line_end));
        let figures = has_facts_from_all_over("/r/f", std::slice::from_ref(&file)).figures;
        assert!(figures.bytes.abs_diff(BUDGET) < 100 && figures.input_bytes == file.len() as u64);
    }
}

#[test]
fn containers_and_reference_data_stay_whole_wherever_they_stand() {
    let store = |s| format!("<store n='{s}'>{}<boss n='{s}'/></store>", numbered(200, |n| fact(s * 200 + n)));
    let products = numbered(500, |n| format!("<product n='{n}'/>"));
    let file = [format!(
        "<p:r xmlns:p='urn:p'><in>{}</in><products>{products}</products></p:r>",
        numbered(10, store)
    )];
    for facts in ["//f", "/*/in/store/f[price]/@n", "(//x | //store/f)[price]", "//store/(f | g)"] {
        let sample = has_facts_from_all_over(facts, &file);
        assert_eq!(
            ["store", "boss", "product"].map(|name| elements(&sample.inputs, name).len()),
            [10, 10, 500]
        );
        assert!(!sample.figures.summary.contains("only a part"));
    }
}

#[test]
fn of_too_much_reference_data_the_small_sections_stay_and_the_summary_says_so() {
    let [logs, rates] =
        [("log", 5000), ("rate", 50)].map(|(name, count)| numbered(count, |n| format!("<{name} n='{n}'/>")));
    let attachment = format!("<blob>{}</blob>", "x".repeat(100_000));
    let sample = has_facts_from_all_over(
        "/r/f",
        &[format!("<r>{attachment}{logs}{}{rates}</r>", numbered(2000, fact))],
    );
    assert_eq!(elements(&sample.inputs, "rate").len(), 50);
    assert!(sample.figures.bytes < 3 * BUDGET + 100 && sample.figures.summary.contains("only a part"));
}

#[test]
fn small_files_are_kept_or_dropped_whole_and_one_without_facts_is_kept() {
    let mut files: Vec<String> =
        (0..600).map(|n| format!("<?xml version='1.0'?>\n<r>{}</r>", fact(n))).collect();
    files.push("<r><product n='0'/></r>".to_owned());
    let sample = has_facts_from_all_over("/r/f", &files);
    assert_eq!(elements(&sample.inputs, "product").len(), 1);
    assert!(sample.figures.summary.contains("of its 601 files"), "{}", sample.figures.summary);
}

#[test]
fn documents_in_a_row_keep_the_prolog_that_they_are_read_under() {
    let prolog = |n| format!("<?xml version='1.0'?><!DOCTYPE f [<!ENTITY e 'of {n}'>]>\n");
    let document = |n| {
        format!(
            "{}<f n='{n}'>&e; and some more words</f>\n",
            if n % 7 == 0 { prolog(n) } else { String::new() }
        )
    };
    has_facts_from_all_over("/f", &[numbered(2000, document)]);
}

#[test]
fn what_only_looks_like_a_tag_cuts_nothing() {
    let prolog = "<!DOCTYPE r [<!-- it's <f> --><!ENTITY e '<i>]></i>'><?p <f> ?><!ATTLIST f k CDATA '/>'>]>";
    let odd =
        |n| format!("<f n='{n}' a=\"'/>[\"><![CDATA[</f>]]]]><!---></f>--><?p ></f>?>&e;<e/></f ><!--<f>-->");
    has_facts_from_all_over("/r/f", &[format!("{prolog}<r>{}</r>", numbered(2000, odd))]);
}

#[test]
fn without_a_path_to_the_facts_each_section_keeps_its_beginning() {
    let files = [format!(
        "<r><a>{}</a><b>{}</b></r>",
        numbered(2000, fact),
        numbered(2000, |n| format!("<g n='{n}'/>"))
    )];
    let sample = Sample::draw(&inputs(&files), None, BUDGET, &ReadOptions::default()).unwrap().unwrap();
    for name in ["f", "g"] {
        let kept = elements(&sample.inputs, name);
        assert!(kept.len() > 50 && kept.keys().copied().eq(0..kept.len()));
    }
    assert!(sample.figures.bytes < BUDGET + 100);
}

#[test]
fn a_file_that_is_cut_off_is_refused_at_its_place() {
    let files = [format!("<r>{}", numbered(2000, fact))];
    let error = Sample::draw(&inputs(&files), None, BUDGET, &ReadOptions::default()).err().unwrap();
    assert_eq!(error.place().map(|place| place.line), Some(1));
}
