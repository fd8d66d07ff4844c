//! The library's text and random numbers against Rust's, and the methods of arrays against those of buffers.

use std::collections::BTreeSet;

use crate::manual::whole_source;
use crate::support::{ENGINES, Project};

#[test]
fn arrays_and_buffers_have_the_same_methods() {
    let [array, buffer] = ["array", "buffer"].map(|module| {
        let source = whole_source(module);
        let names = source.lines().filter_map(|line| line.strip_prefix("pub fn ")?.split(['(', '<']).next());
        names.map(String::from).collect::<BTreeSet<_>>()
    });
    let only_of_buffers = "at capacity clear drain extend extend_from extend_from_within from_array insert new pop push \
                           push_str remove reserve resize set shrink_to_fit split_off swap_remove to_array truncate \
                           with_capacity";
    assert_eq!(Vec::from_iter(buffer.difference(&array)), Vec::from_iter(only_of_buffers.split(' ')));
    assert_eq!(array.difference(&buffer).next(), None);
}

/// Every text of up to `length` of these characters.
fn texts(alphabet: &str, length: usize) -> Vec<String> {
    let shorter = if length == 0 { Vec::new() } else { texts(alphabet, length - 1) };
    let longer = shorter.iter().flat_map(|text| alphabet.chars().map(move |last| format!("{text}{last}")));
    [String::new()].into_iter().chain(longer).collect()
}

fn all<T>(elements: impl Iterator<Item = T>) -> Vec<T> {
    elements.collect()
}

/// Asserts that, for each `s` of `texts` and `p` of `parts`, each Tenon expression shows as the Rust one beside it.
macro_rules! agree {
    ($s:ident in $texts:expr, $p:ident in $parts:expr; $($tenon:literal => $rust:expr,)*) => {
        let (texts, parts, mut wanted) = ($texts, $parts, String::new());
        for ($s, $p) in texts.iter().flat_map(|text| parts.iter().map(move |part| (text.as_str(), part.as_str()))) {
            $(wanted += &format!("{:?} {:?} {}: {:?}\n", $s, $p, $tenon.replace('"', ""), $rust);)*
        }
        let lines = [$($tenon),*].map(|it| format!("println(\"{{s:?}} {{p:?}} {}: {{({it}):?}}\");", it.replace('"', "")));
        let body = lines.join("\n");
        let project = Project::new(format!("fn main() {{ for s in {texts:?} {{ for p in {parts:?} {{ {body} }} }} }}"));
        for engine in ENGINES {
            let run = project.run(&format!("run {engine} main.tn"));
            assert_eq!(run.output.lines().zip(wanted.lines()).find(|(ours, theirs)| ours != theirs), None);
            run.prints(&wanted);
        }
    };
}

#[test]
fn searching_and_splitting_agree_with_rust() {
    agree! { s in texts("aé€", 4), p in texts("aé", 2);
        "s.rfind(p)" => s.rfind(p),
        "s.rsplit_once(p)" => s.rsplit_once(p),
        "s.split_iter(p).collect()" => all(s.split(p)),
        "s.rsplit(p).collect()" => all(s.rsplit(p)),
        "[0, 1, 2].map(|n| s.splitn(n, p).collect())" => [0, 1, 2].map(|n| all(s.splitn(n, p))),
        "[0, 1, 2].map(|n| s.rsplitn(n, p).collect())" => [0, 1, 2].map(|n| all(s.rsplitn(n, p))),
        "[0, 1, 9].map(|n| s.replacen(p, s, n))" => [0, 1, 9].map(|n| s.replacen(p, s, n)),
        "s.match_indices(p).collect()" => all(s.match_indices(p)),
        "s.matches(p).collect()" => all(s.matches(p)),
        "(s.trim_start_matches(p), s.trim_end_matches(p))" => (s.trim_start_matches(p), s.trim_end_matches(p)),
        "s.trim_matches(p)" => s.trim_start_matches(p).trim_end_matches(p),
        "s.find_by(|c| p.chars().contains(c))" => s.find(|c| p.contains(c)),
        "s.rfind_by(|c| p.chars().contains(c))" => s.rfind(|c| p.contains(c)),
        "s.split_by(|c| p.chars().contains(c)).collect()" => all(s.split(|c| p.contains(c))),
        "s.trim_by(|c| p.chars().contains(c))" => s.trim_matches(|c| p.contains(c)),
        "s.get(p.len(), 4)" => s.get(p.len()..4),
        "s.char_at(p.len())" => s.get(p.len()..).and_then(|rest| rest.chars().next()).map(u32::from),
        "s.get(0, p.len()).map(|_| (s.split_at(p.len()), s.find_from(p, p.len())))" =>
            s.split_at_checked(p.len()).map(|halves| (halves, halves.1.find(p).map(|offset| offset + p.len()))),
    }
}

