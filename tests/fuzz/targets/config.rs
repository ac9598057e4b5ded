//! Any bytes, as a redis.conf. They load or give an error, and the error is safe to print.

#![no_main]

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    if let Err(message) = server::load_for_fuzzing(file) {
        assert!(message.chars().all(|it| it == '\n' || !it.is_control()), "{message:?}");
    }
});
