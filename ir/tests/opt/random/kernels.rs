//! Random programs around one counted loop over arrays, of the kind that is versioned and vectorised.
//!
//! `main(0, 0)` prints the arrays. With other arguments it runs the loop, and prints what that has gathered. The arrays
//! are globals, so a call after a failure shows what the loop had written by then.

use std::fmt::Write;

use tenon_ir::{Program, text};

use super::{Dice, EXTREMES};

const LENGTH: i64 = 200;
const INTEGERS: &[&str] = &["int", "int", "u8", "u8", "i8", "u16", "i16", "u32", "i32", "i32", "u64"];
const RELATIONS: &[&str] = &["less", "less_or_equal", "greater", "greater_or_equal", "equal", "not_equal"];

/// Arguments for `main`: the end of the loop, and an invariant. Every other call prints the arrays.
pub fn calls(seed: u64) -> Vec<[i64; 2]> {
    let mut dice = Dice(!seed);
    let mut small = |limit| dice.below(limit) as i64;
    let extreme = |at: i64| EXTREMES[at as usize];
    let runs = [
        [20 + small(170), small(5)],
        [150 + small(40), small(70)],
        [LENGTH - 4 + small(8), small(3) - 1],
        [1 + small(40), small(300) - 20],
        [30 + small(40), small(3)],
        [100, extreme(small(EXTREMES.len()))],
        [extreme(small(EXTREMES.len())), 1],
    ];
    runs.into_iter().flat_map(|run| [run, [0, 0]]).collect()
}

pub fn program(seed: u64) -> Program {
    let source = source(seed);
    text::parse(&source, "kernel").unwrap_or_else(|errors| panic!("{}\n{source}", errors[0]))
}

fn source(seed: u64) -> String {
    let mut dice = Dice(seed);
    let first = if dice.one_in(4) { dice.pick(&["float", "f32"]) } else { dice.pick(INTEGERS) };
    let second = if dice.one_in(3) { dice.pick(&[INTEGERS, &["float", "f32"]].concat()) } else { first };
    let (types, is_plain) = ([first, first, second], first == second && !dice.one_in(3));
    let mut writer = Writer { dice, text: String::new(), count: 0, types, is_plain, pool: Vec::new() };
    writer.line("tir 1".into());
    for (array, ty) in writer.types.into_iter().enumerate() {
        writer.line(format!("global A{array}: Array<{ty}>"));
    }
    writer.line(format!("global ROWS: Array<Array<{first}>>"));
    writer.initialiser();
    writer.main();
    writer.text
}

struct Writer {
    dice: Dice,
    text: String,
    count: usize,
    /// Of the three arrays. The first two may be one.
    types: [&'static str; 3],
    /// Whether the loop keeps to what vectors of 16 bytes can do: no strides, conversions or counter as a number.
    is_plain: bool,
    /// The values that are in scope, and whether each is a `float` or an `int`.
    pool: Vec<(String, bool)>,
}

fn is_float(ty: &str) -> bool {
    ty.starts_with('f')
}

impl Writer {
    fn line(&mut self, line: String) {
        writeln!(self.text, "{line}").unwrap();
    }

    fn name(&mut self, letter: char) -> String {
        self.count += 1;
        format!("{letter}{}", self.count)
    }

    fn define(&mut self, ty: &str, operation: &str, operands: &[&str]) -> String {
        let name = self.name('v');
        self.line(format!("    {name}: {ty} = {operation}({})", operands.join(", ")));
        name
    }

    fn int(&mut self, operation: &str, operands: &[&str]) -> String {
        self.define("int", operation, operands)
    }

    /// Runs `body` for each index of an array.
    fn for_each(&mut self, body: impl FnOnce(&mut Self, &str)) {
        let (header, after, index) = (self.name('b'), self.name('b'), self.name('v'));
        self.line(format!("    jump {header}(0)\n{header}({index}: int):"));
        body(self, &index);
        let next = self.int("add", &[&index, "1"]);
        let more = self.define("bool", "less", &[&next, &LENGTH.to_string()]);
        self.line(format!("    branch {more}, {header}({next}), {after}\n{after}:"));
    }

