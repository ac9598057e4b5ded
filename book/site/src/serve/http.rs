//! Just enough HTTP: one request per connection, of bounded size.

use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::Arc;
use std::time::Duration;

const MAX_HEAD: usize = 64 * 1024;
const MAX_BODY: usize = 64 * 1024;
const TIMEOUT: Duration = Duration::from_secs(10);

/// A header that is absent is empty.
pub(super) struct Request {
    pub(super) method: String,
    pub(super) path: String,
    pub(super) host: String,
    pub(super) origin: String,
    pub(super) body: Vec<u8>,
}

pub(super) struct Response {
    status: u16,
    content_type: &'static str,
    body: Arc<[u8]>,
}

impl Response {
    pub(super) fn text(status: u16, message: &str) -> Self {
        Response::file("", message.as_bytes().into()).with_status(status)
    }

    pub(super) fn with_status(self, status: u16) -> Self {
        Response { status, ..self }
    }

    pub(super) fn file(name: &str, body: Arc<[u8]>) -> Self {
        let content_type = match name.rsplit('.').next() {
            Some("html") => "text/html; charset=utf-8",
            Some("css") => "text/css; charset=utf-8",
            Some("js") => "text/javascript; charset=utf-8",
            Some("json") => "application/json",
            Some("svg") => "image/svg+xml",
            Some("png") => "image/png",
            Some("woff2") => "font/woff2",
            _ => "text/plain; charset=utf-8",
        };
        Response { status: 200, content_type, body }
    }
}

/// The request, or the response that refuses it.
pub(super) fn read(stream: &mut TcpStream) -> Result<Request, Response> {
    let malformed = || Response::text(400, "That is not a whole HTTP request.");
    stream.set_read_timeout(Some(TIMEOUT)).map_err(|_| malformed())?;
    let mut bytes = Vec::new();
    loop {
        let mut chunk = [0; 8192];
        match stream.read(&mut chunk) {
            Ok(count @ 1..) if bytes.len() < MAX_HEAD + MAX_BODY => bytes.extend(&chunk[..count]),
            _ => return Err(malformed()),
        }
        let mut headers = [httparse::EMPTY_HEADER; 64];
        let mut head = httparse::Request::new(&mut headers);
        let httparse::Status::Complete(head_len) = head.parse(&bytes).map_err(|_| malformed())?
        else {
            continue;
        };
        let header = |name: &str| {
            let found = head.headers.iter().find(|header| header.name.eq_ignore_ascii_case(name));
            found.map(|header| String::from_utf8_lossy(header.value).into_owned())
        };
        let length =
            header("content-length").map_or(Ok(0), |it| it.parse()).map_err(|_| malformed())?;
        if length > MAX_BODY {
            return Err(Response::text(
                413,
                &format!("A scenario may be {MAX_BODY} bytes long here."),
            ));
        }
        if let Some(body) = bytes[head_len..].get(..length) {
            return Ok(Request {
                method: head.method.unwrap_or_default().to_string(),
                path: head.path.unwrap_or_default().to_string(),
                host: header("host").unwrap_or_default(),
                origin: header("origin").unwrap_or_default(),
                body: body.to_vec(),
            });
        }
    }
}

pub(super) fn write(stream: &mut TcpStream, response: &Response) -> io::Result<()> {
    let Response { status, content_type, body } = response;
    let head = format!(
        "HTTP/1.1 {status} \r\nContent-Type: {content_type}\r\nContent-Length: {}\r\n\
         X-Content-Type-Options: nosniff\r\nX-Frame-Options: SAMEORIGIN\r\n\
         Cache-Control: no-cache\r\nConnection: close\r\n\r\n",
        body.len()
    );
    stream.set_write_timeout(Some(TIMEOUT))?;
    stream.write_all(&[head.as_bytes(), body].concat())?;
    // Closing with a refused body unread would reset the connection, and lose the refusal.
    stream.shutdown(Shutdown::Write)?;
    io::copy(&mut stream.take(16 * 1024 * 1024), &mut io::sink()).map(drop)
}
