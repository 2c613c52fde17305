//! Facts that do not wait for the rest of a header, against the reference.

use super::runs::one;
use super::*;

fn query(key: &str, measure: &str) -> String {
    format!("facts = '/w/r/f'\nmeasures.m = {measure:?}\nrollup.by = ['d']\ndimensions.d.key = {key:?}")
}

#[test]
fn a_header_gives_the_same_wherever_its_parts_stand() {
    let keys = [
        "/w/h/b",
        "/w/h[last()]/b",
        "//b",
        "ancestor::*/h/b",
        "/w/r/n",
        "concat(/w/h/b, ../n)",
        "/w/r",
        "/w/text()",
        "/w/r/f[1]/v",
    ];
    let measures = ["sum(v)", "sum(v div count(/w/h))", "sum(v[. > avg(/w/r/f/v)])", "sum(/w/h/@x)"];
    for seed in 0..72 {
        let mut rng = Rng::with_seed(seed);
        let mut document = || {
            let facts = |rng: &mut Rng| {
                (0..rng.u8(1..5)).map(|_| format!("<f><v>{}</v></f>", rng.u8(..9))).collect::<String>()
            };
            let part = |at: usize| match rng.u8(..if at == 0 { 2 } else { 8 }) {
                0 => format!("<h x='2'><b>{}</b></h>", one(&mut rng, &["N", "S"])),
                _ => format!(
                    "<r>{}{}</r>{}",
                    facts(&mut rng),
                    one(&mut rng, &["", "", "<n>x</n>"]),
                    one(&mut rng, &["", "t"])
                ),
            };
            format!("<?xml version='1.0'?><w>{}</w>", (0..4).map(part).collect::<String>())
        };
        let (key, measure) =
            (keys[seed as usize % keys.len()], measures[(seed as usize / keys.len()).saturating_sub(4)]);
        let answer = same_as_tree(&query(key, measure), &[&(document() + &document())], true);
        assert!(!answer.starts_with("refused"), "{answer}");
    }
}

#[test]
fn facts_behind_a_header_come_as_columns_and_are_not_held() {
    let facts = "<f><v>1</v></f>".repeat(20);
    let document = format!("<w><h><b>N</b></h>{}</w>", format!("<r>{facts}</r>").repeat(50));
    let job = prepared(&query("/w/h/b", "sum(v)"), &[&document], Executor::Tree, Settings::default());
    let probe = probe(&job, WHOLE, true);
    assert!(
        probe.in_runs > 990 && probe.most_nodes < 30,
        "{} in runs, {} nodes",
        probe.in_runs,
        probe.most_nodes
    );
}
