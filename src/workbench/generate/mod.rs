//! A synthetic warehouse of book sales, whose hierarchy is as irregular as one asks.

mod random;

use std::io::{self, Write};

use self::random::Random;
use crate::error::{Error, Result};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Size {
    Facts(u64),
    /// At least this many bytes. The last fact may end beyond them.
    Bytes(u64),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Warehouse {
    pub size: Size,
    /// The number of levels.
    pub depth: usize,
    /// The number of top members, and of each member's children.
    pub fan_out: u32,
    /// The share of facts that have a second chain of categories.
    pub non_strict: f64,
    /// The share of facts whose first chain skips a level.
    pub ragged: f64,
    pub seed: u64,
}

const HEAD: &[u8] = b"<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<sales>\n";
const TAIL: &[u8] = b"</sales>\n";
const BLOCK_BYTES: usize = 256 << 10;

impl Warehouse {
    pub fn check(&self) -> Result<()> {
        if self.non_strict > 0.0 && self.fan_out < 2 {
            let error = Error::query("with a fan-out of 1 there is no second category for a non-strict fact");
            return Err(error.with_help("raise --fan-out, or give --non-strict 0"));
        }
        Ok(())
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut writer = Writer {
            warehouse: self,
            random: Random::new(self.seed),
            text: HEAD.to_vec(),
            choices: Vec::new(),
        };
        let mut written = TAIL.len() as u64;
        for id in 1.. {
            let is_done = match self.size {
                Size::Facts(count) => id > count,
                Size::Bytes(count) => written + writer.text.len() as u64 >= count,
            };
            if is_done {
                break;
            }
            writer.fact(id);
            if writer.text.len() >= BLOCK_BYTES {
                out.write_all(&writer.text)?;
                written += writer.text.len() as u64;
                writer.text.clear();
            }
        }
        writer.put(TAIL);
        out.write_all(&writer.text)
    }
}

/// The query for every category of a generated warehouse, which it reads from `input` if that is given.
pub(crate) fn query(input: Option<&str>) -> String {
    let inputs = input.map(|input| format!("inputs = [{}]\n", toml::Value::from(input)));
    format!("# Sales for every category of a generated warehouse.\n{}{QUERY}", inputs.unwrap_or_default())
}

const QUERY: &str = r#"facts = "/sales/book"

[measures]
total = "sum(price)"
books = "count()"

[dimensions.category]
members = "categories/*"
key = "@name"
nested = "up"

[dimensions.year]
key = "year"

[rollup]
by = ["category"]
"#;

struct Writer<'a> {
    warehouse: &'a Warehouse,
    random: Random,
    text: Vec<u8>,
    /// The child that a chain takes at each level, from the top. The member `c2.5` is the fifth child of `c2`.
    choices: Vec<u32>,
}

impl Writer<'_> {
    /// Writes one fact. It draws the same random numbers whatever the shares are, so raising a share only makes
    /// more facts irregular and leaves the others unchanged.
    fn fact(&mut self, id: u64) {
        let Warehouse { depth, fan_out, non_strict, ragged, .. } = *self.warehouse;
        let (year, cents) = (2000 + self.random.below(25), 500 + self.random.below(11_500));
        let (is_non_strict, is_ragged) = (self.random.chance(non_strict), self.random.chance(ragged));
        // A ragged chain skips the top level only in a hierarchy of one level.
        let skipped = (1 + self.random.below(depth as u32 - 1) as usize).min(depth - 1);
        let fork = self.random.below(depth as u32) as usize;
        let sibling = 1 + self.random.below(fan_out - 1);
        self.choices.clear();
        self.choices.extend((0..depth).map(|_| self.random.below(fan_out)));

        self.put_number(b"  <book id=\"b", id);
        self.put_number(b"\">\n    <year>", year.into());
        self.put(b"</year>\n    <categories>\n");
        self.chain(is_ragged.then_some(skipped));
        if is_non_strict {
            self.choices[fork] = (self.choices[fork] + sibling) % fan_out;
            self.chain(None);
        }
        self.put_number(b"    </categories>\n    <price>", (cents / 100).into());
        self.put_number(if cents % 100 < 10 { b".0" } else { b"." }, (cents % 100).into());
        self.put(b"</price>\n  </book>\n");
    }

    /// Writes the chain of categories in `choices` as nested elements, with the most detailed level outermost.
    fn chain(&mut self, skipped: Option<usize>) {
        let levels = (0..self.warehouse.depth).filter(|&level| Some(level) != skipped);
        self.put(b"      ");
        for level in levels.clone().rev() {
            self.put_number(b"<C", level as u64 + 1);
            for at in 0..=level {
                self.put_number(if at == 0 { b" name=\"c" } else { b"." }, u64::from(self.choices[at]) + 1);
            }
            self.put(b"\">");
        }
        for level in levels {
            self.put_number(b"</C", level as u64 + 1);
            self.put(b">");
        }
        self.put(b"\n");
    }

    fn put(&mut self, bytes: &[u8]) {
        self.text.extend_from_slice(bytes);
    }

    /// Writes `before` and then `number` in decimal. This is several times faster than `write!`.
    fn put_number(&mut self, before: &[u8], mut number: u64) {
        self.put(before);
        let start = self.text.len();
        loop {
            self.text.push(b'0' + (number % 10) as u8);
            number /= 10;
            if number == 0 {
                break self.text[start..].reverse();
            }
        }
    }
}
