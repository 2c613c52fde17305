use proptest::prelude::*;

use super::*;
use crate::error::Result;
use crate::xml::ReadOptions;

fn read_with(bytes: &[u8], options: &ReadOptions) -> Result<String> {
    let mut text = vec![0; 1 << 20];
    let length = Source::from_bytes("a.xml", bytes).open(options)?.fill(&mut text)?;
    Ok(std::str::from_utf8(&text[..length]).unwrap().to_owned())
}

/// The text, and whether there was a warning.
fn read(bytes: impl AsRef<[u8]>) -> (String, bool) {
    let options = ReadOptions::default();
    (read_with(bytes.as_ref(), &options).unwrap(), !options.notes.take().is_empty())
}

fn document(label: &str, text: &str) -> String {
    format!("<?xml version='1.0' encoding='{label}'?>\n<a>{text}</a>\n")
}

fn encoded(label: &str, text: &str) -> Vec<u8> {
    encoding_rs::Encoding::for_label(label.as_bytes()).unwrap().encode(text).0.into_owned()
}

#[test]
fn labels_are_known_as_other_tools_spell_them() {
    let spellings = [
        ("latin-1", "windows-1252"),
        ("ISO8859_2", "ISO-8859-2"),
        ("Cp1251", "windows-1251"),
        ("MS932", "Shift_JIS"),
        ("euc_kr", "EUC-KR"),
        ("cp866", "IBM866"),
        ("cp850", "IBM850"),
        ("utf_8_sig", "UTF-8"),
        ("MacRoman", "macintosh"),
    ];
    for (label, name) in spellings {
        assert_eq!(encoding_named(label).unwrap().name(), name);
    }
    assert!(encoding_named("ISO-2022-KR").is_err(), "encoding_rs would turn it into one U+FFFD");
}

#[test]
fn characters_may_straddle_blocks() {
    for label in ["Shift_JIS", "EUC-JP", "ISO-2022-JP", "gb18030"] {
        let text = document(label, &"日本語x".repeat(30_000));
        let (start, end) = (text.find('日').unwrap(), text.rfind("</a>").unwrap());
        let bytes =
            [&text.as_bytes()[..start], &encoded(label, "日本語x").repeat(30_000), &text.as_bytes()[end..]]
                .concat();
        assert_eq!(read(bytes), (text, false), "{label}");
    }
    let text = document("UTF-16", &"😀x".repeat(40_000));
    let wide: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
    assert_eq!(read(wide), (text, false));
}

#[test]
fn bytes_that_are_plainly_utf8_overrule_a_label_however_late_they_come() {
    for filler in [0, 70_000] {
        let text = document("ISO-8859-1", &("x".repeat(filler) + "Café"));
        assert_eq!(read(&text), (text, true));
    }
}

#[test]
fn legacy_text_that_is_utf8_by_chance_keeps_its_label() {
    for (label, word) in [
        ("windows-1251", "Её"),
        ("GBK", "茅"),
        ("ISO-8859-1", "CAFÉ®"),
        ("ISO-8859-1", "café\u{A0}»"),
        ("ISO-8859-1", &"voilà\u{A0}» ".repeat(20)),
        ("windows-1252", "unité\u{A0}€"),
        ("windows-1252", "PÅ”"),
        ("windows-1250", &"groß“ ".repeat(20)),
    ] {
        let text = document(label, word);
        let bytes = encoded(label, &text);
        assert!(std::str::from_utf8(&bytes).is_ok(), "{word}");
        assert_eq!(read(bytes), (text, false));
    }
}

#[test]
fn garbled_punctuation_and_capitals_still_overrule_a_label() {
    for word in ["voilà", "it’s", "MALMÖ", "5 €", "cœur", "日本"] {
        let text = document("ISO-8859-1", word);
        assert_eq!(read(&text), (text, true));
    }
}

#[test]
fn a_quoted_declaration_does_not_change_the_encoding() {
    let quoted = "<y/><?xml version='1.0' encoding='latin1'?>";
    for (before, after) in [
        ("<![CDATA[]>", "]]]>"),
        ("<!--->", "-->"),
        ("<?p ", ""),
        ("<!DOCTYPE a [<!--'--><!ENTITY e \"", "\">]>"),
    ] {
        for filler in [0, 65_000] {
            let first = document("windows-1251", &format!("{before}{}{quoted}{after}я", "x".repeat(filler)));
            let second = document("ISO-8859-7", "ω");
            let bytes = [encoded("windows-1251", &first), encoded("ISO-8859-7", &second)].concat();
            assert_eq!(read(bytes), (first + &second, false), "{before}");
        }
    }
}