    /// Elements are scattered over a range of some size, and one may be extreme.
    fn initialiser(&mut self) {
        self.line("fn initialiser() {".into());
        for (array, ty) in self.types.into_iter().enumerate() {
            self.line(format!("    a{array}: Array<{ty}> = array_new({LENGTH})"));
            let (shift, is_signed) = (self.dice.pick(&[62, 61, 60, 60, 58, 57, 56, 50, 34, 8, 0]), self.dice.one_in(3));
            let factor = (self.dice.below(1 << 62) as i64 | 1).to_string();
            self.for_each(|this, index| {
                let square = this.int("multiply", &[index, index]);
                let mixed = this.int("wrapping_multiply", &[&square, &factor]);
                let operation = if is_signed && !ty.starts_with('u') { "shift_right" } else { "shift_right_unsigned" };
                let number = this.int(operation, &[&mixed, &shift.to_string()]);
                let element = this.define(ty, "cast", &[&number]);
                this.line(format!("    array_set(a{array}, {index}, {element})"));
            });
            if self.dice.one_in(3) {
                let extreme =
                    self.dice.pick(&[EXTREMES, &[127, 255, 32767, i32::MAX as i64, i32::MIN as i64]].concat());
                let (element, at) =
                    (self.define(ty, "cast", &[&extreme.to_string()]), self.dice.below(LENGTH as usize));
                self.line(format!("    array_set(a{array}, {at}, {element})"));
            }
            self.line(format!("    global_set A{array}(a{array})"));
        }
        if !self.is_plain && self.dice.one_in(2) {
            self.line(format!(
                "    freed: Array<{}> = manual_array_new(1)\n    manual_array_free(freed)",
                self.types[2]
            ));
        }
        let second = self.dice.pick(&["a0", "a1", "a1"]);
        self.line(format!("    rows: Array<Array<{}>> = array_new(2)", self.types[0]));
        self.line(format!("    array_set(rows, 0, a0)\n    array_set(rows, 1, {second})"));
        self.line("    unit = global_set ROWS(rows)\n    return unit\n}".into());
    }

    fn main(&mut self) {
        self.line("fn main(n: int, k: int) {\n    unit = ()\n    rows = global_get ROWS".into());
        self.line("    a0 = global_get A0\n    a1 = array_get(rows, 1)\n    a2 = global_get A2".into());
        self.line("    shows = equal(n, 0)\n    branch shows, show, run\nshow:".into());
        for (array, ty) in self.types.into_iter().enumerate() {
            self.for_each(|this, index| {
                let element = this.define(ty, "array_get", &[&format!("a{array}"), index]);
                this.show(ty, &element);
            });
        }
        self.line("    return unit\nrun:".into());
        self.counted_loop();
        self.line("    return unit\n}".into());
    }

    fn show(&mut self, ty: &str, value: &str) {
        let wide = if is_float(ty) { "float" } else { "int" };
        let value = self.define(wide, "cast", &[value]);
        let text = self.define("string", &format!("show_{wide}"), &[&value]);
        self.line(format!("    print({text})\n    print(\" \")"));
    }

    fn counted_loop(&mut self) {
        let own = self.dice.pick(&self.types.map(|ty| if is_float(ty) { "float" } else { ty }));
        let count = if self.is_plain && is_float(self.types[0]) { 0 } else { self.dice.pick(&[0, 0, 1, 1, 2]) };
        let variables: Vec<&str> = (0..count).map(|_| self.dice.pick(&["int", own, own])).collect();
        let (low, is_falling) = (self.dice.pick(&["0", "2", "9", "9", "9", "k"]), self.dice.one_in(3));
        let mut arguments =
            vec![(if is_falling { "n" } else { low }).to_string(), self.dice.pick(&["0", "k", "n"]).into()];
        let mut parameters = String::new();
        for (position, ty) in variables.iter().enumerate() {
            let first = self.dice.pick(&["0", "0", "k", "-7", "100", "2147480000", "9223372036854775000"]);
            arguments.push(self.define(ty, "cast", &[first]));
            write!(parameters, ", s{position}: {ty}").unwrap();
        }
        self.line(format!("    jump body({})\nbody(i: int, j: int{parameters}):", arguments.join(", ")));
        // The first access ends a loop whose bounds are extreme.
        self.load_at(0, "i");
        if !self.is_plain && self.dice.one_in(6) {
            let last = self.int(if is_falling { "add" } else { "subtract" }, &["i", "1"]);
            self.load_at(0, &last);
        }
        if self.dice.one_in(6) {
            let (end, relation) = (self.int("wrapping_add", &["k", "120"]), self.dice.pick(&RELATIONS[..5]));
            let leaves = self.define("bool", relation, &["i", &end]);
            self.line(format!("    branch {leaves}, early, onward\nearly:"));
            self.show("int", "i");
            self.line("    return unit\nonward:".into());
        }
        let mut next: Vec<String> = variables.iter().enumerate().map(|(position, _)| format!("s{position}")).collect();
        for _ in 0..self.dice.below(2) + usize::from(variables.is_empty()) {
            self.maybe(&mut [], &[], |this, _| this.store());
        }
        for position in (0..variables.len()).flat_map(|position| [position; 2]) {
            if next[position].starts_with('s') || self.dice.one_in(4) {
                self.maybe(&mut next, &variables, |this, next| {
                    next[position] = this.gather(variables[position], &next[position])
                });
            }
        }
        self.latch(is_falling, if is_falling { low } else { "n" }, &next);
        variables.iter().zip(&next).for_each(|(ty, value)| self.show(ty, value));
    }

