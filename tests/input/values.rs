//! Namespaces and numbers.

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

fn sum_of(prices: &[&str], setting: &str, flags: &[&str]) -> Outcome {
    let scratch = scratch();
    scratch.write("q.toml", format!("facts = '/sales/price'\n{setting}\n[measures]\ntotal = 'sum(.)'"));
    let prices: String = prices.iter().map(|price| format!("<price>{price}</price>\n")).collect();
    scratch.write("a.xml", format!("<sales>\n{prices}</sales>"));
    scratch.on_both(&[&["q.toml", "a.xml"], flags].concat())
}

#[test]
fn numbers_may_have_signs_exponents_and_spaces_around() {
    let prices = ["+1", " -0.25\n", "1.5E+3", "25e-2", ".5", "007.", "\u{A0}2\u{A0}", ""];
    assert_eq!(sum_of(&prices, "", &[]).ok(), "total\n1510.5\n");
}

#[test]
fn a_comma_is_never_guessed_at() {
    sum_of(&["1", "1,234"], "", &[]).refused(&["a.xml:3:", "1,234", "decimal"]);
    assert_eq!(
        sum_of(&["1,234", "1.000,5", "2 000", "3\u{202F}000"], "decimal = ','", &[]).ok(),
        "total\n6001.734\n"
    );
    assert_eq!(sum_of(&["1,234", "1,000.5"], "decimal = '.'", &[]).ok(), "total\n2234.5\n");
    sum_of(&["1.5"], "decimal = ','", &[]).refused(&["a.xml:2:", "1.5"]);
    sum_of(&["1,5"], "decimal = '.'", &[]).refused(&["a.xml:2:", "1,5"]);
}

#[test]
fn bad_values_are_skipped_only_on_request_and_reported() {
    let prices = ["1", "n/a", "2", "NaN", "5 kg"];
    sum_of(&prices, "", &[]).refused(&["a.xml:3:", "n/a", "--on-bad-value"]);
    let skipped = sum_of(&prices, "", &["--on-bad-value", "skip"]);
    assert_eq!(skipped.ok(), "total\n3\n");
    skipped.says(&["warning", "3 values", "a.xml:3:", "n/a"]);
}
