//! Starts a worker process for a request, and ends it when the time is up or the client has hung up.

use std::io::{self, Read, Seek, Write};
use std::process::{Command, Stdio};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use super::ServerConfig;
use super::worker::{Edit, WORKER_VARIABLE, WorkerRequest};
use crate::error::{Error, Result};
use crate::output::temporary::Temporary;

/// How often the server looks whether the time is up or the client has hung up.
const POLL_INTERVAL: Duration = Duration::from_millis(50);

/// Runs `edit` in a worker process, and gives that worker's answer as JSON.
pub(super) fn answer(
    edit: Edit,
    config: &ServerConfig<'_>,
    is_abandoned: impl Fn() -> bool,
) -> Result<Vec<u8>> {
    let failed = |cause: io::Error| Error::io("the process that runs the query", &cause);
    let scratch = Temporary::folder().map_err(failed)?;
    let request = WorkerRequest { edit, allowed: config.allowed.clone(), scratch: scratch.path().to_owned() };
    let request = serde_json::to_string(&request).map_err(|cause| failed(cause.into()))? + "\n";

    // The worker's standard error is a file and not a pipe, so that nothing has to drain it while the worker runs.
    let mut stderr = tempfile::tempfile().map_err(failed)?;
    let mut command = Command::new(std::env::current_exe().map_err(failed)?);
    command.args(std::env::args_os().skip(1)).env(WORKER_VARIABLE, "1");
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(stderr.try_clone().map_err(failed)?);
    let mut worker = command.spawn().map_err(failed)?;
    let (mut stdin, mut stdout) = worker.stdin.take().zip(worker.stdout.take()).expect("both are piped");
    let (sender, receiver) = channel();
    let exchange = std::thread::Builder::new().spawn(move || {
        let mut answer = Vec::new();
        let read = stdin.write_all(request.as_bytes()).and_then(|()| stdout.read_to_end(&mut answer));
        sender.send((read.map(|_| answer), stdin)).ok();
    });

    let started = Instant::now();
    let outcome = loop {
        match receiver.recv_timeout(POLL_INTERVAL) {
            Err(RecvTimeoutError::Timeout) if started.elapsed() < config.timeout && !is_abandoned() => {}
            outcome => break outcome,
        }
    };
    if outcome.is_err() {
        worker.kill().ok();
    }
    let status = worker.wait().map_err(failed)?;
    exchange.map_err(failed)?;
    let mut messages = Vec::new();
    stderr.rewind().and_then(|()| stderr.read_to_end(&mut messages)).map_err(failed)?;
    io::stderr().write_all(&messages).ok();
    match outcome {
        Ok((answer, _held_open)) if status.success() => answer.map_err(failed),
        Ok(_) => Err(refusal_in(&String::from_utf8_lossy(&messages)).unwrap_or_else(|| {
            Error::query(format!("the run ended without an answer ({status})"))
                .with_help("the terminal may say why")
        })),
        Err(_) => Err(Error::limit(
            "the time in seconds for one run",
            config.timeout.as_secs() as usize,
            "--timeout",
        )),
    }
}

/// The error that a worker printed as it ended, as it does when it passes `--max-memory` between two checks.
fn refusal_in(stderr: &str) -> Option<Error> {
    let line_after = |label: &str| stderr.lines().find_map(|line| line.strip_prefix(label));
    Some(line_after("  help: ").into_iter().fold(Error::query(line_after("error: ")?), Error::with_help))
}
