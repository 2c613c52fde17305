//! `xolap snapshot`

mod common;

use common::{Outcome, Scratch, repository};

const QUERY: &str = "inputs = 'd.xml'\nfacts = '//f[v][v > 1]'\nmeasures.s = 'sum(v)'\n";
const SNAPSHOT: &str = "q/snapshots/a.toml.snap";

fn guarded(flags: &[&str]) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("q/a.toml", QUERY);
    scratch.write("q/d.xml", "<r><f><v>2</v></f></r>");
    scratch.run(&[&["snapshot", "q", "--update"], flags].concat()).ok();
    scratch
}

#[track_caller]
fn differs(run: Outcome, words: &[&str]) {
    assert_eq!(run.code, Some(1), "{run:#?}");
    words.iter().for_each(|word| assert!(run.stdout.contains(word), "no `{word}` in {}", run.stdout));
}

#[test]
fn the_examples_pass_on_the_files_that_insta_checks() {
    let run = Scratch::new().run(&["snapshot", &repository("plans")]);
    let stored = std::fs::read_dir(repository("snapshots")).unwrap().count();
    assert_eq!(run.ok(), format!("{stored} snapshots unchanged\n"));
}

#[test]
fn a_changed_plan_gives_a_diff_until_it_is_accepted() {
    let scratch = guarded(&[]);
    let stored = scratch.read(SNAPSHOT);
    let without = ["snapshot", "q", "--disable-rule", "stream-rollup"];
    differs(scratch.run(&without), &["changed: q/a.toml", "\n-stream-rollup\n"]);
    assert_eq!(scratch.read(SNAPSHOT), stored);
    scratch.run(&[&without[..], &["--update"]].concat()).ok();
    scratch.run(&without).ok();
}

#[test]
fn the_result_is_guarded_only_where_it_was_asked_for() {
    let (plain, with_results) = (guarded(&[]), guarded(&["--results"]));
    for scratch in [&plain, &with_results] {
        scratch.write("q/d.xml", "<r><f><v>3</v></f></r>");
    }
    plain.run(&["snapshot", "q"]).ok();
    differs(with_results.run(&["snapshot", "q"]), &["\n-2\n+3\n"]);
    std::fs::remove_file(plain.root().join("q/d.xml")).unwrap();
    plain.run(&["snapshot", "q"]).ok();
}

#[test]
fn missing_and_orphaned_snapshots_are_reported_and_other_files_are_left() {
    let scratch = guarded(&[]);
    std::fs::rename(scratch.root().join("q/a.toml"), scratch.root().join("q/b.toml")).unwrap();
    scratch.write("q/snapshots/other.snap", "another tool's");
    differs(scratch.run(&["snapshot", "q"]), &["missing: q/b.toml", &format!("orphaned: {SNAPSHOT}")]);
    scratch.run(&["snapshot", "q", "--update"]).ok();
    assert!(!scratch.root().join(SNAPSHOT).exists());
    assert_eq!(scratch.read("q/snapshots/other.snap"), "another tool's");
}

#[test]
fn a_broken_query_updates_nothing() {
    let scratch = guarded(&[]);
    let stored = scratch.read(SNAPSHOT);
    scratch.write("q/a.toml", QUERY.replace("sum", "max"));
    scratch.write("q/b.toml", "fact = 1");
    scratch.run(&["snapshot", "q", "--update"]).refused(&["b.toml:1:1"]);
    assert_eq!(scratch.read(SNAPSHOT), stored);
}

#[test]
fn a_snapshot_holds_no_absolute_path_and_survives_a_windows_checkout() {
    let scratch = guarded(&[]);
    let table = scratch.write("elsewhere/l.csv", "c,p\na,b\n");
    let links =
        format!("dimensions.k.links = [{{ file = '{}', child = 'c', parent = 'p' }}]", table.display());
    scratch.write("q/a.toml", format!("{QUERY}{links}\nrollup.by = 'k'"));
    scratch.run(&["snapshot", scratch.root().join("q").to_str().unwrap(), "--update"]).ok();
    let stored = scratch.read(SNAPSHOT);
    assert!(stored.contains("\"l.csv\""), "{stored}");
    scratch.write(SNAPSHOT, format!("\u{feff}{}", stored.replace('\n', "\r\n")));
    scratch.run(&["snapshot", "q"]).ok();
    scratch.write(SNAPSHOT, stored.replace("format 1", "format 2"));
    scratch.run(&["snapshot", "q", "--update"]).refused(&["newer"]);
}
