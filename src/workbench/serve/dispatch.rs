//! Starts a worker for a request, and ends it when the time is up or nobody waits any more.

use std::io::{self, Read, Write};
use std::process::{Command, Stdio};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use super::Site;
use super::worker::{Edit, OUT_OF_MEMORY, Order, VARIABLE};
use crate::error::{Error, Result};
use crate::output::temporary::Temporary;

const GLANCE: Duration = Duration::from_millis(50);

/// The worker's answer, as JSON.
pub(super) fn answer(edit: Edit, site: &Site<'_>, is_abandoned: impl Fn() -> bool) -> Result<Vec<u8>> {
    let failed = |cause: io::Error| Error::io("the process that runs the query", &cause);
    let scratch = Temporary::folder().map_err(failed)?;
    let order = Order { edit, allowed: site.allowed.clone(), scratch: scratch.path().to_owned() };
    let order = serde_json::to_string(&order).map_err(|cause| failed(cause.into()))? + "\n";

    let mut command = Command::new(std::env::current_exe().map_err(failed)?);
    command.args(std::env::args_os().skip(1)).env(VARIABLE, "1");
    let mut worker = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().map_err(failed)?;
    let (mut stdin, mut stdout) = worker.stdin.take().zip(worker.stdout.take()).expect("both are piped");
    let (sender, receiver) = channel();
    std::thread::spawn(move || {
        let mut answer = Vec::new();
        let read = stdin.write_all(order.as_bytes()).and_then(|()| stdout.read_to_end(&mut answer));
        sender.send((read.map(|_| answer), stdin)).ok();
    });

    let started = Instant::now();
    let outcome = loop {
        match receiver.recv_timeout(GLANCE) {
            Err(RecvTimeoutError::Timeout) if started.elapsed() < site.timeout && !is_abandoned() => {}
            outcome => break outcome,
        }
    };
    if outcome.is_err() {
        worker.kill().ok();
    }
    let status = worker.wait().map_err(failed)?;
    match outcome {
        Ok((answer, _held_open)) if status.success() => answer.map_err(failed),
        Ok(_) if status.code() == Some(OUT_OF_MEMORY) => {
            Err(Error::query("the run was stopped before it took all the memory"))
        }
        Ok(_) => Err(Error::query(format!("the run ended without an answer ({status})"))
            .with_help("the terminal may say why")),
        Err(_) => {
            Err(Error::limit("the time in seconds for one run", site.timeout.as_secs() as usize, "--timeout"))
        }
    }
}
