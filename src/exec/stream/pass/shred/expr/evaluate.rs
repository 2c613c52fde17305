//! Evaluates a program an operator at a time, each for all the rows.

use std::borrow::Cow;

use super::program::{Arithmetic, Call, Decimals, Doubles, Operand, Side, Texts, Truths};
use super::rows::Rows;
use crate::exec::stream::pass::shred::columns::Entry;
use crate::number::Decimal;
use crate::text;
use crate::xpath::{Argument, Arguments, Atom, Kernel, Operator};

impl Texts {
    pub fn evaluate<'a>(&'a self, rows: &Rows<'a>) -> Vec<Cow<'a, str>> {
        match self {
            Self::Constant(text) => vec![text.into(); rows.len()],
            Self::Path(route) => rows
                .sole_entries(route)
                .into_iter()
                .map(|entry| entry.map_or("".into(), |entry| value(entry, rows)))
                .collect(),
            Self::Call(call) => match call.scalar.kernel {
                Kernel::Text(make) => call.texts(rows, |_, arguments| make(arguments)),
                Kernel::Reading(read) => {
                    call.texts(rows, |row, arguments| read(arguments).unwrap_or_else(|_| rows.leave_out(row)))
                }
                Kernel::Test(_) | Kernel::Count(_) => {
                    unreachable!("a call is compiled by the type of its kernel")
                }
            },
            Self::If(test, branches) => {
                rows.choose(test, branches.each_ref().map(|branch| branch.evaluate(rows)))
            }
            Self::Coalesce(arguments) => {
                let mut found = vec![Cow::Borrowed(""); rows.len()];
                for argument in arguments {
                    for (found, text) in
                        found.iter_mut().zip(argument.evaluate(rows)).filter(|(found, _)| found.is_empty())
                    {
                        *found = match text {
                            Cow::Borrowed(text) => text::value(text),
                            Cow::Owned(text) => text::value(&text).into_owned().into(),
                        };
                    }
                }
                found
            }
        }
    }
}

fn value<'a>(entry: &'a Entry, rows: &Rows<'a>) -> Cow<'a, str> {
    text::value(rows.columns.text(entry).as_str())
}

/// An amount with a currency sign has to be checked against the others of its measure, which only nodes are.
#[inline(always)]
fn number(entry: &Entry, row: usize, rows: &Rows<'_>) -> Option<Decimal> {
    if entry.currency().is_some() { rows.leave_out(row) } else { entry.number() }
}

impl Decimals {
    pub fn evaluate(&self, rows: &Rows<'_>) -> Vec<Option<Decimal>> {
        let changed = |operand: &Self, change: fn(Decimal) -> Decimal| {
            operand.evaluate(rows).into_iter().map(|number| number.map(change)).collect()
        };
        let whole = |count: usize| Some(Decimal::from(count as i64));
        match self {
            Self::Constant(constant) => vec![Some(*constant); rows.len()],
            Self::Path(route) => rows
                .sole_entries(route)
                .into_iter()
                .enumerate()
                .map(|(row, entry)| number(entry?, row, rows))
                .collect(),
            Self::Count(route) => {
                let mut counts = vec![0; rows.len()];
                rows.follow(route, |row, _| counts[row] += 1);
                counts.into_iter().map(whole).collect()
            }
            Self::Sum(route) => {
                let mut sums = vec![Decimal::ZERO; rows.len()];
                rows.follow(route, |row, entry| {
                    if let Some(number) = number(entry, row, rows) {
                        sums[row] = sums[row].checked_add(number).unwrap_or_else(|_| rows.leave_out(row));
                    }
                });
                sums.into_iter().map(Some).collect()
            }
            Self::Call(call) => {
                let Kernel::Count(count) = call.scalar.kernel else {
                    unreachable!("a call is compiled by the type of its kernel")
                };
                call.map(rows, &call.operands(rows), |_, arguments| whole(count(arguments)))
            }
            Self::Arithmetic(arithmetic) => {
                let operands = arithmetic.operands.each_ref().map(|operand| operand.evaluate(rows));
                match arithmetic.operator {
                    Operator::Add => {
                        arithmetic.apply(rows, operands, |left, right| left.checked_add(right).ok())
                    }
                    Operator::Subtract => {
                        arithmetic.apply(rows, operands, |left, right| left.checked_add(-right).ok())
                    }
                    Operator::Multiply => {
                        arithmetic.apply(rows, operands, |left, right| left.checked_mul(right).ok())
                    }
                    Operator::Divide | Operator::Modulo => {
                        unreachable!("an exact quotient is a ratio, and is not compiled")
                    }
                }
            }
            Self::Negate(operand) => changed(operand, |number| -number),
            Self::Abs(operand) => changed(operand, |number| number.max(-number)),
            Self::If(test, branches) => {
                rows.choose(test, branches.each_ref().map(|branch| branch.evaluate(rows)))
            }
            Self::Coalesce(arguments) => {
                let mut found = vec![None; rows.len()];
                for argument in arguments {
                    found
                        .iter_mut()
                        .zip(argument.evaluate(rows))
                        .for_each(|(found, number)| *found = found.or(number));
                }
                found
            }
            Self::Required(operand) => {
                let numbers = operand.evaluate(rows);
                numbers.iter().position(Option::is_none).into_iter().for_each(|row| rows.leave_out(row));
                numbers
            }
        }
    }
}

