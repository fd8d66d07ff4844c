//! The fixed items that generated code may name.

/// A word that shows that an item is needed, and the item. An item needs only those after it.
const DECLARATIONS: &[(&str, &str)] = &[
    (
        "unlink(",
        "lang l3
fn unlink<T>(chain: Chain<T>) -> Option<(T, Chain<T>)> { match chain { End => None, Next(cell) => Some(free(cell)) } }",
    ),
    ("Chain<", "lang l3\nenum Chain<T> { End, Next(Own<(T, Chain<T>)>) }"),
    (
        "exchange(",
        "lang l3
fn exchange<A, B>(cell: Own<A>, value: B) -> (Own<B>, A) {
let pack('r, (capability, pointer)) = cell;
let (capability, old) = swap_elsewhere(capability, pointer, value);
(pack('r, (capability, pointer)), old)
}",
    ),
    (
        "swap_elsewhere(",
        "lang l3
fn swap_elsewhere<'r, A, B>(c: Cap<'r, A>, p: Ptr<'r>, value: B) -> (Cap<'r, B>, A) { swap(c, p, value) }",
    ),
    (
        "thaw_both(",
        "lang l3
        fn thaw_both<T: data>(pair: (T, T), token: Thwd<>) -> Thwd<> {
        let (pack('a, (first, p)), token) = share(new(pair.0), token);
        let (pack('b, (second, q)), token) = share(new(pair.1), token);
        let Some(differ) = distinct(p, q) else { panic(\"one cell\") };
        let (first, token) = thaw(first, p, token);
        let (second, token) = thaw_distinct(second, q, token, differ);
        let other = read(&second, q);
        let (first, old) = swap(first, p, other);
        churn(1);
        println(\"{old} {read(&first, p)}\");
        let (_, token) = refreeze(first, p, token);
        let (_, token) = refreeze(second, q, token);
        token
        }",
    ),
    (
        "share(",
        "lang l3
fn share<T: copy>(cell: Own<T>, token: Thwd<>) -> (exists 'r. (Frzn<'r, T>, Ptr<'r>), Thwd<>) {
let pack('r, (capability, pointer)) = cell;
let (frozen, token) = freeze(capability, pointer, token);
(pack('r, (frozen, pointer)), token)
}",
    ),
    ("Stray(", "lang miniml\nexception Stray(string);"),
    ("tick(", "lang miniml\nconst TICKS: Ref<int> = ref(0);\nfn tick() -> int { *TICKS += 1; *TICKS }"),
    ("fresh_text(", "lang miniml\nfn fresh_text(n: int) -> string { \"t{n}\" }"),
    (
        "churn(",
        "lang miniml
const GARBAGE: Ref<string> = ref(\"\");
const BULK: string = { let mut text = \"bulk\"; for _ in 0..9 { text = text + text; } text };
fn churn(rounds: int) { for _ in 0..rounds { *GARBAGE = BULK + BULK; } }",
    ),
    (
        "unseal(",
        "lang miniml
opaque struct Sealed { secret: int }
fn seal(secret: int) -> Sealed { Sealed { secret } }
fn unseal(sealed: Sealed) -> int { sealed.secret }",
    ),
    ("Shape<", "lang miniml\nenum Shape<A, B> { Dot, Line(A), Area { width: A, height: B } }"),
    ("Record", "lang miniml\nstruct Record<A, B> { left: A, right: B }"),
    ("Object", "lang miniml\nstruct Object<T> { mut count: int, mut item: T }"),
];

/// The items that `program` names.
pub fn needed_by(program: &str) -> String {
    let mut items = String::new();
    for (word, item) in DECLARATIONS {
        if program.contains(word) || items.contains(word) {
            items = items + item + "\n";
        }
    }
    items
}
