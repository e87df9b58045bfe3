//! Numbering names.

use std::sync::Arc;

use rustc_hash::FxHashMap;

/// Names, numbered in the order first given.
#[derive(Clone, Debug, Default)]
pub(super) struct Names {
    names: Vec<Arc<str>>,
    numbers: FxHashMap<Arc<str>, u32>,
}

impl Names {
    /// The number of `name`, which is added if it is new.
    #[inline]
    pub(super) fn number(&mut self, name: &str) -> u32 {
        self.find(name).unwrap_or_else(|| {
            let (number, name) = (self.names.len() as u32, Arc::<str>::from(name));
            self.names.push(name.clone());
            self.numbers.insert(name, number);
            number
        })
    }

    #[inline]
    pub(super) fn find(&self, name: &str) -> Option<u32> {
        self.numbers.get(name).copied()
    }

    #[inline]
    pub(super) fn get(&self, number: u32) -> &str {
        &self.names[number as usize]
    }

    pub(super) fn len(&self) -> usize {
        self.names.len()
    }

    /// Gives each name the number `new[old]`.
    pub(super) fn renumber(&mut self, new: &[u32]) {
        for (name, number) in &mut self.numbers {
            *number = new[*number as usize];
            self.names[*number as usize] = name.clone();
        }
    }
}
