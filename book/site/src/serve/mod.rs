//! Serves the site on loopback, and runs the scenarios that a reader edits.

mod http;
mod sandbox;

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::net::{TcpListener, TcpStream};
use std::path::Path;
use std::sync::Mutex;
use std::{fs, thread};

use trace::printable;

use super::page::redis_path;
use super::site::Site;
use crate::Result;
use http::{Request, Response};
pub use sandbox::record_in_this_process;

/// A browser opens about six connections, some of which it only keeps in reserve.
const THREADS: usize = 16;

struct Server {
    site: Site,
    port: u16,
    /// Held during a run, so that there is one at a time.
    running: Mutex<()>,
}

/// Builds the site, and serves it until the process ends. `redis_source` is a checkout of Redis.
pub fn serve(listener: TcpListener, redis_source: Option<&Path>) -> Result {
    let twins = redis_source.map(read_twins).transpose()?;
    let mut site = Site::build()?;
    site.enable("canRun");
    if let Some(twins) = twins {
        site.0.extend(twins);
        site.enable("hasRedisSource");
    }

    let port = listener.local_addr()?.port();
    writeln!(io::stdout(), "The book is at http://127.0.0.1:{port}/ until you press Ctrl-C.")?;
    let server = Server { site, port, running: Mutex::new(()) };
    thread::scope(|scope| {
        for _ in 0..THREADS {
            scope
                .spawn(|| listener.incoming().flatten().for_each(|stream| server.converse(stream)));
        }
    });
    Ok(())
}

/// The C files that hold a twin. They are read now, so that no request ever names a path on disk.
fn read_twins(checkout: &Path) -> Result<Vec<(String, Vec<u8>)>> {
    let shown = printable(checkout.as_os_str().as_encoded_bytes());
    let advice = "git clone --depth 1 --branch 7.0.15 https://github.com/redis/redis";
    let version = fs::read_to_string(checkout.join("src/version.h")).unwrap_or_default();
    if !version.contains(&format!("\"{}\"", server::REDIS_VERSION)) {
        return Err(
            format!("{shown} is not the top folder of Redis 7.0.15. To get it: {advice}").into()
        );
    }
    let paths: BTreeSet<String> =
        sources::items().iter().flat_map(|item| &item.twin).map(redis_path).collect();
    let read = |path: String| Some((format!("redis/{path}"), fs::read(checkout.join(path)).ok()?));
    Ok(paths.into_iter().filter_map(read).collect())
}

impl Server {
    fn converse(&self, mut stream: TcpStream) {
        let response =
            http::read(&mut stream).map_or_else(|refusal| refusal, |it| self.respond(&it));
        let _ = http::write(&mut stream, &response);
    }

    /// Any page in the reader's browser can send requests here. `Host` shows one that has pointed
    /// its own name at 127.0.0.1, and `Origin` one that posts from elsewhere.
    fn respond(&self, request: &Request) -> Response<'_> {
        let own_hosts = ["127.0.0.1", "localhost"].map(|host| format!("{host}:{}", self.port));
        if !own_hosts.contains(&request.host) {
            return Response::text(403, "This server answers only to 127.0.0.1 and localhost.");
        }
        let path = request.path.split('?').next().unwrap_or_default().trim_start_matches('/');
        match (request.method.as_str(), path) {
            ("POST", "run") if request.origin != format!("http://{}", request.host) => {
                Response::text(403, "Only the book's own pages may run a scenario.")
            }
            ("POST", "run") => {
                let _turn = self.running.lock();
                match sandbox::record_in_child(&request.body) {
                    Ok(json) => Response::file("recordings.json", json.into()),
                    Err(message) => Response::text(422, &message),
                }
            }
            ("GET", path) => {
                let path = if path.is_empty() { "index.html" } else { path };
                match self.site.0.get(path) {
                    Some(content) => Response::file(path, content.into()),
                    None => Response::text(404, "There is no such page."),
                }
            }
            _ => Response::text(405, "That method is not allowed here."),
        }
    }
}
