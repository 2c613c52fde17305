//! Exported modules against our own answers, on BaseX.

use std::fmt::Write;
use std::fs;
use std::path::Path;
use std::process::Command;

use fastrand::Rng;

use super::module;
use super::syntax::literal;
use crate::engine::{Job, Options};
use crate::error::Result;
use crate::exec::Settings;
use crate::limits::Limits;
use crate::output::{Format, render};
use crate::query::{Query, Request};
use crate::testing::{RandomQuery, Shape, warehouse};

fn ours(request: &Request) -> Result<String> {
    let answer = Job::prepare(request.lower(&Limits::default())?, Options::default())?.run()?.answer;
    Ok(String::from_utf8(render(&answer, Format::Csv, false)?).unwrap())
}

/// Runs each query on its document, both in xolap and as XQuery in one BaseX process, and asserts equal answers.
/// Returns how many queries had an answer.
fn compare(cases: &[(String, String)]) -> usize {
    let folder = tempfile::tempdir().unwrap();
    let file = |name: String| folder.path().join(name);
    let (mut driver, mut answers) = (String::new(), Vec::new());
    for (at, (query, document)) in cases.iter().enumerate() {
        let mut request =
            Query::parse(Path::new("query"), query).unwrap().resolve(&Limits::default()).unwrap();
        request.inputs = vec![file(format!("{at}.xml"))];
        fs::write(&request.inputs[0], document).unwrap();
        fs::write(file(format!("{at}.xq")), module(&request, &Settings::default(), false).unwrap()).unwrap();
        answers.push(ours(&request));
        let [source, target] =
            ["xq", "csv"].map(|end| literal(file(format!("{at}.{end}")).to_str().unwrap()));
        let run = format!(
            "try {{ xquery:eval(file:read-text({source})) }} catch * {{ $err:code || ' ' || $err:description }}"
        );
        writeln!(driver, "file:write-text({target}, {run}),").unwrap();
    }
    fs::write(file("all.xq".to_owned()), driver + "()").unwrap();
    let output =
        Command::new("basex").arg(file("all.xq".to_owned())).output().expect("BaseX is not installed");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));

    let mut differences = Vec::new();
    for (at, ((query, document), answer)) in cases.iter().zip(&answers).enumerate() {
        let theirs = fs::read_to_string(file(format!("{at}.csv"))).unwrap();
        if !answer.as_ref().map_or(theirs.starts_with("olap:"), |ours| *ours == theirs) {
            let ours = answer.clone().unwrap_or_else(|error| error.to_string());
            differences.push(format!("case {at}\n{query}\n{document}\nours:\n{ours}\nBaseX:\n{theirs}"));
        }
    }
    assert!(differences.is_empty(), "{} differ\n{}", differences.len(), differences.join("\n"));
    answers.iter().flatten().count()
}

#[test]
#[ignore = "needs BaseX"]
fn random_queries_print_the_same_bytes() {
    let case = |seed| {
        let mut rng = Rng::with_seed(seed);
        let document = warehouse(&mut rng, Shape::Complex);
        (RandomQuery::new(&mut rng).portable().to_string(), document)
    };
    assert!(compare(&(0..200).map(case).collect::<Vec<_>>()) > 160);
}

