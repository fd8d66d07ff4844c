//! The files in editors/ keep up with the language.

use std::collections::HashSet;
use std::fs;

use crate::files;

#[test]
fn both_grammars_know_every_keyword() {
    let lexer = fs::read_to_string(&files("frontend/src/syntax/lexer", "token.rs")[0]).unwrap();
    let tokens = lexer.split("#[token(\"").skip(1).map(|rest| rest.split('"').next().unwrap());
    let keywords: Vec<&str> = tokens.filter(|token| token.starts_with(char::is_alphabetic)).collect();
    assert!(keywords.len() > 30);
    for ending in ["tenon.tmLanguage.json", "syntax/tenon.vim"] {
        let grammar = fs::read_to_string(&files("editors", ending)[0]).unwrap().replace("\\\\b", " ");
        let words: HashSet<&str> = grammar.split(|next: char| !next.is_alphanumeric()).collect();
        let missing: Vec<_> = keywords.iter().filter(|keyword| !words.contains(*keyword)).collect();
        assert!(missing.is_empty(), "{ending} lacks {missing:?}");
    }
}
