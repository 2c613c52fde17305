//! Arrow record batches, Arrow IPC files and Parquet files.

use std::error::Error as AnyError;
use std::sync::Arc;

use arrow_array::types::{ArrowPrimitiveType, Decimal256Type};
use arrow_array::{
    ArrayRef, Decimal128Array, Decimal256Array, Float64Array, Int64Array, RecordBatch, RecordBatchOptions,
    StringArray,
};
use arrow_ipc::writer::FileWriter;
use arrow_schema::{Field, Schema};
use parquet::arrow::ArrowWriter;
use parquet::basic::{Compression, ZstdLevel};
use parquet::file::properties::WriterProperties;

use super::frame::{Frame, Values};
use super::types::{ColumnType, nearest_float};
use crate::error::{Error, Result};
use crate::number::Decimal;
use crate::parallel;

type Wide = <Decimal256Type as ArrowPrimitiveType>::Native;
type Attempt<T> = Result<T, Box<dyn AnyError + Send + Sync>>;

pub(crate) fn batch(frame: &Frame) -> Result<RecordBatch> {
    attempt("Arrow output", || {
        let arrays = parallel::map(&frame.columns, frame.threads, |values| array(values, frame.rows));
        let arrays = arrays.into_iter().collect::<Attempt<Vec<_>>>()?;
        let field = |(name, array): (&String, &ArrayRef)| Field::new(name, array.data_type().clone(), true);
        let schema = Schema::new(frame.names.iter().zip(&arrays).map(field).collect::<Vec<_>>());
        let options = RecordBatchOptions::new().with_row_count(Some(frame.rows));
        Ok(RecordBatch::try_new_with_options(schema.into(), arrays, &options)?)
    })
}

pub(super) fn ipc_file(frame: &Frame) -> Result<Vec<u8>> {
    let batch = batch(frame)?;
    attempt("Arrow output", || {
        let mut writer = FileWriter::try_new(Vec::new(), &batch.schema())?;
        writer.write(&batch)?;
        Ok(writer.into_inner()?)
    })
}

pub(super) fn parquet_file(frame: &Frame) -> Result<Vec<u8>> {
    let batch = batch(frame)?;
    attempt("Parquet output", || {
        let properties = WriterProperties::builder().set_compression(Compression::ZSTD(ZstdLevel::default()));
        let mut writer = ArrowWriter::try_new(Vec::new(), batch.schema(), Some(properties.build()))?;
        writer.write(&batch)?;
        Ok(writer.into_inner()?)
    })
}

fn attempt<T>(what: &str, work: impl FnOnce() -> Attempt<T>) -> Result<T> {
    work().map_err(|cause| Error::io(what, &std::io::Error::other(cause)))
}

fn array(values: &Values, rows: usize) -> Attempt<ArrayRef> {
    match values {
        Values::Numbers(numbers, of) => {
            let numbers = (0..rows).map(|row| numbers.get(row));
            match *of {
                ColumnType::Decimal { precision, scale } => decimals(numbers, precision, scale),
                ColumnType::Int64 => {
                    let whole =
                        |number: Option<Decimal>| number.map(|it| i64::try_from(it.units())).transpose();
                    Ok(Arc::new(numbers.map(whole).collect::<Result<Int64Array, _>>()?))
                }
                _ => Ok(Arc::new(numbers.map(|number| number.map(nearest_float)).collect::<Float64Array>())),
            }
        }
        Values::Text(texts) => {
            let texts = (0..rows).map(|row| texts.get(row));
            if texts.clone().flatten().map(str::len).sum::<usize>() > i32::MAX as usize {
                return Err("a column holds more than 2 GiB of text".into());
            }
            Ok(Arc::new(texts.collect::<StringArray>()))
        }
    }
}

fn decimals(numbers: impl Iterator<Item = Option<Decimal>>, precision: u8, scale: u8) -> Attempt<ArrayRef> {
    let factor = |number: Decimal| 10_i128.pow((scale - number.scale()).into());
    Ok(if precision == Decimal::DIGITS {
        let units = |number: Decimal| number.units() * factor(number);
        let array: Decimal128Array = numbers.map(|number| number.map(units)).collect();
        Arc::new(array.with_precision_and_scale(precision, scale.cast_signed())?)
    } else {
        let units = |number: Decimal| Wide::from_i128(number.units()) * Wide::from_i128(factor(number));
        let array: Decimal256Array = numbers.map(|number| number.map(units)).collect();
        Arc::new(array.with_precision_and_scale(precision, scale.cast_signed())?)
    })
}
