//! The live page: a server on loopback that runs edited queries over the files that it was started with.

mod allowed_files;
mod dispatch;
mod gate;
mod http;
mod worker;

use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::path::Path;
use std::time::Duration;

pub(crate) use allowed_files::AllowedFiles;
pub(crate) use worker::Worker;

use self::gate::Gate;
use self::http::{Connection, Response};
use crate::error::{Error, Result};
use crate::optimize::RuleSet;
use crate::workbench::page;

/// Connections that are served at once. A browser opens six.
const THREADS: usize = 16;
const RETRY: Duration = Duration::from_millis(100);

/// What is served.
pub(crate) struct Site<'a> {
    pub query: &'a Path,
    pub text: &'a str,
    pub allowed: AllowedFiles,
    /// The rules that can be switched, and those that are on at first.
    pub rules: [&'a RuleSet; 2],
    /// For one run.
    pub timeout: Duration,
}

pub(crate) struct Server<'a> {
    listener: TcpListener,
    gate: Gate,
    site: Site<'a>,
}

impl<'a> Server<'a> {
    /// Port 0 takes any that is free.
    pub fn bind(port: u16, site: Site<'a>) -> Result<Self> {
        let failed =
            |cause| Error::io(format!("port {port}"), &cause).with_help("name another with --port, or none");
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).map_err(failed)?;
        Ok(Self { gate: Gate::new(listener.local_addr().map_err(failed)?.port())?, listener, site })
    }

    /// With the token.
    pub fn address(&self) -> String {
        self.gate.address()
    }

    /// Serves until the process is ended.
    pub fn run(&self) {
        let accept = || {
            for stream in self.listener.incoming() {
                stream.map_or_else(|_| std::thread::sleep(RETRY), |stream| self.serve(stream));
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
        let Site { query, text, rules: [all, enabled], .. } = self.site;
        match (head.method.as_str(), self.gate.admit(&head)?) {
            ("GET" | "HEAD", "/") => {
                let nonce = gate::secret()
                    .map_err(|error| Response::refusal("500 Internal Server Error", error.cause()))?;
                let (html, policy) = page::live(&query.display().to_string(), text, all, enabled, &nonce);
                Ok(Response::page(html, policy))
            }
            ("POST", "/run") => {
                let edit = serde_json::from_slice(connection.body(&head)?);
                let edit = edit.map_err(|cause| Response::refusal("400 Bad Request", &cause.to_string()))?;
                let answer = dispatch::answer(edit, &self.site, || connection.is_abandoned());
                Ok(Response::json(
                    answer.unwrap_or_else(|error| worker::failure(&error, query).to_string().into()),
                ))
            }
            _ => Err(Response::refusal("404 Not Found", "there is only GET / and POST /run")),
        }
    }
}
