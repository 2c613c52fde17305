//! What queries mean. Every expected table was worked out from the data, and holds for each plan and executor.

mod common;

use common::{Outcome, Scratch, repository};

const WAYS: [&[&str]; 3] = [&["--executor", "stream"], &["--executor", "tree"], &["--plan", "tax"]];

fn each_way(scratch: &Scratch, args: &[&str], check: impl Fn(Outcome)) {
    for way in WAYS {
        check(scratch.run(&[&["run", "--format", "csv"], args, way].concat()));
    }
}

#[track_caller]
fn example(name: &str, flags: &[&str], expected: &str) {
    let query = repository(&format!("plans/{name}.toml"));
    each_way(&Scratch::new(), &[&[query.as_str()], flags].concat(), |run| {
        assert_eq!(run.ok(), unindent(expected))
    });
}

fn scratch(query: &str, data: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("q.toml", format!("inputs = ['d.xml']\n{}", unindent(query)));
    scratch.write("d.xml", data);
    scratch
}

fn unindent(text: &str) -> String {
    text.trim().lines().map(|line| line.trim().to_owned() + "\n").collect()
}

#[test]
fn a_fact_counts_once_in_each_member_that_it_reaches() {
    example(
        "books",
        &[],
        "
        category,category_level,total,books
        Management,C1,105.25,3
        Strategy,C2,86.25,2
        Planning,C3,31.25,1
        Software,C1,124.5,3
        Databases,C2,97,2
        Information systems,C3,55,1
        SQL,C3,69.5,2
        Query languages,C3,42,1
        ,category,6.5,1
        ,(all),181.25,6",
    );
}

#[test]
fn facts_that_skip_a_level_are_in_its_missing_row() {
    example(
        "books",
        &["--by", "category.C2"],
        "
        category,category_level,total,books
        Databases,C2,97,2
        Strategy,C2,86.25,2
        ,C2,53,3
        ,(all),181.25,6",
    );
}

#[test]
fn a_share_that_skips_a_level_goes_to_the_missing_row() {
    example(
        "books",
        &["--by", "category.C2", "--overlap", "split"],
        "
        category,category_level,total,books
        Databases,C2,48.5,1
        Strategy,C2,58.75,1.5
        ,C2,74,3.5
        ,(all),181.25,6",
    );
}

#[test]
fn drill_down_keeps_direct_facts_in_the_missing_row_and_adds_up_under_split() {
    example(
        "books",
        &["--by", "category/Management", "--overlap", "split", "--totals", "none"],
        "
        category,category_level,total,books
        Strategy,C2,58.75,1.5
        ,category,19,1",
    );
    example(
        "books-drill",
        &[],
        "
        category,category_level,total
        Databases,C2,55
        SQL,C3,27.5
        ,(all),108",
    );
}

#[test]
fn a_derived_measure_is_right_in_every_total_of_a_cube() {
    example(
        "books-cube",
        &[],
        "
        category,category_level,year,year_level,total,books,mean
        Management,C1,2008,year,31.25,1,31.25
        Management,C1,2009,year,46.5,1.5,31
        Management,C1,,(all),77.75,2.5,31.1
        Software,C1,2008,year,42,1,42
        Software,C1,2009,year,55,1.5,36.666667
        Software,C1,,(all),97,2.5,38.8
        ,C1,2009,year,6.5,1,6.5
        ,C1,,(all),6.5,1,6.5
        ,(all),2008,year,73.25,2,36.625
        ,(all),2009,year,108,4,27
        ,(all),,(all),181.25,6,30.208333",
    );
}

#[test]
fn a_pivot_sorts_by_its_totals_and_top_keeps_the_grand_total() {
    example(
        "books-pivot",
        &[],
        "
        category,category_level,2008,2009,(all)
        Databases,C2,42,55,97
        Strategy,C2,31.25,55,86.25
        ,(all),73.25,108,181.25",
    );
    example(
        "books",
        &["--by", "category.C3", "--sort", "total:asc", "--top", "2"],
        "
        category,category_level,total,books
        ,C3,25.5,2
        Planning,C3,31.25,1
        ,(all),181.25,6",
    );
}

#[test]
fn pull_and_push_swap_measures_and_dimensions() {
    example(
        "books-price-bands",
        &[],
        "
        band,band_level,books,newest,fields
        under 20,band,2,2009,0
        20 to under 40,band,2,2009,1
        40 and over,band,2,2009,2
        ,(all),6,2009,2",
    );
}

#[test]
fn levels_come_from_ancestors_and_labels_may_follow_the_fact() {
    example(
        "stores",
        &[],
        "
        place,place_level,place_label,sales,stores
        FR,country,France,2450.75,3
        Rhône,region,,2450.75,3
        Lyon,city,,2300.5,2
        LU,country,Luxembourg,640,1
        Luxembourg,city,,640,1
        ,(all),,3090.75,4",
    );
}

