//! Lists the scenario files, so that the binary holds them and works outside a checkout.

use std::path::Path;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=scenarios");
    let mut rows = Vec::new();
    for entry in fs::read_dir("scenarios")? {
        let path = entry?.path().canonicalize()?;
        if let Some(name) =
            path.file_name().and_then(|name| name.to_str()?.strip_suffix(".scenario"))
        {
            rows.push(format!("({name:?}, include_bytes!({path:?})),\n"));
        }
    }
    rows.sort();
    let out_dir = env::var_os("OUT_DIR").expect("cargo sets OUT_DIR");
    fs::write(Path::new(&out_dir).join("scenarios.rs"), format!("&[\n{}]", rows.concat()))
}
