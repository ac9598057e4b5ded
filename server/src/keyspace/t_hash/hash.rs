//! How a hash is stored: packed while it is small, and in a table from then on.

use crate::keyspace::dict::Dict;
use crate::keyspace::encoding::{Duplicate, Limits, Policy, check_distinct};
use crate::keyspace::listpack::Listpack;
use crate::keyspace::sds::Sds;

#[derive(Clone)]
pub(crate) enum HashValue {
    /// Each field is followed by its value, in the order in which the fields were added.
    Packed(Listpack),
    Table(Box<Dict<Sds>>),
}

impl Default for HashValue {
    fn default() -> Self {
        HashValue::Packed(Listpack::default())
    }
}

impl HashValue {
    /// An empty hash that is about to be given this many fields.
    pub(crate) fn with_capacity(fields: usize, policy: &Policy) -> Self {
        match fields <= policy.limits.hash_max_listpack_entries {
            true => HashValue::default(),
            false => HashValue::Table(Box::new(policy.table(fields))),
        }
    }

    pub(crate) fn len(&self) -> usize {
        match self {
            HashValue::Packed(block) => block.len() / 2,
            HashValue::Table(table) => table.dictSize(),
        }
    }

    pub(crate) fn get(&self, field: &[u8]) -> Option<&[u8]> {
        match self {
            HashValue::Packed(block) => {
                block.pairs().find(|pair| pair.0 == field).map(|pair| pair.1)
            }
            HashValue::Table(table) => table.peek(field).map(|value| &**value),
        }
    }

    pub(crate) fn iter(&self) -> Box<dyn Iterator<Item = (&[u8], &[u8])> + '_> {
        match self {
            HashValue::Packed(block) => Box::new(block.pairs()),
            HashValue::Table(table) => {
                Box::new(table.iter().map(|(field, value)| (field, &**value)))
            }
        }
    }

    /// Sets a field, and returns whether it is new.
    ///
    /// C: t_hash.c:190-265
    pub(crate) fn hashTypeSet(&mut self, field: &[u8], value: Sds, policy: &Policy) -> bool {
        if !is_short(field, &policy.limits) || !is_short(&value, &policy.limits) {
            self.hashTypeConvert(policy);
        }
        let before = self.len();
        match self {
            HashValue::Packed(block) => match position(block, field) {
                Some(at) => block.splice(at + 1..at + 2, &[value]),
                None => block.insert(block.len(), &[field, &value]),
            },
            HashValue::Table(table) => {
                table.avoid_resize = policy.avoid_resize;
                table.dictReplace(field, value);
            }
        }
        if self.len() > policy.limits.hash_max_listpack_entries {
            self.hashTypeConvert(policy);
        }
        self.len() > before
    }

    /// Adds fields that are being loaded, each with its value. If they fit in a block, it is made in
    /// one go.
    pub(crate) fn add_all(
        &mut self,
        pairs: Vec<[Sds; 2]>,
        policy: &Policy,
    ) -> Result<(), Duplicate> {
        let (words, limits) = (pairs.as_flattened(), &policy.limits);
        if let HashValue::Packed(block) = self
            && block.len() == 0
            && pairs.len() <= limits.hash_max_listpack_entries
            && words.iter().all(|word| is_short(word, limits))
        {
            *block = Listpack::new(words);
            return check_distinct(&pairs, |[field, _]| field);
        }
        for [field, value] in pairs {
            if !self.hashTypeSet(&field, value, policy) {
                return Err(Duplicate(field));
            }
        }
        Ok(())
    }

    /// Removes a field, and returns whether it was there.
    ///
    /// C: t_hash.c:269-298
    pub(crate) fn hashTypeDelete(&mut self, field: &[u8], policy: &Policy) -> bool {
        match self {
            HashValue::Packed(block) => {
                position(block, field).map(|at| block.remove(at..at + 2)).is_some()
            }
            HashValue::Table(table) => {
                table.avoid_resize = policy.avoid_resize;
                table.delete_and_shrink(field).is_some()
            }
        }
    }

    /// Moves a packed hash into a table, all at once. It never moves back, however small it gets.
    ///
    /// C: t_hash.c:489-497
    fn hashTypeConvert(&mut self, policy: &Policy) {
        let HashValue::Packed(block) = self else { return };
        let _call = trace::call!(fields = block.len() / 2);
        let mut table = policy.table(block.len() / 2);
        for (field, value) in block.pairs() {
            table.dictReplace(field, Sds::new(value));
        }
        *self = HashValue::Table(Box::new(table));
    }
}

fn is_short(word: &[u8], limits: &Limits) -> bool {
    word.len() as u64 <= limits.hash_max_listpack_value
}

/// The position of a field among the block's entries.
fn position(block: &Listpack, field: &[u8]) -> Option<usize> {
    block.pairs().position(|pair| pair.0 == field).map(|index| index * 2)
}
