//! The kinds of program that the report sums up, and the peers against which each is judged.

use crate::peer::Peer;
use crate::workload::{Group, MINIML};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Class {
    General,
    Apps,
    Effects,
    Control,
    Kernels,
    Flux,
    L3,
    OtherStyles,
    OtherLanguages,
}

/// The fastest of some peers.
pub struct Baseline {
    pub name: &'static str,
    pub peers: &'static [Peer],
}

impl Class {
    pub const ALL: [Class; 9] = {
        use Class::*;
        [General, Apps, Effects, Control, Kernels, Flux, L3, OtherStyles, OtherLanguages]
    };

    pub fn of(language: &str, group: Group) -> Self {
        match (language, group) {
            (MINIML, Group::Compute | Group::Gc | Group::Manual) => Class::General,
            (MINIML, Group::Apps) => Class::Apps,
            (MINIML, Group::Effects) => Class::Effects,
            (MINIML, Group::Control) => Class::Control,
            (MINIML, Group::Kernels) => Class::Kernels,
            (MINIML, Group::Affine | Group::Other) => Class::OtherStyles,
            ("flux", _) => Class::Flux,
            ("l3", _) => Class::L3,
            _ => Class::OtherLanguages,
        }
    }

    pub fn title(self) -> &'static str {
        match self {
            Class::General => "MiniML: compute, gc, manual",
            Class::Apps => "MiniML: apps",
            Class::Effects => "effects",
            Class::Control => "control",
            Class::Kernels => "MiniML: kernels",
            Class::Flux => "Flux",
            Class::L3 => "L3",
            Class::OtherStyles => "MiniML: other",
            Class::OtherLanguages => "other languages",
        }
    }

    pub fn baseline(self) -> Baseline {
        use Peer::{C, CNative, Chez, Ocaml, Ocaml5};
        let (name, peers): (_, &[Peer]) = match self {
            Class::General | Class::OtherStyles => ("the fastest of OCaml 4, OCaml 5 and Chez", &[Ocaml, Ocaml5, Chez]),
            Class::Apps | Class::Effects => ("OCaml 5", &[Ocaml5]),
            Class::Control | Class::OtherLanguages => ("the faster OCaml", &[Ocaml, Ocaml5]),
            Class::Kernels | Class::Flux | Class::L3 => ("the faster C", &[C, CNative]),
        };
        Baseline { name, peers }
    }
}
