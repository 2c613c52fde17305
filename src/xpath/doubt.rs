//! The places where an evaluation may give something other than its author meant.
//!
//! Evaluation only raises a flag, which costs next to nothing. Whoever sees the flag asks
//! [`Evaluator::doubts`], which evaluates again and keeps the doubts that bear on the result.

use std::cell::{Cell, RefCell};

use serde::{Deserialize, Serialize};

use super::{Expr, Item};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum DoubtKind {
    /// An operand of `+` or `-` has no value, while another has one.
    AbsentTerm,
    /// The same for `*`, `div` and `mod`.
    AbsentFactor,
    /// An operand of arithmetic has several values, and only the first is used.
    SeveralOperands,
    /// The same for the argument of a function.
    SeveralArguments,
    NoNumber,
    /// It would be a number under another decimal mark.
    MisreadNumber,
    /// It is compared with a date, and is not in ISO form.
    NoIsoDate,
    /// A date-time is compared by `=` or `!=` with the date that it falls on.
    TimeOfDay,
    /// A date-time with no zone is compared with one that has a zone, and the zone decides the test.
    NoZone,
    /// `date()` cannot read it.
    NoDate,
    /// `date()` would need to know whether the day comes first.
    AmbiguousDate,
}

pub(crate) struct Doubt<N> {
    pub kind: DoubtKind,
    /// The part of the expression that the doubt is about, as text.
    pub operand: String,
    /// What that part gave.
    pub item: Option<Item<N>>,
    /// Whether it can reach the result only by deciding a test.
    pub(super) is_in_test: bool,
}

/// What one evaluation does with its doubts.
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

impl DoubtKind {
    const fn bit(self) -> u16 {
        1 << self as u16
    }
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

    pub fn into_log(self) -> Vec<Doubt<N>> {
        self.log.map(RefCell::into_inner).unwrap_or_default()
    }

    #[cold]
    pub fn raise(&self, kind: DoubtKind, operand: &Expr, item: impl FnOnce() -> Option<Item<N>>) {
        match self.in_test.get() {
            Some(kinds) => self.in_test.set(Some(kinds | kind.bit())),
            None => self.flag.set(true),
        }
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
