//! The kinds of token.

use logos::Logos;

/// What a token is. Those without a pattern, and the rest of those that match only their start, are read by the lexer.
#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[ \t\n\x0B\x0C]+")]
pub enum Kind {
    #[token("as")]
    As,
    #[token("break")]
    Break,
    #[token("catch")]
    Catch,
    #[token("const")]
    Const,
    #[token("continue")]
    Continue,
    #[token("dyn")]
    Dyn,
    #[token("else")]
    Else,
    #[token("enum")]
    Enum,
    #[token("exception")]
    Exception,
    #[token("exists")]
    Exists,
    #[token("extern")]
    Extern,
    #[token("false")]
    False,
    #[token("fn")]
    Fn,
    #[token("for")]
    For,
    #[token("forall")]
    Forall,
    #[token("if")]
    If,
    #[token("if0")]
    IfZero,
    #[token("import")]
    Import,
    #[token("in")]
    In,
    #[token("impl")]
    Impl,
    #[token("lang")]
    Lang,
    #[token("let")]
    Let,
    #[token("loop")]
    Loop,
    #[token("match")]
    Match,
    #[token("mut")]
    Mut,
    #[token("pub")]
    Pub,
    #[token("return")]
    Return,
    #[token("self")]
    SelfValue,
    #[token("Self")]
    SelfType,
    #[token("strg")]
    Strg,
    #[token("struct")]
    Struct,
    #[token("throw")]
    Throw,
    #[token("trait")]
    Trait,
    #[token("true")]
    True,
    #[token("try")]
    Try,
    #[token("type")]
    Type,
    #[token("use")]
    Use,
    #[token("where")]
    Where,
    #[token("while")]
    While,
    /// A word that is kept for later versions.
    #[regex("async|await|macro|mod|static|yield")]
    Reserved,
    #[token("(")]
    OpenParenthesis,
    #[token(")")]
    CloseParenthesis,
    #[token("[")]
    OpenBracket,
    #[token("]")]
    CloseBracket,
    #[token("{")]
    OpenBrace,
    #[token("}")]
    CloseBrace,
    #[token(",")]
    Comma,
    #[token(";")]
    Semicolon,
    #[token(":")]
    Colon,
    #[token("::")]
    ColonColon,
    #[token(".")]
    Dot,
    #[token("..")]
    DotDot,
    #[token("..=")]
    DotDotEqual,
    #[token("->")]
    Arrow,
    #[token("~>")]
    ImpureArrow,
    #[token("=>")]
    FatArrow,
    #[token("@")]
    At,
    #[token("#")]
    Hash,
    #[token("?")]
    Question,
    #[token("!")]
    Bang,
    #[token("=")]
    Equal,
    #[token("==")]
    EqualEqual,
    #[token("!=")]
    BangEqual,
    #[token("<")]
    Less,
    #[token("<=")]
    LessEqual,
    #[token("<<")]
    LessLess,
    #[token(">")]
    Greater,
    #[token(">=")]
    GreaterEqual,
    #[token(">>")]
    GreaterGreater,
    #[token("+")]
    Plus,
    #[token("-")]
    Minus,
    #[token("*")]
    Star,
    #[token("/")]
    Slash,
    #[token("%")]
    Percent,
    #[token("+%")]
    PlusPercent,
    #[token("-%")]
    MinusPercent,
    #[token("*%")]
    StarPercent,
    #[token("&")]
    Ampersand,
    #[token("&&")]
    AmpersandAmpersand,
    #[token("|")]
    Bar,
    #[token("||")]
    BarBar,
    #[token("^")]
    Caret,
    /// `+=` and its like.
    #[regex(r"([-+*/%&|^]|[-+*]%|<<|>>)=")]
    OperatorEqual,
    #[token("_", priority = 3)]
    Underscore,
    #[regex("[a-zA-Z_][a-zA-Z0-9_]*")]
    Name,
    #[regex("[0-9]")]
    Int,
    Float,
    #[token("'")]
    Character,
    Location,
    /// `b'a'` or `b"text"`.
    Bytes,
    #[token("\"")]
    OpenString,
    /// Part of a string, with its escapes still in it.
    Text,
    OpenHole,
    /// The end of a hole, from its `:` on.
    Format,
    CloseHole,
    CloseString,
    #[token("//")]
    LineComment,
    #[token("/*")]
    BlockComment,
    /// Text about which an error has been reported.
    Error,
    End,
}

impl Kind {
    /// The kind that closes the group which this one opens.
    pub fn closer(self) -> Option<Kind> {
        match self {
            Self::OpenParenthesis => Some(Self::CloseParenthesis),
            Self::OpenBracket => Some(Self::CloseBracket),
            Self::OpenBrace => Some(Self::CloseBrace),
            Self::OpenString => Some(Self::CloseString),
            Self::OpenHole => Some(Self::CloseHole),
            _ => None,
        }
    }

    /// Whether it ends a group or the file.
    pub fn is_closer(self) -> bool {
        use Kind::*;
        matches!(self, CloseParenthesis | CloseBracket | CloseBrace | CloseString | CloseHole | End)
    }

    /// Whether it is a word that cannot be a name. These come first in the enum.
    pub fn is_keyword(self) -> bool {
        self as u8 <= Self::Reserved as u8
    }

    /// Whether an item can start with it.
    pub fn starts_item(self) -> bool {
        use Kind::*;
        matches!(
            self,
            Const | Dyn | Enum | Exception | Extern | Fn | Impl | Import | Lang | Pub | Struct | Trait | Type | Use
        )
    }

    /// How a delimiter is written.
    pub fn delimiter(self) -> &'static str {
        match self {
            Self::OpenParenthesis => "(",
            Self::CloseParenthesis => ")",
            Self::OpenBracket => "[",
            Self::CloseBracket => "]",
            Self::OpenBrace | Self::OpenHole => "{",
            Self::CloseBrace | Self::CloseHole => "}",
            _ => "\"",
        }
    }
}
