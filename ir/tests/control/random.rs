//! Writes random programs with prompts, handlers, barriers and closures, in the text form.
//!
//! Every function takes fuel, the prompts, a number and a closure. Each program uses only some kinds of statement, so
//! that the analysis does not always find that everything shifts.

const PRELUDE: &str = include_str!("prelude.tir");
const FUNCTIONS: usize = 6;

/// In a template, `#` makes names unique. `$x` is a number, `$f` a closure, `$p` a prompt for numbers and `$F` a
/// function. A statement defines the number `x#`, the closure `f#`, or both.
const STATEMENTS: &[&str] = &[
    "x# = wrapping_add($x, $x)",
    "x# = call $F(less, prompts, $x, $f)",
    "x# = call_closure($f, $x)",
    "f# = closure plus($x)",
    "f# = closure $F_flipped(less, prompts, $f)",
    "f# = closure compose($f, $f)",
    "c# = less($x, $x)  f# = select(c#, $f, $f)",
    "x# = call sum($f, 2)",
    "b# = closure $F(less, prompts, $x, $f)  x# = reset($p, b#)",
    "x# = call under($p, $f, $x)",
    "x# = call generate(steps, $f, $f, $x)",
    "n#: Prompt<int> = prompt_new()  s# = construct Prompts.Prompts(n#, $p, steps)
     b# = closure $F(less, s#, $x, $f)  x# = reset(n#, b#)",
    "o#: Outcome = catch $F(less, prompts, $x, $f)  x# = call settle(o#)",
    "x# = call handle($f, $x)",
    "e# = construct Exception.Plain($x)  throw(e#)  x# = 1",
    "e# = construct Exception.Carrying($f)  throw(e#)  x# = 2",
    "x# = call raise($x)",
    "b# = closure $F_flipped(less, prompts, $f)  x# = isolate under($p, b#, $x)",
    "x# = isolate_closure($f, $x)",
    "b# = global_get box  f# = field 0(b#)  set_field 0(b#, $f)",
    "a# = global_get array  f# = array_get(a#, 0)  array_set(a#, 0, $f)",
    "c# = global_get cell  t#: (int, Unary) = cell_read(c#)  f# = field 1(t#)  cell_update<(int, Unary)> 1(c#, $f)",
    "c# = cell_new(0)  cell_write(c#, $f)  b#: Box = cell_adopt(c#)  f# = field 0(b#)",
];

/// Shifts that need a continuation. Some programs have none, or few of the others would run in place.
const CAPTURES: &[&str] = &[
    "b# = closure $F(less, prompts, $x)  x# = shift($p, b#)",
    "b# = closure $F(less, prompts, $x)  x# = control0($p, b#)",
    "b# = closure twice($x)  x# = shift($p, b#)",
    "b# = closure once($x)  x# = control0($p, b#)",
    "b# = closure keep($x)  x# = shift($p, b#)",
    "b# = closure yield($x)  x# = shift(steps, b#)",
    "a# = closure once()  b# = closure twice()  c# = less($x, $x)  d# = select(c#, a#, b#)  x# = call perform($p, d#, $x)",
];

/// Shifts whose continuation is called only in tail position, if at all.
const TAIL_RESUMPTIVE: &[&str] = &[
    "b# = closure once($x)  x# = shift($p, b#)",
    "b# = closure forward($f, $x)  x# = shift($p, b#)",
    "g# = closure $F_flipped(less, prompts, $f)  b# = closure forward(g#, $x)  x# = shift($p, b#)",
    "g# = closure $F_flipped(less, prompts, $f)  b# = closure forward_step(g#, $x)  x# = shift(steps, b#)",
    "b# = closure repeat($f, $x)  x# = shift($p, b#)",
    "b# = closure supply($f)  f# = shift($p, b#)",
    "b# = closure or_abort($f, $x)  x# = shift($p, b#)",
    "g# = closure plus($x)  b# = closure or_abort(g#, $x)  x# = shift($p, b#)",
    "g# = closure $F_flipped(less, prompts, $f)  b# = closure or_abort(g#, $x)  x# = shift($p, b#)",
    "b# = closure stop($x)  x# = shift(steps, b#)",
    "b# = closure or_throw($x)  x# = shift($p, b#)",
    "b# = closure or_fail($x)  x# = shift($p, b#)",
    "b# = closure forward($f)  f# = closure perform($p, b#)",
    "b# = closure or_throw()  f# = closure perform($p, b#)",
    "a# = closure once()  b# = closure forward($f)  c# = less($x, $x)  d# = select(c#, a#, b#)
     x# = call perform($p, d#, $x)",
];

