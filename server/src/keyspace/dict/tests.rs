use std::collections::{BTreeMap, BTreeSet};

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;

#[derive(Clone, Debug)]
enum Operation {
    Replace(u8, u32),
    Delete(u8),
    /// Deletes every key from this one up, which can be enough to make the table shrink.
    DeleteFrom(u8),
    Find(u8),
    Shrink,
}

fn operation() -> impl Strategy<Value = Operation> {
    prop_oneof![
        20 => (any::<u8>(), any::<u32>()).prop_map(|(key, value)| Operation::Replace(key, value)),
        4 => any::<u8>().prop_map(Operation::Delete),
        1 => any::<u8>().prop_map(Operation::DeleteFrom),
        4 => any::<u8>().prop_map(Operation::Find),
        2 => Just(Operation::Shrink),
    ]
}

/// Applies the operation to the dict and to the model, and checks that the results are the same.
fn apply(operation: &Operation, dict: &mut Dict<u32>, model: &mut BTreeMap<u8, u32>) {
    match *operation {
        Operation::Replace(key, value) => {
            assert_eq!(dict.dictReplace(&[key], value), model.insert(key, value));
        }
        Operation::Delete(key) => assert_eq!(dict.dictDelete(&[key]), model.remove(&key)),
        Operation::DeleteFrom(first) => {
            for (key, value) in model.split_off(&first) {
                assert_eq!(dict.dictDelete(&[key]), Some(value));
            }
        }
        Operation::Find(key) => {
            assert_eq!(dict.peek(&[key]), model.get(&key));
            assert_eq!(dict.dictFind(&[key]), model.get_mut(&key));
        }
        Operation::Shrink if dict.htNeedsResize() => dict.dictResize(),
        Operation::Shrink => {}
    }
    assert_eq!(dict.dictSize(), model.len());
}

proptest! {
    #![proptest_config(Config {
        cases: 128,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn a_dict_agrees_with_a_map(seed: [u8; 16], operations in vec(operation(), 0..300)) {
        let (mut dict, mut model) = (Dict::dictCreate(&seed), BTreeMap::new());
        let mut random = fastrand::Rng::with_seed(0);
        for operation in &operations {
            apply(operation, &mut dict, &mut model);
            let key = dict.dictGetRandomKey(&mut random);
            prop_assert!(key.map_or(model.is_empty(), |key| model.contains_key(&key[0])));
        }
        let mut entries: Vec<_> = dict.iter().map(|(key, value)| (key[0], *value)).collect();
        entries.sort_unstable();
        prop_assert_eq!(entries, Vec::from_iter(model));
    }

    #[test]
    fn a_scan_misses_no_key_that_stays(
        seed: [u8; 16],
        before in vec(operation(), 0..200),
        during in vec(vec(operation(), 0..8), 0..60),
    ) {
        let (mut dict, mut model) = (Dict::dictCreate(&seed), BTreeMap::new());
        before.iter().for_each(|operation| apply(operation, &mut dict, &mut model));
        let mut owed: BTreeSet<u8> = model.keys().copied().collect();

        let (mut cursor, mut during) = (0, during.iter());
        loop {
            cursor = dict.dictScan(cursor, |key, _| _ = owed.remove(&key[0]));
            if cursor == 0 {
                break;
            }
            for operation in during.next().into_iter().flatten() {
                apply(operation, &mut dict, &mut model);
                owed.retain(|key| model.contains_key(key));
            }
        }
        prop_assert_eq!(owed, BTreeSet::new());
    }
}

#[test]
fn no_insertion_moves_more_than_one_chain() {
    let mut dict = Dict::dictCreate(&[7; 16]);
    let mut longest_rehash = 0;
    for number in 0..20_000u32 {
        let waiting = dict.old.len();
        dict.dictReplace(&number.to_le_bytes(), ());
        assert!(waiting.saturating_sub(dict.old.len()) <= 10);
        longest_rehash = longest_rehash.max(waiting);
    }
    assert_eq!(longest_rehash, 16_384);
}

#[test]
fn the_seed_decides_the_order() {
    let order = |seed| {
        let mut dict = Dict::dictCreate(&[seed; 16]);
        (0..100).for_each(|key| assert_eq!(dict.dictReplace(&[key], ()), None));
        dict.iter().map(|(key, ())| key[0]).collect::<Vec<_>>()
    };
    assert_eq!(order(1), order(1));
    assert_ne!(order(1), order(2));
}
