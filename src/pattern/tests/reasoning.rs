use super::pattern;
use super::random::{Level, Random};
use crate::exec::tree::dom::Dom;
use crate::exec::tree::matcher::missing_answer;
use crate::limits::Limits;
use crate::pattern::*;
use crate::xpath::tests::expr;
use crate::xpath::{Evaluator, Item, unbound};

fn requiring(texts: &[&str]) -> Constraints {
    Constraints::read(&Vec::from_iter(texts.iter().map(ToString::to_string)), None, &Limits::default())
        .unwrap()
}

/// Asks a guard about the conditions on an element `a`.
fn guard(
    ask: fn(Host, &[&Branch], &Branch, &Constraints) -> bool,
    kept: &str,
    goal: &str,
    requires: &[&str],
) -> bool {
    let parsed = pattern(&format!("/a[{kept}]"));
    let edge = parsed.branches[0].edge().unwrap();
    let (kept, constraints) = (Vec::from_iter(&edge.branches), requiring(requires));
    let goals = pattern(&format!("$x[{goal}]")).branches;
    goals.iter().all(|goal| ask(Host::of_route(&edge.route), &kept, goal, &constraints))
}

#[test]
fn simulation_finds_these_implications() {
    for (kept, goal) in [
        ("b[c][d]/e", "b[.//e]/c"),
        ("b/c", ".//*"),
        ("p:b", "b"),
        ("b[1]/c", "b/c"),
        ("b/@x", ".//@x"),
        ("+: b$b", "b"),
        ("b", "?: c"),
        ("p > 10", "p > 5"),
        ("p = '7'", "p[. = 7][. != '07']"),
        (". >= 5 and . <= 5", ". = 5"),
        (". > 5", ". != 'x'"),
        ("not(. = 5)", ". != 5"),
        (". < 3", "not(. > 5)"),
        ("not(.//b)", "not(b/c)"),
        ("not(.//c) and b", "b[not(c)]"),
        ("not(p > 5)", "not(p > 10)"),
        ("not(b[not(c)])", "not(b[not(*)])"),
        ("not(not(b))", "b"),
        ("b/c", "b or d"),
        ("b/d or c", "c or b or e"),
        ("true()", "b or not(b)"),
        ("parent::r", "ancestor::*"),
        ("b/../c", "c"),
        ("contains(., 'x')", "contains(., 'x')"),
    ] {
        assert!(guard(implies, kept, goal, &[]), "[{kept}] implies [{goal}]");
    }
}

#[test]
fn no_test_finds_these() {
    for (kept, goal) in [
        (".//b", "b"),
        ("b/c and b/d", "b[c][d]"),
        ("b", "p:b"),
        ("@b", "*"),
        ("b/c", "b[1]/c"),
        ("?: b", "b"),
        ("*: b$b", "b"),
        ("b", "b$b"),
        ("p > 5", "p >= 6"),
        ("p = 7", "p = '7'"),
        (". != 5", ". < 5 or . > 5"),
        ("not(. > 5)", ". <= 5"),
        (". != '5'", ". != 5"),
        ("p != 1", "not(p = 1)"),
        ("not(b/c)", "not(b)"),
        ("b or c", "b"),
        ("*//b", "*/b"),
        ("descendant-or-self::a[b]", ".//a"),
    ] {
        assert!(!guard(implies_by_cases, kept, goal, &[]), "[{kept}] does not imply [{goal}]");
    }
}

#[test]
fn cases_find_more_than_simulation() {
    let idle =
        ".//x1 and .//x2 and .//x3 and .//x4 and .//x5 and .//x6 and .//x7 and .//x8 and .//x9 and *//b";
    for (kept, goal) in [
        ("*//b", ".//*/b"),
        (".//*/b", "*//b"),
        (idle, ".//*/b"),
        (".//b[c/*//d]/b[c//d]/b[c/d]", ".//b[c/*//d]/b[c/d]"),
        ("b/d or c/d", ".//d"),
        (".//b and not(b)", "*//b"),
    ] {
        assert!(!guard(implies, kept, goal, &[]), "[{kept}] simulates [{goal}]");
        assert!(guard(implies_by_cases, kept, goal, &[]), "[{kept}] implies [{goal}]");
    }
}

