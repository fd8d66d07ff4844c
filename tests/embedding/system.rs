//! Hosts that fork, profile themselves, move to other stacks, or run where huge pages are the default.

use std::arch::asm;
use std::ffi::{c_int, c_void};
use std::process::Command;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;
use std::{env, fs, ptr, thread};

use tenon::{Caller, Closure, Config, Engine, HostError, Instance};

use crate::support::{Script, failure, file_scripts, register_files, scripts_with, with_files};

/// Runs the current test again as the only one of a new process, and does `work` there.
fn alone(work: impl FnOnce()) {
    const MARK: &str = "TENON_TEST_IS_ALONE";
    if env::var_os(MARK).is_some() {
        return work();
    }
    let mut command = Command::new(env::current_exe().unwrap());
    let output = command.args(["--exact", thread::current().name().unwrap()]).env(MARK, "").output().unwrap();
    assert!(output.status.success() && String::from_utf8_lossy(&output.stdout).contains("1 passed"), "{output:?}");
}

#[test]
fn a_timeout_fires_in_the_child_of_a_fork() {
    alone(|| {
        let program = "pub fn spin() { loop {} }";
        for mut script in scripts_with::<()>(Config::new().timeout(Duration::from_millis(200)), |_| (), program) {
            // The parent's watchdog is still running after this.
            failure(script.run::<()>("spin"));
            // SAFETY: the child leaves by `_exit`, and is ended by its alarm should it hang.
            unsafe {
                let child = libc::fork();
                if child == 0 {
                    libc::alarm(60);
                    let is_old_stopped = script.run::<()>("spin").is_err();
                    script.instance = Instance::new(&script.module).unwrap();
                    libc::_exit(c_int::from(!(is_old_stopped && script.run::<()>("spin").is_err())));
                }
                let mut status = -1;
                libc::waitpid(child, &mut status, 0);
                assert_eq!(status, 0);
            }
        }
    });
}

/// The trap flag gives a signal after every instruction, so no sample of a profiler could fall anywhere else.
#[test]
fn the_stack_can_be_unwound_at_every_instruction_of_a_call() {
    static SAMPLES: AtomicUsize = AtomicUsize::new(0);
    unsafe extern "C" {
        fn _Unwind_Backtrace(visit: extern "C" fn(*mut c_void, *mut c_void) -> c_int, data: *mut c_void) -> c_int;
    }
    extern "C" fn visit(_: *mut c_void, _: *mut c_void) -> c_int {
        0
    }
    extern "C" fn sample(_: c_int) {
        SAMPLES.fetch_add(1, Ordering::Relaxed);
        // SAFETY: this is what sampling profilers do.
        unsafe { _Unwind_Backtrace(visit, ptr::null_mut()) };
    }
    fn toggle_trap_flag() {
        // SAFETY: the signal has a handler.
        unsafe { asm!("pushfq", "xor qword ptr [rsp], 0x100", "popfq") }
    }
    alone(|| {
        let mut engine = Engine::default();
        engine.register("again", |caller: &mut Caller, n: i64| {
            caller.function::<(i64,), i64>("share").unwrap().call(caller, (n,)).unwrap_or(-1)
        });
        let program = "extern fn again(n: int) -> int;
            pub fn share(n: int) -> int { 6 / n } pub fn outer(n: int) -> int { again(n) + share(n) }";
        let mut script = Script::new(&engine, program);
        let outer = script.module.function::<(i64,), i64>("outer").unwrap();
        let mut work = || [2, 0].map(|n| outer.call(&mut script.instance, (n,)).ok());
        work();
        sample(0);
        // SAFETY: no other test runs in this process.
        unsafe { libc::signal(libc::SIGTRAP, sample as *const () as usize) };
        toggle_trap_flag();
        let results = work();
        toggle_trap_flag();
        assert_eq!(results, [Some(6), None]);
        assert!(SAMPLES.load(Ordering::Relaxed) > 100);
    });
}

