//! KoAT's tokens and infix expressions, read into S-expressions.

use crate::error::{Parsed, fault};
use crate::sexp::{Sexp, Shape, too_deep, too_long};
use crate::{MAX_NESTING, MAX_TOKENS};

const LONG_SYMBOLS: [&str; 13] =
    [":|:", "->", "-{", "}>", "&&", "||", "/\\", "\\/", "<=", ">=", "==", "!=", "**"];

type Part<'a> = fn(&mut Tokens<'a>) -> Parsed<Sexp<'a>>;

pub(super) struct Tokens<'a> {
    text: &'a str,
    /// Where the next token starts and ends.
    pub offset: usize,
    end: usize,
    depth: usize,
    /// How many tokens count towards [`MAX_TOKENS`] so far.
    pub count: usize,
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str) -> Self {
        let mut tokens = Self { text, offset: 0, end: 0, depth: 0, count: 0 };
        tokens.advance();
        tokens
    }

    /// The next token, which is empty at the end of the text.
    pub fn peek(&self) -> &'a str {
        &self.text[self.offset..self.end]
    }

    /// Counts `copies` more of all that was read since the count was `before`.
    pub fn count_copies(&mut self, before: usize, copies: usize) -> Parsed<()> {
        self.count =
            self.count.strict_sub(before).saturating_mul(copies).saturating_add(self.count);
        if self.count > MAX_TOKENS { too_long(self.offset) } else { Ok(()) }
    }

    fn advance(&mut self) {
        let mut rest = self.text[self.end..].trim_start();
        while rest.starts_with('#') {
            rest = rest.split_once('\n').map_or("", |(_, after)| after.trim_start());
        }
        let in_word = super::LEXICON.in_word;
        let length = match rest.find(|c| !in_word(c)).unwrap_or(rest.len()) {
            0 => match LONG_SYMBOLS.iter().find(|symbol| rest.starts_with(**symbol)) {
                Some(symbol) => symbol.len(),
                None => rest.chars().next().map_or(0, char::len_utf8),
            },
            length => length,
        };
        self.offset = self.text.len().strict_sub(rest.len());
        self.end = self.offset.strict_add(length);
        self.count = self.count.saturating_add(1);
    }

    pub fn eat(&mut self, token: &str) -> bool {
        let found = self.peek() == token;
        if found {
            self.advance();
        }
        found
    }

    pub fn expect(&mut self, token: &str) -> Parsed<()> {
        if self.eat(token) { Ok(()) } else { self.unexpected(&format!("`{token}`")) }
    }

    pub fn unexpected<T>(&self, wanted: &str) -> Parsed<T> {
        match self.peek() {
            "" => {
                fault(self.text.trim_end().len(), format!("expected {wanted}, but the file ends"))
            }
            "/" | "%" => fault(self.offset, "division has no agreed meaning in this format"),
            found => fault(self.offset, format!("expected {wanted}, found `{found}`")),
        }
    }

    pub fn name(&mut self) -> Parsed<Sexp<'a>> {
        if !self.peek().starts_with(|c: char| c.is_alphabetic() || c == '_') {
            return self.unexpected("a name");
        }
        Ok(self.take_as(self.peek()))
    }

    fn take_as(&mut self, word: &'a str) -> Sexp<'a> {
        let offset = self.offset;
        self.advance();
        Sexp { offset, shape: Shape::Word(word) }
    }

    /// Items between commas, up to and with the token `close`.
    pub fn list<T>(
        &mut self,
        close: &str,
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut all = Vec::new();
        while !self.eat(close) {
            if !all.is_empty() && !self.eat(",") {
                return self.unexpected(&format!("`,` or `{close}`"));
            }
            all.push(item(self)?);
        }
        Ok(all)
    }

    pub fn expression(&mut self) -> Parsed<Sexp<'a>> {
        self.series("or", &["||", "\\/"], Self::conjunction)
    }

    fn conjunction(&mut self) -> Parsed<Sexp<'a>> {
        self.series("and", &["&&", "/\\"], Self::comparison)
    }

    fn comparison(&mut self) -> Parsed<Sexp<'a>> {
        let left = self.sum()?;
        let op = match self.peek() {
            "==" => "=",
            "!=" => "distinct",
            op @ ("=" | "<" | "<=" | ">" | ">=") => op,
            _ => return Ok(left),
        };
        self.advance();
        Ok(apply(op, vec![left, self.sum()?]))
    }

    fn sum(&mut self) -> Parsed<Sexp<'a>> {
        let mut parts = vec![self.product()?];
        loop {
            if self.eat("+") {
                parts.push(self.product()?);
            } else if self.eat("-") {
                parts.push(apply("-", vec![self.product()?]));
            } else {
                return Ok(join("+", parts));
            }
        }
    }

    fn product(&mut self) -> Parsed<Sexp<'a>> {
        self.series("*", &["*"], Self::unary)
    }

    /// Every cycle of the grammar passes through here, so this is where nesting is counted.
    fn unary(&mut self) -> Parsed<Sexp<'a>> {
        // One level of brackets can stand for six of the term.
        if self.depth > MAX_NESTING / 6 {
            return too_deep(self.offset);
        } else if self.count > MAX_TOKENS {
            return too_long(self.offset);
        }
        self.depth = self.depth.strict_add(1);
        let term = if self.eat("-") {
            apply("-", vec![self.unary()?])
        } else if self.eat("!") {
            apply("not", vec![self.unary()?])
        } else {
            let base = self.primary()?;
            if self.eat("^") || self.eat("**") {
                apply("**", vec![base, self.unary()?])
            } else {
                base
            }
        };
        self.depth = self.depth.strict_sub(1);
        Ok(term)
    }

    fn primary(&mut self) -> Parsed<Sexp<'a>> {
        match self.peek() {
            "(" => {
                self.advance();
                let inner = self.expression()?;
                self.expect(")")?;
                Ok(inner)
            }
            "TRUE" => Ok(self.take_as("true")),
            "FALSE" => Ok(self.take_as("false")),
            word if word.starts_with(|c: char| c.is_alphanumeric() || c == '_') => {
                let leaf = self.take_as(word);
                if self.peek() == "(" {
                    return leaf.fault("a call inside a term is recursion, which is not supported");
                }
                Ok(leaf)
            }
            _ => self.unexpected("a term"),
        }
    }

    fn series(&mut self, op: &'a str, between: &[&str], part: Part<'a>) -> Parsed<Sexp<'a>> {
        let mut parts = vec![part(self)?];
        while between.iter().any(|separator| self.eat(separator)) {
            parts.push(part(self)?);
        }
        Ok(join(op, parts))
    }
}

pub(super) fn join<'a>(op: &'a str, mut parts: Vec<Sexp<'a>>) -> Sexp<'a> {
    if parts.len() == 1 { parts.remove(0) } else { apply(op, parts) }
}

pub(super) fn apply<'a>(op: &'a str, mut arguments: Vec<Sexp<'a>>) -> Sexp<'a> {
    let offset = arguments[0].offset;
    arguments.insert(0, Sexp { offset, shape: Shape::Word(op) });
    Sexp { offset, shape: Shape::List(arguments) }
}
