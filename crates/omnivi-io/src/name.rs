//! The names of states and actions: when two are the same, and how one is written safely.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;

/// `name` without what tools add by themselves: outer and no-break spaces, and accents that are stored
/// apart from their letters.
#[inline]
pub(crate) fn normal(name: Cow<'_, str>) -> Cow<'_, str> {
    match name {
        Cow::Borrowed(name) if name.is_ascii() => Cow::Borrowed(trim(name)),
        _ => trim(&name).nfc().map(|letter| if letter == '\u{a0}' { ' ' } else { letter }).collect(),
    }
}

/// The form in which names are matched between a game and a file.
pub(crate) fn key(name: Cow<'_, str>) -> Cow<'_, str> {
    let name = normal(name);
    whole_number(&name).map(str::to_owned).map_or(name, Cow::Owned)
}

/// The `3` of `3.0`, as pandas writes the whole numbers of a column that has a gap.
#[inline]
pub(crate) fn whole_number(name: &str) -> Option<&str> {
    name.strip_suffix(".0").filter(|whole| is_digits(unsigned(whole)))
}

/// `text` without the spaces, padding NULs and stray byte-order marks around it.
#[inline]
pub(crate) fn trim(text: &str) -> &str {
    match text.as_bytes() {
        [] | [b'!'..=b'~'] | [b'!'..=b'~', .., b'!'..=b'~'] => text,
        _ => text.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\0' | '\u{200b}' | '\u{feff}')),
    }
}

/// Only the letters and digits of `name`, in lower case: equal for names that look alike.
pub(crate) fn fold(name: &str) -> String {
    name.nfkc().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// `name` with an apostrophe before it if a spreadsheet would run it as a formula.
pub(crate) fn escape(name: &str) -> Cow<'_, str> {
    if needs_escape(name) { Cow::Owned(format!("'{name}")) } else { Cow::Borrowed(name) }
}

/// Undoes [`escape`].
#[inline]
pub(crate) fn unescape(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|name| needs_escape(name)).unwrap_or(cell)
}

/// A name that already looks escaped is escaped again, so that it too reads back as itself.
fn needs_escape(name: &str) -> bool {
    let bare = name.trim_start_matches(|letter: char| letter == '\'' || letter.is_whitespace());
    let is_number = || unsigned(bare).splitn(2, '.').all(is_digits);
    bare.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']) && !is_number()
}

fn unsigned(text: &str) -> &str {
    text.strip_prefix('-').unwrap_or(text)
}

pub(crate) fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// The candidate that `name` is most likely a slip for, if any is close.
pub(crate) fn nearest<S: AsRef<str>>(name: &str, candidates: impl IntoIterator<Item = S>) -> Option<S> {
    // The distance is quadratic in the length, and no one mistypes a name this long.
    const LONGEST: usize = 100;
    const MOST_CANDIDATES: usize = 200_000;
    let name = (name.len() <= LONGEST).then(|| name.nfkc().collect::<String>().to_lowercase())?;
    let allowed = name.chars().count().div_ceil(3);
    let close = candidates.into_iter().take(MOST_CANDIDATES).filter_map(|candidate| {
        let text = candidate.as_ref();
        (text.len().abs_diff(name.len()) <= 4 * allowed).then_some(())?;
        let distance = strsim::osa_distance(&name, &text.to_lowercase());
        (distance <= allowed).then_some((distance, candidate))
    });
    close.min_by_key(|(distance, _)| *distance).map(|(_, candidate)| candidate)
}

/// "; did you mean …?" with the [`nearest`] candidate, or nothing.
pub(crate) fn suggestion<S: AsRef<str>>(name: &str, candidates: impl IntoIterator<Item = S>) -> String {
    let phrase = |near: S| format!("; did you mean {}?", crate::findings::quote(near.as_ref()));
    nearest(name, candidates).map(phrase).unwrap_or_default()
}
