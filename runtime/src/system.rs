//! How much memory the process can take before the kernel would refuse it, or kill it.

use std::fs;
use std::path::Path;

use rustix::process::{Resource, getrlimit};

/// What is assumed of a system that does not say.
const FALLBACK_BYTES: usize = 8 << 30;
/// The first version of control groups spells "no limit" as a number above this.
const UNLIMITED_BYTES: usize = 1 << 62;
/// A heap, a stack or a read may take this much before the system is asked, so a small program reads no file.
pub const UNASKED_BYTES: usize = 8 << 20;

/// What a machine needs to know of the system.
#[derive(Clone, Copy, Debug)]
pub struct System {
    /// How many more bytes the process can take now.
    pub free_memory: fn() -> usize,
    /// Whether writable addresses count as memory even if they are never touched.
    pub charges_for_addresses: bool,
}

/// Where one version of control groups keeps a group's figures.
struct Hierarchy {
    root: &'static str,
    limit: &'static str,
    usage: &'static str,
    /// The lines of `memory.stat` for the cache of files, which the kernel gives up before it kills.
    cache: [&'static str; 2],
}

const VERSION_1: Hierarchy = Hierarchy {
    root: "/sys/fs/cgroup/memory",
    limit: "memory.limit_in_bytes",
    usage: "memory.usage_in_bytes",
    cache: ["total_active_file", "total_inactive_file"],
};
const VERSION_2: Hierarchy = Hierarchy {
    root: "/sys/fs/cgroup",
    limit: "memory.max",
    usage: "memory.current",
    cache: ["active_file", "inactive_file"],
};

/// Gives the text of a file, or none if it cannot be read.
type Files<'a> = &'a dyn Fn(&Path) -> String;

impl System {
    /// The system that this process runs on.
    pub fn current() -> System {
        let charges_for_addresses = is_strict(&read) || getrlimit(Resource::Data).current.is_some();
        System { free_memory, charges_for_addresses }
    }
}

/// The least of what the system has available, what it will still promise, and what each control group has left.
fn free_memory() -> usize {
    free_memory_in(&read)
}

/// How many bytes the system has in all for something that has `held` already.
pub fn memory_for(held: usize) -> usize {
    free_memory().saturating_add(held).min(address_share())
}

/// How much a heap or a stack may map under `ulimit -v` or `ulimit -d`, which count what is only reserved too.
pub fn address_share() -> usize {
    let limits = [Resource::As, Resource::Data].map(|resource| getrlimit(resource).current);
    limits.into_iter().flatten().min().map_or(usize::MAX, |bytes| bytes as usize / 4)
}

fn read(path: &Path) -> String {
    fs::read_to_string(path).unwrap_or_default()
}

fn free_memory_in(files: Files) -> usize {
    let meminfo = files(Path::new("/proc/meminfo"));
    let bytes = |name| figure(&meminfo, name).map(|kilobytes| kilobytes.saturating_mul(1024));
    let promisable = bytes("CommitLimit:").zip(bytes("Committed_AS:")).filter(|_| is_strict(files));
    let groups = files(Path::new("/proc/self/cgroup"));
    let left = groups.lines().filter_map(membership).flat_map(|(hierarchy, group)| {
        // A container sees its own group as the root, under a path that names it as the host does.
        group.ancestors().filter_map(move |group| hierarchy.left_in(group, files))
    });
    left.chain(promisable.map(|(limit, promised)| limit.saturating_sub(promised)))
        .fold(bytes("MemAvailable:").unwrap_or(FALLBACK_BYTES), usize::min)
}

/// Whether the kernel promises no more memory than it has.
fn is_strict(files: Files) -> bool {
    files(Path::new("/proc/sys/vm/overcommit_memory")).trim() == "2"
}

/// The number that follows `name` at the start of a line.
fn figure(table: &str, name: &str) -> Option<usize> {
    table
        .lines()
        .map(str::split_whitespace)
        .find_map(|mut words| (words.next()? == name).then(|| words.next())?)?
        .parse()
        .ok()
}

/// The group on a line of `/proc/self/cgroup`, if it may limit memory.
fn membership(line: &str) -> Option<(&'static Hierarchy, &Path)> {
    let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
    match controllers {
        "" => Some((&VERSION_2, Path::new(group))),
        _ => controllers.split(',').any(|name| name == "memory").then_some((&VERSION_1, Path::new(group))),
    }
}

impl Hierarchy {
    /// What a group's processes have not used of its limit, if it has one.
    fn left_in(&self, group: &Path, files: Files) -> Option<usize> {
        let file = |name| files(&Path::new(self.root).join(group).join(name));
        let limit: usize = file(self.limit).trim().parse().ok().filter(|&limit| limit < UNLIMITED_BYTES)?;
        let (usage, statistics) = (file(self.usage).trim().parse::<usize>().unwrap_or(0), file("memory.stat"));
        let cache = self.cache.iter().filter_map(|name| figure(&statistics, name)).sum();
        Some(limit.saturating_sub(usage.saturating_sub(cache)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MEMINFO: (&str, &str) = (
        "/proc/meminfo",
        "MemTotal:  2097152 kB\nMemAvailable:    1048576 kB\nCommitLimit:  1048576 kB\nCommitted_AS:   786432 kB\n",
    );

    fn free_megabytes(files: &[(&str, &str)]) -> usize {
        let find = |path: &Path| files.iter().find(|file| Path::new(file.0) == path).map(|file| file.1.to_owned());
        free_memory_in(&|path| find(path).unwrap_or_default()) >> 20
    }

    #[test]
    fn promises_count_only_under_strict_overcommit() {
        assert_eq!(free_megabytes(&[]), FALLBACK_BYTES >> 20);
        assert_eq!(free_megabytes(&[MEMINFO, ("/proc/sys/vm/overcommit_memory", "0\n")]), 1024);
        assert_eq!(free_megabytes(&[MEMINFO, ("/proc/sys/vm/overcommit_memory", "2\n")]), 256);
    }

    #[test]
    fn a_group_has_left_what_is_neither_used_nor_cached() {
        let mut files = vec![
            MEMINFO,
            ("/proc/self/cgroup", "0::/pod/app\n"),
            ("/sys/fs/cgroup/pod/app/memory.max", "536870912\n"),
            ("/sys/fs/cgroup/pod/app/memory.current", "419430400\n"),
            ("/sys/fs/cgroup/pod/app/memory.stat", "file 9\ninactive_file 83886080\nactive_file 20971520\n"),
            ("/sys/fs/cgroup/memory.max", "max\n"),
        ];
        assert_eq!(free_megabytes(&files), 512 - 300);
        files.extend([
            ("/sys/fs/cgroup/pod/memory.max", "1073741824\n"),
            ("/sys/fs/cgroup/pod/memory.current", "2000000000\n"),
        ]);
        assert_eq!(free_megabytes(&files), 0);
    }

    #[test]
    fn a_container_under_the_first_version_finds_its_group_at_the_root() {
        let files = [
            MEMINFO,
            ("/proc/self/cgroup", "5:cpu:/x\n4:blkio,memory:/docker/4f\n"),
            ("/sys/fs/cgroup/memory/x/memory.limit_in_bytes", "1048576\n"),
            ("/sys/fs/cgroup/memory/docker/memory.limit_in_bytes", "9223372036854771712\n"),
            ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "536870912\n"),
            ("/sys/fs/cgroup/memory/memory.usage_in_bytes", "325058560\n"),
            ("/sys/fs/cgroup/memory/memory.stat", "inactive_file 1\ntotal_inactive_file 10485760\n"),
        ];
        assert_eq!(free_megabytes(&files), 512 - 300);
    }
}
