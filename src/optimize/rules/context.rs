//! What guards and functions know beside their arguments.

use std::cell::RefCell;
use std::rc::Rc;

use foldhash::HashMap;

use crate::algebra::streamable;
use crate::algebra::term::{Decoder, Term};
use crate::pattern::{Branch, Constraints};

pub(in crate::optimize) struct Context<'a> {
    pub(super) constraints: &'a Constraints,
    streaming: bool,
    /// The same branches are weighed against each other again and again.
    branches: RefCell<HashMap<Term, Option<Rc<Branch>>>>,
    streamable: RefCell<HashMap<Term, bool>>,
}

impl<'a> Context<'a> {
    pub fn new(constraints: &'a Constraints, streaming: bool) -> Self {
        Self { constraints, streaming, branches: RefCell::default(), streamable: RefCell::default() }
    }

    pub(super) fn branch(&self, term: &Term) -> Option<Rc<Branch>> {
        let mut known = self.branches.borrow_mut();
        known.entry(term.clone()).or_insert_with(|| Decoder::TERMS.branch(term).ok().map(Rc::new)).clone()
    }

    /// Calls `test` with the branches of `(and …)`.
    pub(super) fn with_branches<T>(&self, term: &Term, test: impl FnOnce(&[&Branch]) -> T) -> Option<T> {
        let ("and", branches) = term.parts() else { return None };
        let branches: Vec<Rc<Branch>> =
            branches.iter().map(|branch| self.branch(branch)).collect::<Option<_>>()?;
        Some(test(&branches.iter().map(Rc::as_ref).collect::<Vec<_>>()))
    }

    pub(super) fn can_stream(&self, rollup: &Term) -> bool {
        let check = || Decoder::TERMS.rollup(rollup).is_ok_and(|rollup| streamable::check(&rollup).is_ok());
        self.streaming && *self.streamable.borrow_mut().entry(rollup.clone()).or_insert_with(check)
    }
}
