use crate::*;

const TABLE: &str = "topic,shelf\nCafé,Général\nÉconomie,Général\n";

fn run_with(table: impl AsRef<[u8]>, flags: &[&str]) -> Outcome {
    let scratch = scratch();
    let link =
        "[[dimensions.topic.links]]\nfile = 'links.csv'\nchild = 'topic'\nparent = 'shelf'\nlevel = 'shelf'";
    scratch.write("q.toml", format!("{QUERY}{link}"));
    scratch.write("a.xml", SALES);
    scratch.write("links.csv", table);
    scratch.on_both(&[&["q.toml", "a.xml", "--by", "topic.shelf"], flags].concat())
}

fn shelved(key: &str) -> String {
    format!("topic,topic_level,total\n{key},shelf,12.5\n,(all),12.5\n")
}

#[test]
fn any_common_layout_gives_the_same_links() {
    let tables = [
        TABLE.to_owned(),
        TABLE.replace(',', ";").replace('\n', "\r\n"),
        TABLE.replace(',', "\t").replace('\n', "\r"),
        TABLE.replace(',', " | ").trim_end().to_owned(),
        format!("sep=;\n{}\u{1A}", TABLE.replace(',', ";")),
        format!("\"Shelf plan, by topic\n,\n\n{TABLE},\n \n{TABLE}"),
        "\u{FEFF}\"topic\", \"shelf\"\n\"Café\" , \"Général\"\n\"Économie\", \" Général\"\n".to_owned(),
        "'topic','shelf'\n'Café','Général'\n'Économie','Général'\n".to_owned(),
        ",note, SHELF\u{A0},Topic ,\n,\"a,\nb\",Général,Café,,\n,5\" disk,Ge\u{301}ne\u{301}ral,Économie\n"
            .to_owned(),
    ];
    for table in tables {
        let outcome = run_with(&table, &[]);
        assert_eq!((outcome.ok(), outcome.stderr.as_str()), (shelved("Général").as_str(), ""), "{table:?}");
    }
}

#[test]
fn a_quoted_cell_keeps_its_separators_and_quotes() {
    let quoted = "\"Tea, \"\"green\"\"\"";
    assert_eq!(run_with(TABLE.replace("Général", quoted), &[]).ok(), shelved(quoted));
    assert_eq!(
        run_with(TABLE.replace("Général", "\"Best\" buys"), &[]).ok(),
        shelved("\"\"\"Best\"\" buys\"")
    );
}

#[test]
fn a_code_page_is_never_guessed_in_silence() {
    assert_eq!(
        run_with(utf16le(&format!("\u{FEFF}{}", TABLE.replace(',', "\t"))), &[]).ok(),
        shelved("Général")
    );
    let guessed = run_with(latin1(TABLE), &[]);
    assert_eq!(guessed.ok(), shelved("Général"));
    guessed.says(&["warning", "links.csv", "windows-1252", "--encoding"]);
    let mac = encoding_rs::MACINTOSH.encode(TABLE).0;
    assert_eq!(run_with(mac, &["--encoding", "macintosh"]).ok(), shelved("Général"));
}

#[test]
fn a_table_that_would_lose_links_is_refused() {
    let tables = [
        (TABLE.replace("Café,", "Café,\""), "links.csv:2:6", "not closed"),
        (TABLE.replace("Économie", "Économie, politique"), "links.csv:3:1", "3 cells"),
        (format!("Plan\n{}", TABLE.replace("shelf", "Shelve")), "links.csv:2:1", "did you mean `Shelve`"),
        (TABLE.replace("shelf", "shelf,shelf"), "links.csv:1:1", "2 columns called `shelf`"),
        ("\n,\n".to_owned(), "links.csv", "empty"),
    ];
    for (table, place, words) in tables {
        run_with(table, &[]).refused(&[place, words]);
    }
    run_with([TABLE.as_bytes(), b"Th\xE9,Drinks"].concat(), &[]).refused(&["links.csv:4:3", "UTF-8"]);
    run_with("topic,shelf\nCafé,\n", &[]).says(&["warning: links.csv has no row with values"]);
    let workbook = containers::zip(zip::CompressionMethod::Stored, &[("[Content_Types].xml", b"<Types/>")]);
    run_with(workbook, &[]).refused(&["links.csv", "Excel", "CSV"]);
}

#[test]
fn an_xml_link_file_is_read_like_any_input() {
    let scratch = scratch();
    let link =
        "[[dimensions.topic.links]]\nfile = 'links.xml'\neach = '//t'\nchild = '.'\nparent = '../@name'";
    scratch.write("q.toml", format!("{QUERY}{link}\nlevel = 'shelf'"));
    scratch.write("a.xml", SALES);
    let links = "\u{FEFF}<!DOCTYPE s [<!ATTLIST s name CDATA 'Général'>]><s><t>Café</t><t>Économie</t></s>";
    scratch.write("links.xml", utf16le(links));
    assert_eq!(scratch.on_both(&["q.toml", "a.xml", "--by", "topic.shelf"]).ok(), shelved("Général"));
    scratch.write("links.xml", links.replace("</s>", ""));
    scratch.on_both(&["q.toml", "a.xml"]).refused(&["links.xml:1:", "ends inside"]);
}
