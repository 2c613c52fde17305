//! Rolls up book sales by category, shows how the plan was chosen, and then does the same in parts.
//!
//! `cargo run --example rollup`

use xolap::{Dimension, Input, Options, Query};

const MONDAY: &str = r#"<sales>
  <book price="30"><topic name="SQL"><field name="Software"/></topic><topic name="XML"><field name="Software"/></topic></book>
  <book price="12.50"><topic name="Hiring"><field name="Management"/></topic></book>
</sales>"#;
const TUESDAY: &str = r#"<sales>
  <book price="20"><field name="Software"/><field name="Management"/></book>
</sales>"#;

fn main() -> xolap::Result<()> {
    let days = [Input::bytes("monday.xml", MONDAY), Input::bytes("tuesday.xml", TUESDAY)];
    let query = Query::new("/sales/book")
        .measure("total", "sum(@price)")
        .measure("mean", "avg(@price)")
        .dimension("category", Dimension::new().members("*").key("@name").nested_up())
        .by(["category"])
        .inputs(days.clone());

    let plan = query.optimize(&Options::new())?;
    println!("{}", plan.explain()?);
    let answer = plan.run()?;
    println!("{answer}");

    // Each day could be scanned on another machine: plans and partial results have `to_bytes`.
    let (split, [monday, tuesday]) = (plan.split()?, days);
    let mut week = split.scan([monday])?;
    week.merge(split.scan([tuesday])?)?;
    assert_eq!(split.finish(week)?.to_string(), answer.to_string());
    Ok(())
}
