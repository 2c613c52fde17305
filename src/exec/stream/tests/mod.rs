//! The streaming executor against the reference, however the work is divided.

mod expressions;
mod headers;
mod runs;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::LazyLock;

use fastrand::Rng;
use regex::{Captures, Regex};

use super::pass::{Arena, Columns, Consumer, NodeId};
use super::*;
use crate::algebra::{LinkSource, Plan, streamable};
use crate::engine::{Executor, Job, Options, execute};
use crate::exec::block_reader::BlockReader;
use crate::exec::{Cells, Measuring, Settings, links, tree};
use crate::number::Decimal;
use crate::testing::{RandomQuery, Shape, job, warehouse};

fn prepared(query: &str, documents: &[&str], executor: Executor, settings: Settings) -> Job {
    let options = Options { executor, settings, ..Options::default() };
    job(query, documents, options).unwrap_or_else(|error| panic!("{error}\n{query}"))
}

/// Debug output with each number written by its value, since 2.5 and 2.50 are one number, and cut into lines.
fn by_value(debug: &str) -> String {
    static NUMBER: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"units: (-?[0-9]+), scale: ([0-9]+)").unwrap());
    let value = |found: &Captures<'_>| {
        Decimal::new(found[1].parse().unwrap(), found[2].parse().unwrap()).unwrap().to_string()
    };
    NUMBER.replace_all(debug, value).replace("] }, ", "] },\n")
}

/// All that a user sees of a run.
fn outcome(plan: &Plan, job: &Job) -> String {
    let outcome = execute(plan, &job.inputs, &job.settings);
    let notes = job.settings.read.notes.take();
    match outcome {
        Ok(executed) => by_value(&format!("{:?}\n{notes:?}", executed.answer)),
        Err(error) => format!("refused: {error}"),
    }
}

#[track_caller]
fn same_as_tree(query: &str, documents: &[&str], skip_bad_values: bool) -> String {
    let job =
        prepared(query, documents, Executor::Stream, Settings { skip_bad_values, ..Settings::default() });
    let mut on_tree = job.plan().clone();
    on_tree.unstream();
    let (streamed, expected) = (outcome(job.plan(), &job), outcome(&on_tree, &job));
    assert_eq!(paced(&job, guessing(1, 61)), paced(&job, WHOLE), "{query}\n{documents:#?}");
    let difference = similar::TextDiff::from_lines(&expected, &streamed);
    assert!(streamed == expected, "{}\n{query}\n{documents:#?}", difference.unified_diff());
    streamed
}

/// The cells and findings of a streaming job, in a form that compares.
fn paced(job: &Job, pace: Pace) -> String {
    paced_in(links::context(job.plan(), &job.inputs, &job.settings).unwrap(), job, pace)
}

fn paced_in(context: Context<'_>, job: &Job, pace: Pace) -> String {
    let streams = job.plan().operators().into_iter().filter_map(|operator| match operator {
        Plan::Stream(rollups) => Some(rollups),
        _ => None,
    });
    let describe = |rollups: &Vec<Rollup>| {
        let mut cells = vec![Cells::default(); rollups.len()];
        let Findings { climbs, matched, skipped, currencies, concerns, .. } =
            run_at(pace, rollups, &context, &mut |rollup, cell| cells[rollup].take(cell))?;
        let mut text = format!("{matched:?} {skipped:?} {currencies:?} {concerns:?}");
        for (rollup, cells) in rollups.iter().zip(cells) {
            let finish = |(key, accumulators): (_, Vec<_>)| {
                (key, Measuring::new(&rollup.measures).finish(&accumulators))
            };
            text += &format!("{:?}", cells.0.into_iter().map(finish).collect::<BTreeMap<_, _>>());
        }
        for climbed in climbs.into_values() {
            let edges = climbed.edges;
            let captions: BTreeMap<_, _> = climbed.captions.into_iter().collect();
            let counts = (climbed.overlapping, climbed.absent_weights, climbed.keyed, climbed.reached);
            text += &format!("{edges:?} {captions:?} {counts:?} {}", climbed.weighted);
            let namesakes: BTreeSet<_> = climbed.namesakes.found().collect();
            text += &format!("{namesakes:?} {:?} {}", climbed.link_faults, climbed.linked);
        }
        Ok(text)
    };
    streams
        .map(describe)
        .collect::<Result<String>>()
        .map_or_else(|error| error.to_string(), |text| by_value(&text))
}

