//! What the name of a field says about it.

/// A kind of field, by the words that its names have.
#[derive(Clone, Copy)]
pub(super) struct Kind(&'static str);

pub(super) const IDENTIFIER: Kind = Kind(
    "id ids identifier uid uuid guid key no nr num number ref reference sku isbn issn ean gtin upc pmid doi \
     barcode serial phone telephone fax mobile account iban url uri href",
);
pub(super) const ORDINAL: Kind = Kind("nr index idx seq sequence position line page");
pub(super) const CODE: Kind = Kind("code ui zip zipcode postcode postal plz iso");
pub(super) const CLASS: Kind = Kind(
    "type kind category class group genre sector topic subject department brand region country continent",
);
pub(super) const STATE: Kind =
    Kind("status state level role version vocabulary rank priority flag yn issue edition");
pub(super) const TIME: Kind = Kind(
    "year month day hour minute second week quarter date time timestamp datetime start end created updated",
);
pub(super) const COORDINATE: Kind = Kind("lat latitude lon lng long longitude");
pub(super) const QUANTITY: Kind = Kind(
    "amount price value total sum cost costs sales revenue qty quantity count stock units population area gdp \
     salary budget payment fee tax profit balance members duration size weight",
);
/// Adding these up means nothing.
pub(super) const RATE: Kind = Kind(
    "percent percentage pct rate ratio share growth mean average avg score rating age temperature elevation \
     altitude density mortality inflation unemployment",
);
/// Of a series of these, the latest holds.
pub(super) const BALANCE: Kind = Kind("population balance inventory headcount");
pub(super) const WEIGHT: Kind = Kind("percent percentage pct share weight fraction proportion");
pub(super) const NAME: Kind = Kind("name label title narrative");
pub(super) const PROSE: Kind = Kind("description summary abstract text note notes comment title initials");
pub(super) const PARENT: Kind = Kind("parent broader");
/// These say nothing without the name of their element.
pub(super) const VAGUE: Kind = Kind("code id ui key ref type name value narrative date iso year status role");

impl Kind {
    fn has(self, word: &str) -> bool {
        self.0.split(' ').any(|known| known == word)
    }

    pub fn is_in(self, name: &str) -> bool {
        words(name).iter().any(|word| self.has(word))
    }

    /// The last word says what a thing is: a `price_code` is a code, and a `line_total` a total.
    pub fn ends(self, name: &str) -> bool {
        words(name).last().is_some_and(|word| self.has(word))
    }

    pub fn is_all_of(self, name: &str) -> bool {
        words(name).iter().all(|word| self.has(word))
    }
}

/// The words of `unitPrice`, `unit-price` or `ISOCode`, in lower case.
pub(super) fn words(name: &str) -> Vec<String> {
    let mut words = Vec::new();
    for part in name.split(|c: char| !c.is_alphanumeric()).filter(|part| !part.is_empty()) {
        let letters: Vec<char> = part.chars().collect();
        let starts_word = |at: usize| {
            let is_lower = |at: usize| letters.get(at).is_some_and(|c| c.is_lowercase());
            letters[at].is_uppercase() && (is_lower(at - 1) || is_lower(at + 1))
        };
        let mut start = 0;
        for end in (1..letters.len()).filter(|&at| starts_word(at)).chain([letters.len()]) {
            words.push(letters[start..end].iter().collect::<String>().to_lowercase());
            start = end;
        }
    }
    words
}

/// A name for a column.
pub(super) fn snake_case(name: &str) -> String {
    Some(words(name).join("_")).filter(|name| !name.is_empty()).unwrap_or_else(|| "field".to_owned())
}
