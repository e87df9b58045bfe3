//! The stored form of a [`Gram`]: little-endian `f64`s. Add a version, never edit one.

use super::{Block, Gram};
use crate::packed::triangle;
use crate::{Error, Result, Symmetric};

const VERSION: f64 = 1.0;

impl Gram {
    /// The whole state, from which [`Gram::from_bytes`] goes on bit for bit.
    pub fn to_bytes(&self) -> Vec<u8> {
        let (blocks, size) = (self.matrix.blocks(), self.matrix.block_size());
        let mut bytes = Vec::new();
        let mut write = |numbers: &[f64]| bytes.extend(numbers.iter().flat_map(|x| x.to_le_bytes()));
        write(&[VERSION, blocks as f64, size as f64, self.log_det]);
        write(self.matrix.packed());
        write(&self.residue);
        write(self.inverse.packed());
        for block in &self.blocks {
            write(&[block.wear, block.log_det, (block.waiting.len() / size) as f64]);
            write(&block.waiting);
        }
        bytes
    }

    /// The matrix that gave [`Gram::to_bytes`].
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let mut reader = Reader(bytes);
        if reader.number()? != VERSION {
            return Err(Error::Saved);
        }
        let (count, size, log_det) = (reader.count()?, reader.count()?, reader.number()?);
        let length = triangle(size).saturating_mul(count);
        let symmetric = |packed| Symmetric::from_packed(count, size, packed).or(Err(Error::Saved));
        let matrix = symmetric(reader.numbers(length)?)?;
        let residue = reader.numbers(length)?;
        let inverse = symmetric(reader.numbers(length)?)?;
        let mut blocks = Vec::new();
        for _ in 0..if size == 1 { 0 } else { count } {
            let (wear, log_det, waiting) = (reader.number()?, reader.number()?, reader.count()?);
            blocks.push(Block { waiting: reader.numbers(waiting * size)?, wear, log_det });
        }
        if !reader.0.is_empty() {
            return Err(Error::Saved);
        }
        Ok(Self { matrix, residue, inverse, log_det, blocks, scratch: vec![0.0; size] })
    }
}

struct Reader<'a>(&'a [u8]);

impl Reader<'_> {
    fn numbers(&mut self, count: usize) -> Result<Vec<f64>> {
        let bytes = self.0.split_off(..count.saturating_mul(8)).ok_or(Error::Saved)?;
        let numbers: Vec<_> = bytes.as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes)).collect();
        if numbers.iter().all(|x| x.is_finite()) { Ok(numbers) } else { Err(Error::Saved) }
    }

    fn number(&mut self) -> Result<f64> {
        Ok(self.numbers(1)?[0])
    }

    fn count(&mut self) -> Result<usize> {
        let number = self.number()?;
        let count = number as i32;
        if f64::from(count) == number {
            usize::try_from(count).or(Err(Error::Saved))
        } else {
            Err(Error::Saved)
        }
    }
}
