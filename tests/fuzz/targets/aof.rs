//! Any bytes, as an append-only file, or as a manifest if they begin like one. What has been loaded
//! once, and perhaps mended, must load again without any further change.

#![no_main]

mod loader;

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    // A script need not end.
    if file.windows(4).any(|word| word.eq_ignore_ascii_case(b"eval")) {
        return;
    }
    let folder = match file.starts_with(b"f") {
        false => loader::folder_with(&[("appendonly.aof", file)]),
        true => loader::folder_with(&[
            ("appendonlydir/appendonly.aof.manifest", file),
            ("appendonlydir/appendonly.aof.2.base.aof", b"*1\r\n$4\r\nPING\r\n"),
            ("appendonlydir/appendonly.aof.2.incr.aof", b"*1\r\n$4\r\nPI"),
            ("appendonlydir/a", b""),
        ]),
    };
    if loader::load(folder.path(), "yes").is_ok() {
        let mended = loader::files_in(folder.path());
        loader::load(folder.path(), "yes").unwrap();
        assert!(loader::files_in(folder.path()) == mended);
    }
});
