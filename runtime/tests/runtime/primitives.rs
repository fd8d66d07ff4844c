//! The primitives, called as generated code calls them.

use proptest::prelude::*;
use tenon_runtime::abi::{ELEMENTS_OFFSET, Header, Stub, WORD, context};
use tenon_runtime::{Helper, Primitive, Reason, Routine};

use crate::script::{Script, load, settings, store};
use crate::stand_ins::{self, REGISTERS};

const XMM0: usize = REGISTERS + 16;

impl Script {
    fn primitive(&mut self, name: &str, operands: &[u64]) -> i64 {
        self.routine(Primitive::named(name).unwrap().into(), operands)
    }

    fn routine(&mut self, routine: Routine, operands: &[u64]) -> i64 {
        self.run(stand_ins::call_primitive, routine.address, operands).unwrap() as i64
    }

    fn on_floats(&mut self, name: &str, [first, second]: [f64; 2], operands: &[u64]) -> (i64, f64) {
        self.machine.exchange()[XMM0..][..3].copy_from_slice(&[first.to_bits(), 0, second.to_bits()]);
        (self.primitive(name, operands), f64::from_bits(self.machine.exchange()[XMM0]))
    }

    /// Makes a string whose padding differs from any other's.
    fn string(&mut self, text: &str) -> u64 {
        let string = self.machine.allocate_string(text).unwrap();
        if !text.len().is_multiple_of(WORD) {
            let last = 2 + text.len() / WORD;
            store(string, last, load(string, last) | (string / 8) << (text.len() % WORD * 8));
        }
        string
    }

    fn on_strings(&mut self, name: &str, texts: &[&str]) -> i64 {
        let operands: Vec<_> = texts.iter().map(|text| self.string(text)).collect();
        self.primitive(name, &operands)
    }

    fn take_text(&mut self, length: i64) -> String {
        let string = self.array(Header::BYTES, length as usize).unwrap();
        self.routine(Helper::TakeText.into(), &[string + ELEMENTS_OFFSET as u64]);
        // SAFETY: the string was just made.
        unsafe { self.machine.read_string(string) }.to_owned()
    }

    fn attempt(&mut self, name: &str, texts: &[&str]) -> Result<String, String> {
        let length = self.on_strings(name, texts);
        if length < 0 { Err(self.take_text(!length)) } else { Ok(self.take_text(length)) }
    }

    fn is_pending(&self) -> bool {
        load(self.region, context::PENDING / WORD) != 0
    }
}

fn texts() -> impl Strategy<Value = String> {
    prop::collection::vec(prop::sample::select(&['\0', 'a', 'b', 'é'][..]), 0..30).prop_map(String::from_iter)
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn strings_compare_and_hash_by_their_text(prefix in texts(), left in texts(), right in texts(), cut in 0..4usize) {
        let mut script = Script::new(settings());
        let [left, right] = [left, right].map(|text| String::from_iter(prefix.chars().chain(text.chars().take(cut))));
        prop_assert_eq!(script.on_strings("string_equal", &[&left, &right]) as u8, u8::from(left == right));
        prop_assert_eq!(script.on_strings("string_compare", &[&left, &right]), left.cmp(&right) as i64);
        let hashes = [&left, &right].map(|text| script.on_strings("string_hash", &[text]));
        prop_assert_eq!(hashes[0] == hashes[1], left == right);
    }
}

#[test]
fn integers_of_every_length_are_shown() {
    let mut script = Script::new(settings());
    let powers = (0..19).map(|exponent| 10i64.pow(exponent));
    for value in powers.flat_map(|power| [power, power - 1, -power, i64::MAX / power, i64::MIN / power]) {
        let length = script.primitive("show_int", &[value as u64]);
        assert_eq!(script.take_text(length), value.to_string());
    }
}

