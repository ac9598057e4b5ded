//! How a set is stored: packed while it is small, and in a table from then on.

use std::borrow::Cow;

use networking::string2ll;

use crate::keyspace::dict::Dict;
use crate::keyspace::encoding::{Duplicate, Policy, check_distinct};
use crate::keyspace::intset::Intset;
use crate::keyspace::listpack::Listpack;
use crate::keyspace::sds::Sds;

// Redis 7.0 packs only sets of integers, and so has no directives for these. They are the limits
// up to which Redis 7.2 packs other sets.
const SET_MAX_LISTPACK_ENTRIES: usize = 128;
const SET_MAX_LISTPACK_VALUE: usize = 64;

/// A member's bytes. Those of an integer have to be made, and the others are borrowed.
pub(crate) type Member<'a> = Cow<'a, [u8]>;

#[derive(Clone)]
pub(crate) enum SetValue {
    /// Every member so far has been an integer.
    Integers(Intset),
    Packed(Listpack),
    Table(Box<Dict<()>>),
}

impl Default for SetValue {
    fn default() -> Self {
        SetValue::Integers(Intset::default())
    }
}

impl SetValue {
    /// An empty set that is about to be given this many members.
    pub(crate) fn with_capacity(members: usize, policy: &Policy) -> Self {
        match members <= policy.limits.set_max_intset_entries {
            true => SetValue::default(),
            false => SetValue::Table(Box::new(policy.table(members))),
        }
    }

    pub(crate) fn len(&self) -> usize {
        match self {
            SetValue::Integers(intset) => intset.numbers().len(),
            SetValue::Packed(block) => block.len(),
            SetValue::Table(table) => table.dictSize(),
        }
    }

    pub(crate) fn contains(&self, member: &[u8]) -> bool {
        match self {
            SetValue::Integers(intset) => string2ll(member).is_some_and(|it| intset.contains(it)),
            SetValue::Packed(block) => block.iter().any(|entry| entry == member),
            SetValue::Table(table) => table.peek(member).is_some(),
        }
    }

    pub(crate) fn iter(&self) -> Box<dyn Iterator<Item = Member<'_>> + '_> {
        match self {
            SetValue::Integers(intset) => Box::new(intset.numbers().iter().map(text)),
            SetValue::Packed(block) => Box::new(block.iter().map(Member::from)),
            SetValue::Table(table) => Box::new(table.iter().map(|(member, ())| member.into())),
        }
    }

    /// Picks a member at random. The set must not be empty.
    ///
    /// C: t_set.c:211-223
    pub(crate) fn setTypeRandomElement(&self, random: &mut fastrand::Rng) -> Member<'_> {
        let member = match self {
            SetValue::Integers(intset) => random.choice(intset.numbers()).map(text),
            SetValue::Packed(block) => {
                block.iter().nth(random.usize(..block.len())).map(Member::from)
            }
            SetValue::Table(table) => table.dictGetFairRandomKey(random).map(Member::from),
        };
        member.expect("a stored set is not empty")
    }

    /// Adds a member, and returns whether it is new.
    ///
    /// C: t_set.c:52-89
    pub(crate) fn setTypeAdd(&mut self, member: &[u8], policy: &Policy) -> bool {
        match self {
            SetValue::Table(table) => {
                table.avoid_resize = policy.avoid_resize;
                return table.dictReplace(member, ()).is_none();
            }
            _ if self.contains(member) => return false,
            _ => {}
        }
        let len = self.len() + 1;
        match (&mut *self, string2ll(member)) {
            (SetValue::Integers(intset), Some(number))
                if len <= policy.limits.set_max_intset_entries =>
            {
                intset.insert(number);
            }
            (SetValue::Integers(_), None) if may_pack(len, member) => {
                let members: Vec<Member> = self.iter().chain([member.into()]).collect();
                *self = SetValue::Packed(Listpack::new(&members));
            }
            (SetValue::Packed(block), _) if may_pack(len, member) => {
                block.insert(len - 1, &[member])
            }
            _ => {
                self.setTypeConvert(policy);
                return self.setTypeAdd(member, policy);
            }
        }
        true
    }

    /// Adds members that are being loaded. If they fit in a block, it is made in one go.
    pub(crate) fn add_all(&mut self, members: Vec<Sds>, policy: &Policy) -> Result<(), Duplicate> {
        if self.len() == 0 && !matches!(self, SetValue::Table(_)) {
            let numbers: Option<Vec<i64>> = members.iter().map(|it| string2ll(it)).collect();
            if let Some(intset) = numbers.and_then(Intset::new) {
                if members.len() <= policy.limits.set_max_intset_entries {
                    *self = SetValue::Integers(intset);
                    return Ok(());
                }
            } else if members.iter().all(|member| may_pack(members.len(), member)) {
                *self = SetValue::Packed(Listpack::new(&members));
                return check_distinct(&members, |member| member);
            }
            *self = SetValue::Table(Box::new(policy.table(members.len())));
        }
        match members.into_iter().find(|member| !self.setTypeAdd(member, policy)) {
            Some(member) => Err(Duplicate(member)),
            None => Ok(()),
        }
    }

    /// Removes a member, and returns whether it was there.
    ///
    /// C: t_set.c:91-108
    pub(crate) fn setTypeRemove(&mut self, member: &[u8], policy: &Policy) -> bool {
        let before = self.len();
        match self {
            SetValue::Integers(intset) => {
                if let Some(number) = string2ll(member) {
                    intset.remove(number);
                }
            }
            SetValue::Packed(block) => {
                if let Some(at) = block.iter().position(|entry| entry == member) {
                    block.remove(at..at + 1);
                }
            }
            SetValue::Table(table) => {
                table.avoid_resize = policy.avoid_resize;
                table.delete_and_shrink(member);
            }
        }
        self.len() < before
    }

    /// Moves a packed set into a table, all at once. It never moves back, however small it gets.
    ///
    /// C: t_set.c:238-265
    fn setTypeConvert(&mut self, policy: &Policy) {
        let _call = trace::call!(members = self.len());
        let mut table = policy.table(self.len() + 1);
        for member in self.iter() {
            table.dictReplace(&member, ());
        }
        *self = SetValue::Table(Box::new(table));
    }
}

/// Whether a set of `len` members, one of which is this one, is small enough for a listpack.
fn may_pack(len: usize, member: &[u8]) -> bool {
    len <= SET_MAX_LISTPACK_ENTRIES && member.len() <= SET_MAX_LISTPACK_VALUE
}

fn text<'a>(number: &i64) -> Member<'a> {
    itoa::Buffer::new().format(*number).as_bytes().to_vec().into()
}
