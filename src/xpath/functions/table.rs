//! The name, the number of arguments, the type and the implementation of each function.

use std::ops::RangeInclusive;

use super::{Implementation, Intrinsic, Scalar, date, regex, text};
use crate::xpath::Type;

macro_rules! functions {
    ($($function:ident $name:literal ($arity:expr) -> $result:ident, $implementation:path;)*) => {
        /// The order of the functions decides the order of terms in a printed plan, so a new function goes at the end.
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

            #[inline]
            pub(in crate::xpath) fn implementation(self) -> Implementation {
                match self { $(Self::$function => $implementation.into(),)* }
            }
        }
    };
}

impl Function {
    pub fn scalar(self) -> Option<Scalar> {
        match self.implementation() {
            Implementation::Scalar(scalar) => Some(scalar),
            Implementation::Intrinsic(_) => None,
        }
    }
}

functions! {
    Last "last" (0..=0) -> Number, Intrinsic::Last;
    Position "position" (0..=0) -> Number, Intrinsic::Position;
    Count "count" (1..=1) -> Number, Intrinsic::Count;
    Id "id" (1..=1) -> Nodes, Intrinsic::Id;
    LocalName "local-name" (0..=1) -> Text, Intrinsic::LocalName;
    NamespaceUri "namespace-uri" (0..=1) -> Text, Intrinsic::NamespaceUri;
    Name "name" (0..=1) -> Text, Intrinsic::Name;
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
    Boolean "boolean" (1..=1) -> Boolean, Intrinsic::Boolean;
    Not "not" (1..=1) -> Boolean, Intrinsic::Not;
    True "true" (0..=0) -> Boolean, Intrinsic::True;
    False "false" (0..=0) -> Boolean, Intrinsic::False;
    Lang "lang" (1..=1) -> Boolean, Intrinsic::Lang;
    Number "number" (0..=1) -> Number, Intrinsic::Arithmetic;
    Sum "sum" (1..=1) -> Number, Intrinsic::Aggregate;
    Floor "floor" (1..=1) -> Number, Intrinsic::Arithmetic;
    Ceiling "ceiling" (1..=1) -> Number, Intrinsic::Arithmetic;
    Round "round" (1..=2) -> Number, Intrinsic::Arithmetic;
    Tokenize "tokenize" (1..=3) -> Items, Intrinsic::Tokenize;
    LowerCase "lower-case" (1..=1) -> Text, text::LOWER_CASE;
    UpperCase "upper-case" (1..=1) -> Text, text::UPPER_CASE;
    EndsWith "ends-with" (2..=2) -> Boolean, text::ENDS_WITH;
    Matches "matches" (2..=3) -> Boolean, regex::MATCHES;
    Replace "replace" (3..=4) -> Text, regex::REPLACE;
    Abs "abs" (1..=1) -> Number, Intrinsic::Arithmetic;
    Coalesce "coalesce" (2..=usize::MAX) -> Items, Intrinsic::Coalesce;
    FileName "file-name" (0..=0) -> Text, Intrinsic::FileName;
    FilePath "file-path" (0..=0) -> Text, Intrinsic::FilePath;
    Date "date" (1..=2) -> Text, date::DATE;
    Seconds "seconds" (1..=2) -> Number, Intrinsic::Seconds;
    Avg "avg" (1..=1) -> Number, Intrinsic::Aggregate;
    Min "min" (1..=1) -> Number, Intrinsic::Aggregate;
    Max "max" (1..=1) -> Number, Intrinsic::Aggregate;
    CountDistinct "count-distinct" (1..=1) -> Number, Intrinsic::Aggregate;
}
