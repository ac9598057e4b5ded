//! What several suites say alike.

/// Fails, showing the text, unless it holds the part.
#[track_caller]
pub fn assert_contains(text: &str, part: &str) {
    assert!(text.contains(part), "{part:?} is not in:\n{text}");
}

/// Makes two tests of each function that takes a [`Program`](crate::Program): for this server, and
/// for Redis.
#[macro_export]
macro_rules! test_both {
    ($($name:ident)*) => {
        $(mod $name {
            #[test]
            fn here() {
                super::$name($crate::Program::Aewalk);
            }

            #[test]
            #[ignore = "needs redis-server"]
            fn in_redis() {
                super::$name($crate::Program::Redis);
            }
        })*
    };
}
