//! S-expressions, which every problem format and every term is read through.

use crate::decoding::Lexicon;
use crate::error::{Parsed, fault};
use crate::term::Term;
use crate::{MAX_NESTING, MAX_TOKENS};

pub(crate) const LEXICON: Lexicon = Lexicon { comment: ';', quotes: &['|', '"'], in_word };

fn in_word(c: char) -> bool {
    !c.is_whitespace() && !matches!(c, '(' | ')' | ';' | '|' | '"')
}

#[derive(Clone, Debug)]
pub(crate) struct Sexp<'a> {
    pub offset: usize,
    pub shape: Shape<'a>,
}

#[derive(Clone, Debug)]
pub(crate) enum Shape<'a> {
    /// A number, name, keyword or string, as written.
    Word(&'a str),
    /// A name that was written in bars.
    Quoted(&'a str),
    List(Vec<Sexp<'a>>),
}

impl<'a> Sexp<'a> {
    pub fn fault<T>(&self, message: impl Into<String>) -> Parsed<T> {
        fault(self.offset, message)
    }

    /// A term that is written here, if it is within the nesting limit.
    pub fn within_nesting(&self, term: Term) -> Parsed<Term> {
        if term.depth() > MAX_NESTING { too_deep(self.offset) } else { Ok(term) }
    }

    pub fn word(&self) -> Option<&'a str> {
        if let Shape::Word(word) = self.shape { Some(word) } else { None }
    }

    pub fn list(&self) -> Option<&[Sexp<'a>]> {
        if let Shape::List(items) = &self.shape { Some(items) } else { None }
    }

    /// The head and the rest of `(word ...)`.
    pub fn call(&self) -> Option<(&'a str, &[Sexp<'a>])> {
        let (head, rest) = self.list()?.split_first()?;
        Some((head.word()?, rest))
    }

    /// A name. Near misses such as `1.5` and `-x` are refused: as free variables they would
    /// widen a rule.
    pub fn name(&self) -> Parsed<&'a str> {
        match self.shape {
            Shape::Quoted(name) => Ok(name),
            Shape::Word(word) if is_name(word) => Ok(word),
            Shape::Word(word) => self.fault(format!("`{word}` is not a name or an integer")),
            Shape::List(_) => self.fault("expected a name"),
        }
    }

    /// The pairs of `((name value) ...)`.
    pub fn pairs(&self) -> Parsed<Vec<(&Sexp<'a>, &Sexp<'a>)>> {
        let Some(items) = self.list() else { return self.fault("expected a list of pairs") };
        let pairs = items.iter().map(|item| match item.list() {
            Some([name, value]) => Ok((name, value)),
            _ => item.fault("expected a pair such as (x Int)"),
        });
        pairs.collect()
    }
}

fn is_name(word: &str) -> bool {
    let barred = |c| matches!(c, '"' | '(' | ')' | ',' | ';' | '\\' | '`' | '{' | '|' | '}');
    !word.starts_with(|c: char| c.is_numeric() || "+-*/<>=#:.".contains(c))
        && word.chars().all(|c| c.is_alphanumeric() || c.is_ascii_punctuation() && !barred(c))
}

pub(crate) fn too_deep<T>(offset: usize) -> Parsed<T> {
    fault(offset, format!("this is over the nesting limit of {MAX_NESTING}"))
}

pub(crate) fn too_long<T>(offset: usize) -> Parsed<T> {
    fault(offset, format!("this is over the limit of {MAX_TOKENS} tokens"))
}

/// Reads all the S-expressions of a text.
pub(crate) fn parse(text: &str) -> Parsed<Vec<Sexp<'_>>> {
    let mut items = Vec::new();
    // For each open list: its offset, and where its items start.
    let mut open: Vec<(usize, usize)> = Vec::new();
    let (mut offset, mut tokens) = (0, 0);
    while let Some(first) = text[offset..].chars().next() {
        let rest = &text[offset..];
        let mut length = first.len_utf8();
        tokens = usize::from(first != ')' && !first.is_whitespace()).strict_add(tokens);
        match first {
            _ if tokens > MAX_TOKENS => return too_long(offset),
            ';' => length = rest.find('\n').unwrap_or(rest.len()),
            '(' if open.len() == MAX_NESTING => return too_deep(offset),
            '(' => open.push((offset, items.len())),
            ')' => {
                let Some((offset, start)) = open.pop() else {
                    return fault(offset, "this parenthesis closes nothing");
                };
                let shape = Shape::List(items.drain(start..).collect());
                items.push(Sexp { offset, shape });
            }
            '|' | '"' => {
                let Some(inner) = rest[1..].find(first) else {
                    return fault(offset, format!("this {first} is never closed"));
                };
                length = inner.strict_add(2);
                let shape = match first {
                    '|' if rest[..=inner].ends_with('\\') => {
                        return fault(offset, "tools disagree on whether `\\|` closes a name");
                    }
                    '|' => Shape::Quoted(&rest[1..=inner]),
                    _ => Shape::Word(&rest[..length]),
                };
                items.push(Sexp { offset, shape });
            }
            _ if first.is_whitespace() => {}
            _ => {
                length = rest.find(|c| !in_word(c)).unwrap_or(rest.len());
                items.push(Sexp { offset, shape: Shape::Word(&rest[..length]) });
            }
        }
        offset = offset.strict_add(length);
    }
    match open.first() {
        Some(&(offset, _)) => fault(offset, "this parenthesis is never closed"),
        None => Ok(items),
    }
}
