//! Random queries over the random warehouses.

use std::fmt;

use fastrand::Rng;

const DIMENSIONS: &str = r#"
[dimensions]
up = { members = "up/*", key = "@k", nested = "up", weight = "@w" }
down = { members = "down/*", key = "@k", nested = "down" }
path = { members = "path", separator = ">", weight = "@w", label = "@n" }
tag = { members = "tag", weight = "@w", label = "@n", order = ["y", "7"] }
year = { key = "@year" }
word = { members = "tokenize(concat(code[1], ' ', tag[last()]))" }
band = { pull = "sum(v)", ranges = [0, 10] }
place = { levels = [
    { name = "year", key = "@year" },
    { name = "id", key = "ancestor::region/@id" },
    { name = "name", key = "ancestor::region/name" },
] }
town = { members = "tag", qualified = true, weight = "@w", levels = [
    { name = "tag", key = "." },
    { name = "code", key = "../code" },
    { name = "year", key = "../@year" },
] }
line = { qualified = true, levels = [{ name = "tag", key = "tag" }, { name = "code", key = "code" }] }
pair = { levels = [{ name = "tag", key = "tag" }, { name = "code", key = "code" }, { name = "year", key = "@year" }] }
chain = { members = "up/*", key = "@k", nested = "up", qualified = true, label = "@w" }
own = { members = "code", links = [
    { each = "/w/link", child = "@child", parent = "@parent", level = "group", label = "@name", scope = "file" },
] }
size = { key = "if (v > 2) then file-name() else substring(code, 1, 1)" }
code = { members = "code", weight = "@w", links = [
    { each = "/w/link", child = "@child", parent = "@parent", level = "group", label = "@name" },
    { each = "//upper", child = "@child", parent = "@parent", level = "top" },
] }
"#;

const FACTS: &[&str] = &[
    "//fact",
    "/w/region/fact",
    "/w/*/fact[v]",
    "//region/fact[1]",
    "//fact[not(fact)]",
    "/w/region[name > 1 or @id = 'r1']/fact",
];
const FILTERS: &[&str] = &[
    "@year >= 2010",
    "v > 1 and v > 0",
    "not(tag = 'x') or count(v) = 2",
    "up/C3 and up/C3/C2 and up//C2",
    "../name = 'North'",
    "starts-with(path[1], 'a')",
    "tag > 5 or @year > 2009",
    "code != 'k1' or v - v[2] > 0",
];
const MEASURES: &[&str] = &[
    "sum(v)",
    "count(v)",
    "avg(v)",
    "min(v)",
    "max(v[last()])",
    "count-distinct(tag)",
    "sum(.//v)",
    "sum(v[1] * 2)",
    "sum(v) div count()",
    "max($year)",
    "count($up.C1)",
    "sum(v * v[2])",
    "sum(v/(. * 2)) - sum(coalesce(v[3], v[2]))",
    "count(up/*)",
    "count(../name)",
    "avg(../fact/v)",
];
const SLICES: &[&str] = &["up = ['a']", "year = [2009, 2011]", "code = ['g1'], path = ['a', 'd>e']"];

#[derive(Clone, Debug)]
pub(crate) struct RandomQuery {
    pub facts: &'static str,
    pub filter: Option<&'static str>,
    /// They follow `count()`.
    pub measures: Vec<&'static str>,
    pub by: Vec<&'static str>,
    pub slice: Option<&'static str>,
    pub overlap: &'static str,
    pub totals: &'static str,
    /// Further lines of `[rollup]`: a pivot, a sort or a top.
    pub arrangement: String,
}

impl RandomQuery {
    /// The `by` entries whose rows are all of one level.
    pub const LEVELS: &[&str] = &[
        "up.C1",
        "up.C2",
        "up.C3",
        "down.D1",
        "down.D2",
        "path.1",
        "path.2",
        "tag",
        "year",
        "band",
        "place.id",
        "place.name",
        "code.group",
        "code.top",
        "town.tag",
        "line.tag",
        "pair.tag",
        "own.group",
    ];
    const OTHERS: &[&str] = &[
        "up",
        "down",
        "path",
        "place",
        "code",
        "word",
        "up=a",
        "code=g1",
        "path=a>b",
        "up/b",
        "down/a",
        "path/a",
        "code/top",
        "place/North",
        "town",
        "line",
        "pair",
        "pair/k1",
        "chain",
        "own",
        "size",
    ];

    /// Without the dimensions that are qualified or read the fact's file, which neither classic TAX nor XQuery is written for.
    pub fn portable(mut self) -> Self {
        self.by.retain(|entry| {
            !["town", "line", "chain", "own", "size"].iter().any(|name| entry.starts_with(name))
        });
        if self.arrangement.starts_with("pivot")
            && !self.by.iter().any(|entry| self.arrangement.contains(&format!("'{entry}'")))
        {
            self.arrangement.clear();
        }
        self
    }

    pub fn new(rng: &mut Rng) -> Self {
        let by: Vec<&str> = (0..[0, 1, 1, 1, 2, 2, 3][rng.usize(..7)])
            .map(|_| {
                let entries = if rng.bool() { Self::LEVELS } else { Self::OTHERS };
                pick(rng, entries)
            })
            .collect();
        let mut arrangement = String::new();
        if let Some(pivot) = by.last().filter(|_| rng.u8(..6) == 0) {
            arrangement += &format!("pivot = '{pivot}'\n");
        }
        arrangement += pick(rng, &["", "", "", "", "", "sort = 'facts:asc'\n", "top = 2\n"]);
        Self {
            facts: pick(rng, FACTS),
            filter: (rng.u8(..3) == 0).then(|| pick(rng, FILTERS)),
            measures: (0..rng.usize(..4)).map(|_| pick(rng, MEASURES)).collect(),
            by,
            slice: (rng.u8(..4) == 0).then(|| pick(rng, SLICES)),
            overlap: pick(rng, &["once", "once", "once", "split", "split", "split", "fuse", "fuse", "error"]),
            totals: pick(rng, &["grand", "rollup", "cube", "none"]),
            arrangement,
        }
    }
}

fn pick(rng: &mut Rng, choices: &[&'static str]) -> &'static str {
    choices[rng.usize(..choices.len())]
}

/// The text of the query file.
impl fmt::Display for RandomQuery {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "facts = {:?}", self.facts)?;
        self.filter.iter().try_for_each(|filter| writeln!(f, "where = {filter:?}"))?;
        writeln!(f, "[measures]\nfacts = 'count()'")?;
        self.measures.iter().enumerate().try_for_each(|(at, measure)| writeln!(f, "m{at} = {measure:?}"))?;
        writeln!(f, "{DIMENSIONS}[rollup]\nby = {:?}", self.by)?;
        self.slice.iter().try_for_each(|slice| writeln!(f, "slice = {{ {slice} }}"))?;
        write!(f, "overlap = {:?}\ntotals = {:?}\n{}", self.overlap, self.totals, self.arrangement)
    }
}