#[test]
fn a_file_that_changes_is_refused_during_a_pass_and_between_two() {
    let folder = tempfile::tempdir().unwrap();
    let (path, other, options) =
        (folder.path().join("a.xml"), folder.path().join("b.xml"), ReadOptions::default());
    let write = |path: &std::path::Path, digit: &str, seconds| {
        std::fs::write(path, format!("<a>{}</a>", digit.repeat(5000))).unwrap();
        let time = std::time::UNIX_EPOCH + std::time::Duration::from_secs(seconds);
        std::fs::File::options().write(true).open(path).unwrap().set_modified(time).unwrap();
    };
    let read = |inputs: &Inputs| inputs.sources()[0].open(&options)?.fill(&mut [0; 9000]);
    write(&path, "1", 1);
    let inputs = Inputs::find(&[&path], Passes::Several, &options).unwrap();
    let (mut reader, refusal) =
        (inputs.sources()[0].open(&options).unwrap(), Err(changed(path.to_str().unwrap())));
    assert_eq!(reader.fill(&mut [0; 2000]), Ok(2000));
    write(&path, "2", 2);
    assert_eq!(reader.fill(&mut [0; 2000]), refusal);
    assert_eq!(reader.plain_file().unwrap().fill_at(&mut [0; 10], 0), refusal);
    assert_eq!(read(&inputs), refusal);

    let inputs = inputs.refreshed(&options).unwrap();
    assert_eq!(read(&inputs), Ok(5007));
    if cfg!(unix) {
        write(&other, "3", 2);
        std::fs::rename(&other, &path).unwrap();
        assert_eq!(read(&inputs), refusal, "replaced by one of the same size and time");
    }
}

#[test]
fn the_flag_and_the_declaration_together_are_final() {
    let options = ReadOptions { encoding: encoding_named("latin1").ok(), ..ReadOptions::default() };
    let read = |label| read_with(document(label, "é").as_bytes(), &options).unwrap();
    assert_eq!(read("ISO-8859-1"), document("ISO-8859-1", "Ã©"));
    assert_eq!(read("UTF-8"), document("UTF-8", "é"));
}

#[test]
fn a_fault_is_placed_by_lines_and_characters() {
    let text = format!("<?xml version='1.0' encoding='Shift_JIS'?><a>{}日本", "\r\n".repeat(50_000));
    let bytes = [encoded("Shift_JIS", &text), b"\x81 </a>".to_vec()].concat();
    let error = read_with(&bytes, &ReadOptions::default()).unwrap_err();
    assert!(error.to_string().starts_with("a.xml:50001:3: the bytes here are not Shift_JIS"), "{error}");
}

#[test]
fn a_plain_file_is_read_by_position_without_its_mark() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.xml");
    std::fs::write(&path, "\u{FEFF}<a>text</a>").unwrap();
    let options = ReadOptions::default();
    let inputs = Inputs::find(&[path], Passes::One, &options).unwrap();
    let reader = inputs.sources()[0].open(&options).unwrap();
    assert_eq!(Some(options.progress.bytes()), inputs.size());
    let (plain, mut buffer) = (reader.plain_file().unwrap(), [0; 20]);
    assert_eq!((plain.size(), plain.fill_at(&mut buffer, 3)), (11, Ok(8)));
    assert_eq!(&buffer[..8], b"text</a>");

    options.progress.cancel();
    assert!(plain.fill_at(&mut buffer, 0).unwrap_err().cause().contains("cancelled"));
    assert!(inputs.sources()[0].open(&options).is_err());
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 40,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    /// The filler moves the declarations across the end of a block.
    #[test]
    fn each_document_in_a_row_has_its_own_encoding(filler in 64_300..64_520_usize, order in [0..4_usize, 0..4, 0..4]) {
        let kinds = [("ISO-8859-1", "Café"), ("UTF-8", "Ωμέγα"), ("KOI8-R", "Чай"), ("Shift_JIS", "日本")];
        let mut text = document("ISO-8859-2", &("x".repeat(filler) + "ř"));
        let mut bytes = encoded("ISO-8859-2", &text);
        for (label, word) in order.map(|kind| kinds[kind]) {
            text += &document(label, word);
            bytes.extend(if label == "UTF-8" { "\u{FEFF}" } else { "" }.bytes());
            bytes.extend(encoded(label, &document(label, word)));
        }
        prop_assert_eq!(read(bytes), (text, false));
    }
}
