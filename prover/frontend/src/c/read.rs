//! From a file to a syntax tree, and from offsets in that tree back to the file.

mod compiler;
mod dialect;
mod directives;
mod tokens;

use super::graph::Position;
use crate::Options;
use lang_c::ast::TranslationUnit;
use lang_c::driver::{Config, parse_preprocessed};
use nonterm_format::{Error, Source};
use std::sync::mpsc::channel;
use tokens::Token;

/// The parser backtracks, and takes exponential time on some text that is not C.
const PARSING_TIME: std::time::Duration = std::time::Duration::from_secs(5);

/// Where a token comes from.
#[derive(Clone, Copy, Default)]
struct Spot {
    /// An index into [`Code::files`].
    file: usize,
    at: Position,
    /// The line of the user's file that has the token, or that includes its header.
    own_line: usize,
    is_system: bool,
}

/// A preprocessed program.
pub struct Code<'a> {
    pub source: &'a Source,
    /// What the compiler printed, if it was asked.
    pub expanded: Option<String>,
    /// The names that line markers give. The first is the user's file.
    files: Vec<String>,
    pub text: String,
    /// Each token's offset in `text`, and where it comes from.
    spots: Vec<(usize, Spot)>,
    /// Whether the program uses `bool` and does not define it.
    pub lacks_bool: bool,
    /// Whether the user's own code has this word.
    pub has_volatile: bool,
}

impl<'a> Code<'a> {
    pub fn new(source: &'a Source, options: &Options) -> Result<Self, Error> {
        let mut code = Self {
            source,
            expanded: None,
            files: vec![source.name().to_owned()],
            text: String::new(),
            spots: Vec::new(),
            lacks_bool: false,
            has_volatile: false,
        };
        if source.text().trim().is_empty() {
            return Err(source.error_at(0, "the file is empty"));
        }
        let own = tokens::lines(source.text()).map_err(|fault| code.error_at(fault))?;
        let need = compiler::need(source, &own, options);
        if need != compiler::Need::None {
            code.expanded = compiler::preprocess(source, options, need)?;
        }
        let expanded = code.expanded.take();
        let lines = expanded.as_deref().map_or(Ok(own), tokens::lines);
        let tokens = lines
            .and_then(|lines| directives::apply(lines, &mut code.files, expanded.is_some()))
            .and_then(|tokens| tokens::check_limits(&tokens).map(|()| tokens))
            .map_err(|fault| code.error_at(fault))?;
        code.lacks_bool = dialect::lacks_bool(&tokens);
        dialect::complete(&tokens, code.lacks_bool).iter().for_each(|token| code.push(token));
        code.expanded = expanded;
        Ok(code)
    }

    fn push(&mut self, token: &Token) {
        self.has_volatile |= token.text == "volatile" && !token.spot.is_system;
        self.text.extend(token.is_spaced.then_some(' '));
        self.spots.push((self.text.len(), token.spot));
        self.text.push_str(&token.text);
    }

    fn spot(&self, offset: usize) -> Spot {
        let index = self.spots.partition_point(|(start, _)| *start <= offset);
        self.spots.get(index.saturating_sub(1)).map_or_else(Spot::default, |(_, spot)| *spot)
    }

    /// `None` for a token of a header.
    pub fn position(&self, offset: usize) -> Option<Position> {
        let spot = self.spot(offset);
        (spot.file == 0).then_some(spot.at)
    }

    /// The line of the user's file that has the token, or that includes its header.
    pub fn own_line(&self, offset: usize) -> usize {
        self.spot(offset).own_line.max(1)
    }

    pub fn is_system(&self, offset: usize) -> bool {
        let spot = self.spot(offset);
        spot.is_system && spot.file != 0
    }

    pub fn error(&self, offset: usize, message: impl Into<String>) -> Error {
        self.error_at((self.spot(offset), message.into()))
    }

    fn error_at(&self, (spot, message): (Spot, String)) -> Error {
        error_in(self.source, &self.files[spot.file], spot.at, message)
    }

    pub fn parse(&self) -> Result<TranslationUnit, Error> {
        let ((sender, receiver), text) = (channel(), self.text.clone());
        let parser = move || _ = sender.send(parse_preprocessed(&Config::with_clang(), text));
        let thread = std::thread::Builder::new().stack_size(128 << 20).spawn(parser);
        thread.map_err(|error| self.source.error(format!("cannot start reading: {error}")))?;
        let late =
            |_| self.source.error(format!("the C parser is over its limit of {PARSING_TIME:?}"));
        let parsed = receiver.recv_timeout(PARSING_TIME).map_err(late)?;
        parsed.map(|parsed| parsed.unit).map_err(|error| {
            let marks = [")", ",", ";", "}"].into_iter();
            let missing = marks.filter(|mark| error.expected.contains(mark));
            let missing: Vec<String> = missing.map(|mark| format!("`{mark}`")).collect();
            let mut message = "this is not C, or it uses an unknown type".to_owned();
            if !missing.is_empty() {
                message += &format!("; {} may be missing", missing.join(" or "));
            }
            self.error(error.offset, message)
        })
    }
}

/// An error in `file`, which shows the line if that is the source.
fn error_in(source: &Source, file: &str, at: Position, message: String) -> Error {
    if file != source.name() {
        let mut error = source.error(message);
        (error.file, error.position) = (file.to_owned(), Some((at.line, at.column)));
        return error;
    }
    let before = source.text().split_inclusive('\n').take(at.line.saturating_sub(1));
    source.error_at(before.map(str::len).sum::<usize>() + at.column.saturating_sub(1), message)
}