    fn latch(&mut self, is_falling: bool, end: &str, carried: &[String]) {
        let (step, relation) = if is_falling { ("subtract", "greater") } else { ("add", "less") };
        if !self.is_plain && self.dice.one_in(3) {
            return self.irregular_latch(is_falling, end, carried);
        }
        let other = self.dice.pick(&[step, step, "wrapping_add", "subtract"]);
        let follower = self.int(other, &["j", "1"]);
        let carried: String = [follower].iter().chain(carried).map(|value| format!(", {value}")).collect();
        if self.dice.one_in(3) {
            self.line(format!("    more = {relation}(i, {end})\n    branch more, latch, after\nlatch:"));
            return self.line(format!("    next = {step}(i, 1)\n    jump body(next{carried})\nafter:"));
        }
        if self.dice.one_in(4) {
            let opposite = if is_falling { "less_or_equal" } else { "greater_or_equal" };
            self.line(format!("    next = {step}(i, 1)\n    ends = {opposite}(next, {end})"));
            return self.line(format!("    branch ends, after, body(next{carried})\nafter:"));
        }
        let or_equal = self.dice.pick(&["", "_or_equal"]);
        self.line(format!("    next = {step}(i, 1)\n    more = {relation}{or_equal}(next, {end})"));
        self.line(format!("    branch more, body(next{carried}), after\nafter:"));
    }

    /// One that takes longer steps, looks ahead, or tests the counter against an index that comes to meet it.
    fn irregular_latch(&mut self, is_falling: bool, end: &str, carried: &[String]) {
        let [onward, back] = if is_falling { ["subtract", "add"] } else { ["add", "subtract"] };
        let [pace, other_pace, ahead] =
            [["1", "2", "2", "3", "4"], ["1", "1", "1", "2", "0"], ["0", "0", "1", "2", "-1"]]
                .map(|it| self.dice.pick(&it));
        let (next, follower) = (self.int(onward, &["i", pace]), self.int(back, &["j", other_pace]));
        let (tested, end) = (self.int(onward, &[&next, ahead]), self.dice.pick(&[end, end, &follower]));
        let relation = self.dice.pick(&RELATIONS[if is_falling { 2..4 } else { 0..2 }]);
        let more = self.define("bool", relation, &[&tested, end]);
        let arguments = [&[next, follower.clone()], carried].concat().join(", ");
        self.line(format!("    branch {more}, body({arguments}), after\nafter:"));
    }

    /// Runs `action`, which may change the `carried` values, in every round or under a condition.
    fn maybe(&mut self, carried: &mut [String], types: &[&str], action: impl FnOnce(&mut Self, &mut [String])) {
        if !self.dice.one_in(3) {
            return action(self, carried);
        }
        let (condition, arm, join, scope) = (self.condition(1), self.name('b'), self.name('b'), self.pool.len());
        let edge =
            |values: &[String]| if values.is_empty() { join.clone() } else { format!("{join}({})", values.join(", ")) };
        self.line(format!("    branch {condition}, {arm}, {}\n{arm}:", edge(carried)));
        if self.dice.one_in(8) {
            let (value, fails, onward) = (self.integer(0), self.name('b'), self.name('b'));
            let is_bad = self.define("bool", "equal", &[&value, "77"]);
            self.line(format!("    branch {is_bad}, {fails}, {onward}\n{fails}:\n    fail PANIC(\"77\")\n{onward}:"));
        }
        action(self, carried);
        self.pool.truncate(scope);
        self.line(format!("    jump {}", edge(carried)));
        carried.iter_mut().for_each(|value| *value = self.name(if value.starts_with('s') { 's' } else { 'v' }));
        let parameters: Vec<String> = carried.iter().zip(types).map(|(value, ty)| format!("{value}: {ty}")).collect();
        self.line(format!("{}:", edge(&parameters)));
    }