#[test]
fn path_strings_fuse_and_arithmetic_is_exact() {
    example(
        "catalogue",
        &[],
        "
        shelf,shelf_level,stock_value,products
        Home,1,177,1
        Home + Outdoor,1,249,1
        Outdoor,1,259.98,1
        ,1,33.3,1
        ,(all),719.28,4",
    );
}

#[test]
fn nested_down_attaches_to_the_innermost_members() {
    example(
        "catalogue-uses",
        &["--by", "use/Cooking", "--overlap", "split"],
        "
        use,use_level,products,dearest
        Peeling,use,0.5,24.9
        Slicing,use,0.5,24.9
        ,use,1,59
        ,(all),4,129.99",
    );
}

#[test]
fn weights_and_parents_divide_a_share() {
    example(
        "grants",
        &["--by", "sector.theme"],
        "
        sector,sector_level,sector_label,paid
        E,theme,Education,8000
        H,theme,Health,12750
        I,theme,Infrastructure,2250
        ,theme,,250
        ,(all),,23250",
    );
}

#[test]
fn links_may_follow_the_facts_in_the_input_and_in_a_pipe() {
    let expected = "
        club,club_level,members
        coast,group,285
        national,group,445
        north,group,195
        ,(all),445";
    example("league", &[], expected);
    let data = std::fs::read(repository("plans/data/league.xml")).unwrap();
    let piped =
        Scratch::new().pipe(&["run", &repository("plans/league.toml"), "-", "--format", "csv"], &data);
    assert_eq!(piped.ok(), unindent(expected));
}

#[test]
fn listed_members_come_first_and_numbers_sort_as_numbers() {
    let scratch = scratch(
        "facts = '//f'\n[dimensions.k]\norder = ['z']\n[rollup]\nby = 'k'",
        "<r><f>10</f><f>a</f><f>9</f><f>z</f><f>09</f></r>",
    );
    let keys = |run: Outcome| {
        run.ok().lines().map(|line| line.split(',').next().unwrap()).collect::<Vec<_>>().join(" ")
    };
    each_way(&scratch, &["q.toml"], |run| assert_eq!(keys(run), "k z 09 9 10 a "));
}

const WEIGHTED: &str =
    "facts = '//f'\n[dimensions.k]\nmembers = 'k'\nweight = '@w'\n[rollup]\nby = 'k'\noverlap = 'split'";

#[test]
fn an_absent_weight_is_zero_with_a_warning_and_repeats_add_up() {
    let scratch = scratch(WEIGHTED, "<r>\n<f><k w='1'>a</k><k w='1'>b</k><k w='1'>a</k><k>c</k></f></r>");
    each_way(&scratch, &["q.toml"], |run| {
        assert_eq!(run.ok(), "k,k_level,count\na,k,0.666667\nb,k,0.333333\n,(all),1\n");
        run.says(&["in 1 fact", "no weight", "d.xml:2:1"]);
    });
}

#[test]
fn a_bad_weight_is_refused_even_when_bad_values_are_skipped() {
    for (weight, cause) in [("-1", "negative"), ("50%", "not a number")] {
        let scratch = scratch(WEIGHTED, &format!("<r>\n<f><k w='{weight}'>a</k></f></r>"));
        each_way(&scratch, &["q.toml", "--on-bad-value", "skip"], |run| {
            run.refused(&["d.xml:2:", weight, cause])
        });
    }
}

#[test]
fn overlap_is_reported_or_refused() {
    let books = repository("plans/books.toml");
    each_way(&Scratch::new(), &[&books, "--by", "category.C1"], |run| run.says(&["rows overlap: 1 fact "]));
    each_way(&Scratch::new(), &[&books, "--by", "year"], |run| assert_eq!(run.stderr, ""));
    each_way(&Scratch::new(), &[&books, "--by", "category.C1", "--overlap", "error"], |run| {
        run.refused(&["books.xml:22:3", "`Management`, `Software`"]);
    });
}

#[test]
fn a_cycle_in_links_warns_and_stops_only_a_split() {
    let scratch = scratch(
        "facts = '//f'\n[dimensions.k]\nlinks = [{ each = '//is', child = '@a', parent = '@b' }]\n[rollup]\nby = 'k'",
        "<r><is a='x' b='y'/><is a='y' b='x'/><f>x</f></r>",
    );
    each_way(&scratch, &["q.toml"], |run| {
        assert_eq!(run.ok(), "k,k_level,count\nx,k,1\ny,k,1\n,(all),1\n");
        run.says(&["cycle through `x`, `y`"]);
    });
    each_way(&scratch, &["q.toml", "--overlap", "split"], |run| run.refused(&["cycle through `x`, `y`"]));
}

const SUMMED: &str =
    "facts = '//f'\nwhere = 'not(@out)'\n[measures]\ns = 'sum(v)'\nm = 'max(v)'\n[dimensions.k]\nkey = '@k'";

