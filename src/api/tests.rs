//! A run in parts equals one run over everything, on random warehouses and queries.

use fastrand::Rng;

use super::{Answer, Executor, Format, Input, Links, Note, Options, Partial, Plan, Query, Result, SplitPlan};
use crate::testing::{RandomQuery, Shape, warehouse};

/// Everything goes through bytes, and the parts merge in a random order and grouping.
fn in_parts(plan: &Plan, inputs: &[Input], rng: &mut Rng) -> Result<Answer> {
    let mut plan = SplitPlan::from_bytes(&plan.split()?.to_bytes())?;
    if plan.needs_links() {
        let mut links = plan.scan_links([inputs[0].clone()])?;
        for input in &inputs[1..] {
            links.append(Links::from_bytes(&plan.scan_links([input.clone()])?.to_bytes())?)?;
        }
        plan = SplitPlan::from_bytes(&plan.with_links(links)?.to_bytes())?;
    }
    let scan = |inputs: &[Input]| Partial::from_bytes(&plan.scan(inputs.to_vec())?.to_bytes());
    let mut parts = inputs.chunks(rng.usize(1..3)).map(scan).collect::<Result<Vec<_>>>()?;
    loop {
        rng.shuffle(&mut parts);
        match (parts.pop().unwrap(), parts.last_mut()) {
            (other, Some(kept)) => kept.merge(other)?,
            (merged, None) => return plan.finish(merged),
        }
    }
}

fn shown(answer: Answer) -> (String, String, Vec<Note>) {
    let xml = String::from_utf8(answer.write(Format::Xml).unwrap()).unwrap();
    (answer.to_string(), xml, answer.notes().to_vec())
}

#[test]
fn a_run_in_parts_equals_one_run() {
    let mut answered = 0;
    for seed in 0..80 {
        let mut rng = Rng::with_seed(seed);
        let documents: Vec<String> = (0..4).map(|_| warehouse(&mut rng, Shape::Complex)).collect();
        let inputs: Vec<Input> =
            documents.iter().enumerate().map(|(at, text)| Input::bytes(format!("{at}.xml"), text)).collect();
        let query = RandomQuery::new(&mut rng).to_string();
        let executor = if seed % 3 == 0 { Executor::Tree } else { Executor::Auto };
        let plan = Query::from_text(&query)
            .inputs(inputs.clone())
            .optimize(&Options::new().executor(executor))
            .unwrap();
        // Of several faults, the parts may meet another first.
        let whole = plan.run().map(shown).map_err(|error| error.kind());
        let parts = in_parts(&plan, &inputs, &mut rng).map(shown).map_err(|error| error.kind());
        assert_eq!(parts, whole, "seed {seed}\n{query}\n{documents:#?}");
        answered += usize::from(whole.is_ok());
    }
    assert!(answered > 50, "only {answered} queries had an answer to compare");
}

#[test]
fn warnings_know_the_names_of_every_part() {
    let filler = "<book><years>1</years></book>".repeat(20_000);
    let plain = Input::bytes("a.xml", format!("<sales>{filler}</sales>"));
    let late = Input::bytes("b.xml", format!("<sales>{filler}<book><year/><price>1</price></book></sales>"));
    let query = Query::new("//book").filter("not(year = 3)").measure("total", "sum(pricee)");
    for (inputs, warnings) in [([plain.clone(), late], 1), ([plain.clone(), plain], 2)] {
        let plan = query.clone().inputs(inputs.clone()).optimize(&Options::new()).unwrap();
        let split = plan.split().unwrap();
        let [mut first, second] = inputs.map(|input| split.scan([input]).unwrap());
        first.merge(second).unwrap();
        let notes = split.finish(first).unwrap().notes().to_vec();
        assert_eq!(notes.len(), warnings, "{notes:?}");
        assert_eq!(notes, plan.run().unwrap().notes());
    }
}
