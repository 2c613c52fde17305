//! Past a limit comes a refusal that names its flag; below it, cost grows with the input and no faster.
//! Each run has a cap on memory and processor time, which the wrong algorithm would pass many times over.
#![cfg(unix)]

mod common;

use std::io::Write;
use std::process::Command;

use common::{Outcome, Scratch, XOLAP};

const CAPS: &str = "ulimit -d 600000; ulimit -t 30";
const COUNT: &str = "[measures]\nn = 'count()'\n";

/// Runs the command after the shell has run `setup`.
fn capped_with(scratch: &Scratch, setup: &str, args: &[&str]) -> Outcome {
    let script = format!("{CAPS}; {setup}; exec \"$@\"");
    let output = Command::new("sh")
        .args(["-c", &script, "sh", XOLAP])
        .args(args)
        .current_dir(scratch.root())
        .output()
        .unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Outcome { code: output.status.code(), stdout: text(output.stdout), stderr: text(output.stderr) }
}

fn capped(scratch: &Scratch, args: &[&str]) -> Outcome {
    capped_with(scratch, ":", args)
}

struct Job(Scratch);

fn job(query: &str, document: impl AsRef<[u8]>) -> Job {
    let scratch = Scratch::new();
    scratch.write("q.toml", query);
    scratch.write("a.xml", document);
    Job(scratch)
}

fn counting(facts: &str, document: impl AsRef<[u8]>) -> Job {
    job(&format!("facts = '{facts}'\n{COUNT}"), document)
}

impl Job {
    fn outcomes(&self, flags: &[&str]) -> [Outcome; 2] {
        ["stream", "tree"].map(|executor| {
            let run = ["run", "q.toml", "a.xml", "--format", "csv", "--threads", "2", "--executor", executor];
            capped(&self.0, &[&run, flags].concat())
        })
    }

    /// Asserts that the result of both executors has these rows.
    #[track_caller]
    fn gives(&self, flags: &[&str], rows: &[&str]) {
        for outcome in self.outcomes(flags) {
            assert_eq!(outcome.code, Some(0), "{}", outcome.stderr);
            for row in rows {
                assert!(
                    outcome.stdout.lines().any(|line| line == *row),
                    "no `{row}` in {:.300}",
                    outcome.stdout
                );
            }
        }
    }

    #[track_caller]
    fn is_refused(&self, flags: &[&str], limit: &str) {
        self.outcomes(flags).iter().for_each(|outcome| outcome.refused(&["limit", limit]));
    }
}

fn nested(depth: usize, inner: &str) -> String {
    format!("{}{inner}{}", "<a>".repeat(depth), "</a>".repeat(depth))
}

fn numbered(count: usize, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect()
}

#[test]
fn depth_is_limited_and_the_limit_can_be_raised() {
    counting("//a", nested(10_000, "")).gives(&[], &["10000"]);
    counting("//a", "<a>".repeat(2_000_000)).is_refused(&[], "--max-depth");
    let deep = counting("//a", nested(50_000, ""));
    deep.is_refused(&[], "--max-depth");
    deep.gives(&["--max-depth", "50000"], &["50000"]);
}

#[test]
fn depth_from_entities_counts() {
    let document = format!("<!DOCTYPE a [<!ENTITY e '{}'>]>{}", nested(6_000, ""), nested(6_000, "&e;"));
    counting("//a", document).is_refused(&[], "--max-depth");
}

#[test]
fn a_token_of_gigabytes_is_refused_without_being_held() {
    let gzip = |bytes: &[u8]| {
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        encoder.write_all(bytes).unwrap();
        encoder.finish().unwrap()
    };
    let endless = gzip(&[b'x'; 1 << 20]).repeat(2_000);
    for start in
        ["<a>", "<a", "<a k='", "<a><!--", "<a><![CDATA[", "<a>&", "<?p ", "<!DOCTYPE a [<!ENTITY e '"]
    {
        let document = [&gzip(start.as_bytes())[..], &endless].concat();
        counting("/a", document).is_refused(&["--max-token-bytes", "70kB"], "--max-token-bytes");
    }
    counting("/a", [gzip(b"<a"), endless].concat()).is_refused(&[], "--max-token-bytes");
}

