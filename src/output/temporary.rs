//! Temporary files and folders that go away even when a signal ends the command.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

struct Registry {
    paths: Vec<PathBuf>,
    /// Whether the first temporary is to start the thread that waits for signals.
    is_to_watch: bool,
}

static REGISTRY: Mutex<Registry> = Mutex::new(Registry { paths: Vec::new(), is_to_watch: false });

fn registry() -> MutexGuard<'static, Registry> {
    REGISTRY.lock().unwrap_or_else(PoisonError::into_inner)
}

/// For the command alone: a library leaves signals to its host.
pub(crate) fn remove_on_signal() {
    registry().is_to_watch = true;
}

/// Ends the process without unwinding. No temporary can be made between the removal and the end.
pub(crate) fn remove_all_and_exit(code: i32) -> ! {
    // The wait is bounded because an allocation may have failed on this very thread while it held the registry.
    let registry = (0..100).find_map(|_| {
        crate::parallel::try_lock(&REGISTRY).or_else(|| {
            std::thread::sleep(std::time::Duration::from_millis(10));
            None
        })
    });
    registry.iter().flat_map(|registry| &registry.paths).for_each(|path| remove(path));
    std::process::exit(code)
}

/// Removes its file or folder when it is dropped.
pub(crate) struct Temporary(PathBuf);

impl Temporary {
    pub fn folder() -> io::Result<Self> {
        Self::register(|| Ok(((), tempfile::tempdir()?.keep()))).map(|((), folder)| folder)
    }

    /// A hidden file in `folder`. `make` has to create it, and to fail if the name is taken.
    pub fn file_in<F>(folder: &Path, make: impl FnMut(&Path) -> io::Result<F>) -> io::Result<(F, Self)> {
        Self::register(|| Ok(tempfile::Builder::new().prefix(".xolap-").make_in(folder, make)?.keep()?))
    }

    /// The lock is held meanwhile, so that a signal never finds a path made and not yet listed.
    fn register<T>(make: impl FnOnce() -> io::Result<(T, PathBuf)>) -> io::Result<(T, Self)> {
        let mut registry = registry();
        if std::mem::take(&mut registry.is_to_watch) {
            watch()?;
        }
        let (made, path) = make()?;
        registry.paths.push(path.clone());
        Ok((made, Self(path)))
    }

    pub fn path(&self) -> &Path {
        &self.0
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        let mut registry = registry();
        remove(&self.0);
        registry.paths.retain(|path| *path != self.0);
    }
}

/// A file that has been renamed is gone already.
fn remove(path: &Path) {
    std::fs::remove_file(path).or_else(|_| std::fs::remove_dir_all(path)).ok();
}

#[cfg(all(unix, feature = "cli"))]
fn watch() -> io::Result<()> {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};

    let fatal = [SIGHUP, SIGINT, SIGQUIT, SIGTERM].into_iter().filter(|&signal| ends_the_process(signal));
    let mut signals = signal_hook::iterator::Signals::new(fatal)?;
    let wait = move || {
        for signal in &mut signals {
            let registry = registry();
            registry.paths.iter().for_each(|path| remove(path));
            signal_hook::low_level::emulate_default_handler(signal).ok();
        }
    };
    std::thread::Builder::new().spawn(wait).map(drop)
}

/// False for a signal that is ignored, as under `nohup`, or that has a handler.
#[cfg(all(unix, feature = "cli"))]
#[allow(unsafe_code, reason = "no safe call reads a signal's action")]
fn ends_the_process(signal: libc::c_int) -> bool {
    // SAFETY: all zeros are a valid `sigaction`, and with no new action the call only fills in the present one.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &raw mut action) == 0
            && action.sa_sigaction == libc::SIG_DFL
    }
}

#[cfg(not(all(unix, feature = "cli")))]
fn watch() -> io::Result<()> {
    Ok(())
}
