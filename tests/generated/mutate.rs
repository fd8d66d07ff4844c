//! Small changes that break the rules: a use of a resource is duplicated, dropped, swapped, repeated or skipped, or a
//! proof loses a step or is off by one.

use std::ops::Range;

use crate::random::Random;
use crate::text::{replace, statements, words};

/// `program` with one or two changes, unless it has neither resources nor proofs.
pub fn mutant(program: &str, random: &mut Random) -> Option<String> {
    let once = mutate(program, random)?;
    if random.one_in(4) { mutate(&once, random) } else { Some(once) }
}

fn mutate(program: &str, random: &mut Random) -> Option<String> {
    let weakened = if random.one_in(3) { change_proof(program, random) } else { None };
    weakened.or_else(|| change_use(program, random))
}

/// Changes a statement that a proof rests on, or a number in its line.
fn change_proof(program: &str, random: &mut Random) -> Option<String> {
    let all = words(program);
    let marks: Vec<_> = all.iter().filter(|&word| program[word.clone()].starts_with("proved")).collect();
    let mark = (!marks.is_empty()).then(|| random.pick(&marks))?;
    let is_beside = |word: &Range<usize>| !program[word.start.min(mark.start)..word.end.max(mark.end)].contains('\n');
    let number = |word: &Range<usize>| Some((word.clone(), program[word.clone()].parse::<i64>().ok()?));
    let numbers: Vec<_> = all.iter().filter_map(number).filter(|(word, _)| is_beside(word)).collect();
    if numbers.is_empty() || random.one_in(4) {
        return change_statement(program, mark, random);
    }
    let (word, value) = random.pick(&numbers);
    Some(replace(program, &word, &value.saturating_add(random.pick(&[-1, 1])).to_string()))
}

fn change_use(program: &str, random: &mut Random) -> Option<String> {
    let uses: Vec<_> =
        words(program).into_iter().filter(|word| resource_type(&program[word.clone()]).is_some()).collect();
    let chosen = (!uses.is_empty()).then(|| random.pick(&uses))?;
    let name = &program[chosen.clone()];
    let is_alike = |other: &str| other != name && resource_type(other) == resource_type(name);
    let mut alike: Vec<_> = uses.iter().filter(|&other| is_alike(&program[other.clone()])).collect();
    // The nearest are the likeliest to be in scope.
    alike.sort_by_key(|other| other.start.abs_diff(chosen.start));
    alike.truncate(4);
    match random.below(8) {
        0 if !alike.is_empty() => Some(replace(program, &chosen, &program[random.pick(&alike).clone()])),
        1 if !alike.is_empty() => Some(exchange(program, &chosen, random.pick(&alike))),
        2 => Some(replace(program, &chosen, &random.pick(IN_EXPRESSIONS).replace('#', name))),
        _ => change_statement(program, &chosen, random),
    }
}

/// What a use `#` becomes.
const IN_EXPRESSIONS: &[&str] = &[
    "_",
    "(#, #).0",
    "(if true { # } else { # })",
    "({ let copy = #; # })",
    "(#, { if true { return; } }).0",
    "(match (#, { if true { break; } }) { (it, _) => it })",
    "(match # { it if { let again = it; false } => it, it => it })",
    "(|| #)()",
    "bang(|| #)()",
    "dupl(#).0",
];

/// What a statement `$` that uses `#` becomes.
const IN_STATEMENTS: &[&str] = &["", "$$", "let _ = #;\n", "#;\n", "$let moved = #;\n", "# = #;\n$"];

/// Places for a statement `$` in which it runs never, once or twice.
const SURROUNDINGS: &[&str] = &[
    "{\n$};\n",
    "if false {\n$}\n",
    "if true {\n$}\n",
    "if false {} else {\n$}\n",
    "if true {} else {\n$}\n",
    "match 2 {\n0 => {\n$}\n1 => {\n$}\n_ => {}\n}\n",
    "match 2 {\n0 => {}\n1 => {}\n_ => {\n$}\n}\n",
    "match 2 {\n_ if {\n$false\n} => {}\n_ => {}\n}\n",
    "false && {\n$true\n};\n",
    "false || {\n$true\n};\n",
    "for _ in 0..0 {\n$}\n",
    "for _ in 0..2 {\n$}\n",
    "for _ in 0..2 {\n$break;\n}\n",
    "for _ in 0..2 {\n$if true { continue; }\nbreak;\n}\n",
    "let mut again = 2;\nwhile {\n$again -= 1;\nagain > 0\n} {}\n",
    "[{\n$0\n}; 2];\n",
    "let later = || {\n$};\n",
    "let later = || {\n$};\nlater();\n",
    "let later = || {\n$};\nlater();\nlater();\n",
    "fn later() {\n$}\nlater();\nlater();\n",
    "if true { return; }\n$",
    "if true { break; }\n$",
    "if true { continue; }\n$",
];

fn change_statement(program: &str, chosen: &Range<usize>, random: &mut Random) -> Option<String> {
    let all = statements(program);
    let mut around: Vec<_> = all.iter().filter(|statement| statement.contains(&chosen.start)).collect();
    around.sort_by_key(|statement| statement.len());
    let statement = *around.get(random.below(3) / 2)?;
    let next = all.iter().find(|next| next.start == statement.end);
    if let Some(next) = next.filter(|_| random.one_in(6)) {
        return Some(exchange(program, statement, next));
    }
    let new = match random.below(5) {
        0 => random.pick(IN_STATEMENTS).into(),
        1 | 2 => random.pick(SURROUNDINGS).into(),
        3 => format!("{}$", random.pick(SURROUNDINGS)),
        _ => random.pick(SURROUNDINGS).replace('$', "let moved = #;\n") + "$",
    };
    let new = new.replace('#', &program[chosen.clone()]);
    Some(replace(program, statement, &new.replace('$', &program[statement.clone()])))
}

/// The generator calls a resource `rN_T`, where `T` numbers its type.
fn resource_type(word: &str) -> Option<&str> {
    let (number, ty) = word.strip_prefix('r')?.split_once('_')?;
    number.parse::<usize>().is_ok().then_some(ty)
}

fn exchange(program: &str, one: &Range<usize>, other: &Range<usize>) -> String {
    let (first, second) = if one.start < other.start { (one, other) } else { (other, one) };
    replace(&replace(program, second, &program[first.clone()]), first, &program[second.clone()])
}
