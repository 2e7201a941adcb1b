//! A story as text.

use crate::infix;
use crate::story::{Detail, Span, Story};
use nonterm_format::escape;

const WIDTH: usize = 100;
pub const BROKEN: &str = "<- the proof breaks here";

/// Where a span is shortened.
#[derive(Clone, Copy)]
pub struct Room {
    pub term_bytes: usize,
    pub items: usize,
}

/// About a screen for each.
const BRIEF: Room = Room { term_bytes: 2_000, items: 60 };

impl Span {
    /// The span on one line, with control characters escaped.
    pub fn text(&self, detail: Detail) -> String {
        self.within((detail == Detail::Brief).then_some(BRIEF))
    }

    pub(crate) fn within(&self, room: Option<Room>) -> String {
        match (self, room) {
            (Self::Words(words), _) => escape(words),
            (Self::Number(number), None) => number.to_string(),
            (Self::Number(number), Some(_)) => infix::number(number),
            (Self::Term(term, variables), None) => escape(&infix::term(term, variables)),
            (Self::Term(term, variables), Some(room)) => {
                escape(&infix::shortened(term, variables, room.term_bytes))
            }
            (Self::Sequence(parts), _) => parts.iter().map(|part| part.within(room)).collect(),
            (Self::List(items), _) => {
                let count = room.map_or(items.len(), |room| room.items.min(items.len()));
                let more =
                    (count < items.len()).then(|| format!("and {} more", items.len() - count));
                let shown = items[..count].iter().map(|item| item.within(room));
                shown.chain(more).collect::<Vec<_>>().join(", ")
            }
        }
    }
}

impl Story {
    /// The sections, each after an empty line, wrapped at 100 columns.
    pub fn text(&self) -> String {
        let (mut text, mut is_shortened) = (String::new(), false);
        for section in &self.sections {
            text.push('\n');
            wrap(&escape(&section.heading()), 0, true, &mut text);
            for line in &section.lines {
                let mut words = line.text.text(self.detail);
                is_shortened = is_shortened
                    || self.detail == Detail::Brief && words != line.text.text(Detail::Full);
                if line.is_broken {
                    words = format!("{words}   {BROKEN}");
                }
                let is_prose = line.depth == 0 && matches!(line.text, Span::Words(_));
                wrap(&words, 2 * line.depth + 2, is_prose, &mut text);
            }
        }
        if is_shortened {
            text.push_str(
                "\nSome long formulas, lists or numbers are shortened. --full prints them whole.\n",
            );
        }
        text
    }
}

/// Appends `line`, broken at spaces. Outside prose it prefers to break between items and formulas.
fn wrap(mut line: &str, indent: usize, is_prose: bool, text: &mut String) {
    let mut margin = indent;
    while let Some((edge, _)) = line.char_indices().nth(WIDTH - margin) {
        let head = &line[..line.ceil_char_boundary(edge + 1)];
        let between = [head.rfind(", ").map(|at| at + 1), head.rfind(" and "), head.rfind(" or ")];
        let space = (between.into_iter().flatten().filter(|&at| !is_prose && at > edge / 3).max())
            .or_else(|| head.trim_end().rfind(' '))
            .or_else(|| Some(edge + line[edge..].find(' ')?));
        let Some(space) = space else { break };
        *text += &format!("{:margin$}{}\n", "", line[..space].trim_end());
        (line, margin) = (line[space..].trim_start(), indent + if is_prose { 0 } else { 8 });
    }
    if !line.is_empty() {
        *text += &format!("{:margin$}{line}\n", "");
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wrapping_keeps_every_word_whole() {
        let words: Vec<String> = (1..150).map(|length| "é".repeat(length)).collect();
        let mut text = String::new();
        wrap(&words.join(" "), 4, false, &mut text);
        assert_eq!(text.split_whitespace().collect::<Vec<_>>(), words);
        let fits = |line: &str| line.chars().count() <= WIDTH || !line.trim().contains(' ');
        assert!(text.lines().all(fits), "{text}");
    }
}
