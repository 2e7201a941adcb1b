//! From a file to a syntax tree, and from offsets in that tree back to the file.

mod compiler;
mod dialect;
mod directives;
mod extensions;
mod origins;
mod spelling;
mod tokens;

pub use extensions::{INFERRED, OMITTED, STAND_IN, THREAD_LOCAL};

use super::graph::Position;
use crate::Options;
use directives::Markers;
use lang_c::ast::TranslationUnit;
use lang_c::driver::{Config, parse_preprocessed};
use nonterm_format::{Error, Source};
use std::sync::mpsc::channel;
use tokens::{Fault, Token};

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
    /// Its offset in the file that was given, unless a header or a macro makes it.
    site: Option<usize>,
    /// Whether a `#pragma pack` is in force.
    is_packed: bool,
}

/// A preprocessed program.
pub struct Code<'a> {
    pub source: &'a Source,
    /// The file that lines are counted in. For a preprocessed file, it is the one behind that.
    pub listing: Source,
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
    /// Whether a header was not read. Then any name that is not declared may be a macro.
    pub skips_headers: bool,
}

impl<'a> Code<'a> {
    /// Preprocesses with the machine's compiler, if the file needs one and there is one.
    pub fn new(source: &'a Source, options: &Options) -> Result<Self, Error> {
        let own = Self::lines(source)?;
        let expanded = match compiler::need(source, &own, options) {
            compiler::Need::None => None,
            need => compiler::preprocess(source, &own, options, need)?,
        };
        Self::assemble(source, own, expanded)
    }

    /// Preprocesses without a compiler.
    pub fn without_headers(source: &'a Source) -> Result<Self, Error> {
        Self::assemble(source, Self::lines(source)?, None)
    }

    fn lines(source: &'a Source) -> Result<Vec<Vec<Token<'a>>>, Error> {
        if source.text().trim().is_empty() {
            return Err(source.error_at(0, "the file is empty"));
        }
        let locate = |(spot, message): Fault| source.error_at(spot.site.unwrap_or(0), message);
        tokens::lines(source.text()).map_err(locate)
    }

    fn assemble(
        source: &'a Source,
        own: Vec<Vec<Token>>,
        expanded: Option<String>,
    ) -> Result<Self, Error> {
        let mut code = Self {
            source,
            listing: source.clone(),
            expanded: None,
            files: vec![source.name().to_owned()],
            text: String::new(),
            spots: Vec::new(),
            lacks_bool: false,
            has_volatile: false,
            skips_headers: expanded.is_none()
                && own.iter().any(|line| tokens::directive(line) == Some("include")),
        };
        let tokens = code.tokens(own, expanded.as_deref()).map_err(|fault| code.error_at(fault))?;
        code.lacks_bool = dialect::lacks_bool(&tokens);
        dialect::complete(&tokens, code.lacks_bool).iter().for_each(|token| code.push(token));
        code.expanded = expanded;
        Ok(code)
    }

    fn tokens<'t>(
        &mut self,
        own: Vec<Vec<Token<'t>>>,
        expanded: Option<&'t str>,
    ) -> Result<Vec<Token<'t>>, Fault> {
        let mut tokens = if let Some(expanded) = expanded {
            let lines = tokens::lines(expanded)?;
            let mut tokens = directives::apply(lines, &mut self.files, Markers::OfCompiler)?;
            origins::restore(&mut tokens, &own.concat());
            tokens
        } else if directives::is_marked(&own) {
            let tokens = directives::apply(own, &mut self.files, Markers::OfFile)?;
            let listing = origins::listing(&tokens, self.source.text());
            self.listing = Source::new(self.files[0].clone(), listing);
            tokens
        } else {
            directives::apply(own, &mut self.files, Markers::Ignored)?
        };
        tokens::check_limits(&tokens)?;
        spelling::respell(&mut tokens, self.source, |token| token.spot.site.is_some());
        extensions::rewrite(&tokens)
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

    pub fn site(&self, offset: usize) -> Option<usize> {
        self.spot(offset).site
    }

    pub fn is_packed(&self, offset: usize) -> bool {
        self.spot(offset).is_packed
    }

    pub fn is_system(&self, offset: usize) -> bool {
        let spot = self.spot(offset);
        spot.is_system && spot.file != 0
    }

    pub fn error(&self, offset: usize, message: impl Into<String>) -> Error {
        self.error_at((self.spot(offset), message.into()))
    }

    fn error_at(&self, (spot, message): (Spot, String)) -> Error {
        error_in(&self.listing, &self.files[spot.file], spot.at, message)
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
            let (before, after) = self.text.split_at_checked(error.offset).unwrap_or_default();
            if after.starts_with('{')
                && before.trim_end().ends_with(')')
                && error.expected.contains(";")
            {
                let message =
                    "a `;` or `}` is missing, or this is a nested function, which is not supported";
                return self.error(error.offset, message);
            }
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
    let mut lines = source.text().split_inclusive('\n');
    let start: usize = lines.by_ref().take(at.line.saturating_sub(1)).map(str::len).sum();
    let line = lines.next().unwrap_or_default().trim_end();
    source.error_at(start + line.floor_char_boundary(at.column.saturating_sub(1)), message)
}
