//! What one parameter allows.

use std::fmt;

/// A parameter of a built-in game or of a ready feature map.
#[derive(Clone, Debug)]
pub struct Parameter {
    name: &'static str,
    summary: &'static str,
    default: Value,
    allowed: Allowed,
}

#[derive(Clone, Copy, Debug)]
enum Allowed {
    Whole(u64, u64),
    Real(f64, f64),
    Flag,
    Words(&'static [&'static str]),
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Value {
    Whole(u64),
    Real(f64),
    Flag(bool),
    Word(&'static str),
}

impl Parameter {
    /// The seed from which a game is drawn, which is not the seed of a run.
    pub(crate) const SEED: Self = Self::whole("seed", 0, (0, u64::MAX), "Picks the game");

    pub(crate) const fn whole(
        name: &'static str,
        default: u64,
        range: (u64, u64),
        summary: &'static str,
    ) -> Self {
        Self { name, summary, default: Value::Whole(default), allowed: Allowed::Whole(range.0, range.1) }
    }

    pub(crate) const fn real(
        name: &'static str,
        default: f64,
        range: (f64, f64),
        summary: &'static str,
    ) -> Self {
        Self { name, summary, default: Value::Real(default), allowed: Allowed::Real(range.0, range.1) }
    }

    /// A switch that is off by default.
    pub(crate) const fn flag(name: &'static str, summary: &'static str) -> Self {
        Self { name, summary, default: Value::Flag(false), allowed: Allowed::Flag }
    }

    /// One of `words`, by default the first.
    pub(crate) const fn word(
        name: &'static str,
        words: &'static [&'static str],
        summary: &'static str,
    ) -> Self {
        Self { name, summary, default: Value::Word(words[0]), allowed: Allowed::Words(words) }
    }

    /// The key in `key=value`.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// What it sets, in a few words.
    pub fn summary(&self) -> &'static str {
        self.summary
    }

    /// The default, as it would be typed.
    pub fn default(&self) -> String {
        self.default.to_string()
    }

    /// The values that it takes, in words, such as "a whole number from 1 to 15".
    pub fn allowed(&self) -> String {
        match self.allowed {
            Allowed::Whole(0, u64::MAX) => "a whole number from 0 to 2^64 - 1".into(),
            Allowed::Whole(low, high) => format!("a whole number from {low} to {high}"),
            Allowed::Real(low, high) => format!("a number from {low} to {high}"),
            Allowed::Flag => "true or false".into(),
            Allowed::Words([others @ .., last]) => format!("{} or {last}", others.join(", ")),
            Allowed::Words([]) => unreachable!("the first word is the default"),
        }
    }

    pub(super) fn default_value(&self) -> Value {
        self.default
    }

    /// The value of `text`, if it is allowed. A switch without a value is on.
    pub(super) fn read(&self, text: Option<&str>) -> Option<Value> {
        match self.allowed {
            Allowed::Whole(low, high) => {
                text?.parse().ok().filter(|value| (low..=high).contains(value)).map(Value::Whole)
            }
            Allowed::Real(low, high) => {
                text?.parse().ok().filter(|value| (low..=high).contains(value)).map(Value::Real)
            }
            Allowed::Flag => match text.map(str::to_ascii_lowercase).as_deref() {
                None | Some("true" | "yes" | "1") => Some(Value::Flag(true)),
                Some("false" | "no" | "0") => Some(Value::Flag(false)),
                Some(_) => None,
            },
            Allowed::Words(words) => words.iter().copied().find(|&word| Some(word) == text).map(Value::Word),
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Whole(value) => value.fmt(f),
            Self::Real(value) => value.fmt(f),
            Self::Flag(value) => value.fmt(f),
            Self::Word(value) => value.fmt(f),
        }
    }
}
