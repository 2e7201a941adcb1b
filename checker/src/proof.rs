//! One line of reasoning: its unknowns, its hypotheses, and the claims proved from them.

use crate::arithmetic::{Answer, Formula, Fraction, Model, Unknowns, satisfy};
use crate::evaluate::{Value, evaluate};
use crate::limits::{Meter, weight};
use crate::observe::Event;
use crate::verdict::{Checked, Position, Stop, reject};
use crate::wellformed;
use nonterm_format::{BigInt, Expression, Memo};
use std::cell::RefCell;
use std::collections::{BTreeSet, HashMap};

/// How many bytes of a term a message shows.
pub(crate) const SHOWN: usize = 300;

/// The values of the names that certificate terms may use.
pub(crate) type Names<'a> = HashMap<&'a str, Fraction>;

/// What all the proofs of one check share.
pub(crate) struct Run<'o> {
    pub meter: Meter,
    pub position: RefCell<Position>,
    pub observer: Option<&'o (dyn Fn(Event) + Sync)>,
}

/// A claim as a message words it, and the terms whose values show why it fails.
pub(crate) struct Wording {
    pub text: String,
    pub terms: Vec<(String, Fraction)>,
}

impl From<String> for Wording {
    fn from(text: String) -> Self {
        Self { text, terms: Vec::new() }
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

    /// The value of a certificate term other than a closed form. `state` gives `$1`, `$2`, ...
    pub fn value(
        &mut self,
        term: &Expression,
        names: &Names<'_>,
        state: &[Fraction],
    ) -> Checked<Value> {
        wellformed::term(term, None)?;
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
        what: &str,
        formula: &Expression,
        names: &Names<'_>,
    ) -> Checked<()> {
        let claim = self.formula(formula, names)?;
        self.require(claim, || wording(what, formula, names))
    }

    /// Proves `claim` from the hypotheses, or stops the check.
    pub fn require(&mut self, claim: Formula, wording: impl Fn() -> Wording) -> Checked<()> {
        if !self.proving || matches!(claim, Formula::Constant(true)) {
            return Ok(());
        }
        for count in [0, self.proved.len()] {
            let earlier = &self.proved[..count];
            self.run.meter.spend(self.hypotheses.len() + earlier.len())?;
            let doubt = Formula::all(
                self.hypotheses.iter().chain(earlier).cloned().chain([!claim.clone()]),
            );
            let (support, definitions) = self.unknowns.support(&doubt)?;
            let query = Formula::all([doubt, definitions]);
            if earlier.is_empty() {
                self.report_entailment(&query, &support, &wording);
            }
            match satisfy(&query, &self.run.meter)? {
                Answer::Impossible => {
                    self.proved.push(claim);
                    return Ok(());
                }
                Answer::Possible(model) if self.unknowns.powers_are_exact(&support, &model)? => {
                    let Wording { text, terms } = wording();
                    let values = self.refuting_values(&support, terms, &model)?;
                    return Err(Stop::Rejected(format!("it is false that {text}"), values));
                }
                _ if self.proved.is_empty() => break,
                _ => {}
            }
        }
        Err(Stop::Unsupported(format!(
            "non-linear arithmetic leaves open whether {}",
            wording().text
        )))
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

/// `what`, then a certificate term and the values of its names.
pub(crate) fn wording(what: &str, term: &Expression, names: &Names<'_>) -> Wording {
    let values = term
        .variables()
        .iter()
        .filter_map(|v| Some((v.name.to_string(), names.get(&*v.name)?.clone())));
    Wording {
        text: format!("{what}: {}", term.term().show(term.variables(), SHOWN)),
        terms: values.collect(),
    }
}
