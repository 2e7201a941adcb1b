//! Acceleration Driven Clause Learning (Frohn and Giesl, arXiv:2304.10166): one method per rule.

mod pool;
mod redundancy;
mod steering;

pub(crate) use steering::Mode;

use crate::accelerate::{accelerate, accelerate_in_phases};
use crate::algebra::{Formula, Literal, Model};
use crate::options::Technique;
use crate::recurrent::{Recurrence, has_residues, recurrences};
use crate::search::{Context, Progress, Search, Witness};
use crate::system::{LocationId, Preference, Transition, TransitionId};
use crate::trace::Trace;
use crate::tuning::{
    MAX_BODY_LETTERS, MAX_CACHED_SIZE, MAX_LEARNED, MAX_SUFFIX_LENGTH, MAX_SUFFIXES,
    RESIDUE_HEAD_START,
};
use pool::{Kind, Pool};
use redundancy::Language;
use rustc_hash::FxHashMap;
use std::sync::Arc;
use steering::{Aim, Steering};

/// A position on the trace: the transition that led here, and the paper's `B_i`.
struct Level {
    id: TransitionId,
    location: LocationId,
    blocked: Vec<TransitionId>,
}

/// What is known of a recursive suffix.
struct Suffix {
    /// Its chain, unless that is false on sight.
    cycle: Option<Arc<Transition>>,
    language: Language,
    /// How often it was on the trace. Guesses are tried again each time this doubles.
    visits: usize,
    may_run_for_ever: bool,
    /// The learned transitions that cover it, of those before `compared` in the pool.
    covers: Vec<TransitionId>,
    compared: usize,
}

pub(crate) struct Adcl<'a> {
    context: Context<'a>,
    pool: Pool,
    trace: Trace<'a>,
    /// One more than the trace has transitions.
    levels: Vec<Level>,
    /// For each location, the levels that are at it.
    positions: Vec<Vec<usize>>,
    suffixes: FxHashMap<Vec<TransitionId>, Suffix>,
    cached_size: usize,
    steering: Steering,
    /// Whether it gives its first turns to the other strategies.
    waits: bool,
}

impl Search for Adcl<'_> {
    fn advance(&mut self) -> Progress {
        if std::mem::take(&mut self.waits) {
            self.context.solver.spend(RESIDUE_HEAD_START);
            return Progress::Working;
        }
        if self.should_restart() {
            self.restart();
        }
        if !self.step() {
            if self.levels.len() <= 1 + usize::from(matches!(self.steering.aim, Aim::Around)) {
                return self.exhausted();
            }
            self.context.report("Backtrack", || self.pool.name(self.levels[self.trace.len()].id));
            self.backtrack();
        } else if let Some(witness) = self.refute() {
            // In case the checker refuses it.
            self.backtrack();
            return Progress::Found(witness);
        } else {
            self.examine_suffixes();
        }
        Progress::Working
    }
}

impl<'a> Adcl<'a> {
    pub fn new(context: Context<'a>, mode: Mode, seed: u64) -> Self {
        let mut adcl = Self {
            context,
            pool: mode.pool(context),
            trace: Trace::new(context.solver),
            levels: Vec::new(),
            positions: vec![Vec::new(); context.system.locations()],
            suffixes: FxHashMap::default(),
            cached_size: 0,
            steering: Steering::new(mode, seed),
            waits: context.options.uses(Technique::Residues)
                && context.system.transitions.iter().any(|transition| has_residues(transition)),
        };
        adcl.init();
        adcl
    }

    /// Init: the empty trace, with nothing blocked.
    fn init(&mut self) {
        self.truncate(0);
        self.levels = vec![Level {
            id: TransitionId(0),
            location: self.context.system.init,
            blocked: Vec::new(),
        }];
        self.trace.model.clear();
        self.choose_aim();
        self.context.report("Init", || match self.steering.aim {
            Aim::Around => {
                format!("at any state of {}", self.context.location_name(self.levels[1].location))
            }
            _ => String::new(),
        });
    }

    /// Step: appends an active transition. Those found inactive are blocked, not to be tried again.
    fn step(&mut self) -> bool {
        for id in self.candidates() {
            if let Some(implicant) = self.active_implicant(id) {
                self.pool.entries[id].penalty = self.pool.entries[id].penalty.saturating_add(1);
                if self.push(implicant) {
                    self.context.report("Step", || self.describe(implicant));
                    return true;
                }
            }
            self.steering.has_gaps |= self.context.solver.is_over();
            self.block(id);
        }
        false
    }

    /// An element of `sip` of the transition, taken from a model that the blocking clauses admit.
    fn active_implicant(&mut self, id: TransitionId) -> Option<TransitionId> {
        let transition = &self.pool.entries[id].transition;
        if transition.clauses.is_empty() {
            return Some(id);
        }
        let blocking = self.levels.last()?.blocked.iter().filter_map(|&other| {
            match &self.pool.entries[other].kind {
                Kind::Implicant { of, literals } if *of == id => Some(Formula::not_all(literals)),
                _ => None,
            }
        });
        let literals = self.trace.implicant(transition, &blocking.collect::<Vec<_>>())?;
        self.pool
            .implicant(id, literals)
            .filter(|implicant| !self.levels[self.trace.len()].blocked.contains(implicant))
    }

