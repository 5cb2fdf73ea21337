//! Routers reject a via whose pad is shorter than its layer's wires are wide, so such a pad is grown.

use gearcell_source::Span;

use super::Via;

impl Via<'_> {
    /// Its text, with each pad at least `width` of its layer in both directions.
    pub fn with_full_pads(&self, width: impl Fn(&str) -> f64) -> String {
        // How far each side of a pad must go out. What is below a picometre is rounding.
        let growth = |layer: &str, size: f64| Some((width(layer) - size) / 2.0).filter(|&by| by > 1e-6).unwrap_or(0.0);
        let mut edits: Vec<(&Span, [f64; 4])> = Vec::new();
        for shape in self.shapes.iter().filter(|shape| shape.is_rectangle) {
            let [left, bottom, right, top] = shape.bounds;
            let [x, y] = [right - left, top - bottom].map(|size| growth(shape.layer, size));
            if x > 0.0 || y > 0.0 {
                edits.push((&shape.span, [left - x, bottom - y, right + x, top + y]));
            }
        }
        if let Some(generated) = &self.generated {
            let (metals, old) = ([self.layers[0], self.layers[2]], generated.enclosures);
            let new = [(0, 0), (0, 1), (1, 0), (1, 1)].map(|(metal, axis): (usize, usize)| {
                old[metal][axis] + growth(metals[metal], generated.cuts[axis] + 2.0 * old[metal][axis])
            });
            if new != old.as_flattened() {
                edits.push((&generated.enclosures_span, new));
            }
        }
        let written = |numbers: [f64; 4]| numbers.map(|number| format!("{number:.5}")).join(" ");
        crate::edited(&self.span, edits.into_iter().map(|(span, numbers)| (span.clone(), written(numbers))).collect())
    }
}
