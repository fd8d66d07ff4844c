//! The sets against a plain model.

use std::collections::BTreeMap;

use proptest::prelude::*;

use super::seeded;
use crate::usage::sets::{Set, Sets};

type Model = BTreeMap<u32, u32>;

fn build(sets: &mut Sets, model: &Model) -> Set {
    model.iter().fold(Set::EMPTY, |set, (&member, &tag)| sets.insert_tagged(set, member, tag))
}

fn model() -> impl Strategy<Value = Model> {
    prop::collection::btree_map(prop_oneof![4 => 0..40u32, 1 => any::<u32>()], 0..3u32, 0..24)
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn sets_agree_with_a_model(left in model(), right in model(), limit in 0..48u32) {
        let sets = &mut Sets::default();
        let (one, other) = (build(sets, &left), build(sets, &right));
        let only = |keep: &dyn Fn(&u32) -> bool| left.clone().into_iter().filter(|(member, _)| keep(member)).collect();
        for (set, expected) in [
            (sets.union(one, other), right.clone().into_iter().chain(left.clone()).collect::<Model>()),
            (sets.intersection(one, other), only(&|member| right.contains_key(member))),
            (sets.difference(one, other), only(&|member| !right.contains_key(member))),
            (sets.remove(one, limit), only(&|&member| member != limit)),
            (sets.below(one, limit), only(&|&member| member < limit)),
        ] {
            prop_assert_eq!(sets.members(set), expected.keys().copied().collect::<Vec<_>>());
            prop_assert_eq!(sets.tag(set, limit), expected.get(&limit).copied());
            prop_assert_eq!(set, build(sets, &expected));
        }
    }
}
