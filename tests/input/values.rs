//! Namespaces and reserved names.

use crate::*;

#[test]
fn a_name_matches_in_any_namespace_unless_its_prefix_is_bound() {
    let document = "<sales xmlns='urn:shop' xmlns:p='urn:shop'>
        <p:book><topic>Café</topic><p:price>10.5</p:price></p:book>
        <p:book xmlns:p='urn:other' xmlns=''><topic>Économie</topic><price>2</price></p:book></sales>";
    assert_clean(&run_on(document, &[]), 1);
    let scratch = scratch();
    scratch.write("a.xml", document);
    scratch.write("q.toml", QUERY.replace("/book", "/p:book"));
    assert_clean(&scratch.on_both(&["q.toml", "a.xml"]), 1);
    scratch.write("q.toml", QUERY.replace("/book", "/o:book") + "[namespaces]\no = 'urn:other'");
    assert_eq!(
        scratch.on_both(&["q.toml", "a.xml"]).ok(),
        "topic,topic_level,total\nÉconomie,topic,2\n,(all),2\n"
    );
}

#[test]
fn reserved_names_and_long_lists_of_attributes_are_read_like_any_other() {
    let many: String = (0..100).map(|n| format!(" k{n}='{n}'")).collect();
    let document = format!(
        "<!DOCTYPE r [<!ENTITY e \"<xml:f p:xmlns='2'></xml:f>\"><!ATTLIST f d CDATA '8'>]>\n\
         <r xmlns:p='urn:p'><f p:xmlns='1'/>&e;<f xmlns:q='urn:q' q:k='4'{many}\n  bad='x'/></r>"
    );
    let scratch = scratch();
    scratch.write("a.xml", document);
    let run = |measure: &str| {
        let by = "dimensions.d.key = \"concat(name(), ' ', name(@*[1]), ' ', namespace-uri(@*[1]))\"";
        scratch.write("q.toml", format!("facts = '//f'\n{by}\nrollup.by = ['d']\nmeasures.n = '{measure}'"));
        scratch.on_both(&["q.toml", "a.xml"])
    };
    assert_eq!(
        run("sum(@xmlns | @k | @k99 | @d)").ok(),
        "d,d_level,n\nf p:xmlns urn:p,d,9\nf q:k urn:q,d,111\nxml:f p:xmlns urn:p,d,2\n,(all),122\n"
    );
    run("sum(@bad)").refused(&["a.xml:3:3:", "not a number"]);
}
