//! Appending to a string in a loop copies in proportion to what is added, wherever the string is kept.

use crate::support::Project;

const ROUNDS: usize = 20_000;

/// Each way gives a string of ten bytes for each `i` in `0..n`.
const WAYS: &[&str] = &[
    r#"let mut t = ""; for _ in 0..n { t += piece; } t"#,
    r#"let mut t = ""; for _ in 0..n { t = t + piece.slice(0, 4) + "456789"; } t"#,
    r#"let mut t = ""; for _ in 0..n { t = "{t}{piece}"; } t"#,
    r#"let mut t = ""; for _ in 0..n { t += "01234"; if t.ends_with("4") { t += "56789"; } } t"#,
    r#"let log = Log { text: "" }; for _ in 0..n { log.add(piece); } log.text"#,
    r#"let t = ref(""); let add = [|| *t += piece]; for _ in 0..n { add[0](); } *t"#,
    r#"let a = ["", ""]; for i in 0..n { a[i % 2] += piece; } a[0] + a[1]"#,
    r#"let b = buffer::from_array([""]); for _ in 0..n { b[0] += piece; } b[0]"#,
    r#"let m = map::from_array([(1, "")]); for _ in 0..n { m.insert(1, m.get(1).unwrap() + piece); } m.get(1).unwrap()"#,
    r#"list::range(0, n).fold("", |t, _| t + piece)"#,
    r#"deep(piece, n)"#,
    r#"l3 { let mut cell = new(""); for _ in 0..n { cell = new(free(cell) + piece); } free(cell) }"#,
    r#"flux { let mut t = ""; for _ in 0..n { t += piece; } t }"#,
];

fn program(way: &str) -> String {
    format!(
        "struct Log {{ mut text: string }}
        impl Log {{ fn add(self, piece: string) {{ self.text += piece; }} }}
        fn deep(piece: string, n: int) -> string {{ if n == 0 {{ \"\" }} else {{ deep(piece, n - 1) + piece }} }}
        fn build(piece: string, n: int) -> string {{ {way} }}
        fn main(piece: string, n: int) -> bool {{ build(piece, n) == piece.repeat(n) }}"
    )
}

#[test]
fn native_code_allocates_a_bounded_amount_for_each_piece() {
    for way in WAYS {
        let run = Project::new(program(way)).run(&format!("--stats main.tn 0123456789 {ROUNDS}"));
        assert_eq!(run.output, "true\n", "{way}: {}", run.errors);
        let bytes = run.errors.lines().find_map(|line| line.strip_prefix("gc_allocated_bytes: ")).unwrap();
        // Copying the whole each time would take 100,000 bytes a round.
        assert!(bytes.parse::<usize>().unwrap() < 500 * ROUNDS, "{way}: {bytes}");
    }
}

/// All the strings on the way are kept, so only sharing lets them fit.
#[test]
fn every_engine_shares_the_text_of_earlier_strings() {
    let way = r#"let all = [""; n + 1]; for i in 0..n { all[i + 1] = all[i] + piece; } all[n]"#;
    for engine in crate::support::ENGINES {
        Project::new(program(way))
            .run(&format!("{engine} --max-memory 16M main.tn 0123456789 {ROUNDS}"))
            .prints("true\n");
    }
}

#[test]
fn a_grown_string_is_printed_written_and_reported() {
    let project = Project::new(
        r#"fn main(n: int) {
            let mut t = "";
            for _ in 0..n { t += "ab"; }
            print(t);
            io::write_file("copy", t).unwrap();
            assert(io::read_file("copy") == Ok(t));
            panic(t)
        }"#,
    );
    let (run, text) = (project.run("main.tn 200"), "ab".repeat(200));
    assert_eq!(run.ends(3, &format!("error[PANIC]: {text}\n")).output, text);
}
