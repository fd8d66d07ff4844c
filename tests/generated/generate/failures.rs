//! Expressions that are meant to fail, in every way and from every language. Only *risky* programs have them.

use super::Generator;
use super::types::Language::{self, *};
use super::types::{INT, Type};

const ANY: &[Language] = &[MiniML, Affi, L3, Flux, Chan, FunLang, Linked];
const WITH_ARRAYS: &[Language] = &[MiniML, Affi, L3];
/// Flux would want a proof.
const UNPROVED: &[Language] = &[MiniML, Affi, L3, Chan, FunLang, Linked];

/// An `int` that fails if `#` is 0 and only just does not if it is 1, and the languages that it can be written in.
const HAZARDS: &[(&[Language], &str)] = &[
    (ANY, "(9223372036854775807 - #) + 1"),
    (ANY, "(# - 9223372036854775807) - 2"),
    (ANY, "(4611686018427387904 - #) * 2"),
    (ANY, "-(# - 9223372036854775807 - 1)"),
    (ANY, "(# - 9223372036854775807 - 1) / -1"),
    (ANY, "1 << (64 - #)"),
    (ANY, "if # == 0 { panic(\"at {#}\") } else { # }"),
    (UNPROVED, "100 / #"),
    (UNPROVED, "100 % #"),
    (UNPROVED, "{ assert(# > 0); # }"),
    (UNPROVED, "{ assert(# > 0, \"at {#}\"); # }"),
    (ANY, "{ assert_eq((#, \"a\"), (1, \"a\")); # }"),
    (ANY, "{ assert_ne(#, 0, \"at {#}\"); 100 / # }"),
    (WITH_ARRAYS, "[5, 6, 7][# - 1]"),
    (WITH_ARRAYS, "[#; # - 1].len()"),
    (WITH_ARRAYS, "{ let all = [0; 9]; for i in 0..10 - # { all[i] = i; } all[8] }"),
    (&[MiniML], "buffer::from_array([5, 6, 7])[3 - #]"),
    (&[MiniML], "if # == 0 { throw Stray(fresh_text(#)) } else { # }"),
    (&[MiniML], "[1, #].map(|n| if n == 0 { throw Stray(\"inside\") } else { n })[1]"),
    (
        &[MiniML],
        "try { l3 { let cell = new(#); miniml { if # == 0 { throw Stray(\"across\") } } as (); free(cell) } as int } \
         catch { Stray(_) => 0 }",
    ),
    (
        &[MiniML],
        "reset::<int>(|p| l3 { free(new(\
         miniml { if # == 0 { shift::<int, int>(p, |k| k(1)) } else { # } } as int)) } as int)",
    ),
    (&[Flux], "100 / miniml { # } as int{v: v > 0}"),
    (&[Flux], "{ let all = miniml { [1, #] } as Vec<int{v: v > 0}>; all.len() }"),
    (
        &[Affi],
        "(dyn |once: int| -> int { miniml { if # == 0 { affi { once } as int; } affi { once } as int } as int })(#)",
    ),
    (&[FunLang], "{ let late = link state { let cell = alloc(#); || read(cell) }; if # == 0 { late() } else { # } }"),
];

/// Ways to hold manual memory while `$` runs.
const HOLDERS: &[(Language, &str)] = &[
    (L3, "let held = new((fresh_text(#), new(#)));\nlet it: int = $;\nit +% free(free(held).1)"),
    (Flux, "let held = vec::filled(3, fresh_text(#));\nlet it: int = $;\nit +% string::len(held[2])"),
];

impl Generator {
    pub(super) fn hazard(&mut self, ty: &Type) -> Option<String> {
        if !self.is_risky || *ty != INT {
            return None;
        }
        let own = self.language();
        // Ticks put the failure off for some rounds or calls, and the optimiser cannot see through them.
        let margin = if own.is_closed() || self.random.one_in(3) {
            format!("{} & 1", self.make(&INT))
        } else {
            format!("if tick() < {} {{ 1 }} else {{ 0 }}", self.random.pick(&[1, 1, 2, 3, 5]))
        };
        let body = if own.is_closed() || self.random.one_in(2) {
            self.hazard_in(own)
        } else {
            let (language, holder) = self.random.pick(HOLDERS);
            embed(own, language, &holder.replace('$', &self.hazard_in(language)))
        };
        let name = self.variable(&INT).name;
        Some(format!("({{\nlet {name}: int = {margin};\n{}\n}})", body.replace('#', &name)))
    }

    pub(super) fn hazardous_binding(&mut self) -> Option<String> {
        let (value, variable) = (self.hazard(&INT)?, self.variable(&INT));
        Some(self.bind(variable, &value))
    }

    fn hazard_in(&mut self, own: Language) -> String {
        loop {
            let (languages, hazard) = self.random.pick(HAZARDS);
            if languages.contains(&own) || !own.is_closed() {
                return embed(own, if languages.contains(&own) { own } else { languages[0] }, hazard);
            }
        }
    }
}

/// An `int` of the language `outer`, from a block's `body` in `inner`.
fn embed(outer: Language, inner: Language, body: &str) -> String {
    if outer == inner { format!("({{\n{body}\n}})") } else { format!("({} {{\n{body}\n}} as int)", inner.name()) }
}
