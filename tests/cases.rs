//! Runs the queries, plans and patterns in `tests/cases/*.cases` on each executor and on the plan as it is written.
//!
//! A case starts with `=== ` and a sentence. Each of its sections starts with `--- ` and one of these:
//!
//! | Section | Its text |
//! | --- | --- |
//! | a file name | The file's content. A later section of the same name replaces it. Files before the first case are given to every case. |
//! | `run FLAGS` | The CSV that `query.toml` has to give for the other files |
//! | `example NAME FLAGS` | The CSV that `plans/NAME.toml` has to give, or `plans/NAME` if the name ends in `.plan`. With `--format xml`, the witnesses as for `trees`. |
//! | `rows PLAN` | The CSV that the plan has to give for `input.xml`. The file `names.plan` is put in front of the plan. |
//! | `trees PLAN` | The witnesses that such a plan has to give, one a line and without indentation. A text that starts with `<?xml` is the exact output. |
//! | `match PATTERN FLAGS` | The witnesses or the count that `match` has to give for `input.xml`. Without flags, the pattern also runs as a plan. |
//! | `refused`, then one of those five | The phrases that the refusal has to hold, one a line. `run` may be left out. |
//! | `says` | The phrases that standard error has to hold for the command before. Without it, there may be no warning. |
//! | `silent` | No text. The command before may print nothing on standard error. |
//! | `check STATUS` | The phrases that `check` has to print, on either stream, when it exits with that status |
//!
//! All the ways to run have to agree on both streams, byte for byte. A plan is also printed by `explain`, and the
//! printed plan has to give the same output.

mod common;

use common::{Outcome, Scratch, repository};

const QUERY: &str = "query.toml";
const INPUT: &str = "input.xml";
const NAMES: &str = "names.plan";

type Ways = [&'static [&'static str]; 3];
/// A query has to stream. A plan runs on the executor that the optimizer chooses for it.
const QUERY_WAYS: Ways = [&["--executor", "stream"], &["--executor", "tree"], &["--plan", "tax"]];
const PLAN_WAYS: Ways = [&["--executor", "auto"], &["--executor", "tree"], &["--plan", "tax"]];

/// The error says how a section has failed.
type Checked<T = ()> = Result<T, String>;

fn run_file(name: &str) {
    let text =
        std::fs::read_to_string(repository(&format!("tests/cases/{name}.cases"))).unwrap().replace('\r', "");
    let (shared, cases) = text.split_once("\n=== ").expect("a file has a case");
    let failures: Vec<String> = cases.split("\n=== ").flat_map(|case| run_case(shared, case)).collect();
    assert!(failures.is_empty(), "{name}.cases\n\n{}", failures.join("\n\n"));
}

/// The head and the text of each section.
fn sections(text: &str) -> impl Iterator<Item = (&str, &str)> {
    let sections =
        text.split("\n--- ").skip(1).map(|section| section.split_once('\n').unwrap_or((section, "")));
    sections.map(|(head, body)| (head, body.trim_end()))
}

/// Returns a report for each section that fails.
fn run_case(shared: &str, case: &str) -> Vec<String> {
    let (title, scratch) = (case.lines().next().unwrap(), Scratch::new());
    scratch.write(NAMES, "");
    let (mut sections, mut results) = (sections(shared).chain(sections(case)).peekable(), Vec::new());
    while let Some((head, body)) = sections.next() {
        let result = match first_word(head) {
            (file, "") if file.contains('.') => {
                scratch.write(file, body);
                continue;
            }
            ("check", status) => check(&scratch, status, body),
            ("refused", command) => refusal(&scratch, command, body),
            _ => {
                let messages = sections.next_if(|(head, _)| matches!(*head, "says" | "silent"));
                answer(&scratch, head, body, messages)
            }
        };
        results.push(result.map_err(|failure| format!("=== {title}\n--- {head}\n{failure}")));
    }
    assert!(!results.is_empty(), "{title}\nruns nothing");
    results.into_iter().filter_map(Result::err).collect()
}

fn answer(scratch: &Scratch, command: &str, expected: &str, messages: Option<(&str, &str)>) -> Checked {
    let Outcome { code, stdout, stderr } = execute(scratch, command)?;
    let found = if expected.starts_with("<?xml") { None } else { witness_lines(&stdout) };
    let found = found.as_deref().unwrap_or(&stdout).trim_end();
    ensure(code == Some(0) && found == expected, || {
        format!("expected:\n{expected}\nfound, with status {code:?}:\n{found}\n{stderr}")
    })?;
    let (section, phrases) = messages.unwrap_or_default();
    has_phrases(&stderr, phrases)?;
    let warnings = |text: &str| text.matches("warning:").count();
    ensure(warnings(&stderr) == warnings(phrases) && (section != "silent" || stderr.is_empty()), || {
        format!("unexpected messages:\n{stderr}")
    })
}

fn refusal(scratch: &Scratch, command: &str, phrases: &str) -> Checked {
    let is_run = command.is_empty() || command.starts_with("--");
    let outcome = execute(scratch, &if is_run { format!("run {command}") } else { command.to_owned() })?;
    ensure(outcome.code == Some(2) && outcome.stdout.is_empty(), || format!("not refused: {outcome:#?}"))?;
    has_phrases(&outcome.stderr, phrases)
}

