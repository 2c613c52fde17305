//! The parts of an expression that give the same from every node of a document, such as `avg(/r/sale/price)`.
//! Evaluating one again for each fact would take quadratic time, so what it gave is kept.

use std::any::{Any, TypeId};
use std::cell::{Cell, RefCell};

use foldhash::{HashMap, HashSet};

use super::inquiry::Recording;
use super::{DocumentId, Expr, Start};

/// The type of a result, which tells how the part was read, and the mode of the inquiry.
type Question = (TypeId, [bool; 2]);

struct Answer {
    question: Question,
    value: Box<dyn Any + Send>,
    recording: Recording,
}

/// The cached values of invariant parts, for one document at a time.
#[derive(Default)]
pub(super) struct Invariants {
    /// The addresses of the parts that were found to be invariant. Testing every part as it is evaluated would take
    /// time quadratic in the expression's depth, at every node. An expression is searched only when its evaluation
    /// follows an absolute path uncached, so other expressions pay nothing. An address may be reused by another
    /// expression, so a candidate is tested again before the cache is read.
    candidates: RefCell<HashSet<usize>>,
    document: Cell<Option<DocumentId>>,
    answers: RefCell<HashMap<Expr, Vec<Answer>>>,
}

impl Invariants {
    pub fn find_candidates(&self, expr: &Expr) {
        let mut candidates = self.candidates.borrow_mut();
        expr.walk(&mut |part| candidates.extend(part.is_invariant().then(|| address(part))));
    }

    pub fn is_candidate(&self, part: &Expr) -> bool {
        self.candidates.borrow().contains(&address(part))
    }

    pub fn get<T: Any + Clone>(
        &self,
        document: DocumentId,
        part: &Expr,
        mode: [bool; 2],
    ) -> Option<(T, Recording)> {
        let answers = self.answers.borrow();
        let answers = answers.get(part).filter(|_| self.document.get() == Some(document))?;
        let answer = answers.iter().find(|answer| answer.question == (TypeId::of::<T>(), mode))?;
        Some((answer.value.downcast_ref::<T>()?.clone(), answer.recording.clone()))
    }

    pub fn keep<T: Any + Send>(
        &self,
        document: DocumentId,
        part: &Expr,
        mode: [bool; 2],
        (value, recording): (T, Recording),
    ) {
        let mut answers = self.answers.borrow_mut();
        if self.document.replace(Some(document)) != Some(document) {
            answers.clear();
        }
        let answer = Answer { question: (TypeId::of::<T>(), mode), value: Box::new(value), recording };
        answers.entry(part.clone()).or_default().push(answer);
    }
}

fn address(part: &Expr) -> usize {
    std::ptr::from_ref(part).addr()
}

impl Expr {
    /// Whether it has an absolute path, in a predicate or elsewhere.
    pub fn reads_root(&self) -> bool {
        self.has_part(|part| matches!(part, Self::Path(Start::Root, _)))
    }

    /// Whether it reads the document, and nothing that differs from one node of it to another.
    pub(super) fn is_invariant(&self) -> bool {
        self.is_absolute() && self.reads_root() && !self.has_part(|part| matches!(part, Self::Variable(_)))
    }
}