    fn store(&mut self) {
        let array = self.dice.below(3);
        let ty = self.types[array];
        let value = if is_float(ty) { self.float(2) } else { self.integer(2) };
        let (value, index) = (self.narrow(ty, &value), self.index());
        self.line(format!("    array_set(a{array}, {index}, {value})"));
    }

    fn narrow(&mut self, ty: &str, value: &str) -> String {
        let can_fit = !is_float(ty) && !matches!(ty, "int" | "u64");
        let operation = if can_fit && self.dice.one_in(2) { "fit" } else { "cast" };
        self.define(ty, operation, &[value])
    }

    fn gather(&mut self, ty: &str, variable: &str) -> String {
        if is_float(ty) {
            let (term, operation) = (self.float(2), self.dice.pick(&["float_add", "float_add", "float_subtract"]));
            return self.define(ty, operation, &[variable, &term]);
        }
        let (term, wide) = (self.integer(1), self.int("cast", &[variable]));
        if self.dice.one_in(3) {
            let term = self.define(ty, "cast", &[&term]);
            let (relation, wide_term) = (self.dice.pick(&RELATIONS[..4]), self.int("cast", &[&term]));
            let holds = self.define("bool", relation, &[&wide_term, &wide]);
            return self.define(ty, "select", &[&holds, &term, variable]);
        }
        let operation =
            self.dice.pick(&["add", "add", "add", "subtract", "wrapping_add", "add_unsigned", "and", "or", "xor"]);
        let result = self.int(operation, &[&wide, &term]);
        self.narrow(ty, &result)
    }

    fn index(&mut self) -> String {
        let offset = self.dice.pick(&["1", "2", "k", "k", "9"]);
        match self.dice.below(40) {
            0..3 | 10..14 => self.int("add", &["i", offset]),
            3..5 => self.int("subtract", &["i", offset]),
            5 | 6 => {
                let below = self.int("subtract", &["k", "1"]);
                let row = self.int("multiply", &[&below, offset]);
                let middle = self.int("add", &[&row, "i"]);
                self.int("add", &[&middle, "2"])
            }
            _ if self.is_plain => "i".into(),
            7 => self.int("subtract", &["n", "i"]),
            8 => self.int("multiply", &["i", offset]),
            16..22 => {
                let (stride, start) =
                    self.dice.pick(&[("2", "0"), ("2", "1"), ("3", "k"), ("4", "2"), ("-1", "199"), ("-2", "190")]);
                let scaled = self.int("multiply", &["i", stride]);
                self.int("add", &[&scaled, start])
            }
            9 => offset.into(),
            14 | 15 => "j".into(),
            _ => "i".into(),
        }
    }

    fn load_at(&mut self, array: usize, index: &str) -> String {
        let (ty, mut name) = (self.types[array], format!("a{array}"));
        if array == 1 && self.dice.one_in(3) {
            let row = self.dice.pick(&["0", "1", "k"]);
            name = self.define(&format!("Array<{ty}>"), "array_get", &["rows", row]);
        }
        let element = self.define(ty, "array_get", &[&name, index]);
        let value = self.define(if is_float(ty) { "float" } else { "int" }, "cast", &[&element]);
        self.pool.push((value.clone(), is_float(ty)));
        value
    }

    /// An element, or something that has been computed, converted if need be.
    fn leaf(&mut self, wants_float: bool) -> String {
        if self.dice.one_in(2) {
            let (array, index) = (self.dice.below(3), self.index());
            self.load_at(array, &index);
        }
        let newest = self.pool.len().saturating_sub(2);
        match (self.dice.pick(&self.pool[newest..]), wants_float) {
            ((value, true), false) if self.dice.one_in(2) => self.int("float_to_int", &[&value]),
            ((value, true), false) => {
                let ty = self.dice.pick(INTEGERS);
                let whole = self.define(ty, "cast", &[&value]);
                self.int("cast", &[&whole])
            }
            ((value, false), true) => {
                let ty = self.dice.pick(&["float", "f32"]);
                let float = self.define(ty, "cast", &[&value]);
                self.define("float", "cast", &[&float])
            }
            ((value, _), _) => value,
        }
    }

    fn operand(&mut self, depth: usize) -> String {
        if self.dice.one_in(2) {
            self.integer(depth)
        } else {
            let counter = if self.is_plain { "5" } else { "i" };
            self.dice.pick(&["k", "k", counter, "1", "3", "-2", "100", "255"]).into()
        }
    }

