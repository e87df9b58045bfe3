//! A file's bytes, and the options that settle what they leave open.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::{Error, Result, limits};

/// A file to be read. Its format is told from its content, never from its name.
#[derive(Clone, Debug)]
pub struct Input {
    pub(crate) name: String,
    pub(crate) bytes: Vec<u8>,
    pub(crate) options: ReadOptions,
}

impl Input {
    /// Loads the file at `path`, or standard input if that is `-`.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let (name, bytes) = if path == Path::new("-") {
            ("standard input".to_owned(), load(io::stdin().lock(), 0))
        } else {
            let load_file = |file: File| load(&file, file.metadata()?.len());
            (path.display().to_string(), File::open(path).and_then(load_file))
        };
        match bytes {
            Ok(bytes) => Ok(Self::new(name, bytes)),
            Err(cause) => Err(Error::Read { file: name, cause }),
        }
    }

    /// Content that is already in memory. Messages call it `name`.
    pub fn new(name: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Self {
        Self { name: name.into(), bytes: bytes.into(), options: ReadOptions::default() }
    }

    /// Sets the options.
    #[must_use]
    pub fn with_options(self, options: &ReadOptions) -> Self {
        Self { options: options.clone(), ..self }
    }

    /// The name in messages.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The content, as it was loaded.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }
}

fn load(source: impl Read, size: u64) -> io::Result<Vec<u8>> {
    let limit = limits::FILE_BYTES as u64;
    let too_large = || io::Error::other(format!("it is larger than the limit of {limit} bytes"));
    if size > limit {
        return Err(too_large());
    }
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(size as usize)?;
    source.take(limit + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > limit { Err(too_large()) } else { Ok(bytes) }
}

/// Answers to what a file may leave open. Most files need none.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The encoding of text that has no byte-order mark, such as `windows-1252` or `shift_jis`.
    pub encoding: Option<String>,
    /// The decimal mark of numbers such as `1,234` and `1.234`, which can be read in two ways.
    pub decimal: Option<Decimal>,
    /// The sheet of a workbook, by name or by number from 1.
    pub sheet: Option<String>,
}

/// A decimal mark.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Decimal {
    /// One half is `0.5`.
    Point,
    /// One half is `0,5`.
    Comma,
}

impl FromStr for Decimal {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.to_ascii_lowercase().as_str() {
            "point" | "." => Ok(Self::Point),
            "comma" | "," => Ok(Self::Comma),
            _ => Err(format!("the decimal mark is \"point\" or \"comma\", not {text:?}")),
        }
    }
}
