fn main() -> std::process::ExitCode {
    xolap::command_line(std::env::args_os())
}
