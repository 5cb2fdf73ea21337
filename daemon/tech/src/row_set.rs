/// A set of rows, numbered from the bottom.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct RowSet(u8);

impl RowSet {
    pub const EMPTY: RowSet = RowSet(0);

    #[inline]
    pub fn first(count: usize) -> RowSet {
        RowSet((1 << count) - 1)
    }

    #[inline]
    pub fn contains(self, row: usize) -> bool {
        self.0 >> row & 1 == 1
    }

    #[inline]
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    #[inline]
    pub fn len(self) -> usize {
        self.0.count_ones() as usize
    }

    #[must_use]
    #[inline]
    pub fn with(self, row: usize) -> RowSet {
        RowSet(self.0 | 1 << row)
    }

    #[must_use]
    #[inline]
    pub fn union(self, other: RowSet) -> RowSet {
        RowSet(self.0 | other.0)
    }

    #[must_use]
    #[inline]
    pub fn intersection(self, other: RowSet) -> RowSet {
        RowSet(self.0 & other.0)
    }

    #[must_use]
    #[inline]
    pub fn without(self, other: RowSet) -> RowSet {
        RowSet(self.0 & !other.0)
    }

    #[inline]
    pub fn iter(self) -> impl Iterator<Item = usize> {
        let mut left = self.0;
        std::iter::from_fn(move || {
            let row = (left != 0).then(|| left.trailing_zeros() as usize);
            left &= left.wrapping_sub(1);
            row
        })
    }

    /// Every subset, from the empty one up.
    #[inline]
    pub fn subsets(self) -> impl Iterator<Item = RowSet> {
        std::iter::successors(Some(0u8), move |&set| (set != self.0).then(|| set.wrapping_sub(self.0) & self.0))
            .map(RowSet)
    }

    /// A different number below `1 << MAX_ROWS` for each set, to index tables with.
    #[inline]
    pub fn index(self) -> usize {
        usize::from(self.0)
    }
}

impl FromIterator<usize> for RowSet {
    #[inline]
    fn from_iter<I: IntoIterator<Item = usize>>(rows: I) -> RowSet {
        rows.into_iter().fold(RowSet::EMPTY, RowSet::with)
    }
}
