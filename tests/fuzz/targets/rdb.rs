//! Any bytes, as a snapshot. They load, or are refused with an offset, and `aewalk rdb` agrees.

#![no_main]

mod loader;

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let loaded = loader::load(loader::folder_with(&[("dump.rdb", file)]).path(), "no");
    let explained = server::explain_rdb(file, file.len() as u64, |field| {
        assert!(!field.meaning.contains(char::is_control), "{field:?}");
        true
    });
    match (loaded, explained) {
        (Err(message), _) => assert!(message.contains("at offset"), "{message}"),
        (Ok(()), Err(fault)) => assert!(fault.contains("wrong checksum"), "{fault}"),
        (Ok(()), Ok(_)) => {}
    }
});
