//! Redundancy by regular languages. Each original implicant is a letter, and a learned transition
//! has the language of the sequences that it stands for.

use rustc_hash::FxHashSet;

/// Inclusion is denied rather than decided past this many pairs of states.
const MAX_PAIRS: usize = 2_000;

/// A word in which some ranges may repeat. Its positions are the states of an automaton.
#[derive(Clone, Debug, Default)]
pub(super) struct Language {
    pub letters: Vec<usize>,
    /// After the second position, a word may go back to the first.
    repeats: Vec<(usize, usize)>,
}

impl Language {
    pub fn letter(letter: usize) -> Self {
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
        let back =
            self.repeats.iter().filter(move |(_, last)| *last == position).map(|(first, _)| *first);
        back.chain(Some(position + 1).filter(|&next| next < self.letters.len()))
    }

    pub fn is_subset_of(&self, other: &Self) -> bool {
        if self.letters.first() != other.letters.first()
            || self.letters.last() != other.letters.last()
        {
            return false;
        }
        let (mut pending, mut seen) = (vec![(0, vec![0])], FxHashSet::default());
        while let Some((position, theirs)) = pending.pop() {
            let ends_alone =
                position + 1 == self.letters.len() && !theirs.contains(&(other.letters.len() - 1));
            if theirs.is_empty() || ends_alone || seen.len() > MAX_PAIRS {
                return false;
            }
            for next in self.successors(position) {
                let following = theirs.iter().flat_map(|&p| other.successors(p));
                let mut following: Vec<usize> =
                    following.filter(|&p| other.letters[p] == self.letters[next]).collect();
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
    use super::Language;

    #[test]
    fn inclusion_follows_the_words() {
        let [a, b] = [0, 1].map(Language::letter);
        let then = |x: &Language, y: &Language| Language::concatenation([x, y]);
        let nested = then(&a.repeated(0), &b).repeated(0);
        assert!(then(&a, &a.repeated(0)).is_subset_of(&a.repeated(0)));
        assert!(then(&a, &b).repeated(0).is_subset_of(&nested));
        assert!(!nested.is_subset_of(&then(&a, &b).repeated(0)));
        assert!(!a.is_subset_of(&a.repeated(1)));
        assert!(then(&a, &a).is_subset_of(&a.repeated(1)));
    }
}
