//! Boolean functions as sums of products, made from truth tables.

use std::collections::BTreeSet;

/// Each variable with the level at which it makes the product true.
type Product = Vec<(usize, bool)>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Expression {
    products: Vec<Product>,
    inverted: bool,
}

/// How a language writes expressions. Both that we write negate with `!`.
pub struct Notation {
    pub and: &'static str,
    pub or: &'static str,
    /// False, then true.
    pub constants: [&'static str; 2],
}

impl Expression {
    pub(crate) fn literal(variable: usize, level: bool) -> Expression {
        Expression { products: vec![vec![(variable, level)]], inverted: false }
    }

    /// Bit `k` of a row's index is variable `k`. A row without a value may get either.
    pub(crate) fn of(table: &[Option<bool>]) -> Expression {
        let form = |inverted: bool| {
            let must: Vec<bool> = table.iter().map(|&value| value == Some(!inverted)).collect();
            let may: Vec<bool> = table.iter().map(|&value| value != Some(inverted)).collect();
            Expression { products: cover(&must, &may).0, inverted }
        };
        let size = |form: &Expression| (form.products.iter().map(Vec::len).sum::<usize>(), form.negations());
        let [plain, inverted] = [false, true].map(form);
        if size(&inverted) < size(&plain) { inverted } else { plain }
    }

    /// `None` if a row has two values.
    pub(crate) fn fitting(variables: usize, mut rows: impl Iterator<Item = (usize, bool)>) -> Option<Expression> {
        let mut table = vec![None; 1 << variables];
        rows.all(|(row, value)| table[row].replace(value) != Some(!value)).then(|| Expression::of(&table))
    }

    pub(crate) fn negations(&self) -> usize {
        usize::from(self.inverted) + self.products.iter().flatten().filter(|literal| !literal.1).count()
    }

    pub fn evaluate(&self, level: impl Fn(usize) -> bool) -> bool {
        self.inverted != self.products.iter().any(|product| product.iter().all(|&(variable, on)| level(variable) == on))
    }

    /// Those that it mentions.
    pub fn variables(&self) -> BTreeSet<usize> {
        self.products.iter().flatten().map(|literal| literal.0).collect()
    }

    /// Whether it agrees with `function` at all levels of the first `variables`, which `function` gets as bits.
    pub(crate) fn is(&self, variables: usize, function: impl Fn(usize) -> bool) -> bool {
        (0..1 << variables).all(|row| self.at(row) == function(row))
    }

    /// Its value where bit `k` of `row` is variable `k`.
    pub(crate) fn at(&self, row: usize) -> bool {
        self.evaluate(|variable| row >> variable & 1 == 1)
    }

    /// The variable and the level that make it true, if that is all there is to it.
    pub fn as_literal(&self) -> Option<(usize, bool)> {
        let [product] = &self.products[..] else { return None };
        let &[(variable, level)] = &product[..] else { return None };
        Some((variable, level != self.inverted))
    }

    pub fn as_constant(&self) -> Option<bool> {
        self.products.iter().all(Vec::is_empty).then(|| self.evaluate(|_| false))
    }

    pub fn write(&self, names: &[String], notation: &Notation) -> String {
        if let Some(constant) = self.as_constant() {
            return notation.constants[usize::from(constant)].to_owned();
        }
        let literal =
            |&(variable, level): &(usize, bool)| format!("{}{}", if level { "" } else { "!" }, names[variable]);
        let product = |product: &Product| {
            let text = product.iter().map(literal).collect::<Vec<_>>().join(notation.and);
            if product.len() > 1 && self.products.len() > 1 { format!("({text})") } else { text }
        };
        let sum = self.products.iter().map(product).collect::<Vec<_>>().join(notation.or);
        if self.inverted { format!("!({sum})") } else { sum }
    }
}

/// Products without a redundant one that cover every row of `must` and only rows of `may`, and the rows
/// that they do cover. This is the method of Minato and Morreale, splitting on the last variable.
fn cover(must: &[bool], may: &[bool]) -> (Vec<Product>, Vec<bool>) {
    if !must.contains(&true) {
        return (Vec::new(), vec![false; must.len()]);
    }
    if !may.contains(&false) {
        return (vec![Vec::new()], vec![true; must.len()]);
    }
    let (half, variable) = (must.len() / 2, must.len().ilog2() as usize - 1);
    let rows = |value: &dyn Fn(usize) -> bool| (0..half).map(value).collect::<Vec<bool>>();
    let (low, in_low) = cover(&rows(&|row| must[row] && !may[half + row]), &may[..half]);
    let (high, in_high) = cover(&rows(&|row| must[half + row] && !may[row]), &may[half..]);
    let left = rows(&|row| (must[row] && !in_low[row]) || (must[half + row] && !in_high[row]));
    let (mut products, in_both) = cover(&left, &rows(&|row| may[row] && may[half + row]));
    for (level, side) in [(false, low), (true, high)] {
        products.extend(side.into_iter().map(|product| [product, vec![(variable, level)]].concat()));
    }
    let covered = in_low.iter().chain(&in_high).zip(in_both.iter().cycle()).map(|(own, both)| own | both);
    (products, covered.collect())
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn an_expression_agrees_with_its_table() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(0);
        for variables in (0..400).map(|case| case % 7) {
            let table: Vec<_> = (0..1 << variables).map(|_| random.random_bool(0.8).then(|| random.random())).collect();
            let expression = Expression::of(&table);
            for (row, value) in table.iter().enumerate() {
                assert_ne!(*value, Some(!expression.evaluate(|variable| row >> variable & 1 == 1)));
            }
        }
    }
}
