//! Messages on standard input and output. A message that cannot be understood is answered, and the session goes on.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::sync::mpsc::{self, Receiver};
use std::thread;

use lsp_server::{ErrorCode, Message, RequestId};
use serde::Deserialize;
use serde::de::{DeserializeOwned, IgnoredAny};
use serde_json::{Value, json};
use tenon::tooling::Blocking;

/// The longest line of a header that is read at once.
const MAX_HEADER: u64 = 4096;

/// A message, or why some bytes were not one.
pub type Incoming = Result<Received, serde_json::Error>;

/// A request, a notification or a response. Its parameters are read later, since a [`Value`] cannot hold all strings.
#[derive(Deserialize)]
pub struct Received {
    pub id: Option<RequestId>,
    pub method: Option<String>,
    #[serde(skip)]
    body: Vec<u8>,
}

impl Received {
    fn new(body: Vec<u8>) -> Incoming {
        serde_json::from_slice::<IgnoredAny>(&body)?;
        match serde_json::from_slice(&body)? {
            Self { id: None, method: None, .. } => Err(serde::de::Error::missing_field("method")),
            received => Ok(Self { body, ..received }),
        }
    }

    pub fn parameters<T: DeserializeOwned>(&self) -> serde_json::Result<T> {
        #[derive(Deserialize)]
        struct Envelope<T> {
            params: T,
        }
        serde_json::from_slice(&self.body).map(|Envelope { params }| params)
    }
}

/// Reads on another thread, so that the server can see whether a newer edit is waiting. The channel closes at the
/// end of the input.
pub fn listen() -> io::Result<Receiver<Incoming>> {
    let (sender, receiver) = mpsc::channel();
    thread::Builder::new().spawn(move || {
        let mut input = BufReader::new(Blocking(io::stdin()));
        while let Ok(Some(body)) = read_body(&mut input)
            && sender.send(Received::new(body)).is_ok()
        {}
    })?;
    Ok(receiver)
}

/// Skips whatever comes before a `Content-Length`. Memory grows with the bytes that arrive, not with that claim.
fn read_body(input: &mut impl BufRead) -> io::Result<Option<Vec<u8>>> {
    let mut length = None;
    loop {
        let mut line = Vec::new();
        if input.take(MAX_HEADER).read_until(b'\n', &mut line)? == 0 {
            return Ok(None);
        }
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        if let Some((_, value)) = line.rsplit_once("content-length:") {
            length = value.trim().parse().ok();
        } else if let Some(length) = length.filter(|_| line.trim().is_empty()) {
            let mut body = Vec::new();
            return Ok((input.take(length).read_to_end(&mut body)? as u64 == length).then_some(body));
        }
    }
}

pub fn send(message: impl Into<Message>) -> io::Result<()> {
    message.into().write(&mut Blocking(io::stdout().lock()))
}

/// Answers a message that has no id to be found, which [`Message`] cannot express.
pub fn refuse(error: &serde_json::Error) -> io::Result<()> {
    let code = if error.is_data() { ErrorCode::InvalidRequest } else { ErrorCode::ParseError };
    let error = json!({ "code": code as i32, "message": error.to_string() });
    let body = json!({ "jsonrpc": "2.0", "id": Value::Null, "error": error }).to_string();
    let mut output = Blocking(io::stdout().lock());
    write!(output, "Content-Length: {}\r\n\r\n{body}", body.len())?;
    output.flush()
}
