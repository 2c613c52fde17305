//! The library, as another crate uses it.

mod common;

use common::{Scratch, repository};
use xolap::{
    Cancel, Detail, Dimension, ErrorKind, Executor, Format, Input, Link, Options, Overlap, Partial, Query,
    SplitPlan, Totals, Value,
};

fn example(name: &str) -> Query {
    Query::load(repository(&format!("plans/{name}.toml"))).unwrap()
}

fn csv(query: &Query) -> String {
    String::from_utf8(query.run().unwrap().write(Format::Csv).unwrap()).unwrap()
}

fn split(query: &Query) -> SplitPlan {
    query.optimize(&Options::new()).unwrap().split().unwrap()
}

fn xml(text: &str) -> [Input; 1] {
    [Input::bytes("data.xml", text)]
}

#[test]
fn changes_to_a_loaded_query_are_the_commands_flags() {
    let query = example("books")
        .by(["category.C1", "year"])
        .slice([("category", "Software"), ("category", "Management")])
        .overlap(Overlap::Split)
        .totals(Totals::Cube)
        .sort("books:asc")
        .top(3);
    let flags = "--by category.C1 --by year --slice category=Software --slice category=Management \
        --overlap split --totals cube --sort books:asc --top 3 --format csv";
    let file = repository("plans/books.toml");
    let arguments: Vec<&str> = ["run", &file].into_iter().chain(flags.split_whitespace()).collect();
    assert_eq!(csv(&query), Scratch::new().run(&arguments).ok());
}

#[test]
fn a_built_query_is_its_file() {
    let themes = Link::new("sector", "theme")
        .file(repository("plans/data/themes.csv"))
        .level("theme")
        .label("theme name");
    let sector = Dimension::new().members("../sector").key("@code").weight("@percentage").link(themes);
    let date =
        Dimension::new().level("month", "substring(@date, 1, 7)").level("year", "substring(@date, 1, 4)");
    let built = Query::new("/grants/grant/payment")
        .inputs([repository("plans/data/grants.xml")])
        .measure("paid", "sum(.)")
        .dimension("sector", sector)
        .dimension("date", date)
        .by(["sector.theme", "date.year"])
        .overlap(Overlap::Split)
        .totals(Totals::Rollup);
    assert_eq!(csv(&built), csv(&example("grants")));
}

#[test]
fn values_are_exact_and_totals_differ_from_missing_rows() {
    let query =
        Query::new("//b").measure("sum", "sum(@v)").decimal(',').dimension("k", Dimension::new().key("@k"));
    let answer =
        query.by(["k"]).inputs(xml("<a><b k='x' v='0,10'/><b k='x' v='0,20'/><b/></a>")).run().unwrap();
    let rows: Vec<Vec<Value<'_>>> = (0..answer.len()).map(|row| answer.row(row).collect()).collect();
    let Value::Number(sum) = rows[0][2] else { panic!("{rows:?}") };
    assert_eq!((sum.units(), sum.scale(), sum.to_f64()), (3, 1, 0.3));
    assert_eq!(rows[1], [Value::Empty, Value::Text("k"), Value::Empty]);
    assert_eq!(rows[2], [Value::Empty, Value::Text("(all)"), Value::Number(sum)]);
    assert_eq!(answer.column("sum").unwrap().decimal_type(), Some((38, 9)));
}

#[test]
fn errors_have_a_kind_and_a_place() {
    let count = || Query::new("//b");
    let broken = count().inputs(xml("<a>\n  <b></a>")).run().unwrap_err();
    assert_eq!((broken.kind(), broken.file(), broken.line()), (ErrorKind::Input, Some("data.xml"), Some(2)));
    assert_eq!(count().inputs(["no such file"]).run().unwrap_err().kind(), ErrorKind::Io);
    assert_eq!(count().run().unwrap_err().message(), "there is no input");

    let with = |options| count().inputs(xml("<a><b><c/></b></a>")).optimize(&options)?.run();
    assert_eq!(with(Options::new().limit("max-depth", 2)).unwrap_err().kind(), ErrorKind::Limit);
    assert_eq!(
        with(Options::new().limit("max-dept", 2)).unwrap_err().help(),
        Some("did you mean `max-depth`?")
    );
    assert_eq!(with(Options::new().disable_rule("no-such-rule")).unwrap_err().kind(), ErrorKind::Query);
}

