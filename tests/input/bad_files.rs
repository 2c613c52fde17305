//! `--on-bad-file skip`

use xolap::{Input, Options, Query};
use zip::CompressionMethod;

use crate::containers::{gzip, zip};
use crate::*;

const SKIP: [&str; 2] = ["--on-bad-file", "skip"];

/// Good facts, and then a fault.
fn cut_off() -> &'static str {
    SALES.trim_end().trim_end_matches("</sales>")
}

#[test]
fn each_file_that_cannot_be_read_is_left_out_whole_and_named() {
    let (scratch, packed) = (scratch(), gzip(SALES.as_bytes()));
    let archive =
        zip(CompressionMethod::Stored, &[("bad.xml", cut_off().as_bytes()), ("good.xml", SALES.as_bytes())]);
    let files: [(&str, &[u8]); 7] = [
        ("a.xml", cut_off().as_bytes()),
        ("b.xml", b""),
        ("c.xml.gz", &packed[..packed.len() - 2]),
        ("d.zip", &archive[..40]),
        ("e.xml", &latin1(SALES)),
        ("f.xml", b"<html><title>Gone</title>"),
        ("g.zip", &archive),
    ];
    for (name, content) in files {
        scratch.write(&format!("in/{name}"), content);
    }
    scratch.write("in/good-too.xml", SALES);
    let outcome = scratch.on_both(&["q.toml", "in", SKIP[0], SKIP[1]]);
    assert_eq!((outcome.ok(), outcome.stderr.lines().count()), (totals(2).as_str(), 7), "{}", outcome.stderr);
    files.iter().for_each(|(name, _)| outcome.says(&[&format!("warning: skipped in/{name}")]));
    assert_eq!(scratch.on_both(&["q.toml", "in", SKIP[0], SKIP[1], "--threads", "1"]).stderr, outcome.stderr);

    let commands: [&[&str]; 4] =
        [&["check", "q.toml"], &["compare", "q.toml"], &["init"], &["match", "//book"]];
    for command in commands {
        scratch.run(&[command, &["in"]].concat()).refused(&["in/a.xml:", "--on-bad-file skip"]);
        let skipping = scratch.run(&[command, &["in"], &SKIP].concat());
        assert_eq!((skipping.code, &skipping.stderr), (Some(0), &outcome.stderr), "{command:?}");
    }
    for (name, _) in &files[..6] {
        scratch
            .on_both(&["q.toml", "in/good-too.xml", &format!("in/{name}")])
            .refused(&[name, "--on-bad-file skip"]);
    }
}

#[test]
fn the_flag_is_named_and_acts_only_where_it_helps() {
    let scratch = scratch();
    scratch.write("good.xml", SALES);
    scratch.write("cut.xml", cut_off());
    scratch.write("value.xml", SALES.replace("10.5", "ten"));
    for inputs in [&["cut.xml"][..], &["good.xml", "value.xml"], &["good.xml", "absent.xml"]] {
        for flags in [&[][..], &SKIP] {
            let outcome = scratch.on_both(&[&["q.toml"], inputs, flags].concat());
            outcome.refused(&[inputs[inputs.len() - 1]]);
            assert!(!outcome.stderr.contains("--on-bad-file"), "{}", outcome.stderr);
        }
    }
    scratch
        .on_both(&["q.toml", "cut.xml", "-", SKIP[0], SKIP[1]])
        .refused(&["cut.xml:", "no input can be read"]);
    assert_eq!(
        scratch.piped_on_both(&["q.toml", "cut.xml", "-", SKIP[0], SKIP[1]], SALES.as_bytes()).ok(),
        totals(1)
    );
}

#[test]
fn a_skipped_file_gives_no_links_and_a_link_file_is_never_skipped() {
    let scratch = scratch();
    let linked = format!("{QUERY}[[dimensions.topic.links]]\neach = '//link'\nchild = '@of'\nparent = '.'\n");
    scratch.write("q.toml", &linked);
    scratch.write("in/a.xml", SALES.replace("</sales>", "<link of='Café'>Drinks</link></sales>"));
    scratch.write("in/b.xml", "<sales><link of='Café'>Places</link>");
    let outcome = scratch.on_both(&["q.toml", "in", SKIP[0], SKIP[1]]);
    assert!(outcome.ok().contains("Drinks") && !outcome.stdout.contains("Places"), "{outcome:?}");
    scratch.write("q.toml", linked + "file = 'in'");
    scratch.on_both(&["q.toml", "in/a.xml", SKIP[0], SKIP[1]]).refused(&["b.xml:1:"]);
}

#[test]
fn thousands_of_files_take_a_few_lines_whole_or_in_parts() {
    let content = |number: usize| {
        [cut_off().to_owned(), declared("UTF-16"), SALES.replace("Café", "R&D")][number % 3].clone()
    };
    let inputs: Vec<_> =
        (0..3000).map(|number| Input::bytes(format!("{number:04}.xml"), content(number))).collect();
    let options = Options::new().skip_bad_files(true).recover(true);
    let plan = Query::from_text(QUERY).inputs(inputs.clone()).optimize(&options).unwrap();
    let (whole, split) = (plan.run().unwrap(), plan.split().unwrap());
    let said: Vec<&str> = whole.notes().iter().map(|note| note.message()).collect();
    assert_eq!(said.len(), 43);
    assert_eq!(said[20], "skipped 980 more files that could not be read, 1000 in all");
    assert_eq!(
        said[21],
        "--recover read 1000 bare ampersands (`&`) as text, in 1000 files, first at 0002.xml:2:15"
    );

    let mut merged = split.scan(inputs[..1].to_vec()).unwrap();
    assert!(split.finish(merged.clone()).unwrap_err().to_string().contains("no input can be read"));
    inputs[1..].rchunks(700).for_each(|part| merged.merge(split.scan(part.to_vec()).unwrap()).unwrap());
    let in_parts = split.finish(merged).unwrap();
    assert_eq!((in_parts.to_string(), in_parts.notes()), (whole.to_string(), whole.notes()));
}

#[test]
fn long_names_are_quoted_in_part() {
    let long = "n".repeat(100_000);
    let documents = [
        format!("<{long}></{long}x>"),
        format!("<{long}>"),
        format!("<r {long}='' {long}=''/>"),
        format!("<r>&{long};</r>"),
        format!("<r>&#{}1;</r>", "0".repeat(100_000)),
        format!("<{long}:r/>"),
        format!("<r/><{long}/>"),
        format!("<!DOCTYPE r [<!{long}>]><r/>"),
        format!("<!DOCTYPE r SYSTEM '{long}'><r>&e;</r>"),
        format!("<?xml version='{long}'?><r/>"),
    ];
    for document in documents {
        let outcome = run_on(document, &[]);
        outcome.refused(&["…"]);
        assert!(outcome.stderr.len() < 400, "{:.500}", outcome.stderr);
    }
}