#[test]
fn constraints_are_chased() {
    let requires = ["a/b", "b//c", "c/@x", "d/a"];
    for goal in ["b//c/@x", ".//c", "*//*", ".//@x"] {
        assert!(guard(implies, "true()", goal, &requires), "{goal}");
    }
    for goal in ["b/c", "d", "b/@x", "b[not(d)]", "p:b"] {
        assert!(!guard(implies_by_cases, "true()", goal, &requires), "{goal}");
    }
    assert!(guard(implies, "e/d", "e/d/a/b", &requires));
}

#[test]
fn contradictions() {
    let cannot_match = |text: &str| {
        unsatisfiable(
            Host::Document,
            &Vec::from_iter(&pattern(text).branches),
            &requiring(&["r/s", "x/y", "y//x", "w/x"]),
        )
    };
    for text in [
        "/a[p][not(p)]",
        "/a[b/c][not(.//c)]",
        "/a/b[. > 5][. < 3]",
        "/a[. = 'x'][. > 1]",
        "/a[. = ' x']",
        "/a/@b/c",
        "/a/text()/@b",
        "/a/self::b",
        "/[a][b]",
        "/@a",
        "/..",
        "/text()",
        "/a[b or c][not(*)]",
        "/r[not(s)]",
        "//w",
        "/a[not(.//b)]/c[b]",
        "/a[*//b][not(.//*/b)]",
    ] {
        assert!(cannot_match(text), "{text}");
    }
    for text in [
        "/a[p > 5][p < 3]",
        "/a[p][not(p/q)]",
        "/a[?: @b/c]",
        "/a[. != 1][. != 'x']",
        "/a[not(x)]",
        "/a/@b/..",
    ] {
        assert!(!cannot_match(text), "{text}");
    }
}

#[test]
fn minimality_is_claimed_only_where_proved() {
    for text in ["/a[b/c][.//d/c]//b", "/a[*//b]", "/a[*/b][*/c]", "/a[p > 10]", "/a$a[*: b$b]", "//*/*//*"] {
        assert!(pattern(text).is_proved_minimal(&Constraints::default()), "{text}");
    }
    for text in
        ["/a[b]/b", "/a[*//b][.//*/b]", "/a[not(b)]", "/a[p > 5][p > 10]", "/[a/b]/a$a/c$c", "/a/@b/c"]
    {
        assert!(!pattern(text).is_proved_minimal(&Constraints::default()), "{text}");
    }
    assert!(!pattern("/a[b]").is_proved_minimal(&requiring(&["a/b"])));
}

/// Skips the search for a counter-example, by accepting the first.
fn is_proved(inner: &str, outer: &str, constraints: &Constraints) -> bool {
    containment(&pattern(inner), &pattern(outer), constraints, &|_| true) == Containment::Yes
}

#[test]
fn labels_map_to_themselves() {
    let follows = |inner, outer| is_proved(inner, outer, &Constraints::default());
    assert!(follows("/s$s!/f$f![a$a][*: b$b]", "/*$s!//f$f![a]"));
    assert!(!follows("/s$s![f/a]/f$f!", "/s$s!/f$f![a]"));
    assert!(!follows("/s$s![+: f$f!]", "/s$s!/f$f!"));
    assert!(!follows("/s$s!/f$f!", "/s$s![+: f$f!]"));
    assert!(!follows("/s$s!/f$f!", "/s$s!/f$f! where $f = $s"));
}

fn decide(inner: &str, outer: &str, constraints: &Constraints) -> Containment {
    let (inner, outer) = (pattern(inner), pattern(outer));
    containment(&inner, &outer, constraints, &|document| {
        missing_answer(&inner, &outer, document, Limits::default()).is_some()
    })
}

#[test]
fn containments() {
    for (inner, outer) in [
        ("/a[.//b[c/*//d]/b[c//d]/b[c/d]]", "/a[.//b[c/*//d]/b[c/d]]"),
        ("/a/*//b", "/a//*/b"),
        ("//a//b", "/*//b"),
        ("/a/b/..", "/a[b]"),
        ("//a/parent::b", "//b[a]"),
        ("//b//a", "//a[ancestor::b]"),
        ("/a/b | //c/b", "//b"),
        ("//b", "/b | //*/b"),
        ("/a[*: b$x!]", "//b"),
        ("/a[p$p]/b$b! where $p > 5", "/a[p > 1]/b"),
        ("/a[b$b!][c$c!][d]", "//*[.//c$c!][b$b!]"),
        ("/a[b][not(b)]", "/c"),
    ] {
        assert_eq!(decide(inner, outer, &Constraints::default()), Containment::Yes, "{inner} in {outer}");
    }
}

