//! How much of memory and of recursion a translation follows.

#[derive(Clone, Copy)]
pub struct Bounds {
    /// An object with up to so many scalars has a cell for each.
    pub whole: usize,
    /// The same for one with an initialiser, whose cells are mostly constant.
    pub initialised: usize,
    /// The cells of any larger array.
    pub first: usize,
    /// The cells of an allocation whose size varies.
    pub varying: usize,
    /// The objects that one allocation in a loop can have in use at a time.
    pub pool: usize,
    /// The depths to which recursion is inlined. The first that takes few enough copies is used.
    pub depths: &'static [usize],
    /// The most copies that are made for recursive calls that return.
    pub copies: usize,
    /// The most cases for all accesses whose offsets vary. Past that, they reach fewer cells.
    pub cases: usize,
    /// The most arguments of all rules together.
    pub size: usize,
}

impl Bounds {
    pub const FIRST: Self = Self {
        whole: 64,
        initialised: 512,
        first: 16,
        varying: 8,
        pool: 4,
        depths: &[12, 5, 3, 2, 1, 0],
        copies: 24,
        cases: 20_000,
        size: 2_500_000,
    };

    /// For a second copy of the program. Its size is small, since `convert` always writes it.
    pub const RAISED: Self = Self {
        whole: 260,
        initialised: 1_040,
        first: 64,
        varying: 32,
        pool: 8,
        depths: &[40, 6, 4, 3, 2, 1, 0],
        copies: 130,
        cases: 3_000,
        size: 600_000,
    };

    /// The most pairs of a node and a variable that is live at it, before any are merged.
    pub fn pairs(&self) -> usize {
        self.size * 3
    }
}
