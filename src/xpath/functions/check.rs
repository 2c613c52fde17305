//! Refuses the calls that could not be evaluated.

use super::Function;
use crate::error::{Error, Result};
use crate::text::counted;
use crate::time::DateOrder;
use crate::xpath::{Expr, Type, regexes};

impl Function {
    pub(in crate::xpath) fn named(name: &str) -> Result<Self> {
        let all = Self::ALL.iter().copied();
        all.clone().find(|function| function.name() == name).ok_or_else(|| {
            Error::query(format!("unknown function `{name}`")).suggesting(name, all.map(Self::name))
        })
    }

    /// Refuses arguments that the function cannot take.
    pub(in crate::xpath) fn check(self, arguments: &[Expr]) -> Result<()> {
        let name = self.name();
        if !self.arity().contains(&arguments.len()) {
            let wanted = match self.arity().into_inner() {
                (least, usize::MAX) => format!("at least {least} arguments"),
                (least, most) if least == most => counted(most as u64, "argument"),
                (least, most) => format!("{least} to {most} arguments"),
            };
            return Err(Error::query(format!("`{name}` takes {wanted}, not {}", arguments.len())));
        }
        let Some(first) = arguments.first() else { return Ok(()) };
        let fits = match self {
            Self::Count | Self::CountDistinct | Self::Sum | Self::Avg | Self::Min | Self::Max => {
                first.is_list()
            }
            Self::LocalName | Self::NamespaceUri | Self::Name => first.gives() == Type::Nodes,
            Self::Tokenize | Self::Matches | Self::Replace => return check_regex(self, arguments),
            Self::Date | Self::Seconds => return arguments.get(1).map_or(Ok(()), check_date_order),
            _ => true,
        };
        if fits { Ok(()) } else { Err(first.not_nodes(&format!("`{name}`"))) }
    }
}

fn check_date_order(order: &Expr) -> Result<()> {
    match order {
        Expr::Text(name) if DateOrder::named(name).is_some() => Ok(()),
        _ => Err(Error::query(format!("`{order}` is no order of day and month"))
            .with_help("write 'day-first' or 'month-first'")),
    }
}

/// Refuses a call whose literal arguments are faulty.
fn check_regex(function: Function, arguments: &[Expr]) -> Result<()> {
    let literal =
        |index| if let Some(Expr::Text(text)) = arguments.get(index) { Some(text.as_str()) } else { None };
    let flags = literal(if function == Function::Replace { 3 } else { 2 }).unwrap_or("");
    let regex = regexes::compile(literal(1).unwrap_or("."), flags)?;
    if function != Function::Matches && regex.is_match("") {
        return Err(Error::query(format!(
            "the regular expression of `{}` matches empty text",
            function.name()
        )));
    }
    if function == Function::Replace && !flags.contains('q') {
        let mut rest = literal(2).unwrap_or("").chars();
        while let Some(c) = rest.next() {
            if matches!(c, '\\' | '$')
                && !matches!((c, rest.next()), ('\\', Some('\\' | '$')) | ('$', Some('0'..='9')))
            {
                return Err(Error::query(format!("a stray `{c}` in the replacement"))
                    .with_help("write `$1` for a group, `\\$` for a dollar and `\\\\` for a backslash"));
            }
        }
    }
    Ok(())
}
