//! Any bytes, as a scenario file. They parse or give an error, and the error is safe to print.

#![no_main]

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    if let Err(error) = runner::Scenario::parse("fuzz", file) {
        assert!(error.to_string().chars().all(|it| it == '\n' || !it.is_control()), "{error:?}");
    }
});
