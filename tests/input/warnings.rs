//! `--deny-warnings`

use xolap::{ErrorKind, Input, Options, Partial, Query, SplitPlan};

use crate::*;

const WARNING: &str = "the encoding is given as UTF-16";

#[test]
fn a_denied_warning_leaves_no_result_on_any_command() {
    let scratch = scratch();
    scratch.write("q.toml", format!("inputs = ['a.xml']\n{QUERY}"));
    let commands: [&[&str]; 10] = [
        &["run", "q.toml", "-o", "out.csv"],
        &["run", "q.toml", "--executor", "tree"],
        &["rollup", "a.xml", "--facts", "//book", "--measure", "n=count()", "--save", "out.toml"],
        &["check", "q.toml"],
        &["compare", "q.toml"],
        &["explain", "q.toml", "--analyze", "-o", "out.txt"],
        &["report", "q.toml", "-o", "out.html"],
        &["init", "a.xml", "-o", "out.query"],
        &["match", "//book", "a.xml"],
        &["snapshot", ".", "--results", "--update"],
    ];
    let denying = |command: &[&str]| scratch.run(&[command, &["--deny-warnings"]].concat());
    scratch.write("a.xml", declared("UTF-16"));
    for command in commands {
        denying(command).refused(&["a.xml", WARNING, "--deny-warnings"]);
        assert_eq!(scratch.root().read_dir().unwrap().count(), 2, "{command:?} wrote a file");
    }
    scratch.write("a.xml", SALES);
    for command in commands {
        denying(command).ok();
    }
}

#[test]
fn a_note_is_no_warning() {
    let scratch = scratch();
    scratch.write("in/a.xml", SALES);
    scratch.write("in/README", "Sales for May");
    let outcome = scratch.on_both(&["q.toml", "in", "--deny-warnings"]);
    assert_eq!(outcome.ok(), totals(1));
    outcome.says(&["note: passed over"]);
}

#[test]
fn the_library_denies_warnings_whole_and_in_parts() {
    let input = [Input::bytes("a.xml", declared("UTF-16"))];
    let (query, options) =
        (Query::from_text(QUERY).inputs(input.clone()), Options::new().deny_warnings(true));
    let plan = query.optimize(&options).unwrap();
    let split = SplitPlan::from_bytes(&plan.split().unwrap().to_bytes()).unwrap();
    let part = Partial::from_bytes(&split.scan(input).unwrap().to_bytes()).unwrap();
    for error in [plan.run().err(), split.finish(part).err(), query.check(&options).err()] {
        let error = error.unwrap();
        assert_eq!((error.kind(), error.message().contains(WARNING)), (ErrorKind::Input, true), "{error}");
    }
}