#[test]
fn the_memory_of_a_call_is_limited_without_that_of_its_host() {
    let _host = std::hint::black_box(vec![1_u8; 200 << 20]);
    let count = |facts: usize, limit: &str| {
        let options = Options::new().executor(xolap::Executor::Tree).limit_with_unit("max-memory", limit);
        Query::new("/a/b").inputs(xml(&format!("<a>{}</a>", "<b/>".repeat(facts)))).optimize(&options)?.run()
    };
    assert_eq!(count(3, "150M").unwrap().columns()[0].value(0).to_string(), "3");
    let error = count(500_000, "1M").unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit);
    assert!(error.message().ends_with("needs more memory than the limit of 1 MiB"), "{error}");
}

#[test]
fn each_run_has_its_own_notes_and_a_cancelled_one_fails() {
    let (cancel, query) =
        (Cancel::new(), Query::new("//b").measure("sum", "sum(.)").inputs(xml("<b>n/a</b>")));
    let plan = query.optimize(&Options::new().skip_bad_values(true).cancel_on(&cancel)).unwrap();
    for _ in 0..2 {
        let answer = plan.run().unwrap();
        let [note] = answer.notes() else { panic!("{answer:?}") };
        assert!(note.is_warning() && note.message().contains("`n/a` at data.xml:1:"), "{note}");
    }
    cancel.cancel();
    assert_eq!(plan.run().unwrap_err().kind(), ErrorKind::Cancelled);
}

#[test]
fn the_callers_stack_may_be_small() {
    let work = || {
        let deep = format!("{}{}", "<a>".repeat(9_000), "</a>".repeat(9_000));
        let query =
            Query::new(format!("//a[{}@b{}]", "not(".repeat(151), ")".repeat(151))).inputs(xml(&deep));
        let plan = query.optimize(&Options::new().executor(Executor::Tree)).unwrap();
        let split = SplitPlan::from_bytes(&plan.split().unwrap().to_bytes()).unwrap();
        let answers = [plan.run().unwrap(), split.finish(split.scan(xml(&deep)).unwrap()).unwrap()];
        answers.map(|answer| answer.columns()[0].value(0).to_string())
    };
    assert_eq!(
        std::thread::Builder::new().stack_size(256 << 10).spawn(work).unwrap().join().unwrap(),
        ["9000"; 2]
    );
}

#[test]
fn an_explanation_is_the_commands() {
    let plan = example("books-redundant").optimize(&Options::new()).unwrap();
    let explanation = plan.explain_with(Detail::new().steps(true)).unwrap();
    let file = repository("plans/books-redundant.toml");
    assert_eq!(explanation.to_string(), Scratch::new().run(&["explain", &file, "--steps"]).ok());
    assert!(explanation.streams() && explanation.rules().any(|rule| rule == "drop-implied-branch"));
}

#[test]
fn parts_of_other_plans_and_damaged_bytes_are_refused() {
    let (sum, count) = (split(&Query::new("//b").measure("m", "sum(.)")), split(&Query::new("//b")));
    let mut part = sum.scan(xml("<b>1</b>")).unwrap();
    assert!(part.merge(count.scan(xml("<b/>")).unwrap()).unwrap_err().message().contains("different plans"));
    assert!(count.finish(part.clone()).unwrap_err().message().contains("different plans"));

    let bytes = part.to_bytes();
    for at in 0..bytes.len() {
        let mut damaged = bytes.clone();
        damaged[at] ^= 1;
        assert!(
            Partial::from_bytes(&damaged).is_err() && Partial::from_bytes(&bytes[..at]).is_err(),
            "byte {at}"
        );
    }
    assert!(SplitPlan::from_bytes(&bytes).unwrap_err().message().contains("no plan"));
}

#[test]
fn a_split_plan_carries_its_link_files_and_waits_for_links_in_the_inputs() {
    let scratch = Scratch::new();
    let table = scratch.write("links.csv", "child,parent\ntea,drink\n");
    let product = Dimension::new().link(Link::new("child", "parent").file(table.to_str().unwrap()));
    let shipped =
        split(&Query::new("//b").dimension("p", product).by(["p=drink"]).totals(Totals::None)).to_bytes();
    drop(scratch);
    let plan = SplitPlan::from_bytes(&shipped).unwrap();
    let answer = plan.finish(plan.scan(xml("<b>tea</b>")).unwrap()).unwrap();
    assert_eq!(answer.write(Format::Csv).unwrap(), b"p,p_level,count\ndrink,p,1\n");

    let league = split(&example("league"));
    assert!(league.needs_links() && league.scan(xml("<league/>")).unwrap_err().message().contains("links"));
}

#[test]
fn a_plan_that_needs_all_inputs_at_once_is_not_split() {
    let plan = example("books").optimize(&Options::new().rewrite(false)).unwrap();
    let message = plan.split().unwrap_err().to_string();
    assert!(
        message.contains("cannot run in parts") && message.contains("needs all inputs at once"),
        "{message}"
    );
}
