//! The scalar functions that take a regular expression. One that is built from the data and is faulty matches nothing.

use super::scalar::{Kernel, Scalar};
use crate::xpath::regexes;

pub(super) const MATCHES: Scalar = Scalar::on_texts(Kernel::Test(|call| {
    call.regexes.get(call.text(1), call.text(2)).is_some_and(|regex| regex.is_match(call.text(0)))
}));

pub(super) const REPLACE: Scalar = Scalar::on_texts(Kernel::Text(|call| {
    let (text, flags) = (call.text(0), call.text(3));
    let regex = call.regexes.get_consuming(call.text(1), flags);
    regex.map_or(text.into(), |regex| regexes::replace(&regex, text, call.text(2), flags).into())
}));
