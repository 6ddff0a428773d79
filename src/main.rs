//! The `dlpaw` command.

#[cfg(target_os = "linux")]
#[global_allocator]
static ALLOCATOR: dlpaw_runtime::Allocator = dlpaw_runtime::Allocator;

fn main() -> std::process::ExitCode {
    dlpaw::command_line()
}