    /// Backtrack: the paper's `bt`.
    fn backtrack(&mut self) {
        let id = self.levels[self.trace.len()].id;
        self.truncate(self.trace.len() - 1);
        self.block(id);
        self.steering.backtracks += 1;
    }

    /// Refute: the trace has reached `err`, so its model is a run into a recurrent set.
    fn refute(&self) -> Option<Witness> {
        let entry = &self.pool.entries[self.levels.last()?.id];
        let Kind::Unsafe(found) = &entry.kind else { return None };
        self.context.report("Refute", || "unsafe".to_owned());
        let mut prefix = self.trace.run();
        let temps = prefix.pop()?.temps;
        let moves = vec![found.fixed(&entry.transition.guard, &temps, self.context.solver)?];
        Some(Witness { start: self.trace.model.clone(), prefix, moves })
    }

    /// Applies Nonterm, Covered and Accelerate to the recursive suffixes, the shortest first.
    fn examine_suffixes(&mut self) {
        let end = self.trace.len();
        let earlier =
            self.positions[self.levels[end].location].iter().rev().skip(1).take(MAX_SUFFIXES);
        let starts: Vec<usize> =
            earlier.copied().filter(|start| end - start <= MAX_SUFFIX_LENGTH).collect();
        for start in starts {
            let ids: Vec<TransitionId> =
                self.levels[start + 1..].iter().map(|level| level.id).collect();
            if matches!(ids[..], [only] if self.pool.is_learned(only)) {
                continue;
            }
            let mut suffix = self.suffixes.remove(&ids).unwrap_or_else(|| self.suffix(&ids));
            suffix.visits += 1;
            let state = suffix.visits.is_power_of_two().then(|| self.trace.values(start)).flatten();
            let applied =
                state.as_ref().is_some_and(|state| self.nonterm(&mut suffix, &ids, state))
                    || self.covered(&mut suffix, &ids)
                    || state.is_some_and(|state| self.accelerate(&suffix, &ids, &state));
            self.suffixes.insert(ids, suffix);
            if applied {
                return;
            }
        }
    }

    /// Nonterm: learns transitions to `err`. `true` if one is active, for Step to take next.
    fn nonterm(&mut self, suffix: &mut Suffix, ids: &[TransitionId], state: &Model) -> bool {
        let may_repeat =
            |letter: &TransitionId| self.context.knowledge.may_repeat(self.pool.original(*letter));
        let Some(cycle) = suffix
            .cycle
            .as_ref()
            .filter(|_| suffix.may_run_for_ever && suffix.language.letters.iter().all(may_repeat))
        else {
            return false;
        };
        let found = recurrences(self.context, cycle, state, suffix.preference());
        // Without a choice, another attempt would find the same.
        suffix.may_run_for_ever =
            !found.is_empty() && cycle.temps > 0 || self.context.solver.is_over();
        found.into_iter().any(|found| self.learn_unsafe(&Arc::new(found), ids))
    }

    /// Adds a transition to `err` for each new set. `true` as soon as one is active.
    fn learn_unsafe(&mut self, found: &Arc<Recurrence>, ids: &[TransitionId]) -> bool {
        let cycle = &found.cycle;
        for set in found.sets.iter().cloned() {
            let unsafe_here =
                self.pool.outgoing[cycle.from].iter().map(|&id| &self.pool.entries[id]);
            let known: Vec<_> = unsafe_here
                .filter(|entry| matches!(entry.kind, Kind::Unsafe(_)))
                .map(|entry| &entry.transition.guard)
                .collect();
            let includes = |wide: &&Vec<Literal>| {
                wide.iter().all(|literal| set.iter().any(|own| own.subsumes(literal)))
            };
            if known.iter().any(includes) {
                continue;
            }
            let is_full = known.len() >= MAX_LEARNED;
            let to_err = Arc::new(Transition::test(
                cycle.from,
                self.context.system.err(),
                set,
                cycle.temps,
                [].into(),
            ));
            let is_active = !matches!(self.steering.aim, Aim::Around) && self.trace.push(&to_err);
            self.trace.truncate(self.levels.len() - 1);
            if is_active || !is_full {
                let id = self.pool.add(to_err, Kind::Unsafe(found.clone()), None);
                self.context.report("Nonterm", || {
                    format!("{} gives {}", self.list(ids), self.describe(id))
                });
            }
            if is_active {
                return true;
            }
        }
        false
    }

