//! `xolap serve` and its guards. Each test talks only to a server that it has started itself.
#![cfg(feature = "serve")]

mod common;

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Stdio};

use common::{Scratch, XOLAP};
use serde_json::{Value, json};

const QUERY: &str = "inputs = ['data']\nfacts = '/r/f'\n[dimensions.d]\nkey = '@k'\n\
    [[dimensions.d.links]]\nfile = 'links.csv'\nchild = 'c'\nparent = 'p'\n[rollup]\nby = ['d']\n";

struct Server {
    process: Child,
    scratch: Scratch,
    host: String,
    token: String,
}

struct Reply {
    status: u16,
    head: String,
    body: String,
}

impl Server {
    fn start(query: &str, options: &[&str]) -> Self {
        let scratch = Scratch::new();
        scratch.write("q.toml", QUERY);
        scratch.write("q.plan", "(inputs \"data\") (select {//f$f} input)");
        scratch.write("data/a.xml", format!("<r><f k='a'/><f k='b'/>{}</r>", "<g/>".repeat(400)));
        scratch.write("links.csv", "c,p\na,top\nb,top\n");
        scratch.write("private.xml", "<r><f k='SECRET'/></r>");
        scratch.write("private.csv", "c,p\na,SECRET\n");
        scratch.write("private.dtd", "SECRET");
        let mut command = Command::new(XOLAP);
        command
            .args(["serve", query])
            .args(options)
            .current_dir(scratch.root())
            .env("TMPDIR", scratch.root());
        let mut process = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let mut address = String::new();
        BufReader::new(process.stdout.take().unwrap()).read_line(&mut address).unwrap();
        let (host, token) = address.trim().strip_prefix("http://").unwrap().split_once("/?token=").unwrap();
        Self { host: host.to_owned(), token: token.to_owned(), process, scratch }
    }

    fn send(&self, request: &str) -> Reply {
        let mut stream = TcpStream::connect(&self.host).unwrap();
        stream.write_all(request.as_bytes()).unwrap();
        let mut reply = String::new();
        stream.read_to_string(&mut reply).unwrap();
        let (head, body) = reply.split_once("\r\n\r\n").unwrap();
        Reply { status: head[9..12].parse().unwrap(), head: head.to_owned(), body: body.to_owned() }
    }

    fn get(&self, target: &str, headers: &str) -> Reply {
        self.send(&format!("GET {target} HTTP/1.1\r\n{headers}\r\n\r\n"))
    }

    fn post(&self, headers: &str, body: &str) -> Reply {
        self.send(&format!(
            "POST /run?token={} HTTP/1.1\r\nHost: {}\r\n{headers}\r\n\r\n{body}",
            self.token, self.host
        ))
    }

    fn run(&self, edit: Value) -> Value {
        let body = edit.to_string();
        serde_json::from_str(&self.post(&format!("Content-Length: {}", body.len()), &body).body).unwrap()
    }

    /// The name and the first value of each row.
    fn rows(&self, edit: Value) -> Value {
        let reply = self.run(edit);
        let rows = reply["view"]["result"]["rows"].as_array().unwrap_or_else(|| panic!("{reply}"));
        rows.iter().map(|row| json!([row["name"], row["values"][0]])).collect()
    }

    #[track_caller]
    fn still_answers(&self) {
        assert_eq!(
            self.rows(json!({ "text": QUERY })),
            json!([["top", "2"], ["a", "1"], ["b", "1"], ["(all)", "2"]])
        );
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.process.kill().unwrap();
        self.process.wait().unwrap();
    }
}

#[test]
fn edits_drills_modes_and_rules_change_the_answer_or_the_plan() {
    let server = Server::start("q.toml", &["--totals", "none"]);
    assert_eq!(server.rows(json!({ "text": QUERY, "by": ["d/top"] })), json!([["a", "1"], ["b", "1"]]));
    let fused = json!({ "text": QUERY.replace("/r/f", "/r").replace("@k", "f/@k"), "by": ["d/top"], "overlap": "fuse" });
    assert_eq!(server.rows(fused), json!([["a + b", "1"]]));
    assert_eq!(server.run(json!({ "text": QUERY }))["view"]["executor"], "stream");
    assert_eq!(
        server.run(json!({ "text": QUERY, "disabled": ["stream-rollup"] }))["view"]["executor"],
        "tree"
    );
    assert_eq!(
        server.run(json!({ "text": QUERY, "compare": true }))["comparison"]["plans"][0]["answer"],
        "right"
    );
    assert_eq!(server.scratch.read("q.toml"), QUERY);
}

