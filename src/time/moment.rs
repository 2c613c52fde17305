//! ISO 8601 dates and date-times, and their order in time.

use std::cmp::Ordering;

use chrono::NaiveDate;

use crate::number::Decimal;

const NANOS: i64 = 1_000_000_000;
const DAY_SECONDS: i64 = 86_400;

/// A date as it is written, with the time of day if there is one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Moment {
    pub date: NaiveDate,
    pub clock: Option<Clock>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Clock {
    /// Since the midnight that starts the written date.
    nanos: i64,
    /// Seconds east of UTC.
    zone: Option<i64>,
}

impl Moment {
    /// Reads `2024-05-31`, alone or with a time after `T` or a space, and with or without a zone.
    pub fn parse_iso(text: &str) -> Option<Self> {
        let (date, mut rest) = text.split_at_checked(10)?;
        let [_, _, _, _, b'-', _, _, b'-', _, _] = date.as_bytes() else { return None };
        let date = date_of(whole(&date[..4])?, whole(&date[5..7])?, whole(&date[8..])?)?;
        if let Some(time) = rest.strip_prefix(['T', ' ']) {
            return Some(Self { date, clock: Some(Clock::parse(time)?) });
        }
        zone(&mut rest);
        rest.is_empty().then_some(Self { date, clock: None })
    }

    /// Two date-times compare as instants. Against a date, a date-time counts as its date as written.
    pub fn compare(self, other: Self) -> Ordering {
        self.instant().zip(other.instant()).map_or(self.date.cmp(&other.date), |(own, other)| own.cmp(&other))
    }

    /// Where just one of two date-times has a zone: their order if the other one were in that zone too.
    pub fn compare_in_one_zone(self, other: Self) -> Option<Ordering> {
        let (own_clock, other_clock) = self.clock.zip(other.clock)?;
        (own_clock.zone.is_some() != other_clock.zone.is_some())
            .then(|| (self.date, own_clock.nanos).cmp(&(other.date, other_clock.nanos)))
    }

    /// Nanoseconds since 1970 in UTC, for a date-time. A time with no zone is taken to be in UTC.
    pub fn instant(self) -> Option<i128> {
        let Clock { nanos, zone } = self.clock?;
        Some(i128::from(self.midnight() - zone.unwrap_or(0)) * i128::from(NANOS) + i128::from(nanos))
    }

    /// Seconds since 1970 in UTC. A date stands for the midnight that starts it.
    pub fn epoch_seconds(self) -> Option<Decimal> {
        match self.instant() {
            Some(nanos) => Decimal::new(nanos.into(), 9).ok().map(Decimal::trimmed),
            None => Some(self.midnight().into()),
        }
    }

    /// ISO text for a date, given in days since 1970, or for an instant in whichever zone puts it on that date.
    pub fn spelt(day: i32, instant: Option<i128>) -> Option<String> {
        let date = NaiveDate::from_epoch_days(day)?;
        let Some(instant) = instant else { return Some(date.to_string()) };
        let in_utc = i64::try_from(instant - i128::from(day) * i128::from(DAY_SECONDS * NANOS)).ok()?;
        let mut zones =
            (0..=14).flat_map(|hours| [hours, -hours]).map(|hours| (hours, in_utc + hours * 3600 * NANOS));
        let (zone, nanos) = zones.find(|(_, nanos)| (0..DAY_SECONDS * NANOS).contains(nanos))?;
        let (seconds, fraction) = (
            nanos / NANOS,
            if nanos % NANOS == 0 { String::new() } else { format!(".{:09}", nanos % NANOS) },
        );
        Some(format!(
            "{date}T{:02}:{:02}:{:02}{fraction}{zone:+03}:00",
            seconds / 3600,
            seconds / 60 % 60,
            seconds % 60
        ))
    }

    fn midnight(self) -> i64 {
        i64::from(self.date.to_epoch_days()) * DAY_SECONDS
    }
}

