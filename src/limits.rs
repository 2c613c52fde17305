//! Limits that turn a runaway input into a quick refusal.

use crate::error::Error;

macro_rules! limits {
    ($($name:ident = $default:expr, $flag:literal, $what:literal, $refusal:ident;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
        #[cfg_attr(feature = "cli", derive(clap::Args), command(next_help_heading = "Limits"))]
        pub(crate) struct Limits {
            $(
                #[cfg_attr(feature = "cli", arg(long = $flag, value_name = "N", default_value_t = $default,
                           global = true, hide_short_help = true, help = concat!("Limit on ", $what)))]
                pub $name: usize,
            )*
        }

        impl Default for Limits {
            fn default() -> Self {
                Self { $($name: $default,)* }
            }
        }

        impl Limits {
            /// Each limit, by its flag without the dashes in front.
            pub fn by_flag(&mut self) -> Vec<(&'static str, &mut usize)> {
                vec![$(($flag, &mut self.$name),)*]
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
    depth = 10_000, "max-depth", "the nesting depth of elements", too_deep;
    token_bytes = 16 << 20, "max-token-bytes", "the size in bytes of one token or value", token_too_long;
    entity_bytes = 16 << 20, "max-entity-bytes", "the expansion in bytes of entities", entities_too_large;
    cells = 1_000_000, "max-cells", "the number of cells in the result", too_many_cells;
    combinations = 1_000_000, "max-combinations", "the number of combinations for one fact", too_many_combinations;
    pattern_nodes = 1_000, "max-pattern-nodes", "the number of nodes in a pattern", pattern_too_large;
    plan_terms = 1_000_000, "max-plan-terms", "the number of terms in a plan", plan_too_large;
    nesting = 200, "max-nesting", "the nesting in a query, plan, rule or DTD", nested_too_deeply;
}
