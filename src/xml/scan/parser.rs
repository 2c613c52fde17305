//! The state that the general parser and the plain loop share.

use super::event::ValueSpan;
use super::repairs::Repairs;
use super::shapes::{MOST_ATTRIBUTES, Shapes};
use super::state::State;
use super::tag_buffer::TagBuffer;
use crate::xml::dtd::Budget;
use crate::xml::{ReadOptions, Source};

pub(super) struct Parser<'a> {
    pub state: State,
    pub source: &'a Source,
    pub options: &'a ReadOptions,
    pub budget: Budget,
    pub repairs: Repairs,
    /// The attributes of the coming tag whose values were too long to hold, and have been cut short.
    pub shortened: Vec<String>,
    /// Whether the input ends with this window.
    pub is_last: bool,
    pub shapes: Box<Shapes>,
    pub workspace: Box<Workspace>,
    pub tag: TagBuffer,
    /// Turns the plain loop off. Only tests set it, to compare the loop with the general parser.
    pub general_only: bool,
}

/// Preallocated arrays for the plain loop, so that the loop never allocates.
pub(super) struct Workspace {
    /// The shape of each element that was opened since the loop began.
    pub open: [u32; MOST_OPEN],
    pub values: [ValueSpan; MOST_ATTRIBUTES],
}

impl Default for Workspace {
    fn default() -> Self {
        Self { open: [0; _], values: [ValueSpan::default(); _] }
    }
}

pub(super) const MOST_OPEN: usize = 64;