#[test]
fn words_lines_and_characters_agree_with_rust() {
    agree! { s in texts("Z\u{e0}\u{2003}\u{b}\r\n", 3), p in ["z\u{e0}".to_owned()];
        "s.split_whitespace_iter().collect()" => all(s.split_whitespace()),
        "s.split_ascii_whitespace().collect()" => all(s.split_ascii_whitespace()),
        "s.lines_iter().collect()" => all(s.lines()),
        "s.chars_iter().rev().collect()" => all(s.chars().rev().map(u32::from)),
        "s.char_indices().collect()" => all(s.char_indices().map(|(offset, c)| (offset, u32::from(c)))),
        "(s.is_ascii(), s.eq_ignore_ascii_case(p))" => (s.is_ascii(), s.eq_ignore_ascii_case(p)),
        "(s.to_ascii_lowercase(), (s + p).to_ascii_uppercase())" =>
            (s.to_ascii_lowercase(), format!("{s}{p}").to_ascii_uppercase()),
    }
}

/// Gives the Tenon expressions for these methods of `c`, and a function that works them out in Rust.
macro_rules! of_characters {
    ($($method:ident)*; $($tenon:literal => $rust:expr,)*) => {(
        [$(concat!("c.", stringify!($method), "() as int"),)* $($tenon),*],
        |c: char| [$(c.$method() as i64,)* $($rust(c) as i64),*],
    )};
}

#[test]
fn every_character_is_in_the_classes_that_rust_has_it_in() {
    let (expressions, values) = of_characters! {
        is_alphabetic is_numeric is_alphanumeric is_lowercase is_uppercase is_whitespace is_control is_ascii
        is_ascii_digit is_ascii_hexdigit is_ascii_lowercase is_ascii_uppercase is_ascii_alphabetic
        is_ascii_alphanumeric is_ascii_graphic is_ascii_punctuation is_ascii_whitespace is_ascii_control
        to_ascii_lowercase to_ascii_uppercase len_utf8;
        "c.to_digit(36).unwrap_or(99)" => |c: char| c.to_digit(36).unwrap_or(99),
        "c.is_digit(11) as int" => |c: char| c.is_digit(11),
        "char::from_digit(c, 20).unwrap_or(0)" => |c: char| char::from_digit(c.into(), 20).unwrap_or('\0'),
    };
    let project = Project::new(format!(
        "fn main(end: int) -> int {{
            (-1..end).filter_map(char::from_u32).fold(0, |sum, c| [{}].fold(sum, |sum, n| sum *% 31 +% n))
        }}",
        expressions.join(", ")
    ));
    for (engine, end) in ENGINES.into_iter().zip([0x11_0001, 0x800]) {
        let values = (0..end).filter_map(char::from_u32).flat_map(values);
        let sum = values.fold(0_i64, |sum, value| sum.wrapping_mul(31).wrapping_add(value));
        project.run(&format!("run {engine} main.tn {end}")).prints(&format!("{sum}\n"));
    }
}

/// The first numbers of xoshiro256++ for the seed 0, as the tests of the crate `rand` have them.
const PUBLISHED: [u64; 10] = [
    5987356902031041503,
    7051070477665621255,
    6633766593972829180,
    211316841551650330,
    9136120204379184874,
    379361710973160858,
    15813423377499357806,
    15596884590815070553,
    5439680534584881407,
    1369371744833522710,
];

/// A number below `bound` from those words: the high half of a product whose low half shows no bias.
fn below(bound: u64) -> impl Iterator<Item = u64> {
    let products = PUBLISHED.into_iter().map(move |word| u128::from(word) * u128::from(bound));
    products
        .filter(move |&product| product as u64 >= bound.wrapping_neg() % bound)
        .map(|product| (product >> 64) as u64)
}

#[test]
fn a_seed_gives_what_the_published_numbers_imply() {
    let floats = PUBLISHED.map(|word| (word >> 11) as f64 / 2_f64.powi(53));
    // About half of all words are refused for this bound.
    let large = all(below((1 << 63) + 1));
    assert!(large.len() < PUBLISHED.len());
    let mut cards = [0, 1, 2, 3, 4, 5];
    for (round, last) in (1..cards.len()).rev().enumerate() {
        cards.swap(last, below(last as u64 + 1).nth(round).unwrap() as usize);
    }
    let draws = [
        ("[r.next_u64(); 10]".into(), format!("{PUBLISHED:?}")),
        ("[r.range(0..=u64::MAX); 10]".into(), format!("{PUBLISHED:?}")),
        ("[r.range(-100i8..=100); 10]".into(), format!("{:?}", all(below(201).map(|n| n as i64 - 100)))),
        (format!("[r.range(0u64..(1 << 63) + 1); {}]", large.len()), format!("{large:?}")),
        ("[[0, 1, 2].choose(r); 10]".into(), format!("{:?}", all(below(3).map(Some)))),
        ("[r.next_float(); 10]".into(), format!("{floats:?}")),
        ("[r.range(-1.0..3.0); 10]".into(), format!("{:?}", floats.map(|x| -1.0 + 4.0 * x))),
        ("[r.chance(0.35); 10]".into(), format!("{:?}", floats.map(|x| x < 0.35))),
        ("{ let cards = [0, 1, 2, 3, 4, 5]; cards.shuffle(r); cards }".into(), format!("{cards:?}")),
    ];
    let (mut body, mut wanted) = (String::new(), String::new());
    for (expression, shown) in draws {
        body += &format!("let r = random::new(0);\nlet drawn = {expression};\nprintln(\"{{drawn}}\");\n");
        wanted += &format!("{shown}\n");
    }
    let project = Project::new(format!("fn main() {{\n{body}}}"));
    for engine in ENGINES {
        project.run(&format!("run {engine} main.tn")).prints(&wanted);
    }
}
