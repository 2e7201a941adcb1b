//! The values that steer and bound the search, each with its reason. None of them bears on
//! soundness. The shares of the strategies are in `portfolio/members.rs`.

pub(crate) mod termination;

// The portfolio

/// The checker's least work for a certificate: enough for the non-linear sets that it can follow.
pub(crate) const MIN_CHECK_WORK: u64 = 2_000_000;

/// The work of one turn, besides a share of all the work so far. One large cycle could otherwise
/// keep the other strategies waiting for seconds.
pub(crate) const TURN_WORK: u64 = 600_000;
pub(crate) const TURNS_PER_SEARCH: u64 = 6;
/// What a strategy is charged for a proof that the checker refuses.
pub(crate) const REFUSAL_WORK: u64 = 500_000;
/// With more clauses than this in one guard, taking one implicant at a time seldom gets far.
pub(crate) const LARGE_GUARD: usize = 40;
/// With more live arguments than this, accelerating one cycle can take seconds.
pub(crate) const LARGE_STATE: usize = 50;

// Polynomials. Past these a result is `Atom::TooBig`, so that no operation can run away.

/// The terms of one product: repeated squaring would otherwise fill the memory.
pub(crate) const MAX_PRODUCT_TERMS: usize = 4096;
/// The atoms of one monomial: far more than a solver can reason about.
pub(crate) const MAX_DEGREE: usize = 64;
/// The size of a number: multiplying larger ones takes milliseconds that are not counted as work.
pub(crate) const MAX_NUMBER_BITS: u64 = 1 << 17;
/// The atoms of a polynomial: shared quotients can nest to an exponential number.
pub(crate) const MAX_POLY_SIZE: usize = 1 << 20;

// Simplification

/// The literals of one formula with each `let` expanded, which can double them at every level.
pub(crate) const MAX_LITERALS: usize = 100_000;
/// Temps are eliminated one at a time, each in a pass over the guard, so very many are left alone.
pub(crate) const MAX_ELIMINATIONS: usize = 300;
/// Larger transitions are not chained on, so that a long straight path costs linear time.
pub(crate) const MAX_CHAINED_SIZE: usize = 600;
/// A location with more pairs of transitions is not tried: so many are seldom nearly all infeasible.
pub(crate) const MAX_PAIRS: usize = 36;
/// Each remainder that is split into phases multiplies the implicants of a transition by five.
pub(crate) const MAX_PHASED_REMAINDERS: usize = 4;
/// A remainder in a test is split from this divisor on, that of a byte. A smaller one is a test
/// of parity or the like, which a cycle of a few rounds keeps.
pub(crate) const WRAPPING_MODULUS: u32 = 256;

// Solving

/// The rows that one elimination may create. Beyond that, Z3's simplex is the faster.
pub(crate) const MAX_NEW_ROWS: usize = 150;
/// The conjunctions solved for one query. The fast path learns no clauses, so Z3 wins on more.
pub(crate) const MAX_CASES: usize = 120;
/// Each case copies the clauses, so this many count as one more case, to bound time and memory.
pub(crate) const CLAUSES_PER_CASE: usize = 50;
/// Bisection visits every root of every derivative, which is cubic in the degree.
pub(crate) const MAX_ROOT_DEGREE: usize = 12;
/// Bisection takes a step for each bit of the coefficients.
pub(crate) const MAX_ROOT_BITS: u64 = 512;
/// The roots tried for one query. Each costs a linear query.
pub(crate) const MAX_ROOT_TRIES: usize = 4;
/// The checker's work for one non-linear entailment. Most that are asked are false.
pub(crate) const NON_LINEAR_WORK: u64 = 120_000;
/// Z3's own measure of work for one query. Unlike a timeout, it is the same in every run.
pub(crate) const LINEAR_EFFORT: u32 = 1_000_000;
/// The same for a non-linear query, where a unit takes far longer and success is rarer.
pub(crate) const NON_LINEAR_EFFORT: u32 = 60_000;
/// Our work for each unit of Z3's, by the time that they take: on a linear query, on an unrolling,
/// which is mostly propagation, and on a non-linear query.
pub(crate) const Z3_WORK: u64 = 4;
pub(crate) const UNROLLING_Z3_WORK: u64 = 2;
pub(crate) const NON_LINEAR_Z3_WORK: u64 = 16;
/// How often the lemmas on powers are refined for one query: twice a bisection of the exponents.
pub(crate) const MAX_REFINEMENTS: usize = 24;
/// Exponents are searched up to this, since Z3 does not count the size of numbers as work.
pub(crate) const LINEAR_EXPONENT: u32 = 4096;
/// The same in a non-linear query, where Z3 also multiplies those numbers.
pub(crate) const NON_LINEAR_EXPONENT: u32 = 128;
/// The work after which a Z3 solver is replaced. It keeps some memory of every scope that it pops.
pub(crate) const Z3_LIFETIME: u64 = 30_000_000;
/// The atoms in the clauses of one query, to bound Z3's memory. A solver that has seen as many in
/// all is replaced too.
pub(crate) const MAX_QUERY_SIZE: usize = 40_000;
/// The work of handing Z3 one atom of a clause.
pub(crate) const Z3_ASSERTION_WORK: usize = 20;
/// A larger value in a state is given a name, so that states stay small on a long trace.
pub(crate) const MAX_VALUE_SIZE: usize = 8;
/// The constraints of the trace that the fast path looks at in each attempt. Most steps depend only
/// on the last few.
pub(crate) const CONE_SIZES: [usize; 3] = [10, 60, 400];

