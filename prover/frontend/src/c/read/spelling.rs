//! Spells the characters of literals as the bytes that a compiler gives them.

use super::tokens::Token;
use nonterm_format::Source;
use std::fmt::Write;

/// What a character from U+0080 to U+00FF in the decoded file stands for.
#[derive(Clone, Copy)]
enum Encoding {
    Utf8,
    Latin1,
    Unknown,
}

fn encoding(source: &Source) -> Encoding {
    let path = std::path::Path::new(source.name());
    let Some(Ok(bytes)) = path.is_file().then(|| std::fs::read(path)) else {
        return Encoding::Unknown;
    };
    let is_wide = |c: &char| !c.is_ascii() && *c != '\u{feff}';
    let has = |all: &mut dyn Iterator<Item = char>| {
        all.filter(is_wide).eq(source.text().chars().filter(is_wide))
    };
    match std::str::from_utf8(&bytes) {
        Ok(text) if has(&mut text.chars()) => Encoding::Utf8,
        Err(_) if has(&mut bytes.iter().copied().map(char::from)) => Encoding::Latin1,
        _ => Encoding::Unknown,
    }
}

fn octal(bytes: &[u8], text: &mut String) {
    bytes.iter().for_each(|byte| _ = write!(text, "\\{byte:03o}"));
}

/// A character whose bytes are not known becomes U+FFFD, which has no model.
fn spelled(literal: &str, encoding: Encoding) -> String {
    let (mut text, mut rest) = (String::new(), literal.chars());
    while let Some(c) = rest.next() {
        match (c, u8::try_from(c), encoding) {
            ('\\', ..) => match rest.next() {
                Some('e') => octal(&[0x1b], &mut text),
                Some(kind @ ('u' | 'U')) => {
                    let digits: String =
                        rest.by_ref().take(if kind == 'u' { 4 } else { 8 }).collect();
                    match u32::from_str_radix(&digits, 16).ok().and_then(char::from_u32) {
                        Some(named) => octal(named.to_string().as_bytes(), &mut text),
                        None => _ = write!(text, "\\{kind}{digits}"),
                    }
                }
                other => text.extend([c].into_iter().chain(other)),
            },
            (_, Ok(byte @ 0x80..), Encoding::Latin1) => octal(&[byte], &mut text),
            (_, Ok(0x80..), Encoding::Unknown) => text.push(char::REPLACEMENT_CHARACTER),
            _ => text.push(c),
        }
    }
    text
}

/// `is_own` tells whether a token is known to be from the decoded file, and from no header.
pub fn respell(tokens: &mut [Token], source: &Source, is_own: impl Fn(&Token) -> bool) {
    let own = if source.text().is_ascii() { Encoding::Utf8 } else { encoding(source) };
    for token in tokens.iter_mut().filter(|token| token.text.starts_with(['"', '\''])) {
        if token.text.contains('\\') || !token.text.is_ascii() {
            let is_mixed = matches!(own, Encoding::Latin1) && !is_own(token);
            token.text =
                spelled(&token.text, if is_mixed { Encoding::Unknown } else { own }).into();
        }
    }
}
