//! The Python of `book/debugger` and the table of functions, as one program.

use serde_json::json;

use super::debugger::Kind;
use super::{build, functions};

/// A module's name and text.
type Module = (&'static str, &'static str);

const LOADER: &str = include_str!("../../debugger/loader.py");

/// Each imports only those before it.
const SHARED: [Module; 6] = [
    ("project", include_str!("../../debugger/project.py")),
    ("values", include_str!("../../debugger/values.py")),
    ("state", include_str!("../../debugger/state.py")),
    ("views", include_str!("../../debugger/views.py")),
    ("stepping", include_str!("../../debugger/stepping.py")),
    ("commands", include_str!("../../debugger/commands.py")),
];
const GDB: Module = ("in_gdb", include_str!("../../debugger/in_gdb.py"));
const LLDB: Module = ("in_lldb", include_str!("../../debugger/in_lldb.py"));

pub(super) fn script(kind: Kind) -> String {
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
