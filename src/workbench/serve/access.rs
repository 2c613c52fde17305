//! Access control: only a page of this server, opened at the address that was printed, may make requests.

use std::fmt::Write;

use super::http::{Head, Response};
use crate::error::{Error, Result};

pub(super) struct AccessControl {
    port: u16,
    token: String,
}

impl AccessControl {
    pub fn new(port: u16) -> Result<Self> {
        Ok(Self { port, token: secret()? })
    }

    pub fn address(&self) -> String {
        format!("http://127.0.0.1:{}/?token={}", self.port, self.token)
    }

    /// Checks a request's host, origin and token, and gives the path that it asks for.
    pub fn admit<'h>(&self, head: &'h Head) -> Result<&'h str, Response> {
        let forbidden = |cause| Response::refusal("403 Forbidden", cause);
        // A request with any other host name comes from a site that has pointed its own DNS at this machine.
        let host = match head.all("host")[..] {
            [host] if self.is_own(host) => host,
            _ => return Err(forbidden("the Host header does not name this server")),
        };
        let own_origin = format!("http://{host}");
        if head.all("origin").iter().any(|origin| !origin.eq_ignore_ascii_case(&own_origin)) {
            return Err(forbidden("the request comes from another origin"));
        }
        let (path, query) = head.target.split_once('?').unwrap_or((&head.target, ""));
        match query.split('&').find_map(|pair| pair.strip_prefix("token=")) {
            Some(token) if is_same_secret(token, &self.token) => Ok(path),
            _ => Err(forbidden("the token is wrong or missing: open the address that `xolap serve` printed")),
        }
    }

    fn is_own(&self, host: &str) -> bool {
        let (name, port) = host.split_once(':').unwrap_or((host, "80"));
        (name == "127.0.0.1" || name.eq_ignore_ascii_case("localhost")) && port == self.port.to_string()
    }
}

/// 128 random bits from the operating system, in hexadecimal.
pub(super) fn secret() -> Result<String> {
    let mut bytes = [0; 16];
    getrandom::fill(&mut bytes)
        .map_err(|cause| Error::io("random numbers", &std::io::Error::other(cause.to_string())))?;
    let mut text = String::new();
    bytes.iter().for_each(|byte| _ = write!(text, "{byte:02x}"));
    Ok(text)
}

/// Compares in constant time, so that the delay does not tell how much of a guessed token is right.
fn is_same_secret(a: &str, b: &str) -> bool {
    a.len() == b.len()
        && a.bytes().zip(b.bytes()).fold(0, |differs, (a, b)| std::hint::black_box(differs | (a ^ b))) == 0
}
