//! Computed columns, and names with namespaces, against the reference.

use super::runs::{facts_in_runs, one};
use super::*;

/// Mostly plain facts, so that runs are long, with every kind of value that a program has to leave out.
fn document(rng: &mut Rng) -> String {
    let number = |rng: &mut Rng| match rng.u8(..40) {
        0 => one(rng, &["", " 7 ", "n/a", "$4", "1,5", "1e2", "9000000000000000000", "0.1234567890123456"]),
        _ => one(rng, &["1", "2.50", "30", "-3", "0", "0.1"]),
    };
    let text = |rng: &mut Rng| {
        let odd = [
            "",
            " ",
            " a ",
            "e\u{301}é b",
            "a text of more than sixteen bytes",
            "05/06/2024",
            "2024-03-01T10:00",
        ];
        if rng.u8(..6) == 0 { one(rng, &odd) } else { one(rng, &["a", "B", "a-1", "12", "2024-03-01"]) }
    };
    let times = |rng: &mut Rng| [0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 2][rng.usize(..12)];
    let mut xml = "<w>".to_owned();
    for _ in 0..40 {
        xml += &format!("\n<f k='{}' n='{}'>", text(rng), number(rng));
        (0..times(rng)).for_each(|_| xml += &format!("<v>{}</v>", number(rng)));
        (0..times(rng)).for_each(|_| xml += &format!("<t>{}</t>", text(rng)));
        (0..rng.u8(..4)).for_each(|_| {
            xml += &format!("<i k='{}' n='{}'><v>{}</v></i>", text(rng), number(rng), number(rng))
        });
        xml += "</f>";
    }
    xml + "</w>"
}

/// In a form, `N`, `T` and `C` stand for a number, a text and a condition. The first forms have none of them.
const NUMBERS: (usize, &[&str]) = (
    9,
    &[
        "v",
        "@n",
        "@n",
        "2",
        "0.5",
        "i[1]/v",
        "i[@n > 0][last()]/@n",
        "count(i)",
        "sum(i/v)",
        "(N + N)",
        "(N - N)",
        "(N * N)",
        "(-N)",
        "abs(N)",
        "number(T)",
        "string-length(T)",
        "coalesce(N, 0)",
        "coalesce(N, N)",
        "(if (C) then N else N)",
        "sum(i/(@n * N))",
    ],
);
const TEXTS: (usize, &[&str]) = (
    6,
    &[
        "t",
        "@k",
        "@k",
        "'a'",
        "'2024-03-01'",
        "i[2]/@k",
        "substring(T, 2)",
        "substring(T, N, 3)",
        "concat(T, ' ', T)",
        "lower-case(T)",
        "substring-after(T, '-')",
        "normalize-space(T)",
        "translate(T, 'a-', 'x')",
        "replace(T, '[0-9]+', '#')",
        "date(T)",
        "coalesce(T, T)",
        "(if (C) then T else T)",
    ],
);
const CONDITIONS: (usize, &[&str]) = (
    3,
    &[
        "t",
        "i[3]",
        "v > 1",
        "contains(T, 'a')",
        "starts-with(T, T)",
        "matches(T, '^[a-z]')",
        "T = T",
        "T != 'a'",
        "T >= '2024-03-01'",
        "N > N",
        "N != 1",
        "N div N < 2",
        "T = N",
        "(C and C)",
        "(C or C)",
        "not(C)",
        "boolean(T)",
        "i[C]",
    ],
);

fn expression(rng: &mut Rng, (leaves, forms): (usize, &[&str]), depth: u8) -> String {
    static HOLE: LazyLock<Regex> = LazyLock::new(|| Regex::new(r"\b[NTC]\b").unwrap());
    let form = one(rng, if depth == 0 { &forms[..leaves] } else { &forms[leaves - 1..] });
    let filled = HOLE.replace_all(form, |hole: &Captures<'_>| {
        let kind =
            [("N", NUMBERS), ("T", TEXTS), ("C", CONDITIONS)].into_iter().find(|(name, _)| *name == &hole[0]);
        let depth = rng.u8(..depth);
        expression(rng, kind.unwrap().1, depth)
    });
    filled.into_owned()
}

