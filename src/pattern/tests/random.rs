//! Seeded paths, patterns and documents over three names, so that they often meet.

use fastrand::Rng;

const NAMES: [&str; 3] = ["a", "b", "c"];

/// How much of the language a generator draws on. Each level has all that the one before has.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Level {
    Wildcards,
    /// Values, attributes, `not` and `or`.
    Logic,
    /// Other axes, positions and functions.
    Xpath,
    /// Labels and marks.
    Patterns,
}

pub(crate) struct Random {
    pub rng: Rng,
    level: Level,
    labels: usize,
}

impl Random {
    pub fn new(seed: u64, level: Level) -> Self {
        Self { rng: Rng::with_seed(seed), level, labels: 0 }
    }

    pub fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.rng.usize(..choices.len())]
    }

    fn sometimes(&mut self, level: Level, one_in: u32) -> bool {
        self.level >= level && self.rng.u32(..one_in) == 0
    }

    /// An absolute path, with brackets nested up to `depth`.
    pub fn path(&mut self, depth: u32) -> String {
        self.labels = 0;
        format!("{}{}", self.pick(&["/", "//"]), self.steps(depth, true))
    }

    fn steps(&mut self, depth: u32, may_bind: bool) -> String {
        let mut text = self.step(depth, may_bind);
        while self.rng.u32(..5) < 2 {
            text += self.pick(&["/", "/", "//"]);
            text += &self.step(depth, may_bind);
        }
        if self.sometimes(Level::Logic, 8) {
            text += self.pick(&["/@x", "//@x", "/@*"]);
        }
        text
    }

    fn step(&mut self, depth: u32, may_bind: bool) -> String {
        let mut text = if self.sometimes(Level::Wildcards, 3) { "*" } else { self.pick(&NAMES) }.to_owned();
        if self.sometimes(Level::Xpath, 4) {
            let axes = ["parent", "ancestor", "ancestor-or-self", "self", "descendant-or-self", "descendant"];
            let sideways = ["following-sibling", "preceding-sibling", "following", "preceding"];
            let axis = if self.rng.u32(..3) == 0 { self.pick(&sideways) } else { self.pick(&axes) };
            text = format!("{axis}::{}", if self.rng.u32(..4) == 0 { "node()" } else { &text });
        } else if self.sometimes(Level::Xpath, 12) {
            text = self.pick(&["text()", "node()"]).to_owned();
        }
        if self.sometimes(Level::Xpath, 8) {
            text += self.pick(&["[1]", "[last()]", "[b][2]", "[position() > 1]"]);
        }
        if may_bind && self.sometimes(Level::Patterns, 2) {
            self.labels += 1;
            text += &format!("${}{}", { self.labels }, self.pick(&["", "!"]));
        }
        while depth > 0 && self.rng.u32(..5) < 2 {
            text += &format!("[{}]", self.branch(depth - 1, may_bind));
        }
        text
    }

    fn branch(&mut self, depth: u32, may_bind: bool) -> String {
        if !(may_bind && self.sometimes(Level::Patterns, 2)) {
            return self.condition(depth);
        }
        let mark = self.pick(&["", "-: ", "?: ", "+: ", "*: "]);
        format!("{mark}{}{}", self.pick(&["", "", ".//", "(a | b)/"]), self.steps(depth, true))
    }

    pub fn condition(&mut self, depth: u32) -> String {
        if self.sometimes(Level::Logic, 6) {
            return format!("not({})", self.condition(depth));
        }
        if self.sometimes(Level::Logic, 8) {
            return format!(
                "({} {} {})",
                self.condition(0),
                self.pick(&["or", "or", "and"]),
                self.condition(depth)
            );
        }
        if self.sometimes(Level::Xpath, 10) {
            return self
                .pick(&["count(*) > 1", "a | b", "a = b", "/a/b", "2 > @x", "(count(a) or b)"])
                .to_owned();
        }
        let path = format!("{}{}", self.pick(&["", "", ".//"]), self.steps(depth, false));
        if !self.sometimes(Level::Logic, 3) {
            return path;
        }
        let subject = if self.rng.bool() { &path } else { self.pick(&[".", "@x"]) };
        let comparison = self.pick(&["=", "!=", "<", "<=", ">", ">="]);
        format!("{subject} {comparison} {}", self.pick(&["1", "2", "'1'", "'x'"]))
    }

    pub fn document(&mut self, depth: u32) -> String {
        let values = ["1", "2", "1.0", "1.5", "x", "0", "3"];
        let name = self.pick(&NAMES);
        let attribute = if self.rng.bool() { format!(" x='{}'", self.pick(&values)) } else { String::new() };
        let children = if depth == 0 { 0 } else { self.rng.u32(..4) };
        let mut content: String = (0..children).map(|_| self.document(depth - 1)).collect();
        if children == 0 && self.rng.bool() {
            content += self.pick(&values);
        }
        format!("<{name}{attribute}>{content}</{name}>")
    }
}
