//! Each expression here is both Rust and Tenon, and must give the same in both on the edges of every type of numbers.

use crate::support::{failure, scripts};

/// Compares the expressions, shown, on each pair of `$values`.
macro_rules! agree {
    ($ty:ident, $values:expr, |$a:ident, $b:ident| $($expression:expr),* $(,)?) => {{
        let shown = [$(concat!("\"{(", stringify!($expression), ",)}\"")),*].join(", ");
        let program = format!("pub fn all(a: {0}, b: {0}) -> Array<string> {{ [{shown}] }}", stringify!($ty));
        let values: Vec<$ty> = $values;
        for mut script in scripts(&program) {
            for (&$a, &$b) in values.iter().flat_map(|a| values.iter().map(move |b| (a, b))) {
                let mut found = script.call::<($ty, $ty), Vec<String>>("all", ($a, $b)).unwrap().into_iter();
                $(
                    let expected = format!("{:?}", ($expression,));
                    assert_eq!(found.next().unwrap(), expected, "{} on {:?}", stringify!($expression), ($a, $b));
                )*
            }
        }
    }};
}

macro_rules! edges {
    ($ty:ident) => {
        [0, 1, 2, 3, 7, 8, 15, 16, 100, -1, -2, -7, 0x0123_4567_89ab_cdef, 1 << ($ty::BITS / 2)]
            .map(|word: i64| word as $ty)
            .into_iter()
            .chain([$ty::MIN, $ty::MIN + 1, $ty::MAX / 2 + 1, $ty::MAX - 1, $ty::MAX])
            .collect()
    };
}

macro_rules! integers {
    ($($ty:ident)*) => {$(
        mod $ty {
            use super::*;

            #[test]
            #[allow(clippy::unnecessary_cast)]
            fn computes_as_in_rust() {
                agree!($ty, edges!($ty), |a, b|
                    (a & b, a | b, a ^ b, !a, a < b, a <= b, a == b, a > b, a >= b, a != b, (a, b) < (b, a)),
                    (a << (b & 7), a >> (b & 7), a << 3u8, a >> 7i32, a.min(b), a.max(b), a.abs_diff(b)),
                    (a as u8, a as u16, a as u32, a as u64, a as i8, a as i16, a as i32, a as i64, a as f32, a as f64),
                    (a.wrapping_add(b), a.wrapping_sub(b), a.wrapping_mul(b), a.wrapping_neg(), a.wrapping_div(b | 1)),
                    (a.checked_add(b), a.checked_sub(b), a.checked_mul(b), a.checked_div(b), a.checked_rem(b)),
                    (a.overflowing_add(b), a.overflowing_sub(b), a.overflowing_mul(b), a.checked_neg()),
                    (a.saturating_add(b), a.saturating_sub(b), a.saturating_mul(b), a.saturating_pow(b as u32)),
                    (a.checked_pow(b as u32), a.wrapping_pow(b as u32), (a & 3).pow(3)),
                    (a.checked_shl(b as u32), a.checked_shr(b as u32), a.wrapping_shl(b as u32), a.wrapping_shr(b as u32)),
                    (a.rotate_left(b as u32), a.rotate_right(b as u32), a.rotate_right(3), a.swap_bytes(), a.reverse_bits()),
                    (a.count_ones(), a.count_zeros(), a.leading_zeros(), a.trailing_zeros(), a.leading_ones(), a.trailing_ones()),
                    (a.rem_euclid(b >> 2 << 2 | 2), a.div_euclid(b >> 2 << 2 | 2), a.max(0).isqrt(), a.max(1).ilog2(), a.max(1).ilog10()),
                    (a.to_le_bytes(), a.to_be_bytes(), $ty::from_le_bytes(a.to_be_bytes()), $ty::from_be_bytes(a.to_be_bytes())),
                    ($ty::MIN, $ty::MAX, $ty::BITS, u8::try_from(a).ok(), i32::try_from(a).ok(), u64::try_from(a).ok()),
                    match a { 0 => 1, 1..=7 => 2, $ty::MAX => 3, 100.. => 4, _ => 5 },
                );
            }

            #[test]
            fn fails_where_rust_panics() {
                type Checked = fn($ty, $ty) -> Option<$ty>;
                let operators: [(&str, Checked); 7] = [
                    ("+", $ty::checked_add),
                    ("-", $ty::checked_sub),
                    ("*", $ty::checked_mul),
                    ("/", $ty::checked_div),
                    ("%", |a, b| (b != 0).then(|| a.wrapping_rem(b))),
                    ("<<", |a, b| a.checked_shl(u32::try_from(i128::from(b)).ok()?)),
                    (">>", |a, b| a.checked_shr(u32::try_from(i128::from(b)).ok()?)),
                ];
                let values: Vec<$ty> = edges!($ty);
                for (sign, checked) in operators {
                    let program = format!("pub fn f(a: {0}, b: {0}) -> {0} {{ a {sign} b }}", stringify!($ty));
                    for mut script in scripts(&program).into_iter().take(2) {
                        for (&a, &b) in values.iter().flat_map(|a| values.iter().map(move |b| (a, b))) {
                            let found = script.call::<($ty, $ty), $ty>("f", (a, b));
                            let code = if b == 0 { "DIV" } else { "OVERFLOW" };
                            match checked(a, b) {
                                Some(expected) => assert_eq!(found.unwrap(), expected, "{a} {sign} {b}"),
                                None => assert_eq!(failure(found).code(), code, "{a} {sign} {b}"),
                            }
                        }
                    }
                }
            }
        }
    )*};
}

