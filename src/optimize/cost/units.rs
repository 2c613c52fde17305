//! Every constant of the cost model. Times are in nanoseconds on one core.
//! `benches/run.py --workloads choices` prints estimates beside measured times.

/// Starting any operator, so that an idle one never looks free.
pub(super) const OPERATOR: f64 = 500.0;
/// Reading one byte into a tree.
pub(super) const PARSE_BYTE: f64 = 25.0;
/// Reading one byte with the scanner.
pub(super) const SCAN_BYTE: f64 = 1.0;
/// The time of a rollup in the stream, as a share of its time on a tree.
pub(super) const STREAM_SHARE: f64 = 0.05;

/// Looking at one node for one step of a pattern.
pub(super) const VISIT: f64 = 30.0;
/// Evaluating an expression once.
pub(super) const EVALUATE: f64 = 120.0;
/// Making or copying one witness tree.
pub(super) const WITNESS: f64 = 200.0;
/// Putting one tree into a hash table.
pub(super) const INDEX: f64 = 250.0;
/// Looking one tree up in a hash table.
pub(super) const PROBE: f64 = 100.0;
/// Finding the rows of one member node.
pub(super) const CLIMB: f64 = 1000.0;
/// Adding one tree to one measure.
pub(super) const ACCUMULATE: f64 = 60.0;
/// Comparing two trees in a sort.
pub(super) const COMPARE: f64 = 50.0;

// What is assumed where no sample says otherwise.

/// The size of the input.
pub(super) const BYTES: f64 = 10e6;
/// The elements that a first step below the root element finds.
pub(super) const RECORDS: f64 = 20e3;
/// The children of an element, and the descendants of one that is not the root.
pub(super) const CHILDREN: f64 = 4.0;
pub(super) const DESCENDANTS: f64 = 12.0;
/// The nodes that any other step finds from one node.
pub(super) const FANOUT: f64 = 1.5;
/// The distinct values of a name.
pub(super) const VALUES: f64 = 100.0;
/// The levels of a hierarchy.
pub(super) const LEVELS: f64 = 3.0;
/// The shares of nodes that pass an equality, and any other condition.
pub(super) const EQUAL: f64 = 0.1;
pub(super) const CONDITION: f64 = 0.5;
/// What a step finds when the sample lacks its name, which may still come later.
pub(super) const UNSEEN: f64 = 0.001;
/// How much larger a compressed input gets.
pub(super) const INFLATION: f64 = 8.0;
/// Keeps the estimate for a product of products finite.
pub(super) const MOST_ROWS: f64 = 1e18;
