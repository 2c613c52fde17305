mod minimum;
mod plans;
mod rules;

use super::*;
use crate::algebra::Program;
use crate::limits::Limits;

fn plan(text: &str) -> Plan {
    Program::parse("test.plan", text, &Limits::default())
        .unwrap_or_else(|error| panic!("{error}\n{text}"))
        .plan
}

fn requiring(requires: &[&str]) -> Constraints {
    let mut constraints = Constraints::default();
    requires.iter().for_each(|text| constraints.require(text).unwrap());
    constraints
}
