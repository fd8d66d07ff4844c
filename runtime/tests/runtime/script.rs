//! A machine that tests drive one operation at a time. Its only lasting roots are its globals.

use std::borrow::Cow;
use std::sync::Arc;

use tenon_runtime::abi::{GLOBALS_OFFSET, Header, REGION_BITS, Shape, Stub, WORD, context};
use tenon_runtime::{Host, Machine, Settings, Stop, System};

use crate::stand_ins::{self, ALLOCATE_STUB, CHECK_STACK_STUB, REGISTERS, RESULT, TARGET, THROW_STUB};

pub const GLOBALS: usize = 16;

pub fn settings() -> Settings {
    Settings {
        max_memory: None,
        max_stack: Settings::DEFAULT_MAX_STACK,
        max_pause: Settings::DEFAULT_MAX_PAUSE,
        largest_frame: 64,
        gc_stress: false,
        collects_manual: false,
        globals: Shape { untraced: 0, traced: GLOBALS },
        frames: Arc::new(stand_ins::frame_table()),
        spares: Arc::default(),
    }
}

/// Reads a word of a live object or of the region.
pub fn load(address: u64, index: usize) -> u64 {
    // SAFETY: the tests pass only such addresses.
    unsafe { *(address as *const u64).add(index) }
}

/// Writes such a word, with no barrier.
pub fn store(address: u64, index: usize, word: u64) {
    // SAFETY: the tests pass only such addresses.
    unsafe { *(address as *mut u64).add(index) = word }
}

pub struct Script {
    pub machine: Machine,
    pub region: u64,
}

impl Script {
    pub fn new(settings: Settings) -> Script {
        Script::on_system(System::current(), settings)
    }

    pub fn on_system(system: System, settings: Settings) -> Script {
        let mut machine = Machine::on_system(system, settings, Box::new(TestHost::default())).unwrap();
        let exchange = machine.exchange();
        exchange[ALLOCATE_STUB] = Stub::Allocate.address() as u64;
        exchange[CHECK_STACK_STUB] = Stub::CheckStack.address() as u64;
        exchange[THROW_STUB] = Stub::Throw.address() as u64;
        let region = exchange.as_ptr() as u64 - context::EXCHANGE as u64;
        Script { machine, region }
    }

    pub fn run(&mut self, entry: unsafe extern "sysv64" fn(), target: *const u8, words: &[u64]) -> Result<u64, Stop> {
        let exchange = self.machine.exchange();
        exchange[TARGET] = target as u64;
        exchange[REGISTERS..][..words.len()].copy_from_slice(words);
        // SAFETY: the stand-ins keep the contract.
        unsafe { self.machine.call(entry as *const u8) }?;
        Ok(self.machine.exchange()[RESULT])
    }

    pub fn stub(&mut self, stub: Stub, arguments: &[u64]) -> Result<(), Stop> {
        self.run(stand_ins::call_stub, stub.address(), arguments).map(drop)
    }

    pub fn recurse(&mut self, depth: u64, innermost: Stub) -> Result<u64, Stop> {
        self.run(stand_ins::recurse, innermost.address(), &[depth])
    }

    /// Makes a record whose words are zero.
    pub fn record(&mut self, shape: Shape) -> Result<u64, Stop> {
        let record = self.run(stand_ins::reserve, std::ptr::null(), &[((1 + shape.words()) * WORD) as u64])?;
        store(record, 0, Header::record(0, shape).0);
        (1..=shape.words()).for_each(|index| store(record, index, 0));
        Ok(record)
    }

    pub fn array(&mut self, header: Header, length: usize) -> Result<u64, Stop> {
        self.stub(Stub::AllocateArray, &[header.0, length as u64])?;
        Ok(load(self.region, context::ALLOCATED / WORD))
    }

    /// Writes a traced word through the barrier.
    pub fn assign(&mut self, object: u64, index: usize, word: u64) {
        if !self.is_young(object) && !self.is_young(load(object, index)) && self.must_report(word) {
            self.stub(Stub::Remember, &[object + (index * WORD) as u64]).unwrap();
        }
        store(object, index, word);
    }

    /// Puts a new record of two words, a number and a link, at the head of the list in a global.
    pub fn push(&mut self, global: usize, number: u64) -> Result<(), Stop> {
        let cell = self.record(Shape { untraced: 1, traced: 1 })?;
        store(cell, 1, number);
        store(cell, 2, self.global(global));
        self.set_global(global, cell);
        Ok(())
    }

    pub fn list(&self, global: usize) -> Vec<u64> {
        let cell = |word| Some(word).filter(|&word| word != 0);
        std::iter::successors(cell(self.global(global)), |&last| cell(load(last, 2)))
            .map(|cell| load(cell, 1))
            .collect()
    }

    pub fn global(&self, index: usize) -> u64 {
        load(self.region, GLOBALS_OFFSET / WORD + index)
    }

    pub fn set_global(&mut self, index: usize, word: u64) {
        store(self.region, GLOBALS_OFFSET / WORD + index, word);
    }

    pub fn is_young(&self, word: u64) -> bool {
        (word ^ self.region) >> REGION_BITS == 0
    }

    pub fn must_report(&self, word: u64) -> bool {
        word ^ self.region < load(self.region, context::BARRIER_BOUND / WORD)
    }

    pub fn is_marking(&self) -> bool {
        self.must_report(0)
    }

    pub fn collect_minor(&mut self) {
        let before = self.machine.statistics().minor_collections;
        while self.machine.statistics().minor_collections == before {
            self.run(stand_ins::reserve, std::ptr::null(), &[32 << 10]).unwrap();
        }
    }

    pub fn collect_major(&mut self) {
        // SAFETY: the tests keep their objects in globals.
        unsafe { self.machine.collect() }
    }
}

/// Reads back what was printed or written. It refuses to print errors, and panics if asked for all its input.
#[derive(Default)]
pub struct TestHost {
    lines: Vec<String>,
    file: Option<(String, String)>,
}

impl Host for TestHost {
    fn print(&mut self, text: &str) -> Result<(), String> {
        self.lines.push(text.to_owned());
        Ok(())
    }

    fn print_error(&mut self, text: &str) -> Result<(), String> {
        Err(format!("cannot print {text}"))
    }

    fn read_line(&mut self) -> Result<Result<String, String>, String> {
        Ok(self.lines.pop().ok_or_else(String::new))
    }

    fn read_all(&mut self) -> Result<Cow<'_, str>, String> {
        panic!("no input")
    }

    fn read_file(&mut self, path: &str) -> Result<Result<String, String>, String> {
        Ok(self.file.clone().filter(|file| file.0 == path).map(|file| file.1).ok_or_else(|| "not found".to_owned()))
    }

    fn write_file(&mut self, path: &str, text: &str) -> Result<Result<String, String>, String> {
        self.file = Some((path.to_owned(), text.to_owned()));
        Ok(Ok(String::new()))
    }

    fn argument_count(&mut self) -> Result<i64, String> {
        Ok(1)
    }

    fn argument(&mut self, index: i64) -> Result<Cow<'_, str>, String> {
        Ok(if index == 0 { "first" } else { "" }.into())
    }

    fn clock(&mut self) -> Result<f64, String> {
        Ok(1.5)
    }
}
