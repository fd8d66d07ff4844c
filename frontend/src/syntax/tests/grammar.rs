//! What valid text parses to.

use super::{Parsed, parse};
use crate::syntax::{
    CommentKind, ExpressionId, ExpressionKind, ItemKind, Language, Literal, Piece, Statement, TypeId, TypeKind,
};
use crate::typed::Number;

/// An expression with parentheses around each operator and its operands.
fn show(parsed: &Parsed, id: ExpressionId) -> String {
    let show = |&id: &ExpressionId| show(parsed, id);
    let text = |span| parsed.sources.text(span);
    match &parsed.tree[id].kind {
        ExpressionKind::Literal(Literal::Int(value, None | Some(Number::Int))) => format!("Int({value})"),
        ExpressionKind::Literal(Literal::Float { value, ty: None, .. }) => format!("Float({value:?})"),
        ExpressionKind::Cast { operand, target } => {
            format!("({} as {})", show(operand), text(parsed.tree[*target].span))
        }
        ExpressionKind::Literal(literal) => format!("{literal:?}"),
        ExpressionKind::Binary { operator, left, right, .. } => {
            format!("({} {} {})", show(left), operator.text(), show(right))
        }
        ExpressionKind::Assign { operator, place, value, .. } => {
            format!("({} {}= {})", show(place), operator.map_or("", |operator| operator.text()), show(value))
        }
        ExpressionKind::Range { start, end, .. } => {
            format!(
                "({} .. {})",
                start.as_ref().map(show).unwrap_or_default(),
                end.as_ref().map(show).unwrap_or_default()
            )
        }
        ExpressionKind::Unary(operator, operand) => format!("({operator:?} {})", show(operand)),
        ExpressionKind::TupleField { base, index, .. } => format!("({}.{index})", show(base)),
        ExpressionKind::MethodCall { receiver, method, .. } => {
            format!("({}.{})", show(receiver), text(method.name.span))
        }
        ExpressionKind::Closure { body, .. } => format!("(closure {})", show(body)),
        ExpressionKind::Interpolation(pieces) => {
            let pieces = pieces.iter().map(|piece| match piece {
                Piece::Text(text) => text.clone(),
                Piece::Hole(value, f) => format!("<{} {:?} {:?} {:?}>", show(value), f.alignment, f.width, f.precision),
            });
            pieces.collect()
        }
        ExpressionKind::Block { statements, tail } => {
            let statements = statements.iter().map(|statement| match statement {
                Statement::Expression { expression, .. } => show(expression) + "; ",
                _ => "declaration; ".into(),
            });
            statements.chain(tail.as_ref().map(show)).collect()
        }
        _ => text(parsed.tree[id].span).into(),
    }
}

fn show_type(parsed: &Parsed, id: TypeId) -> String {
    let show = |&id: &TypeId| show_type(parsed, id);
    match &parsed.tree[id].kind {
        TypeKind::With(left, right) => format!("({} & {})", show(left), show(right)),
        TypeKind::Bang(inner) => format!("(!{})", show(inner)),
        TypeKind::Function(_, signature) if let Some(result) = &signature.result => format!("(fn -> {})", show(result)),
        TypeKind::Exists { body, .. } => format!("(exists {})", show(body)),
        TypeKind::Refined { predicate, .. } => self::show(parsed, *predicate),
        _ => parsed.sources.text(parsed.tree[id].span).into(),
    }
}

#[track_caller]
fn check(body: &str, expected: &str) {
    let parsed = parse(format!("fn main() {{ {body} }}")).accepted();
    let ItemKind::Function(main) = &parsed.tree.items[0].kind else { panic!("not a function") };
    assert_eq!(show(&parsed, main.body), expected);
}

#[track_caller]
fn check_type(ty: &str, expected: &str) {
    let parsed = parse(format!("type T = {ty};")).accepted();
    let ItemKind::Alias { ty, .. } = parsed.tree.items[0].kind else { panic!("not an alias") };
    assert_eq!(show_type(&parsed, ty), expected);
}

#[test]
fn precedence_is_rusts() {
    check("a || b && c == d | e ^ f & g << h + i * j", "(a || (b && (c == (d | (e ^ (f & (g << (h + (i * j)))))))))");
    check("a - b -% c *% d", "((a - b) -% (c *% d))");
    check("a = b += c..d + e", "(a = (b += (c .. (d + e))))");
    check("-a.f() * !*b", "((Negate (a.f)) * (Not (Dereference b)))");
    check("|x||y| x + y", "(closure (closure (x + y)))");
}