const WHOLE: Pace = Pace { threads: 1, block_bytes: 1 << 16, always_guesses: false };

fn guessing(threads: usize, block_bytes: usize) -> Pace {
    Pace { threads, block_bytes, always_guesses: true }
}

#[test]
fn repairs_and_entities_are_counted_alike_wherever_blocks_end() {
    let record = "<f k='a&b\u{1}'><v>1&#4;</v><!-- <f>&#4; --><p:n>&#55357;&#56832;&e;</p:n></f>\r\n";
    let document =
        format!("<!DOCTYPE r [<!ENTITY e '{}'>]><r>{}</r><r/>", "x".repeat(138), record.repeat(12));
    for (entity_bytes, expected) in [(120, "dropped 24 forbidden"), (119, "over the limit")] {
        let mut settings = Settings::default();
        (settings.read.recovers, settings.read.limits.entity_bytes) = (true, entity_bytes);
        let job =
            prepared("facts = '//f'\n[measures]\nv = 'sum(v)'", &[&document], Executor::Stream, settings);
        let seen = |pace| format!("{} {:?}", paced(&job, pace), job.settings.read.notes.take());
        let whole = seen(WHOLE);
        assert!(whole.contains(expected), "{whole}");
        (30..110)
            .for_each(|bytes| assert_eq!(seen(guessing(1 + bytes % 2, bytes)), whole, "blocks of {bytes}"));
    }
}

#[test]
fn stream_equals_tree_on_random_warehouses_and_queries() {
    let mut refused = 0;
    for seed in 0..100 {
        let mut rng = Rng::with_seed(seed);
        let mut document = warehouse(&mut rng, Shape::Complex);
        let skips = seed % 4 == 0;
        if skips {
            document = document.replace("<v>40<", "<v>n/a<");
        }
        let query = RandomQuery::new(&mut rng).to_string();
        refused += usize::from(same_as_tree(&query, &[&document], skips).starts_with("refused"));
    }
    assert!((1..40).contains(&refused), "{refused}");
}

#[test]
fn threads_blocks_and_files_leave_no_trace() {
    for seed in 0..25 {
        let mut rng = Rng::with_seed(seed);
        let documents = [(); 3].map(|()| warehouse(&mut rng, Shape::Complex).replace("<v>40<", "<v>n/a<"));
        let settings = Settings { skip_bad_values: seed % 5 > 0, ..Settings::default() };
        let query = RandomQuery::new(&mut rng).to_string();
        let job = prepared(&query, &documents.each_ref().map(String::as_str), Executor::Stream, settings);
        let expected = paced(&job, WHOLE);
        for pace in [
            guessing(1, rng.usize(100..900)),
            guessing(4, 300),
            Pace { threads: 5, block_bytes: 1200, ..WHOLE },
        ] {
            assert_eq!(paced(&job, pace), expected, "seed {seed}, {pace:?}");
        }
    }
}

const TREACHEROUS: &str = "<w><r id='1'><f k='a'><v>1</v></f>\r\n<!-- <f k='c'><v>100</v></f> --><f k='b'>\
    <f k='a'><v>2</v></f><v>4</v></f><f k='é'><![CDATA[</f><f k='d'><v>200</v></f><f>]]><v>n/a</v></f>\
    <n>x</n></r><r id='2'><f k='a'><v>8</v></f><?pi <f k='e'><v>400</v></f>?><f k='b'><v>1<i/>6</v></f>\
    <f k='b'/><n>y</n></r><r id='2' xmlns='u'><f k='b'><v>32</v></f><f k='a'><v>?</v></f></r></w>";