/// What a shallow program leaves out.
const NESTING: &[&str] = &["reset", "under", "steps", "control0"];

/// What a program leaves out if all its resets have new prompts.
const OLD_RESETS: &[&str] = &["reset(", "under", "generate"];

/// What it has instead.
const NEW_RESETS: &[&str] = &[
    "g# = closure $F(less)  x# = call new_first(g#, prompts, $x, $f)",
    "g# = closure $F(less)  x# = call new_second(g#, prompts, $x, $f)",
];

/// The last has a reset.
const ENDINGS: &[&str] = &[
    "return $x",
    "y# = wrapping_multiply($x, 3)  z# = xor(y#, $x)  return z#",
    "tail_call $F(less, prompts, $x, $f)",
    "tail_call_closure($f, $x)",
    "b# = closure $F(less, prompts, $x, $f)  y# = reset($p, b#)  return y#",
];

const HELPERS: &str = "
fn once(x: int, k: Unary) -> int { tail_call_closure(k, x) }
fn twice(x: int, k: Unary) -> int { y = call_closure(k, x)  z = call_closure(k, y)  w = xor(y, z)  return w }
fn keep(x: int, k: Unary) -> int { b = global_get box  set_field 0(b, k)  tail_call_closure(k, x) }
fn raise(x: int) -> int { e = construct Exception.Plain(x)  throw(e)  return x }
fn main(fuel: int) {
    first: Prompt<int> = prompt_new()
    second: Prompt<int> = prompt_new()
    steps: Prompt<Step> = prompt_new()
    prompts = construct Prompts.Prompts(first, second, steps)
    plain = closure plus(5)
    g0 = closure f0_flipped(fuel, prompts, plain)";

/// What `main` may put around the first function, in any order.
const WRAPPERS: &[&str] = &["under(first, ", "under(second, ", "generate(steps, plain, ", "handle("];

const NEW_WRAPPERS: &[&str] = &["new_first", "new_steps", "handle_part", "new_second"];

/// The items of a program whose `main` takes the fuel.
pub fn program(seed: u64) -> String {
    let mut writer = Writer { state: seed, ..Writer::default() };
    let rarity = 2 + writer.below(3);
    writer.statements = STATEMENTS[..5].to_vec();
    let is_shallow = writer.below(4) == 0;
    writer.has_new_prompts = writer.below(2) == 0;
    let captures = if writer.below(3) == 0 { &[] } else { CAPTURES };
    for &statement in STATEMENTS[5..].iter().chain(captures).chain(TAIL_RESUMPTIVE) {
        if writer.below(rarity) == 0
            && !(is_shallow && NESTING.iter().any(|word| statement.contains(word)))
            && !(writer.has_new_prompts && OLD_RESETS.iter().any(|word| statement.contains(word)))
        {
            writer.statements.push(statement);
        }
    }
    if writer.has_new_prompts && !is_shallow {
        writer.statements.extend(NEW_RESETS);
    }
    writer.is_shallow = is_shallow;
    (0..FUNCTIONS).for_each(|index| writer.function(index));
    writer.main();
    format!("{PRELUDE}{}", writer.text)
}

#[derive(Default)]
struct Writer {
    state: u64,
    text: String,
    statements: Vec<&'static str>,
    /// Whether the program has only one reset, so that its segments may all be roots.
    is_shallow: bool,
    /// Whether each reset makes its prompt, as in the source languages. Only then does an abort run in place.
    has_new_prompts: bool,
    /// The last number that made names unique.
    names: usize,
    /// The functions that the current one may name start here.
    first_callee: usize,
    numbers: Vec<String>,
    closures: Vec<String>,
}

impl Writer {
    /// Knuth's linear congruential generator.
    fn below(&mut self, limit: usize) -> usize {
        self.state = self.state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.state >> 33) as usize % limit
    }

    fn main(&mut self) {
        self.text += HELPERS;
        if self.has_new_prompts {
            let wrappers = if self.is_shallow { &NEW_WRAPPERS[..1] } else { NEW_WRAPPERS };
            self.text += "\nh0 = closure f0(fuel)";
            for (index, wrapper) in wrappers.iter().enumerate() {
                self.text += &format!("\nh{} = closure {wrapper}(h{index})", index + 1);
            }
            self.text +=
                &format!("\nx = call_closure(h{}, prompts, 1, plain)  call trace(x)  return () }}\n", wrappers.len());
            return;
        }
        let (start, count) = (self.below(WRAPPERS.len()), [1, 4, 4, 5][self.below(4)]);
        let (start, count) = if self.is_shallow { [(0, 1), (3, 2)][start % 2] } else { (start, count) };
        for index in 0..count {
            let wrapper = WRAPPERS[(start + index) % WRAPPERS.len()];
            self.text += &format!("\ng{} = closure {wrapper}g{index})", index + 1);
        }
        self.text += &format!("\nx = call_closure(g{count}, 1)  call trace(x)  return () }}\n");
    }

    fn function(&mut self, index: usize) {
        self.first_callee = if self.below(4) == 0 { 0 } else { (index + 1).min(FUNCTIONS - 1) };
        (self.numbers, self.closures) = (vec!["x".into(), index.to_string()], vec!["f".into()]);
        self.text += &format!(
            "fn f{index}_flipped(fuel: int, prompts: Prompts, f: Unary, x: int) -> int {{
                 tail_call f{index}(fuel, prompts, x, f) }}\n\
             fn f{index}(fuel: int, prompts: Prompts, x: int, f: Unary) -> int {{
                 first = field 0(prompts)  second = field 1(prompts)  steps = field 2(prompts)
                 less = subtract(fuel, 1)  spent = less(less, 0)  branch spent, stop, go
             stop: return x
             go:\n"
        );
        self.block(2);
        let ending = ENDINGS[self.below(ENDINGS.len() - usize::from(self.is_shallow || self.has_new_prompts))];
        self.expand(ending);
        self.text += "}\n";
    }

    fn block(&mut self, depth: usize) {
        for _ in 0..=self.below(2 + depth) {
            match self.below(8) {
                0 if depth > 0 => self.choice(depth - 1),
                1 if depth > 0 => self.repetition(depth - 1),
                _ => self.statement(),
            }
        }
    }

    fn statement(&mut self) {
        let index = self.below(self.statements.len());
        let template = self.statements[index];
        let name = self.expand(template);
        if template.contains("f# =") {
            self.closures.push(format!("f{name}"));
        }
        if template.contains("x# =") {
            self.define_number(name);
        }
    }

    fn choice(&mut self, depth: usize) {
        let name = self.expand("c# = less($x, $x)  branch c#, then#, else#");
        for arm in ["then", "else"] {
            self.text += &format!("{arm}{name}:\n");
            self.nested(depth, &format!("jump join{name}($x, $f)"));
        }
        self.text += &format!("join{name}(x{name}: int, f{name}: Unary):\n");
        self.closures.push(format!("f{name}"));
        self.define_number(name);
    }

    fn repetition(&mut self, depth: usize) {
        let name = self.expand(
            "jump test#(0, $x)
             test#(i#: int, x#: int): j# = add(i#, 1)  c# = less(i#, 2)  branch c#, body#, done#  body#:",
        );
        self.define_number(name);
        self.nested(depth, &format!("jump test{name}(j{name}, $x)"));
        self.text += &format!("done{name}:\n");
    }

    /// A block whose names go out of scope after `ending`.
    fn nested(&mut self, depth: usize, ending: &str) {
        let (numbers, closures) = (self.numbers.len(), self.closures.len());
        self.block(depth);
        self.expand(ending);
        self.numbers.truncate(numbers);
        self.closures.truncate(closures);
    }

    fn define_number(&mut self, name: usize) {
        self.text += &format!("call trace(x{name})\n");
        self.numbers.push(format!("x{name}"));
    }

    /// Writes a template, and gives the number that stood for `#`.
    fn expand(&mut self, template: &str) -> usize {
        self.names += 1;
        let template = template.replace('#', &self.names.to_string());
        let mut parts = template.split('$');
        self.text.extend(parts.next());
        for part in parts {
            let choice = self.below(1 << 20);
            let chosen = match &part[..1] {
                "x" => self.numbers[choice % self.numbers.len()].clone(),
                "f" => self.closures[choice % self.closures.len()].clone(),
                "p" => ["first", "first", "second"][if self.is_shallow { 0 } else { choice % 3 }].into(),
                _ => format!("f{}", self.first_callee + choice % (FUNCTIONS - self.first_callee)),
            };
            self.text += &(chosen + &part[1..]);
        }
        self.text += "\n";
        self.names
    }
}
