//! Counts the algebra that a thread does, so that no strategy has to estimate its own.

use std::cell::Cell;

thread_local! {
    static DONE: Cell<u64> = const { Cell::new(0) };
    static OVERFLOWS: Cell<u64> = const { Cell::new(0) };
}

/// This thread's algebra so far, in the units of `Solver::work`.
pub(crate) fn work_done() -> u64 {
    DONE.get()
}

/// How many of this thread's results were too big. A guard with one counts as false, so whoever
/// would claim to have seen every run must know.
pub(crate) fn overflows() -> u64 {
    OVERFLOWS.get()
}

pub(super) fn count_overflow() {
    OVERFLOWS.set(OVERFLOWS.get() + 1);
}

/// Records that a polynomial of this size was built.
pub(super) fn count(size: usize) {
    DONE.set(DONE.get() + 1 + size as u64);
}

#[cfg(test)]
mod tests {
    use super::work_done;
    use crate::algebra::Poly;

    #[test]
    fn work_grows_with_the_polynomials() {
        let cost = |exponent: u32| {
            let before = work_done();
            Poly::arg(0).plus(1).pow(&exponent.into());
            work_done() - before
        };
        assert_eq!(cost(20), cost(20));
        assert!(cost(20) > 10 * cost(2));
    }
}