fn treacherous_query(facts: &str, key: &str) -> String {
    format!("facts = {facts:?}\nmeasures.total = 'sum(v)'\ndimensions.d.key = {key:?}\nrollup.by = ['d']")
}

#[test]
fn a_block_may_end_at_any_byte() {
    for (facts, key) in [("//f", "@k"), ("//f", "ancestor::r/n"), ("/w/r/f[position() > 1]", "../@id")] {
        let query = treacherous_query(facts, key);
        for skip_bad_values in [true, false] {
            same_as_tree(&query, &[TREACHEROUS], skip_bad_values);
            let settings = Settings { skip_bad_values, ..Settings::default() };
            let job = prepared(&query, &[TREACHEROUS], Executor::Stream, settings);
            let expected = paced(&job, WHOLE);
            for block_bytes in 1..=TREACHEROUS.len() {
                assert_eq!(
                    paced(&job, guessing(1, block_bytes)),
                    expected,
                    "{query}\nin blocks of {block_bytes}"
                );
            }
        }
    }
}

/// Counts the facts that stood on right guesses, and notes how many nodes the arena ever held.
#[derive(Default)]
struct Probe {
    read: usize,
    in_runs: usize,
    guessed_right: usize,
    committed: usize,
    most_nodes: NodeId,
}

impl Consumer for Probe {
    type SpeculativeState = (bool, usize);
    type Output = Self;

    fn speculative_state(&self, is_tentative: bool) -> Self::SpeculativeState {
        (is_tentative, 0)
    }

    fn fact(
        &mut self,
        arena: &Arena,
        _: usize,
        _: NodeId,
        speculative: &mut Self::SpeculativeState,
    ) -> Result<()> {
        (self.read, speculative.1) = (self.read + 1, speculative.1 + 1);
        self.most_nodes = self.most_nodes.max(arena.end(0));
        Ok(())
    }

    fn run(
        &mut self,
        arena: &Arena,
        target: usize,
        mut nodes: Range<NodeId>,
        _: &Columns,
        speculative: &mut Self::SpeculativeState,
    ) -> Result<(), (NodeId, Error)> {
        self.in_runs += nodes.len();
        nodes.try_for_each(|node| self.fact(arena, target, node, speculative).map_err(|error| (node, error)))
    }

    fn commit(&mut self, (is_tentative, facts): &mut Self::SpeculativeState) -> Result<()> {
        self.guessed_right += if *is_tentative { *facts } else { 0 };
        self.committed += std::mem::take(facts);
        Ok(())
    }

    fn discard(speculative: &mut Self::SpeculativeState) {
        speculative.1 = 0;
    }

    fn finish(self) -> Result<Self> {
        Ok(self)
    }
}

fn probe(job: &Job, pace: Pace, shreds: bool) -> Probe {
    let mut projection = Projection::default();
    let planned = [(rollup_of(job), projection.add_rollup(rollup_of(job)).unwrap())];
    let layout = &if shreds {
        shredding(&planned, &AuditPlan::default(), &projection, None).0
    } else {
        Layout::new(None)
    };
    let sources = job.inputs.sources();
    let pass = Pass {
        projection: &projection,
        head_start: None,
        layout,
        sources,
        options: &job.settings.read,
        pace,
        assumes_headers: projection.waits_only_for_headers(),
    };
    pass.run(Probe::default).unwrap().own
}

fn rollup_of(job: &Job) -> &Rollup {
    let rollup = |operator: &&Plan| matches!(operator, Plan::Rollup(..));
    let Some(Plan::Rollup(rollup, _)) = job.plan().operators().into_iter().find(rollup) else {
        panic!("not fused")
    };
    rollup
}

#[test]
fn guesses_are_both_accepted_and_rejected() {
    let job = prepared(&treacherous_query("//f", "@k"), &[TREACHEROUS], Executor::Tree, Settings::default());
    let probes = (20..120).map(|bytes| probe(&job, guessing(1, bytes), false));
    let probes: Vec<Probe> = probes.collect();
    assert!(probes.iter().all(|probe| probe.committed == 9));
    assert!(probes.iter().any(|probe| probe.guessed_right > 0));
    assert!(probes.iter().any(|probe| probe.read > probe.committed));
}

