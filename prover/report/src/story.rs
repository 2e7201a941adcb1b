//! A proof's story, as data. Text and HTML are two views of it.
//!
//! The certificate may be wrong in any way, so a story states only what the checker has proved,
//! and words the rest as a claim.

mod claims;
mod ending;
mod endless;
mod pass;
mod path;
mod quote;
pub(crate) mod wording;

pub(crate) use path::{assigned, visits};
pub(crate) use quote::variables;

use crate::checked::{Checked, Proof};
use nonterm_checker::Position;
use nonterm_format::{BigInt, Term, Variable};

/// How much is told.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Detail {
    /// Very long formulas, lists, numbers and paths are shortened. A C program is told by lines.
    #[default]
    Brief,
    /// Nothing is left out. A C program is told by the rules of its translation.
    Full,
}

/// A proof, or a failed attempt at one, in the order in which to read it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Story {
    /// How much it tells.
    pub detail: Detail,
    /// Where the proof breaks, if it does; then its parts; then the conclusion and the notation.
    pub sections: Vec<Section>,
    /// The claims that the checker had to decide.
    pub obligations: Vec<Obligation>,
}

/// A part of a [`Story`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Section {
    /// What it is about.
    pub title: String,
    /// How far the checker got with it.
    pub standing: Standing,
    /// Its content.
    pub lines: Vec<Line>,
}

/// What the checker says of a part of a certificate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Standing {
    /// There is nothing to add: the whole proof holds, or the section makes no claim.
    Plain,
    /// This part holds, and the proof breaks in another.
    Holds,
    /// The proof breaks in this part.
    Breaks,
    /// The checker stopped before it came to this part.
    Unchecked,
}

/// A line of a [`Section`], of any length.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Line {
    /// It belongs to the last line of a smaller depth.
    pub depth: usize,
    /// What it says.
    pub text: Span,
    /// Whether the proof breaks here.
    pub is_broken: bool,
}

/// A claim that the checker had to decide.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Obligation {
    /// Where it comes from.
    pub position: Position,
    /// The claim, or else why the checker stopped.
    pub claim: Span,
    /// Whether the checker proved it.
    pub is_proved: bool,
}

/// A piece of a line. Its strings may come from the files, so a view must escape them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Span {
    /// Words, or a name.
    Words(String),
    /// An integer.
    Number(BigInt),
    /// A term or formula, and the variables that it indexes.
    Term(Term, Vec<Variable>),
    /// Pieces, one after the other.
    Sequence(Vec<Span>),
    /// Items with commas between them.
    List(Vec<Span>),
}

impl Story {
    /// The story of a certificate, whatever its verdict.
    pub fn new(checked: &Checked, detail: Detail) -> Self {
        let names = crate::names::Names::new(&checked.input);
        let mut sections: Vec<Section> = claims::breakage(checked, &names).into_iter().collect();
        sections.extend(match &checked.proof {
            Proof::Endless(certificate) => endless::tell(checked, certificate, &names, detail),
            Proof::Ending(certificate) => ending::tell(checked, certificate, &names, detail),
        });
        sections.extend(claims::translation(checked).filter(|_| checked.failure().is_none()));
        Self { detail, sections, obligations: claims::obligations(checked, &names) }
    }
}

impl Section {
    fn new(title: impl Into<String>, standing: Standing) -> Self {
        Self { title: title.into(), standing, lines: Vec::new() }
    }

    fn add(&mut self, depth: usize, text: impl Into<Span>) -> &mut Line {
        self.lines.push_mut(Line { depth, text: text.into(), is_broken: false })
    }

    /// The title, with the standing.
    pub fn heading(&self) -> String {
        let standing = match self.standing {
            Standing::Plain => "",
            Standing::Holds => " (holds)",
            Standing::Breaks => " (as claimed; the proof breaks here)",
            Standing::Unchecked => " (as claimed; not checked)",
        };
        format!("{}{standing}", self.title)
    }

    /// `proved` if this part holds, and else `claimed`.
    fn either<'t>(&self, proved: &'t str, claimed: &'t str) -> &'t str {
        if matches!(self.standing, Standing::Plain | Standing::Holds) { proved } else { claimed }
    }
}
