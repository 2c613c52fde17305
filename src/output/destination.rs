//! What the name of an output leads to, and how to write there without loss.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::temporary::Temporary;

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

#[derive(PartialEq, Eq)]
pub(super) enum Destination {
    /// A descriptor of this process, as `/dev/stdout` and `/dev/fd/3` are. Whoever opened it has chosen
    /// where writing starts, and opening it again by name would undo that.
    Descriptor(i32),
    /// A device, a pipe, or a descriptor of another process. Renaming would destroy it.
    Stream(PathBuf),
    /// A regular file, or the place for one, at the end of all symbolic links. The links stay.
    File(PathBuf),
}

impl Destination {
    pub fn of(target: &Path) -> io::Result<Self> {
        let mut path = target.to_owned();
        for _ in 0..MOST_LINKS {
            let is_folder = path
                .as_os_str()
                .as_encoded_bytes()
                .last()
                .is_some_and(|&last| std::path::is_separator(last.into()));
            let Some(name) = path.file_name().filter(|_| !is_folder) else {
                return Err(io::ErrorKind::IsADirectory.into());
            };
            // Windows has device names, such as `NUL`, which the full form of their folder would hide.
            if cfg!(windows) && fs::metadata(&path).is_ok_and(|found| !found.is_file()) {
                return Ok(Self::Stream(path));
            }
            let folder = folder_of(&path).canonicalize()?;
            let lists_descriptors =
                folder.ends_with("fd") && (folder.starts_with("/proc") || folder == Path::new("/dev/fd"));
            if let Some(number) =
                name.to_str().and_then(|name| name.parse().ok()).filter(|_| lists_descriptors)
            {
                let is_ours = !folder.starts_with("/proc")
                    || folder.starts_with(Path::new("/proc/self").canonicalize()?);
                return Ok(if is_ours { Self::Descriptor(number) } else { Self::Stream(path) });
            }
            path = folder.join(name);
            match fs::symlink_metadata(&path) {
                Ok(found) if found.is_symlink() => path = folder.join(fs::read_link(&path)?),
                Ok(found) if !found.is_file() => return Ok(Self::Stream(path)),
                _ => return Ok(Self::File(path)),
            }
        }
        Err(io::Error::other("too many levels of symbolic links"))
    }

    /// A reader that has gone away is no error.
    pub fn write(&self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
        let written = match self {
            Self::Descriptor(number) => write(&mut inherited(*number)?),
            Self::Stream(path) => write(&mut File::options().append(true).open(path)?),
            Self::File(path) => replace(path, write),
        };
        written.or_else(|cause| if cause.kind() == io::ErrorKind::BrokenPipe { Ok(()) } else { Err(cause) })
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// A copy of a descriptor that the process was started with. Those that it has opened itself, such as
/// its inputs, all close on `exec`, and a result written to one of them would be lost.
#[cfg(unix)]
#[allow(unsafe_code, reason = "no safe call takes a descriptor by its number")]
pub(super) fn inherited(number: i32) -> io::Result<File> {
    // SAFETY: this call only reads the flags of a descriptor, and fails if there is none with that number.
    let flags = unsafe { libc::fcntl(number, libc::F_GETFD) };
    if flags == -1 || flags & libc::FD_CLOEXEC != 0 {
        return Err(io::Error::other("the command was not started with this descriptor open"));
    }
    // SAFETY: the descriptor is open, and nothing in this process closes one that it has inherited.
    unsafe { std::os::fd::BorrowedFd::borrow_raw(number) }.try_clone_to_owned().map(File::from)
}

#[cfg(not(unix))]
pub(super) fn inherited(_: i32) -> io::Result<File> {
    Err(io::ErrorKind::Unsupported.into())
}

/// Writes beside the target and then renames, so a full disk or an interrupt leaves the old file whole.
fn replace(target: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let folder = folder_of(target);
    let fill = |draft: &mut File| {
        if let Ok(existing) = fs::metadata(target) {
            draft.set_permissions(existing.permissions())?;
        }
        write(draft)?;
        draft.sync_all()
    };
    #[cfg(target_os = "linux")]
    if let Some((mut draft, handle)) = nameless_file(folder) {
        use rustix::fs::{AtFlags, CWD, linkat};

        fill(&mut draft)?;
        // A link cannot replace a file, so the finished draft has a name of its own for a moment.
        let link = |name: &Path| Ok(linkat(CWD, &handle, CWD, name, AtFlags::SYMLINK_FOLLOW)?);
        return fs::rename(Temporary::file_in(folder, link)?.1.path(), target);
    }
    // Made as any new file is, so that it gets the usual permissions and not a temporary file's.
    let (mut draft, name) = Temporary::file_in(folder, |name| File::create_new(name))?;
    fill(&mut draft)?;
    fs::rename(name.path(), target)
}

/// A file of which even `kill -9` leaves nothing, where the file system has such, and the path to link it by.
#[cfg(target_os = "linux")]
fn nameless_file(folder: &Path) -> Option<(File, PathBuf)> {
    use std::os::fd::AsRawFd;
    use std::os::unix::fs::OpenOptionsExt;

    let file = File::options().read(true).write(true).custom_flags(libc::O_TMPFILE).open(folder).ok()?;
    let handle = PathBuf::from(format!("/proc/self/fd/{}", file.as_raw_fd()));
    handle.exists().then_some((file, handle))
}
