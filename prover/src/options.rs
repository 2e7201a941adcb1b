//! What a caller can choose.

use std::time::Duration;

/// The settings of one search. Start from [`Options::default`] and change fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The wall time after which the answer is `Maybe`. The default is 60 seconds.
    pub timeout: Duration,
    /// How many threads search. With the default of one, the seed decides the certificate.
    pub threads: usize,
    /// The seed of all random choices.
    pub seed: u64,
    /// The strategy to run alone, or `None` for the portfolio of all.
    pub strategy: Option<Strategy>,
    /// The techniques to switch off, for measuring what they contribute.
    pub without: Vec<Technique>,
    /// Whether to report each step as an [`Event::Derivation`](crate::Event::Derivation).
    pub derivation: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            timeout: Duration::from_secs(60),
            threads: 1,
            seed: 0,
            strategy: None,
            without: Vec::new(),
            derivation: false,
        }
    }
}

impl Options {
    pub(crate) fn uses(&self, technique: Technique) -> bool {
        !self.without.contains(&technique)
    }
}

/// The members of the portfolio.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strategy {
    /// Acceleration Driven Clause Learning from the entry.
    Adcl,
    /// ADCL that finds recurrent sets inside components first, and then steers towards them.
    Directed,
    /// Concrete runs, from which recurrent sets with several moves are learned.
    Simulation,
    /// Ranking functions, which rule out cycles and so can only answer `Maybe`.
    Ranking,
    /// Bounded model checking with accelerated loops, on one incremental solver.
    Abmc,
    /// Random runs on machine integers, which go on from the most novel states.
    Exploration,
}

/// What can be switched off.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Technique {
    /// Dropping arguments that never influence a guard.
    Slicing,
    /// Chaining rules through locations.
    Chaining,
    /// The rule Accelerate.
    Acceleration,
    /// Restarts of ADCL.
    Restarts,
    /// Settling small queries without Z3.
    FastPath,
    /// One member of the portfolio.
    Strategy(Strategy),
    /// Accelerating an update with `ite`, `abs` or `mod` in each of its cases.
    Phases,
    /// Setting the factors of a product to 0, 1 or -1.
    SmallValues,
    /// Recurrent sets of runs whose remainders repeat.
    Residues,
    /// Solving a polynomial in one variable by bisection.
    Bisection,
    /// Recurrent sets with a ghost that changes.
    Ghosts,
}

impl Strategy {
    /// Every strategy, under its name on the command line.
    pub const NAMED: &[(&str, Self)] = &[
        ("adcl", Self::Adcl),
        ("directed", Self::Directed),
        ("simulation", Self::Simulation),
        ("ranking", Self::Ranking),
        ("abmc", Self::Abmc),
        ("exploration", Self::Exploration),
    ];
}

impl Technique {
    /// Every technique that is not a strategy, under its name on the command line.
    pub const NAMED: &[(&str, Self)] = &[
        ("slicing", Self::Slicing),
        ("chaining", Self::Chaining),
        ("acceleration", Self::Acceleration),
        ("restarts", Self::Restarts),
        ("fast-path", Self::FastPath),
        ("phases", Self::Phases),
        ("small-values", Self::SmallValues),
        ("residues", Self::Residues),
        ("bisection", Self::Bisection),
        ("ghosts", Self::Ghosts),
    ];
}