impl Doubles {
    fn evaluate(&self, rows: &Rows<'_>) -> Vec<Option<f64>> {
        match self {
            Self::Exact(decimals) => {
                decimals.evaluate(rows).into_iter().map(|number| number.map(Decimal::to_f64)).collect()
            }
            Self::Constant(constant) => vec![Some(*constant); rows.len()],
            Self::Sum(route) => {
                let mut sums = vec![0.0; rows.len()];
                rows.follow(route, |row, entry| {
                    if let Some(number) = entry.number() {
                        sums[row] = Operator::Add.of_numbers(sums[row], number.to_f64());
                    }
                });
                sums.into_iter().map(Some).collect()
            }
            Self::Arithmetic(arithmetic) => {
                let operands = arithmetic.operands.each_ref().map(|operand| operand.evaluate(rows));
                arithmetic
                    .apply(rows, operands, |left, right| Some(arithmetic.operator.of_numbers(left, right)))
            }
            Self::Negate(operand) => {
                operand.evaluate(rows).into_iter().map(|number| number.map(|number| -number)).collect()
            }
        }
    }
}

impl<T> Arithmetic<T> {
    /// A row for which `operate` gives nothing is left out.
    #[inline(always)]
    fn apply<N: Copy>(
        &self,
        rows: &Rows<'_>,
        [mut left, right]: [Vec<Option<N>>; 2],
        operate: impl Fn(N, N) -> Option<N>,
    ) -> Vec<Option<N>> {
        for (row, (left, right)) in left.iter_mut().zip(right).enumerate() {
            *left = match (*left, right) {
                (Some(left), Some(right)) => operate(left, right).or_else(|| rows.leave_out(row)),
                (Some(_), None) if self.can_be_lost[0] => rows.leave_out(row),
                (None, Some(_)) if self.can_be_lost[1] => rows.leave_out(row),
                _ => None,
            };
        }
        left
    }
}

impl Truths {
    pub fn evaluate(&self, rows: &Rows<'_>) -> Vec<bool> {
        match self {
            Self::Call(call) => {
                let Kernel::Test(test) = call.scalar.kernel else {
                    unreachable!("a call is compiled by the type of its kernel")
                };
                call.map(rows, &call.operands(rows), |_, arguments| test(arguments))
            }
            Self::IsNotEmpty(texts) => texts.evaluate(rows).iter().map(|text| !text.is_empty()).collect(),
            Self::Compare(comparison, sides) => {
                let [left, right] = sides.each_ref().map(|side| side.atoms(rows));
                let holds = |(row, pair): (usize, (&Option<Atom<'_>>, &Option<Atom<'_>>))| {
                    let (Some(left), Some(right)) = pair else { return false };
                    let verdict = comparison.of_atoms([left, right], rows.decimal);
                    if verdict.is_doubtful() { rows.leave_out(row) } else { verdict.holds }
                };
                left.iter().zip(&right).enumerate().map(holds).collect()
            }
        }
    }
}