    /// Covered: backtracks if a learned transition has the steps of the suffix.
    fn covered(&mut self, suffix: &mut Suffix, ids: &[TransitionId]) -> bool {
        let here = &self.pool.outgoing[self.levels[self.trace.len()].location];
        for &id in here.iter().filter(|&&id| id.0 >= suffix.compared && self.pool.is_learned(id)) {
            let (learned, mut visits) = (&self.pool.entries[id].language, 0);
            suffix.covers.extend(suffix.language.is_subset_of(learned, &mut visits).then_some(id));
            self.context.solver.spend(2 + suffix.language.letters.len() + visits / 4);
        }
        suffix.compared = self.pool.entries.len();
        let is_exact = |id: &&TransitionId| {
            matches!(self.pool.entries[**id].kind, Kind::Learned { exact: true })
        };
        let exact = suffix.covers.iter().find(is_exact);
        let Some(&cover) =
            exact.or(suffix.covers.first().filter(|_| self.steering.trusts_inexact()))
        else {
            return false;
        };
        self.steering.has_gaps |= exact.is_none();
        self.context
            .report("Covered", || format!("{} ⊑ {}", self.list(ids), self.pool.name(cover)));
        self.backtrack();
        true
    }

    /// Accelerate: learns a transition for the suffix, which it replaces on the trace if it is active.
    fn accelerate(&mut self, suffix: &Suffix, ids: &[TransitionId], state: &Model) -> bool {
        let Some(cycle) =
            suffix.cycle.as_ref().filter(|_| self.context.options.uses(Technique::Acceleration))
        else {
            return false;
        };
        let solver = self.context.solver;
        let known: Vec<TransitionId> = self.pool.outgoing[cycle.from]
            .iter()
            .copied()
            .filter(|&id| self.pool.is_learned(id))
            .collect();
        if known.len() >= MAX_LEARNED
            || suffix.language.letters.len() > MAX_BODY_LETTERS
            || !suffix.covers.is_empty() && ids.len() > 1 && cycle.temps == 0
        {
            return false;
        }
        let accelerate = if self.context.options.uses(Technique::Phases) {
            accelerate_in_phases
        } else {
            accelerate
        };
        let Some(learned) = cycle
            .model_at(state, solver)
            .and_then(|model| accelerate(cycle, &model, suffix.preference(), solver))
        else {
            return false;
        };
        let new = learned.transition;
        if known
            .iter()
            .map(|&id| &self.pool.entries[id].transition)
            .any(|old| (&old.guard, &old.update) == (&new.guard, &new.update))
        {
            return false;
        }
        let (new, language) = (Arc::new(new), suffix.language.repeated(learned.peeled));
        self.context.knowledge.add_loop(&new);
        let id = self.pool.add(new, Kind::Learned { exact: learned.exact }, Some(language));
        self.context
            .report("Accelerate", || format!("{} gives {}", self.list(ids), self.describe(id)));
        self.truncate(self.trace.len() - ids.len());
        if self.push(id) {
            self.examine_suffixes();
        } else {
            self.block(id);
        }
        true
    }

    fn suffix(&mut self, ids: &[TransitionId]) -> Suffix {
        let parts: Vec<_> =
            ids.iter().map(|&id| self.pool.entries[id].transition.clone()).collect();
        self.context.solver.spend(20 + parts.iter().map(|part| part.size()).sum::<usize>());
        let cycle = if let [only] = &parts[..] {
            Some(only.clone())
        } else {
            Transition::chain(&parts).map(Arc::new)
        };
        let language =
            Language::concatenation(ids.iter().map(|&id| &self.pool.entries[id].language));
        // A chain can be far larger than its parts, as updates are substituted into guards.
        self.cached_size +=
            language.letters.len() + cycle.as_ref().map_or(0, |cycle| cycle.size() + cycle.temps);
        if self.cached_size > MAX_CACHED_SIZE {
            self.cached_size = 0;
            self.suffixes.clear();
        }
        Suffix {
            cycle,
            language,
            visits: 0,
            may_run_for_ever: true,
            covers: Vec::new(),
            compared: 0,
        }
    }

    fn push(&mut self, id: TransitionId) -> bool {
        let transition = &self.pool.entries[id].transition;
        let is_active = self.trace.push(transition);
        if is_active {
            // Two rounds of a learned transition in a row are one round of it.
            let blocked = self.pool.is_learned(id).then_some(id).into_iter().collect();
            self.positions[transition.to].push(self.levels.len());
            self.levels.push(Level { id, location: transition.to, blocked });
        }
        is_active
    }

    fn truncate(&mut self, depth: usize) {
        self.trace.truncate(depth);
        while self.levels.len() > depth + 1
            && let Some(level) = self.levels.pop()
        {
            self.positions[level.location].pop();
        }
    }

    fn block(&mut self, id: TransitionId) {
        self.levels[self.trace.len()].blocked.push(id);
    }

    fn describe(&self, id: TransitionId) -> String {
        format!("{} = {}", self.pool.name(id), self.context.show(&self.pool.entries[id].transition))
    }

    fn list(&self, ids: &[TransitionId]) -> String {
        format!("[{}]", ids.iter().map(|&id| self.pool.name(id)).collect::<Vec<_>>().join(", "))
    }
}

impl Suffix {
    fn preference(&self) -> Preference {
        Preference::ALL[self.visits.ilog2() as usize % Preference::ALL.len()]
    }
}
