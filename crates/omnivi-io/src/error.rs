//! Errors and warnings, each with its place in the file.

use std::{fmt, io};

/// The result of reading or writing a file.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A failure to read or write.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The file could not be opened or read.
    #[error("cannot read {file}: {cause}")]
    Read {
        /// The file's name.
        file: String,
        /// What the system said.
        cause: io::Error,
    },
    /// The file breaks the rules of its format.
    #[error("{0}")]
    Invalid(Problems),
    /// The output could not be written.
    #[error(transparent)]
    Write(#[from] io::Error),
    /// The game or the policy failed, or cannot be written as a table.
    #[error(transparent)]
    Game(#[from] omnivi_env::Error),
}

/// What a reader made of a file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Loaded<T> {
    /// The content.
    pub value: T,
    /// What was repaired, assumed or left out. Show these to the user.
    pub warnings: Vec<Problem>,
}

impl<T> Loaded<T> {
    /// Changes the content and keeps the warnings.
    pub fn map<U>(self, change: impl FnOnce(T) -> U) -> Loaded<U> {
        Loaded { value: change(self.value), warnings: self.warnings }
    }
}

/// The first errors of a file, in the order of its lines, and how many more there are.
#[derive(Clone, Debug)]
pub struct Problems {
    pub(crate) listed: Vec<Problem>,
    pub(crate) omitted: usize,
}

impl Problems {
    /// The errors that were kept.
    pub fn listed(&self) -> &[Problem] {
        &self.listed
    }

    /// The number of further errors.
    pub fn omitted(&self) -> usize {
        self.omitted
    }
}

impl fmt::Display for Problems {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, problem) in self.listed.iter().enumerate() {
            write!(f, "{}{problem}", if index == 0 { "" } else { "\n" })?;
        }
        if self.omitted > 0 {
            write!(f, "\nand {} more", self.omitted)?;
        }
        Ok(())
    }
}

/// One error or warning.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    pub(crate) file: String,
    pub(crate) line: Option<usize>,
    pub(crate) column: Option<usize>,
    pub(crate) heading: Option<String>,
    pub(crate) message: String,
}

impl Problem {
    /// The line, or the row of a workbook, from 1.
    pub fn line(&self) -> Option<usize> {
        self.line
    }

    /// The column, from 1. It counts cells in a table and characters in a `.nfg` file.
    pub fn column(&self) -> Option<usize> {
        self.column
    }

    /// The cause, without the place.
    pub fn message(&self) -> &str {
        &self.message
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.file)?;
        if let Some(line) = self.line {
            write!(f, ", line {line}")?;
        }
        if let Some(column) = self.column {
            write!(f, ", column {column}")?;
        }
        if let Some(heading) = &self.heading {
            write!(f, " ({heading})")?;
        }
        write!(f, ": {}", self.message)
    }
}