#[test]
fn casts_and_suffixes() {
    check("a * -b as u8 as T < c", "((a * (((Negate b) as u8) as T)) < c)");
    check("a as int & b as m::T << c", "((a as int) & ((b as m::T) << c))");
    check("0x1f32 + -1_i8 + b'a'", "((Int(7986) + Int(-1, Some(I8))) + Int(97, Some(U8)))");
    check(r#"b"{\xff""#, "Bytes([123, 255])");
    check("a *%= b", "(a *%= b)");
}

#[test]
fn numbers_and_fields() {
    check("t.0.1", "((t.0).1)");
    check("1..2", "(Int(1) .. Int(2))");
    check("-1.abs()", "(Negate (Int(1).abs))");
    check("-9223372036854775808", "Int(-9223372036854775808)");
    check("0x1e-2 + 1_0.5e-1 + 2. + 0b11", "((((Int(30) - Int(2)) + Float(1.05)) + Float(2.0)) + Int(3))");
    check(r"'a' + '\'' + '\u{e9}' + '{'", "(((Int(97) + Int(39)) + Int(233)) + Int(123))");
}

#[test]
fn a_block_ends_a_statement() {
    check("if a { } *r = x", "if a { }; ((Dereference r) = x)");
    check("match a { }.f() + b", "((match a { }.f) + b)");
    check("let x = if a { b } else { c } - d; x", "declaration; x");
    check("l3 { a } - b", "l3 { a }; (Negate b)");
    check("l3 { a } as int - b", "(l3 { a } as int - b)");
    check("link state { a } *b", "link state { a }; (Dereference b)");
    check("if l3 { a } while x == N { b } P { x }", "if l3 { a }; while x == N { b }; P { x }");
}

#[test]
fn strings_nest_and_take_formats() {
    check(r#""a{"b{c}" + d}\{""#, "a<(b<c None None None> + d) None None None>{");
    check(
        r#""{x:^8.3}{y:4}{m::z:.0}""#,
        "<x Some(Centre) Some(8) Some(3)><y None Some(4) None><m::z None None Some(0)>",
    );
    check(r#""{f(|x: int| P { x: '}' })}""#, "<f(|x: int| P { x: '}' }) None None None>");
    check("\"a\r\nb\rc\\\n   d\"", r#"String("a\nb\ncd")"#);
}

#[test]
fn types_group_as_specified() {
    check_type("!A & !fn() -> B & C", "((!A) & (!(fn -> (B & C))))");
    check_type("exists 'r. Ptr<'r> & A", "(exists (Ptr<'r> & A))");
    check_type("int{v: a => b => c || d}", "(a => (b => (c || d)))");
    check_type("Vec<Vec<Vec<nat>>[m]>[@n]", "Vec<Vec<Vec<nat>>[m]>[@n]");
    check("let x: A<B<C>>= y; let z: Thwd<>= x; f::<A<B>>(z)", "declaration; declaration; f::<A<B>>(z)");
}

#[test]
fn items_of_every_language() {
    let parsed = parse(
        r#"import "a.tn" as b;
        pub exception Found(int);
        extern type Txn;
        lang funlang
        extern fn next(x: int) ~> int = lib::NEXT;
        lang l3
        fn f<'a, 'b, T: copy>(t: Thwd<'a: A, 'b: B>, g: forall<'r> fn(&mut Cap<'r, T>)) { let pack('r, (c, _)) = x; }
        impl<T> Tree<T> { pub fn size(&mut self) -> Self { try { throw E } catch { A | B if c => 1, _ => {} } } }
        lang flux
        dyn fn g(v: &strg Vec<int>[@n]) -> int requires n > 0 => m ensures v: Vec<int>[n + 1], w: nat {
            while i < n invariant i >= 0 { if0 x { h(&strg v) } else { dyn |a: A| a } }
        }"#,
    )
    .accepted();
    let languages: Vec<_> = parsed.tree.items.iter().map(|item| item.language).collect();
    use Language::*;
    assert_eq!(languages, [MiniMl, MiniMl, MiniMl, FunLang, L3, L3, Flux]);
}

#[test]
fn comments_are_kept() {
    let parsed = parse("#!/bin/tenon\n/* a /* b */ */ //// c\n/// d\n/// e\nfn größer() {}").accepted();
    let kinds: Vec<_> = parsed.tree.comments.iter().map(|comment| comment.kind).collect();
    use CommentKind::*;
    assert_eq!(kinds, [Shebang, Block, Line, Documentation, Documentation]);
    assert_eq!(parsed.sources.text(parsed.tree.items[0].documentation.unwrap()), "/// d\n/// e");
}

#[test]
fn every_encoding_gives_the_same_text() {
    let text = "\u{feff}fn main() {\r\n    \"é😀\"\r}";
    let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
    for bytes in [text.as_bytes(), &little, &big] {
        let parsed = parse(bytes).accepted();
        assert_eq!(parsed.sources.text(parsed.tree.items[0].span), "fn main() {\n    \"é😀\"\n}");
    }
}
