//! Formats, output files, and `xolap rollup`.

mod common;

use std::process::{Command, Stdio};

use common::{Scratch, XOLAP, repository};

fn books(flags: &[&str]) -> String {
    Scratch::new().run(&[&["run", &repository("plans/books.toml")], flags].concat()).ok().to_owned()
}

/// Counts the `f` elements of `data` by their text.
fn by_text(data: &str, flags: &[&str]) -> String {
    let args = [&["rollup", "-", "--facts", "//f", "--dimension", "a key=."], flags].concat();
    Scratch::new().pipe(&args, data.as_bytes()).ok().to_owned()
}

#[test]
fn the_readme_shows_what_its_first_command_prints() {
    let readme = std::fs::read_to_string(repository("README.md")).unwrap().replace("\r\n", "\n");
    let printed = books(&[]);
    assert!(readme.contains(printed.split("\nnote:").next().unwrap()), "{printed}");
}

#[test]
fn the_table_indents_the_hierarchy_aligns_numbers_and_tells_of_overlap() {
    let table = books(&[]);
    assert!(
        table.contains(
            "\nSoftware                 C1     124.5       3\n  Databases              C2      97         2\n"
        ),
        "{table}"
    );
    assert!(table.contains("note: rows overlap: 2 facts"), "{table}");
}

#[test]
fn json_has_exact_numbers_and_a_list_for_a_fused_row() {
    let rows: serde_json::Value =
        serde_json::from_str(&books(&["--by", "category.C1", "--overlap", "fuse", "--format", "json"]))
            .unwrap();
    let fused = serde_json::json!({"category": ["Management", "Software"], "category_level": "C1", "total": 55, "books": 1});
    assert_eq!(rows[1], fused);
    assert_eq!(
        (&rows[4]["category"], &rows[4]["category_level"]),
        (&serde_json::Value::Null, &"(all)".into())
    );
    let large = by_text("<f>9007199254740993.01</f>", &["--measure", "s=sum(.)", "--format", "json"]);
    assert!(large.contains("\"s\": 9007199254740993.01}"), "{large}");
}

#[test]
fn xml_of_one_member_is_the_papers_witness_tree() {
    let run = Scratch::new().run(&["run", &repository("plans/books-software.toml"), "--format", "xml"]);
    let lines: Vec<&str> = run.ok().lines().skip(1).map(str::trim).collect();
    let tree = r#"<sales><category><member level="C1" key="Software"><total>124.5</total></member></category></sales>"#;
    assert_eq!(lines.concat(), tree);
}

#[test]
fn xml_output_can_be_rolled_up_again() {
    let cube = books(&["--by", "category.C1", "--by", "year", "--overlap", "split", "--format", "xml"]);
    let again = [
        "rollup",
        "-",
        "--facts",
        "//year/member",
        "--dimension",
        "year=@key",
        "--measure",
        "total=sum(total)",
    ];
    let run = Scratch::new().pipe(&[&again[..], &["--format", "csv"]].concat(), cube.as_bytes());
    assert_eq!(run.ok(), "year,year_level,total\n2008,year,73.25\n2009,year,108\n,(all),181.25\n");
}

#[test]
fn users_text_stays_text() {
    let data = "<r><f>=1+1</f><f>-5</f><f>@x,\"y\"</f><f>&lt;b&gt;&#x9b;2J</f></r>";
    let csv = by_text(data, &["--format", "csv"]);
    assert!(
        csv.contains("\n-5,") && csv.contains("\n'=1+1,") && csv.contains("\n\"'@x,\"\"y\"\"\","),
        "{csv}"
    );
    assert!(by_text(data, &["--format", "csv", "--raw"]).contains("\n=1+1,"));
    assert!(by_text(data, &[]).contains(r"<b>\u{9b}2J"));

    let xml = by_text(data, &["--format", "xml"]);
    let document = roxmltree::Document::parse(&xml).unwrap();
    assert_eq!(document.root_element().first_element_child().unwrap().attribute("name"), Some("a key"));
    assert!(document.descendants().any(|node| node.attribute("key") == Some("<b>\u{9b}2J")));
}

