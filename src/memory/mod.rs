//! The limit on the memory of a run, `--max-memory`.
//!
//! What counts is what the system says that the process holds, so no operator keeps accounts. An operator that
//! grows calls [`Memory::check`] once a batch, and [`Memory::reserve`] before one large allocation. Those calls are all
//! that protects a host such as Python. The command also has a watchdog, which ends the process wherever it is, and
//! learns the name of the operator from [`Memory::working_on`].
//!
//! An operator's name is the subject of the refusal, "… needs more memory than the limit of 64 MiB", so it is a
//! phrase such as "the hash aggregate" or "loading a.xml".

#[cfg(any(target_os = "linux", test))]
mod cgroup;
mod limit;
#[cfg_attr(target_os = "linux", path = "linux.rs")]
#[cfg_attr(not(target_os = "linux"), path = "portable.rs")]
mod system;

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

pub(crate) use self::limit::Limit;
use self::limit::{Bound, Usage};
use crate::error::Result;
use crate::parallel::{lock, try_lock};

/// `check` asks the system, which takes some ten microseconds, no more often than this.
const CHECK_INTERVAL: Duration = Duration::from_millis(3);
/// Until a run holds this many bytes, the default limit is not worked out, which takes the reading of several files.
const SMALL_RUN: usize = 8 << 20;
/// `reserve` treats fewer bytes than this as `check` would.
const SMALL_ALLOCATION: usize = 256 << 10;

/// The memory of one run. Clones share it. The default has no limit.
#[derive(Clone, Debug, Default)]
pub(crate) struct Memory(Option<Arc<Meter>>);

#[derive(Debug)]
struct Meter {
    /// What the host held when the run began. The command has no host.
    host: Option<Usage>,
    /// Empty until the default is needed. It holds `None` if the system does not say what is available.
    limit: OnceLock<Option<Limit>>,
    started: Instant,
    /// When `check` next asks the system, in microseconds since `started`.
    next_check: AtomicU64,
    /// The names of the open [`Scope`]s, the newest last.
    operators: Mutex<Vec<Arc<str>>>,
    /// The operator that a check first refused. Its scope closes while the memory is still held.
    refused: OnceLock<Arc<str>>,
}

impl Memory {
    /// For the command, where all that the process holds counts. With no `max_bytes`, the limit is the default.
    pub fn of_process(max_bytes: Option<usize>) -> Self {
        Self::new(max_bytes, None)
    }

    /// For a call of the library, where only what the process gains from now on counts.
    pub fn of_call(max_bytes: Option<usize>) -> Self {
        Self::new(max_bytes, Some(system::usage().unwrap_or_default()))
    }

    fn new(max_bytes: Option<usize>, host: Option<Usage>) -> Self {
        let given = |bytes| OnceLock::from(Some(Limit { bytes, bound: Bound::Given }));
        Self(Some(Arc::new(Meter {
            host,
            limit: max_bytes.map_or_else(OnceLock::new, given),
            started: Instant::now(),
            next_check: AtomicU64::new(0),
            operators: Mutex::default(),
            refused: OnceLock::new(),
        })))
    }

    /// Fails if the run is over its limit. Most calls only read the clock, so every thread may call it for every batch.
    pub fn check(&self, operator: &str) -> Result<()> {
        if self.0.as_ref().is_some_and(|meter| meter.is_check_due()) {
            self.check_now(operator)
        } else {
            Ok(())
        }
    }

    /// Like [`check`](Self::check), but it always asks the system.
    pub fn check_now(&self, operator: &str) -> Result<()> {
        self.check_room(0, operator)
    }

    /// Fails if `bytes` more would take the run over its limit. Nothing is set aside, so there is nothing to release.
    pub fn reserve(&self, bytes: usize, operator: &str) -> Result<()> {
        if bytes < SMALL_ALLOCATION { self.check(operator) } else { self.check_room(bytes, operator) }
    }

    fn check_room(&self, bytes: usize, operator: &str) -> Result<()> {
        match self.0.as_ref().zip(self.measure(bytes)) {
            Some((meter, (needed, limit))) if needed > limit.bytes => {
                meter.refused.get_or_init(|| operator.into());
                Err(limit.refusal(operator))
            }
            _ => Ok(()),
        }
    }

