//! Runs the queries in `tests/cases/*.cases` on each executor and on the plan as it is written.
//!
//! A case starts with `=== ` and a sentence. Each of its sections starts with `--- ` and one of these:
//!
//! | Section | Its text |
//! | --- | --- |
//! | a file name | The file's content. A later section of the same name replaces it. |
//! | `run FLAGS` | The CSV that `query.toml` has to give for the other files |
//! | `example NAME FLAGS` | The same for `plans/NAME.toml` |
//! | `says` | What standard error has to hold for the run before, a phrase a line. Without it, there may be no warning. |
//! | `refused FLAGS` | The phrases that the refusal has to hold |
//! | `check STATUS` | The phrases that `check` has to print, on either stream, when it exits with that status |
//!
//! All the ways to run have to agree on standard error too, word for word.

mod common;

use common::{Outcome, Scratch, repository};

const QUERY: &str = "query.toml";
const WAYS: [&[&str]; 3] = [&["--executor", "stream"], &["--executor", "tree"], &["--plan", "tax"]];

fn run_file(name: &str) {
    let text =
        std::fs::read_to_string(repository(&format!("tests/cases/{name}.cases"))).unwrap().replace('\r', "");
    let cases: Vec<&str> = text.split("\n=== ").skip(1).collect();
    assert!(!cases.is_empty());
    cases.into_iter().for_each(run_case);
}

fn run_case(case: &str) {
    let (title, scratch) = (case.lines().next().unwrap(), Scratch::new());
    let sections =
        case.split("\n--- ").skip(1).map(|section| section.split_once('\n').unwrap_or((section, "")));
    let (mut sections, mut commands) = (sections.peekable(), 0);
    while let Some((head, body)) = sections.next() {
        let (words, body): (Vec<&str>, _) = (head.split(' ').collect(), body.trim_end());
        let holds = |text: &str, phrases: &str| {
            phrases
                .lines()
                .for_each(|phrase| assert!(text.contains(phrase), "{title}\nno `{phrase}` in:\n{text}"));
        };
        match words[..] {
            ["run", ref flags @ ..] | ["example", _, ref flags @ ..] => {
                let query = match words[..] {
                    ["example", name, ..] => repository(&format!("plans/{name}.toml")),
                    _ => QUERY.to_owned(),
                };
                let outcome = run_each_way(title, &scratch, &query, flags);
                assert_eq!(
                    (outcome.code, outcome.stdout.trim_end()),
                    (Some(0), body),
                    "{title}\n{}",
                    outcome.stderr
                );
                let phrases =
                    sections.next_if(|(head, _)| *head == "says").map_or("", |(_, phrases)| phrases);
                holds(&outcome.stderr, phrases);
                let warnings = |text: &str| text.matches("warning: ").count();
                assert_eq!(warnings(&outcome.stderr), warnings(phrases), "{title}\n{}", outcome.stderr);
            }
            ["refused", ref flags @ ..] => {
                let outcome = run_each_way(title, &scratch, QUERY, flags);
                assert_eq!(
                    (outcome.code, outcome.stdout.as_str()),
                    (Some(2), ""),
                    "{title}\n{}",
                    outcome.stderr
                );
                holds(&outcome.stderr, body);
            }
            ["check", status] => {
                let outcome = scratch.run(&["check", QUERY]);
                assert_eq!(outcome.code, status.parse().ok(), "{title}\n{outcome:#?}");
                holds(&(outcome.stdout + &outcome.stderr), body);
            }
            [file] if file.contains('.') => {
                scratch.write(file, body);
                continue;
            }
            _ => panic!("{title}\nunknown section `{head}`"),
        }
        commands += 1;
    }
    assert!(commands > 0, "{title}\nruns nothing");
}

fn run_each_way(title: &str, scratch: &Scratch, query: &str, flags: &[&str]) -> Outcome {
    let [first, others @ ..] =
        WAYS.map(|way| scratch.run(&[&["run", query, "--format", "csv"], way, flags].concat()));
    for (other, way) in others.iter().zip(&WAYS[1..]) {
        assert_eq!(
            (other.code, &other.stdout, &other.stderr),
            (first.code, &first.stdout, &first.stderr),
            "{title}\nwith {way:?}"
        );
    }
    first
}

macro_rules! files {
    ($($name:ident),*) => {$(
        #[test]
        fn $name() {
            run_file(stringify!($name));
        }
    )*};
}

files!(
    amounts,
    arithmetic,
    comparisons,
    examples,
    expressions,
    links,
    members,
    namesakes,
    paths,
    shared_values
);
