//! What an evaluation does with its doubts.
//!
//! Evaluation only raises a flag, which costs next to nothing. Whoever sees the flag asks
//! [`Evaluator::doubts`], which evaluates again and keeps the doubts that bear on the result.

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;

use super::{DoubtKind, Expr, Item};

#[derive(Clone)]
pub(crate) struct Doubt<N> {
    pub kind: DoubtKind,
    /// The part of the expression that the doubt is about, as text.
    pub operand: String,
    /// What that part gave.
    pub item: Option<Item<N>>,
    /// Whether it can reach the result only by deciding a test.
    pub(super) is_in_test: bool,
}

impl<N> Doubt<N> {
    fn map<M>(self, change: impl FnOnce(N) -> M) -> Doubt<M> {
        let Self { kind, operand, item, is_in_test } = self;
        Doubt { kind, operand, item: item.map(|item| item.map(change)), is_in_test }
    }
}

/// All that a part of an expression has done to an inquiry, with its nodes as their numbers.
#[derive(Clone)]
pub(super) struct Recording {
    /// The first doubt of each kind about each operand. No warning tells of a later one.
    doubts: Vec<Doubt<u64>>,
    /// A bit for each kind that was raised outside the part's own tests.
    kinds: u16,
    has_doubtful_test: bool,
}

/// The doubts of one evaluation.
pub(super) struct Inquiry<'e, N> {
    flag: &'e Cell<bool>,
    /// Where doubts are kept, if they are asked for.
    log: Option<RefCell<Vec<Doubt<N>>>>,
    /// Makes each doubtful test come out the other way, to see whether the result depends on any.
    inverts: bool,
    /// A bit for each kind that the innermost open test has met. There is none outside tests.
    in_test: Cell<Option<u16>>,
    /// Inside `coalesce`, an absent operand is what the author expects.
    pub expects_absence: Cell<bool>,
}

impl<'e, N> Inquiry<'e, N> {
    pub fn flagging(flag: &'e Cell<bool>) -> Self {
        Self { flag, log: None, inverts: false, in_test: Cell::new(None), expects_absence: Cell::new(false) }
    }

    pub fn logging(flag: &'e Cell<bool>) -> Self {
        Self { log: Some(RefCell::default()), ..Self::flagging(flag) }
    }

    pub fn inverting(flag: &'e Cell<bool>) -> Self {
        Self { inverts: true, ..Self::flagging(flag) }
    }

    /// The settings that can change what a part of an expression gives, or what it doubts.
    pub fn mode(&self) -> [bool; 2] {
        [self.inverts, self.expects_absence.get()]
    }

    /// An inquiry in the same mode, for a part whose doubts are to be recorded.
    pub fn recorder<'f>(&self, flag: &'f Cell<bool>) -> Inquiry<'f, N> {
        let (expects_absence, in_test) = (self.expects_absence.clone(), Cell::new(Some(0)));
        Inquiry { inverts: self.inverts, expects_absence, in_test, ..Inquiry::logging(flag) }
    }

    pub fn into_recording(self, number: impl Fn(N) -> u64) -> Recording {
        let (kinds, has_doubtful_test) = (self.in_test.get().unwrap_or(0), self.flag.get());
        let mut seen = BTreeSet::new();
        let firsts = self
            .into_log()
            .into_iter()
            .filter(|doubt| seen.insert((doubt.kind, doubt.operand.clone(), doubt.is_in_test)));
        Recording { doubts: firsts.map(|doubt| doubt.map(&number)).collect(), kinds, has_doubtful_test }
    }

    /// Does what evaluating the recorded part again would do.
    pub fn replay(&self, recording: &Recording, node: impl Fn(u64) -> N) {
        self.note(recording.kinds);
        self.flag.update(|flag| flag || recording.has_doubtful_test);
        if let Some(log) = &self.log {
            log.borrow_mut().extend(recording.doubts.iter().map(|doubt| doubt.clone().map(&node)));
        }
    }

    fn note(&self, kinds: u16) {
        match self.in_test.get() {
            Some(known) => self.in_test.set(Some(known | kinds)),
            None => self.flag.update(|flag| flag || kinds != 0),
        }
    }

    pub fn into_log(self) -> Vec<Doubt<N>> {
        self.log.map(RefCell::into_inner).unwrap_or_default()
    }

    #[cold]
    pub fn raise(&self, kind: DoubtKind, operand: &Expr, item: impl FnOnce() -> Option<Item<N>>) {
        self.note(kind.bit());
        if let Some(log) = &self.log {
            log.borrow_mut().push(Doubt {
                kind,
                operand: operand.to_string(),
                item: item(),
                is_in_test: false,
            });
        }
    }

    /// Decides a test, which is doubtful if its operands are.
    ///
    /// A test that holds of the first of several values holds of some value, which is all that a
    /// reader could expect. And a text that is no number is plainly not equal to one.
    pub fn test(&self, is_equality: bool, decide: impl FnOnce() -> bool) -> bool {
        let outer = self.in_test.replace(Some(0));
        let logged = self.log.as_ref().map_or(0, |log| log.borrow().len());
        let holds = decide();
        let Some(raised @ 1..) = self.in_test.replace(outer) else { return holds };

        let several = DoubtKind::SeveralOperands.bit() | DoubtKind::SeveralArguments.bit();
        let harmless =
            if holds { several } else { 0 } | if is_equality { DoubtKind::NoNumber.bit() } else { 0 };
        if let Some(mut log) = self.log.as_ref().map(RefCell::borrow_mut) {
            let own = log.split_off(logged).into_iter();
            let kept = own.filter(|doubt| doubt.is_in_test || doubt.kind.bit() & harmless == 0);
            log.extend(kept.map(|doubt| Doubt { is_in_test: true, ..doubt }));
        }
        let is_doubtful = raised & !harmless != 0;
        self.flag.update(|flag| flag || is_doubtful);
        holds != (is_doubtful && self.inverts)
    }
}
