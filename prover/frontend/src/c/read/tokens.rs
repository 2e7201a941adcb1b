//! Splits C into tokens, and keeps from the parser what would make it recurse or backtrack for long.

use super::Spot;
use crate::c::graph::Position;
use std::borrow::Cow;

pub const MAX_TOKENS: usize = 1_000_000;
pub const MAX_BRACKETS: usize = 128;
const MAX_EXPRESSION_TOKENS: usize = 2_000;
/// The parser tries `++` as one operator and as two, which is exponential in a row of them.
const MAX_OPERATORS: usize = 16;

pub type Fault = (Spot, String);

/// Each character of an operator is a token.
#[derive(Clone)]
pub struct Token<'a> {
    pub text: Cow<'a, str>,
    pub spot: Spot,
    /// Whether white space or a comment comes before it.
    pub is_spaced: bool,
}

pub fn is_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '$'
}

/// The word or number after the `#` that starts a line.
pub fn directive<'t>(line: &'t [Token]) -> Option<&'t str> {
    (line[0].text == "#").then(|| line.get(1).map_or("", |word| &word.text))
}

/// Whether the line is `#line 1` or `# 1`.
pub fn is_marker(line: &[Token]) -> bool {
    directive(line).is_some_and(|word| word == "line" || word.parse::<u64>().is_ok())
}

/// The bytes of a backslash that ends its line. Compilers allow blanks after it.
fn splice(text: &str) -> Option<usize> {
    let rest = text.strip_prefix('\\')?.trim_start_matches([' ', '\t', '\x0b', '\x0c']);
    let rest = rest.strip_prefix("\r\n").or(rest.strip_prefix(['\n', '\r']))?;
    Some(text.len() - rest.len())
}

/// The tokens of each logical line.
pub fn lines(text: &str) -> Result<Vec<Vec<Token<'_>>>, Fault> {
    let starts: Vec<usize> = text.match_indices('\n').map(|(offset, _)| offset + 1).collect();
    let spot = |offset: usize| {
        let line = starts.partition_point(|&start| start <= offset);
        let column = 1 + offset - line.checked_sub(1).map_or(0, |before| starts[before]);
        let at = Position { line: line + 1, column };
        Spot { at, own_line: at.line, site: Some(offset), ..Spot::default() }
    };
    // A backslash joins lines even inside a comment or a name.
    let mut resume = 0;
    let logical = move |(offset, c): (usize, char)| {
        resume = splice(&text[offset..]).map_or(resume, |length| offset + length);
        let ends_line = c == '\r' && !text[offset + 1..].starts_with('\n');
        (offset >= resume).then_some((offset, if ends_line { '\n' } else { c }))
    };
    let mut chars = text.char_indices().filter_map(logical).peekable();
    let (mut lines, mut line, mut is_spaced, mut count) = (Vec::new(), Vec::new(), true, 0);
    let mut token = String::new();
    while let Some((offset, first)) = chars.next() {
        match (first, chars.peek().map(|(_, c)| *c)) {
            ('\n', _) => lines.extend((!line.is_empty()).then(|| std::mem::take(&mut line))),
            ('/', Some('/')) => while chars.next_if(|(_, c)| *c != '\n').is_some() {},
            ('/', Some('*')) => {
                let mut previous = chars.next().map(|_| ' ');
                if !chars.any(|(_, c)| previous.replace(c) == Some('*') && c == '/') {
                    return Err((spot(offset), "this comment is never closed".to_owned()));
                }
            }
            _ if first.is_whitespace() || first == '\u{feff}' => {}
            _ => {
                token.clear();
                token.push(first);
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
                    while let Some((_, c)) = chars.next_if(|(_, c)| is_word(*c)) {
                        token.push(c);
                    }
                }
                count += 1;
                if count > MAX_TOKENS || token.len() > nonterm_format::MAX_DIGITS / 2 {
                    let message = format!(
                        "the program is over the limit of {MAX_TOKENS} tokens, or this one is too long"
                    );
                    return Err((spot(offset), message));
                }
                let unspliced = text.get(offset..offset + token.len()).filter(|own| *own == token);
                let text = unspliced.map_or_else(|| Cow::Owned(token.clone()), Cow::Borrowed);
                line.push(Token { text, spot: spot(offset), is_spaced });
                is_spaced = false;
                continue;
            }
        }
        is_spaced = true;
    }
    lines.extend((!line.is_empty()).then_some(line));
    Ok(lines)
}

pub fn check_limits(tokens: &[Token]) -> Result<(), Fault> {
    let (mut length, mut open, mut operators) = (0, Vec::new(), 0);
    for token in tokens {
        length += 1;
        match &*token.text {
            ";" => length = 0,
            "," if open.last() == Some(&true) => length = 0,
            "(" | "[" | "{" => open.push(token.text == "{"),
            ")" | "]" | "}" => _ = open.pop(),
            _ => {}
        }
        let is_prefix = ["+", "-", "*", "&", "!", "~"].contains(&&*token.text);
        operators = if is_prefix { operators + 1 } else { 0 };
        let limit = if open.len() > MAX_BRACKETS || length > MAX_EXPRESSION_TOKENS {
            format!(
                "nesting limit of {MAX_BRACKETS}, or {MAX_EXPRESSION_TOKENS} tokens in a statement"
            )
        } else if operators > MAX_OPERATORS {
            format!("limit of {MAX_OPERATORS} operators in a row")
        } else {
            continue;
        };
        return Err((token.spot, format!("this is over the {limit}")));
    }
    Ok(())
}
