//! No input makes the parser or the renderer panic or overflow the stack.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::parse;

const FRAGMENTS: &str = r#"fn f ( ) { } [ ] " ' 'r 'a' \ \u{ {{ : :: , ; . .. = => -> < > >> | || & && ! - * 1 1.5 0x é 名 “
    let mut if else match while for in try catch return dyn self A _ l3 as link pack impl enum struct lang pub /* */ //
    exists forall requires ensures extern const type import use @ #"#;

fn token_soup() -> impl Strategy<Value = String> {
    let fragments: Vec<_> = FRAGMENTS.split_whitespace().chain(["\n", "\t", "\r", "\nfn f() {"]).collect();
    let piece = (prop::sample::select(fragments), prop::sample::select(&["", " "][..]));
    prop::collection::vec(piece, 0..40).prop_map(|pieces| pieces.iter().flat_map(|&(text, gap)| [text, gap]).collect())
}

proptest! {
    #![proptest_config(Config { cases: 1000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn any_tokens_give_errors_that_render(soup in token_soup()) {
        for text in [format!("fn main() {{ {soup} }}"), soup] {
            let parsed = parse(text);
            prop_assert_eq!(parsed.rendered().matches("--> test.tn:").count(), parsed.errors.len());
        }
    }

    #[test]
    fn any_bytes_give_errors_that_render(bytes: Vec<u8>) {
        let parsed = parse(bytes);
        prop_assert_eq!(parsed.rendered().matches("--> test.tn:").count(), parsed.errors.len());
    }
}

#[test]
fn flat_chains_may_be_long() {
    for (first, link) in [("1", " + 1"), ("", "let x = 1;"), ("if a { }", " else if a { }"), ("x", ".f()")] {
        parse(format!("fn main() {{ {first}{} }}", link.repeat(20_000))).accepted();
    }
}

#[test]
fn deep_nesting_gets_one_error() {
    let nests = [("(", ")"), ("{", "}"), ("!", ""), ("|x| ", ""), ("x = ", ""), ("\"{", "}\""), ("fn f() {", "}")];
    for (open, close) in nests {
        let program = |depth| format!("fn main() {{ {}1{} }}", open.repeat(depth), close.repeat(depth));
        parse(program(900)).accepted();
        let codes: Vec<_> = parse(program(10_000)).errors.iter().map(|error| error.code).collect();
        assert_eq!(codes, ["nesting-limit"], "{open}");
    }
}
