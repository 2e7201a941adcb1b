//! Reads a problem of any format, C included.

use crate::c;
use nonterm_format::{Error, Format, Problem, Source};
use std::path::PathBuf;

pub use crate::c::{DataModel, SourceMap};

/// How a file is read. Start from [`Options::default`] and change fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The format, or `None` to tell it by extension and then by content.
    pub format: Option<Format>,
    /// For C: the widths of the integer types.
    pub data_model: DataModel,
    /// For C: the function that runs start in, if not `main`.
    pub entry: Option<String>,
    /// For C: the folders that headers are looked for in.
    pub includes: Vec<PathBuf>,
    /// For C: macros, each as `NAME` or `NAME=VALUE`.
    pub defines: Vec<String>,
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
    /// If it is malformed or past a limit, or if options for C are given for another format.
    pub fn read(source: Source, options: &Options) -> Result<Self, Error> {
        Self::read_as(source, options, true)
    }

    /// As [`Self::read`], but a C program lacks its second copy, which has higher bounds on memory
    /// and recursion. A certificate of non-termination for this problem holds for the whole too.
    ///
    /// # Errors
    /// As for [`Self::read`].
    pub fn read_first(source: Source, options: &Options) -> Result<Self, Error> {
        Self::read_as(source, options, false)
    }

    /// What [`Self::read`] gives, if that is more than this. Rule 0 leads into the first copy.
    pub fn raised(&self) -> Option<Self> {
        c::raised(self.program.as_ref()?).map(Self::translated)
    }

    fn translated(c::Translation { problem, text, map }: c::Translation) -> Self {
        let source = Source::new(format!("{} (translated)", map.file().name()), text);
        Self { source, format: Some(Format::Ari), problem, program: Some(map) }
    }

    fn read_as(source: Source, options: &Options, raises: bool) -> Result<Self, Error> {
        let is_for_c = options.data_model != DataModel::default()
            || options.entry.is_some()
            || !options.includes.is_empty()
            || !options.defines.is_empty();
        let is_preprocessed = source.name().ends_with(".i");
        let format = (options.format.or(is_preprocessed.then_some(Format::C)))
            .or_else(|| Format::of(&source))
            .or(is_for_c.then_some(Format::C));
        if format == Some(Format::C) {
            return c::translate(&source, options, raises).map(Self::translated);
        } else if is_for_c {
            return Err(source.error("--data-model, --entry, -I and -D are only for C programs"));
        }
        Ok(Self { problem: Problem::read(&source, format)?, source, format, program: None })
    }
}
