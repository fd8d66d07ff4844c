//! The functions that a program can `import`.

/// One of the functions that are built in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Builtin {
    Println,
    Add,
    Subtract,
    Multiply,
    Less,
    Concatenate,
    Abort,
}

impl Builtin {
    /// Each one with the name that imports it.
    pub const ALL: [(&str, Builtin); 7] = [
        ("println", Builtin::Println),
        ("add", Builtin::Add),
        ("sub", Builtin::Subtract),
        ("mul", Builtin::Multiply),
        ("less", Builtin::Less),
        ("concat", Builtin::Concatenate),
        ("abort", Builtin::Abort),
    ];

    /// The tags that `less` gives if it holds, and if it does not.
    pub const VERDICTS: [&str; 2] = ["True", "False"];

    pub fn named(name: &str) -> Option<Builtin> {
        Self::ALL.iter().find_map(|&(known, builtin)| (known == name).then_some(builtin))
    }
}
