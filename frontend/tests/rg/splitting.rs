//! `share` against an exhaustive search of the interleavings of small protocols.
//!
//! The search knows no types and no rule for splitting a protocol again. It plays all the aliases that end up sharing
//! the cell against its actual tag. `TENON_SEEDS` sets how many programs each test tries.

use std::collections::BTreeSet;

use tenon_frontend::rg;
use tenon_frontend::source::SourceMap;

use crate::protocols::{Alias, EVERY_TAG, Generator, Protocol, Tags, each_tag, state, typedefs};

/// The tag in the cell, or none once an alias has kept it, and the index of each alias's protocol.
type Position = (Tags, Vec<usize>);

/// Whether no order of steps, from a cell with one of the `initial` tags, leaves an alias without a step that fits.
///
/// It starts from every position and strikes out those that are stuck, or lead to one that has been struck out.
fn is_safe(initial: Tags, aliases: &[&Alias]) -> bool {
    let mut safe: BTreeSet<Position> = each_tag(EVERY_TAG).chain([0]).map(|tag| (tag, Vec::new())).collect();
    for alias in aliases {
        let extend = |(tag, earlier): Position| (0..alias.len()).map(move |at| (tag, [&earlier[..], &[at]].concat()));
        safe = safe.into_iter().flat_map(extend).collect();
    }
    while let Some(stuck) = safe.iter().find(|position| {
        aliases.iter().enumerate().any(|(who, alias)| !copes(&alias[position.1[who]], who, position, &safe))
    }) {
        safe.remove(&stuck.clone());
    }
    each_tag(initial).all(|tag| safe.contains(&(tag, vec![0; aliases.len()])))
}

/// Whether the alias `who` can follow `protocol` from `position`. Its code is ready for either side of a `(+)`, so one
/// that is safe will do, but it may take whichever side of a `&` it likes.
fn copes(protocol: &Protocol, who: usize, position: &Position, safe: &BTreeSet<Position>) -> bool {
    match *protocol {
        Protocol::None => true,
        Protocol::Either(ref sides) => sides.iter().any(|side| copes(side, who, position, safe)),
        Protocol::Both(ref sides) => sides.iter().all(|side| copes(side, who, position, safe)),
        Protocol::Step { rely, guarantee, rest } => {
            let mut after = position.1.clone();
            after[who] = rest;
            let mut left = each_tag(guarantee).chain((guarantee == 0).then_some(0));
            rely & position.0 != 0 && left.all(|tag| safe.contains(&(tag, after.clone())))
        }
    }
}

/// A function that is given the cell with one of the `initial` tags, and shares it between `One` and `Other`.
fn program(initial: Tags, aliases: &[(&str, &Alias)], then: &str) -> String {
    let (typedefs, initial): (String, _) =
        (aliases.iter().map(|(name, alias)| typedefs(name, alias)).collect(), state(initial));
    format!("{typedefs}<p>fun(u : [] :: {initial}).(share {initial} as (One0[p]) || (Other0[p]); {then})")
}

fn is_accepted(text: &str) -> bool {
    let mut sources = SourceMap::default();
    let file = sources.add("test.rg", text);
    let Err(errors) = rg::check(&sources, file) else { return true };
    // An alias that is `none` is not held, so there may be nothing to share again.
    assert!(errors[0].code == "nonconforming-share" || errors[0].code == "missing-capability", "{text}");
    false
}

fn rounds() -> usize {
    std::env::var("TENON_SEEDS").map_or(2_000, |count| count.parse().unwrap())
}

/// The initial tags and two aliases that have a fair chance to fit.
fn pair(generator: &mut Generator) -> (Tags, Alias, Alias) {
    let usual = generator.some_of(EVERY_TAG);
    let other = if generator.one_in(6) { vec![Protocol::None] } else { generator.alias(usual) };
    (generator.some_of(usual), generator.alias(usual), other)
}

/// Where alternatives overlap the checker takes the first that fits, so it may refuse a split that another would save.
#[test]
fn a_state_is_shared_only_if_no_interleaving_gets_stuck_and_always_if_no_alternatives_overlap() {
    let (mut generator, mut accepted) = (Generator::new(), 0);
    for round in 0..rounds() {
        generator.overlaps = round % 2 == 1;
        let (initial, one, other) = pair(&mut generator);
        let text = program(initial, &[("One", &one), ("Other", &other)], "{}");
        let is_safe = is_safe(initial, &[&one, &other]);
        if is_accepted(&text) {
            assert!(is_safe, "this is accepted, but can get stuck:\n{text}");
            accepted += 1;
        } else {
            assert!(!is_safe || generator.overlaps, "this is rejected, but cannot get stuck:\n{text}");
        }
    }
    println!("{accepted} of {} are accepted", rounds());
    assert!((rounds() / 5..rounds() * 4 / 5).contains(&accepted), "{accepted} are accepted");
}

/// `One` is given as a supertype, `Wide`, and split again, while `Other` goes on relying on what `One` promised.
#[test]
fn a_protocol_is_shared_again_only_if_no_interleaving_of_all_three_gets_stuck() {
    const AGAIN: &str =
        "let other = fun(v : []).({} :: (Other0[p])) in share Wide0[p] as (Left0[p]) || (Right0[p]); other end";
    let (mut generator, mut accepted, mut two_sided, mut unsafe_splits) = (Generator::new(), 0, 0, 0);
    for round in 0..rounds() {
        generator.overlaps = round % 2 == 1;
        let mut pairs = std::iter::repeat_with(|| pair(&mut generator));
        let (initial, one, other) = pairs.find(|(initial, one, other)| is_safe(*initial, &[one, other])).unwrap();
        let wide = generator.widened(&one);
        let left = generator.part_of(&wide);
        let right = if generator.one_in(3) { vec![Protocol::None] } else { generator.part_of(&wide) };
        let aliases = [("One", &one), ("Other", &other), ("Wide", &wide), ("Left", &left), ("Right", &right)];
        let text = program(initial, &aliases, AGAIN);
        match (is_accepted(&text), is_safe(initial, &[&left, &right, &other])) {
            (true, false) => panic!("this is accepted, but can get stuck:\n{text}"),
            (true, true) if right[0] == Protocol::None => accepted += 1,
            (true, true) => (accepted, two_sided) = (accepted + 1, two_sided + 1),
            (false, false) => unsafe_splits += 1,
            (false, true) => {}
        }
    }
    println!("of {}, {accepted} are accepted, {two_sided} with two parts, and {unsafe_splits} get stuck", rounds());
    assert!(two_sided.min(unsafe_splits) >= rounds() / 20, "too few test anything: {two_sided} and {unsafe_splits}");
}
