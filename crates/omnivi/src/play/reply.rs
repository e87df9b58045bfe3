//! Making sense of what a person types.

use std::fmt;

/// The width at which a menu wraps.
const WIDTH: usize = 78;

/// The actions on offer.
pub(super) struct Menu {
    names: Vec<String>,
    /// Actions are numbered unless a number could be taken for a name, as a bid is.
    is_numbered: bool,
}

#[derive(Debug, PartialEq)]
pub(super) enum Reply {
    Action(usize),
    Hint,
    Help,
    Quit,
    /// What to tell the person, who is then asked again.
    Unclear(String),
}

impl Menu {
    pub(super) fn new(names: Vec<String>) -> Self {
        let is_numbered = !names.iter().any(|name| name.starts_with(|letter: char| letter.is_ascii_digit()));
        Self { names, is_numbered }
    }

    pub(super) fn name(&self, action: usize) -> &str {
        &self.names[action]
    }

    /// A whole name comes before a command, and a command before the start of a name.
    pub(super) fn understand(&self, line: &str) -> Reply {
        let (typed, number) = (loose(line), value(line));
        let same = [
            self.matching(|_, name| name == line.trim()),
            self.matching(|_, name| loose(name) == typed),
            self.matching(|_, name| number.is_some() && value(name) == number),
            self.matching(|action, _| self.is_numbered && number == Some(action as f64 + 1.0)),
        ];
        let command = match typed.as_str() {
            "" => Some(Reply::Unclear(self.to_string())),
            "quit" | "exit" | ":q" => Some(Reply::Quit),
            "help" | "?" => Some(Reply::Help),
            "hint" => Some(Reply::Hint),
            _ => None,
        };
        let found = match (same.into_iter().find(|found| !found.is_empty()), command) {
            (Some(found), _) => found,
            (None, Some(command)) => return command,
            // A bid of 1 is no short form of 10.
            (None, None) => self.matching(|_, name| number.is_none() && loose(name).starts_with(&typed)),
        };
        match found[..] {
            [action] => Reply::Action(action),
            [] if typed == "q" => Reply::Quit,
            [] => Reply::Unclear(self.refusal(line.trim(), &typed)),
            _ => {
                let names: Vec<_> = found.iter().map(|&action| self.name(action)).collect();
                Reply::Unclear(format!("Which one: {}?", names.join(" or ")))
            }
        }
    }

    fn matching(&self, fits: impl Fn(usize, &str) -> bool) -> Vec<usize> {
        (0..self.names.len()).filter(|&action| fits(action, self.name(action))).collect()
    }

    fn refusal(&self, line: &str, typed: &str) -> String {
        let distances = self.names.iter().map(|name| (strsim::osa_distance(&loose(name), typed), name));
        match distances.min().filter(|&(distance, _)| 3 * distance <= typed.chars().count()) {
            Some((_, name)) => format!("There is no move `{line}`; did you mean {name}?"),
            None => format!("There is no move `{line}` here.\n{self}"),
        }
    }
}

impl fmt::Display for Menu {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Moves:")?;
        let mut used = 6;
        for (number, name) in (1..).zip(&self.names) {
            let entry = if self.is_numbered { format!("  {number}) {name}") } else { format!("  {name}") };
            if used > 6 && used + entry.chars().count() > WIDTH {
                f.write_str("\n      ")?;
                used = 6;
            }
            used += entry.chars().count();
            f.write_str(&entry)?;
        }
        Ok(())
    }
}

/// `text` without its case, the kind of space between its words, or quotes and a full stop around it.
fn loose(text: &str) -> String {
    let bare = text.trim().trim_end_matches(['.', ')', '!']).trim_matches(['"', '\'', '`', '\u{feff}']);
    bare.to_lowercase().replace('_', " ").split_whitespace().collect::<Vec<_>>().join(" ")
}

fn value(text: &str) -> Option<f64> {
    loose(text).parse().ok().filter(|value: &f64| value.is_finite())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn menu(names: &[&str]) -> Menu {
        Menu::new(names.iter().map(ToString::to_string).collect())
    }

    #[test]
    fn a_move_is_its_name_its_start_or_its_number() {
        let menu = menu(&["rest", "night raid", "retreat"]);
        for line in ["night raid", "  Night_Raid\r", "N", "2", "2)", "\"night raid\"."] {
            assert_eq!(menu.understand(line), Reply::Action(1), "{line}");
        }
        assert_eq!(menu.understand("re"), Reply::Unclear("Which one: rest or retreat?".into()));
        assert_eq!(
            menu.understand("rset"),
            Reply::Unclear("There is no move `rset`; did you mean rest?".into())
        );
    }

    #[test]
    fn a_number_among_bids_is_the_bid() {
        let menu = menu(&["2", "3", "10", "12"]);
        assert_eq!(["2", "3.0", "010"].map(|line| menu.understand(line)), [0, 1, 2].map(Reply::Action));
        for line in ["1", "4", "1 2", "-2", ""] {
            assert!(matches!(menu.understand(line), Reply::Unclear(_)), "{line}");
        }
    }

    #[test]
    fn an_action_wins_over_a_command_of_its_name() {
        let menu = menu(&["stay", "quit", "Stay"]);
        let replies = ["quit", "q", "exit", "Stay", "hint"].map(|line| menu.understand(line));
        assert_eq!(replies, [Reply::Action(1), Reply::Action(1), Reply::Quit, Reply::Action(2), Reply::Hint]);
    }
}
