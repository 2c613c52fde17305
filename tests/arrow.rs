//! Parquet and Arrow files, read back.
#![cfg(feature = "arrow")]

mod common;

use std::fs::File;

use arrow_array::cast::AsArray;
use arrow_array::types::{Decimal128Type, Decimal256Type};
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
    assert_eq!(column(&batch, 2), some(["0.10", "-90071992547409931.25", "", "-90071992547409931.15"]));
    assert_eq!(batch.column(2).data_type(), &DataType::Decimal128(38, 2));
}

#[test]
fn a_column_that_spans_more_than_38_digits_is_wider() {
    let batch = rolled_up("<a><b v='1e30'><k>x</k></b><b v='1e-8'><k>y</k></b></a>", &["--totals", "none"]);
    assert_eq!(batch.column(2).data_type(), &DataType::Decimal256(76, 8));
    assert_eq!(column(&batch, 2), some([&format!("1{}.00000000", "0".repeat(30)), "0.00000001"]));
}

#[test]
fn no_rows_still_have_columns() {
    let batch = rolled_up("<a/>", &["--totals", "none"]);
    assert_eq!((batch.num_rows(), batch.column(0).data_type()), (0, &DataType::Utf8));
    assert_eq!(batch.column(2).data_type(), &DataType::Decimal128(38, 0));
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
