//! The Python of `book/debugger` and the table of functions, as one program.

use serde_json::json;

use super::debugger::Kind;
use super::{build, functions};

/// A module's name and text.
type Module = (&'static str, &'static str);

const LOADER: &str = include_str!("../loader.py");

/// Each imports only those before it.
const SHARED: [Module; 6] = [
    ("project", include_str!("../project.py")),
    ("values", include_str!("../values.py")),
    ("state", include_str!("../state.py")),
    ("views", include_str!("../views.py")),
    ("stepping", include_str!("../stepping.py")),
    ("commands", include_str!("../commands.py")),
];
const GDB: Module = ("in_gdb", include_str!("../in_gdb.py"));
const LLDB: Module = ("in_lldb", include_str!("../in_lldb.py"));

/// The Python program that adds the helper commands to a debugger of this kind.
pub fn script(kind: Kind) -> String {
    let adapter = match kind {
        Kind::Gdb => GDB,
        Kind::Lldb => LLDB,
    };
    let bundle = json!({
        "modules": SHARED.into_iter().chain([adapter]).collect::<Vec<_>>(),
        "root": build::root(),
        "functions": functions::all().collect::<Vec<_>>(),
    });
    // JSON with no `true`, `false` or `null` in it is Python too.
    format!("{LOADER}\naewalk = load_aewalk(**{bundle})\naewalk.{}.install()\n", adapter.0)
}
