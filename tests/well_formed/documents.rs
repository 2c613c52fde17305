//! The productions of a document outside its DTD.

rules! {
    p01_document in document: ["<r/><!--c--> <?p?>\n"],
        "<!--c-->" => "no root element",
        "<r/><r/>" => "second root",
        "<r/>x" => "after the root",
        "<r/>&#32;" => "after the root";
    p02_char in content: ["\t\u{20}\u{7F}\u{85}\u{D7FF}\u{E000}\u{FFFD}\u{10000}\u{10FFFF}"],
        "\0" => "U+0000",
        "<a k='\u{B}'/>" => "U+000B",
        "<!--\u{1F}-->" => "U+001F",
        "<![CDATA[\u{FFFE}]]>" => "U+FFFE",
        "<?p \u{FFFF}?>" => "U+FFFF";
    p03_space in content: ["<a \t\r\nk=''/>"],
        "<a\u{A0}k=''/>" => "expected a space",
        "<a\u{85}k=''/>" => "expected a space";
    p04_name_start_char in content: ["<_/><À/><\u{2FF}/><\u{37F}/><\u{200C}/><\u{3001}/><\u{FDF0}/><\u{EFFFF}/>"],
        "<1/>" => "element name",
        "<-a/>" => "element name",
        "<\u{B7}/>" => "element name",
        "<\u{300}/>" => "element name",
        "<\u{37E}/>" => "element name",
        "<\u{F0000}/>" => "element name";
    p04a_name_char in content: ["<a-.9\u{B7}\u{300}\u{36F}\u{203F}\u{2040}/>"],
        "<a×/>" => "`×`",
        "<a\u{2041}/>" => "found",
        "<a$/>" => "`$`";
    p05_name in content: ["<xml-a xmlish=''/>"],
        "<></>" => "element name",
        "<a 1k=''/>" => "found `1`";
    // Productions 6 and 8 bind only valid documents.
    p06_names in with_subset: [("<!ATTLIST a k IDREFS #IMPLIED>", "<a k='x y'/><a k='1 $'/>")];
    p07_nmtoken in subset: ["<!ATTLIST r k (1|-|.a) #IMPLIED>"],
        "<!ATTLIST r k ($) #IMPLIED>" => "a name token";
    p08_nmtokens in with_subset: [("<!ATTLIST a k NMTOKENS #IMPLIED>", "<a k='1 2'/><a k='$ %'/>")];
    p10_attribute_value in content: ["<a k='\">]]>%' j=\"'&amp;&#60;\"/>"],
        "<a k=1/>" => "quote",
        "<a k='&'/>" => "does not start a reference",
        "<a k='1\"/>" => "`<`";
    p14_char_data in content: ["> ]] ]> ]]&gt; ' \""],
        "]]>" => "`]]>`",
        "a < b" => "element name",
        "a & b" => "does not start a reference";
    p15_comment in content: ["<!----><!-- - <a> & ]]> --><!---a-->"],
        "<!-- -- -->" => "`--`",
        "<!-- --->" => "`--`",
        "<!-->" => "inside a comment",
        "<!- a -->" => "comment";
    p16_processing_instruction in content: ["<?p?><?p ?><?p a?b>&<??>"],
        "<?p'a'?>" => "expected `?>`",
        "<?p a>" => "inside a processing instruction";
    p17_instruction_target in content: ["<?xml-stylesheet a?><?xmlx?>"],
        "<? p?>" => "target",
        "<?xMl?>" => "cannot be named",
        "<?xml version='1.0'?>" => "start of a document";
    p18_cdata_section in document: ["<r><![CDATA[]]></r>"],
        "<![CDATA[]]><r/>" => "expected",
        "<r/><![CDATA[]]>" => "expected";
    p19_cdata_start in content: ["<![CDATA[[]]>"],
        "<![cdata[]]>" => "CDATA section",
        "<![CDATA []]>" => "CDATA section";
    p20_cdata in content: ["<![CDATA[<a>&b; <![CDATA[ ]] ]]]>"],
        "<![CDATA[<![CDATA[]]>]]>" => "`]]>`";
    p21_cdata_end in content: ["<![CDATA[]]]]>"],
        "<![CDATA[a]>" => "inside a CDATA section";
    p22_prolog in prolog: ["<?xml version='1.0'?><!--c--><?p?> <!DOCTYPE r> <!--c--><?p?>"],
        "<!--c--><?xml version='1.0'?>" => "start of a document",
        "<?xml version='1.0'?><?xml version='1.0'?>" => "start of a document",
        "<!DOCTYPE r><!DOCTYPE r>" => "one DOCTYPE";
    p23_xml_declaration in prolog: ["<?xml\tversion='1.0' encoding='UTF-8' standalone='no' ?>"],
        "<?xml version='1.0' standalone='no' encoding='UTF-8'?>" => "expected `?>`",
        "<?xml version='1.0' other='1'?>" => "expected `?>`",
        "<?xml version='1.0'>" => "expected `?>`",
        "<?XML version='1.0'?>" => "cannot be named";
    p24_version_info in prolog: ["<?xml version=\"1.0\"?>"],
        "<?xml encoding='UTF-8'?>" => "`version`",
        "<?xml version=1.0?>" => "quote",
        "<?xml version='1.0\"?>" => "version";
    p25_equals in document: ["<?xml version = '1.0'?><r k\n=\t''/>"],
        "<r k''/>" => "`=`",
        "<r k==''/>" => "quote";
    p26_version_number in prolog: ["<?xml version='1.27'?>"],
        "<?xml version='2.0'?>" => "version",
        "<?xml version='1.'?>" => "version",
        "<?xml version='1.0 '?>" => "version";
    p27_misc in prolog: [" <!--c-->\n<?p?>\t"],
        "x" => "before the root",
        "&#32;" => "before the root";
    p32_standalone_declaration in prolog: ["<?xml version='1.0' standalone = \"yes\"?>"],
        "<?xml version='1.0' standalone='YES'?>" => "standalone",
        "<?xml version='1.0'standalone='yes'?>" => "expected `?>`";
    p39_element in document: ["<r><a/><a></a></r>"],
        "<r><a></a>" => "ends inside /r",
        "</r>" => "no start tag";
    p40_start_tag in content: ["<a k='' j='' ></a>"],
        "< a></a>" => "element name",
        "<a k=''j=''></a>" => "expected a space",
        "<a <b/>></a>" => "found `<`";
    p41_attribute in content: ["<a k=''/>"],
        "<a k/>" => "`=`",
        "<a k=/>" => "quote",
        "<a =''/>" => "found `=`";
    p42_end_tag in content: ["<a></a \n>"],
        "<a></ a>" => "element name",
        "<a></a k=''>" => "`>`",
        "<a></a/>" => "`>`";
    p43_content in content: ["x<a/>&lt;<![CDATA[]]><?p?><!--c-->x"],
        "<!DOCTYPE a>" => "inside an element",
        "<!ENTITY e ''>" => "inside an element";
    p44_empty_element_tag in content: ["<a /><a k=''/>"],
        "<a/ >" => "`/>`",
        "<a//>" => "`/>`";
    p66_character_reference in content: ["&#0065;&#x00e9;&#xE9;"],
        "&#;" => "reference",
        "&#x;" => "reference",
        "&#X41;" => "reference",
        "&#4a;" => "reference",
        "&#+65;" => "reference",
        "&#65 " => "reference";
    p67_reference in content: ["&lt;&gt;&amp;&apos;&quot;"],
        "&;" => "does not start a reference";
    p68_entity_reference in with_subset: [("<!ENTITY é-1 ''>", "&é-1;")],
        ("<!ENTITY e ''>", "&e") => "does not start a reference",
        ("<!ENTITY e ''>", "& e;") => "does not start a reference";
    p80_encoding_declaration in prolog: ["<?xml version='1.0' encoding = \"utf-8\"?>"],
        "<?xml version='1.0'encoding='UTF-8'?>" => "expected `?>`",
        "<?xml version='1.0' encoding=UTF-8?>" => "quote";
    p81_encoding_name in prolog: ["<?xml version='1.0' encoding='ANSI_X3.4-1968'?>"],
        "<?xml version='1.0' encoding=''?>" => "encoding",
        "<?xml version='1.0' encoding='8859-1'?>" => "encoding",
        "<?xml version='1.0' encoding='UTF 8'?>" => "encoding";
}
