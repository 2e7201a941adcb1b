//! Redundancy by regular languages. Each original implicant is a letter, and a learned transition
//! has the language of the sequences that it stands for.

use crate::system::TransitionId;
use crate::tuning::MAX_INCLUSION_VISITS;
use rustc_hash::FxHashSet;

/// A word in which some ranges may repeat. Its positions are the states of an automaton.
#[derive(Clone, Debug, Default)]
pub(super) struct Language {
    pub letters: Vec<TransitionId>,
    /// After the second position, a word may go back to the first. Sorted by the second.
    repeats: Vec<(usize, usize)>,
}

impl Language {
    pub fn letter(letter: TransitionId) -> Self {
        Self { letters: vec![letter], repeats: Vec::new() }
    }

    pub fn concatenation<'a>(parts: impl IntoIterator<Item = &'a Self>) -> Self {
        let mut whole = Self::default();
        for part in parts {
            let offset = whole.letters.len();
            whole
                .repeats
                .extend(part.repeats.iter().map(|(first, last)| (first + offset, last + offset)));
            whole.letters.extend(&part.letters);
        }
        whole
    }

    /// `peeled` words of the language, and then one or more.
    pub fn repeated(&self, peeled: usize) -> Self {
        let mut whole = Self::concatenation(std::iter::repeat_n(self, peeled + 1));
        whole.repeats.push((peeled * self.letters.len(), whole.letters.len() - 1));
        whole
    }

    fn successors(&self, position: usize) -> impl Iterator<Item = usize> {
        let later = &self.repeats[self.repeats.partition_point(|(_, last)| *last < position)..];
        let back =
            later.iter().map_while(move |&(first, last)| (last == position).then_some(first));
        back.chain(Some(position + 1).filter(|&next| next < self.letters.len()))
    }

    /// `visits` counts the work, and starts at 0.
    pub fn is_subset_of(&self, other: &Self, visits: &mut usize) -> bool {
        if self.letters.first() != other.letters.first()
            || self.letters.last() != other.letters.last()
        {
            return false;
        }
        let (mut pending, mut seen) = (vec![(0, vec![0])], FxHashSet::default());
        while let Some((position, theirs)) = pending.pop() {
            let ends_alone =
                position + 1 == self.letters.len() && !theirs.contains(&(other.letters.len() - 1));
            if theirs.is_empty() || ends_alone || *visits > MAX_INCLUSION_VISITS {
                return false;
            }
            for next in self.successors(position) {
                let following = theirs.iter().flat_map(|&p| other.successors(p));
                let mut following: Vec<usize> =
                    following.filter(|&p| other.letters[p] == self.letters[next]).collect();
                *visits += 2 + theirs.len() + following.len();
                following.sort_unstable();
                following.dedup();
                if seen.insert((next, following.clone())) {
                    pending.push((next, following));
                }
            }
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use super::{Language, MAX_INCLUSION_VISITS};
    use crate::system::TransitionId;

    const LONGEST: usize = 12;
    type Words = std::collections::BTreeSet<Vec<usize>>;

    fn then(first: &Language, second: &Language) -> Language {
        Language::concatenation([first, second])
    }

    #[test]
    fn inclusion_follows_the_words() {
        let [a, b] = [0, 1].map(TransitionId).map(Language::letter);
        let within = |x: &Language, y: &Language| x.is_subset_of(y, &mut 0);
        let nested = then(&a.repeated(0), &b).repeated(0);
        assert!(within(&then(&a, &a.repeated(0)), &a.repeated(0)));
        assert!(within(&then(&a, &b).repeated(0), &nested));
        assert!(!within(&nested, &then(&a, &b).repeated(0)));
        assert!(!within(&a, &a.repeated(1)));
        assert!(within(&then(&a, &a), &a.repeated(1)));
    }

    /// A random language over two letters, and its words up to `LONGEST` letters, built separately.
    fn random(rng: &mut fastrand::Rng, depth: usize) -> (Language, Words) {
        let joined = |left: &Words, right: &Words| -> Words {
            let pairs = left.iter().flat_map(|a| right.iter().map(move |b| [&a[..], b].concat()));
            pairs.filter(|word| word.len() <= LONGEST).collect()
        };
        if depth == 0 {
            let letter = usize::from(rng.u8(..4) == 0);
            return (Language::letter(TransitionId(letter)), [vec![letter]].into());
        }
        let (language, words) = random(rng, depth - 1);
        if rng.bool() {
            let shallower = rng.usize(..depth);
            let (other, more) = random(rng, shallower);
            return (then(&language, &other), joined(&words, &more));
        }
        let peeled = rng.usize(..2);
        let mut rounds = if peeled == 0 { words.clone() } else { joined(&words, &words) };
        let mut all = Words::new();
        while !rounds.is_subset(&all) {
            all.extend(rounds.clone());
            rounds = joined(&rounds, &words);
        }
        (language.repeated(peeled), all)
    }

    #[test]
    fn inclusion_agrees_with_listing_the_words() {
        let mut rng = fastrand::Rng::with_seed(1);
        let languages: Vec<_> = (0..150)
            .map(|case| random(&mut rng, 1 + case % 3))
            .filter(|(language, _)| language.letters.len() <= 5)
            .collect();
        let mut proper = 0;
        for (narrow, few) in &languages {
            for (wide, many) in &languages {
                assert_eq!(
                    narrow.is_subset_of(wide, &mut 0),
                    few.is_subset(many),
                    "{narrow:?} {wide:?}"
                );
                proper += usize::from(few.is_subset(many) && few != many);
            }
        }
        assert!(proper > 300, "{proper}");
    }

    #[test]
    fn deep_nesting_costs_bounded_work() {
        let a = Language::letter(TransitionId(0));
        let deep = (0..9).fold(a.clone(), |inner, _| then(&inner, &a).repeated(1));
        let mut visits = 0;
        then(&deep, &a).is_subset_of(&deep, &mut visits);
        assert!((MAX_INCLUSION_VISITS..2 * MAX_INCLUSION_VISITS).contains(&visits), "{visits}");
    }
}
