//! Whole optimizations: what fuses, what is reported, and what stops a runaway rule.

use std::path::Path;

use fastrand::Rng;

use super::*;
use crate::engine::Script;
use crate::testing::RandomQuery;
use crate::xml::{ReadOptions, Source};

struct Setting {
    rules: RuleSet,
    constraints: Constraints,
    statistics: Statistics,
}

impl Setting {
    fn new(more_rules: &str) -> Self {
        let more = RuleSet::parse("my.rules", more_rules, &Limits::default()).unwrap();
        let rules = RuleSet::built_in().with(more).unwrap();
        Self { rules, constraints: Constraints::default(), statistics: Statistics::default() }
    }

    fn sampling(document: &str) -> Self {
        let statistics =
            Statistics::sample(&[Source::from_bytes("a.xml", document)], &ReadOptions::default());
        Self { statistics, ..Self::new("") }
    }

    fn optimize(&self, plan: &Plan) -> Result<Optimized<'_>> {
        let Self { rules, constraints, statistics } = self;
        optimize(plan, &Options { rules, constraints, statistics, streaming: true })
    }

    #[track_caller]
    fn expect(&self, first: &str, chosen: &str) {
        assert_eq!(
            self.optimize(&plan(first)).unwrap().plan.unshaped().term(),
            plan(chosen).term().canonical()
        );
    }
}

fn lowered(query: &str) -> Plan {
    let limits = Limits::default();
    Script::parse(Path::new("q.toml"), query, &limits).unwrap().program(&limits).unwrap().plan
}

fn cube(dimensions: usize) -> Plan {
    let each = |line: fn(usize) -> String| (0..dimensions).map(line).collect::<String>();
    lowered(&format!(
        "facts = '/r/a'\nwhere = 'p > 1'\n[measures]\nn = 'count()'\nt = 'sum(p)'\n{}[rollup]\nby = [{}]\n\
         totals = 'cube'\nslice = {{ d0 = ['x'] }}",
        each(|n| format!("[dimensions.d{n}]\nmembers = 'm{n}'\n")),
        each(|n| format!("'d{n}', ")),
    ))
}

fn only_rollup(plan: &Plan) -> &crate::algebra::Rollup {
    let operators = plan.operators();
    let (last, above) = operators.split_last().unwrap();
    let is_layout = |operator: &&Plan| {
        matches!(
            operator,
            Plan::Table(..) | Plan::Switch(..) | Plan::Order(..) | Plan::Rotate(..) | Plan::Limit(..)
        )
    };
    match last {
        Plan::Stream(rollups) if rollups.len() == 1 && above.iter().all(is_layout) => &rollups[0],
        _ => panic!("not fused into one streamed rollup:\n{plan}"),
    }
}

#[test]
fn every_lowered_query_becomes_one_streamed_rollup_by_a_derivation_that_arrives() {
    for seed in 0..30 {
        let mut rng = Rng::with_seed(seed);
        let setting = match seed % 3 {
            0 => Setting::new(""),
            1 => Setting::sampling("<nothing/>"),
            _ => Setting::sampling(&crate::testing::warehouse(&mut rng, crate::testing::Shape::Complex)),
        };
        let first = lowered(&RandomQuery::new(&mut rng).to_string());
        let optimized = setting.optimize(&first).unwrap();
        only_rollup(&optimized.plan);
        let cost = |plan| optimized.costs.estimate(plan).cost;
        assert!(cost(&optimized.plan) < cost(&first) && optimized.stopped.is_empty());
        let steps = optimized.derivation();
        assert_eq!(steps.last().unwrap().plan().unwrap(), optimized.plan);
        for step in steps {
            step.plan().unwrap().schema().unwrap();
            assert!(step.before != step.after && step.forward, "{} in\n{first}", step.rule.name);
        }
    }
}

#[test]
fn no_sample_keeps_a_query_from_fusing() {
    let query = |facts: &str| {
        lowered(&format!(
            "facts = '{facts}'\nwhere = 'v > 1'\n[measures]\nlast = 'max($year)'\n[dimensions]\nyear = {{ key = '@year' }}\n\
             tag = {{ members = './/tag' }}\n[rollup]\nby = ['tag']\nslice = {{ year = [2009] }}\noverlap = 'fuse'"
        ))
    };
    let heads = [
        "<link/><region><x/></region>",
        "<fact/><region><x><y/></x></region>",
        "<region><fact><v/><tag/><tag/></fact></region>",
    ];
    for facts in ["/w/*/fact[v]", "/w/*/*/fact", "//*//fact", "/w/region/* | /w/fact"] {
        for (head, repeats) in heads.iter().flat_map(|head| [(head, 1), (head, 500)]) {
            let setting = Setting::sampling(&format!("<w>{}<fact/></w>", head.repeat(repeats)));
            let plan = setting.optimize(&query(facts)).unwrap().plan;
            assert!(plan.operators().len() <= 3, "{facts} on {repeats} of {head}:\n{plan}");
        }
    }
}

#[test]
fn a_cube_of_six_dimensions_is_one_rollup() {
    let setting = Setting::new("");
    let optimized = setting.optimize(&cube(6)).unwrap();
    let rollup = only_rollup(&optimized.plan);
    assert_eq!((rollup.sets.len(), rollup.by.len(), rollup.using.len()), (64, 6, 1));
    assert_eq!(optimized.stopped, []);
}

#[test]
fn rollups_that_stay_apart_share_one_scan() {
    let mut setting = Setting::new("");
    setting.rules = setting.rules.without(&["merge-grouping-sets".to_owned()]).unwrap();
    let optimized = setting.optimize(&cube(2)).unwrap();
    assert!(
        matches!(optimized.plan.operators()[..], [Plan::Table(..), Plan::Stream(rollups)] if rollups.len() == 4)
    );
}

