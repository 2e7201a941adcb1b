//! Spells out what old or careless C leaves unsaid, since the parser knows only C11.

use super::tokens::{Token, is_word};
use std::collections::HashSet;

/// The words that can start a declaration, apart from those that begin with `_`.
const KEYWORDS: &str = "void char short int long float double signed unsigned struct union enum \
    typedef extern static auto register const volatile inline restrict typeof asm bool";

pub fn lacks_bool(tokens: &[Token]) -> bool {
    let defines = |statement: &[Token]| {
        statement.last().is_some_and(|last| last.text == "bool")
            && statement.iter().any(|token| token.text == "typedef")
    };
    tokens.iter().any(|token| token.text == "bool")
        && !tokens.split(|token| token.text == ";").any(defines)
}

/// Adds C89's implicit `int`, and names `bool` as the parser does.
pub fn complete<'a>(tokens: &[Token<'a>], lacks_bool: bool) -> Vec<Token<'a>> {
    let (mut result, mut depth, mut in_body) = (Vec::new(), 0_usize, false);
    let (mut previous, mut seen) = (";", HashSet::new());
    for (index, token) in tokens.iter().enumerate() {
        let (text, next) = (&*token.text, tokens.get(index + 1).map_or("", |next| &next.text));
        let starts = depth == 0 && (previous == ";" || previous == "}" && in_body);
        let is_name = || {
            text.starts_with(is_word)
                && (!text.starts_with('_') || text.starts_with("__VERIFIER"))
                && !KEYWORDS.split(' ').any(|keyword| keyword == text)
                && !seen.contains(text)
        };
        let is_first = index < 2 || [";", "{", "}"].contains(&&*tokens[index - 2].text);
        let follows_storage = ["static", "extern", "register", "auto"].contains(&previous)
            || ["const", "volatile"].contains(&previous) && is_first && depth > 0 && next == "=";
        if (starts || follows_storage) && ["(", ";", "=", ","].contains(&next) && is_name() {
            result.push(Token { text: "int ".into(), is_spaced: true, ..token.clone() });
        }
        match text {
            "{" if depth == 0 => (depth, in_body) = (1, previous == ")" || previous == ";"),
            "{" => depth += 1,
            "}" => depth = depth.saturating_sub(1),
            // A name that ends a declaration may be that of a type.
            _ if depth == 0 && next == ";" => _ = seen.insert(text),
            _ => {}
        }
        let text = if lacks_bool && text == "bool" { "_Bool".into() } else { token.text.clone() };
        result.push(Token { text, ..token.clone() });
        previous = &token.text;
    }
    result
}