fn check(scratch: &Scratch, status: &str, phrases: &str) -> Checked {
    let outcome = scratch.run(&["check", QUERY]);
    ensure(outcome.code == status.parse().ok(), || format!("{outcome:#?}"))?;
    has_phrases(&(outcome.stdout + &outcome.stderr), phrases)
}

/// Runs a command in every way, and returns the outcome on which the ways agree.
fn execute(scratch: &Scratch, command: &str) -> Checked<Outcome> {
    let run_file = |file: &str, flags: &str| {
        let format = (!flags.contains("--format")).then_some("--format=csv");
        let args: Vec<&str> =
            ["run", file].into_iter().chain(format).chain(flags.split_whitespace()).collect();
        run_each_way(scratch, &args, if file.ends_with(".plan") { PLAN_WAYS } else { QUERY_WAYS })
    };
    match first_word(command) {
        ("run", flags) => run_file(QUERY, flags),
        ("example", rest) => {
            let (name, flags) = first_word(rest);
            let extension = if name.ends_with(".plan") { "" } else { ".toml" };
            run_file(&repository(&format!("plans/{name}{extension}")), flags)
        }
        ("rows", plan) => run_plan(scratch, plan, "csv"),
        ("trees", plan) => run_plan(scratch, plan, "xml"),
        ("match", rest) => run_pattern(scratch, rest),
        _ => Err("unknown section".to_owned()),
    }
}

fn run_plan(scratch: &Scratch, plan: &str, format: &str) -> Checked<Outcome> {
    scratch.write("query.plan", format!("{}\n{plan}", scratch.read(NAMES)));
    let outcome = run_each_way(scratch, &["run", "query.plan", INPUT, "--format", format], PLAN_WAYS)?;
    if outcome.code == Some(0) {
        let explained =
            scratch.run(&["explain", "query.plan", INPUT, "--format", "plan", "-o", "chosen.plan"]);
        ensure(explained.code == Some(0), || format!("`explain` fails: {explained:#?}"))?;
        let chosen = scratch.run(&["run", "chosen.plan", "--format", format]);
        same_output("the plan that `explain` prints", &chosen, &outcome)?;
    }
    Ok(outcome)
}

fn run_pattern(scratch: &Scratch, pattern_and_flags: &str) -> Checked<Outcome> {
    let (pattern, flags) =
        pattern_and_flags.split_at(pattern_and_flags.find(" --").unwrap_or(pattern_and_flags.len()));
    let args: Vec<&str> = ["match", pattern, INPUT].into_iter().chain(flags.split_whitespace()).collect();
    let outcome = scratch.run(&args);
    if flags.is_empty() && outcome.code == Some(0) {
        let as_plan = run_plan(scratch, &format!("(select {{{pattern}}} input)"), "xml")?;
        same_output("the pattern as a plan", &as_plan, &outcome)?;
    }
    Ok(outcome)
}

fn run_each_way(scratch: &Scratch, args: &[&str], ways: Ways) -> Checked<Outcome> {
    let [first, others @ ..] = ways.map(|way| scratch.run(&[args, way].concat()));
    for (other, way) in others.iter().zip(&ways[1..]) {
        ensure(
            (other.code, &other.stdout, &other.stderr) == (first.code, &first.stdout, &first.stderr),
            || format!("{:?} gives {first:#?}\n{way:?} gives {other:#?}", ways[0]),
        )?;
    }
    Ok(first)
}

fn same_output(way: &str, found: &Outcome, expected: &Outcome) -> Checked {
    ensure((found.code, &found.stdout) == (expected.code, &expected.stdout), || {
        format!("{way} gives {found:#?}\nin place of {expected:#?}")
    })
}

/// The content of each outermost `<witness>` on a line of its own. `None` if the output is no list of witnesses.
fn witness_lines(output: &str) -> Option<String> {
    let (_declaration, document) = output.split_once('\n')?;
    let witnesses = document.strip_prefix("<witnesses>\n")?.strip_suffix("</witnesses>\n")?;
    let parts = witnesses.lines().map(|line| match line {
        "  <witness>" => "",
        "  </witness>" => "\n",
        _ => line.trim(),
    });
    Some(parts.collect())
}

fn has_phrases(text: &str, phrases: &str) -> Checked {
    phrases
        .lines()
        .try_for_each(|phrase| ensure(text.contains(phrase), || format!("no `{phrase}` in:\n{text}")))
}

fn ensure(holds: bool, failure: impl FnOnce() -> String) -> Checked {
    if holds { Ok(()) } else { Err(failure()) }
}

fn first_word(text: &str) -> (&str, &str) {
    text.split_once(' ').unwrap_or((text, ""))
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
    groups,
    joins,
    links,
    members,
    mistakes,
    namesakes,
    numbers,
    order,
    paths,
    patterns,
    printing,
    selections,
    sets,
    shared_values,
    updates
);
