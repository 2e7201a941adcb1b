//! Finds the tokens that the preprocessor prints in the file that it was given.

use super::tokens::Token;
use std::collections::HashMap;

/// If a line has as many tokens of one spelling before and after preprocessing, they are the same
/// tokens. Any other may come from a macro, and has no site.
pub fn restore(expanded: &mut [Token], written: &[Token]) {
    let mut originals: HashMap<(usize, String), Vec<&Token>> = HashMap::new();
    let key = |token: &Token| (token.spot.at.line, token.text.to_string());
    written.iter().for_each(|token| originals.entry(key(token)).or_default().push(token));
    let mut printed: HashMap<(usize, String), Vec<&mut Token>> = HashMap::new();
    for token in expanded {
        token.spot.site = None;
        if token.spot.file == 0 {
            printed.entry(key(token)).or_default().push(token);
        }
    }
    for (key, tokens) in printed {
        let same = originals.get(&key).filter(|same| same.len() == tokens.len());
        for (token, original) in tokens.into_iter().zip(same.into_iter().flatten()) {
            (token.spot.at, token.spot.site) = (original.spot.at, original.spot.site);
        }
    }
}

/// The user's file as far as a preprocessed one shows it: each line where its marker puts it.
pub fn listing(tokens: &[Token], text: &str) -> String {
    const MAX_LINES: usize = 1 << 20;
    let mut lines: Vec<String> = Vec::new();
    let mut passed = 0;
    for spot in tokens.iter().map(|token| token.spot).filter(|spot| spot.file == 0) {
        let Some(site) = spot.site.filter(|site| *site >= passed) else { continue };
        let start = text[..site].rfind('\n').map_or(0, |end| end + 1);
        passed = text[site..].find('\n').map_or(text.len(), |length| site + length);
        if (1..MAX_LINES).contains(&spot.at.line) {
            lines.resize(lines.len().max(spot.at.line), String::new());
            let line = &mut lines[spot.at.line - 1];
            *line += if line.is_empty() { &text[start..passed] } else { &text[site..passed] };
        }
    }
    lines.join("\n") + "\n"
}