#[test]
fn computed_columns_give_what_the_tree_gives() {
    let (mut in_runs, mut facts) = (0, 0);
    for seed in 0..120 {
        let mut rng = Rng::with_seed(seed);
        let (mut condition, mut measure, mut key) =
            ("@k".to_owned(), "sum(@n)".to_owned(), "key = '@k'".to_owned());
        match seed % 6 {
            0 | 1 => condition = expression(&mut rng, CONDITIONS, 2),
            2 => measure = format!("sum({})", expression(&mut rng, NUMBERS, 2)),
            3 => {
                let (form, kind) = [
                    ("sum(i/(X))", NUMBERS),
                    ("count(X)", TEXTS),
                    ("count-distinct(X)", NUMBERS),
                    ("max(X)", TEXTS),
                ][rng.usize(..4)];
                measure = form.replace('X', &expression(&mut rng, kind, 2));
            }
            4 => key = format!("key = {:?}", expression(&mut rng, TEXTS, 2)),
            _ => {
                let kind = if rng.bool() { TEXTS } else { NUMBERS };
                key = format!(
                    "members = '{}'\nkey = {:?}",
                    one(&mut rng, &[".", "i"]),
                    expression(&mut rng, kind, 2)
                );
            }
        }
        let decimal = if rng.u8(..8) == 0 { "decimal = ','" } else { "" };
        let query = format!(
            "facts = '/w/f'\n{decimal}\nwhere = {condition:?}\nmeasures.m = {measure:?}\nrollup.by = ['d']\n[dimensions.d]\n{key}"
        );
        let document = document(&mut rng);
        same_as_tree(&query, &[&document], seed % 5 > 0);
        let counts = facts_in_runs(&query, &document);
        (in_runs, facts) = (in_runs + counts.0, facts + counts.1);
    }
    assert!(4 * in_runs > facts, "{in_runs} of {facts} facts in runs");
}

#[test]
fn the_usual_expressions_are_computed_in_columns() {
    let fact = "\n<f day='31.05.2024'><n>A gift</n><i><q>2</q><p>1.50</p></i><i><q>1</q><p>4</p></i></f>";
    let document = format!("<w>{}</w>", fact.repeat(50));
    let queries = [
        ("contains(n, 'gift')", "sum(i/(q * p))", "substring(date(@day), 1, 7)", "2024-05"),
        ("sum(i/p) div count(i) > 2", "sum(i[1]/q * 3.5 - coalesce(discount, 0))", "lower-case(n)", "a gift"),
        ("i[last()]/p > i[1]/p", "sum(if (n) then 7 else 0)", "coalesce(@month, 'none')", "none"),
    ];
    for (condition, measure, key, member) in queries {
        let query = format!(
            "facts = '//f'\nwhere = {condition:?}\nmeasures.m = {measure:?}\nrollup.by = ['d']\ndimensions.d.key = {key:?}"
        );
        assert_eq!(facts_in_runs(&query, &document), (49, 50), "{query}");
        let answer = same_as_tree(&query, &[&document], false);
        assert!(answer.contains("Decimal { 350 }") && answer.contains(member), "{answer}");
    }
}

#[test]
fn templates_follow_the_bindings_of_prefixes() {
    let facts = |value: u8| format!("<f k='a'><v>{value}</v><p:v>{value}0</p:v></f>").repeat(10);
    let document = format!(
        "<w xmlns='one' xmlns:p='two'><r>{}</r><r xmlns:p='one'>{}</r><r xmlns='two'>{}</r><r>{}</r></w>",
        facts(1),
        facts(2),
        facts(3),
        facts(4)
    );
    let queries = [
        ("//a:f", "a:v", 270),
        ("//f[@k = 'a']", "b:v", 830),
        ("/a:w/*/b:f[b:v > 5]", "b:v", 330),
        ("//f", "p:v", 1000),
    ];
    for (facts, values, total) in queries {
        let query = format!(
            "facts = {facts:?}\nnamespaces = {{ a = 'one', b = 'two' }}\nmeasures.m = 'sum({values})'"
        );
        let answer = same_as_tree(&query, &[&document], false);
        assert!(answer.contains(&format!("Decimal {{ {total} }}")), "{query}\n{answer}");
        assert!(facts_in_runs(&query, &document).0 > 35, "{query}");
    }
}
