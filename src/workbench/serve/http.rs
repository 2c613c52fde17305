//! As much HTTP as one page needs: one request a connection, bounded in size and time.

use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::time::{Duration, Instant};

const MOST_HEAD_BYTES: usize = 32 << 10;
const MOST_BODY_BYTES: usize = 1 << 20;
const MOST_HEADERS: usize = 100;
/// The time that a whole request has to arrive in, and that each write of a response may take.
const IO_TIMEOUT: Duration = Duration::from_secs(10);
/// How long a connection is still read after its response, before it is closed.
const LINGER: Duration = Duration::from_secs(1);

pub(super) struct Head {
    pub method: String,
    pub target: String,
    headers: Vec<(String, String)>,
}

impl Head {
    /// The values of a header, by its name in lower case.
    pub fn all(&self, name: &str) -> Vec<&str> {
        self.headers.iter().filter(|(known, _)| known == name).map(|(_, value)| value.as_str()).collect()
    }
}

pub(super) struct Response {
    status: &'static str,
    media_type: &'static str,
    /// The `Content-Security-Policy`.
    policy: String,
    body: Vec<u8>,
}

impl Response {
    pub fn page(html: String, policy: String) -> Self {
        Self { status: "200 OK", media_type: "text/html", policy, body: html.into() }
    }

    pub fn json(body: Vec<u8>) -> Self {
        Self { media_type: "application/json", body, ..Self::refusal("200 OK", "") }
    }

    pub fn refusal(status: &'static str, cause: &str) -> Self {
        let policy = "default-src 'none'; frame-ancestors 'none'".to_owned();
        Self { status, media_type: "text/plain", policy, body: format!("{cause}\n").into() }
    }
}

pub(super) struct Connection {
    stream: TcpStream,
    deadline: Instant,
    received: Vec<u8>,
    /// Whether the method is HEAD, whose response ends with its headers even when it is a refusal.
    wants_no_body: bool,
}

impl Connection {
    pub fn new(stream: TcpStream) -> Self {
        Self { stream, deadline: Instant::now() + IO_TIMEOUT, received: Vec::new(), wants_no_body: false }
    }

    /// Appends the next bytes to `received`. Gives false if the connection is closed or the deadline has passed.
    fn receive(&mut self) -> bool {
        let mut block = [0; 8 << 10];
        let left = self.deadline.saturating_duration_since(Instant::now());
        let count =
            self.stream.set_read_timeout(Some(left)).and_then(|()| self.stream.read(&mut block)).unwrap_or(0);
        self.received.extend(&block[..count]);
        count > 0
    }

    /// Waits for the first bytes of a request. Browsers open connections that they never use, and those get no answer.
    pub fn is_used(&mut self) -> bool {
        self.receive()
    }

    pub fn head(&mut self) -> Result<Head, Response> {
        let too_large =
            || Response::refusal("431 Request Header Fields Too Large", "the request's head is too large");
        loop {
            self.wants_no_body = self.received.trim_ascii_start().starts_with(b"HEAD ");
            let mut headers = [httparse::EMPTY_HEADER; MOST_HEADERS];
            let mut request = httparse::Request::new(&mut headers);
            match request.parse(&self.received) {
                Ok(httparse::Status::Complete(length)) if length <= MOST_HEAD_BYTES => {
                    let header = |header: &httparse::Header<'_>| {
                        (header.name.to_ascii_lowercase(), String::from_utf8_lossy(header.value).into_owned())
                    };
                    let head = Head {
                        method: request.method.unwrap_or_default().to_owned(),
                        target: request.path.unwrap_or_default().to_owned(),
                        headers: request.headers.iter().map(header).collect(),
                    };
                    self.received.drain(..length);
                    return Ok(head);
                }
                Ok(_) if self.received.len() > MOST_HEAD_BYTES => return Err(too_large()),
                Ok(_) => self.receive().then_some(()).ok_or_else(incomplete)?,
                Err(httparse::Error::TooManyHeaders) => return Err(too_large()),
                Err(cause) => return Err(Response::refusal("400 Bad Request", &cause.to_string())),
            }
        }
    }

    pub fn body(&mut self, head: &Head) -> Result<&[u8], Response> {
        let length = match head.all("content-length")[..] {
            [length] if head.all("transfer-encoding").is_empty() => length.parse::<u128>().ok(),
            _ => None,
        };
        let length = length.ok_or_else(|| {
            Response::refusal("411 Length Required", "the request needs one Content-Length")
        })?;
        let length =
            usize::try_from(length).ok().filter(|&length| length <= MOST_BODY_BYTES).ok_or_else(|| {
                Response::refusal(
                    "413 Content Too Large",
                    &format!("the request is over the limit of {MOST_BODY_BYTES} bytes"),
                )
            })?;
        while self.received.len() < length {
            self.receive().then_some(()).ok_or_else(incomplete)?;
        }
        Ok(&self.received[..length])
    }

    /// Whether the client has hung up, as the page does when the query changes again.
    pub fn is_abandoned(&self) -> bool {
        let peeked = self.stream.set_nonblocking(true).and_then(|()| self.stream.peek(&mut [0]));
        self.stream.set_nonblocking(false).is_err()
            || peeked.map_or_else(|cause| cause.kind() != io::ErrorKind::WouldBlock, |count| count == 0)
    }

    pub fn respond(mut self, Response { status, media_type, policy, body }: Response) -> io::Result<()> {
        let head = format!(
            "HTTP/1.1 {status}\r\nContent-Type: {media_type}; charset=utf-8\r\nContent-Length: {}\r\n\
             Content-Security-Policy: {policy}\r\nX-Content-Type-Options: nosniff\r\nReferrer-Policy: same-origin\r\n\
             Cross-Origin-Resource-Policy: same-origin\r\nCache-Control: no-store\r\nConnection: close\r\n\r\n",
            body.len()
        );
        self.stream.set_write_timeout(Some(IO_TIMEOUT))?;
        let body = if self.wants_no_body { &[][..] } else { &body };
        self.stream.write_all(&[head.as_bytes(), body].concat())?;
        self.stream.shutdown(Shutdown::Write)?;
        // Closing on unread bytes would reset the connection, and the client might lose the refusal.
        self.deadline = Instant::now() + LINGER;
        while self.receive() {
            self.received.clear();
        }
        Ok(())
    }
}

fn incomplete() -> Response {
    Response::refusal("408 Request Timeout", "the request did not arrive whole")
}
