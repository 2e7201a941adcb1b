//! One line of reasoning: its unknowns, its hypotheses, and the claims proved from them.

use crate::arithmetic::{Answer, Formula, Fraction, Query, Unknowns};
use crate::claim::{Obligation, Wording};
use crate::evaluate::{Value, evaluate};
use crate::limits::{Meter, weight};
use crate::observe::Observer;
use crate::verdict::{Checked, Part, Position, Stop, reject};
use crate::wellformed;
use nonterm_format::{Expression, Memo, Variable};
use std::cell::{Cell, RefCell};
use std::collections::HashMap;

/// The values of the names that certificate terms may use.
pub(crate) type Names<'a> = HashMap<&'a str, Fraction>;

/// The arguments of a location.
pub(crate) type State = [Fraction];

/// What all the proofs of one check share.
pub(crate) struct Run<'o> {
    pub meter: Meter,
    pub position: RefCell<Position>,
    /// The version of the format, which says what a term may use.
    pub version: u32,
    pub observer: Option<Observer<'o>>,
    /// Set during an attempt whose claims are no part of the proof.
    pub muted: Cell<bool>,
}

impl Run<'_> {
    pub fn begin(&self, part: Part) {
        self.position.replace(Position { part, ..Position::default() });
    }
}

pub(crate) struct Proof<'r> {
    pub run: &'r Run<'r>,
    pub unknowns: Unknowns<'r>,
    hypotheses: Vec<Formula>,
    /// Earlier claims. They follow from the hypotheses, so only non-linear claims can gain by them.
    proved: Vec<Formula>,
    /// Cleared while a path is followed only for the state that it leads to.
    pub proving: bool,
}

impl<'r> Proof<'r> {
    pub fn new(run: &'r Run<'r>) -> Self {
        let unknowns = Unknowns::new(&run.meter);
        Self { run, unknowns, hypotheses: Vec::new(), proved: Vec::new(), proving: true }
    }

    /// A new unknown for each name.
    pub fn unknowns<'a>(&mut self, names: impl Iterator<Item = &'a str>) -> Checked<Names<'a>> {
        names.map(|name| Ok((name, self.unknowns.free(name)?))).collect()
    }

    pub fn assume(&mut self, hypothesis: Formula) {
        self.hypotheses.push(hypothesis);
    }

    pub fn assumed(&self) -> usize {
        self.hypotheses.len()
    }

    /// Keeps the first `count` hypotheses, and forgets whatever was proved from the others.
    pub fn retract_to(&mut self, count: usize) {
        self.hypotheses.truncate(count);
        self.proved.clear();
    }

    /// The value of a certificate term other than a closed form. `state` gives `$1`, `$2`, ...
    pub fn value(&mut self, term: &Expression, names: &Names<'_>, state: &State) -> Checked<Value> {
        wellformed::term(term, None, self.run.version)?;
        self.run.meter.spend(weight(term.variables().iter().map(|v| &v.name)))?;
        self.evaluate(term, names, state)
    }

    /// The value of a certificate term whose operators are known to be allowed.
    pub fn evaluate(
        &mut self,
        term: &Expression,
        names: &Names<'_>,
        state: &State,
    ) -> Checked<Value> {
        let argument = |name: &str| {
            let digits = name.strip_prefix('$').filter(|digits| !digits.starts_with(['0', '+']))?;
            state.get(digits.parse::<usize>().ok()?.checked_sub(1)?)
        };
        let mut values = Vec::new();
        for Variable { name, .. } in term.variables() {
            match names.get(&**name).or_else(|| argument(name)) {
                Some(value) => values.push(value.clone().into()),
                None => return reject(format!("the name `{name}` means nothing here")),
            }
        }
        evaluate(term.term(), &values, &mut Memo::default(), &mut self.unknowns)
    }

    pub fn integer(
        &mut self,
        term: &Expression,
        names: &Names<'_>,
        state: &State,
    ) -> Checked<Fraction> {
        Ok(self.value(term, names, state)?.number()?.value)
    }

    pub fn formula(&mut self, formula: &Expression, names: &Names<'_>) -> Checked<Formula> {
        self.value(formula, names, &[])?.holds()
    }

    pub fn require_formula(
        &mut self,
        kind: &Obligation,
        formula: &Expression,
        names: &Names<'_>,
    ) -> Checked<()> {
        let claim = self.formula(formula, names)?;
        self.require(claim, || kind.clone().about(formula, names))
    }

    /// Proves `claim` from the hypotheses, or stops the check.
    pub fn require(&mut self, claim: Formula, wording: impl Fn() -> Wording) -> Checked<()> {
        if !self.proving || claim.is_true() {
            return Ok(());
        }
        for count in [0, self.proved.len()] {
            let mut query = self.doubt(&claim, count)?;
            if count == 0 {
                self.report_entailment(&query, &wording);
            }
            match self.unknowns.satisfy(&mut query)? {
                Answer::Impossible => {
                    self.proved.push(claim);
                    return Ok(());
                }
                Answer::Possible(model) => return wording().refute(&self.unknowns, &query, &model),
                _ if self.proved.is_empty() => break,
                _ => {}
            }
        }
        Err(Stop::Open(wording().claim.into()))
    }

    /// Whether the hypotheses are proved to have no solution.
    pub fn is_contradictory(&self) -> Checked<bool> {
        let mut query = self.doubt(&Formula::Constant(false), 0)?;
        let impossible = matches!(self.unknowns.satisfy(&mut query)?, Answer::Impossible);
        if impossible {
            self.report_entailment(&query, &|| Obligation::Contradictory.showing(Vec::new()));
        }
        Ok(impossible)
    }

    /// Whether there is a counterexample to `claim`, given `count` earlier claims.
    fn doubt(&self, claim: &Formula, count: usize) -> Checked<Query> {
        self.run.meter.spend(self.hypotheses.len().strict_add(count))?;
        let known = self.hypotheses.iter().chain(&self.proved[..count]);
        let (doubt, mut query) = (known.cloned().chain([!claim.clone()]), Query::default());
        self.unknowns.assume(&Formula::all(doubt), &mut query).map(|()| query)
    }
}
