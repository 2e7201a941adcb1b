//! From bytes to text, and the places where that would change what a problem says.

use crate::error::{Parsed, fault};
use std::collections::HashMap;

/// How a character of the text was written in the file.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Spelling {
    Plain,
    Latin1,
    BrokenUtf16,
    CrLf,
    Cr,
}

/// The text, and the spelling of each of its bytes. Plain UTF-8 needs no spellings.
pub(crate) fn decode(bytes: Vec<u8>) -> (String, Vec<Spelling>) {
    // Every format starts with an ASCII character, so a zero beside it marks UTF-16.
    match bytes[..] {
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => normalise(utf16(&bytes, u16::from_le_bytes)),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => normalise(utf16(&bytes, u16::from_be_bytes)),
        _ => match String::from_utf8(bytes) {
            Ok(text) if !text.starts_with('\u{feff}') && !text.contains('\r') => (text, Vec::new()),
            Ok(text) => normalise(utf8_or_latin1(text.as_bytes())),
            Err(error) => normalise(utf8_or_latin1(error.as_bytes())),
        },
    }
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> impl Iterator<Item = (char, Spelling)> {
    // Half a unit counts as half a surrogate pair.
    let units = bytes.chunks(2).map(move |pair| pair.try_into().map_or(0xd800, unit));
    let broken = (char::REPLACEMENT_CHARACTER, Spelling::BrokenUtf16);
    char::decode_utf16(units).map(move |c| c.map_or(broken, |c| (c, Spelling::Plain)))
}

fn utf8_or_latin1(bytes: &[u8]) -> impl Iterator<Item = (char, Spelling)> {
    bytes.utf8_chunks().flat_map(|chunk| {
        let latin1 = chunk.invalid().iter().map(|&byte| (char::from(byte), Spelling::Latin1));
        chunk.valid().chars().map(|c| (c, Spelling::Plain)).chain(latin1)
    })
}

/// Drops byte-order marks, and makes every line end in `\n`.
fn normalise(characters: impl Iterator<Item = (char, Spelling)>) -> (String, Vec<Spelling>) {
    let (mut text, mut spellings) = (String::new(), Vec::new());
    let mut characters = characters.skip_while(|&(c, _)| c == '\u{feff}').peekable();
    while let Some((c, spelling)) = characters.next() {
        let is_crlf = c == '\r' && characters.next_if(|&(next, _)| next == '\n').is_some();
        let line_end = if is_crlf { Spelling::CrLf } else { Spelling::Cr };
        let (c, spelling) = if c == '\r' { ('\n', line_end) } else { (c, spelling) };
        text.push(c);
        spellings.resize(text.len(), spelling);
    }
    (text, spellings)
}

const LONE_CR: &str =
    "a lone CR ends this comment for some tools and not for others; use one kind of line end";
const TWO_SPELLINGS: &str =
    "was written before with other bytes or line ends, so it may be one name or two";

/// What a format takes for comments and names.
pub(crate) struct Lexicon {
    pub comment: char,
    pub quotes: &'static [char],
    pub in_word: fn(char) -> bool,
}

/// Refuses a text that says something else to a tool that reads its bytes as they are.
pub(crate) fn check(text: &str, spellings: &[Spelling], lexicon: &Lexicon) -> Parsed<()> {
    let is_cr = |offset: usize| spellings.get(offset) == Some(&Spelling::Cr);
    if spellings.is_empty() {
        return Ok(());
    }
    let has_line_feeds = text.match_indices('\n').any(|(offset, _)| !is_cr(offset));
    // After a comment that a lone CR ends, another tool is still in it until the next LF.
    let mut open_comment = None;
    let (mut offset, mut names) = (0, HashMap::new());
    while let Some(first) = text[offset..].chars().next() {
        let (start, rest) = (offset, &text[offset..]);
        offset = offset.strict_add(first.len_utf8());
        if first == lexicon.comment {
            offset = start.strict_add(rest.find('\n').unwrap_or(rest.len()));
            open_comment = Some(offset).filter(|&end| has_line_feeds && is_cr(end));
        } else if first.is_whitespace() {
            open_comment = open_comment.filter(|_| first != '\n' || is_cr(start));
        } else if let Some(end) = open_comment {
            return fault(end, LONE_CR);
        } else {
            let mut name = start..start;
            if lexicon.quotes.contains(&first) {
                let Some(length) = text[offset..].find(first) else { break };
                name = offset..offset.strict_add(length);
                offset = name.end.strict_add(1);
            } else if (lexicon.in_word)(first) {
                let length = rest.find(|c| !(lexicon.in_word)(c)).unwrap_or(rest.len());
                name.end = name.end.strict_add(length);
                offset = name.end;
            }
            let (name, spelling) = (&text[name.clone()], &spellings[name]);
            if first == '"' {
                // A string is only ever a remark.
            } else if spelling.contains(&Spelling::BrokenUtf16) {
                return fault(start, "this name is not valid UTF-16");
            } else if *names.entry(name).or_insert(spelling) != spelling {
                return fault(start, format!("`{name}` {TWO_SPELLINGS}"));
            }
        }
    }
    Ok(())
}