    fn integer(&mut self, depth: usize) -> String {
        let Some(depth) = depth.checked_sub(1).filter(|_| !self.dice.one_in(5)) else { return self.leaf(false) };
        let x = self.integer(depth);
        let (operations, y): (&[&str], String) = match self.dice.below(13) {
            0..4 => (&["add", "add", "subtract", "multiply"], self.operand(depth)),
            4 | 5 => {
                (&["wrapping_add", "wrapping_subtract", "wrapping_multiply", "and", "or", "xor"], self.operand(depth))
            }
            6 => (&["add_unsigned", "subtract_unsigned", "multiply_unsigned"], self.operand(depth)),
            7 => (
                &["shift_left", "shift_right", "shift_right_unsigned"],
                self.dice.pick(&["1", "3", "8", "17", "63", "k", "k"][..if self.is_plain { 5 } else { 7 }]).into(),
            ),
            8 => (
                &["divide", "remainder", "divide_unsigned"],
                self.dice.pick(&["2", "3", "7", "16", "1000", "65537"]).into(),
            ),
            9 => {
                let ty = self.dice.pick(INTEGERS);
                let narrow = self.narrow(ty, &x);
                return self.int("cast", &[&narrow]);
            }
            10 if !self.is_plain && self.dice.one_in(3) => return self.int("count_ones", &[&x]),
            10 if self.dice.one_in(3) => {
                (&["rotate_left", "rotate_left_32"], self.dice.pick(&["0", "5", "31", "-3"]).into())
            }
            10 => return self.window(&x),
            _ => {
                let (y, relation) = (self.operand(depth), self.dice.pick(RELATIONS));
                let holds =
                    if self.dice.one_in(2) { self.define("bool", relation, &[&x, &y]) } else { self.condition(depth) };
                return self.int("select", &[&holds, &x, &y]);
            }
        };
        let operation = self.dice.pick(operations);
        self.int(operation, &[&x, &y])
    }

    /// `start` and a few neighbouring elements, added by an inner loop.
    fn window(&mut self, start: &str) -> String {
        let [header, after, offset, sum] = ['b', 'b', 'v', 'v'].map(|letter| self.name(letter));
        self.line(format!("    jump {header}(0, {start})\n{header}({offset}: int, {sum}: int):"));
        let (index, width) = (self.int("add", &["i", &offset]), self.dice.pick(&["1", "2", "3", "5"]));
        let element = self.define(self.types[0], "array_get", &["a0", &index]);
        let term = self.int("cast", &[&element]);
        let (total, next) = (self.int("add", &[&sum, &term]), self.int("add", &[&offset, "1"]));
        let more = self.define("bool", "less", &[&next, width]);
        self.line(format!("    branch {more}, {header}({next}, {total}), {after}\n{after}:"));
        total
    }

    fn float(&mut self, depth: usize) -> String {
        let Some(depth) = depth.checked_sub(1) else { return self.leaf(true) };
        let x = self.float(depth);
        let y =
            if self.dice.one_in(3) { self.dice.pick(&["0.5", "0.1", "-3.0", "0.0"]).into() } else { self.float(depth) };
        let result = match self.dice.below(5) {
            0 => {
                let operation = self.dice.pick(&["negate", "absolute", "square_root", "floor", "ceiling", "truncate"]);
                self.define("float", &format!("float_{operation}"), &[&x])
            }
            1 => {
                let relation = self.dice.pick(RELATIONS);
                let holds = self.define("bool", relation, &[&x, &y]);
                self.define("float", "select", &[&holds, &x, &y])
            }
            _ => {
                let operation = self.dice.pick(&["add", "subtract", "multiply", "divide"]);
                self.define("float", &format!("float_{operation}"), &[&x, &y])
            }
        };
        if self.types[0] != "f32" || self.dice.one_in(6) {
            return result;
        }
        let single = self.define("f32", "cast", &[&result]);
        self.define("float", "cast", &[&single])
    }

    fn condition(&mut self, depth: usize) -> String {
        let relation = self.dice.pick(RELATIONS);
        let (x, y) = if !self.is_plain && self.dice.one_in(2) {
            ("i".into(), self.dice.pick(&["k", "k", "1", "9", "198"]).into())
        } else if is_float(self.types[0]) {
            (self.float(0), self.float(depth))
        } else {
            (self.integer(depth), self.operand(0))
        };
        self.define("bool", relation, &[&x, &y])
    }
}
