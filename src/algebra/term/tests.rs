use crate::algebra::{Plan, Program};
use crate::limits::Limits;

fn parse(text: &str) -> crate::error::Result<Program> {
    Program::parse("q.plan", text, &Limits::default())
}

/// Without the plan check, which a plan made only to hold every word would not pass.
fn unchecked(text: &str) -> Program {
    let limits = Limits::default();
    super::program::read(super::Decoder::for_file("q.plan".as_ref(), &limits), text, &limits).unwrap().0
}

const EVERY_WORD: &str = r#"
(version 1) (inputs "a \"b\".xml" "-") (decimal ",") (require "a/b" "a//c") (dtd "x.dtd")
(let books (select {/sales/book$f[*: price$p][not(a or b = '}')][x[1]/text()][Q{u'r}*][p:q][comment()]} input))
(let h (hierarchy "h" (nested-up {@name} (caption {@title})) covering (weight {@w}) strict))
(let kinds [
  (rows $a $m h every once)
  (rows $b $m (hierarchy "b" (flat {.})) (level "x\n") split)
  (rows $c $m (hierarchy "c" (nested-down {.})) (keys "k" "l") fuse)
  (rows $d $m (hierarchy "d" (levels (level "low" {.}) (level "high" {..} (caption {@n})))) (children "k") error)
  (rows $e $m (hierarchy "e" (separated ">" {.})) direct push)
  (rows $g $m (hierarchy "g" (pulled avg -1.5 20)) values once)
  (rows $i $m (hierarchy "i" (linked [
     (xml-links {//l} {@c} {@p} (file "l.xml") (level "L") (separator ".") (child-caption {a}) (parent-caption {b}))
     (table-links "l.csv" "c" "p" (parent-caption "name"))] {.})) optional-values once)])
(let sums [(measure $n (count)) (measure $r (div (sum $p) (* 2.5 (count-distinct $p))))])
(table "r" [$a (column $b "B b") (column $c "c" captioned)] [$n (column $r "ratio")]
  (union
    (project [$f $"a ""b"" (c)"] (product books (document "other.xml")))
    (join [(same $f) (equal $a $b)] books (outer-join [(parent $a $b) (ancestor $a $b)] books books))
    (aggregate sums (group [$a] (distinct [$f (value $a)] (climb kinds books))))
    (limit 3 (order [(ascending $a) (descending $b) (listed $c "x" "y")] (summarize [] sums books)))
    (intersection (switch [] 1 (spread $a books)) (difference (rotate $a [$b] books) input))
    (rename $f "x" (insert $f $g {1 + 2} (insert-all $t (delete $p (set-value $f {'v'} books)))))
    (witnesses [$f root] [(held $p root) (within $p $f $a) (siblings $p $f)] books)
    (rollup {/a$f} $f (using (rows $a $m h (keys "x") once)) (measures) (sets [$a] [(total $a)]) input)
    (stream (rollup {/a$f} $f (by (rows $a $m h every once)) (measures (measure $n (count)))))))
"#;

#[test]
fn every_word_prints_and_parses_back_the_same() {
    let program = unchecked(EVERY_WORD);
    let printed = program.to_string();
    assert_eq!(unchecked(&printed), program, "{printed}");
    for usage in super::vocabulary::OPERATORS {
        assert!(printed.contains(super::vocabulary::Usage(usage).word()), "{usage}");
    }
}

#[test]
fn a_bom_and_crlf_change_nothing() {
    let text = "# a comment\n(inputs \"a.xml\")\n(select {/a[. = 'two\nlines']} # another\n  input)\n";
    assert_eq!(parse(&format!("\u{feff}{}", text.replace('\n', "\r\n"))).unwrap(), parse(text).unwrap());
}

#[test]
fn repeated_plans_get_names_and_operators_get_lines() {
    let text = "(union (select {/a$x} input) (limit 1 (select {/a$x} input)) (select {/b$x} input))";
    let expected = "(let select-1\n  (select {/a$x} input))\n\n\
                    (union\n  select-1\n  (limit 1 select-1)\n  (select {/b$x} input))";
    assert_eq!(parse(text).unwrap().plan.to_string(), expected);
}

#[test]
fn files_are_relative_to_the_plan() {
    let text = r#"(inputs "a.xml" "-") (document "b.xml")"#;
    let program = Program::parse("plans/q.plan", text, &Limits::default()).unwrap();
    assert_eq!(program.inputs, ["plans/a.xml", "-"].map(std::path::PathBuf::from));
    assert_eq!(program.plan, Plan::Document("plans/b.xml".into()));
    let moved = program.with_files(|file| std::path::Path::new("up").join(file));
    assert_eq!(moved.plan, Plan::Document("up/plans/b.xml".into()));
}

#[test]
fn mistakes_have_a_place_and_a_way_out() {
    for (text, place, words) in [
        ("(limit 1\n  (selct {/a} input))", "2:3", "did you mean `select`?"),
        ("(input \"a.xml\")", "1:1", "wrong parts for `input`"),
        ("(imputs \"a.xml\") input", "1:1", "did you mean `inputs`?"),
        ("(limit input)", "1:1", "write (limit COUNT PLAN)"),
        ("(limit -1 input)", "1:8", "a whole number"),
        ("(let books input)\n(limit 1 boks)", "2:10", "did you mean `books`?"),
        ("(let a input) (let a input) a", "1:20", "defined twice"),
        ("(select {/a[} input)", "1:13", ""),
        ("(select {/a input)", "1:9", "never closed"),
        ("(project [$a) input)", "1:13", "expected `]`"),
        ("(project ($a) input)", "1:10", "a list stands between"),
        ("(limit 1 input", "1:1", "never closed"),
        ("input input", "1:7", "nothing may follow"),
        ("# empty", "1:8", "no plan"),
        ("(version 2) (new-thing)", "1:10", "newer"),
        ("(inputs \"a\\b\") input", "1:11", "unknown escape"),
        ("(decimal \";\") input", "1:10", "expected"),
        ("(dtd \"a\") (dtd \"b\") input", "1:11", "given twice"),
        ("(limit 1\n (project [$b] (select {/a$a} input)))", "2:2", "`$b` is not bound"),
        ("(project [$\"a] input)", "1:12", "never closed"),
        ("(rollup)", "1:1", "wrong parts"),
    ] {
        let message = parse(text).unwrap_err().to_string();
        assert!(
            message.starts_with(&format!("q.plan:{place}: ")) && message.contains(words),
            "{text}: {message}"
        );
    }
}

#[test]
fn limits_hold_through_names_and_unions() {
    let refusal = |text: String| parse(&text).unwrap_err().to_string();
    assert!(refusal("(limit 1 ".repeat(100_000)).contains("--max-nesting"));
    assert!(refusal(format!("(union {})", "input ".repeat(100_000))).contains("--max-nesting"));
    let chain = |body: &str| -> String {
        let lets = (1..300).map(|n| format!("(let p{n} {})", body.replace('_', &format!("p{}", n - 1))));
        format!("(let p0 input) {} p299", lets.collect::<String>())
    };
    assert!(refusal(chain("(limit 1 _)")).contains("--max-nesting"));
    assert!(refusal(chain("(product _ _)")).contains("--max-plan-terms"));
    parse(&format!("{}input{}", "(limit 1 ".repeat(200), ")".repeat(200))).unwrap();
}