#[test]
fn a_saved_query_gives_the_same_from_another_folder() {
    let scratch = Scratch::new();
    scratch.write("data/d.xml", "<r><f n='1,5'><p>a/b</p></f><f n='2'><p>a</p></f></r>");
    scratch.write("queries/keep", "");
    let flags = [
        "--facts",
        "//f",
        "--dimension",
        "p=p",
        "--separator",
        "p=/",
        "--measure",
        "n=sum(@n)",
        "--decimal",
        ",",
    ];
    let expected = "p,p_level,n\na,1,3.5\na/b,2,1.5\n,(all),3.5\n";
    for saved in ["q.toml", "queries/q.toml"] {
        let run = scratch
            .run(&[&["rollup", "data/d.xml", "--save", saved, "--format", "csv"], &flags[..]].concat());
        assert_eq!(run.ok(), expected);
        let saved = scratch.root().join(saved);
        assert_eq!(Scratch::new().run(&["run", saved.to_str().unwrap(), "--format", "csv"]).ok(), expected);
    }
    assert!(scratch.read("q.toml").contains(r#"inputs = ["data/d.xml"]"#));
}

#[test]
fn a_failed_run_leaves_the_old_file_and_no_other() {
    let scratch = Scratch::new();
    scratch.write("d.xml", "<r><f/>");
    scratch.write("out.csv", "old");
    scratch
        .run(&["rollup", "d.xml", "--facts", "//f", "-o", "out.csv", "--save", "q.toml"])
        .refused(&["d.xml"]);
    assert_eq!(scratch.read("out.csv"), "old");
    assert_eq!(std::fs::read_dir(scratch.root()).unwrap().count(), 2);

    scratch.write("d.xml", "<r><f/></r>");
    assert_eq!(scratch.run(&["rollup", "d.xml", "--facts", "//f", "-o", "out.csv"]).ok(), "");
    assert_eq!(scratch.read("out.csv"), "count\n1\n");
}

#[test]
fn nothing_that_is_read_gets_overwritten() {
    let scratch = Scratch::new();
    scratch.write("d.xml", "<f>a</f>");
    scratch.write("l.csv", "c,p\na,b\n");
    let links = "dimensions.k.links = [{ file = 'l.csv', child = 'c', parent = 'p' }]";
    scratch.write("q.toml", format!("inputs = 'd.xml'\nfacts = '/f'\n{links}\nrollup.by = 'k'"));
    for target in ["./d.xml", "l.csv", "q.toml"] {
        scratch.run(&["run", "q.toml", "-o", target]).refused(&["never overwritten"]);
    }
    scratch.run(&["rollup", "d.xml", "--facts", "/f", "--save", "d.xml"]).refused(&["never overwritten"]);
    assert_eq!(scratch.read("d.xml"), "<f>a</f>");
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut command = Command::new(XOLAP);
    let output = command
        .args(["run", &repository("plans/stores.toml")])
        .stdout(writer)
        .stderr(Stdio::piped())
        .output()
        .unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}

#[test]
fn an_extension_that_names_no_format_gets_a_table_and_a_warning() {
    let (scratch, books) = (Scratch::new(), repository("plans/books.toml"));
    let warns = |name| scratch.run(&["run", &books, "-o", name]).stderr.contains("names no format");
    assert_eq!(["a.tsv", "a.txt", "a", "a.csv"].map(warns), [true, false, false, false]);
    assert_eq!(scratch.read("a.tsv"), scratch.read("a.txt"));
}

#[test]
fn a_denied_warning_leaves_no_file() {
    let scratch = Scratch::new();
    scratch.write("d.xml", "<r><f/></r>");
    scratch.write("q.toml", "inputs = 'd.xml'\nfacts = '//g'");
    for (command, words) in [
        ("rollup d.xml --facts //f --save saved.toml -o out.tsv", "names no format"),
        ("run q.toml -o out.csv", "//g"),
        ("explain q.toml --analyze --egraph graph.json -o out.txt", "//g"),
        ("report q.toml -o out.html", "//g"),
        ("report q.toml --no-compare -o out.html", "//g"),
    ] {
        let arguments: Vec<&str> = command.split(' ').chain(["--deny-warnings"]).collect();
        scratch.run(&arguments).refused(&[words, "--deny-warnings"]);
        assert_eq!(std::fs::read_dir(scratch.root()).unwrap().count(), 2, "{command}");
    }
}

#[test]
fn a_piped_table_tells_of_overlap_once() {
    let (scratch, books) = (Scratch::new(), repository("plans/books.toml"));
    for flags in [&[][..], &["--format", "csv"], &["-o", "table.txt"]] {
        let outcome = scratch.run(&[&["run", &books], flags].concat());
        assert_eq!((outcome.stdout + &outcome.stderr).matches("rows overlap").count(), 1, "{flags:?}");
    }
}

#[test]
fn explain_takes_its_format_from_the_extension() {
    let (scratch, books) = (Scratch::new(), repository("plans/books.toml"));
    for (name, format) in
        [("a.dot", "dot"), ("a.JSON", "json"), ("a.plan", "plan"), ("a.xq", "xquery"), ("a.txt", "text")]
    {
        scratch.run(&["explain", &books, "-o", name]).ok();
        assert_eq!(scratch.read(name), scratch.run(&["explain", &books, "--format", format]).ok());
    }
    scratch.run(&["explain", &books, "-o", "a.dot", "--format", "text"]).ok();
    assert_eq!(scratch.read("a.dot"), scratch.read("a.txt"));
    scratch.run(&["explain", &books, "-o", "b.json", "--egraph", "./b.json"]).refused(&["both name"]);
}

#[test]
fn a_pivot_counts_its_whole_grid() {
    let scratch = Scratch::new();
    let facts: String = (0..30).map(|at| format!("<f a='{at}' b='{at}'/>")).collect();
    scratch.write("d.xml", format!("<r>{facts}</r>"));
    let query = "rollup d.xml --facts //f --dimension a=@a --dimension b=@b --pivot b --totals none --measure n=count()";
    let run = |more: &str| scratch.run(&query.split(' ').chain(more.split(' ')).collect::<Vec<_>>());
    run("--max-cells 900").ok();
    run("--max-cells 899").refused(&["`b`", "30 rows of 30 columns", "--max-cells"]);
    run("--max-cells 900 --measure m=sum(@a) --plan tax").refused(&["30 rows of 60 columns"]);
}

#[cfg(unix)]
mod unix {
    use std::os::unix::fs::symlink;
    use std::os::unix::process::ExitStatusExt;
    use std::time::Duration;

    use super::*;

    const COUNT: &str = r#""$XOLAP" rollup d.xml --facts //f --format csv"#;

    fn with_data() -> Scratch {
        let scratch = Scratch::new();
        scratch.write("d.xml", "<r><f n='1'/><f n='2'/></r>");
        scratch.write("q.toml", "inputs = 'd.xml'\nfacts = '//f'");
        scratch
    }

    fn shell(scratch: &Scratch, script: &str) -> Command {
        let mut command = Command::new("sh");
        command.args(["-ec", script]).env("XOLAP", XOLAP).current_dir(scratch.root());
        command
    }

    #[test]
    fn a_descriptor_is_written_where_the_shell_left_it() {
        let scratch = with_data();
        symlink("/dev/stdout", scratch.root().join("out")).unwrap();
        for redirected in ["/dev/stdout", "out", "/dev/fd/1", "/dev/stderr 2>&1", "/dev/fd/7 7>&1 >/dev/null"]
        {
            let script = format!(
                "{{ echo a; {COUNT} -o {redirected}; echo b; }} > log; {{ {COUNT} -o {redirected}; }} >> log"
            );
            assert!(shell(&scratch, &script).status().unwrap().success());
            assert_eq!(scratch.read("log"), "a\ncount\n2\nb\ncount\n2\n", "{redirected}");
        }
        for command in [
            "explain q.toml -o",
            "explain q.toml --egraph",
            "report q.toml --no-compare -o",
            "init d.xml -o",
            "generate --facts 1 -o",
        ] {
            scratch.write("log", "kept\n");
            assert!(
                shell(&scratch, &format!(r#""$XOLAP" {command} /dev/stdout >> log"#))
                    .status()
                    .unwrap()
                    .success()
            );
            assert!(
                scratch.read("log").strip_prefix("kept\n").is_some_and(|added| !added.is_empty()),
                "{command}"
            );
        }
        scratch.run(&["run", "q.toml", "-o", "/dev/fd/77"]).refused(&["/dev/fd/77", "not started with"]);
    }

    #[test]
    fn links_and_pipes_stay_what_they_are() {
        let scratch = with_data();
        let script = format!(
            "mkdir dir; ln -s dir/second first; ln -s new.csv dir/second; {COUNT} -o first; test -L first -a -L dir/second
             mkfifo pipe; cat pipe > piped & {COUNT} -o pipe; wait; test -p pipe
             ln -s loop loop; ln -s absent/x astray"
        );
        assert!(shell(&scratch, &script).status().unwrap().success());
        assert_eq!([scratch.read("dir/new.csv"), scratch.read("piped")], ["count\n2\n"; 2]);
        for link in ["loop", "astray"] {
            scratch.run(&["run", "q.toml", "-o", link]).refused(&[link]);
            assert!(scratch.root().join(link).is_symlink());
        }
        scratch
            .run(&["rollup", "d.xml", "--facts", "//f", "-o", "first", "--save", "dir/new.csv"])
            .refused(&["both name"]);
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn an_interrupt_leaves_the_old_file_and_no_other() {
        for signal in [2, 15] {
            let scratch = Scratch::new();
            scratch.write("out.xml", "old");
            let mut writing =
                shell(&scratch, r#"exec "$XOLAP" generate --facts 100000000 -o out.xml"#).spawn().unwrap();
            let folder = scratch.root().canonicalize().unwrap();
            let is_draft = |entry: std::fs::DirEntry| {
                entry.path().read_link().is_ok_and(|file| file.starts_with(&folder))
            };
            while !std::fs::read_dir(format!("/proc/{}/fd", writing.id())).unwrap().flatten().any(is_draft) {
                std::thread::sleep(Duration::from_millis(5));
            }
            // A test that runs in the background inherits an ignored SIGINT, and the SIGTERM then ends it.
            shell(&scratch, &format!("kill -{signal} {0}; kill -15 {0}", writing.id())).status().unwrap();
            assert!(writing.wait().unwrap().signal().is_some());
            assert_eq!(
                (scratch.read("out.xml").as_str(), std::fs::read_dir(&folder).unwrap().count()),
                ("old", 1)
            );
        }
    }
}
