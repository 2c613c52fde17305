//! Facts that come as columns, against the reference.

use std::fmt::Write;

use super::*;

const LONG: &str = "an-element-with-a-long-name";

pub(super) fn one<'a>(rng: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[rng.usize(..choices.len())]
}

/// Records that are much alike, so that most fit templates and some do not.
struct Records<'a> {
    rng: &'a mut Rng,
    out: String,
    line_end: &'static str,
    fact: &'static str,
}

impl Records<'_> {
    fn document(rng: &mut Rng, fact: &'static str) -> String {
        let line_end = one(rng, &["", "\n", "\r\n    "]);
        let mut records = Records { rng, out: "<w xmlns:p='u'>".to_owned(), line_end, fact };
        for _ in 0..3 {
            write!(records.out, "<r id='{}'>", one(records.rng, &["1", "2"])).unwrap();
            for _ in 0..records.rng.usize(5..20) {
                records.element(fact, 0);
                records.out += if records.rng.u8(..12) == 0 { "<x/>" } else { "" };
            }
            write!(records.out, "<n>{}</n></r>", one(records.rng, &["x", "y", ""])).unwrap();
        }
        records.out + "</w>"
    }

    fn key(&mut self) -> &'static str {
        let odd = [
            " ",
            "",
            " a ",
            "a &amp; b",
            "a\r\nb",
            "é]\"",
            "a/b",
            "b/c/",
            "<![CDATA[b]]>",
            "a key of more than sixteen bytes",
        ];
        if self.rng.u8(..4) == 0 { one(self.rng, &odd) } else { one(self.rng, &["a", "b", "c", "1"]) }
    }

    fn number(&mut self) -> &'static str {
        let odd = [
            "",
            " 7 ",
            "-3",
            "1e2",
            "0.1234567890123456",
            "99999999999999999999",
            "n/a",
            "1<i/>2",
            "$4",
            "<i>1</i><i>2</i>",
        ];
        if self.rng.u8(..12) == 0 { one(self.rng, &odd) } else { one(self.rng, &["1", "2.50", "30"]) }
    }

    fn element(&mut self, name: &str, depth: usize) {
        write!(self.out, "{}<{name}", self.line_end).unwrap();
        for attribute in if self.rng.u8(..5) > 0 { &["k", "j"][..] } else { &[] } {
            let key = self.key().replace("<![CDATA[", "");
            write!(self.out, " {attribute}='{key}'").unwrap();
        }
        if depth > 0 && self.rng.u8(..4) == 0 {
            return self.out += "/>";
        }
        self.out.push('>');
        for _ in 0..self.rng.usize(..[6, 3, 2, 1][depth]) {
            let leaf = match self.rng.u8(..100) {
                0 => one(self.rng, &["<!--c-->", "<![CDATA[x]]>", "<v xmlns='u'>5</v>"]).to_owned(),
                1 => format!("<{0} k='a'><v>1</v></{0}>", self.fact),
                2..6 => " mixed &lt; ".to_owned(),
                6..30 => format!("<v>{}</v>", self.number()),
                30..55 => format!("<t>{}</t>", self.key()),
                _ => {
                    let inner = one(self.rng, &["a", "a", "a", "p:b", LONG]);
                    self.element(inner, depth + 1);
                    continue;
                }
            };
            self.out += &leaf;
        }
        write!(self.out, "{}</{name}>", self.line_end).unwrap();
    }
}

const CONDITIONS: &[&str] = &[
    "@k = 'a'",
    "t != 'b'",
    "not(a)",
    "v > 1 and t",
    "a[@j = 'b']/t or @j",
    "descendant::t = 'c'",
    "@k > 0 or v",
];