impl Clock {
    /// Reads `10:30`, `10:30:00.5`, `103000` or `10:30 PM`, with or without a zone.
    pub(super) fn parse(mut text: &str) -> Option<Self> {
        let rest = &mut text;
        let first = digits(rest);
        let (mut hour, minute, second) = match first.len() {
            1 | 2 => (whole(first)?, after_colon(rest)?, after_colon(rest).unwrap_or(0)),
            4 | 6 => (whole(&first[..2])?, whole(&first[2..4])?, whole(&first[4..]).unwrap_or(0)),
            _ => return None,
        };
        let mut fraction = 0;
        if let Some(after_mark) = rest.strip_prefix(['.', ',']) {
            *rest = after_mark;
            let places = digits(rest);
            let places = &places[..places.len().min(9)];
            fraction = whole(places)? * 10_i64.pow(9 - places.len() as u32);
        }
        let half_day =
            rest.trim_start().split_at_checked(2).map(|(half, after)| (half.to_lowercase(), after));
        if let Some((half, after)) = half_day.filter(|(half, _)| matches!(&**half, "am" | "pm")) {
            (1..=12).contains(&hour).then_some(())?;
            (hour, *rest) = (hour % 12 + if half == "pm" { 12 } else { 0 }, after);
        }
        let (zone, nanos) = (zone(rest), (hour * 3600 + minute * 60 + second) * NANOS + fraction);
        // A day may end at 24:00:00, and a minute may have a leap second.
        let is_on_the_clock = (hour < 24 || nanos == DAY_SECONDS * NANOS) && minute < 60 && second <= 60;
        (rest.is_empty() && is_on_the_clock).then_some(Self { nanos, zone })
    }
}

/// Takes `Z`, `+02:00`, `-0500` or one of the zone names of mail, and gives its seconds east of UTC.
fn zone(rest: &mut &str) -> Option<i64> {
    const HOURS: [(&str, i64); 12] = [
        ("Z", 0),
        ("UT", 0),
        ("UTC", 0),
        ("GMT", 0),
        ("EST", -5),
        ("EDT", -4),
        ("CST", -6),
        ("CDT", -5),
        ("MST", -7),
        ("MDT", -6),
        ("PST", -8),
        ("PDT", -7),
    ];
    let text = rest.trim_start();
    let seconds = match text.strip_prefix(['+', '-']) {
        None => HOURS.iter().find(|(name, _)| *name == text)?.1 * 3600,
        Some(offset) => {
            let (hours, minutes) = offset.split_at_checked(2)?;
            let minutes = match minutes.strip_prefix(':').unwrap_or(minutes) {
                "" if minutes.is_empty() => 0,
                two if two.len() == 2 => whole(two).filter(|minutes| *minutes < 60)?,
                _ => return None,
            };
            let seconds = whole(hours).filter(|hours| *hours <= 14)? * 3600 + minutes * 60;
            if text.starts_with('-') { -seconds } else { seconds }
        }
    };
    *rest = "";
    Some(seconds)
}

fn after_colon(rest: &mut &str) -> Option<i64> {
    let (two, after) = rest.strip_prefix(':')?.split_at_checked(2)?;
    whole(two).inspect(|_| *rest = after)
}

/// Takes the digits at the start.
pub(super) fn digits<'a>(rest: &mut &'a str) -> &'a str {
    let (taken, after) = rest.split_at(rest.bytes().take_while(u8::is_ascii_digit).count());
    *rest = after;
    taken
}

/// The number that a text of nothing but digits stands for.
pub(super) fn whole(digits: &str) -> Option<i64> {
    digits.parse().ok().filter(|_| digits.as_bytes()[0].is_ascii_digit())
}

pub(super) fn date_of(year: i64, month: i64, day: i64) -> Option<NaiveDate> {
    NaiveDate::from_ymd_opt(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?)
}
