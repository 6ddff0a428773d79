//! The memory that a run may take when no limit is named.

use std::path::Path;
use std::sync::LazyLock;

use dlpaw_frontend::limits::Limits;

const USUAL: usize = 4 << 30;

/// Where no memory is named, the limit is 4 GiB, or less in a container or on a machine that would
/// kill the process before that was reached.
pub fn settle(mut limits: Limits) -> Limits {
    const ROOT: &str = "/";
    static CEILING: LazyLock<Option<usize>> = LazyLock::new(|| ceiling(ROOT.as_ref()));
    let resident = || figure(ROOT.as_ref(), "proc/self/status", "VmRSS:");
    limits.memory.get_or_insert_with(|| fit(*CEILING, resident));
    limits
}

/// A run's resident memory may be a quarter over its limit, beside what the process holds already.
fn fit(ceiling: Option<usize>, resident: impl FnOnce() -> Option<usize>) -> usize {
    let room = ceiling.map(|ceiling| ceiling.saturating_sub(resident().unwrap_or(0)));
    room.map_or(USUAL, |room| USUAL.min(room / 4 * 3))
}

/// The least of the machine's memory and the limits of Linux's control groups, of either version,
/// that this process is in. A container may see its own group as the root, under any name.
fn ceiling(root: &Path) -> Option<usize> {
    let read = |path: &Path| std::fs::read_to_string(root.join(path)).ok();
    let mut limits = Vec::from_iter(figure(root, "proc/meminfo", "MemTotal:"));
    for line in read("proc/self/cgroup".as_ref())
        .unwrap_or_default()
        .lines()
    {
        let (folder, file, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => ("sys/fs/cgroup", "memory.max", group),
            [_, controllers, group] if controllers.split(',').any(|name| name == "memory") => {
                ("sys/fs/cgroup/memory", "memory.limit_in_bytes", group)
            }
            _ => continue,
        };
        for group in Path::new(group.trim_start_matches('/')).ancestors() {
            let text = read(&Path::new(folder).join(group).join(file));
            limits.extend(text.and_then(|text| text.trim().parse::<usize>().ok()));
        }
    }
    limits.into_iter().min()
}

/// In bytes, from a line such as `MemTotal: 2048 kB`.
fn figure(root: &Path, file: &str, label: &str) -> Option<usize> {
    let text = std::fs::read_to_string(root.join(file)).ok()?;
    let line = text.lines().find_map(|line| line.strip_prefix(label))?;
    let kibibytes: usize = line.trim().strip_suffix(" kB")?.parse().ok()?;
    kibibytes.checked_mul(1024)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ceiling_with(files: &[(&str, &str)]) -> Option<usize> {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = root.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        ceiling(root.path())
    }

    #[test]
    fn the_least_limit_of_the_groups_above_is_found() {
        let files = [
            ("proc/meminfo", "MemTotal:     8000 kB\nMemFree: 1 kB\n"),
            ("proc/self/cgroup", "0::/pods/one/job\n"),
            ("sys/fs/cgroup/pods/one/job/memory.max", "max\n"),
            ("sys/fs/cgroup/pods/one/memory.max", "5000\n"),
            ("sys/fs/cgroup/pods/memory.max", "7000\n"),
            ("sys/fs/cgroup/pods/two/memory.max", "10\n"),
        ];
        assert_eq!(ceiling_with(&files), Some(5000));
        assert_eq!(ceiling_with(&files[..3]), Some(8000 << 10));
        assert_eq!(ceiling_with(&[]), None);
    }

    #[test]
    fn a_container_may_see_its_group_as_the_root() {
        let files = [
            ("proc/self/cgroup", "5:pids:/\n4:cpu,memory:/docker/f00\n"),
            ("sys/fs/cgroup/memory/memory.limit_in_bytes", "6000\n"),
        ];
        assert_eq!(ceiling_with(&files), Some(6000));
    }

    #[test]
    fn the_default_leaves_room_for_the_process_and_a_quarter_more() {
        assert_eq!(fit(None, || None), USUAL);
        assert_eq!(fit(Some(64 << 30), || Some(12 << 20)), USUAL);
        assert_eq!(fit(Some(512 << 20), || Some(12 << 20)), 375 << 20);
    }
}
