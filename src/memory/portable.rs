//! What macOS, Windows and the BSDs say of the memory that this process holds, and of the room that it has.

use sysinfo::{MemoryRefreshKind, ProcessRefreshKind, ProcessesToUpdate, System};

use super::limit::{Bound, Usage};

pub(super) fn usage() -> Option<Usage> {
    let (mut system, own) = (System::new().ok()?, sysinfo::get_current_pid().ok()?);
    let only_memory = ProcessRefreshKind::nothing().with_memory();
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[own]), false, only_memory);
    Some(Usage { resident: system.process(own)?.memory().try_into().ok()?, ..Usage::default() })
}

/// The bytes that the machine leaves for a run that has taken `held` of them already.
pub(super) fn room(held: usize) -> Vec<(Bound, usize)> {
    let Ok(mut system) = System::new() else { return Vec::new() };
    system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
    // On macOS, `available_memory` includes the pages that other programs are using.
    let available = system.total_memory().saturating_sub(system.used_memory());
    let bytes = usize::try_from(available).unwrap_or(usize::MAX);
    Vec::from_iter((bytes > 0).then(|| (Bound::Machine, bytes.saturating_add(held))))
}