#[test]
fn an_attachment_may_be_long_unless_the_query_reads_it() {
    let (attachment, limit) = ("QUJD+/8=\r\n".repeat(100_000), ["--max-token-bytes", "100kB"]);
    let forms = [
        ("<data>", "</data>", "data"),
        ("<data><![CDATA[", "]]></data>", "data"),
        ("<part data='", "' kind='pdf'/>", "part/@data"),
        ("<!--", "-->", ""),
        ("<?data ", "?>", ""),
    ];
    for (before, after, path) in forms {
        let document =
            |last| format!("<a><b><v>1</v>{before}{attachment}{after}</b>\n<b><v>{last}</v></b></a>");
        let summing = "facts = '/a/b'\n[measures]\nv = 'sum(v)'\n";
        job(summing, document("2")).gives(&limit, &["3"]);
        job(summing, document("two"))
            .outcomes(&limit)
            .iter()
            .for_each(|outcome| outcome.refused(&["a.xml:100002:4"]));
        if !path.is_empty() {
            job(&format!("{summing}[dimensions.d]\nkey = '{path}'\n[rollup]\nby = ['d']"), document("2"))
                .is_refused(&limit, "--max-token-bytes");
        }
    }
}

#[test]
fn a_paragraph_may_stand_in_every_record() {
    let records = "<b>&terms;</b>".repeat(60_000);
    let long =
        counting("/a/b", format!("<!DOCTYPE a [<!ENTITY terms '{}'>]><a>{records}</a>", "x".repeat(450)));
    long.gives(&[], &["60000"]);
    long.is_refused(&["--max-entity-bytes", "1M"], "--max-entity-bytes");
}

#[test]
fn a_value_made_of_many_tokens_is_limited_too() {
    let query = format!("facts = '/a'\n{COUNT}[dimensions.d]\n[rollup]\nby = ['d']");
    let long = job(&query, nested(1, &"<b>0123456789</b>".repeat(100)));
    long.is_refused(&["--max-token-bytes", "900"], "--max-token-bytes");
    long.gives(&["--max-token-bytes", "1000"], &[",(all),1"]);
}

#[test]
fn entity_bombs_are_refused() {
    let ladder = |leaf: &str, kind: &str, sign: &str| {
        let rung =
            |below| format!("<!ENTITY {kind} e{} '{}'>", below + 1, format!("{sign}e{below};").repeat(10));
        format!("<!ENTITY {kind} e0 '{leaf}'>{}", numbered(12, rung))
    };
    let wide = "x".repeat(50_000);
    let bombs = [
        (ladder("ha", "", "&"), "&e12;".to_owned()),
        (ladder("", "", "&"), "<b k='&e12;'/>".to_owned()),
        (ladder("<b/>", "", "&"), "&e12;".to_owned()),
        (ladder(&format!("<!--{wide}-->"), "%", "&#37;") + "%e12;", String::new()),
        (format!("<!ENTITY e '{wide}'>"), "&e;".repeat(50_000)),
        (format!("<!ATTLIST b k CDATA '{wide}'>"), "<b/>".repeat(50_000)),
        (format!("<!ATTLIST b k CDATA '{wide}'>{}", ladder("<b/>", "", "&")), "&e2;".repeat(500)),
    ];
    for (subset, content) in bombs {
        counting("/a", format!("<!DOCTYPE a [{subset}]><a>{content}</a>"))
            .is_refused(&[], "--max-entity-bytes");
    }
}

#[test]
fn a_letter_entity_may_stand_in_every_record() {
    let document = format!("<!DOCTYPE a [<!ENTITY ouml '&#246;'>]><a>{}</a>", "<b>&ouml;</b>".repeat(20_000));
    counting("/a/b", document).gives(&["--max-entity-bytes", "1000"], &["20000"]);
}

#[test]
fn nesting_in_a_dtd_is_limited() {
    let chain = numbered(20_000, |link| format!("<!ENTITY e{link} '&e{};'>", link + 1));
    let model = format!("<!ELEMENT a {}b{}>", "(".repeat(200_000), ")".repeat(200_000));
    for subset in [chain, model] {
        counting("/a", format!("<!DOCTYPE a [{subset}]><a>&e0;</a>")).is_refused(&[], "--max-nesting");
    }
}

/// A query by three dimensions, and a fact with `members` members in each.
fn crossed(members: usize) -> Job {
    let dimensions = numbered(3, |d| format!("[dimensions.d{d}]\nmembers = 'm'\n"));
    let query = format!("facts = '/a'\n{COUNT}{dimensions}[rollup]\nby = ['d0', 'd1', 'd2']");
    job(&query, nested(1, &numbered(members, |m| format!("<m>{m}</m>"))))
}

/// A small file that takes the tree executor hundreds of megabytes.
fn large_in_memory() -> Job {
    counting("/a/b", nested(1, &"<b/>".repeat(3_000_000)))
}

