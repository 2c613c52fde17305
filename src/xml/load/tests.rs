use super::*;

fn loaded(xml: &str) -> Vec<Loaded> {
    load(&Source::from_bytes("a.xml", xml), &ReadOptions::default()).unwrap()
}

fn text_of(xml: &str) -> String {
    let documents = loaded(xml);
    let tree = documents[0].parse().unwrap();
    tree.descendants().filter(roxmltree::Node::is_text).filter_map(|node| node.text()).collect()
}

#[test]
fn places_survive_expansion() {
    let documents = loaded(
        "<?xml version='1.0'?>\r\n<!--c--><!DOCTYPE r [\r<!ENTITY e 'é<i/>\n\n'><!ATTLIST r k CDATA 'default'>]>\n\
         <r>é&e;<b/></r>\n\u{FEFF}<?xml version='1.0'?><s/>",
    );
    let mut places = Vec::new();
    for document in &documents {
        for node in document.parse().unwrap().descendants().filter(roxmltree::Node::is_element) {
            places.push(format!("{} {}", node.tag_name().name(), document.place(node.range().start)));
        }
    }
    assert_eq!(places, ["r a.xml:6:1", "i a.xml:6:5", "b a.xml:6:8", "s a.xml:7:23"]);
}

#[test]
fn places_far_into_a_file_are_exact() {
    let xml = format!("<r>{}{}<b/></r>", "é\n".repeat(5000), "é".repeat(5000));
    assert_eq!(loaded(&xml)[0].place(xml.find("<b").unwrap()).to_string(), "a.xml:5001:5001");
}

#[test]
fn the_edges_of_entities_make_no_markup() {
    let xml = "<!DOCTYPE r [<!ENTITY no ''><!ENTITY b ']]'><!ENTITY m '><i/>]]'>]><r>]&no;]>&b;>]]&m;></r>";
    assert_eq!(text_of(xml), "]]>]]>]]>]]>");
}

#[test]
fn line_ends_beside_references_are_normalized_and_references_to_them_are_not() {
    assert_eq!(text_of("<r>\r&amp;\r&#13;\r\n\r\r</r>"), "\n&\n\r\n\n\n");
    assert_eq!(text_of("<!DOCTYPE r [<!ENTITY e '<i&#13;/>&#13;<![CDATA[&#13;]]>'>]><r>&e;\n</r>"), "\r\r\n");
}

#[test]
fn a_default_may_declare_a_namespace() {
    let documents =
        loaded("<!DOCTYPE p:r [<!ATTLIST p:r xmlns:p CDATA #FIXED 'urn:p' id ID #IMPLIED>]><p:r id=' a '/>");
    let tree = documents[0].parse().unwrap();
    assert_eq!(tree.root_element().tag_name().namespace(), Some("urn:p"));
    assert_eq!(tree.root_element().attribute("id"), Some("a"));
    assert_eq!(documents[0].id_attributes().collect::<Vec<_>>(), [("p:r", "id")]);
}

#[test]
fn a_declaration_inside_a_comment_or_section_starts_no_document() {
    assert_eq!(loaded("<r><![CDATA[<?xml version='1.0'?>]]></r><!--<?xml version='1.0'?>-->").len(), 1);
}
