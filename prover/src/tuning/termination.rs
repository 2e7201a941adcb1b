//! The tuning values of ranking, and of the search for a certificate of termination.

/// How hard one run of the ranking engine tries.
#[derive(Clone, Copy)]
pub(crate) struct Depth {
    /// How often a component may be split into phases. Each split can double its nodes.
    pub phases: usize,
    /// How often a component may be split by predecessor. Each split looks one step further back.
    pub refinements: usize,
    /// How many steps such a split may leave in one component, which Z3 then takes as a whole.
    pub refined_steps: usize,
    /// Whether the tests of the system and comparisons of arguments are tried as invariants.
    pub guesses_invariants: bool,
    /// Whether Z3 is also asked for phases and quadratic measures, and maxima and minima are tried.
    pub solves_for_more: bool,
}

/// The run that shares its thread with the search for an infinite run, and so must fail fast.
pub(crate) const QUICK: Depth = Depth {
    phases: 4,
    refinements: 3,
    refined_steps: 250,
    guesses_invariants: false,
    solves_for_more: false,
};

const DEEP: Depth = Depth {
    phases: 6,
    refinements: 6,
    refined_steps: 600,
    guesses_invariants: true,
    solves_for_more: true,
};

/// A phase that was chosen badly can hide a proof.
const WITHOUT_PHASES: Depth =
    Depth { phases: 0, refinements: 12, refined_steps: 2_000, guesses_invariants: false, ..DEEP };

/// How far rules are chained before a location gets nodes.
#[derive(Clone, Copy)]
pub(crate) struct Cutting {
    /// The paths that may pass one location. The checker reads its rules once for each.
    pub paths: usize,
    /// The transitions that passing a location may leave, if they are more than it had.
    pub transitions: usize,
}

pub(crate) const NO_CHAINING: Cutting = Cutting { paths: 0, transitions: 0 };
/// Chaining that adds no transition costs the engine nothing.
const NARROW: Cutting = Cutting { paths: 16, transitions: 0 };
/// A cut forgets how the branches before it and after it belong together.
const WIDE: Cutting = Cutting { paths: 64, transitions: 64 };

/// What `decide` tries in turn, the cheapest first.
pub(crate) const ATTEMPTS: &[(Cutting, Depth)] =
    &[(NARROW, QUICK), (NARROW, DEEP), (WIDE, DEEP), (NARROW, WITHOUT_PHASES)];

/// The attempts' share of a thread. The strategies have 19 or more, so a `NO` waits little.
pub(crate) const TERMINATION_SHARE: u64 = 6;
/// The work of the strategies, for each unit of their shares, between the end of ranking and the
/// first attempt. By then most `NO`s are found.
pub(crate) const TERMINATION_DELAY: u64 = 100_000;

/// A transition with more implicants is ranked by its conjunctive part alone.
pub(crate) const MAX_CASES: usize = 32;
/// Which step can follow which takes a query for each pair, and is computed for up to this many.
pub(crate) const MAX_PAIRS: usize = 20_000;
/// How many terms are tried as measures before Z3 is asked for one, which costs about as much.
pub(crate) const MAX_GUESSES: usize = 60;
/// Z3 does not finish larger linear programs within its limit, so they are not built.
pub(crate) const MAX_UNKNOWNS: usize = 40_000;
/// A quadratic measure has a coefficient for each pair of arguments, at each node.
pub(crate) const MAX_QUADRATIC_ARGUMENTS: usize = 6;
/// Each literal of an invariant costs a query at each join, and another in the checker.
pub(crate) const MAX_INVARIANT: usize = 100;
/// A node takes up new candidates in this many joins and then only loses some, so the search ends.
pub(crate) const OPEN_JOINS: usize = 3;
/// Comparing all pairs of more arguments would crowd out the other candidates for an invariant.
pub(crate) const MAX_RELATED_ARGUMENTS: usize = 8;
/// The most bounds that eliminating one variable may add. Unlimited, they grow exponentially.
pub(crate) const MAX_COMBINATIONS: usize = 16;
/// The terms of which each pair is tried as a maximum and as a minimum.
pub(crate) const MAX_COMPARED: usize = 8;
/// Each such pair takes four queries for each step, so larger components are not tried.
pub(crate) const MAX_COMPARED_STEPS: usize = 24;
