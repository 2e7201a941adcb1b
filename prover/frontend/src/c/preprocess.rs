//! The part of the C preprocessor that is supported: comments, standard headers and constants.

use nonterm_format::{Error, Source};
use std::collections::HashMap;

/// The C parser recurses and backtracks, so what it is given is kept small.
const MAX_TOKENS: usize = 200_000;
const MAX_STATEMENT_TOKENS: usize = 2_000;
const MAX_BRACKETS: usize = 128;
/// It tries `++` as one operator and as two, which is exponential in a row of them.
const MAX_OPERATORS: usize = 16;

#[derive(Clone)]
struct Token {
    text: String,
    offset: usize,
    /// Whether white space or a comment comes before it.
    is_spaced: bool,
}

pub(super) struct Preprocessed {
    pub text: String,
    /// For each token: where it starts in `text` and in the source.
    origins: Vec<(usize, usize)>,
    line_starts: Vec<usize>,
    macros: HashMap<String, Vec<Token>>,
    expansions: usize,
    statement_tokens: usize,
    brackets: usize,
    /// The characters of prefix operators in a row.
    operators: usize,
}

impl Preprocessed {
    pub fn new(source: &Source) -> Result<Self, Error> {
        let line_starts = source.text().match_indices('\n').map(|(offset, _)| offset + 1).collect();
        let (text, origins, macros) = Default::default();
        let mut result = Self {
            text,
            origins,
            line_starts,
            macros,
            expansions: 0,
            statement_tokens: 0,
            brackets: 0,
            operators: 0,
        };
        let lines = tokenise(source)?;
        let all: Vec<&str> = lines.iter().flatten().map(|token| token.text.as_str()).collect();
        if !all
            .split(|token| *token == ";")
            .any(|statement| statement.contains(&"typedef") && statement.last() == Some(&"bool"))
        {
            result.macros.insert(
                "bool".to_owned(),
                vec![Token { text: "_Bool".to_owned(), offset: 0, is_spaced: true }],
            );
        }
        for line in &lines {
            match &line[..] {
                [hash, rest @ ..] if hash.text == "#" => result
                    .directive(rest)
                    .map_err(|message| source.error_at(hash.offset, message))?,
                _ => {
                    for token in line {
                        result
                            .emit(token, token.offset, &mut Vec::new())
                            .map_err(|message| source.error_at(token.offset, message))?;
                    }
                }
            }
        }
        Ok(result)
    }

    /// The offset in the source of the token at an offset in `text`.
    pub fn origin(&self, offset: usize) -> usize {
        let index = self.origins.partition_point(|(start, _)| *start <= offset);
        self.origins.get(index.saturating_sub(1)).map_or(0, |(_, origin)| *origin)
    }

    pub fn line(&self, offset: usize) -> usize {
        let origin = self.origin(offset);
        1 + self.line_starts.partition_point(|&start| start <= origin)
    }

    fn directive(&mut self, tokens: &[Token]) -> Result<(), String> {
        let words: Vec<&str> = tokens.iter().map(|token| token.text.as_str()).collect();
        match words[..] {
            [] | ["pragma", ..] | ["include", "<", .., ">"] => {}
            ["include", ..] => {
                return Err("only standard headers in <...> can be included".to_owned());
            }
            ["define", _, "(", ..] if !tokens[2].is_spaced => {
                return Err("macros with parameters are not supported".to_owned());
            }
            ["define", name, ..] => _ = self.macros.insert(name.to_owned(), tokens[2..].to_vec()),
            ["undef", name] => _ = self.macros.remove(name),
            [other, ..] => return Err(format!("#{other} is not supported")),
        }
        Ok(())
    }