#[test]
#[ignore = "needs BaseX"]
fn paths_keep_their_meaning() {
    let document = "<r xmlns:p='urn:p' xmlns:q='urn:p' xml:lang='en-GB'><?go on?>\
        <f a=' 1e1 ' b='3' p:c='x'><v>0.1</v><v> 0.2 </v><v/><t>a b</t><t>e&#x301;&#xA0;</t><!--n--></f>\
        <f a='-2.5' b='0'><p:v>7</p:v><q:v>8</q:v><t>A, <i>b</i> <i>c</i></t></f>\
        <f a='x' xmlns='urn:d'><v>INF</v><t>10</t><t>9</t></f><f/>\
        <f a='($2.50)' b='1250/100' d='2024-03-01T23:30:00-05:00' e='2024-03-02 04:00:00 +0000'><v>3-</v></f></r>";
    #[rustfmt::skip]
    let paths = [
        "t", "t[2]", "t[last() - 1]", "(t | v)[position() > 1]", "p:v", "u:v", "@p:*", "..//i", "t/text()", "comment()",
        "/r/processing-instruction('go')", "preceding-sibling::f[1]/@a", "following::t[1]", "*[self::t][1]", ".//*[2]",
        "string(t)", "concat(t, v, 1 div 3, 1 div 0, 0 div 0, 1000000 * 1000000 * 1000000 * 1000, -0, true())",
        "@a > 2", "@a = 10", "@a = '1e1'", "@a != 10", "t < v", "t > '9'", "t = 'é'", "t != t", "v = true()", "v > false()",
        "'2' > true()", "not(@a < 5)", "not(v != 7)", "boolean(string(v))", "count(v) div count(x) > 1", "@b mod 2 = 1",
        "sum(v) = 0.3", "string(sum(v))", "string(avg(v))", "string(max(v))", "string(min(t))", "string(round(@a))",
        "sum(v)", "avg(v)", "@a div @b", "@a mod @b", "1 div 3 * 3", "floor(@a div 3)", "ceiling(@a)", "round(@a)",
        "-@a * (2 - @b)", "number(v)", "max(v)", "count-distinct(t)", "(@b > 1) + 1", "string-length(t[2])", "string-length()",
        "substring(t, 1.5, 2.6)", "substring(t, @a)", "substring-before(t, ' ')", "substring-after(t, '')",
        "normalize-space()", "translate(t, 'ab', 'X')", "upper-case(t)", "lower-case(t)", "ends-with(t, 'b')",
        "matches(t, '^a', 'i')", r"replace(t, '(\w) ', '$1\$')", "tokenize(t)", r"tokenize(t, ',\s*')[2]",
        "tokenize(t)[. != 'a']", "tokenize(t) and tokenize(@b)", "count(t/i) > 0 and count(v) > 0", "not(v) or not(@b)",
        "count(tokenize(t)) > 0 and count(tokenize(@b)) > 0", "boolean(.//i) and boolean(ancestor::r/f/v)", "tokenize(t)[v]", "name(*)", "local-name(*)",
        "namespace-uri()", "lang('en')", "t[tokenize(.) = 'b']", "t[string(i)]", "v[count(../t)]", "t[/r/f[2]/@b = 0]",
        "@d > '2024-03-01'", "@d <= '2024-03-01'", "@d > @e", "@d < '2024-03-02T05:00'", "@a < @b", "@a < '-2.4'", "@b * 0.1 = 0.3",
        "if (v) then t else @b * 2", "coalesce(x, t[3], @b, 'none')", "coalesce(@b, 0) > 2", "v[. != 'INF']/(. * 2)", "t/lower-case(.)",
        "*/(i | ..)/name()", "abs(@b - 4)", "round(@b div 7, 2)", "string(round(@b div 7, 2))", "not(if (@b > 1) then v else t/i)",
    ];
    let case = |path: &&str| {
        let query = format!(
            "facts = '/r/f'\nnamespaces = {{ u = 'urn:p' }}\nrollup = {{ by = ['n', 'd'] }}\n[dimensions]\n\
             n = {{ key = 'count(preceding-sibling::*)' }}\nd = {{ members = {} }}",
            toml::Value::from(*path)
        );
        (query, document.to_owned())
    };
    assert_eq!(compare(&paths.iter().map(case).collect::<Vec<_>>()), paths.len());
}

#[test]
#[ignore = "needs BaseX"]
fn numbers_links_and_odd_names_keep_their_meaning() {
    let numbers = "<r><f k='a b c'><v>1.234,5</v><v>0,00000025</v></f><f k='a'><v>−1 000</v><v>1,5e-9</v></f>\
        <f k='d'><v>12345678901234567890,123456789</v></f><f k='=1+1 -5 -x +3 a,\"b'><v>-0,000003</v></f></r>";
    let measures = "decimal = ','\nfacts = '//f'\n[measures]\ns = 'sum(v)'\na = 'avg(v)'\n'(: \"&:) ' = 'sum(v) mod 7'\n\
        '=z' = 's div (count() - 1)'\nw = '-min(v) * 2 + count(v)'\np = 'sum(v[1] div 7)'\n\
        e = 'sum(v[2]) - 2 * sum(v[3])'\nu = 'avg(v[2]) + sum(v[3])'\n\
        [dimensions.'1 \"share\" & {k}']\nmembers = 'tokenize(@k)'\n[rollup]\nby = ['1 \"share\" & {k}']\n";
    let links = "<r><f k='Berlin'/><f k='Ulm' n='Own'/><f k='a'/><f k='DE'/><f k='lost'/><f k='t'/>\
        <s c='Berlin' p='Berlin' n='City'/><s c='Ulm' p='BW' n='Ulm!'/><c c='Berlin BW' p='DE' n='Germany'/>\
        <l c='a' p='b'/><l c='b' p='a'/><l c='b' p='b'/><t c='t Ulm' p='x / y//z' n='Z'/><t c='t' p='x/y'/></r>";
    let linked = |rollup: &str, level: &str| {
        format!(
            "facts = '//f'\nrollup = {{ {rollup} }}\n[dimensions.d]\nkey = '@k'\nlabel = '@n'\nlinks = [\n\
             {{ each = '//s', child = '@c', parent = '@p', level = 'state', child_label = '@n' }},\n\
             {{ each = '//c', child = 'tokenize(@c)', parent = '@p', level = 'country', label = '@n' }},\n\
             {{ each = '//l', child = '@c', parent = '@p' }},\n\
             {{ each = '//t', child = 'tokenize(@c)', parent = '@p', separator = '/', label = '@n'{level} }}]"
        )
    };
    let mut cases = Vec::new();
    for rest in [
        "",
        "overlap = 'split'",
        "overlap = 'fuse'\nsort = 'a:asc'",
        "top = 0",
        "pivot = '1 \"share\" & {k}'",
    ] {
        cases.push((format!("{measures}{rest}"), numbers.to_owned()));
    }
    for rollup in
        ["by = 'd'", "by = 'd', overlap = 'fuse'", "by = 'd/x/y'", "by = 'd=Berlin'", "by = 'd', pivot = 'd'"]
    {
        cases.extend(["", ", level = 'leaf'"].map(|level| (linked(rollup, level), links.to_owned())));
    }
    assert_eq!(compare(&cases), cases.len());
}
