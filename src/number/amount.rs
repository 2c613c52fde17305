//! Amounts as accounting programs write them: `$5`, `7.25-`, `(12.50)` and `1250/100`.

use super::{BadNumber, Decimal, DecimalMark};

/// A number in the data, with the currency sign that it was written with.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Amount {
    pub value: Decimal,
    pub currency: Option<char>,
}

impl From<Decimal> for Amount {
    fn from(value: Decimal) -> Self {
        Self { value, currency: None }
    }
}

impl Amount {
    /// Reads trimmed text. With a declared mark, the other mark and spaces may group digits.
    #[inline]
    pub fn parse(text: &str, mark: Option<DecimalMark>) -> Result<Self, BadNumber> {
        match Decimal::parse(text, mark) {
            Err(BadNumber::NotANumber) => parse_decorated(text, mark),
            plain => plain.map(Self::from),
        }
    }
}

/// Unicode's category of currency symbols.
fn is_currency(c: char) -> bool {
    matches!(c, '$' | '¢'..='¥' | '֏' | '\u{60b}' | '\u{7fe}' | '\u{7ff}' | '৲' | '৳' | '৻' | '૱' | '௹' | '฿' | '៛'
        | '\u{20a0}'..='\u{20cf}' | '\u{a838}' | '\u{fdfc}' | '﹩' | '＄' | '￠' | '￡' | '￥' | '￦')
}

#[cold]
fn parse_decorated(text: &str, mark: Option<DecimalMark>) -> Result<Amount, BadNumber> {
    let is_decoration =
        |c: char| is_currency(c) || c.is_whitespace() || matches!(c, '-' | '−' | '+' | '(' | ')');
    let start = text.len() - text.trim_start_matches(is_decoration).len();
    let digits = text[start..].trim_end_matches(is_decoration);
    let (before, after) = (&text[..start], &text[start + digits.len()..]);

    let mut signs = text.chars().filter(|&c| is_currency(c));
    let currency = signs.next();
    match signs.find(|&sign| Some(sign) != currency) {
        Some(_) => return Err(BadNumber::TwoCurrencies),
        None if text.matches(is_currency).count() > 1 => return Err(BadNumber::NotANumber),
        None => {}
    }
    let marks =
        |side: &str| side.replace(|c: char| is_currency(c) || c.is_whitespace(), "").replace('−', "-");
    let is_negative = match (&*marks(before), &*marks(after)) {
        ("" | "+", "") => false,
        ("(", ")")
            if currency.is_none()
                && matches!(digits.as_bytes(), [b'0'..=b'9'] | [b'0'..=b'9', b'0'..=b'9']) =>
        {
            return Err(BadNumber::Footnote);
        }
        ("-", "") | ("", "-") | ("(", ")") => true,
        _ => return Err(BadNumber::NotANumber),
    };
    let value = fraction(digits).unwrap_or_else(|| Decimal::parse(digits, mark))?;
    Ok(Amount { value: if is_negative { -value } else { value }, currency })
}

/// A whole number over a power of ten. With a leading zero, as in `05/10`, it is more likely a date.
fn fraction(text: &str) -> Option<Result<Decimal, BadNumber>> {
    let (numerator, denominator) = text.split_once('/')?;
    let zeros = denominator.strip_prefix('1').filter(|zeros| zeros.bytes().all(|byte| byte == b'0'))?;
    let is_whole = numerator.bytes().all(|byte| byte.is_ascii_digit());
    (is_whole && (numerator == "0" || !numerator.starts_with('0')))
        .then(|| Decimal::parse(&format!("{numerator}e-{}", zeros.len()), None))
}
