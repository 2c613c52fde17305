//! The live page: a server on loopback that runs edited queries over the files that it was started with.

mod access;
mod allowed_files;
mod dispatch;
mod http;
mod worker;

use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::path::Path;
use std::time::Duration;

pub(crate) use allowed_files::AllowedFiles;
pub(crate) use worker::Worker;

use self::access::AccessControl;
use self::http::{Connection, Response};
use crate::error::{Error, Result};
use crate::optimize::RuleSet;
use crate::workbench::page;

/// How many connections are served at once. A browser opens six.
const THREADS: usize = 16;
/// The pause after a connection could not be accepted, as when the process has no descriptor left.
const ACCEPT_RETRY_DELAY: Duration = Duration::from_millis(100);

/// The query that a server shows, and the bounds on what its page may ask for.
pub(crate) struct ServerConfig<'a> {
    pub query: &'a Path,
    pub text: &'a str,
    pub allowed: AllowedFiles,
    /// All the rules that the page can switch, and then those of them that are on when it opens.
    pub rules: [&'a RuleSet; 2],
    /// How long one run may take.
    pub timeout: Duration,
}

pub(crate) struct Server<'a> {
    listener: TcpListener,
    access: AccessControl,
    config: ServerConfig<'a>,
}

impl<'a> Server<'a> {
    /// Listens on loopback. With port 0, the system chooses a free port.
    pub fn bind(port: u16, config: ServerConfig<'a>) -> Result<Self> {
        let failed =
            |cause| Error::io(format!("port {port}"), &cause).with_help("name another with --port, or none");
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).map_err(failed)?;
        Ok(Self {
            access: AccessControl::new(listener.local_addr().map_err(failed)?.port())?,
            listener,
            config,
        })
    }

    /// The URL of the page, with the token in it.
    pub fn address(&self) -> String {
        self.access.address()
    }

    /// Serves until the process is ended.
    pub fn run(&self) {
        let accept = || {
            for stream in self.listener.incoming() {
                stream.map_or_else(|_| std::thread::sleep(ACCEPT_RETRY_DELAY), |stream| self.serve(stream));
            }
        };
        std::thread::scope(|scope| {
            // If the system has fewer threads to give, connections wait longer.
            (1..THREADS).for_each(|_| drop(std::thread::Builder::new().spawn_scoped(scope, accept)));
            accept();
        });
    }

    fn serve(&self, stream: TcpStream) {
        let mut connection = Connection::new(stream);
        if connection.is_used() {
            let response = self.response(&mut connection).unwrap_or_else(|refusal| refusal);
            // A client that has gone needs no answer.
            connection.respond(response).ok();
        }
    }

    fn response(&self, connection: &mut Connection) -> Result<Response, Response> {
        let head = connection.head()?;
        let ServerConfig { query, text, rules: [all, enabled], .. } = self.config;
        match (head.method.as_str(), self.access.admit(&head)?) {
            ("GET" | "HEAD", "/") => {
                let nonce = access::secret()
                    .map_err(|error| Response::refusal("500 Internal Server Error", error.cause()))?;
                let (html, policy) = page::live(&query.display().to_string(), text, all, enabled, &nonce);
                Ok(Response::page(html, policy))
            }
            ("POST", "/run") => {
                let edit = serde_json::from_slice(connection.body(&head)?);
                let edit = edit.map_err(|cause| Response::refusal("400 Bad Request", &cause.to_string()))?;
                let answer = dispatch::answer(edit, &self.config, || connection.is_abandoned());
                Ok(Response::json(
                    answer.unwrap_or_else(|error| worker::error_reply(&error, query).to_string().into()),
                ))
            }
            _ => Err(Response::refusal("404 Not Found", "there is only GET / and POST /run")),
        }
    }
}