#[test]
fn the_arena_does_not_grow_with_the_document() {
    let region = "<r id='1'><f k='a'><v>1</v><x><y/></x></f><f k='b'><f><v>2</v></f></f><n>x</n></r>";
    let document = format!("<w unit='m'>{}</w>", region.repeat(200));
    let queries = [
        ("//f", "@k"),
        ("//f", "../n"),
        ("//f", "ancestor::r/n"),
        ("//*", "@k"),
        ("/w/r[n = 'x']/f[last()]", "/w/@unit"),
        ("/w/r[position() > 1]/f", "preceding-sibling::f[1]/@k"),
        ("//f", "ancestor::*[1]/n"),
    ];
    for (facts, key) in queries {
        let job = prepared(&treacherous_query(facts, key), &[&document], Executor::Tree, Settings::default());
        let nodes = probe(&job, WHOLE, false).most_nodes;
        assert!(nodes < 20, "{facts} by {key} held {nodes} nodes");
    }
}

fn random_tree(rng: &mut Rng, depth: usize, out: &mut String) {
    let name = rng.choice(["a", "a", "b", "p:b", "c", "a-name-of-16-bytes-and-more"]).unwrap();
    *out += &format!("<{name}{}", if depth == 0 { " xmlns:p='urn:p'" } else { "" });
    for attribute in ["k", "p:k", "j", "xml:lang"] {
        if rng.u8(..3) == 0 {
            *out += &format!(" {attribute}='{}'", rng.choice(["1", "2", " 3 ", "x", ""]).unwrap());
        }
    }
    out.push('>');
    for _ in 0..rng.usize(if depth < 2 { 2..5 } else { 0..6 - depth }) {
        match rng.u8(..if depth < 4 { 10 } else { 4 }) {
            0..3 => *out += rng.choice(["1", "2", "x", " ", "&#51;", "<![CDATA[y]]>"]).unwrap(),
            3 => *out += rng.choice(["<!--c-->", "<?pi 1?>"]).unwrap(),
            _ => random_tree(rng, depth + 1, out),
        }
    }
    *out += &format!("</{name}>");
}

fn random_predicate(rng: &mut Rng, depth: usize) -> String {
    let shapes = [
        "[1]",
        "[2]",
        "[last()]",
        "[position() > 1]",
        "[P]",
        "[not(P)]",
        "[P = 1]",
        "[P != 'x'][1]",
        "[P or 2 <= P]",
    ];
    let shape = if rng.u8(..4) == 0 && depth < 2 { rng.choice(shapes).unwrap() } else { "" };
    shape.chars().map(|c| if c == 'P' { random_path(rng, depth + 1) } else { c.to_string() }).collect()
}

fn random_path(rng: &mut Rng, depth: usize) -> String {
    let axes = ["", "", "", "", "descendant::", "descendant-or-self::", "self::", "parent::", "ancestor::"];
    let rarer = ["ancestor-or-self::", "following-sibling::", "preceding-sibling::"];
    let tests = [
        "a",
        "*",
        "*",
        "b",
        "p:b",
        "*",
        "*",
        "node()",
        "node()",
        "text()",
        "comment()",
        "a-name-of-16-bytes-and-more",
    ];
    let start = rng.choice(["/", "/*/", "//", "", "", "", "", "", "", "", "", "", "", "", "", ""]).unwrap();
    let mut steps: Vec<String> = (0..rng.choice([1, 1, 2, 2, 3]).unwrap().min(3 - depth.min(1)))
        .map(|_| match rng.u8(..8) {
            0 => "..".to_owned(),
            1 => rng.choice(["@k/..", "."]).unwrap().to_owned(),
            _ => {
                let axis = rng.choice([&axes[..], &rarer].concat()).unwrap();
                format!("{axis}{}{}", rng.choice(tests).unwrap(), random_predicate(rng, depth))
            }
        })
        .collect();
    steps.extend(rng.choice([None, None, Some("@k"), Some("@*"), Some("@p:k")]).unwrap().map(str::to_owned));
    start.to_owned() + &steps.join("/")
}

