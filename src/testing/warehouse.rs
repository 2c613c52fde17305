//! Small random documents that hold a hierarchy of every form.

use std::fmt::Write;

use fastrand::Rng;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Shape {
    /// Several parents, skipped levels, blank keys, nested facts, and markup that only looks like facts.
    Complex,
    /// Every fact reaches exactly one member of each level.
    Simple,
}

/// `/w/region/fact`, where a fact has `up`, `down`, `path`, `tag` and `code` members and `v` values,
/// and `/w/link` elements hold a hierarchy of codes.
pub(crate) fn warehouse(rng: &mut Rng, shape: Shape) -> String {
    let mut writer = Writer { rng, shape, out: String::from("<w>") };
    for _ in 0..writer.rng.usize(1..4) {
        writer.region();
    }
    writer.links();
    writer.out + "</w>"
}

struct Writer<'a> {
    rng: &'a mut Rng,
    shape: Shape,
    out: String,
}

impl Writer<'_> {
    /// True once in `times`, and never in a simple warehouse.
    fn odd(&mut self, times: u8) -> bool {
        self.shape == Shape::Complex && self.rng.u8(..times) == 0
    }

    fn repeat(&mut self, most: usize, mut write: impl FnMut(&mut Self)) {
        let count = if self.shape == Shape::Simple { 1 } else { self.rng.usize(..=most) };
        (0..count).for_each(|_| write(self));
    }

    fn key(&mut self, keys: &[&'static str]) -> &'static str {
        if self.odd(12) { " " } else { keys[self.rng.usize(..keys.len())] }
    }

    fn weight(&mut self) -> String {
        if self.rng.bool() {
            format!(" w='{}'", self.key(&["0", "1", "2.5", "30", "70"]))
        } else {
            String::new()
        }
    }

    fn region(&mut self) {
        let (id, name) = (self.key(&["r1", "r2"]), self.key(&["North", "South"]));
        let (name, late) = (format!("<name>{name}</name>"), self.rng.bool());
        write!(self.out, "\n<region id='{id}'>{}", if late { "" } else { &name }).unwrap();
        for _ in 0..self.rng.usize(..5) {
            self.fact(0);
        }
        write!(self.out, "{}</region>", if late { &name } else { "" }).unwrap();
    }

    fn fact(&mut self, depth: usize) {
        if self.odd(6) {
            self.out += ["<!-- <fact><v>9</v></fact> -->", "<![CDATA[</region><fact>]]>", "<?pi <fact>?>"]
                [self.rng.usize(..3)];
        }
        let year = self.key(&["2009", "2010", "2011"]);
        write!(self.out, "\n <fact year='{year}'><up>").unwrap();
        self.repeat(3, |writer| writer.chain(&["C3", "C2", "C1"]));
        self.out += "</up><down>";
        self.repeat(2, |writer| writer.chain(&["D1", "D2"]));
        self.out += "</down>";
        self.members("path", &["a &gt; b", "a>c", "d > b", "d>e"]);
        self.members("tag", &["x", "y", "007", "7", "e&#x301;", "é", "R <![CDATA[&]]> <i>D</i>"]);
        self.members("code", &["k1", "k2", "k3", "k4"]);
        for _ in 0..self.rng.usize(..3) {
            let value = self.key(&["1", "2.50", "-3", "1e2", " 0.125 ", "40", "9007199254740993", "($7.5)"]);
            write!(self.out, "<v>{value}</v>").unwrap();
        }
        if depth < 2 && self.odd(6) {
            self.fact(depth + 1);
        }
        self.out += "</fact>";
    }

    fn members(&mut self, name: &str, keys: &[&'static str]) {
        self.repeat(3, |writer| {
            let (weight, key) = (writer.weight(), writer.key(keys));
            write!(writer.out, "<{name}{weight} n='{}'>{key}</{name}>", writer.rng.alphabetic()).unwrap();
        });
    }

    fn chain(&mut self, levels: &[&str]) {
        let Some((level, rest)) = levels.split_first() else { return };
        if self.odd(5) {
            return self.chain(rest);
        }
        let (key, weight) = (self.key(&["a", "b", "c"]), self.weight());
        write!(self.out, "<{level} k='{key}'{weight}>").unwrap();
        self.chain(rest);
        if self.odd(4) {
            self.chain(rest);
        }
        write!(self.out, "</{level}>").unwrap();
    }

    /// Codes lie in groups, and groups in `top`, with no cycle.
    fn links(&mut self) {
        for child in ["k1", "k2", "k3", "k4"] {
            self.repeat(2, |writer| {
                let parent = writer.key(&["g1", "g2"]);
                write!(writer.out, "\n<link child='{child}' parent='{parent}' name='{parent}!'/>").unwrap();
            });
        }
        for child in ["g1", "g2", "k1"] {
            if (child != "k1" && !self.odd(4)) || self.odd(2) {
                write!(self.out, "\n<upper child='{child}' parent='top'/>").unwrap();
            }
        }
    }
}
