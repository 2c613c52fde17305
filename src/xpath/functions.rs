//! The names and signatures of the functions.

use std::ops::RangeInclusive;

use super::inspect::Type;
use super::{Expr, Function, regexes};
use crate::error::{Error, Result};
use crate::text::counted;
use crate::time::DateOrder;

macro_rules! signatures {
    ($($function:ident $name:literal ($arity:expr) -> $result:ident;)*) => {
        impl Function {
            pub(super) const ALL: &[Self] = &[$(Self::$function),*];

            pub fn name(self) -> &'static str {
                match self { $(Self::$function => $name,)* }
            }

            pub(super) fn arity(self) -> RangeInclusive<usize> {
                match self { $(Self::$function => $arity,)* }
            }

            pub(super) fn result(self) -> Type {
                match self { $(Self::$function => Type::$result,)* }
            }
        }
    };
}

signatures! {
    Last "last" (0..=0) -> Number;
    Position "position" (0..=0) -> Number;
    Count "count" (1..=1) -> Number;
    Id "id" (1..=1) -> Nodes;
    LocalName "local-name" (0..=1) -> Text;
    NamespaceUri "namespace-uri" (0..=1) -> Text;
    Name "name" (0..=1) -> Text;
    String "string" (0..=1) -> Text;
    Concat "concat" (2..=usize::MAX) -> Text;
    StartsWith "starts-with" (2..=2) -> Boolean;
    Contains "contains" (2..=2) -> Boolean;
    SubstringBefore "substring-before" (2..=2) -> Text;
    SubstringAfter "substring-after" (2..=2) -> Text;
    Substring "substring" (2..=3) -> Text;
    StringLength "string-length" (0..=1) -> Number;
    NormalizeSpace "normalize-space" (0..=1) -> Text;
    Translate "translate" (3..=3) -> Text;
    Boolean "boolean" (1..=1) -> Boolean;
    Not "not" (1..=1) -> Boolean;
    True "true" (0..=0) -> Boolean;
    False "false" (0..=0) -> Boolean;
    Lang "lang" (1..=1) -> Boolean;
    Number "number" (0..=1) -> Number;
    Sum "sum" (1..=1) -> Number;
    Floor "floor" (1..=1) -> Number;
    Ceiling "ceiling" (1..=1) -> Number;
    Round "round" (1..=2) -> Number;
    Tokenize "tokenize" (1..=3) -> Items;
    LowerCase "lower-case" (1..=1) -> Text;
    UpperCase "upper-case" (1..=1) -> Text;
    EndsWith "ends-with" (2..=2) -> Boolean;
    Matches "matches" (2..=3) -> Boolean;
    Replace "replace" (3..=4) -> Text;
    Abs "abs" (1..=1) -> Number;
    Coalesce "coalesce" (2..=usize::MAX) -> Items;
    FileName "file-name" (0..=0) -> Text;
    FilePath "file-path" (0..=0) -> Text;
    Date "date" (1..=2) -> Text;
    Seconds "seconds" (1..=2) -> Number;
    Avg "avg" (1..=1) -> Number;
    Min "min" (1..=1) -> Number;
    Max "max" (1..=1) -> Number;
    CountDistinct "count-distinct" (1..=1) -> Number;
}

impl Function {
    pub(super) fn named(name: &str) -> Result<Self> {
        let all = Self::ALL.iter().copied();
        all.clone().find(|function| function.name() == name).ok_or_else(|| {
            Error::query(format!("unknown function `{name}`")).suggesting(name, all.map(Self::name))
        })
    }

    /// Refuses arguments that the function cannot take.
    pub(super) fn check(self, arguments: &[Expr]) -> Result<()> {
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
            Self::Tokenize | Self::Matches | Self::Replace => return regexes::check(self, arguments),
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
