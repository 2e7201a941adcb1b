//! How the format of a file is told.

use crate::source::Source;
use std::path::Path;

/// The formats of problem files.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// The termination competition's format.
    Ari,
    /// The competition's older format.
    Smt2,
    /// KoAT's format.
    Koat,
    /// A C program, which only the prover translates.
    C,
}

impl std::str::FromStr for Format {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        match name.to_ascii_lowercase().as_str() {
            "ari" => Ok(Self::Ari),
            "smt2" => Ok(Self::Smt2),
            "koat" => Ok(Self::Koat),
            "c" => Ok(Self::C),
            _ => Err("the formats are ari, smt2, koat and c"),
        }
    }
}

impl Format {
    /// The format of a source, by its extension or else by its content.
    pub fn of(source: &Source) -> Option<Self> {
        let by_content = || Self::of_text(source.text()).filter(|_| foreign(source).is_none());
        extension(source).parse().ok().or_else(by_content)
    }

    fn of_text(text: &str) -> Option<Self> {
        let mut code = code_lines(text);
        let first = code.next()?;
        let Some(rest) = first.strip_prefix('(') else {
            return (defines_main(text) && !is_certificate(text)).then_some(Self::C);
        };
        let head = if rest.is_empty() { code.next()? } else { rest.trim_start() };
        let starts = |words: &[&str]| words.iter().any(|word| head.starts_with(word));
        if starts(&["GOAL", "STARTTERM", "VAR", "RULES"]) {
            Some(Self::Koat)
        } else if starts(&["declare-", "define-", "set-", "assert"]) {
            Some(Self::Smt2)
        } else {
            Some(Self::Ari)
        }
    }
}

pub(crate) fn is_certificate(text: &str) -> bool {
    crate::json::after_answer(text).trim_start().starts_with('{')
}

/// The tool whose format a source is in, if that is one that is not read.
pub(crate) fn foreign(source: &Source) -> Option<&'static str> {
    let text = source.text();
    let first = code_lines(text).next().filter(|first| !first.starts_with('('))?;
    let has_line = |start: &str| code_lines(text).any(|line| line.starts_with(start));
    match &*extension(source) {
        "t2" => Some("T2"),
        "fc" => Some("iRankFinder"),
        "kittel" => Some("KITTeL"),
        known if known.parse::<Format>().is_ok() => None,
        _ if is_certificate(text) => {
            (text.contains("initnode") && !text.contains("\"version\"")).then_some("iRankFinder")
        }
        _ if defines_main(text) => None,
        _ if has_line("START:") && has_line("FROM:") => Some("T2"),
        _ => first
            .split_once("->")
            .filter(|(lhs, _)| lhs.trim_end().ends_with(')'))
            .map(|_| "KITTeL"),
    }
}

fn extension(source: &Source) -> String {
    Path::new(source.name()).extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

fn code_lines(text: &str) -> impl Iterator<Item = &str> {
    text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with([';', '#']))
}

/// Whether there is a block, and the word `main` stands before a parenthesis or a comment.
fn defines_main(text: &str) -> bool {
    text.contains('{')
        && text.match_indices("main").any(|(offset, word)| {
            !text[..offset].ends_with(|c: char| c.is_alphanumeric() || c == '_')
                && text[offset..][word.len()..].trim_start().starts_with(['(', ')', '/'])
        })
}
