//! The directives that need no compiler: line markers, pragmas, macros without parameters, and
//! standard headers, which are skipped.

use super::Spot;
use super::tokens::{Fault, MAX_BRACKETS, MAX_TOKENS, Token, directive, is_marker};
use std::collections::HashMap;

/// The pragmas that change no run, by their first word, or by their second after `GCC` or `clang`.
const HARMLESS_PRAGMAS: &str = "once diagnostic system_header visibility warning message mark \
    region endregion unroll nounroll ivdep loop STDC poison assume_nonnull merger \
    omp acc target push_options pop_options comment ident inline noinline warn unused";

/// Other options of `#pragma GCC optimize`, such as `short-enums`, can change what a program means.
const HARMLESS_OPTIONS: &str = "on off unroll-loops unroll-all-loops inline inline-functions fast-math \
    omit-frame-pointer stack-protector tree-vectorize strict-aliasing";

fn is_harmless_option(option: &str) -> bool {
    let option = option.trim_start_matches("-f").trim_start_matches('-').trim_start_matches("no-");
    option.starts_with('O')
        || option.bytes().all(|byte| byte.is_ascii_digit())
        || HARMLESS_OPTIONS.split(' ').any(|harmless| harmless == option)
}

/// What line markers mean.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Markers {
    /// Lines are counted as they stand in the file.
    Ignored,
    /// The file was preprocessed before it got here.
    OfFile,
    /// A compiler has just carried out the directives, and left only pragmas and markers.
    OfCompiler,
}

/// Whether the file is what a preprocessor prints. Generators' `#line`s name many files.
pub fn is_marked(lines: &[Vec<Token>]) -> bool {
    lines.first().is_some_and(|first| is_marker(first))
        && lines.iter().all(|line| directive(line) != Some("line"))
}

struct Reader<'a, 'f> {
    files: &'f mut Vec<String>,
    markers: Markers,
    /// Whether structs are packed, after each `#pragma pack(push)` that is open.
    packing: Vec<bool>,
    has_marker: bool,
    /// What the latest marker says, and the line of the text that it says it of.
    marked: (Spot, usize),
    macros: HashMap<String, Vec<Token<'a>>>,
    expansions: usize,
    /// Whether a macro has just begun or ended, so that the next token must not join the last.
    is_apart: bool,
    tokens: Vec<Token<'a>>,
}

/// The tokens of the program. The files that markers name are added to `files`.
pub fn apply<'a>(
    lines: Vec<Vec<Token<'a>>>,
    files: &mut Vec<String>,
    markers: Markers,
) -> Result<Vec<Token<'a>>, Fault> {
    let (marked, macros, tokens) = Default::default();
    let mut reader = Reader {
        files,
        markers,
        packing: vec![false],
        has_marker: false,
        marked,
        macros,
        expansions: 0,
        is_apart: false,
        tokens,
    };
    for line in lines {
        if line[0].text == "#" {
            let spot = reader.place(line[0].spot);
            reader.directive(&line, spot).map_err(|message| (spot, message))?;
            continue;
        }
        for token in &line {
            let spot = reader.place(token.spot);
            reader.emit(token, spot, &mut Vec::new()).map_err(|message| (spot, message))?;
        }
    }
    Ok(reader.tokens)
}

