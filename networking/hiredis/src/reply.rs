//! What a server can answer.

/// One reply, in RESP2 or RESP3. Each variant's comment starts with its type byte.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Reply {
    /// `+`: a line of text, such as `OK`.
    Status(Vec<u8>),
    /// `-` or `!`: the command failed. The connection is still good.
    Error(Vec<u8>),
    /// `:`
    Integer(i64),
    /// `$`: any bytes.
    Bulk(Vec<u8>),
    /// `_`, or in RESP2 a string or an array of length -1.
    Nil,
    /// `*`
    Array(Vec<Reply>),
    /// `,`: never NaN.
    Double(f64),
    /// `#`
    Bool(bool),
    /// `(`: the digits of an integer of any size, with its sign.
    BigNumber(Vec<u8>),
    /// `=`: text that is meant to be shown as it is.
    Verbatim {
        /// `txt` or `mkd`.
        format: [u8; 3],
        /// What follows the format and its colon.
        text: Vec<u8>,
    },
    /// `%`: keys and values, in the order sent.
    Map(Vec<(Reply, Reply)>),
    /// `~`
    Set(Vec<Reply>),
    /// `>`: a message that answers no command.
    Push(Vec<Reply>),
}

impl Reply {
    /// The bytes of a status, an error, a bulk string, a big number or a verbatim string.
    pub fn text(&self) -> Option<&[u8]> {
        match self {
            Reply::Status(text)
            | Reply::Error(text)
            | Reply::Bulk(text)
            | Reply::BigNumber(text)
            | Reply::Verbatim { text, .. } => Some(text),
            _ => None,
        }
    }
}
