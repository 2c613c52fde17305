//! The well-formedness constraints, and those of Namespaces in XML 1.0.

const STANDALONE: &str = "<?xml version='1.0' standalone='yes'?><!DOCTYPE r SYSTEM 'a.dtd'><r>&e;</r>";

rules! {
    wfc_pes_in_internal_subset in with_dtd_file:
        [("<!ENTITY % p 'ANY'><!ELEMENT r %p;><!ENTITY e '%p;'>", "<!DOCTYPE r SYSTEM 'a.dtd'><r>&e;</r>")],
        ("", "<!DOCTYPE r [<!ENTITY % p 'ANY'><!ELEMENT r %p;>]><r/>") => "only between declarations",
        ("", "<!DOCTYPE r [<!ENTITY % p 'x'><!ENTITY e '%p;'>]><r/>") => "only between declarations";
    wfc_external_subset in dtd_file: ["<!ELEMENT r ANY>"],
        "<r/>" => "a.dtd:1:1";
    wfc_pe_between_declarations in subset: ["<!ENTITY % p '<!ELEMENT r ANY><!--c-->'>%p;"],
        "<!ENTITY % p '<!ELEMENT r'>%p; ANY>" => "the DTD ends",
        "<!ENTITY % p ']'>%p;" => "found `]`";
    wfc_element_type_match in content: ["<a></a>"],
        "<a></A>" => "does not match",
        "<a><b></a></b>" => "does not match",
        "<p:a xmlns:p='u' xmlns:q='u'></q:a>" => "does not match";
    wfc_unique_attribute in content: ["<a k='' K=''/>"],
        "<a k='1' j='' k='1'/>" => "duplicate",
        "<a xmlns='u' xmlns='u'/>" => "duplicate";
    wfc_no_external_entity_references in with_subset: [("<!ENTITY e 'x'>", "<a k='&e;'/>")],
        ("<!ENTITY e SYSTEM 'a.dtd'>", "<a k='&e;'/>") => "external",
        ("<!ENTITY e SYSTEM 'a.dtd'><!ENTITY f '&e;'><!ATTLIST a k CDATA '&f;'>", "") => "external";
    wfc_no_lt_in_attribute_values in with_subset: [("<!ENTITY e '&lt;&#38;#60;'>", "<a k='&e;'/>")],
        ("", "<a k='<'/>") => "`<`",
        ("<!ENTITY e '&#60;'><!ENTITY f '&e;'>", "<a k='&f;'/>") => "`<`",
        ("<!ATTLIST a k CDATA '<'>", "") => "`<`";
    wfc_legal_character in with_subset: [("<!ENTITY e '&#9;'>", "&#xD7FF;&#xE000;&#x10FFFF;")],
        ("", "&#0;") => "&#0;",
        ("", "&#xD83D;&#xDE00;") => "&#xD83D;",
        ("", "<a k='&#xFFFF;'/>") => "&#xFFFF;",
        ("", "&#4294967361;") => "&#4294967361;",
        ("<!ENTITY unused '&#x110000;'>", "") => "&#x110000;";
    wfc_entity_declared in with_dtd_file:
        [("<!ENTITY e ''>", "<!DOCTYPE r SYSTEM 'a.dtd'><r>&e;</r>"),
         ("<!ENTITY e ''><!ATTLIST r k CDATA '&e;'>", &STANDALONE.replace("&e;", ""))],
        ("", "<r>&nbsp;</r>") => "`&nbsp;` is not declared",
        ("", "<r k='&LT;'/>") => "`&LT;` is not declared",
        ("", "<!DOCTYPE r [<!ENTITY % e ''>]><r>&e;</r>") => "`&e;` is not declared",
        ("", "<!DOCTYPE r [<!ATTLIST r k CDATA '&e;'><!ENTITY e ''>]><r/>") => "`&e;` is not declared",
        ("<!ENTITY e ''>", STANDALONE) => "standalone";
    wfc_parsed_entity in with_subset: [("<!ENTITY e SYSTEM '' NDATA n><!ATTLIST a k ENTITY 'e'>", "<a/>")],
        ("<!ENTITY e SYSTEM '' NDATA n>", "&e;") => "unparsed";
    wfc_no_recursion in with_subset: [("<!ENTITY e 'x'><!ENTITY f '&e;&e;'>", "&f;&f;")],
        ("<!ENTITY e '&e;'>", "&e;") => "refers to itself",
        ("<!ENTITY e '<a>&f;</a>'><!ENTITY f '&e;'>", "&e;") => "refers to itself",
        ("<!ENTITY e '&f;'><!ENTITY f '&e;'>", "<a k='&e;'/>") => "refers to itself",
        ("<!ENTITY % p '&#37;p;'>%p;", "") => "refers to itself";
    wfc_in_dtd in document: ["<r k='%p;'>%p;</r>"],
        "<!DOCTYPE r [<!ENTITY % p ''>]>%p;<r/>" => "before the root";
    // Section 4.3.2: no piece of markup starts in one entity and ends in another.
    parsed_entities_are_well_formed in with_subset: [("<!ENTITY e '<a>x</a>'><!ENTITY unused '</a>'>", "&e;")],
        ("<!ENTITY e '<a>'>", "&e;</a>") => "does not close",
        ("<!ENTITY e '</a><a>'>", "<a>&e;</a>") => "no start tag",
        ("<!ENTITY e '<!--'>", "&e;-->") => "ends inside",
        ("<!ENTITY e '&#38;'>", "&e;amp;") => "does not start a reference",
        ("<!ENTITY e ']]>'>", "&e;") => "`]]>`";
    nsc_qualified_names in content: ["<p:a xmlns:p='u' p:k=''/>"],
        "<p:a:b xmlns:p='u'/>" => "p:a:b",
        "<a :k=''/>" => ":k";
    nsc_reserved_prefixes in content: ["<a xml:lang='en' xmlns:xml='http://www.w3.org/XML/1998/namespace'/>"],
        "<a xmlns:xml='u'/>" => "reserved",
        "<a xmlns:p='http://www.w3.org/2000/xmlns/'/>" => "reserved";
    nsc_prefix_declared in content: ["<a xmlns:p='u'><p:b/></a>"],
        "<a xmlns:p='u'/><p:b/>" => "prefix `p`";
    nsc_no_prefix_undeclaring in content: ["<a xmlns='u'><b xmlns=''/></a>"],
        "<a xmlns:p=''/>" => "no namespace";
    nsc_attributes_unique in content: ["<a xmlns='u' xmlns:p='u' k='' p:k=''/>"],
        "<a xmlns:p='u' xmlns:q='u' p:k='' q:k=''/>" => "duplicate";
    namespaces_no_colon_in_the_names_of_entities_and_notations in subset: ["<!ELEMENT p:a (p:b)><!ATTLIST p:a k (x:y:z) #IMPLIED>"],
        "<!ENTITY a:b 'x'>" => "an entity cannot be named `a:b`",
        "<!ENTITY % a:b 'x'>" => "an entity cannot be named",
        "<!ENTITY e '&a:b;'>" => "an entity cannot be named",
        "<!NOTATION a:b SYSTEM 'x'>" => "a notation cannot be named",
        "<!ENTITY e SYSTEM 'x' NDATA a:b>" => "a notation cannot be named",
        "<!ATTLIST a k NOTATION (a:b) #IMPLIED>" => "a notation cannot be named",
        "<?a:b?>" => "a processing instruction cannot be named",
        "<!ATTLIST r a:b:c CDATA 'x'>" => "not of the form";
}