integers!(u8 u16 u32 u64 i8 i16 i32 i64);

macro_rules! floats {
    ($($ty:ident)*) => {$(
        #[test]
        #[allow(clippy::unnecessary_cast)]
        fn $ty() {
            let finite = [0.0, -0.0, 0.1, -1.5, 2.5, 255.9, -129.0, 16_777_217.0, 3e9, 1e19, -1e19, 1e-40];
            let values = finite.into_iter().chain([$ty::MAX, $ty::INFINITY, $ty::NAN]).collect();
            agree!($ty, values, |a, b|
                (a + b, a - b, a * b, a / b, a % b, -a, a * 0.1 + 1.0, a < b, a <= b, a == b, a != b, a > 0.1),
                (a as u8, a as u16, a as u32, a as u64, a as i8, a as i16, a as i32, a as i64, a as f32, a as f64),
                (a.abs(), a.sqrt(), a.floor(), a.ceil(), a.trunc(), a.round(), a.fract(), a.signum(), a.copysign(b)),
                (a.is_nan(), a.is_finite(), a.is_infinite(), a.is_sign_negative(), a.to_bits(), a.to_be_bytes()),
                ($ty::from_bits(a.to_bits()), $ty::from_le_bytes(a.to_le_bytes())),
                ($ty::MIN, $ty::MAX, $ty::EPSILON, $ty::MIN_POSITIVE, $ty::NEG_INFINITY),
            );
        }
    )*};
}

floats!(f32 f64);

/// Compares the format strings, whose one hole is `a`, on each of `$values`.
macro_rules! format_alike {
    ($ty:ident, $values:expr, $($format:literal),*) => {{
        let holes = [$(stringify!($format)),*].join(", ");
        let [mut script, ..] = scripts(&format!("pub fn all(a: {}) -> Array<string> {{ [{holes}] }}", stringify!($ty)));
        let values: Vec<$ty> = $values;
        for a in values {
            assert_eq!(script.call::<($ty,), Vec<String>>("all", (a,)).unwrap(), [$(format!($format, a = a)),*]);
        }
    }};
}

#[test]
fn formats_are_as_in_rust() {
    macro_rules! each {
        ($($ty:ident)*) => {$(
            format_alike!($ty, edges!($ty), "{a:08x}", "{a:#X}", "{a:b}", "{a:#010o}", "{a:e}", "{a:03}", "{a:+}", "{a:6}");
        )*};
    }
    each!(u8 u16 u32 u64 i8 i16 i32 i64);
    format_alike!(f32, vec![0.1, -1.5, 3e9, 1e-40, f32::MAX], "{a:e}", "{a:.3E}", "{a:.10}", "{a:+09.2}", "{a:?}");
}

#[test]
fn bytes_become_text_as_in_rust() {
    let program = "pub fn decode(bytes: Array<u8>) -> (Option<Array<u8>>, string) {
        (string::from_utf8(bytes).ok().map(|text| text.as_bytes()), string::from_utf8_lossy(bytes))
    }";
    let firsts = [0x41, 0x80, 0xc1, 0xc2, 0xe0, 0xed, 0xef, 0xf0, 0xf4, 0xf5];
    let followers = [0x7f, 0x80, 0x8f, 0x90, 0x9f, 0xa0, 0xbf, 0xc0];
    let [mut script, ..] = scripts(program);
    for (first, second) in firsts.into_iter().flat_map(|first| followers.map(|second| (first, second))) {
        for rest in [&[][..], &[0x80], &[0x41], &[0xbf, 0x80], &[0x80, 0xc2], &[0x80, 0x80, 0x80]] {
            let bytes = [&[first, second], rest].concat();
            let found = script.call::<(&[u8],), (Option<Vec<u8>>, String)>("decode", (&bytes,)).unwrap();
            let strict = String::from_utf8(bytes.clone()).ok().map(String::into_bytes);
            assert_eq!(found, (strict, String::from_utf8_lossy(&bytes).into_owned()), "{bytes:x?}");
        }
    }
}