#[test]
fn the_cases_of_independent_branches_do_not_multiply() {
    let with = |path: &str| (0..25).fold("/a".to_owned(), |text, index| format!("{text}[{path}{index}]"));
    assert_eq!(decide(&with("*//b"), &with(".//*/b"), &Constraints::default()), Containment::Yes);
}

#[test]
fn counter_examples_are_small() {
    for (inner, outer, document) in [
        ("/a//b", "/a/b", "<a><z><b/></z></a>"),
        ("/a/b", "/a[b]", "<a><b/></a>"),
        ("/a[p >= 5]", "/a[p > 5]", "<a><p>5</p></a>"),
        ("/a[p = 5]", "/a[p = '5']", "<a><p>05</p></a>"),
        ("/a", "/a[not(b/@c = 'x')]", "<a><b c=\"x\"/></a>"),
        ("/a/b", "/a/b[1]", "<a><b/><b/></a>"),
        ("//a[ancestor::b]", "//b/a", "<b><a><a/></a></b>"),
        ("//a[b][2]", "/b", "<z><a><b/></a><a><b/></a></z>"),
        ("/r", "/r[t]", "<r><s/></r>"),
        ("//a | //b", "//a", "<b/>"),
    ] {
        assert_eq!(
            decide(inner, outer, &requiring(&["r/s"])),
            Containment::No(document.into()),
            "{inner} in {outer}"
        );
    }
    let far = decide("/a", "/a[b]", &requiring(&["a//b"]));
    assert_eq!(far, Containment::No("<a><z><b/></z></a>".into()));
    assert_eq!(decide("/a[count(b) > 1]", "/a[count(b) > 0]", &Constraints::default()), Containment::Unknown);
}

/// Every tree over `a`, `b` and `c` with this many elements.
fn forests(size: usize, one_tree: bool) -> Vec<String> {
    let mut all = Vec::from_iter((size == 0).then(String::new));
    for first in if one_tree { size } else { 1 }..=size {
        for (inside, after) in forests(first - 1, false)
            .iter()
            .flat_map(|inside| forests(size - first, false).into_iter().map(move |after| (inside, after)))
        {
            all.extend(["a", "b", "c"].map(|name| format!("<{name}>{inside}</{name}>{after}")));
        }
    }
    all
}

/// A pair of paths in which the second is often a slight change of the first.
fn related_paths(random: &mut Random) -> (String, String) {
    let inner = random.path(1);
    let mut outer = if random.rng.u8(..4) == 0 { random.path(1) } else { inner.clone() };
    let changes = [
        ("/a", "/*"),
        ("/b", "//b"),
        ("//", "/"),
        ("[c", "[*"),
        ("[a", "[.//a"),
        ("/*//", "//*/"),
        ("//*/", "/*//"),
        ("1", "2"),
        (" <", " >"),
        ("]", "/b]"),
        ("not(", "("),
        ("*", "a"),
    ];
    for _ in 0..3 {
        let (old, new) = changes[random.rng.usize(..changes.len())];
        let places: Vec<usize> = outer.match_indices(old).map(|(at, _)| at).collect();
        let changed =
            random.rng.choice(places).map(|at| format!("{}{new}{}", &outer[..at], &outer[at + old.len()..]));
        outer =
            changed.filter(|text| crate::xpath::parse(text, &Default::default()).is_ok()).unwrap_or(outer);
    }
    if random.rng.bool() { (inner, outer) } else { (outer, inner) }
}

fn separates(dom: &Dom, inner: &crate::xpath::Expr, outer: &crate::xpath::Expr) -> bool {
    let select = |path| Evaluator::default().items(path, &Item::Node(dom.root()), &unbound);
    let inner = select(inner);
    !inner.is_empty() && {
        let outer = select(outer);
        inner.iter().any(|node| !outer.contains(node))
    }
}

#[test]
fn containment_with_wildcards_is_decided_and_agrees_with_brute_force() {
    let documents: Vec<String> = (1..=4).flat_map(|size| forests(size, true)).collect();
    let doms: Vec<Dom> = documents.iter().map(|document| Dom::of_text(document).unwrap()).collect();
    let mut random = Random::new(4, Level::Wildcards);
    let mut proved = 0;
    for _ in 0..300 {
        let (inner, outer) = related_paths(&mut random);
        let paths = (expr(&inner), expr(&outer));
        match decide(&inner, &outer, &Constraints::default()) {
            Containment::Yes => {
                proved += 1;
                assert!(!doms.iter().any(|dom| separates(dom, &paths.0, &paths.1)), "{inner} in {outer}");
            }
            Containment::No(document) => {
                assert!(separates(&Dom::of_text(&document).unwrap(), &paths.0, &paths.1))
            }
            Containment::Unknown => panic!("{inner} in {outer} is not decided"),
        }
    }
    assert!((60..240).contains(&proved), "{proved}");
}

