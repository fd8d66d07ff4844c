//! Interned names, shared by all the files of a program.

use std::borrow::Cow;
use std::ops::Index;

use rustc_hash::FxBuildHasher;
use string_interner::StringInterner;
use string_interner::backend::StringBackend;
use string_interner::symbol::SymbolU32;
use unicode_normalization::UnicodeNormalization;

/// A name in Unicode's form NFC, so that `é` is the same whether it was typed as one character or as two.
pub fn normalise(name: &str) -> Cow<'_, str> {
    if name.is_ascii() { name.into() } else { name.nfc().collect() }
}

/// A name. Two from the same [`Symbols`] are equal if their normalised texts are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Symbol(SymbolU32);

/// The texts of symbols: `&symbols[symbol]` is a `&str`.
#[derive(Clone, Debug)]
pub struct Symbols(StringInterner<StringBackend, FxBuildHasher>);

impl Symbols {
    /// The one symbol for `text`.
    pub fn intern(&mut self, text: &str) -> Symbol {
        Symbol(self.0.get_or_intern(normalise(text)))
    }

    /// The symbol for `text`, if there is one yet.
    pub fn get(&self, text: &str) -> Option<Symbol> {
        self.0.get(normalise(text)).map(Symbol)
    }
}

impl Default for Symbols {
    fn default() -> Self {
        // The first library modules alone have hundreds of names.
        Self(StringInterner::with_capacity(512))
    }
}

impl Index<Symbol> for Symbols {
    type Output = str;

    fn index(&self, symbol: Symbol) -> &str {
        self.0.resolve(symbol.0).expect("the symbol comes from this table")
    }
}
