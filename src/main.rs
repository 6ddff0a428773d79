//! The `dlpaw` command.

fn main() -> std::process::ExitCode {
    dlpaw::command_line()
}