#[test]
fn floats_are_shown_and_parsed() {
    let mut script = Script::new(settings());
    let long = format!("0.5{}", "0".repeat(65534));
    let cases =
        [("show_float", 0, "0.5"), ("show_fixed", 2, "0.50"), ("show_fixed", -1, "0"), ("show_fixed", 1 << 40, &long)];
    for (name, digits, expected) in cases {
        let (length, _) = script.on_floats(name, [0.5, 0.0], &[i64::cast_unsigned(digits)]);
        assert_eq!(script.take_text(length), expected);
    }
    let [good, bad] = ["-2.5e1", "2,5"].map(|text| script.string(text));
    assert_eq!([good, bad].map(|text| script.primitive("is_float", &[text]) as u8), [1, 0]);
    assert_eq!(script.on_floats("parse_float", [0.0; 2], &[good]).1, -25.0);
    assert!(script.on_floats("parse_float", [0.0; 2], &[bad]).1.is_nan());
}

#[test]
fn float_functions_are_rusts() {
    let mut script = Script::new(settings());
    let (x, y) = std::hint::black_box((0.7_f64, 0.3));
    let names = "remainder power atan2 sin cos tan asin acos exp ln log2 log10 round".split(' ');
    let binary = [x % y, x.powf(y), x.atan2(y)];
    let unary = [x.sin(), x.cos(), x.tan(), x.asin(), x.acos(), x.exp(), x.ln(), x.log2(), x.log10(), x.round()];
    for (name, expected) in names.zip(binary.into_iter().chain(unary)) {
        assert_eq!(script.on_floats(&format!("float_{name}"), [x, y], &[]).1, expected, "{name}");
    }
}

#[test]
fn strings_are_searched_and_converted() {
    let mut script = Script::new(settings());
    let cases = [("b", 2, 4), ("bc", 0, 1), ("bc", 2, -1), ("", 5, 5), ("", 6, -1), ("a", -1, -1)];
    for (needle, from, expected) in cases {
        let operands = [script.string("abcab"), script.string(needle), i64::cast_unsigned(from)];
        assert_eq!(script.primitive("string_find", &operands), expected, "{needle:?} from {from}");
    }
    assert_eq!(script.attempt("string_quote", &["a\"\n"]).unwrap(), r#""a\"\n""#);
    assert_eq!(script.attempt("string_uppercase", &["Maß"]).unwrap(), "MASS");
    assert_eq!(script.attempt("string_lowercase", &["ÉA"]).unwrap(), "éa");
}

#[test]
fn the_host_is_reached() {
    let mut script = Script::new(settings());
    script.on_strings("print", &["line"]);
    assert_eq!(script.attempt("read_line", &[]), Ok("line".to_owned()));
    assert_eq!(script.attempt("read_line", &[]), Err(String::new()));
    assert_eq!(script.attempt("read_file", &["path"]), Err("not found".to_owned()));
    assert_eq!(script.attempt("write_file", &["path", "text"]), Ok(String::new()));
    assert_eq!(script.attempt("read_file", &["path"]), Ok("text".to_owned()));
    assert_eq!(script.primitive("argument_count", &[]), 1);
    for (index, expected) in [(0, "first"), (1, ""), (u64::MAX, "")] {
        let length = script.primitive("argument", &[index]);
        assert_eq!(script.take_text(length), expected);
    }
    assert_eq!(script.on_floats("clock", [0.0; 2], &[]).1, 1.5);
    assert!(!script.is_pending());
}

#[test]
fn an_error_or_a_panic_in_the_host_is_left_pending() {
    let mut script = Script::new(settings());
    for (name, message) in [("print_error", "cannot print it"), ("read_all", "the host panicked: no input")] {
        script.on_strings(name, &["it"]);
        assert!(script.is_pending());
        assert_eq!(script.stub(Stub::FailPending, &[]).unwrap_err().reason, Reason::Host(message.to_owned()));
        assert!(!script.is_pending());
    }
}

#[test]
fn a_long_conversion_can_be_interrupted() {
    for name in ["string_lowercase", "string_uppercase", "string_quote"] {
        let mut script = Script::new(settings());
        let text = script.string(&"é".repeat(50_000));
        script.machine.interrupter().interrupt();
        script.primitive(name, &[text]);
        assert!(script.is_pending(), "{name}");
        assert_eq!(script.stub(Stub::FailPending, &[]).unwrap_err().reason, Reason::Timeout);
    }
}
