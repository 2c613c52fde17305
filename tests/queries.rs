//! What becomes of a query beside its table: refusals, notes, and the choice of an executor. The tables are in `cases/`.

mod common;

use common::{Outcome, Scratch, repository};

const WAYS: [&[&str]; 3] = [&["--executor", "stream"], &["--executor", "tree"], &["--plan", "tax"]];

fn each_way(scratch: &Scratch, args: &[&str], check: impl Fn(Outcome)) {
    for way in WAYS {
        check(scratch.run(&[&["run", "--format", "csv"], args, way].concat()));
    }
}

fn scratch(query: &str, data: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("q.toml", format!("inputs = ['d.xml']\n{query}\n"));
    scratch.write("d.xml", data);
    scratch
}

#[test]
fn links_may_follow_the_facts_in_a_pipe() {
    let (query, data) =
        (repository("plans/league.toml"), std::fs::read(repository("plans/data/league.xml")).unwrap());
    let piped = Scratch::new().pipe(&["run", &query, "-", "--format", "csv"], &data);
    assert!(piped.ok().contains("national,group,445\nnorth,group,195\n"), "{piped:#?}");
}

#[test]
fn overlap_is_reported_or_refused() {
    let books = repository("plans/books.toml");
    each_way(&Scratch::new(), &[&books, "--by", "category.C1"], |run| run.says(&["rows overlap: 1 fact "]));
    each_way(&Scratch::new(), &[&books, "--by", "year"], |run| assert_eq!(run.stderr, ""));
    each_way(&Scratch::new(), &[&books, "--by", "category.C1", "--overlap", "error"], |run| {
        run.refused(&["books.xml:22:3", "`Management`, `Software`"]);
    });
}

#[test]
fn a_mistake_in_a_query_has_its_place_and_a_suggestion() {
    let start = "facts = '//f'\n";
    for (rest, words) in [
        ("wher = 'a'", &["q.toml:3:1", "unknown key `wher`", "`where`"][..]),
        ("[dimensions.d]\nnestd = 'up'", &["q.toml:4:1", "`nested`"]),
        ("[dimensions.d]\nnested = 'upp'", &["q.toml:4:11", "`up`"]),
        ("[dimensions.d]\nnested = 'up'\nseparator = '>'", &["q.toml:3:", "only one form"]),
        ("[dimensions.d]\nlinks = [{ child = 'a', parent = 'b' }]", &["q.toml:4:", "`each`"]),
        ("[measures]\ns = 'summ(v)'", &["q.toml:4:6", "`sum`"]),
        ("[measures]\ns = 'sum(v[)'", &["q.toml:4:12", "`v[`"]),
        ("[measures]\ns = 'sum(a) / sum(b)'", &["q.toml:4:13", "`div`"]),
        ("[measures]\ns = 'price'", &["q.toml:4:6", "sum(price)"]),
        ("where = 'position() < 3'", &["q.toml:3:10", "position()"]),
        ("[dimensions.category]\n[rollup]\nby = ['categroy']", &["q.toml:5:8", "`categroy`", "`category`"]),
        (
            "[dimensions.d]\nlevels = [{ name = 'year', key = '.' }]\n[rollup]\nby = 'd.yaer'",
            &["q.toml:6:", "`year`"],
        ),
        ("[measures]\ntotal = 'count()'\n[rollup]\nsort = 'totl'", &["q.toml:6:9", "`total`"]),
        ("[dimensions.d]\n[rollup]\npivot = 'd'", &["q.toml:5:10", "`by`"]),
        ("[constraints]\nrequire = ['a']", &["q.toml:4:"]),
        ("decimal = ", &["q.toml:3:"]),
    ] {
        scratch(&format!("{start}{rest}"), "<r/>").run(&["run", "q.toml"]).refused(words);
    }
    scratch("facts = 'count(//f)'", "<r/>")
        .run(&["run", "q.toml"])
        .refused(&["q.toml:2:10", "must select nodes"]);
}

#[test]
fn any_other_xpath_runs_on_the_tree() {
    let scratch = scratch(
        "facts = '//f'\n[measures]\nbefore = 'count(preceding::f)'",
        "<r><g><f>a</f><f>b</f></g><f>c</f></r>",
    );
    assert_eq!(scratch.run(&["run", "q.toml", "--format", "csv"]).ok(), "before\n3\n");
    scratch.run(&["run", "q.toml", "--executor", "stream"]).refused(&["preceding"]);
    assert!(scratch.run(&["explain", "q.toml"]).ok().contains("Executor: tree, because"));
}
