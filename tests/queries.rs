//! Queries on pipes, and the choice of an executor. Tables, warnings and refusals are in `cases/`.

mod common;

use common::{Scratch, repository};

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
fn any_other_xpath_runs_on_the_tree() {
    let scratch = scratch(
        "facts = '//f'\n[measures]\nbefore = 'count(preceding::f)'",
        "<r><g><f>a</f><f>b</f></g><f>c</f></r>",
    );
    assert_eq!(scratch.run(&["run", "q.toml", "--format", "csv"]).ok(), "before\n3\n");
    scratch.run(&["run", "q.toml", "--executor", "stream"]).refused(&["preceding"]);
    assert!(scratch.run(&["explain", "q.toml"]).ok().contains("Executor: tree, because"));
}
