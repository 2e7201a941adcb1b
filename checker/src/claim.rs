//! What an obligation claims, for messages and observers. No verdict depends on this file.

use crate::arithmetic::{Fraction, Model, Query, Unknowns};
use crate::evaluate::Value;
use crate::proof::Names;
use crate::verdict::{Checked, Stop};
use nonterm_format::{Expression, Memo, Node, Rule, Term, Variable};
use std::collections::{BTreeSet, HashMap};
use std::fmt;

/// How many bytes of a term a message shows.
pub(crate) const SHOWN: usize = 300;

/// Something that the checker must prove. It displays as its kind in words, then its term.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Claim {
    /// Which obligation it is.
    pub kind: Obligation,
    /// The term of the certificate or of the rule that it is about.
    pub term: Option<Term>,
    /// What the variables of the term index.
    pub variables: Vec<Variable>,
}

/// The kinds of [`Claim`]. A `rule` counts from 1, and `None` is the start condition.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each variant describes its fields")]
pub enum Obligation {
    /// The argument of [`check_formula`](crate::check_formula) holds.
    Formula,
    /// The arguments that `rule` calls `name` are equal.
    EqualArguments { rule: Option<usize>, name: String },
    /// A conjunct of the guard of `rule` holds.
    Guard { rule: Option<usize> },
    /// A term on the right-hand side of `rule` is defined.
    Defined { rule: Option<usize> },
    /// The `times` of a loop step is at least 1.
    RunsOnce,
    /// A fact of the loop `name` holds before its first round.
    FactAtFirst { name: String },
    /// A fact of the loop `name` holds before its last round.
    FactAtLast { name: String },
    /// The closed form of the loop `name` starts at the value of `var`.
    ClosedFormStart { name: String, var: String },
    /// The closed form of the loop `name` follows its body in `var`.
    ClosedFormStep { name: String, var: String },
    /// The closed form of the loop `name` repeats its own first round in `var`.
    ClosedFormRepeats { name: String, var: String },
    /// Under its facts, the body of the loop `name` does to `var` what the closed form says.
    ClosedFormRound { name: String, var: String },
    /// A round keeps a forward fact.
    Forward,
    /// No round makes a backward fact true.
    Backward,
    /// A concave term never rises again.
    Concave,
    /// Some move of a region applies in each of its states.
    Covered,
    /// The path ends inside `region`.
    Enters { region: String },
    /// The path ends inside `node`.
    Invariant { node: String },
    /// The rank of `node`, where the path ends, is smaller than the rank where it began.
    RankFalls { node: String },
    /// The path ends inside some node at `location`, whose rank is smaller if it began in a node.
    SomeNode { location: String },
    /// No run takes the path, which comes back to `location` without meeting a node.
    NoCycle { location: String },
    /// No run takes the path, so the rules after it need no proof.
    Contradictory,
}

impl fmt::Display for Obligation {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let label = |rule: &Option<usize>| {
            rule.map_or("the start condition".to_owned(), |number| format!("rule {number}"))
        };
        let has = |name, equation, var| format!("loop `{name}` has {equation} in `{var}`");
        let fact = |name, end| format!("a fact of loop `{name}` holds before its {end} round");
        out.write_str(&match self {
            Self::Formula => "the formula holds".into(),
            Self::EqualArguments { rule, name } => {
                format!("the arguments that {} calls `{name}` are equal", label(rule))
            }
            Self::Guard { rule } => format!("the guard of {} holds", label(rule)),
            Self::Defined { rule } => format!("the right-hand side of {} is defined", label(rule)),
            Self::RunsOnce => "the loop runs at least once".into(),
            Self::FactAtFirst { name } => fact(name, "first"),
            Self::FactAtLast { name } => fact(name, "last"),
            Self::ClosedFormStart { name, var } => has(name, "C(0) = s", var),
            Self::ClosedFormStep { name, var } => has(name, "C(k + 1) = f(C(k))", var),
            Self::ClosedFormRepeats { name, var } => has(name, "C(k + 1) = g(C(k))", var),
            Self::ClosedFormRound { name, var } => has(name, "C(1) = f(s)", var),
            Self::Forward => "a round keeps the forward fact".into(),
            Self::Backward => "no round makes the backward fact true".into(),
            Self::Concave => "the concave term never rises again".into(),
            Self::Covered => "some move applies throughout the invariant".into(),
            Self::Enters { region } => format!("the path ends inside region `{region}`"),
            Self::Invariant { node } => format!("the path ends inside node `{node}`"),
            Self::RankFalls { node } => format!("the rank falls on the way to node `{node}`"),
            Self::SomeNode { location } => {
                format!("the path ends inside a node at `{location}`, with its rank in order")
            }
            Self::NoCycle { location } => {
                format!("no run comes back to `{location}` without meeting a node")
            }
            Self::Contradictory => "no run takes this path".into(),
        })
    }
}

