//! The room that is left in the control groups of this process, which is how containers and services are limited.

use std::path::{Path, PathBuf};

/// Gives the text of a file.
type ReadFile<'a> = &'a dyn Fn(&Path) -> Option<String>;

/// What one version of cgroups calls the figures of a group.
struct Version {
    /// The files with limits. Past `memory.high` a group is not killed, but without swap it all but stops.
    limits: &'static [&'static str],
    usage: &'static str,
    /// The fields of `memory.stat` for what counts as used, but is given back when memory runs short.
    reclaimable: &'static [&'static str],
}

const V1: Version = Version {
    limits: &["memory.limit_in_bytes"],
    usage: "memory.usage_in_bytes",
    reclaimable: &["total_active_file", "total_inactive_file"],
};
const V2: Version = Version {
    limits: &["memory.max", "memory.high"],
    usage: "memory.current",
    reclaimable: &["active_file", "inactive_file", "slab_reclaimable"],
};

/// Version 1 writes "no limit" as a number near 2⁶³.
const UNLIMITED: u64 = 1 << 62;

/// The least room in the group of this process and in its ancestors, if any of them has a limit.
pub(super) fn room(read: ReadFile<'_>) -> Option<u64> {
    let (groups, mounts) = (read(Path::new("/proc/self/cgroup"))?, read(Path::new("/proc/self/mountinfo"))?);
    let of_mount = |line: &str| {
        let (version, root, mount_point) = memory_mount(line)?;
        let is_of_version = |controllers: &str| match version.usage == V1.usage {
            true => lists_memory(controllers),
            false => controllers.is_empty(),
        };
        let mut memberships = groups.lines().filter_map(|line| line.split_once(':')?.1.split_once(':'));
        let (_, group) = memberships.find(|(controllers, _)| is_of_version(controllers))?;
        // A container often has only its own group mounted.
        let below_mount = Path::new(group).strip_prefix(root).ok()?;
        below_mount.ancestors().filter_map(|group| room_in(&mount_point.join(group), version, read)).min()
    };
    mounts.lines().filter_map(of_mount).min()
}

/// For a line of `mountinfo` that may have memory limits: the version, the group that is mounted, and where.
fn memory_mount(line: &str) -> Option<(&'static Version, PathBuf, PathBuf)> {
    let (mount, file_system) = line.split_once(" - ")?;
    let version = match file_system.split(' ').collect::<Vec<_>>()[..] {
        ["cgroup2", ..] => &V2,
        ["cgroup", _, options] if lists_memory(options) => &V1,
        _ => return None,
    };
    let mut paths = mount.split(' ').skip(3).map(|path| path.replace("\\040", " ").replace("\\134", "\\"));
    Some((version, paths.next()?.into(), paths.next()?.into()))
}

fn lists_memory(list: &str) -> bool {
    list.split(',').any(|name| name == "memory")
}

fn room_in(group: &Path, version: &Version, read: ReadFile<'_>) -> Option<u64> {
    let number = |file: &str| read(&group.join(file))?.trim().parse::<u64>().ok();
    let limit =
        version.limits.iter().filter_map(|file| number(file)).min().filter(|&limit| limit < UNLIMITED)?;
    let statistics = read(&group.join("memory.stat")).unwrap_or_default();
    let reclaimable: u64 = version.reclaimable.iter().filter_map(|name| field(&statistics, name)).sum();
    Some(limit.saturating_sub(number(version.usage).unwrap_or(0).saturating_sub(reclaimable)))
}

/// The number on the line of `text` whose first word is `name`.
pub(super) fn field(text: &str, name: &str) -> Option<u64> {
    let mut lines = text.lines().map(str::split_whitespace);
    lines.find_map(|mut words| words.next().filter(|word| *word == name).and(words.next()))?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn room_with(files: &[(&str, &str)]) -> Option<u64> {
        room(&|path| {
            files.iter().find(|(name, _)| Path::new(name) == path).map(|(_, text)| format!("{text}\n"))
        })
    }

    #[test]
    fn the_tightest_ancestor_decides_and_its_page_cache_is_free() {
        let files = [
            ("/proc/self/cgroup", "0::/a/b"),
            (
                "/proc/self/mountinfo",
                "1 0 8:1 / / rw - ext4 /dev/a rw\n2 1 0:2 / /c\\040g rw shared:9 - cgroup2 none rw",
            ),
            ("/c g/a/b/memory.max", "max"),
            ("/c g/a/b/memory.high", "900"),
            ("/c g/a/b/memory.current", "100"),
            ("/c g/a/memory.max", "1000"),
            ("/c g/a/memory.current", "990"),
            ("/c g/a/memory.stat", "anon 400\nfile 590\nshmem 90\ninactive_file 300\nactive_file 200"),
        ];
        assert_eq!(room_with(&files), Some(510));
        assert_eq!(room_with(&files[..5]), Some(800));
        assert_eq!(room_with(&files[..3]), None);
    }

    #[test]
    fn version_1_is_found_where_a_container_mounts_only_its_own_group() {
        let mut files = [
            ("/proc/self/cgroup", "5:cpu,cpuacct:/other\n4:memory:/docker/x\n0::/"),
            (
                "/proc/self/mountinfo",
                "1 0 0:1 /other /cg/cpu ro - cgroup cgroup rw,cpu\n2 0 0:2 /docker/x /cg/m ro - cgroup cgroup rw,memory",
            ),
            ("/cg/m/memory.limit_in_bytes", "1000"),
            ("/cg/m/memory.usage_in_bytes", "700"),
            ("/cg/m/memory.stat", "inactive_file 1\ntotal_inactive_file 300\ntotal_active_file 100"),
        ];
        assert_eq!(room_with(&files), Some(700));
        files[2].1 = "9223372036854771712";
        assert_eq!(room_with(&files), None);
    }
}