    /// The bytes that the run would hold with `extra` more, and its limit. There is nothing to compare for a small
    /// run under the default limit, or where the system gives no figures.
    pub fn measure(&self, extra: usize) -> Option<(usize, Limit)> {
        let (meter, now) = (self.0.as_ref()?, system::usage()?);
        let held = now.since(meter.host.unwrap_or_default());
        if meter.limit.get().is_none() && held.resident.saturating_add(extra) < SMALL_RUN {
            return None;
        }
        let limit = meter.limit(held)?;
        // A host aborts when an allocation fails, so there the mappings that `ulimit` counts are watched too.
        let counted = match limit.bound {
            Bound::AddressSpace if meter.host.is_some() => held.address_space.max(held.resident),
            Bound::Data if meter.host.is_some() => held.data.max(held.resident),
            _ => held.resident,
        };
        Some((counted.saturating_add(extra), limit))
    }

    /// The limit, for work that can be sized to fit it.
    pub fn limit(&self) -> Option<Limit> {
        let meter = self.0.as_ref()?;
        meter.limit(system::usage()?.since(meter.host.unwrap_or_default()))
    }

    /// Names what is running until the scope is dropped. It takes a lock, so call it for a phase and not for a batch.
    pub fn working_on(&self, operator: &str) -> Scope {
        Scope(self.0.clone().map(|meter| {
            let operator: Arc<str> = operator.into();
            lock(&meter.operators).push(operator.clone());
            (meter, operator)
        }))
    }

    /// The name of the newest open scope, or else of the operator that a check has refused. It neither allocates nor
    /// waits, so the allocator may call it.
    pub fn operator(&self) -> Option<Arc<str>> {
        let meter = self.0.as_ref()?;
        try_lock(&meter.operators)
            .and_then(|open| open.last().cloned())
            .or_else(|| meter.refused.get().cloned())
    }
}

impl Meter {
    /// What the run has `held` so far was available when it began, and so counts towards the default.
    fn limit(&self, held: Usage) -> Option<Limit> {
        *self.limit.get_or_init(|| Limit::default_for(system::room(held.resident), self.host))
    }

    /// True for one caller in each interval.
    fn is_check_due(&self) -> bool {
        let (now, due) = (self.started.elapsed().as_micros() as u64, self.next_check.load(Relaxed));
        let next = now + CHECK_INTERVAL.as_micros() as u64;
        now >= due && self.next_check.compare_exchange(due, next, Relaxed, Relaxed).is_ok()
    }
}

/// See [`Memory::working_on`].
#[must_use = "the operator is named only while the scope lives"]
pub(crate) struct Scope(Option<(Arc<Meter>, Arc<str>)>);

impl Drop for Scope {
    fn drop(&mut self) {
        if let Some((meter, operator)) = &self.0 {
            lock(&meter.operators).retain(|open| !Arc::ptr_eq(open, operator));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::ErrorKind;

    #[test]
    fn a_reservation_past_the_limit_is_refused_in_the_name_of_its_operator() {
        let memory = Memory::of_call(Some(1 << 30));
        assert_eq!(memory.reserve(1 << 20, "the sort"), Ok(()));
        let error = memory.reserve(2 << 30, "the sort").unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit);
        assert_eq!(error.cause(), "the sort needs more memory than the limit of 1 GiB");
        assert!(error.help().unwrap().contains("--max-memory"));
        assert_eq!(memory.operator().as_deref(), Some("the sort"));
    }

    #[test]
    fn the_default_limit_is_worked_out_only_for_a_run_that_is_not_small() {
        let everything = Usage { resident: usize::MAX, ..Usage::default() };
        let memory = Memory::new(None, Some(everything));
        let is_known = || memory.0.as_ref().unwrap().limit.get().is_some();
        assert_eq!((memory.check("the sort"), is_known()), (Ok(()), false));
        let error = memory.reserve(usize::MAX, "the sort").unwrap_err();
        assert!(is_known() && error.cause().contains("three quarters"), "{error}");
    }

    #[test]
    fn the_newest_scope_that_is_still_open_names_the_operator() {
        let memory = Memory::of_process(None);
        let [first, second, third] = ["a", "b", "a"].map(|name| memory.working_on(name));
        drop(first);
        assert_eq!(memory.operator().as_deref(), Some("a"));
        drop(third);
        assert_eq!(memory.operator().as_deref(), Some("b"));
        drop(second);
        assert_eq!(memory.operator(), None);
    }
}
