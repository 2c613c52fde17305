//! The bytes that carry plans, links and partial results between processes of one version of xolap.

use std::sync::Arc;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::error::{Error, Result};
use crate::xpath::Label;

const VERSION: &str = env!("CARGO_PKG_VERSION");

/// A line that says what follows and who wrote it, then a checksum, then the value.
pub(crate) fn seal(what: &str, value: &impl Serialize) -> Vec<u8> {
    let body = postcard::to_allocvec(value).expect("every sequence knows its length");
    [format!("xolap {what} {VERSION}\n").as_bytes(), &checksum(&body).to_le_bytes(), &body].concat()
}

pub(crate) fn open<T: DeserializeOwned>(what: &str, bytes: &[u8]) -> Result<T> {
    let Some(rest) = bytes.strip_prefix(format!("xolap {what} ").as_bytes()) else {
        return Err(Error::input(format!("these bytes are no {what} of xolap")));
    };
    let Some(rest) = rest.strip_prefix(format!("{VERSION}\n").as_bytes()) else {
        let error = Error::input(format!("another version of xolap than {VERSION} wrote the {what}"));
        return Err(error.with_help("install the same version on every machine"));
    };
    rest.split_first_chunk()
        .filter(|(sum, body)| u32::from_le_bytes(**sum) == checksum(body))
        .and_then(|(_, body)| postcard::from_bytes(body).ok())
        .ok_or_else(|| Error::input(format!("the bytes of the {what} are damaged or cut off")))
}

pub(crate) fn checksum(bytes: &[u8]) -> u32 {
    let mut crc = flate2::Crc::new();
    crc.update(bytes);
    crc.sum()
}

/// A hash map as a sorted list, so that hash order leaves no trace in the bytes.
pub(crate) mod map {
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    pub fn serialize<'a, K: Ord + Serialize + 'a, V: Serialize + 'a, S: Serializer>(
        map: impl IntoIterator<Item = (&'a K, &'a V)>,
        to: S,
    ) -> Result<S::Ok, S::Error> {
        to.collect_seq(map.into_iter().collect::<std::collections::BTreeMap<_, _>>())
    }

    pub fn deserialize<'de, M, D: Deserializer<'de>>(from: D) -> Result<M, D::Error>
    where
        M: IntoIterator<Item: Deserialize<'de>> + FromIterator<M::Item>,
    {
        Vec::<M::Item>::deserialize(from).map(M::from_iter)
    }
}

impl Serialize for Label {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.serialize_str(self.name())
    }
}

impl<'de> Deserialize<'de> for Label {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        Arc::deserialize(from).map(Self)
    }
}