#[test]
fn a_run_that_passes_the_limit_on_memory_is_refused_and_the_server_goes_on() {
    let server = Server::start("q.toml", &["--max-memory", "48M"]);
    let members: String = (0..99).map(|member| format!("<m>{member}</m>")).collect();
    server.scratch.write("data/a.xml", format!("<r><f k='a'/><f k='b'/>{members}</r>"));
    let crossed = "inputs = 'data'\nfacts = '/r'\nrollup.by = ['a', 'b', 'c']\n\
        dimensions = { a.members = 'm', b.members = 'm', c.members = 'm' }";
    let error = &server.run(json!({ "text": crossed, "compare": true }))["error"];
    assert!(error["cause"].as_str().unwrap().contains("more memory than the limit of 48 MiB"), "{error}");
    assert!(error["help"].as_str().unwrap().contains("--max-memory"), "{error}");
    server.still_answers();
}

#[test]
fn a_large_input_is_compared_on_a_sample() {
    let server = Server::start("q.toml", &["--sample", "1k"]);
    server.scratch.write("data/a.xml", format!("<r>{}</r>", "<f k='a'/>".repeat(1000)));
    let comparison = &server.run(json!({ "text": QUERY, "compare": true }))["comparison"];
    assert_eq!(comparison["sample"]["summary"], "a sample of 1 KiB of the input's 9.8 KiB");
}

#[test]
fn it_listens_on_loopback_alone() {
    let server = Server::start("q.toml", &[]);
    let port: u16 = server.host.strip_prefix("127.0.0.1:").unwrap().parse().unwrap();
    if cfg!(target_os = "linux") {
        // The kernel's table of sockets has each one's own address, and the state 0A for listening.
        let table = std::fs::read_to_string("/proc/net/tcp").unwrap();
        let sockets = table.lines().map(|line| line.split_whitespace().collect::<Vec<_>>());
        let own = sockets.filter(|fields| fields[1].ends_with(&format!(":{port:04X}")) && fields[3] == "0A");
        let loopback = format!("{:08X}:{port:04X}", u32::from_ne_bytes([127, 0, 0, 1]));
        assert_eq!(own.map(|fields| fields[1]).collect::<Vec<_>>(), [loopback]);
    }
    server.scratch.run(&["serve", "q.toml", "--port", &port.to_string()]).refused(&["port", "--port"]);
}

#[test]
fn nothing_is_served_without_the_token() {
    let (server, other) = (Server::start("q.toml", &[]), Server::start("q.toml", &[]));
    let host = format!("Host: {}", server.host);
    assert_eq!(server.token.len(), 32);
    for target in [
        "/",
        "/?token=",
        &format!("/?token={}", other.token),
        &format!("/?token={}", &server.token[..31]),
        "/run",
    ] {
        let reply = server.get(target, &host);
        assert_eq!(reply.status, 403, "{target}");
        assert!(!reply.body.contains("facts") && !reply.body.contains(&server.token));
    }
    assert_eq!(
        server.send(&format!("POST /run HTTP/1.1\r\n{host}\r\nContent-Length: 2\r\n\r\n{{}}")).status,
        403
    );
    assert_eq!(server.get(&format!("/?token={}", server.token), &host).status, 200);
    assert_eq!(server.get(&format!("/private.xml?token={}", server.token), &host).status, 404);
}

