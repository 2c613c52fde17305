//! Parquet and Arrow files, read back.
#![cfg(feature = "arrow")]

mod common;

use std::fs::File;

use arrow_array::cast::AsArray;
use arrow_array::types::{Decimal128Type, Decimal256Type, Float64Type, Int64Type};
use arrow_array::{Array, RecordBatch};
use arrow_schema::DataType;
use common::{Scratch, XOLAP, repository};
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;

/// What a run writes to a Parquet file, which is also what it writes to an Arrow file.
fn written(scratch: &Scratch, arguments: &[&str]) -> RecordBatch {
    let file = |name: &str| {
        scratch.run(&[arguments, &["-o", name]].concat()).ok();
        File::open(scratch.root().join(name)).unwrap()
    };
    let mut parquet = ParquetRecordBatchReaderBuilder::try_new(file("out.parquet")).unwrap().build().unwrap();
    let mut arrow = arrow_ipc::reader::FileReader::try_new(file("out.ARROW"), None).unwrap();
    let batch = arrow.next().unwrap().unwrap();
    assert_eq!(parquet.next().map(Result::unwrap), Some(batch.clone()).filter(|batch| batch.num_rows() > 0));
    batch
}

fn rolled_up(document: &str, flags: &[&str]) -> RecordBatch {
    let scratch = Scratch::new();
    scratch.write("in.xml", document);
    let query = ["rollup", "in.xml", "--facts", "//b", "--dimension", "k=k", "--measure", "sum=sum(@v)"];
    written(&scratch, &[&query[..], flags].concat())
}

fn column(batch: &RecordBatch, at: usize) -> Vec<Option<String>> {
    let array = batch.column(at);
    let text = |row| match array.data_type() {
        DataType::Decimal128(..) => array.as_primitive::<Decimal128Type>().value_as_string(row),
        DataType::Decimal256(..) => array.as_primitive::<Decimal256Type>().value_as_string(row),
        _ => array.as_string::<i32>().value(row).to_owned(),
    };
    (0..array.len()).map(|row| array.is_valid(row).then(|| text(row))).collect()
}

fn some<const N: usize>(texts: [&str; N]) -> [Option<String>; N] {
    texts.map(|text| (!text.is_empty()).then(|| text.to_owned()))
}

#[test]
fn decimals_are_exact_and_totals_differ_from_missing_rows() {
    let batch = rolled_up(
        "<a><b v='0.100'><k>=x</k></b><b v='-90071992547409931.25'><k>y</k><k>z</k></b><b/></a>",
        &["--overlap", "fuse"],
    );
    assert_eq!(column(&batch, 0), some(["=x", "y + z", "", ""]));
    assert_eq!(column(&batch, 1), some(["k", "k", "k", "(all)"]));
    assert_eq!(
        column(&batch, 2),
        some(["0.100000000", "-90071992547409931.250000000", "", "-90071992547409931.150000000"])
    );
    assert_eq!(batch.column(2).data_type(), &DataType::Decimal128(38, 9));
}

fn types(batch: &RecordBatch) -> Vec<DataType> {
    batch.columns().iter().map(|column| column.data_type().clone()).collect()
}

#[test]
fn the_kind_of_measure_decides_the_type_whatever_the_data() {
    use DataType::{Decimal128, Float64, Int64};
    let measures = [
        ("count()", 0, 9),
        ("count-distinct(k)", 0, 0),
        ("sum(count(k)) - 1", 0, 9),
        ("max(@v)", 9, 9),
        ("avg(@v)", 9, 9),
        ("count() div 3", 9, 9),
        ("sum(@v * 2)", 9, 9),
        ("max(@v div 3)", 18, 18),
    ];
    let named: Vec<String> =
        (0..).zip(measures).map(|(at, (formula, ..))| format!("--measure=m{at}={formula}")).collect();
    for document in ["<a/>", "<b v='3'><k>x</k></b>", "<b v='2.25'><k>x</k><k>y</k><k>z</k></b>"] {
        for overlap in ["once", "split"] {
            let scales = measures.map(|(_, once, split)| if overlap == "once" { once } else { split });
            let flags: Vec<&str> = named.iter().map(String::as_str).chain(["--overlap", overlap]).collect();
            assert_eq!(types(&rolled_up(document, &flags))[3..], scales.map(|scale| Decimal128(38, scale)));
            let native =
                rolled_up(document, &[&flags[..], &["--numbers", "native", "--plan", "tax"]].concat());
            assert_eq!(types(&native)[3..], scales.map(|scale| if scale == 0 { Int64 } else { Float64 }));
        }
    }
}

#[test]
fn native_numbers_are_the_nearest_floats() {
    let document = "<a><b v='0.1234567890123456789012345'><k>x</k></b><b/></a>";
    let batch = rolled_up(document, &["--measure", "n=count()", "--numbers", "native", "--totals", "none"]);
    let sums: Vec<_> = batch.column(2).as_primitive::<Float64Type>().iter().collect();
    assert_eq!(sums, [Some(0.123_456_789_012_345_68), None]);
    assert_eq!(batch.column(3).as_primitive::<Int64Type>().values(), &[1, 1]);
}

