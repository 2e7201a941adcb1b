//! What the calculus leaves open: where a derivation starts, which Step it tries first, and when
//! it restarts.

use super::pool::{Kind, Pool};
use super::{Adcl, Level};
use crate::graph;
use crate::options::Technique;
use crate::search::{Context, Progress, luby};
use crate::system::{LocationId, Transition, TransitionId};
use crate::tuning::{BACKTRACKS, MAX_EXHAUSTIONS, MAX_POOL_SIZE, VISITS};
use std::sync::Arc;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    /// Every derivation starts at the entry.
    Forward,
    /// Derivations inside components take turns with derivations towards what those found.
    Directed,
}

impl Mode {
    /// Phases hide a recurrent set that spans them, so one of the modes does without.
    pub(super) fn pool(self, context: Context<'_>) -> Pool {
        match self {
            Self::Forward => Pool::new(context.system, &context.phased_transitions()),
            Self::Directed => Pool::new(context.system, &context.system.transitions),
        }
    }
}

pub(super) enum Aim {
    /// From the entry, anywhere.
    Anywhere,
    /// From any state of a location, around its cycles, only to learn.
    Around,
    /// From the entry, by these distances to a location with a recurrent set.
    Towards(Vec<Option<usize>>),
}

pub(super) struct Steering {
    mode: Mode,
    pub aim: Aim,
    pub rng: fastrand::Rng,
    restarts: usize,
    pub backtracks: usize,
    exhaustions: u32,
    /// Whether this derivation left out something that it could not show to be redundant.
    pub has_gaps: bool,
}

impl Steering {
    pub fn new(mode: Mode, seed: u64) -> Self {
        let rng = fastrand::Rng::with_seed(seed);
        Self {
            mode,
            aim: Aim::Anywhere,
            rng,
            restarts: 0,
            backtracks: 0,
            exhaustions: 0,
            has_gaps: false,
        }
    }

    fn patience(&self) -> usize {
        luby(if self.mode == Mode::Directed { self.restarts / 2 } else { self.restarts })
    }

    pub fn max_visits(&self) -> usize {
        (VISITS * self.patience()).max(VISITS << self.exhaustions)
    }

    /// Whether Covered may rely on a learned transition that has only some steps of its cycle.
    pub fn trusts_inexact(&self) -> bool {
        self.exhaustions.is_multiple_of(2) && self.restarts % 8 < 6
    }
}

impl Adcl<'_> {
    pub(super) fn should_restart(&self) -> bool {
        // A long trace has earned its backtracks.
        let allowed = BACKTRACKS * self.steering.patience() + 2 * self.trace.len();
        self.steering.backtracks > allowed
            && (self.context.options.uses(Technique::Restarts)
                || matches!(self.steering.aim, Aim::Around))
    }

    /// Called when Backtrack has emptied the trace.
    pub(super) fn exhausted(&mut self) -> Progress {
        if !matches!(self.steering.aim, Aim::Around) {
            self.steering.exhaustions += 1;
            if self.steering.exhaustions >= MAX_EXHAUSTIONS
                || !self.steering.has_gaps && self.steering.exhaustions >= 3
            {
                self.context.knowledge.give_up(if self.steering.has_gaps {
                    "loops that it could not accelerate"
                } else {
                    "cycles for which it found no recurrent set"
                });
                return Progress::Exhausted;
            }
        }
        self.restart();
        Progress::Working
    }

    /// Starts a new derivation, which keeps what was learned unless that has grown too large.
    pub(super) fn restart(&mut self) {
        self.steering.restarts += 1;
        (self.steering.backtracks, self.steering.has_gaps) = (0, false);
        self.context.solver.spend(20 + self.pool.entries.len() / 8);
        if self.pool.size > MAX_POOL_SIZE {
            self.pool = self.steering.mode.pool(self.context);
            self.suffixes.clear();
        }
        self.init();
    }

    /// Sets the aim of a derivation whose trace is still empty.
    pub(super) fn choose_aim(&mut self) {
        self.steering.aim = Aim::Anywhere;
        let (system, knowledge) = (self.context.system, self.context.knowledge);
        if self.steering.mode == Mode::Forward {
            return;
        } else if self.steering.restarts.is_multiple_of(2) {
            let on_cycles: Vec<TransitionId> =
                system.ids().filter(|&id| knowledge.may_repeat(id)).collect();
            let Some(id) = self.steering.rng.choice(on_cycles) else { return };
            let Transition { to, live, .. } = &*system.transitions[id];
            let jump = Transition::test(
                system.init,
                *to,
                knowledge.invariant(*to).to_vec(),
                0,
                live.clone(),
            );
            if self.trace.push(&Arc::new(jump)) {
                self.steering.aim = Aim::Around;
                self.positions[*to].push(1);
                self.levels.push(Level { id, location: *to, blocked: Vec::new() });
            }
            return;
        }
        let targets =
            self.pool.entries.iter().filter(|entry| matches!(entry.kind, Kind::Unsafe(_)));
        let mut targets: Vec<LocationId> = targets.map(|entry| entry.transition.from).collect();
        targets.sort_unstable();
        targets.dedup();
        if let Some(target) = self.steering.rng.choice(targets) {
            self.context.solver.spend(system.transitions.len());
            self.steering.aim =
                Aim::Towards(graph::distances(system.locations(), &system.edges(), [target]));
        }
    }

    /// The transitions that Step tries, in order.
    pub(super) fn candidates(&mut self) -> Vec<TransitionId> {
        let Some(level) = self.levels.last() else { return Vec::new() };
        let (knowledge, steering) = (self.context.knowledge, &mut self.steering);
        let mut ranked = Vec::new();
        for &id in
            self.pool.outgoing[level.location].iter().filter(|id| !level.blocked.contains(id))
        {
            let entry = &self.pool.entries[id];
            let (to, noise) = (entry.transition.to, steering.rng.f64());
            let is_original = matches!(entry.kind, Kind::Original);
            if is_original && !knowledge.is_useful(id) {
                continue;
            }
            let wear = f64::from(entry.penalty + 1).log2() + noise;
            let cost = match (&entry.kind, &steering.aim) {
                (Kind::Unsafe(_), Aim::Around) => continue,
                (_, Aim::Around) if is_original && !knowledge.may_repeat(id) => continue,
                (Kind::Unsafe(_), _) => f64::MIN,
                // One loop cannot hurt, as it only widens the state; several in a row add little.
                (Kind::Learned { .. }, _) if !self.pool.is_learned(level.id) && noise < 0.7 => {
                    wear - 1000.0
                }
                (_, Aim::Towards(distances)) => {
                    wear + 2.0 * distances[to].unwrap_or(distances.len()) as f64
                }
                _ => wear,
            };
            if self.positions[to].len() >= steering.max_visits() {
                steering.has_gaps = true;
            } else {
                ranked.push((cost, id));
            }
        }
        self.context.solver.spend(2 + ranked.len());
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        ranked.into_iter().map(|(_, id)| id).collect()
    }
}