impl fmt::Display for Claim {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.term {
            Some(term) => write!(out, "{}: {}", self.kind, term.show(&self.variables, SHOWN)),
            None => self.kind.fmt(out),
        }
    }
}

/// Terms are compared as far as they are shown, since a `let` can hide a very large one.
impl PartialEq for Claim {
    fn eq(&self, other: &Self) -> bool {
        self.kind == other.kind && self.to_string() == other.to_string()
    }
}

impl Eq for Claim {}

/// A claim, and the terms whose values show why it fails.
pub(crate) struct Wording {
    pub claim: Claim,
    pub terms: Vec<(String, Fraction)>,
}

impl Wording {
    /// Stops with the values of the free unknowns, then of the terms. A taken name gets a prime.
    pub fn refute(self, unknowns: &Unknowns<'_>, query: &Query, model: &Model) -> Checked<()> {
        let value =
            |u| Some((unknowns.name(u)?.to_owned(), model.get(&u).cloned().unwrap_or_default()));
        let mut values: Vec<_> = query.unknowns.iter().copied().filter_map(value).collect();
        let free: HashMap<_, _> = values.iter().cloned().collect();
        for (name, term) in self.terms {
            match (term.value(model, unknowns.meter)?, free.get(&name)) {
                (Some(value), None) => values.push((name, value)),
                (Some(value), Some(other)) if value != *other => values.push((name + "'", value)),
                _ => {}
            }
        }
        Err(Stop::Refuted(self.claim.into(), values))
    }
}

impl Obligation {
    pub(crate) fn showing(self, terms: Vec<(String, Fraction)>) -> Wording {
        Wording { claim: Claim { kind: self, term: None, variables: Vec::new() }, terms }
    }

    /// About two ranks, with the values of their terms.
    pub(crate) fn ranks(self, before: Option<&[Fraction]>, after: &[Fraction]) -> Wording {
        let pairs = before.unwrap_or_default().iter().zip(after).zip(1..);
        let both = |((a, b), i): ((&Fraction, &Fraction), usize)| {
            [(format!("rank[{i}]"), a.clone()), (format!("rank[{i}]'"), b.clone())]
        };
        self.showing(pairs.flat_map(both).collect())
    }

    /// About a certificate term, with the values of its names.
    pub(crate) fn about(self, expression: &Expression, names: &Names<'_>) -> Wording {
        let (term, variables) = (Some(expression.term().clone()), expression.variables().to_vec());
        let value = |v: &Variable| Some((v.name.to_string(), names.get(&*v.name)?.clone()));
        let terms = variables.iter().filter_map(value).collect();
        Wording { claim: Claim { kind: self, term, variables }, terms }
    }

    /// About a term of a rule, with the values of its integer variables.
    pub(crate) fn in_rule(self, term: &Term, rule: &Rule, values: &[Value]) -> Wording {
        let mut mentioned = BTreeSet::new();
        let Ok(()) = term.fold(&mut Memo::default(), &mut |node, _| {
            if let Node::Variable(variable) = node {
                mentioned.insert(*variable);
            }
            Ok::<(), std::convert::Infallible>(())
        });
        let shown = |v: usize| {
            Some((rule.variables[v].name.to_string(), values[v].clone().number().ok()?.value))
        };
        let claim =
            Claim { kind: self, term: Some(term.clone()), variables: rule.variables.clone() };
        Wording { claim, terms: mentioned.into_iter().filter_map(shown).collect() }
    }
}