// ADCL

/// The recursive suffixes looked at after each step. Longer ones are mostly repetitions of these.
pub(crate) const MAX_SUFFIXES: usize = 4;
/// A longer suffix costs more to chain than the steps that it could save.
pub(crate) const MAX_SUFFIX_LENGTH: usize = 200;
/// The cache of suffixes is emptied at this total size, to bound memory.
pub(crate) const MAX_CACHED_SIZE: usize = 150_000;
/// A restart forgets what was learned at this total size, to bound memory.
pub(crate) const MAX_POOL_SIZE: usize = 400_000;
/// The loops, and the recurrent sets, learned at one location. Step tries each of them.
pub(crate) const MAX_LEARNED: usize = 40;
/// The transitions that a loop's body may spell out. Each nesting can double their number.
pub(crate) const MAX_BODY_LETTERS: usize = 400;
/// The backtracks before a restart, for each unit of the Luby sequence. An early wrong turn is
/// cheaper to forget than to undo.
pub(crate) const BACKTRACKS: usize = 24;
/// The visits of one location on a trace, for each unit of the Luby sequence: enough to see a cycle
/// twice and leave it.
pub(crate) const VISITS: usize = 5;
/// ADCL gives up after this many derivations with nothing left to try. Each allows twice the visits
/// of the last.
pub(crate) const MAX_EXHAUSTIONS: u32 = 7;
/// Inclusion of languages can be exponential, so it is denied past this many visits of states.
pub(crate) const MAX_INCLUSION_VISITS: usize = 20_000;
/// The loops of one location that simulation draws from. The first to be learned are the plainest.
pub(crate) const MAX_SHARED_LOOPS: usize = 8;

// Acceleration

/// Larger closed forms would only drown the solver.
pub(crate) const MAX_CLOSED_FORM_SIZE: usize = 300;
/// How often a guard may be strengthened. Each guess leaves fewer runs to the loop.
pub(crate) const MAX_GUESSES: usize = 4;

// Bounded model checking

/// Z3's work before the others get a turn. An undecided query goes on with the clauses it learned.
pub(crate) const ABMC_EFFORT: u32 = 1_000_000;
/// The turns that a query may take in the first unrolling. A linear goal gets more: a run of just
/// that length may be the only one.
pub(crate) const ABMC_ATTEMPTS: u32 = 3;
pub(crate) const ABMC_GOAL_ATTEMPTS: u32 = 24;
/// The steps unrolled before loops are offered. Shallow runs are found sooner without them.
pub(crate) const ABMC_PLAIN_DEPTH: usize = 24;
/// The unrollings before it gives up. Each has other seeds, and more effort than the last.
pub(crate) const ABMC_ROUNDS: u32 = 8;
/// The cycles that are remembered, to bound memory. Half as many may have a loop.
pub(crate) const ABMC_CYCLES: usize = 400;
/// The atoms of one unrolling, to bound Z3's memory, which is about 1 kB for each.
pub(crate) const MAX_UNROLLED_SIZE: usize = 160_000;
/// The steps of the first unrolling, and the more of each later one. Every step reads a whole model.
pub(crate) const MAX_UNROLLED_DEPTH: usize = 128;

// Recurrent sets

/// How many times over a literal may be strengthened. Shallow sets come first: they read better.
pub(crate) const STRENGTHENING_DEPTHS: [usize; 2] = [1, 3];
/// The strengthenings tried for one cycle. Most cycles have no recurrent set, and pay this in full.
pub(crate) const MAX_STRENGTHENINGS: usize = 40;
/// The sets kept for one cycle. Each is a transition that Step must try.
pub(crate) const MAX_SETS: usize = 4;
/// Non-linear updates make a literal grow with each strengthening. Past this size it is hopeless.
pub(crate) const MAX_NON_LINEAR_SIZE: usize = 100;
/// A state that comes back is the set itself if its cycle has more literals. Nobody reads so many.
pub(crate) const MAX_GENERALISED_GUARD: usize = 64;
/// The factors for which a product stays bounded.
pub(crate) const SMALL_VALUES: [i8; 3] = [1, 0, -1];
/// The factors of one cycle that are set to small values, in turn.
pub(crate) const MAX_SMALL_FACTORS: usize = 3;
/// Ghosts are guessed from non-linear models, which are out of reach with many unknowns.
pub(crate) const MAX_GHOSTS: usize = 4;
/// The longest period of remainders. The certificate spells out each of its steps.
pub(crate) const MAX_RESIDUE_PERIOD: usize = 128;
/// The work that ADCL lets the others do first where remainders of products are tested. Z3 can
/// overrun its limit on those, and then no strategy gets a turn.
pub(crate) const RESIDUE_HEAD_START: usize = 1_500_000;
/// The changing arguments of which sums and differences are formed, whose number is quadratic.
pub(crate) const MAX_RELATED: usize = 7;
/// The moves of one set. Closure compares each with every other.
pub(crate) const MAX_MOVES: usize = 40;
/// The states that may leave the set, for each move. Each removes a candidate or more.
pub(crate) const MAX_ESCAPES_PER_MOVE: usize = 25;
/// The work for dropping literals from a finished set, which makes it easier to read and to check.
pub(crate) const SHRINKING_WORK: u64 = 1_200_000;

