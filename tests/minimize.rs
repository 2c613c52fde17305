//! `xolap minimize`

mod common;

use common::Scratch;

fn minimize(arguments: &[&str]) -> Vec<String> {
    Scratch::new().run(&[&["minimize"], arguments].concat()).ok().lines().map(str::to_owned).collect()
}

#[test]
fn each_kind_of_redundancy_goes() {
    for (pattern, smallest) in [
        ("/a[b][b/c]", "/a[b/c]"),
        ("/a[.//c][b/c]/d", "/a[b/c]/d"),
        ("/a[b/c]/b[c]", "/a/b[c]"),
        ("/a[p > 5][p > 10]", "/a[p > 10]"),
        ("/a/p[. > 5][. > 10][. != 3]", "/a/p[. > 10]"),
        ("/a[not(b)][not(b/c)]", "/a[not(b)]"),
        ("/a[not(b[c][c])]", "/a[not(b/c)]"),
        ("/a[b or b/c]", "/a[b]"),
        ("/a$x![?: b][*: c/d]", "/a$x!"),
        ("/a[*//b][.//*/b]", "/a[.//*/b]"),
        ("/a[c][b][not(b)]", "/a[false()]"),
        ("/a[c][b[. > 5][. < 3]]", "/a[false()]"),
    ] {
        assert_eq!(minimize(&[pattern])[0], smallest, "{pattern}");
    }
}

#[test]
fn labelled_and_positional_nodes_stay() {
    for pattern in ["/a$x![b$y][b$z]", "/a[b/c]/b", "/a[b[2]][b/c]", "/a$x![?: b$y]", "/a[p < 3][p > 5]"] {
        let lines = minimize(&[pattern]);
        assert!(lines.len() == 2 && lines[0].len() == pattern.len(), "{pattern}: {lines:?}");
    }
}

#[test]
fn each_removal_has_its_reason_and_minimality_is_claimed_only_with_proof() {
    assert_eq!(
        minimize(&["/a[b][b/c][not(d)][not(d/e)]"])[1..3],
        [
            "removed [b]: implied by [b/c] (drop-implied-branch)",
            "removed [not(d/e)]: implied by [not(d)] (drop-implied-negation)",
        ]
    );
    assert_eq!(minimize(&["/a[b][b/c]"])[2], "3 nodes, from 4; proved minimal");
    assert!(minimize(&["/a[count(b) > 0][b]"]).last().unwrap().contains("not proved minimal"));
}

#[test]
fn a_minimum_is_not_claimed_when_the_rule_that_reaches_it_is_off() {
    let lines = minimize(&[
        "/a[b][b/c]",
        "--disable-rule",
        "drop-implied-branch",
        "--disable-rule",
        "drop-branch-by-cases",
    ]);
    assert_eq!(lines[0], "/a[b][b/c]");
    assert!(lines[1].contains("not proved minimal"), "{lines:?}");
}

#[test]
fn constraints_chain() {
    let given = ["--require", "a/b", "--require", "b//c"];
    assert_eq!(minimize(&[&["//a[.//c][b][c]"], &given[..]].concat())[0], "//a[c]");
    assert_eq!(minimize(&[&["//r[.//c]/a"], &given[..]].concat())[0], "//r/a");
    assert_eq!(minimize(&[&["//a/b"], &given[..]].concat())[0], "//a/b");
}

#[test]
fn constraints_come_from_a_dtd() {
    let scratch = Scratch::new();
    scratch.write(
        "b.dtd",
        "<!ELEMENT book (title, note?, (author | editor))><!ELEMENT author (name)><!ELEMENT editor (name+)>",
    );
    let outcome = scratch.run(&["minimize", "//book[title][note][.//name][author]", "--dtd", "b.dtd"]);
    assert_eq!(outcome.ok().lines().next(), Some("//book[author][note]"));
}

#[test]
fn a_hundred_redundant_nodes_shrink_to_their_core() {
    let branches: String = (0..11).map(|n| format!("[b{n}][b{n}/c][.//b{n}//d][b{n}/c/d][.//d]")).collect();
    assert_eq!(minimize(&[&format!("/a{branches}")]).last().unwrap(), "34 nodes, from 100; proved minimal");
}

#[test]
fn mistakes_are_refused() {
    let scratch = Scratch::new();
    scratch.run(&["minimize", "/a[b"]).refused(&["pattern:1:"]);
    scratch.run(&["minimize", "/a", "--require", "a"]).refused(&["not a constraint"]);
    scratch.run(&["minimize", "/a", "--dtd", "absent.dtd"]).refused(&["absent.dtd"]);
}
