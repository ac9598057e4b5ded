//! Random operations, under limits so small that a collection soon changes its encoding.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{Config, RngSeed};

use crate::keyspace::encoding::{Limits, Policy};
use crate::keyspace::listpack::Listpack;
use crate::keyspace::quicklist::{End, ListValue};
use crate::keyspace::sds::Sds;
use crate::keyspace::t_hash::HashValue;
use crate::keyspace::t_set::SetValue;
use crate::keyspace::t_zset::{Entry, SortedSetValue};

/// Few enough to recur. The long ones are on both sides of a listpack's longest short length.
fn word() -> impl Strategy<Value = Vec<u8>> {
    prop_oneof![
        20 => (-12..12).prop_map(|number: i32| number.to_string().into_bytes()),
        4 => vec(254..=255u8, 0..3),
        1 => (253..258usize).prop_map(|len| vec![255; len]),
    ]
}

fn score() -> impl Strategy<Value = f64> {
    prop_oneof![
        (-3..3).prop_map(f64::from),
        (-3..3).prop_map(|tenths| f64::from(tenths) / 10.0),
        prop::sample::select(&[f64::INFINITY, f64::NEG_INFINITY, f64::MAX, 5e-324][..]),
    ]
}

fn policy() -> impl Strategy<Value = Policy> {
    (0..20usize, 0..400u64, -1..6, any::<bool>()).prop_map(|(entries, value, size, avoid)| {
        let mut policy = Policy::default();
        policy.avoid_resize = avoid;
        policy.limits = Limits {
            hash_max_listpack_entries: entries,
            hash_max_listpack_value: value,
            zset_max_listpack_entries: entries,
            zset_max_listpack_value: value,
            set_max_intset_entries: entries,
            list_max_listpack_size: size,
        };
        policy
    })
}

/// A range of the positions in a sequence of length `len`.
fn positions([a, b]: [Index; 2], len: usize) -> std::ops::Range<usize> {
    let (a, b) = (a.index(len + 1), b.index(len + 1));
    a.min(b)..a.max(b)
}

