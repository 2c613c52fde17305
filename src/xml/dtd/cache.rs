//! The DTDs that were last built for a set of inputs, so that ten thousand files which share one parse it once.

use std::sync::{Arc, Mutex};

use super::Dtd;
use crate::error::Result;
use crate::parallel::lock;

const CAPACITY: usize = 8;

/// The most recently built DTD comes first.
#[derive(Clone, Default)]
pub(in crate::xml) struct DtdCache(Arc<Mutex<Vec<Cached>>>);

type Cached = (CacheKey, Arc<Dtd>);

/// All that decides which DTD a document has.
#[derive(PartialEq)]
pub(super) struct CacheKey {
    pub doctype: String,
    pub is_standalone: bool,
    pub lacks_subset: bool,
    pub folder: String,
}

impl DtdCache {
    pub(super) fn get_or_build(
        &self,
        key: CacheKey,
        build: impl FnOnce() -> Result<Dtd>,
    ) -> Result<Arc<Dtd>> {
        let mut cached = lock(&self.0);
        if let Some((_, dtd)) = cached.iter().find(|(known, _)| *known == key) {
            return Ok(dtd.clone());
        }
        let dtd = Arc::new(build()?);
        cached.truncate(CAPACITY - 1);
        cached.insert(0, (key, dtd.clone()));
        Ok(dtd)
    }
}
