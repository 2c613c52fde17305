//! Limits that turn a runaway input into a quick refusal.

use crate::error::{Error, Result};

macro_rules! limits {
    ($($name:ident = $default:expr, $unit:ident, $flag:literal, $what:literal, $refusal:ident;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
        #[cfg_attr(feature = "cli", derive(clap::Args), command(next_help_heading = "Limits"))]
        pub(crate) struct Limits {
            $(
                #[cfg_attr(feature = "cli", arg(long = $flag, value_name = Unit::$unit.placeholder(), default_value_t = $default,
                           value_parser = |text: &str| Unit::$unit.parse(text).map_err(|error| error.to_string()),
                           global = true, hide_short_help = true, help = concat!("Limit on ", $what)))]
                pub $name: usize,
            )*
            /// Limit on the memory of a run [default: three quarters of what is available]
            #[cfg_attr(feature = "cli", arg(long = "max-memory", value_name = "SIZE", value_parser = parse_size,
                       global = true, hide_short_help = true))]
            pub memory: Option<usize>,
        }

        impl Default for Limits {
            fn default() -> Self {
                Self { $($name: $default,)* memory: None }
            }
        }

        impl Limits {
            /// Sets a limit, by its flag without the dashes in front, to a number that may have a unit.
            pub fn set(&mut self, flag: &str, value: &str) -> Result<()> {
                match flag {
                    $($flag => self.$name = Unit::$unit.parse(value).map_err(|error| error.context(flag))?,)*
                    "max-memory" => self.memory = Some(Unit::Bytes.parse(value).map_err(|error| error.context(flag))?),
                    _ => return Err(Error::query(format!("unknown limit `{flag}`")).suggesting(flag, [$($flag,)* "max-memory"])),
                }
                Ok(())
            }

            $(
                #[cold]
                pub fn $refusal(&self) -> Error {
                    Error::limit($what, self.$name, concat!("--", $flag))
                }
            )*
        }
    };
}

limits! {
    depth = 10_000, Count, "max-depth", "the nesting depth of elements", too_deep;
    token_bytes = 16 << 20, Bytes, "max-token-bytes", "the size in bytes of one token or value", token_too_long;
    entity_bytes = 16 << 20, Bytes, "max-entity-bytes", "the expansion in bytes of entities", entities_too_large;
    cells = 10_000_000, Count, "max-cells", "the number of cells in the result", too_many_cells;
    combinations = 1_000_000, Count, "max-combinations", "the number of combinations for one fact", too_many_combinations;
    pattern_nodes = 1_000, Count, "max-pattern-nodes", "the number of nodes in a pattern", pattern_too_large;
    plan_terms = 1_000_000, Count, "max-plan-terms", "the number of terms in a plan", plan_too_large;
    nesting = 200, Count, "max-nesting", "the nesting in a query, plan, rule or DTD", nested_too_deeply;
}

/// Reads the value of a flag that takes a size.
#[cfg(feature = "cli")]
pub(crate) fn parse_size(text: &str) -> Result<usize, String> {
    Unit::Bytes.parse(text).map_err(|error| error.to_string())
}

/// What a limit measures.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Unit {
    Count,
    Bytes,
}

impl Unit {
    #[cfg(feature = "cli")]
    fn placeholder(self) -> &'static str {
        if self == Self::Bytes { "SIZE" } else { "N" }
    }

    /// Reads `5000`, `1.5M` or `64 MiB`. Of bytes, a lone `M` is a power of two, as it is for `ls` and `dd`.
    fn parse(self, text: &str) -> Result<usize> {
        let plain = text.trim().trim_start_matches('+').replace('_', "").to_ascii_lowercase();
        let (number, unit) = plain.split_at(plain.find(|c: char| c.is_alphabetic()).unwrap_or(plain.len()));
        let power = unit.get(..1).and_then(|letter| "kmgt".find(letter)).map_or(0, |at| at + 1);
        let base: Option<u128> = match (self, &unit[power.min(1)..]) {
            (Self::Count, "") | (Self::Bytes, "b") => Some(1000),
            (Self::Bytes, "") => Some(1024),
            (Self::Bytes, "i" | "ib") if power > 0 => Some(1024),
            _ => None,
        };
        let (whole, fraction) = number.trim_end().split_once('.').unwrap_or((number.trim_end(), ""));
        let value = || {
            let digits: u128 = format!("{whole}{fraction}").parse().ok()?;
            let scaled =
                digits.checked_mul(base?.pow(power as u32))? / 10_u128.checked_pow(fraction.len() as u32)?;
            // With no unit, `1.000` may be meant as a thousand.
            usize::try_from(scaled).ok().filter(|_| power > 0 || fraction.is_empty())
        };
        let (what, examples) = match self {
            Self::Count => ("a count", "5000, 20k or 1.5M"),
            Self::Bytes => ("a size", "5000, 200kB, 64MiB or 2G"),
        };
        value().ok_or_else(|| Error::query(format!("`{text}` is not {what}, such as {examples}")))
    }
}

#[cfg(test)]
mod tests {
    use super::Unit::{Bytes, Count};

    #[test]
    fn numbers_take_units() {
        let sizes =
            [("5000", 5000), ("12B", 12), ("200kB", 200_000), ("64MiB", 64 << 20), ("1.5 g", 3 << 29)];
        for (text, bytes) in sizes {
            assert_eq!(Bytes.parse(text), Ok(bytes));
        }
        for (text, count) in [("0", 0), ("20k", 20_000), ("1.5M", 1_500_000), ("2_000_000", 2_000_000)] {
            assert_eq!(Count.parse(text), Ok(count));
        }
        for text in ["", "M", "-1", "1.000", "1,000", "5 bits", "1iB", "1é", "99999999999999999999T"] {
            assert!(Bytes.parse(text).is_err(), "{text}");
        }
        assert!(Count.parse("5MB").is_err());
    }
}
