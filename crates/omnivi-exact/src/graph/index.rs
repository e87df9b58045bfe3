//! From a model's numbers to nodes.

use rustc_hash::FxHashMap;

use super::END;

/// A map from numbers to nodes: an array where the numbers lie close together, else a hash table.
#[derive(Default)]
pub(super) struct Index {
    dense: Vec<u32>,
    sparse: FxHashMap<u64, u32>,
    count: u64,
    largest: u64,
}

impl Index {
    #[inline]
    pub(super) fn get(&self, id: u64) -> Option<u32> {
        if id < self.dense.len() as u64 {
            Some(self.dense[id as usize]).filter(|&node| node != END)
        } else {
            self.sparse.get(&id).copied()
        }
    }

    /// The node of `id`, which is `node` if it had none.
    #[inline]
    pub(super) fn get_or_insert(&mut self, id: u64, node: u32) -> u32 {
        let slot = if id < self.dense.len() as u64 {
            &mut self.dense[id as usize]
        } else {
            self.sparse.entry(id).or_insert(END)
        };
        if *slot == END {
            *slot = node;
            self.count += 1;
            self.largest = self.largest.max(id);
        }
        *slot
    }

    /// Moves everything into the array, if that takes little more room than the hash table.
    pub(super) fn tidy(&mut self) {
        if !self.sparse.is_empty() && self.largest < 16 * self.count {
            self.dense.resize(self.largest as usize + 1, END);
            for (id, node) in std::mem::take(&mut self.sparse) {
                self.dense[id as usize] = node;
            }
        }
    }
}