#[test]
fn a_value_that_does_not_fit_changes_the_type_with_a_warning() {
    let scratch = Scratch::new();
    let query = [
        "rollup",
        "in.xml",
        "--facts",
        "//b",
        "--dimension",
        "k=@v",
        "--measure",
        "s=sum(@v)",
        "--totals=none",
    ];
    let said = |flags: &[&str]| scratch.run(&[&query[..], flags].concat()).stderr;
    for (values, expected, warning) in [
        (["1e28", "1e-9"], DataType::Decimal128(38, 9), None),
        (["1", "1e-12"], DataType::Decimal128(38, 12), Some("decimal128(38, 12)")),
        (["1e31", "0.5"], DataType::Decimal128(38, 6), Some("decimal128(38, 6)")),
        (["1e30", "1e-8"], DataType::Decimal256(76, 9), Some("polars and Spark")),
    ] {
        scratch.write("in.xml", format!("<a><b v='{}'/><b v='{}'/></a>", values[0], values[1]));
        let batch = written(&scratch, &query);
        assert_eq!(batch.column(2).data_type(), &expected);
        let read: Vec<f64> = column(&batch, 2).iter().flatten().map(|text| text.parse().unwrap()).collect();
        assert!(values.iter().all(|value| read.contains(&value.parse().unwrap())), "{read:?}");
        let typed = said(&["-o", "out.parquet"]);
        assert!(
            warning
                .map_or(typed.is_empty(), |words| typed.starts_with("warning: `s`") && typed.contains(words)),
            "{typed}"
        );
        std::fs::remove_file(scratch.root().join("out.parquet")).unwrap();
        said(&["-o", "out.parquet", "--deny-warnings"]);
        assert_eq!(scratch.root().join("out.parquet").exists(), warning.is_none());
        assert_eq!(said(&["-o", "out.csv"]) + &said(&["-o", "out.parquet", "--numbers", "native"]), "");
    }
}

#[test]
fn a_plans_columns_have_types_even_with_no_values() {
    let scratch = Scratch::new();
    scratch.write("in.xml", "<b/>");
    scratch.write("p.plan", "(select {/b[?: @v$v][$n := count($v)][$d := $v * 2]} input)");
    let expected = [DataType::Utf8, DataType::Decimal128(38, 0), DataType::Decimal128(38, 9)];
    assert_eq!(types(&written(&scratch, &["run", "p.plan", "in.xml"])), expected);
}

#[test]
fn names_that_differ_only_in_case_are_made_distinct() {
    let batch = rolled_up(
        "<a><b v='1'><k>X</k></b><b v='2'><k>x</k></b><b v='3'><k>x_2</k></b></a>",
        &["--pivot", "k"],
    );
    let value =
        |name| batch.column_by_name(name).unwrap().as_primitive::<Decimal128Type>().value(0) / 1_000_000_000;
    assert_eq!(["X", "x_3", "x_2"].map(value), [1, 2, 3]);
}

#[test]
fn no_rows_still_have_columns() {
    let batch = rolled_up("<a/>", &["--totals", "none"]);
    assert_eq!((batch.num_rows(), batch.column(0).data_type()), (0, &DataType::Utf8));
    assert_eq!(batch.column(2).data_type(), &DataType::Decimal128(38, 9));
}

#[test]
fn the_columns_are_the_csvs_whatever_ran() {
    let scratch = Scratch::new();
    for name in ["grants", "books-pivot"] {
        let query = repository(&format!("plans/{name}.toml"));
        let (batch, csv) =
            (written(&scratch, &["run", &query]), scratch.run(&["run", &query, "--format", "csv"]));
        let names: Vec<String> = batch.schema().fields().iter().map(|field| field.name().clone()).collect();
        assert_eq!(Some(names.join(",").as_str()), csv.ok().lines().next());
        assert_eq!(batch.num_rows(), csv.ok().lines().count() - 1);
        assert_eq!(written(&scratch, &["run", &query, "--plan", "tax"]), batch);
    }
}

/// `script` gives a command a terminal.
#[cfg(target_os = "linux")]
#[test]
fn binary_output_goes_to_a_pipe_but_not_to_a_terminal() {
    use std::process::Command;

    let query = repository("plans/books.toml");
    let piped = Command::new(XOLAP).args(["run", &query, "--format", "parquet"]).output().unwrap().stdout;
    assert!(piped.starts_with(b"PAR1") && piped.ends_with(b"PAR1"));
    let mut script = Command::new("script");
    script.args(["-qec", r#""$XOLAP" run "$QUERY" --format parquet"#, "/dev/null"]);
    match script.envs([("XOLAP", XOLAP), ("QUERY", &query)]).output() {
        Ok(shown) => {
            assert_eq!(shown.status.code(), Some(2));
            assert!(String::from_utf8(shown.stdout).unwrap().contains("is binary"));
        }
        Err(cause) => assert_eq!(cause.kind(), std::io::ErrorKind::NotFound),
    }
}