// Simulation

/// The steps of a run, for each unit of the Luby sequence: enough to leave a short first phase.
pub(crate) const RUN_STEPS: usize = 128;
/// The rounds of a symbolic walk. Z3's memory grows faster than the length of the trace.
pub(crate) const MAX_WALK_ROUNDS: usize = 96;
/// A run ends early at a number of this size, since squaring doubles it at every step.
pub(crate) const MAX_RUN_BITS: u64 = 2048;
/// A run ends early at this many stored values, to bound memory.
pub(crate) const MAX_RUN_VALUES: usize = 500_000;
/// The deterministic moves that a run keeps of one transition. Few moves make a small set.
pub(crate) const MAX_VARIANTS: usize = 4;
/// The last states of a run that are samples. Every candidate is evaluated on each.
pub(crate) const MAX_SAMPLES: usize = 400;
/// The runs after which simulation gives up, for each transition of the system.
pub(crate) const RUNS_PER_TRANSITION: usize = 64;
/// How many times more runs a non-linear system gets, as no other strategy does well on it.
pub(crate) const NON_LINEAR_RUNS: usize = 16;

// Exploration

/// The runs after which it gives up.
pub(crate) const EXPLORED_RUNS: usize = 200_000;
/// It gives up sooner after this many runs in a row that reach no new state.
pub(crate) const STALE_RUNS: usize = 5_000;
/// The work of running before the first run is generalised. A state that comes back is cheaper.
pub(crate) const GENERALISING_DELAY: i64 = 30_000;
/// The work of running for each unit of generalising, which simulation does too.
pub(crate) const RUNNING_PER_GENERALISING: i64 = 3;
/// The steps of a long run for each unit of the Luby sequence, and its further steps for each
/// location: enough for a few rounds of a loop that passes them all.
pub(crate) const EXPLORED_STEPS: usize = 16;
pub(crate) const EXPLORED_ROUNDS: usize = 3;
/// Of this many runs, two are long: one from the start, and one from a kept state.
pub(crate) const RUNS_PER_LONG_RUN: usize = 24;
/// The steps of a run that only looks around a kept state.
pub(crate) const SHORT_RUN_STEPS: usize = 6;
/// A state is kept unless it is this many times as common as the one whose turn is next.
pub(crate) const HORIZON: u64 = 2;
/// A short run ends after this many steps through known states: enough to close a short cycle.
pub(crate) const STALE_STEPS: usize = 3;
/// The longest cycle of states that is a proof. The certificate spells out each of its steps.
pub(crate) const MAX_EXPLORED_CYCLE: usize = 1024;
/// The conflicts in one step. Nothing is learned from them, so a fresh try is soon the better.
pub(crate) const MAX_STEP_CONFLICTS: usize = 24;
/// The values that one integer is given before an earlier choice is undone.
pub(crate) const VALUES_PER_CHOICE: usize = 3;
/// A range of fewer values is a choice among cases, of which the small ones are no better.
pub(crate) const FEW_VALUES: i128 = 32;
/// What a budget starts with: more than any explored run uses up.
pub(crate) const AMPLE_BUDGET: i128 = 1_000_000_000;
/// The archive is emptied at this many stored values, to bound memory.
pub(crate) const MAX_ARCHIVED_VALUES: usize = 2_500_000;
/// The counters that features are hashed to. A collision only makes a state look less novel.
pub(crate) const NOVELTY_COUNTERS: usize = 1 << 18;

// Readable proofs

/// The work for making one proof easier to read. The proof is in hand, so it must not wait long.
pub(crate) const POLISHING_WORK: u64 = 2_000_000;
/// The longest sequence in a prefix that becomes a loop. Every length is tried at every step.
pub(crate) const MAX_PERIOD: usize = 6;
/// Fewer repetitions are shorter to read than the definition of a loop.
pub(crate) const MIN_REPEATS: usize = 5;
/// The choices of a rule are spelled out one at a time until the others follow. Each time costs a
/// pass over them all, so past this many visits the rest are spelled out at once.
pub(crate) const MAX_FILLING_WORK: usize = 5_000;
/// A prefix of fewer transitions is not worth a query for a shortcut.
pub(crate) const LONG_PREFIX: usize = 12;
/// A shortcut of more transitions makes too large a query.
pub(crate) const MAX_SHORTCUT: usize = 64;
/// Larger sets are left as they are: weakening is quadratic, and they would stay unreadable.
pub(crate) const MAX_WEAKENED_LITERALS: usize = 16;
