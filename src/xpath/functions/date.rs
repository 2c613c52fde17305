//! `date(text, order)`: a date of any common spelling in ISO form.

use super::scalar::{Kernel, Scalar};
use crate::time::{BadDate, DateOrder, iso_date};
use crate::xpath::DoubtKind;

pub(super) const DATE: Scalar = Scalar::on_texts(Kernel::Reading(|call| match call.text(0).trim() {
    "" => Ok("".into()),
    text => iso_date(text, DateOrder::named(call.text(1))).map(Into::into).map_err(|problem| {
        if problem == BadDate::Ambiguous { DoubtKind::AmbiguousDate } else { DoubtKind::NoDate }
    }),
}));
