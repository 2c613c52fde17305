use super::*;

#[test]
fn expressions_match_what_the_specification_says() {
    for (pattern, flags, matching, others) in [
        ("[^a-z-[0-9]]", "", &["Z", "-"][..], &["a", "1"][..]),
        ("[a-z-[^aeiou]]", "", &["e"], &["b", "E"]),
        ("[a-z-[a-m-[e]]]", "", &["e", "n"], &["b"]),
        (r"[^\d-[^a-c]]", "", &["b"], &["1", "d"]),
        ("[a--[b]][-a][a-]", "", &["---", "aaa"], &["baa"]),
        ("[a&&b~~][+--]", "", &["&,", "~-"], &["c,"]),
        (r"[\s\-\]^][\t-\r]", "", &["^\n", "]\t", "-\r"], &["a\n"]),
        (r"\p{Lu}", "i", &["A"], &["a"]),
        (r"\P{Lu}", "i", &["a"], &["A"]),
        (r"[\p{Lu}x]", "i", &["A", "x", "X"], &["a"]),
        (r"[^\p{Ll}Q]", "i", &["A"], &["a", "q", "Q"]),
        ("[A-Z-[IO]]", "i", &["a", "\u{212A}"], &["i", "o", "O"]),
        ("I[i]", "i", &["ii", "ıı"], &["İi"]),
        ("a.", "iq", &["A."], &["ab"]),
        (r"hello\ sworld", "x", &["hello world"], &["hello sworld"]),
        (r"\p{ L u } {1, 2} [ ] #", "x", &["AB #"], &["AB#"]),
        (r"\ [ a \ ]", "x", &["[a]"], &["a"]),
        ("a b", "xq", &["a b"], &["ab"]),
        (r"\i\c*", "", &["_a-1", "x:é"], &["1a", "a b"]),
        (r"\I\C", "", &["1 "], &["a ", "1a"]),
        (r"\p{IsBasicLatin}\P{IsLatin-1Supplement}", "", &["aa"], &["éa", "aé"]),
        (r"\p{IsGreek}", "", &["α", "\u{3E2}"], &["\u{1F00}"]),
        (r"\w\W\d", "", &["$_٣"], &["__1"]),
        (r"\w{1,255}", "", &["abc"], &[""]),
        (".", "", &["\u{85}"], &["\r", "\n"]),
        // Beyond XPath.
        (r"(?i)[^a]\b", "", &["b"], &["A"]),
        (r"(?P<id>[[:digit:]\x41-\x43])[\w--\d]", "i", &["1x", "bx"], &["11", "dx"]),
    ] {
        let whole = if flags.contains('q') { pattern.to_owned() } else { format!("^(?:{pattern})$") };
        let regex = compile(&whole, flags).unwrap();
        for (texts, expected) in [(matching, true), (others, false)] {
            for text in texts {
                assert_eq!(regex.is_match(text), expected, "{pattern} with `{flags}` on {text:?}");
            }
        }
    }
}

#[test]
fn mistakes_are_refused() {
    let deep = "[a-".repeat(100_000);
    for pattern in
        ["[a", "[]", "[^]", "[z-a]", r"[a-\w]", "[a-[b]", r"\p{IsNowhere}", r"\p{L", "a\\", r"(a)\1", &deep]
    {
        for flags in ["", "i"] {
            assert!(compile(pattern, flags).is_err(), "{pattern:.20}");
        }
    }
}

#[test]
fn a_replacement_takes_as_many_digits_as_name_a_group() {
    let regex = compile("(a)(b)", "").unwrap();
    assert_eq!(replace(&regex, "ab", "$02|$05|$12|$3", ""), "b||a2|");
}

#[test]
fn a_computed_expression_that_matches_empty_text_splits_nothing() {
    let regexes = Regexes::default();
    assert!(regexes.get(",*", "").is_some() && regexes.get_consuming(",*", "").is_none());
    assert!(regexes.get_consuming(",+", "").is_some());
}