#[test]
fn what_is_proved_holds_on_random_documents() {
    for (level, requires) in [(Level::Logic, &[][..]), (Level::Xpath, &[]), (Level::Logic, &["a//b", "c/@x"])]
    {
        let mut random = Random::new(5, level);
        let documents: Vec<String> = (0..150).map(|_| random.document(3)).collect();
        let mut doms: Vec<Dom> = documents.iter().map(|document| Dom::of_text(document).unwrap()).collect();
        let (breach, constraints) = (expr("//a[not(.//b)] | //c[not(@x)]"), requiring(requires));
        doms.retain(|dom| {
            requires.is_empty() || !Evaluator::default().holds(&breach, &Item::Node(dom.root()), &unbound)
        });
        let mut proved = 0;
        for _ in 0..300 {
            let (inner, outer) = related_paths(&mut random);
            if inner != outer && is_proved(&inner, &outer, &constraints) {
                proved += 1;
                let paths = (expr(&inner), expr(&outer));
                assert!(!doms.iter().any(|dom| separates(dom, &paths.0, &paths.1)), "{inner} in {outer}");
            }
        }
        assert!(proved > 40 && doms.len() > 10, "{proved} on {}", doms.len());
    }
}

#[test]
fn what_is_proved_of_values_holds_for_dates_and_under_every_decimal_mark() {
    use crate::number::DecimalMark;
    use crate::pattern::{Branch, Host, implies};
    use crate::xpath::{Constant, Expr, parse};

    let values = [
        "2024-03-01",
        "2024-03-02",
        "2024-02-29",
        "2024-03-01T00:30:00+02:00",
        "2024-03-01T23:30:00-05:00",
        "2024-03-01T12:00:00",
        "2024-03-01T12:00:00Z",
        "1.200",
        "1,200",
        "5",
        "$5",
        "(7.5)",
        "n/a",
    ];
    let mut random = Random::new(0, Level::Logic);
    let mut proved = 0;
    for _ in 0..4000 {
        let mut test = || {
            let constant = if random.rng.u8(..5) == 0 {
                random.pick(&["2", "5", "1000"]).to_owned()
            } else {
                format!("'{}'", random.pick(&values))
            };
            let text = format!(". {} {constant}", random.pick(&["=", "!=", "<", "<=", ">", ">="]));
            (parse(&text, &Default::default()).unwrap(), random.rng.u8(..4) == 0)
        };
        let tests = [test(), test(), test()];
        let [first, second, goal] = tests.clone().map(|(test, is_denied)| match Branch::conditions(&test) {
            branches if is_denied => Branch::Not(branches),
            mut branches => branches.remove(0),
        });
        if !implies(Host::Unknown, &[&first, &second], &goal, &Constraints::default()) {
            continue;
        }
        proved += 1;
        for (value, mark) in values.iter().flat_map(|value| {
            [None, Some(DecimalMark::Point), Some(DecimalMark::Comma)].map(|mark| (value, mark))
        }) {
            let holds = tests.each_ref().map(|(test, is_denied)| {
                let Expr::Compare(comparison, _, constant) = test else { unreachable!() };
                comparison.of_value(value, &Constant::of(constant).unwrap(), mark).holds != *is_denied
            });
            assert_ne!(
                holds,
                [true, true, false],
                "{first}{second} does not imply {goal} for `{value}` under {mark:?}"
            );
        }
    }
    assert!(proved > 1000, "{proved}");
}

#[test]
fn dates_are_contained_by_their_order_and_told_apart_by_a_document() {
    let decide = |inner, outer| decide(inner, outer, &Constraints::default());
    assert!(matches!(decide("/a[@d > '2024-03-01']", "/a[@d >= '2024-03-02']"), Containment::Yes));
    for (inner, outer) in [
        ("/a[@d >= '2024-03-01']", "/a[@d > '2024-03-01']"),
        ("/a[@d >= '2024-03-01']", "/b"),
        ("/a[@d >= '2024-03-02T00:00:00Z']", "/a[@d >= '2024-03-02']"),
    ] {
        assert!(matches!(decide(inner, outer), Containment::No(_)), "{inner} in {outer}");
    }
}
