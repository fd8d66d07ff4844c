//! Products, divisions by a variable, bits and casts: what must be proved, and all its mutants, judged by evaluation and z3.

use tenon_frontend::logic::{Model, Query, Value, Verdict, prove, to_smt};

use crate::notation::Notation;

const PRODUCTS: [&str; 22] = [
    "0 <= x && x < w && 0 <= y && y < h => 0 <= y * w + x && y * w + x < w * h",
    "0 <= x && x < w && 0 <= y && y < h && n == h * w => x * h + y < n",
    "0 <= x && x < w && 0 <= y && y < h && 0 <= z && z < d => (z * h + y) * w + x < w * h * d",
    "0 <= x && x < w && 0 <= y && y < h && 0 <= z && z < d => z * h * w + y * w + x < d * (w * h)",
    "0 <= x && x < w && 0 <= y && y < h && 0 <= z && z < d => 0 <= x + w * (y + h * z)",
    "1 <= x && x < w && 0 <= y && y < h - 1 => (y + 1) * w + x - 1 < w * h",
    "0 <= x && x < w && 1 <= y && y < h => 0 <= y * w - w + x",
    "0 <= x && x < w && 0 <= y + d && y + d < h => (y + d) * w + x < w * h",
    "0 <= x && x < w && 0 <= y && y < z && z <= h => y * w + x < w * h",
    "0 <= x && x < w && 0 <= y && y < h && 0 <= z && z < 3 => 3 * (y * w + x) + z < 3 * w * h",
    "0 <= x && x < w && 0 <= y && y < h => (y + 2) * (w + 2) + x + 2 < (w + 2) * (h + 2)",
    "0 <= x && x < n && 0 <= y && y < n => y * n + x < n * n",
    "0 <= x && x <= y && y < n => y * (y + 1) / 2 + x < n * (n + 1) / 2",
    "0 <= x && x <= w && 0 <= y && y <= h => x * y <= w * h",
    "0 <= x && x <= 255 && 0 <= y && y <= 255 => x * y <= 65025",
    "w > 0 && 0 <= n && n < w * h => n / w < h && n % w < w",
    "w != 0 => n / w * w + n % w == n",
    "0 <= x && x < n && 0 <= y && y <= n => (x + y) % n == x + y || (x + y) % n == x + y - n",
    "0 <= x && x < w && 0 <= y => (y * w + x) / w == y && (y * w + x) % w == x",
    "x == y && w == h && w > 0 => x % w == y % h",
    "(x + y) * (x - y) == x * x - y * y",
    "0 <= x && x * x <= n => x <= n",
];

const BITS: [&str; 22] = [
    "0 <= x & 255 && x & 255 < 256",
    "n > 0 => 0 <= x & (n - 1) && x & (n - 1) < n",
    "0 <= x => x & 7 == x % 8",
    "x <= (x + 7) & -8 && ((x + 7) & -8) % 8 == 0",
    "x > 0 => x & (x - 1) < x && x - (x & (0 - x)) >= 0",
    "0 <= x && x < 16 && 0 <= y && y < 16 => (x << 4) | y < 256",
    "0 <= x && x < 256 && 0 <= y && y < 256 => 0 <= x ^ y && x ^ y < 256 && x | y < 256",
    "0 <= x && x < n && n % 2 == 0 => x ^ 1 < n",
    "0 <= x && x < 64 => 56 <= x | 56 && x | 56 < 64",
    "0 <= x && x < n && 0 <= y && y < n && n & (n - 1) == 0 && n <= 4096 => x ^ y < n",
    "0 <= x && 0 <= y && 0 <= z && z < 12 && x < 1 << z && y < 1 << z => x | y < 1 << z",
    "0 <= z && z < 64 && n == 1 << z => n & (n - 1) == 0",
    "0 <= z && z <= 9 => 1 <= 1 << z && 1 << z <= 512",
    "0 <= y && y < z && z < 64 => 2 * (1 << y) <= 1 << z",
    "0 <= z && z < 63 => int (1 << z) == 1 << z",
    "n > 0 => 0 <= n >> 1 && n >> 1 < n",
    "0 <= x && x < 256 && 4 <= z && z < 8 => x >> z < 16",
    "0 <= x && x < 4294967296 && 1 <= z && z < 32 => x >> (32 - z) < 1 << z",
    "0 <= x && 0 <= y && y < h && 0 <= z && z < 9 && x < 1 << z => (y << z) + x < h << z",
    "0 <= u8 x && u8 x < 256 && (u8 x - x) % 256 == 0",
    "0 <= x && x < 128 => i8 x == x",
    "0 <= n && n < 128 && -128 <= x && x < 128 && u8 x < n => 0 <= x && x < n",
];

const CHANGES: [(&str, &str); 13] = [
    (" < ", " <= "),
    (" <= ", " < "),
    ("0 <= ", "-1 <= "),
    (" > ", " >= "),
    (" + ", " - "),
    (" - ", " + "),
    (" & ", " | "),
    (" << ", " >> "),
    (" && ", " || "),
    (" * w", " * h"),
    (" 1 ", " 2 "),
    ("256", "255"),
    ("u8", "i8"),
];