fn random_facts(rng: &mut Rng) -> String {
    let step = |rng: &mut Rng, slash: &str| {
        format!(
            "{slash}{}{}",
            rng.choice(["a", "b", "*", "*", "*", "*", "*", "p:b"]).unwrap(),
            random_predicate(rng, 0)
        )
    };
    let first = if rng.bool() { "/*".to_owned() } else { step(rng, "//") };
    let slashes: Vec<_> = (0..rng.usize(..3)).map(|_| rng.choice(["/", "//"]).unwrap()).collect();
    slashes.into_iter().fold(first, |path, slash| path + &step(rng, slash))
}

/// A node that the projection wrongly drops, or a fact that is evaluated too early, changes some key.
#[test]
fn random_paths_find_the_same_nodes_as_in_the_tree() {
    let mut with_rows = 0;
    for seed in 0..150 {
        let mut rng = Rng::with_seed(seed);
        let mut document = String::new();
        random_tree(&mut rng, 0, &mut document);
        let mut facts = random_facts(&mut rng);
        if seed % 8 == 0 {
            facts = format!("{facts} | {}", random_facts(&mut rng));
        }
        let (path, other) = (random_path(&mut rng, 0), random_path(&mut rng, 1));
        let members = match seed % 6 {
            0 => format!("concat(count({path}), name({other}), lang('x'))"),
            1 => format!("({path} | {other})[last()]"),
            _ => path,
        };
        let form =
            rng.choice(["", "", "key = '@k'", "nested = 'up'", "nested = 'down'\nkey = '@j'"]).unwrap();
        let query = format!(
            "facts = {facts:?}\nmeasures = {{ n = 'count()', m = \"count({other})\" }}\nrollup.by = ['d']\n\
             [dimensions.d]\nmembers = {members:?}\n{form}"
        );
        with_rows += usize::from(same_as_tree(&query, &[&document], false).contains("Member"));
    }
    assert!(with_rows > 25, "{with_rows}");
}

#[test]
fn a_large_held_ancestor_is_searched_by_its_index() {
    let document = format!("<w><r>{}<n>1</n><x><n>2</n></x></r><n>3</n></w>", "<f><v>1</v></f>".repeat(300));
    for key in ["../n[1]", "(..//n)[last()]", "count(../f)"] {
        assert!(same_as_tree(&treacherous_query("//f", key), &[&document], false).contains("Member"));
    }
}

#[test]
fn the_first_refused_fact_is_reported_although_an_inner_one_closes_before_it() {
    let document = "<w><f>\n<v>outer</v><f>\n<v>inner</v></f></f></w>";
    let refusal =
        same_as_tree(&treacherous_query("//f", "@k"), &[document, "<w><f><v>later</v></f></w>"], false);
    assert!(refusal.starts_with("refused: 0.xml:2:1: `outer`"), "{refusal}");
}

#[test]
fn numbers_that_no_column_holds_stay_exact() {
    for value in ["0.1234567890123456789", "99999999999999999999999999", "-9000000000000000000", "1e-30"] {
        let document =
            format!("<w><f><k>a</k><k>b</k><v>{value}</v><v>2</v></f><f><k>a</k><v>1.5</v></f></w>");
        for overlap in ["once", "split"] {
            let query = format!(
                "facts = '//f'\nmeasures = {{ a = 'avg(v)', b = 'min(v)', c = 'max(v)', d = 'sum(v)' }}\n\
                 dimensions.d.members = 'k'\nrollup = {{ by = ['d'], overlap = '{overlap}' }}"
            );
            assert!(same_as_tree(&query, &[&document], false).contains("Member"));
        }
    }
}