impl Side {
    fn atoms<'a>(&'a self, rows: &Rows<'a>) -> Vec<Option<Atom<'a>>> {
        match self {
            Self::Literal(text) => vec![Some(Atom::Literal(text)); rows.len()],
            Self::Path(route) => rows
                .sole_entries(route)
                .into_iter()
                .map(|entry| Some(Atom::Data(value(entry?, rows))))
                .collect(),
            Self::Operand(Operand::Texts(texts)) => {
                texts.evaluate(rows).into_iter().map(|text| Some(Atom::Data(text))).collect()
            }
            Self::Operand(Operand::Doubles(doubles)) => doubles
                .evaluate(rows)
                .into_iter()
                .map(|number| Some(Atom::Number(number.unwrap_or(f64::NAN))))
                .collect(),
        }
    }
}

/// The values of one argument of a call.
enum Vector<'a> {
    Constant(Argument<'a>),
    Texts(Vec<Cow<'a, str>>),
    Doubles(Vec<Option<f64>>),
}

impl Call {
    fn operands<'a>(&'a self, rows: &Rows<'a>) -> Vec<Vector<'a>> {
        let evaluate = |operand: &'a Operand| match operand {
            Operand::Texts(Texts::Constant(text)) => Vector::Constant(Argument::Text(text)),
            Operand::Doubles(Doubles::Constant(number)) => Vector::Constant(Argument::Number(*number)),
            Operand::Texts(texts) => Vector::Texts(texts.evaluate(rows)),
            Operand::Doubles(doubles) => Vector::Doubles(doubles.evaluate(rows)),
        };
        self.arguments.iter().map(evaluate).collect()
    }

    #[inline(always)]
    fn map<T>(
        &self,
        rows: &Rows<'_>,
        operands: &[Vector<'_>],
        mut kernel: impl FnMut(usize, &Arguments<'_>) -> T,
    ) -> Vec<T> {
        let mut values = vec![Argument::Text(""); self.arguments.len()];
        let call = |row: usize| {
            for (value, operand) in values.iter_mut().zip(operands) {
                *value = match operand {
                    Vector::Constant(constant) => *constant,
                    Vector::Texts(texts) => Argument::Text(&texts[row]),
                    Vector::Doubles(numbers) => Argument::Number(numbers[row].unwrap_or(f64::NAN)),
                };
            }
            kernel(row, &Arguments { values: &values, regexes: rows.regexes })
        };
        (0..rows.len()).map(call).collect()
    }

    /// A result that is a part of the first argument goes on borrowing from its column.
    #[inline(always)]
    fn texts<'a>(
        &'a self,
        rows: &Rows<'a>,
        kernel: impl for<'k> Fn(usize, &Arguments<'k>) -> Cow<'k, str>,
    ) -> Vec<Cow<'a, str>> {
        let operands = self.operands(rows);
        self.map(rows, &operands, |row, arguments| match (kernel(row, arguments), &operands[0]) {
            (Cow::Borrowed(made), Vector::Texts(first))
                if let Cow::Borrowed(first) = first[row]
                    && let Some(part) = part_of(first, made) =>
            {
                part.into()
            }
            (made, _) => made.into_owned().into(),
        })
    }
}

/// `part`, borrowed from `whole`, if it lies there in memory.
#[inline(always)]
fn part_of<'a>(whole: &'a str, part: &str) -> Option<&'a str> {
    let start = part.as_ptr().addr().checked_sub(whole.as_ptr().addr())?;
    whole.get(start..start + part.len())
}