#[test]
fn host_and_origin_have_to_be_its_own() {
    let server = Server::start("q.toml", &[]);
    let (own, port) = (&server.host, server.host.split_once(':').unwrap().1);
    let status = |headers: String| server.get(&format!("/?token={}", server.token), &headers).status;
    assert_eq!(status(format!("Host: localhost:{port}\r\nOrigin: http://localhost:{port}")), 200);
    assert_eq!(status(format!("Host: LOCALHOST:{port}\r\nOrigin: HTTP://LocalHost:{port}")), 200);
    for host in
        [format!("example.invalid:{port}"), format!("localhost.example.invalid:{port}"), "127.0.0.1:1".into()]
    {
        assert_eq!(status(format!("Host: {host}")), 403, "{host}");
    }
    assert_eq!(status("Accept: */*".into()), 403);
    assert_eq!(status(format!("Host: {own}\r\nHost: example.invalid")), 403);
    for origin in ["http://example.invalid", "null", "http://127.0.0.1:1", &format!("https://{own}")] {
        assert_eq!(
            server.post(&format!("Origin: {origin}\r\nContent-Length: 2"), "{}").status,
            403,
            "{origin}"
        );
    }
}

#[test]
fn head_gets_the_headers_of_get_and_no_body() {
    let server = Server::start("q.toml", &[]);
    let (host, token) = (format!("Host: {}", server.host), &server.token);
    for (target, headers, status) in [
        (format!("/?token={token}"), &host, 200),
        (format!("/other?token={token}"), &host, 404),
        ("/".to_owned(), &host, 403),
        ("/".to_owned(), &["A: b"; 200].join("\r\n"), 431),
    ] {
        let reply = server.send(&format!("HEAD {target} HTTP/1.1\r\n{headers}\r\n\r\n"));
        assert_eq!((reply.status, reply.body.as_str()), (status, ""));
        let length = server.get(&target, headers).body.len();
        assert!(reply.head.contains(&format!("Content-Length: {length}\r\n")), "{}", reply.head);
    }
}

#[test]
fn requests_are_limited_in_size_and_form() {
    let server = Server::start("q.toml", &[]);
    assert_eq!(server.post("Content-Length: 1048577", &" ".repeat(1_048_577)).status, 413);
    assert_eq!(server.post("Content-Length: 99999999999999999999", "").status, 413);
    assert_eq!(server.post("Transfer-Encoding: chunked", "0\r\n\r\n").status, 411);
    assert_eq!(server.send(&format!("GET /{}", "a".repeat(50_000))).status, 431);
    assert_eq!(server.get("/", &["A: b"; 200].join("\r\n")).status, 431);
    assert_eq!(server.send("\u{1}\u{2}\r\n\r\n").status, 400);
    assert_eq!(server.post("Content-Length: 1", "{").status, 400);
    let _idle = TcpStream::connect(&server.host).unwrap();
    server.still_answers();
}

#[test]
fn the_policy_admits_only_the_pages_own_script() {
    let server = Server::start("q.toml", &[]);
    let page = || server.get(&format!("/?token={}", server.token), &format!("Host: {}", server.host));
    let Reply { head, body, .. } = page();
    let nonce = &head.split_once("script-src 'nonce-").unwrap().1[..32];
    assert!(body.contains(&format!("<script type=\"module\" nonce=\"{nonce}\">")));
    assert!(
        head.contains("default-src 'none'")
            && head.contains("frame-ancestors 'none'")
            && !head.contains("unsafe")
    );
    assert!(!page().head.contains(nonce));
}

#[test]
fn an_edited_query_reads_no_other_file() {
    let server = Server::start("q.toml", &[]);
    let absolute = server.scratch.root().join("private.xml").display().to_string();
    let inputs = |name: &str| QUERY.replace("'data'", &format!("'{name}'"));
    let unused =
        |link: &str| format!("{QUERY}[dimensions.e]\nlinks = [{{ child = 'c', parent = 'p', {link} }}]");
    let edits = [
        ("private.xml", inputs("private.xml")),
        ("privat.xml", inputs("privat.xml")),
        ("data/../private.xml", inputs("data/../private.xml")),
        ("*.xml", inputs("*.xml")),
        (".", inputs(".")),
        ("-", inputs("-")),
        (&absolute, inputs(&absolute)),
        ("private.csv", QUERY.replace("links.csv", "private.csv")),
        ("private.csv", unused("file = 'private.csv'")),
        ("private.xml", unused("file = 'private.xml', each = '//f'")),
        ("private.dtd", format!("{QUERY}[constraints]\ndtd = 'private.dtd'")),
    ];
    for (at, (name, text)) in edits.iter().enumerate() {
        let reply = server.run(json!({ "text": text, "compare": at % 2 == 1 }));
        // Whether the file exists, and what lies near it, makes no difference to the refusal.
        assert_eq!(
            reply["error"]["cause"],
            format!("`{name}` is not among the files that this server was started with")
        );
        assert_eq!(reply["error"]["help"], "save the query, and start `xolap serve` again");
        assert_eq!(reply["error"]["place"]["in_query"], true);
    }
    server.scratch.write("data/later.xml", "<r><f k='SECRET'/></r>");
    server.still_answers();

    std::fs::rename(server.scratch.root().join("links.csv"), server.scratch.root().join("links2.csv"))
        .unwrap();
    let reply = server.run(json!({ "text": QUERY })).to_string();
    assert!(reply.contains("links.csv") && !reply.contains("links2"), "{reply}");
}

