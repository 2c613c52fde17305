//! What the name of a field says about it.

/// The words, separated by spaces, that mark one kind of field when they occur in its name.
#[derive(Clone, Copy)]
pub(super) struct WordList(&'static str);

pub(super) const IDENTIFIER: WordList = WordList(
    "id ids identifier uid uuid guid key no nr num number ref reference sku isbn issn ean gtin upc pmid doi \
     barcode serial phone telephone fax mobile account iban url uri href",
);
pub(super) const ORDINAL: WordList = WordList("nr index idx seq sequence position line page");
pub(super) const CODE: WordList = WordList("code ui zip zipcode postcode postal plz iso");
pub(super) const CLASS: WordList = WordList(
    "type kind category class group genre sector topic subject department brand region country continent",
);
pub(super) const STATE: WordList =
    WordList("status state level role version vocabulary rank priority flag yn issue edition");
pub(super) const TIME: WordList = WordList(
    "year month day hour minute second week quarter date time timestamp datetime start end created updated",
);
pub(super) const COORDINATE: WordList = WordList("lat latitude lon lng long longitude");
pub(super) const QUANTITY: WordList = WordList(
    "amount price value total sum cost costs sales revenue qty quantity count stock units population area gdp \
     salary budget payment fee tax profit balance members duration size weight",
);
/// Rates and averages, which must not be summed.
pub(super) const RATE: WordList = WordList(
    "percent percentage pct rate ratio share growth mean average avg score rating age temperature elevation \
     altitude density mortality inflation unemployment",
);
/// Stock figures: in a time series of these, the latest value is the one to use.
pub(super) const BALANCE: WordList = WordList("population balance inventory headcount");
pub(super) const WEIGHT: WordList = WordList("percent percentage pct share weight fraction proportion");
pub(super) const NAME: WordList = WordList("name label title narrative");
pub(super) const PROSE: WordList =
    WordList("description summary abstract text note notes comment title initials");
pub(super) const PARENT: WordList = WordList("parent broader");
/// Names that are too vague for a column unless the name of the parent element is added.
pub(super) const VAGUE: WordList =
    WordList("code id ui key ref type name value narrative date iso year status role");

impl WordList {
    fn has(self, word: &str) -> bool {
        self.0.split(' ').any(|known| known == word)
    }

    pub fn is_in(self, name: &str) -> bool {
        words(name).iter().any(|word| self.has(word))
    }

    /// Whether the last word of `name` is in the list. That word says what a field is: a `price_code` is a code,
    /// and a `line_total` is a total.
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
