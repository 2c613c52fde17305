//! The parts of `witnesses` as terms, and back.

use super::decode::misused;
use super::encode::form;
use super::{Decoder, Encode, Term, vocabulary};
use crate::algebra::Shape;
use crate::error::Result;

impl Shape {
    /// Its second list: all but what the trees at the top show.
    pub(super) fn options(&self) -> Term {
        let held = form!("held"; ..&self.held);
        let within = self.within.iter().map(|(label, above)| form!("within", label; ..above));
        let all = [held].into_iter().chain(within).chain([form!("siblings"; ..&self.siblings)]);
        Term::list(all.filter(|option| !option.children().is_empty()))
    }
}

impl Decoder<'_> {
    pub(super) fn shape(self, shown: &Term, options: &Term) -> Result<Shape> {
        let mut shape = Shape { shown: self.list(shown, Self::anchor)?, ..Shape::default() };
        for option in self.list(options, |_, option| Ok(option.clone()))? {
            match option.parts() {
                ("held", shown) => shape.held.extend(self.each(shown, Self::anchor)?),
                ("within", [label, above @ ..]) => {
                    shape
                        .within
                        .entry(self.label(label)?)
                        .or_default()
                        .extend(self.each(above, Self::label)?);
                }
                ("siblings", labels) => shape.siblings.extend(self.each(labels, Self::label)?),
                _ => return Err(misused(&option, "an option of `witnesses`", vocabulary::SHAPES)),
            }
        }
        Ok(shape)
    }
}
