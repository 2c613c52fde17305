use crate::*;

#[test]
fn unicode_is_read_with_or_without_a_mark() {
    for mark in ["", "\u{FEFF}"] {
        let text = |label| format!("{mark}{}", declared(label));
        let utf32 =
            |bytes: fn(u32) -> [u8; 4]| text("UTF-32").chars().flat_map(|c| bytes(c.into())).collect();
        let files: [Vec<u8>; 6] = [
            text("UTF-8").into(),
            utf16le(&text("UTF-16")),
            utf16le(&format!("{mark}\r\n{SALES}")),
            text("UTF-16").encode_utf16().flat_map(u16::to_be_bytes).collect(),
            utf32(u32::to_le_bytes),
            utf32(u32::to_be_bytes),
        ];
        files.iter().for_each(|file| assert_clean(&run_on(file, &[]), 1));
    }
}

#[test]
fn a_declared_legacy_encoding_is_read() {
    for label in ["ISO-8859-1", "windows-1250", "macintosh", "gb18030"] {
        let encoding = encoding_rs::Encoding::for_label(label.as_bytes()).unwrap();
        assert_clean(&run_on(encoding.encode(&declared(label)).0, &[]), 1);
    }
    assert_clean(&run_on(latin1(&declared("IBM850").replace('é', "\u{82}").replace('É', "\u{90}")), &[]), 1);
}

#[test]
fn any_line_end_counts_as_one() {
    for end in ["\n", "\r\n", "\r"] {
        let text = format!("\n  \n{}", declared("ISO-8859-1")).replace('\n', end);
        assert_clean(&run_on(latin1(&text), &[]), 1);
        run_on(latin1(&text.replace("mie</topic>", "mie</topik>")), &[]).refused(&["a.xml:6:22", "topik"]);
    }
}

#[test]
fn bytes_win_over_a_declaration_with_a_warning() {
    let files = [
        (declared("UTF-16").into_bytes(), "read as UTF-8"),
        (declared("ISO-8859-1").into_bytes(), "read as UTF-8"),
        (format!("\u{FEFF}{}", declared("windows-1251")).into_bytes(), "read as UTF-8"),
        (utf16le(&format!("\u{FEFF}{}", declared("UTF-8"))), "read as UTF-16LE"),
    ];
    for (file, words) in files {
        let outcome = run_on(file, &[]);
        assert_eq!(outcome.ok(), totals(1));
        outcome.says(&["warning: a.xml", words]);
    }
}

#[test]
fn legacy_bytes_that_nothing_explains_need_the_flag() {
    for (text, place) in [(SALES.to_owned(), "a.xml:2:17"), (declared("UTF-8"), "a.xml:3:17")] {
        run_on(latin1(&text), &[]).refused(&[place, "UTF-8", "--encoding"]);
        assert_clean(&run_on(latin1(&text), &["--encoding", "latin-1"]), 1);
    }
}

#[test]
fn an_unknown_encoding_is_named() {
    run_on(declared("x-lunar"), &[]).refused(&["a.xml", "`x-lunar`", "--encoding"]);
    assert_clean(&run_on(declared("x-lunar"), &["--encoding", "utf-8"]), 1);
    run_on(SALES, &["--encoding", "x-lunar"]).refused(&["`x-lunar`"]);
}

#[test]
fn broken_utf16_is_refused() {
    let mut file = utf16le(&format!("\u{FEFF}{SALES}"));
    run_on(&file[..file.len() - 1], &[]).refused(&["a.xml:4:9", "UTF-16"]);
    file[2 + 2 * "<sales>\n<book><topic>".len() + 1] = 0xD8;
    run_on(file, &[]).refused(&["a.xml:2:14", "UTF-16"]);
}

#[test]
fn joined_files_keep_their_marks_and_encodings() {
    let marked = format!("\u{FEFF}{}", declared("UTF-8"));
    assert_clean(&run_on(marked.repeat(3), &[]), 3);
    assert_clean(&run_on(utf16le(&format!("\u{FEFF}{}", declared("UTF-16")).repeat(2)), &[]), 2);
    let legacy = latin1(&declared("ISO-8859-1"));
    assert_clean(&run_on([&legacy, marked.as_bytes(), &legacy].concat(), &[]), 3);
    run_on(SALES.repeat(2), &[]).refused(&["a.xml:5:1", "second root"]);
}

#[test]
fn a_query_file_may_have_a_mark_and_any_line_end() {
    let scratch = scratch();
    scratch.write("a.xml", SALES);
    let text = format!("\u{FEFF}# Café\n{QUERY}");
    for file in [text.replace('\n', "\r\n").into(), text.replace('\n', "\r").into(), utf16le(&text)] {
        scratch.write("q.toml", file);
        assert_clean(&scratch.on_both(&["q.toml", "a.xml"]), 1);
    }
    scratch.write("q.toml", latin1(&text[3..]));
    scratch.on_both(&["q.toml", "a.xml"]).refused(&["q.toml:1:6", "save the file as UTF-8"]);
}
