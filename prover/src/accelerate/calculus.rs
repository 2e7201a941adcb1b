//! The acceleration calculus: takes a guard apart into facts, each assuming the earlier ones.

use crate::algebra::{Literal, Model, tidy};
use crate::smt::Solver;
use crate::system::Update;
use crate::tuning::MAX_GUESSES;

/// A literal, and why it holds before every round if it holds at the ends.
#[derive(Clone, Debug)]
pub(crate) enum Fact {
    Forward(Literal),
    Backward(Literal),
    Concave(Literal),
}

struct Calculus<'a> {
    update: &'a Update,
    solver: &'a Solver,
    facts: Vec<Fact>,
    /// The facts before a round.
    before: Vec<Literal>,
    /// The facts before and after a round.
    around: Vec<Literal>,
}

/// Facts that imply `guard`, and whether they are stronger than it. `start` is `C(0) = s`, which
/// is used only where the guard needs it.
pub(super) fn facts(
    start: &[Literal],
    guard: &[Literal],
    update: &Update,
    model: &Model,
    solver: &Solver,
) -> Option<(Vec<Fact>, bool)> {
    let mut calculus =
        Calculus { update, solver, facts: Vec::new(), before: Vec::new(), around: Vec::new() };
    let mut open = tidy(guard.iter().cloned())?;
    // What the update leaves alone comes first, since it needs no proof and helps with the rest.
    open.sort_by_key(|literal| update.changes(&literal.poly));
    let (mut spare, mut guesses) = (start.to_vec(), 0);
    while !open.is_empty() {
        let count = open.len();
        open.retain(|literal| !calculus.add(literal));
        if open.len() < count {
            continue;
        } else if !spare.is_empty() {
            open.splice(0..0, spare.drain(..));
        } else if open.iter().any(Literal::is_equation) {
            open = open.iter().flat_map(Literal::inequalities).collect();
        } else if guesses < MAX_GUESSES
            && open.iter().any(|literal| calculus.strengthen(literal, model))
        {
            guesses += 1;
        } else {
            return None;
        }
    }
    // Without a second round there is nothing to gain, and `entails` needs satisfiable premises.
    solver.model(&calculus.around)?;
    Some((calculus.facts, guesses > 0))
}

impl Calculus<'_> {
    /// Whether `premise` and the facts so far imply `goal`.
    fn implies(&mut self, premise: Literal, goal: &Literal) -> bool {
        self.around.push(premise);
        let holds = self.solver.entails(&self.around, goal);
        self.around.pop();
        holds
    }

    fn add(&mut self, literal: &Literal) -> bool {
        let next = self.update.after(literal);
        let fact = if self.solver.entails(&self.before, literal) {
            return true;
        } else if self.implies(literal.clone(), &next) {
            Fact::Forward(literal.clone())
        } else if self.implies(next.clone(), literal) {
            Fact::Backward(literal.clone())
        } else if !literal.is_equation() && self.stays_falling(literal) {
            Fact::Concave(literal.clone())
        } else {
            return false;
        };
        self.facts.push(fact);
        self.before.push(literal.clone());
        self.around.extend([literal.clone(), next]);
        true
    }

    fn stays_falling(&mut self, literal: &Literal) -> bool {
        let falls = Literal::non_negative(&-&self.update.difference(&literal.poly));
        self.implies(falls.clone(), &self.update.after(&falls))
    }

    /// Adds that the literal's term rises, or that it falls, whichever it does in `model`.
    fn strengthen(&mut self, literal: &Literal, model: &Model) -> bool {
        let change = self.update.difference(&literal.poly);
        let mut guesses =
            [Literal::non_negative(&change), Literal::non_negative(&-&change)].into_iter();
        guesses.any(|guess| {
            guess.holds(model) && !self.solver.entails(&self.before, &guess) && self.add(&guess)
        })
    }
}
