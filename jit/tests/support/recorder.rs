//! A host for the interpreter and for native code that keeps what is printed, and does no other input or output.

use std::sync::{Arc, Mutex};

use tenon_ir::interpret::World;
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

macro_rules! record_as {
    ($interface:ident $(, $mutable:tt)?) => {
        impl $interface for Recorder {
            fn print(&mut self, text: &str) -> Result<(), String> {
                let mut output = self.output.lock().unwrap();
                output.push_str(text);
                if output.len() > self.most_bytes { Err("too much output".into()) } else { Ok(()) }
            }
            fn print_error(&mut self, _: &str) -> Result<(), String> { unreachable!() }
            fn read_line(&mut self) -> Result<Option<String>, String> { unreachable!() }
            fn read_all(&mut self) -> Result<String, String> { unreachable!() }
            fn read_file(&mut self, _: &str) -> Result<String, String> { unreachable!() }
            fn write_file(&mut self, _: &str, _: &str) -> Result<(), String> { unreachable!() }
            fn arguments(&$($mutable)? self) -> &[String] { unreachable!() }
            fn clock(&mut self) -> f64 { unreachable!() }
        }
    };
}

record_as!(World, mut);
record_as!(Host);
