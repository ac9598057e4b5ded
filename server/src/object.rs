//! What a key can hold, and arguments as numbers.

use networking::string2ll;

use crate::commands::ErrorReply;
use crate::sds::Sds;
use crate::util::string2ld;

#[derive(Clone)]
pub(crate) enum Object {
    String(Sds),
}

impl Object {
    pub(crate) fn string(&self) -> &Sds {
        let Object::String(string) = self;
        string
    }

    pub(crate) fn string_mut(&mut self) -> &mut Sds {
        let Object::String(string) = self;
        string
    }
}

/// What `TYPE` answers.
///
/// C: db.c:1031-1051
pub(crate) fn getObjectTypeName(object: Option<&Object>) -> &'static str {
    match object {
        None => "none",
        Some(Object::String(_)) => "string",
    }
}

/// C: object.c:847-864
pub(crate) fn getLongLongFromObject(text: &[u8]) -> Result<i64, ErrorReply> {
    string2ll(text).ok_or_else(|| "value is not an integer or out of range".into())
}

/// C: object.c:813-831
pub(crate) fn getLongDoubleFromObject(text: &[u8]) -> Result<f64, ErrorReply> {
    string2ld(text).ok_or_else(|| "value is not a valid float".into())
}
