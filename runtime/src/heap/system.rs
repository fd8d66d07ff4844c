//! How much memory the process can take before the kernel would kill it.

use std::fs;
use std::path::{Path, PathBuf};

use rustix::process::{Resource, getrlimit};

/// What is assumed of a system that does not say.
const FALLBACK_BYTES: usize = 8 << 30;

/// The least of the system's available memory, the limits of the process's control groups, and `address_share`.
pub fn available_memory() -> usize {
    let read = |path: &Path| fs::read_to_string(path).unwrap_or_default();
    let physical = parse_available(&read(Path::new("/proc/meminfo"))).unwrap_or(FALLBACK_BYTES);
    let files = limit_files(&read(Path::new("/proc/self/cgroup")));
    files.iter().filter_map(|file| read(file).trim().parse().ok()).fold(physical.min(address_share()), usize::min)
}

/// How much a heap or a stack may map under `ulimit -v` or `ulimit -d`, which count what is only reserved too.
pub fn address_share() -> usize {
    let limits = [Resource::As, Resource::Data].map(|resource| getrlimit(resource).current);
    limits.into_iter().flatten().min().map_or(usize::MAX, |bytes| bytes as usize / 4)
}

fn parse_available(meminfo: &str) -> Option<usize> {
    let value = meminfo.lines().find_map(|line| line.strip_prefix("MemAvailable:"))?;
    value.split_whitespace().next()?.parse::<usize>().ok()?.checked_mul(1024)
}

/// The files that may hold a memory limit for some control groups or their ancestors, in either version's layout.
fn limit_files(groups: &str) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for (controllers, group) in groups.lines().filter_map(|line| line.split_once(':')?.1.split_once(":/")) {
        let (root, name) = match controllers {
            "" => ("/sys/fs/cgroup", "memory.max"),
            _ if controllers.split(',').any(|name| name == "memory") => {
                ("/sys/fs/cgroup/memory", "memory.limit_in_bytes")
            }
            _ => continue,
        };
        files.extend(Path::new(group).ancestors().map(|group| Path::new(root).join(group).join(name)));
    }
    files
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_the_available_memory() {
        assert_eq!(parse_available("MemTotal: 9 kB\nMemAvailable:    2048 kB\n"), Some(2 << 20));
        assert_eq!(parse_available("MemTotal: 9 kB\n"), None);
    }

    #[test]
    fn finds_the_limits_of_both_versions_of_control_groups() {
        let expected = [
            "/sys/fs/cgroup/memory/memory.limit_in_bytes",
            "/sys/fs/cgroup/a/b/memory.max",
            "/sys/fs/cgroup/a/memory.max",
            "/sys/fs/cgroup/memory.max",
        ];
        assert_eq!(limit_files("5:cpu:/x\n4:blkio,memory:/\n0::/a/b\n"), expected.map(PathBuf::from));
    }
}
