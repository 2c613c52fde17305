use mimalloc::MiMalloc;
use xolap::GuardedAllocator;

/// A large result is many small blocks, which the system's allocator is slow to hand out on any thread but the first.
#[global_allocator]
static ALLOCATOR: GuardedAllocator<MiMalloc> = GuardedAllocator::for_command(MiMalloc);

fn main() -> std::process::ExitCode {
    xolap::command_line(std::env::args_os())
}