fn dimension(rng: &mut Rng, name: &str) -> (String, Vec<String>) {
    let condition = if rng.u8(..4) == 0 { format!("[{}]", one(rng, CONDITIONS)) } else { String::new() };
    let elements = one(rng, &["a", "a", "*[@k]", "a/*", "descendant::a", LONG]).to_owned() + &condition;
    let key = one(rng, &["@k", "@k", "t", "@*", "a/@k", "t[. != 'a']"]);
    let label =
        if rng.u8(..3) == 0 { format!("label = '{}'\n", one(rng, &["@j", "t"])) } else { String::new() };
    let from = format!("members = {:?}\n", if rng.u8(..4) == 0 { "." } else { &elements });
    let links = "links = [{ each = '/w/r', child = '@id', parent = 'n', level = 'top' }]";
    let (text, by): (String, &[&str]) = match rng.u8(..11) {
        0 => (format!("members = '{}'", one(rng, &["t", "a/@k", "descendant::t", "../n"])), &["", "=a"]),
        1 => (format!("{from}{label}key = {key:?}"), &["", "=a"]),
        2 | 3 => (format!("{from}{label}key = {key:?}\nnested = 'up'"), &["", ".a", ".b", "/a", "=b"]),
        4 => (format!("{from}{label}key = {key:?}\nnested = 'down'"), &["", ".a", "/a"]),
        5 => (format!("{from}{label}key = {key:?}\nseparator = '/'"), &["", ".1", "/b"]),
        6 => (format!("{from}{label}key = {key:?}\n{links}"), &["", ".top"]),
        7 => (
            "levels = [{ name = 'n', key = '../n' }, { name = 'id', key = '../@id' }]".to_owned(),
            &["", ".id"],
        ),
        _ => {
            let high = one(rng, &["key = '@j', label = 't'", "key = '@j'", "key = 't'"]);
            let levels = format!("{{ name = 'low', key = {key:?} }}, {{ name = 'high', {high} }}");
            (
                format!("{from}qualified = {}\nlevels = [{levels}]", rng.bool())
                    .replace("qualified = false\n", ""),
                &["", ".high", ".low", "/a"],
            )
        }
    };
    (format!("[dimensions.{name}]\n{text}\n"), vec![format!("{name}{}", one(rng, by))])
}

fn query(rng: &mut Rng, fact: &str) -> String {
    let facts =
        one(rng, &["/w/r/F", "/w/r/F", "//F", "/w/r[@id = '1']/F", "/w/r[n = 'x']/F"]).replace('F', fact);
    let mut text = format!("facts = {facts:?}\n");
    if rng.u8(..3) == 0 && !facts.contains('[') {
        writeln!(text, "where = {:?}", one(rng, CONDITIONS)).unwrap();
    }
    let measures = [
        "sum(v)",
        "avg(a/v)",
        "max(descendant::v)",
        "count(t)",
        "count-distinct(a/@k)",
        "count(v)",
        "count(a)",
    ];
    writeln!(
        text,
        "measures = {{ n = 'count()', a = '{}', b = '{}' }}",
        one(rng, &measures),
        one(rng, &measures)
    )
    .unwrap();
    let [(first, mut by), (second, more), (third, _)] = ["d", "e", "s"].map(|name| dimension(rng, name));
    by.extend(more.into_iter().filter(|_| rng.u8(..3) == 0));
    let slice = if rng.u8(..5) == 0 { "slice = { s = ['a', 'x'] }" } else { "" };
    let overlap = one(rng, &["once", "once", "split", "split", "fuse", "fuse", "error"]);
    let totals = one(rng, &["grand", "cube"]);
    format!(
        "{text}{first}{second}{third}[rollup]\nby = {by:?}\noverlap = '{overlap}'\ntotals = '{totals}'\n{slice}"
    )
}

/// How many facts of a query's rollup come as columns, and how many there are.
pub(super) fn facts_in_runs(query: &str, document: &str) -> (usize, usize) {
    let job = prepared(query, &[document], Executor::Tree, Settings::default());
    let probe = probe(&job, WHOLE, true);
    (probe.in_runs, probe.read)
}

#[test]
fn runs_of_facts_give_what_the_tree_gives() {
    let (mut in_runs, mut facts, mut answered) = (0, 0, 0);
    for seed in 0..156 {
        let mut rng = Rng::with_seed(seed);
        let fact = one(&mut rng, &["f", "f", "f", "a-fact-with-a-long-name"]);
        let (document, query) = (Records::document(&mut rng, fact), query(&mut rng, fact));
        answered += usize::from(same_as_tree(&query, &[&document], seed % 8 > 0).contains("Member"));
        let job = prepared(
            &query,
            &[&document],
            Executor::Stream,
            Settings { skip_bad_values: true, ..Settings::default() },
        );
        assert_eq!(paced(&job, guessing(2, rng.usize(500..3000))), paced(&job, WHOLE), "{query}\n{document}");
        let counts = facts_in_runs(&query, &document);
        (in_runs, facts) = (in_runs + counts.0, facts + counts.1);
    }
    assert!(answered > 80 && 3 * in_runs > facts, "{answered} answered; {in_runs} of {facts} facts in runs");
}

