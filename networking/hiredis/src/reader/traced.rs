//! How the reader's position appears in a trace.

use super::{Next, Reader};

/// Records how far an incomplete reply has been parsed. Records nothing between two replies.
#[track_caller]
pub(super) fn unfinished(reader: &Reader) {
    if !trace::enabled() || (reader.tasks.is_empty() && matches!(reader.next, Next::TypeByte)) {
        return;
    }
    let tasks: Vec<String> = reader.tasks.iter().map(|task| task.progress()).collect();
    let stack = format!("stack [{}]", tasks.join(", "));
    let wants = match reader.next {
        Next::TypeByte => "wants a type byte".to_string(),
        Next::Line(_) => "wants a line".to_string(),
        Next::Body(_, length) => format!("wants {length} bytes"),
    };
    trace::fact!("unfinished", stack, wants, unparsed = reader.input.unread());
}
