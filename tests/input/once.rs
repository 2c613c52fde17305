//! Each input counts once, or there is an error.

use xolap::{Options, Query};

use crate::*;

#[cfg(unix)]
#[test]
fn symbolic_links_give_no_file_twice() {
    let scratch = scratch();
    scratch.write("d/2024/a.xml", SALES);
    scratch.write("d/2024/b.xml", SALES);
    scratch.write("elsewhere/c.xml", SALES);
    let links = [
        ("..", "d/2024/up"),
        ("..", "d/2024/back"),
        ("2024", "d/0-latest"),
        ("2024/a.xml", "d/a.xml"),
        ("../elsewhere", "d/out"),
    ];
    for (target, link) in links {
        std::os::unix::fs::symlink(target, scratch.root().join(link)).unwrap();
    }
    for input in ["d", "d/**/*.xml", "d/*/*.xml", "d/*", "d/**", "**/**/*.xml", "d/*/up/*/?.xml"] {
        assert_clean(&scratch.on_both(&["q.toml", input]), 3);
    }
    // As a shell expands `d/*`.
    let outcome = scratch.on_both(&["q.toml", "d/0-latest", "d/2024", "d/a.xml", "--deny-warnings"]);
    assert_eq!(outcome.ok(), totals(3));
    outcome.says(&["note: ", "are the same file"]);

    scratch.write("d/2024/b.xml", "<sales>");
    scratch.on_both(&["q.toml", "d/**/*.xml"]).refused(&["d/2024/b.xml:1:8"]);
}

#[test]
fn hard_links_are_files_of_their_own_and_a_file_named_twice_is_warned_of() {
    let scratch = scratch();
    std::fs::hard_link(scratch.write("d/a.xml", SALES), scratch.root().join("d/b.xml")).unwrap();
    assert_clean(&scratch.on_both(&["q.toml", "d"]), 2);
    let outcome = scratch.on_both(&["q.toml", "d", "./d/a.xml"]);
    assert_eq!(outcome.ok(), totals(3));
    outcome.says(&["warning", "both are counted"]);
}

#[test]
fn a_file_may_change_between_runs_but_not_between_the_passes_of_one() {
    let scratch = Scratch::new();
    let path = scratch.write("a.xml", SALES);
    let query =
        format!("{QUERY}[[dimensions.topic.links]]\neach = '//book'\nchild = 'topic'\nparent = \"'All'\"");
    let plan = Query::from_text(query).inputs([&path]).optimize(&Options::new()).unwrap();
    let split = plan.split().unwrap();
    let linked = split.with_links(split.scan_links([&path]).unwrap()).unwrap();
    linked.scan([&path]).unwrap();

    scratch.write("a.xml", SALES.replace("10.5", "1000.5"));
    assert!(plan.run().unwrap().to_string().contains("002.5"));
    assert!(linked.scan([&path]).unwrap_err().message().contains("a.xml: the file changed"));
}