fn mutants(claim: &str) -> Vec<String> {
    let each = |&(old, new): &(&'static str, &'static str)| {
        claim.match_indices(old).map(move |(at, _)| [&claim[..at], new, &claim[at + old.len()..]].concat())
    };
    CHANGES.iter().flat_map(each).collect()
}

fn judge(notation: &mut Notation, claim: &str) -> (Query, Verdict) {
    let query = Query { hypotheses: Vec::new(), goal: notation.parse(claim) };
    let verdict = prove(&mut notation.terms, &query);
    (query, verdict)
}

#[test]
fn practical_facts_are_proved() {
    let mut claims = [PRODUCTS, BITS].concat();
    claims.retain(|claim| !matches!(judge(&mut Notation::default(), claim).1, Verdict::Proved));
    assert!(claims.is_empty(), "{claims:#?}");
}

#[test]
fn no_mutant_has_a_false_proof_or_a_false_counterexample() {
    let (mut proved, mut refuted, mut open, mut script) = (Vec::new(), 0, Vec::new(), String::new());
    for claim in
        [PRODUCTS, BITS].concat().into_iter().flat_map(|claim| mutants(claim).into_iter().chain([claim.into()]))
    {
        let mut notation = Notation::default();
        match judge(&mut notation, &claim) {
            (query, Verdict::Proved) => {
                assert!(!fails_somewhere(&notation, &query), "false proof: {claim}");
                script += &to_smt(&notation.terms, &query, &|_| "v".to_owned());
                proved.push(claim);
            }
            (query, Verdict::NotProved(Some(model))) => {
                assert_eq!(model.evaluate(&notation.terms, query.goal), Some(Value::Bool(false)), "{claim}");
                refuted += 1;
            }
            (_, Verdict::NotProved(None)) => open.push(claim),
        }
    }
    println!("{} proved, {refuted} refuted, and these are open: {open:#?}", proved.len());
    assert!(proved.len() > 100 && refuted > 200 && open.len() < refuted / 8);
    let Some(answers) = crate::z3::ask_within(&script, 100) else { return };
    assert_eq!(answers.lines().count(), proved.len(), "{answers}");
    for (claim, answer) in proved.iter().zip(answers.lines()) {
        assert!(matches!(answer, "unsat" | "unknown"), "z3 says {answer} of {claim}");
    }
    let confirmed = answers.lines().filter(|&answer| answer == "unsat").count();
    println!("z3 confirms {confirmed}");
    assert!(confirmed > proved.len() / 3, "z3 confirms only {confirmed} of {}", proved.len());
}

/// Whether the goal is false on a grid of values, which is finer if there are few variables.
fn fails_somewhere(notation: &Notation, query: &Query) -> bool {
    let variables = notation.terms.variables(&[query.goal]);
    let values = &[0, 1, 2, -1, 3, 4, 8, 15, 16, 255, -2, 5, 7, 9, 31, 63, 64, 127, 128, 256, -128, -129];
    let count = (2..=values.len()).rfind(|count| count.pow(variables.len() as u32) <= 5000).unwrap();
    (0..count.pow(variables.len() as u32)).any(|point| {
        let value = |place: usize| Value::Int(values[point / count.pow(place as u32) % count]);
        let model: Model = variables.iter().enumerate().map(|(place, &variable)| (variable, value(place))).collect();
        model.evaluate(&notation.terms, query.goal) == Some(Value::Bool(false))
    })
}

#[test]
fn evaluation_and_z3_compute_what_the_machine_does() {
    let (numbers, mut script, mut count) = ([i64::MIN, -200, -1, 0, 0x5a5a, i64::MAX], String::new(), 0);
    for (x, (y, z)) in numbers.into_iter().zip(numbers.into_iter().cycle().skip(2).zip([0, 1, 7, 32, 62, 63])) {
        let results = [
            ("x & y", x & y),
            ("x | y", x | y),
            ("x ^ y", x ^ y),
            ("x & -3856", x & -3856),
            ("x ^ 27", x ^ 27),
            ("x >> z", x >> z),
            ("int (x << z)", x << z),
            ("int (u64 x * u64 y)", x.wrapping_mul(y)),
            ("i8 x", (x as i8).into()),
            ("u32 (x + y)", (x.wrapping_add(y) as u32).into()),
        ];
        for (text, expected) in results {
            let mut notation = Notation::default();
            let given = [("x", x), ("y", y), ("z", z)];
            let model: Model = given.iter().map(|&(name, it)| (notation.parse(name), Value::Int(it.into()))).collect();
            let term = notation.parse(text);
            assert_eq!(model.evaluate(&notation.terms, term), Some(Value::Int(expected.into())), "{text} of {given:?}");
            let hypotheses = given.iter().map(|(name, value)| notation.parse(&format!("{name} == {value}"))).collect();
            // z3 finds a model only if its own value is the same.
            let query = Query { hypotheses, goal: notation.parse(&format!("({text}) != {expected}")) };
            script += &to_smt(&notation.terms, &query, &|_| "v".to_owned());
            count += 1;
        }
    }
    let Some(answers) = crate::z3::ask(&script) else { return };
    assert_eq!(answers, "sat\n".repeat(count));
}
