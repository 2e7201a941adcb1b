//! Rewrites the parts of GNU C and of newer C that the parser lacks, into forms that it has.

use super::tokens::{Fault, Token, is_word};

/// Starts a name that stands for a construct without a model. The rest of it says which.
pub const STAND_IN: &str = "__nonterm_no_model_";
/// The middle operand of `a ?: b`.
pub const OMITTED: &str = "__nonterm_omitted";
/// The attribute of a variable whose type is that of its initialiser.
pub const INFERRED: &str = "auto_type";
/// Threads are dead ends, so there is one of each variable, and only a harness needs this attribute.
pub const THREAD_LOCAL: &str = "thread_local";

/// Attributes that can stand where the parser takes none, and mean nothing to a run.
const IDLE: &str = "fallthrough unused maybe_unused nodiscard hot cold likely unlikely";
/// Any type with `_Complex` has no model.
const WIDE: &str = "__int128 __int128_t __uint128_t __float80 __float128 __fp16 __bf16";
const DECLARING: &str = "void char short int long float double signed unsigned struct union enum \
    typedef extern static register const volatile _Bool";
/// What stands in their brackets does not get to the parser.
const DROPPED: &str = "_Alignas _Static_assert __alignof__ __alignof __builtin_types_compatible_p";
const STARTING: &str = "return goto sizeof case if while for do switch else";

struct Rewriter<'t, 'a> {
    rest: &'t [Token<'a>],
    done: Vec<Token<'a>>,
    /// For each open brace, the attributes that go after it is closed.
    braces: Vec<Vec<Token<'a>>>,
    /// Those for the next brace.
    waiting: Vec<Token<'a>>,
    /// Whether the next token must be kept from joining the last.
    has_skipped: bool,
}

fn is_among(words: &str, word: &str) -> bool {
    words.split(' ').any(|listed| listed == word)
}

/// The tokens up to and with the bracket that closes the first one.
fn group_length(tokens: &[Token]) -> usize {
    let mut depth = 0_usize;
    let closes = |token: &Token| {
        match &*token.text {
            "(" | "[" | "{" => depth += 1,
            ")" | "]" | "}" => depth = depth.saturating_sub(1),
            _ => {}
        }
        depth == 0
    };
    tokens.iter().position(closes).map_or(tokens.len(), |last| last + 1)
}

/// Whether the tokens define a constant or a tag, which later code could use.
fn defines_name(tokens: &[Token]) -> bool {
    let has = |word: &str| tokens.iter().any(|token| token.text == word);
    let names_tag = |pair: &[Token]| is_among("struct union", &pair[0].text) && pair[1].text != "{";
    has("{") && (has("enum") || tokens.windows(2).any(names_tag))
}

pub fn rewrite<'a>(tokens: &[Token<'a>]) -> Result<Vec<Token<'a>>, Fault> {
    let mut rewriter = Rewriter {
        rest: tokens,
        done: Vec::new(),
        braces: Vec::new(),
        waiting: Vec::new(),
        has_skipped: false,
    };
    while !rewriter.rest.is_empty() {
        rewriter.step()?;
    }
    Ok(rewriter.done)
}