#[test]
fn an_edited_plan_reads_no_other_file() {
    let server = Server::start("q.plan", &[]);
    let select = |source: &str| format!("(select {{//@k$k}} {source})");
    for text in [
        select("(document \"private.xml\")"),
        format!("(inputs \"private.xml\") {}", select("input")),
        format!("(inputs \"data\") (dtd \"private.dtd\") {}", select("input")),
    ] {
        let reply = server.run(json!({ "text": text }));
        assert!(reply["error"]["cause"].as_str().unwrap().contains("is not among the files"), "{reply}");
    }
    assert_eq!(
        server.rows(json!({ "text": select("(document \"data/a.xml\")") })).as_array().unwrap().len(),
        2
    );
}

#[test]
fn a_broken_query_gets_its_place() {
    let server = Server::start("q.toml", &[]);
    let error = server.run(json!({ "text": QUERY.replace("key =", "kye =") }))["error"].take();
    assert_eq!(error["place"], json!({ "file": "q.toml", "line": 4, "column": 1, "in_query": true }));
    assert_eq!(error["help"], "did you mean `key`?");
    let deep = server.run(json!({ "text": QUERY.replace("/r/f", &"(".repeat(100_000)) }));
    assert!(deep["error"]["help"].as_str().unwrap().contains("--max-nesting"), "{}", deep["error"]["help"]);
    server.still_answers();
}

fn endless_edit() -> Value {
    let endless =
        (0..5).fold("1".to_owned(), |inner, _| format!("count((. | ../*)[{inner} + position() > 0])"));
    json!({ "text": QUERY.replace("/r/f", &format!("//g[{endless} > 0]")) })
}

#[test]
fn a_run_that_never_ends_is_stopped() {
    let server = Server::start("q.toml", &["--timeout", "1"]);
    let reply = server.run(endless_edit());
    assert_eq!(reply["error"]["help"], "raise the limit with --timeout", "{reply}");
    assert_eq!(
        server.get(&format!("/?token={}", server.token), &format!("Host: {}", server.host)).status,
        200
    );
}

#[test]
fn a_pipe_is_refused_at_the_start() {
    let scratch = Scratch::new();
    scratch.write("q.toml", "facts = '/r'");
    scratch.pipe(&["serve", "q.toml", "-"], b"<r/>").refused(&["read only once", "xolap report"]);
}

#[cfg(unix)]
#[test]
fn a_signal_removes_the_folder_of_a_run() {
    use std::os::unix::process::ExitStatusExt;

    let mut server = Server::start("q.toml", &[]);
    let entries = || std::fs::read_dir(server.scratch.root()).unwrap().count();
    let before = entries();
    let body = endless_edit().to_string();
    let mut waiting = TcpStream::connect(&server.host).unwrap();
    let head = format!("POST /run?token={} HTTP/1.1\r\nHost: {}", server.token, server.host);
    write!(waiting, "{head}\r\nContent-Length: {}\r\n\r\n{body}", body.len()).unwrap();
    let has_folder = (0..5000).any(|_| {
        std::thread::sleep(std::time::Duration::from_millis(2));
        entries() > before
    });
    assert!(has_folder);
    Command::new("sh").args(["-c", &format!("kill -TERM {}", server.process.id())]).status().unwrap();
    assert_eq!((server.process.wait().unwrap().signal(), entries()), (Some(15), before));
}