#[test]
fn memory_is_limited_and_the_refusal_names_what_needed_it() {
    let Job(scratch) = large_in_memory();
    scratch.write("out.csv", "old");
    let run = ["run", "q.toml", "a.xml", "--executor", "tree", "-o", "out.csv", "--max-memory", "12M"];
    capped(&scratch, &run).refused(&["holding all of a.xml needs more memory", "12 MiB", "--max-memory"]);
    assert_eq!((scratch.read("out.csv").as_str(), scratch.root().read_dir().unwrap().count()), ("old", 3));

    crossed(2).is_refused(&["--max-memory", "1k"], "--max-memory");
    crossed(2).gives(&["--max-memory", "64M"], &["1,d0,1,d1,1,d2,1"]);
}

#[test]
fn a_refusal_between_two_checks_leaves_no_temporary_file() {
    let links = "[[dimensions.d.links]]\nfile = 'links.csv'\nchild = 'child'\nparent = 'parent'";
    let Job(scratch) =
        job(&format!("facts = '/a'\n{COUNT}[dimensions.d]\n{links}\n[rollup]\nby = ['d']"), "<a>n0</a>");
    // Classic TAX writes out each of the million paths through these diamonds, in a temporary folder.
    let diamond = |n| format!("n{n},l{n}\nn{n},r{n}\nl{n},n{0}\nr{n},n{0}\n", n + 1);
    scratch.write("links.csv", format!("child,parent\n{}", numbered(20, diamond)));
    let compare = ["compare", "q.toml", "a.xml", "--max-memory", "24M", "--max-combinations", "1G"];
    capped_with(&scratch, "export TMPDIR=$PWD", &compare).refused(&["more memory than the limit of 24 MiB"]);
    assert_eq!(scratch.root().read_dir().unwrap().count(), 3);
}

#[test]
fn a_million_cells_are_refused_as_they_grow() {
    crossed(99).is_refused(&["--max-memory", "16M"], "needs more memory than the limit of 16 MiB");
}

#[cfg(target_os = "linux")]
#[test]
fn under_a_ulimit_a_run_ends_with_a_refusal_and_does_not_abort() {
    let Job(scratch) = large_in_memory();
    for cap in ["ulimit -v 80000", "ulimit -v 200000", "ulimit -v 300000", "ulimit -d 230000"] {
        capped_with(&scratch, cap, &["run", "q.toml", "a.xml", "--executor", "tree"]).refused(&[
            "memory",
            &cap[.."ulimit -v".len()],
            "--max-memory",
        ]);
    }
}

#[test]
fn combinations_and_cells_are_limited() {
    crossed(2_000).is_refused(&[], "--max-combinations");
    crossed(10).is_refused(&["--max-combinations", "999"], "--max-combinations");
    crossed(10).is_refused(&["--max-cells", "900"], "--max-cells");
    crossed(10).gives(&["--max-combinations", "2000", "--max-cells", "2000"], &["9,d0,9,d1,9,d2,1"]);
}

#[test]
fn the_size_and_nesting_of_a_query_are_limited() {
    let many = 100_000;
    for facts in ["/a".repeat(many), format!("/a{}", "[b]".repeat(many))] {
        counting(&facts, "<a/>").is_refused(&[], "--max-pattern-nodes");
    }
    let conditions = [
        format!("{}1{}", "(".repeat(many), ")".repeat(many)),
        format!("{}b{}", "not(".repeat(many), ")".repeat(many)),
        format!("{}1", "-".repeat(many)),
        format!("1{}", " + 1".repeat(many)),
    ];
    for condition in conditions {
        job(&format!("facts = '/a'\nwhere = '{condition}'\n{COUNT}"), "<a/>")
            .is_refused(&[], "--max-nesting");
    }
    let toml = job(&format!("facts = {}", "[".repeat(many)), "<a/>");
    toml.outcomes(&[]).iter().for_each(|outcome| outcome.refused(&["q.toml:1:"]));
}

#[test]
fn the_size_and_nesting_of_plans_and_rules_are_limited() {
    let Job(scratch) = counting("/a", "<a/>");
    let deep = "(union ".repeat(100_000);
    scratch.write("deep.plan", &deep);
    capped(&scratch, &["run", "deep.plan", "a.xml"]).refused(&["deep.plan:1:", "--max-nesting"]);
    scratch.write("rules/deep.rules", format!("rule deep\n    {deep}"));
    capped(&scratch, &["run", "q.toml", "a.xml", "--rules", "rules"])
        .refused(&["deep.rules:2:", "--max-nesting"]);
    let doubling = numbered(60, |n| format!("(let p{} (union p{n} p{n}))\n", n + 1));
    scratch.write("wide.plan", format!("(let p0 (scan))\n{doubling}p60"));
    capped(&scratch, &["run", "wide.plan", "a.xml"]).refused(&["wide.plan:", "--max-plan-terms"]);
}

