//! The sorts of terms, by unification, since a variable need not be declared.

use crate::term::Sort;

/// Terms that have one sort, which may not be known yet.
pub(crate) type Class = usize;

pub(crate) const INT: Class = 0;
pub(crate) const BOOL: Class = 1;

/// The parent of each class. A root is the smallest class of its tree.
pub(crate) struct Sorts(Vec<Class>);

impl Default for Sorts {
    fn default() -> Self {
        Self(vec![INT, BOOL])
    }
}

impl Sorts {
    pub fn fresh(&mut self) -> Class {
        self.0.push(self.0.len());
        self.0.len().strict_sub(1)
    }

    /// A class that nothing has fixed is an integer.
    pub fn sort(&mut self, class: Class) -> Sort {
        if self.root(class) == BOOL { Sort::Bool } else { Sort::Int }
    }

    /// Whether the two can have one sort. If so, they now do.
    pub fn unite(&mut self, a: Class, b: Class) -> bool {
        let (a, b) = (self.root(a), self.root(b));
        if a.max(b) > BOOL {
            self.0[a.max(b)] = a.min(b);
        }
        self.root(a) == self.root(b)
    }

    fn root(&mut self, mut class: Class) -> Class {
        while self.0[class] != class {
            self.0[class] = self.0[self.0[class]];
            class = self.0[class];
        }
        class
    }
}