impl<'a> Reader<'a, '_> {
    fn place(&self, physical: Spot) -> Spot {
        let (mut spot, first) = self.marked;
        spot.at.line = spot.at.line.saturating_add(physical.at.line - first);
        (spot.at.column, spot.site) = (physical.at.column, physical.site);
        spot.is_packed = self.packing.last() != Some(&false);
        if spot.file == 0 {
            spot.own_line = spot.at.line;
        }
        spot
    }

    fn directive(&mut self, line: &[Token<'a>], spot: Spot) -> Result<(), String> {
        let words: Vec<&str> = line[1..].iter().map(|token| &*token.text).collect();
        let needs = |what: &str| {
            Err(format!(
                "{what} needs the preprocessor: a file that does not end in .i, and `cc` on the PATH"
            ))
        };
        let marker = words.strip_prefix(&["line"]).unwrap_or(&words);
        if let Some(number) = marker.first().and_then(|word| word.parse().ok()) {
            if self.markers != Markers::Ignored {
                self.mark(number, &marker[1..], spot, line[0].spot.at.line + 1);
            }
            return Ok(());
        }
        match words[..] {
            [] | ["pragma"] | ["ident", ..] => {}
            ["pragma", "pack", "(", "push", ..] => self.packing.push(true),
            ["pragma", "pack", "(", "pop", ")"] if self.packing.len() > 1 => _ = self.packing.pop(),
            ["pragma", "pack", "(", word, ..] => {
                self.packing.pop();
                self.packing.push(word != ")");
            }
            ["pragma", "GCC" | "clang", "optimize", ..] => {
                let mut parts =
                    words[3..].iter().flat_map(|word| word.split([',', '"', '(', ')', ' ']));
                if let Some(option) = parts.find(|part| !is_harmless_option(part)) {
                    return Err(format!("the option `{option}` of this pragma is not supported"));
                }
            }
            ["pragma", "GCC" | "clang", word, ..] | ["pragma", word, ..] => {
                if !HARMLESS_PRAGMAS.split(' ').any(|harmless| harmless == word) {
                    return Err(format!("the pragma `{word}` is not supported"));
                }
            }
            ["define" | "undef", ..] if self.markers == Markers::OfCompiler => {}
            ["include", "<", "assert", ..] if self.macros.contains_key("NDEBUG") => {
                return needs("NDEBUG");
            }
            ["include", "<", .., ">"] => {}
            ["define", _, "(", ..] if !line[3].is_spaced => {
                return needs("a macro with parameters");
            }
            ["define", name, ..] => _ = self.macros.insert(name.to_owned(), line[3..].to_vec()),
            ["undef", name] => _ = self.macros.remove(name),
            [other, ..] => return needs(&format!("this #{other}")),
        }
        Ok(())
    }

    /// Takes the next line of the text, `first`, for line `number` of a file.
    fn mark(&mut self, number: usize, rest: &[&str], mut spot: Spot, first: usize) {
        let is_expanded = self.markers == Markers::OfCompiler;
        if let Some(name) = rest.first().map(|name| name.trim_matches('"')) {
            // The first marker names the user's file, under the name that the compiler knew.
            if !std::mem::replace(&mut self.has_marker, true) {
                if is_expanded {
                    self.files.push(name.to_owned());
                } else {
                    self.files[0] = name.to_owned();
                }
            }
            spot.file = self.files.iter().position(|file| file == name).unwrap_or_else(|| {
                self.files.push(name.to_owned());
                self.files.len() - 1
            });
            if is_expanded && spot.file == 1 {
                spot.file = 0;
            }
            spot.is_system = rest.contains(&"3");
        }
        spot.at.line = number;
        self.marked = (spot, first);
    }

    /// `open` are the macros around this token, which are not expanded again.
    fn emit(
        &mut self,
        token: &Token<'a>,
        spot: Spot,
        open: &mut Vec<String>,
    ) -> Result<(), String> {
        self.expansions += 1;
        if self.expansions > MAX_TOKENS || open.len() > MAX_BRACKETS {
            return Err(format!(
                "the program is over the limit of {MAX_TOKENS} tokens, or {MAX_BRACKETS} nested macros"
            ));
        }
        let name = &*token.text;
        let Some(body) = self.macros.get(name).filter(|_| !open.iter().any(|own| own == name))
        else {
            let is_spaced = std::mem::take(&mut self.is_apart) || token.is_spaced;
            self.tokens.push(Token { spot, is_spaced, ..token.clone() });
            return Ok(());
        };
        let spot = Spot { site: None, ..spot };
        let body = body.clone();
        self.is_apart = true;
        open.push(name.to_owned());
        body.iter().try_for_each(|inner| self.emit(inner, spot, open))?;
        open.pop();
        self.is_apart = true;
        Ok(())
    }
}
