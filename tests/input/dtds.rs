use crate::*;

const LETTERS: &str = "<!ENTITY eacute '&#233;'>";

/// `SALES` with an entity that `LETTERS` declares.
fn needing(doctype: &str) -> String {
    format!("{doctype}\n{}", SALES.replace('é', "&eacute;"))
}

fn naming(system: &str) -> String {
    needing(&format!("<!DOCTYPE sales SYSTEM '{system}'>"))
}

#[test]
fn entities_may_hold_markup_and_other_entities() {
    let document = "<!DOCTYPE sales [<!ENTITY e '&#233;'><!ENTITY coffee '<topic>Caf&e;</topic>'>
        <!ENTITY book '<book>&coffee;<price>10<![CDATA[.]]>&five;</price></book>'><!ENTITY five '5'>]>
        <sales>&book;<book><topic>Économie</topic><price>2</price></book></sales>";
    assert_clean(&run_on(document, &[]), 1);
    let scratch = scratch();
    scratch.write("a.xml", document.replace("'5'", "'x'"));
    for executor in ["stream", "tree"] {
        scratch.run(&["run", "q.toml", "a.xml", "--executor", executor]).refused(&["a.xml:3:16", "10.x"]);
    }
}

#[test]
fn attributes_get_their_defaults_and_are_normalized() {
    let scratch = scratch();
    scratch.write("q.toml", QUERY.replace("'topic'\n", "'@topic'\n").replace("(price)", "(@price)"));
    scratch.write(
        "a.xml",
        "<!DOCTYPE sales [<!ENTITY and '&amp;'><!ATTLIST book topic NMTOKENS 'R  &and;\nD' price CDATA #FIXED '2'>]>
         <sales><book/><book topic='  R\t&and;  D'/><book topic='Tea' price='1'/></sales>",
    );
    let expected = "topic,topic_level,total\nR & D,topic,4\nTea,topic,1\n,(all),5\n";
    assert_eq!(scratch.on_both(&["q.toml", "a.xml"]).ok(), expected);
}

#[test]
fn a_dtd_at_or_below_the_folder_is_read_with_its_parts() {
    let scratch = scratch();
    scratch.write("in/my dtd/main.dtd", "<!ENTITY % letters SYSTEM '../letters.ent'>\r\n%letters;");
    scratch.write("in/letters.ent", latin1("<?xml encoding='ISO-8859-1'?><!ENTITY eacute 'é'>"));
    for system in ["letters.ent", "./my dtd/main.dtd", "my%20dtd\\main.dtd", "../in/letters.ent"] {
        scratch.write("in/a.xml", naming(system));
        assert_clean(&scratch.on_both(&["q.toml", "in/a.xml"]), 1);
    }
}

#[test]
fn each_folder_has_its_own_dtd_in_an_archive_too() {
    let (scratch, document) = (scratch(), naming("a.dtd"));
    let files = [
        ("in/1/a.xml", document.as_bytes()),
        ("in/1/a.dtd", LETTERS.as_bytes()),
        ("in/2/a.xml", document.as_bytes()),
        ("in/2/a.dtd", b"<!ENTITY eacute 'e'>"),
    ];
    files.iter().for_each(|(name, content)| _ = scratch.write(name, content));
    scratch.write("all.zip", containers::zip(zip::CompressionMethod::Deflated, &files));
    for input in ["in", "all.zip"] {
        let outcome = scratch.on_both(&["q.toml", input]);
        assert!(outcome.ok().contains("Cafe,topic,10.5\nCafé,topic,10.5\n"), "{outcome:?}");
        assert_eq!(outcome.stderr, "");
    }
}

#[test]
fn the_internal_subset_overrides_the_file() {
    let scratch = scratch();
    scratch.write(
        "a.dtd",
        "<!ENTITY % accents 'IGNORE'><![%accents;[<!ENTITY eacute 'é'>]]><!ENTITY eacute 'e'>",
    );
    scratch.write("a.xml", needing("<!DOCTYPE sales SYSTEM 'a.dtd' [<!ENTITY % accents 'INCLUDE'>]>"));
    assert_clean(&scratch.on_both(&["q.toml", "a.xml"]), 1);
}

#[test]
fn a_dtd_out_of_reach_matters_only_when_an_entity_needs_it() {
    let scratch = scratch();
    let outside = scratch.write("outside.dtd", LETTERS).display().to_string();
    let url = format!("file://{outside}");
    let mut systems = vec![
        ("absent.dtd", "was not found"),
        ("urn:example:sales.dtd", "never fetched"),
        ("../outside.dtd", "outside the input's folder"),
        ("../absent.dtd", "outside the input's folder"),
        (&outside, "outside the input's folder"),
        (&url, "outside the input's folder"),
    ];
    scratch.write("in/a.xml", "");
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink(&outside, scratch.root().join("in/link.dtd")).unwrap();
        systems.push(("link.dtd", "outside the input's folder"));
    }
    for (system, why) in systems {
        scratch.write("in/a.xml", format!("<!DOCTYPE sales SYSTEM '{system}'>{SALES}"));
        assert_clean(&scratch.on_both(&["q.toml", "in/a.xml"]), 1);
        scratch.write("in/a.xml", naming(system));
        scratch.on_both(&["q.toml", "in/a.xml"]).refused(&["a.xml:3:17", "&eacute;", system, why, "--dtd"]);
        assert_clean(&scratch.on_both(&["q.toml", "in/a.xml", "--dtd", "outside.dtd"]), 1);
    }
}

#[test]
fn a_remote_dtd_is_never_fetched() {
    let server = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    server.set_nonblocking(true).unwrap();
    let address = format!("http://{}/a.dtd", server.local_addr().unwrap());
    run_on(naming(&address), &[]).refused(&["&eacute;", &address, "never fetched"]);
    assert_eq!(server.accept().unwrap_err().kind(), std::io::ErrorKind::WouldBlock);
}

#[test]
fn the_flag_serves_a_pipe_and_a_document_with_no_doctype() {
    let scratch = scratch();
    scratch.write("a.dtd", LETTERS);
    scratch.piped_on_both(&["q.toml", "-"], naming("a.dtd").as_bytes()).refused(&["&eacute;", "--dtd"]);
    assert_clean(&scratch.piped_on_both(&["q.toml", "-", "--dtd", "a.dtd"], needing("").as_bytes()), 1);
    scratch.piped_on_both(&["q.toml", "-", "--dtd", "b.dtd"], SALES.as_bytes()).refused(&["b.dtd", "a.dtd"]);
}

#[test]
fn no_file_can_be_drawn_into_the_result() {
    let scratch = scratch();
    scratch.write("notes.txt", "private");
    scratch.write("a.dtd", "<!ENTITY % notes SYSTEM 'notes.txt'><!ENTITY eacute '%notes;'>");
    for document in [
        needing("<!DOCTYPE sales [<!ENTITY eacute SYSTEM 'notes.txt'>]>"),
        naming("a.dtd"),
        naming("notes.txt"),
    ] {
        scratch.write("a.xml", document);
        let outcome = scratch.on_both(&["q.toml", "a.xml"]);
        outcome.refused(&["notes.txt"]);
        assert!(!outcome.stderr.contains("private"), "{}", outcome.stderr);
    }
}

#[test]
fn each_document_in_a_row_has_its_own_dtd() {
    let first = needing(&format!("<?xml version='1.0'?><!DOCTYPE sales [{LETTERS}]>"));
    assert_clean(&run_on(first.repeat(2), &[]), 2);
    run_on(first + &needing("<?xml version='1.0'?>"), &[]).refused(&["a.xml:8:17", "&eacute;"]);
}
