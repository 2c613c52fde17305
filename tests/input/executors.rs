//! Runs a query on both executors, which must agree in every byte.

use crate::common::{Outcome, Scratch};

pub trait OnBoth {
    /// `xolap run` with CSV output.
    fn on_both(&self, args: &[&str]) -> Outcome {
        self.piped_on_both(args, b"")
    }

    fn piped_on_both(&self, args: &[&str], stdin: &[u8]) -> Outcome;
}

impl OnBoth for Scratch {
    #[track_caller]
    fn piped_on_both(&self, args: &[&str], stdin: &[u8]) -> Outcome {
        let [stream, tree] = ["stream", "tree"].map(|executor| {
            self.pipe(&[&["run", "--format", "csv", "--executor", executor], args].concat(), stdin)
        });
        assert_eq!(
            (stream.code, &stream.stdout, &stream.stderr),
            (tree.code, &tree.stdout, &tree.stderr),
            "{args:?}"
        );
        stream
    }
}
