//! The productions of DTDs.

rules! {
    p09_entity_value in subset: ["<!ENTITY e '\"<a>&later;&#37;'><!ENTITY f \"'\">"],
        "<!ENTITY e '&'>" => "does not start a reference",
        "<!ENTITY e '100%'>" => "percent sign",
        "<!ENTITY e '\u{1}'>" => "U+0001";
    p11_system_literal in prolog: ["<!DOCTYPE r SYSTEM '\"<&%>['>"],
        "<!DOCTYPE r SYSTEM a.dtd>" => "a quoted value";
    p12_public_literal in prolog: ["<!DOCTYPE r PUBLIC \"it's\" ''>"],
        "<!DOCTYPE r PUBLIC p ''>" => "a quoted value";
    p13_public_char in prolog: ["<!DOCTYPE r PUBLIC 'aZ9 \r\n-()+,./:=?;!*#@$_%' ''>"],
        "<!DOCTYPE r PUBLIC '\t' ''>" => "public identifier",
        "<!DOCTYPE r PUBLIC 'é' ''>" => "public identifier",
        "<!DOCTYPE r PUBLIC '&amp;' ''>" => "public identifier";
    p28_doctype_declaration in prolog: ["<!DOCTYPE other >", "<!DOCTYPE r[]>", "<!DOCTYPE r SYSTEM 'a.dtd'[ ] >"],
        "<!DOCTYPE>" => "a space",
        "<!DOCTYPEr>" => "a space",
        "<!doctype r>" => "expected",
        "<!DOCTYPE r [] SYSTEM 'a.dtd'>" => "`>`",
        "<!DOCTYPE r [" => "ends inside";
    p28a_declaration_separator in subset: ["<!ENTITY % p ''> %p;%p;\n"],
        "<!ENTITY e ''>&e;" => "found `&`";
    p28b_internal_subset in subset: [""],
        "text" => "text stands between",
        "<![INCLUDE[]]>" => "only in a DTD file";
    p29_markup_declaration in subset: ["<!--']>--><?p \"]>?>"],
        "<!element r ANY>" => "found `element`",
        "<r/>" => "found `<`",
        "<!-- -- -->" => "`--`",
        "<?xml version='1.0'?>" => "XML declaration";
    p30_external_subset in dtd_file: ["", "<?xml encoding='UTF-8'?><!ELEMENT r ANY>"],
        "<!--c--><?xml encoding='UTF-8'?>" => "XML declaration",
        "<!DOCTYPE r []>" => "found `DOCTYPE`";
    p31_external_subset_declarations in dtd_file: ["<!ENTITY % p ''>%p; <![IGNORE[]]><?p?>"],
        "]]>" => "found `]`",
        "<!ELEMENT r ANY" => "`>`";
    p45_element_declaration in subset: ["<!ELEMENT\nr\tANY >"],
        "<!ELEMENT r>" => "a space",
        "<!ELEMENT r(a)>" => "a space",
        "<!ELEMENT (r|s) ANY>" => "a name",
        "<!ELEMENT r - - ANY>" => "`EMPTY`";
    p46_content_spec in subset: ["<!ELEMENT r EMPTY><!ELEMENT s ANY>"],
        "<!ELEMENT r empty>" => "`EMPTY`",
        "<!ELEMENT r CDATA>" => "`EMPTY`";
    p47_children in subset: ["<!ELEMENT r (a)?><!ELEMENT s (a|b)*><!ELEMENT t (a,b)+>"],
        "<!ELEMENT r a>" => "`(`",
        "<!ELEMENT r (a) *>" => "`>`",
        "<!ELEMENT r (a)**>" => "`>`";
    p48_content_particle in subset: ["<!ELEMENT r (a?,(b*|(c)+))>"],
        "<!ELEMENT r (a ?)>" => "`)`",
        "<!ELEMENT r ((#PCDATA))>" => "a name";
    p49_choice in subset: ["<!ELEMENT r ( a | b | c )>"],
        "<!ELEMENT r (a|)>" => "a name",
        "<!ELEMENT r (a|b,c)>" => "`|` or `)`";
    p50_sequence in subset: ["<!ELEMENT r ( a , b , c )>"],
        "<!ELEMENT r ()>" => "a name",
        "<!ELEMENT r (a b)>" => "`)`",
        "<!ELEMENT r (a,b|c)>" => "`,` or `)`";
    p51_mixed in subset: ["<!ELEMENT r ( #PCDATA )><!ELEMENT s (#PCDATA)*><!ELEMENT t (#PCDATA | a | b )*>"],
        "<!ELEMENT r (#PCDATA|a)>" => "`*`",
        "<!ELEMENT r (#PCDATA)+>" => "`>`",
        "<!ELEMENT r (#PCDATA,a)*>" => "`)`",
        "<!ELEMENT r (a|#PCDATA)*>" => "a name";
    p52_attribute_list in subset: ["<!ATTLIST r><!ATTLIST r k CDATA '' j CDATA '' >"],
        "<!ATTLIST>" => "a space",
        "<!ATTLIST r k CDATA ''j CDATA ''>" => "`>`";
    p53_attribute_definition in subset: ["<!ATTLIST r\nk\tCDATA\r#IMPLIED>"],
        "<!ATTLIST r k CDATA>" => "a space",
        "<!ATTLIST r k(a) #IMPLIED>" => "a space",
        "<!ATTLIST r k (a)#IMPLIED>" => "a space";
    p54_attribute_type in subset: ["<!ATTLIST r k CDATA #IMPLIED j ID #IMPLIED i (a) #IMPLIED>"],
        "<!ATTLIST r k #IMPLIED>" => "an attribute type";
    p55_string_type in subset: ["<!ATTLIST r k CDATA ''>"],
        "<!ATTLIST r k cdata ''>" => "an attribute type";
    p56_tokenized_type in subset:
        ["<!ATTLIST s a ID '' b IDREF '' c IDREFS '' d ENTITY '' e ENTITIES '' f NMTOKEN '' g NMTOKENS ''>"],
        "<!ATTLIST r k IDS ''>" => "an attribute type";
    p57_enumerated_type in subset: ["<!ATTLIST r k NOTATION (n) 'n' j (a) 'a'>"],
        "<!ATTLIST r k ENUMERATION (a) 'a'>" => "an attribute type";
    p58_notation_type in subset: ["<!ATTLIST r k NOTATION ( n | m ) #IMPLIED>"],
        "<!ATTLIST r k NOTATION(n) #IMPLIED>" => "a space",
        "<!ATTLIST r k NOTATION (1) #IMPLIED>" => "a name";
    p59_enumeration in subset: ["<!ATTLIST r k ( a | 2 ) #IMPLIED>"],
        "<!ATTLIST r k () #IMPLIED>" => "a name token",
        "<!ATTLIST r k (a,b) #IMPLIED>" => "`)`",
        "<!ATTLIST r k ('a') #IMPLIED>" => "a name token";
    p60_default_declaration in subset: ["<!ATTLIST r a CDATA #REQUIRED b CDATA #IMPLIED c CDATA #FIXED '%x;'>"],
        "<!ATTLIST r k CDATA #FIXED>" => "a space",
        "<!ATTLIST r k CDATA #implied>" => "a quoted value",
        "<!ATTLIST r k CDATA x>" => "a quoted value";
    p61_conditional_section in dtd_file: ["<!ENTITY % on 'INCLUDE'><![ %on; []]>"],
        "<![[]]>" => "`INCLUDE` or `IGNORE`",
        "<![CDATA[]]>" => "`INCLUDE` or `IGNORE`";
    p62_include_section in dtd_file: ["<![INCLUDE[<![ INCLUDE [<!ELEMENT r ANY>]]>]]>"],
        "<![INCLUDE[ text ]]>" => "text stands between",
        "<![INCLUDE[" => "the DTD ends";
    p63_ignore_section in dtd_file: ["<![ IGNORE [ <!text ' %x; ]]>"],
        "<![IGNORE[ ]>" => "never closed";
    p64_ignore_section_contents in dtd_file: ["<![IGNORE[ <![ a <![ b ]]> ]]> c ]]>"],
        "<![IGNORE[ <![ ]]>" => "never closed";
    p65_ignore in dtd_file: ["<![IGNORE[ <! ]] ] é ]]]>"],
        "<![IGNORE[ ']]>' ]]>" => "found `",
        "<![IGNORE[\u{1}]]>" => "U+0001";
    p69_parameter_entity_reference in subset: ["<!ENTITY % p ''>%p;"],
        "<!ENTITY % p ''>%p " => "`;`",
        "<!ENTITY % p ''>% p;" => "a name";
    p70_entity_declaration in subset: ["<!ENTITY e ''><!ENTITY % e ''>"],
        "<!ENTITY>" => "a space";
    p71_general_entity_declaration in subset: ["<!ENTITY\te\n'' >"],
        "<!ENTITY e''>" => "a space",
        "<!ENTITY 1 ''>" => "a name",
        "<!ENTITY e '' ''>" => "`>`";
    p72_parameter_entity_declaration in subset: ["<!ENTITY\t%\np '' >"],
        "<!ENTITY %p ''>" => "a space",
        "<!ENTITY% p ''>" => "expected a space";
    p73_entity_definition in subset: ["<!ENTITY e SYSTEM 'e.xml'><!ENTITY f SYSTEM 'f.gif' NDATA gif>"],
        "<!ENTITY e CDATA ''>" => "`SYSTEM` or `PUBLIC`",
        "<!ENTITY e '' NDATA gif>" => "`>`";
    p74_parameter_entity_definition in subset: ["<!ENTITY % p PUBLIC 'p' 'p.ent'>"],
        "<!ENTITY % p SYSTEM 'p' NDATA gif>" => "`>`";
    p75_external_id in prolog: ["<!DOCTYPE r SYSTEM ''>", "<!DOCTYPE r PUBLIC '' ''>"],
        "<!DOCTYPE r PUBLIC 'p'>" => "a space",
        "<!DOCTYPE r PUBLIC 'p''s'>" => "a space",
        "<!DOCTYPE r SYSTEM's'>" => "a space",
        "<!DOCTYPE r system 's'>" => "`SYSTEM` or `PUBLIC`";
    p76_ndata_declaration in subset: ["<!ENTITY e SYSTEM '' NDATA\nn >"],
        "<!ENTITY e SYSTEM ''NDATA n>" => "`>`",
        "<!ENTITY e SYSTEM '' NDATA>" => "a space";
    p77_text_declaration in dtd_file: ["<?xml version='1.0' encoding='UTF-8' ?>"],
        "<?xml version='1.0' ?>" => "`encoding`",
        "<?xml version='2' encoding='UTF-8'?>" => "version",
        "<?xml encoding='UTF-8' standalone='yes'?>" => "`?>`";
    // An external parsed entity may be declared, but it is never read.
    p78_external_parsed_entity in with_subset: [("<!ENTITY e SYSTEM 'a.dtd'>", "")],
        ("<!ENTITY e SYSTEM 'a.dtd'>", "&e;") => "never read";
    p82_notation_declaration in subset: ["<!NOTATION n SYSTEM 's'><!NOTATION m PUBLIC 'p' 's' >"],
        "<!NOTATION n>" => "a space",
        "<!NOTATION n 's'>" => "`SYSTEM` or `PUBLIC`";
    p83_public_id in subset: ["<!NOTATION n PUBLIC 'p' >"],
        "<!NOTATION n PUBLIC>" => "a space",
        "<!NOTATION n PUBLIC '{'>" => "public identifier";
}
