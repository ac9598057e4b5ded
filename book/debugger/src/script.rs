//! The Python of `book/debugger` and what it needs to know of this build, as one program.

use std::env;

use serde_json::json;

use super::debugger::Kind;
use super::{build, functions};

/// A module's name and text.
type Module = (&'static str, &'static str);

macro_rules! modules {
    ($($name:ident)*) => {
        &[$((stringify!($name), include_str!(concat!("../", stringify!($name), ".py")))),*]
    };
}

const LOADER: &str = include_str!("../loader.py");

/// Each imports only those before it.
const SHARED: &[Module] =
    modules!(project values state views printers lines stepping tracing twins live commands);

/// The last of each has the function `install`.
const GDB: &[Module] = modules!(gdb_print in_gdb);
const LLDB: &[Module] = modules!(lldb_ctrl_c lldb_enums lldb_print in_lldb lldb_commands);

/// The Python program that adds the helper commands to a debugger of this kind.
pub fn script(kind: Kind) -> String {
    let own = match kind {
        Kind::Gdb => GDB,
        Kind::Lldb => LLDB,
    };
    let (last, _) = own[own.len() - 1];
    let with_flags = sources::files().filter(|file| file.text.contains("bitflags! {"));
    let bundle = json!({
        "modules": ([SHARED, own].concat()),
        "root": build::root(),
        "functions": functions::all(),
        "build": {
            "program": env::current_exe().unwrap_or_default().to_string_lossy(),
            "printers": build::toolchain_printers().unwrap_or_default().to_string_lossy(),
            "flag_files": with_flags.map(|file| file.path).collect::<Vec<_>>(),
        },
    });
    // A JSON string is a Python string too.
    let bundle = json!(bundle.to_string());
    format!(
        "{LOADER}\nimport json\naewalk = load_aewalk(**json.loads({bundle}))\n\
         aewalk.{last}.install()\n"
    )
}
