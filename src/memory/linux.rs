//! What Linux says of the memory that this process holds, and of the room that it has.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use rustix::process::{Resource, getrlimit};

use super::cgroup;
use super::limit::{Bound, Usage};

pub(super) fn usage() -> Option<Usage> {
    let mut buffer = [0; 160];
    let length = File::open("/proc/self/statm").ok()?.read(&mut buffer).ok()?;
    let mut fields = str::from_utf8(&buffer[..length]).ok()?.split(' ');
    let bytes = |_| fields.next()?.parse::<usize>().ok()?.checked_mul(rustix::param::page_size());
    let [address_space, resident, of_files, _text, _unused, data] = std::array::from_fn(bytes);
    Some(Usage { resident: resident?.saturating_sub(of_files?), address_space: address_space?, data: data? })
}

/// The bytes that each bound leaves for a run that has taken `held` of them already.
pub(super) fn room(held: usize) -> Vec<(Bound, usize)> {
    let read = |path: &Path| Some(String::from_utf8_lossy(&std::fs::read(path).ok()?).into_owned());
    let machine = read(Path::new("/proc/meminfo")).and_then(|text| cgroup::field(&text, "MemAvailable:"));
    let room = [
        (Bound::Machine, machine.map(|kibibytes| (kibibytes << 10) + held as u64)),
        (Bound::Cgroup, cgroup::room(&read).map(|bytes| bytes + held as u64)),
        (Bound::AddressSpace, getrlimit(Resource::As).current),
        (Bound::Data, getrlimit(Resource::Data).current),
    ];
    room.into_iter()
        .filter_map(|(bound, bytes)| Some((bound, bytes?.try_into().unwrap_or(usize::MAX))))
        .collect()
}