#[test]
fn deep_nesting_under_descendant_steps_is_linear() {
    let document = format!("<r>{}</r>", nested(9_000, "<b>1</b>").repeat(8));
    counting("//a//a//a", &document).gives(&[], &["71984"]);
    job("facts = '/r'\n[measures]\nn = 'count(.//a//a//a//b)'", &document).gives(&[], &["8"]);
}

#[test]
fn thousands_of_members_on_a_fact_are_linear() {
    let query =
        format!("facts = '/a'\n{COUNT}[dimensions.d]\nmembers = 'm'\nseparator = '>'\n[rollup]\nby = ['d']");
    let many = job(&query, nested(1, &numbered(20_000, |m| format!("<m>top>{m}</m>"))));
    many.gives(&[], &["top,1,1", "top>19999,2,1"]);
    let as_written = capped(&many.0, &["run", "q.toml", "a.xml", "--format", "csv", "--plan", "tax"]);
    assert!(as_written.stdout.contains("\ntop>19999,2,1\n"), "{}", as_written.stderr);
    many.gives(&["--by", "d.2", "--overlap", "split"], &["top>19999,2,0.00005"]);
}

#[test]
fn thousands_of_attributes_on_an_element_are_linear() {
    let element = format!("<b{}/>", numbered(70_000, |n| format!(" k{n}='{n}'")));
    job("facts = '/a/b'\n[measures]\nn = 'sum(@k69999)'", nested(1, &element.repeat(2)))
        .gives(&[], &["139998"]);
}

#[test]
fn a_ladder_of_diamonds_is_linear() {
    let links = "[[dimensions.d.links]]\nfile = 'links.csv'\nchild = 'child'\nparent = 'parent'";
    let ladder =
        job(&format!("facts = '/a'\n{COUNT}[dimensions.d]\n{links}\n[rollup]\nby = ['d']"), "<a>n0</a>");
    let diamond = |n| format!("n{n},l{n}\nn{n},r{n}\nl{n},n{0}\nr{n},n{0}\n", n + 1);
    ladder.0.write("links.csv", format!("child,parent\n{}", numbered(10_000, diamond)));
    ladder.gives(&[], &["n10000,d,1", "l5000,d,1"]);
    ladder.gives(&["--by", "d=n10000", "--overlap", "split"], &["n10000,d,1"]);
}

#[test]
fn many_declarations_and_documents_are_linear() {
    let subset = numbered(20_000, |n| format!("<!ENTITY e{n} 'x'><!ATTLIST b k{n} NMTOKEN #IMPLIED>"));
    let content = numbered(20_000, |n| format!("<b k{n}='v'>&e{n};</b>"));
    counting("/a/b", format!("<!DOCTYPE a [{subset}]><a>{content}</a>")).gives(&[], &["20000"]);
    counting("/a", "<?xml version='1.0' encoding='latin1'?><a/>".repeat(20_000)).gives(&[], &["20000"]);
}

#[test]
fn a_full_disk_leaves_the_old_output_whole() {
    let Job(scratch) = crossed(10);
    scratch.write("out.csv", "old");
    // With its signal ignored, a write past the cap on a file's size fails as one to a full disk does.
    let run = ["run", "q.toml", "a.xml", "-o", "out.csv"];
    capped_with(&scratch, "trap '' XFSZ; ulimit -f 1", &run).refused(&["out.csv"]);
    assert_eq!((scratch.read("out.csv").as_str(), scratch.root().read_dir().unwrap().count()), ("old", 3));
    assert_eq!(capped_with(&scratch, "ulimit -c 0; ulimit -f 1", &run).code, None, "stopped in mid-write");
    assert_eq!(scratch.read("out.csv"), "old");
}

#[test]
fn no_input_is_overwritten_however_it_is_named() {
    let Job(scratch) = counting("/a", "<a/>");
    std::os::unix::fs::symlink("a.xml", scratch.root().join("link.csv")).unwrap();
    for (input, output) in
        [("a.xml", "./a.xml"), ("*.xml", "a.xml"), (".", "a.xml"), ("a.xml", "link.csv"), ("a.xml", "q.toml")]
    {
        capped(&scratch, &["run", "q.toml", input, "-o", output]).refused(&["never overwritten"]);
    }
    if cfg!(target_os = "linux") {
        capped_with(&scratch, "exec < a.xml", &["run", "q.toml", "-", "-o", "a.xml"])
            .refused(&["never overwritten"]);
    }
    assert_eq!(scratch.read("a.xml"), "<a/>");
}