proptest! {
    #![proptest_config(Config {
        cases: 64,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn a_listpack_agrees_with_a_vec(steps in vec((any::<[Index; 2]>(), vec(word(), 0..6)), 0..30)) {
        let (mut block, mut model) = (Listpack::default(), Vec::new());
        for (ends, new) in steps {
            let replaced = positions(ends, model.len());
            block.splice(replaced.clone(), &new);
            model.splice(replaced, new);
            prop_assert_eq!(block.len(), model.len());
            prop_assert!(block.iter().eq(&model) && block.iter().rev().eq(model.iter().rev()));
        }
    }

    #[test]
    fn a_list_agrees_with_a_deque(
        limits in policy().prop_map(|policy| policy.limits),
        loaded in vec(word(), 0..40),
        steps in vec((0..9, any::<bool>(), word(), any::<[Index; 2]>()), 0..80),
    ) {
        let mut list = ListValue::default();
        list.add_all(&Vec::from_iter(loaded.iter().map(|word| Sds::new(word))), &limits);
        let mut model = VecDeque::from(loaded);
        for (operation, at_head, word, indexes) in steps {
            // The model always works at its front, and is turned round for the tail.
            let end = if at_head { End::Head } else { End::Tail };
            let turn = |model: &mut VecDeque<_>| if !at_head { model.make_contiguous().reverse() };
            let few = indexes[0].index(4);
            turn(&mut model);
            match operation {
                0 => prop_assert_eq!(list.pop(end).map(|it| it.to_vec()), model.pop_front()),
                1 => list.trim(end, model.drain(..few.min(model.len())).len()),
                2 => {
                    let mut removed = 0;
                    while removed < few && let Some(at) = model.iter().position(|it| *it == word) {
                        model.remove(at);
                        removed += 1;
                    }
                    prop_assert_eq!(list.remove_copies(end, &word, few), removed);
                }
                3 if !model.is_empty() => {
                    let at = indexes[0].index(model.len());
                    list.set(if at_head { at } else { model.len() - 1 - at }, &word);
                    model[at] = word;
                }
                _ => {
                    list.push(end, &word, &limits);
                    model.push_front(word);
                }
            }
            turn(&mut model);
            let range = positions(indexes, model.len());
            prop_assert!(list.len() == model.len() && list.iter().eq(&model));
            prop_assert!(list.range(range.clone()).into_iter().eq(model.range(range)));
            prop_assert!(list.blocks.iter().all(|block| block.len() > 0));
        }
    }

    #[test]
    fn a_hash_agrees_with_a_list_of_pairs(
        policy in policy(),
        steps in vec((word(), prop::option::weighted(0.6, word())), 0..80),
    ) {
        let (mut hash, mut model) = (HashValue::default(), indexmap::IndexMap::new());
        for (field, value) in steps {
            prop_assert_eq!(hash.get(&field), model.get(&field).map(Vec::as_slice));
            let (ours, expected) = match value {
                Some(value) => (
                    hash.hashTypeSet(&field, Sds::new(&value), &policy),
                    model.insert(field, value).is_none(),
                ),
                None => (hash.hashTypeDelete(&field, &policy), model.shift_remove(&field).is_some()),
            };
            prop_assert_eq!((ours, hash.len()), (expected, model.len()));
            let pairs = model.iter().map(|(field, value)| (&field[..], &value[..]));
            match hash {
                HashValue::Packed(_) => prop_assert!(hash.iter().eq(pairs)),
                HashValue::Table(_) => prop_assert_eq!(BTreeSet::from_iter(hash.iter()), pairs.collect()),
            }
        }
    }

    #[test]
    fn a_set_agrees_with_a_tree(
        policy in policy(),
        loaded in vec(word(), 0..12),
        steps in vec((word(), any::<bool>()), 0..80),
    ) {
        let (mut set, mut model) = (SetValue::default(), BTreeSet::from_iter(loaded.clone()));
        let outcome = set.add_all(loaded.iter().map(|word| Sds::new(word)).collect(), &policy);
        prop_assert_eq!(outcome.is_ok(), model.len() == loaded.len());
        let mut random = fastrand::Rng::with_seed(0);
        for (member, adding) in steps.into_iter().filter(|_| outcome.is_ok()) {
            prop_assert_eq!(set.contains(&member), model.contains(&member));
            let (ours, expected) = match adding {
                true => (set.setTypeAdd(&member, &policy), model.insert(member)),
                false => (set.setTypeRemove(&member, &policy), model.remove(&member)),
            };
            prop_assert_eq!((ours, set.len()), (expected, model.len()));
            prop_assert_eq!(&BTreeSet::from_iter(set.iter().map(Vec::from)), &model);
            prop_assert!(model.is_empty() || model.contains(&*set.setTypeRandomElement(&mut random)));
        }
    }

    #[test]
    fn a_sorted_set_agrees_with_a_map_that_is_sorted_each_time(
        policy in policy(),
        mut model in prop::collection::btree_map(word(), score(), 0..6),
        steps in vec((0..6, word(), score(), any::<[Index; 2]>()), 0..60),
    ) {
        fn sorted(model: &BTreeMap<Vec<u8>, f64>) -> Vec<Entry<'_>> {
            let mut all = Vec::from_iter(model.iter().map(|(member, &score)| Entry { score, member }));
            all.sort_by(|a, b| a.score.total_cmp(&b.score));
            all
        }
        let mut zset = SortedSetValue::default();
        let pairs = model.iter().map(|(member, &score)| (score, Sds::new(member)));
        prop_assert!(zset.add_all(pairs.collect(), &policy).is_ok());
        for (operation, member, score, ends) in steps {
            let (all, ranks) = (sorted(&model), positions(ends, model.len()));
            prop_assert!(zset.entries(ranks.clone()) == all[ranks.clone()]);
            prop_assert_eq!(zset.score(&member), model.get(&member).copied());
            prop_assert_eq!(zset.rank(&member), all.iter().position(|it| it.member == member));
            let lower = |entry: Entry| entry.score < score;
            prop_assert_eq!(zset.count_before(lower), all.partition_point(|&entry| lower(entry)));
            if operation == 0 {
                zset.remove(ranks.clone(), &policy);
                let gone = Vec::from_iter(all[ranks].iter().map(|entry| entry.member.to_vec()));
                model.retain(|member, _| !gone.contains(member));
            } else {
                let is_new = zset.insert(Entry { score, member: &member }, &policy);
                prop_assert_eq!(is_new, model.insert(member, score).is_none());
            }
            prop_assert!(zset.entries(0..zset.len()) == sorted(&model));
        }
    }
}
