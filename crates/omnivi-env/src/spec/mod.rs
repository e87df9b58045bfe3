//! Reading `name:key=value,key=value`, by which games and feature maps are asked for.

mod parameter;

pub use self::parameter::Parameter;
use self::parameter::Value;
use crate::error::{quote, suggestion};
use crate::{Error, Result};

/// The one of `known` that `spec` names, and the text of its settings. `kind` says what they are.
pub(crate) fn split<'a, T>(
    spec: &'a str,
    kind: &str,
    known: &'a [T],
    name_of: fn(&T) -> &'static str,
) -> Result<(&'a T, &'a str)> {
    let (name, settings) = spec.split_once(':').unwrap_or((spec, ""));
    let name = name.trim();
    let found = known.iter().find(|item| name_of(item) == name).ok_or_else(|| {
        let names: Vec<_> = known.iter().map(name_of).collect();
        // A comma, a space or a bracket in place of the colon.
        let head = name.split([',', ' ', '(', ';']).next().filter(|head| names.contains(head));
        let hint = match head {
            Some(head) => format!("; parameters follow a colon, as in `{head}:key=value,key=value`"),
            None => suggestion(name, names.iter().copied()),
        };
        Error::Invalid(format!("there is no {kind} {}, only {}{hint}", quote(name), names.join(", ")))
    })?;
    Ok((found, settings))
}

/// A checked value for each of some parameters.
///
/// The getters panic on a key that was not declared with their type, which no input can cause.
pub(crate) struct Arguments {
    owner: &'static str,
    parameters: &'static [Parameter],
    given: Vec<Option<Value>>,
}

impl Arguments {
    pub(crate) fn parse(
        owner: &'static str,
        parameters: &'static [Parameter],
        settings: &str,
    ) -> Result<Self> {
        let mut arguments = Self { owner, parameters, given: vec![None; parameters.len()] };
        for setting in settings.split(',').map(str::trim).filter(|setting| !setting.is_empty()) {
            let (key, text) = match setting.split_once('=') {
                Some((key, text)) => (key.trim(), Some(text.trim())),
                None => (setting, None),
            };
            let index = arguments.index(key).ok_or_else(|| arguments.unknown(key))?;
            let parameter = &parameters[index];
            let value = parameter.read(text).ok_or_else(|| {
                let found = match text.filter(|text| !text.is_empty()) {
                    Some(text) => format!("not {}", quote(text)),
                    None => format!("as in `{key}={}`", parameter.default()),
                };
                arguments.invalid(format!("`{key}` must be {}, {found}", parameter.allowed()))
            })?;
            if arguments.given[index].replace(value).is_some() {
                return Err(arguments.invalid(format!("`{key}` is given twice")));
            }
        }
        Ok(arguments)
    }

    /// The spec in its one spelling: the settings that were given, in the order declared.
    pub(crate) fn name(&self) -> String {
        let given = self.parameters.iter().zip(&self.given);
        let settings: Vec<_> = given
            .filter_map(|(parameter, value)| Some(format!("{}={}", parameter.name(), (*value)?)))
            .collect();
        match settings.is_empty() {
            true => self.owner.into(),
            false => format!("{}:{}", self.owner, settings.join(",")),
        }
    }

    /// An error about these arguments.
    pub(crate) fn invalid(&self, cause: impl std::fmt::Display) -> Error {
        Error::Invalid(format!("`{}`: {cause}", self.owner))
    }

    /// The product of `factors`, or an error if that many `things` pass `limit`.
    pub(crate) fn product(&self, factors: &[usize], things: &str, limit: usize) -> Result<usize> {
        let product: f64 = factors.iter().map(|&factor| factor as f64).product();
        if product > limit as f64 {
            return Err(self.invalid(format!("that needs {product:.2e} {things}, and the limit is {limit}")));
        }
        Ok(product as usize)
    }

    pub(crate) fn whole(&self, key: &str) -> u64 {
        let Value::Whole(value) = self.value(key) else { unreachable!("`{key}` is not a whole number") };
        value
    }

    pub(crate) fn count(&self, key: &str) -> usize {
        self.whole(key) as usize
    }

    pub(crate) fn real(&self, key: &str) -> f64 {
        let Value::Real(value) = self.value(key) else { unreachable!("`{key}` is not a real number") };
        value
    }

    pub(crate) fn flag(&self, key: &str) -> bool {
        let Value::Flag(value) = self.value(key) else { unreachable!("`{key}` is not a flag") };
        value
    }

    pub(crate) fn word(&self, key: &str) -> &'static str {
        let Value::Word(value) = self.value(key) else { unreachable!("`{key}` is not a word") };
        value
    }

    fn value(&self, key: &str) -> Value {
        let index = self.index(key).expect("the key is declared");
        self.given[index].unwrap_or(self.parameters[index].default_value())
    }

    fn index(&self, key: &str) -> Option<usize> {
        self.parameters.iter().position(|parameter| parameter.name() == key)
    }

    fn unknown(&self, key: &str) -> Error {
        let keys: Vec<_> = self.parameters.iter().map(Parameter::name).collect();
        let rest = match keys.is_empty() {
            true => ", nor any other".into(),
            false => format!(", only {}{}", keys.join(", "), suggestion(key, keys.iter().copied())),
        };
        Error::Invalid(format!("`{}` has no parameter {}{rest}", self.owner, quote(key)))
    }
}