#[test]
fn the_usual_queries_get_all_but_their_first_facts_as_columns() {
    let sale = "\r\n<f k='a &amp; b'><c n='1'><d n='2'/></c><t x='y'>u</t><v>-1.5</v><v/></f>";
    let document = format!("<w><r id='1'>{}<n>x</n></r></w>", sale.repeat(50));
    let dimensions = [
        "key = '@k'",
        "members = 'c'\nkey = '@n'\nnested = 'up'",
        "members = \"t[@x = 'y']\"\nlabel = '@x'",
        "levels = [{ name = 'n', key = '../n' }, { name = 'id', key = 'ancestor::r/@id' }]",
    ];
    for dimension in dimensions {
        let query = format!(
            "facts = '//f'\nwhere = 'v < 0'\nmeasures.total = 'sum(v)'\nrollup.by = ['d']\n[dimensions.d]\n{dimension}"
        );
        assert_eq!(facts_in_runs(&query, &document), (49, 50), "{dimension}");
        assert!(same_as_tree(&query, &[&document], false).contains("Decimal { -75 }"));
    }
}

#[test]
fn a_refusal_in_a_run_names_its_fact_whichever_rollup_meets_it_first() {
    let fact = |a: &str, b: &str| format!("\n<f><a>1</a><a>{a}</a><b>1</b><b>{b}</b></f>");
    let facts = [fact("1", "1").repeat(5), fact("1", "2"), fact("2", "1"), fact("1", "1")].concat();
    for (place, held) in [("@id", ""), ("n", "<n>x</n>")] {
        let query = format!(
            "facts = '//f'\nmeasures.n = 'count()'\nrollup = {{ by = ['a', 'b', 'r'], overlap = 'error' }}\n\
             dimensions = {{ a.members = 'a', b.members = 'b', r.key = '../{place}' }}"
        );
        let refusal = same_as_tree(&query, &[&format!("<w><r id='1'>{facts}{held}</r></w>")], false);
        assert!(refusal.starts_with("refused: 0.xml:7:1:") && refusal.contains("`b`"), "{refusal}");
    }
}

#[test]
fn a_run_with_more_postings_than_can_be_held_back_loses_none() {
    let members: String = (0..120).map(|member| format!("<m>{member}</m>")).collect();
    let document = format!("<w>{}</w>", format!("<f>{members}<v>2</v></f>").repeat(80));
    let query = "facts = '/w/f'\nmeasures.total = 'sum(v)'\nrollup.by = ['a', 'b']\n\
                 dimensions = { a.members = 'm', b.members = 'm' }";
    let table = crate::testing::table(query, &document, Options::default()).unwrap();
    assert_eq!(table.len, 120 * 120 + 1);
    assert!(table.lines().all(|line| line.value(0) == crate::algebra::Datum::Number(160.into())));
}

#[test]
fn any_number_of_rivals_on_each_level_fuse_in_any_order() {
    let mut rng = Rng::with_seed(1);
    let mut fact = || {
        let count = rng.usize(..9);
        let mut member = || format!("<a k='{}'><b k='{}'/></a>", rng.u8(..7), rng.u8(..3));
        format!("<f>{}</f>", (0..count).map(|_| member()).collect::<String>())
    };
    let document = format!("<w>{}</w>", (0..300).map(|_| fact()).collect::<String>());
    for by in ["d", "d.a", "d/1"] {
        let query = format!(
            "facts = '/w/f'\nmeasures.n = 'count()'\nrollup = {{ by = ['{by}'], overlap = 'fuse' }}\n\
             dimensions.d = {{ members = 'a', key = '@k', nested = 'up' }}"
        );
        assert!(same_as_tree(&query, &[&document], false).contains("Fused"));
        let job = prepared(&query, &[&document], Executor::Stream, Settings::default());
        assert_eq!(paced(&job, guessing(2, 900)), paced(&job, WHOLE));
    }
}

#[test]
fn shares_that_only_a_wrong_guess_gave_cost_no_other_cell_its_own() {
    let fact = |name: &str, at: usize| format!("<f><m>{name}{at}</m><m>shared</m></f>");
    let facts: String =
        (0..12).map(|at| format!("{}<!--{}-->", fact("real", at), fact("ghost", at))).collect();
    let query = "facts = '/w/f'\nmeasures.n = 'count()'\ndimensions.d.members = 'm'\nrollup = { by = ['d'], overlap = 'split' }";
    let job = prepared(query, &[&format!("<w>{facts}</w>")], Executor::Stream, Settings::default());
    let whole = paced(&job, WHOLE);
    assert_eq!(whole.matches("Decimal { 0.5 }").count(), 12, "{whole}");
    (40..100).for_each(|bytes| assert_eq!(paced(&job, guessing(1, bytes)), whole, "blocks of {bytes}"));
}
