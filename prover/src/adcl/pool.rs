//! The paper's `S`: the original transitions, their implicants, and all that is learned.

use super::redundancy::Language;
use crate::algebra::Literal;
use crate::recurrent::Recurrence;
use crate::system::{System, Transition, TransitionId};
use rustc_hash::FxHashMap;
use std::sync::Arc;

pub(super) enum Kind {
    /// A transition of the system, under the same number.
    Original,
    /// The original `of`, with these literals in place of its clauses.
    Implicant {
        of: TransitionId,
        literals: Vec<Literal>,
    },
    Learned {
        exact: bool,
    },
    /// A transition to `err`. From its guard, this cycle runs for ever, with the same temps.
    Unsafe(Arc<Recurrence>),
}

pub(super) struct Entry {
    pub transition: Arc<Transition>,
    pub kind: Kind,
    pub language: Language,
    /// How often it was taken. Those that were taken least are tried first.
    pub penalty: u32,
}

pub(super) struct Pool {
    pub entries: Vec<Entry>,
    /// For each location, what Step can choose from.
    pub outgoing: Vec<Vec<TransitionId>>,
    implicants: FxHashMap<(TransitionId, Vec<Literal>), TransitionId>,
    /// The total size of what was added to the system.
    pub size: usize,
}

impl Pool {
    /// `transitions` are those of the system, or the same with more clauses.
    pub fn new(system: &System, transitions: &[Arc<Transition>]) -> Self {
        let mut pool = Self {
            entries: Vec::new(),
            outgoing: vec![Vec::new(); system.locations()],
            implicants: FxHashMap::default(),
            size: 0,
        };
        transitions
            .iter()
            .for_each(|transition| _ = pool.add(transition.clone(), Kind::Original, None));
        pool
    }

    /// Without a language, the transition is a letter of its own.
    pub fn add(
        &mut self,
        transition: Arc<Transition>,
        kind: Kind,
        language: Option<Language>,
    ) -> TransitionId {
        let id = TransitionId(self.entries.len());
        if !matches!(kind, Kind::Implicant { .. }) {
            self.outgoing[transition.from].push(id);
        }
        if !matches!(kind, Kind::Original) {
            self.size += transition.size() + transition.temps;
        }
        let language = language.unwrap_or_else(|| Language::letter(id));
        self.entries.push(Entry { transition, kind, language, penalty: 0 });
        id
    }

    pub fn implicant(&mut self, of: TransitionId, literals: Vec<Literal>) -> Option<TransitionId> {
        let key = (of, literals.clone());
        if !self.implicants.contains_key(&key) {
            let transition = Arc::new(self.entries[of].transition.restricted(&literals)?);
            let id = self.add(transition, Kind::Implicant { of, literals }, None);
            self.implicants.insert(key.clone(), id);
        }
        self.implicants.get(&key).copied()
    }

    /// The transition of the system that a letter is part of.
    pub fn original(&self, letter: TransitionId) -> TransitionId {
        if let Kind::Implicant { of, .. } = self.entries[letter].kind { of } else { letter }
    }

    pub fn is_learned(&self, id: TransitionId) -> bool {
        matches!(self.entries[id].kind, Kind::Learned { .. })
    }

    pub fn name(&self, id: TransitionId) -> String {
        match self.entries[id].kind {
            Kind::Original => format!("τ{id}"),
            Kind::Implicant { of, .. } => format!("τ{of}|ψ{id}"),
            Kind::Learned { .. } => format!("τ{id}⁺"),
            Kind::Unsafe(_) => format!("τerr{id}"),
        }
    }
}
