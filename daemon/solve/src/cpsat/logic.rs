//! Small additions to the `cp_sat` builder.

use cp_sat::builder::{BoolVar, CpModelBuilder, LinearExpr};

pub(super) fn sum(terms: impl IntoIterator<Item = BoolVar>) -> LinearExpr {
    terms.into_iter().collect()
}

pub(super) trait Logic {
    fn new_bools(&mut self, count: usize) -> Vec<BoolVar>;
    /// A variable that is true just when one of `terms` is. They must exclude each other.
    fn one_of(&mut self, terms: impl IntoIterator<Item = BoolVar>) -> BoolVar;
    /// A variable that is true just when any of `terms` is.
    fn any_of(&mut self, terms: impl IntoIterator<Item = BoolVar>) -> BoolVar;
}

impl Logic for CpModelBuilder {
    fn new_bools(&mut self, count: usize) -> Vec<BoolVar> {
        (0..count).map(|_| self.new_bool_var()).collect()
    }

    fn one_of(&mut self, terms: impl IntoIterator<Item = BoolVar>) -> BoolVar {
        let result = self.new_bool_var();
        self.add_exactly_one(terms.into_iter().chain([!result]));
        result
    }

    fn any_of(&mut self, terms: impl IntoIterator<Item = BoolVar>) -> BoolVar {
        let result = self.new_bool_var();
        let terms: Vec<BoolVar> = terms.into_iter().collect();
        for &term in &terms {
            self.add_implication(term, result);
        }
        self.add_or(terms.into_iter().chain([!result]));
        result
    }
}
