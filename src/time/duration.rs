//! Lengths of time.

use crate::number::Decimal;

/// The seconds in `PT1H30M` or `1:30:00`. Months and years have no fixed length, and `1:30` could be
/// hours or minutes, so neither is read.
pub(crate) fn duration_seconds(text: &str) -> Option<Decimal> {
    let unsigned = text.strip_prefix('-').unwrap_or(text);
    let parts = unsigned.strip_prefix('P').map_or_else(|| clock_parts(unsigned), iso_parts)?;
    let add = |sum: Decimal, (count, unit): (Decimal, i64)| sum.checked_add(count.checked_mul(unit.into())?);
    let seconds = parts.into_iter().try_fold(Decimal::ZERO, add).ok()?;
    Some(if text.starts_with('-') { -seconds } else { seconds })
}

/// Each count, with the seconds in its unit.
type Parts = Vec<(Decimal, i64)>;

fn iso_parts(text: &str) -> Option<Parts> {
    let (days, time) = text.split_once('T').unwrap_or((text, ""));
    let (day_units, time_units) =
        ([('Y', 0), ('M', 0), ('W', 604_800), ('D', 86_400)], [('H', 3600), ('M', 60), ('S', 1)]);
    let mut parts = Parts::new();
    for (mut rest, units) in [(days, &day_units[..]), (time, &time_units)] {
        for &(letter, seconds) in units {
            if let Some((digits, after)) = rest.split_once(letter) {
                parts.push((count(digits).filter(|count| seconds > 0 || *count == Decimal::ZERO)?, seconds));
                rest = after;
            }
        }
        rest.is_empty().then_some(())?;
    }
    (!parts.is_empty()).then_some(parts)
}

fn clock_parts(text: &str) -> Option<Parts> {
    let [hours, minutes, seconds] = text.split(':').collect::<Vec<_>>()[..] else { return None };
    let under_sixty = |digits| count(digits).filter(|count| *count < Decimal::from(60));
    Some(vec![(count(hours)?, 3600), (under_sixty(minutes)?, 60), (under_sixty(seconds)?, 1)])
}

fn count(digits: &str) -> Option<Decimal> {
    let is_plain = digits.bytes().all(|byte| byte.is_ascii_digit() || matches!(byte, b'.' | b','));
    Decimal::parse(&digits.replace(',', "."), None).ok().filter(|_| is_plain)
}
