//! The name, the number of arguments and the type of each function, and the kernel of each scalar one.

use std::ops::RangeInclusive;

use super::{Scalar, date, regex, text};
use crate::xpath::Type;

macro_rules! functions {
    ($($function:ident $name:literal ($arity:expr) -> $result:ident $(, $scalar:path)?;)*) => {
        /// Their order decides that of the terms in a printed plan, so a new one goes at the end.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub(crate) enum Function {
            $($function),*
        }

        impl Function {
            pub(in crate::xpath) const ALL: &[Self] = &[$(Self::$function),*];

            pub fn name(self) -> &'static str {
                match self { $(Self::$function => $name,)* }
            }

            pub(in crate::xpath) fn arity(self) -> RangeInclusive<usize> {
                match self { $(Self::$function => $arity,)* }
            }

            pub(in crate::xpath) fn result(self) -> Type {
                match self { $(Self::$function => Type::$result,)* }
            }

            pub fn scalar(self) -> Option<Scalar> {
                match self { $(Self::$function => None $(.or(Some($scalar)))?,)* }
            }
        }
    };
}

functions! {
    Last "last" (0..=0) -> Number;
    Position "position" (0..=0) -> Number;
    Count "count" (1..=1) -> Number;
    Id "id" (1..=1) -> Nodes;
    LocalName "local-name" (0..=1) -> Text;
    NamespaceUri "namespace-uri" (0..=1) -> Text;
    Name "name" (0..=1) -> Text;
    String "string" (0..=1) -> Text, text::STRING;
    Concat "concat" (2..=usize::MAX) -> Text, text::CONCAT;
    StartsWith "starts-with" (2..=2) -> Boolean, text::STARTS_WITH;
    Contains "contains" (2..=2) -> Boolean, text::CONTAINS;
    SubstringBefore "substring-before" (2..=2) -> Text, text::SUBSTRING_BEFORE;
    SubstringAfter "substring-after" (2..=2) -> Text, text::SUBSTRING_AFTER;
    Substring "substring" (2..=3) -> Text, text::SUBSTRING;
    StringLength "string-length" (0..=1) -> Number, text::STRING_LENGTH;
    NormalizeSpace "normalize-space" (0..=1) -> Text, text::NORMALIZE_SPACE;
    Translate "translate" (3..=3) -> Text, text::TRANSLATE;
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
    LowerCase "lower-case" (1..=1) -> Text, text::LOWER_CASE;
    UpperCase "upper-case" (1..=1) -> Text, text::UPPER_CASE;
    EndsWith "ends-with" (2..=2) -> Boolean, text::ENDS_WITH;
    Matches "matches" (2..=3) -> Boolean, regex::MATCHES;
    Replace "replace" (3..=4) -> Text, regex::REPLACE;
    Abs "abs" (1..=1) -> Number;
    Coalesce "coalesce" (2..=usize::MAX) -> Items;
    FileName "file-name" (0..=0) -> Text;
    FilePath "file-path" (0..=0) -> Text;
    Date "date" (1..=2) -> Text, date::DATE;
    Seconds "seconds" (1..=2) -> Number;
    Avg "avg" (1..=1) -> Number;
    Min "min" (1..=1) -> Number;
    Max "max" (1..=1) -> Number;
    CountDistinct "count-distinct" (1..=1) -> Number;
}