#[test]
fn a_bad_value_is_refused_at_its_place_or_skipped_and_counted_once() {
    let scratch = scratch(SUMMED, "<r><f out=''><v>?</v></f>\n<f k='a'><v>2</v><v>n/a</v></f></r>");
    each_way(&scratch, &["q.toml"], |run| run.refused(&["d.xml:2:18", "`n/a`", "--on-bad-value"]));
    each_way(&scratch, &["q.toml", "--by", "k", "--on-bad-value", "skip"], |run| {
        assert_eq!(run.ok(), "k,k_level,s,m\na,k,2,2\n,(all),2,2\n");
        run.says(&["skipped 1 value", "`n/a` at d.xml:2:18"]);
    });
}

#[test]
fn an_ambiguous_number_is_never_skipped() {
    let scratch = scratch(SUMMED, "<r><f><v>1,234</v></f></r>");
    each_way(&scratch, &["q.toml", "--on-bad-value", "skip"], |run| run.refused(&["`1,234`", "decimal"]));
}

#[test]
fn overflow_is_an_error() {
    let scratch = scratch(SUMMED, "<r><f><v>9e37</v><v>9e37</v></f></r>");
    each_way(&scratch, &["q.toml"], |run| run.refused(&["overflow"]));
}

#[test]
fn a_path_that_never_matched_names_the_nearest_name() {
    for (query, words) in [
        ("facts = '/r/itme'", ["`/r/itme` never matched", "`item`"]),
        ("facts = '//item'\nmeasures.s = 'sum(prise)'", ["`prise` never matched", "`price`"]),
        ("facts = '//item'\nmeasures.s = 'sum(code)'", ["`code` never matched", "`@code`"]),
        ("facts = '//item'\nwhere = 'not(prise)'", ["`prise` never matched", "`price`"]),
        (
            "facts = '//item'\ndimensions.d.key = '@cod'\nrollup.by = 'd'",
            ["`@cod` of `d` never matched", "`@code`"],
        ),
        ("facts = '//item'\ndimensions.d.key = '@code'\nrollup.by = 'd=8'", ["no fact reaches", "`8`"]),
    ] {
        each_way(&scratch(query, "<r><item code='7'><price>1</price></item></r>"), &["q.toml"], |run| {
            run.ok();
            run.says(&words);
        });
    }
}

#[test]
fn a_mistake_in_a_query_has_its_place_and_a_suggestion() {
    let start = "facts = '//f'\n";
    for (rest, words) in [
        ("wher = 'a'", &["q.toml:3:1", "unknown key `wher`", "`where`"][..]),
        ("[dimensions.d]\nnestd = 'up'", &["q.toml:4:1", "`nested`"]),
        ("[dimensions.d]\nnested = 'upp'", &["q.toml:4:11", "`up`"]),
        ("[dimensions.d]\nnested = 'up'\nseparator = '>'", &["q.toml:3:", "only one form"]),
        ("[dimensions.d]\nlinks = [{ child = 'a', parent = 'b' }]", &["q.toml:4:", "`each`"]),
        ("[measures]\ns = 'summ(v)'", &["q.toml:4:6", "`sum`"]),
        ("[measures]\ns = 'sum(v[)'", &["q.toml:4:12", "`v[`"]),
        ("[measures]\ns = 'sum(a) / sum(b)'", &["q.toml:4:13", "`div`"]),
        ("[measures]\ns = 'price'", &["q.toml:4:6", "sum(price)"]),
        ("where = 'position() < 3'", &["q.toml:3:10", "position()"]),
        ("[dimensions.category]\n[rollup]\nby = ['categroy']", &["q.toml:5:8", "`categroy`", "`category`"]),
        (
            "[dimensions.d]\nlevels = [{ name = 'year', key = '.' }]\n[rollup]\nby = 'd.yaer'",
            &["q.toml:6:", "`year`"],
        ),
        ("[measures]\ntotal = 'count()'\n[rollup]\nsort = 'totl'", &["q.toml:6:9", "`total`"]),
        ("[dimensions.d]\n[rollup]\npivot = 'd'", &["q.toml:5:10", "`by`"]),
        ("[constraints]\nrequire = ['a']", &["q.toml:4:"]),
        ("decimal = ", &["q.toml:3:"]),
    ] {
        scratch(&format!("{start}{rest}"), "<r/>").run(&["run", "q.toml"]).refused(words);
    }
    scratch("facts = 'count(//f)'", "<r/>")
        .run(&["run", "q.toml"])
        .refused(&["q.toml:2:10", "must select nodes"]);
}

#[test]
fn any_other_xpath_runs_on_the_tree() {
    let scratch = scratch(
        "facts = '//f'\n[measures]\nbefore = 'count(preceding::f)'",
        "<r><g><f>a</f><f>b</f></g><f>c</f></r>",
    );
    assert_eq!(scratch.run(&["run", "q.toml", "--format", "csv"]).ok(), "before\n3\n");
    scratch.run(&["run", "q.toml", "--executor", "stream"]).refused(&["preceding"]);
    assert!(scratch.run(&["explain", "q.toml"]).ok().contains("Executor: tree, because"));
}
