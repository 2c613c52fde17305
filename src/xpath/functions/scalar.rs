//! What a scalar function is: the types of its parameters, and a kernel.

use std::borrow::Cow;

use crate::xpath::{DoubtKind, Regexes};

#[derive(Clone, Copy)]
pub(crate) struct Scalar {
    /// The last one stands for all further arguments.
    pub parameters: &'static [Parameter],
    pub kernel: Kernel,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Parameter {
    Text,
    Number,
}

/// A text result may borrow from the arguments.
#[derive(Clone, Copy)]
pub(crate) enum Kernel {
    Text(for<'a> fn(&Arguments<'a>) -> Cow<'a, str>),
    /// Reads its first argument as a value of some kind. Where it cannot, the result is blank and the doubt is warned of.
    Reading(for<'a> fn(&Arguments<'a>) -> Result<Cow<'a, str>, DoubtKind>),
    Test(fn(&Arguments<'_>) -> bool),
    Count(fn(&Arguments<'_>) -> usize),
}

impl Scalar {
    pub(super) const fn on_texts(kernel: Kernel) -> Self {
        Self { parameters: &[Parameter::Text], kernel }
    }

    pub fn parameter(self, index: usize) -> Parameter {
        self.parameters[index.min(self.parameters.len() - 1)]
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Argument<'a> {
    Text(&'a str),
    Number(f64),
}

/// The arguments of one call, each of the type of its parameter.
pub(crate) struct Arguments<'a> {
    pub values: &'a [Argument<'a>],
    pub regexes: &'a Regexes,
}

impl<'a> Arguments<'a> {
    /// Blank for an argument that is left out.
    #[inline]
    pub(in crate::xpath) fn text(&self, index: usize) -> &'a str {
        if let Some(Argument::Text(text)) = self.values.get(index) { text } else { "" }
    }

    #[inline]
    pub(super) fn number(&self, index: usize) -> Option<f64> {
        if let Some(Argument::Number(number)) = self.values.get(index) { Some(*number) } else { None }
    }
}
