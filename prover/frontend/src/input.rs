//! Reads a problem of any format, C included.

use crate::c;
use nonterm_format::{Error, Format, Problem, Source};

pub use crate::c::SourceMap;

/// How a file is read. Start from [`Options::default`] and change fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The format, or `None` to tell it by extension and then by content.
    pub format: Option<Format>,
}

/// A problem, and where it comes from.
#[derive(Clone)]
#[non_exhaustive]
pub struct Input {
    /// The text that `problem` was read from: for a C program, its translation.
    pub source: Source,
    /// The format of `source`.
    pub format: Option<Format>,
    /// The transition system.
    pub problem: Problem,
    /// For a C program, where its locations and rules come from.
    pub program: Option<SourceMap>,
}

impl Input {
    /// Reads `source`, and translates it if it is a C program.
    ///
    /// # Errors
    /// If it is malformed, past a limit, or uses what has no model.
    pub fn read(mut source: Source, options: &Options) -> Result<Self, Error> {
        let (mut format, mut program) = (options.format.or_else(|| Format::of(&source)), None);
        if format == Some(Format::C) {
            let (text, map) = c::translate(&source)?;
            (source, format, program) = (
                Source::new(format!("{} (translated)", source.name()), text),
                Some(Format::Ari),
                Some(map),
            );
        }
        Ok(Self { problem: Problem::read(&source, format)?, source, format, program })
    }
}