    /// `expanding` are the macros around this token, which are not expanded again.
    fn emit(
        &mut self,
        token: &Token,
        origin: usize,
        expanding: &mut Vec<String>,
    ) -> Result<(), String> {
        self.expansions += 1;
        if self.expansions > MAX_TOKENS || expanding.len() > MAX_BRACKETS {
            return Err(format!(
                "the program is over the limit of {MAX_TOKENS} tokens, or {MAX_BRACKETS} nested macros"
            ));
        }
        if let Some(body) =
            self.macros.get(&token.text).filter(|_| !expanding.contains(&token.text)).cloned()
        {
            expanding.push(token.text.clone());
            self.text.push(' ');
            body.iter().try_for_each(|inner| self.emit(inner, origin, expanding))?;
            self.text.push(' ');
            expanding.pop();
            return Ok(());
        }
        self.statement_tokens = if [";", "{", "}"].contains(&token.text.as_str()) {
            0
        } else {
            self.statement_tokens + 1
        };
        match token.text.as_str() {
            "(" | "{" | "[" => self.brackets += 1,
            ")" | "}" | "]" => self.brackets = self.brackets.saturating_sub(1),
            _ => {}
        }
        if self.brackets > MAX_BRACKETS || self.statement_tokens > MAX_STATEMENT_TOKENS {
            return Err(format!(
                "this is over the nesting limit of {MAX_BRACKETS}, or {MAX_STATEMENT_TOKENS} tokens in a statement"
            ));
        }
        let is_prefix = ["+", "-", "*", "&", "!", "~"].contains(&token.text.as_str());
        self.operators = if is_prefix { self.operators + 1 } else { 0 };
        if self.operators > MAX_OPERATORS {
            return Err(format!("this is over the limit of {MAX_OPERATORS} operators in a row"));
        }
        self.text.extend(token.is_spaced.then_some(' '));
        self.origins.push((self.text.len(), origin));
        self.text.push_str(&token.text);
        Ok(())
    }
}

/// The tokens of each logical line. Each character of an operator is a token.
fn tokenise(source: &Source) -> Result<Vec<Vec<Token>>, Error> {
    let text = source.text();
    // A backslash joins lines even inside a comment or a name.
    let is_splice = |&(offset, c): &(usize, char)| {
        text[offset..].starts_with("\\\n") || c == '\n' && text[..offset].ends_with('\\')
    };
    let mut chars = text.char_indices().filter(|entry| !is_splice(entry)).peekable();
    let (mut lines, mut line, mut is_spaced, mut count) = (Vec::new(), Vec::new(), true, 0);
    while let Some((offset, first)) = chars.next() {
        let mut token = first.to_string();
        match (first, chars.peek().map(|(_, c)| *c)) {
            ('\n', _) => lines.extend(
                Some(std::mem::take(&mut line)).filter(|line: &Vec<Token>| !line.is_empty()),
            ),
            ('/', Some('/')) => while chars.next_if(|(_, c)| *c != '\n').is_some() {},
            ('/', Some('*')) => {
                let mut previous = chars.next().map(|_| ' ');
                if !chars.any(|(_, c)| previous.replace(c) == Some('*') && c == '/') {
                    return Err(source.error_at(offset, "this comment is never closed"));
                }
            }
            _ if first.is_whitespace() => {}
            _ => {
                if first == '"' || first == '\'' {
                    let mut is_escaped = false;
                    while let Some((_, c)) = chars.next_if(|(_, c)| *c != '\n') {
                        token.push(c);
                        if c == first && !is_escaped {
                            break;
                        }
                        is_escaped = c == '\\' && !is_escaped;
                    }
                } else if is_word(first) {
                    token.extend(std::iter::from_fn(|| {
                        chars.next_if(|(_, c)| is_word(*c)).map(|(_, c)| c)
                    }));
                }
                count += 1;
                if count > MAX_TOKENS || token.len() > nonterm_format::MAX_DIGITS / 2 {
                    return Err(source.error_at(offset, format!("the program is over the limit of {MAX_TOKENS} tokens, or this one is too long")));
                }
                line.push(Token { text: token, offset, is_spaced: std::mem::take(&mut is_spaced) });
                continue;
            }
        }
        is_spaced = true;
    }
    lines.push(line);
    Ok(lines)
}

fn is_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}