#[test]
fn plain_tax_grouping_becomes_a_rollup() {
    Setting::new("").expect(
        "(aggregate [(measure $total (sum $p))] (group [$c] (distinct [$f (value $c)]
           (project [$f $c $p] (select {/sales/book$f[categories//C1/@name$c][*: price$p][*: title$t]} input)))))",
        r#"(stream (rollup {/sales/book$f![+: categories//C1/@name$c_member][*: price$p!]} $f
             (by (rows $c $c_member (hierarchy "c" (flat {.})) values once)) (measures (measure $total (sum $p)))))"#,
    );
}

#[test]
fn all_the_chains_of_a_dtd_become_one_edge() {
    let chains =
        "(union (select {/r/a/p$x} input) (select {/r/a/b/p$x} input) (select {/r/a/b/c/p$x} input))";
    let mut setting = Setting::new("");
    setting.expect(chains, "(select {/r/a/(b/c/p | b/p | p)$x} input)");
    let dtd = "<!ELEMENT a (b | p)*> <!ELEMENT b (c?, p?)> <!ELEMENT c (p?)> <!ELEMENT p (#PCDATA)>";
    setting.constraints = crate::workbench::verify::constraints_of(dtd);
    setting.expect(chains, "(select {/r/a//p$x} input)");
}

#[test]
fn what_fusion_brings_together_is_minimized() {
    Setting::new("").expect(
        "(join [(same $f)] (select {/r/a$f[p > 5]} input) (select {/r/a$f[p$p] where $p > 10} input))",
        "(select {/r/a$f[p$p[. > 10]]} input)",
    );
}

#[test]
fn the_sample_decides_which_side_of_a_join_is_indexed() {
    let a_with_b = "(join [(equal $a $b)] (select {/r/a$a} input) (select {/r/b$b} input))";
    let b_with_a = "(join [(equal $b $a)] (select {/r/b$b} input) (select {/r/a$a} input))";
    let document = |a: usize, b: usize| format!("<r>{}{}</r>", "<a>1</a>".repeat(a), "<b>1</b>".repeat(b));
    Setting::sampling(&document(90, 3)).expect(a_with_b, a_with_b);
    Setting::sampling(&document(3, 90)).expect(a_with_b, b_with_a);
}

#[test]
fn estimates_scale_from_the_head_to_the_whole_input() {
    let setting = Setting::sampling(&format!("<r>{}</r>", "<a><b>1</b><b>2</b></a>".repeat(50_000)));
    let rows = CostModel::new(&setting.statistics).estimate(&plan("(select {/r/a/b$b} input)")).rows;
    assert!((99_000.0..101_000.0).contains(&rows), "{rows}");
}

#[test]
fn alternatives_and_the_egraph_show_what_was_passed_over() {
    let setting = Setting::new("");
    let optimized = setting.optimize(&cube(1)).unwrap();
    let alternatives = optimized.alternatives(5);
    let cost = |plan| optimized.costs.estimate(plan).cost;
    let costs: Vec<f64> = alternatives.iter().map(|other| cost(&other.plan)).collect();
    assert!(costs.len() >= 2 && costs.is_sorted() && costs[0] >= cost(&optimized.plan), "{costs:?}");
    assert!(alternatives.iter().any(|other| !other.plan.streams()));

    let egraph = optimized.egraph();
    assert!(
        egraph.nodes.values().flat_map(|node| &node.children).all(|child| egraph.nodes.contains_key(child))
    );
    let chosen = |class: &egraph_serialize::ClassId| {
        &egraph[&egraph_serialize::NodeId::from(egraph.class_data[class].extra["chosen"].as_str())]
    };
    let table = chosen(&egraph.root_eclasses[0]);
    assert_eq!((&*table.op, &*chosen(egraph.nid_to_cid(&table.children[3])).op), ("table", "stream"));
    assert!(["edge", "join", "aggregate"].iter().all(|op| egraph.nodes.values().any(|node| node.op == *op)));
}

#[test]
fn a_rule_that_makes_an_ill_formed_plan_is_named() {
    let first = plan("(table \"t\" [] [$p] (limit 1 (select {/r/a$f[*: p$p]} input)))");
    for (rule, cause) in [
        ("rule bad (select ?p ?x) => ?x", "it gives [] in place of [$f $p]"),
        ("rule bad (limit ?n ?x) => (limit ?x ?n)", "expected an operator"),
        ("rule bad (limit ?n ?x) => ?n", "expected an operator"),
        (
            "stage minimize rule bad (and (edge all ?r ?b ?below) ?rest...) => (and ?rest...)",
            "`$p` is not bound",
        ),
        ("rule bad (edge all ?r ?b ?below) => (not (and (edge all ?r ?b ?below)))", ""),
    ] {
        let message = Setting::new(rule).optimize(&first).err().expect(rule).to_string();
        assert!(
            message.starts_with("my.rules:1:") && message.contains("`bad`") && message.contains(cause),
            "{message}"
        );
    }
}

#[test]
fn a_rule_that_never_ends_meets_a_budget() {
    let first = plan("(order [(ascending $f)] (select {/r/a$f} input))");
    for rule in [
        "rule grow (order [?keys...] ?x) => (order [?keys... ?keys...] ?x)",
        "rule grow (order [?key ?keys...] ?x) => (order [?key ?key ?keys...] ?x)",
        "rule grow (order ?keys ?x) => (order ?keys (rename $f \"a\" ?x))",
    ] {
        let setting = Setting::new(rule);
        let optimized = setting.optimize(&first).unwrap();
        assert!(optimized.plan == first && !optimized.stopped.is_empty(), "{rule}");
    }
}
