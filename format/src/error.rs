//! Why a file cannot be read, and where.

use std::fmt;

/// A file that cannot be read. It displays with the source line and a caret.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Error {
    /// The name of the file.
    pub file: String,
    /// Line and column, counted from 1.
    pub position: Option<(usize, usize)>,
    /// The cause.
    pub message: String,
    /// The class of the cause.
    pub kind: ErrorKind,
    /// The text before and from the position, on its line.
    pub(crate) excerpt: Option<Box<(String, String)>>,
}

/// The classes of [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The file is missing, malformed or past a limit.
    Unreadable,
    /// The file is a certificate of a version that this release does not know.
    UnknownVersion,
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}", escape(&self.file))?;
        if let Some((line, column)) = self.position {
            write!(out, ":{line}:{column}")?;
        }
        write!(out, ": {}", escape(&self.message))?;
        if let (Some((line, _)), Some(excerpt)) = (self.position, &self.excerpt) {
            let [before, after] = [&excerpt.0, &excerpt.1].map(|s| escape(&s.replace('\t', " ")));
            let margin = " ".repeat(line.to_string().len());
            let indent = " ".repeat(before.chars().count());
            write!(out, "\n {line} | {before}{after}\n {margin} | {indent}^")?;
        }
        Ok(())
    }
}

impl std::error::Error for Error {}

/// Spells out every character that could start a line, steer a terminal or reorder text.
pub fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for c in text.chars() {
        let invisible = matches!(c, '\u{200b}'..='\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2060}'..='\u{2069}');
        if c.is_control() || invisible {
            escaped.extend(c.escape_default());
        } else {
            escaped.push(c);
        }
    }
    escaped
}

/// An error inside a reader: a byte offset into the text, and the cause.
#[derive(Debug)]
pub(crate) struct Fault {
    pub offset: usize,
    pub message: String,
}

pub(crate) type Parsed<T> = Result<T, Fault>;

pub(crate) fn fault<T>(offset: usize, message: impl Into<String>) -> Parsed<T> {
    Err(Fault { offset, message: message.into() })
}
