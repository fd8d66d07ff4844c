//! A host for the interpreter and for native code that keeps what is printed, has letters for its input, and does nothing else.

use std::io::Read;
use std::sync::{Arc, Mutex};

use tenon_runtime::Host;

/// Its clones share the output.
#[derive(Clone)]
pub struct Recorder {
    output: Arc<Mutex<String>>,
    most_bytes: usize,
}

impl Recorder {
    /// Printing more than `most_bytes` fails, in every engine alike.
    pub fn new(most_bytes: usize) -> Self {
        Recorder { output: Arc::default(), most_bytes }
    }

    pub fn output(&self) -> String {
        self.output.lock().unwrap().clone()
    }
}

impl Host for Recorder {
    fn print(&mut self, text: &str) -> Result<(), String> {
        let mut output = self.output.lock().unwrap();
        output.push_str(text);
        if output.len() > self.most_bytes { Err("too much output".into()) } else { Ok(()) }
    }

    fn stream_write_text(&mut self, _: i64, text: &[u8], ends_line: bool) -> Result<bool, String> {
        self.print(&String::from_utf8_lossy(text))?;
        self.print(if ends_line { "\n" } else { "" }).map(|()| true)
    }

    fn stream_write(&mut self, stream: i64, bytes: &[u8]) -> Result<bool, String> {
        self.stream_write_text(stream, bytes, false)
    }

    fn stream_read(&mut self, _: i64, block: &mut [u8]) -> Result<i64, String> {
        Ok(b"abcdefghijklmnopqrstuvwxyz".as_slice().read(block).unwrap() as i64)
    }
}