impl<'a> Rewriter<'_, 'a> {
    fn peek(&self, index: usize) -> &str {
        self.rest.get(index).map_or("", |token| &token.text)
    }

    fn before(&self, index: usize) -> &str {
        self.done.iter().rev().nth(index).map_or(";", |token| &token.text)
    }

    /// Whether the next two tokens are this one operator.
    fn has(&self, first: &str, second: &str) -> bool {
        self.peek(0) == first && self.peek(1) == second && !self.rest[1].is_spaced
    }

    fn has_attribute(&self, index: usize) -> bool {
        self.peek(index).starts_with("__attribute")
            || [self.peek(index), self.peek(index + 1)] == ["["; 2]
    }

    /// Puts `text` in place of so many tokens.
    fn replace(&mut self, count: usize, text: &str) {
        let text = format!("{text} ").into();
        self.done.push(Token { text, is_spaced: true, ..self.rest[0].clone() });
        self.skip(count);
    }

    fn skip(&mut self, count: usize) {
        self.has_skipped = true;
        self.rest = &self.rest[count.min(self.rest.len())..];
    }

    fn keep(&mut self) {
        let is_spaced = std::mem::take(&mut self.has_skipped) || self.rest[0].is_spaced;
        self.done.push(Token { is_spaced, ..self.rest[0].clone() });
        self.rest = &self.rest[1..];
    }

    /// The tokens of the next word and the brackets after it.
    fn call_length(&self) -> usize {
        1 + group_length(&self.rest[1..])
    }

    fn step(&mut self) -> Result<(), Fault> {
        let (token, next) = (&self.rest[0], self.peek(1));
        let refuse = |what: &str| Err((token.spot, format!("{what} is not supported")));
        let starts = [";", "{", "}"].contains(&self.before(0));
        match &*token.text {
            "{" => {
                self.braces.push(std::mem::take(&mut self.waiting));
                self.keep();
            }
            "}" => {
                self.keep();
                self.done.extend(self.braces.pop().unwrap_or_default());
            }
            ";" if self.done.is_empty() => self.skip(1),
            "?" if next == ":" => self.replace(1, &format!("? {OMITTED}")),
            ":" if self.declares_next() => self.replace(1, ": ;"),
            "[" if next == "[" => self.standard_attribute(),
            "&" if self.has("&", "&") && self.awaits_operand() => {
                self.replace(3, &format!("{STAND_IN}the_address_of_a_label"));
            }
            "goto" if next == "*" => self.replace(2, &format!("{STAND_IN}a_computed_goto,")),
            "struct" | "union" | "enum" if self.has_attribute(1) => self.tag()?,
            "__attribute__" | "__attribute" if self.is_idle(1..self.call_length()) => {
                self.skip(self.call_length());
            }
            word if is_among(DROPPED, word) && defines_name(&self.rest[..self.call_length()]) => {
                return refuse(&format!("the definition of a type inside `{word}`"));
            }
            "_Alignas" => self.replace(self.call_length(), "__attribute__((aligned))"),
            "_Static_assert" => self.skip(self.call_length() + 1),
            "__label__" => {
                self.skip(self.rest.iter().take_while(|own| own.text != ";").count() + 1)
            }
            "__thread" | "_Thread_local" => {
                self.replace(1, &format!("__attribute__(({THREAD_LOCAL}))"))
            }
            "__extension__" => self.skip(1),
            "sizeof" if next == "(" && self.peek(self.call_length()) == "{" => {
                self.measured_literal()?
            }
            "__auto_type" => self.replace(1, &format!("__attribute__(({INFERRED})) int")),
            "__real__" | "__real" | "__imag__" | "__imag" => self.replace(1, "*(_Complex *)&"),
            "__alignof__" | "__alignof" if next == "(" => {
                self.replace(self.call_length(), &format!("{STAND_IN}the_alignment_in_GNU_C"));
            }
            "__builtin_types_compatible_p" => {
                self.replace(self.call_length(), &format!("{STAND_IN}a_comparison_of_types"));
            }
            "asm" | "__asm" | "__asm__" if starts && self.braces.is_empty() && next == "(" => {
                return refuse("assembly outside functions");
            }
            "asm" | "__asm" | "__asm__" => self.assembly(),
            // The parser takes these spellings, and plain `asm`, for names where it can.
            "typeof" | "__typeof__" if next == "(" => self.replace(1, "__typeof"),
            "<" if self.has("<", ":") || self.has("<", "%") => return refuse("a digraph"),
            word if word.starts_with("__") && is_among(WIDE, word) => self.replace(1, "_Complex"),
            word if word.starts_with(is_word) && (word.contains('$') || !word.is_ascii()) => {
                return refuse("a name with `$` or a letter outside ASCII");
            }
            _ => self.keep(),
        }
        Ok(())
    }

    /// Whether a colon is that of a label before a declaration or the end of a block.
    fn declares_next(&self) -> bool {
        let (first, second) = (self.peek(1), self.peek(2));
        let is_name = |word: &str| word.starts_with(|c: char| c.is_alphabetic() || c == '_');
        let is_plain = is_name(first) && !first.starts_with('_') && !is_among(STARTING, first);
        first == "}"
            || is_among(DECLARING, first)
            || is_plain && first != "asm" && is_name(second) && !second.starts_with("__attribute")
    }

    fn awaits_operand(&self) -> bool {
        ["=", ",", "(", "[", "{", "?", ":", "return"].contains(&self.before(0))
            || [2, 1, 0].map(|index| self.before(index)) == ["void", "*", ")"]
                && self.before(4) != "sizeof"
    }

    fn is_idle(&self, tokens: std::ops::Range<usize>) -> bool {
        let words = self.rest[tokens].iter().filter(|token| token.text.starts_with(is_word));
        words
            .map(|word| word.text.trim_matches('_'))
            .all(|word| word == "gnu" || is_among(IDLE, word))
    }

    /// `[[gnu::name]]`. Its arguments are dropped: an attribute that needs them has no model.
    fn standard_attribute(&mut self) {
        let length = group_length(self.rest);
        if self.is_idle(0..length) {
            return self.skip(length);
        }
        let is_name = |index: &usize| {
            self.peek(*index).starts_with(char::is_alphabetic) || self.peek(*index).starts_with('_')
        };
        let names = (0..length).filter(is_name).filter(|index| self.peek(index + 1) != ":");
        let names: Vec<&str> = names.map(|index| self.peek(index)).collect();
        self.replace(length, &format!("__attribute__(({}))", names.join(", ")));
    }

    /// The parser takes the attributes of a struct only after its members.
    fn tag(&mut self) -> Result<(), Fault> {
        self.keep();
        let mut attributes = Vec::new();
        while self.has_attribute(0) {
            let length =
                if self.peek(0) == "[" { group_length(self.rest) } else { self.call_length() };
            attributes.extend(rewrite(&self.rest[..length])?);
            self.skip(length);
        }
        if self.peek(0) == "{" || self.peek(1) == "{" {
            self.waiting = attributes;
        }
        Ok(())
    }

    /// `sizeof (T){...}` gets parentheses, since the parser would stop after the type.
    fn measured_literal(&mut self) -> Result<(), Fault> {
        let length = self.call_length() + group_length(&self.rest[self.call_length()..]);
        let (first, literal) = (self.rest[0].clone(), rewrite(&self.rest[1..length])?);
        self.replace(length, "sizeof (");
        self.done.extend(literal.into_iter().chain([Token { text: ")".into(), ..first }]));
        Ok(())
    }

    /// A statement with `goto` or `inline` becomes one that the parser knows, and is a dead end too.
    fn assembly(&mut self) {
        let words = self.rest.iter().take_while(|token| token.text.starts_with(is_word));
        let is_new = |word: &Token| word.text == "goto" || word.text.contains("inline");
        if !words.clone().any(is_new) {
            return self.replace(1, "__asm__");
        }
        let count = words.count();
        self.replace(count + group_length(&self.rest[count..]), "__asm__(\"?\")");
    }
}
