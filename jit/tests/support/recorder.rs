//! A host for the interpreter and for native code that keeps what is printed, and does no other input or output.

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
}
