//! `xolap explain --format xquery`

mod common;

use std::io::Write;
use std::process::Command;

use common::{Outcome, Scratch, repository};

fn export(scratch: &Scratch, args: &[&str]) -> Outcome {
    scratch.run(&[&["explain", "--format", "xquery"], args].concat())
}

fn examples() -> Vec<String> {
    let files = std::fs::read_dir(repository("plans"))
        .unwrap()
        .map(|entry| entry.unwrap().path().display().to_string());
    let queries: Vec<String> = files.filter(|name| name.ends_with(".toml")).collect();
    assert!(queries.len() >= 10);
    queries
}

/// Asserts that BaseX, in one process and another folder, prints what `run` does for each call.
fn same_on_basex(scratch: &Scratch, calls: &[Vec<&str>]) {
    let elsewhere = Scratch::new();
    let mut basex = Command::new("basex");
    // Java opens only the files whose names its locale can spell.
    basex.env("LC_ALL", "C.UTF-8");
    for (at, call) in calls.iter().enumerate() {
        elsewhere.write(&format!("{at}.xq"), export(scratch, call).ok());
        basex.args([format!("-o{at}.csv"), format!("{at}.xq")]);
    }
    let output = basex.current_dir(elsewhere.root()).output().expect("BaseX is not installed");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    for (at, call) in calls.iter().enumerate() {
        let ours = scratch.run(&[&["run", "--format", "csv"], &call[..]].concat());
        assert_eq!(elsewhere.read(&format!("{at}.csv")), ours.ok(), "{call:?}");
    }
}

fn query(dimension: &str) -> String {
    format!("inputs = ['in.xml']\nfacts = '//f'\nrollup.by = ['d']\n[dimensions.d]\n{dimension}")
}

fn linked(file: &str) -> String {
    query(&format!(
        "key = '@k'\nlinks = [{{ file = '{file}', child = 'c', parent = 'p', level = 'up', label = 'n' }}]"
    ))
}

#[test]
fn every_example_becomes_a_module_with_only_the_functions_it_needs() {
    for query in examples() {
        let outcome = export(&Scratch::new(), &[&query]);
        let module = outcome.ok();
        assert!(module.starts_with("xquery version \"3.1\";") && module.contains("group by"), "{module}");
        assert!(module.contains("olap:document(\"file:///"), "{module}");
        let splits = std::fs::read_to_string(&query).unwrap().contains("\"split\"");
        assert_eq!(module.contains("function olap:split("), splits, "{query}");
    }
}

#[test]
fn keys_and_file_names_are_quoted() {
    let scratch = Scratch::new();
    scratch.write("a #1&.xml", "<r/>");
    scratch.write("q.toml", query("key = '@k'"));
    let outcome = export(&scratch, &["q.toml", "a #1&.xml", "--by", "d=\") || &lt;\r1"]);
    assert!(outcome.ok().contains(r#"""") || &amp;lt;&#13;1""#), "{}", outcome.stdout);
    assert!(outcome.stdout.contains("/a%20%231%26.xml\""), "{}", outcome.stdout);
}

#[test]
fn what_cannot_be_expressed_is_refused_by_name() {
    let scratch = Scratch::new();
    scratch.write("in.xml", "<r/>");
    let paths = [("id(@k)", "`id`"), ("namespace::*", "`namespace` axis"), (r"matches(., '\\bx')", r"`\b`")];
    for (path, name) in paths {
        scratch.write("q.toml", query(&format!("key = \"{path}\"")));
        export(&scratch, &["q.toml"]).refused(&["cannot express", name]);
    }
    scratch.write("q.toml", query("key = '@k'"));
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packed.write_all(b"<r/>").unwrap();
    scratch.write("in.xml.gz", packed.finish().unwrap());
    let calls: [(&[&str], _); 5] = [
        (&["in.xml.gz"], "compressed"),
        (&["-"], "standard input"),
        (&["--on-bad-value", "skip"], "--on-bad-value"),
        (&["--encoding", "latin1"], "--encoding"),
        (&["--by", "d=\u{1}"], "U+0001"),
    ];
    for (flags, name) in calls {
        export(&scratch, &[&["q.toml"], flags].concat()).refused(&["cannot express", name]);
    }
}

#[test]
#[ignore = "needs BaseX"]
fn every_example_gives_our_rows_in_every_mode() {
    let queries = examples();
    let modes = |query| [vec![query], vec![query, "--overlap", "split"], vec![query, "--overlap", "fuse"]];
    same_on_basex(&Scratch::new(), &queries.iter().map(String::as_str).flat_map(modes).collect::<Vec<_>>());
}

#[test]
#[ignore = "needs BaseX"]
fn files_as_users_save_them_give_our_rows() {
    let scratch = Scratch::new();
    scratch.write("in.xml", "<!DOCTYPE r SYSTEM 'absent.dtd'><r><f k='a'/><f k='=b,\"c'/><f k='é'/></r>");
    scratch.write("odd + 1/in.xml", "<!DOCTYPE r SYSTEM 'r.dtd'><r><f/><f k='&e;'/></r>");
    scratch.write("odd + 1/r.dtd", "<!ATTLIST f k CDATA 'a'><!ENTITY e 'é'>");
    scratch.write("é #1%41.xml", b"<?xml version='1.0' encoding='ISO-8859-1'?><r><f k='\xe9'/></r>");
    let tables: [(&str, &[u8]); 4] = [
        ("bom.csv", "\u{feff}n;p;c\r\n\"x; \"\"y\"\"\";P;a\r\n\r\n;Q;\"=b,\"\"c\"\r\n;R\r\n".as_bytes()),
        ("tabs.tsv", b"c\tp\tn\na\tP\t 5\" disk \n"),
        ("title.csv", b"Our table\nC,P,N\na,P,\"two\nlines & more\"\n"),
        ("legacy.csv", b"c,p,n\n\xe9,P,caf\xe9\n"),
    ];
    let queries: Vec<String> = tables.iter().map(|(name, _)| format!("{name}.toml")).collect();
    for ((name, content), query) in tables.iter().zip(&queries) {
        scratch.write(name, content);
        scratch.write(query, linked(name));
    }
    assert!(
        export(&scratch, &["bom.csv.toml"]).ok().contains("/bom.csv\""),
        "a plain table is read when the module runs"
    );
    let mut calls: Vec<Vec<&str>> = queries.iter().map(|query| vec![query.as_str()]).collect();
    calls.extend([vec!["bom.csv.toml", "odd + 1", "é #1%41.xml"], vec!["bom.csv.toml", "--raw"]]);
    same_on_basex(&scratch, &calls);
}