#[test]
fn a_host_function_can_call_back_from_a_stack_of_its_own() {
    let register = |engine: &mut Engine<_>| {
        register_files(engine);
        engine.register("visit", |caller: &mut Caller<_>, work: Closure<(), i64>| -> Result<i64, HostError> {
            Ok(stacker::grow(1 << 20, || work.call(caller, ()))?)
        });
        engine.register("or_zero", |caller: &mut Caller<_>, work: Closure<(), i64>| {
            stacker::grow(1 << 20, || work.call(caller, ()).unwrap_or(0))
        });
    };
    let program = r#"extern fn or_zero(work: fn() -> int) -> int;
        pub fn cells() -> int {
            let (kept, lost) = (new(7), new(open("a")));
            or_zero(|| { refuse(); close(free(lost)); 1 }) + { note("x"); free(kept) }
        }
        lang miniml extern fn visit(work: fn() -> int) -> int;
        fn down(n: int) -> int {
            let mine = [n];
            (if n == 0 { list::range(0, 30000).len() } else if n % 1000 == 0 { visit(|| down(n - 1)) } else { down(n - 1) }) + mine[0]
        }
        fn endless(n: int) -> int { 1 + endless(n + 1) }
        pub fn sum() -> int { down(5000) } pub fn runaway() -> int { visit(|| endless(0)) }"#;
    for mut script in scripts_with(Config::new().max_stack(4 << 20), register, &with_files("l3", program)) {
        for _ in 0..2 {
            assert_eq!(script.run::<i64>("sum").unwrap(), 30_000 + 5000 * 5001 / 2);
            assert_eq!(failure(script.run::<i64>("runaway")).code(), "STACK");
            assert_eq!((script.run::<i64>("cells").unwrap(), &*script.events()), (7, "~a x"));
        }
    }
}

/// The system's default for huge pages cannot be changed here, but it shows what has been asked of it.
#[test]
fn a_small_instance_asks_for_small_pages_wherever_it_reserves_memory() {
    /// The writable mappings that have room for a huge page, and that the system may give one.
    fn exposed() -> Vec<String> {
        let (maps, mut header) = (fs::read_to_string("/proc/self/smaps").unwrap(), "");
        let mut found = Vec::new();
        for line in maps.lines() {
            match line.split_whitespace().collect::<Vec<_>>()[..] {
                [_, _, _, _, _, ..] if !line.starts_with("VmFlags:") => header = line,
                ["Size:", kilobytes, _] if kilobytes.parse::<usize>().unwrap() < 2048 => header = "",
                ["VmFlags:", ref flags @ ..]
                    if flags.contains(&"wr") && !flags.contains(&"nh") && !header.is_empty() =>
                {
                    found.push(header.to_owned());
                }
                _ => {}
            }
        }
        found
    }
    // A kernel without huge pages refuses the advice, and needs none.
    let has_huge_pages = fs::exists("/sys/kernel/mm/transparent_hugepage").unwrap();
    alone(|| {
        let program =
            r#"pub fn work() -> int { let kept = [name(open("a"))]; for i in 0..30000 { "{i}!".len(); } kept.len() }"#;
        let [mut script, ..] = file_scripts("miniml", program);
        let (before, mut all) = (exposed().len(), Vec::new());
        for _ in 0..20 {
            script.run::<i64>("work").unwrap();
            script.instance.collect_garbage();
            all.push(std::mem::replace(
                &mut script.instance,
                Instance::with_state(&script.module, <_>::default()).unwrap(),
            ));
        }
        // The allocator's own arena may have grown.
        assert!(exposed().len() <= before + 1 || !has_huge_pages, "{:#?}", exposed());
    });
}

#[test]
fn a_conversion_that_is_too_large_for_the_limit_is_not_made() {
    fn peak_kilobytes() -> usize {
        let status = fs::read_to_string("/proc/self/status").unwrap();
        status
            .lines()
            .find_map(|line| line.strip_prefix("VmHWM:"))
            .unwrap()
            .trim_end_matches("kB")
            .trim()
            .parse()
            .unwrap()
    }
    alone(|| {
        let program = r#"const TEXT: string = "\u{1}".repeat(2000000) + "ΐ".repeat(2000000);
            pub fn size() -> int { TEXT.len() }
            pub fn upper() -> int { TEXT.to_uppercase().len() } pub fn quoted() -> int { "{Some(TEXT)}".len() }"#;
        let [native, _, interpreted] = scripts_with::<()>(Config::new().max_memory(18 << 20), |_| (), program);
        for mut script in [native, interpreted] {
            script.run::<i64>("size").unwrap();
            // This resets the peak to what is resident now.
            fs::write("/proc/self/clear_refs", "5").unwrap();
            let before = peak_kilobytes();
            for name in ["upper", "quoted"] {
                assert_eq!(failure(script.run::<i64>(name)).code(), "OOM", "{name}");
            }
            assert!(peak_kilobytes() < before + (7 << 10));
        }
    });
}
