//! One line of reasoning: its unknowns, its hypotheses, and the claims proved from them.

use crate::arithmetic::{Answer, Formula, Fraction, Model, Unknowns, satisfy};
use crate::claim::{Obligation, Wording};
use crate::evaluate::{Value, evaluate};
use crate::limits::{Meter, weight};
use crate::observe::Observer;
use crate::verdict::{Checked, Part, Position, Stop, reject};
use crate::wellformed;
use nonterm_format::{BigInt, Expression, Memo};
use std::cell::{Cell, RefCell};
use std::collections::{BTreeSet, HashMap};

/// The values of the names that certificate terms may use.
pub(crate) type Names<'a> = HashMap<&'a str, Fraction>;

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
    pub fn value(
        &mut self,
        term: &Expression,
        names: &Names<'_>,
        state: &[Fraction],
    ) -> Checked<Value> {
        wellformed::term(term, None, self.run.version)?;
        self.run.meter.spend(weight(term.variables().iter().map(|v| &v.name)))?;
        let values: Vec<_> = look_up(term, names, state)?.into_iter().map(Value::from).collect();
        evaluate(term.term(), &values, &mut Memo::default(), &mut self.unknowns)
    }

    pub fn integer(
        &mut self,
        term: &Expression,
        names: &Names<'_>,
        state: &[Fraction],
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
        if !self.proving || matches!(claim, Formula::Constant(true)) {
            return Ok(());
        }
        for count in [0, self.proved.len()] {
            let (support, query) = self.doubt(&claim, count)?;
            if count == 0 {
                self.report_entailment(&query, &support, &wording);
            }
            match satisfy(&query, &self.run.meter)? {
                Answer::Impossible => {
                    self.proved.push(claim);
                    return Ok(());
                }
                Answer::Possible(model) if self.unknowns.powers_are_exact(&support, &model)? => {
                    let Wording { claim, terms } = wording();
                    let values = self.refuting_values(&support, terms, &model)?;
                    return Err(Stop::Refuted(claim.into(), values));
                }
                _ if self.proved.is_empty() => break,
                _ => {}
            }
        }
        Err(Stop::Open(wording().claim.into()))
    }

    /// Whether the hypotheses are proved to have no solution.
    pub fn is_contradictory(&self) -> Checked<bool> {
        let (support, query) = self.doubt(&Formula::Constant(false), 0)?;
        let impossible = matches!(satisfy(&query, &self.run.meter)?, Answer::Impossible);
        if impossible {
            let wording = || Obligation::Contradictory.showing(Vec::new());
            self.report_entailment(&query, &support, &wording);
        }
        Ok(impossible)
    }

    /// The unknowns and the formula of a counterexample to `claim`, with `count` earlier claims.
    fn doubt(&self, claim: &Formula, count: usize) -> Checked<(BTreeSet<usize>, Formula)> {
        self.run.meter.spend(self.hypotheses.len() + count)?;
        let known = self.hypotheses.iter().chain(&self.proved[..count]);
        let doubt = Formula::all(known.cloned().chain([!claim.clone()]));
        let (support, definitions) = self.unknowns.support(&doubt)?;
        Ok((support, Formula::all([doubt, definitions])))
    }

    /// The free unknowns, then the terms. A term under a name that is taken gets a prime.
    fn refuting_values(
        &self,
        support: &BTreeSet<usize>,
        terms: Vec<(String, Fraction)>,
        model: &Model,
    ) -> Checked<Vec<(String, BigInt)>> {
        let value = |unknown: usize| model.get(&vec![unknown]).cloned().unwrap_or_default();
        let named =
            support.iter().filter_map(|&u| Some((self.unknowns.name(u)?.to_owned(), value(u))));
        let mut values: Vec<_> = named.collect();
        let free: HashMap<String, BigInt> = values.iter().cloned().collect();
        for (name, term) in terms {
            match (self.unknowns.value(&term, model)?, free.get(&name)) {
                (Some(value), None) => values.push((name, value)),
                (Some(value), Some(other)) if value != *other => values.push((name + "'", value)),
                _ => {}
            }
        }
        Ok(values)
    }
}

/// The value of each name in `term`.
pub(crate) fn look_up(
    term: &Expression,
    names: &Names<'_>,
    state: &[Fraction],
) -> Checked<Vec<Fraction>> {
    let argument = |name: &str| {
        let digits = name.strip_prefix('$').filter(|digits| !digits.starts_with(['0', '+']))?;
        state.get(digits.parse::<usize>().ok()? - 1)
    };
    let values = term.variables().iter().map(|variable| {
        let name = &*variable.name;
        let value = names.get(name).or_else(|| argument(name));
        value.map_or_else(
            || reject(format!("the name `{name}` means nothing here")),
            |v| Ok(v.clone()),
        )
    });
    values.collect()
}
