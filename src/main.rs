fn main() -> std::process::ExitCode {
    xolap::command_line()
}