#[test]
fn numberings_that_start_afresh_lose_nothing() {
    let fact = |at| format!("<f><m k='x{at}'><top k='{}'/></m><v>{at}</v></f>", at % 3);
    let document = format!("<w>{}</w>", (0..110_000).map(fact).collect::<String>());
    let query = "facts = '/w/f'\nmeasures.total = 'sum(v)'\nrollup.by = ['d.top']\n\
                 dimensions.d = { members = 'm', key = '@k', nested = 'up' }";
    let settings = Settings {
        read: crate::xml::ReadOptions { threads: 1, ..Default::default() },
        ..Settings::default()
    };
    let answer =
        format!("{:?}", prepared(query, &[&document], Executor::Stream, settings).run().unwrap().answer);
    for top in 0..3 {
        let total: u64 = (top..110_000).step_by(3).sum();
        assert!(answer.contains(&format!("units: {total},")), "{answer}");
    }
}

#[test]
fn links_are_read_as_the_tree_reads_them() {
    for seed in 0..10 {
        let mut rng = Rng::with_seed(seed);
        let mut document = || warehouse(&mut rng, Shape::Complex);
        let document =
            [document(), document(), document()].map(|one| format!("<?xml version='1.0'?>{one}")).concat();
        let query =
            RandomQuery { by: vec!["code"], arrangement: String::new(), ..RandomQuery::new(&mut rng) }
                .to_string();
        let job = prepared(&query, &[&document], Executor::Tree, Settings::default());
        let context = Context::new(&job.inputs, &job.settings, Vec::new());
        for link in links::linked_hierarchies(job.plan())[0].form.links() {
            let LinkSource::Xml { each, fields, .. } = &link.source else { panic!("held in the input") };
            let mut expected = tree::link_pairs(each, fields, true, &context).unwrap();
            for list in [&mut expected.pairs, &mut expected.child_captions, &mut expected.parent_captions] {
                *list = list.drain(..).collect::<indexmap::IndexSet<_>>().into_iter().collect();
            }
            assert_eq!(link_pairs_at(guessing(2, 90), each, fields, true, &context).unwrap(), Some(expected));
        }
    }
}

#[test]
fn what_needs_the_tree_is_named() {
    let cases = [
        ("//f", "following::n", "ranges over the whole document"),
        ("//f", "id(@k)", "id()"),
        ("//f", "namespace::*", "namespace nodes"),
        ("(//f)[2]", "@k", "position in the whole document"),
        ("//v/..", "@k", "does not lead down"),
        ("//f/@k", ".", "does not lead down"),
    ];
    for (facts, key, expected) in cases {
        let job =
            prepared(&treacherous_query(facts, key), &[TREACHEROUS], Executor::Tree, Settings::default());
        let reason = streamable::check(rollup_of(&job)).unwrap_err();
        assert!(reason.contains(expected), "{facts} by {key}: {reason}");
    }
}

#[test]
fn a_head_start_of_any_length_leaves_no_trace() {
    let facts: String = (0..400).map(|at| format!("<f k='{}'><v>{at}</v></f>\n", at % 7)).collect();
    let query = "facts = '/w/f'\nmeasures.total = 'sum(v)'\nrollup.by = ['d']\ndimensions.d.key = '@k'";
    for (end, expected) in [("</w>", "Decimal { 79800 }"), ("</x>", "0.xml:401:")] {
        let job = prepared(query, &[&format!("<w>{facts}{end}")], Executor::Stream, Settings::default());
        let whole = paced(&job, WHOLE);
        assert!(whole.contains(expected), "{whole}");
        for (blocks, threads) in [(0, 2), (1, 2), (2, 3), (40, 1), (40, 3), (1000, 3)] {
            let pace = Pace { threads, block_bytes: 100, always_guesses: false };
            let reader =
                BlockReader::open(&job.inputs.sources()[0], &job.settings.read, pace.block_bytes).unwrap();
            let read = std::iter::from_fn(|| reader.read_ahead(blocks, || None).then_some(())).count();
            assert!(read == blocks || read > 90, "{read} of {blocks}");
            let context = Context::new(&job.inputs, &job.settings, Vec::new());
            *context.head_start.lock().unwrap() = Some(Ok(reader));
            assert_eq!(paced_in(context, &job, pace), whole, "{blocks} blocks, {threads} threads");
        }
    }
}
