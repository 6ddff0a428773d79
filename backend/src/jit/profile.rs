//! The names of generated functions, for `perf report`.

use std::fs::File;
use std::io::Write;
use std::ops::Range;

/// Each with its place in the image.
pub(super) type Names = Vec<(Range<usize>, String)>;

/// `perf record` sets this variable in the process that it profiles.
pub(super) fn is_wanted() -> bool {
    cfg!(target_os = "linux") && std::env::var_os("PERF_BUILDID_DIR").is_some()
}

/// Adds to the file where `perf` looks. A profile that lacks names is no reason to stop a run.
pub(super) fn announce(start: usize, functions: &Names) {
    if functions.is_empty() {
        return;
    }
    let line = |(place, name): &(Range<usize>, String)| {
        format!("{:x} {:x} {name}\n", start + place.start, place.len())
    };
    let text: String = functions.iter().map(line).collect();
    let path = format!("/tmp/perf-{}.map", std::process::id());
    let file = File::options().create(true).append(true).open(path);
    _ = file.and_then(|mut file| file.write_all(text.as_bytes()));
}
