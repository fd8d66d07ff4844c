//! Flushing an instance's output from outside its call.

use std::io::{self, Read};
use std::thread;

use crate::support::scripts;

#[test]
fn output_can_be_flushed_during_a_call_and_the_handle_keeps_no_writer_alive() {
    for mut script in scripts(r#"pub fn wait() { print("so far"); loop {} }"#) {
        let (mut reader, writer) = io::pipe().unwrap();
        script.instance.set_output(writer);
        let (output, interrupt) = (script.instance.output_handle(), script.instance.interrupt_handle());
        thread::scope(|scope| {
            scope.spawn(|| script.run::<()>("wait").unwrap_err());
            let seen = scope.spawn(|| reader.read_exact(&mut [0; 6]).unwrap());
            while !seen.is_finished() {
                output.flush().unwrap();
                thread::yield_now();
            }
            assert!(interrupt.interrupt());
        });
        drop(script);
        output.flush().unwrap();
        assert_eq!(reader.read(&mut [0]).unwrap(), 0);
    }
}
