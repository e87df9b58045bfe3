//! Storing the probabilities and rewards of many rows, most of which repeat.

/// The number of remembered pairs, as a power of two.
const RECENT_BITS: u32 = 10;

/// Pairs of a probability and a reward. A pair that was seen lately is not stored again.
#[derive(Debug)]
pub(super) struct Numbers {
    pairs: Vec<[f64; 2]>,
    recent: Vec<u32>,
}

impl Numbers {
    pub(super) fn new() -> Self {
        Self { pairs: vec![[1.0, 0.0]], recent: vec![0; 1 << RECENT_BITS] }
    }

    #[inline]
    pub(super) fn number(&mut self, pair: [f64; 2]) -> u32 {
        let hash =
            (pair[0].to_bits() ^ pair[1].to_bits().rotate_left(32)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let slot = &mut self.recent[(hash >> (64 - RECENT_BITS)) as usize];
        if self.pairs[*slot as usize] != pair {
            *slot = self.pairs.len() as u32;
            self.pairs.push(pair);
        }
        *slot
    }

    #[inline]
    pub(super) fn get(&self, number: u32) -> [f64; 2] {
        self.pairs[number as usize]
    }
}
