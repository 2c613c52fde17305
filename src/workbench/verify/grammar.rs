//! Random plans, from the grammar in `plans.grammar`.

use std::collections::BTreeMap;

use fastrand::Rng;

use crate::algebra::Program;
use crate::algebra::term::{Encode, Term};
use crate::limits::Limits;

/// Past this depth a choice takes its first line, which ends the recursion.
const DEPTH: usize = 8;

pub(super) struct Grammar(BTreeMap<&'static str, Vec<&'static str>>);

impl Grammar {
    pub fn new() -> Self {
        let mut choices: BTreeMap<_, Vec<_>> = BTreeMap::new();
        let mut name = "";
        for line in include_str!("plans.grammar").lines().filter(|line| !line.starts_with('#')) {
            match line.strip_prefix("  ") {
                Some(choice) => choices.entry(name).or_default().push(choice),
                None => name = line.trim_end_matches(':'),
            }
        }
        Self(choices)
    }

    /// A well-formed plan, with `rename` applied to its text.
    pub fn plan(&self, rng: &mut Rng, rename: impl Fn(String) -> String) -> Option<Term> {
        let text = rename(self.text("%PLAN", rng));
        Some(Program::parse("", &text, &Limits::default()).ok()?.plan.term().canonical())
    }

    /// Expands every `%NAME` in a line of the grammar at random. The result may be an ill-formed plan.
    pub fn text(&self, line: &'static str, rng: &mut Rng) -> String {
        self.expand(line, 0, &mut BTreeMap::new(), rng)
    }

    fn expand(
        &self,
        line: &'static str,
        depth: usize,
        kept: &mut BTreeMap<&'static str, String>,
        rng: &mut Rng,
    ) -> String {
        let mut pieces = line.split('%');
        let mut text = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            let (name, rest) = piece
                .split_at(piece.find(|c: char| !c.is_ascii_uppercase() && c != '_').unwrap_or(piece.len()));
            let after_mark = rest.strip_prefix('!');
            let choice = kept.get(name).filter(|_| after_mark.is_some()).cloned().unwrap_or_else(|| {
                let lines = self.0.get(name).map_or(&[""][..], Vec::as_slice);
                let line = lines[if depth > DEPTH { 0 } else { rng.usize(..lines.len()) }];
                self.expand(line, depth + 1, kept, rng)
            });
            text += &choice;
            text += after_mark.unwrap_or(rest);
            if after_mark.is_some() {
                kept.insert(name, choice);
            }
        }
        text
    }
}
