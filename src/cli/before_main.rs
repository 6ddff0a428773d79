//! How a built program comes to run its package, and not the `main` of the program that built it.

#![allow(unsafe_code)]

use crate::standalone::MARK;

/// The system's loader calls this before `main`. In any but a built program it tests one byte.
#[used]
#[cfg_attr(
    target_vendor = "apple",
    unsafe(link_section = "__DATA,__mod_init_func")
)]
#[cfg_attr(windows, unsafe(link_section = ".CRT$XCU"))]
#[cfg_attr(
    all(unix, not(target_vendor = "apple")),
    unsafe(link_section = ".init_array")
)]
static BEFORE_MAIN: extern "C" fn() = divert;

extern "C" fn divert() {
    if !MARK.is_set() {
        return;
    }
    #[cfg(unix)]
    // SAFETY: no handler is involved. Rust does the same before `main`, so that a closed pipe is an error.
    unsafe {
        libc::signal(libc::SIGPIPE, libc::SIG_IGN);
    }
    std::process::exit(super::built_program().into());
}
